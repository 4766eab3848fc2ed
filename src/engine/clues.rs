//! Where a run showed its right and its wrong values, for the search that follows them back.

use crate::harness::samples::Samples;
use std::ops::Range;

/// A way in which a design shows a value.
#[derive(Clone)]
pub enum Outlet {
    /// A port of the top, which may count only while another is not 0.
    Port {
        name: String,
        only_if: Option<&'static str>,
    },
    Outputs,
    /// A `$display` whose text has both `parts`: whether it runs, and an argument counted from the last.
    Print {
        parts: [&'static str; 2],
        argument: Option<usize>,
    },
    /// The design's own `$error` or `$fatal`.
    Complaint,
}

pub struct Clue {
    pub outlet: Outlet,
    pub bits: u128,
    pub cycles: Range<u64>,
}

#[derive(Default)]
pub struct Clues {
    pub right: Vec<Clue>,
    pub wrong: Vec<Clue>,
    /// Inputs that the testbench works out from an output, as a memory does from an address.
    pub answers: &'static [(&'static str, &'static str)],
    pub first_cycle: u64,
    /// For each cycle from that one on, a time in picoseconds at which its values stand.
    pub times: Vec<u64>,
}

impl Outlet {
    pub fn during(self, cycles: Range<u64>) -> Clue {
        Clue { outlet: self, bits: u128::MAX, cycles }
    }
}

impl Clues {
    /// For a design that shows its work on all of its outputs. `failed` is the cycle in which it went wrong.
    pub fn at_outputs(failed: Option<u64>) -> Self {
        let end = failed.map_or(u64::MAX, |cycle| cycle.saturating_sub(1));
        let wrong = failed.map(|cycle| Outlet::Outputs.during(end..cycle + 1));
        Self {
            right: vec![Outlet::Outputs.during(0..end)],
            wrong: wrong.into_iter().collect(),
            ..Self::default()
        }
    }

    /// Gives a time to each cycle up to the `last`, from `samples` of the first ones.
    pub(super) fn timed(self, samples: &Samples, last: u64) -> Option<Self> {
        let [.., (_, before), (cycle, time)] = samples.cycles[..] else {
            let (first_cycle, time) = *samples.cycles.first()?;
            return Some(Self { first_cycle, times: vec![time], ..self });
        };
        let later = (cycle..last).map(|own| time + (own + 1 - cycle) * (time - before));
        let times = samples.cycles.iter().map(|sample| sample.1).chain(later).collect();
        Some(Self { first_cycle: samples.cycles[0].0, times, ..self })
    }

    /// The time of each of `cycles` that the run had, after that of the cycle before.
    pub fn times(&self, cycles: Range<u64>) -> impl Iterator<Item = (u64, u64)> {
        let before = [0].into_iter().chain(self.times.iter().copied());
        let all = (self.first_cycle..).zip(before.zip(self.times.iter().copied()));
        all.filter(move |(cycle, _)| cycles.contains(cycle)).map(|(_, times)| times)
    }

    pub fn cycle_at(&self, time: u64) -> u64 {
        self.first_cycle + self.times.partition_point(|&own| own < time) as u64
    }
}
