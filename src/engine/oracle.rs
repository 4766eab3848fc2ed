//! What knows whether the events of a run are right.

use crate::harness::Lockstep;
use crate::report::Note;
use crate::{Observer, Stop};
use std::fmt::Display;

/// It is told each observed event, and may fail. It need not know the events in advance, so it may
/// follow a design wherever the specification leaves a choice.
pub trait Oracle<E>: Observer<E> {
    /// The result of a run that has ended with `result` after `cycles`. An event may still be missing.
    fn conclude(&mut self, result: Result<(), Stop>, _cycles: Option<u64>) -> Result<(), Stop> {
        result
    }

    /// How far the run agrees.
    fn difference(&self) -> Difference<'_, E>;

    /// How many defined values it has compared.
    fn compared(&self) -> u64 {
        self.difference().agreed
    }

    /// What it makes of a failure, if it knows more than the [`Difference`] tells a testbench.
    fn account(&self) -> Option<Account> {
        None
    }
}

#[derive(Default)]
pub struct Account {
    /// See [`Explain::symptom`](super::Explain::symptom).
    pub symptom: String,
    pub notes: Vec<Note>,
}

/// Where a run went wrong: at a difference, or at the event that it never reached.
pub struct Difference<'a, E> {
    /// How many events agreed first.
    pub agreed: u64,
    pub expected: Option<&'a E>,
    pub observed: Option<&'a E>,
}

/// The events of a golden model, in their order.
impl<E: PartialEq + Display, I: Iterator<Item = E>> Oracle<E> for Lockstep<I> {
    fn conclude(&mut self, result: Result<(), Stop>, cycles: Option<u64>) -> Result<(), Stop> {
        Lockstep::conclude(self, result, cycles)
    }

    fn difference(&self) -> Difference<'_, E> {
        let expected = self.expected.first();
        let observed = self.observed.first();
        Difference { agreed: self.agreed(), expected, observed }
    }
}
