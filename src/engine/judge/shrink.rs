//! Makes a failing case simpler, for as long as it goes on failing in the same way.

use super::Judge;
use super::effort::Effort;
use crate::Stop;
use crate::engine::{AnyCase, Attempt, Backend, Job};
use crate::harness::shrink::{Trial, simplest};
use crate::report::Problem;
use std::sync::Arc;

pub struct Shrunk {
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

/// The simplest case found that fails on `backend` as `job` did in `failed`.
pub fn shrink(judge: &Judge, job: &Job, backend: &Backend, failed: &Attempt) -> Shrunk {
    let mut best = Shrunk::not_at_all(job);
    if !judge.shrinks {
        return best;
    }
    judge.progress.doing("shrinking the failure");
    let mut effort = Effort::new(judge.budget);
    // A slow simulator must not spend its time on the far end of a case that passes.
    let cycles = failed.cycles.filter(|_| backend.is_slow()).map(|cycles| 2 * cycles + 100);
    let trial = |candidate: Arc<dyn AnyCase>| {
        // A user's design may fail a case that asks more of it, and be right.
        if judge.dut().is_some() && candidate.scope().asks_more_than(job.case.scope()) {
            return Trial::Rejected;
        } else if !effort.is_within(1) || effort.has_reached_safety_net() {
            return Trial::GiveUp;
        }
        let job = job.with(candidate.clone());
        let attempt = judge.attempt(backend, &job, cycles);
        effort.count_run(backend, &attempt);
        match attempt.problem() {
            Some(_) if attempt.symptom == failed.symptom => {
                let progress = attempt.progress;
                best = Shrunk { job, attempt: Some(attempt), is_smaller: true, other: None };
                Trial::Taken((candidate, progress))
            }
            // The failure that is known does not depend on this run.
            None if matches!(attempt.result, Err(Stop::Error(_))) => Trial::GiveUp,
            other => {
                best.other = best.other.take().or(other.map(|problem| (job, problem)));
                Trial::Rejected
            }
        }
    };
    simplest((job.case.clone(), failed.progress), |(case, progress)| case.shrink(*progress), trial);
    best
}
