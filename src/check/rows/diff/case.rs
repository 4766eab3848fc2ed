//! One run of the user's module beside the reference.

use super::body::{Body, Origin};
use super::pair::Pair;
use super::script::{self, LONG, Rows};
use super::shrink::{self, Move};
use crate::check::rows::bench::{MOST_CONFIRMED, SHOWN, UNKNOWN};
use crate::check::rows::table::Writer;
use crate::engine::{AnyCase, Attempt, Extra, Saved, Target};
use crate::{Error, Result, Stop};
use std::io::Write;
use std::sync::{Arc, OnceLock};

/// The rows that all tries to shrink one failure may play together.
const SHRINKING_ROWS: u64 = 16_000_000;

pub struct Case {
    pub pair: Arc<Pair>,
    pub body: Body,
    /// Cycles that come first and do not count, so that registers lose their unknown first values.
    /// It is settled when the case first fails.
    warm_up: OnceLock<u64>,
    /// The step of shrinking that made this case.
    made_by: Option<Move>,
    shrinking_rows: u64,
    /// The reference may fail these rows, and be right.
    may_be_illegal: bool,
    /// Shrinking has failed for this reason, which the case gives as its result.
    error: Option<Error>,
}

impl Case {
    pub fn new(pair: &Arc<Pair>, body: Body) -> Self {
        Self {
            pair: pair.clone(),
            body,
            warm_up: OnceLock::new(),
            made_by: None,
            shrinking_rows: SHRINKING_ROWS,
            may_be_illegal: false,
            error: None,
        }
    }

    pub fn before_any_reset(self) -> Self {
        Self { warm_up: 0.into(), may_be_illegal: true, ..self }
    }

    fn play(&self, target: &mut Target, extra: &Extra, warm_up: u64) -> Attempt {
        let Self { pair, body, .. } = self;
        let fast = pair.fast_reference.get().filter(|_| matches!(target, Target::Worker { .. }));
        let script = || {
            let reference = fast.cloned().map_or_else(|| pair.reference.any(), Ok)?;
            let mut rows = Rows::new(pair, body, warm_up)?;
            rows.may_be_illegal = self.may_be_illegal || self.made_by.is_some();
            rows.beside(&reference)
        };
        pair.bench.run(target, &pair.bench.wiring, extra, script)
    }

    /// Whether it has more cycles than the standard simulator has time for, and Verilator has run it.
    fn is_too_long(&self) -> bool {
        let is_held = matches!(self.body.origin, Origin::Held(_));
        self.pair.fast_reference.get().is_some() && (is_held || self.body.length() > MOST_CONFIRMED)
    }

    /// The case as a table, with what the reference gives.
    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        Writer::new(&self.pair.bench, self.body.by_edges).write(self.script()?, out)
    }

    /// The same, but a long table expects values only in its last rows, so that equal rows need one line.
    fn write_failure(&self, out: &mut dyn Write) -> Result<()> {
        let length = self.body.length();
        if length <= LONG || !self.body.is_listed() {
            return self.write(out);
        }
        let writer = Writer::new(&self.pair.bench, self.body.by_edges);
        writer.expecting_from(length - SHOWN as u64).write(self.script()?, out)
    }

    fn script(&self) -> Result<Rows<'_>> {
        let Self { pair, body, .. } = self;
        let fast = pair.fast_reference.get().filter(|_| self.is_too_long());
        let reference = fast.cloned().map_or_else(|| pair.reference.any(), Ok)?;
        Rows::new(pair, body, self.warm_up.get().copied().unwrap_or(0))?.beside(&reference)
    }

    /// Its rows up to the one that fails, after so many have agreed.
    fn failing_rows(&self, agreed: u64) -> Result<Vec<Vec<u32>>> {
        let Self { pair, body, .. } = self;
        let before =
            script::warm_up(pair, self.warm_up.get().copied().unwrap_or(0), body.by_edges)?;
        let before = (before.len() / pair.wiring.row_words()) as u64;
        Rows::new(pair, body, 0)?.first((agreed + 1).saturating_sub(before).max(1))
    }
}

impl AnyCase for Case {
    fn run(&self, mut target: Target, extra: Extra) -> Attempt {
        if let Some(error) = &self.error {
            return Attempt::stopped(error.clone());
        } else if matches!(target, Target::Piped { .. }) && self.is_too_long() {
            return Attempt::stopped(Stop::Skip("the run is too long for Icarus".into()));
        }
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
        if matches!(warmed.result, Err(Stop::Error(_))) {
            return warmed;
        } else if warmed.result.is_ok() {
            self.pair.excuse.get_or_init(|| {
                format!("{} once your registers have been loaded", super::at_power_up(&first))
            });
            return warmed;
        }
        let shortest = lengths.iter().map(|&length| (length, play(length)));
        let other = shortest
            .take_while(|_| warmed.symptom != UNKNOWN)
            .find(|(_, attempt)| attempt.result.is_err() && attempt.symptom != UNKNOWN);
        let (length, attempt) = other.unwrap_or((0, first));
        self.warm_up.get_or_init(|| length);
        attempt
    }

    fn shrink(&self, progress: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_> {
        let Self { pair, body, made_by, .. } = self;
        let rows = match self.failing_rows(progress) {
            Ok(rows) => rows,
            Err(error) => {
                let case = Self { error: Some(error), ..Self::new(pair, body.clone()) };
                return Box::new(std::iter::once(Arc::new(case) as _));
            }
        };
        let whole = Body::listed(rows.clone(), body.by_edges);
        let case = move |body, made_by, shrinking_rows| -> Arc<dyn AnyCase> {
            Arc::new(Self { made_by, shrinking_rows, ..Self::new(pair, body) })
        };
        let is_cut = !body.is_listed() || whole.length() < body.length();
        let cut = is_cut.then(|| case(whole, *made_by, self.shrinking_rows));
        let tries = shrink::candidates(&pair.bench.interface, rows, *made_by);
        let tries = tries.scan(self.shrinking_rows, move |left, (rows, made_by)| {
            let body = Body::listed(rows, body.by_edges);
            *left = left.checked_sub(body.length())?;
            Some(case(body, Some(made_by), *left))
        });
        Box::new(cut.into_iter().chain(tries))
    }

    fn save(&self) -> Saved {
        let mut text = Vec::new();
        if let Err(error) = self.write_failure(&mut text) {
            text.extend(format!("# cut short: {}\n", error.to_string().replace('\n', " ")).bytes());
        }
        Saved::Files(vec![("failure.csv", String::from_utf8_lossy(&text).into())])
    }
}
