//! Writes a drawing as Verilog, with one module per circuit.

use super::model::{Drawing, Kind, Role, Site, mask, quoted};
use super::nets::Nets;
use super::verilog::{Cell, Names, Signal, comment, identifier, range};
use super::wires::{Carrier, Module, Wire};
use super::{flow, parts::Array, undefined};
use crate::Result;
use serde::Serialize;

const HEADER: &str = "\
// Written by cosim from a Logisim circuit.
//
// A signal NAME that can be undefined comes with NAME_floating, NAME_error or both. A 1 there marks
// a bit that Logisim shows as x or E. That bit of NAME is then 0.

// verilator lint_save
// verilator lint_off CMPCONST
// verilator lint_off COMBDLY
// verilator lint_off LATCH
// verilator lint_off SYMRSVDWORD
// verilator lint_off UNOPTFLAT
// verilator lint_off UNSIGNED";

#[derive(Serialize)]
pub struct Lowered {
    #[serde(skip)]
    pub verilog: String,
    /// The name of the top module.
    pub top: String,
    /// The input that all Clock components follow, if there are any. It must start low.
    pub clock: Option<String>,
    /// The pins of the top, from top to bottom and then from left to right.
    pub ports: Vec<TopPort>,
    /// One for each instance of a ROM or a RAM.
    pub memories: Vec<Memory>,
    /// In the order of their lines. The lines between them belong to no component.
    pub spans: Vec<Span>,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct TopPort {
    pub name: String,
    pub output: bool,
    pub width: u32,
    /// The output that marks floating bits, if there can be any.
    pub floating: Option<String>,
    /// The output that marks error bits, if there can be any.
    pub error: Option<String>,
    pub place: Site,
}

#[derive(Clone, Serialize)]
pub struct Memory {
    pub writable: bool,
    /// The path of its array from the top module, such as `ifu.rom_words`.
    pub array: String,
    /// The length of the array. A large ROM reads as zero beyond it.
    pub words: u32,
    /// The path of the wire that has its address, if it loads the program under test.
    #[serde(skip)]
    pub address: Option<String>,
    pub address_bits: u32,
    pub width: u32,
    pub place: Site,
}

/// The lines of the Verilog that stand for one component, counted from 1.
#[derive(Serialize)]
pub struct Span {
    pub first_line: usize,
    pub last_line: usize,
    pub place: Site,
}

pub fn lower(drawing: &Drawing) -> Result<Lowered> {
    let nets = drawing.circuits.iter().map(Nets::of).collect::<Result<Vec<_>>>()?;
    let flow = flow::follow(drawing, &nets)?;

    let mut global = Names::without_keywords();
    let wishes = drawing.circuits.iter().rev().map(|circuit| identifier(&circuit.name));
    let mut titles: Vec<_> =
        wishes.map(|wish| global.fresh(wish.as_deref().unwrap_or("circuit"))).collect();
    titles.reverse();
    let mut modules = Vec::new();
    let mut scopes = Vec::new();
    for (index, nets) in nets.iter().enumerate() {
        let mut names = Names::without_keywords();
        // Verilator refuses a signal with the name of the top module.
        if index + 1 == titles.len() {
            names.fresh(&titles[index]);
        }
        modules.push(Module::new(drawing, index, nets, &flow, &modules, &mut names));
        scopes.push(names);
    }
    undefined::spread(&mut modules);

    let mut writer =
        Writer { modules: &modules, titles: &titles, text: Text::default(), memories: Vec::new() };
    writer.text.add(HEADER, None);
    for (index, names) in scopes.iter_mut().enumerate() {
        writer.module(index, names);
    }
    writer.text.add("\n// verilator lint_restore", None);

    let top = &modules[modules.len() - 1];
    let doubts = modules.iter().flat_map(|module| [conflict(module), late_pull(module)]).flatten();
    Ok(Lowered {
        verilog: writer.text.verilog,
        top: titles[titles.len() - 1].clone(),
        clock: top.clock.clone(),
        ports: top.pins().into_iter().map(|pin| top_port(top, pin)).collect(),
        memories: writer.memories.pop().unwrap_or_default(),
        spans: writer.text.spans,
        warnings: drawing.warnings.iter().chain(&flow.warnings).cloned().chain(doubts).collect(),
    })
}

fn top_port(top: &Module, pin: usize) -> TopPort {
    let component = &top.circuit.components[pin];
    let wire = &top.wires[&Carrier::Pin(pin)];
    let plane = |wanted| wire.planes().find(|plane| plane.0 == wanted).map(|plane| plane.1.into());
    TopPort {
        name: wire.names[0].clone(),
        output: matches!(component.kind, Kind::Output),
        width: wire.width,
        floating: plane(1),
        error: plane(2),
        place: component.place.clone(),
    }
}

/// Warns of the first wire that two outputs drive, neither of which can ever float.
fn conflict(module: &Module) -> Option<String> {
    module.nets.threads.iter().filter(|thread| thread.is_read && thread.drivers.len() > 1).find_map(|thread| {
        let bits = thread.drivers.iter().map(|&(port, bit)| (port, module.output(port).map(|plane| plane.bit(bit))));
        let mut firm = bits.filter(|(_, bit)| bit.floating.is_zero());
        let first = firm.next()?;
        let second = firm.find(|(_, bit)| *bit != first.1)?;
        let [first, second] = [first, second].map(|(port, _)| &module.circuit.components[port.0].place);
        Some(second.message(format_args!(
            "the outputs of the {} and the {} conflict, because they drive the same wire. It carries \
             an error whenever they differ.",
            first.component(),
            second.component()
        )))
    })
}

/// Warns of the first pin whose pull waits until something drives it, which a glitch can do.
fn late_pull(module: &Module) -> Option<String> {
    let (_, pin) = module.circuit.components.iter().enumerate().find(|&(index, pin)| {
        matches!(pin.kind, Kind::Input { pull: Some(_), three_state: true })
            && module.wires[&Carrier::Pin(index)].undefined.floating == mask(pin.width)
    })?;
    Some(pin.place.message(format_args!(
        "the three-state {} starts to pull only after something has driven it. Its value may \
         depend on Logisim's delays, which the Verilog does not have.",
        pin.place.component()
    )))
}

#[derive(Default)]
struct Text {
    verilog: String,
    lines: usize,
    spans: Vec<Span>,
}

impl Text {
    fn add(&mut self, text: &str, place: Option<&Site>) {
        let first_line = self.lines + 1;
        self.lines += text.split('\n').count();
        self.verilog.extend([text, "\n"]);
        let span = |place: &Site| Span { first_line, last_line: self.lines, place: place.clone() };
        self.spans.extend(place.map(span));
    }

    /// Adds the statements of one component, under a comment that starts with `what`.
    fn paragraph(&mut self, what: &str, place: &Site, statements: &[String]) {
        if !statements.is_empty() {
            let heading = comment(&format!("{what}{}, line {}", place.component(), place.line));
            self.add("", None);
            self.add(&format!("  {heading}\n  {}", statements.join("\n  ")), Some(place));
        }
    }
}

struct Writer<'a> {
    modules: &'a [Module<'a>],
    titles: &'a [String],
    text: Text,
    /// The memories in and below each module that is written.
    memories: Vec<Vec<Memory>>,
}

impl Writer<'_> {
    fn module(&mut self, index: usize, names: &mut Names) {
        let module = &self.modules[index];
        let components = &module.circuit.components;
        let file = module.circuit.file.file_name().unwrap_or_default().to_string_lossy();
        let heading = comment(&format!("Circuit {} of {file}", quoted(&module.circuit.name)));
        self.text.add(&format!("\n{heading}\nmodule {} (", self.titles[index]), None);
        self.ports(module);
        self.text.add(");", None);

        let mut inner: Vec<_> = module
            .wires
            .iter()
            .filter(|(carrier, _)| !matches!(carrier, Carrier::Pin(_)))
            .collect();
        inner.sort_by_key(|&(carrier, _)| carrier);
        let mut assembled = Vec::new();
        for (&carrier, wire) in inner {
            let owner = match carrier {
                Carrier::Net(net) => {
                    // A splitter or a resistor says most about how a net is put together.
                    let owners = module.nets.nets[net].ports.iter().map(|port| port.0);
                    let explains = |&owner: &usize| {
                        matches!(components[owner].kind, Kind::Splitter { .. } | Kind::Pull(_))
                    };
                    let owner =
                        owners.clone().find(explains).unwrap_or(module.nets.nets[net].ports[0].0);
                    assembled.push((net, wire, owner));
                    owner
                }
                Carrier::Output((owner, _)) | Carrier::Pin(owner) => owner,
            };
            if module.shown_by.contains_key(&carrier) {
                continue;
            }
            let planes: Vec<_> = wire.planes().map(|(_, name)| name).collect();
            self.text.add(
                &format!("  wire {}{};", range(wire.width), planes.join(", ")),
                Some(&components[owner].place),
            );
        }

        assembled.sort_by_key(|&(_, _, owner)| owner);
        for group in assembled.chunk_by(|first, second| first.2 == second.2) {
            let mut statements = Vec::new();
            for &(net, wire, _) in group {
                let mut cell = Cell::new(names, &wire.names[0], Vec::new());
                let signal = module.assemble(net, |purpose, bits| cell.keep(purpose, bits));
                assign(&mut cell, wire, &signal);
                statements.extend(cell.finish());
            }
            self.text.paragraph("Wires of the ", &components[group[0].2].place, &statements);
        }

        // Circuits are mostly drawn from left to right.
        let mut order: Vec<_> = (0..components.len()).collect();
        order.sort_by_key(|&index| components[index].place.position);
        let mut memories = Vec::new();
        for index in order {
            match components[index].kind {
                Kind::Subcircuit(inner) => {
                    memories.extend(self.instance(module, index, inner, names))
                }
                _ => memories.extend(self.component(module, index, names)),
            }
        }
        self.text.add("endmodule", None);
        self.memories.push(memories);
    }

    fn ports(&mut self, module: &Module) {
        let mut ports: Vec<_> =
            module.clock.iter().map(|name| (format!("input wire {name}"), None)).collect();
        for pin in module.pins() {
            let component = &module.circuit.components[pin];
            let wire = &module.wires[&Carrier::Pin(pin)];
            let direction = if matches!(component.kind, Kind::Output) { "output" } else { "input" };
            let declare = |(_, name)| format!("{direction} wire {}{name}", range(wire.width));
            ports.extend(wire.planes().map(|plane| (declare(plane), Some(&component.place))));
        }
        for (index, (declaration, place)) in ports.iter().enumerate() {
            let comma = if index + 1 < ports.len() { "," } else { "" };
            self.text.add(&format!("  {declaration}{comma}"), *place);
        }
    }

    fn component(&mut self, module: &Module, index: usize, names: &mut Names) -> Option<Memory> {
        let component = &module.circuit.components[index];
        if component.is_pin()
            && module
                .wire_read_by((index, 0))
                .is_some_and(|wire| module.shown_by.get(&wire) == Some(&index))
        {
            return None;
        }
        let (mut cell, given, array) = module.write(index, names);
        for (carrier, signal) in given {
            assign(&mut cell, &module.wires[&carrier], &signal);
        }
        self.text.paragraph("", &component.place, &cell.finish());
        let (Kind::Rom { address_bits, .. } | Kind::Ram { address_bits, .. }) = component.kind
        else {
            return None;
        };
        array.map(|Array { name, words, address }| Memory {
            address,
            writable: matches!(component.kind, Kind::Ram { .. }),
            array: name,
            words,
            address_bits,
            width: component.width,
            place: component.place.clone(),
        })
    }

    /// Returns the memories inside the instance.
    fn instance(
        &mut self,
        module: &Module,
        index: usize,
        inner: usize,
        names: &mut Names,
    ) -> Vec<Memory> {
        let component = &module.circuit.components[index];
        let callee = &self.modules[inner];
        let clocks = callee.clock.iter().zip(&module.clock);
        let mut connections: Vec<_> =
            clocks.map(|(port, clock)| format!(".{port}({clock})")).collect();
        for (number, port) in component.ports.iter().enumerate() {
            let (Role::In(pin) | Role::Out(pin)) = port.role else { continue };
            let outside = match port.role {
                Role::In(_) => {
                    Some(module.input((index, number)).planes().map(ToString::to_string))
                }
                _ => module
                    .wires
                    .get(&Carrier::Output((index, number)))
                    .map(|wire| wire.names.clone()),
            };
            let outside = outside.unwrap_or_default();
            let planes = callee.wires[&Carrier::Pin(pin)].planes();
            connections.extend(planes.map(|(plane, name)| format!(".{name}({})", outside[plane])));
        }
        let name = names.fresh(&module.stems[index]);
        let statement =
            format!("{} {name} (\n    {}\n  );", self.titles[inner], connections.join(",\n    "));
        self.text.paragraph("Subcircuit ", &component.place, &[statement]);
        let inside = |memory: &Memory| Memory {
            array: format!("{name}.{}", memory.array),
            address: memory.address.as_ref().map(|wire| format!("{name}.{wire}")),
            ..memory.clone()
        };
        self.memories[inner].iter().map(inside).collect()
    }
}

fn assign(cell: &mut Cell, wire: &Wire, signal: &Signal) {
    for (plane, name) in wire.planes() {
        let value = signal.planes()[plane].to_string();
        let gap = if value.contains('\n') { "\n      " } else { " " };
        cell.statement(format!("assign {name} ={gap}{value};"));
    }
}
