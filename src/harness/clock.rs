//! A clock input and its period.

use crate::Input;

pub struct Clock {
    pub input: Input<bool, 1>,
    /// In picoseconds. A period starts low and rises halfway.
    pub period: u64,
    /// When its first period starts.
    pub origin: u64,
}

impl Clock {
    pub fn new(input: &Input<bool, 1>, hertz: u64, origin: u64) -> Self {
        const PICOSECONDS_A_SECOND: u64 = 1_000_000_000_000;
        let hertz = hertz.max(1);
        Self {
            input: input.clone(),
            period: ((PICOSECONDS_A_SECOND + hertz / 2) / hertz).max(2),
            origin,
        }
    }

    /// How many times it rises before `time`.
    pub fn rises_before(&self, time: u64) -> u64 {
        (time - self.origin).saturating_sub(self.period / 2).div_ceil(self.period)
    }

    /// When it first rises, at `time` or later.
    pub fn next_rise(&self, time: u64) -> u64 {
        self.origin + self.period / 2 + self.rises_before(time) * self.period
    }

    /// When it last falls, at `time` or earlier.
    pub fn last_fall(&self, time: u64) -> u64 {
        time - (time - self.origin) % self.period
    }

    /// Gives the input its level at `time`, and says when that next changes.
    pub fn drive(&self, time: u64) -> u64 {
        let phase = (time - self.origin) % self.period;
        let high = phase >= self.period / 2;
        self.input.set(high);
        time - phase + if high { self.period } else { self.period / 2 }
    }
}
