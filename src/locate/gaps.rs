//! Where a statement or an arm of a `case` belongs, if it was forgotten.

use super::dataflow::{Dataflow, Guard, Module, Write, base_name};
use super::trace::View;
use crate::hdl::usage::reset_name;
use crate::hdl::verilog::expression::Expression;
use crate::hdl::verilog::syntax::{Arm, Body, Span, Trigger};

/// One `always` block.
#[derive(Clone, Copy)]
pub struct Always<'m> {
    flow: &'m Dataflow<'m>,
    module: &'m Module<'m>,
    body: &'m Body<'m>,
    process: usize,
}

/// A value that no label of a `case` matches.
pub struct Unmatched {
    pub value: u128,
    /// The token beside which its arm belongs.
    pub at: usize,
}

impl<'m> Always<'m> {
    pub fn new(flow: &'m Dataflow<'m>, module: usize, process: usize) -> Self {
        Self { flow, module: &flow.modules[module], body: &flow.syntax.bodies[module], process }
    }

    fn writes(self) -> impl Iterator<Item = &'m Write> + Clone {
        self.module.writes.iter().filter(move |write| write.process == Some(self.process))
    }

    pub fn writes_to(self, name: &str) -> Vec<&'m Write> {
        self.writes().filter(|write| sets(write, name)).collect()
    }

    fn path(self, write: &Write) -> &'m [(usize, usize)] {
        &self.body.assignments[write.assignment].path
    }

    fn arms(self) -> impl DoubleEndedIterator<Item = &'m Arm> + Clone {
        let span = &self.body.processes[self.process].span;
        self.body.arms.iter().filter(|arm| span.contains(&arm.span.start))
    }

    pub fn reset_arm(self) -> Option<&'m Arm> {
        let is_reset = |at: usize| reset_name(self.flow.text(at)).is_some();
        self.arms()
            .find(|arm| matches!(arm.path[..], [(_, 0)]) && arm.test.clone().any(is_reset))
            .filter(|_| self.body.processes[self.process].trigger == Trigger::Edge)
    }

    pub fn is_in_reset(self, write: &Write) -> bool {
        self.reset_arm().is_some_and(|arm| arm.span.contains(&write.value.span.start))
    }

    /// The arm that runs when the reset does not, or else the whole block, with its depth.
    pub fn working_arm(self) -> (Span, usize) {
        let process = &self.body.processes[self.process];
        let construct = self.reset_arm().map(|arm| arm.path[0].0);
        self.arms()
            .rfind(|arm| arm.path.len() == 1 && Some(arm.path[0].0) == construct)
            .map_or((process.start..process.span.end, 0), |arm| (arm.span.clone(), 1))
    }

    /// The statement of `arm` beside which one that sets `name` belongs. `depth` is the length of the
    /// arm's path. People tend to set their variables in one order, which is often that of the declarations.
    pub fn place_for(self, name: &str, (arm, depth): (&Span, usize)) -> usize {
        let start = |write: &Write| {
            let own = self.body.assignments[write.assignment].left.start;
            self.path(write).get(depth).map_or(own, |step| step.0)
        };
        let (inside, outside): (Vec<_>, Vec<_>) =
            self.writes().partition(|write| arm.contains(&write.value.span.start));
        let statements: Vec<_> = inside.chunk_by(|a, b| start(a) == start(b)).collect();
        let siblings = |own: &'m Write| {
            let others = outside.iter().filter(move |other| !sets(other, name));
            others.filter(move |other| self.path(other) == self.path(own))
        };
        let sign = |own: usize, other: usize| if own < other { 1.0 } else { -1.0 };
        let elsewhere = || outside.iter().filter(|write| sets(write, name));
        let declared = |name: &str| self.body.declarations.get(name)?.at.first().copied();
        // Above 0 if `name` tends to come before what `write` sets.
        let lead = |write: &Write| {
            let Some(other) = write.targets.first().and_then(base_name) else { return 0.0 };
            let seen = elsewhere().flat_map(|own| siblings(own).map(move |near| (own, near)));
            let votes = seen.map(|(own, near)| {
                sign(own.assignment, near.assignment) * if sets(near, other) { 1.0 } else { 0.1 }
            });
            let order = declared(name).zip(declared(other)).filter(|(own, other)| own != other);
            votes.sum::<f64>() + order.map_or(0.0, |(own, other)| 0.15 * sign(own, other))
        };
        let leads: Vec<_> = statements
            .iter()
            .map(|writes| match self.path(writes[0]).len() > depth {
                // Plain statements tend to come before an `if` or a `case`.
                true => 0.4 + 0.3 * lead(writes[0]),
                false => lead(writes[0]),
            })
            .collect();
        // A variable that is declared just before or after it is likely set just so.
        let is_beside = |nth: Option<usize>, step: isize| {
            let writes = nth.and_then(|nth| statements.get(nth)).copied().unwrap_or_default();
            let names = writes.iter().flat_map(|write| &write.targets).filter_map(base_name);
            let beside = declared(name).map(|at| at.saturating_add_signed(step));
            f64::from(names.map(declared).any(|at| at.is_some() && at == beside))
        };
        let fit = |gap: usize| {
            let order = leads[gap..].iter().sum::<f64>() - leads[..gap].iter().sum::<f64>();
            order + 2.0 * (is_beside(gap.checked_sub(1), -2) + is_beside(Some(gap), 2))
        };
        let gap = (0..=leads.len()).max_by(|&a, &b| fit(a).total_cmp(&fit(b))).unwrap_or(0);
        match (statements.get(gap), inside.last()) {
            (Some(next), _) => start(next[0]),
            (None, Some(last)) if self.path(last).len() <= depth + 1 => last.value.span.start,
            (None, Some(_)) => arm.end - 1,
            (None, None) => arm.start,
        }
    }

    /// The arms that leave `name` as it was, where most of their siblings set it, each with its guards.
    /// With a clock that is usual, unless the arm is a labelled one that does nothing at all.
    pub fn arms_without(self, name: &str) -> Vec<(&'m Arm, &'m [Guard])> {
        let own = self.writes_to(name);
        let has = |arm: &Arm, write: &Write| arm.span.contains(&write.value.span.start);
        let sets_it = |arm: &Arm| own.iter().any(|write| has(arm, write));
        let is_level = self.body.processes[self.process].trigger == Trigger::Level;
        let is_odd = |arm: &Arm| {
            let construct = |arm: &Arm| arm.path.last().map(|step| step.0);
            let siblings = self.arms().filter(|other| construct(other) == construct(arm));
            let setting = siblings.clone().filter(|other| sets_it(other)).count();
            let outside = &arm.path[..arm.path.len() - 1];
            let is_latch =
                is_level && !own.iter().any(|write| outside.starts_with(self.path(write)));
            let is_empty = !arm.test.is_empty() && !self.writes().any(|write| has(arm, write));
            2 * setting > siblings.count() && (is_latch || is_empty)
        };
        let span = &self.body.processes[self.process].span;
        let all = self.body.arms.iter().zip(self.module.arms.iter().map(Vec::as_slice));
        all.filter(|(arm, _)| span.contains(&arm.span.start) && !sets_it(arm) && is_odd(arm))
            .collect()
    }

    /// Where each `case` starts.
    pub fn cases(self) -> impl Iterator<Item = usize> {
        let span = self.body.processes[self.process].span.clone();
        span.filter(move |&at| matches!(self.flow.text(at), "case" | "casez" | "casex"))
    }

    /// What the `case` at `start` has no label for, if it runs in `view`.
    pub fn unmatched(self, start: usize, view: &View) -> Option<Unmatched> {
        let code = &self.flow.syntax.code;
        let all = self.body.arms.iter().zip(&self.module.arms);
        let (labelled, default): (Vec<_>, Vec<_>) = all
            .filter(|(arm, _)| arm.path.last().is_some_and(|step| step.0 == start))
            .partition(|(arm, _)| !arm.test.is_empty());
        let (own, outer) = labelled.first()?.1.split_last()?;
        let mut tests = own.tests.iter().cloned().flatten();
        if !self.module.runs(outer, view)
            || tests.any(|test| self.module.conditions[test].holds(view) != Some(false))
        {
            return None;
        }
        let value = Expression::parse(code, start + 1..code.after(start + 1))?.value(view)?;
        // Labels tend to rise. With no `default`, that may be what was forgotten.
        let label = |arm: &Arm| Expression::parse(code, arm.test.clone())?.value(view);
        let next = labelled.iter().position(|(arm, _)| label(arm) > Some(value));
        let is_level = self.body.processes[self.process].trigger == Trigger::Level;
        let next = next.filter(|&nth| nth > 0 || !default.is_empty() || !is_level);
        let at = next.map_or(labelled.last()?.0.span.end, |nth| labelled[nth].0.test.start);
        Some(Unmatched { value, at })
    }
}

fn sets(write: &Write, name: &str) -> bool {
    write.targets.iter().any(|target| base_name(target) == Some(name))
}
