//! What the runs have really compared, and what they have reached.

use super::{Bench, Block};
use crate::hdl::rows::{Slot, word_mask};
use crate::hdl::usage::Mark;
use crate::report::Reporter;
use std::collections::BTreeSet;
use std::sync::MutexGuard;

/// A warning names no more outputs than this.
const MOST_NAMED: usize = 8;

/// What all runs so far have reached.
#[derive(Clone)]
pub struct Tally {
    pub levels: Levels,
    pub marks: BTreeSet<Mark>,
}

/// The output bits that were expected to be 0, to be 1, and to float.
#[derive(Clone, PartialEq)]
pub struct Levels {
    pub low: Vec<u32>,
    pub high: Vec<u32>,
    floating: Vec<u32>,
}

impl Levels {
    pub fn new(words: usize) -> Self {
        Self { low: vec![0; words], high: vec![0; words], floating: vec![0; words] }
    }

    pub fn add(&mut self, other: &Self) {
        let all = [&mut self.low, &mut self.high, &mut self.floating];
        for (all, own) in all.into_iter().zip([&other.low, &other.high, &other.floating]) {
            all.iter_mut().zip(own).for_each(|(all, own)| *all |= own);
        }
    }

    /// Adds what the first `rows` of `block` expect, and gives the number of values: one for each
    /// output in each row in which some bit of it is defined.
    pub fn count(&mut self, block: &Block, rows: usize, outputs: &[Slot], shows_z: bool) -> u64 {
        let words = self.low.len();
        let values = &block.expected.values[..rows * words];
        let unknown = &block.expected.unknown[..rows * words];
        let floats = if shows_z { !0 } else { 0 };
        let mut count = 0;
        for slot in outputs {
            let sure = |word: usize| {
                word_mask(slot.width, word - slot.at) & !block.doubtful.get(word).unwrap_or(&0)
            };
            let mut is_always_defined = false;
            for word in slot.words() {
                let [mut low, mut high, mut floating, mut ever_unknown] = [0; 4];
                for (values, unknown) in values.chunks_exact(words).zip(unknown.chunks_exact(words))
                {
                    low |= !values[word] & !unknown[word];
                    high |= values[word] & !unknown[word];
                    floating |= values[word] & unknown[word];
                    ever_unknown |= unknown[word];
                }
                self.low[word] |= low & sure(word);
                self.high[word] |= high & sure(word);
                self.floating[word] |= floating & floats & sure(word);
                is_always_defined |= !ever_unknown & sure(word) != 0;
            }
            let is_defined = |row: &usize| {
                slot.words().any(|word| {
                    let at = row * words + word;
                    (!unknown[at] | values[at] & floats) & sure(word) != 0
                })
            };
            count += if is_always_defined { rows } else { (0..rows).filter(is_defined).count() };
        }
        count as u64
    }

    /// For each bit of `slot`, whether it was 0, 1 and `z`.
    fn of<'a>(&'a self, slot: &'a Slot) -> impl Iterator<Item = [bool; 3]> + 'a {
        (0..slot.width)
            .map(|place| [&self.low, &self.high, &self.floating].map(|row| slot.bit(row, place)))
    }

    /// How many bits of `outputs` were both 0 and 1.
    pub fn toggled(&self, outputs: &[Slot]) -> usize {
        outputs.iter().flat_map(|slot| self.of(slot)).filter(|&[low, high, _]| low && high).count()
    }

    pub fn has_zero_or_one(&self) -> bool {
        self.low.iter().chain(&self.high).any(|&word| word != 0)
    }
}

impl Bench {
    pub fn tally(&self) -> MutexGuard<'_, Tally> {
        self.tally.lock().expect("counting does not panic")
    }

    /// After a pass, warns of each output that was never compared, or that never changed.
    pub fn warn_of_outputs(&self, reporter: &mut Reporter) {
        if !reporter.all_passed() {
            return;
        }
        let levels = self.tally().levels.clone();
        let most_levels = |slot: &Slot| {
            levels.of(slot).map(|seen| seen.into_iter().filter(|&seen| seen).count()).max()
        };
        let said = [
            "no value was ever expected of {}, so it was never compared and any value passes there",
            "{} never changed in the simulation, so no run has checked when it should change",
        ];
        for (count, text) in said.into_iter().enumerate() {
            let outputs = self.wiring.outputs.iter();
            let outputs: Vec<_> = outputs.filter(|slot| most_levels(slot) == Some(count)).collect();
            if !outputs.is_empty() {
                reporter.warn(text.replace("{}", &named(&outputs)));
            }
        }
    }
}

fn named(outputs: &[&Slot]) -> String {
    let names = outputs.iter().take(MOST_NAMED).map(|slot| format!("`{}`", slot.port));
    let names = names.collect::<Vec<_>>().join(", ");
    match outputs.len() {
        1 => format!("the output {names}"),
        ..=MOST_NAMED => format!("each of the outputs {names}"),
        count => format!("each of the outputs {names} and {} more", count - MOST_NAMED),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_values_that_are_surely_defined_count() {
        let outputs = [0, 1].map(|at| Slot { port: String::new(), at, width: 2 });
        // The first output is 0, x and z. The second is 1, 2 and 0b1x.
        let mut block = Block::default();
        block.expected.values = vec![0, 1, 0, 2, 3, 2];
        block.expected.unknown = vec![0, 0, 3, 0, 3, 1];
        let counted = |block: &Block, shows_z: bool| {
            let mut levels = Levels::new(2);
            (levels.count(block, 3, &outputs, shows_z), levels.toggled(&outputs))
        };
        assert_eq!(counted(&block, true), (5, 2));
        assert_eq!(counted(&block, false), (4, 2));
        block.doubtful = vec![3, 2];
        assert_eq!(counted(&block, false), (2, 1));
    }
}
