//! Holds the outputs of each block of rows against what the script expects.

use super::evidence::Levels;
use super::{Bench, Block, SHOWN, Script};
use crate::engine::sim::rows::{Player, STEP_TIME, Seen};
use crate::engine::{Difference, Oracle};
use crate::error::Kind;
use crate::hdl::rows::Wiring;
use crate::hdl::usage::Mark;
use crate::{Error, Observer, Stop};
use std::collections::VecDeque;
use std::convert::Infallible;

/// Blocks start small, so that a run ends soon after an early difference, and then double.
const FIRST_BLOCK: usize = 32;
const MOST_BLOCK_WORDS: usize = 24 << 10;

/// One row, for a report.
pub struct Shown {
    pub cycle: u64,
    pub time: u64,
    pub row: Vec<u32>,
    /// Expected and observed, each as its values and its unknown bits.
    pub outputs: [[Vec<u32>; 2]; 2],
}

/// A run of a script so far.
pub struct Playing<'a> {
    pub bench: &'a Bench,
    pub wiring: &'a Wiring,
    pub script: Box<dyn Script + 'a>,
    /// The rows under way.
    pub block: Block,
    pub agreed: u64,
    pub compared: u64,
    pub last: u64,
    /// The simulator shows no `z`, so none can be expected.
    pub has_two_states: bool,
    pub shown: VecDeque<Shown>,
    /// The inputs and the time, which are followed only for waves.
    pub trace: Option<(Vec<u32>, u64)>,
    /// While there is a trace: the cycle of this run's first row, and when each row was read.
    pub times: (u64, Vec<u64>),
    pub levels: Levels,
    pub is_unknown: bool,
}

fn in_doubt(mismatch: &Stop) -> Stop {
    let Stop::Mismatch(mismatch) = mismatch else { unreachable!("outputs differ") };
    let error = Error::of_kind(
        Kind::Limit,
        format_args!(
            "on Verilator, {}. But the reference may give `x` there, and the run is too long for Icarus to tell",
            mismatch.headline.as_deref().unwrap_or_default()
        ),
    );
    error
        .help("give the reference's registers a reset, or make the count shorter with --param")
        .into()
}

impl Observer<&mut Seen> for Playing<'_> {
    fn observe(&mut self, _: u64, seen: &mut Seen) -> Result<(), Stop> {
        let wiring = self.wiring;
        self.script.expect(&mut self.block)?;
        if !seen.printed.is_empty() {
            let marks = Mark::all_in(&std::mem::take(&mut seen.printed));
            self.script.notice(&marks);
            self.bench.tally().marks.extend(marks);
        }
        let answered = self.rows().min(seen.values.len() / wiring.output_words);
        let differing = self.first_difference(&self.block.expected, seen, answered);
        let compared = differing.map_or(answered, |nth| nth + 1);
        self.compared +=
            self.levels.count(&self.block, compared, &wiring.outputs, !self.has_two_states);
        self.show(seen, compared);
        self.agreed += differing.unwrap_or(answered) as u64;
        let Some(nth) = differing else { return Ok(()) };
        let is_doubtful = self.agreed >= self.bench.most_confirmed()
            && !self.script.may_shrink()
            && self.differs_only_in(&self.block.doubtful);
        let mismatch = self.mismatch(wiring, self.script.origin(nth));
        Err(if is_doubtful { in_doubt(&mismatch) } else { mismatch })
    }
}

impl<'s> Oracle<&'s mut Seen> for Playing<'_> {
    fn difference(&self) -> Difference<'_, &'s mut Seen> {
        Difference { agreed: self.agreed, expected: None, observed: None }
    }

    fn compared(&self) -> u64 {
        self.compared
    }
}

impl Playing<'_> {
    fn rows(&self) -> usize {
        self.block.rows.len() / self.wiring.row_words()
    }

    /// Has `player` play the script's rows up to the end of its run.
    pub fn all(&mut self, player: &mut dyn Player) -> Result<(), Stop> {
        let mut seen = Seen::default();
        let mut count = FIRST_BLOCK;
        let words = self.wiring.row_words().max(self.wiring.output_words);
        let most = MOST_BLOCK_WORDS / words / if self.has_two_states { 1 } else { 8 };
        while self.agreed < self.last {
            self.block.rows.clear();
            self.block.expected.clear();
            self.block.doubtful.clear();
            seen.clear();
            self.script
                .fill((self.last - self.agreed).min(count as u64) as usize, &mut self.block)?;
            let sent = self.rows();
            if sent == 0 {
                break;
            }
            player.send(&self.block.rows);
            let ending = player.receive(&mut seen);
            let first = self.agreed;
            self.observe(first, &mut seen)?;
            // The script has cut the rows short, and what came after them does not count.
            if self.rows() < sent && self.agreed - first == self.rows() as u64 {
                break;
            }
            ending?;
            count = (2 * count).min(most.max(1));
        }
        Ok(())
    }

    /// The bits of a word that differ.
    #[inline]
    pub fn wrong(&self, [value, unknown]: [u32; 2], seen: [u32; 2]) -> u32 {
        let any = if self.has_two_states { unknown } else { unknown & !value };
        (value ^ seen[0] | unknown ^ seen[1]) & !any
    }

    fn first_difference(&self, expected: &Seen, seen: &Seen, rows: usize) -> Option<usize> {
        let words = self.bench.interface.output_words;
        let end = rows * words;
        // Nearly every block is the same on both sides.
        if expected.values[..end] == seen.values[..end]
            && expected.unknown[..end] == seen.unknown[..end]
        {
            return None;
        }
        let is_wrong = |&at: &usize| {
            let expected = [expected.values[at], expected.unknown[at]];
            self.wrong(expected, [seen.values[at], seen.unknown[at]]) != 0
        };
        (0..end).find(is_wrong).map(|at| at / words)
    }

    /// Keeps the last few of the first `rows` of the block.
    fn show(&mut self, seen: &Seen, rows: usize) {
        let Self { block, wiring, .. } = self;
        let first = if self.trace.is_some() { 0 } else { rows.saturating_sub(SHOWN) };
        for (nth, row) in
            block.rows.chunks_exact(wiring.row_words()).enumerate().take(rows).skip(first)
        {
            let mut read_at = 0;
            if let Some((applied, time)) = &mut self.trace {
                let Ok(()) = wiring.steps::<Infallible>(applied, row, |_, step| {
                    *time += STEP_TIME;
                    read_at = if step.reads { *time - 1 } else { read_at };
                    Ok(())
                });
                self.times.1.push(read_at);
            }
            if nth + SHOWN >= rows {
                let own = |words: &Vec<u32>| {
                    words[nth * wiring.output_words..][..wiring.output_words].to_vec()
                };
                let outputs =
                    [&block.expected, seen].map(|side| [&side.values, &side.unknown].map(own));
                self.shown.push_back(Shown {
                    cycle: self.agreed + nth as u64,
                    time: read_at,
                    row: row.into(),
                    outputs,
                });
            }
        }
        self.shown.drain(..self.shown.len().saturating_sub(SHOWN));
    }
}
