//! Follows each bit through the whole hierarchy, to find what Verilog without delays cannot mirror.
//!
//! Logisim gives each component a delay. A loop with no register is refused, and a clock or a clear
//! whose effect may depend on those delays gets a warning.

use super::model::{Component, Drawing, Kind, Role, Site};
use super::nets::Nets;
use crate::{Error, Result};
use std::collections::{BTreeMap, HashSet};

/// The bits and connections of all instances together.
const MAX_SIZE: usize = 5_000_000;

/// The index of a circuit, and that of one of its components.
pub type ComponentId = (usize, usize);

pub struct Flow {
    /// The components whose clock may do more than start low and follow a Clock or an input.
    pub derived_clocks: HashSet<ComponentId>,
    pub warnings: Vec<String>,
}

/// What can change a bit.
#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Nothing,
    /// A Clock or an input of the top, along a single path; `plain` if that is only wires and pins.
    Outside {
        node: u32,
        plain: bool,
    },
    /// One bit of a register, along a single path.
    State,
    Several,
}

#[derive(Default)]
struct Graph {
    /// From, to, and whether the bit passes unchanged.
    edges: Vec<(u32, u32, bool)>,
    causes: Vec<Cause>,
    /// The first node and the circuit of each instance. Its threads are its first nodes.
    instances: Vec<(u32, usize)>,
    clocks: Vec<u32>,
}

pub fn follow(drawing: &Drawing, nets: &[Nets]) -> Result<Flow> {
    let mut graph = Graph::default();
    graph.add_instance(drawing, nets, drawing.circuits.len() - 1)?;
    graph.edges.sort_unstable();
    let order = graph.order().map_err(|nodes| graph.oscillation(drawing, nets, &nodes))?;
    for &node in &order {
        graph.pass_on_cause(node);
    }

    let stateful: Vec<_> = (graph.instances.iter())
        .flat_map(|&(base, circuit)| {
            let components = drawing.circuits[circuit].components.iter().enumerate();
            let stateful = components.filter(|(_, component)| component.kind.trigger().is_some());
            stateful.map(move |(index, component)| (base, (circuit, index), component))
        })
        .collect();
    let nodes = |base: u32, (circuit, index): ComponentId, port: usize| {
        nets[circuit].threads_of((index, port)).iter().map(move |&thread| base as usize + thread)
    };
    let cause = |base, id, component: &Component, role| {
        let node = component.port(role).and_then(|port| nodes(base, id, port).next());
        node.map_or(Cause::Nothing, |node| graph.causes[node])
    };

    let mut follows_a_clock = vec![false; graph.causes.len()];
    graph.clocks.iter().for_each(|&node| follows_a_clock[node as usize] = true);
    for &(base, id, component) in &stateful {
        if let Cause::Outside { node, .. } = cause(base, id, component, Role::Clock) {
            follows_a_clock[node as usize] = true;
        }
    }
    for &node in &order {
        for &(_, to, _) in graph.edges_from(node) {
            follows_a_clock[to as usize] |= follows_a_clock[node as usize];
        }
    }

    let mut derived_clocks = HashSet::new();
    let mut doubts: BTreeMap<&str, Vec<ComponentId>> = BTreeMap::new();
    for &(base, id, component) in &stateful {
        let clock = cause(base, id, component, Role::Clock);
        if !matches!(clock, Cause::Outside { plain: true, .. }) {
            derived_clocks.insert(id);
        }
        let mut data = (0..component.ports.len()).filter(|&port| {
            let role = component.ports[port].role;
            role.reads() && !matches!(role, Role::Clock | Role::Clear | Role::Preset)
        });
        let forces = [Role::Clear, Role::Preset].map(|role| cause(base, id, component, role));
        let doubt = if component.kind.trigger().is_some_and(|trigger| !trigger.is_edge()) {
            "stores on a level, not on a clock edge"
        } else if matches!(clock, Cause::State | Cause::Several) {
            "gets its clock from logic or from a register"
        } else if forces.contains(&Cause::Several) {
            "is cleared or preset by logic with several inputs"
        } else if data.any(|port| nodes(base, id, port).any(|node| follows_a_clock[node])) {
            "has an input that changes together with the clock"
        } else {
            continue;
        };
        doubts.entry(doubt).or_default().push(id);
    }
    let warnings = doubts.into_iter().map(|(doubt, ids)| warning(drawing, doubt, ids)).collect();
    Ok(Flow { derived_clocks, warnings })
}

fn warning(drawing: &Drawing, doubt: &str, mut ids: Vec<ComponentId>) -> String {
    ids.sort_unstable();
    ids.dedup();
    let place = &drawing.circuits[ids[0].0].components[ids[0].1].place;
    let others =
        if ids.len() > 1 { format!(" (and {} more)", ids.len() - 1) } else { String::new() };
    place.message(format_args!(
        "the {}{others} {doubt}. Its value may depend on Logisim's delays, which the Verilog does not have.",
        place.component()
    ))
}

/// How an input reaches the outputs without waiting for a clock.
#[derive(PartialEq)]
enum Path {
    None,
    SameBit,
    EveryBit,
}

fn path(component: &Component, input: Role) -> Path {
    let is_data = matches!(input, Role::In(_));
    match component.kind {
        Kind::Gate(_)
        | Kind::ControlledBuffer { .. }
        | Kind::Multiplexer(_)
        | Kind::Demultiplexer(_)
            if is_data =>
        {
            Path::SameBit
        }
        Kind::Ram { .. } if !matches!(input, Role::Address | Role::Select | Role::Load) => {
            Path::None
        }
        // A clear can only bring a component to rest.
        _ if matches!(input, Role::Clear | Role::Preset) => Path::None,
        Kind::Register(trigger) | Kind::FlipFlop(_, trigger) if !trigger.is_edge() => {
            Path::EveryBit
        }
        Kind::Counter { .. } if matches!(input, Role::Load | Role::Enable) => Path::EveryBit,
        Kind::Register(_)
        | Kind::FlipFlop(..)
        | Kind::Counter { .. }
        | Kind::ShiftRegister { .. } => Path::None,
        _ => Path::EveryBit,
    }
}

impl Graph {
    fn add_nodes(&mut self, count: usize) -> u32 {
        let first = self.causes.len();
        self.causes.resize(first + count, Cause::Nothing);
        first as u32
    }

    /// Returns the first node of the new instance.
    fn add_instance(&mut self, drawing: &Drawing, nets: &[Nets], circuit: usize) -> Result<u32> {
        let is_top = self.instances.is_empty();
        let components = &drawing.circuits[circuit].components;
        // The nodes beyond the threads make even an instance with no wires count towards the limit.
        let base = self.add_nodes(nets[circuit].threads.len() + components.len());
        self.instances.push((base, circuit));
        for (index, component) in components.iter().enumerate() {
            if self.causes.len() + self.edges.len() > MAX_SIZE {
                return Err(component
                    .place
                    .error("the design becomes too large, with all copies of its subcircuits"));
            }
            let nodes = |port| {
                nets[circuit].threads_of((index, port)).iter().map(|&thread| base + thread as u32)
            };
            let ports: Vec<(Role, Vec<u32>)> = (component.ports.iter().enumerate())
                .map(|(number, port)| (port.role, nodes(number).collect()))
                .collect();
            match component.kind {
                Kind::Subcircuit(inner) => {
                    let inner_base = self.add_instance(drawing, nets, inner)?;
                    for (role, outside) in ports {
                        let (Role::In(pin) | Role::Out(pin)) = role else { continue };
                        for (&outside, &thread) in
                            outside.iter().zip(nets[inner].threads_of((pin, 0)))
                        {
                            let inside = inner_base + thread as u32;
                            let (from, to) =
                                if role.drives() { (inside, outside) } else { (outside, inside) };
                            self.edges.push((from, to, true));
                        }
                    }
                }
                Kind::Input { .. } if !is_top => {}
                Kind::Input { .. } | Kind::Clock { .. } => {
                    for &to in &ports[0].1 {
                        let node = self.add_nodes(1);
                        self.causes[node as usize] = Cause::Outside { node, plain: true };
                        self.edges.push((node, to, true));
                        self.clocks
                            .extend(matches!(component.kind, Kind::Clock { .. }).then_some(node));
                    }
                }
                _ => self.add_component(component, &ports),
            }
        }
        Ok(base)
    }

    fn add_component(&mut self, component: &Component, ports: &[(Role, Vec<u32>)]) {
        let outputs = || ports.iter().filter(|(role, _)| role.drives());
        if outputs().next().is_none() {
            return;
        }
        let hub = self.add_nodes(1);
        for (role, inputs) in ports.iter().filter(|(role, _)| role.reads()) {
            let reached = match path(component, *role) {
                Path::None => continue,
                Path::SameBit => outputs().flat_map(|(_, bits)| inputs.iter().zip(bits)).collect(),
                Path::EveryBit => inputs.iter().map(|input| (input, &hub)).collect::<Vec<_>>(),
            };
            self.edges.extend(reached.into_iter().map(|(&from, &to)| (from, to, false)));
        }
        let state = self.add_nodes(1);
        if component.kind.trigger().is_some() {
            self.causes[state as usize] = Cause::State;
        }
        for (role, bits) in outputs() {
            let is_counter = matches!(component.kind, Kind::Counter { .. });
            if is_counter && *role == Role::CarryOut {
                // The carry depends on all bits of the count.
                self.edges.push((state, hub, false));
            }
            for &bit in bits {
                if component.kind.trigger().is_some() {
                    self.edges.push((state, bit, false));
                }
                if !is_counter || *role == Role::CarryOut {
                    self.edges.push((hub, bit, false));
                }
            }
        }
    }

    fn edges_from(&self, node: u32) -> &[(u32, u32, bool)] {
        let start = self.edges.partition_point(|edge| edge.0 < node);
        let count = self.edges[start..].iter().take_while(|edge| edge.0 == node).count();
        &self.edges[start..start + count]
    }

    /// All nodes, each after those that feed it, or else the nodes of one loop.
    fn order(&self) -> Result<Vec<u32>, Vec<u32>> {
        let mut waiting = vec![0u32; self.causes.len()];
        self.edges.iter().for_each(|edge| waiting[edge.1 as usize] += 1);
        let all = 0..self.causes.len() as u32;
        let mut order: Vec<_> = all.filter(|&node| waiting[node as usize] == 0).collect();
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            done += 1;
            for &(_, to, _) in self.edges_from(node) {
                waiting[to as usize] -= 1;
                order.extend((waiting[to as usize] == 0).then_some(to));
            }
        }
        let Some(mut node) = waiting.iter().position(|&count| count > 0) else { return Ok(order) };

        // Each node that still waits is fed by another one, so walking backward ends in a loop.
        let mut feeder = vec![0; waiting.len()];
        for &(from, to, _) in self.edges.iter().filter(|edge| waiting[edge.0 as usize] > 0) {
            feeder[to as usize] = from as usize;
        }
        while std::mem::take(&mut waiting[node]) > 0 {
            node = feeder[node];
        }
        let backward =
            std::iter::successors(Some(node), |&at| Some(feeder[at]).filter(|&at| at != node));
        let mut nodes: Vec<_> = backward.map(|node| node as u32).collect();
        nodes.reverse();
        Err(nodes)
    }

    fn pass_on_cause(&mut self, node: u32) {
        let cause = self.causes[node as usize];
        for (_, to, unchanged) in self.edges_from(node).to_vec() {
            let target = &mut self.causes[to as usize];
            *target = match (cause, *target) {
                (Cause::Nothing, _) => continue,
                (Cause::Outside { node, plain }, Cause::Nothing) => {
                    Cause::Outside { node, plain: plain && unchanged }
                }
                (_, Cause::Nothing) => cause,
                _ => Cause::Several,
            };
        }
    }

    fn oscillation(&self, drawing: &Drawing, nets: &[Nets], nodes: &[u32]) -> Error {
        const SHOWN: usize = 8;
        let driver = |&node: &u32| {
            let (base, circuit) =
                self.instances[self.instances.partition_point(|i| i.0 <= node) - 1];
            let thread = nets[circuit].threads.get((node - base) as usize)?;
            Some(&drawing.circuits[circuit].components[thread.drivers.first()?.0.0])
        };
        let mut components: Vec<_> = nodes.iter().filter_map(driver).collect();
        components.sort_by_key(|c| matches!(c.kind, Kind::Subcircuit(_) | Kind::Input { .. }));
        let places: Vec<&Site> = components.iter().map(|component| &component.place).collect();
        let describe = |place: &&Site| {
            format!("\n  {}", place.message(format_args!("the {}", place.component())))
        };
        let listed: String = places.iter().take(SHOWN).map(describe).collect();
        let cause = format_args!(
            "the output of the {} comes back to its input with no register between, so the circuit \
             may oscillate. The loop passes through:{listed}",
            places[0].component()
        );
        places[0]
            .error(cause)
            .help("break the loop; to store a value, use a Register or a flip-flop")
    }
}
