//! Looks for inputs that reach what the random runs have not.
//!
//! Each trial plays some rows to both modules on Verilator, and compares nothing. If it reaches a
//! new statement, a new level of an output bit or a higher count, then its rows up to there are kept,
//! and later trials go on from them. A probe is a trial that holds its inputs, to see which counters
//! run on. The search is seeded and runs on one thread, so it finds the same on every machine.

use super::body::Body;
use super::hold::{CounterId, may_end};
use super::pair::{Pair, Side, in_reference, power_up};
use super::script::Rows;
use crate::check::rows::stimulus::Style;
use crate::engine::Backend;
use crate::engine::sim::rows::Seen;
use crate::error::Kind;
use crate::hdl::rows::COUNTS;
use crate::hdl::usage::Mark;
use crate::{Result, Rng, Stop};
use std::collections::{BTreeMap, BTreeSet};

/// The rows of all trials together. A trial costs as much as some rows do, even if it has none.
const MOST_ROWS: u64 = 1_500_000;
const ROWS_PER_START: u64 = 300;
/// The trials that go on from a start: from reset, from what the first trials reach, and from what is rarer.
const FIRST_TRIALS: u32 = 32;
const COMMON_TRIALS: u32 = 48;
const RARE_TRIALS: u32 = 400;
const FIRST_PROBES: u32 = 48;
const LATER_PROBES: u32 = 4;
/// The random rows of a trial, the held rows of a probe, and the most rows of a start.
const TRIAL_ROWS: usize = 64;
const PROBE_ROWS: usize = 1024;
const LONGEST_START: usize = 2048;
/// The rows that follow a find, in which a wrong state can come to an output.
const LAST_ROWS: u64 = 512;
const MOST_FINDS: usize = 64;
/// Besides the best hold for each counter, so many others are worth a run.
const SPARE_HOLDS: usize = 3;

type Row = Vec<u32>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Goal {
    Mark(Side, Mark),
    /// A bit of the reference's outputs has this level.
    Level {
        bit: usize,
        is_high: bool,
    },
}

/// Rows from which trials go on.
struct Start {
    rows: Vec<Row>,
    trials: u32,
    probes: u32,
}

/// Rows of which the last was held for so many cycles in all.
pub struct Probe {
    pub rows: Vec<Row>,
    pub cycles: u64,
    /// How far each counter had come that was still going on, and its width.
    climbing: BTreeMap<CounterId, (u64, u32)>,
    /// The counters that started straight after reset, and soon came to their end.
    stopped: BTreeSet<CounterId>,
}

#[derive(Default)]
pub struct Findings {
    /// Runs that reach something new.
    pub runs: Vec<Vec<Row>>,
    /// The best hold for each long counter, and others that may show it in another mode.
    pub holds: Vec<Probe>,
    pub spare_holds: Vec<Probe>,
    pub short: BTreeSet<CounterId>,
}

struct Explorer<'a> {
    pair: &'a Pair,
    backends: [&'a Backend; 2],
    rng: Rng,
    /// Legal rows, each to be tried by itself.
    settings: Vec<Row>,
    /// What the runs that compare have reached, and what the trials have.
    compared: BTreeSet<Goal>,
    found: BTreeSet<Goal>,
    starts: Vec<Start>,
    probes: Vec<Probe>,
    trials: u32,
    rows_left: u64,
    findings: Findings,
}

/// `backends` are the reference and the user's module, both watched. With `has_gaps`, some statement
/// or level has not been reached; without, only the counters are looked at.
pub fn explore(
    pair: &Pair,
    backends: [&Backend; 2],
    has_gaps: bool,
    seed: u64,
) -> Result<Findings> {
    let mut explorer = Explorer {
        pair,
        backends,
        rng: Rng::new(seed),
        settings: Vec::new(),
        compared: compared(pair),
        found: BTreeSet::new(),
        starts: Vec::new(),
        probes: Vec::new(),
        trials: 0,
        rows_left: pair.affordable(MOST_ROWS),
        findings: Findings::default(),
    };
    explorer.settings = explorer.random(Style::Settings, 2048)?;
    let has_counters =
        [Side::Reference, Side::Dut].iter().any(|&side| pair.counter((side, 0)).is_some());
    if !explorer.settings.is_empty() && (has_gaps || has_counters) {
        explorer.search(has_gaps, has_counters)?;
    }
    Ok(explorer.choose_holds())
}

fn compared(pair: &Pair) -> BTreeSet<Goal> {
    let tally = pair.bench.tally().clone();
    let mut goals: BTreeSet<_> = levels(&tally.levels.low, &tally.levels.high).collect();
    goals.extend(tally.marks.iter().map(|&mark| Goal::Mark(Side::Dut, mark)));
    goals.extend(pair.shown().marks.iter().map(|&mark| Goal::Mark(Side::Reference, mark)));
    goals
}

fn levels<'a>(low: &'a [u32], high: &'a [u32]) -> impl Iterator<Item = Goal> + 'a {
    [(low, false), (high, true)].into_iter().flat_map(|(words, is_high)| {
        let words = words.iter().enumerate().filter(|(_, word)| **word != 0);
        words.flat_map(move |(at, word)| {
            let places = (0..32).filter(move |place| word >> place & 1 == 1);
            places.map(move |place| Goal::Level { bit: 32 * at + place, is_high })
        })
    })
}

/// The counters that are long in one probe and short in another, where only wide inputs differ.
fn set_by_an_input(pair: &Pair, probes: &[Probe]) -> BTreeSet<CounterId> {
    const MODE_BITS: u32 = 4;
    let mode = |probe: &Probe| -> Vec<u32> {
        let held = probe.rows.last().expect("a probe holds a row");
        let narrow = pair.wiring.inputs.iter().filter(|slot| slot.width <= MODE_BITS);
        narrow.map(|slot| held[slot.at]).collect()
    };
    let mut short = BTreeSet::new();
    for probe in probes.iter().filter(|probe| !probe.stopped.is_empty()) {
        for other in probes.iter().filter(|other| mode(other) == mode(probe)) {
            short.extend(probe.stopped.iter().filter(|id| other.climbing.contains_key(id)));
        }
    }
    short
}

impl Explorer<'_> {
    fn random(&mut self, style: Style, length: u64) -> Result<Vec<Row>> {
        let body = Body::with_no_reset(&self.pair.bench.interface, style, length, self.rng.bits());
        Rows::new(self.pair, &body, 0)?.all()
    }

    fn setting(&mut self) -> Row {
        self.settings[self.rng.below(self.settings.len())].clone()
    }

    fn search(&mut self, has_gaps: bool, has_counters: bool) -> Result<()> {
        let reset = self.pair.bench.interface.first_reset(false);
        let reset: Vec<Row> = reset.chunks(self.pair.wiring.row_words()).map(Into::into).collect();
        for nth in (0..FIRST_PROBES as usize).filter(|_| has_counters) {
            self.probe(&reset, self.settings[nth % self.settings.len()].clone())?;
        }
        for _ in 0..FIRST_TRIALS {
            self.trial(&reset)?;
        }
        self.starts.insert(0, Start { rows: reset, trials: RARE_TRIALS, probes: 0 });
        while self.rows_left > 0 {
            if let Some(start) = self.starts.iter_mut().rfind(|start| start.probes > 0) {
                start.probes -= 1;
                let rows = start.rows.clone();
                // A step shows one row late. The row that made it is the likeliest to make more.
                let moved = rows.iter().nth_back(1);
                let moved = moved.filter(|row| start.probes == 0 && row[0] & COUNTS != 0).cloned();
                let kept = rows.len() - 2 * usize::from(moved.is_some());
                let held = moved.unwrap_or_else(|| self.setting());
                self.probe(&rows[..kept], held)?;
            } else if let Some(start) =
                self.starts.iter_mut().rfind(|start| has_gaps && start.trials > 0)
            {
                start.trials -= 1;
                let rows = start.rows.clone();
                self.trial(&rows)?;
            } else {
                break;
            }
        }
        Ok(())
    }

    fn trial(&mut self, start: &[Row]) -> Result<()> {
        let mut rows = start.to_vec();
        let repeats = self.rng.pick(&[1, 1, 1, 2, 3, 20]);
        rows.extend(std::iter::repeat_n(self.setting(), repeats));
        match self.rng.below(3) {
            0 => rows.extend((0..TRIAL_ROWS).map(|_| self.setting())),
            1 => rows.extend(self.random(Style::Steady, TRIAL_ROWS as u64)?),
            _ => rows.extend(self.random(Style::Settled, TRIAL_ROWS as u64)?),
        }
        self.trials += 1;
        let reached = self.play(&rows, |_| rows.len())?;
        self.keep_news(rows, start.len(), reached.into_keys())
    }

    fn probe(&mut self, start: &[Row], held: Row) -> Result<()> {
        let kept = [start, std::slice::from_ref(&held)].concat();
        if self.probes.iter().any(|probe| probe.rows == kept) {
            return Ok(());
        }
        let length = PROBE_ROWS + 4 * start.len();
        let mut rows = kept.clone();
        rows.resize(length, held);
        let reached = self.play(&rows, |_| length / 4)?;
        let mut climbing = BTreeMap::new();
        let mut stopped = BTreeSet::new();
        for (&goal, &row) in &reached {
            if let Goal::Mark(side, Mark::Counted { counter, steps: steps @ 2.., width }) = goal {
                if row > length / 4 {
                    climbing.insert((side, counter), (steps, width));
                } else {
                    stopped.insert((side, counter));
                }
            }
        }
        stopped.retain(|id| start.len() <= 1 && !climbing.contains_key(id));
        self.probes.push(Probe { rows: kept, cycles: length as u64, climbing, stopped });
        self.keep_news(rows, start.len(), reached.into_keys())
    }

    /// `rows` have `reached` some goals. Those before the row `known` have been played before.
    fn keep_news(
        &mut self,
        mut rows: Vec<Row>,
        known: usize,
        reached: impl Iterator<Item = Goal>,
    ) -> Result<()> {
        let mut news: Vec<_> = reached.filter(|&goal| self.found.insert(goal)).collect();
        news.retain(|goal| matches!(goal, Goal::Mark(..)) || !self.compared.contains(goal));
        if news.is_empty() {
            return Ok(());
        }
        let step = |row: usize| match row.checked_sub(known) {
            None => known,
            Some(..=TRIAL_ROWS) => 1,
            Some(_) => TRIAL_ROWS,
        };
        let times = self.play(&rows[..rows.len().min(LONGEST_START)], step)?;
        let mut starts = BTreeMap::<usize, Start>::new();
        for (goal, &end) in news.iter().filter_map(|goal| Some((goal, times.get(goal)?))) {
            let is_rare = self.trials > FIRST_TRIALS;
            let (trials, probes) = match goal {
                Goal::Mark(_, Mark::Counted { steps: 0, .. } | Mark::Built { .. }) => continue,
                Goal::Mark(_, Mark::Counted { steps, .. }) => {
                    let trials = if is_rare { RARE_TRIALS / 2 } else { COMMON_TRIALS / 8 };
                    match steps {
                        1 | 2 => (trials, LATER_PROBES),
                        3 | 4 | 16 => (trials, 1),
                        _ => (trials, 0),
                    }
                }
                _ if is_rare => (RARE_TRIALS, 0),
                _ => (COMMON_TRIALS, 0),
            };
            let start = Start { rows: rows[..end].to_vec(), trials, probes };
            let start = starts.entry(end).or_insert(start);
            start.trials = start.trials.max(trials);
            start.probes = start.probes.max(probes);
        }
        self.starts.extend(starts.into_values());
        if news.iter().any(|goal| !self.compared.contains(goal))
            && self.findings.runs.len() < MOST_FINDS
        {
            rows.extend(self.random(Style::Steady, LAST_ROWS)?);
            self.findings.runs.push(rows);
        }
        Ok(())
    }

    /// Plays `rows` in blocks, whose sizes `step` gives by their first row. Each goal that is reached
    /// comes with the end of its block.
    fn play(
        &mut self,
        rows: &[Row],
        step: impl Fn(usize) -> usize,
    ) -> Result<BTreeMap<Goal, usize>> {
        let pair = self.pair;
        self.rows_left = self.rows_left.saturating_sub(rows.len() as u64 + ROWS_PER_START);
        let mut players = [
            (Side::Reference, power_up(self.backends[0], &pair.wiring, false)?),
            (Side::Dut, power_up(self.backends[1], &pair.bench.wiring, false)?),
        ];
        let mut reached = BTreeMap::new();
        let mut end = 0;
        let mut has_stopped = false;
        while end < rows.len() && !has_stopped {
            let start = end;
            end = rows.len().min(start + step(start));
            let block = rows[start..end].concat();
            players.iter_mut().for_each(|(_, player)| player.send(&block));
            for (side, player) in &mut players {
                let mut seen = Seen::default();
                match player.receive(&mut seen) {
                    Ok(()) => {}
                    Err(Stop::Error(error)) if *side == Side::Reference => {
                        return Err(in_reference(&error));
                    }
                    Err(Stop::Error(error)) if error.kind() == Kind::Other => return Err(error),
                    // The judge must see this, and nothing is gained by going on.
                    Err(_) => has_stopped = true,
                }
                let marks = Mark::all_in(&seen.printed).into_iter();
                let mut goals: Vec<_> = marks.map(|mark| Goal::Mark(*side, mark)).collect();
                if *side == Side::Reference {
                    goals.extend(self.new_levels(&seen.values));
                }
                for goal in goals {
                    let row = reached.entry(goal).or_insert(end);
                    // A count that comes again is that of another instance, which is slower.
                    if matches!(goal, Goal::Mark(_, Mark::Counted { .. })) {
                        *row = end;
                    }
                }
            }
        }
        if has_stopped {
            self.findings.runs.push(rows.to_vec());
            self.rows_left = 0;
        }
        players.into_iter().try_for_each(|(_, player)| player.finish())?;
        Ok(reached)
    }

    /// The levels in `values` that no run has compared, but for those of bits that may be unknown.
    fn new_levels(&self, values: &[u32]) -> Vec<Goal> {
        let words = self.pair.wiring.output_words;
        let mut low = vec![0; words];
        let mut high = vec![0; words];
        let known = self.pair.bench.tally().levels.clone();
        let vague = self.pair.shown().unknown.clone().unwrap_or(vec![0; words]);
        for word in 0..words {
            let column = || values.iter().skip(word).step_by(words);
            low[word] = column().fold(0, |all, value| all | !value) & known.high[word];
            high[word] = column().fold(0, |all, value| all | value);
            low[word] &= !known.low[word] & !vague[word];
            high[word] &= !known.high[word] & !vague[word];
        }
        levels(&low, &high).collect()
    }

    fn choose_holds(self) -> Findings {
        let Self { pair, mut probes, mut findings, .. } = self;
        findings.short = set_by_an_input(pair, &probes);
        for probe in &mut probes {
            probe.climbing.retain(|&id, (_, width)| may_end(pair, id, *width, &findings.short));
        }
        probes.retain(|probe| !probe.climbing.is_empty());
        let mut served = BTreeSet::new();
        let counters: BTreeSet<_> =
            probes.iter().flat_map(|probe| probe.climbing.keys().copied()).collect();
        for id in counters {
            let speed = |probe: &Probe| Some((probe.climbing.get(&id)?.0 << 16) / probe.cycles);
            // The first of the fastest, since the first probes have the plainest inputs.
            let best = (0..probes.len()).rev().max_by_key(|&at| speed(&probes[at]));
            if let Some(best) = best.filter(|_| !served.contains(&id)) {
                let probe = probes.remove(best);
                served.extend(probe.climbing.keys().copied());
                findings.holds.push(probe);
            }
        }
        let mut held: BTreeSet<_> =
            findings.holds.iter().map(|probe| probe.rows.last().cloned()).collect();
        probes.retain(|probe| held.insert(probe.rows.last().cloned()));
        findings.spare_holds = probes.into_iter().take(SPARE_HOLDS).collect();
        findings
    }
}
