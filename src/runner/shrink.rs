//! Makes a failing case simpler, for as long as it goes on failing in the same way.

use super::erased::Attempt;
use super::{Backend, Job, Session};
use crate::Result;
use crate::report::Problem;
use std::time::Instant;

pub(super) struct Shrunk {
    pub job: Job,
    /// Its run, if it is not the case that it started as.
    pub attempt: Option<Attempt>,
    pub is_smaller: bool,
    /// A still smaller case that fails in another way.
    pub other: Option<(Job, Problem)>,
}

impl Session {
    /// The simplest case found that fails on `backend` as `job` did in `failed`.
    pub(super) fn shrunk(&self, job: &Job, backend: &Backend, failed: &Attempt) -> Result<Shrunk> {
        let mut best = Shrunk { job: job.clone(), attempt: None, is_smaller: false, other: None };
        if !self.shrink || self.is_trial || failed.is_stuck() {
            return Ok(best);
        }
        self.progress.doing("shrinking the failure");
        let deadline = Instant::now() + self.budget.search();
        // A slow simulator must not spend its time on the far end of a case that passes.
        let cycles = failed.cycles.filter(|_| backend.is_slow()).map(|cycles| 2 * cycles + 100);
        'simpler: loop {
            let (case, progress) =
                (best.job.case.clone(), best.attempt.as_ref().unwrap_or(failed).progress);
            for candidate in case.shrink(progress).take_while(|_| Instant::now() < deadline) {
                // A user's design may fail a case that asks more of it, and be right.
                if self.judge.user.is_some() && candidate.scope().asks_more_than(job.case.scope()) {
                    continue;
                }
                let job = job.with(candidate);
                let attempt = self
                    .attempt(
                        backend,
                        &job,
                        cycles,
                        Some(deadline.saturating_duration_since(Instant::now())),
                    )
                    .checked()?;
                match attempt.problem() {
                    Some(_) if attempt.symptom == failed.symptom => {
                        best =
                            Shrunk { job, attempt: Some(attempt), is_smaller: true, other: None };
                        continue 'simpler;
                    }
                    Some(problem) => drop(best.other.get_or_insert((job, problem))),
                    None => {}
                }
            }
            return Ok(best);
        }
    }
}
