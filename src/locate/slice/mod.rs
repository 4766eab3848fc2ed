//! Follows values backward through the assignments that produced them, across modules and cycles.
//!
//! It follows only the arm of a choice that was taken, the operand that decided a gate, and the bits
//! that are asked for. Where a write did not happen, it follows the condition that kept it back.

mod expressions;
mod writes;

use super::dataflow::{Dataflow, Guard};
use super::trace::{Moment, Trace, View};
use crate::engine::{Clue, Outlet};
use crate::formats::logic::low_bits;
use crate::hdl::verilog::expression::Expression;
use std::collections::HashMap;

/// A slice ends after so many values, and so takes a bounded time.
const MOST_NEEDS: usize = 30_000;
pub const ALL: u128 = u128::MAX;

/// Some bits of a signal, or of a word of a memory, at a time.
#[derive(Clone, Copy)]
pub struct Need<'m> {
    pub scope: usize,
    pub name: &'m str,
    pub word: Option<i64>,
    pub time: u64,
    pub bits: u128,
    /// The need whose value this one went into, and the token that reads it there.
    pub parent: Option<usize>,
    pub read_at: Option<usize>,
}

/// An expression whose value mattered at a moment.
#[derive(Clone, Copy)]
pub struct Visit<'m> {
    pub unit: &'m Expression,
    pub moment: Moment,
    pub bits: u128,
    /// The width that it is worked out in, or 0 if only its truth counts.
    pub width: u32,
    /// It is all of a value or of a condition.
    pub is_whole: bool,
    pub need: Option<usize>,
}

/// Anything else that mattered.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Touch<'m> {
    /// The write of this index ran.
    Write(usize),
    /// A block had the chance to set a variable.
    Block(usize, &'m str),
    /// The connection of this index carried a value.
    Connection(usize),
    Print(usize),
}

#[derive(Default)]
pub struct Slice<'m> {
    pub needs: Vec<Need<'m>>,
    pub visits: Vec<Visit<'m>>,
    pub touches: Vec<(Touch<'m>, Moment, Option<usize>)>,
}

/// What a slice follows. Where both operands of a gate decide it, neither alone would change it.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// What alone would have changed a right value, or a wrong one.
    Right,
    Wrong,
    /// Both such operands too, since one mistake may reach both.
    AllThatIsWrong,
}

struct Slicer<'m> {
    flow: &'m Dataflow<'m>,
    trace: &'m Trace,
    aim: Aim,
    slice: Slice<'m>,
    asked: HashMap<(usize, &'m str, Option<i64>, u64), u128>,
    tested: HashMap<(usize, Moment), (Option<bool>, bool)>,
    /// For an `if` or a `case`, by its first condition: how many of its first tests are known to fail.
    failed_tests: HashMap<(usize, Moment), usize>,
    current: Option<usize>,
}

/// What the `clues` of `trace` rest on.
pub fn of<'m>(flow: &'m Dataflow<'m>, trace: &'m Trace, clues: &'m [Clue], aim: Aim) -> Slice<'m> {
    let mut slicer = Slicer {
        flow,
        trace,
        aim,
        slice: Slice::default(),
        asked: HashMap::new(),
        tested: HashMap::new(),
        failed_tests: HashMap::new(),
        current: None,
    };
    for clue in clues {
        // Of a long run, the start shows enough of what is right.
        let times = trace.clues.times(clue.cycles.clone()).take(400);
        times.for_each(|(since, time)| slicer.start(clue, since, time));
    }
    let mut next = 0;
    while let Some(&need) = slicer.slice.needs.get(next).filter(|_| next < MOST_NEEDS) {
        slicer.current = Some(next);
        slicer.follow(need);
        next += 1;
    }
    slicer.slice
}

/// The lowest bit and the width of `a[i]` or `a[i:j]`, if they are known.
fn selected(select: &Expression, view: &View) -> Option<(u32, u32)> {
    select.selected_bits(view).filter(|(low, _)| *low < 128)
}

impl<'m> Slicer<'m> {
    fn view(&self, moment: Moment) -> View<'m> {
        self.trace.view(self.flow, moment)
    }

    fn touch(&mut self, touch: Touch<'m>, moment: Moment) {
        self.slice.touches.push((touch, moment, self.current));
    }

    fn port(&self, name: &str) -> Option<&'m str> {
        let ports = &self.flow.syntax.bodies[self.flow.top].ports;
        ports
            .iter()
            .find(|port| **port == name)
            .or(ports.iter().find(|port| port.eq_ignore_ascii_case(name)))
            .copied()
    }

    /// The cycle lasts from after `since` to the edge just after `time`.
    fn start(&mut self, clue: &'m Clue, since: u64, time: u64) {
        let flow = self.flow;
        let top = Moment { scope: 0, time, edge: None };
        let (parts, argument) = match &clue.outlet {
            Outlet::Port { name, only_if } => {
                let is_off = |port: &str| {
                    self.trace.scopes[0]
                        .names
                        .get(port)
                        .and_then(|named| named.at(time))
                        .is_some_and(|now| now.bits.known(0, 128) == Some(0))
                };
                if let Some(port) = self
                    .port(name)
                    .filter(|_| !only_if.and_then(|name| self.port(name)).is_some_and(is_off))
                {
                    // The port may be too narrow to have the bits that are wrong.
                    let own = self.trace.scopes[0]
                        .names
                        .get(port)
                        .map_or(ALL, |named| low_bits(named.shape.width));
                    self.need(
                        top,
                        port,
                        None,
                        if clue.bits & own == 0 { ALL } else { clue.bits },
                        None,
                    );
                }
                return;
            }
            Outlet::Outputs => {
                let body = &flow.syntax.bodies[flow.top];
                return body
                    .ports
                    .iter()
                    .filter(|port| body.declarations[**port].output)
                    .for_each(|port| self.need(top, port, None, ALL, None));
            }
            Outlet::Print { parts, argument } => (Some(parts), *argument),
            Outlet::Complaint => (None, None),
        };
        for (scope, own) in self.trace.scopes.iter().enumerate() {
            for (index, print) in flow.modules[own.module].prints.iter().enumerate() {
                let is_meant = parts
                    .map_or(matches!(flow.text(print.at), "$error" | "$fatal"), |parts| {
                        parts.iter().all(|part| print.format.contains(part))
                    });
                let edge = self
                    .trace
                    .last_edge(flow, scope, print.process, time + 1)
                    .filter(|&edge| edge > since + 1);
                let moment = edge.map_or(Moment { scope, ..top }, |time| Moment {
                    scope,
                    time,
                    edge: Some(print.process),
                });
                if is_meant && self.passes(&print.guards, moment) != Some(false) {
                    self.touch(Touch::Print(index), moment);
                    let shown = argument.and_then(|nth| print.arguments.iter().rev().nth(nth));
                    shown.into_iter().for_each(|shown| self.walk_whole(shown, moment, ALL, 1));
                }
            }
        }
    }

    fn need(
        &mut self,
        moment: Moment,
        name: &'m str,
        word: Option<i64>,
        bits: u128,
        read_at: Option<usize>,
    ) {
        let view = self.view(moment);
        let mut scope = moment.scope;
        let time = view.time_of(name);
        let mut name = name;
        // A dotted name starts at an instance here, or at a module further out.
        while let Some((first, rest)) = name.split_once('.') {
            let outward = std::iter::successors(Some(scope), |&scope| {
                Some(self.trace.scopes[scope].parent?.0)
            });
            let is_called = |scope: &usize| {
                self.trace.scopes[*scope].path.rsplit('.').nth(1) == Some(first)
                    || self.flow.syntax.bodies[self.trace.scopes[*scope].module].name == first
            };
            let mut near = outward.flat_map(|scope| {
                self.trace.scopes[scope].children.iter().map(|child| child.1).chain([scope])
            });
            let Some(found) = near.find(is_called) else { return };
            (scope, name) = (found, rest);
        }
        let named = self.trace.scopes[scope].names.get(name);
        let bits = bits & named.map_or(ALL, |named| low_bits(named.shape.width));
        let asked = self.asked.entry((scope, name, word, time)).or_default();
        if bits & !*asked != 0 && !named.is_some_and(|named| named.is_constant) {
            self.slice.needs.push(Need {
                scope,
                name,
                word,
                time,
                bits: bits & !*asked,
                parent: self.current,
                read_at,
            });
            *asked |= bits;
        }
    }

    /// Whether all `guards` hold. It follows those that decide that.
    fn passes(&mut self, guards: &'m [Guard], moment: Moment) -> Option<bool> {
        let conditions = &self.flow.modules[self.trace.scopes[moment.scope].module].conditions;
        let view = self.view(moment);
        let mut result = Some(true);
        let mut deciding = Vec::new();
        'guards: for guard in guards.iter().filter(|guard| !guard.tests.is_empty()) {
            let failed = self.failed_tests.entry((guard.tests[0].start, moment)).or_default();
            let first = guard.own.min(*failed);
            for (nth, (test, wanted)) in (first..).zip(guard.deciding(first)) {
                let value = |index: usize| {
                    let tested = self.tested.entry((index, moment));
                    tested.or_insert_with(|| (conditions[index].holds(&view), false)).0
                };
                let values: Vec<_> = test.clone().map(value).collect();
                let holding = values.iter().position(|&value| value == Some(true));
                let any =
                    holding.map(|_| true).or(values.iter().all(Option::is_some).then_some(false));
                let holding = holding.map(|nth| test.start + nth);
                deciding.extend(holding.map_or(test, |index| index..index + 1));
                *failed += usize::from(nth == *failed && any == Some(false));
                match any {
                    Some(any) if any != wanted => {
                        result = Some(false);
                        break 'guards;
                    }
                    Some(_) => {}
                    None => result = None,
                }
            }
        }
        for index in deciding {
            if self
                .tested
                .get_mut(&(index, moment))
                .is_some_and(|(_, is_walked)| !std::mem::replace(is_walked, true))
            {
                self.walk_whole(&conditions[index], moment, ALL, 0);
            }
        }
        result
    }
}
