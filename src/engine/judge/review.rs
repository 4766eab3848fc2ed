//! The rules for a run that did not pass: whether its failure stands, and whose word counts.

use super::cause::Experiments;
use super::shrink::{Shrunk, shrink};
use super::{Decision, Judge, LONG_SAMPLE, Ran};
use crate::engine::simulators::Trust;
use crate::engine::{Attempt, Backend, Extra, Job};
use crate::error::Kind;
use crate::report::{Note, Problem, Suspect, text};
use crate::{Error, Result, Stop};
use std::fmt::Display;

const UNCONFIRMED: &str = "only Verilator shows this failure, and no second simulator confirmed it";

const ENDLESS: &str = "the design hangs: a loop never ends, or combinational logic never settles";

const RACE_LOST: &str = "only a race makes this case fail, so another simulator may pass it";

const RACE_WON: &str = "only a race makes this case fail: Icarus happens to take the events in an \
    order in which it passes, and Verilator does not";

const DEPENDS_ON_POWER_UP: &str =
    "when its registers start at 0, but not from every value that they may power up with";

const ASSERTION_UNSEEN: &str =
    "Icarus does not check this kind of assertion, so only Verilator shows it";

const DISAGREE: &str = "the simulators disagree: the design fails this case on Verilator and \
    passes it on Icarus, and no cause was found in the design. Icarus follows the standard, so it \
    runs the rest";

/// A failure that stands.
pub struct Fault<'a> {
    pub shrunk: Shrunk,
    /// The back end whose account is reported, and its account of the shrunk case.
    pub backend: &'a Backend,
    pub problem: Problem,
    pub notes: Vec<Note>,
    /// One of its cycles does not end, so each further run would take long.
    pub is_stuck: bool,
}

pub enum Review<'a> {
    Decided(Decision<'a>),
    /// Trust was lowered, for this reason.
    Overturned(String),
}

impl<'a> Fault<'a> {
    fn new(shrunk: Shrunk, backend: &'a Backend, problem: Problem) -> Self {
        Self { shrunk, backend, problem, notes: Vec::new(), is_stuck: false }
    }

    fn upheld(mut self, remark: Option<String>) -> Result<Review<'a>> {
        self.notes.extend(remark.map(Note::Remark));
        Ok(Review::Decided(Decision::Failed(self.into())))
    }
}

fn unchecked<'a>(reason: impl ToString) -> Result<Review<'a>> {
    Ok(Review::Decided(Decision::Unchecked(reason.to_string())))
}

pub fn review<'a>(judge: &'a Judge, job: &Job, ran: &Ran<'a>) -> Result<Review<'a>> {
    let &Ran { ref attempt, backend, trust, .. } = ran;
    let checker = judge.simulators.under(trust).1;
    let problem = match &attempt.result {
        Ok(()) => return Ok(Review::Decided(Decision::Passed)),
        Err(Stop::Skip(reason)) if job.insisted => return unchecked(reason),
        Err(Stop::Skip(reason)) => return Ok(Review::Decided(Decision::Skipped(reason.clone()))),
        Err(Stop::Error(error)) if attempt.is_stuck() => {
            return after_stuck_cycle(judge, job, error, ran);
        }
        Err(Stop::Error(error)) => {
            return after_error(judge, error, backend, checker.is_some());
        }
        Err(_) => attempt.problem().expect("each other stop blames the design"),
    };
    judge.dut().map_or(Ok(()), |dut| dut.refuse_if_incomplete())?;
    let mut shrunk = shrink(judge, job, backend, attempt);
    let small = shrunk.attempt.take();
    let failed = small.as_ref().unwrap_or(attempt);
    let fault = Fault::new(shrunk, backend, failed.problem().unwrap_or(problem));
    match checker {
        _ if backend.is_slow() => with_cause(judge, fault, failed),
        None => fault.upheld(judge.dut().map(|_| UNCONFIRMED.into())),
        Some(checker) => confirm(judge, fault, checker),
    }
}

/// Verilator has failed a case. Icarus is slow, so it gets the shrunk form.
fn confirm<'a>(judge: &'a Judge, fault: Fault<'a>, icarus: &'a Backend) -> Result<Review<'a>> {
    let cycles = fault.problem.cycle().unwrap_or(0);
    if cycles >= icarus.affordable_cycles(judge.budget) {
        return settle_dispute(judge, fault, None);
    }
    judge.progress.doing("confirming the failure on Icarus");
    let job = &fault.shrunk.job;
    let second = judge.attempt(icarus, job, Some(2 * cycles + LONG_SAMPLE));
    match (&second.result, second.problem()) {
        (_, Some(problem)) => {
            with_cause(judge, Fault { backend: icarus, problem, ..fault }, &second)
        }
        (Ok(()), _) => settle_dispute(judge, fault, Some(&second)),
        (Err(Stop::Error(error)), _) if !second.is_stuck() => {
            after_error(judge, error, icarus, true)
        }
        (Err(stuck @ Stop::Error(_)), _) if matches!(fault.problem, Problem::Fault(..)) => {
            let seen = on_verilator(&fault.problem);
            hang(fault, second.cycles, stuck).upheld(Some(seen))
        }
        (Err(_), _) => settle_dispute(judge, fault, None),
    }
}

/// Looks for a race or an `x` behind a failure on the simulator that follows the standard.
fn with_cause<'a>(judge: &Judge, mut fault: Fault<'a>, failed: &Attempt) -> Result<Review<'a>> {
    let experiments = Experiments::new(judge, &fault.shrunk.job, failed);
    let mut causes: Vec<_> = experiments.iter().flat_map(Experiments::races).collect();
    let remark = (!causes.is_empty()).then(|| RACE_LOST.into());
    causes.extend(experiments.filter(|_| causes.is_empty()).and_then(|them| them.unknown()));
    fault.notes.extend(causes.into_iter().map(Note::Suspect));
    fault.upheld(remark)
}

/// Verilator has failed a case. Icarus has `passed` its shrunk form, or else cannot run it.
fn settle_dispute<'a>(
    judge: &Judge,
    mut fault: Fault<'a>,
    passed: Option<&Attempt>,
) -> Result<Review<'a>> {
    let job = &fault.shrunk.job.clone();
    let experiments = passed.and_then(|passed| Experiments::new(judge, job, passed));
    fault.notes.extend(experiments.iter().flat_map(Experiments::races).map(Note::Suspect));
    let passes_from_zeros = || -> Result<bool> {
        let mut rig = judge.rig(job);
        let run = |rig| fault.backend.attempt(job, rig, judge.time_per_run(), Extra::default());
        Ok(rig.seed.take().is_some() && run(rig).checked()?.result.is_ok())
    };
    // These are Verilator's words.
    let is_assertion =
        matches!(&fault.problem, Problem::Fault(_, text) if text.contains("Assertion failed"));
    if !fault.notes.is_empty() {
        fault.upheld(Some(RACE_WON.into()))
    } else if let Some(error) = experiments.as_ref().and_then(Experiments::error) {
        unchecked(error)
    } else if passes_from_zeros()? {
        let unknown = experiments.and_then(|experiments| experiments.lucky_unknown());
        let place = unknown.map(|Suspect { place, reason }| format!(": {place} {reason}"));
        let on_icarus = if passed.is_some() { "on Icarus, and " } else { "" };
        judge.simulators.lower_trust(Trust::FromZeros);
        let place = place.unwrap_or_default();
        Ok(Review::Overturned(format!("the design passes {on_icarus}{DEPENDS_ON_POWER_UP}{place}")))
    } else if passed.is_none() {
        let advice = judge.budget.advice();
        fault.upheld(Some(format!("{UNCONFIRMED}. Icarus is too slow for it; {advice}")))
    } else if is_assertion
        && judge
            .dut()
            .and_then(|dut| dut.sources.verilog())
            .is_some_and(|verilog| verilog.has_assertions_for_verilator_alone())
    {
        fault.upheld(Some(ASSERTION_UNSEEN.into()))
    } else {
        judge.simulators.lower_trust(Trust::SecondAlone);
        Ok(Review::Overturned(DISAGREE.into()))
    }
}

/// A run on `backend` has ended in `error`, which blames nobody by itself.
fn after_error<'a>(
    judge: &Judge,
    error: &Error,
    backend: &Backend,
    has_other: bool,
) -> Result<Review<'a>> {
    match error.kind() {
        Kind::Limit => unchecked(error),
        Kind::Crash if has_other => {
            let rest = if backend.is_slow() { Trust::FirstAlone } else { Trust::SecondAlone };
            judge.simulators.lower_trust(rest);
            let tool = backend.tool();
            Ok(Review::Overturned(format!("{tool} does not count from here on: {error}")))
        }
        _ => Err(error.clone()),
    }
}

/// One slow cycle shows no hang. It takes a cycle that ends on no simulator.
fn after_stuck_cycle<'a>(
    judge: &Judge,
    job: &Job,
    stuck: &Error,
    ran: &Ran<'a>,
) -> Result<Review<'a>> {
    let &Ran { backend, trust, .. } = ran;
    judge.dut().map_or(Ok(()), |dut| dut.refuse_if_incomplete())?;
    judge.progress.doing("trying a cycle that does not end on another simulator");
    let other = judge.simulators.other_than(backend);
    let other = other.filter(|other| !other.is_overloaded(judge.budget));
    let second = other.map(|other| judge.attempt(&other, job, None));
    let has_checker = !backend.is_slow() && judge.simulators.under(trust).1.is_some();
    let remark = match second.as_ref().map(|second| (second.is_stuck(), second.problem())) {
        None if !backend.can_show_a_hang() => return unchecked(stuck),
        None => (!backend.is_slow()).then(|| UNCONFIRMED.into()),
        Some((true, _)) => None,
        // It is the slower one that gets through, so Verilator's two states are to blame.
        Some(_) if has_checker => {
            judge.simulators.lower_trust(Trust::SecondAlone);
            return Ok(Review::Overturned(DISAGREE.into()));
        }
        Some((_, Some(problem @ Problem::Fault(..)))) if backend.is_slow() => {
            Some(on_verilator(&problem))
        }
        Some(_) => return unchecked(stuck),
    };
    let cycles = ran.attempt.cycles.or(second.and_then(|second| second.cycles));
    let fault = Fault::new(Shrunk::not_at_all(job), backend, Problem::Hang(None, String::new()));
    hang(fault, cycles, stuck).upheld(remark)
}

fn hang<'a>(fault: Fault<'a>, cycle: Option<u64>, stuck: &dyn Display) -> Fault<'a> {
    Fault { problem: Problem::Hang(cycle, format!("{ENDLESS}\n{stuck}")), is_stuck: true, ..fault }
}

fn on_verilator(problem: &Problem) -> String {
    format!("Verilator stops too, {}", text::headline(problem))
}
