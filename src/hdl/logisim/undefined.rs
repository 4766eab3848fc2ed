//! Finds the bits that can ever float or be errors. Only their wires get planes for that.

use super::model::{Kind, Role};
use super::nets::PortId;
use super::verilog::{Cell, Names, Undefined};
use super::wires::{Carrier, Module};
use std::collections::{BTreeSet, HashMap};

/// The index of a module, and one of its wires.
type WireId = (usize, Carrier);

/// A step that gives wires their values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Producer {
    Component(usize),
    /// One port of a subcircuit.
    Crossing(PortId),
    Net(usize),
}

/// Starts with no undefined bits, and spreads them until nothing changes. A module serves all
/// instances of its circuit, so it allows for what any of them can get.
pub fn spread(modules: &mut [Module]) {
    let mut readers: HashMap<WireId, Vec<(usize, Producer)>> = HashMap::new();
    let mut pending = BTreeSet::new();
    for (index, module) in modules.iter().enumerate() {
        for (job, input) in jobs(index, module) {
            pending.insert((index, job));
            if let Some(wire) = input {
                readers.entry(wire).or_default().push((index, job));
            }
        }
    }
    while let Some((index, job)) = pending.pop_first() {
        for (id, more) in run(modules, index, job) {
            let Some(wire) = modules[id.0].wires.get_mut(&id.1) else { continue };
            let before = wire.undefined;
            wire.undefined.floating |= more.floating;
            wire.undefined.error |= more.error;
            if wire.undefined != before {
                pending.extend(readers.get(&id).into_iter().flatten());
            }
        }
    }
}

/// Each job of a module, once for each wire that it reads.
fn jobs(index: usize, module: &Module) -> Vec<(Producer, Option<WireId>)> {
    let mut jobs = Vec::new();
    for (number, component) in module.circuit.components.iter().enumerate() {
        for (port, role) in component.ports.iter().map(|port| port.role).enumerate() {
            let port = (number, port);
            let input =
                module.wire_read_by(port).filter(|_| role.reads()).map(|wire| (index, wire));
            jobs.push(match (&component.kind, role) {
                (&Kind::Subcircuit(inner), Role::Out(pin)) => {
                    (Producer::Crossing(port), Some((inner, Carrier::Pin(pin))))
                }
                (Kind::Subcircuit(_), _) => (Producer::Crossing(port), input),
                (Kind::Input { .. }, _) => {
                    (Producer::Component(number), Some((index, Carrier::Pin(number))))
                }
                _ => (Producer::Component(number), input),
            });
        }
    }
    for &carrier in module.wires.keys() {
        if let Carrier::Net(net) = carrier {
            jobs.extend(
                module.wires_feeding(net).map(|wire| (Producer::Net(net), Some((index, wire)))),
            );
        }
    }
    jobs
}

/// Writes the job's Verilog only to see which planes of its results fold away.
fn run(modules: &[Module], index: usize, job: Producer) -> Vec<(WireId, Undefined)> {
    let module = &modules[index];
    let names = &mut Names::default();
    match job {
        Producer::Component(number) => {
            let given = module.write(number, names).1;
            given.iter().map(|(wire, signal)| ((index, *wire), signal.possible())).collect()
        }
        Producer::Net(net) => {
            let mut cell = Cell::new(names, "", Vec::new());
            let signal = module.assemble(net, |purpose, bits| cell.keep(purpose, bits));
            vec![((index, Carrier::Net(net)), signal.possible())]
        }
        Producer::Crossing(port) => {
            let component = &module.circuit.components[port.0];
            match (&component.kind, component.ports[port.1].role) {
                (&Kind::Subcircuit(inner), Role::In(pin)) => {
                    vec![((inner, Carrier::Pin(pin)), module.input(port).possible())]
                }
                (&Kind::Subcircuit(inner), Role::Out(pin)) => {
                    let inside = &modules[inner].wires[&Carrier::Pin(pin)];
                    vec![((index, Carrier::Output(port)), inside.undefined)]
                }
                _ => Vec::new(),
            }
        }
    }
}
