//! A module as gates, operators, flip-flops and latches, which Yosys makes of its source.

use super::cells::{Cell, Control, Kind, Net, Part, Parts, two_drivers, wires};
use super::graph::{Bit, Graph, HIGH, LOW};
use super::logic::{DOUBTFUL, Logic};
use super::prepare::Prepared;
use super::tool::{self, too_large};
use super::words::{Operation, Operator};
use crate::engine::sim::process::{Scratch, write_afresh};
use crate::hdl::Flat;
use crate::request::Budget;
use crate::{Error, Result};
use serde::Deserialize;
use std::collections::{BTreeMap, HashMap};

/// Nothing here may choose a value for an `x`, so there is no optimisation and no mapping to gates.
/// With `-ifx`, the test of an `if` or a `case` can be told from that of a `?:`.
const PASSES: &str = "proc -norom -ifx -noopt; flatten; opt_clean";
const MOST_LINES: u64 = 60_000;
const MOST_BYTES: u64 = 30 << 20;
const MOST_PARTS: u64 = 600_000;

type Attributes = HashMap<String, serde_json::Value>;

#[derive(Deserialize)]
struct File {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    attributes: Attributes,
    ports: BTreeMap<String, Named>,
    cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, Named>,
}

#[derive(Deserialize)]
struct Named {
    bits: Vec<Net>,
    #[serde(default)]
    direction: String,
    #[serde(default)]
    attributes: Attributes,
}

pub struct Netlist {
    /// Each comes after all that it follows at once.
    pub parts: Vec<Part>,
    pub ports: HashMap<String, Vec<Net>>,
    /// The signals that a simulator should know by the same names.
    pub signals: Vec<(String, Vec<Net>)>,
    pub first_values: HashMap<usize, bool>,
    pub wires: usize,
}

impl Netlist {
    /// See [`Parts::x_decides`] for the flag.
    pub fn of(flat: &Flat, source: &Prepared, x_decides: bool, budget: Budget) -> Result<Self> {
        let module = synthesise(flat, source, budget)?;
        let arrays = module.netnames.keys().filter_map(|name| array_of(name));
        if let Some(array) = arrays.into_iter().find(|name| !source.may_have_words(name)) {
            let reason = format!("cosim cannot tell whether each index of `{array}` is in range");
            return Err(Error::refusal(reason));
        }
        let named = module.netnames.values().chain(module.ports.values()).map(|named| &named.bits);
        let connected = module.cells.values().flat_map(|cell| cell.connections.values());
        let count = 1 + named.chain(connected).flat_map(|nets| wires(nets)).max().unwrap_or(0);
        let x_decides = x_decides && !source.has_casex;
        let mut parts = Parts { list: Vec::new(), wires: count, x_decides };
        for cell in module.cells.values() {
            parts.add_cell(cell)?;
            if parts.list.len() as u64 > budget.cycles(MOST_PARTS) {
                return Err(too_large(budget));
            }
        }
        let mut is_input = vec![false; parts.wires];
        for port in module.ports.values().filter(|port| port.direction == "input") {
            for net in &port.bits {
                match *net {
                    Net::Wire(wire) if !is_input[wire] => is_input[wire] = true,
                    _ => return Err(two_drivers()),
                }
            }
        }
        let mut ordered = in_order(parts.list, &is_input)?;
        trace_controls(&mut ordered, &is_input)?;
        let first_values = module.netnames.values().flat_map(Named::first_values).collect();
        let signals = module.netnames.into_iter().filter(|(name, _)| source.is_comparable(name));
        Ok(Self {
            parts: ordered,
            ports: module.ports.into_iter().map(|(name, port)| (name, port.bits)).collect(),
            signals: signals.map(|(name, named)| (name, named.bits)).collect(),
            first_values,
            wires: parts.wires,
        })
    }
}

impl Named {
    fn first_values(&self) -> impl Iterator<Item = (usize, bool)> {
        let digits = self.attributes.get("init").and_then(|value| value.as_str());
        let pairs = self.bits.iter().zip(digits.unwrap_or_default().chars().rev());
        pairs.filter_map(|pair| match pair {
            (&Net::Wire(wire), digit @ ('0' | '1')) => Some((wire, digit == '1')),
            _ => None,
        })
    }
}

/// The array's own name, if `name` is that of a word such as `cache.tags[3]`.
fn array_of(name: &str) -> Option<&str> {
    let (path, _) = name.strip_suffix(']')?.rsplit_once('[')?;
    path.rsplit('.').next().filter(|_| !name.starts_with('$'))
}

fn synthesise(flat: &Flat, source: &Prepared, budget: Budget) -> Result<Module> {
    let scratch = Scratch::new(&flat.tables)?;
    let file = flat.map.file;
    let path = scratch.path().join("netlist.json");
    write_afresh(&scratch.path().join(file), &source.text)?;
    let mut first_error = None;
    for dialect in ["-sv", ""] {
        let script = format!(
            "read_verilog {dialect} -defer -noblackbox -mem2reg {file}; {}; {PASSES}; \
             write_json netlist.json",
            source.elaboration
        );
        let most_lines = 1000 + budget.cycles(MOST_LINES);
        let log = tool::run(&scratch, "yosys", &["-p", &script], most_lines, budget)?;
        let log = log.ok_or_else(|| too_large(budget))?;
        if let Some(line) = log.lines().find(|line| line.contains("ERROR: ")) {
            first_error.get_or_insert(flat.map.translate(line));
            continue;
        } else if log.contains("Driver-driver conflict") {
            return Err(two_drivers());
        }
        let unread = |cause: &dyn std::fmt::Display| Error::file("read", &path, cause);
        if path.metadata().map_err(|error| unread(&error))?.len() > budget.cycles(MOST_BYTES) {
            return Err(too_large(budget));
        }
        let bytes = std::fs::read(&path).map_err(|error| unread(&error))?;
        let File { modules } =
            serde_json::from_slice(&bytes).map_err(|error| match error.is_eof() {
                true => unread(&error),
                false => Error::refusal(format_args!("cosim cannot read Yosys's netlist: {error}")),
            })?;
        let top = modules.into_values().find(|module| module.attributes.contains_key("top"));
        return top.ok_or_else(|| Error::refusal("Yosys finds no top module"));
    }
    let error = first_error.unwrap_or_default();
    Err(Error::refusal(format_args!("Yosys cannot read the module: {error}")))
}

/// Ties each clock and reset to the input that it is, or is the inverse of.
fn trace_controls(parts: &mut [Part], is_input: &[bool]) -> Result<()> {
    let source = |(wire, &is_input): (usize, &bool)| is_input.then_some((wire, false));
    let mut sources: Vec<_> = is_input.iter().enumerate().map(source).collect();
    let mut is_one = vec![false; is_input.len()];
    for part in parts.iter_mut() {
        // In the enable of a latch, Yosys writes `|1` for 1.
        for net in &mut part.inputs {
            if matches!(*net, Net::Wire(wire) if is_one[wire]) {
                *net = Net::Fixed('1');
            }
        }
        if let Kind::Copy | Kind::Word(Operation { operator: Operator::Any, .. }, _) = part.kind {
            is_one[part.outputs[0]] = part.inputs == [Net::Fixed('1')];
        }
        let mut read = wires(&part.inputs);
        if let (Some(wire), None, &[output]) = (read.next(), read.next(), &*part.outputs)
            && let Some((input, is_inverse)) = sources[wire]
        {
            sources[output] = inverts(part).map(|inverts| (input, inverts != is_inverse));
        }
    }
    for part in parts {
        let traced = |(net, level): Control| {
            let (input, is_inverse) = sources[wires(&[net]).next()?]?;
            Some((Net::Wire(input), level != is_inverse))
        };
        let from_input = |control| {
            traced(control).ok_or_else(|| {
                let reason = "a clock or an asynchronous reset comes from logic, and not straight \
                    from an input";
                Error::refusal(reason)
            })
        };
        match &mut part.kind {
            Kind::FlipFlop { clock, reset, .. } => {
                *clock = from_input(*clock)?;
                if let Some((level, _)) = reset {
                    (part.inputs[0], *level) = from_input((part.inputs[0], *level))?;
                }
            }
            Kind::Latch { may_glitch, .. } => {
                *may_glitch = traced((part.inputs[1], true)).is_none()
            }
            _ => {}
        }
    }
    Ok(())
}

/// Whether a part that reads one wire gives its inverse or the wire itself, if it does either.
fn inverts(part: &Part) -> Option<bool> {
    let result = |level: Bit| {
        let value = |net: &Net| match *net {
            Net::Wire(_) => Logic::from(level),
            Net::Fixed(digit @ ('0' | '1')) => Bit::from(digit == '1').into(),
            Net::Fixed(_) => DOUBTFUL,
        };
        let given: Vec<_> = part.inputs.iter().map(value).collect();
        let result = part.results(&mut Graph::new(1), &given)?[0];
        (result.unknown == LOW).then_some(result.value)
    };
    let at_low = result(LOW)?;
    (at_low != result(HIGH)?).then_some(at_low == HIGH)
}

fn in_order(parts: Vec<Part>, is_input: &[bool]) -> Result<Vec<Part>> {
    let mut drivers = vec![None; is_input.len()];
    for (index, part) in parts.iter().enumerate() {
        for &wire in &part.outputs {
            if drivers[wire].replace(index).is_some() || is_input[wire] {
                return Err(two_drivers());
            }
        }
    }
    let mut waiting = vec![0; parts.len()];
    let mut followers = vec![Vec::new(); parts.len()];
    for (index, part) in parts.iter().enumerate() {
        for driver in wires(&part.inputs).filter_map(|wire| drivers[wire]) {
            waiting[index] += 1;
            followers[driver].push(index);
        }
    }
    let mut order: Vec<_> = (0..parts.len()).filter(|&index| waiting[index] == 0).collect();
    let mut done = 0;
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
        false => Err(Error::refusal("the logic has a loop with no flip-flop in it")),
    }
}
