//! What a CPU did in one run, with the cycles.

use crate::isa::mips::log::Event;
use std::ops::Range;

/// The first and the last cycle in which something can have happened.
pub type Window = [u64; 2];

#[derive(Default)]
pub struct Record {
    /// Register writes, and stores.
    pub streams: [Vec<(u64, Event)>; 2],
    /// The cycles in which the outside interrupt was high.
    pub high: Vec<Range<u64>>,
    pub end: u64,
    /// The CPU had fallen silent. Otherwise the run was cut off.
    pub is_whole: bool,
}

impl Record {
    pub fn push(&mut self, cycle: u64, event: Event) {
        self.end = self.end.max(cycle);
        match event {
            Event::Interrupt(true) => self.high.push(cycle..u64::MAX),
            Event::Interrupt(false) => {
                self.high.last_mut().into_iter().for_each(|it| it.end = cycle)
            }
            Event::Silence => self.is_whole = true,
            event => self.streams[usize::from(event.is_store())].push((cycle, event)),
        }
    }

    /// The times at which the interrupt was high in `cycle` or later.
    pub fn high_from(&self, cycle: u64) -> &[Range<u64>] {
        &self.high[self.high.partition_point(|high| high.end <= cycle)..]
    }

    pub fn is_ever_high(&self, [first, last]: Window) -> bool {
        self.high_from(first).first().is_some_and(|high| high.start <= last)
    }

    pub fn is_always_high(&self, [first, last]: Window) -> bool {
        self.high_from(last).first().is_some_and(|high| high.start <= first)
    }

    /// The last time at which it rose, up to `cycle`.
    pub fn last_high(&self, cycle: u64) -> Option<&Range<u64>> {
        self.high[..self.high.partition_point(|high| high.start <= cycle)].last()
    }
}
