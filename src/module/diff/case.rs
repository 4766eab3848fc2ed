//! One run of the user's module beside the reference.

use super::script::{Body, Pair, Rows};
use super::shrink::{self, Move};
use crate::module::bench::UNKNOWN;
use crate::module::table::Writer;
use crate::runner::{AnyCase, Attempt, Extra, Saved, Scope, Target};
use crate::{Result, Stop};
use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

/// A longer case is worth the reference's fast model.
const LONG: u64 = 20_000;

pub struct Case {
    pub pair: Arc<Pair>,
    pub body: Body,
    /// Cycles that come first and do not count, so that registers lose their unknown first values.
    /// It is settled when the case first fails.
    warm_up: OnceLock<u64>,
    /// The step of shrinking that made this case.
    made_by: Option<Move>,
}

impl Case {
    pub fn new(pair: &Arc<Pair>, body: Body) -> Self {
        Self { pair: pair.clone(), body, warm_up: OnceLock::new(), made_by: None }
    }

    pub fn with_no_warm_up(self) -> Self {
        Self { warm_up: 0.into(), ..self }
    }

    fn play(&self, target: &mut Target, extra: &Extra, warm_up: u64) -> Attempt {
        let Self { pair, body, .. } = self;
        let (is_fast, ones) =
            (matches!(target, Target::Worker { .. }), pair.bench.starts_as_ones(target));
        let reference = match is_fast && (body.length() > LONG || pair.is_fast.load(Relaxed)) {
            true => pair.reference.fast().or_else(|_| pair.reference.any()),
            false => pair.reference.any(),
        };
        let reference = match reference {
            Ok(reference) => reference,
            Err(error) => return Attempt::stopped(error),
        };
        // Verilator has no `x`, but a bit that follows the first values of the reference is one.
        let mut play = |fills: &[bool]| {
            let script = || Rows::new(pair, body, warm_up)?.beside(&reference, fills);
            pair.bench.run(target, &pair.bench.wiring, extra, script)
        };
        if !reference.is_slow() && !pair.is_vague.load(Relaxed) {
            let attempt = play(&[ones]);
            if !matches!(attempt.result, Err(Stop::Mismatch(_))) {
                return attempt;
            }
            pair.is_vague.store(true, Relaxed);
        }
        play(if reference.is_slow() { &[false] } else { &[false, true] })
    }

    /// The case as a table, with what the reference gives.
    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        let Self { pair, body, .. } = self;
        let is_long = body.length() > 10 * LONG;
        let reference = if is_long {
            pair.reference.fast().or_else(|_| pair.reference.any())
        } else {
            pair.reference.any()
        }?;
        let rows = Rows::new(pair, body, self.warm_up.get().copied().unwrap_or(0))?;
        let script =
            rows.beside(&reference, if reference.is_slow() { &[false] } else { &[false, true] })?;
        Writer::new(&pair.bench, body.by_edges).write(script, out)
    }
}

impl AnyCase for Case {
    fn run(&self, mut target: Target, extra: Extra) -> Attempt {
        let lengths = self.pair.warm_ups();
        let longest = lengths.last().copied().unwrap_or(0);
        if !matches!(target, Target::Piped { .. })
            && self.pair.excuse.get().is_some()
            && self.pair.bench.from_zeros.get().is_none()
        {
            self.warm_up.get_or_init(|| longest);
        }
        let mut play = |warm_up| self.play(&mut target, &extra, warm_up);
        let first = play(self.warm_up.get().copied().unwrap_or(0));
        if first.symptom != UNKNOWN || self.warm_up.get().is_some() || longest == 0 {
            return first;
        }
        let warmed = play(longest);
        if warmed.result.is_ok() {
            self.pair.excuse.get_or_init(|| {
                format!("{} once your registers have been loaded", super::at_power_up(&first))
            });
            return warmed;
        }
        let shortest = lengths.iter().map(|&length| (length, play(length)));
        let other = shortest
            .take_while(|_| warmed.symptom != UNKNOWN)
            .find(|(_, attempt)| attempt.blames_design() && attempt.symptom != UNKNOWN);
        let (length, attempt) = other.unwrap_or((0, first));
        self.warm_up.get_or_init(|| length);
        attempt
    }

    fn check_expect(&self) -> Result<(), String> {
        Ok(())
    }

    fn shrink(&self, progress: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_> {
        let Self { pair, body, made_by, .. } = self;
        let before = pair.warm_up(self.warm_up.get().copied().unwrap_or(0), body.by_edges).len()
            / pair.bench.wiring.row_words();
        let needed = (progress + 1).saturating_sub(before as u64).max(1);
        let Ok(rows) = Rows::new(pair, body, 0).and_then(|rows| rows.first(needed)) else {
            return Box::new(std::iter::empty());
        };
        let is_cut = !body.is_listed(&rows);
        Box::new(shrink::candidates(&pair.bench.interface, rows, is_cut, *made_by).map(
            |(rows, made_by)| {
                Arc::new(Self { made_by, ..Self::new(pair, Body::listed(rows, body.by_edges)) })
                    as _
            },
        ))
    }

    fn save(&self) -> Saved {
        let mut text = Vec::new();
        if let Err(error) = self.write(&mut text) {
            let _ = writeln!(text, "# cut short: {}", error.to_string().replace('\n', " "));
        }
        Saved::Files(vec![("failure.csv", String::from_utf8_lossy(&text).into())])
    }

    fn scope(&self) -> Scope {
        Scope::Required
    }
}
