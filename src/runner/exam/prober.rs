//! Quick runs that ask a question about a user's design, and give no verdict.

use crate::runner::erased::Extra;
use crate::runner::{Backend, Job, Session};
use crate::source::{Order, Sources, Top, Variant};
use crate::verilated::PortInfo;
use crate::{Result, Rig};
use std::cell::OnceCell;

/// What a slow simulator runs of one case.
const SLOW_CYCLES: u64 = 3000;

pub struct Prober<'a> {
    session: &'a Session,
    sources: &'a dyn Sources,
    backends: (&'a Backend, Option<&'a Backend>),
    /// Set once the first simulator is given up, with a copy of the design if it has races.
    tamed: OnceCell<Option<Backend>>,
    /// The probe in which a cycle did not end.
    pub(super) stuck: OnceCell<Job>,
}

impl<'a> Prober<'a> {
    /// `None` unless `session` runs a user's design.
    pub(in crate::runner) fn new(session: &'a Session) -> Option<Self> {
        let (sources, backends) =
            (&*session.judge.user.as_ref()?.sources, session.judge.backends());
        Some(Self { session, sources, backends, tamed: OnceCell::new(), stuck: OnceCell::new() })
    }

    fn backend(&self) -> &Backend {
        let other = self.tamed.get().and_then(|tamed| tamed.as_ref().or(self.backends.1));
        other.unwrap_or(self.backends.0)
    }

    pub fn top(&self) -> &Top {
        self.sources.top()
    }

    pub fn sources(&self) -> &dyn Sources {
        self.sources
    }

    /// The top's ports, with their widths.
    pub fn ports(&self) -> &[PortInfo] {
        self.backends.0.ports()
    }

    pub fn is_slow(&self) -> bool {
        self.backend().is_slow()
    }

    /// Moves on to the simulator that follows the standard, with any races taken out of the design.
    /// False if that is nothing new.
    pub fn try_other_simulator(&self) -> bool {
        let tame = || {
            let user =
                self.session.judge.user.as_ref().filter(|user| !user.sources.races().is_empty())?;
            user.variant(Variant::Reordered(Order::ReadersFirst), self.session.budget).ok()
        };
        let is_new = self.tamed.get().is_none();
        is_new && (self.tamed.get_or_init(tame).is_some() || self.backends.1.is_some())
    }

    /// The cycle of each event, if the design passes `job`.
    pub fn run(&self, job: &Job) -> Result<Option<Vec<u64>>> {
        let (mut rig, mut cycles, budget) =
            (self.session.rig(job), Vec::new(), self.session.budget);
        // What a design has does not depend on how it powers up, or on the user's limit.
        (rig.seed, rig.max_cycles) = (None, u64::MAX);
        let until = self.is_slow().then_some(SLOW_CYCLES);
        let extra = Extra { until, cycles: Some(&mut cycles), ..Extra::default() };
        let attempt = self.backend().attempt(job, rig, Some(budget.case()), extra);
        if attempt.is_stuck() {
            self.stuck.get_or_init(|| job.clone());
        }
        Ok(attempt.checked()?.result.is_ok().then_some(cycles))
    }

    /// The same, for a job of a bundled design.
    pub fn run_bundled(&self, job: &Job) -> Option<Vec<u64>> {
        let mut cycles = Vec::new();
        let extra = Extra { cycles: Some(&mut cycles), ..Extra::default() };
        Backend::Linked.attempt(job, Rig::new(1), None, extra).result.ok().map(|()| cycles)
    }
}
