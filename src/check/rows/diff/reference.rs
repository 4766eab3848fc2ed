//! What the reference gives for some rows, as the standard simulator would have it.
//!
//! Verilator has no `x`. There the reference runs twice, with zeros and with ones for all that is
//! unknown, and a bit in which the two differ is an `x`. That misses some, so a bit that the standard
//! simulator has shown to be unknown at times stays in doubt.

use super::pair::{Pair, in_reference, power_up};
use crate::check::rows::bench::Block;
use crate::engine::Backend;
use crate::engine::sim::rows::{Player, Seen};
use crate::hdl::rows::COUNTS;
use crate::hdl::usage::Mark;
use crate::{Result, Stop};
use std::collections::BTreeSet;
use std::sync::Arc;

/// So many rows after power-up, a register with no reset may still have its first value.
const SETTLING: u64 = 64;

pub struct Reference<'a> {
    pair: &'a Pair,
    pub backend: Arc<Backend>,
    players: Vec<Box<dyn Player>>,
    with_ones: Seen,
    /// On Verilator, the bits that may be unknown on the standard simulator.
    vague: Vec<u32>,
    answered: u64,
    /// What it has printed in the last block.
    pub marks: BTreeSet<Mark>,
}

impl<'a> Reference<'a> {
    pub fn start(pair: &'a Pair, backend: Arc<Backend>) -> Result<Self> {
        let fills: &[bool] = if backend.is_slow() { &[false] } else { &[false, true] };
        let players = fills.iter().map(|&ones| power_up(&backend, &pair.wiring, ones));
        let players = players.collect::<Result<_>>().map_err(|error| in_reference(&error))?;
        let vague = pair.shown().unknown.clone().unwrap_or(vec![!0; pair.wiring.output_words]);
        Ok(Self {
            pair,
            backend,
            players,
            with_ones: Seen::default(),
            vague,
            answered: 0,
            marks: BTreeSet::new(),
        })
    }

    pub fn send(&mut self, rows: &[u32]) {
        self.players.iter_mut().for_each(|player| player.send(rows));
    }

    /// Sets what `block` expects. After a stop, it has the rows that came before.
    pub fn receive(&mut self, block: &mut Block) -> Result<(), Stop> {
        let mut ending = Ok(());
        self.with_ones.clear();
        self.with_ones.printed.clear();
        for (player, seen) in
            self.players.iter_mut().zip([&mut block.expected, &mut self.with_ones])
        {
            ending = ending.and(player.receive(seen));
        }
        self.marks = Mark::all_in(&std::mem::take(&mut block.expected.printed));
        if !self.marks.is_empty() {
            self.pair.shown().marks.extend(&self.marks);
        }
        if self.backend.is_slow() {
            self.align(&mut block.expected);
            self.note_unknown(block);
        } else {
            let is_same = block.expected.values == self.with_ones.values;
            if !is_same {
                self.merge(&mut block.expected);
            }
            self.align(&mut block.expected);
            if self.pair.reference.standard.is_some() {
                let is_settling = if self.answered < SETTLING { !0 } else { 0 };
                block.doubtful = self.vague.iter().map(|bits| bits | is_settling).collect();
            }
        }
        self.answered += (block.expected.values.len() / self.pair.wiring.output_words) as u64;
        ending
    }

    /// An `x` spreads through a sum to all of its bits, though most are the same for zeros and for ones.
    fn merge(&self, Seen { values, unknown, .. }: &mut Seen) {
        let words = self.pair.wiring.output_words;
        let rows = values.chunks_exact_mut(words).zip(unknown.chunks_exact_mut(words));
        for ((values, unknown), other) in rows.zip(self.with_ones.values.chunks_exact(words)) {
            for slot in &self.pair.wiring.outputs {
                if slot.words().any(|word| values[word] != other[word]) {
                    for word in slot.words() {
                        unknown[word] = values[word] ^ other[word] | self.vague[word];
                        values[word] &= !unknown[word];
                    }
                }
            }
        }
    }

    /// Puts the outputs as the user's module should give them.
    fn align(&self, Seen { values, unknown, .. }: &mut Seen) {
        // Logisim's floating bit is how a circuit leaves an output open.
        if self.pair.reference.top().is_drawn {
            values.iter_mut().zip(&*unknown).for_each(|(value, unknown)| *value &= !unknown);
        }
        let words = self.pair.wiring.output_words;
        for (slot, lacking) in &self.pair.lacking_bits {
            for row in values.chunks_mut(words).chain(unknown.chunks_mut(words)) {
                for place in 0..slot.width {
                    let level = slot.bit(row, place + lacking);
                    slot.set(row, place, level);
                }
            }
        }
    }

    fn note_unknown(&self, block: &Block) {
        let words = self.pair.wiring.output_words;
        let rows = block.rows.chunks(self.pair.wiring.row_words());
        let rows = rows.zip(block.expected.unknown.chunks(words));
        let settled = rows.skip(SETTLING.saturating_sub(self.answered) as usize);
        let mut shown = self.pair.shown();
        for (_, unknown) in settled.filter(|(row, _)| row[0] & COUNTS != 0) {
            let all = shown.unknown.get_or_insert_with(|| vec![0; words]);
            all.iter_mut().zip(unknown).for_each(|(all, own)| *all |= own);
        }
    }

    /// Lets its processes take the next run.
    pub fn finish(&mut self) -> Result<()> {
        self.players.drain(..).try_for_each(|player| player.finish())
    }
}
