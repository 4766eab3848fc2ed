//! Inputs that are known in advance, played to a design many rows at a time.
//! Every [`Player`] takes the same steps for a row.

use crate::{Result, Stop};

/// Picoseconds for each step, which leaves room for delays in the design.
pub const STEP_TIME: u64 = 100_000;

/// The outputs of some rows. A bit that is `unknown` is `z` if its value is 1, and else `x`.
#[derive(Clone, Default)]
pub struct Seen {
    pub values: Vec<u32>,
    pub unknown: Vec<u32>,
    pub printed: Vec<u8>,
}

/// A design that is powered up.
pub trait Player {
    /// Starts on `rows`, and does not wait.
    fn send(&mut self, rows: &[u32]);

    /// Adds the outputs of the rows that were sent. After a stop, it has those that came before.
    fn receive(&mut self, seen: &mut Seen) -> Result<(), Stop>;

    /// Ends the run and completes its waves.
    fn finish(self: Box<Self>) -> Result<()>;
}

impl Seen {
    pub fn clear(&mut self) {
        self.values.clear();
        self.unknown.clear();
    }

    /// Adds a row of zeros, and gives its two halves.
    pub fn push_row(&mut self, words: usize) -> (&mut [u32], &mut [u32]) {
        let start = self.values.len();
        self.values.resize(start + words, 0);
        self.unknown.resize(start + words, 0);
        (&mut self.values[start..], &mut self.unknown[start..])
    }
}
