//! What a design's modules declare, assign and connect: enough structure to prove that a rewrite
//! keeps the meaning. Expressions stay ranges of tokens, and what is not understood is marked so.

mod declarators;
mod items;
mod statements;

pub use declarators::Declarator;
pub use items::{DIRECTIONS, NETS, read};

use super::lex::{Bracketed, Kind, Place, Token};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

pub type Span = Range<usize>;

pub struct Syntax<'a> {
    pub code: Bracketed<'a>,
    pub bodies: Vec<Body<'a>>,
}

/// One module.
#[derive(Default)]
pub struct Body<'a> {
    pub name: &'a str,
    /// Its last token is `endmodule`.
    pub span: Span,
    /// Where its first item starts.
    pub items: usize,
    pub ports: Vec<&'a str>,
    pub declarations: HashMap<&'a str, Declaration>,
    /// The same one by one, in order.
    pub declarators: Vec<Declarator>,
    /// The items that are in no `generate` block.
    pub outermost: Vec<Span>,
    pub processes: Vec<Process>,
    pub assignments: Vec<Assignment<'a>>,
    pub instances: Vec<Instance<'a>>,
    pub loops: Vec<Loop<'a>>,
    pub arms: Vec<Arm>,
    pub prints: Vec<Printing>,
    /// Statements that may write what they name, in a way that is not understood.
    pub opaque: Vec<Span>,
    /// Where each name stands, other than after a dot.
    mentions: HashMap<&'a str, Vec<usize>>,
    /// The indexes of the assignments to each name.
    writes: HashMap<&'a str, Vec<usize>>,
}

#[derive(Clone, Default)]
pub struct Declaration {
    /// Where its name stands. A port may be declared twice.
    pub at: Vec<usize>,
    pub input: bool,
    pub output: bool,
    /// Declared as a `reg`, an `integer`, a `logic` or the like.
    pub variable: bool,
    pub constant: bool,
    /// Of a plain type, with neither `signed` nor a type that implies it.
    pub unsigned: bool,
    /// The brackets after its name, which make it a memory.
    pub dimensions: Vec<Span>,
    /// Inside a `generate` block, or of a type that a plain number does not fit.
    pub special: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Trigger {
    Edge,
    Level,
    Initial,
    /// A function or a task.
    Call,
}

pub struct Process {
    pub trigger: Trigger,
    pub span: Span,
    /// Where its statement starts, after the event that it waits for.
    pub start: usize,
    /// The names after `posedge` and `negedge`.
    pub edges: Vec<usize>,
    /// It waits for nothing else, and another item may stand beside it.
    pub plain: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Blocking,
    Nonblocking,
    Continuous,
}

pub struct Assignment<'a> {
    pub operator: Operator,
    /// The left side. The operator follows it.
    pub left: Span,
    /// The right side. In a process, `;` follows it.
    pub value: Span,
    pub targets: Vec<&'a str>,
    pub process: Option<usize>,
    /// Each `if`, `case` and loop around it, by where that starts, with the arm that it is in.
    pub path: Vec<(usize, usize)>,
    /// It has a delay of its own, or its target is in another module.
    pub unusual: bool,
}

/// One branch of an `if` or a `case`, or the body of a loop.
pub struct Arm {
    /// As an assignment's. Its last step is the arm itself.
    pub path: Vec<(usize, usize)>,
    /// Its condition or its labels. An `else`, a `default` and a loop have none.
    pub test: Span,
    pub span: Span,
}

/// A `$display`, an `$error` or the like, without its `;`.
pub struct Printing {
    pub span: Span,
    pub process: usize,
    pub path: Vec<(usize, usize)>,
}

pub struct Loop<'a> {
    pub span: Span,
    /// The variable of a `for` that counts from one constant to another.
    pub counter: Option<&'a str>,
}

pub struct Instance<'a> {
    pub module: &'a str,
    pub at: usize,
    /// The bracket that opens its connections.
    pub list: usize,
    /// Each with its port's name, if it gives one.
    pub connections: Vec<(Option<&'a str>, Span)>,
}

impl Assignment<'_> {
    /// The whole statement, with its `;`.
    pub fn statement(&self) -> Span {
        self.left.start..self.value.end + 1
    }

    pub fn is_whole(&self) -> bool {
        self.left.len() == 1
    }

    /// Whether one run of their process cannot reach both this and what lies on `path`.
    pub fn excludes(&self, other: &Self, body: &Body) -> bool {
        let shared = self.path.iter().zip(&other.path).take_while(|(a, b)| a.0 == b.0);
        let outside_loops = shared.take_while(|(a, _)| body.loop_at(a.0).is_none());
        outside_loops.into_iter().any(|(a, b)| a.1 != b.1)
    }
}

impl<'a> Body<'a> {
    pub fn mentions(&self, name: &str) -> &[usize] {
        self.mentions.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn writes(
        &self,
        name: &str,
    ) -> impl Iterator<Item = &Assignment<'a>> + Clone + use<'_, 'a> {
        self.writes.get(name).into_iter().flatten().map(|&index| &self.assignments[index])
    }

    /// The declarator whose name stands at `at`, which is one of [`Declaration::at`].
    pub fn declarator(&self, at: usize) -> &Declarator {
        &self.declarators[self.declarators.partition_point(|other| other.name < at)]
    }

    /// The same, for any token.
    pub fn declarator_at(&self, at: usize) -> Option<&Declarator> {
        let index = self.declarators.binary_search_by_key(&at, |declarator| declarator.name);
        Some(&self.declarators[index.ok()?])
    }

    /// Those of `name`, without its bare mention in a list of ports.
    pub fn declarators_of(&self, name: &str) -> impl Iterator<Item = &Declarator> {
        let places = self.declarations.get(name).into_iter().flat_map(|declared| &declared.at);
        places.map(|&at| self.declarator(at)).filter(|found| !found.head.is_empty())
    }

    /// Those in its list of ports.
    pub fn declarators_of_ports(&self) -> &[Declarator] {
        let end = self.declarators.partition_point(|it| it.name < self.items);
        &self.declarators[end.saturating_sub(self.ports.len())..end]
    }

    /// Whether `declarator` is of a constant that can be set from outside.
    pub fn is_parameter(&self, code: &Bracketed, declarator: &Declarator) -> bool {
        self.declarations[code.text(declarator.name)].constant
            && declarator.keyword(code, &["localparam", "genvar"]).is_none()
    }

    /// The item that holds token `at`, unless that is in a `generate` block.
    pub fn item_at(&self, at: usize) -> Option<&Span> {
        let before = self.outermost.partition_point(|item| item.start <= at);
        self.outermost[..before].last().filter(|item| item.contains(&at))
    }

    pub fn loop_at(&self, start: usize) -> Option<&Loop<'a>> {
        self.loops
            .binary_search_by_key(&start, |found| found.span.start)
            .ok()
            .map(|index| &self.loops[index])
    }

    pub fn process_at(&self, at: usize) -> Option<&Process> {
        let before = self.processes.partition_point(|process| process.span.start <= at);
        self.processes[..before].last().filter(|process| process.span.contains(&at))
    }

    pub fn trigger(&self, assignment: &Assignment) -> Option<Trigger> {
        assignment.process.map(|index| self.processes[index].trigger)
    }

    pub fn is_memory(&self, name: &str) -> bool {
        self.declarations.get(name).is_some_and(|declared| !declared.dimensions.is_empty())
    }

    /// Whether `name` is a net or a variable, as against a parameter or a keyword.
    pub fn is_signal(&self, name: &str) -> bool {
        self.declarations.get(name).is_some_and(|declared| !declared.constant)
    }
}

impl<'a> Syntax<'a> {
    pub fn new(tokens: &'a [Token]) -> Self {
        let code = Bracketed::new(tokens);
        let mut bodies = Vec::new();
        let mut start = None;
        for (at, token) in tokens.iter().enumerate() {
            match &*token.text {
                "module" | "macromodule" => start = Some(at),
                "endmodule" => {
                    bodies.extend(start.take().map(|start| items::read(&code, start..at + 1)))
                }
                _ => {}
            }
        }
        Self { code, bodies }
    }

    pub fn place(&self, at: usize) -> Place {
        self.code.tokens[at].place.clone()
    }

    /// The words of `span` that may name something.
    pub fn names(&self, span: Span) -> impl Iterator<Item = &'a str> + use<'_, 'a> {
        span.filter(|&at| is_name(&self.code, at)).map(|at| self.code.text(at))
    }

    /// The names that packages, and whatever else stands outside the modules, mention.
    pub fn outer_names(&self) -> HashSet<&'a str> {
        let starts = [0].into_iter().chain(self.bodies.iter().map(|body| body.span.end));
        let ends = self.bodies.iter().map(|body| body.span.start).chain([self.code.tokens.len()]);
        starts.zip(ends).flat_map(|(start, end)| self.names(start..end)).collect()
    }

    pub fn body(&self, module: &str) -> Option<&Body<'a>> {
        self.bodies.iter().find(|body| body.name == module)
    }

    /// Each connection of `instance`, with its port's name and declaration if the module is known.
    pub fn connected<'s>(
        &'s self,
        instance: &'s Instance<'a>,
    ) -> impl Iterator<Item = (Option<(&'a str, &'s Declaration)>, &'s Span)> {
        let child = self.body(instance.module);
        instance.connections.iter().enumerate().map(move |(index, (name, span))| {
            let name = name.or(child.and_then(|child| child.ports.get(index).copied()));
            (name.and_then(|name| Some((name, child?.declarations.get(name)?))), span)
        })
    }

    /// Whether `name` is written only by assignments of its own module that are understood. What
    /// an `initial` block does at power-up is let pass.
    pub fn is_plainly_written(&self, body: &Body, name: &str) -> bool {
        const MOST_WRITES: usize = 300;
        let at_power_up =
            |at| body.process_at(at).is_some_and(|p| p.trigger == Trigger::Initial && p.plain);
        let hidden =
            |&at: &usize| !at_power_up(at) && body.opaque.iter().any(|span| span.contains(&at));
        let from_afar =
            self.bodies.iter().any(|other| other.writes(name).any(|write| write.unusual));
        body.writes(name).count() <= MOST_WRITES
            && !from_afar
            && !body.mentions(name).iter().any(hidden)
    }

    /// Each signal, by module and name, on which one of the edges that `counts` depends at once.
    pub fn behind_edges(
        &self,
        counts: impl Fn(&Body, &Process, &str) -> bool,
    ) -> HashSet<(&'a str, &'a str)> {
        let mut pending = Vec::new();
        for body in &self.bodies {
            for process in &body.processes {
                let names = process.edges.iter().map(|&at| self.code.text(at));
                pending.extend(
                    names.filter(|name| counts(body, process, name)).map(|name| (body, name)),
                );
            }
        }
        let mut found = HashSet::new();
        while let Some((body, name)) = pending.pop() {
            if !found.insert((body.name, name)) {
                continue;
            }
            for write in
                body.writes(name).filter(|write| body.trigger(write) != Some(Trigger::Edge))
            {
                let read = write
                    .process
                    .map_or(write.value.clone(), |index| body.processes[index].span.clone());
                pending.extend(self.names(read).map(|name| (body, name)));
            }
            for parent in &self.bodies {
                for instance in &parent.instances {
                    for (port, span) in
                        self.connected(instance).filter_map(|(port, span)| Some((port?, span)))
                    {
                        if port.1.input && (instance.module, port.0) == (body.name, name) {
                            pending.extend(self.names(span.clone()).map(|name| (parent, name)));
                        } else if port.1.output
                            && parent.name == body.name
                            && self.names(span.clone()).any(|own| own == name)
                        {
                            pending.extend(self.body(instance.module).map(|child| (child, port.0)));
                        }
                    }
                }
            }
        }
        found
    }
}

/// A word that is neither a member, nor a port's name, nor the digits of a number.
fn is_name(code: &Bracketed, at: usize) -> bool {
    code.kind(at) == Some(Kind::Word)
        && (at == 0 || code.text(at - 1) != "." && !code.tokens[at - 1].is_bare_base())
}
