//! One run of a case: what it may be asked to do besides comparing, and what it gave.

use super::{AnyCase, Clues, Oracle};
use crate::error::Kind;
use crate::formats::output::Output;
use crate::harness::Views;
use crate::report::{Note, Problem};
use crate::{Result, Stop};
use std::path::Path;
use std::sync::Arc;

#[derive(Default)]
pub struct Extra<'a> {
    pub tap: Option<Tap<'a>>,
    /// Counts as passed at the first event past this cycle, if all have agreed.
    pub until: Option<u64>,
    /// Gets the cycle of each event.
    pub cycles: Option<&'a mut Vec<u64>>,
    pub explain: bool,
    /// Notes where the design showed its right and wrong values.
    pub clues: bool,
    /// Runs another case, to find a hint.
    pub passes: Option<&'a dyn Fn(Arc<dyn AnyCase>) -> bool>,
}

/// Where `cosim exec` prints observed events.
pub struct Tap<'a> {
    pub input: &'a Path,
    pub output: &'a mut Output,
    /// For each event, what goes to standard error if it is right.
    pub asides: Box<dyn Iterator<Item = Vec<u8>>>,
}

impl Tap<'_> {
    pub(super) fn pass_on_aside(&mut self) {
        if let Some(text) = self.asides.next().filter(|text| !text.is_empty()) {
            let _ = std::io::Write::write_all(&mut std::io::stderr(), &text);
        }
    }
}

pub struct Attempt {
    pub result: Result<(), Stop>,
    pub progress: u64,
    /// How many defined values were held against those expected.
    pub compared: u64,
    /// Two failures with the same one are taken for the same bug.
    pub symptom: String,
    /// Unknown on a board.
    pub cycles: Option<u64>,
    pub notes: Vec<Note>,
    pub views: Views,
    pub clues: Option<Box<Clues>>,
}

impl Attempt {
    /// A run that gave `result` and nothing more.
    pub fn of(result: Result<(), Stop>) -> Self {
        // The words of a broken rule tell it from another; its values do not.
        let is_value = |word: &&str| word.chars().all(|c| c.is_ascii_hexdigit());
        let symptom = match &result {
            Ok(()) | Err(Stop::Mismatch(_)) => String::new(),
            Err(stop) => stop.to_string().split(' ').filter(|word| !is_value(word)).collect(),
        };
        Self {
            result,
            progress: 0,
            compared: 0,
            symptom,
            cycles: None,
            notes: Vec::new(),
            views: Views::default(),
            clues: None,
        }
    }

    /// A run that never started.
    pub fn stopped(stop: impl Into<Stop>) -> Self {
        Self::of(Err(stop.into()))
    }

    /// What `oracle` makes of a run that has ended with `result` after `cycles`.
    pub fn judged_by<E>(
        oracle: &mut impl Oracle<E>,
        result: Result<(), Stop>,
        cycles: Option<u64>,
    ) -> Self {
        let attempt = Self::of(oracle.conclude(result, cycles));
        Self {
            progress: oracle.difference().agreed,
            compared: oracle.compared(),
            cycles,
            ..attempt
        }
    }

    /// How far it came, if it failed.
    pub fn fails_at(&self) -> Option<u64> {
        self.result.is_err().then_some(self.progress)
    }

    pub fn problem(&self) -> Option<Problem> {
        Problem::of(self.result.as_ref().err()?, self.cycles)
    }

    pub fn blames_design(&self) -> bool {
        matches!(self.result, Err(Stop::Mismatch(_) | Stop::Hang(_) | Stop::Fault(_)))
    }

    /// Whether one of its cycles did not end, so that each further run would take as long.
    pub fn is_stuck(&self) -> bool {
        matches!(&self.result, Err(Stop::Error(error)) if error.kind() == Kind::Stuck)
    }

    /// Passes on an error, which is neither the design's success nor its failure.
    pub fn checked(self) -> Result<Self> {
        if let Err(Stop::Error(error)) = self.result { Err(error) } else { Ok(self) }
    }
}
