//! Lets Icarus run its samples while Verilator still builds the design.
//!
//! A failure on Icarus stands whatever Verilator says, so it need not wait. Icarus always runs all of
//! its samples first, so the report does not depend on which simulator is ready sooner.

use super::Plan;
use crate::Result;
use crate::engine::{Backend, Job, Judge, Simulators, UserDesign, in_order};
use crate::report::Reporter;
use crate::request::{Request, Waves};
use std::collections::HashMap;
use std::sync::Arc;

const SOON: u64 = 500;

/// With a `plan`, it notes there what Icarus has found.
pub fn build(
    request: &Request,
    dut: &Arc<UserDesign>,
    plan: Option<&mut Plan>,
    reporter: &mut Reporter,
) -> Result<Arc<Simulators>> {
    let has_both = request.build.sim.is_none() && !dut.is_vhdl();
    std::thread::scope(|scope| {
        if let Some((icarus, plan)) = dut.standard.as_ref().zip(plan).filter(|_| has_both) {
            scope.spawn(|| dut.fast());
            let mut judge =
                Judge::new(request, dut.alone_on(icarus.clone()), reporter.progress.clone());
            judge.max_cycles = plan.max_cycles;
            let sampled = run_samples(request, &judge, icarus, plan, reporter);
            if sampled.is_err() || plan.failing.is_some() {
                dut.abandon_fast();
                return sampled.map(|()| judge.simulators);
            }
        }
        reporter.noting(|warnings| dut.for_long_cases(warnings))
    })
}

fn run_samples(
    request: &Request,
    judge: &Judge,
    icarus: &Backend,
    plan: &mut Plan,
    reporter: &mut Reporter,
) -> Result<()> {
    let ends_at_a_failure =
        (plan.stops_at_failure || plan.count == 1) && matches!(judge.waves, Waves::OnFailure);
    let Some(last) = plan.varied.filter(|_| ends_at_a_failure) else { return Ok(()) };
    let (count, index) = request.batch.shard.of(last + 1);
    let job = plan.job.clone();
    let mut passed = Vec::new();
    let sample = |nth| {
        let job = job(index(nth));
        Ok((index(nth), judge.sample_ahead(icarus, &job), job))
    };
    // One core is Verilator's.
    in_order(count, (request.threads() - 1).max(1), sample, |(index, sample, job)| {
        let Some((attempt, seconds)) = sample else { return Ok(true) };
        if attempt.result.is_ok() {
            passed.push((index, job, attempt, seconds));
            return Ok(true);
        }
        // Verilator shrinks a generated case, or one that fails late, much sooner.
        let is_short = job.file.is_some() && attempt.cycles <= Some(SOON);
        plan.failing = Some(index).filter(|_| attempt.blames_design() && is_short);
        Ok(plan.failing.is_none() && attempt.checked().is_ok())
    })?;
    let cycles: HashMap<_, _> =
        passed.iter().map(|(index, _, attempt, _)| (*index, attempt.cycles.unwrap_or(0))).collect();
    for (index, job, attempt, seconds) in passed.into_iter().filter(|_| plan.failing.is_some()) {
        if judge.sample_size(icarus, &job).is_some_and(|size| cycles[&index] < size) {
            let outcome = job.passed(&attempt, seconds);
            reporter.tell(&outcome)?;
            reporter.record(outcome)?;
        }
    }
    plan.job = Arc::new(move |index| Job { sampled: cycles.get(&index).copied(), ..job(index) });
    Ok(())
}
