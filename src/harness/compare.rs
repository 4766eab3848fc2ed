//! Compares what a design does with what its golden model expects, one event at a time.

use crate::{Mismatch, Stop};
use std::fmt::Display;

/// Events shown on each side of the first difference.
const CONTEXT: usize = 4;
/// Events that a golden model makes at a time: a loop of its own is much faster than a call each.
const BATCH: usize = 256;

/// Takes the events that a testbench sees on the pins.
pub trait Observer<E> {
    /// Reports `event`, seen in `cycle`. Pass an error on with `?`: the verdict is in.
    fn observe(&mut self, cycle: u64, event: E) -> Result<(), Stop>;
}

/// Runs `testbench`, and compares each event that it observes with the next one `expected`.
///
/// Memory does not grow with the run. An event that differs, is missing, or is one too many gives
/// [`Stop::Mismatch`].
pub fn lockstep<E: PartialEq + Display>(
    expected: impl IntoIterator<Item = E>,
    testbench: impl FnOnce(&mut dyn Observer<E>) -> Result<(), Stop>,
) -> Result<(), Stop> {
    // A user's golden model may be fed as the testbench goes, so it must not run ahead.
    let mut lockstep = Lockstep { batch: 1, ..Lockstep::new(expected.into_iter()) };
    let result = testbench(&mut lockstep);
    lockstep.conclude(result, None)
}

/// The observer behind [`lockstep`].
pub struct Lockstep<I: Iterator> {
    golden: I,
    batch: usize,
    /// Golden events: some that agreed, and from `next` on, those still to be observed.
    window: Vec<I::Item>,
    next: usize,
    /// Events that agreed, and have left the window.
    dropped: u64,
    /// The cycle of the last event that agreed, or of the first that did not.
    cycle: u64,
    /// Both sides' events from the first difference on.
    pub expected: Vec<I::Item>,
    pub observed: Vec<I::Item>,
}

impl<E: PartialEq + Display, I: Iterator<Item = E>> Lockstep<I> {
    pub fn new(golden: I) -> Self {
        Self {
            golden,
            batch: BATCH,
            window: Default::default(),
            next: Default::default(),
            dropped: Default::default(),
            cycle: Default::default(),
            expected: Default::default(),
            observed: Default::default(),
        }
    }

    /// How many events have agreed.
    pub fn agreed(&self) -> u64 {
        self.dropped + self.next as u64
    }

    /// The verdict on a testbench that ended with `result`, in `last_cycle` if that is known.
    pub fn conclude(
        &mut self,
        result: Result<(), Stop>,
        last_cycle: Option<u64>,
    ) -> Result<(), Stop> {
        if matches!(result, Err(Stop::Error(_))) {
            return result;
        }
        // What goes wrong after a difference is its consequence.
        if !self.observed.is_empty() {
            return Err(self.mismatch());
        }
        self.expected = self.window.split_off(self.next);
        self.expected.extend(self.golden.by_ref().take(CONTEXT));
        self.cycle = last_cycle.unwrap_or(self.cycle);
        if result.is_ok() && !self.expected.is_empty() { Err(self.mismatch()) } else { result }
    }

    #[inline(never)]
    fn refill(&mut self) {
        let old = self.next.saturating_sub(CONTEXT);
        self.window.drain(..old);
        (self.dropped, self.next) = (self.dropped + old as u64, self.next - old);
        for _ in 0..self.batch {
            let Some(event) = self.golden.next() else { break };
            self.window.push(event);
        }
    }

    /// After a difference the run goes on for a few events, which show whether one was wrong, lost
    /// or added.
    #[cold]
    fn refill_or_diverge(&mut self, cycle: u64, event: E) -> Result<(), Stop> {
        if self.observed.is_empty() {
            self.cycle = cycle;
            if self.next == self.window.len() {
                self.refill();
            }
            if self.window.get(self.next) == Some(&event) {
                self.next += 1;
                return Ok(());
            }
            self.expected = self.window.split_off(self.next);
        } else {
            self.expected.extend(self.golden.next());
        }
        self.observed.push(event);
        if self.observed.len() < CONTEXT { Ok(()) } else { Err(self.mismatch()) }
    }

    fn mismatch(&self) -> Stop {
        let shown = if self.observed.is_empty() { CONTEXT } else { self.observed.len() };
        let before = &self.window[self.next.saturating_sub(CONTEXT)..];
        Stop::Mismatch(Box::new(Mismatch {
            index: self.agreed(),
            cycle: self.cycle,
            before: before.iter().map(E::to_string).collect(),
            expected: self.expected.iter().take(shown).map(E::to_string).collect(),
            observed: self.observed.iter().map(E::to_string).collect(),
            headline: None,
        }))
    }
}

impl<E: PartialEq + Display, I: Iterator<Item = E>> Observer<E> for Lockstep<I> {
    #[inline(always)]
    fn observe(&mut self, cycle: u64, event: E) -> Result<(), Stop> {
        if self.window.get(self.next) != Some(&event) {
            return self.refill_or_diverge(cycle, event);
        }
        self.next += 1;
        self.cycle = cycle;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compare(observed: &[u8], end: Result<(), Stop>) -> String {
        let result = lockstep(1..=7, |observer| {
            (10..)
                .zip(observed)
                .try_for_each(|(cycle, &event)| observer.observe(cycle, event))
                .and(end)
        });
        result.map_or_else(|stop| stop.to_string().replace('\n', "|"), |()| "agree".into())
    }

    #[test]
    fn finds_the_first_difference_of_each_kind() {
        let key = "(- expected, + observed)";
        assert_eq!(compare(&[1, 2, 3, 4, 5, 6, 7], Ok(())), "agree");
        assert_eq!(
            compare(&[1, 9, 3, 4, 5, 0], Ok(())),
            format!("event 2 differs, at cycle 11 {key}|  1|- 2|+ 9|  3|  4|  5")
        );
        assert_eq!(
            compare(&[1, 2, 3, 4, 5, 6], Ok(())),
            format!("event 7 is missing, at cycle 15 {key}|  3|  4|  5|  6|- 7")
        );
        assert_eq!(
            compare(&[1, 2, 3, 4, 5, 6, 7, 8], Ok(())),
            format!("event 8 is one too many, at cycle 17 {key}|  4|  5|  6|  7|+ 8")
        );
    }

    #[test]
    fn batches_do_not_change_the_report() {
        for wrong in BATCH - CONTEXT..BATCH + CONTEXT {
            let testbench = |observer: &mut dyn Observer<usize>| {
                (0..2 * BATCH).filter(|&n| n != wrong).try_for_each(|n| observer.observe(1, n))
            };
            let mut batched = Lockstep::new(0..2 * BATCH);
            let [one, many] = [lockstep(0..2 * BATCH, testbench), testbench(&mut batched)];
            assert_eq!(one.unwrap_err().to_string(), many.unwrap_err().to_string());
            assert_eq!(batched.agreed(), wrong as u64);
        }
    }

    #[test]
    fn a_hang_is_reported_unless_a_difference_came_first() {
        let hang = || Err(Stop::Hang("hung".into()));
        assert_eq!(compare(&[1], hang()), "hung");
        assert!(compare(&[9], hang()).starts_with("event 1 differs"));
    }
}
