//! The rows of a run, and what the reference makes of them.

use crate::module::Unit;
use crate::module::assume::Assumption;
use crate::module::bench::{Bench, Block, Script};
use crate::module::interface::Interface;
use crate::module::stimulus::{Stimulus, Style};
use crate::runner::Backend;
use crate::sim::rows::{COUNTS, PULSE, Player, Seen, Slot, Wiring};
use crate::{Error, Result, Rig, Stop};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

/// Draws for one row before the last legal values are taken again, and before the search ends.
const PATIENCE: [usize; 2] = [60, 20_000];

/// The two modules, and how they are driven.
pub struct Pair {
    pub bench: Bench,
    pub reference: Arc<Unit>,
    pub wiring: Wiring,
    pub assumption: Option<Assumption>,
    /// Outputs whose lowest bits the user's module lacks, each with how many.
    pub lacking_bits: Vec<(Slot, u32)>,
    /// The numbers in both sources, in order.
    pub constants: Vec<u128>,
    /// The reference has latches, so two inputs that change at once would race.
    pub has_latches: bool,
    /// The reference's fast model is built.
    pub is_fast: AtomicBool,
    /// On Verilator, the reference may have shown an `x`.
    pub is_vague: AtomicBool,
    /// How the modules differ at power-up, if they do so for a while and no longer.
    pub excuse: OnceLock<String>,
}

#[derive(Clone)]
pub struct Body {
    pub by_edges: bool,
    source: Origin,
}

#[derive(Clone)]
enum Origin {
    Generated { style: Style, length: u64, seed: u64, resets_first: bool },
    Listed(Arc<[u32]>, u64),
}

impl Body {
    pub fn generated(interface: &Interface, style: Style, length: u64, seed: u64) -> Self {
        Self {
            by_edges: style.is_by_edges(interface),
            source: Origin::Generated { style, length, seed, resets_first: true },
        }
    }

    pub fn from_power_up(interface: &Interface, length: u64, seed: u64) -> Self {
        let style = Style::Lively;
        Self {
            by_edges: style.is_by_edges(interface),
            source: Origin::Generated { style, length, seed, resets_first: false },
        }
    }

    pub fn listed(rows: Vec<Vec<u32>>, by_edges: bool) -> Self {
        Self { by_edges, source: Origin::Listed(rows.concat().into(), rows.len() as u64) }
    }

    pub fn length(&self) -> u64 {
        let (Origin::Generated { length, .. } | Origin::Listed(_, length)) = self.source;
        length
    }

    pub fn is_listed(&self, rows: &[Vec<u32>]) -> bool {
        matches!(self.source, Origin::Listed(_, length) if length == rows.len() as u64)
    }
}

impl Pair {
    /// The lengths of warm-up to try, if an `x` may be only a register's first value.
    pub fn warm_ups(&self) -> &'static [u64] {
        let Interface { clocks, resets, .. } = &self.bench.interface;
        match (clocks.is_empty() && !self.has_latches, resets.is_empty()) {
            (true, _) => &[],
            (_, true) => &[2, 16, 256],
            (_, false) => &[8],
        }
    }

    /// So many cycles of reset, or with no reset of legal inputs. None of them counts.
    pub fn warm_up(&self, cycles: u64, by_edges: bool) -> Vec<u32> {
        let interface = &self.bench.interface;
        if cycles == 0 || !interface.resets.is_empty() {
            return interface.first_reset(by_edges).repeat(cycles as usize);
        }
        let style = if by_edges { Style::Edges } else { Style::Lively };
        let body = Body::generated(interface, style, cycles << (2 * u32::from(by_edges)), 0);
        let mut rows =
            Rows::new(self, &body, 0).and_then(|rows| rows.first(u64::MAX)).unwrap_or_default();
        rows.iter_mut().for_each(|row| row[0] &= !COUNTS);
        rows.concat()
    }
}

/// A script. With no reference beside it, it expects nothing.
pub struct Rows<'a> {
    pair: &'a Pair,
    /// Rows that are made already, and how many of their words are taken.
    ready: (Vec<u32>, usize),
    /// What makes the rest, and how many.
    stimulus: Option<(Stimulus<'a>, u64)>,
    /// A copy of the reference that tells which inputs are legal, if that depends on its outputs.
    scout: Option<Box<dyn Player>>,
    last_legal: Option<Vec<u32>>,
    references: Vec<Box<dyn Player>>,
    other: Seen,
    /// The last row, and whether its clocks moved.
    previous: (Vec<u32>, bool),
    is_listed: bool,
    by_edges: bool,
}

fn start(backend: &Backend, wiring: &Wiring, ones: bool) -> Result<Box<dyn Player>> {
    backend.target(&Rig::new(0), None).player(wiring, ones, None)
}

/// What goes wrong in the reference is no verdict on the user's module.
fn blame_reference(pair: &Pair, backend: Option<&Backend>, stop: Stop) -> Stop {
    let text = backend.map_or(stop.to_string(), |backend| backend.translated(&stop.to_string()));
    let error = Error::new(format_args!(
        "the reference `{}` fails by itself: {text}",
        pair.reference.top().name
    ));
    match stop {
        Stop::Fault(_) => {
            error.help("if some inputs are illegal for it, exclude them with --assume").into()
        }
        Stop::Hang(_) => error.into(),
        other => other,
    }
}

impl<'a> Rows<'a> {
    pub fn new(pair: &'a Pair, body: &Body, warm_up: u64) -> Result<Self> {
        let (interface, mut ready, mut stimulus) =
            (&pair.bench.interface, pair.warm_up(warm_up, body.by_edges), None);
        match body.source {
            Origin::Listed(ref rows, _) => ready.extend(&**rows),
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
            let player = scout.insert(start(&*pair.reference.any()?, &pair.wiring, false)?);
            player.send(&ready);
            player
                .receive(&mut Seen::default())
                .map_err(|stop| Error::new(blame_reference(pair, None, stop)))?;
        }
        let (is_listed, previous) = (stimulus.is_none(), (interface.idle.clone(), false));
        let (last_legal, references, other) = Default::default();
        Ok(Self {
            pair,
            ready: (ready, 0),
            stimulus,
            scout,
            last_legal,
            references,
            other,
            previous,
            is_listed,
            by_edges: body.by_edges,
        })
    }

    /// Expects what the reference gives. If it runs once for each of two `fills` of its unknown
    /// values, any bit in which they differ is `x`.
    pub fn beside(self, reference: &Backend, fills: &[bool]) -> Result<Self> {
        let references = fills.iter().map(|&ones| start(reference, &self.pair.wiring, ones));
        let references = references.collect::<Result<_>>()?;
        let mut rows = self;
        rows.references = references;
        Ok(rows)
    }

    pub fn first(mut self, count: u64) -> Result<Vec<Vec<u32>>> {
        let mut block = Block::default();
        self.fill(count.try_into().unwrap_or(usize::MAX), &mut block).map_err(Error::new)?;
        Ok(block.rows.chunks(self.pair.wiring.row_words()).map(Into::into).collect())
    }

    /// Makes the stimulus's row a legal one.
    fn legalise(&mut self, assumption: &Assumption) -> Result<(), Stop> {
        let (pair, Some((stimulus, _))) = (self.pair, &mut self.stimulus) else { return Ok(()) };
        let inputs: Vec<_> =
            assumption.ports.iter().filter(|port| !port.is_output).map(|port| &port.slot).collect();
        let mut seen = Seen::default();
        for draw in 0..PATIENCE[1] / if self.scout.is_some() { 10 } else { 1 } {
            if let Some(scout) = &mut self.scout {
                let trial = [&[0], &stimulus.row[1..]].concat();
                seen.clear();
                scout.send(&trial);
                scout.receive(&mut seen).map_err(|stop| blame_reference(pair, None, stop))?;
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
        self.last_legal.as_ref().map(drop).ok_or(none.into())
    }

    /// Adds the next row or two of the stimulus.
    fn generate(&mut self, rows: &mut Vec<u32>) -> Result<(), Stop> {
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
        scout.send(&rows[first..]);
        scout.receive(&mut Seen::default()).map_err(|stop| blame_reference(pair, None, stop))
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
            let (has_edge, has_data) = (changed(|clocks| clocks), changed(|clocks| !clocks));
            let (_, followed_edge) =
                std::mem::replace(&mut self.previous, (row.to_vec(), has_edge));
            match has_edge && self.by_edges && assumption.reads_outputs() {
                _ if row[0] & COUNTS == 0 => true,
                true => !has_data && !followed_edge,
                false => assumption.holds(row, [values, unknown]),
            }
        };
        block.rows.chunks(clocks.len()).zip(outputs).take_while(is_legal).count()
    }
}

impl Script for Rows<'_> {
    fn fill(&mut self, count: usize, block: &mut Block) -> Result<(), Stop> {
        let (words, (ready, taken)) =
            (count.saturating_mul(self.pair.wiring.row_words()), &mut self.ready);
        block.rows.extend(ready[*taken..].iter().take(words));
        *taken += block.rows.len();
        let is_plain = !self.by_edges && !self.pair.has_latches && self.pair.assumption.is_none();
        if let Some((stimulus, left)) = self.stimulus.as_mut().filter(|_| is_plain) {
            while *left > 0 && block.rows.len() < words {
                stimulus.change_data();
                block.rows.extend(stimulus.row.iter().copied());
                *left -= 1;
            }
            self.stimulus.take_if(|(_, left)| *left == 0);
        }
        while self.stimulus.is_some() && block.rows.len() < words {
            self.generate(&mut block.rows)?;
        }
        self.references
            .iter_mut()
            .filter(|_| !block.rows.is_empty())
            .for_each(|reference| reference.send(&block.rows));
        Ok(())
    }

    fn expect(&mut self, block: &mut Block) -> Result<(), Stop> {
        let (pair, mut ending) = (self.pair, Ok(()));
        let (row_words, output_words) = (pair.wiring.row_words(), pair.wiring.output_words);
        self.other.clear();
        for (reference, seen) in
            self.references.iter_mut().zip([&mut block.expected, &mut self.other])
        {
            ending = ending.and(reference.receive(seen));
            seen.printed.clear();
        }
        let Seen { values, unknown, .. } = &mut block.expected;
        for ((value, unknown), other) in
            values.iter_mut().zip(&mut *unknown).zip(&self.other.values)
        {
            (*unknown, *value) = (*value ^ other, *value & other);
        }
        // Logisim's floating bit is how a circuit leaves an output open.
        if pair.reference.top().is_drawn {
            values.iter_mut().zip(&*unknown).for_each(|(value, unknown)| *value &= !unknown);
        }
        for (slot, lacking) in &pair.lacking_bits {
            for row in values.chunks_mut(output_words).chain(unknown.chunks_mut(output_words)) {
                for place in 0..slot.width {
                    let level = slot.bit(row, place + lacking);
                    slot.set(row, place, level);
                }
            }
        }
        let (rows, answered) = (block.rows.len() / row_words, values.len() / output_words);
        values.resize(rows * output_words, 0);
        unknown.resize(rows * output_words, !0);
        for (nth, _) in
            block.rows.chunks(row_words).enumerate().filter(|(_, row)| row[0] & COUNTS == 0)
        {
            values[nth * output_words..][..output_words].fill(0);
            unknown[nth * output_words..][..output_words].fill(!0);
        }
        // Generated rows are legal already, but shrinking or a proof may have made others.
        if let Some(assumption) =
            pair.assumption.as_ref().filter(|_| self.is_listed && !self.references.is_empty())
        {
            let legal = self.legal_rows(assumption, block);
            if legal < rows && legal <= answered {
                block.rows.truncate(legal * row_words);
                return Ok(());
            }
        }
        ending.map_err(|stop| blame_reference(pair, pair.reference.any().ok().as_deref(), stop))
    }
}

impl Drop for Rows<'_> {
    fn drop(&mut self) {
        self.references.drain(..).for_each(|reference| drop(reference.finish()));
    }
}

/// Whether a module with no clock remembers anything: the same inputs then give other outputs when
/// they come in another order.
pub fn has_latches(unit: &Unit, interface: &Interface) -> Result<bool> {
    const ROWS: u64 = 48;
    let (mut stimulus, mut rows) =
        (Stimulus::new(interface, &[], Style::Lively, ROWS, 0), Vec::new());
    for _ in 0..ROWS {
        stimulus.change_data();
        rows.push([&[stimulus.row[0] & !(COUNTS | PULSE)], &stimulus.row[1..]].concat());
    }
    let (wiring, mut seen) = (interface.wiring(|name| Some(name.into())), Seen::default());
    let mut player = start(&*unit.any()?, &wiring, false)?;
    player.send(&rows.iter().chain(rows.iter().rev()).flatten().copied().collect::<Vec<_>>());
    // If it fails here, it fails in the first case too, where that is reported.
    let is_whole = player.receive(&mut seen).is_ok();
    let is_mirrored = |words: &[u32]| {
        words.chunks(wiring.output_words).eq(words.chunks(wiring.output_words).rev())
    };
    Ok(is_whole && !(is_mirrored(&seen.values) && is_mirrored(&seen.unknown)))
}
