//! What the harness asks of a simulator.

use super::{Edge, Pin, Variable};
use crate::{Result, Stop};
use std::ops::Range;
use std::path::Path;

/// How a design starts.
#[derive(Clone, Copy, Default)]
pub struct PowerUp<'a> {
    /// Seeds the registers' first values; with `None` they are zeros.
    pub seed: Option<u64>,
    /// With no seed, they are ones instead.
    pub ones: bool,
    /// The file for waves, which is VCD unless its name ends in `.fst`.
    pub vcd: Option<&'a Path>,
    pub plusargs: &'a [String],
    /// A folder that gets this run's coverage counts.
    pub coverage: Option<&'a Path>,
    /// The name and text of a file for the design to load, such as a program.
    #[cfg_attr(not(feature = "designs"), allow(dead_code))]
    pub load: Option<(&'a str, &'a str)>,
}

/// What a two-state simulator needs to be told in the course of a run. Mirrored in cosim.h.
#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub enum Chore {
    /// Before power-up: a missing file, or a complaint of an `initial` block, ends the run.
    BeStrict,
    /// At the next evaluation, each asynchronous reset that is active acts, even with no edge.
    ArmResets,
    /// If the design complained while nobody heeded it, its logic gets to complain again.
    Recheck,
    RunFinalBlocks,
}

/// One design in one simulator. Inputs start at 0. Times are in picoseconds.
pub trait Engine {
    fn pins(&self) -> &[Pin];

    /// Applies the inputs at `time.start`; the outputs are then those just before `time.end`.
    /// Where a clock and other inputs change together, the edge sees the new values.
    fn eval(&mut self, time: Range<u64>) -> Result<(), Stop>;

    /// As `eval`, when nobody will read the outputs before the next one.
    fn eval_unread(&mut self, time: Range<u64>) -> Result<(), Stop> {
        self.eval(time)
    }

    /// Learns that `clock` is one, and gives a faster way to run a cycle of it, if there is one.
    fn edge(&mut self, _clock: &Pin) -> Option<Edge> {
        None
    }

    fn chore(&mut self, _chore: Chore) -> Result<(), Stop> {
        Ok(())
    }

    /// The variables inside the design that can be read and written.
    fn variables(&self) -> Vec<Variable> {
        Vec::new()
    }

    /// Whether the design's own `$error`, `$fatal` and assertions count. At first they do.
    fn heed_assertions(&mut self, heeded: bool);

    /// Whether the design has ended the simulation with `$finish` or the like, and no complaint.
    #[cfg_attr(not(feature = "designs"), allow(dead_code))]
    fn has_finished(&self) -> bool;

    /// The bits of `pin` that are `x` or `z`. Those above the 64th count as the 64th.
    fn unknown(&self, _pin: &Pin) -> u64 {
        0
    }

    /// Moves what the design has printed to the end of `into`.
    fn take_printed(&mut self, into: &mut Vec<u8>);

    /// Adds the present state to the VCD, if there is one and it is not written by itself.
    fn dump(&mut self, _time: u64) -> Result<()> {
        Ok(())
    }

    /// The VCD scope that holds the ports, and how many of the VCD's ticks make a picosecond.
    fn scope(&self) -> (&'static str, u64) {
        ("TOP", 1)
    }

    /// Ends the run and completes its files.
    fn finish(self: Box<Self>) -> Result<()>;
}

/// RTL that takes the place of a linked model.
pub trait Rtl: Send + Sync {
    fn start(&self, power_up: &PowerUp) -> Result<Box<dyn Engine>>;
}
