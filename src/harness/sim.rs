//! Simulated time: clocks, reset, and waits with a budget.

use super::clock::Clock;
use super::samples::{Recorder, Samples};
use crate::verilated::{Chore, Edge, Engine, Value};
use crate::{Error, Input, Result, Signal, SignalArray, Stop};
use std::sync::atomic::{AtomicBool, Ordering};

/// Set on Ctrl-C; every run then ends within moments.
pub static INTERRUPTED: AtomicBool = AtomicBool::new(false);
const CYCLES_BETWEEN_CHECKS: u64 = 1 << 16;
/// Picoseconds that a step takes while there is no clock.
const UNCLOCKED_PERIOD: u64 = 10_000;

/// How far a design is from its random first values.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    PoweredUp,
    /// Within a reset, with no cycle outside one so far.
    Resetting,
    AfterReset,
    Running,
}

/// A running design.
///
/// Inputs change as the clock falls, half a period before the edge that takes them. Cycle `n` lasts
/// from the `n`th rising edge to the next.
pub struct Sim {
    pub(super) engine: Box<dyn Engine>,
    recorder: Option<Recorder>,
    /// The first is the one whose cycles are counted.
    pub(super) clocks: Vec<Clock>,
    pub(super) period: u64,
    cycle: u64,
    /// When inputs that are set now take effect. With one clock, that is as it falls.
    now: u64,
    /// How far `settle` has moved on from `now`.
    settled: u64,
    edge: Option<Edge>,
    /// Before this cycle nothing is traced or checked, so `edge` alone will do.
    fast_until: u64,
    max_cycles: u64,
    traced_from: u64,
    /// The design is a user's own. It may show `x`, and its assertions count only after reset.
    is_dut: bool,
    was_reset: bool,
    stage: Stage,
    seed: u64,
}

impl Sim {
    pub(super) fn new(
        engine: Box<dyn Engine>,
        seed: u64,
        max_cycles: u64,
        traced_from: u64,
        recorder: Option<Recorder>,
        is_dut: bool,
    ) -> Self {
        let period = UNCLOCKED_PERIOD;
        Self {
            engine,
            recorder,
            clocks: Default::default(),
            period,
            cycle: Default::default(),
            now: Default::default(),
            settled: Default::default(),
            edge: Default::default(),
            fast_until: Default::default(),
            max_cycles,
            traced_from,
            is_dut,
            was_reset: Default::default(),
            stage: Stage::PoweredUp,
            seed,
        }
    }

    /// Drives `input` as a clock. [`Self::tick`] runs one cycle of the first clock added; any
    /// others run beside it, each at its own rate. [`Self::domain`] and [`Self::next_edge`] follow those.
    pub fn clock(&mut self, input: &Input<bool, 1>, hertz: u64) {
        let mut clock = Clock::new(input, hertz, self.now);
        self.edge = None;
        self.fast_until = 0;
        let edge = self.engine.edge(&input.0);
        if self.clocks.is_empty() {
            self.edge = edge;
            self.period = clock.period;
            self.now = (self.now + self.settled).next_multiple_of(self.period);
            (clock.origin, self.settled) = (self.now, 0);
        }
        self.clocks.push(clock);
    }

    /// Runs one cycle with the inputs as set. The outputs are then those after its rising edge.
    #[inline(always)]
    pub fn tick(&mut self) -> Result<(), Stop> {
        match &self.edge {
            Some(edge) if self.cycle < self.fast_until => {
                if !edge.cycle(self.now + self.settled, self.now + self.period / 2) {
                    return Err(self.ended_in_cycle());
                }
                self.cycle += 1;
                (self.now, self.settled) = (self.now + self.period, 0);
                Ok(())
            }
            _ => self.tick_in_full(),
        }
    }

    /// Lets new inputs reach the outputs, with no rising edge.
    #[inline]
    pub fn settle(&mut self) -> Result<(), Stop> {
        match &self.edge {
            Some(edge) if self.cycle < self.fast_until => {
                let time = self.now + self.settled;
                self.settled += (self.period / 2 - self.settled) / 2;
                edge.settle(time)
            }
            _ => self.settle_in_full(),
        }
    }

    /// Holds `input` at the level `active` for `cycles`, then releases it. With 0 cycles the
    /// pulse falls between two edges, where only an asynchronous reset sees it.
    ///
    /// Registers start at random values, so the design's assertions do not count in a reset that
    /// comes before the first [`Self::tick`].
    pub fn reset(&mut self, input: &Input<bool, 1>, active: bool, cycles: u64) -> Result<(), Stop> {
        self.reset_with(&[(input, active)], cycles, Self::tick)
    }

    /// Ticks until `ready` is true, which may be at once. After `budget` cycles it gives up with
    /// a [`Stop::Hang`] that names `what`.
    #[inline]
    pub fn wait_for(
        &mut self,
        what: &str,
        budget: u64,
        ready: impl FnMut() -> bool,
    ) -> Result<(), Stop> {
        self.wait_with(what, budget, ready, Self::tick)
    }

    /// The number of rising edges so far.
    #[inline]
    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    /// The time up to which the design has been evaluated.
    pub(super) fn position(&self) -> u64 {
        self.now + self.settled
    }

    /// Simulated time in picoseconds, at which inputs set now take effect.
    #[inline]
    pub fn time(&self) -> u64 {
        self.now
    }

    /// Moves what the design has printed with `$display` to the end of `into`. Only the last few
    /// megabytes are kept until then.
    pub fn take_printed(&mut self, into: &mut Vec<u8>) {
        self.engine.take_printed(into);
    }

    /// The seed of this run, for a testbench that makes random choices of its own.
    ///
    /// ```
    /// # fn test(sim: &mut cosim::Sim, clk: &cosim::Input<bool, 1>) {
    /// let megahertz = cosim::Rng::new(sim.seed()).range(10..=200) as u64;
    /// sim.clock(clk, megahertz * 1_000_000);
    /// # }
    /// ```
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The register or wire at `path`, which the recipe must
    /// [`expose`](crate::build::Recipe::expose). `T` is the type that a port of its width has.
    /// [`Signal`] has an example.
    pub fn signal<T: Value>(&self, path: &str) -> Result<Signal<T>> {
        Signal::find(self.engine.variables(), path)
    }

    /// As [`Self::signal`], for a memory with words of the type `T`. [`SignalArray`] has an example.
    pub fn memory<T: Value>(&self, path: &str) -> Result<SignalArray<T>> {
        SignalArray::find(self.engine.variables(), path)
    }

    pub(super) fn power_up(&mut self) -> Result<(), Stop> {
        if !self.is_dut {
            self.engine.chore(Chore::BeStrict)?;
        }
        self.engine.heed_assertions(false);
        self.settle()?;
        self.engine.heed_assertions(!self.is_dut);
        Ok(())
    }

    /// Lets the design have the last word. A user's own gets none, since not all simulators ask.
    pub(super) fn wind_up(&mut self) -> Result<(), Stop> {
        if self.is_dut {
            return Ok(());
        }
        self.engine.chore(Chore::Recheck)?;
        self.engine.chore(Chore::RunFinalBlocks)
    }

    pub(super) fn reset_with(
        &mut self,
        inputs: &[(&Input<bool, 1>, bool)],
        cycles: u64,
        mut tick: impl FnMut(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let hold = |held| inputs.iter().for_each(|&(input, active)| input.set(active == held));
        let stage = self.stage;
        self.engine.heed_assertions(!self.is_dut && stage == Stage::Running);
        hold(false);
        self.settle()?;
        if stage == Stage::PoweredUp {
            self.engine.chore(Chore::ArmResets)?;
        }
        if stage != Stage::Running {
            self.stage = Stage::Resetting;
        }
        hold(true);
        self.settle()?;
        (0..cycles).try_for_each(|_| tick(self))?;
        hold(false);
        self.was_reset |= cycles > 0;
        self.settle()?;
        if stage != Stage::Running {
            (self.stage, self.fast_until) = (Stage::AfterReset, 0);
        }
        self.engine.heed_assertions(true);
        Ok(())
    }

    #[inline]
    pub(super) fn wait_with(
        &mut self,
        what: &str,
        budget: u64,
        mut ready: impl FnMut() -> bool,
        mut tick: impl FnMut(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut waited = 0;
        while !ready() {
            if waited == budget {
                return Err(Stop::Hang(format!("waited {budget} cycles for {what}")));
            }
            tick(self)?;
            waited += 1;
        }
        Ok(())
    }

    #[cold]
    fn ended_in_cycle(&mut self) -> Stop {
        let (stop, time) = self.edge.as_ref().expect("the cycle ran on the fast path").ending();
        self.cycle += u64::from(time == self.now + self.period / 2);
        stop
    }

    #[inline(never)]
    fn tick_in_full(&mut self) -> Result<(), Stop> {
        let rise = self.first_clocks_rise();
        self.run_through(rise, rise + self.period.div_ceil(2))?;
        self.fast_until =
            (self.cycle + CYCLES_BETWEEN_CHECKS).min(self.max_cycles).min(self.traced_from);
        Ok(())
    }

    /// When the next cycle begins.
    fn first_clocks_rise(&self) -> u64 {
        let rise = |clock: &Clock| clock.next_rise(self.now + self.settled);
        self.clocks.first().map_or(self.now + self.period / 2, rise)
    }

    /// Runs up to `end`, through a clock's `rise`. The first clock rises then or not at all.
    pub(super) fn run_through(&mut self, rise: u64, end: u64) -> Result<(), Stop> {
        let begins_cycle = rise == self.first_clocks_rise();
        if begins_cycle && self.cycle >= self.max_cycles {
            let limit = self.max_cycles;
            return Err(Stop::Hang(format!("the run did not end within {limit} cycles")));
        }
        if INTERRUPTED.load(Ordering::Relaxed) {
            return Err(Error::new("interrupted").into());
        }
        if self.stage == Stage::PoweredUp {
            self.engine.chore(Chore::ArmResets)?;
        }
        if rise == self.now + self.settled {
            self.settle_in_full()?;
        }
        self.advance(self.now + self.settled, rise, self.recorder.is_some())?;
        if begins_cycle {
            self.record();
            self.cycle += 1;
        }
        self.advance(rise, end, true)?;
        (self.now, self.settled) = (end, 0);
        if matches!(self.stage, Stage::PoweredUp | Stage::AfterReset) {
            self.stage = Stage::Running;
            if !self.is_dut {
                self.engine.chore(Chore::Recheck)?;
            }
        }
        self.check_unknowns()
    }

    #[inline(never)]
    fn settle_in_full(&mut self) -> Result<(), Stop> {
        let time = self.now + self.settled;
        if self.clocks.is_empty() {
            self.now = time + self.period;
            return self.step(time, self.now, true);
        }
        let mut next_edge = self.drive_clocks(time);
        for clock in self.clocks.iter().filter(|clock| clock.next_rise(time) == time) {
            clock.input.set(false);
            next_edge = time;
        }
        // Each call takes half of what is left before the next edge, so that waves show them all.
        self.settled += (next_edge - time) / 2;
        self.step(time, self.now + self.settled, true)
    }

    /// Goes through each clock edge from `time` to `end`, where the outputs may be `read`.
    fn advance(&mut self, mut time: u64, end: u64, read: bool) -> Result<(), Stop> {
        while time < end {
            let next = self.drive_clocks(time).min(end);
            self.step(time, next, read && next == end)?;
            time = next;
        }
        Ok(())
    }

    /// Shows the ports to the recorder, as the next rising edge will see them.
    fn record(&mut self) {
        let time = self.first_clocks_rise() - 1;
        if let Some(recorder) = &mut self.recorder {
            recorder.sample(self.cycle, time, &*self.engine);
        }
    }

    pub(super) fn take_samples(&mut self) -> Samples {
        self.record();
        let clock = self.clocks.first().map(|clock| &clock.input.0);
        let finish = |recorder: Recorder| recorder.finish(self.engine.pins(), clock);
        self.recorder.take().map(finish).unwrap_or_default()
    }

    /// Gives each clock its level at `time`, and says when the first of them next changes.
    fn drive_clocks(&self, time: u64) -> u64 {
        self.clocks.iter().map(|clock| clock.drive(time)).min().unwrap_or(u64::MAX)
    }

    fn step(&mut self, from: u64, to: u64, read: bool) -> Result<(), Stop> {
        let result =
            if read { self.engine.eval(from..to) } else { self.engine.eval_unread(from..to) };
        if self.cycle >= self.traced_from && from < to {
            self.engine.dump(from)?;
        }
        if let (Some(recorder), Some(clock)) = (&mut self.recorder, self.clocks.first()) {
            recorder.watch(self.cycle, &*self.engine, &clock.input.0);
        }
        result
    }

    fn check_unknowns(&self) -> Result<(), Stop> {
        if self.is_dut || !self.was_reset {
            return Ok(());
        }
        let unknown = self.engine.pins().iter().filter(|pin| self.engine.unknown(pin) != 0);
        match &unknown.map(|pin| &*pin.info().name).collect::<Vec<_>>()[..] {
            [] => Ok(()),
            names => Err(Stop::Fault(format!("x or z after reset on {}", names.join(", ")))),
        }
    }
}

#[cfg(feature = "designs")]
impl Sim {
    pub(crate) fn engine(&mut self) -> &mut dyn Engine {
        &mut *self.engine
    }

    /// As [`Self::settle`], but straight after a tick, before the clock falls: a memory answers so.
    /// The fall comes up to a tenth of a period late for it.
    pub(crate) fn settle_while_high(&mut self) -> Result<(), Stop> {
        let time = self.now + self.settled;
        self.settled += (self.period / 10).saturating_sub(self.settled) / 2;
        self.step(time, self.now + self.settled, true)
    }

    /// Numbers the cycles afresh, so that the present one is `cycle`.
    pub(crate) fn renumber(&mut self, cycle: u64) {
        if let Some(recorder) = self.recorder.as_mut().filter(|_| cycle <= 1) {
            recorder.forget();
        }
        (self.cycle, self.fast_until) = (cycle, 0);
    }
}
