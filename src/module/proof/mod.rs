//! A try at proving that two modules behave alike, or at finding inputs that tell them apart.
//!
//! Yosys makes a `netlist` of each module. Each runs as a `machine` on symbols, all in one `graph`,
//! whose output is 1 when they differ. ABC, which comes with Yosys, looks for a way to that.
//!
//! Nothing starts at 0 unless the source says so. In the user's module each `x` and each first value
//! may be anything. The reference runs twice, with all of them 0 and with all of them 1, and only a
//! bit in which the two runs differ may be anything.

mod graph;
mod machine;
mod netlist;

use super::Unit;
use super::assume::Assumption;
use super::diff::Pair;
use crate::sim::Budget;
use crate::sim::process::Scratch;
use crate::sim::rows::Slot;
use crate::source::{Flat, Language, SourceMap};
use graph::{Bit, Graph, HIGH, LOW};
use machine::Machine;
use netlist::{Netlist, tool};
use std::convert::Infallible;
use std::time::Instant;

pub enum Conclusion {
    Equal,
    /// Rows that should tell the modules apart, and whether they drive the clocks.
    Differ(Vec<Vec<u32>>, bool),
    /// Why there is no answer.
    Open(String),
}

pub fn attempt(pair: &Pair, budget: Budget) -> Conclusion {
    try_all(pair, budget, Instant::now() + budget.proof()).unwrap_or_else(Conclusion::Open)
}

fn try_all(pair: &Pair, budget: Budget, deadline: Instant) -> Result<Conclusion, String> {
    let units = [&pair.reference, &pair.bench.mine];
    if let Some(obstacle) = units.iter().find_map(|unit| unit.design.sources.obstacle_to_proof()) {
        return Err(obstacle);
    }
    if !pair.lacking_bits.is_empty() {
        return Err("the bits of an output have other numbers than the reference's".into());
    }
    let netlist = |unit: &Unit| {
        Netlist::of(&unit.design.sources.for_synthesis(), &unit.design.parameters, budget, deadline)
    };
    let (reference, mut mine) = (netlist(units[0])?, netlist(units[1])?);
    // The modules are known to differ at power-up. What is left to ask is whether that is all.
    if pair.excuse.get().is_some() {
        (0..mine.wires).for_each(|wire| _ = mine.first_values.entry(wire).or_default());
    }
    let legal = pair
        .assumption
        .as_ref()
        .map(|it| Netlist::of(&as_module(it), &[], budget, deadline))
        .transpose()?;
    let miter = Miter::new(pair, &reference, &mine, legal.as_ref())?;

    let scratch = Scratch::new(&[]).map_err(|error| error.to_string())?;
    std::fs::write(scratch.path().join("miter.aig"), miter.graph.aiger(miter.differs))
        .map_err(|error| error.to_string())?;
    let script = "read_aiger miter.aig; ifraig; scorr; pdr; write_cex -a inputs.txt";
    let log = tool(&scratch, "yosys-abc", &["-q", script], budget, deadline)?;
    match std::fs::read_to_string(scratch.path().join("inputs.txt")) {
        Ok(inputs) => Ok(Conclusion::Differ(miter.rows(pair, &inputs), miter.by_edges)),
        Err(_) if log.contains("Property proved") => Ok(Conclusion::Equal),
        Err(_) => Err("Yosys found no answer".into()),
    }
}

/// A module whose output `cosim$holds` says whether its inputs are legal.
fn as_module(assumption: &Assumption) -> Flat {
    let ports = assumption.ports.iter().map(|port| {
        let (high, low) = port.shape.range;
        format!(
            "input {}[{high}:{low}] \\{} , ",
            if port.shape.is_signed { "signed " } else { "" },
            port.name
        )
    });
    let (ports, top) = (ports.collect::<String>(), "legal".to_owned());
    let text = format!(
        "module {top} ({ports}output cosim$holds); assign cosim$holds = |({}); endmodule\n",
        assumption.text
    );
    Flat {
        language: Language::SystemVerilog,
        text,
        map: SourceMap::of_own("legal.v"),
        top,
        ports: Vec::new(),
        tables: Vec::new(),
    }
}

/// Both modules side by side. One step of the graph is a row, or if `by_edges` a change of the data
/// and then one of the clocks.
struct Miter {
    graph: Graph,
    differs: Bit,
    by_edges: bool,
    /// The place in a row of each of the graph's first inputs.
    places: Vec<usize>,
}

fn bits_of(row: &[u32]) -> Vec<Bit> {
    (0..32 * row.len())
        .map(|place| (place >= 32 && row[place / 32] >> (place % 32) & 1 == 1).into())
        .collect()
}

impl Miter {
    fn new(
        pair: &Pair,
        reference: &Netlist,
        mine: &Netlist,
        legal: Option<&Netlist>,
    ) -> Result<Self, String> {
        let (wiring, mut graph) = (&pair.wiring, Graph::default());
        let places: Vec<_> = wiring
            .inputs
            .iter()
            .flat_map(|slot| (0..slot.width as usize).map(|bit| 32 * slot.at + bit))
            .collect();
        let mut row = vec![LOW; 32 * wiring.row_words()];
        places.iter().for_each(|&place| row[place] = graph.input());
        let mut machines = [
            (reference, wiring, Some(LOW)),
            (reference, wiring, Some(HIGH)),
            (mine, &pair.bench.wiring, None),
        ]
        .map(|(netlist, wiring, unknown)| {
            Machine::new(&mut graph, netlist, &wiring.inputs, unknown)
        });
        let is_clock = |place: usize| wiring.clocks[place / 32] >> (place % 32) & 1 == 1;
        let clocks: Vec<_> = places.iter().copied().filter(|&place| is_clock(place)).collect();
        let is_synchronous =
            machines[0].is_synchronous(is_clock)? & machines[2].is_synchronous(is_clock)?;
        let by_edges = clocks.len() > usize::from(is_synchronous);

        for machine in &mut machines {
            let mut applied = wiring.idle.clone();
            machine.settle(&mut graph, &bits_of(&applied));
            for first in pair.bench.interface.first_reset(by_edges).chunks(wiring.row_words()) {
                let Ok(()) = wiring.steps::<Infallible>(&mut applied, first, |applied, _| {
                    machine.advance(&mut graph, &bits_of(applied));
                    Ok(())
                });
            }
        }
        let has_begun = graph.register();
        graph.connect(has_begun, HIGH);
        let registers = machines.each_mut().map(|machine| {
            machine.state.iter_mut().map(|bit| hold(&mut graph, bit, has_begun)).collect::<Vec<_>>()
        });

        let (mut before, mut after) = (row.clone(), row.clone());
        for &clock in &clocks {
            (before[clock], after[clock]) =
                if by_edges { (graph.register(), row[clock]) } else { (LOW, HIGH) };
            by_edges.then(|| graph.connect(before[clock], row[clock]));
        }
        machines.iter_mut().for_each(|machine| machine.settle(&mut graph, &before));
        let is_legal = match legal.zip(pair.assumption.as_ref()) {
            Some((netlist, assumption)) => {
                allows(&mut graph, netlist, assumption, &before, &mut machines[0])
            }
            None => HIGH,
        };
        let mut differs = difference(&mut graph, pair, &mut machines);
        machines.iter_mut().for_each(|machine| machine.advance(&mut graph, &after));
        if by_edges {
            let later = difference(&mut graph, pair, &mut machines);
            differs = graph.or(differs, later);
        }
        for (machine, registers) in machines.iter().zip(registers) {
            registers
                .into_iter()
                .zip(&machine.state)
                .for_each(|(register, &next)| graph.connect(register, next));
        }
        let was_legal = !graph.register();
        let all_legal = graph.and(was_legal, is_legal);
        graph.connect(was_legal, all_legal);
        Ok(Self { differs: graph.and(differs, all_legal), graph, by_edges, places })
    }

    /// ABC's `inputs` have a line for the registers, and then a line for each step.
    fn rows(&self, pair: &Pair, inputs: &str) -> Vec<Vec<u32>> {
        let (interface, wiring) = (&pair.bench.interface, &pair.wiring);
        let mut rows: Vec<Vec<u32>> = interface
            .first_reset(self.by_edges)
            .chunks(wiring.row_words())
            .map(Into::into)
            .collect();
        let mut row = rows.last().unwrap_or(&wiring.idle).clone();
        row[0] = interface.flags(self.by_edges);
        for line in inputs.lines().skip(1) {
            let mut wanted = vec![0; row.len()];
            for (place, _) in
                self.places.iter().zip(line.bytes()).filter(|(_, digit)| *digit == b'1')
            {
                wanted[place / 32] |= 1 << (place % 32);
            }
            let count = rows.len();
            for words in wiring.inputs.iter().map(Slot::words) {
                let before = row.clone();
                words.for_each(|at| {
                    row[at] = row[at] & wiring.clocks[at] | wanted[at] & !wiring.clocks[at]
                });
                rows.extend((pair.has_latches && row != before).then(|| row.clone()));
            }
            rows.extend((rows.len() == count).then(|| row.clone()));
            for clock in interface.clocks.iter().filter(|_| self.by_edges) {
                if clock.level(&row) != clock.level(&wanted) {
                    row[clock.word] ^= clock.mask;
                    rows.push(row.clone());
                }
            }
        }
        rows
    }
}

/// Makes `bit` the value of a new register that starts as it, and gives that register.
fn hold(graph: &mut Graph, bit: &mut Bit, has_begun: Bit) -> Bit {
    let register = if *bit == HIGH { !graph.register() } else { graph.register() };
    *bit =
        if [LOW, HIGH].contains(bit) { register } else { graph.choose(has_begun, register, *bit) };
    register
}

fn difference(graph: &mut Graph, pair: &Pair, [zeros, ones, mine]: &mut [Machine; 3]) -> Bit {
    let mut differs = LOW;
    for (theirs, own) in pair.wiring.outputs.iter().zip(&pair.bench.wiring.outputs) {
        for place in 0..theirs.width {
            let observed = mine.output(graph, &own.port, place);
            let [first, second] = [&mut *zeros, &mut *ones].map(|machine| {
                let expected = machine.output(graph, &theirs.port, place);
                graph.xor(expected, observed)
            });
            let from_both = graph.and(first, second);
            differs = graph.or(differs, from_both);
        }
    }
    differs
}

fn allows(
    graph: &mut Graph,
    netlist: &Netlist,
    assumption: &Assumption,
    row: &[Bit],
    reference: &mut Machine,
) -> Bit {
    let (mut row, mut slots) = (row.to_vec(), Vec::new());
    for port in &assumption.ports {
        let at = if port.is_output { row.len() / 32 } else { port.slot.at };
        let places = 0..if port.is_output { port.slot.width.next_multiple_of(32) } else { 0 };
        row.extend(places.map(|place| reference.output(graph, &port.slot.port, place)));
        slots.push(Slot { port: port.name.clone(), at, width: port.slot.width });
    }
    let mut machine = Machine::new(graph, netlist, &slots, Some(LOW));
    machine.settle(graph, &row);
    machine.output(graph, "cosim$holds", 0)
}
