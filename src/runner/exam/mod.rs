//! `cosim check`: the user's own RTL in place of a bundled design.
//!
//! A design's [`Exam`] says how to know its top among the user's files, and which cases to run.
//! From there on the path is that of every other command.

mod choice;
mod head_start;
mod ported;
mod prober;
mod user;

pub use choice::{Choice, Recognised, Wording};
pub use ported::Ported;
pub use prober::Prober;
pub use user::UserDesign;

use super::{AnyTestbench, DesignOption, Job, Options, Row, Session, Shard, Simulator};
use crate::Result;
use crate::locate::Search;
use crate::report::{Found, Reporter, Timing, plural};
use crate::source::{self, Folder, Sources, Top, Wanted};
use crate::verilated::PortInfo;
use std::path::PathBuf;
use std::sync::Arc;

const HIDDEN_RACE: &str =
    "Both simulators here happen to pass, but in another legal order of events the design fails";

/// What a check is given.
pub struct Request {
    /// With the options that the user gave among its own.
    pub choice: Choice,
    /// Unless the user named it, the choice rests on the ports alone, and probes settle it.
    pub is_named: bool,
    pub wording: Wording,
    pub folder: Folder,
    pub top: Option<String>,
    /// With none, Verilator runs the cases and Icarus checks on it.
    pub simulator: Option<Simulator>,
    pub parameters: Vec<(String, String)>,
    pub defines: Vec<(String, String)>,
    /// The options for the design that the user gave.
    pub options: Options,
    /// How many random cases, if the user said.
    pub cases: Option<usize>,
    /// The user's own cases, to run in place of the usual ones.
    pub own: Vec<PathBuf>,
    pub shard: Shard,
    pub session: Session,
}

/// How users' designs of one kind are checked.
pub trait Exam: Send + Sync {
    fn options(&self) -> &'static [DesignOption] {
        &[]
    }

    /// The testbench, if it is not the bundled design's.
    fn testbench(&self) -> Option<&dyn AnyTestbench> {
        None
    }

    fn wanted(&self, row: &'static Row) -> Wanted;

    /// Further names for `row`, each with options.
    fn presets(&self, _row: &Row) -> Vec<Choice> {
        Vec::new()
    }

    /// How far a module is from being `row`, if it may be that. The second number breaks a tie.
    fn unlikeness(&self, row: &Row, module: &Outline) -> Option<(usize, usize)>;

    /// Finds out which design of this kind the user's is.
    fn recognise(&self, asked: &Choice, prober: &Prober) -> Result<Recognised>;

    /// Whether a few probes show that the design is the `asked` one, so that none need be recognised.
    fn surely_fits(&self, _asked: &Choice, _prober: &Prober) -> Result<bool> {
        Ok(false)
    }

    /// Measures a design that has passed.
    fn timing(&self, _choice: &Choice, _prober: &Prober) -> Option<Timing> {
        None
    }

    /// Readies the design that was found, and gives a few words for the first line of the report.
    fn prepare(
        &self,
        _sources: &mut dyn Sources,
        _warnings: &mut Vec<String>,
    ) -> Result<Option<String>> {
        Ok(None)
    }

    /// The ports to drive, unless those `found` will not do. A width of 0 is one not known.
    fn ports(
        &self,
        row: &Row,
        top: &Top,
        found: &[PortInfo],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<PortInfo>>;

    fn plan(
        &self,
        request: &Request,
        sources: &dyn Sources,
        warnings: &mut Vec<String>,
    ) -> Result<Plan>;
}

/// A module, as far as its kind can be told before it runs.
pub struct Outline<'a> {
    pub name: &'a str,
    pub ports: &'a [&'a str],
    /// See [`source::Candidate`].
    pub drawn: Option<bool>,
}

/// The cases of a check.
pub struct Plan {
    pub count: usize,
    pub job: Arc<dyn Fn(usize) -> Job + Send + Sync>,
    /// The case that tries the most in its first cycles, if one does.
    pub varied: Option<usize>,
    /// Cases beyond what a design must do, each with the warning for one that fails it.
    pub advice: Vec<(Job, String)>,
    /// What a pass leaves open.
    pub caveat: Option<&'static str>,
    pub fail_fast: bool,
    /// The session's, unless the cases keep to it by themselves.
    pub max_cycles: Option<u64>,
    /// The case that is known to fail, and so the only one to run.
    pub failing: Option<usize>,
}

impl Request {
    /// Makes the session's commands name `choice`, with `options` besides the user's.
    fn settle(&mut self, choice: Choice, options: &Options) {
        self.options = self.options.or(options);
        let start = ["check", choice.name].map(Into::into).into_iter();
        self.session.replay =
            start.chain(self.wording.paths.clone()).chain(["--program".into()]).collect();
        self.session.options =
            self.wording.options.iter().cloned().chain(self.options.words()).collect();
        self.choice = Choice { options: self.options.or(&choice.options), ..choice };
    }

    fn plan(&self, sources: &dyn Sources, reporter: &mut Reporter) -> Result<Plan> {
        warning(reporter, |warnings| self.choice.row.exam.plan(self, sources, warnings))
    }
}

pub fn check(mut request: Request, reporter: &mut Reporter) -> Result<()> {
    let Choice { name, row, .. } = request.choice;
    request.options.check(name, row.exam.options())?;
    request.settle(request.choice.clone(), &Options::default());
    reporter.progress.doing("reading the design");
    let (sources, remark) = warning(reporter, |warnings| {
        let (command, defines) =
            ([["check", name].map(Into::into).into(), Vec::new()], request.defines.clone());
        let wanted = Wanted { name: request.top.clone(), command, defines, ..row.exam.wanted(row) };
        let mut sources = source::find(&request.folder, &wanted, warnings)?;
        let remark = row.exam.prepare(&mut *sources, warnings)?.map(|remark| format!("; {remark}"));
        Ok((sources, remark.unwrap_or_default()))
    })?;
    // A bad program is refused before the wait for the build, if the design is known by then.
    let mut plan = request.is_named.then(|| request.plan(&*sources, reporter)).transpose()?;
    let Top { name, place, files, .. } = sources.top();
    reporter.print(&format!("checking `{name}` ({place}, {}){remark}", plural(*files, "file")))?;
    reporter.progress.doing("building the design");
    let user = warning(reporter, |warnings| UserDesign::for_check(&request, sources, warnings))?;
    request.session.judge = head_start::build(&request, &user, plan.as_mut(), reporter)?;

    let found = (!request.is_named).then(|| recognise(&mut request, reporter)).transpose()?;
    run(&request, plan.map_or_else(|| request.plan(&*user.sources, reporter), Ok)?, reporter)?;
    for line in user.missing() {
        reporter.warn(format!("{line}; the check went on without it"));
    }
    if reporter.all_passed() && request.own.is_empty() {
        let Request { choice, wording, session, .. } = &request;
        let prober = || Prober::new(session);
        reporter.progress.doing("measuring the design");
        if let Some((text, options)) = found.and_then(|found| (found.after_pass)(&prober()?)) {
            let command = wording.command(choice.name, &options.or(&request.options));
            reporter.warn(format!("{text}. To see it, run: {command}"));
        }
        reporter.timing = prober().and_then(|prober| choice.row.exam.timing(choice, &prober));
    }
    Ok(())
}

fn recognise(request: &mut Request, reporter: &mut Reporter) -> Result<Recognised> {
    reporter.progress.doing("finding out what the design is");
    let Request { choice, session, .. } = &*request;
    let prober = Prober::new(session).expect("the design is the user's");
    let found = choice.row.exam.recognise(choice, &prober);
    if let Some(probe) = prober.stuck.get().filter(|probe| session.ends_on_no_simulator(probe)) {
        let selector = session.replay[..session.replay.len() - 1].into();
        session.run_all(
            1,
            |_| Job { selector: Vec::clone(&selector), ..probe.clone() },
            reporter,
        )?;
    }
    let found = found?;
    let mut remarks = found.remarks.clone();
    remarks
        .extend((!request.options.0.is_empty()).then(|| "Your own options overrule this.".into()));
    let options = if request.own.is_empty() { &found.options } else { &found.own_options };
    request.settle(found.choice.clone(), options);
    let Choice { name, about, .. } = found.choice;
    let command = request.wording.command(name, &request.options).to_string();
    reporter.found(Found { design: name, about, remarks, command })?;
    found.warnings.iter().for_each(|warning| reporter.warn(warning.clone()));
    Ok(found)
}

fn run(request: &Request, plan: Plan, reporter: &mut Reporter) -> Result<()> {
    reporter.progress.doing("running cases");
    let Plan { count, job, varied, advice, caveat, fail_fast, max_cycles, failing } = plan;
    let mut session = Session { fail_fast, max_cycles, shrink: true, ..request.session.clone() };
    reporter.caveat = caveat;
    // The whole check finds a case again, unless the case has a command of its own.
    let whole = &request.session.replay[..session.replay.len() - 1];
    let user = session.judge.user.as_ref().expect("the design is the user's");
    // The user's own programs have no random cases to check a fix with, so the usual ones do that.
    let check = Some(whole).filter(|_| request.own.is_empty());
    session.search =
        Search::new(&session, (user, None), session.judge.standard(), (count, job.clone()), check);
    let selected = |job: Job| {
        if job.selector.is_empty() { Job { selector: whole.into(), ..job } } else { job }
    };
    let (count, index) = request.shard.of(count);
    let count = if failing.is_some() { 1 } else { count };
    session.run_all(count, |nth| selected(job(failing.unwrap_or(index(nth)))), reporter)?;
    let session = Session { waves: Default::default(), ..session };
    if reporter.all_passed() {
        if let Some(race) = varied.and_then(|varied| session.hidden_race(&job(varied))) {
            reporter.warn(format!("{} {}. {HIDDEN_RACE}", race.place, race.reason));
        }
        for (job, warning) in advice {
            if session.fails(&job)? {
                reporter.warn(session.with_way_to_see(&job, warning));
                break;
            }
        }
    }
    Ok(())
}

/// Passes on the first few warnings of `step`, even if it fails.
pub fn warning<T>(
    reporter: &mut Reporter,
    step: impl FnOnce(&mut Vec<String>) -> Result<T>,
) -> Result<T> {
    const MOST: usize = 6;
    let mut warnings = Vec::new();
    let result = step(&mut warnings);
    let more = warnings.len().saturating_sub(MOST);
    warnings.truncate(MOST);
    warnings.extend((more > 0).then(|| format!("and {more} more like these")));
    warnings.into_iter().for_each(|warning| reporter.warn(warning));
    result
}
