//! Follows values backward through the assignments that produced them, across modules and cycles.
//!
//! It follows only the arm of a choice that was taken, the operand that decided a gate, and the bits
//! that are asked for. Where a write did not happen, it follows the condition that kept it back.

use super::model::{Guard, Model, Write, base_name, pieces};
use super::trace::{Moment, Trace, View, low_bits};
use crate::runner::{Clue, Outlet};
use crate::source::Signals;
use crate::source::verilog::expression::{Expression, Form};
use crate::source::verilog::syntax::Trigger;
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
    model: &'m Model<'m>,
    trace: &'m Trace,
    aim: Aim,
    slice: Slice<'m>,
    asked: HashMap<(usize, &'m str, Option<i64>, u64), u128>,
    tested: HashMap<(usize, Moment), (Option<bool>, bool)>,
    current: Option<usize>,
}

/// What the `clues` of `trace` rest on.
pub fn of<'m>(model: &'m Model<'m>, trace: &'m Trace, clues: &'m [Clue], aim: Aim) -> Slice<'m> {
    let (slice, asked, tested, current) = Default::default();
    let mut slicer = Slicer { model, trace, aim, slice, asked, tested, current };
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
        self.trace.view(self.model, moment)
    }

    fn touch(&mut self, touch: Touch<'m>, moment: Moment) {
        self.slice.touches.push((touch, moment, self.current));
    }

    fn port(&self, name: &str) -> Option<&'m str> {
        let ports = &self.model.syntax.bodies[self.model.top].ports;
        ports
            .iter()
            .find(|port| **port == name)
            .or(ports.iter().find(|port| port.eq_ignore_ascii_case(name)))
            .copied()
    }

    /// The cycle lasts from after `since` to the edge just after `time`.
    fn start(&mut self, clue: &'m Clue, since: u64, time: u64) {
        let (model, top) = (self.model, Moment { scope: 0, time, edge: None });
        let (parts, argument) = match &clue.outlet {
            Outlet::Port { name, only_if } => {
                let is_off = |port: &str| {
                    self.trace.scopes[0]
                        .names
                        .get(port)
                        .and_then(|named| named.at(time))
                        .is_some_and(|now| now.value | now.unknown == 0)
                };
                if let Some(port) = self
                    .port(name)
                    .filter(|_| !only_if.and_then(|name| self.port(name)).is_some_and(is_off))
                {
                    self.need(top, port, None, clue.bits, None);
                }
                return;
            }
            Outlet::Outputs => {
                let body = &model.syntax.bodies[model.top];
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
            for (index, print) in model.modules[own.module].prints.iter().enumerate() {
                let is_meant = parts
                    .map_or(matches!(model.text(print.at), "$error" | "$fatal"), |parts| {
                        parts.iter().all(|part| print.format.contains(part))
                    });
                let edge = self
                    .trace
                    .last_edge(model, scope, print.process, time + 1)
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
        let (mut scope, time, mut name) = (moment.scope, view.time_of(name), name);
        // A dotted name starts at an instance here, or at a module further out.
        while let Some((first, rest)) = name.split_once('.') {
            let outward = std::iter::successors(Some(scope), |&scope| {
                Some(self.trace.scopes[scope].parent?.0)
            });
            let is_called = |scope: &usize| {
                self.trace.scopes[*scope].path.rsplit('.').nth(1) == Some(first)
                    || self.model.syntax.bodies[self.trace.scopes[*scope].module].name == first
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

    fn walk_whole(&mut self, expression: &'m Expression, moment: Moment, bits: u128, width: u32) {
        let first = self.slice.visits.len();
        self.walk(expression, moment, bits, Some(width));
        self.slice.visits.get_mut(first).into_iter().for_each(|visit| visit.is_whole = true);
    }

    /// With a `width`, the expression is noted as a visit. That goes on through choices and logic,
    /// but not into a sum or a comparison, where a change of an operand may change nothing.
    fn walk(&mut self, expression: &'m Expression, moment: Moment, bits: u128, width: Option<u32>) {
        if bits == 0 {
            return;
        }
        let view = self.view(moment);
        self.slice.visits.extend(width.map(|width| Visit {
            unit: expression,
            moment,
            bits,
            width,
            is_whole: false,
            need: self.current,
        }));
        let (truth, is_bit) =
            (width.and(Some(0)), expression.type_of(&view).is_some_and(|(own, _)| own == 1));
        let bits = if width == Some(0) { ALL } else { bits };
        match &expression.form {
            Form::Number(_) => {}
            Form::Name(name) => self.need(moment, name, None, bits, Some(expression.span.start)),
            Form::Select(..) => self.walk_select(expression, moment, bits),
            Form::Choice(operands) => {
                self.walk(&operands[0], moment, ALL, truth);
                let taken = operands[0].holds(&view);
                let arms = operands[1..]
                    .iter()
                    .zip([true, false])
                    .filter(|(_, when)| taken != Some(!when));
                arms.for_each(|(arm, _)| self.walk(arm, moment, bits, width));
            }
            Form::Unary("!", operand) => self.walk(operand, moment, ALL, truth),
            Form::Unary("~", operand) => self.walk(operand, moment, bits, width.filter(|_| is_bit)),
            Form::Binary(symbol @ ("&&" | "||" | "&" | "|"), operands) => {
                let is_logic = symbol.len() == 2 || is_bit;
                let value = |operand: &Expression| {
                    if is_logic {
                        operand.holds(&view).map(|holds| if holds { ALL } else { 0 })
                    } else {
                        operand.value(&view)
                    }
                };
                let deciding = operands.each_ref().map(|operand| {
                    value(operand)
                        .map_or(0, |value| if symbol.starts_with('|') { value } else { !value })
                });
                for (own, operand) in operands.iter().enumerate() {
                    let masked = deciding[1 - own]
                        & if self.aim == Aim::AllThatIsWrong { !deciding[own] } else { ALL };
                    self.walk(operand, moment, bits & !masked, truth.filter(|_| is_logic));
                }
            }
            Form::Binary("^", operands) => {
                operands.iter().for_each(|operand| self.walk(operand, moment, bits, None))
            }
            Form::Concatenation(None, parts) => {
                let mut low = Some(0);
                for part in parts.iter().rev() {
                    let own = part.type_of(&view).map(|(own, _)| own);
                    let wanted = low.zip(own).filter(|_| bits != ALL).map_or(ALL, |(low, own)| {
                        bits.checked_shr(low).unwrap_or(ALL) & low_bits(own)
                    });
                    self.walk(part, moment, wanted, None);
                    low = low.zip(own).map(|(low, own)| low + own);
                }
            }
            form => {
                if let Form::Call(function, _) = form {
                    self.walk_function(function, moment);
                }
                expression
                    .operands()
                    .into_iter()
                    .for_each(|operand| self.walk(operand, moment, ALL, None));
            }
        }
    }

    /// The waves do not show what happens in a function, so all of it may matter.
    fn walk_function(&mut self, function: &str, moment: Moment) {
        let module = &self.model.modules[self.trace.scopes[moment.scope].module];
        let process =
            module.writers.get(function).and_then(|writes| module.writes[writes[0]].process);
        let first_call = self
            .asked
            .insert((moment.scope, "", process.map(|process| process as i64), moment.time), ALL)
            .is_none();
        for write in module
            .writes
            .iter()
            .filter(|write| first_call && process.is_some() && write.process == process)
        {
            self.passes(&write.guards, moment);
            self.walk_whole(&write.value, moment, ALL, 1);
        }
    }

    fn walk_select(&mut self, select: &'m Expression, moment: Moment, bits: u128) {
        let (view, Form::Select(base, index, _)) = (self.view(moment), &select.form) else {
            return;
        };
        select.operands().into_iter().skip(1).for_each(|index| self.walk(index, moment, ALL, None));
        match base.name().filter(|name| view.shape(name).is_some_and(|shape| shape.is_memory)) {
            Some(memory) => {
                self.need(moment, memory, index.index(&view), bits, Some(base.span.start))
            }
            None => self.walk(
                base,
                moment,
                selected(select, &view).map_or(ALL, |(low, width)| (bits & low_bits(width)) << low),
                None,
            ),
        }
    }

    /// Whether all `guards` hold. It follows those that decide that.
    fn passes(&mut self, guards: &'m [Guard], moment: Moment) -> Option<bool> {
        let (conditions, view) = (
            &self.model.modules[self.trace.scopes[moment.scope].module].conditions,
            self.view(moment),
        );
        let (mut result, mut deciding) = (Some(true), Vec::new());
        for guard in guards {
            let values: Vec<_> = guard
                .conditions
                .iter()
                .map(|&index| {
                    self.tested
                        .entry((index, moment))
                        .or_insert_with(|| (conditions[index].holds(&view), false))
                        .0
                })
                .collect();
            let holding = values.iter().position(|&value| value == Some(true));
            let any = holding.map(|_| true).or(values.iter().all(Option::is_some).then_some(false));
            deciding
                .extend(holding.map_or(&guard.conditions[..], |nth| &guard.conditions[nth..=nth]));
            match any {
                Some(any) if any != guard.wanted => {
                    result = Some(false);
                    break;
                }
                Some(_) => {}
                None => result = None,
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

    fn follow(&mut self, need: Need<'m>) {
        let (model, scope) = (self.model, &self.trace.scopes[need.scope]);
        let (module, body, now) = (
            &model.modules[scope.module],
            &model.syntax.bodies[scope.module],
            Moment { scope: need.scope, time: need.time, edge: None },
        );
        if body.declarations.get(need.name).is_some_and(|declared| declared.input) {
            self.follow_input(need, now);
        }
        for (index, connection) in
            module.connections.iter().enumerate().filter(|(_, connection)| connection.is_output)
        {
            let targets = pieces(&connection.expression);
            let Some((bits, _)) = self.overlap(&targets, need, now) else { continue };
            self.touch(Touch::Connection(index), now);
            let children = scope.children.iter().filter(|child| child.0 == connection.instance);
            for (&(_, child), port) in children.zip(connection.port.into_iter().cycle()) {
                self.need(
                    Moment { scope: child, ..now },
                    port,
                    None,
                    bits,
                    Some(connection.expression.span.start),
                );
            }
            let terminals = module.connections.iter().filter(|other| {
                other.instance == connection.instance && other.port.is_none() && !other.is_output
            });
            terminals.for_each(|terminal| self.walk(&terminal.expression, now, ALL, Some(1)));
        }
        let writers = module.writers.get(need.name).map_or(&[][..], Vec::as_slice);
        for own in writers.chunk_by(|&first, &second| {
            module.writes[first].process == module.writes[second].process
        }) {
            let process = module.writes[own[0]].process;
            let moment = match process.map(|process| (process, body.processes[process].trigger)) {
                Some((process, Trigger::Edge)) => {
                    match self.trace.last_edge(model, need.scope, process, need.time) {
                        Some(time) => Moment { time, edge: Some(process), ..now },
                        None => continue,
                    }
                }
                Some((_, Trigger::Initial))
                    if own.len() < writers.len()
                        && scope
                            .names
                            .get(need.name)
                            .is_some_and(|named| named.at(0) != named.at(need.time)) =>
                {
                    continue;
                }
                _ => now,
            };
            process
                .into_iter()
                .for_each(|process| self.touch(Touch::Block(process, need.name), moment));
            let mut left = Need { ..need };
            for &index in own.iter().rev() {
                let covered = if left.bits == 0 {
                    0
                } else {
                    self.try_write(index, &module.writes[index], left, moment)
                };
                left.bits &= if process.is_some() { !covered } else { ALL };
            }
            // What no write has set is as it was before.
            let latched = || {
                scope
                    .names
                    .get(need.name)?
                    .at(need.time)
                    .map(|change| change.time)
                    .filter(|&time| time < need.time && process.is_some())
            };
            let before = if moment.edge.is_some() { moment.time.checked_sub(1) } else { latched() };
            before.into_iter().for_each(|time| {
                self.need(Moment { time, ..now }, need.name, need.word, left.bits, None)
            });
        }
    }

    fn follow_input(&mut self, need: Need<'m>, now: Moment) {
        let Some((parent, instance)) = self.trace.scopes[need.scope].parent else {
            let answers = self
                .trace
                .clues
                .answers
                .iter()
                .filter(|(input, _)| input.eq_ignore_ascii_case(need.name));
            let questions: Vec<_> = answers.filter_map(|(_, output)| self.port(output)).collect();
            return questions.into_iter().for_each(|port| self.need(now, port, None, ALL, None));
        };
        let (outer, width) = (
            Moment { scope: parent, ..now },
            self.view(now).shape(need.name).map_or(1, |shape| shape.width),
        );
        let mut connections =
            self.model.modules[self.trace.scopes[parent].module].connections.iter().enumerate();
        if let Some((index, connection)) =
            connections.find(|(_, it)| it.instance == instance && it.port == Some(need.name))
        {
            self.touch(Touch::Connection(index), outer);
            return self.walk_whole(&connection.expression, outer, need.bits, width);
        }
        // `.*` connects it to its namesake.
        self.need(outer, need.name, None, need.bits, None);
    }

    /// The bits of a value for `targets` that `need` is of, and the bits of its signal that they surely set.
    fn overlap(
        &self,
        targets: &[&'m Expression],
        need: Need,
        moment: Moment,
    ) -> Option<(u128, u128)> {
        let (view, mut low, mut result) = (self.view(moment), Some(0), None);
        for &target in targets.iter().rev() {
            if base_name(target) == Some(need.name) {
                let (mut part, mut is_sure) = (Some(target), true);
                if view.shape(need.name).is_some_and(|shape| shape.is_memory) {
                    let word = target.parts().into_iter().find(|part| matches!(&part.form, Form::Select(base, ..) if base.name() == Some(need.name)));
                    let index = word.and_then(|word| word.operands()[1].index(&view));
                    if index.zip(need.word).is_some_and(|(index, word)| index != word) {
                        continue;
                    }
                    (part, is_sure) = (
                        Some(target).filter(|_| word.is_none_or(|word| word.span != target.span)),
                        index.and(need.word).is_some(),
                    );
                }
                let field = part
                    .filter(|part| part.name().is_none())
                    .map_or(Some((0, 128)), |part| selected(part, &view));
                let (wanted, covered) = field.map_or((ALL, 0), |(first, width)| {
                    (need.bits >> first & low_bits(width), low_bits(width) << first)
                });
                let wanted = low.filter(|&low| low < 128).map_or(ALL, |low| wanted << low);
                let (bits, sure) = result.unwrap_or((0, 0));
                result = Some((bits | wanted, sure | if is_sure { covered } else { 0 }))
                    .filter(|(bits, _)| *bits != 0);
            }
            low = low.zip(target.type_of(&view)).map(|(low, (width, _))| low + width);
        }
        result
    }

    /// Follows `write` if it may have given `need` its value. Gives the bits that it surely has.
    fn try_write(
        &mut self,
        index: usize,
        write: &'m Write,
        need: Need<'m>,
        moment: Moment,
    ) -> u128 {
        let (targets, view): (Vec<_>, _) = (write.targets.iter().collect(), self.view(moment));
        let overlap = self.overlap(&targets, need, moment);
        // A write that went to another word may have been meant for this one.
        let is_astray = overlap.is_none()
            && self.aim != Aim::Right
            && view.shape(need.name).is_some_and(|shape| shape.is_memory);
        if overlap.is_none() && !is_astray {
            return 0;
        }
        let runs = self.passes(&write.guards, moment);
        if runs == Some(false) {
            return 0;
        }
        let selects = targets
            .iter()
            .flat_map(|target| target.parts())
            .filter(|part| matches!(part.form, Form::Select(..)));
        selects
            .flat_map(|select| select.operands().into_iter().skip(1))
            .for_each(|index| self.walk_whole(index, moment, ALL, 1));
        let Some((bits, covered)) = overlap else { return 0 };
        self.touch(Touch::Write(index), moment);
        let width = targets
            .iter()
            .map(|target| target.type_of(&view).map_or(128, |(width, _)| width))
            .sum::<u32>();
        self.walk_whole(&write.value, moment, bits & low_bits(width), width.min(128));
        if runs == Some(true) && !write.builds_on_itself { covered } else { 0 }
    }
}
