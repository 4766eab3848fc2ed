//! Puts all the evidence together, line by line.
//!
//! The weights were fitted to planted faults, of other seeds than the one that the manual reports.

use super::edits::Edit;
use super::evidence::{Counts, Evidence};
use super::signs::{self, Sign, SignAt};
use super::slice::Touch;
use super::trials::{Effect, Findings, Record};
use crate::report::{Place, Suspect, plural};
use std::collections::{HashMap, HashSet};

/// What a line is worth for being on the trail alone, and at most for edits that were not tried.
const ON_THE_TRAIL: f64 = 0.009;
const UNTRIED: f64 = 0.004;
/// What it is worth for an edit that passes the shrunk case, all cases, or the whole check.
const HELPS: f64 = 0.11;
const FIXES: f64 = 2e3;
const PASSES_WHOLE_CHECK: f64 = 1e6;
/// An edit may only make up for a mistake in what it reads. That gets this share of its worth.
const UPSTREAM: f64 = 0.08;
/// A line that differs from the reference counts so many times, if it is the only one.
const CHANGED: f64 = 1e9;
/// From this weight on, a line counts for more than the place where an `x` starts.
const FIRM: f64 = 20.0;

pub struct Ranked {
    pub suspect: Suspect,
    /// The token that is to blame.
    pub at: usize,
    /// More speaks against it than that it is on the trail.
    pub has_evidence: bool,
    weight: f64,
}

impl Ranked {
    pub fn is_firm(&self) -> bool {
        self.weight >= FIRM
    }
}

/// What speaks against one line. Each kind has its strongest piece, with the weight of that.
#[derive(Default)]
struct LineEvidence<'e> {
    at: usize,
    suspicion: f64,
    counts: Counts,
    untried: f64,
    edit: Option<(f64, (&'e Edit, Effect, bool))>,
    sign: Option<(f64, Sign<'e>)>,
    /// An edit helps in this place, which reads the line's result.
    reader: Option<(f64, &'e Place)>,
    is_changed: bool,
}

fn weight<T>(piece: &Option<(f64, T)>) -> f64 {
    piece.as_ref().map_or(0.0, |piece| piece.0)
}

/// Whether `new` is now the `strongest`.
fn keep<T>(strongest: &mut Option<(f64, T)>, new: (f64, T)) -> bool {
    let is_stronger = new.0 > weight(strongest);
    if is_stronger {
        *strongest = Some(new);
    }
    is_stronger
}

/// The lines that may be to blame, the likeliest first.
pub fn lines(
    evidence: &Evidence,
    edits: &[Edit],
    findings: &Findings,
    changed: &HashSet<Place>,
    has_cause: bool,
) -> Vec<Ranked> {
    let flow = evidence.flow;
    let mut lines = on_the_trail(evidence);
    let tokens = flow.syntax.code.tokens;
    for found @ SignAt { sign, at, counts } in signs::all(evidence, has_cause) {
        let line = lines.entry(&tokens[at].place).or_insert(LineEvidence {
            at,
            counts,
            ..LineEvidence::default()
        });
        keep(&mut line.sign, (found.weight(evidence), sign));
    }
    for (at, token) in tokens.iter().enumerate().filter(|(_, token)| changed.contains(&token.place))
    {
        lines
            .entry(&token.place)
            .or_insert(LineEvidence { at, ..LineEvidence::default() })
            .is_changed = true;
    }
    for (index, edit) in edits.iter().enumerate() {
        let place = edit.place(flow);
        let patch = &edit.patches[0];
        let line = lines
            .entry(place)
            .or_insert(LineEvidence { at: patch.blamed, ..LineEvidence::default() });
        let Some(&effect) = findings.effects.get(&index) else {
            line.untried += UNTRIED * findings.score(flow, edit).exp();
            continue;
        };
        let Some(worth) = worth(effect, edit) else { continue };
        let is_fix = findings.fix.as_ref().is_some_and(|fix| fix.0 == index);
        if keep(
            &mut line.edit,
            (if is_fix { PASSES_WHOLE_CHECK } else { worth }, (edit, effect, is_fix)),
        ) {
            line.at = patch.blamed;
        }
        let share = UPSTREAM / (patch.span.len() as f64).sqrt();
        for source in evidence.sources(&patch.span) {
            let source = lines.get_mut(&tokens[source.span.start].place);
            source.into_iter().for_each(|line| _ = keep(&mut line.reader, (share * worth, place)));
        }
    }
    let ranked = lines.into_iter().map(|(place, line)| {
        let sign = weight(&line.sign);
        let helping = weight(&line.edit) + weight(&line.reader);
        let own = ON_THE_TRAIL * line.suspicion + line.untried.min(UNTRIED);
        let own = own + sign + helping * (1.0 + 3.0 * sign) * (1.0 + line.suspicion);
        let revised = if line.is_changed { CHANGED / (changed.len() as f64).powi(2) } else { 0.0 };
        Ranked {
            suspect: Suspect { place: place.clone(), reason: reason(evidence, place, &line) },
            at: line.at,
            has_evidence: sign + helping > 0.0 || line.is_changed,
            weight: own + revised * (own + ON_THE_TRAIL),
        }
    });
    let is_drawn = tokens.iter().any(|token| token.place.part.is_some());
    let mut ranked: Vec<_> = ranked
        .filter(|line| line.weight > 0.0 && (!is_drawn || line.suspect.place.part.is_some()))
        .collect();
    ranked.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.at.cmp(&b.at)));
    ranked
}

fn on_the_trail<'m>(evidence: &Evidence<'m>) -> HashMap<&'m Place, LineEvidence<'m>> {
    // A bare name has little room for a mistake.
    const BARE: f64 = 0.13;
    let flow = evidence.flow;
    let mut lines = HashMap::<_, LineEvidence>::new();
    let touched = evidence.touches.iter().filter_map(|(&(module, touch), &counts)| match touch {
        Touch::Print(index) => Some((flow.modules[module].prints[index].at, counts, 1.0)),
        Touch::Connection(index) => {
            Some((flow.modules[module].connections[index].expression.span.start, counts, BARE))
        }
        _ => None,
    });
    let units = evidence.units.iter().map(|unit| {
        let odds = if unit.expression.name().is_some() { BARE } else { 1.0 };
        (unit.expression.span.start, unit.counts, odds)
    });
    for (at, counts, odds) in units.chain(touched) {
        let line = lines.entry(&flow.syntax.code.tokens[at].place).or_default();
        let suspicion = odds * evidence.suspicion(counts).powi(2);
        if suspicion > line.suspicion {
            (line.at, line.suspicion, line.counts) = (at, suspicion, counts);
        }
    }
    lines
}

/// That an edit brings other failing cases further says more than that it leaves passing ones alone.
fn worth(effect: Effect, edit: &Edit) -> Option<f64> {
    let usual = (0.3 * edit.score.min(0.0)).exp();
    match effect {
        Effect::None => None,
        Effect::Fixes => Some(usual * FIXES),
        Effect::Helps(Record { tried, better, worse, .. }) => {
            Some(usual * HELPS * (4.75 * better as f64 / (tried + 1) as f64 - worse as f64).exp())
        }
    }
}

fn reason(evidence: &Evidence, place: &Place, line: &LineEvidence) -> String {
    let Counts { failures, right, .. } = line.counts;
    let by_edit = weight(&line.edit);
    match (line.edit, line.sign, line.reader) {
        (_, Some((own, sign)), _) if own > by_edit => {
            format!("leads to the wrong value, and {}", sign.in_words())
        }
        (Some((_, (edit, effect, is_fix))), sign, _) => {
            let sign = sign.filter(|_| effect != Effect::Fixes).map(|(_, sign)| sign.in_words());
            let also = sign.map(|sign| format!(". Also, {sign}")).unwrap_or_default();
            trial(evidence, place, edit, effect, is_fix) + &also
        }
        _ if line.is_changed => {
            let way = if failures > 0 { ", and leads to the wrong value" } else { "" };
            format!("is where your module differs from the reference{way}")
        }
        (.., Some((_, reader))) => {
            format!("leads to the wrong value through {reader}, where a small edit helps")
        }
        _ => {
            let elsewhere = match right {
                0 => "never to a right one".into(),
                _ => format!("{} to a right one", plural(right, "time")),
            };
            let cases = plural(evidence.failures, "failing case");
            format!("leads to the wrong value in {} of {cases}, and {elsewhere}", failures.max(1))
        }
    }
}

fn short(text: &str) -> String {
    const LONGEST: usize = 70;
    text.trim().chars().take(LONGEST).chain(text.chars().nth(LONGEST).map(|_| '…')).collect()
}

fn trial(evidence: &Evidence, place: &Place, edit: &Edit, effect: Effect, is_fix: bool) -> String {
    let change = match edit.in_words(evidence.flow).map(|text| short(&text)) {
        _ if place.part.is_some() => "a small change here".into(),
        [old, new] if new.is_empty() || new == ";" => format!("`{old}` taken out"),
        [old, new] => match new.strip_prefix(&old).filter(|_| old == "begin" || old == ")") {
            Some(line) => format!("`{}` added near here", line.trim()),
            None => format!("`{new}` in place of `{old}`"),
        },
    };
    let result = match effect {
        _ if is_fix => "the whole check passes, with fresh random cases too".into(),
        Effect::Helps(Record { tried: 0, .. }) => "this case passes".into(),
        Effect::Helps(Record { passed, tried, .. }) => {
            format!("this case passes, and {passed} of {}", plural(tried, "other case"))
        }
        _ => "this case passes, and so does every other that was tried".into(),
    };
    let what = if effect == Effect::Fixes { "can be fixed" } else { "can change the result" };
    format!("{what}: with {change}, {result}")
}
