//! From a failure to the lines that may be to blame.
//!
//! The shrunk case and cases like it run once more, with waves. Each `trace` is read against a `model`
//! of the source, and a `slice` follows each wrong and each right value back to what made it. That is
//! the `evidence`. It orders small `edits`, of which `trials` simulates the likeliest. `rank` weighs it
//! all, and `scene` gathers what the page shows.

mod edits;
mod evidence;
mod model;
mod rank;
mod revision;
mod scene;
mod slice;
mod trace;
mod trials;

use crate::formats::text::Source;
use crate::report::{Diagnosis, Fix, Invocation, Note, Outcome, Quoted, Scene, Suspect};
use crate::runner::exam::UserDesign;
use crate::runner::{Backend, Extra, Job, Session, in_order};
use crate::sim::process::{Process, Role, Scratch};
use crate::source::verilog::syntax::Syntax;
use crate::{Result, Stop};
use evidence::Evidence;
use model::Model;
use std::ffi::OsString;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use trace::Trace;

const MOST_SUSPECTS: usize = 5;
const SUSPECTS_BESIDE_A_FIX: usize = 3;
/// Added to the seed, for cases that played no part in choosing a fix.
const FRESH_SEED: u64 = 1_000_003;
/// So many cases that are a little smaller than the shrunk one are run, and so many of the command's own.
const NEIGHBOURS: usize = 5;
const OTHERS: usize = 10;
/// Cycles that are run of each of the latter.
const SAMPLE_CYCLES: u64 = 120;
/// A failure after the first gets this long, even if the time for all is used up.
const LEAST_TIME: Duration = Duration::from_secs(1);

/// A command's cases: how many, and the way to each.
pub type Cases = (usize, Arc<dyn Fn(usize) -> Job + Send + Sync>);

/// What a command gives the search.
pub struct Search {
    design: Arc<UserDesign>,
    reference: Option<Arc<UserDesign>>,
    /// Icarus, unless it refuses the design.
    backend: Option<Arc<Backend>>,
    cases: Cases,
    /// The whole check, and the same with fresh random cases. With none, no fix is offered.
    checks: Vec<Invocation>,
    /// What is left of the time for all failures. With none from the start, there is no search.
    time: Mutex<Option<Duration>>,
}

/// A case, and the cycle after which it counts as passed.
struct Test {
    job: Job,
    until: Option<u64>,
}

/// The search for one failure.
struct Inquiry<'a> {
    search: &'a Search,
    session: &'a Session,
    backend: &'a Backend,
    deadline: Instant,
    /// How long one step of a changed copy may take. An edit can make a loop that never ends.
    patience: Duration,
}

impl Search {
    /// `check` is the whole command without its seed and the session's options, if it has random cases.
    pub fn new(
        session: &Session,
        (design, reference): (&Arc<UserDesign>, Option<&Arc<UserDesign>>),
        backend: Option<Arc<Backend>>,
        cases: Cases,
        check: Option<&[OsString]>,
    ) -> Option<Arc<Self>> {
        let seeds = [session.seed.wrapping_add(FRESH_SEED), session.seed];
        let command = |(check, seed): (&[OsString], u64)| {
            Invocation(
                [check, &["--seed".into(), seed.to_string().into()], &session.options].concat(),
            )
        };
        let checks = check.into_iter().cycle().zip(seeds).map(command).collect();
        Some(
            Self {
                design: design.clone(),
                reference: reference.cloned(),
                backend,
                cases,
                checks,
                time: session.search_time.into(),
            }
            .into(),
        )
    }

    /// `shrunk` is the case that `outcome` reports, and `original` the one that first failed.
    pub fn look_into(
        &self,
        session: &Session,
        [original, shrunk]: [&Job; 2],
        outcome: &Outcome,
    ) -> Result<(Option<Diagnosis>, Scene)> {
        let (started, mut time) =
            (Instant::now(), self.time.lock().expect("searching does not panic"));
        let Some((left, (tokens, top))) = time.zip(self.design.sources.tokens()) else {
            return Ok(Default::default());
        };
        session.progress.doing("looking for the line to blame");
        let causes = outcome.notes.iter().filter_map(|note| {
            if let Note::Suspect(suspect) = note { Some(suspect.clone()) } else { None }
        });
        let mut causes: Vec<_> = causes.collect();
        causes.extend(
            self.design
                .sources
                .schematic()
                .into_iter()
                .flat_map(|schematic| schematic.misspelt_tunnels()),
        );
        let (deadline, mut found) = (started + left, None);
        if let Some((backend, model)) =
            self.backend.as_deref().zip(Model::new(Syntax::new(tokens), top))
        {
            let inquiry = Inquiry { search: self, session, backend, deadline, patience: left / 20 };
            found = inquiry.run(&model, [original, shrunk], outcome, &causes)?;
        }
        *time = Some(left.saturating_sub(started.elapsed()).max(LEAST_TIME.min(left)));
        let (diagnosis, mut scene) = found.unwrap_or_else(|| {
            let scene = Scene {
                listings: scene::listings(
                    &causes.iter().map(|cause| &cause.place).collect::<Vec<_>>(),
                ),
                ..Scene::default()
            };
            let doubt = match self.backend {
                None => "The search needs Icarus, which does not run this design",
                Some(_) => "cosim could not follow the wrong value back into the source",
            };
            (
                Diagnosis {
                    doubt: causes.is_empty().then_some(doubt),
                    suspects: quoted(causes),
                    ..Diagnosis::default()
                },
                scene,
            )
        });
        let first = diagnosis.suspects.first().map(|first| &first.suspect.place);
        scene.sketch = self
            .design
            .sources
            .schematic()
            .zip(first)
            .and_then(|(schematic, place)| schematic.sketch(place));
        Ok((Some(diagnosis), scene))
    }
}

/// The first few `suspects`, each line once and with its text.
fn quoted(suspects: Vec<Suspect>) -> Vec<Quoted> {
    let mut named: Vec<Quoted> = Vec::new();
    for suspect in suspects {
        if named.len() < MOST_SUSPECTS
            && named.iter().all(|known| known.suspect.place != suspect.place)
        {
            let source =
                Source::read(&suspect.place.file).ok().filter(|_| suspect.place.part.is_none());
            let line = source.and_then(|source| {
                Some(source.text().lines().nth(suspect.place.line as usize - 1)?.trim().to_owned())
            });
            named.push(Quoted { suspect, line });
        }
    }
    named
}

impl Inquiry<'_> {
    fn run(
        &self,
        model: &Model,
        jobs: [&Job; 2],
        outcome: &Outcome,
        causes: &[Suspect],
    ) -> Result<Option<(Diagnosis, Scene)>> {
        let started = Instant::now();
        let share = |parts: u32| started + self.deadline.saturating_duration_since(started) / parts;
        let (mut tests, mut traces) = (Vec::new(), Vec::new());
        let candidates = self.tests(jobs, outcome);
        in_order(
            candidates.len(),
            self.session.threads,
            |index| Ok((index, self.trace(model, &candidates[index])?)),
            |(index, trace)| {
                // A case that is skipped as it is tells nothing of an edit.
                tests.extend(trace.is_some().then_some(index));
                traces.extend(trace);
                Ok(tests.first() == Some(&0) && Instant::now() < share(5))
            },
        )?;
        if tests.first() != Some(&0) || traces[0].clues.wrong.is_empty() {
            return Ok(None);
        }
        let mut slices = Vec::new();
        in_order(
            traces.len(),
            self.session.threads,
            |index| Ok(Evidence::slices(model, &traces[index])),
            |own| {
                slices.push(own);
                Ok(Instant::now() < share(3))
            },
        )?;
        let evidence = Evidence::new(model, &traces[..slices.len()], slices);
        if evidence.units.is_empty() && evidence.touches.is_empty() {
            return Ok(None);
        }
        let reference =
            self.search.reference.as_ref().and_then(|reference| reference.sources.tokens());
        let changed = reference
            .map(|(old, _)| revision::changed(old, model.syntax.code.tokens))
            .unwrap_or_default();
        let edits = edits::all(&evidence, &changed, self.session.threads, share(2))?;
        let mut tests: Vec<_> = candidates
            .into_iter()
            .enumerate()
            .filter(|(index, _)| tests.contains(index))
            .map(|(_, test)| test)
            .collect();
        // The case that first failed may go on to much that no other case has.
        tests.push(Test {
            job: jobs[0].clone(),
            until: Some(outcome.events.max(outcome.cycles.unwrap_or(0)) + 10 * SAMPLE_CYCLES),
        });
        let mut order: Vec<_> = (1..tests.len()).collect();
        order.sort_by_key(|&test| {
            traces.get(test).is_some_and(|trace| trace.clues.wrong.is_empty())
        });
        let findings = self.try_edits(model, &edits, &tests, order);

        let ranked = rank::lines(&evidence, &edits, &findings, &changed);
        let (at, helps) =
            (ranked.first().map(|first| first.at), ranked.first().is_some_and(|first| first.helps));
        // A cause that an experiment has shown counts for more than any edit but one that mends it all.
        let mends = findings.effects.values().any(|effect| *effect == trials::Effect::Mends);
        let mut suspects: Vec<_> = ranked.into_iter().map(|line| line.suspect).collect();
        let after =
            usize::from(mends && causes.iter().all(|cause| cause.place != suspects[0].place));
        suspects.splice(after..after, causes.iter().cloned());
        let doubt = (!helps && causes.is_empty()).then_some("The evidence is weak: no small edit makes this case pass. These lines are only on the way to the wrong value");
        let doubt = doubt.or((!mends && causes.is_empty()).then_some("The evidence is not firm: no small edit mends every case. The mistake may be a missing line, or lie in several places"));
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
        let mut others = spread.map(|index| Test { job: job(index), until: Some(SAMPLE_CYCLES) });
        let failing = outcome.finding().and_then(|finding| finding.problem.cycle());
        let until = failing
            .filter(|_| outcome.finding().is_some_and(|finding| finding.shrunk.is_none()))
            .map(|cycle| cycle + 1);
        let mut tests = vec![Test { job: shrunk.clone(), until }];
        for case in shrunk.case.shrink(outcome.events).take(NEIGHBOURS) {
            tests.extend(others.next());
            tests.push(Test {
                job: shrunk.with(case),
                until: Some(failing.unwrap_or(0) + SAMPLE_CYCLES),
            });
        }
        tests.extend(others);
        tests
    }

    fn trace(&self, model: &Model, Test { job, until }: &Test) -> Result<Option<Trace>> {
        let scratch = Scratch::new(&[])?;
        let (mut rig, vcd) = (self.session.rig(job), scratch.path().join("waves.vcd"));
        (rig.vcd, rig.focus) = (Some(vcd.clone()), Some(1));
        let attempt = self.backend.attempt(
            job,
            rig,
            Some(self.deadline),
            Extra { until: *until, clues: true, ..Extra::default() },
        );
        let is_judged = attempt.result.is_ok() || attempt.blames_design();
        if let Err(Stop::Error(error)) = &attempt.result
            && crate::harness::INTERRUPTED.load(std::sync::atomic::Ordering::Relaxed)
        {
            return Err(error.clone());
        }
        Ok(attempt
            .clues
            .filter(|_| is_judged)
            .and_then(|clues| Trace::read(model, &vcd, &self.search.design.parameters, *clues)))
    }

    /// Runs each of the checks in a process of its own, which reads the user's file with `fix` made.
    /// None if there are no checks, or the time runs out.
    fn passes_whole_check(&self, fix: &Fix) -> Option<bool> {
        self.search.checks.first()?;
        let start = |Invocation(words): &Invocation| {
            let (scratch, mut command) = (
                Scratch::new(&[]).ok()?,
                std::process::Command::new(std::env::current_exe().ok()?),
            );
            command
                .args(words)
                .arg("--out")
                .arg(scratch.path())
                .arg("--with-fix")
                .arg(serde_json::to_string(fix).ok()?);
            Some((Process::start(&command, Role::Compiler, self.session.budget).ok()?, scratch))
        };
        let mut running = self.search.checks.iter().map(start).collect::<Option<Vec<_>>>()?;
        for (process, _) in &mut running {
            process.read_to_end(self.deadline).ok()??;
            if !process.status().ok()?.success() {
                return Some(false);
            }
        }
        Some(true)
    }
}
