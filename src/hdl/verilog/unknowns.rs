//! The places where `x` or `z` can start, each with an edit that puts a known value there.

use super::loads::program_memory;
use super::rewrite::{Edits, drivers, has_digit, repeatable};
use super::syntax::{Body, Span, Syntax, Trigger};
use crate::report::Suspect;

pub struct Unknown {
    pub suspect: Suspect,
    /// It is the first value of something that a clocked block sets.
    pub is_register: bool,
    change: Change,
}

/// In each text, `?0` stands for the known value.
enum Change {
    Replace(Span, String),
    Wrap(Span, String, &'static str),
}

impl Unknown {
    pub fn make_known(&self, ones: bool, edits: &mut Edits) {
        let known = |text: &str| text.replace("?0", if ones { "~0" } else { "0" });
        match &self.change {
            Change::Replace(span, text) => edits.replace(span.clone(), known(text)),
            Change::Wrap(span, opening, closing) => {
                edits.wrap(span.clone(), known(opening), *closing)
            }
        }
    }
}

/// A later kind also passes on what an earlier kind starts, so the order matters.
pub fn find(syntax: &Syntax) -> Vec<Unknown> {
    let mut finder = Finder { syntax, found: Vec::new() };
    let kinds = [
        Finder::undriven,
        Finder::open_inputs,
        Finder::conflicts,
        Finder::literals,
        Finder::unset,
        Finder::out_of_range,
    ];
    for kind in kinds {
        syntax.bodies.iter().for_each(|body| kind(&mut finder, body));
    }
    finder.found
}

struct Finder<'s, 'a> {
    syntax: &'s Syntax<'a>,
    found: Vec<Unknown>,
}

impl<'a> Finder<'_, 'a> {
    fn add(&mut self, at: usize, reason: String, change: Change) {
        let reason = format!("{reason}. That changes what the design does");
        self.found.push(Unknown {
            suspect: Suspect { place: self.syntax.place(at), reason },
            is_register: false,
            change,
        });
    }

    /// Adds an item to the end of `body`.
    fn item(body: &Body, text: String) -> Change {
        Change::Replace(body.span.end - 1..body.span.end - 1, text)
    }

    /// The signals in the order of their declarations.
    fn signals<'b>(body: &'b Body<'a>) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
        let plain = body
            .declarations
            .iter()
            .filter(|(_, declared)| !declared.constant && !declared.special && !declared.input);
        let mut signals: Vec<_> =
            plain.map(|(name, declared)| (declared.at[declared.at.len() - 1], *name)).collect();
        signals.sort_unstable();
        signals.into_iter()
    }

    fn undriven(&mut self, body: &Body<'a>) {
        let drivers = drivers(self.syntax, body);
        let code = &self.syntax.code;
        let is_net = |name: &str| !body.declarations[name].variable && !body.is_memory(name);
        // A name that is only ever connected is a net of one bit, and often a slip of the pen.
        let connections = body.instances.iter().flat_map(|instance| &instance.connections);
        let implicit = connections
            .filter(|(_, span)| span.len() == 1 && self.syntax.names(span.clone()).count() == 1);
        let implicit = implicit
            .map(|(_, span)| (span.start, code.text(span.start)))
            .filter(|(_, name)| !body.declarations.contains_key(name) && *name != "*");
        for (at, name) in
            Self::signals(body).filter(|(_, name)| is_net(name)).chain(implicit).collect::<Vec<_>>()
        {
            let what = match drivers.get(name) {
                _ if body.writes(name).any(|write| write.process.is_some()) => continue,
                Some(spans) if spans.iter().any(|span| span.len() == 1) => continue,
                Some(_) => "nothing drives some of its bits, so they are z",
                None => "nothing drives it, so it is z",
            };
            let verb = if body.declarations.contains_key(name) {
                "declares"
            } else {
                "uses the undeclared wire"
            };
            let pull = Self::item(body, format!("assign (weak0, weak1) {name} = ?0;"));
            self.add(at, format!("{verb} `{name}`, but {what}"), pull);
        }
    }

    fn open_inputs(&mut self, body: &Body<'a>) {
        for instance in &body.instances {
            let Some(child) = self.syntax.body(instance.module) else { continue };
            let by_name =
                instance.connections.iter().all(|(name, _)| name.is_some_and(|name| name != "*"));
            for &port in child
                .ports
                .iter()
                .filter(|port| child.declarations[*port].input && !child.declarations[*port].output)
            {
                let connection = self
                    .syntax
                    .connected(instance)
                    .find(|(found, _)| found.is_some_and(|(name, _)| name == port));
                let change = match connection {
                    Some((_, span)) if span.is_empty() => {
                        Change::Replace(span.clone(), "?0".into())
                    }
                    None if by_name => Change::Replace(
                        instance.list + 1..instance.list + 1,
                        format!(".{port} (?0),"),
                    ),
                    _ => continue,
                };
                self.add(
                    instance.at,
                    format!(
                        "leaves the input `{port}` of `{}` unconnected, so it is z",
                        child.name
                    ),
                    change,
                );
            }
        }
    }

    fn conflicts(&mut self, body: &Body<'a>) {
        let drivers = drivers(self.syntax, body);
        for (_, name) in Self::signals(body) {
            let mut whole: Vec<_> =
                drivers.get(name).into_iter().flatten().filter(|span| span.len() == 1).collect();
            whole.sort_by_key(|span| span.start);
            let [first, .., last] = whole[..] else { continue };
            let change = match body.writes(name).find(|write| write.left == *last) {
                Some(write) => Change::Replace(write.value.clone(), "{1024{1'bz}}".into()),
                None => Change::Replace(last.clone(), String::new()),
            };
            let line = self.syntax.place(first.start).line;
            self.add(
                last.start,
                format!("drives `{name}`, and so does line {line}. Where they differ it is x"),
                change,
            );
        }
    }

    fn literals(&mut self, body: &Body<'a>) {
        const DIGITS: [char; 4] = ['x', 'X', 'z', 'Z'];
        for write in &body.assignments {
            for at in write.value.clone().filter(|&at| has_digit(&self.syntax.code, at, DIGITS)) {
                let text = self.syntax.code.text(at);
                let name = write.targets.first().unwrap_or(&"");
                let digit = if text.contains(['z', 'Z']) { 'z' } else { 'x' };
                self.add(
                    at,
                    format!("gives `{name}` the value {digit}"),
                    Change::Replace(at..at + 1, text.replace(DIGITS, "0")),
                );
            }
        }
    }

    /// Variables start as `x`, and keep it until something sets them.
    fn unset(&mut self, body: &Body<'a>) {
        let code = &self.syntax.code;
        let drivers = drivers(self.syntax, body);
        for (at, name) in Self::signals(body) {
            let declared = &body.declarations[name];
            if !declared.variable
                || drivers.contains_key(name)
                || program_memory(code) == Some(name)
            {
                continue;
            }
            let triggers: Vec<_> =
                body.writes(name).filter_map(|write| body.trigger(write)).collect();
            let set = format!("initial if (^{name} === 1'bx) {name} = ?0;");
            let (item, what) = match &declared.dimensions[..] {
                [] if triggers.is_empty() => (set, "nothing sets it"),
                [] if triggers.contains(&Trigger::Edge) => {
                    (set, "reset does not set it before it is used")
                }
                [] => (set, "it is read before anything sets it"),
                [range] => {
                    let colon = code.inside(range.start).find(|&at| code.text(at) == ":");
                    let [a, b] = match colon {
                        Some(colon) => [range.start + 1..colon, colon + 1..range.end - 1]
                            .map(|span| code.spelled(span)),
                        None => ["0".into(), code.spelled(range.start + 1..range.end - 1)],
                    };
                    let i = format!("cosim$word{at}");
                    let low = format!("({a}) < ({b}) ? ({a}) : ({b})");
                    let high = format!("({a}) < ({b}) ? ({b}) : ({a})");
                    let fill = format!("if (^{name} [{i}] === 1'bx) {name} [{i}] = ?0;");
                    (
                        format!(
                            "integer {i}; initial for ({i} = {low}; {i} <= ({high}); {i} = {i} + 1) {fill}"
                        ),
                        "reset does not clear all of its words",
                    )
                }
                _ => continue,
            };
            self.add(
                at,
                format!("declares `{name}`, which starts as x, and {what}"),
                Self::item(body, item),
            );
            self.found.last_mut().expect("it was just added").is_register =
                triggers.contains(&Trigger::Edge);
        }
    }

    /// A word that a memory lacks is `x`, and so is a quotient by zero.
    fn out_of_range(&mut self, body: &Body<'a>) {
        let code = &self.syntax.code;
        let inputs = body.instances.iter().flat_map(|instance| self.syntax.connected(instance));
        let inputs = inputs
            .filter(|(port, _)| port.is_some_and(|(_, port)| !port.output))
            .map(|(_, span)| span);
        for span in
            body.assignments.iter().map(|write| &write.value).chain(inputs).collect::<Vec<_>>()
        {
            for at in
                span.clone().filter(|&at| body.is_memory(code.text(at)) && code.text(at + 1) == "[")
            {
                let name = code.text(at);
                let end = code.after(at + 1);
                if body.declarations[name].dimensions.len() == 1
                    && repeatable(code, at..end).is_some()
                    && code.text(end) != "["
                    && code.text(at - 1) != "."
                {
                    let [index, word] = [at + 2..end - 1, at..end].map(|span| code.spelled(span));
                    let opening = format!("(^({index} ) !== 1'bx && ^{word} === 1'bx ? 1'sb0 :");
                    let reason = format!(
                        "reads a word that `{name}` does not have, or that was never set, and gets x"
                    );
                    self.add(at, reason, Change::Wrap(at..end, opening, ")"));
                }
            }
        }
        for write in &body.assignments {
            let varies = |at: usize| {
                body.is_signal(code.text(at + 1)) || matches!(code.text(at + 1), "(" | "$signed")
            };
            let divides =
                write.value.clone().any(|at| matches!(code.text(at), "/" | "%") && varies(at));
            let selects = write
                .value
                .clone()
                .any(|at| code.text(at) == "[" && !body.is_memory(code.text(at - 1)));
            if divides || selects {
                let names: Vec<_> = self
                    .syntax
                    .names(write.value.clone())
                    .filter(|name| body.is_signal(name))
                    .collect();
                // Only an x that none of the operands has starts here.
                let known: String = names
                    .iter()
                    .filter(|name| !body.is_memory(name))
                    .map(|name| format!(" && ^{name} !== 1'bx"))
                    .collect();
                let value = code.spelled(write.value.clone());
                let name = write.targets.first().unwrap_or(&"");
                let how =
                    if divides { "divides by zero" } else { "selects bits that do not exist" };
                let change = Change::Wrap(
                    write.value.clone(),
                    format!("^({value} ) === 1'bx{known} ? 1'sb0 : ("),
                    ")",
                );
                self.add(write.left.start, format!("{how}, so `{name}` is x"), change);
            }
        }
    }
}
