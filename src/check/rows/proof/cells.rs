//! Cuts the cells that Yosys writes into a few kinds of parts.

use super::graph::Graph;
use super::logic::Logic;
use super::words::{Operation, Operator, sized};
use crate::{Error, Result};
use serde::Deserialize;
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(untagged)]
pub enum Net {
    Wire(usize),
    /// `0`, `1`, `z` for an `x` of the source, or `x` for a value that Yosys leaves open.
    Fixed(char),
}

const ZERO: Net = Net::Fixed('0');

#[derive(Deserialize)]
pub struct Cell {
    #[serde(rename = "type")]
    kind: String,
    pub connections: HashMap<String, Vec<Net>>,
    parameters: HashMap<String, serde_json::Value>,
}

/// A net, and the level of it that is meant.
pub type Control = (Net, bool);

pub enum Kind {
    Copy,
    Not,
    And,
    Or,
    Xor,
    /// It follows the condition, and the values for 1 and for 0.
    Choice,
    /// It follows both operands. The first has so many bits.
    Word(Operation, usize),
    /// It follows its reset, if it has one. That acts at this level, and gives this value.
    FlipFlop {
        data: Net,
        clock: Control,
        reset: Option<(bool, Net)>,
    },
    /// It follows its data and its enable. Only an enable straight from an input has no glitches.
    Latch {
        opens_at: bool,
        may_glitch: bool,
    },
}

pub struct Part {
    pub kind: Kind,
    /// The nets that it follows with no clock edge.
    pub inputs: Vec<Net>,
    pub outputs: Vec<usize>,
}

impl Part {
    /// The outputs of a part that stores nothing.
    pub fn results(&self, graph: &mut Graph, given: &[Logic]) -> Option<Vec<Logic>> {
        Some(match self.kind {
            Kind::Copy => vec![given[0]],
            Kind::Not => vec![!given[0]],
            Kind::And => vec![given[0].and(graph, given[1])],
            Kind::Or => vec![given[0].or(graph, given[1])],
            Kind::Xor => vec![given[0].xor(graph, given[1])],
            Kind::Choice => vec![given[0].choose(graph, given[1], given[2])],
            Kind::Word(operation, first) => {
                operation.apply(graph, &given[..first], &given[first..], self.outputs.len())
            }
            Kind::FlipFlop { .. } | Kind::Latch { .. } => return None,
        })
    }
}

pub fn wires(nets: &[Net]) -> impl Iterator<Item = usize> {
    nets.iter().filter_map(|net| if let Net::Wire(wire) = net { Some(*wire) } else { None })
}

pub fn two_drivers() -> Error {
    Error::refusal("a signal has two drivers")
}

/// The parts so far.
pub struct Parts {
    pub list: Vec<Part>,
    /// How many wires there are.
    pub wires: usize,
    /// Whether an `x` takes the `else` of an `if`, as in a simulator. If not, it makes both doubtful.
    pub x_decides: bool,
}

impl Cell {
    fn pin(&self, name: &str) -> &[Net] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    /// The bits of a parameter, lowest first.
    fn bits(&self, name: &str) -> Vec<Net> {
        let digits = self.parameters.get(name).and_then(|value| value.as_str());
        digits.unwrap_or_default().chars().rev().map(Net::Fixed).collect()
    }

    fn flag(&self, name: &str) -> bool {
        self.bits(name).contains(&Net::Fixed('1'))
    }

    fn control(&self, pin: &str) -> Control {
        (self.pin(pin).first().copied().unwrap_or(ZERO), self.flag(&format!("{pin}_POLARITY")))
    }
}

impl Parts {
    fn add(&mut self, kind: Kind, inputs: &[Net], width: usize) -> Vec<Net> {
        let outputs: Vec<_> = (self.wires..self.wires + width).collect();
        self.wires += width;
        let nets = outputs.iter().copied().map(Net::Wire).collect();
        self.list.push(Part { kind, inputs: inputs.into(), outputs });
        nets
    }

    fn gate(&mut self, kind: Kind, inputs: &[Net]) -> Net {
        self.add(kind, inputs, 1)[0]
    }

    fn at_level(&mut self, (net, level): Control) -> Net {
        if level { net } else { self.gate(Kind::Not, &[net]) }
    }

    fn word(&mut self, operation: Operation, [a, b]: [&[Net]; 2], width: usize) -> Vec<Net> {
        self.add(Kind::Word(operation, a.len()), &[a, b].concat(), width)
    }

    fn any(&mut self, bits: &[Net]) -> Net {
        self.word(Operation { operator: Operator::Any, signs: [false; 2] }, [bits, &[]], 1)[0]
    }

    pub fn add_cell(&mut self, cell: &Cell) -> Result<()> {
        let outputs = [cell.pin("Y"), cell.pin("Q")].concat();
        if ["$scopeinfo", "$print"].contains(&&*cell.kind) {
            return Ok(());
        }
        let results = self.results(cell, outputs.len()).ok_or_else(|| {
            Error::refusal(format_args!("cosim has no exact model of Yosys's part {}", cell.kind))
        })?;
        for (output, result) in outputs.iter().zip(sized(&results, outputs.len(), false, ZERO)) {
            let Net::Wire(wire) = *output else { return Err(two_drivers()) };
            self.list.push(Part { kind: Kind::Copy, inputs: vec![result], outputs: vec![wire] });
        }
        Ok(())
    }

    /// The lowest bits of the cell's output. The rest of its `width` are 0.
    fn results(&mut self, cell: &Cell, width: usize) -> Option<Vec<Net>> {
        let name = cell.kind.strip_prefix('$')?;
        let [a, b] = ["A", "B"].map(|pin| cell.pin(pin));
        let signs = ["A_SIGNED", "B_SIGNED"].map(|name| cell.flag(name));
        let is_signed = signs[0] && (signs[1] || b.is_empty());
        let [left, right] = [a, b].map(|bits| sized(bits, width, is_signed, ZERO));
        let mut each = |make: &dyn Fn(&mut Self, usize) -> Net| {
            (0..width).map(|at| make(self, at)).collect::<Vec<_>>()
        };
        let results = match name {
            "pos" | "buf" => left,
            "not" => each(&|parts, at| parts.gate(Kind::Not, &[left[at]])),
            "and" => each(&|parts, at| parts.gate(Kind::And, &[left[at], right[at]])),
            "or" => each(&|parts, at| parts.gate(Kind::Or, &[left[at], right[at]])),
            "xor" | "xnor" => each(&|parts, at| parts.gate(Kind::Xor, &[left[at], right[at]])),
            "mux" | "pmux" => each(&|parts, at| {
                let arms = cell.pin("S").iter().zip(b.chunks(width));
                arms.fold(a[at], |rest, (&is, arm)| parts.gate(Kind::Choice, &[is, arm[at], rest]))
            }),
            "dff" | "adff" | "dlatch" | "adlatch" => {
                let values = cell.bits("ARST_VALUE");
                each(&|parts, at| parts.store(cell, cell.pin("D")[at], values.get(at).copied()))
            }
            "logic_not" => vec![self.any(a)],
            "logic_and" | "logic_or" => {
                let inputs = [self.any(a), self.any(b)];
                vec![self.gate(if name == "logic_and" { Kind::And } else { Kind::Or }, &inputs)]
            }
            "neg" => {
                let operation = Operation { operator: Operator::Subtract, signs: [is_signed; 2] };
                self.word(operation, [&[ZERO], a], width)
            }
            _ => {
                // A `z` in a parameter is a wildcard to `casez`, but not to Yosys.
                let is_plain = self.x_decides && ![a, b].concat().contains(&Net::Fixed('z'));
                let (operator, is_one_bit) = operator(name, is_plain)?;
                let operands = if matches!(name, "gt" | "le") { [b, a] } else { [a, b] };
                self.word(
                    Operation { operator, signs },
                    operands,
                    if is_one_bit { 1 } else { width },
                )
            }
        };
        let is_inverse =
            ["xnor", "logic_not", "reduce_xnor", "ne", "nex", "le", "ge"].contains(&name);
        Some(results.into_iter().map(|net| self.at_level((net, !is_inverse))).collect())
    }

    /// One bit of a register or a latch, with the value that its reset gives.
    fn store(&mut self, cell: &Cell, data: Net, reset_value: Option<Net>) -> Net {
        let (reset, level) = cell.control("ARST");
        if cell.connections.contains_key("CLK") {
            let clock = cell.control("CLK");
            let kind =
                Kind::FlipFlop { data, clock, reset: reset_value.map(|value| (level, value)) };
            return self.gate(kind, reset_value.map(|_| reset).as_slice());
        }
        let (enable, opens_at) = cell.control("EN");
        let Some(value) = reset_value else {
            return self.gate(Kind::Latch { opens_at, may_glitch: true }, &[data, enable]);
        };
        let causes = [(reset, level), (enable, opens_at)].map(|control| self.at_level(control));
        let data = self.gate(Kind::Choice, &[causes[0], value, data]);
        let enable = self.gate(Kind::Or, &causes);
        self.gate(Kind::Latch { opens_at: true, may_glitch: true }, &[data, enable])
    }
}

/// The operator of the cell `name`, or of its inverse, and whether it gives just one bit.
fn operator(name: &str, x_decides: bool) -> Option<(Operator, bool)> {
    Some(match name {
        "reduce_or" | "reduce_bool" => (Operator::Any, true),
        "reduce_and" => (Operator::All, true),
        "reduce_xor" | "reduce_xnor" => (Operator::Parity, true),
        "eq" | "ne" => (Operator::Equal, true),
        "eqx" | "nex" if x_decides => (Operator::Same, true),
        "eqx" | "nex" => (Operator::SameIfKnown, true),
        "lt" | "gt" | "le" | "ge" => (Operator::Less, true),
        "add" => (Operator::Add, false),
        "sub" => (Operator::Subtract, false),
        "mul" => (Operator::Multiply, false),
        "div" => (Operator::Divide, false),
        "mod" => (Operator::Remainder, false),
        "pow" => (Operator::Power, false),
        "shl" | "sshl" => (Operator::ShiftLeft, false),
        "shr" => (Operator::ShiftRight, false),
        "sshr" => (Operator::ShiftSigned, false),
        "shift" => (Operator::Place, false),
        "shiftx" => (Operator::Window, false),
        _ => return None,
    })
}
