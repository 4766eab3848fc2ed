//! The one judge: decides from one simulator or two whether a case has failed.
//!
//! Verilator runs everything, since it is fast. It has only two states and its own order of events,
//! so Icarus, which follows the standard, samples its passes and confirms its failures. A run that
//! does not pass goes to `review`, which has it shrunk and asks for its `cause`. `verdict` sums up a
//! whole command.

mod cause;
mod effort;
mod review;
mod shrink;
#[cfg(test)]
mod tests;
mod verdict;

pub(super) use review::Fault;
pub use verdict::conclude;

use super::simulators::Trust;
use super::{Attempt, Backend, Extra, Job, Length, Scope, Simulators, Tap, UserDesign};
use crate::report::{Progress, Suspect};
use crate::request::{Budget, Request, Waves};
use crate::{Error, Result, Rig, Stop};
use review::Review;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

const LONG_SAMPLE: u64 = 1000;
/// One sample may take this part of the cycles that Icarus has time for.
const SAMPLE_SHARE: u64 = 4;

#[derive(Clone)]
pub struct Judge {
    pub simulators: Arc<Simulators>,
    pub max_cycles: Option<u64>,
    pub waves: Waves,
    pub progress: Progress,
    seed: u64,
    budget: Budget,
    shrinks: bool,
}

/// A job's first runs, which may go on beside those of other jobs.
pub(super) struct Ran<'a> {
    /// The run that counts so far, and where it was.
    pub attempt: Attempt,
    pub backend: &'a Backend,
    /// Cycles that Icarus ran as a sample.
    pub sampled: u64,
    pub seconds: f64,
    /// How the golden model differs from the vector's `expect`.
    pub unexpected: Option<String>,
    trust: Trust,
}

/// What the judge has made of a job.
pub(super) struct Judged<'a> {
    pub ran: Ran<'a>,
    pub decision: Decision<'a>,
    /// Why a simulator's word has stopped counting.
    pub remarks: Vec<String>,
}

pub(super) enum Decision<'a> {
    Passed,
    Failed(Box<Fault<'a>>),
    Skipped(String),
    Unchecked(String),
}

impl Judge {
    pub fn new(request: &Request, simulators: Arc<Simulators>, progress: Progress) -> Self {
        Self {
            simulators,
            max_cycles: request.case.max_cycles,
            waves: request.case.waves(),
            progress,
            seed: request.seed(),
            budget: request.budget(),
            shrinks: request.saves_failures() && !request.is_trial(),
        }
    }

    pub fn dut(&self) -> Option<&Arc<UserDesign>> {
        self.simulators.dut.as_ref()
    }

    /// The processor time for one run.
    pub fn time_per_run(&self) -> Option<Duration> {
        self.dut().map(|_| self.budget.case())
    }

    pub fn rig(&self, job: &Job) -> Rig {
        let mut rig = Rig::new(job.seed(self.seed)).max_cycles(self.max_cycles.unwrap_or(u64::MAX));
        rig.seed = rig.seed.filter(|_| self.simulators.starts_at_random());
        rig.is_dut = self.dut().is_some();
        rig
    }

    /// Runs `job` for little more than `cycles`, if given; a run that is right so far has passed.
    pub fn attempt(&self, backend: &Backend, job: &Job, cycles: Option<u64>) -> Attempt {
        self.attempt_within(backend, job, cycles, self.time_per_run())
    }

    /// The same, with the processor time that is `allowed`.
    pub fn attempt_within(
        &self,
        backend: &Backend,
        job: &Job,
        cycles: Option<u64>,
        allowed: Option<Duration>,
    ) -> Attempt {
        // A design may stay silent for long, and be right.
        let last = cycles.map_or(u64::MAX, |cycles| cycles.saturating_mul(10));
        let rig = self.rig(job);
        let own_limit = rig.max_cycles;
        let extra = Extra { until: cycles, ..Extra::default() };
        let mut attempt = backend.attempt(job, rig.max_cycles(last.min(own_limit)), allowed, extra);
        let is_cut = last < own_limit && attempt.cycles >= Some(last);
        if is_cut && matches!(attempt.result, Err(Stop::Hang(_))) {
            attempt.result = Ok(());
        }
        attempt
    }

    /// One run of `job` that gives no verdict.
    pub fn probe(&self, job: &Job) -> Attempt {
        self.attempt(self.simulators.runner(), job, None)
    }

    /// The file for the waves of all of `job`, if the user asked for them.
    pub(super) fn requested_vcd(&self, job: &Job) -> Result<Option<PathBuf>> {
        Ok(match &self.waves {
            Waves::OnFailure => None,
            Waves::File(path) => Some(path.clone()),
            Waves::Folder(folder) => {
                std::fs::create_dir_all(folder)
                    .map_err(|e| Error::file("create the folder", folder, e))?;
                Some(job.path_in(folder, "vcd"))
            }
        })
    }

    /// Why the plan leaves `job` out on `backend`, if it does.
    fn reason_to_skip(&self, job: &Job, backend: &Backend) -> Option<String> {
        let is_too_long =
            job.length == Length::TooLong || job.length == Length::Long && backend.is_slow();
        match job.case.scope() {
            Scope::Advised(what) if self.dut().is_some() && !job.insisted => {
                Some(format!("the course does not ask for {what}"))
            }
            Scope::Ours(reason) if self.dut().is_some() => Some(reason.into()),
            _ if is_too_long => {
                let advice = self.budget.advice();
                Some(format!("left out for time on {}; {advice}", backend.tool()))
            }
            _ => None,
        }
    }

    /// How many cycles of `job` the `checker` runs. Where a run is slow to start, only the longer
    /// samples are worth it.
    pub fn sample_size(&self, checker: &Backend, job: &Job) -> Option<u64> {
        let start_up = checker.largest_memory() / 1000;
        let affordable = checker.affordable_cycles(self.budget) / SAMPLE_SHARE;
        let is_worth_it = job.sample > start_up.min(LONG_SAMPLE) && affordable > 0;
        is_worth_it.then_some(job.sample.min(affordable))
    }

    /// Runs the sample of `job` before its turn, if it has one, and gives the seconds that it took.
    pub fn sample_ahead(&self, icarus: &Backend, job: &Job) -> Option<(Attempt, f64)> {
        let started = Instant::now();
        let is_run = self.reason_to_skip(job, icarus).is_none();
        let size = self.sample_size(icarus, job).filter(|_| is_run)?;
        Some((self.attempt(icarus, job, Some(size)), started.elapsed().as_secs_f64()))
    }

    pub(super) fn try_job(&self, job: &Job, tap: Option<Tap>) -> Result<Ran<'_>> {
        let started = Instant::now();
        let trust = self.simulators.trust();
        let (mut backend, checker) = self.simulators.under(trust);
        let mut attempt = match self.reason_to_skip(job, backend) {
            Some(reason) => Attempt::stopped(Stop::Skip(reason)),
            None => {
                let mut rig = self.rig(job);
                rig.vcd = self.requested_vcd(job)?;
                backend.attempt(job, rig, self.time_per_run(), Extra { tap, ..Extra::default() })
            }
        };
        let size = checker.and_then(|checker| self.sample_size(checker, job));
        let checker = checker.filter(|_| size.is_some() && attempt.result.is_ok());
        let mut sampled = checker.and(job.sampled).unwrap_or(0);
        if let Some(checker) = checker.filter(|_| job.sampled.is_none()) {
            let sample = self.attempt(checker, job, size);
            match sample.result {
                Ok(()) | Err(Stop::Skip(_)) => sampled = sample.cycles.unwrap_or(0),
                Err(_) => (attempt, backend) = (sample, checker),
            }
        }
        let unexpected = job.case.check_expect().err();
        let seconds = started.elapsed().as_secs_f64();
        Ok(Ran { attempt, backend, sampled, seconds, unexpected, trust })
    }

    /// Whether the failure in `ran` stands, whatever shrinking and the search for its cause find.
    pub(super) fn is_certain(&self, ran: &Ran) -> bool {
        self.dut().is_some_and(|dut| dut.refuse_if_incomplete().is_ok())
            && ran.backend.is_slow()
            && ran.attempt.blames_design()
            && ran.trust == self.simulators.trust()
    }

    /// Whether a cycle of `job` does not end, or its logic does not settle, on each simulator.
    pub fn ends_on_no_simulator(&self, job: &Job) -> bool {
        let is_endless = |backend| {
            let attempt = self.attempt(backend, job, None);
            attempt.is_stuck() || matches!(attempt.result, Err(Stop::Fault(_)))
        };
        let runner = self.simulators.runner();
        self.simulators.checker().map_or(runner.can_show_a_hang(), is_endless) && is_endless(runner)
    }

    /// Whether every simulator that counts fails `job`, or the one that follows the standard does.
    pub fn fails(&self, job: &Job) -> Result<bool> {
        let ran = self.try_job(job, None)?;
        let checker = self.simulators.under(ran.trust).1.filter(|_| !ran.backend.is_slow());
        let confirms = |checker| self.attempt(checker, job, None).blames_design();
        Ok(ran.attempt.blames_design() && checker.is_none_or(confirms))
    }

    /// An assignment with which `job` fails in some legal order of events, though it has passed.
    pub fn hidden_race(&self, job: &Job) -> Option<Suspect> {
        cause::hidden_race(self, job)
    }

    /// The verdict on `job`. Jobs come here one at a time and in order, since one may change whose
    /// word counts for the next.
    pub(super) fn decide<'a>(&'a self, job: &Job, mut ran: Ran<'a>) -> Result<Judged<'a>> {
        let mut job = job.clone();
        let mut remarks = Vec::new();
        loop {
            if ran.trust != self.simulators.trust() {
                ran = self.try_job(&job, None)?;
            }
            match review::review(self, &job, &ran)? {
                // What was true of a shrunk case may be untrue of the one that fails.
                Review::Decided(decision @ Decision::Failed(_)) => {
                    return Ok(Judged { ran, decision, remarks: Vec::new() });
                }
                Review::Decided(decision) => return Ok(Judged { ran, decision, remarks }),
                Review::Overturned(reason) => remarks.push(reason),
            }
            // A case in dispute gets its run, however slow.
            job.length = Length::Short;
        }
    }
}
