//! The values of a module's ports as rows of words.
//!
//! A row is a word of flags and then the words of each input. Its inputs are applied, the outputs
//! are read, and then the clocks may be pulsed.

use serde::{Deserialize, Serialize};

/// A flag: the clocks rise and fall after the outputs are read.
pub const PULSE: u32 = 1;

/// A flag: the row counts, and so do the design's own assertions in it.
pub const COUNTS: u32 = 2;

/// Where the value of one port lies in a row, lowest word first.
#[derive(Clone, Serialize, Deserialize)]
pub struct Slot {
    pub port: String,
    pub at: usize,
    /// The port's bits beyond these are not driven, or not read.
    pub width: u32,
}

/// How rows fit the ports of one design.
#[derive(Clone, Serialize, Deserialize)]
pub struct Wiring {
    pub inputs: Vec<Slot>,
    pub outputs: Vec<Slot>,
    pub output_words: usize,
    /// These three are shaped like a row. The first is the inputs at power-up.
    pub idle: Vec<u32>,
    pub clocks: Vec<u32>,
    pub pulsed: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Step {
    /// Nothing but clocks has changed since the last step.
    pub clocks_only: bool,
    pub reads: bool,
}

impl Slot {
    #[inline]
    pub fn words(&self) -> std::ops::Range<usize> {
        self.at..self.at + self.width.div_ceil(32) as usize
    }

    /// Bit `place` of the value in `row`, which is 0 beyond the width.
    pub fn bit(&self, row: &[u32], place: u32) -> bool {
        place < self.width && row[self.at + place as usize / 32] >> (place % 32) & 1 == 1
    }

    /// Sets `count` bits from the `start`th to those of `value`, as far as the width allows.
    pub fn set_field(&self, row: &mut [u32], start: u32, count: u32, value: u128) {
        let mut place = start;
        let end = start.saturating_add(count).min(self.width);
        while place < end {
            let word = &mut row[self.at + place as usize / 32];
            let taken = (32 - place % 32).min(end - place);
            let mask = word_mask(taken, 0);
            let bits = value.checked_shr(place - start).unwrap_or(0) as u32;
            *word = *word & !(mask << (place % 32)) | (bits & mask) << (place % 32);
            place += taken;
        }
    }

    #[inline]
    pub fn set(&self, row: &mut [u32], place: u32, level: bool) {
        if place < self.width {
            let word = &mut row[self.at + place as usize / 32];
            *word = *word & !(1 << (place % 32)) | u32::from(level) << (place % 32);
        }
    }
}

/// The bits of word `index` that a value of `width` bits has.
#[inline]
pub fn word_mask(width: u32, index: usize) -> u32 {
    let bits = width.saturating_sub(32 * index as u32).min(32);
    ((1u64 << bits) - 1) as u32
}

impl Wiring {
    pub fn row_words(&self) -> usize {
        self.idle.len()
    }

    /// Takes `applied` through the steps of `row`. Other inputs go first, or they would race with
    /// the clocks.
    #[inline(always)]
    pub fn steps<E>(
        &self,
        applied: &mut [u32],
        row: &[u32],
        mut take: impl FnMut(&[u32], Step) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut moved = 0;
        for ((old, new), clocks) in applied.iter_mut().zip(row).zip(&self.clocks) {
            moved |= (*old ^ new) & clocks;
            *old = *old & clocks | new & !clocks;
        }
        take(applied, Step { clocks_only: false, reads: moved == 0 })?;
        if moved != 0 {
            applied.copy_from_slice(row);
            take(applied, Step { clocks_only: true, reads: true })?;
        }
        for _ in 0..if row[0] & PULSE != 0 { 2 } else { 0 } {
            applied.iter_mut().zip(&self.pulsed).for_each(|(word, pulsed)| *word ^= pulsed);
            take(applied, Step { clocks_only: true, reads: false })?;
        }
        Ok(())
    }
}
