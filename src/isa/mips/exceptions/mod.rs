//! Programs with exceptions and interrupts.
//!
//! Which instruction an interrupt hits depends on the pipeline, so no log can be expected in advance.
//! A run is recorded, and `follow` looks for a legal way in which the golden model gives the same
//! log. Each way is a `path`, and has two `timer`s. If there is none, `account` says what went wrong.

mod account;
mod follow;
mod path;
mod record;
#[cfg(test)]
mod tests;
mod timer;

pub use account::Divergence;
pub use follow::{Outcome, Tally, follow};
pub use record::Record;

use super::golden::{Action, Generation, Machine, Origin, Program, System};
use super::log;
use super::run::{MAX_STEPS, allowance};
use crate::Result;
use crate::formats::text::Source;
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};

/// Starts a line of assembly that holds a [`Trigger`].
const PREFIX: &str = "# cosim:";
/// A timer is waited for this long at most.
const LONGEST_TIMER: u32 = 20_000;

/// The outside interrupt rises `delay` cycles after the instruction at `pc` has logged a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Trigger {
    pub pc: u32,
    pub delay: u16,
}

impl Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{PREFIX} interrupt {} cycles after the write at {:08x}", self.delay, self.pc)
    }
}

impl Trigger {
    /// Those in the comments of a program.
    pub fn all_in(source: &Source) -> Result<Vec<Self>> {
        let parse = |line: &str| {
            let rest = line.strip_prefix(PREFIX)?.trim_start().strip_prefix("interrupt ")?;
            let (delay, pc) = rest.split_once(" cycles after the write at ")?;
            let pc = u32::from_str_radix(pc.trim_start_matches("0x"), 16).ok()?;
            Some(Self { pc, delay: delay.parse().ok()? })
        };
        let example = Self { pc: 0x3010, delay: 3 };
        let lines = source.text().lines().map(str::trim).filter(|line| line.starts_with(PREFIX));
        let error = |line| source.error_at(line, format_args!("expected a line like `{example}`"));
        lines.map(|line| parse(line).ok_or_else(|| error(line))).collect()
    }
}

/// What a case needs besides its program.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Script {
    pub generation: Generation,
    /// Each waits until the interrupt of the one before it is over.
    pub triggers: Vec<Trigger>,
}

/// What a program does if no interrupt comes.
#[derive(Default)]
pub struct Forecast {
    pub steps: usize,
    /// It reaches a jump to itself, whose delay slot writes nothing.
    pub ends: bool,
    pub raises: bool,
    /// It uses CP0 or a device.
    pub is_privileged: bool,
    /// The address of each instruction that writes.
    pub writers: Vec<u32>,
    /// The cycles that a CPU may take for all of it, and from one write to the next.
    pub cycles: u64,
    pub silence: u64,
    /// The cycles for which a timer may run.
    pub timer: u64,
}

impl Forecast {
    pub fn new(machine: &Machine, program: &Program, generation: Generation, steps: usize) -> Self {
        let mut system = System::new(machine, program, generation);
        let mut forecast = Self::default();
        let mut silence = 0;
        let mut preset = 0;
        while forecast.steps < steps.min(MAX_STEPS) && !forecast.ends {
            let action = system.action();
            let mut input = 0;
            match action {
                Action::Undefined(_) => break,
                Action::Plain(_) | Action::Read(_, Origin::Anything) => {}
                Action::Raise(..) => forecast.raises = true,
                _ => forecast.is_privileged = true,
            }
            match action {
                Action::Read(_, Origin::Cp0(number)) => input = system.cp0.read(number).0,
                Action::WriteDevice(address, value) if address % 16 == 4 => preset = value,
                Action::WriteDevice(_, control) if control & 1 == 1 => {
                    forecast.timer = forecast.timer.max(preset.min(LONGEST_TIMER).into());
                }
                _ => {}
            }
            let cycles = allowance(if let Action::Plain(it) = action { Some(it.op) } else { None });
            forecast.cycles += cycles;
            silence += cycles;
            forecast.silence = forecast.silence.max(silence);
            if let Some(entry) = log::entries(&system.execute(action, input)).next() {
                forecast.writers.push(entry.pc);
                silence = 0;
            }
            forecast.steps += 1;
            forecast.ends = system.is_idle() && silence > 0;
        }
        forecast
    }
}
