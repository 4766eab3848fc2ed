//! What looks wrong by itself, among the things that the wrong value rests on.

use super::dataflow::{MATCHES, Module, Write, base_name};
use super::evidence::{Counts, Evidence, Unit};
use super::gaps::Always;
use super::slice::{Touch, Visit};
use crate::hdl::verilog::expression::{Expression, Form};
use crate::hdl::verilog::syntax::Trigger;

#[derive(Clone, Copy)]
pub enum Sign<'m> {
    /// A block gives a variable no value but the one that it has.
    Stuck,
    /// A wire is a constant, or a part of it is.
    Tied { is_part: bool },
    /// A number decides a condition.
    FixedCondition,
    /// An arm gives a plain number, where the others work their values out or name them.
    LoneNumber,
    /// A `case` has no label for this value.
    NoLabel(u128),
    /// Nothing sets this variable, or nothing but the reset.
    NeverSet(&'m str),
    /// An arm that ran does not set this variable, as the others do.
    NotSetHere(&'m str),
    /// The reset leaves this variable unknown.
    NotReset(&'m str),
}

#[derive(Clone, Copy)]
pub struct SignAt<'m> {
    pub sign: Sign<'m>,
    pub at: usize,
    pub counts: Counts,
}

impl SignAt<'_> {
    /// On the scale of `rank`. What also leads to right values is more likely meant to be so.
    pub fn weight(self, evidence: &Evidence) -> f64 {
        let Counts { failures, right, is_indirect } = self.counts;
        let share = (failures as f64 / evidence.failures as f64).powi(2)
            * if is_indirect { 0.1 } else { 1.0 };
        let own = match self.sign {
            Sign::FixedCondition => 150.0 * share,
            // Bits that are tied off are usual, unless they never lead to a right value.
            Sign::Tied { is_part: true } if right > 0 => 0.5 * share,
            Sign::Stuck | Sign::Tied { .. } => 90.0 * share,
            Sign::NoLabel(_) => 30.0,
            Sign::NotSetHere(_) => 60.0 * share,
            Sign::LoneNumber => 15.0 * share,
            Sign::NotReset(_) | Sign::NeverSet(_) => 3.0 * share,
        };
        own / (1.0 + (1.0 + right as f64).ln()).powf(0.6)
    }
}

impl Sign<'_> {
    pub fn in_words(self) -> String {
        match self {
            Self::Stuck => "it gives a variable no new value".into(),
            Self::Tied { .. } => "it gives a signal a value that never changes".into(),
            Self::FixedCondition => "a number decides its condition".into(),
            Self::LoneNumber => "it gives a fixed number, where no other branch does".into(),
            Self::NoLabel(value) => {
                format!("this `case` has no label for the value {value}, which may belong here")
            }
            Self::NeverSet(name) => {
                format!("`{name}` never gets a new value, so a line may be missing near here")
            }
            Self::NotSetHere(name) => {
                format!("this branch gives `{name}` no value, though the others do")
            }
            Self::NotReset(name) => format!("this reset gives `{name}` no value"),
        }
    }
}

/// `has_cause` tells that an experiment has blamed an `x` or a race.
pub fn all<'m>(evidence: &Evidence<'m>, has_cause: bool) -> Vec<SignAt<'m>> {
    let flow = evidence.flow;
    let mut found = Vec::new();
    let tokens = flow.syntax.code.tokens;
    for unit in &evidence.units {
        let fixed = deciding_number(unit).map(|number| number.span.start);
        // A macro is a setting, which is meant to be fixed.
        let fixed = fixed.filter(|&at| tokens[at].definition.is_none());
        let own =
            fixed.map(|at| (Sign::FixedCondition, at)).or_else(|| missing_label(evidence, unit));
        found.extend(own.map(|(sign, at)| SignAt { sign, at, counts: unit.counts }));
    }
    for (&(index, touch), &counts) in &evidence.touches {
        let own = match touch {
            Touch::Write(write) => of_write(evidence, index, write),
            Touch::Block(process, name) => of_block(evidence, index, process, name),
            _ => None,
        };
        found.extend(own.map(|(sign, at)| SignAt { sign, at, counts }));
    }
    found.retain(|found| has_cause || !matches!(found.sign, Sign::NotReset(_)));
    // The Verilog of a circuit is not the user's own.
    found.retain(|found| tokens[found.at].place.part.is_none());
    found
}

/// The number that `unit` is, if only its truth counts, or else one in a condition inside a sum or the like.
fn deciding_number<'m>(unit: &Unit<'m>) -> Option<&'m Expression> {
    let conditions = |part: &'m Expression| match &part.form {
        Form::Binary("&&" | "||", operands) => &operands[..],
        Form::Choice(operands) => &operands[..1],
        _ => &[],
    };
    let own = Some(unit.expression).filter(|_| unit.moments[0].1.width == 0);
    let is_open = !conditions(unit.expression).is_empty();
    let inner = unit.expression.parts().into_iter().filter(|_| !is_open).flat_map(conditions);
    own.into_iter().chain(inner).find(|part| matches!(part.form, Form::Number(_)))
}

fn of_write<'m>(evidence: &Evidence<'m>, module: usize, index: usize) -> Option<(Sign<'m>, usize)> {
    let flow = evidence.flow;
    let own = &evidence.flow.modules[module];
    let write = &own.writes[index];
    let name = base_name(write.targets.first()?)?;
    let at = write.value.span.start;
    let Some(process) = write.process else {
        let is_part = own.writers[name].len() > 1;
        return is_stuck(own, index, name).then_some((Sign::Tied { is_part }, at));
    };
    let block = Always::new(flow, module, process);
    if flow.syntax.bodies[module].processes[process].trigger == Trigger::Initial {
        return None;
    } else if is_stuck(own, index, name) && !block.is_in_reset(write) {
        return Some((Sign::Stuck, at));
    }
    let is_number = |write: &Write| {
        write.value.names().next().is_none()
            && flow.syntax.code.tokens[write.value.span.start].definition.is_none()
            && !block.is_in_reset(write)
    };
    let is_lone = is_number(write)
        && block.writes_to(name).into_iter().filter(|other| is_number(other)).count() == 1;
    is_lone.then_some((Sign::LoneNumber, at))
}

/// Whether a write keeps its signal as it is, or gives it its only constant.
fn is_stuck(module: &Module, index: usize, name: &str) -> bool {
    let write = &module.writes[index];
    let is_still =
        |write: &Write| write.value.names().all(|own| own == name && write.value.name().is_some());
    let mut all = module.writers[name].iter().map(|&other| &module.writes[other]);
    let is_only_value = module.writers[name].last() == Some(&index)
        && all.all(|other| {
            is_still(other)
                && (other.value.name().is_some() || other.value.number() == write.value.number())
        });
    is_still(write) && (write.process.is_none() || write.value.name().is_some() || is_only_value)
}

fn of_block<'m>(
    evidence: &Evidence<'m>,
    module: usize,
    process: usize,
    name: &'m str,
) -> Option<(Sign<'m>, usize)> {
    let block = Always::new(evidence.flow, module, process);
    let trace = &evidence.traces[0];
    let own = block.writes_to(name);
    let all = evidence.flow.modules[module].writers.get(name).map_or(0, Vec::len);
    if own.len() == all && own.iter().all(|write| block.is_in_reset(write)) {
        let (arm, depth) = block.working_arm();
        return Some((Sign::NeverSet(name), block.place_for(name, (&arm, depth))));
    }
    let touches = evidence.slices[1].touches.iter().filter(|(touch, moment, _)| {
        *touch == Touch::Block(process, name) && trace.scopes[moment.scope].module == module
    });
    let has_run = |guards| {
        let mut views = touches.clone().map(|(_, moment, _)| trace.view(evidence.flow, *moment));
        views.any(|view| evidence.flow.modules[module].runs(guards, &view))
    };
    if let Some((arm, _)) = block.arms_without(name).into_iter().find(|(_, guards)| has_run(guards))
    {
        return Some((Sign::NotSetHere(name), block.place_for(name, (&arm.span, arm.path.len()))));
    }
    let reset = block.reset_arm().filter(|_| !own.iter().any(|write| block.is_in_reset(write)))?;
    let is_unknown = evidence.slices[1].needs.iter().any(|need| {
        let scope = &trace.scopes[need.scope];
        let value = || scope.names.get(name)?.at(need.time);
        need.name == name
            && scope.module == module
            && value().is_some_and(|it| it.bits.unknown != 0)
    });
    is_unknown.then(|| (Sign::NotReset(name), block.place_for(name, (&reset.span, 1))))
}

/// `unit` may be the first label of a `case`, which is tested whenever that runs.
fn missing_label<'m>(evidence: &Evidence<'m>, unit: &Unit<'m>) -> Option<(Sign<'m>, usize)> {
    let flow = evidence.flow;
    let body = &evidence.flow.syntax.bodies[unit.module];
    let at = unit.expression.span.start;
    let arm = body.arms.iter().find(|arm| !arm.test.is_empty() && arm.test.start == at)?;
    let start = arm.path.last()?.0;
    if !matches!(unit.expression.form, Form::Binary(MATCHES, _))
        || flow.syntax.code.after(start + 1) != at
    {
        return None;
    }
    let process = body.processes.iter().position(|process| process.span.contains(&at))?;
    let block = Always::new(flow, unit.module, process);
    let unmatched = |trace, visit: &Visit| block.unmatched(start, &evidence.view(trace, visit));
    // Where no arm sets the wrong bits, those that stay as they are tell nothing.
    let moments = unit.moments.iter().enumerate().filter(|_| !unit.counts.is_indirect);
    let passing = moments.filter(|(nth, _)| unit.passing >> nth & 1 == 1);
    let right: Vec<_> =
        passing.filter_map(|(_, (trace, visit))| Some(unmatched(*trace, visit)?.value)).collect();
    let visits = &evidence.slices[usize::from(unit.counts.is_indirect)].visits;
    let own = visits.iter().filter(|visit| std::ptr::eq(visit.unit, unit.expression));
    let gap =
        own.filter_map(|visit| unmatched(0, visit)).find(|gap| !right.contains(&gap.value))?;
    Some((Sign::NoLabel(gap.value), gap.at))
}
