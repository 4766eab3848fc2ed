//! Simpler forms of a run: fewer rows, and then smaller values.

use super::body::{cycles_of, set_cycles};
use crate::hdl::interface::Interface;
use crate::hdl::rows::COUNTS;

/// Rows that all the tries at one size of gap may play together.
const MOST_WORK: usize = 30_000;
/// In a longer run, only whole columns are made simpler.
const MOST_ROWS_FOR_CELLS: usize = 40;

/// One try. They come in this order, and go on from the last one that worked.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Move {
    KeepLast(usize),
    /// The fewer times that the gap is halved, the sooner it comes.
    Remove {
        halvings: u32,
        start: usize,
    },
    /// Halves the cycles that a row stands for.
    Shorten(usize),
    ClearColumn(usize),
    /// Gives a column its last value throughout.
    HoldColumn(usize),
    ClearCell {
        row: usize,
        input: usize,
    },
    CellToOne {
        row: usize,
        input: usize,
    },
    ClearBits {
        row: usize,
        input: usize,
        halvings: u32,
        from_top: u32,
    },
    /// Simpler values may have made a row needless.
    RemoveAgain(usize),
}

type Rows = Vec<Vec<u32>>;

/// Each simpler run, with the move that makes it. `rows` end with the one that fails.
pub fn candidates(
    interface: &Interface,
    rows: Rows,
    last: Option<Move>,
) -> impl Iterator<Item = (Rows, Move)> {
    // The first reset stays, since what differs without it is no failure.
    let fixed = rows.iter().take_while(|row| row[0] & COUNTS == 0).count();
    let free = rows.len() - fixed;
    let keeps = (0..usize::BITS - 1)
        .map(|power| 1 << power)
        .take_while(move |&kept| kept < free)
        .map(Move::KeepLast);
    let length = rows.len();
    let gaps = (0..usize::BITS).flat_map(move |halvings| {
        let size = gap(halvings);
        let is_worth_it = size < free && free / size * length <= MOST_WORK.max(2 * length);
        let starts = (fixed..if is_worth_it { length - size } else { 0 }).step_by(size);
        starts.map(move |start| Move::Remove { halvings, start })
    });
    let repeated =
        (fixed..length - 1).filter(|&row| cycles_of(&rows[row]) > MOST_ROWS_FOR_CELLS as u64);
    let repeated: Vec<_> = repeated.map(Move::Shorten).collect();
    let inputs = 0..interface.inputs.len();
    let columns = inputs
        .clone()
        .map(Move::ClearColumn)
        .chain(inputs.clone().filter(move |_| free > 4).map(Move::HoldColumn));
    let short = if free <= MOST_ROWS_FOR_CELLS { fixed..length } else { 0..0 };
    let cells = short.clone().flat_map(move |row| inputs.clone().map(move |input| (row, input)));
    let bits = cells.clone().flat_map(|(row, input)| {
        let width = interface.inputs[input].width.next_power_of_two();
        (1..=width.ilog2()).flat_map(move |halvings| {
            (0..1 << halvings).map(move |from_top| Move::ClearBits {
                row,
                input,
                halvings,
                from_top,
            })
        })
    });
    let moves = keeps
        .chain(gaps)
        .chain(repeated)
        .chain(columns)
        .chain(cells.clone().map(|(row, input)| Move::ClearCell { row, input }))
        .chain(cells.map(|(row, input)| Move::CellToOne { row, input }))
        .chain(bits)
        .chain(short.filter(move |&row| free > 2 && row + 1 < length).map(Move::RemoveAgain));
    moves.filter(move |next| last.is_none_or(|last| *next >= last)).filter_map(move |next| {
        let simpler = next.apply(interface, &rows, fixed);
        (simpler != rows).then_some((simpler, next))
    })
}

fn gap(halvings: u32) -> usize {
    1 << (usize::BITS - 1 - halvings)
}

impl Move {
    fn apply(self, interface: &Interface, rows: &[Vec<u32>], fixed: usize) -> Rows {
        let (mut rows, last) = (rows.to_vec(), rows[rows.len() - 1].clone());
        let mut copy = |range: std::ops::Range<usize>, input: usize, from: &[u32]| {
            let words = interface.inputs[input].words();
            rows.iter_mut()
                .take(range.end)
                .skip(range.start)
                .for_each(|row| row[words.clone()].copy_from_slice(&from[words.clone()]));
        };
        match self {
            Self::ClearColumn(input) => copy(fixed..usize::MAX, input, &interface.idle),
            Self::HoldColumn(input) => copy(fixed..usize::MAX, input, &last),
            Self::ClearCell { row, input } => copy(row..row + 1, input, &interface.idle),
            Self::KeepLast(kept) => drop(rows.drain(fixed..rows.len() - kept)),
            Self::Remove { halvings, start } => drop(rows.drain(start..start + gap(halvings))),
            Self::Shorten(row) => {
                let cycles = cycles_of(&rows[row]);
                set_cycles(&mut rows[row], cycles / 2);
            }
            Self::RemoveAgain(row) => drop(rows.remove(row)),
            Self::CellToOne { row, input } => {
                let cell = &mut rows[row][interface.inputs[input].words()];
                if cell.iter().any(|&word| word != 0) {
                    cell.fill(0);
                    cell[0] = 1;
                }
            }
            Self::ClearBits { row, input, halvings, from_top } => {
                let slot = &interface.inputs[input];
                let before = rows[row].clone();
                let width = slot.width.next_power_of_two();
                let size = width >> halvings;
                let end = width - from_top * (width >> halvings);
                (end - size..end).for_each(|place| slot.set(&mut rows[row], place, false));
                // Zero was tried already.
                if rows[row][slot.words()].iter().all(|&word| word == 0) {
                    rows[row] = before;
                }
            }
        }
        rows
    }
}
