//! The values that an `x` among the inputs is given. A row must hold for each of them.

use crate::Rng;
use std::collections::BTreeMap;

/// The work that the values may add to a table: rows, and runs from power-up.
const MOST_ROWS: u64 = 1 << 14;
const MOST_ROWS_ON_BOARD: u64 = 1 << 11;
const MOST_RUNS: u64 = 64;
/// However long the table is, it gets zeros, ones and two values between.
const FEWEST_BITS: u32 = 2;

/// The size of a table as it is written.
#[derive(Default)]
pub struct Size {
    pub rows: u64,
    /// Runs from power-up, and the most `x` bits in one of them.
    pub runs: u64,
    pub most_bits_in_run: u64,
    /// How many rows have each number of `x` bits.
    pub rows_by_bits: BTreeMap<u32, u64>,
}

#[derive(Default)]
pub struct Plan {
    /// So many of the `x` bits of a row or a run take all their values. The rest are random.
    counted_bits: u32,
    /// With no state, a row is played again at once. Otherwise the whole table is.
    repeats_rows: bool,
    most_bits: u64,
    /// The rows that are played in all.
    pub rows: u64,
}

impl Plan {
    pub fn new(size: &Size, has_state: bool, is_on_board: bool) -> Self {
        let most_in_row = size.rows_by_bits.keys().last().map_or(0, |&bits| bits.into());
        let most_bits = if has_state { size.most_bits_in_run } else { most_in_row };
        let added_rows = |counted: u32| match has_state {
            true => size.rows.saturating_mul((1 << counted) - 1),
            false => {
                let rows = size.rows_by_bits.iter();
                rows.map(|(&bits, rows)| rows * ((1 << bits.min(counted)) - 1)).sum()
            }
        };
        let most_rows = if is_on_board { MOST_ROWS_ON_BOARD } else { MOST_ROWS };
        let fits = |&counted: &u32| {
            added_rows(counted) <= most_rows && (!has_state || size.runs << counted <= MOST_RUNS)
        };
        let affordable = (FEWEST_BITS..=MOST_ROWS.ilog2()).take_while(fits).last();
        // Nothing can power a board up again.
        let allowed = if has_state && is_on_board { 0 } else { affordable.unwrap_or(FEWEST_BITS) };
        let counted_bits = most_bits.min(allowed.into()) as u32;
        let rows = size.rows.saturating_add(added_rows(counted_bits));
        Self { counted_bits, repeats_rows: !has_state, most_bits, rows }
    }

    /// How often the whole table is played.
    pub fn passes(&self) -> u64 {
        if self.repeats_rows { 1 } else { 1 << self.counted_bits }
    }

    /// How many values a row with so many `x` bits gets within one pass.
    pub fn values_of_row(&self, bits: u32) -> u64 {
        if self.repeats_rows { 1 << bits.min(self.counted_bits) } else { 1 }
    }

    /// The `nth` of the `x` bits, in the choice number `choice`. The first is zeros, the last ones.
    pub fn bit(&self, choice: u64, nth: u64, rng: &mut Rng) -> bool {
        match choice {
            _ if nth < self.counted_bits.into() => choice >> nth & 1 == 1,
            0 => false,
            _ if choice + 1 == 1 << self.counted_bits => true,
            // A wide AND or OR shows only when nearly all bits are the same.
            _ if choice % 4 == 3 => rng.one_in(8),
            _ if choice.is_multiple_of(4) => !rng.one_in(8),
            _ => rng.one_in(2),
        }
    }

    pub fn description(&self) -> Option<String> {
        let Self { rows, most_bits, .. } = *self;
        let values = 1u64 << self.counted_bits;
        Some(match self.counted_bits {
            _ if most_bits == 0 => return None,
            0 => "on a board, an `x` among the inputs is only given 0".into(),
            counted if u64::from(counted) == most_bits => {
                format!("the `x` inputs are given every value, in {rows} rows in all")
            }
            _ => format!(
                "the `x` inputs have too many values, so {values} are tried, in {rows} rows in all"
            ),
        })
    }
}
