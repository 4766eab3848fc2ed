//! Quick runs that ask a question about the design under test, and give no verdict.

use crate::engine::{Backend, Extra, Job, Judge, UserDesign};
use crate::hdl::{Order, Sources, Top, Variant};
use crate::verilated::PortInfo;
use crate::{Result, Rig};
use std::cell::OnceCell;

/// What a slow simulator runs of one case.
const SLOW_CYCLES: u64 = 3000;

pub struct Prober<'a> {
    judge: &'a Judge,
    dut: &'a UserDesign,
    /// Set once the first simulator is given up, with a copy of the design if it has races.
    without_races: OnceCell<Option<Backend>>,
    /// The probe in which a cycle did not end.
    pub(super) stuck: OnceCell<Job>,
}

impl<'a> Prober<'a> {
    pub(super) fn new(judge: &'a Judge) -> Self {
        let dut = judge.dut().expect("a check has a design under test");
        Self { judge, dut, without_races: OnceCell::new(), stuck: OnceCell::new() }
    }

    fn backend(&self) -> &Backend {
        let simulators = &self.judge.simulators;
        let other =
            self.without_races.get().and_then(|copy| copy.as_ref().or(simulators.checker()));
        other.unwrap_or(simulators.runner())
    }

    pub fn top(&self) -> &Top {
        self.dut.top()
    }

    pub fn sources(&self) -> &dyn Sources {
        &*self.dut.sources
    }

    /// The top's ports, with their widths.
    pub fn ports(&self) -> &[PortInfo] {
        &self.dut.ports
    }

    pub fn is_slow(&self) -> bool {
        self.backend().is_slow()
    }

    /// Moves on to the simulator that follows the standard, with any races taken out of the design.
    /// False if that is nothing new.
    pub fn try_other_simulator(&self) -> bool {
        let copy = || {
            let has_races = self.dut.standard.is_some() && !self.dut.sources.races().is_empty();
            has_races.then(|| self.dut.variant(Variant::Reordered(Order::ReadersFirst)).ok())?
        };
        let has_checker = self.judge.simulators.checker().is_some() && self.dut.standard.is_some();
        self.without_races.get().is_none()
            && (self.without_races.get_or_init(copy).is_some() || has_checker)
    }

    /// The cycle of each event, if the design passes `job`.
    pub fn run(&self, job: &Job) -> Result<Option<Vec<u64>>> {
        // What a design has does not depend on how it powers up, or on the user's limit.
        let mut rig = self.judge.rig(job).max_cycles(u64::MAX);
        rig.seed = None;
        let mut cycles = Vec::new();
        let until = self.is_slow().then_some(SLOW_CYCLES);
        let extra = Extra { until, cycles: Some(&mut cycles), ..Extra::default() };
        let attempt = self.backend().attempt(job, rig, self.judge.time_per_run(), extra);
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
