//! The search for one failure, step by step.

use super::dataflow::Dataflow;
use super::evidence::Evidence;
use super::trace::Trace;
use super::{Search, edits, quoted, rank, revision, scene};
use crate::engine::sim::process::{Process, Role, Scratch};
use crate::engine::{Backend, Extra, Job, Session, in_order};
use crate::report::{Diagnosis, Fix, Outcome, Scene, Suspect};
use crate::request::Request;
use crate::{Result, Stop};
use std::time::{Duration, Instant};

const SUSPECTS_BESIDE_A_FIX: usize = 3;
/// So many cases that are a little smaller than the shrunk one are run, and so many of the command's own.
const NEIGHBOURS: usize = 5;
const OTHERS: usize = 10;
/// Cycles that are run of each of the latter.
const SAMPLE_CYCLES: u64 = 120;

const WEAK: &str = "The evidence is weak: no small edit makes this case pass. These lines are \
    only on the way to the wrong value";
const NOT_FIRM: &str = "The evidence is not firm: no small edit fixes every case. The mistake \
    may be a missing line, or lie in several places";

/// A case, and the cycle after which it counts as passed.
#[derive(Clone)]
pub struct Test {
    pub job: Job,
    pub until: Option<u64>,
    /// How far the design comes as it is, if it fails.
    pub fails_at: Option<u64>,
}

impl Test {
    pub fn new(job: Job, until: Option<u64>) -> Self {
        Self { job, until, fails_at: None }
    }
}

pub struct Localizer<'a> {
    pub search: &'a Search,
    pub session: &'a Session,
    pub backend: &'a Backend,
    pub deadline: Instant,
    /// How long one step of a changed copy may take. An edit can make a loop that never ends.
    pub step_limit: Duration,
}

impl Localizer<'_> {
    pub fn run(
        &self,
        flow: &Dataflow,
        jobs: [&Job; 2],
        outcome: &Outcome,
        causes: &[Suspect],
    ) -> Result<Option<(Diagnosis, Scene)>> {
        let started = Instant::now();
        let share = |parts: u32| started + self.deadline.saturating_duration_since(started) / parts;
        let mut tests = Vec::new();
        let mut traces = Vec::new();
        let candidates = self.tests(jobs, outcome);
        in_order(
            candidates.len(),
            self.session.request.threads(),
            |index| Ok((index, self.trace(flow, &candidates[index])?)),
            |(index, trace)| {
                // A case that is skipped as it is tells nothing of an edit.
                let Some((trace, fails_at)) = trace else { return Ok(index > 0) };
                tests.push(Test { fails_at, ..candidates[index].clone() });
                traces.push(trace);
                Ok(Instant::now() < share(5))
            },
        )?;
        if traces.is_empty() || traces[0].clues.wrong.is_empty() {
            return Ok(None);
        }
        let mut slices = Vec::new();
        in_order(
            traces.len(),
            self.session.request.threads(),
            |index| Ok(Evidence::slices(flow, &traces[index])),
            |own| {
                slices.push(own);
                Ok(Instant::now() < share(3))
            },
        )?;
        let evidence = Evidence::new(flow, &traces[..slices.len()], slices);
        if evidence.units.is_empty() && evidence.touches.is_empty() {
            return Ok(None);
        }
        let reference = self
            .search
            .reference
            .as_ref()
            .and_then(|reference| Some(reference.sources.verilog()?.tokens()));
        let changed = reference
            .map(|(old, _)| revision::changed(old, flow.syntax.code.tokens))
            .unwrap_or_default();
        let edits = edits::all(&evidence, &changed, self.session.request.threads(), share(2))?;
        // The case that first failed may go on to much that no other case has.
        let until = Some(outcome.events.max(outcome.cycles.unwrap_or(0)) + 10 * SAMPLE_CYCLES);
        let attempt = self.session.judge.attempt_within(
            self.backend,
            jobs[0],
            until,
            Some(self.deadline.saturating_duration_since(Instant::now())),
        );
        tests.push(Test { job: jobs[0].clone(), until, fails_at: attempt.fails_at() });
        let mut order: Vec<_> = (1..tests.len()).collect();
        order.sort_by_key(|&test| tests[test].fails_at.is_none());
        let findings = self.try_edits(&evidence, &edits, &tests, order);

        let ranked = rank::lines(&evidence, &edits, &findings, &changed, !causes.is_empty());
        let first = ranked.first();
        let fixes = !findings.fixing_edits().is_empty();
        let at = first.map(|first| first.at);
        // A cause that an experiment has shown comes first, unless much speaks against another line.
        let leads = first.is_some_and(|first| {
            first.is_firm() && causes.iter().all(|cause| cause.place != first.suspect.place)
        });
        let doubt = if ranked.iter().any(|line| line.has_evidence) { NOT_FIRM } else { WEAK };
        let doubt = (!fixes && causes.is_empty()).then_some(doubt);
        let mut suspects: Vec<_> = ranked.into_iter().map(|line| line.suspect).collect();
        suspects.splice(usize::from(leads)..usize::from(leads), causes.iter().cloned());
        suspects.truncate(if findings.fix.is_some() {
            SUSPECTS_BESIDE_A_FIX.max(1 + causes.len())
        } else {
            usize::MAX
        });
        let diagnosis = Diagnosis {
            suspects: quoted(suspects),
            fix: findings.fix.map(|(_, fix)| fix),
            trail: scene::trail(&evidence, at),
            doubt,
        };
        let places = diagnosis
            .suspects
            .iter()
            .map(|named| &named.suspect.place)
            .chain(diagnosis.trail.iter().flat_map(|step| &step.place));
        let focus = outcome.finding().and_then(|finding| finding.problem.cycle()).unwrap_or(0);
        let scene = scene::scene(&evidence, at, &places.collect::<Vec<_>>(), focus);
        Ok(Some((diagnosis, scene)))
    }

    /// The shrunk case, and then by turns a case like it and one of the command's own.
    fn tests(&self, [_, shrunk]: [&Job; 2], outcome: &Outcome) -> Vec<Test> {
        let (count, job) = &self.search.cases;
        let spread = (0..OTHERS.min(*count)).map(|nth| {
            if nth % 2 == 0 { nth * count / OTHERS.min(*count) } else { count - 1 - nth / 2 }
        });
        let mut others = spread.map(|index| Test::new(job(index), Some(SAMPLE_CYCLES)));
        let failing = outcome.finding().and_then(|finding| finding.problem.cycle());
        let until = failing
            .filter(|_| outcome.finding().is_some_and(|finding| finding.shrunk.is_none()))
            .map(|cycle| cycle + 1);
        let mut tests = vec![Test::new(shrunk.clone(), until)];
        for case in shrunk.case.shrink(outcome.events).take(NEIGHBOURS) {
            tests.extend(others.next());
            tests.push(Test::new(shrunk.with(case), Some(failing.unwrap_or(0) + SAMPLE_CYCLES)));
        }
        tests.extend(others);
        tests
    }

    /// The run of a case, and how far it came if it failed.
    fn trace(
        &self,
        flow: &Dataflow,
        Test { job, until, .. }: &Test,
    ) -> Result<Option<(Trace, Option<u64>)>> {
        let scratch = Scratch::new(&[])?;
        let mut rig = self.session.judge.rig(job);
        let vcd = scratch.path().join("waves.vcd");
        (rig.vcd, rig.focus) = (Some(vcd.clone()), Some(1));
        let attempt = self.backend.attempt(
            job,
            rig,
            Some(self.deadline.saturating_duration_since(Instant::now())),
            Extra { until: *until, clues: true, ..Extra::default() },
        );
        let fails_at = attempt.fails_at();
        let is_judged = attempt.result.is_ok() || attempt.blames_design();
        if let Err(Stop::Error(error)) = &attempt.result
            && crate::harness::INTERRUPTED.load(std::sync::atomic::Ordering::Relaxed)
        {
            return Err(error.clone());
        }
        Ok(attempt
            .clues
            .filter(|_| is_judged)
            .and_then(|clues| Trace::read(flow, &vcd, &self.search.design.parameters, *clues))
            .map(|trace| (trace, fails_at)))
    }

    /// Runs each of the checks in a process of its own, which reads the user's file with `fix` made.
    /// None if there are no checks, or the time runs out.
    pub fn passes_whole_check(&self, fix: &Fix) -> Option<bool> {
        self.search.checks.first()?;
        // Each check unpacks an archive in a folder of its own.
        let file = fix.file.strip_prefix(self.session.request.out()).unwrap_or(&fix.file).into();
        let fix = &Fix { file, ..fix.clone() };
        let start = |check: &Request| {
            let scratch = Scratch::new(&[]).ok()?;
            let mut command = std::process::Command::new(std::env::current_exe().ok()?);
            let mut check = check.clone();
            check.case.out = Some(scratch.path().into());
            check.search.with_fix = Some(fix.clone());
            command.args(check.words().0);
            Some((
                Process::start(&command, Role::Compiler, self.session.request.budget()).ok()?,
                scratch,
            ))
        };
        let mut running = self.search.checks.iter().map(start).collect::<Option<Vec<_>>>()?;
        for (process, _) in &mut running {
            process.read_to_end(self.deadline.saturating_duration_since(Instant::now())).ok()??;
            if !process.status().ok()?.success() {
                return Some(false);
            }
        }
        Some(true)
    }
}
