//! A run that holds its inputs for as long as a counter goes on to new values.

use super::pair::{Pair, Side};
use crate::hdl::usage::Mark;
use std::collections::BTreeSet;
use std::sync::OnceLock;

/// The most cycles of a hold. A module of more tokens than `SMALL_MODULE` gets fewer, in proportion.
const MOST_CYCLES: u64 = 120_000_000;
const SMALL_MODULE: u64 = 1000;
/// A counter of no more bits than these comes to its end within a hold.
const NARROW: u32 = 26;
/// One of no more than these is cheap to follow, even if an input sets its length.
const TINY: u32 = 16;

/// A counter, by its module and its number there.
pub type CounterId = (Side, usize);

pub struct Hold {
    /// The last of these is held.
    pub rows: Vec<u32>,
    /// It lasts as if something new had happened in this cycle.
    pub known_cycles: u64,
    pub most_cycles: u64,
    /// Counters that end at once if a wide input has another value.
    pub short: BTreeSet<CounterId>,
    pub end: OnceLock<End>,
}

pub struct End {
    pub cycles: u64,
    /// A counter that was still counting.
    pub unfinished: Option<CounterId>,
}

/// A hold that is being played.
pub struct Holding<'a> {
    pub hold: &'a Hold,
    /// When something new last happened, and when a counter last did it.
    last_news: u64,
    last_count: Option<(u64, CounterId)>,
}

pub fn most_cycles(pair: &Pair) -> u64 {
    let size = pair.reference.usage.size.max(pair.bench.dut.usage.size) as u64;
    pair.affordable(MOST_CYCLES * SMALL_MODULE / size.max(SMALL_MODULE))
}

/// Whether a counter may have an end that a hold can reach. A wide one that only adds up has none.
pub fn may_end(pair: &Pair, id: CounterId, width: u32, short: &BTreeSet<CounterId>) -> bool {
    let has_constant_from = |least: u128| {
        pair.constants.iter().any(|constant| (least..=MOST_CYCLES.into()).contains(constant))
    };
    let is_tested = pair.counter(id).is_some_and(|counter| counter.is_tested);
    let is_long = !short.contains(&id) || has_constant_from(1000);
    match width {
        ..=TINY => true,
        65.. => false,
        _ => is_long && (width <= NARROW || is_tested) || has_constant_from(100_000),
    }
}

impl<'a> Holding<'a> {
    pub fn new(hold: &'a Hold) -> Self {
        Self { hold, last_news: hold.known_cycles, last_count: None }
    }

    /// For a replay, in which nothing tells of the counters.
    pub fn hold_to_the_end(&mut self) {
        self.last_news = self.hold.most_cycles;
    }

    /// A counter tells of each power of two, so it ends within twice the time, and its second round within four times.
    pub fn length(&self) -> u64 {
        (self.last_news * 17 / 4).min(self.hold.most_cycles)
    }

    /// Each instance prints a mark only once, so one that comes again is news of another instance.
    pub fn notice(&mut self, pair: &Pair, side: Side, marks: &BTreeSet<Mark>, cycle: u64) {
        for &mark in marks {
            if let Mark::Counted { counter, width, .. } = mark {
                if !may_end(pair, (side, counter), width, &self.hold.short) {
                    continue;
                }
                self.last_count = Some((cycle, (side, counter)));
            }
            self.last_news = self.last_news.max(cycle);
        }
    }

    pub fn finish(&self, cycles: u64) {
        let unfinished = self.last_count.filter(|(cycle, _)| 2 * cycle > cycles).map(|(_, id)| id);
        self.hold.end.get_or_init(|| End { cycles, unfinished });
    }
}
