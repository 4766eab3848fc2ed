//! A module as gates, flip-flops and latches, which Yosys makes of its source.

use crate::sim::Budget;
use crate::sim::process::{Process, Role, Scratch, write_afresh};
use crate::source::Flat;
use serde::Deserialize;
use std::collections::{BTreeMap, HashMap};
use std::time::Instant;

/// Nothing here may choose a value for an `x`. Yosys's own mapping of memories and of `a[i]` would,
/// for an index that is out of range.
const PASSES: &str = "proc -norom; flatten; opt_expr -keepdc; opt_clean; chtype -map $shiftx window; techmap; opt_clean";
const MOST_BYTES: u64 = 100 << 20;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(untagged)]
pub enum Net {
    Wire(usize),
    /// `0`, `1`, `x` or `z`.
    Fixed(char),
}

#[derive(Deserialize)]
struct File {
    modules: HashMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    ports: HashMap<String, Named>,
    cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, Named>,
}

#[derive(Deserialize)]
struct Named {
    bits: Vec<Net>,
    #[serde(default)]
    direction: String,
    #[serde(default)]
    attributes: HashMap<String, serde_json::Value>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    connections: HashMap<String, Vec<Net>>,
    parameters: HashMap<String, serde_json::Value>,
}

/// An input of the module, and the level of it that is meant.
pub type Control = (usize, bool);

pub enum Part {
    Not(Net),
    And(Net, Net),
    Or(Net, Net),
    Xor(Net, Net),
    Xnor(Net, Net),
    /// The condition, and the values for 1 and for 0.
    Choice(Net, Net, Net),
    /// The bits of `from` that start at `index`, and `x` beyond its ends.
    Window {
        from: Vec<Net>,
        index: Vec<Net>,
        is_signed: bool,
    },
    /// A reset comes with the value that it gives.
    FlipFlop {
        data: Net,
        clock: Control,
        reset: Option<(Control, bool)>,
    },
    Latch {
        data: Net,
        open: (Net, bool),
    },
}

pub struct Netlist {
    /// Each with the wires that it drives, and after all that it follows at once.
    pub parts: Vec<(Part, Vec<usize>)>,
    pub ports: HashMap<String, Vec<Net>>,
    pub first_values: HashMap<usize, bool>,
    pub wires: usize,
}

impl Part {
    /// The nets that it follows with no clock edge.
    pub fn follows(&self) -> Vec<Net> {
        match self {
            Self::Not(a) => vec![*a],
            Self::And(a, b) | Self::Or(a, b) | Self::Xor(a, b) | Self::Xnor(a, b) => vec![*a, *b],
            Self::Choice(a, b, c) => vec![*a, *b, *c],
            Self::Window { from, index, .. } => [&from[..], index].concat(),
            Self::FlipFlop { reset, .. } => {
                reset.iter().map(|((wire, _), _)| Net::Wire(*wire)).collect()
            }
            Self::Latch { data, open } => vec![*data, open.0],
        }
    }
}

pub fn wires(nets: &[Net]) -> impl Iterator<Item = usize> {
    nets.iter().filter_map(|net| if let Net::Wire(wire) = net { Some(*wire) } else { None })
}

/// Runs `program` in `scratch`, and gives what it printed.
pub fn tool(
    scratch: &Scratch,
    program: &str,
    arguments: &[&str],
    budget: Budget,
    deadline: Instant,
) -> Result<String, String> {
    let mut command = scratch.command(program);
    let process =
        Process::start(command.args(arguments), Role::Simulator(&[scratch.path()]), budget);
    let log = process
        .map_err(|_| "Yosys is not installed")?
        .read_to_end(deadline.saturating_duration_since(Instant::now()))
        .map_err(|error| error.to_string())?;
    log.ok_or_else(|| {
        format!("Yosys found no answer in {} s; {}", budget.proof().as_secs_f64(), budget.advice())
    })
}

impl Netlist {
    /// The error says why there is none.
    pub fn of(
        flat: &Flat,
        parameters: &[(String, String)],
        budget: Budget,
        deadline: Instant,
    ) -> Result<Self, String> {
        let scratch = Scratch::new(&flat.tables).map_err(|error| error.to_string())?;
        write_afresh(&scratch.path().join(flat.map.file), &flat.text)
            .map_err(|error| error.to_string())?;
        let (file, top, path) = (flat.map.file, &flat.top, scratch.path().join("netlist.json"));
        let settings: String = parameters
            .iter()
            .map(|(name, value)| format!("chparam -set {name} {value} {top}; "))
            .collect();
        let mut first_error = None;
        for dialect in ["-sv", ""] {
            let script = format!(
                "read_verilog {dialect} -mem2reg {file}; {settings}hierarchy -check -top {top}; {PASSES}; write_json netlist.json"
            );
            let log = tool(&scratch, "yosys", &["-q", "-p", &script], budget, deadline)?;
            if let Ok(data) = path.metadata() {
                let bytes = (data.len() < MOST_BYTES).then(|| std::fs::read(&path).ok()).flatten();
                let file = bytes.and_then(|bytes| serde_json::from_slice::<File>(&bytes).ok());
                let module = file.and_then(|mut file| file.modules.remove(top));
                return Self::new(module.ok_or("the module is too large")?);
            }
            first_error = first_error.or(log
                .lines()
                .find(|line| line.contains("ERROR"))
                .map(|line| flat.map.translate(line)));
        }
        Err(format!("Yosys cannot read the module: {}", first_error.unwrap_or_default()))
    }

    fn new(module: Module) -> Result<Self, String> {
        let inputs: Vec<_> = module
            .ports
            .values()
            .filter(|port| port.direction == "input")
            .flat_map(|port| wires(&port.bits))
            .collect();
        let inverters = module.cells.values().filter(|cell| cell.kind == "$_NOT_");
        let inverted: HashMap<_, _> = inverters
            .filter_map(|cell| {
                Some((
                    wires(cell.connections.get("Y")?).next()?,
                    *cell.connections.get("A")?.first()?,
                ))
            })
            .collect();
        let control = |mut net: Net, mut level: bool| {
            for _ in 0..=inverted.len() {
                let wire = wires(&[net]).next()?;
                match inverted.get(&wire) {
                    Some(&before) => (net, level) = (before, !level),
                    None => return inputs.contains(&wire).then_some((wire, level)),
                }
            }
            None
        };
        let parts =
            module.cells.values().map(|cell| cell.part(&control)).collect::<Result<Vec<_>, _>>()?;
        let mut first_values = HashMap::new();
        for named in module.netnames.values() {
            let digits =
                named.attributes.get("init").and_then(|value| value.as_str()).unwrap_or_default();
            let known = named
                .bits
                .iter()
                .zip(digits.chars().rev())
                .filter(|(_, digit)| "01".contains(*digit));
            first_values.extend(
                known.filter_map(|(net, digit)| Some((wires(&[*net]).next()?, digit == '1'))),
            );
        }
        let connected = module.cells.values().flat_map(|cell| cell.connections.values());
        let count = 1 + connected
            .chain(module.ports.values().map(|port| &port.bits))
            .flat_map(|nets| wires(nets))
            .max()
            .unwrap_or(0);
        let parts = in_order(parts, &inputs, count)?;
        let ports = module.ports.into_iter().map(|(name, port)| (name, port.bits)).collect();
        Ok(Self { parts, ports, first_values, wires: count })
    }
}

impl Cell {
    fn part(
        &self,
        control: &dyn Fn(Net, bool) -> Option<Control>,
    ) -> Result<(Part, Vec<usize>), String> {
        let all = |pin: &str| self.connections.get(pin).cloned().unwrap_or_default();
        let one = |pin: &str| all(pin).first().copied().unwrap_or(Net::Fixed('x'));
        let from_input = |pin, level: u8| {
            control(one(pin), level == b'P').ok_or(
                "a clock or an asynchronous reset comes from logic, and not straight from an input",
            )
        };
        let part = match self.kind.trim_matches(['$', '_']).as_bytes() {
            b"NOT" => Part::Not(one("A")),
            b"AND" => Part::And(one("A"), one("B")),
            b"OR" => Part::Or(one("A"), one("B")),
            b"XOR" => Part::Xor(one("A"), one("B")),
            b"XNOR" => Part::Xnor(one("A"), one("B")),
            b"MUX" => Part::Choice(one("S"), one("B"), one("A")),
            b"window" => {
                let is_signed = self
                    .parameters
                    .get("B_SIGNED")
                    .and_then(|value| value.as_str())
                    .is_some_and(|bits| bits.contains('1'));
                Part::Window { from: all("A"), index: all("B"), is_signed }
            }
            &[b'D', b'F', b'F', b'_', edge] => {
                Part::FlipFlop { data: one("D"), clock: from_input("C", edge)?, reset: None }
            }
            &[b'D', b'F', b'F', b'_', edge, level, value] => {
                let reset = Some((from_input("R", level)?, value == b'1'));
                Part::FlipFlop { data: one("D"), clock: from_input("C", edge)?, reset }
            }
            &[b'D', b'L', b'A', b'T', b'C', b'H', b'_', level] => {
                Part::Latch { data: one("D"), open: (one("E"), level == b'P') }
            }
            _ => return Err(format!("cosim has no exact model of Yosys's part {}", self.kind)),
        };
        Ok((part, wires(&[all("Y"), all("Q")].concat()).collect()))
    }
}

fn in_order(
    parts: Vec<(Part, Vec<usize>)>,
    inputs: &[usize],
    count: usize,
) -> Result<Vec<(Part, Vec<usize>)>, String> {
    let mut drivers = vec![None; count];
    for (index, wire) in parts
        .iter()
        .enumerate()
        .flat_map(|(index, part)| part.1.iter().map(move |wire| (index, wire)))
    {
        if drivers[*wire].replace(index).is_some() || inputs.contains(wire) {
            return Err("a signal has two drivers".into());
        }
    }
    let (mut waiting, mut followers) = (vec![0; parts.len()], vec![Vec::new(); parts.len()]);
    for (index, (part, _)) in parts.iter().enumerate() {
        for driver in wires(&part.follows()).filter_map(|wire| drivers[wire]) {
            waiting[index] += 1;
            followers[driver].push(index);
        }
    }
    let (mut order, mut done): (Vec<_>, _) =
        ((0..parts.len()).filter(|&index| waiting[index] == 0).collect(), 0);
    while let Some(&index) = order.get(done) {
        for &follower in &followers[index] {
            waiting[follower] -= 1;
            order.extend((waiting[follower] == 0).then_some(follower));
        }
        done += 1;
    }
    let mut parts: Vec<_> = parts.into_iter().map(Some).collect();
    match order.len() == parts.len() {
        true => Ok(order.into_iter().filter_map(|index| parts[index].take()).collect()),
        false => Err("the logic has a loop with no flip-flop in it".into()),
    }
}
