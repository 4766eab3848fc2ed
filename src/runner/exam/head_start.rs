//! Builds a design for both simulators, and lets Icarus run its samples while Verilator still builds.
//!
//! A failure on Icarus stands whatever Verilator says, so it need not wait. Icarus always runs all of
//! its samples first, so the report does not depend on which simulator is ready sooner.

use super::{Plan, Request, UserDesign, warning};
use crate::Result;
use crate::report::Reporter;
use crate::runner::{Backend, Job, Judge, Session, Simulator, Waves, in_order};
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

const SOON: u64 = 500;

/// With a `plan`, it notes there what Icarus has found.
pub fn build(
    request: &Request,
    user: &Arc<UserDesign>,
    plan: Option<&mut Plan>,
    reporter: &mut Reporter,
) -> Result<Arc<Judge>> {
    let simulator = request.simulator;
    std::thread::scope(|scope| {
        let fast = (simulator != Some(Simulator::Icarus) && !user.is_vhdl())
            .then(|| scope.spawn(|| user.fast()));
        let slow = (simulator != Some(Simulator::Verilator)).then(|| user.standard());
        let has_both = simulator.is_none() && !user.is_vhdl();
        if let (Some(Ok(icarus)), Some(plan), true) = (&slow, plan, has_both) {
            let judge =
                warning(reporter, |warnings| user.judge(request, [None, slow.clone()], warnings));
            let judge = judge.and_then(|judge| {
                let session =
                    Session { judge, max_cycles: plan.max_cycles, ..request.session.clone() };
                run_samples(request, &session, icarus, plan, reporter).map(|()| session.judge)
            });
            if judge.is_err() || plan.failing.is_some() {
                user.needs_no_verilator.store(true, Ordering::Relaxed);
                return judge;
            }
        }
        let fast = fast.map(|fast| fast.join().expect("building does not panic"));
        warning(reporter, |warnings| user.judge(request, [fast, slow], warnings))
    })
}

fn run_samples(
    request: &Request,
    session: &Session,
    icarus: &Backend,
    plan: &mut Plan,
    reporter: &mut Reporter,
) -> Result<()> {
    let ends_at_a_failure =
        (plan.fail_fast || plan.count == 1) && matches!(session.waves, Waves::OnFailure);
    let Some(last) = plan.varied.filter(|_| ends_at_a_failure) else { return Ok(()) };
    let ((count, index), job) = (request.shard.of(last + 1), plan.job.clone());
    let (mut passed, mut failing) = (Vec::new(), None);
    let sample = |nth| {
        let job = job(index(nth));
        Ok((index(nth), session.sample_ahead(icarus, &job), job))
    };
    // One core is Verilator's.
    in_order(count, (session.threads - 1).max(1), sample, |(index, sample, job)| {
        let Some((attempt, seconds)) = sample else { return Ok(true) };
        if attempt.result.is_ok() {
            passed.push((index, job, attempt, seconds));
            return Ok(true);
        }
        // Verilator shrinks a generated case, or one that fails late, much sooner.
        let is_short = job.file.is_some() && attempt.cycles <= Some(SOON);
        failing = Some(index).filter(|_| attempt.blames_design() && is_short);
        Ok(failing.is_none() && attempt.checked().is_ok())
    })?;
    let cycles: HashMap<_, _> =
        passed.iter().map(|(index, _, attempt, _)| (*index, attempt.cycles.unwrap_or(0))).collect();
    for (index, job, attempt, seconds) in passed.into_iter().filter(|_| failing.is_some()) {
        if session.sample_size(icarus, &job).is_some_and(|size| cycles[&index] < size) {
            let outcome = job.passed(&attempt, seconds);
            reporter.tell(&outcome)?;
            reporter.record(outcome)?;
        }
    }
    plan.failing = failing;
    plan.job = Arc::new(move |index| Job { sampled: cycles.get(&index).copied(), ..job(index) });
    Ok(())
}
