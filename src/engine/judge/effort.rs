//! The work that shrinking, or the search for a cause, may still do. It is counted in runs and
//! cycles, so the result is the same on a busy machine.

use crate::engine::sim::process::Clock;
use crate::engine::{Attempt, Backend};
use crate::request::Budget;
use std::time::Duration;

/// A design may be slower than its size shows. Work ends at so many times its estimated cost.
const SAFETY_NET: u32 = 10;

pub struct Effort {
    usual: Duration,
    spent: Duration,
    clock: Clock,
    started: Option<Duration>,
}

impl Effort {
    pub fn new(budget: Budget) -> Self {
        let clock = Clock::new(std::process::id(), true);
        Self { usual: budget.search(), spent: Duration::ZERO, clock, started: None }
    }

    pub fn count_run(&mut self, backend: &Backend, attempt: &Attempt) {
        self.spent += backend.cost().of_run(attempt.cycles.unwrap_or(0));
    }

    pub fn count_build(&mut self, backend: &Backend) {
        self.spent += 4 * backend.cost().start;
    }

    /// Whether less than `times` the usual work is done.
    pub fn is_within(&self, times: u32) -> bool {
        self.spent < self.usual * times
    }

    pub fn has_reached_safety_net(&mut self) -> bool {
        let now = self.clock.time();
        self.started = self.started.filter(|started| !started.is_zero()).or(Some(now));
        now.saturating_sub(self.started.unwrap_or(now))
            > (self.usual * SAFETY_NET).max(Duration::from_secs(30))
    }
}
