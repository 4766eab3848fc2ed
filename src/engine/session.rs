//! Runs a command's jobs on several threads, and reports them in order.

use super::outcome::{self, Explainer};
use super::sim::process::{UNCONFINED, can_confine};
use super::{Job, Judge, Simulators, Tap, in_order};
use crate::report::{Diagnosis, Hint, Outcome, Progress, Reporter, Scene, Verdict};
use crate::request::{Request, Waves};
use crate::{Error, Result};
use std::sync::Arc;

/// A case that reaches a limit takes long, so a run ends after so many.
const MOST_UNCHECKED: usize = 3;

#[derive(Clone)]
pub struct Session {
    pub request: Request,
    pub judge: Judge,
    pub stops_at_failure: bool,
    /// With one, each failure gets a page.
    pub locator: Option<Arc<dyn Locator>>,
    /// Gives a failure a hint about the check as a whole.
    pub adviser: Option<Arc<Adviser>>,
}

pub type Adviser = dyn Fn(&Judge) -> Option<Hint> + Send + Sync;

/// Looks for the lines to blame, after the verdict is in.
pub trait Locator: Send + Sync {
    /// `jobs` are the case that first failed, and the shrunk one that `outcome` reports.
    fn look_into(
        &self,
        session: &Session,
        jobs: [&Job; 2],
        outcome: &Outcome,
    ) -> Result<(Option<Diagnosis>, Scene)>;
}

impl Session {
    pub fn new(request: Request, simulators: Arc<Simulators>, progress: &Progress) -> Self {
        let judge = Judge::new(&request, simulators, progress.clone());
        Self { request, judge, stops_at_failure: false, locator: None, adviser: None }
    }

    /// The same session, on other simulators.
    pub fn on(&self, simulators: Arc<Simulators>) -> Self {
        let mut session = self.clone();
        session.judge.simulators = simulators;
        session
    }

    /// Runs this shard's share of the jobs `0..count`.
    pub fn run_shard(
        &self,
        count: usize,
        job: impl Fn(usize) -> Job + Sync,
        reporter: &mut Reporter,
    ) -> Result<()> {
        let (count, index) = self.request.batch.shard.of(count);
        self.run_all(count, |nth| job(index(nth)), reporter)
    }

    /// Runs the jobs `0..count`. The report is the same for any number of threads.
    pub fn run_all(
        &self,
        count: usize,
        job: impl Fn(usize) -> Job + Sync,
        reporter: &mut Reporter,
    ) -> Result<()> {
        let Self { request, judge, .. } = self;
        if matches!(judge.waves, Waves::File(_)) && count > 1 {
            let error = Error::new(format_args!("one VCD file cannot hold {count} cases"));
            return Err(error.help("give --vcd a folder, or run one case"));
        } else if judge.dut().is_some() && !can_confine() {
            reporter.warn(UNCONFINED.into());
        }
        reporter.plan(count);
        let mut unchecked = 0;
        let run = |index| {
            let job = job(index);
            judge.try_job(&job, None).map(|ran| (job, ran))
        };
        let threads = if judge.simulators.is_board() { 1 } else { request.threads() };
        in_order(count, threads, run, |(job, ran)| {
            let detailed = reporter.wants_details(job.design) && !request.is_trial();
            if detailed && judge.is_certain(&ran) {
                reporter.announce(job.design, &job.name, job.file.as_deref(), request.seed())?;
            }
            let judged = judge.decide(&job, ran)?;
            let shrunk = outcome::shrunk(&judged).filter(|_| detailed);
            let mut outcome = Explainer(self).outcome(&job, judged, detailed)?;
            reporter.tell(&outcome)?;
            if let Some((locator, shrunk)) = self.locator.as_ref().zip(shrunk) {
                Explainer(self).locate(&**locator, [&job, &shrunk], &mut outcome)?;
            }
            let is_open = matches!(outcome.verdict, Verdict::Unchecked(_));
            unchecked += usize::from(is_open);
            let is_sound = !is_open && outcome.finding().is_none();
            reporter.record(outcome)?;
            Ok(is_sound || !self.stops_at_failure && unchecked < MOST_UNCHECKED)
        })?;
        if let Some(error) = judge.dut().and_then(|dut| dut.lost_simulator()) {
            reporter.unchecked(error);
        }
        Ok(())
    }

    /// Runs one job, prints its events to `tap`, and looks into a failure.
    pub fn run(&self, job: &Job, tap: Option<Tap>) -> Result<Outcome> {
        let judged = self.judge.decide(job, self.judge.try_job(job, tap)?)?;
        Explainer(self).outcome(job, judged, true)
    }

    /// A `warning` about `job`, with the command that shows it if the case can be saved as it is.
    pub fn with_way_to_see(&self, job: &Job, warning: String) -> String {
        match Explainer(self).replay_of_vector(job) {
            Some(command) => format!("{warning}. To see it, run: {command}"),
            None => warning,
        }
    }
}
