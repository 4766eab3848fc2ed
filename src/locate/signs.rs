//! What looks wrong by itself, among the things that the wrong value rests on.

use super::evidence::{Counts, Evidence, Unit};
use super::gaps::Always;
use super::model::{MATCHES, Module, Write, base_name};
use super::slice::Touch;
use crate::source::verilog::expression::Form;
use crate::source::verilog::syntax::Trigger;

#[derive(Clone, Copy)]
pub enum Sign<'m> {
    /// A signal has one value for ever.
    Stuck,
    /// A number decides a condition.
    FixedCondition,
    /// An arm gives a plain number, where the others work their values out or name them.
    LoneNumber,
    /// A `case` has no label for this value.
    NoLabel(u128),
    /// Nothing sets this variable, or nothing but the reset.
    NeverSet(&'m str),
    /// The reset leaves this variable unknown.
    NotReset(&'m str),
}

#[derive(Clone, Copy)]
pub struct Sighting<'m> {
    pub sign: Sign<'m>,
    pub at: usize,
    pub counts: Counts,
}

impl Sighting<'_> {
    /// On the scale of `rank`. What also leads to right values is more likely meant to be so.
    pub fn weight(self, evidence: &Evidence) -> f64 {
        let Counts { failures, right, is_slack } = self.counts;
        let share =
            (failures as f64 / evidence.failures as f64).powi(2) * if is_slack { 0.1 } else { 1.0 };
        let own = match self.sign {
            Sign::FixedCondition => 150.0 * share,
            Sign::Stuck => 90.0 * share,
            Sign::NoLabel(_) => 30.0,
            Sign::LoneNumber => 15.0 * share,
            Sign::NotReset(_) | Sign::NeverSet(_) => 3.0 * share,
        };
        own / (1.0 + (1.0 + right as f64).ln()).powf(0.6)
    }
}

impl Sign<'_> {
    pub fn in_words(self) -> String {
        match self {
            Self::Stuck => "it gives a signal a value that never changes".into(),
            Self::FixedCondition => "a number decides its condition".into(),
            Self::LoneNumber => "it gives a fixed number, where no other branch does".into(),
            Self::NoLabel(value) => {
                format!("this `case` has no label for the value {value}, which may belong here")
            }
            Self::NeverSet(name) => {
                format!("`{name}` never gets a new value, so a line may be missing near here")
            }
            Self::NotReset(name) => format!("this reset gives `{name}` no value"),
        }
    }
}

pub fn all<'m>(evidence: &Evidence<'m>) -> Vec<Sighting<'m>> {
    let (model, mut found) = (evidence.model, Vec::new());
    let tokens = model.syntax.code.tokens;
    for unit in &evidence.units {
        let at = unit.expression.span.start;
        // A macro is a setting, which is meant to be fixed.
        let is_fixed = matches!(unit.expression.form, Form::Number(_))
            && unit.moments[0].1.width == 0
            && tokens[at].definition.is_none();
        let fixed = is_fixed.then_some((Sign::FixedCondition, at));
        let own = fixed.or_else(|| missing_label(evidence, unit));
        found.extend(own.map(|(sign, at)| Sighting { sign, at, counts: unit.counts }));
    }
    for (&(index, touch), &counts) in &evidence.touches {
        let own = match touch {
            Touch::Write(write) => of_write(evidence, index, write),
            Touch::Block(process, name) => of_block(evidence, index, process, name),
            _ => None,
        };
        found.extend(own.map(|(sign, at)| Sighting { sign, at, counts }));
    }
    // The Verilog of a circuit is not the user's own.
    found.retain(|sighting| tokens[sighting.at].place.part.is_none());
    found
}

fn of_write<'m>(evidence: &Evidence<'m>, module: usize, index: usize) -> Option<(Sign<'m>, usize)> {
    let (model, own) = (evidence.model, &evidence.model.modules[module]);
    let write = &own.writes[index];
    let (name, at) = (base_name(write.targets.first()?)?, write.value.span.start);
    let block = write.process.map(|process| Always::new(model, module, process));
    if is_stuck(own, index, name) && !block.is_some_and(|block| block.is_in_reset(write)) {
        return Some((Sign::Stuck, at));
    }
    let (process, block) = write.process.zip(block)?;
    let is_number = |write: &Write| {
        write.value.names().next().is_none()
            && model.syntax.code.tokens[write.value.span.start].definition.is_none()
            && !block.is_in_reset(write)
    };
    let is_lone = is_number(write)
        && model.syntax.bodies[module].processes[process].trigger != Trigger::Initial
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
    let (block, trace) = (Always::new(evidence.model, module, process), &evidence.traces[0]);
    let own = block.writes_to(name);
    let all = evidence.model.modules[module].writers.get(name).map_or(0, Vec::len);
    if own.len() == all && own.iter().all(|write| block.is_in_reset(write)) {
        let (arm, depth) = block.working_arm();
        return Some((Sign::NeverSet(name), block.place_for(name, (&arm, depth))));
    }
    let reset = block.reset_arm().filter(|_| !own.iter().any(|write| block.is_in_reset(write)))?;
    let is_unknown = evidence.slices[1].needs.iter().any(|need| {
        let scope = &trace.scopes[need.scope];
        let value = || scope.names.get(name)?.at(need.time);
        need.name == name && scope.module == module && value().is_some_and(|it| it.unknown != 0)
    });
    is_unknown.then(|| (Sign::NotReset(name), block.place_for(name, (&reset.span, 1))))
}

/// `unit` may be the first label of a `case`, which is tested whenever that runs.
fn missing_label<'m>(evidence: &Evidence<'m>, unit: &Unit<'m>) -> Option<(Sign<'m>, usize)> {
    let (model, body) = (evidence.model, &evidence.model.syntax.bodies[unit.module]);
    let at = unit.expression.span.start;
    let arm = body.arms.iter().find(|arm| !arm.test.is_empty() && arm.test.start == at)?;
    let start = arm.path.last()?.0;
    if !matches!(unit.expression.form, Form::Binary(MATCHES, _))
        || model.syntax.code.after(start + 1) != at
    {
        return None;
    }
    let process = body.processes.iter().position(|process| process.span.contains(&at))?;
    let block = Always::new(model, unit.module, process);
    let unmatched = |moments: u128| {
        let own = unit.moments.iter().enumerate().filter(move |(nth, _)| moments >> nth & 1 == 1);
        own.filter_map(move |(_, (trace, visit))| {
            block.unmatched(start, &evidence.view(*trace, visit))
        })
    };
    // Where no arm sets the wrong bits, those that stay as they are tell nothing.
    let passing = if unit.counts.is_slack { 0 } else { unit.passing };
    let right: Vec<_> = unmatched(passing).map(|gap| gap.value).collect();
    let gap = unmatched(unit.failing[0]).find(|gap| !right.contains(&gap.value))?;
    Some((Sign::NoLabel(gap.value), gap.at))
}
