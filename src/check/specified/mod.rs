//! `cosim check`: a design against a [`Specification`], which is named or else recognised.

mod head_start;
mod prober;
mod specification;

pub use prober::Prober;
pub use specification::{Outline, Plan, Prepared, Preset, Recognised, Specification};

use super::{Check, as_requested, check_parameters};
use crate::engine::{Adviser, Driver, Judge, Session, UserDesign};
use crate::error::Kind;
use crate::hdl::{self, Candidate, Folder, Language, Sources, Wanted};
use crate::locate::Search;
use crate::report::{Found, Hint, Invocation, Reporter};
use crate::request::{Command, Options, Request, Waves};
use crate::verilated::Direction;
use crate::{Error, Result};
use std::sync::{Arc, Mutex};

const HIDDEN_RACE: &str =
    "Both simulators here happen to pass, but in another legal order of events the design fails";

pub struct Specified {
    request: Request,
    /// All that are registered.
    presets: &'static [Preset],
    /// Unless the user named it, it rests on the ports alone until probes settle it.
    preset: Option<Preset>,
    is_named: bool,
    plan: Option<Plan>,
}

/// `request` for the preset `name`, with `options` besides the user's own.
fn naming(request: &Request, name: &'static str, options: &Options) -> Request {
    let mut request = request.clone();
    request.design = request.design.or(options);
    if let Command::Check { preset, .. } = &mut request.command {
        *preset = Some(name);
    }
    request
}

/// The same as a command, where `options` overrule the user's.
fn command(request: &Request, name: &'static str, options: &Options) -> Invocation {
    let request = Request { design: options.clone(), ..request.essentials() };
    naming(&request, name, options).words()
}

/// Why a design that has only a clock and a reset in common with `preset` is none of its kind. Such a
/// design can show its work only by printing it, and needs few inputs.
fn objection(preset: &Preset, sources: &dyn Sources) -> Option<String> {
    const MOST_INPUTS: usize = 3;
    let top = sources.top();
    let names: Vec<_> = top.ports.iter().map(|port| &*port.name).collect();
    let distance = |ports: &[&str]| {
        preset.specification.distance(&Outline { name: &top.name, ports, drawn: None })
    };
    // Other ports then only add to its distance, or leave it as it is.
    let is_bare =
        distance(&["clk", "reset"]).is_some_and(|bare| bare.0 > 0 && Some(bare) < distance(&names));
    let inputs = top.ports.iter().filter(|port| port.direction == Direction::Input).count();
    let is_like_cpu = |verilog: &hdl::verilog::Modules| {
        verilog.prints(&["<="])
            || inputs <= MOST_INPUTS && verilog.clone().redirect_program().is_some()
    };
    let fetches = names.iter().any(|name| name.to_lowercase().contains("inst"));
    (is_bare && !top.is_drawn && !fetches && !sources.verilog().is_some_and(is_like_cpu))
        .then(|| "it has a clock and a reset, but neither the ports nor the log of a CPU".into())
}

impl Specified {
    pub fn new(request: &Request, named: Option<&Preset>, presets: &'static [Preset]) -> Self {
        let is_named = named.is_some();
        Self { request: request.clone(), presets, preset: named.cloned(), is_named, plan: None }
    }

    /// With the user's options among its own.
    fn preset(&self) -> Preset {
        let preset = self.preset.clone().expect("the search for the top has settled it");
        Preset { options: self.request.design.or(&preset.options), ..preset }
    }

    /// The kind of design in `folder`, by the ports of its top.
    fn by_ports(&self, folder: &Folder) -> Result<Preset> {
        let presets = self.presets;
        let nearest = move |module: &Outline| {
            let distance =
                |preset: &'static Preset| Some((preset.specification.distance(module)?, preset));
            presets.iter().filter_map(distance).min_by_key(|&(distance, _)| distance)
        };
        let penalty = move |module: &Candidate| {
            let outline = Outline { name: module.name, ports: &module.ports, drawn: module.drawn };
            let ((distance, _), _) = nearest(&outline)?;
            Some((distance, usize::from(module.used && distance > 0)))
        };
        let description = "the ports of a MIPS CPU, a router, a SHA-2 core or an LZW encoder";
        let wanted = as_requested(Wanted::new(description, penalty), &self.request);
        let sources =
            hdl::find(folder, &wanted, &mut Vec::new()).map_err(|error| match error.kind() {
                Kind::NoTop => self.unknown(error),
                _ => error,
            })?;
        let top = sources.top();
        let ports: Vec<_> = top.ports.iter().map(|port| &*port.name).collect();
        let outline =
            Outline { name: &top.name, ports: &ports, drawn: top.is_drawn.then_some(true) };
        let lacks =
            || Error::new(format_args!("{}: `{}` lacks {description}", top.place, top.name));
        let (_, preset) = nearest(&outline).ok_or_else(|| self.unknown(lacks()))?;
        match objection(preset, &*sources) {
            Some(cause) => {
                let cause =
                    format!("{}: `{}` is no design that cosim knows: {cause}", top.place, top.name);
                Err(self.unknown(Error::new(cause)).help(format_args!(
                    "if it is a CPU after all, name its design, as in `cosim check {} {}`",
                    preset.name,
                    self.path()
                )))
            }
            None => Ok(preset.clone()),
        }
    }

    fn path(&self) -> String {
        self.request.paths[0].display().to_string()
    }

    /// Names the commands that take any design.
    fn unknown(&self, error: Error) -> Error {
        let path = self.path();
        error.help(format_args!(
            "`cosim check` is for the designs that it knows. For any other, run one of these:\n  \
            cosim diff REFERENCE {path}\n  cosim table {path} TABLE\n  cosim testbench TESTBENCH {path}"
        ))
    }

    fn plan(&self, sources: &dyn Sources, reporter: &mut Reporter) -> Result<Plan> {
        let Preset { specification, options, .. } = self.preset();
        reporter.noting(|warnings| specification.plan(&self.request, &options, sources, warnings))
    }

    fn recognise(&mut self, session: &Session, reporter: &mut Reporter) -> Result<Recognised> {
        reporter.progress.doing("finding out what the design is");
        let asked = self.preset();
        let prober = Prober::new(&session.judge);
        let found = asked.specification.recognise(&asked, &prober);
        let endless = prober.stuck.get().filter(|job| session.judge.ends_on_no_simulator(job));
        if let Some(job) = endless {
            session.run_all(1, |_| job.clone(), reporter)?;
        }
        let found = found?;
        let mut remarks = found.remarks.clone();
        if !self.request.design.0.is_empty() {
            remarks.push("Your own options overrule this.".into());
        }
        let Preset { name, about, .. } = found.preset;
        let has_programs = !self.request.command.inputs().is_empty();
        let options = if has_programs { &found.own_options } else { &found.options };
        self.request = naming(&self.request, name, options);
        self.preset = Some(found.preset.clone());
        let command = self.request.essentials().words().to_string();
        reporter.found(Found { design: name, about, remarks, command })?;
        found.warnings.iter().for_each(|warning| reporter.warn(warning.clone()));
        Ok(found)
    }

    /// Says which design fits, if the named one does not. Only the first failure gets this.
    fn adviser(&self) -> Arc<Adviser> {
        let asked = Mutex::new(Some(self.preset()));
        let request = self.request.clone();
        Arc::new(move |judge: &Judge| {
            let asked = asked.lock().ok()?.take()?;
            let found = asked.specification.better_fit(&asked, &Prober::new(judge)).ok()??;
            let Preset { name, about, .. } = found.preset;
            let text = format!("the design fits {name}: {about}. To check it as that, run:");
            let command = Some(command(&request, name, &found.options));
            Some(Hint { is_firm: true, command, ..text.into() })
        })
    }
}

impl Check for Specified {
    fn wanted(&mut self, folder: &Folder, _: &mut Reporter) -> Result<Wanted> {
        if !self.is_named {
            self.preset = Some(self.by_ports(folder)?);
        }
        let Preset { name, specification, .. } = self.preset();
        self.request.design.check(name, specification.options())?;
        Ok(specification.wanted())
    }

    fn prepare(&mut self, sources: &mut dyn Sources, reporter: &mut Reporter) -> Result<Driver> {
        let specification = self.preset().specification;
        let Prepared { remark, parameters } =
            reporter.noting(|warnings| specification.prepare(sources, warnings))?;
        let top = sources.top();
        check_parameters(&self.request, &[top])?;
        // A bad program is refused before the wait for the build, if the design is known by then.
        self.plan = self.is_named.then(|| self.plan(sources, reporter)).transpose()?;
        let remark = remark.map(|remark| format!("; {remark}")).unwrap_or_default();
        reporter.print(&format!("checking {}{remark}", top.title()))?;
        let ports = match sources.language() {
            Language::Vhdl => specification.ports(top, &top.ports)?,
            _ => Vec::new(),
        };
        Ok(Driver::Testbench { ports, parameters })
    }

    fn run(&mut self, dut: &Arc<UserDesign>, reporter: &mut Reporter) -> Result<()> {
        let specification = self.preset().specification;
        if !dut.is_vhdl() {
            specification.ports(dut.top(), &dut.ports)?;
        }
        let simulators = head_start::build(&self.request, dut, self.plan.as_mut(), reporter)?;
        let mut session = Session::new(self.request.clone(), simulators, &reporter.progress);
        let found = (!self.is_named).then(|| self.recognise(&session, reporter)).transpose()?;
        let plan = self.plan.take().map_or_else(|| self.plan(&*dut.sources, reporter), Ok)?;
        session.request = self.request.clone();
        session.adviser = self.is_named.then(|| self.adviser());
        run_plan(session.clone(), dut, &plan, reporter)?;
        for line in dut.missing() {
            reporter.warn(format!("{line}; the check went on without it"));
        }
        if reporter.all_passed() && self.request.command.inputs().is_empty() {
            reporter.progress.doing("measuring the design");
            let further = found.and_then(|found| (found.after_pass)(&Prober::new(&session.judge)));
            if let Some((text, options)) = further {
                let options = options.or(&self.request.design);
                let command = command(&self.request, self.preset().name, &options);
                reporter.warn(format!("{text}. To see it, run: {command}"));
            }
            reporter.timing = (plan.timing)(&Prober::new(&session.judge));
        }
        Ok(())
    }
}

fn run_plan(
    mut session: Session,
    dut: &Arc<UserDesign>,
    plan: &Plan,
    reporter: &mut Reporter,
) -> Result<()> {
    reporter.progress.doing("running cases");
    reporter.caveat = plan.caveat;
    session.stops_at_failure = plan.stops_at_failure;
    session.judge.max_cycles = plan.max_cycles;
    let cases = (plan.count, plan.job.clone());
    session.locator = Some(Search::new(&session.request, dut, None, cases));
    let job = &*plan.job;
    match plan.failing {
        Some(index) => session.run_all(1, |_| job(index), reporter)?,
        None => session.run_shard(plan.count, job, reporter)?,
    }
    if !reporter.all_passed() {
        return Ok(());
    }
    reporter.exercised = (plan.exercised)();
    session.judge.waves = Waves::OnFailure;
    let varied = plan.varied.map(job);
    if let Some(race) = varied.and_then(|job| session.judge.hidden_race(&job)) {
        reporter.warn(format!("{} {}. {HIDDEN_RACE}", race.place, race.reason));
    }
    for (job, warning) in &plan.advice {
        if session.judge.fails(job)? {
            reporter.warn(session.with_way_to_see(job, warning.clone()));
            break;
        }
    }
    Ok(())
}
