//! A netlist that runs on symbols, in the same steps as a simulator takes.

use super::cells::{Kind, Net, Part, wires};
use super::graph::{Bit, Graph, HIGH, LOW};
use super::logic::{DOUBTFUL, Logic, X};
use super::netlist::Netlist;
use crate::hdl::rows::Slot;
use crate::{Error, Result};
use std::collections::HashMap;

pub struct Machine<'a> {
    netlist: &'a Netlist,
    /// For each input wire, its place among the bits of a row.
    inputs: HashMap<usize, usize>,
    /// One for each flip-flop and latch.
    pub state: Vec<Logic>,
    values: Vec<Logic>,
}

fn stores(netlist: &Netlist) -> impl Iterator<Item = &Part> {
    let stores = |part: &&Part| matches!(part.kind, Kind::FlipFlop { .. } | Kind::Latch { .. });
    netlist.parts.iter().filter(stores)
}

fn at_level(bit: Logic, level: bool) -> Logic {
    if level { bit } else { !bit }
}

impl<'a> Machine<'a> {
    /// A register to which the source gives no first value starts as `unset`.
    pub fn new(netlist: &'a Netlist, slots: &[Slot], unset: Logic) -> Self {
        let mut inputs = HashMap::new();
        for slot in slots {
            for (bit, net) in netlist.ports.get(&slot.port).into_iter().flatten().enumerate() {
                // The bit of a row's flags that nothing sets stands for 0.
                let place = if bit < slot.width as usize { 32 * slot.at + bit } else { 31 };
                inputs.extend(wires(&[*net]).map(|wire| (wire, place)));
            }
        }
        // A cell's output is a copy of its part's.
        let copies = netlist.parts.iter().filter(|part| matches!(part.kind, Kind::Copy));
        let first_value = |copy: &Part| {
            Some((wires(&copy.inputs).next()?, *netlist.first_values.get(&copy.outputs[0])?))
        };
        let first_values: HashMap<_, _> = copies.filter_map(first_value).collect();
        let first = |part: &Part| {
            first_values.get(&part.outputs[0]).map_or(unset, |&level| Bit::from(level).into())
        };
        let state = stores(netlist).map(first).collect();
        Self { netlist, inputs, state, values: vec![DOUBTFUL; netlist.wires] }
    }

    /// Whether one step for each clock cycle shows all that the module does. It is an error if not
    /// even a step for each edge would be exact. `is_clock` takes a place among the bits of a row.
    pub fn is_synchronous(&self, is_clock: impl Fn(usize) -> bool) -> Result<bool> {
        let mut clocked = vec![false; self.netlist.wires];
        self.inputs.iter().for_each(|(&wire, &place)| clocked[wire] = is_clock(place));
        for part in &self.netlist.parts {
            let follows_clock = wires(&part.inputs).any(|wire| clocked[wire]);
            part.outputs.iter().for_each(|&wire| clocked[wire] = follows_clock);
        }
        let is_clocked = |net: Net| wires(&[net]).any(|wire| clocked[wire]);
        let mut is_synchronous = true;
        for part in &self.netlist.parts {
            match part.kind {
                Kind::FlipFlop { clock, .. } if !is_clocked(clock.0) => {
                    let reason = "a flip-flop has a clock that the reference does not have";
                    return Err(Error::refusal(reason));
                }
                Kind::FlipFlop { data, .. } if is_clocked(data) || clocked[part.outputs[0]] => {
                    let reason = "a flip-flop takes its data from a clock, which is a race";
                    return Err(Error::refusal(reason));
                }
                Kind::FlipFlop { clock, reset, .. } => is_synchronous &= clock.1 && reset.is_none(),
                Kind::Latch { may_glitch, .. } => is_synchronous &= may_glitch,
                _ => {}
            }
        }
        // An output that is the clock itself is the same wire as the input.
        let ports = self.netlist.ports.values().flatten().filter(|&&net| is_clocked(net));
        let clocks = self.inputs.keys().filter(|&&wire| clocked[wire]);
        Ok(is_synchronous && ports.count() == clocks.count())
    }

    pub fn value(&self, net: Net) -> Logic {
        match net {
            Net::Wire(wire) => self.values[wire],
            Net::Fixed(digit @ ('0' | '1')) => Bit::from(digit == '1').into(),
            Net::Fixed('z') => X,
            Net::Fixed(_) => DOUBTFUL,
        }
    }

    /// Bit `place` of a port, which is 0 beyond its width.
    pub fn output(&self, port: &str, place: u32) -> Logic {
        let net = self.netlist.ports.get(port).and_then(|nets| nets.get(place as usize));
        net.map_or(LOW.into(), |&net| self.value(net))
    }

    /// Applies the first `row`. A reset that acts in it has had no edge, so a simulator may miss it.
    pub fn power_up(&mut self, graph: &mut Graph, row: &[Bit]) -> Result<()> {
        self.settle(graph, row);
        let acts = |part: &Part| match part.kind {
            Kind::FlipFlop { reset: Some((level, _)), .. } => {
                at_level(self.value(part.inputs[0]), level).value != LOW
            }
            _ => false,
        };
        match self.netlist.parts.iter().any(acts) {
            true => Err(Error::refusal("an asynchronous reset acts at power-up, with no edge")),
            false => Ok(()),
        }
    }

    /// Lets the inputs of `row` take effect, with no clock edge.
    pub fn settle(&mut self, graph: &mut Graph, row: &[Bit]) {
        self.inputs.iter().for_each(|(&wire, &place)| self.values[wire] = row[place].into());
        let mut stored = 0;
        let mut given = Vec::new();
        for part in &self.netlist.parts {
            given.clear();
            given.extend(part.inputs.iter().map(|&net| self.value(net)));
            if let Some(results) = part.results(graph, &given) {
                part.outputs.iter().zip(results).for_each(|(&wire, bit)| self.values[wire] = bit);
                continue;
            }
            let held = self.state[stored];
            self.state[stored] = match part.kind {
                Kind::FlipFlop { reset: Some((level, value)), .. } => {
                    at_level(given[0], level).choose(graph, self.value(value), held)
                }
                Kind::Latch { opens_at, may_glitch } => {
                    let held = held.doubted(graph, may_glitch.into());
                    at_level(given[1], opens_at).choose(graph, given[0], held)
                }
                _ => held,
            };
            self.values[part.outputs[0]] = self.state[stored];
            stored += 1;
        }
    }

    /// Goes from the last row to `row`. Each flip-flop with an edge takes the data from before it.
    pub fn advance(&mut self, graph: &mut Graph, row: &[Bit]) {
        self.take_edges(graph, row);
        self.settle(graph, row);
    }

    /// The first half of [`Self::advance`], which is enough if only the state is needed.
    pub fn take_edges(&mut self, graph: &mut Graph, row: &[Bit]) {
        for (index, part) in stores(self.netlist).enumerate() {
            let Kind::FlipFlop { data, clock: (clock, rises), .. } = part.kind else { continue };
            let before = self.value(clock).value;
            let place = wires(&[clock]).find_map(|wire| self.inputs.get(&wire));
            let after = place.map_or(before, |&place| row[place]);
            let edge = if rises { graph.and(!before, after) } else { graph.and(before, !after) };
            self.state[index] = Logic::select(graph, edge, self.value(data), self.state[index]);
        }
    }

    /// Each signal that has a name, with its present bits.
    pub fn signals(&self) -> Vec<(String, Vec<Logic>)> {
        let bits = |nets: &[Net]| nets.iter().map(|&net| self.value(net)).collect();
        self.netlist.signals.iter().map(|(name, nets)| (name.clone(), bits(nets))).collect()
    }

    /// What must happen for each part to show in a signal or a register: each way through the
    /// branches, and each result of each comparison.
    pub fn conditions(&self, graph: &mut Graph) -> Vec<Bit> {
        let mut shows = vec![LOW; self.netlist.wires];
        let named = self.netlist.signals.iter().flat_map(|(_, nets)| wires(nets));
        named.for_each(|wire| shows[wire] = HIGH);
        for part in stores(self.netlist) {
            shows[part.outputs[0]] = HIGH;
            if let Kind::FlipFlop { data: Net::Wire(wire), .. } = part.kind {
                shows[wire] = HIGH;
            }
        }
        let mut conditions = Vec::new();
        for part in self.netlist.parts.iter().rev() {
            let shown = graph.any(part.outputs.iter().map(|&wire| shows[wire]));
            if let (Kind::Word(..), &[wire]) = (&part.kind, &*part.outputs) {
                for level in [false, true] {
                    let has_level = at_level(self.values[wire], level).is_high(graph);
                    conditions.extend([has_level, graph.and(has_level, shown)]);
                }
            }
            for (nth, &net) in part.inputs.iter().enumerate() {
                let lets_through = match (&part.kind, nth) {
                    (Kind::Choice, 1 | 2) => at_level(self.value(part.inputs[0]), nth == 1),
                    (Kind::And, _) => self.value(part.inputs[1 - nth]),
                    (Kind::Or, _) => !self.value(part.inputs[1 - nth]),
                    _ => HIGH.into(),
                };
                let lets_through = lets_through.is_high(graph);
                let condition = graph.and(shown, lets_through);
                conditions.push(condition);
                wires(&[net]).for_each(|wire| shows[wire] = graph.or(shows[wire], condition));
            }
        }
        conditions
    }
}
