//! The Verilog of one component, while it is written.

use super::{Bits, Names, Signal, range};
use crate::hdl::logisim::model::Role;
use std::collections::HashSet;

pub struct Cell<'a> {
    names: &'a mut Names,
    /// What the names of its own wires and registers start with.
    stem: String,
    /// Each input, and whether anything touches its port.
    inputs: Vec<(Role, Signal, bool)>,
    /// Each statement, with the name of the wire that it declares, if that is all it does.
    statements: Vec<(Option<String>, String)>,
    pub outputs: Vec<(Role, Signal)>,
}

impl<'a> Cell<'a> {
    pub fn new(names: &'a mut Names, stem: &str, inputs: Vec<(Role, Signal, bool)>) -> Self {
        Self { names, stem: stem.into(), inputs, statements: Vec::new(), outputs: Vec::new() }
    }

    /// An input, whose planes can be sliced. A port that the component lacks is one floating bit.
    pub fn input(&self, role: Role) -> Signal {
        let found = self.inputs.iter().find(|input| input.0 == role);
        found.map_or(Signal::floating(1), |input| input.1.clone())
    }

    pub fn is_wired(&self, role: Role) -> bool {
        self.inputs.iter().any(|input| input.0 == role && input.2)
    }

    /// Whether a control input that counts as on unless it is 0 is on.
    pub fn not_off(&self, role: Role) -> Bits {
        self.input(role).low().not()
    }

    pub fn drive(&mut self, role: Role, signal: Signal) {
        self.outputs.push((role, signal));
    }

    pub fn name(&mut self, purpose: &str) -> String {
        self.names.fresh(&format!("{}_{purpose}", self.stem))
    }

    pub fn statement(&mut self, text: String) {
        self.statements.push((None, text));
    }

    /// Gives `bits` a wire, unless it is a name or a constant already.
    pub fn keep(&mut self, purpose: &str, bits: Bits) -> Bits {
        if bits.is_simple() { bits } else { self.wire(purpose, &bits).within(bits.may) }
    }

    pub fn keep_signal(&mut self, purpose: &str, signal: &Signal) -> Signal {
        Signal::from_planes([0, 1, 2].map(|plane| {
            let purpose = format!("{purpose}{}", Signal::SUFFIXES[plane]);
            self.keep(&purpose, signal.planes()[plane].clone())
        }))
    }

    /// Gives `bits` a wire, even if it is a constant.
    pub fn wire(&mut self, purpose: &str, bits: &Bits) -> Bits {
        let name = self.name(purpose);
        let text = format!("wire {}{name} = {bits};", range(bits.width));
        self.statements.push((Some(name.clone()), text));
        Bits::named(&name, bits.width)
    }

    pub fn register(&mut self, purpose: &str, start: &Bits) -> Bits {
        let name = self.name(purpose);
        self.statement(format!("reg {}{name} = {start};", range(start.width)));
        Bits::named(&name, start.width)
    }

    /// The statements, without the wires that folding has left unused.
    pub fn finish(self) -> Vec<String> {
        let mut used = HashSet::new();
        let mut kept = Vec::new();
        for (declared, text) in self.statements.iter().rev() {
            if declared.as_ref().is_none_or(|name| used.contains(name.as_str())) {
                used.extend(text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
                kept.push(text.clone());
            }
        }
        kept.reverse();
        kept
    }
}
