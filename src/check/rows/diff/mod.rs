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
use super::proof::{self, Conclusion};
use super::stimulus::Style;
use super::{board, check_comparable, with_ports};
use crate::Result;
use crate::check::{Check, as_requested, check_parameters, inputs};
use crate::engine::{Attempt, Driver, Job, Session, UserDesign};
use crate::formats::output::Output;
use crate::hdl::interface::{Interface, Overrides};
use crate::hdl::usage::Line;
use crate::hdl::{self, Folder, Inputs, Sources, Top, Variant, Wanted, design_folder};
use crate::locate::Search;
use crate::report::{Proof, Reporter};
use crate::request::{Command, DiffOptions, Request};
use body::Body;
use case::Case;
use coverage::Counted;
use pair::in_reference;
use pairing::Pairing;
use plan::Run;
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

const SAVED_CYCLES: u64 = 2000;

/// A module against a reference.
pub struct Diff {
    request: Request,
    options: DiffOptions,
    /// The reference is built beside the design under test, with warnings of its own.
    reference: Option<(Top, JoinHandle<Built>)>,
}

type Built = (Result<Arc<UserDesign>>, Vec<String>);

struct Comparing<'a> {
    pair: Arc<Pair>,
    session: Session,
    options: &'a DiffOptions,
    counted: OnceLock<Counted>,
}

impl Diff {
    pub fn new(request: &Request, options: &DiffOptions) -> Self {
        Self { request: request.clone(), options: options.clone(), reference: None }
    }

    fn wanted_reference(&self) -> Wanted {
        let essentials = self.request.essentials();
        let command = Box::new(move |reference, ref_top| {
            let mut request = essentials.clone();
            if let Command::Diff(options) = &mut request.command {
                *options = DiffOptions { reference, ref_top, ..options.clone() };
            }
            request.words()
        });
        let wanted = as_requested(with_ports(Vec::new()), &self.request);
        Wanted { name: self.options.ref_top.clone(), command, ..wanted }
    }
}

impl Check for Diff {
    fn wanted(&mut self, _: &Folder, reporter: &mut Reporter) -> Result<Wanted> {
        let request = self.request.clone();
        reporter.proof = Some(Proof::NotTried);
        let inputs = Inputs { is_submission: false, within: &[], ..inputs(&request) };
        let folder = design_folder(request.command.inputs(), request.out(), &inputs)?;
        let sources =
            reporter.noting(|warnings| hdl::find(&folder, &self.wanted_reference(), warnings))?;
        let top = sources.top().clone();
        let ports = top.ports.iter().map(|port| request.module.mapped(&port.name).into()).collect();
        let build = std::thread::spawn(move || {
            let mut warnings = Vec::new();
            let built = UserDesign::build(sources, &folder, &request, Driver::Rows, &mut warnings);
            (built.and_then(|design| check_comparable(&design).map(|()| design)), warnings)
        });
        self.reference = Some((top, build));
        Ok(with_ports(ports))
    }

    fn prepare(&mut self, sources: &mut dyn Sources, _: &mut Reporter) -> Result<Driver> {
        let (reference, _) = self.reference.as_ref().expect("the reference is found first");
        check_parameters(&self.request, &[sources.top(), reference]).map(|()| Driver::Rows)
    }

    fn run(&mut self, dut: &Arc<UserDesign>, reporter: &mut Reporter) -> Result<()> {
        let (_, build) = self.reference.take().expect("the reference is found first");
        let (reference, warnings) = build.join().expect("building does not panic");
        warnings.iter().for_each(|warning| reporter.warn(format!("the reference is {warning}")));
        let reference = reference.map_err(|error| in_reference(&error))?;
        check_comparable(dut)?;
        let Self { request, options, .. } = self;
        let table = options.save_table.as_deref().map(Output::create).transpose()?;
        reporter.print(&format!(
            "comparing {} with the reference {}",
            dut.title(),
            reference.title()
        ))?;
        let pairing = reporter
            .noting(|warnings| Pairing::new(&reference, dut, &request.module.map, warnings))?;
        let pair = Arc::new(Pair::new(
            reference,
            dut.clone(),
            &pairing,
            &request.module.overrides(),
            options,
        )?);
        reporter.print(&format!("found  {}", pair.bench.interface.description()))?;
        let simulators = board::simulators(dut, &request.module)?;
        let mut session = Session::new(request.clone(), simulators, &reporter.progress);
        session.stops_at_failure = true;
        if request.module.clock.is_empty() {
            session.request.module.clock = clocks_to_name(&pair, &pairing);
        }

        let mut comparing = Comparing { pair, session, options, counted: OnceLock::new() };
        comparing.start_from_zeros_if_needed()?;
        comparing.prepare_search();
        comparing.all_runs(pairing.is_exact, reporter)?;
        let Some(mut table) = table.filter(|_| reporter.all_passed()) else { return Ok(()) };
        let case = Arc::new(comparing.handout());
        comparing.session.run_all(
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
}

/// What `cosim table` must be told, to clock the user's module as the reference is clocked.
fn clocks_to_name(pair: &Pair, pairing: &Pairing) -> Vec<Line> {
    let Bench { interface, dut, .. } = &pair.bench;
    let renamed = |line: &Line| Some(Line { port: pairing.dut(&line.port)?, ..line.clone() });
    let wanted: Vec<_> = interface.clocks.iter().filter_map(|clock| renamed(&clock.line)).collect();
    let found = Interface::new(&dut.ports, &dut.usage, &Overrides::default());
    let is_same = |found: Interface| {
        found.clocks.len() == wanted.len()
            && found.clocks.iter().all(|clock| wanted.contains(&clock.line))
    };
    if found.is_ok_and(is_same) {
        Vec::new()
    } else if wanted.is_empty() {
        vec![Line::whole("none")]
    } else {
        wanted
    }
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
        Job::new("diff", name, case)
    }

    fn case(&self, name: &str, Run { style, length, .. }: Run) -> Case {
        let seed = Job::seed_of(name, self.session.request.seed());
        Case::new(&self.pair, Body::generated(&self.pair.bench.interface, style, length, seed))
    }

    fn generated(&self, name: String, run: Run) -> Job {
        let case = self.case(&name, run).into();
        self.job(name, case)
    }

    fn is_on_board(&self) -> bool {
        self.session.request.module.port.is_some()
    }

    fn prepare_search(&mut self) {
        let runs = plan::short(&self.pair, u64::MAX).into_iter();
        let jobs: Vec<_> = runs.map(|run| self.generated(run.name.into(), run)).collect();
        let cases = (jobs.len(), Arc::new(move |index: usize| jobs[index].clone()) as _);
        let Pair { bench, reference, .. } = &*self.pair;
        self.session.locator =
            Some(Search::new(&self.session.request, &bench.dut, Some(reference), cases));
    }

    /// The run that a teacher hands out. It moves the clocks itself if one row per cycle would hide something.
    fn handout(&self) -> Case {
        let Interface { clocks, resets, .. } = &self.pair.bench.interface;
        let needs_edges = clocks.iter().chain(resets).any(|control| control.acts_between_edges);
        let style = if needs_edges { Style::Edges } else { Style::Mixed };
        self.case(
            "saved-table",
            Run { name: "", style, length: self.options.cycles.unwrap_or(SAVED_CYCLES) },
        )
    }

    fn run_shard(
        &self,
        session: &Session,
        count: usize,
        job: impl Fn(usize) -> Job + Sync,
        reporter: &mut Reporter,
    ) -> Result<bool> {
        session.run_shard(count, job, reporter)?;
        Ok(!reporter.has_failed())
    }

    fn all_runs(&self, is_exact: bool, reporter: &mut Reporter) -> Result<()> {
        let Self { pair, session, options, .. } = self;
        let short = plan::short(pair, options.cycles.unwrap_or(u64::MAX));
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
        let is_on_board = self.is_on_board();
        if !is_on_board {
            let before_reset = self.differs_before_reset()?;
            reporter.progress.doing("trying for a proof");
            let is_same = is_exact && before_reset.is_none() && pair.excuse.get().is_none();
            let bodies: Vec<_> = short.iter().map(|run| self.case(run.name, *run).body).collect();
            let (verdict, counted) = std::thread::scope(|scope| {
                let verdict = scope.spawn(|| proof::attempt(pair, session.request.budget()));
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
            && !coverage::reach(pair, is_counted).is_below(options.min_coverage.unwrap_or(0.0));
        let is_settled = is_on_board
            || plan::is_exhausted(pair)
            || is_enough && reporter.proof.as_ref().is_some_and(Proof::needs_no_runs);
        let cycles = options.cycles.map(|cycles| cycles - done).or(is_settled.then_some(0));
        if cycles != Some(0) && !self.long_runs(cycles, reporter)? {
            return Ok(());
        }
        pair.excuse.get().into_iter().for_each(|text| reporter.warn(text.clone()));
        coverage::report(pair, is_counted, options.min_coverage, reporter);
        Ok(())
    }

    /// A module with no reset may keep the `x` of its registers for ever, though on an FPGA they start at 0.
    fn start_from_zeros_if_needed(&mut self) -> Result<()> {
        let pair = self.pair.clone();
        let dut = self.pair.bench.dut.clone();
        let Interface { clocks, resets, .. } = &pair.bench.interface;
        if clocks.is_empty() || !resets.is_empty() || self.is_on_board() || dut.standard.is_none() {
            return Ok(());
        }
        let job = || {
            self.generated("power-up".into(), Run { name: "", style: Style::Lively, length: 64 })
        };
        let as_written = self.probe(&self.session, &job())?;
        if as_written.symptom == UNKNOWN {
            let backend = Arc::new(dut.variant(Variant::FromZeros)?);
            let session = self.session.on(dut.alone_on(backend.clone()));
            if self.probe(&session, &job())?.result.is_ok() {
                pair.excuse.get_or_init(|| {
                    format!(
                        "{} if your registers start at 0, as they do on an FPGA",
                        at_power_up(&as_written)
                    )
                });
                pair.bench.from_zeros.get_or_init(|| backend);
                self.session = session;
            }
        }
        Ok(())
    }

    /// A run that gives no verdict. If a cycle of it does not end, the first case will show that.
    fn probe(&self, session: &Session, job: &Job) -> Result<Attempt> {
        let attempt = session.judge.probe(job);
        if attempt.is_stuck() { Ok(attempt) } else { attempt.checked() }
    }

    fn differs_before_reset(&self) -> Result<Option<String>> {
        let interface = &self.pair.bench.interface;
        if interface.resets.is_empty() {
            return Ok(None);
        }
        let session = &self.session;
        let body = Body::with_no_reset(interface, Style::Lively, 24, session.request.seed());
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
                let has_reset = !self.pair.bench.interface.resets.is_empty();
                let has_assumption = self.pair.assumption.is_some();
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
                self.session.run_all(runs.len(), job, reporter)?;
                Proof::Open(reason.into())
            }
        };
        reporter.proof = Some(if reporter.has_failed() { Proof::NotTried } else { proof });
        Ok(!reporter.has_failed())
    }
}
