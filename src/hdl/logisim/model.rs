//! A circuit as it is drawn, with every attribute parsed.

use crate::Error;
use serde::Serialize;
use std::fmt::{self, Display};
use std::path::PathBuf;

/// A top circuit and all that it uses.
pub struct Drawing {
    /// Each circuit comes after those that it uses, so the last one is the top.
    pub circuits: Vec<Circuit>,
    pub warnings: Vec<String>,
}

pub struct Circuit {
    pub name: String,
    pub file: PathBuf,
    pub line: usize,
    pub components: Vec<Component>,
    /// The ends of each wire, which is horizontal or vertical.
    pub wires: Vec<(Point, Point)>,
    /// Whether a gate gives an error when one of its inputs has no wire.
    pub strict_gates: bool,
    /// Where the pins of an instance that faces east lie, by index in `components`.
    pub outline: Vec<(usize, Point)>,
    /// Which way an instance faces if the file does not say.
    pub facing: Facing,
}

pub struct Component {
    pub kind: Kind,
    /// The attribute "Data Bits"; for a splitter or a bit extender, that of the whole bus or output.
    pub width: u32,
    pub ports: Vec<Port>,
    pub place: Site,
}

/// A component in the user's terms.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Site {
    pub file: String,
    pub line: usize,
    pub circuit: String,
    /// Logisim's name for the kind, or the name of a subcircuit.
    pub kind: String,
    pub label: String,
    pub position: Point,
}

/// A point of the drawing. `y` grows downward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

/// In clockwise order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Facing {
    East,
    South,
    West,
    North,
}

pub struct Port {
    pub role: Role,
    pub at: Point,
    /// Zero if the port takes any width.
    pub width: u32,
}

/// What a port is for. The ports of a subcircuit are numbered by the index of their inner pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    In(usize),
    Out(usize),
    Select,
    Enable,
    CarryIn,
    CarryOut,
    Clock,
    Clear,
    Preset,
    Load,
    Store,
    Address,
    /// A port that only touches a net: of a tunnel, a probe, a resistor, or a splitter's whole bus.
    Touch,
    Arm(usize),
}

pub enum Kind {
    Input {
        pull: Option<Level>,
        three_state: bool,
    },
    Output,
    Tunnel,
    /// `arms[bit]` is the arm that takes this bit of the bus.
    Splitter {
        arms: Vec<Option<usize>>,
    },
    Pull(Level),
    /// Shows a value or a text, and changes nothing.
    Display,
    Constant(u64),
    /// The lengths of its two phases, in ticks.
    Clock {
        high: u32,
        low: u32,
    },
    Extender(Extension),
    /// A buffer or a NOT gate is a gate with one input.
    Gate(Gate),
    ControlledBuffer {
        inverted: bool,
    },
    Multiplexer(Plexer),
    Demultiplexer(Plexer),
    Decoder(Plexer),
    PriorityEncoder(Plexer),
    BitSelector {
        group: u32,
    },
    Adder,
    Subtractor,
    Multiplier,
    Divider,
    Negator,
    Comparator {
        signed: bool,
    },
    Shifter(Shift),
    BitAdder {
        inputs: usize,
    },
    BitFinder {
        highest: bool,
        one: bool,
    },
    FlipFlop(FlipFlop, Trigger),
    Register(Trigger),
    Counter {
        trigger: Trigger,
        max: u64,
        at_goal: AtGoal,
    },
    ShiftRegister {
        trigger: Trigger,
        length: usize,
        parallel: bool,
    },
    /// `words` holds the address and the value of each word that is not zero.
    Rom {
        address_bits: u32,
        words: Vec<(u32, u32)>,
        /// It reads the program under test, and has a wire for its address.
        loads_program: bool,
    },
    Ram {
        address_bits: u32,
        bus: Bus,
        /// Its array has no more address bits than these.
        kept_bits: u32,
    },
    /// An index in [`Drawing::circuits`].
    Subcircuit(usize),
}

/// What a bit can be pulled to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Zero,
    One,
    Error,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extension {
    Zero,
    One,
    Sign,
    Input,
}

pub struct Gate {
    pub function: Function,
    pub inverted: bool,
    /// One for each input.
    pub negated: Vec<bool>,
    /// The output level that is left floating, in an open-drain or open-source gate.
    pub floats_at: Option<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Buffer,
    And,
    Or,
    ExactlyOne,
    Odd,
}

#[derive(Clone, Copy)]
pub struct Plexer {
    pub select_bits: u32,
    pub has_enable: bool,
    pub floats_if_disabled: bool,
    pub floats_if_unselected: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shift {
    Left,
    Right,
    Arithmetic,
    RotateLeft,
    RotateRight,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FlipFlop {
    D,
    T,
    Jk,
    Sr,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trigger {
    Rising,
    Falling,
    High,
    Low,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AtGoal {
    Wrap,
    Stay,
    Continue,
    Load,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bus {
    Combined,
    Asynchronous,
    Separate,
}

impl Drawing {
    pub fn top(&self) -> &Circuit {
        &self.circuits[self.circuits.len() - 1]
    }
}

impl Role {
    pub fn drives(self) -> bool {
        matches!(self, Self::Out(_) | Self::CarryOut)
    }

    pub fn reads(self) -> bool {
        !self.drives() && !matches!(self, Self::Touch | Self::Arm(_))
    }
}

impl Kind {
    /// When a component with a memory takes a new value.
    pub fn trigger(&self) -> Option<Trigger> {
        match *self {
            Self::FlipFlop(_, trigger)
            | Self::Register(trigger)
            | Self::Counter { trigger, .. }
            | Self::ShiftRegister { trigger, .. } => Some(trigger),
            Self::Ram { bus: Bus::Asynchronous, .. } => Some(Trigger::High),
            Self::Ram { .. } => Some(Trigger::Rising),
            _ => None,
        }
    }
}

impl Trigger {
    pub fn is_edge(self) -> bool {
        matches!(self, Self::Rising | Self::Falling)
    }
}

impl Component {
    /// The index of the port with this role.
    pub fn port(&self, role: Role) -> Option<usize> {
        self.ports.iter().position(|port| port.role == role)
    }

    pub fn is_pin(&self) -> bool {
        matches!(self.kind, Kind::Input { .. } | Kind::Output)
    }
}

impl Site {
    /// The kind, label and position: `Register "PC" at (300,200)`.
    pub fn component(&self) -> String {
        let label = if self.label.is_empty() { String::new() } else { quoted(&self.label) + " " };
        format!("{} {label}at {}", printable(&self.kind), self.position)
    }

    /// `message`, after the file, the line and the circuit.
    pub fn message(&self, message: impl Display) -> String {
        format!("{}:{}: in circuit {}, {message}", self.file, self.line, quoted(&self.circuit))
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::new(self.message(message))
    }
}

impl Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "({},{})", self.x, self.y)
    }
}

/// A user's text as part of a message.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text))
}

fn printable(text: &str) -> String {
    const SHOWN: usize = 100;
    let shown = text.chars().take(SHOWN).map(|c| if c.is_control() { ' ' } else { c });
    shown.chain(text.chars().nth(SHOWN).map(|_| '…')).collect()
}

/// How many bits it takes to write `largest`, and at least one.
pub fn bits_for(largest: u64) -> u32 {
    largest.max(1).ilog2() + 1
}

/// A number whose low `width` bits are set.
pub fn mask(width: u32) -> u64 {
    u64::MAX.checked_shr(64 - width).unwrap_or(0)
}
