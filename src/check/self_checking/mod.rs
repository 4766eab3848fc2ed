//! `cosim testbench`: a design under a testbench of the user's own, which gives the verdict in its log.
//!
//! cosim drives no port here, so there are no cases to plan, shrink or replay.

mod log;

use super::{as_requested, check_parameters, inputs};
use crate::engine::Tool;
use crate::engine::sim::process::{UNCONFINED, can_confine};
use crate::engine::sim::testbench::{End, Simulation};
use crate::error::Kind;
use crate::hdl::testbench::{SECRET, Sign, Testbench};
use crate::hdl::{self, Candidate, Inputs, Sources, Wanted, design_folder};
use crate::report::{Finding, Note, Outcome, Problem, Reporter, Verdict};
use crate::request::{Request, Selector, Simulator, TestbenchOptions};
use crate::{Error, Result};
use log::Log;
use std::time::Instant;

const ASK_FOR_PASS: &str =
    "give the text that it prints when all is well with --pass, or with `pass` in cosim.toml";
const ASK_FOR_FAIL: &str =
    "give the text that it prints for a failure with --fail, or with `fail` in cosim.toml";

pub fn run(request: &Request, options: &TestbenchOptions, reporter: &mut Reporter) -> Result<()> {
    let without_secret = |error: Error| error.reworded(error.to_string().replace(&*SECRET, ""));
    let outcome = outcome(request, options, reporter).map_err(without_secret)?;
    reporter.plan(1);
    reporter.tell(&outcome)?;
    reporter.record(outcome)
}

fn outcome(
    request: &Request,
    options: &TestbenchOptions,
    reporter: &mut Reporter,
) -> Result<Outcome> {
    let started = Instant::now();
    reporter.progress.doing("reading the testbench");
    let inputs = Inputs { testbench: Some(&options.testbench), ..inputs(request) };
    let folder = design_folder(&request.paths, request.out(), &inputs)?;
    let outermost =
        |it: &Candidate| Some((usize::from(it.used), usize::from(!it.ports.is_empty())));
    let wanted = as_requested(Wanted::new("a testbench", outermost), request);
    let mut sources = reporter.noting(|warnings| hdl::find(&folder, &wanted, warnings))?;
    check_parameters(request, &[sources.top()])?;
    let mut parameters = sources.top().own_parameters(&request.build.param);
    sources.take_parameters(&mut parameters)?;
    if let Some(line) = sources.gather(&folder)?.first() {
        return Err(Error::new(line));
    }
    let testbench =
        sources.as_testbench(&folder, options.pass.is_none().then_some(&options.fail))?;
    let Testbench { must_finish, is_quoted, .. } = testbench;
    reporter.progress.doing("building the testbench");
    let simulation = build(testbench, &parameters, request, reporter)
        .map_err(|error| sources.undefined_in(&error.to_string()).map_or(error, Error::new))?;
    refuse_unbound(&simulation, &*sources)?;
    if !can_confine() {
        reporter.warn(UNCONFINED.into());
    }
    let tool = simulation.tool;
    reporter.print(&format!("running {} on {tool}", sources.top().title()))?;
    reporter.progress.doing("running the testbench");
    let mut log = Log::new(options, tool, is_quoted);
    let end = simulation.run(|line| log.take(line))?;

    let translate = |text: &str| simulation.flat.map.translate(text).replace(&*SECRET, "");
    let failure = failure(&log, end, must_finish, options, request)
        .map_err(|error| error.reworded(translate(&error.to_string())))?;
    if let (None, Some(line)) = (&failure, &log.complaint) {
        let file = options.testbench.display();
        let doubt = format!("{file}: this line may report a failure: {}", translate(line));
        if options.pass.is_none() {
            return Err(Error::new(doubt).help(ASK_FOR_FAIL));
        }
        reporter.warn(format!("{doubt}; {ASK_FOR_FAIL}"));
    }
    let mut notes = Vec::new();
    let verdict = failure.map_or(Verdict::Passed, |text| {
        let lines: String = log.last_lines.iter().map(|line| format!("\n  {line}")).collect();
        let lines = (!lines.is_empty()).then(|| format!("the last lines of the log:{lines}"));
        notes.extend(lines.map(|text| Note::Remark(translate(&text))));
        if text.contains("(assertion failure)") || text.contains("(report failure)") {
            notes.push(Note::Remark("if the testbench ends in this way when all is well, give the start of that text with --pass".into()));
        } else if tool == Tool::Verilator {
            notes.push(Note::Remark("no second simulator has confirmed this".into()));
        }
        let problem = Problem::Fault(None, translate(&text));
        let repeat = request.repeating(&Selector::Whole);
        Verdict::Failed(Finding::new(problem, request.seed(), repeat).into())
    });
    let compared = log.checks + u64::from(log.has_passed);
    Ok(Outcome {
        design: "testbench",
        name: options.testbench.display().to_string(),
        file: None,
        verdict,
        cycles: None,
        sampled: 0,
        events: compared,
        compared,
        seconds: started.elapsed().as_secs_f64(),
        notes,
    })
}

/// On the simulator that follows the standard, or on Verilator if that one refuses it.
fn build(
    Testbench { standard, for_verilator, .. }: Testbench,
    parameters: &[(String, String)],
    request: &Request,
    reporter: &mut Reporter,
) -> Result<Simulation> {
    let on_standard = || Simulation::standard(standard, parameters, request.budget());
    let on_verilator = |flat| Simulation::on_verilator(flat, parameters, request.budget());
    match (request.build.sim, for_verilator) {
        (Some(_), None) => Err(Error::new("VHDL runs on GHDL alone").help("leave out --sim")),
        (Some(Simulator::Verilator), Some(flat)) => on_verilator(flat),
        (None, Some(flat)) => on_standard().or_else(|refusal| {
            if !refusal.is_refusal() {
                return Err(refusal);
            }
            let built =
                on_verilator(flat).map_err(|e| Error::new(format_args!("{refusal}\n{e}")))?;
            let cause = refusal.to_string().lines().take(2).collect::<Vec<_>>().join(" ");
            let cause = cause.replace(&*SECRET, "");
            reporter.warn(format!("running on Verilator alone, which shows no x or z: {cause}"));
            Ok(built)
        }),
        _ => on_standard(),
    }
}

/// GHDL runs a design that lacks an entity.
fn refuse_unbound(simulation: &Simulation, sources: &dyn Sources) -> Result<()> {
    let Some(line) = simulation.log.lines().find(|line| line.contains("is not bound")) else {
        return Ok(());
    };
    let line = simulation.flat.map.translate(line);
    Err(Error::new(sources.undefined_in(&line).unwrap_or(line)))
}

/// Why the testbench has failed, or nothing if it has passed. An error says why there is no verdict.
fn failure(
    log: &Log,
    end: End,
    must_finish: bool,
    options: &TestbenchOptions,
    request: &Request,
) -> Result<Option<String>> {
    let unchecked =
        |cause: &str| Error::new(format_args!("{}: {cause}", options.testbench.display()));
    if let Some(line) = &log.trouble {
        return Err(unchecked(&format!("the simulation has gone wrong: {line}")));
    } else if log.failure.is_some() {
        return Ok(log.failure.clone());
    }
    match end {
        End::OutOfTime => {
            let budget = request.budget();
            let seconds = budget.case().as_secs_f64();
            let cause = format!("the testbench did not end in {seconds} s of processor time");
            let help =
                format!("a testbench must stop its clock, or end itself; {}", budget.advice());
            return Err(Error::of_kind(Kind::Limit, unchecked(&cause)).help(help));
        }
        End::Exited(status) if !status.success() => {
            let last = log.last_lines.back().map(|line| format!(", after: {line}"));
            return Err(unchecked(&format!(
                "the simulator ended with {status}{}",
                last.unwrap_or_default()
            )));
        }
        _ => {}
    }
    let is_cut_short = log.ending == Some(Sign::CutShort);
    match &options.pass {
        _ if is_cut_short && request.class.submission => {
            Ok(Some("the design has ended the simulation".into()))
        }
        Some(_) if log.has_passed => Ok(None),
        // It may be a helper of the testbench, which lies among the design's files.
        None if is_cut_short => {
            Err(unchecked("a module of the design has ended the simulation").help(ASK_FOR_PASS))
        }
        Some(pass) => Ok(Some(format!("the testbench has ended, and has not printed `{pass}`"))),
        None if log.ending == Some(Sign::Stopped) => Err(unchecked(
            "the testbench has ended at a `$stop` in a branch, which may mean a failure",
        )
        .help(ASK_FOR_PASS)),
        None if log.checks == 0 => {
            Err(unchecked("the testbench has run no check that cosim can see").help(ASK_FOR_PASS))
        }
        None if must_finish && log.ending.is_none() => Err(unchecked(
            "the testbench waits for something that never happens, and does not reach its end",
        )),
        None => Ok(None),
    }
}
