//! Puts all the evidence together, line by line.

use super::edits::Edit;
use super::evidence::{Counts, Evidence};
use super::model::{Module, Write, base_name};
use super::slice::Touch;
use super::trials::{Effect, Findings};
use crate::report::{Suspect, plural};
use crate::source::Place;
use std::collections::{HashMap, HashSet};

/// What a line is worth for being on the trail alone, beside an edit of it that is a usual slip.
const ON_THE_TRAIL: f64 = 2e-3;
/// What an edit is worth before it is tried.
const UNTRIED: f64 = 0.01;
/// What a line is worth for holding a signal still, and for being among few that differ from the reference.
const STUCK: f64 = 3.0;
const CHANGED: f64 = 1e4;

pub struct Ranked {
    pub suspect: Suspect,
    /// The token that is to blame.
    pub at: usize,
    /// An edit of it makes the shrunk case pass.
    pub helps: bool,
    weight: f64,
}

#[derive(Default)]
struct Line<'e> {
    at: usize,
    suspicion: f64,
    counts: Counts,
    untried: f64,
    /// The edit that helps most, with its weight, and the weight of all that help.
    best: Option<(f64, &'e Edit, Effect, bool)>,
    helping: f64,
    /// In how large a share of the failures it gave a signal a value that never changes.
    stuck: f64,
    is_changed: bool,
}

fn short(text: &str) -> String {
    const LONGEST: usize = 70;
    text.trim().chars().take(LONGEST).chain(text.chars().nth(LONGEST).map(|_| '…')).collect()
}

pub fn lines(
    evidence: &Evidence,
    edits: &[Edit],
    findings: &Findings,
    changed: &HashSet<Place>,
) -> Vec<Ranked> {
    let (model, mut lines) = (evidence.model, HashMap::<&Place, Line>::new());
    let tokens = model.syntax.code.tokens;
    let touched = evidence.touches.iter().filter_map(|(&(module, touch), &counts)| match touch {
        Touch::Print(index) => Some((model.modules[module].prints[index].at, counts, 1.0)),
        Touch::Connection(index) => {
            Some((model.modules[module].connections[index].expression.span.start, counts, 0.2))
        }
        _ => None,
    });
    // A longer expression has more room for a mistake.
    let units = evidence.units.iter().map(|unit| {
        (
            unit.expression.span.start,
            unit.counts,
            if unit.expression.name().is_some() { 0.6 } else { 1.0 },
        )
    });
    for (at, counts, odds) in units.chain(touched) {
        let (line, suspicion) = (
            lines.entry(&tokens[at].place).or_default(),
            odds * evidence.suspicion(counts).powi(2),
        );
        if suspicion > line.suspicion {
            (line.at, line.suspicion, line.counts) = (at, suspicion, counts);
        }
    }
    for (&(module, touch), counts) in evidence.touches.iter().filter(|(_, counts)| !counts.is_slack)
    {
        let Touch::Write(index) = touch else { continue };
        if let Some(at) =
            stuck(&model.modules[module], index).filter(|&at| tokens[at].place.part.is_none())
        {
            let line = lines.entry(&tokens[at].place).or_insert(Line {
                at,
                counts: *counts,
                ..Line::default()
            });
            line.stuck = (counts.failures as f64 / evidence.failures as f64).powi(2);
        }
    }
    for (at, token) in tokens.iter().enumerate().filter(|(_, token)| changed.contains(&token.place))
    {
        lines.entry(&token.place).or_insert(Line { at, ..Line::default() }).is_changed = true;
    }
    for (index, edit) in edits.iter().enumerate() {
        let line = lines
            .entry(edit.place(model))
            .or_insert(Line { at: edit.patches[0].blamed, ..Line::default() });
        let is_fix = findings.fix.as_ref().is_some_and(|fix| fix.0 == index);
        let likelihood = match findings.effects.get(&index) {
            None => {
                line.untried += UNTRIED * findings.score(edit).exp();
                continue;
            }
            Some(Effect::None) => continue,
            Some(_) if is_fix => 1e8,
            Some(Effect::Mends) => 1e6,
            Some(&Effect::Helps { passed, tried }) => {
                (6.0 * (passed as f64 / (tried as f64 + 1.0)).powi(3)).exp()
            }
        };
        let weight = likelihood * (0.5 * edit.score).exp();
        line.helping += weight;
        if line.best.is_none_or(|best| weight > best.0) {
            (line.at, line.best) =
                (edit.patches[0].blamed, Some((weight, edit, findings.effects[&index], is_fix)));
        }
    }
    let ranked = lines.into_iter().map(|(place, line)| {
        let helping = line.best.map_or(0.0, |best| (best.0 * line.helping).sqrt());
        let weight = ON_THE_TRAIL * line.suspicion
            + line.untried.min(0.01) * 0.1
            + helping * (0.3 + line.suspicion);
        let weight = weight + STUCK * line.stuck;
        let weight = if line.is_changed {
            CHANGED / (changed.len() as f64).powi(2) * (weight + ON_THE_TRAIL * 0.1) + weight
        } else {
            weight
        };
        Ranked {
            suspect: Suspect { place: place.clone(), reason: reason(evidence, place, &line) },
            at: line.at,
            helps: line.best.is_some(),
            weight,
        }
    });
    let is_drawn = tokens.iter().any(|token| token.place.part.is_some());
    let mut ranked: Vec<_> = ranked
        .filter(|line| line.weight > 0.0 && (!is_drawn || line.suspect.place.part.is_some()))
        .collect();
    ranked.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.at.cmp(&b.at)));
    ranked
}

/// Where a write's value stands, if the write keeps its signal as it is, or gives it its only constant.
fn stuck(module: &Module, index: usize) -> Option<usize> {
    let write = &module.writes[index];
    let name = base_name(write.targets.first()?)?;
    let is_still =
        |write: &Write| write.value.names().all(|own| own == name && write.value.name().is_some());
    let all: Vec<_> = module.writers[name].iter().map(|&other| &module.writes[other]).collect();
    let has_one_value = || {
        all.iter().all(|other| {
            other.value.name().is_some() || other.value.number() == write.value.number()
        })
    };
    let is_last = module.writers[name].last() == Some(&index);
    let is_stuck = write.process.is_none()
        || write.value.name().is_some()
        || is_last && has_one_value() && all.iter().all(|other| is_still(other));
    (is_still(write) && is_stuck).then_some(write.value.span.start)
}

fn reason(evidence: &Evidence, place: &Place, line: &Line) -> String {
    let Some((_, edit, effect, is_fix)) = line.best else {
        let Counts { failures, right, .. } = line.counts;
        if line.is_changed {
            let way = if failures > 0 { ", and leads to the wrong value" } else { "" };
            return format!("is where your module differs from the reference{way}");
        } else if line.stuck > 0.0 {
            return "leads to the wrong value, and gives a signal a value that never changes"
                .into();
        }
        let elsewhere = if right == 0 {
            "never to a right one".into()
        } else {
            format!("{} to a right one", plural(right, "time"))
        };
        return format!(
            "leads to the wrong value in {} of {}, and {elsewhere}",
            failures.max(1),
            plural(evidence.failures, "failing case")
        );
    };
    let change = match edit.in_words(evidence.model).map(|text| short(&text)) {
        _ if place.part.is_some() => "a small change here".into(),
        [old, new] if new.is_empty() || new == ";" => format!("`{old}` taken out"),
        [old, new] => format!("`{new}` in place of `{old}`"),
    };
    let result = match effect {
        _ if is_fix => "the whole check passes, with fresh random cases too".into(),
        Effect::Helps { tried: 0, .. } => "this case passes".into(),
        Effect::Helps { passed, tried } => {
            format!("this case passes, and {passed} of {}", plural(tried, "other case"))
        }
        _ => "this case passes, and so does every other that was tried".into(),
    };
    let what = if effect == Effect::Mends { "can be mended" } else { "can change the result" };
    format!("{what}: with {change}, {result}")
}
