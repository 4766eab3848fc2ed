//! Plays a script to the user's module, and holds its outputs against those that are expected.

mod account;
mod evidence;

use super::Unit;
use super::board::BoardPlayer;
use super::interface::Interface;
use super::stimulus::{Stimulus, Style};
use crate::error::Kind;
use crate::harness::layout::Layout;
use crate::runner::{Attempt, Backend, Extra, Target};
use crate::sim::rows::{COUNTS, Player, STEP_TIME, Seen, Wiring};
use crate::source::usage::Mark;
use crate::{Error, Result, Rig, Stop};
use evidence::{Levels, Tally};
use std::collections::{BTreeSet, VecDeque};
use std::convert::Infallible;
use std::sync::{Arc, Mutex, OnceLock};

/// Blocks start small, so that a run ends soon after an early difference, and then double.
const FIRST_BLOCK: usize = 32;
const MOST_BLOCK_WORDS: usize = 24 << 10;
/// Rows that a report shows, up to the one that differs.
pub const SHOWN: usize = 8;
/// A failure later than this gets no waves, which would be of the whole run.
const MOST_TRACED: u64 = 200_000;
/// A later failure would take Icarus too long to confirm.
pub const MOST_CONFIRMED: u64 = 300_000;
pub const UNKNOWN: &str = "unknown";

/// Rows, and the outputs that are expected of them. An `x` among those means any value.
#[derive(Default)]
pub struct Block {
    pub rows: Vec<u32>,
    pub expected: Seen,
    /// The output bits whose expected values may stand for an `x`, if any. They are no evidence.
    pub doubtful: Vec<u32>,
}

impl Block {
    /// Expects any value of the bits that are in doubt.
    pub fn forget_doubtful(&mut self) {
        let Seen { values, unknown, .. } = &mut self.expected;
        for ((value, unknown), bits) in
            values.iter_mut().zip(unknown).zip(self.doubtful.iter().cycle())
        {
            *value &= !bits;
            *unknown |= bits;
        }
    }
}

pub trait Script {
    /// Puts up to `count` rows in the empty `block`. With none, the run is over.
    fn fill(&mut self, count: usize, block: &mut Block) -> Result<(), Stop>;

    /// Completes what is expected. It may cut the rows short, and then the run is over.
    fn expect(&mut self, _block: &mut Block) -> Result<(), Stop> {
        Ok(())
    }

    /// Is told what a marked copy of the module has printed in the last block.
    fn notice(&mut self, _marks: &BTreeSet<Mark>) {}

    /// Whether a late difference could be shrunk, so that the standard simulator can confirm it.
    fn may_shrink(&self) -> bool {
        true
    }

    /// Goes on to a further run, which starts from power-up, if there is one.
    fn next_run(&mut self) -> bool {
        false
    }

    /// Where the `nth` row of the last block is written down.
    fn origin(&self, _nth: usize) -> Option<String> {
        None
    }
}

pub struct Bench {
    pub interface: Interface,
    pub mine: Arc<Unit>,
    pub wiring: Wiring,
    /// The module with its registers at 0, if it is judged so.
    pub from_zeros: OnceLock<Arc<Backend>>,
    tally: Mutex<Tally>,
}

/// One row, for a report.
struct Shown {
    cycle: u64,
    time: u64,
    row: Vec<u32>,
    /// Expected and observed, each as its values and its unknown bits.
    outputs: [[Vec<u32>; 2]; 2],
}

/// A run of a script so far.
struct Playing<'a> {
    bench: &'a Bench,
    agreed: u64,
    compared: u64,
    last: u64,
    /// The simulator shows no `z`, so none can be expected.
    has_two_states: bool,
    shown: VecDeque<Shown>,
    /// The inputs and the time, which are followed only for waves.
    trace: Option<(Vec<u32>, u64)>,
    /// While there is a trace: the cycle of this run's first row, and when each row was read.
    times: (u64, Vec<u64>),
    levels: Levels,
    is_unknown: bool,
}

impl Bench {
    pub fn new(interface: Interface, mine: Arc<Unit>, wiring: Wiring) -> Self {
        let levels = Levels::new(interface.output_words);
        Self {
            interface,
            mine,
            wiring,
            from_zeros: OnceLock::new(),
            tally: Tally { levels, marks: BTreeSet::new() }.into(),
        }
    }

    /// The cycles of a failure that the standard simulator would still confirm.
    fn most_confirmed(&self) -> u64 {
        let standard = self.mine.standard.as_ref();
        standard
            .map_or(0, |backend| backend.affordable_cycles(self.mine.budget).min(MOST_CONFIRMED))
    }

    pub fn starts_as_ones(&self, target: &Target) -> bool {
        target.starts_as_ones() && self.from_zeros.get().is_none()
    }

    /// `script` makes the same script afresh each time.
    pub fn run<S: Script>(
        &self,
        target: &mut Target,
        wiring: &Wiring,
        extra: &Extra,
        script: impl Fn() -> Result<S>,
    ) -> Attempt {
        let mut was_used = false;
        let attempt = self.play(target, wiring, extra, &script, |_| Ok(()), &mut was_used);
        if !(was_used && attempt.blames_design()) {
            return attempt;
        }
        let reason = "the module's reset does not set all of its state, and the board has run since it \
            was flashed; flash it again, or give the module a full reset";
        match self.depends_on_history(wiring, &script) {
            Ok(false) => attempt,
            Ok(true) => Attempt::stopped(Error::new(reason)),
            Err(error) => Attempt::stopped(error),
        }
    }

    /// Whether the module passes in a simulator from power-up, but not after it has run a while.
    fn depends_on_history<S: Script>(
        &self,
        wiring: &Wiring,
        script: &impl Fn() -> Result<S>,
    ) -> Result<bool> {
        let backend = self.mine.any()?;
        let rig = Rig::new(0);
        let passes_after = |rows: u64| {
            let history = |player: &mut dyn Player| {
                let mut stimulus = Stimulus::new(&self.interface, &[], Style::Lively, rows, rows);
                let mut all = Vec::new();
                for _ in 0..rows {
                    stimulus.change_data();
                    stimulus.row[0] &= !COUNTS;
                    all.extend(&stimulus.row);
                    for clock in self.interface.clocks.iter().chain(&self.interface.clocks) {
                        stimulus.row[clock.word] ^= clock.mask;
                        all.extend(&stimulus.row);
                    }
                }
                player.send(&all);
                player.receive(&mut Seen::default())
            };
            let mut target = backend.target(&rig, None);
            self.play(&mut target, wiring, &Extra::default(), script, history, &mut false)
                .checked()
                .map(|attempt| attempt.result.is_ok())
        };
        if !passes_after(0)? {
            return Ok(false);
        }
        for rows in [1, 2, 7, 100, 301] {
            if !passes_after(rows)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn play<S: Script>(
        &self,
        target: &mut Target,
        wiring: &Wiring,
        extra: &Extra,
        script: &impl Fn() -> Result<S>,
        before: impl Fn(&mut dyn Player) -> Result<(), Stop>,
        was_used: &mut bool,
    ) -> Attempt {
        let rig = target.rig();
        let vcd = rig
            .filter(|rig| rig.focus.is_none_or(|focus| focus < MOST_TRACED))
            .and_then(|rig| rig.vcd.clone());
        let mut playing = Playing {
            bench: self,
            agreed: 0,
            compared: 0,
            last: extra.until.unwrap_or(u64::MAX),
            has_two_states: !matches!(target, Target::Piped { .. }),
            shown: VecDeque::new(),
            trace: None,
            times: Default::default(),
            levels: Levels::new(wiring.output_words),
            is_unknown: false,
        };
        let result = script().map_err(Stop::from).and_then(|mut script| {
            loop {
                playing.trace = vcd.as_ref().map(|_| (wiring.idle.clone(), STEP_TIME));
                playing.shown.clear();
                playing.times = (playing.agreed, Vec::new());
                let mut player = match target {
                    Target::Board(link) => {
                        BoardPlayer::start(link, &self.mine.ports, wiring, was_used)?
                    }
                    _ => target.player(wiring, self.starts_as_ones(target), vcd.as_deref())?,
                };
                let result = before(&mut *player)
                    .and_then(|()| playing.all(&mut script, &mut *player, wiring));
                player.finish()?;
                if result.is_err() || playing.agreed >= playing.last || !script.next_run() {
                    return result;
                }
            }
        });
        self.tally().levels.add(&playing.levels);
        let mut attempt = Attempt::stopped(Stop::Skip(String::new()));
        attempt.symptom = match &result {
            Err(Stop::Mismatch(_)) => if playing.is_unknown { UNKNOWN } else { "" }.into(),
            other => Attempt::symptom_of(other),
        };
        let is_on_board = matches!(target, Target::Board(_));
        attempt.compared = playing.compared;
        (attempt.progress, attempt.cycles) = (playing.agreed, Some(playing.agreed));
        if result.is_err() && (extra.explain || is_on_board) {
            attempt.views.samples = playing.samples(wiring);
        }
        attempt.clues = extra.clues.then(|| playing.clues(wiring, &result).into());
        if let Some(vcd) = vcd {
            let (scope, ticks) = target.scope();
            let slots =
                wiring.inputs.iter().chain(&wiring.outputs).filter(|slot| !slot.port.contains('.'));
            let signals =
                slots.map(|slot| (format!("{scope}.{}", slot.port), slot.width)).collect();
            let marker = attempt.views.samples.focus_time().map(|time| time * ticks);
            if let Err(error) = Layout::new(3 * STEP_TIME * ticks, marker, signals).save(&vcd) {
                return Attempt::stopped(error);
            }
        }
        Attempt { result, ..attempt }
    }

    /// Runs `script` on a copy of the module whose statements are marked, and compares nothing.
    pub fn count_statements<S: Script>(
        &self,
        backend: &Backend,
        until: u64,
        script: impl Fn() -> Result<S>,
    ) -> Result<()> {
        let extra = Extra { until: Some(until), ..Extra::default() };
        self.run(&mut backend.target(&Rig::new(0), None), &self.wiring, &extra, script)
            .checked()?;
        Ok(())
    }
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

impl Playing<'_> {
    fn all(
        &mut self,
        script: &mut impl Script,
        player: &mut dyn Player,
        wiring: &Wiring,
    ) -> Result<(), Stop> {
        let (mut block, mut seen, mut count) = (Block::default(), Seen::default(), FIRST_BLOCK);
        let (row_words, output_words) = (wiring.row_words(), wiring.output_words);
        let most = MOST_BLOCK_WORDS
            / row_words.max(output_words)
            / if self.has_two_states { 1 } else { 8 };
        while self.agreed < self.last {
            block.rows.clear();
            block.expected.clear();
            block.doubtful.clear();
            seen.clear();
            script.fill((self.last - self.agreed).min(count as u64) as usize, &mut block)?;
            let sent = block.rows.len();
            if sent == 0 {
                break;
            }
            player.send(&block.rows);
            let ending = player.receive(&mut seen);
            script.expect(&mut block)?;
            if !seen.printed.is_empty() {
                let marks = Mark::all_in(&std::mem::take(&mut seen.printed));
                script.notice(&marks);
                self.bench.tally().marks.extend(marks);
            }
            let (rows, is_cut) = (block.rows.len() / row_words, block.rows.len() < sent);
            let answered = rows.min(seen.values.len() / output_words);
            let differing = self.first_difference(&block.expected, &seen, answered);
            let compared = differing.map_or(answered, |nth| nth + 1);
            self.compared +=
                self.levels.count(&block, compared, &wiring.outputs, !self.has_two_states);
            self.show(&block, &seen, compared, wiring);
            self.agreed += differing.unwrap_or(answered) as u64;
            if let Some(nth) = differing {
                let is_doubtful = self.agreed >= self.bench.most_confirmed()
                    && !script.may_shrink()
                    && self.differs_only_in(&block.doubtful);
                let mismatch = self.mismatch(wiring, script.origin(nth));
                return Err(if is_doubtful { in_doubt(&mismatch) } else { mismatch });
            } else if is_cut && answered == rows {
                break;
            }
            ending?;
            count = (2 * count).min(most.max(1));
        }
        Ok(())
    }

    /// The bits of a word that differ.
    #[inline]
    fn wrong(&self, [value, unknown]: [u32; 2], seen: [u32; 2]) -> u32 {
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

    /// Keeps the last few of the first `rows` of `block`.
    fn show(&mut self, block: &Block, seen: &Seen, rows: usize, wiring: &Wiring) {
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
