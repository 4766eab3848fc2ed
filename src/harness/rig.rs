//! The settings of one run, and what it leaves behind.

use super::Sim;
use super::layout::Layout;
use super::samples::{Recorder, Samples};
use crate::verilated::{Binder, Engine, Ports, PowerUp, Rtl};
use crate::{Model, Stop};
use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::sync::Arc;

/// A VCD of a failure starts this many cycles before it, so that a long run leaves a small file.
const CYCLES_BEFORE_FOCUS: u64 = 100_000;

/// Runs a testbench on a model. Each run has a simulator context of its own, so any number can
/// go on at once, one per thread.
#[must_use]
pub struct Rig {
    /// Seeds the registers' first values; with `None` they are zeros.
    pub(crate) seed: Option<u64>,
    pub(crate) max_cycles: u64,
    pub(crate) vcd: Option<PathBuf>,
    pub(super) plusargs: Vec<String>,
    /// The cycle of a failure that this run repeats in order to show it.
    pub(crate) focus: Option<u64>,
    pub(crate) rtl: Option<Arc<dyn Rtl>>,
    pub(crate) is_dut: bool,
    /// A folder that gets the run's coverage counts.
    pub(crate) coverage: Option<PathBuf>,
    cycles: Cell<u64>,
    views: RefCell<Views>,
}

/// Ways to look at a run that is over.
#[derive(Clone, Default)]
#[cfg_attr(feature = "designs", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(not(feature = "designs"), allow(dead_code))]
pub struct Views {
    /// The ports around the focus.
    pub samples: Samples,
    /// For the VCD, if there is one.
    pub layout: Option<Layout>,
}

impl Rig {
    /// A rig whose registers start at values drawn from `seed`, so that a missing reset shows.
    pub fn new(seed: u64) -> Self {
        let seed = Some(seed);
        let max_cycles = u64::MAX;
        Self {
            seed,
            max_cycles,
            vcd: Default::default(),
            plusargs: Default::default(),
            focus: Default::default(),
            rtl: Default::default(),
            is_dut: Default::default(),
            coverage: Default::default(),
            cycles: Default::default(),
            views: Default::default(),
        }
    }

    /// Ends a run with [`Stop::Hang`] once it has taken `cycles`.
    pub fn max_cycles(self, cycles: u64) -> Self {
        Self { max_cycles: cycles, ..self }
    }

    /// Writes the signals to a file, with a GTKWave save file beside it. The format is FST if the
    /// name ends in `.fst`, and otherwise VCD.
    ///
    /// ```
    /// let rig = cosim::Rig::new(1).waves("run.fst");
    /// ```
    pub fn waves(self, path: impl Into<PathBuf>) -> Self {
        Self { vcd: Some(path.into()), ..self }
    }

    /// The same as [`Self::waves`].
    pub fn vcd(self, path: impl Into<PathBuf>) -> Self {
        self.waves(path)
    }

    /// Gives the design an argument for `$test$plusargs` and `$value$plusargs`. The `+` is
    /// optional. It comes before those of the recipe, so its value wins.
    ///
    /// ```
    /// let rig = cosim::Rig::new(1).plusarg("+verbose").plusarg("+firmware=boot.hex");
    /// ```
    pub fn plusarg(mut self, argument: &str) -> Self {
        self.plusargs.push(argument.into());
        self
    }

    /// Powers `model` up with all inputs at 0, and hands it to `testbench`. If that succeeds, the
    /// design's `final` blocks run.
    #[inline]
    pub fn run<P: Ports, T>(
        &self,
        model: &Model,
        testbench: impl FnOnce(&mut Sim, &P) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut sim = self.start(model)?;
        let ports = P::bind(&Binder(sim.engine.pins()))?;
        let result = sim.power_up().and_then(|()| testbench(&mut sim, &ports));
        let result = result.and_then(|value| sim.wind_up().map(|()| value));
        self.power_down(sim)?;
        result
    }

    /// How many cycles the last run took.
    pub fn cycles(&self) -> u64 {
        self.cycles.get()
    }

    fn power_up(&self) -> PowerUp<'_> {
        let vcd = self.vcd.as_deref();
        let coverage = self.coverage.as_deref();
        PowerUp { seed: self.seed, vcd, plusargs: &self.plusargs, coverage, ..PowerUp::default() }
    }

    fn start(&self, model: &Model) -> crate::Result<Sim> {
        let mut plusargs = self.plusargs.clone();
        plusargs.extend(model.plusargs.iter().map(|&text| text.into()));
        let power_up = PowerUp { plusargs: &plusargs, ..self.power_up() };
        Ok(self.around(match &self.rtl {
            Some(rtl) => rtl.start(&power_up)?,
            None => model.start(&power_up)?,
        }))
    }

    pub(crate) fn take_views(&self) -> Views {
        self.views.take()
    }

    fn around(&self, engine: Box<dyn Engine>) -> Sim {
        let traced_from = match self.focus {
            Some(cycle) => cycle.saturating_sub(CYCLES_BEFORE_FOCUS),
            None if self.vcd.is_some() => 0,
            None => u64::MAX,
        };
        let seed = self.seed.unwrap_or_default();
        let recorder = self.focus.map(Recorder::new);
        Sim::new(engine, seed, self.max_cycles, traced_from, recorder, self.is_dut)
    }

    fn power_down(&self, mut sim: Sim) -> crate::Result<()> {
        self.cycles.set(sim.cycle());
        let samples = sim.take_samples();
        let layout = |_| Layout::of_ports(&*sim.engine, sim.period, samples.focus_time());
        let layout = self.vcd.as_ref().map(layout);
        sim.engine.finish()?;
        if let Some((layout, vcd)) = layout.as_ref().zip(self.vcd.as_ref()) {
            layout.save(vcd)?;
        }
        self.views.replace(Views { samples, layout });
        Ok(())
    }
}

#[cfg(feature = "designs")]
impl Rig {
    /// Whether the RTL is a user's own, which is held to its specification and to nothing more.
    pub(crate) fn is_dut(&self) -> bool {
        self.is_dut
    }

    /// As [`Self::run`], for RTL whose ports are known only now, and which may `load` a file.
    pub(crate) fn run_unbound(
        &self,
        load: Option<(&str, &str)>,
        testbench: impl FnOnce(&mut Sim) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let rtl = self.rtl.as_ref().expect("no linked model has unknown ports");
        let mut sim = self.around(rtl.start(&PowerUp { load, ..self.power_up() })?);
        let result = sim.power_up().and_then(|()| testbench(&mut sim)).and_then(|()| sim.wind_up());
        self.power_down(sim)?;
        result
    }
}
