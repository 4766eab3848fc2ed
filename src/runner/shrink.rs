//! Makes a failing case simpler, for as long as it goes on failing.

use super::erased::Attempt;
use super::{Backend, Job, Session};
use crate::Result;
use crate::report::Problem;
use std::time::Instant;

pub(super) struct Shrunk {
    pub job: Job,
    /// What goes wrong in it, if it is not the case that it started as.
    pub problem: Option<Problem>,
}

impl Session {
    /// The simplest case found that fails on `backend`, as `job` did in `failed`.
    pub(super) fn shrunk(&self, job: &Job, backend: &Backend, failed: &Attempt) -> Result<Shrunk> {
        let mut best = Shrunk { job: job.clone(), problem: None };
        if !self.shrink || self.budget.is_hang(&failed.result) {
            return Ok(best);
        }
        self.progress.doing("shrinking the failure");
        let (deadline, mut progress) = (Instant::now() + self.budget.search(), failed.progress);
        // A slow simulator must not spend its time on the far end of a case that passes.
        let cycles = failed.cycles.filter(|_| backend.is_slow()).map(|cycles| 2 * cycles + 100);
        'simpler: loop {
            let case = best.job.case.clone();
            for candidate in case.shrink(progress).take_while(|_| Instant::now() < deadline) {
                let job = job.with(candidate);
                let attempt = self.attempt(backend, &job, cycles, Some(deadline)).checked()?;
                if attempt.blames_design() {
                    (best, progress) =
                        (Shrunk { job, problem: attempt.problem() }, attempt.progress);
                    continue 'simpler;
                }
            }
            return Ok(best);
        }
    }
}
