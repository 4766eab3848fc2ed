//! One clock of several, with the waits that [`Sim`] has for its first.

use super::Sim;
use crate::{Error, Input, Result, Stop};

/// A running design, as one of its clocks sees it. The other clocks run beside it.
///
/// ```
/// # use cosim::{Input, Output, Sim, Stop};
/// # struct Ports { wclk: Input<bool, 1>, rclk: Input<bool, 1>, rrst: Input<bool, 1>, empty: Output<bool, 1> }
/// # fn test(sim: &mut Sim, dut: &Ports) -> Result<(), Stop> {
/// sim.clock(&dut.wclk, 100_000_000);
/// sim.clock(&dut.rclk, 37_000_000);
/// let mut reader = sim.domain(&dut.rclk)?;
/// reader.reset(&dut.rrst, true, 2)?;
/// reader.tick()?;
/// assert_eq!(reader.cycle(), 3);
/// reader.wait_for("a word", 10, || !dut.empty.get())?;
/// # Ok(()) }
/// ```
pub struct Domain<'a> {
    sim: &'a mut Sim,
    clock: usize,
}

impl Sim {
    /// The design as `clock` sees it. It is an error if [`Self::clock`] has not started that clock.
    /// [`Domain`] has an example.
    pub fn domain(&mut self, clock: &Input<bool, 1>) -> Result<Domain<'_>> {
        let name = &clock.0.info().name;
        let unknown =
            || Error::new(format_args!("`{name}` is not a clock: call `Sim::clock` first"));
        Ok(Domain { clock: self.clock_index(clock).ok_or_else(unknown)?, sim: self })
    }

    /// As [`Self::reset`], for several inputs at once, each with its active level. They are held for
    /// `cycles` of the slowest clock, so no domain starts while another is still random.
    ///
    /// ```
    /// # use cosim::{Input, Sim, Stop};
    /// # struct Ports { wrst: Input<bool, 1>, rrst_n: Input<bool, 1> }
    /// # fn test(sim: &mut Sim, dut: &Ports) -> Result<(), Stop> {
    /// sim.reset_all(&[(&dut.wrst, true), (&dut.rrst_n, false)], 4)
    /// # }
    /// ```
    pub fn reset_all(
        &mut self,
        inputs: &[(&Input<bool, 1>, bool)],
        cycles: u64,
    ) -> Result<(), Stop> {
        let slowest = (0..self.clocks.len()).max_by_key(|&index| self.clocks[index].period);
        self.reset_with(inputs, cycles, |sim| match slowest {
            Some(clock) => sim.through_rise_of(clock),
            None => sim.tick(),
        })
    }

    /// Runs through the next rising edge of any clock. [`Self::rises_next`] says whose that is, so
    /// one loop can drive and watch each clock domain at its own rate.
    ///
    /// ```
    /// # use cosim::{Input, Output, Sim, Stop};
    /// # struct Ports { wclk: Input<bool, 1>, rclk: Input<bool, 1>, d: Input<u8, 8>, q: Output<u8, 8> }
    /// # fn test(sim: &mut Sim, dut: &Ports) -> Result<(), Stop> {
    /// let mut seen = Vec::new();
    /// while seen.len() < 100 {
    ///     if sim.rises_next(&dut.wclk) {
    ///         dut.d.set(dut.d.get().wrapping_add(1));
    ///     }
    ///     if sim.rises_next(&dut.rclk) {
    ///         seen.push(dut.q.get());
    ///     }
    ///     sim.next_edge()?;
    /// }
    /// # Ok(()) }
    /// ```
    #[inline]
    pub fn next_edge(&mut self) -> Result<(), Stop> {
        if self.clocks.len() < 2 {
            return self.tick();
        }
        let rise = self.next_rise(self.position());
        let following = self.next_rise(rise + 1);
        // As with one clock, inputs change at the last falling edge before they are needed.
        let falls = self.clocks.iter().map(|clock| clock.last_fall(following - 1));
        let end = falls.filter(|&fall| fall > rise).max();
        self.run_through(rise, end.unwrap_or(rise + (following - rise).div_ceil(2)))
    }

    /// Whether `clock` rises in the next call of [`Self::next_edge`], which has an example. Several
    /// clocks may rise together.
    #[inline]
    pub fn rises_next(&self, clock: &Input<bool, 1>) -> bool {
        self.clock_index(clock).is_some_and(|index| self.clocks.len() == 1 || self.is_next(index))
    }

    fn clock_index(&self, input: &Input<bool, 1>) -> Option<usize> {
        self.clocks.iter().position(|clock| clock.input.0.is(&input.0))
    }

    fn next_rise(&self, time: u64) -> u64 {
        self.clocks.iter().map(|clock| clock.next_rise(time)).min().unwrap_or(u64::MAX)
    }

    fn is_next(&self, clock: usize) -> bool {
        self.clocks[clock].next_rise(self.position()) == self.next_rise(self.position())
    }

    fn through_rise_of(&mut self, clock: usize) -> Result<(), Stop> {
        while !self.is_next(clock) {
            self.next_edge()?;
        }
        self.next_edge()
    }
}

impl Domain<'_> {
    /// Runs through the next rising edge of this clock.
    pub fn tick(&mut self) -> Result<(), Stop> {
        self.sim.through_rise_of(self.clock)
    }

    /// As [`Sim::reset`], for `cycles` of this clock.
    pub fn reset(&mut self, input: &Input<bool, 1>, active: bool, cycles: u64) -> Result<(), Stop> {
        self.sim.reset_with(&[(input, active)], cycles, |sim| sim.through_rise_of(self.clock))
    }

    /// As [`Sim::wait_for`], for at most `budget` cycles of this clock.
    pub fn wait_for(
        &mut self,
        what: &str,
        budget: u64,
        ready: impl FnMut() -> bool,
    ) -> Result<(), Stop> {
        self.sim.wait_with(what, budget, ready, |sim| sim.through_rise_of(self.clock))
    }

    /// The number of rising edges of this clock so far.
    pub fn cycle(&self) -> u64 {
        self.sim.clocks[self.clock].rises_before(self.sim.position())
    }
}
