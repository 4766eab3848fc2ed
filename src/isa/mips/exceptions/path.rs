//! One way in which the golden model may have given a log so far, and the rules of time for it.
//!
//! Only logged writes have a cycle. Whatever happens between two of them is placed in a window.

use super::follow::Tally;
use super::record::{Record, Window};
use super::timer::{Bounds, Timer};
use crate::isa::mips::golden::{CAUSE, ExcCode, Generation, Origin, System, TIMERS};
use crate::isa::mips::log::Event;

/// The sources of interrupts are the bits 10, 11 and 12 of IM and IP. This one is the last.
pub const OUTSIDE: usize = 2;
/// An instruction may act so many cycles before the one before it logs its write.
const AHEAD: u64 = 2;
/// A request may take so many cycles to reach CP0.
const LATENCY: u64 = 3;
/// A CPU must notice an outside interrupt that it could have taken for so many cycles.
const NOTICED: u64 = 5;

/// The last time that a path went to the handler.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trap {
    pub code: ExcCode,
    pub why: &'static str,
    pub victim: u32,
    pub in_slot: bool,
    /// Its first possible cycle.
    pub since: u64,
    /// The source of the interrupt, if only one can have been.
    pub source: Option<usize>,
}

#[derive(Clone)]
pub struct Path {
    pub system: System,
    /// How many events of each stream it has given, and the cycle and the PC of the last.
    pub taken: [usize; 2],
    pub last: u64,
    pub last_pc: u32,
    pub timers: [Timer; 2],
    /// Whether timer 1 has the lower bit. It is open until a timer is used.
    pub swaps_timers: Option<bool>,
    /// For each source, a cycle since which it has surely been enabled.
    pub enabled_since: [Option<u64>; 3],
    /// Writes that were logged after an interrupt was due.
    pub late_writes: u8,
    /// The last cycle in which the program can have acknowledged the outside interrupt.
    pub acknowledged: u64,
    pub trap: Option<Trap>,
    /// The address of the `eret`, until a write has followed it.
    pub returned_from: Option<u32>,
    pub tally: Tally,
}

/// The values that a read may give.
#[derive(Clone, Copy, Debug)]
pub enum Allowed {
    /// A value, and the bits of it that count.
    Bits(u32, u32),
    Between(Bounds),
}

impl Allowed {
    pub fn nearest(self, seen: u32) -> u32 {
        match self {
            Self::Bits(value, bits) => value & bits | seen & !bits,
            Self::Between([least, most]) => seen.clamp(least, most),
        }
    }
}

impl Path {
    pub fn new(system: System) -> Self {
        Self {
            timers: [Timer::new(system.generation.is_recent()); 2],
            system,
            taken: [0; 2],
            last: 0,
            last_pc: 0,
            swaps_timers: None,
            enabled_since: [None; 3],
            late_writes: 0,
            acknowledged: 0,
            trap: None,
            returned_from: None,
            tally: Tally::default(),
        }
    }

    /// Whether the two can only go on alike.
    pub fn is_like(&self, other: &Self) -> bool {
        let state = |path: &Self| (path.taken, path.timers, path.swaps_timers, path.enabled_since);
        self.system.is_like(&other.system) && state(self) == state(other)
    }

    /// The next event of the registers' stream, or of the stores'.
    pub fn head<'a>(&self, record: &'a Record, stream: usize) -> Option<&'a (u64, Event)> {
        record.streams[stream].get(self.taken[stream])
    }

    /// The earlier of those two.
    pub fn first_head<'a>(&self, record: &'a Record) -> Option<&'a (u64, Event)> {
        (0..2).filter_map(|stream| self.head(record, stream)).min_by_key(|(cycle, _)| cycle)
    }

    /// When the instruction at the PC acts.
    pub fn window(&self, record: &Record) -> Window {
        let next = self.first_head(record).map_or(record.end, |&(cycle, _)| cycle);
        [self.last.saturating_sub(AHEAD), next.max(self.last)]
    }

    /// When a request can have been made that CP0 sees at that time.
    pub fn request_window(&self, record: &Record) -> Window {
        let [first, last] = self.window(record);
        [first.saturating_sub(LATENCY), last]
    }

    fn timer(&self, source: usize) -> &Timer {
        &self.timers[source ^ usize::from(self.swaps_timers == Some(true))]
    }

    pub fn may_request(&self, record: &Record, source: usize, window: Window) -> bool {
        match source {
            OUTSIDE => record.is_ever_high(window),
            _ => self.timer(source).may_request(window),
        }
    }

    fn surely_requests(&self, record: &Record, source: usize, window: Window) -> bool {
        match source {
            OUTSIDE => record.is_always_high(window),
            _ => self.timer(source).surely_requests(window[0]),
        }
    }

    /// `None` until the program has set SR, since right CPUs start with different values.
    pub fn is_enabled(&self, source: usize) -> Option<bool> {
        let cp0 = &self.system.cp0;
        if cp0.exl { Some(false) } else { cp0.enables.map(|sr| enables(sr, source)) }
    }

    /// A source whose interrupt should have been taken before `cycle`.
    pub fn overdue(&self, record: &Record, cycle: u64) -> Option<usize> {
        let due = |source: usize, since: u64| match source {
            OUTSIDE => record.high_from(since).iter().find_map(|high| {
                Some(high.start.max(since)).filter(|start| start + NOTICED <= high.end)
            }),
            _ => self.timer(source).due(since),
        };
        (0..3).find(|&source| {
            let due = self.enabled_since[source].and_then(|since| due(source, since));
            due.is_some_and(|due| due + LATENCY <= cycle)
        })
    }

    /// Whether the outside interrupt is enabled, and has long been waiting.
    pub fn must_interrupt(&self, record: &Record) -> bool {
        self.is_enabled(OUTSIDE) == Some(true) && record.is_always_high(self.request_window(record))
    }

    /// Whether the outside interrupt fell well before `cycle`, though no store asked for that.
    pub fn has_stray_acknowledgement(&self, record: &Record, cycle: u64) -> bool {
        let unexplained = record.high_from(self.acknowledged + LATENCY).first();
        self.system.generation == Generation::OwnPort
            && unexplained.is_some_and(|high| high.end < cycle.saturating_sub(LATENCY))
    }

    /// What a read can give that is logged in `cycle`.
    pub fn allowed(&self, record: &Record, origin: Origin, cycle: u64) -> Allowed {
        let window = [cycle.saturating_sub(LATENCY), cycle];
        match origin {
            Origin::Anything => Allowed::Bits(0, 0),
            Origin::Timer(address) => {
                let timer = &self.timers[usize::from(address >= TIMERS[1])];
                Allowed::Between(timer.read(address % 16, window))
            }
            Origin::Cp0(number) => {
                let (value, bits) = self.system.cp0.read(number);
                let (pending, known) =
                    if number == CAUSE { self.pending(record, window) } else { (0, 0) };
                Allowed::Bits(value | pending, bits | known)
            }
        }
    }

    /// Cause's field IP, and the bits of it that are certain. Older CPUs keep it as it was at the
    /// entry to the handler, or keep only the bit that caused the entry.
    fn pending(&self, record: &Record, [first, last]: Window) -> (u32, u32) {
        let first = first.saturating_sub(LATENCY);
        let is_live = self.system.generation.is_recent();
        let trap = self.trap.filter(|_| self.system.cp0.exl && self.system.cp0.cause.is_some());
        if !is_live && trap.is_none() {
            return (0, 0);
        }
        let since = trap.filter(|_| !is_live).map_or(first, |trap| trap.since.min(first));
        let mut value = 0;
        let mut known = 0xe000;
        for source in 0..3 {
            let bit = 0x400 << source;
            let is_cause = trap.is_some_and(|trap| trap.source == Some(source));
            if (is_live || is_cause) && self.surely_requests(record, source, [first, last]) {
                value |= bit;
                known |= bit;
            } else if !self.may_request(record, source, [since, last]) {
                known |= bit;
            }
        }
        (value, known)
    }
}

/// Whether this value of SR lets `source` interrupt.
pub fn enables(sr: u32, source: usize) -> bool {
    sr & 3 == 1 && sr & 0x400 << source != 0
}
