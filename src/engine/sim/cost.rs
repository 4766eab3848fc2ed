//! What a run costs, estimated from the design alone, so that a plan is the same on every machine.

use crate::request::Budget;
use std::collections::HashMap;
use std::time::Duration;

/// Times on a usual machine. They only size plans, and no clock is held against them.
#[derive(Clone, Copy)]
pub struct Cost {
    pub start: Duration,
    pub cycle: Duration,
}

impl Cost {
    pub const VERILATOR: Self = Self::of(1_000, 300);
    pub const GHDL: Self = Self::of(80_000, 100_000);
    pub const ICARUS: Self = Self::of(10_000, 30_000);
    pub const BOARD: Self = Self::of(50_000, 0);

    const fn of(start_micros: u64, cycle_nanos: u64) -> Self {
        Self {
            start: Duration::from_micros(start_micros),
            cycle: Duration::from_nanos(cycle_nanos),
        }
    }

    pub fn of_run(self, cycles: u64) -> Duration {
        self.start + self.cycle.saturating_mul(cycles.try_into().unwrap_or(u32::MAX))
    }

    /// How many cycles fit into `time`.
    pub fn cycles_in(self, time: Duration) -> u64 {
        (time.as_nanos() / self.cycle.as_nanos().max(1)) as u64
    }

    /// How many cycles a slow simulator has time for, if Verilator can run the rest.
    pub fn affordable_cycles(self, budget: Budget) -> u64 {
        self.cycles_in(budget.second_opinion())
    }

    /// Whether the design is too large for even the short cases.
    pub fn is_overloaded(self, budget: Budget) -> bool {
        const SHORT_CASES: u64 = 4000;
        self.affordable_cycles(budget) < SHORT_CASES
    }

    /// For a model in which a change of the inputs may run so many characters of C++.
    pub fn on_verilator(work: u64) -> Self {
        Self {
            cycle: Self::VERILATOR.cycle.max(Duration::from_nanos(work / 100)),
            ..Self::VERILATOR
        }
    }

    /// Reads the netlist that `iverilog` has `compiled`.
    ///
    /// Icarus hands a whole vector to each of its readers whenever one of its drivers changes.
    /// So a wide vector with a driver and a reader for each bit costs the cube of its width.
    pub fn on_icarus(compiled: &str) -> Self {
        let mut nodes = 0;
        let mut readers = HashMap::<&str, u64>::new();
        let mut vectors = HashMap::<&str, (u64, u64)>::new();
        for line in compiled.lines().filter(|line| line.starts_with('L')) {
            let Some((label, rest)) = line.split_once(" .") else { continue };
            let words = || rest.split([' ', ',', ';']);
            let inputs = || words().filter(|word| word.starts_with('L'));
            nodes += 1;
            inputs().for_each(|input| *readers.entry(input).or_default() += 1);
            if rest.starts_with("concat8") {
                let width =
                    words().filter_map(|word| word.trim_end_matches(']').parse::<u64>().ok());
                let drivers = inputs().map(|input| vectors.get(input).map_or(1, |inner| inner.0));
                vectors.insert(label, (drivers.sum(), width.sum()));
            }
        }
        let copied_bits = vectors.iter().map(|(label, (drivers, width))| {
            drivers.saturating_mul(*width).saturating_mul(readers.get(label).copied().unwrap_or(0))
        });
        let copying = copied_bits.fold(0, u64::saturating_add).saturating_mul(4);
        let cycle = Self::ICARUS.cycle + Duration::from_nanos(copying.saturating_add(200 * nodes));
        Self { start: Self::ICARUS.start + Duration::from_micros(10 * nodes) + cycle, cycle }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vector_with_many_drivers_and_readers_is_what_costs() {
        let netlist = |source: &str| {
            let halves = "LS_a .concat8 [ 100 100 100 100], L_1, L_2, L_3, L_4;\n\
                L_all .concat8 [ 400 400 0 0], LS_a, LS_a;\n";
            let readers = (0..800).map(|bit| format!("L_r{bit} .part {source}, {bit}, 1;\n"));
            Cost::on_icarus(&(halves.to_owned() + &readers.collect::<String>())).cycle
        };
        assert!(netlist("L_all") > 50 * netlist("v0_0"));
    }
}
