//! A netlist that runs on symbols, in the same steps as a simulator takes.

use super::graph::{Bit, Graph, LOW};
use super::netlist::{Net, Netlist, Part, wires};
use crate::sim::rows::Slot;

pub struct Machine<'a> {
    netlist: &'a Netlist,
    /// Each input wire, with its place among the bits of a row.
    inputs: Vec<(usize, usize)>,
    /// What each `x` is. With none, it is a new input of the graph, and so may be anything.
    unknown: Option<Bit>,
    /// One for each flip-flop and latch.
    pub state: Vec<Bit>,
    values: Vec<Option<Bit>>,
}

impl<'a> Machine<'a> {
    pub fn new(
        graph: &mut Graph,
        netlist: &'a Netlist,
        slots: &[Slot],
        unknown: Option<Bit>,
    ) -> Self {
        let of_slot = |slot: &Slot| {
            let nets = netlist.ports.get(&slot.port).into_iter().flatten().enumerate();
            // The bit of a row's flags that nothing sets stands for 0.
            let place =
                |bit: usize| if bit < slot.width as usize { 32 * slot.at + bit } else { 31 };
            nets.filter_map(|(bit, net)| Some((wires(&[*net]).next()?, place(bit))))
                .collect::<Vec<_>>()
        };
        let stores = netlist
            .parts
            .iter()
            .filter(|(part, _)| matches!(part, Part::FlipFlop { .. } | Part::Latch { .. }));
        let first = |(_, driven): &(Part, Vec<usize>)| {
            let known = driven.first().and_then(|wire| netlist.first_values.get(wire));
            known.map(|&level| level.into()).or(unknown).unwrap_or_else(|| graph.input())
        };
        Self {
            netlist,
            inputs: slots.iter().flat_map(of_slot).collect(),
            unknown,
            state: stores.map(first).collect(),
            values: Vec::new(),
        }
    }

    /// Whether one step for each clock cycle shows all that the module does. It is an error if not
    /// even a step for each edge would be exact. `is_clock` takes a place among the bits of a row.
    pub fn is_synchronous(&self, is_clock: impl Fn(usize) -> bool) -> Result<bool, String> {
        let mut clocked = vec![false; self.netlist.wires];
        self.inputs.iter().for_each(|&(wire, place)| clocked[wire] = is_clock(place));
        let mut is_synchronous = true;
        for (part, driven) in &self.netlist.parts {
            let follows_clock = wires(&part.follows()).any(|wire| clocked[wire]);
            driven.iter().for_each(|&wire| clocked[wire] = follows_clock);
        }
        for (part, driven) in &self.netlist.parts {
            match part {
                Part::FlipFlop { clock, .. } if !clocked[clock.0] => {
                    return Err("a flip-flop has a clock that the reference does not have".into());
                }
                Part::FlipFlop { data, .. }
                    if wires(&[*data]).chain(driven.clone()).any(|wire| clocked[wire]) =>
                {
                    return Err("a flip-flop takes its data from a clock, which is a race".into());
                }
                Part::FlipFlop { clock, reset, .. } => is_synchronous &= clock.1 && reset.is_none(),
                Part::Latch { .. } => is_synchronous = false,
                _ => {}
            }
        }
        let is_input = |wire: usize| self.inputs.iter().any(|input| input.0 == wire);
        let mut ports = self
            .netlist
            .ports
            .values()
            .flat_map(|nets| wires(nets))
            .filter(|&wire| clocked[wire])
            .collect::<Vec<_>>();
        let shows_clock = ports.iter().any(|&wire| !is_input(wire));
        // An output that is the clock itself is the same wire as the input.
        let count = ports.len();
        ports.sort_unstable();
        ports.dedup();
        Ok(is_synchronous && !shows_clock && ports.len() == count)
    }

    fn value(&mut self, graph: &mut Graph, net: Net) -> Bit {
        let unknown = self.unknown;
        let mut any = || unknown.unwrap_or_else(|| graph.input());
        match net {
            Net::Fixed(digit @ ('0' | '1')) => (digit == '1').into(),
            Net::Fixed(_) => any(),
            Net::Wire(wire) => *self.values[wire].get_or_insert_with(any),
        }
    }

    /// Bit `place` of a port, which is 0 beyond its width.
    pub fn output(&mut self, graph: &mut Graph, port: &str, place: u32) -> Bit {
        let net = self.netlist.ports.get(port).and_then(|nets| nets.get(place as usize));
        net.map_or(LOW, |&net| self.value(graph, net))
    }

    /// Lets the inputs of `row` take effect, with no clock edge.
    pub fn settle(&mut self, graph: &mut Graph, row: &[Bit]) {
        self.values = vec![None; self.netlist.wires];
        self.inputs.iter().for_each(|&(wire, place)| self.values[wire] = Some(row[place]));
        let mut stores = 0..;
        for (part, driven) in &self.netlist.parts {
            let given: Vec<_> =
                part.follows().into_iter().map(|net| self.value(graph, net)).collect();
            let at_level = |bit: Bit, level: bool| if level { bit } else { !bit };
            let mut store = |graph: &mut Graph, forced: Option<(Bit, Bit)>| {
                let held = &mut self.state[stores.next().unwrap_or_default()];
                *held = forced.map_or(*held, |(when, value)| graph.choose(when, value, *held));
                *held
            };
            let results = match part {
                Part::Not(_) => vec![!given[0]],
                Part::And(..) => vec![graph.and(given[0], given[1])],
                Part::Or(..) => vec![graph.or(given[0], given[1])],
                Part::Xor(..) => vec![graph.xor(given[0], given[1])],
                Part::Xnor(..) => vec![!graph.xor(given[0], given[1])],
                Part::Choice(..) => vec![graph.choose(given[0], given[1], given[2])],
                Part::FlipFlop { reset, .. } => vec![store(
                    graph,
                    reset.map(|((_, level), value)| (at_level(given[0], level), value.into())),
                )],
                Part::Latch { open, .. } => {
                    vec![store(graph, Some((at_level(given[1], open.1), given[0])))]
                }
                Part::Window { from, is_signed, .. } => {
                    let beyond: Vec<_> =
                        driven.iter().map(|_| self.value(graph, Net::Fixed('x'))).collect();
                    window(graph, given.split_at(from.len()), *is_signed, &beyond)
                }
            };
            driven.iter().zip(results).for_each(|(&wire, result)| self.values[wire] = Some(result));
        }
    }

    /// Goes from the last row to `row`. Each flip-flop with an edge takes the data from before it.
    pub fn advance(&mut self, graph: &mut Graph, row: &[Bit]) {
        let stores = self
            .netlist
            .parts
            .iter()
            .filter(|(part, _)| matches!(part, Part::FlipFlop { .. } | Part::Latch { .. }));
        for (index, (part, _)) in stores.enumerate() {
            let &Part::FlipFlop { data, clock: (wire, rises), .. } = part else { continue };
            let before = self.value(graph, Net::Wire(wire));
            let after = self
                .inputs
                .iter()
                .find(|input| input.0 == wire)
                .map_or(before, |input| row[input.1]);
            let edge = if rises { graph.and(!before, after) } else { graph.and(before, !after) };
            let data = self.value(graph, data);
            self.state[index] = graph.choose(edge, data, self.state[index]);
        }
        self.settle(graph, row);
    }
}

/// As many bits of `from` as there are of `beyond`, from `index` on.
fn window(
    graph: &mut Graph,
    (from, index): (&[Bit], &[Bit]),
    is_signed: bool,
    beyond: &[Bit],
) -> Vec<Bit> {
    let mut result = beyond.to_vec();
    let (width, count) = (index.len().min(62) as u32, beyond.len() as i64);
    let possible = if is_signed { -(1 << width >> 1)..1 << width >> 1 } else { 0..1i64 << width };
    for start in (1 - count..from.len() as i64).filter(|start| possible.contains(start)) {
        let digits = index.iter().enumerate().rev();
        let is_it = digits.fold(!LOW, |all, (place, &bit)| {
            graph.and(all, if start >> place.min(63) & 1 == 1 { bit } else { !bit })
        });
        for (place, bit) in (start..).zip(&mut result) {
            if let Some(&own) = usize::try_from(place).ok().and_then(|place| from.get(place)) {
                *bit = graph.choose(is_it, own, *bit);
            }
        }
    }
    result
}
