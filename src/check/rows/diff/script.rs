//! The rows of a run, and what the reference makes of them.

use super::body::{Body, Origin, cycles_of, push_merged, set_cycles};
use super::hold::Holding;
use super::pair::{Pair, Side, power_up};
use super::reference::Reference;
use crate::check::rows::assume::Assumption;
use crate::check::rows::bench::{Block, Script};
use crate::check::rows::stimulus::{Stimulus, Style};
use crate::engine::Backend;
use crate::engine::sim::rows::{Player, Seen};
use crate::hdl::rows::{COUNTS, Wiring};
use crate::hdl::usage::Mark;
use crate::{Error, Result, Stop};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Draws for one row before the last legal values are taken again, and before the search ends.
const PATIENCE: [usize; 2] = [60, 20_000];

/// In a longer run, equal rows are listed as one.
pub const LONG: u64 = 20_000;

/// So many cycles of reset, or with no reset of legal inputs. None of them counts.
pub fn warm_up(pair: &Pair, cycles: u64, by_edges: bool) -> Result<Vec<u32>> {
    let interface = &pair.bench.interface;
    if cycles == 0 || !interface.resets.is_empty() {
        return Ok(interface.first_reset(by_edges).repeat(cycles as usize));
    }
    let style = if by_edges { Style::Edges } else { Style::Lively };
    let body = Body::generated(interface, style, cycles << (2 * u32::from(by_edges)), 0);
    let mut rows = Rows::new(pair, &body, 0)?.all()?;
    rows.iter_mut().for_each(|row| row[0] &= !COUNTS);
    Ok(rows.concat())
}

/// A script. With no reference beside it, it expects nothing.
pub struct Rows<'a> {
    pair: &'a Pair,
    body: &'a Body,
    /// Rows that are made already, how many of their words are taken, and how many cycles of the next row.
    ready: Vec<u32>,
    taken: usize,
    repeated: u64,
    /// What makes the rest, and how many.
    stimulus: Option<(Stimulus<'a>, u64)>,
    holding: Option<Holding<'a>>,
    made: u64,
    /// A copy of the reference that tells which inputs are legal, if that depends on its outputs.
    scout: Option<Box<dyn Player>>,
    last_legal: Option<Vec<u32>>,
    reference: Option<Reference<'a>>,
    /// The last row, and whether its clocks moved.
    previous: (Vec<u32>, bool),
    /// If the reference fails these rows, the run is skipped.
    pub may_be_illegal: bool,
}

fn ask_scout(pair: &Pair, scout: &mut dyn Player, rows: &[u32]) -> Result<Seen> {
    let mut seen = Seen::default();
    scout.send(rows);
    match scout.receive(&mut seen) {
        Ok(()) => Ok(seen),
        Err(stop) => Err(pair.blame_reference(&*pair.reference.any()?, stop)),
    }
}

impl<'a> Rows<'a> {
    pub fn new(pair: &'a Pair, body: &'a Body, warm_up_cycles: u64) -> Result<Self> {
        let interface = &pair.bench.interface;
        let mut ready = warm_up(pair, warm_up_cycles, body.by_edges)?;
        let mut stimulus = None;
        let mut holding = None;
        match body.origin {
            Origin::Listed { ref rows, .. } => ready.extend(&**rows),
            Origin::Held(ref hold) => {
                ready.extend(&hold.rows);
                holding = Some(Holding::new(hold));
            }
            Origin::Generated { style, length, seed, resets_first } => {
                ready.extend(
                    interface.first_reset(body.by_edges).into_iter().filter(|_| resets_first),
                );
                stimulus =
                    Some((Stimulus::new(interface, &pair.constants, style, length, seed), length));
            }
        }
        let mut scout = None;
        if stimulus.is_some() && pair.assumption.as_ref().is_some_and(Assumption::reads_outputs) {
            let player = scout.insert(power_up(&*pair.reference.any()?, &pair.wiring, false)?);
            ask_scout(pair, &mut **player, &ready)?;
        }
        Ok(Self {
            pair,
            body,
            ready,
            taken: 0,
            repeated: 0,
            stimulus,
            holding,
            made: 0,
            scout,
            last_legal: None,
            reference: None,
            previous: (interface.idle.clone(), false),
            may_be_illegal: false,
        })
    }

    /// Expects what the reference gives on `backend`.
    pub fn beside(mut self, backend: &Arc<Backend>) -> Result<Self> {
        self.reference = Some(Reference::start(self.pair, backend.clone())?);
        Ok(self)
    }

    pub fn all(mut self) -> Result<Vec<Vec<u32>>> {
        let mut rows = Vec::new();
        self.make(usize::MAX, &mut rows)?;
        Ok(rows.chunks(self.pair.wiring.row_words()).map(Into::into).collect())
    }

    /// The first `count` rows, as a list.
    pub fn first(mut self, count: u64) -> Result<Vec<Vec<u32>>> {
        self.holding.iter_mut().for_each(Holding::hold_to_the_end);
        let mut listed = Vec::new();
        let mut rows = Vec::new();
        while self.made < count {
            rows.clear();
            self.make((count - self.made).min(LONG) as usize, &mut rows)?;
            if rows.is_empty() {
                break;
            }
            for row in rows.chunks(self.pair.wiring.row_words()) {
                if count > LONG { push_merged(&mut listed, row) } else { listed.push(row.into()) }
            }
        }
        Ok(listed)
    }

    /// Puts up to `count` rows in the empty `rows`.
    fn make(&mut self, count: usize, rows: &mut Vec<u32>) -> Result<()> {
        let row_words = self.pair.wiring.row_words();
        let words = count.saturating_mul(row_words);
        let room = |rows: &Vec<u32>| ((words - rows.len()) / row_words) as u64;
        while rows.len() < words
            && let Some(row) = self.ready.get(self.taken..self.taken + row_words)
        {
            let cycles = (cycles_of(row) - self.repeated).min(room(rows));
            repeat(row, cycles, rows);
            self.repeated += cycles;
            if self.repeated == cycles_of(row) {
                self.taken += row_words;
                self.repeated = 0;
            }
        }
        if let Some(holding) = &self.holding {
            let made = self.made + (rows.len() / row_words) as u64;
            let cycles = holding.length().saturating_sub(made).min(room(rows));
            repeat(&self.ready[self.ready.len() - row_words..], cycles, rows);
        }
        let is_plain =
            !self.body.by_edges && !self.pair.has_latches && self.pair.assumption.is_none();
        if let Some((stimulus, left)) = self.stimulus.as_mut().filter(|_| is_plain) {
            while *left > 0 && rows.len() < words {
                stimulus.change_data();
                rows.extend(stimulus.row.iter().copied());
                *left -= 1;
            }
            self.stimulus.take_if(|(_, left)| *left == 0);
        }
        while self.stimulus.is_some() && rows.len() < words {
            self.generate(rows)?;
        }
        self.made += (rows.len() / row_words) as u64;
        Ok(())
    }

    /// Makes the stimulus's row a legal one.
    fn legalise(&mut self, assumption: &Assumption) -> Result<()> {
        let (pair, Some((stimulus, _))) = (self.pair, &mut self.stimulus) else { return Ok(()) };
        let inputs: Vec<_> =
            assumption.ports.iter().filter(|port| !port.is_output).map(|port| &port.slot).collect();
        let mut seen = Seen::default();
        for draw in 0..PATIENCE[1] / if self.scout.is_some() { 10 } else { 1 } {
            if let Some(scout) = &mut self.scout {
                let trial = [&[0], &stimulus.row[1..]].concat();
                seen = ask_scout(pair, &mut **scout, &trial)?;
            }
            if assumption.holds(&stimulus.row, [&seen.values, &seen.unknown]) {
                self.last_legal.get_or_insert_default().clone_from(&stimulus.row);
                return Ok(());
            } else if inputs.is_empty() {
                break;
            }
            match self.last_legal.as_ref().filter(|_| draw == PATIENCE[0]) {
                Some(legal) => {
                    for at in inputs.iter().flat_map(|slot| slot.words()) {
                        let clocks = pair.wiring.clocks[at];
                        stimulus.row[at] = stimulus.row[at] & clocks | legal[at] & !clocks;
                    }
                }
                None => stimulus.redraw(&inputs),
            }
        }
        // In the state that the reference has come to, no input may be legal. Then the run is over.
        self.stimulus = None;
        let none = Error::new(format_args!(
            "cosim found no inputs for which --assume holds: {}",
            assumption.text
        ));
        self.last_legal.as_ref().map(drop).ok_or(none)
    }

    /// Adds the next row or two of the stimulus.
    fn generate(&mut self, rows: &mut Vec<u32>) -> Result<()> {
        let (pair, Some((stimulus, left))) = (self.pair, &mut self.stimulus) else { return Ok(()) };
        let (moves_clock, changes_data) = stimulus.plan();
        let before = pair.has_latches.then(|| stimulus.row.clone());
        if changes_data {
            stimulus.change_data();
        }
        before.iter().for_each(|before| stimulus.keep_one_change(before));
        *left -= 1;
        if let Some(assumption) = &pair.assumption {
            self.legalise(assumption)?;
        }
        let (Some((stimulus, left)), first) = (&mut self.stimulus, rows.len()) else {
            return Ok(());
        };
        if moves_clock {
            // What the edge takes must be seen to be legal before the edge changes the outputs.
            rows.extend(self.scout.iter().flat_map(|_| &stimulus.row));
            stimulus.move_clock();
        }
        rows.extend_from_slice(&stimulus.row);
        if *left == 0 {
            self.stimulus = None;
        }
        let Some(scout) = &mut self.scout else { return Ok(()) };
        ask_scout(pair, &mut **scout, &rows[first..]).map(drop)
    }

    /// How many of the rows in `block` come before the first that is not legal.
    fn legal_rows(&mut self, assumption: &Assumption, block: &Block) -> usize {
        let Wiring { clocks, output_words, .. } = &self.pair.wiring;
        let outputs = block
            .expected
            .values
            .chunks(*output_words)
            .zip(block.expected.unknown.chunks(*output_words));
        let is_legal = |(row, (values, unknown)): &(&[u32], (&[u32], &[u32]))| {
            let changed = |mask: fn(u32) -> u32| {
                (1..row.len()).any(|at| (row[at] ^ self.previous.0[at]) & mask(clocks[at]) != 0)
            };
            let has_edge = changed(|clocks| clocks);
            let has_data = changed(|clocks| !clocks);
            let (_, followed_edge) =
                std::mem::replace(&mut self.previous, (row.to_vec(), has_edge));
            match has_edge && self.body.by_edges && assumption.reads_outputs() {
                _ if row[0] & COUNTS == 0 => true,
                true => !has_data && !followed_edge,
                false => assumption.holds(row, [values, unknown]),
            }
        };
        block.rows.chunks(clocks.len()).zip(outputs).take_while(is_legal).count()
    }
}

/// Adds so many `cycles` of a listed row to `rows`.
fn repeat(row: &[u32], cycles: u64, rows: &mut Vec<u32>) {
    if cycles > 0 {
        let start = rows.len();
        let end = start + cycles as usize * row.len();
        rows.extend(row);
        set_cycles(&mut rows[start..], 1);
        while rows.len() < end {
            rows.extend_from_within(start..start + (rows.len() - start).min(end - rows.len()));
        }
    }
}

impl Script for Rows<'_> {
    fn fill(&mut self, count: usize, block: &mut Block) -> Result<(), Stop> {
        self.make(count, &mut block.rows)?;
        let Some(reference) = &mut self.reference else { return Ok(()) };
        if block.rows.is_empty() {
            self.holding.iter().for_each(|holding| holding.finish(self.made));
            reference.finish()?;
        } else {
            reference.send(&block.rows);
        }
        Ok(())
    }

    fn expect(&mut self, block: &mut Block) -> Result<(), Stop> {
        let pair = self.pair;
        let row_words = pair.wiring.row_words();
        let output_words = pair.wiring.output_words;
        let mut failure = None;
        if let Some(reference) = &mut self.reference {
            if let Err(stop) = reference.receive(block) {
                let is_illegal = self.may_be_illegal && !matches!(stop, Stop::Error(_));
                let error = pair.blame_reference(&reference.backend, stop);
                failure =
                    Some(if is_illegal { Stop::Skip(error.to_string()) } else { error.into() });
            }
            if let Some(holding) = &mut self.holding {
                holding.notice(pair, Side::Reference, &reference.marks, self.made);
            }
        }
        let Seen { values, unknown, .. } = &mut block.expected;
        let rows = block.rows.len() / row_words;
        let answered = values.len() / output_words;
        values.resize(rows * output_words, 0);
        unknown.resize(rows * output_words, !0);
        for nth in (0..rows).filter(|nth| block.rows[nth * row_words] & COUNTS == 0) {
            values[nth * output_words..][..output_words].fill(0);
            unknown[nth * output_words..][..output_words].fill(!0);
        }
        // Generated rows are legal already, but shrinking or a proof may have made others.
        if let Some(assumption) =
            pair.assumption.as_ref().filter(|_| self.body.is_listed() && self.reference.is_some())
        {
            let legal = self.legal_rows(assumption, block);
            if legal < rows && legal <= answered {
                block.rows.truncate(legal * row_words);
                return Ok(());
            }
        }
        failure.map_or(Ok(()), Err)
    }

    fn notice(&mut self, marks: &BTreeSet<Mark>) {
        if let Some(holding) = &mut self.holding {
            holding.notice(self.pair, Side::Dut, marks, self.made);
        }
    }

    fn may_shrink(&self) -> bool {
        self.holding.is_none()
    }
}

impl Drop for Rows<'_> {
    /// A run that ends early has its result already. This only keeps the processes for the next.
    fn drop(&mut self) {
        self.reference.iter_mut().for_each(|reference| drop(reference.finish()));
    }
}
