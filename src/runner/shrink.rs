//! Makes a failing case simpler, for as long as it goes on failing in the same way.

use super::effort::Effort;
use super::erased::Attempt;
use super::{Backend, Job, Session};
use crate::Stop;
use crate::report::Problem;

pub(super) struct Shrunk {
    pub job: Job,
    /// Its run, if it is not the case that it started as.
    pub attempt: Option<Attempt>,
    pub is_smaller: bool,
    /// A still smaller case that fails in another way.
    pub other: Option<(Job, Problem)>,
}

impl Shrunk {
    pub fn not_at_all(job: &Job) -> Self {
        Self { job: job.clone(), attempt: None, is_smaller: false, other: None }
    }
}

impl Session {
    /// The simplest case found that fails on `backend` as `job` did in `failed`.
    pub(super) fn shrunk(&self, job: &Job, backend: &Backend, failed: &Attempt) -> Shrunk {
        let mut best = Shrunk::not_at_all(job);
        if !self.shrink || self.is_trial {
            return best;
        }
        self.progress.doing("shrinking the failure");
        let mut effort = Effort::new(self.budget);
        // A slow simulator must not spend its time on the far end of a case that passes.
        let cycles = failed.cycles.filter(|_| backend.is_slow()).map(|cycles| 2 * cycles + 100);
        'simpler: loop {
            let case = best.job.case.clone();
            for candidate in case.shrink(best.attempt.as_ref().unwrap_or(failed).progress) {
                // A user's design may fail a case that asks more of it, and be right.
                if self.judge.user.is_some() && candidate.scope().asks_more_than(job.case.scope()) {
                    continue;
                } else if !effort.is_within(1) || effort.has_reached_safety_net() {
                    break;
                }
                let job = job.with(candidate);
                let attempt = self.attempt(backend, &job, cycles, self.time_per_run());
                effort.count_run(backend, &attempt);
                match attempt.problem() {
                    Some(_) if attempt.symptom == failed.symptom => {
                        best =
                            Shrunk { job, attempt: Some(attempt), is_smaller: true, other: None };
                        continue 'simpler;
                    }
                    Some(problem) => drop(best.other.get_or_insert((job, problem))),
                    // The failure that is known does not depend on this run.
                    None if matches!(attempt.result, Err(Stop::Error(_))) => break,
                    None => {}
                }
            }
            return best;
        }
    }
}
