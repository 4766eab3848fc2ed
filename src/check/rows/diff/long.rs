//! The long runs: random ones first, and then those that go after what the others have not reached.

use super::body::Body;
use super::case::Case;
use super::explore::{Probe, explore};
use super::hold::{self, Hold};
use super::pair::{Side, in_reference};
use super::{Comparing, coverage, plan};
use crate::check::rows::assume::Assumption;
use crate::engine::{Backend, Job, Length, Session, UserDesign};
use crate::hdl::usage::WATCHED;
use crate::report::Reporter;
use crate::{Error, Result};
use std::sync::{Arc, OnceLock};

/// The usual number of cycles for the random runs: on Verilator, and on anything slower.
const FAST_CYCLES: u64 = 2_000_000;
const SLOW_CYCLES: u64 = 60_000;

/// `design` on Verilator, in a copy that tells of its counters, its clocked statements and the `chosen` ones.
pub fn watched(design: &UserDesign, chosen: &[usize]) -> Result<Arc<Backend>> {
    let marked = design.sources.marked(&[chosen, &[WATCHED]].concat());
    if design.standard.is_some() {
        return design.fast_from(&*marked);
    }
    // Its model is built already, with no marks.
    match design.fast_copy(&*marked) {
        Err(error) if error.is_refusal() => design.fast(),
        built => built.map(Arc::new),
    }
}

impl Comparing<'_> {
    /// Runs `cycles` in all, or else the usual plan. False after a failure.
    pub(super) fn long_runs(&self, cycles: Option<u64>, reporter: &mut Reporter) -> Result<bool> {
        let budget = self.session.request.budget();
        let session = &self.session;
        let mut dut = None;
        if !self.is_on_board() && cycles.is_none_or(|cycles| cycles > SLOW_CYCLES) {
            reporter.progress.doing("building the modules for long runs");
            match self.build_fast() {
                Ok(backend) => dut = Some(backend),
                Err(error) if !error.is_refusal() => return Err(error),
                Err(refusal) if cycles.is_none() => {
                    let reason = refusal.to_string();
                    reporter.warn(format!(
                        "the long runs have {} cycles and not {}, since they cannot use Verilator: {}",
                        budget.cycles(SLOW_CYCLES),
                        budget.cycles(FAST_CYCLES),
                        reason.lines().take(2).collect::<Vec<_>>().join(" ")
                    ));
                }
                Err(_) => {}
            }
        }
        let Some(dut) = dut else {
            let cycles = cycles.unwrap_or(budget.cycles(SLOW_CYCLES));
            return self.random_runs(session, cycles, &mut 0, reporter);
        };
        let bench = &self.pair.bench;
        let session = session.on(bench.beside_standard(dut.clone()));

        let usual = self.pair.affordable(FAST_CYCLES);
        if cycles.is_none() && usual < budget.cycles(FAST_CYCLES) {
            reporter.warn(format!(
                "the long runs have {usual} cycles and not {}, since a module is very large; {}",
                budget.cycles(FAST_CYCLES),
                budget.advice()
            ));
        }
        let first = usual.min(cycles.unwrap_or(u64::MAX));
        let mut left = cycles.map_or(u64::MAX, |cycles| cycles - first);
        let mut runs = 0;
        if !self.random_runs(&session, first, &mut runs, reporter)? {
            return Ok(false);
        }
        // Other shards could not know how many of the cycles this takes.
        let is_own_task = match self.session.request.batch.shard.number() {
            None => left > 0,
            Some(number) => number == 1 && cycles.is_none(),
        };
        if is_own_task && bench.interface.clocks.len() == 1 {
            self.directed_runs(&session, &dut, &mut left, reporter)?;
        }
        let is_done = reporter.has_failed() || cycles.is_none() || left == 0;
        if !is_done {
            self.random_runs(&session, left, &mut runs, reporter)?;
        }
        Ok(!reporter.has_failed())
    }

    /// Builds both modules on Verilator, and gives the user's.
    fn build_fast(&self) -> Result<Arc<Backend>> {
        let pair = &self.pair;
        if pair.assumption.as_ref().is_some_and(Assumption::reads_outputs) {
            return Err(Error::refusal("--assume reads an output"));
        }
        let (reference, dut) = std::thread::scope(|scope| {
            let reference = scope.spawn(|| watched(&pair.reference, &[]));
            let built = self.counted.get().and_then(|counted| counted.on_verilator.clone());
            let dut =
                built.map_or_else(|| watched(&pair.bench.dut, &coverage::unreached(pair)), Ok);
            (reference.join().expect("building does not panic"), dut)
        });
        match (reference.map_err(|error| in_reference(&error)), dut) {
            (Ok(reference), Ok(dut)) => {
                pair.fast_reference.get_or_init(|| reference);
                Ok(dut)
            }
            // A refusal must not hide a broken tool.
            (Err(error), _) if !error.is_refusal() => Err(error),
            (_, Err(error)) | (Err(error), _) => Err(error),
        }
    }

    /// `runs` counts them, so that each has a name and a seed of its own.
    fn random_runs(
        &self,
        session: &Session,
        cycles: u64,
        runs: &mut usize,
        reporter: &mut Reporter,
    ) -> Result<bool> {
        let is_fast = self.pair.fast_reference.get().is_some();
        let before = *runs;
        let (count, run) = plan::long(&self.pair, cycles, before == 0);
        *runs += count;
        let job = |index: usize| {
            let run = run(index);
            let is_long = is_fast && run.length > SLOW_CYCLES / 2;
            Job {
                length: if is_long { Length::Long } else { Length::Short },
                ..self.generated(format!("{}-{}", run.name, before + index + 1), run)
            }
        };
        self.run_shard(session, count, job, reporter)
    }

    /// Takes their cycles from those that are `left`.
    fn directed_runs(
        &self,
        session: &Session,
        dut: &Backend,
        left: &mut u64,
        reporter: &mut Reporter,
    ) -> Result<()> {
        let pair = &self.pair;
        let reference = pair.fast_reference.get().expect("both modules are built");
        reporter.progress.doing("looking for inputs that reach more");
        let seed = Job::seed_of("explore", session.request.seed());
        let found = explore(pair, [reference, dut], coverage::has_gaps(pair), seed)?;
        let mut jobs = Vec::new();
        for (number, rows) in (1..).zip(found.runs) {
            if let Some(rest) = left.checked_sub(rows.len() as u64) {
                *left = rest;
                let case = Case::new(pair, Body::listed(rows, false));
                jobs.push(self.job(format!("directed-{number}"), case.into()));
            }
        }
        session.run_all(jobs.len(), |index| jobs[index].clone(), reporter)?;

        let most_cycles = hold::most_cycles(pair);
        let needed = found.holds.len();
        let mut spent = 0;
        for (nth, Probe { rows, cycles, .. }) in
            found.holds.into_iter().chain(found.spare_holds).enumerate()
        {
            let allowed = if nth < needed { 2 * most_cycles } else { most_cycles / 2 };
            let most_cycles = most_cycles.min(allowed.saturating_sub(spent)).min(*left);
            if reporter.has_failed() || most_cycles < cycles {
                break;
            }
            let hold = Arc::new(Hold {
                rows: rows.concat(),
                known_cycles: cycles,
                most_cycles,
                short: found.short.clone(),
                end: OnceLock::new(),
            });
            let case = Case::new(pair, Body::held(&hold));
            let job = self.job(format!("long-count-{}", nth + 1), case.into());
            session.run_all(
                1,
                |_| Job { length: Length::Long, insisted: true, ..job.clone() },
                reporter,
            )?;
            let Some(end) = hold.end.get() else { break };
            spent += end.cycles;
            *left -= end.cycles;
            if let Some(id) = end.unfinished.filter(|_| nth < needed && !reporter.has_failed())
                && let Some(counter) = pair.counter(id)
            {
                let whose = if id.0 == Side::Dut { "your" } else { "the reference's" };
                reporter.warn(format!(
                    "{}: {whose} counter `{}` may not have come to its end in {} cycles; \
                     make its limit smaller with --param, or {}",
                    counter.place,
                    counter.name,
                    end.cycles,
                    session.request.budget().advice()
                ));
            }
        }
        Ok(())
    }
}
