//! A design on Icarus or GHDL, driven over a pipe.
//!
//! A generated testbench reads a line for each step, `PICOSECONDS INPUT-BITS`, applies the inputs,
//! waits that long, and prints a mark and the output bits; with a minus before the time, it prints
//! nothing. So any Rust testbench runs on them unchanged, though far slower than on Verilator.

mod conversation;
mod rows;

use super::process::{Process, Role, Scratch, has_crashed, lacks_memory, write_afresh};
use super::{Cost, Tool};
use crate::error::Kind;
use crate::request::Budget;
use crate::verilated::{Direction, Edge, Engine, Pin, PortInfo, PowerUp, Rtl};
use crate::{Error, Result, Stop};
use conversation::Conversation;
use std::ffi::OsString;
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::sync::Arc;
use std::time::Duration;

/// What differs between the simulators.
pub(super) struct Conventions {
    pub tool: Tool,
    pub waves_argument: &'static str,
    /// How many ticks of its VCD make a picosecond.
    pub ticks: u64,
    /// The place and text of the design's own error, if this line of output is one.
    pub complaint: fn(&str) -> Option<String>,
    /// Whether this line says why the simulator gave up on the design.
    pub is_fatal: fn(&str) -> bool,
}

/// A design that is built and ready to run.
pub struct Piped {
    pub(super) conventions: &'static Conventions,
    /// Holds what was built.
    pub(super) _folder: Scratch,
    pub(super) command: Vec<OsString>,
    /// Starts the testbench's replies, among whatever the design prints. No design can know it.
    pub(super) mark: String,
    pub(super) tables: Vec<(String, PathBuf)>,
    pub(super) budget: Budget,
    /// How long one step may take.
    pub(super) patience: Duration,
    /// Icarus's flags for the dialect that the design turned out to be in.
    pub(super) dialect: Vec<String>,
    pub ports: Vec<PortInfo>,
    pub cost: Cost,
    /// In words.
    pub largest_memory: u64,
    /// The design has a statement that ends the simulation.
    pub(super) can_finish: bool,
}

pub(super) fn fresh_mark() -> String {
    format!("@{:016x}:", RandomState::new().hash_one(()))
}

impl Piped {
    pub fn tool(&self) -> Tool {
        self.conventions.tool
    }

    /// The VCD scope that holds the ports, and how many of the VCD's ticks make a picosecond.
    pub fn scope(&self) -> (&'static str, u64) {
        ("cosim_tb.dut", self.conventions.ticks)
    }

    /// The design, for runs that may each take the `allowed` processor time.
    pub fn within(self: &Arc<Self>, allowed: Option<Duration>) -> Arc<dyn Rtl> {
        Arc::new(Timed { design: self.clone(), allowed })
    }

    fn launch(&self, power_up: &PowerUp) -> Result<(Process, Scratch)> {
        let scratch = Scratch::new(&self.tables)?;
        if let Some((name, text)) = power_up.load {
            write_afresh(&scratch.path().join(name), text)?;
        }
        let mut command = scratch.command(&self.command[0]);
        command
            .args(&self.command[1..])
            .args(power_up.vcd.map(|_| self.conventions.waves_argument));
        Ok((Process::start(&command, Role::Simulator(&[scratch.path()]), self.budget)?, scratch))
    }

    /// What the simulator prints as it powers the design up, and whether it then ends well. Some
    /// mistakes show only so.
    pub(super) fn power_up_log(&self) -> Result<(String, bool)> {
        let (mut process, _scratch) = self.launch(&PowerUp::default())?;
        Ok(match process.read_to_end(self.budget.step())? {
            Some(log) => (log, process.status()?.success()),
            None => (String::new(), true),
        })
    }
}

struct Timed {
    design: Arc<Piped>,
    allowed: Option<Duration>,
}

impl Rtl for Timed {
    fn start(&self, power_up: &PowerUp) -> Result<Box<dyn Engine>> {
        let talk = Conversation::start(&self.design, power_up, self.allowed)?;
        let pins: Vec<_> = self.design.ports.iter().cloned().map(Pin::detached).collect();
        let unknown = vec![0; pins.len()];
        Ok(Box::new(Running {
            talk,
            pins,
            unknown,
            clocks: Default::default(),
            sent: Default::default(),
            time: Default::default(),
        }))
    }
}

struct Running {
    talk: Conversation,
    pins: Vec<Pin>,
    /// For each pin, its bits that are `x` or `z`.
    unknown: Vec<u64>,
    clocks: Vec<Pin>,
    /// The input bits of the last step.
    sent: Vec<u8>,
    /// The time at which the last step ends.
    time: u64,
}

impl Running {
    /// An unknown enable or flag reads as off, as `if` takes it. Unknown data reads as ones, so
    /// that it is not mistaken for a cleared register.
    fn store_outputs(&mut self, mut bits: &[u8]) {
        let pins = self.pins.iter().zip(&mut self.unknown);
        for (pin, unknown) in pins.filter(|(pin, _)| pin.info().direction != Direction::Input) {
            let (own, rest) = bits.split_at(bits.len().min(pin.info().width as usize));
            let places = own.iter().rev().enumerate().filter(|(_, bit)| !b"01".contains(bit));
            *unknown = places.fold(0, |mask, (place, _)| mask | 1 << place.min(63));
            let value = |&bit: &u8| u32::from(bit == b'1' || bit != b'0' && own.len() > 1);
            let word = |index| own.rchunks(32).nth(index).unwrap_or_default();
            pin.write(|index| word(index).iter().fold(0, |sum, bit| sum << 1 | value(bit)));
            bits = rest;
        }
    }

    /// Applies the input `bits` up to the time `until`.
    fn request(&mut self, until: u64, bits: &[u8], replies: bool) {
        let hold = until.saturating_sub(self.time).max(1);
        self.time += hold;
        self.talk.request(hold, bits.iter().copied(), replies);
    }

    fn apply(&mut self, time: Range<u64>, replies: bool) {
        let mut bits = Vec::new();
        let mut before_edge = Vec::new();
        for pin in self.pins.iter().filter(|pin| pin.info().direction == Direction::Input) {
            let words = pin.read();
            let is_clock = self.clocks.iter().any(|clock| clock.is(pin));
            for place in (0..pin.info().width).rev() {
                let bit = b'0' + (words[place as usize / 32] >> (place % 32) & 1) as u8;
                before_edge
                    .push(self.sent.get(bits.len()).filter(|_| is_clock).map_or(bit, |&old| old));
                bits.push(bit);
            }
        }
        let sent = std::mem::take(&mut self.sent);
        if time.start > self.time && !sent.is_empty() {
            self.request(time.start, &sent, false);
        }
        // Other inputs go first, or they would race with the clock.
        if before_edge != bits && before_edge != sent {
            self.request(time.start, &before_edge, false);
        }
        self.request(time.end, &bits, replies);
        self.sent = bits;
    }
}

/// A simulator has ended with `status`, after it `printed` this. That blames nobody.
pub(super) fn broke_down(
    simulator: Tool,
    status: ExitStatus,
    printed: &str,
    budget: Budget,
) -> Error {
    if lacks_memory(printed) {
        let message = format!("{simulator} needs more than {} MiB of memory", budget.mebibytes());
        return Error::of_kind(Kind::Limit, message).help(budget.advice());
    } else if has_crashed(status) {
        return Error::of_kind(Kind::Crash, format_args!("{simulator} crashed ({status})"));
    }
    let last = printed.lines().last().unwrap_or_default().chars().filter(|c| !c.is_control());
    let last: String = last.take(200).collect();
    Error::new(format_args!("{simulator} was stopped, or does not work here ({status}) {last}"))
        .help("run the command again. If this stays, run `cosim doctor`")
}

impl Engine for Running {
    fn pins(&self) -> &[Pin] {
        &self.pins
    }

    fn eval(&mut self, time: Range<u64>) -> Result<(), Stop> {
        self.apply(time, true);
        self.talk.send();
        let mut bits = Vec::new();
        let heeds = self.talk.heeds_assertions;
        self.talk.replies(|reply| {
            bits = reply.into();
            heeds
        })?;
        self.store_outputs(&bits);
        Ok(())
    }

    fn eval_unread(&mut self, time: Range<u64>) -> Result<(), Stop> {
        self.apply(time, false);
        Ok(())
    }

    fn edge(&mut self, clock: &Pin) -> Option<Edge> {
        self.clocks.push(clock.clone());
        None
    }

    fn heed_assertions(&mut self, heeded: bool) {
        self.talk.heeds_assertions = heeded;
    }

    fn has_finished(&self) -> bool {
        self.talk.finished
    }

    fn unknown(&self, pin: &Pin) -> u64 {
        self.pins.iter().position(|own| own.is(pin)).map_or(0, |index| self.unknown[index])
    }

    fn take_printed(&mut self, into: &mut Vec<u8>) {
        into.append(&mut self.talk.printed);
    }

    fn scope(&self) -> (&'static str, u64) {
        self.talk.design.scope()
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.talk.finish()
    }
}

/// The ports of one direction as slices of one vector, the first port highest. Bit 0 is spare,
/// so that no vector is empty.
pub(super) struct Bus<'a> {
    pub top_bit: u32,
    /// Each port, with its highest and lowest bit.
    pub slices: Vec<(&'a PortInfo, u32, u32)>,
}

impl<'a> Bus<'a> {
    /// The inputs, then the outputs.
    pub fn both(ports: &'a [PortInfo]) -> [Self; 2] {
        [true, false].map(|inputs| {
            let ports = ports.iter().filter(|port| (port.direction == Direction::Input) == inputs);
            let top_bit = ports.clone().map(|port| port.width).sum();
            let slices = ports.scan(top_bit, |high, port| {
                *high -= port.width;
                Some((port, *high + port.width, *high + 1))
            });
            Self { top_bit, slices: slices.collect() }
        })
    }
}
