//! Plays a script to the user's module, and holds its outputs against those that are expected.

mod account;
mod evidence;
mod oracle;

use super::board::BoardPlayer;
use super::stimulus::{Stimulus, Style};
use crate::engine::sim::rows::{Player, STEP_TIME, Seen};
use crate::engine::{Attempt, Backend, Extra, Simulators, Target, UserDesign};
use crate::harness::layout::Layout;
use crate::hdl::interface::Interface;
use crate::hdl::rows::{COUNTS, Wiring};
use crate::hdl::usage::Mark;
use crate::{Error, Result, Rig, Stop};
use evidence::{Levels, Tally};
use oracle::{Playing, Shown};
use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Mutex, OnceLock};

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
    pub dut: Arc<UserDesign>,
    pub wiring: Wiring,
    /// The module with its registers at 0, if it is judged so.
    pub from_zeros: OnceLock<Arc<Backend>>,
    tally: Mutex<Tally>,
}

impl Bench {
    pub fn new(interface: Interface, dut: Arc<UserDesign>, wiring: Wiring) -> Self {
        let levels = Levels::new(interface.output_words);
        Self {
            interface,
            dut,
            wiring,
            from_zeros: OnceLock::new(),
            tally: Tally { levels, marks: BTreeSet::new() }.into(),
        }
    }

    /// Verilator's `model` of the module, with the standard simulator to check on it.
    pub fn beside_standard(&self, model: Arc<Backend>) -> Arc<Simulators> {
        let standard = self.from_zeros.get().cloned().or(self.dut.checker());
        Simulators::new(model, standard, Some(self.dut.clone()))
    }

    /// The cycles of a failure that the standard simulator would still confirm.
    fn most_confirmed(&self) -> u64 {
        let standard = self.dut.standard.as_ref();
        standard.map_or(0, |backend| backend.affordable_cycles(self.dut.budget).min(MOST_CONFIRMED))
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
        let backend = self.dut.any()?;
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
        let script = match script() {
            Ok(script) => Box::new(script),
            Err(error) => return Attempt::stopped(error),
        };
        let mut playing = Playing {
            bench: self,
            wiring,
            script,
            block: Block::default(),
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
        let mut all_runs = || {
            loop {
                playing.trace = vcd.as_ref().map(|_| (wiring.idle.clone(), STEP_TIME));
                playing.shown.clear();
                playing.times = (playing.agreed, Vec::new());
                let mut player = match target {
                    Target::Board(link) => {
                        BoardPlayer::start(link, &self.dut.ports, wiring, was_used)?
                    }
                    _ => target.player(wiring, self.starts_as_ones(target), vcd.as_deref())?,
                };
                let result = before(&mut *player).and_then(|()| playing.all(&mut *player));
                player.finish()?;
                if result.is_err() || playing.agreed >= playing.last || !playing.script.next_run() {
                    return result;
                }
            }
        };
        let result = all_runs();
        self.tally().levels.add(&playing.levels);
        let cycles = Some(playing.agreed);
        let mut attempt = Attempt::judged_by(&mut playing, result, cycles);
        if playing.is_unknown {
            attempt.symptom = UNKNOWN.into();
        }
        if attempt.result.is_err() && (extra.explain || matches!(target, Target::Board(_))) {
            attempt.views.samples = playing.samples(wiring);
        }
        attempt.clues = extra.clues.then(|| playing.clues(wiring, &attempt.result).into());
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
        attempt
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
