//! Follows clocks and resets from the blocks that use them back to the inputs of the top.

use super::expression::{Expression, Form, number};
use super::marks;
use super::syntax::{Assignment, Body, Process, Span, Syntax, Trigger};
use crate::hdl::usage::{Declared, Line, Reset, Usage, add_reset, is_clock_name};
use std::collections::HashSet;

/// A signal, its index if it has a plain one, and the level that is meant.
type Term<'a> = (&'a str, Option<i64>, bool);

struct Tracer<'s, 'a> {
    syntax: &'s Syntax<'a>,
    top: &'s Body<'a>,
}

pub fn find(syntax: &Syntax, top: &str) -> Usage {
    let mut usage = Usage::default();
    let Some(top) = syntax.body(top) else { return usage };
    let tracer = Tracer { syntax, top };
    for body in &syntax.bodies {
        for process in &body.processes {
            tracer.edges(body, process, &mut usage);
            tracer.clears(body, process, &mut usage);
        }
    }
    let numbers = (0..syntax.code.tokens.len()).filter_map(|at| number(&syntax.code, at)?.0.value);
    usage.constants = numbers.collect();
    let declared =
        top.ports.iter().map(|port| (port.trim_start_matches('\\').into(), tracer.declared(port)));
    usage.declared = declared.collect();
    usage.counters = marks::counters(syntax);
    usage.watched_statements = marks::watched_statements(syntax);
    usage.size = syntax.code.tokens.len();
    usage
}

impl<'s, 'a> Tracer<'s, 'a> {
    fn declared(&self, port: &str) -> Declared {
        let code = &self.syntax.code;
        let mut declared = Declared::default();
        for declarator in self.top.declarators_of(port) {
            declared.is_signed |= declarator.keyword(code, &["signed", "integer", "int"]).is_some();
            let bounds = |open: usize| {
                let [high, low] = [1, 3].map(|offset| code.text(open + offset).parse().ok());
                high.zip(low).filter(|_| code.after(open) == open + 5 && code.text(open + 5) != "[")
            };
            let range = declarator.keyword(code, &["["]).and_then(bounds);
            declared.range = declared.range.or(range);
        }
        declared
    }

    /// An edge that the block also asks about is an asynchronous reset, and any other is a clock.
    fn edges(&self, body: &'s Body<'a>, process: &Process, usage: &mut Usage) {
        let code = &self.syntax.code;
        let spelled = |at: usize| code.spelled(at..self.end_of_signal(at)).replace(' ', "");
        let asked = |&edge: &usize| {
            let mentions = body.mentions(code.text(edge)).iter().copied();
            mentions
                .filter(|at| (process.start..process.span.end).contains(at))
                .find(|&at| spelled(at) == spelled(edge))
        };
        let latest = process.edges.iter().map(|edge| asked(edge).unwrap_or(usize::MAX)).max();
        for &edge in &process.edges {
            let keyword =
                (0..edge).rev().find(|&at| matches!(code.text(at), "posedge" | "negedge"));
            let keyword = keyword.unwrap_or(edge);
            let rises = code.text(keyword) == "posedge";
            let terms = self.terms(keyword + 1..self.end_of_signal(edge), rises);
            let mut found = self.inputs_behind(body, terms);
            if asked(&edge).is_some_and(|at| Some(at) != latest) {
                found.into_iter().for_each(|reset| add_reset(&mut usage.async_resets, reset));
                continue;
            }
            // The other input of a gated clock is data.
            if found.iter().any(|input| is_clock_name(&input.line.port)) {
                found.retain(|input| is_clock_name(&input.line.port));
            }
            found.into_iter().for_each(|Reset { line, active }| usage.add_clock(line, active));
        }
    }

    fn end_of_signal(&self, at: usize) -> usize {
        let code = &self.syntax.code;
        if code.text(at + 1) == "[" { code.after(at + 1) } else { at + 1 }
    }

    /// Conditions under which `process` assigns nothing but constants.
    fn clears(&self, body: &'s Body<'a>, process: &Process, usage: &mut Usage) {
        let code = &self.syntax.code;
        let is_constant =
            |span: &Span| !self.syntax.names(span.clone()).any(|name| body.is_signal(name));
        let first = body.assignments.partition_point(|write| write.left.start < process.start);
        let own = body.assignments[first..]
            .iter()
            .take_while(|write| write.left.start < process.span.end);
        let own: Vec<&Assignment> = own.collect();
        let mut note = |condition: Span, holds: bool, at: usize| {
            let Some(condition) = Expression::parse(code, condition) else { return };
            let before = process.start..at;
            let leads = process.trigger == Trigger::Edge
                && before
                    .into_iter()
                    .all(|at| matches!(code.text(at), "begin" | ":") || code.text(at - 1) == ":");
            for reset in self.inputs_behind(body, self.sufficient(&condition, holds)) {
                leads.then(|| add_reset(&mut usage.leading_clears, reset.clone()));
                add_reset(&mut usage.clears, reset);
            }
        };
        let branches: HashSet<_> =
            own.iter().filter_map(|write| Some(write.path.first()?.0)).collect();
        let mut branches: Vec<_> =
            branches.into_iter().filter(|&at| code.text(at) == "if").collect();
        branches.sort_unstable();
        for at in branches {
            let is_plain = |first_arm: bool| {
                let in_arm = |write: &&&Assignment| {
                    write
                        .path
                        .first()
                        .is_some_and(|step| step.0 == at && (step.1 == 0) == first_arm)
                };
                let mut arm = own.iter().filter(in_arm).peekable();
                let is_unconditional = |write: &Assignment| {
                    write.path[0].1 < 2
                        && write.path[1..].iter().all(|step| body.loop_at(step.0).is_some())
                };
                arm.peek()
                    .is_some()
                    .then(|| arm.all(|write| is_constant(&write.value) && is_unconditional(write)))
            };
            if let [Some(then), Some(otherwise)] = [true, false].map(is_plain)
                && then != otherwise
            {
                note(at + 2..code.after(at + 1) - 1, then, at);
            }
        }
        for write in own.iter().filter(|write| write.path.is_empty()) {
            if let Some(Form::Choice(operands)) =
                Expression::parse(code, write.value.clone()).map(|it| it.form)
                && let [then, otherwise] = [1, 2].map(|arm| is_constant(&operands[arm].span))
                && then != otherwise
            {
                note(operands[0].span.clone(), then, write.left.start);
            }
        }
    }

    /// The signals of which each, at its level, is enough to make `condition` be `holds`.
    fn sufficient(&self, condition: &Expression, holds: bool) -> Vec<Term<'a>> {
        match &condition.form {
            Form::Name(_) | Form::Select(_, _, None) => {
                let is_plain = self.syntax.names(condition.span.clone()).count() == 1;
                self.terms(condition.span.clone(), holds).into_iter().filter(|_| is_plain).collect()
            }
            Form::Unary("!" | "~", operand) => self.sufficient(operand, !holds),
            Form::Binary(symbol @ ("||" | "|" | "&&" | "&"), operands)
                if symbol.starts_with('|') == holds =>
            {
                operands.iter().flat_map(|operand| self.sufficient(operand, holds)).collect()
            }
            Form::Binary(symbol @ ("==" | "!=" | "===" | "!=="), operands) => match operands[1]
                .number()
            {
                Some(level @ (0 | 1)) => self
                    .sufficient(&operands[0], (level == 1) == (symbol.starts_with('=') == holds)),
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    /// Each signal in `span`, with the level at which it takes the whole towards `level`.
    fn terms(&self, span: Span, level: bool) -> Vec<Term<'a>> {
        let code = &self.syntax.code;
        let term = |at: usize| {
            let name = self.syntax.names(at..at + 1).next()?;
            let inverts =
                |&sign: &usize| matches!(code.text(sign), "!" | "~") && code.after(sign + 1) > at;
            let is_inverted = (span.start..at).filter(inverts).count() % 2 == 1;
            let index = code.text(at + 2).parse().ok().filter(|_| self.end_of_signal(at) == at + 4);
            Some((name, index, level != is_inverted))
        };
        const MOST_TOKENS: usize = 40;
        span.clone().take(MOST_TOKENS).filter_map(term).collect()
    }

    /// The inputs of the top on which `terms` of `body` depend at once.
    fn inputs_behind(&self, body: &'s Body<'a>, terms: Vec<Term<'a>>) -> Vec<Reset> {
        let mut pending: Vec<_> = terms.into_iter().rev().map(|term| (body, term)).collect();
        let mut seen = HashSet::new();
        let mut found = Vec::new();
        while let Some((body, term @ (name, index, level))) = pending.pop() {
            if !seen.insert((body.name, term)) {
                continue;
            }
            let is_input = body.declarations.get(name).is_some_and(|declared| declared.input);
            if is_input && body.name == self.top.name {
                let low = self.declared(name).range.map_or(0, |range| range.1);
                let bit = index.map(|index| index.abs_diff(low) as u32);
                let line = Line { port: name.trim_start_matches('\\').into(), bit };
                found.push(Reset { line, active: level });
                continue;
            }
            let mut follow = |body, span: &Span| {
                let is_whole = span.len() == 1;
                let terms = self.terms(span.clone(), level).into_iter();
                pending.extend(terms.map(|(name, own, level)| {
                    (body, (name, if is_whole { index } else { own }, level))
                }));
            };
            let writes = body.writes(name).filter(|write| {
                body.trigger(write).is_none_or(|trigger| trigger == Trigger::Level)
            });
            writes.for_each(|write| follow(body, &write.value));
            let mut inner = Vec::new();
            for parent in &self.syntax.bodies {
                for instance in &parent.instances {
                    let child = self.syntax.body(instance.module);
                    if let [(_, output), inputs @ ..] = &instance.connections[..]
                        && child.is_none()
                        && parent.name == body.name
                        && self.syntax.code.text(output.start) == name
                    {
                        let level = level != instance.module.starts_with('n');
                        let terms =
                            inputs.iter().flat_map(|(_, span)| self.terms(span.clone(), level));
                        inner.extend(terms.map(|term| (body, term)));
                    }
                    for (port, span) in self.syntax.connected(instance) {
                        let Some((port, declared)) = port else { continue };
                        if declared.input && (instance.module, port) == (body.name, name) {
                            follow(parent, span);
                        } else if declared.output
                            && parent.name == body.name
                            && self.syntax.code.text(span.start) == name
                        {
                            inner.extend(child.map(|child| (child, (port, index, level))));
                        }
                    }
                    let is_implicit =
                        instance.connections.iter().any(|(port, _)| *port == Some("*"));
                    inner.extend(
                        (is_input && is_implicit && instance.module == body.name)
                            .then_some((parent, term)),
                    );
                }
            }
            pending.extend(inner);
        }
        found
    }
}
