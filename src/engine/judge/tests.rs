//! The judge's rules, on simulators that answer from a script.

use super::*;
use crate::engine::{AnyCase, Saved, Target, Tool};
use crate::error::Kind;
use crate::report::Note;
use crate::request::Command;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A case that is only a size. Its simpler forms are the smaller sizes.
struct Size(u64);

impl AnyCase for Size {
    fn run(&self, _: Target, _: Extra) -> Attempt {
        unreachable!("a fake simulator runs no case")
    }

    fn shrink(&self, _: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_> {
        Box::new((0..self.0).map(|size| Arc::new(Self(size)) as _))
    }

    fn save(&self) -> Saved {
        Saved::Files(vec![("size.txt", self.0.to_string())])
    }
}

fn size_of(job: &Job) -> u64 {
    job.case.save().shown().parse().unwrap()
}

/// What a simulator gives for a size, with registers that start at random or not.
trait Script: Fn(u64, bool) -> Result<(), Stop> + Send + Sync + 'static {}
impl<F: Fn(u64, bool) -> Result<(), Stop> + Send + Sync + 'static> Script for F {}

fn fake(tool: Tool, script: impl Script) -> Arc<Backend> {
    let run = move |job: &Job, rig: &Rig| Attempt {
        cycles: Some(size_of(job)),
        ..Attempt::of(script(size_of(job), rig.seed.is_some()))
    };
    Arc::new(Backend::Fake(tool, Box::new(run)))
}

fn passes(_: u64, _: bool) -> Result<(), Stop> {
    Ok(())
}

fn fails_from(least: u64) -> impl Script {
    move |size, _| if size >= least { Err(Stop::Fault("wrong".into())) } else { Ok(()) }
}

fn stops_with(kind: Kind) -> impl Script {
    move |_, _| Err(Error::of_kind(kind, format_args!("{kind:?}")).into())
}

fn judge_of(first: Arc<Backend>, second: Option<Arc<Backend>>) -> Judge {
    let request = Request { command: Command::Fuzz { design: "", cases: 1 }, ..Request::default() };
    let simulators = Simulators::new(first, second, Some(UserDesign::that_no_simulator_takes()));
    Judge::new(&request, simulators, Progress::default())
}

fn both(verilator: impl Script, icarus: impl Script) -> Judge {
    judge_of(fake(Tool::Verilator, verilator), Some(fake(Tool::Icarus, icarus)))
}

fn job(size: u64) -> Job {
    Job { sample: 100, ..Job::new("fake", "case".into(), Arc::new(Size(size))) }
}

/// The decision and all that is said of it, in a line.
fn decided(judge: &Judge, job: &Job) -> String {
    let judged = judge.try_job(job, None).and_then(|ran| judge.decide(job, ran));
    let Judged { decision, remarks, .. } = match judged {
        Ok(judged) => judged,
        Err(error) => return format!("error: {error}"),
    };
    let decision = match decision {
        Decision::Passed => "passed".into(),
        Decision::Skipped(reason) => format!("skipped: {reason}"),
        Decision::Unchecked(reason) => format!("unchecked: {reason}"),
        Decision::Failed(fault) => {
            let notes: String = fault.notes.iter().map(Note::to_string).collect();
            let size = size_of(&fault.shrunk.job);
            format!("{} at {size} on {}. {notes}", fault.problem.kind(), fault.backend.tool())
        }
    };
    format!("{decision} {}", remarks.concat()).trim().into()
}

#[track_caller]
fn assert_starts(text: String, start: &str) {
    assert!(text.starts_with(start), "{text}");
}

#[test]
fn a_failure_is_shrunk_and_told_as_icarus_saw_it() {
    assert_eq!(decided(&both(passes, passes), &job(9)), "passed");
    assert_eq!(decided(&both(fails_from(3), fails_from(3)), &job(9)), "fault at 3 on Icarus.");
    assert_eq!(decided(&both(passes, fails_from(4)), &job(9)), "fault at 4 on Icarus.");
}

#[test]
fn icarus_overrules_verilator_and_runs_the_rest() {
    let judge = both(fails_from(3), passes);
    assert_starts(decided(&judge, &job(9)), "passed the simulators disagree");
    assert_eq!(decided(&judge, &job(9)), "passed");
    assert_starts(decided(&judge, &Job { length: Length::Long, ..job(9) }), "skipped: left out");
    // The whole case may still fail there.
    assert_starts(decided(&both(fails_from(3), fails_from(7)), &job(9)), "fault at 7 on Icarus");
}

#[test]
fn a_design_that_needs_zeros_at_power_up_passes_with_a_note() {
    let judge =
        both(|size, at_random| if at_random { fails_from(0)(size, true) } else { Ok(()) }, passes);
    assert_starts(decided(&judge, &job(9)), "passed the design passes on Icarus, and when its");
    assert_eq!(decided(&judge, &job(9)), "passed");
}

#[test]
fn a_failure_that_icarus_did_not_see_says_so() {
    let alone = judge_of(fake(Tool::Verilator, fails_from(3)), None);
    assert_starts(decided(&alone, &job(9)), "fault at 3 on Verilator. only Verilator shows");
    let late = both(fails_from(50_000_000), |_, _| panic!("it has no time for that"));
    assert!(decided(&late, &job(50_000_000)).contains("no second simulator confirmed it"));
}

#[test]
fn a_limit_on_either_simulator_leaves_the_case_unchecked() {
    assert_eq!(decided(&both(stops_with(Kind::Limit), passes), &job(9)), "unchecked: Limit");
    assert_eq!(decided(&both(passes, stops_with(Kind::Limit)), &job(9)), "unchecked: Limit");
    assert_eq!(decided(&both(fails_from(3), stops_with(Kind::Limit)), &job(9)), "unchecked: Limit");
}

#[test]
fn only_a_simulator_s_own_crash_lets_the_other_stand_in() {
    let crashed = decided(&both(stops_with(Kind::Crash), passes), &job(9));
    assert_starts(crashed, "passed Verilator does not count from here on");
    let twice = both(stops_with(Kind::Crash), stops_with(Kind::Crash));
    assert_eq!(decided(&twice, &job(9)), "error: Crash");
    assert_eq!(decided(&both(passes, stops_with(Kind::Other)), &job(9)), "error: Other");
}

#[test]
fn a_hang_is_a_cycle_that_ends_on_no_simulator() {
    let stuck = || stops_with(Kind::Stuck);
    assert_starts(decided(&both(stuck(), stuck()), &job(9)), "hang at 9");
    assert_eq!(decided(&both(passes, stuck()), &job(9)), "unchecked: Stuck");
    assert_starts(decided(&both(stuck(), passes), &job(9)), "passed the simulators disagree");
    assert_eq!(decided(&judge_of(fake(Tool::Icarus, stuck()), None), &job(9)), "unchecked: Stuck");
    assert_starts(decided(&judge_of(fake(Tool::Ghdl, stuck()), None), &job(9)), "hang at 9");
}

#[test]
fn a_case_that_the_user_asked_for_is_never_passed_over() {
    let judge = both(|_, _| Err(Stop::Skip("it cannot".into())), passes);
    assert_eq!(decided(&judge, &job(9)), "skipped: it cannot");
    assert_eq!(decided(&judge, &Job { insisted: true, ..job(9) }), "unchecked: it cannot");
}

#[test]
fn shrinking_is_counted_in_runs_and_never_loses_the_failure() {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    let counted = |size, _| {
        RUNS.fetch_add(1, Relaxed);
        fails_from(1_000_000)(size, false)
    };
    let judge = judge_of(fake(Tool::Icarus, counted), None);
    let runs = [(); 2].map(|()| {
        assert_eq!(decided(&judge, &job(1_000_000)), "fault at 1000000 on Icarus.");
        RUNS.swap(0, Relaxed)
    });
    assert!(runs[0] == runs[1] && (100..2000).contains(&runs[0]), "{runs:?}");

    let breaks = |size, _| {
        if size == 9 { fails_from(0)(9, false) } else { stops_with(Kind::Other)(0, false) }
    };
    assert_eq!(
        decided(&judge_of(fake(Tool::Icarus, breaks), None), &job(9)),
        "fault at 9 on Icarus."
    );
}
