//! How fast a CPU that passes is.

use super::plural;
use serde::Serialize;
use std::fmt::{self, Display};

const MOST_STALLS: usize = 8;

/// Cycles for the same instructions on the user's CPU and on a bundled one.
#[derive(Default, Serialize)]
pub struct Timing {
    pub instructions: u64,
    pub cycles: u64,
    pub reference: &'static str,
    pub reference_cycles: u64,
    pub stalls: Vec<Stall>,
}

/// Two instructions on which the user's CPU waits longer.
#[derive(Serialize)]
pub struct Stall {
    pub first: String,
    pub second: String,
    /// How many instructions stand between them.
    pub between: usize,
    pub extra_cycles: u64,
}

impl Timing {
    pub fn cycles_per_instruction(&self) -> f64 {
        self.cycles as f64 / self.instructions as f64
    }
}

impl Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { instructions, cycles, reference, reference_cycles, stalls } = self;
        let own = self.cycles_per_instruction();
        let other = *reference_cycles as f64 / *instructions as f64;
        write!(
            f,
            "speed  {cycles} cycles for {instructions} instructions, or {own:.3} cycles per \
             instruction; {reference} takes {reference_cycles}, or {other:.3}"
        )?;
        for Stall { first, second, between, extra_cycles } in stalls.iter().take(MOST_STALLS) {
            let extra = plural(*extra_cycles as usize, "cycle");
            let nops = "nop; ".repeat(*between);
            write!(f, "\nstall  {extra} longer than {reference} on `{first}; {nops}{second}`")?;
        }
        match stalls.len().saturating_sub(MOST_STALLS) {
            0 => Ok(()),
            more => write!(f, "\nstall  and on {more} more; --json lists them all"),
        }
    }
}
