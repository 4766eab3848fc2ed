//! `cosim check`: the user's own RTL in place of a bundled design.
//!
//! A design's [`Exam`] says how to know its top among the user's files, and which cases to run.
//! From there on the path is that of every other command.

mod ported;
mod user;

pub use ported::Ported;
pub use user::UserDesign;

use super::{AnyTestbench, DesignOption, Job, Options, Row, Session, Shard, Simulator};
use crate::Result;
use crate::report::{Reporter, plural};
use crate::source::{self, Folder, Sources, Top, Wanted};
use crate::verilated::PortInfo;
use std::path::PathBuf;
use std::time::Instant;

const HIDDEN_RACE: &str =
    "Both simulators here happen to pass, but in another legal order of events the design fails";

/// What a check is given.
pub struct Request {
    pub row: &'static Row,
    pub folder: Folder,
    pub top: Option<String>,
    /// With none, Verilator runs the cases and Icarus checks on it.
    pub simulator: Option<Simulator>,
    pub parameters: Vec<(String, String)>,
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

/// The cases of a check.
pub struct Plan {
    pub count: usize,
    pub job: Box<dyn Fn(usize) -> Job + Sync>,
    /// The case that tries the most in its first cycles, if one does.
    pub varied: Option<usize>,
    /// Cases beyond what a design must do, each with the warning for one that fails it.
    pub advice: Vec<(Job, String)>,
    pub fail_fast: bool,
    /// The session's, unless the cases keep to it by themselves.
    pub max_cycles: Option<u64>,
}

pub fn check(request: &Request, reporter: &mut Reporter) -> Result<()> {
    let Request { row, folder, .. } = request;
    request.options.check(row.name, row.exam.options())?;
    reporter.progress.doing("reading the design");
    reporter.progress.keep_alive();
    let (sources, remark, plan) = warning(reporter, |warnings| {
        let wanted = Wanted { name: request.top.clone(), ..row.exam.wanted(row) };
        let mut sources = source::find(folder, &wanted, warnings)?;
        let remark = row.exam.prepare(&mut *sources, warnings)?.map(|remark| format!("; {remark}"));
        let plan = row.exam.plan(request, &*sources, warnings)?;
        Ok((sources, remark.unwrap_or_default(), plan))
    })?;
    let Top { name, place, files, .. } = sources.top();
    reporter.print(&format!("checking `{name}` ({place}, {}){remark}", plural(*files, "file")))?;
    reporter.progress.doing("building the design");
    let judge = warning(reporter, |warnings| UserDesign::build(request, sources, warnings))?;

    reporter.progress.doing("running cases");
    let usual = request.cases.is_none() && request.own.is_empty();
    let deadline = usual.then(|| Instant::now() + request.session.budget.cases());
    let Plan { count, job, varied, advice, fail_fast, max_cycles } = plan;
    let session =
        Session { judge, deadline, fail_fast, max_cycles, shrink: true, ..request.session.clone() };
    // The whole check finds a case again, unless the case has a command of its own.
    let whole = &session.replay[..session.replay.len() - 1];
    let selected = |job: Job| {
        if job.selector.is_empty() { Job { selector: whole.into(), ..job } } else { job }
    };
    let (count, index) = request.shard.of(count);
    session.run_all(count, |nth| selected(job(index(nth))), reporter)?;
    let session = Session { waves: Default::default(), ..session };
    for line in session.judge.user.iter().flat_map(|user| user.missing()) {
        reporter.warn(format!("{line}; the check went on without it"));
    }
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
fn warning<T>(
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
