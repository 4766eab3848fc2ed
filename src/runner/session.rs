//! Runs jobs on several threads, and reports them in order.

use super::erased::{Attempt, Extra};
use super::{Backend, Job, Judge, Tap, in_order};
use crate::locate::Search;
use crate::report::{Invocation, Outcome, Progress, Reporter, Verdict};
use crate::sim::Budget;
use crate::sim::process::{UNCONFINED, can_confine};
use crate::{Error, Result, Rig, Stop};
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// A case that reaches a limit takes long, so a run ends after so many.
const MOST_UNCHECKED: usize = 3;

/// Which runs are traced whole, and where to.
#[derive(Clone, Default)]
pub enum Waves {
    #[default]
    OnFailure,
    File(PathBuf),
    Folder(PathBuf),
}

/// How a command runs its jobs.
#[derive(Clone)]
pub struct Session {
    pub judge: Arc<Judge>,
    pub seed: u64,
    pub max_cycles: Option<u64>,
    pub budget: Budget,
    pub waves: Waves,
    /// The folder for what failures leave.
    pub out: PathBuf,
    pub threads: usize,
    pub fail_fast: bool,
    /// Whether failures are shrunk and saved.
    pub shrink: bool,
    /// The words before a saved file in the command that runs it, such as `run`.
    pub replay: Vec<OsString>,
    /// The words that give a command this back end and these limits.
    pub options: Vec<OsString>,
    /// How long the search for the guilty lines may take. With none, there is no search.
    pub search_time: Option<Duration>,
    /// Set once a user's design is built. Each failure then gets a page.
    pub search: Option<Arc<Search>>,
    /// Only the verdict is wanted, so no failure is shrunk or explained.
    pub is_trial: bool,
    pub progress: Progress,
}

impl Default for Session {
    /// The linked models, on one thread, with no shrinking.
    fn default() -> Self {
        Self {
            judge: Judge::sole(Backend::Linked),
            seed: 1,
            max_cycles: None,
            budget: Budget::default(),
            waves: Waves::OnFailure,
            out: "cosim-out".into(),
            threads: 1,
            fail_fast: false,
            shrink: false,
            replay: vec!["run".into()],
            options: Vec::new(),
            search_time: None,
            search: None,
            is_trial: false,
            progress: Progress::default(),
        }
    }
}

impl Session {
    /// Runs the jobs `0..count`. The report is the same for any number of threads.
    pub fn run_all(
        &self,
        count: usize,
        job: impl Fn(usize) -> Job + Sync,
        reporter: &mut Reporter,
    ) -> Result<()> {
        if matches!(self.waves, Waves::File(_)) && count > 1 {
            let error = Error::new(format_args!("one VCD file cannot hold {count} cases"));
            return Err(error.help("give --vcd a folder, or run one case"));
        }
        if self.judge.user.is_some() && !can_confine() {
            reporter.warn(UNCONFINED.into());
        }
        reporter.plan(count);
        let mut unchecked = 0;
        let session = Self { progress: reporter.progress.clone(), ..self.clone() };
        let run = |index| {
            let job = job(index);
            session.try_job(&job, None).map(|ran| (job, ran))
        };
        let threads = if self.judge.is_board() { 1 } else { self.threads };
        in_order(count, threads, run, |(job, ran)| {
            let detailed = reporter.wants_details(job.design) && !self.is_trial;
            if detailed && session.is_certain(&ran) {
                reporter.announce(job.design, &job.name, job.file.as_deref(), self.seed)?;
            }
            let (mut outcome, shrunk) = session.conclude(&job, ran, detailed)?;
            reporter.tell(&outcome)?;
            if let Some((search, shrunk)) = self.search.as_ref().zip(shrunk).filter(|_| detailed) {
                session.locate(search, [&job, &shrunk], &mut outcome)?;
            }
            let is_open = matches!(outcome.verdict, Verdict::Unchecked(_));
            unchecked += usize::from(is_open);
            let is_sound = !is_open && outcome.finding().is_none();
            let goes_on = is_sound || !self.fail_fast && unchecked < MOST_UNCHECKED;
            reporter.record(outcome).map(|()| goes_on)
        })?;
        self.judge
            .user
            .iter()
            .flat_map(|user| user.lost_simulator())
            .for_each(|error| reporter.unchecked(error));
        Ok(())
    }

    /// Runs one job, prints its events to `tap`, and looks into a failure.
    pub fn run(&self, job: &Job, tap: Option<Tap>) -> Result<Outcome> {
        self.conclude(job, self.try_job(job, tap)?, true).map(|(outcome, _)| outcome)
    }

    pub fn rig(&self, job: &Job) -> Rig {
        let mut rig = Rig::new(job.seed(self.seed)).max_cycles(self.max_cycles.unwrap_or(u64::MAX));
        rig.seed = rig.seed.filter(|_| self.judge.starts_at_random());
        rig.foreign = self.judge.user.is_some();
        rig
    }

    /// Runs `job` for little more than `cycles`, if given; a run that is right so far has passed.
    pub fn attempt(
        &self,
        backend: &Backend,
        job: &Job,
        cycles: Option<u64>,
        allowed: Option<Duration>,
    ) -> Attempt {
        // A design may stay silent for long, and be right.
        let last = cycles.map_or(u64::MAX, |cycles| cycles.saturating_mul(10));
        let rig = self.rig(job);
        let (own_limit, extra) = (rig.max_cycles, Extra { until: cycles, ..Extra::default() });
        let mut attempt = backend.attempt(job, rig.max_cycles(last.min(own_limit)), allowed, extra);
        if last < own_limit
            && attempt.cycles >= Some(last)
            && matches!(attempt.result, Err(Stop::Hang(_)))
        {
            attempt.result = Ok(());
        }
        attempt
    }

    pub(super) fn requested_vcd(&self, job: &Job) -> Result<Option<PathBuf>> {
        Ok(match &self.waves {
            Waves::OnFailure => None,
            Waves::File(path) => Some(path.clone()),
            Waves::Folder(folder) => {
                std::fs::create_dir_all(folder)
                    .map_err(|e| Error::file("create the folder", folder, e))?;
                Some(job.path_in(folder, "vcd"))
            }
        })
    }

    /// The command that runs `selector` as this session does.
    pub(super) fn command(&self, selector: &[OsString]) -> Invocation {
        let seed = ["--seed".into(), self.seed.to_string().into()];
        Invocation([selector, &seed, &self.options].concat())
    }
}
