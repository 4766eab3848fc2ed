//! `cosim diff`: a module against a reference module.
//!
//! Short runs come first, on the simulator that needs no long build. Then comes a try at a proof,
//! and only if that settles nothing, long runs on Verilator, which go after what is not reached yet.

mod body;
mod case;
mod coverage;
mod explore;
mod hold;
mod long;
mod pair;
mod pairing;
mod plan;
mod reference;
mod script;
mod shrink;

pub(super) use pair::{Pair, has_latches};
pub(super) use pairing::port_called;

use super::bench::{Bench, UNKNOWN};
use super::interface::{Interface, Overrides};
use super::proof::{self, Conclusion};
use super::stimulus::Style;
use super::{Located, Task, Unit, board};
use crate::Result;
use crate::formats::output::Output;
use crate::locate::Search;
use crate::report::{Proof, Reporter};
use crate::runner::exam::warning;
use crate::runner::{Attempt, Job, Judge, Session};
use crate::source::Variant;
use crate::source::usage::Line;
use body::Body;
use case::Case;
use coverage::Counted;
use pair::in_reference;
use pairing::Pairing;
use plan::Run;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

const SAVED_CYCLES: u64 = 2000;

/// What `diff` is given besides.
pub struct Comparison {
    pub reference: Located,
    pub assumptions: Vec<String>,
    pub cycles: Option<u64>,
    pub min_coverage: Option<f64>,
    pub save_table: Option<PathBuf>,
    /// The user's command, less the options that the session has.
    pub command: Vec<OsString>,
}

struct Comparing<'a> {
    pair: Arc<Pair>,
    task: Task,
    comparison: &'a Comparison,
    counted: OnceLock<Counted>,
}

pub fn run(mut task: Task, comparison: &Comparison, reporter: &mut Reporter) -> Result<()> {
    reporter.proof = Some(Proof::NotTried);
    let table = comparison.save_table.as_deref().map(Output::create).transpose()?;
    reporter.progress.doing("building the modules");
    let (reference, mine) = warning(reporter, |warnings| build_both(&task, comparison, warnings))?;
    reporter.print(&format!(
        "comparing {} with the reference {}",
        mine.title(),
        reference.title()
    ))?;
    let pairing =
        warning(reporter, |warnings| Pairing::new(&reference, &mine, &task.map, warnings))?;
    let pair = Arc::new(Pair::new(reference, mine.clone(), &pairing, &task.overrides, comparison)?);
    reporter.print(&format!("found  {}", pair.bench.interface.description()))?;
    task.session.options.extend(clock_options(&pair, &pairing, &task.overrides));
    task.session.judge = board::judge(&mine, task.board.as_ref())?;
    (task.session.shrink, task.session.fail_fast) = (true, true);

    let mut comparing = Comparing { pair, task, comparison, counted: OnceLock::new() };
    comparing.start_from_zeros_if_needed()?;
    comparing.prepare_search();
    comparing.all_runs(pairing.is_exact, reporter)?;
    let Some(mut table) = table.filter(|_| reporter.all_passed()) else { return Ok(()) };
    let case = Arc::new(comparing.handout());
    comparing.task.session.run_all(
        1,
        |_| comparing.job("saved-table".into(), case.clone()),
        reporter,
    )?;
    if reporter.all_passed() {
        table.write_with(|out| case.write(out).map_err(std::io::Error::other))?;
        table.commit()?;
    }
    Ok(())
}

fn build_both(
    task: &Task,
    comparison: &Comparison,
    warnings: &mut Vec<String>,
) -> Result<(Arc<Unit>, Arc<Unit>)> {
    let Task { mine: located, settings, map, .. } = task;
    let reference = comparison.reference.find(&[], settings, warnings)?;
    let renamed = |name: &str| {
        map.iter().find(|pair| pair.0 == name).map_or(name.into(), |pair| pair.1.clone())
    };
    let ports: Vec<_> = reference.top().ports.iter().map(|port| renamed(&port.name)).collect();
    let mine = located.find(&ports, settings, warnings)?;
    settings.check(&[mine.top(), reference.top()])?;
    let mut theirs = Vec::new();
    let (reference, mine) = std::thread::scope(|scope| {
        let reference = scope
            .spawn(|| Unit::build(reference, &comparison.reference.folder, settings, &mut theirs));
        let mine = Unit::build(mine, &located.folder, settings, warnings);
        (reference.join().expect("building does not panic"), mine)
    });
    warnings.extend(theirs.into_iter().map(|warning| format!("the reference is {warning}")));
    Ok((reference.map_err(|error| in_reference(&error))?, mine?))
}

/// What `cosim table` must be told, to clock the user's module as the reference is clocked.
fn clock_options(pair: &Pair, pairing: &Pairing, overrides: &Overrides) -> Vec<OsString> {
    let Bench { interface, mine, .. } = &pair.bench;
    let renamed = |line: &Line| Some(Line { port: pairing.mine(&line.port)?, ..line.clone() });
    let wanted: Vec<_> = interface.clocks.iter().filter_map(|clock| renamed(&clock.line)).collect();
    let found = Interface::new(&mine.ports, &mine.usage, &Overrides::default());
    let is_same = |found: Interface| {
        found.clocks.len() == wanted.len()
            && found.clocks.iter().all(|clock| wanted.contains(&clock.line))
    };
    if overrides.clocks.is_some() || found.is_ok_and(is_same) {
        return Vec::new();
    }
    let names = wanted.iter().map(Line::to_string).chain(wanted.is_empty().then(|| "none".into()));
    names.flat_map(|name| ["--clock".into(), name.into()]).collect()
}

/// The warning for an `attempt` that fails only because of how the modules power up.
fn at_power_up(attempt: &Attempt) -> String {
    let problem = attempt.problem();
    let [expected, observed] = problem.as_ref().map(|problem| problem.events()).unwrap_or_default();
    let example = expected.zip(observed).map(|(expected, observed)| {
        format!(
            " (at cycle {}, the reference has {expected} and yours has {observed})",
            attempt.progress
        )
    });
    format!(
        "the modules differ at power-up{}. That is no failure, since they agree",
        example.unwrap_or_default()
    )
}

impl Comparing<'_> {
    fn job(&self, name: String, case: Arc<Case>) -> Job {
        Job { selector: self.comparison.command.clone(), ..Job::new("diff", name, case) }
    }

    fn case(&self, name: &str, Run { style, length, .. }: Run) -> Case {
        let seed = Job::seed_of(name, self.task.session.seed);
        Case::new(&self.pair, Body::generated(&self.pair.bench.interface, style, length, seed))
    }

    fn generated(&self, name: String, run: Run) -> Job {
        let case = self.case(&name, run).into();
        self.job(name, case)
    }

    fn prepare_search(&mut self) {
        let (pair, session) = (&self.pair, &self.task.session);
        let jobs: Vec<_> = plan::short(pair, u64::MAX)
            .into_iter()
            .map(|run| self.generated(run.name.into(), run))
            .collect();
        let (mine, cases) = (
            &pair.bench.mine,
            (jobs.len(), Arc::new(move |index: usize| jobs[index].clone()) as _),
        );
        let is_simulated = self.task.board.is_none();
        let backend = mine.standard.clone().filter(|_| is_simulated);
        self.task.session.search = Search::new(
            session,
            (&mine.design, Some(&pair.reference.design)),
            backend,
            cases,
            Some(&self.comparison.command),
        );
    }

    /// The run that a teacher hands out. It moves the clocks itself if one row per cycle would hide something.
    fn handout(&self) -> Case {
        let Interface { clocks, resets, .. } = &self.pair.bench.interface;
        let needs_edges = clocks.iter().chain(resets).any(|control| control.acts_between_edges);
        let style = if needs_edges { Style::Edges } else { Style::Mixed };
        self.case(
            "saved-table",
            Run { name: "", style, length: self.comparison.cycles.unwrap_or(SAVED_CYCLES) },
        )
    }

    fn run_shard(
        &self,
        session: &Session,
        count: usize,
        job: impl Fn(usize) -> Job + Sync,
        reporter: &mut Reporter,
    ) -> Result<bool> {
        let (count, index) = self.task.shard.of(count);
        session.run_all(count, |nth| job(index(nth)), reporter)?;
        Ok(!reporter.has_failed())
    }

    fn all_runs(&self, is_exact: bool, reporter: &mut Reporter) -> Result<()> {
        let Self { pair, task, comparison, .. } = self;
        let session = &task.session;
        let short = plan::short(pair, comparison.cycles.unwrap_or(u64::MAX));
        // The first run decides most comparisons, and gets the machine to itself.
        let (first, rest) = short.split_at(short.len().min(1));
        for runs in [first, rest] {
            let job = |index: usize| Job {
                sample: runs[index].length,
                ..self.generated(runs[index].name.into(), runs[index])
            };
            if !self.run_shard(session, runs.len(), job, reporter)? {
                return Ok(());
            }
        }
        let is_on_board = task.board.is_some();
        if !is_on_board {
            let before_reset = self.differs_before_reset()?;
            reporter.progress.doing("trying for a proof");
            let is_same = is_exact && before_reset.is_none() && pair.excuse.get().is_none();
            let bodies: Vec<_> = short.iter().map(|run| self.case(run.name, *run).body).collect();
            let (verdict, counted) = std::thread::scope(|scope| {
                let verdict = scope.spawn(|| proof::attempt(pair, session.budget));
                let counted = coverage::count(pair, &bodies);
                (verdict.join().expect("proving does not panic"), counted)
            });
            match counted? {
                Some(counted) => _ = self.counted.get_or_init(|| counted),
                None => reporter.warn("cosim could not count which of your assignments ran".into()),
            }
            if !self.settle(verdict, is_same, reporter)? {
                return Ok(());
            }
            before_reset
                .into_iter()
                .for_each(|text| reporter.warn(format!("{text} once they are reset")));
        }
        let done: u64 = short.iter().map(|run| run.length).sum();
        let is_counted = self.counted.get().is_some();
        // A proof says nothing of a reference that is always `x`, and is no coverage.
        let is_enough = pair.bench.tally().levels.has_zero_or_one();
        let is_enough = is_enough
            && !coverage::reach(pair, is_counted).is_below(comparison.min_coverage.unwrap_or(0.0));
        let is_settled = is_on_board
            || plan::is_exhausted(pair)
            || is_enough && reporter.proof.as_ref().is_some_and(Proof::needs_no_runs);
        let cycles = comparison.cycles.map(|cycles| cycles - done).or(is_settled.then_some(0));
        if cycles != Some(0) && !self.long_runs(cycles, reporter)? {
            return Ok(());
        }
        pair.excuse.get().into_iter().for_each(|text| reporter.warn(text.clone()));
        coverage::report(pair, is_counted, comparison.min_coverage, reporter);
        Ok(())
    }

    /// A module with no reset may keep the `x` of its registers for ever, though on an FPGA they start at 0.
    fn start_from_zeros_if_needed(&mut self) -> Result<()> {
        let (pair, mine) = (self.pair.clone(), self.pair.bench.mine.clone());
        let Interface { clocks, resets, .. } = &pair.bench.interface;
        if clocks.is_empty()
            || !resets.is_empty()
            || self.task.board.is_some()
            || mine.standard.is_none()
        {
            return Ok(());
        }
        let job = || {
            self.generated("power-up".into(), Run { name: "", style: Style::Lively, length: 64 })
        };
        let as_written = self.probe(&self.task.session, &job())?;
        if as_written.symptom == UNKNOWN {
            let backend = Arc::new(mine.design.variant(Variant::FromZeros, mine.budget)?);
            let session = Session {
                judge: Judge::new(backend.clone(), None, Some(mine.design.clone())),
                ..self.task.session.clone()
            };
            if self.probe(&session, &job())?.result.is_ok() {
                pair.excuse.get_or_init(|| {
                    format!(
                        "{} if your registers start at 0, as they do on an FPGA",
                        at_power_up(&as_written)
                    )
                });
                pair.bench.from_zeros.get_or_init(|| backend);
                self.task.session = session;
            }
        }
        Ok(())
    }

    /// A run that gives no verdict. If a cycle of it does not end, the first case will show that.
    fn probe(&self, session: &Session, job: &Job) -> Result<Attempt> {
        let attempt = session.probe(job);
        if attempt.is_stuck() { Ok(attempt) } else { attempt.checked() }
    }

    fn differs_before_reset(&self) -> Result<Option<String>> {
        let interface = &self.pair.bench.interface;
        if interface.resets.is_empty() {
            return Ok(None);
        }
        let session = &self.task.session;
        let body = Body::with_no_reset(interface, Style::Lively, 24, session.seed);
        let case = Case::new(&self.pair, body).before_any_reset();
        let attempt = self.probe(session, &self.job("power-up".into(), case.into()))?;
        Ok(matches!(attempt.result, Err(crate::Stop::Mismatch(_))).then(|| at_power_up(&attempt)))
    }

    /// Takes in what the try at a proof gave. False if that is a failure.
    fn settle(
        &self,
        verdict: Result<Conclusion>,
        is_same: bool,
        reporter: &mut Reporter,
    ) -> Result<bool> {
        // The runs that follow may still find a failure, but not all that the proof would have found.
        let verdict = verdict.unwrap_or_else(|error| {
            reporter.unchecked(format_args!("the try at a proof did not end: {error}"));
            Conclusion::Open("the try at one did not end".into())
        });
        let proof = match verdict {
            Conclusion::Equal if is_same => {
                let (has_reset, has_assumption) =
                    (!self.pair.bench.interface.resets.is_empty(), self.pair.assumption.is_some());
                Proof::Holds { has_reset, has_assumption }
            }
            Conclusion::Equal => Proof::HoldsInPart,
            Conclusion::Open(reason) => Proof::Open(reason),
            Conclusion::Differ { runs, by_edges, reason } => {
                let job = |nth: usize| {
                    let case = Case::new(&self.pair, Body::listed(runs[nth].clone(), by_edges));
                    let number = if nth == 0 { String::new() } else { format!("-{}", nth + 1) };
                    self.job(format!("counterexample{number}"), case.into())
                };
                self.task.session.run_all(runs.len(), job, reporter)?;
                Proof::Open(reason.into())
            }
        };
        reporter.proof = Some(if reporter.has_failed() { Proof::NotTried } else { proof });
        Ok(!reporter.has_failed())
    }
}
