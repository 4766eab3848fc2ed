//! The Verilog wires of each circuit: their names, and where they get their values.

use super::flow::Flow;
use super::model::{Circuit, Component, Drawing, Kind, Level, Role};
use super::nets::{Nets, PortId};
use super::parts::{self, Array, Setting};
use super::verilog::{Bits, Cell, Names, Signal, Undefined, identifier};
use std::collections::HashMap;

/// What a wire carries.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Carrier {
    /// The output of a component. Other components read this wire if it drives their net alone.
    Output(PortId),
    /// A net that splitters, resistors or several outputs feed.
    Net(usize),
    /// A port of the module, by the index of its pin.
    Pin(usize),
}

#[derive(Clone)]
pub struct Wire {
    /// One name for each plane.
    pub names: [String; 3],
    pub width: u32,
    pub undefined: Undefined,
}

impl Wire {
    /// The planes that exist, by their index in [`Signal::planes`].
    pub fn planes(&self) -> impl Iterator<Item = (usize, &str)> {
        let exists = [true, self.undefined.floating != 0, self.undefined.error != 0];
        self.names.iter().map(String::as_str).enumerate().filter(move |&(plane, _)| exists[plane])
    }

    fn signal(&self) -> Signal {
        let may = [u64::MAX, self.undefined.floating, self.undefined.error];
        let plane = |plane: usize| Bits::named(&self.names[plane], self.width).within(may[plane]);
        Signal::from_planes([0, 1, 2].map(plane))
    }
}

/// A circuit on its way to a module.
pub struct Module<'a> {
    index: usize,
    pub circuit: &'a Circuit,
    pub nets: &'a Nets,
    flow: &'a Flow,
    /// The name of the port that Clocks follow, if this circuit or one inside it has any.
    pub clock: Option<String>,
    /// What the names of each component start with.
    pub stems: Vec<String>,
    pub wires: HashMap<Carrier, Wire>,
    /// The wires that are a port of the module too, with their output pins.
    pub shown_by: HashMap<Carrier, usize>,
    /// Where each net that is read gets its value.
    sources: HashMap<usize, Driver>,
}

enum Driver {
    Constant(Box<Signal>),
    Wire(Carrier),
}

/// Neighbouring bits of a net that come from neighbouring bits of the same outputs.
struct Stretch {
    /// Each output, with its lowest bit.
    drivers: Vec<(PortId, u32)>,
    pull: Option<Level>,
    width: u32,
}

impl<'a> Module<'a> {
    pub fn new(
        drawing: &'a Drawing,
        index: usize,
        nets: &'a Nets,
        flow: &'a Flow,
        inner: &[Self],
        names: &mut Names,
    ) -> Self {
        let circuit = &drawing.circuits[index];
        let stems = circuit.components.iter().map(stem).collect();
        let mut module = Self {
            index,
            circuit,
            nets,
            flow,
            clock: None,
            stems,
            wires: Default::default(),
            shown_by: Default::default(),
            sources: Default::default(),
        };

        // The best names go to the ports, labelled ones first.
        let mut pins = module.pins();
        pins.sort_by_key(|&pin| identifier(&circuit.components[pin].place.label).is_none());
        let mut wishes: Vec<_> = (pins.into_iter())
            .map(|pin| {
                (
                    Carrier::Pin(pin),
                    names.fresh(&module.pin_name(pin)),
                    circuit.components[pin].width,
                )
            })
            .collect();
        let ticks = |component: &Component| match component.kind {
            Kind::Subcircuit(circuit) => inner[circuit].clock.is_some(),
            ref kind => matches!(kind, Kind::Clock { .. }),
        };
        module.clock = circuit.components.iter().any(ticks).then(|| names.fresh("clk"));
        let inner_wires = module.inner_wires(inner);
        for pin in module.pins() {
            if let Kind::Output = circuit.components[pin].kind
                && let Some(carrier @ (Carrier::Output(_) | Carrier::Net(_))) =
                    module.wire_read_by((pin, 0))
            {
                module.shown_by.entry(carrier).or_insert(pin);
            }
        }
        for (carrier, wish, width) in inner_wires {
            if !module.shown_by.contains_key(&carrier) {
                wishes.push((carrier, names.fresh(&wish), width));
            }
        }
        for (carrier, name, width) in wishes {
            let [floating, error] =
                [1, 2].map(|plane| names.fresh(&format!("{name}{}", Signal::SUFFIXES[plane])));
            let wire =
                Wire { names: [name, floating, error], width, undefined: Undefined::default() };
            module.wires.insert(carrier, wire);
        }
        for (&carrier, &pin) in &module.shown_by {
            module.wires.insert(carrier, module.wires[&Carrier::Pin(pin)].clone());
        }
        module
    }

    /// The pins, from top to bottom and then from left to right.
    pub fn pins(&self) -> Vec<usize> {
        let components = &self.circuit.components;
        let mut pins: Vec<_> = (0..components.len()).filter(|&i| components[i].is_pin()).collect();
        pins.sort_by_key(|&pin| {
            (components[pin].place.position.y, components[pin].place.position.x)
        });
        pins
    }

    fn pin_name(&self, pin: usize) -> String {
        let label = identifier(&self.circuit.components[pin].place.label);
        let tunnel = || self.tunnel_name(self.nets.net_of((pin, 0)));
        label.or_else(tunnel).unwrap_or_else(|| self.stems[pin].clone())
    }

    fn tunnel_name(&self, net: usize) -> Option<String> {
        let components =
            self.nets.nets[net].ports.iter().map(|port| &self.circuit.components[port.0]);
        let mut tunnels = components.filter(|component| matches!(component.kind, Kind::Tunnel));
        tunnels.find_map(|tunnel| identifier(&tunnel.place.label))
    }

    /// Decides where each net gets its value, and returns the name and width of each wire it takes.
    fn inner_wires(&mut self, inner: &[Self]) -> Vec<(Carrier, String, u32)> {
        let components = &self.circuit.components;
        let mut wires = Vec::new();
        for (index, net) in self.nets.nets.iter().enumerate() {
            let role = |&(component, port): &PortId| components[component].ports[port].role;
            let width = net.threads.len() as u32;
            let mut tunnel = self.tunnel_name(index);
            if let Some(reader) = net.ports.iter().find(|port| role(port).reads()) {
                let runs = self.runs(index);
                let is_constant =
                    |port: &PortId| matches!(components[port.0].kind, Kind::Constant(_));
                let mut drivers = runs.iter().flat_map(|run| &run.drivers);
                let source = match &runs[..] {
                    _ if drivers.all(|(port, _)| is_constant(port)) => {
                        Driver::Constant(Box::new(self.assemble(index, |_, bits| bits)))
                    }
                    [Stretch { drivers, pull: None, .. }]
                        if drivers.len() == 1
                            && components[drivers[0].0.0].ports[drivers[0].0.1].width == width =>
                    {
                        Driver::Wire(self.carrier(drivers[0].0))
                    }
                    _ => {
                        let fallback = || {
                            format!(
                                "{}_{}",
                                self.stems[reader.0],
                                port_name(&components[reader.0], role(reader), inner)
                            )
                        };
                        wires.push((
                            Carrier::Net(index),
                            tunnel.take().unwrap_or_else(fallback),
                            width,
                        ));
                        Driver::Wire(Carrier::Net(index))
                    }
                };
                self.sources.insert(index, source);
            }
            let is_read = net.threads.iter().any(|&thread| self.nets.threads[thread].is_read);
            for port in net.ports.iter().filter(|port| is_read && role(port).drives()) {
                let component = &components[port.0];
                if !matches!(component.kind, Kind::Constant(_))
                    && self.carrier(*port) == Carrier::Output(*port)
                {
                    let fallback = || {
                        format!(
                            "{}_{}",
                            self.stems[port.0],
                            port_name(component, role(port), inner)
                        )
                    };
                    wires.push((
                        Carrier::Output(*port),
                        tunnel.take().unwrap_or_else(fallback),
                        width,
                    ));
                }
            }
        }
        wires
    }

    /// An input pin that changes nothing needs no wire besides its port.
    fn carrier(&self, output: PortId) -> Carrier {
        match self.circuit.components[output.0].kind {
            Kind::Input { pull: None, .. } => Carrier::Pin(output.0),
            _ => Carrier::Output(output),
        }
    }

    fn runs(&self, net: usize) -> Vec<Stretch> {
        let mut runs: Vec<Stretch> = Vec::new();
        for thread in self.nets.nets[net].threads.iter().map(|&thread| &self.nets.threads[thread]) {
            let continues = |run: &Stretch| {
                let next = run.drivers.iter().map(|&(port, low)| (port, low + run.width));
                run.pull == thread.pull && next.eq(thread.drivers.iter().copied())
            };
            match runs.last_mut() {
                Some(run) if continues(run) => run.width += 1,
                _ => runs.push(Stretch {
                    drivers: thread.drivers.clone(),
                    pull: thread.pull,
                    width: 1,
                }),
            }
        }
        runs
    }

    /// The value of a net, from the outputs that drive it. `keep` may give an expression a wire.
    pub fn assemble(&self, net: usize, mut keep: impl FnMut(&str, Bits) -> Bits) -> Signal {
        let resolve = |run: &Stretch| {
            let slices = run
                .drivers
                .iter()
                .map(|&(port, low)| self.output(port).map(|plane| plane.slice(low, run.width)));
            let drivers: Vec<_> = slices.collect();
            let signal = if drivers.is_empty() {
                Signal::floating(run.width)
            } else {
                Signal::shared(&drivers, &mut keep)
            };
            run.pull.map_or(signal.clone(), |level| signal.pulled(level))
        };
        Signal::join(&self.runs(net).iter().map(resolve).collect::<Vec<_>>())
    }

    /// What a component puts on its net, which something must read.
    pub fn output(&self, port: PortId) -> Signal {
        let component = &self.circuit.components[port.0];
        match component.kind {
            Kind::Constant(value) => Signal::defined(Bits::constant(component.width, value)),
            _ => self.wires[&self.carrier(port)].signal(),
        }
    }

    /// The wire that an input of a component reads, unless it sees a constant.
    pub fn wire_read_by(&self, port: PortId) -> Option<Carrier> {
        match self.sources.get(&self.nets.net_of(port))? {
            Driver::Constant(_) => None,
            &Driver::Wire(carrier) => Some(carrier),
        }
    }

    /// The wires that a net is put together from.
    pub fn wires_feeding(&self, net: usize) -> impl Iterator<Item = Carrier> {
        self.runs(net).into_iter().flat_map(|run| run.drivers).map(|(port, _)| self.carrier(port))
    }

    /// What an input of a component sees.
    pub fn input(&self, port: PortId) -> Signal {
        match &self.sources[&self.nets.net_of(port)] {
            Driver::Constant(signal) => (**signal).clone(),
            Driver::Wire(carrier) => self.wires[carrier].signal(),
        }
    }

    /// Writes a component other than a subcircuit. Returns its cell, what it gives to each wire, and
    /// its array.
    pub fn write<'n>(
        &self,
        index: usize,
        names: &'n mut Names,
    ) -> (Cell<'n>, Vec<(Carrier, Signal)>, Option<Array>) {
        let component = &self.circuit.components[index];
        let inputs = (component.ports.iter().enumerate())
            .filter(|(_, port)| port.role.reads())
            .map(|(number, port)| {
                (port.role, self.input((index, number)), self.nets.is_touched((index, number)))
            });
        let mut cell = Cell::new(names, &self.stems[index], inputs.collect());
        let setting = Setting {
            strict_gates: self.circuit.strict_gates,
            derived_clock: self.flow.derived_clocks.contains(&(self.index, index)),
            clock: self.clock.as_deref().unwrap_or_default(),
        };
        let array = parts::write(component, &setting, &mut cell);
        let mut given: Vec<_> = (std::mem::take(&mut cell.outputs).into_iter())
            .filter_map(|(role, signal)| {
                Some((Carrier::Output((index, component.port(role)?)), signal))
            })
            .collect();
        match component.kind {
            Kind::Output => given.push((Carrier::Pin(index), self.input((index, 0)))),
            Kind::Input { pull: Some(level), three_state } => {
                let outside = self.wires[&Carrier::Pin(index)].signal();
                let inside = parts::pulled_pin(&mut cell, &outside, level, three_state);
                given.push((Carrier::Output((index, 0)), inside));
            }
            _ => {}
        }
        given.retain(|(carrier, _)| self.wires.contains_key(carrier));
        (cell, given, array)
    }
}

/// The label of a component, or else its kind and position.
fn stem(component: &Component) -> String {
    let place = &component.place;
    identifier(&place.label).unwrap_or_else(|| {
        let kind = match component.kind {
            Kind::Subcircuit(_) => place.kind.clone(),
            Kind::Multiplexer(_) => "mux".into(),
            Kind::Demultiplexer(_) => "demux".into(),
            _ => place.kind.trim_end_matches(" Gate").to_ascii_lowercase(),
        };
        let kind = identifier(&kind).unwrap_or("circuit".into());
        format!("{kind}_{}_{}", place.position.x, place.position.y).replace('-', "m")
    })
}

fn port_name(component: &Component, role: Role, modules: &[Module]) -> String {
    match (&component.kind, role) {
        (&Kind::Subcircuit(inner), Role::In(pin) | Role::Out(pin)) => {
            modules[inner].wires[&Carrier::Pin(pin)].names[0].clone()
        }
        (Kind::Comparator { .. }, Role::Out(index)) => ["greater", "equal", "less"][index].into(),
        (_, Role::In(0)) => "in".into(),
        (_, Role::Out(0)) => "out".into(),
        (_, Role::In(index)) => format!("in{index}"),
        (_, Role::Out(index)) => format!("out{index}"),
        (_, Role::CarryIn) => "carry_in".into(),
        (_, Role::CarryOut) => "carry".into(),
        _ => format!("{role:?}").to_ascii_lowercase(),
    }
}
