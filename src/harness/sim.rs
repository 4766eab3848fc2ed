//! Simulated time: clocks, reset, and waits with a budget.

use super::clock::Clock;
use super::samples::{Recorder, Samples};
use super::{Engine, Stop};
use crate::verilated::Edge;
use crate::{Error, Input};
use std::sync::atomic::{AtomicBool, Ordering};

/// Set on Ctrl-C; every run then ends within moments.
pub static INTERRUPTED: AtomicBool = AtomicBool::new(false);
const CYCLES_BETWEEN_CHECKS: u64 = 1 << 16;
/// Picoseconds that a step takes while there is no clock.
const UNCLOCKED_PERIOD: u64 = 10_000;

/// A running design.
///
/// Inputs change as the clock falls, half a period before the edge that takes them. Cycle `n` lasts
/// from the `n`th rising edge to the next.
pub struct Sim {
    pub(super) engine: Box<dyn Engine>,
    recorder: Option<Recorder>,
    /// The first is the one whose cycles are counted.
    clocks: Vec<Clock>,
    pub(super) period: u64,
    cycle: u64,
    /// When the clock last fell, or is about to.
    now: u64,
    /// How far `settle` has moved on from `now`.
    settled: u64,
    edge: Option<Edge>,
    /// Before this cycle nothing is traced or checked, so `edge` alone will do.
    fast_until: u64,
    max_cycles: u64,
    traced_from: u64,
    /// The design is a user's own. It may show `x`, and its assertions count only after reset.
    foreign: bool,
    was_reset: bool,
}

impl Sim {
    pub(super) fn new(
        mut engine: Box<dyn Engine>,
        max_cycles: u64,
        traced_from: u64,
        recorder: Option<Recorder>,
        foreign: bool,
    ) -> Self {
        engine.heed_assertions(!foreign);
        let (clocks, cycle, now, settled, edge, fast_until, was_reset) = Default::default();
        let period = UNCLOCKED_PERIOD;
        Self {
            engine,
            recorder,
            clocks,
            period,
            cycle,
            now,
            settled,
            edge,
            fast_until,
            max_cycles,
            traced_from,
            foreign,
            was_reset,
        }
    }

    /// Drives `input` as a clock. [`Self::tick`] runs one cycle of the first clock added; any
    /// others run beside it, each at its own rate.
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
                let rise = self.now + self.period / 2;
                self.cycle += 1;
                self.now += self.period;
                edge.rise(rise)
            }
            _ => self.tick_in_full(),
        }
    }

    /// Lets new inputs reach the outputs, with no rising edge.
    #[inline]
    pub fn settle(&mut self) -> Result<(), Stop> {
        match &self.edge {
            Some(edge) if self.cycle < self.fast_until => edge.settle(self.now),
            _ => self.settle_in_full(),
        }
    }

    /// Holds `input` at the level `active` for `cycles`, then releases it. With 0 cycles the
    /// pulse falls between two edges, where only an asynchronous reset sees it.
    pub fn reset(&mut self, input: &Input<bool, 1>, active: bool, cycles: u64) -> Result<(), Stop> {
        self.engine.heed_assertions(!self.foreign);
        for level in [!active, active] {
            input.set(level);
            self.settle()?;
        }
        (0..cycles).try_for_each(|_| self.tick())?;
        input.set(!active);
        self.was_reset |= cycles > 0;
        self.settle()?;
        self.engine.heed_assertions(true);
        Ok(())
    }

    /// Ticks until `ready` is true, which may be at once. After `budget` cycles it gives up with
    /// a [`Stop::Hang`] that names `what`.
    #[inline]
    pub fn wait_for(
        &mut self,
        what: &str,
        budget: u64,
        mut ready: impl FnMut() -> bool,
    ) -> Result<(), Stop> {
        let deadline = self.cycle.saturating_add(budget);
        while !ready() {
            if self.cycle >= deadline {
                return Err(Stop::Hang(format!("waited {budget} cycles for {what}")));
            }
            self.tick()?;
        }
        Ok(())
    }

    /// The number of rising edges so far.
    #[inline]
    pub fn cycle(&self) -> u64 {
        self.cycle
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

    #[inline(never)]
    fn tick_in_full(&mut self) -> Result<(), Stop> {
        if self.cycle >= self.max_cycles {
            return Err(Stop::Hang(format!(
                "the run did not end within {} cycles",
                self.max_cycles
            )));
        }
        if INTERRUPTED.load(Ordering::Relaxed) {
            return Err(Error::new("interrupted").into());
        }
        let (rise, end) = (self.now + self.period / 2, self.now + self.period);
        self.advance(self.now + self.settled, rise, self.recorder.is_some())?;
        self.record();
        self.cycle += 1;
        self.advance(rise, end, true)?;
        (self.now, self.settled) = (end, 0);
        self.fast_until =
            (self.cycle + CYCLES_BETWEEN_CHECKS).min(self.max_cycles).min(self.traced_from);
        self.check_unknowns()
    }

    #[inline(never)]
    fn settle_in_full(&mut self) -> Result<(), Stop> {
        if self.clocks.is_empty() {
            let time = self.now + self.settled;
            self.now = time + self.period;
            return self.step(time, self.now, true);
        }
        // Each call takes half of what is left before the next edge, so that waves show them all.
        let time = self.now + self.settled;
        let next_edge = self.drive_clocks(time);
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
        if let Some(recorder) = &mut self.recorder {
            recorder.sample(self.cycle, self.now + self.period / 2 - 1, &*self.engine);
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
        if self.foreign || !self.was_reset {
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
