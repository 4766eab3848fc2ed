//! Both modules side by side in one graph, from the end of their first reset on.

use super::graph::{Bit, Graph, HIGH, LOW};
use super::logic::{Logic, X};
use super::machine::Machine;
use super::netlist::Netlist;
use super::tool::too_large;
use crate::Result;
use crate::check::rows::diff::Pair;
use crate::hdl::rows::Slot;
use crate::request::Budget;
use std::convert::Infallible;

const MOST_NODES: u64 = 1_000_000;

pub struct Netlists {
    pub reference: Netlist,
    pub dut: Netlist,
    /// Its output `cosim$holds` says whether the inputs are legal.
    pub legal: Option<Netlist>,
}

/// What a miter is made for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Proof,
    /// The same, but the user's registers start at 0.
    ProofFromZeros,
    /// To be held against a simulator.
    CrossCheck,
}

/// One step of the graph is a row, or if `by_edges` a change of the data and then one of the clocks.
pub struct Miter {
    pub graph: Graph,
    /// A simulator may show a difference.
    pub may_differ: Bit,
    /// The modules differ if each unknown bit is as guessed.
    pub differs: Bit,
    pub by_edges: bool,
    /// The place in a row of each input of the graph.
    pub places: Vec<usize>,
    /// For a cross-check: the signals of the reference and of the user's module, when a row is read.
    pub signals: Vec<Vec<(String, Vec<Logic>)>>,
    /// For a cross-check: see [`Machine::conditions`].
    pub conditions: Vec<Bit>,
}

fn bits_of(row: &[u32]) -> Vec<Bit> {
    (0..32 * row.len())
        .map(|place| (place >= 32 && row[place / 32] >> (place % 32) & 1 == 1).into())
        .collect()
}

fn rails(bit: &mut Logic) -> [&mut Bit; 3] {
    [&mut bit.value, &mut bit.unknown, &mut bit.doubtful]
}

impl Miter {
    pub fn new(pair: &Pair, netlists: &Netlists, purpose: Purpose, budget: Budget) -> Result<Self> {
        let wiring = &pair.wiring;
        let mut graph = Graph::new(budget.cycles(MOST_NODES) as usize);
        let places: Vec<_> = wiring
            .inputs
            .iter()
            .flat_map(|slot| (0..slot.width as usize).map(|bit| 32 * slot.at + bit))
            .collect();
        let mut row = vec![LOW; 32 * wiring.row_words()];
        places.iter().for_each(|&place| row[place] = graph.input());
        let unset = if purpose == Purpose::ProofFromZeros { LOW.into() } else { X };
        let mut machines = [
            Machine::new(&netlists.reference, &wiring.inputs, X),
            Machine::new(&netlists.dut, &pair.bench.wiring.inputs, unset),
        ];
        let is_clock = |place: usize| wiring.clocks[place / 32] >> (place % 32) & 1 == 1;
        let clocks: Vec<_> = places.iter().copied().filter(|&place| is_clock(place)).collect();
        let is_synchronous =
            machines[0].is_synchronous(is_clock)? & machines[1].is_synchronous(is_clock)?;
        let by_edges = clocks.len() > usize::from(is_synchronous);

        let mut registers = Vec::new();
        for machine in &mut machines {
            let mut applied = wiring.idle.clone();
            machine.power_up(&mut graph, &bits_of(&applied))?;
            for first in pair.bench.interface.first_reset(by_edges).chunks(wiring.row_words()) {
                let Ok(()) = wiring.steps::<Infallible>(&mut applied, first, |applied, _| {
                    machine.advance(&mut graph, &bits_of(applied));
                    Ok(())
                });
            }
            // All inputs so far were constants, and so the state is one.
            for bit in machine.state.iter_mut().flat_map(rails) {
                *bit = if *bit == HIGH { !graph.register() } else { graph.register() };
                registers.push(*bit);
            }
        }

        let mut before = row.clone();
        let mut after = row.clone();
        for &clock in &clocks {
            before[clock] = if by_edges { graph.register() } else { LOW };
            after[clock] = if by_edges { row[clock] } else { HIGH };
            by_edges.then(|| graph.connect(before[clock], row[clock]));
        }
        machines.iter_mut().for_each(|machine| machine.settle(&mut graph, &before));
        let is_legal = allows(&mut graph, pair, netlists, &before, &machines[0]);
        let mut differences = vec![difference(&mut graph, pair, &machines)];
        if by_edges {
            machines.iter_mut().for_each(|machine| machine.advance(&mut graph, &after));
            differences.push(difference(&mut graph, pair, &machines));
        }
        let watched = || machines.iter().filter(|_| purpose == Purpose::CrossCheck);
        let signals = watched().map(Machine::signals).collect();
        let mut conditions: Vec<_> = watched().flat_map(|it| it.conditions(&mut graph)).collect();
        conditions.sort_unstable();
        conditions.dedup();
        if !by_edges {
            machines.iter_mut().for_each(|machine| machine.take_edges(&mut graph, &after));
        }
        let next = machines.iter_mut().flat_map(|machine| &mut machine.state).flat_map(rails);
        registers.into_iter().zip(next).for_each(|(register, next)| graph.connect(register, *next));

        let mut all_legal = HIGH;
        if is_legal != HIGH {
            let was_legal = !graph.register();
            all_legal = graph.and(was_legal, is_legal);
            graph.connect(was_legal, all_legal);
        }
        let [may_differ, differs] = [0, 1].map(|nth| {
            let ever = graph.any(differences.iter().map(|both| both[nth]));
            graph.and(ever, all_legal)
        });
        if graph.is_full() {
            return Err(too_large(budget));
        }
        Ok(Self { graph, may_differ, differs, by_edges, places, signals, conditions })
    }

    /// The row that has the graph's `inputs`.
    pub fn row(&self, pair: &Pair, inputs: impl IntoIterator<Item = bool>) -> Vec<u32> {
        let mut row = vec![0; pair.wiring.row_words()];
        for (place, level) in self.places.iter().zip(inputs) {
            row[place / 32] |= u32::from(level) << (place % 32);
        }
        if !self.by_edges {
            row.iter_mut().zip(&pair.wiring.clocks).for_each(|(word, clocks)| *word &= !clocks);
        }
        row[0] = pair.bench.interface.flags(self.by_edges);
        row
    }

    /// A case that takes these `steps` after the first reset, with no changes that would race.
    pub fn rows(&self, pair: &Pair, steps: &[Vec<bool>]) -> Vec<Vec<u32>> {
        let interface = &pair.bench.interface;
        let wiring = &pair.wiring;
        let reset = interface.first_reset(self.by_edges);
        let mut rows: Vec<Vec<u32>> = reset.chunks(wiring.row_words()).map(Into::into).collect();
        let mut row = rows.last().unwrap_or(&wiring.idle).clone();
        row[0] = interface.flags(self.by_edges);
        for step in steps {
            let wanted = self.row(pair, step.iter().copied());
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

/// [`Miter::may_differ`] and [`Miter::differs`], for this moment.
fn difference(graph: &mut Graph, pair: &Pair, [reference, dut]: &[Machine; 2]) -> [Bit; 2] {
    let mut differences = [LOW; 2];
    for (theirs, own) in pair.wiring.outputs.iter().zip(&pair.bench.wiring.outputs) {
        for place in 0..theirs.width {
            let expected = reference.output(&theirs.port, place);
            let observed = dut.output(&own.port, place);
            let counts = graph.or(!expected.unknown, expected.doubtful);
            let differs = graph.xor(expected.value, observed.value);
            let may_differ = graph.any([differs, observed.unknown, expected.doubtful]);
            for (any, bit) in differences.iter_mut().zip([may_differ, differs]) {
                let counted = graph.and(counts, bit);
                *any = graph.or(*any, counted);
            }
        }
    }
    differences
}

/// Whether `--assume` may allow `row`.
fn allows(
    graph: &mut Graph,
    pair: &Pair,
    netlists: &Netlists,
    row: &[Bit],
    reference: &Machine,
) -> Bit {
    let Some((netlist, assumption)) = netlists.legal.as_ref().zip(pair.assumption.as_ref()) else {
        return HIGH;
    };
    let mut row = row.to_vec();
    let mut slots = Vec::new();
    let mut unknown = Vec::new();
    for port in &assumption.ports {
        let at = if port.is_output { row.len() / 32 } else { port.slot.at };
        for place in 0..if port.is_output { port.slot.width.next_multiple_of(32) } else { 0 } {
            let bit = reference.output(&port.slot.port, place);
            row.push(bit.value);
            unknown.push(bit.unknown);
        }
        slots.push(Slot { port: port.name.clone(), at, width: port.slot.width });
    }
    let mut machine = Machine::new(netlist, &slots, X);
    machine.settle(graph, &row);
    let holds = machine.output("cosim$holds", 0);
    graph.any(unknown.into_iter().chain([holds.value, holds.unknown]))
}
