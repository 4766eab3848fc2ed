//! Seeded inputs for the cross-check. Where random ones leave a branch out, the solver finds a way
//! into it, and all else is varied around that.

use super::graph::{Bit, HIGH, LOW};
use super::miter::Miter;
use super::solver::{Answer, Effort, solve};
use crate::check::rows::diff::Pair;
use crate::hdl::interface::Control;
use crate::request::Budget;
use crate::{Result, Rng};
use std::ops::Range;

const RANDOM_STEPS: usize = 200;
/// A condition is reached once it has held in so many steps.
const ENOUGH: u32 = 4;
/// Questions to the solver: about conditions that random inputs never meet, and about the others.
const QUESTIONS: [usize; 2] = [24, 3];
const EFFORT: Effort = Effort { merges: false, conflicts: 5000, frames: 50, steps: 5_000_000 };
/// Steps times nodes, for varying one answer.
const MOST_WORK: usize = 20_000_000;

/// Each step has a word for each input of the graph, and each bit of the words is a run of its own.
type Steps = Vec<Vec<u64>>;

struct Steering {
    /// The graph's inputs of each port, but for resets.
    ports: Vec<Range<usize>>,
    /// The graph's input of each reset, and the level at which it acts.
    resets: Vec<(usize, bool)>,
    clocks: Vec<usize>,
    /// Two inputs that change at once would race.
    has_latches: bool,
    rng: Rng,
    /// The conditions that are not yet reached, and how often each has held.
    open: Vec<(Bit, u32)>,
}

/// Runs from power-up, each in the lowest bit of its words.
pub fn runs(pair: &Pair, miter: &mut Miter, budget: Budget) -> Result<Vec<Steps>> {
    let mut steering = Steering::new(pair, miter);
    let random = steering.random(miter.places.len());
    let mut is_common = vec![false; steering.open.len()];
    miter.graph.run(&random, |values| {
        let holds = steering.open.iter().map(|open| values.of(open.0) != 0);
        is_common.iter_mut().zip(holds).for_each(|(is_common, holds)| *is_common |= holds);
    });
    let common = steering.open.iter().zip(is_common).filter(|pair| pair.1);
    let common: Vec<_> = common.map(|(open, _)| open.0).collect();
    steering.count(miter, &random);
    let mut runs = vec![random];
    for (questions, of_common) in QUESTIONS.into_iter().zip([false, true]) {
        for _ in 0..questions {
            let open = steering.open.iter().map(|open| open.0);
            let wanted: Vec<_> =
                open.filter(|bit| common.binary_search(bit).is_ok() == of_common).collect();
            let any = miter.graph.any(wanted.iter().copied());
            let Answer::After(way) = solve(&miter.graph, any, EFFORT, budget)? else { break };
            let way = in_all_runs(&way);
            let mut met = None;
            miter.graph.run(&way, |values| met = wanted.iter().find(|&&bit| values.of(bit) != 0));
            let Some(&met) = met else { break };
            let run = steering.around(miter, way, met);
            steering.open.retain(|open| open.0 != met);
            steering.count(miter, &run);
            runs.push(run);
        }
    }
    // Each run costs a start of the simulator, which a module with no state can do without.
    Ok(if steering.clocks.is_empty() && !pair.has_latches { vec![runs.concat()] } else { runs })
}

/// One run with many variants of `way`, which all end with the condition `met`.
pub fn variants(pair: &Pair, miter: &Miter, way: &[Vec<bool>], met: Bit) -> Vec<Vec<bool>> {
    let run = Steering::new(pair, miter).around(miter, in_all_runs(way), met);
    run.iter().map(|step| step.iter().map(|word| word & 1 == 1).collect()).collect()
}

fn in_all_runs(way: &[Vec<bool>]) -> Steps {
    let word = |&level: &bool| if level { !0 } else { 0 };
    way.iter().map(|step| step.iter().map(word).collect()).collect()
}

impl Steering {
    fn new(pair: &Pair, miter: &Miter) -> Self {
        let interface = &pair.bench.interface;
        let index = |place: usize| miter.places.partition_point(|&own| own < place);
        let input = |control: &Control| index(32 * control.word + control.mask.ilog2() as usize);
        let resets: Vec<_> = interface.resets.iter().map(|it| (input(it), it.active)).collect();
        let ports = interface.inputs.iter().map(|slot| {
            let first = index(32 * slot.at);
            first..first + slot.width as usize
        });
        let is_reset = |port: &Range<usize>| {
            port.len() == 1 && resets.iter().any(|reset| reset.0 == port.start)
        };
        let conditions = miter.conditions.iter().filter(|bit| ![LOW, HIGH].contains(bit));
        Self {
            ports: ports.filter(|port| !is_reset(port)).collect(),
            clocks: interface.clocks.iter().map(input).collect(),
            resets,
            has_latches: pair.has_latches,
            rng: Rng::new(0),
            open: conditions.map(|&bit| (bit, 0)).collect(),
        }
    }

    fn count(&mut self, miter: &Miter, run: &Steps) {
        miter.graph.run(run, |values| {
            self.open.iter_mut().for_each(|(bit, count)| *count += (values.of(*bit) & 1) as u32);
        });
        self.open.retain(|open| open.1 < ENOUGH);
    }

    /// Gives a `field` a new value in all runs. Signs and carries go wrong near the ends of a range.
    fn draw(&mut self, field: &mut [u64]) {
        let is_uniform = self.rng.bits();
        let fill = self.rng.bits();
        let flips_top = self.rng.bits() & self.rng.bits();
        let mut is_low = !0;
        for word in field.iter_mut() {
            is_low &= self.rng.bits() | self.rng.bits();
            let is_random = is_uniform | is_low;
            *word = self.rng.bits() & is_random | fill & !is_random;
        }
        field.last_mut().into_iter().for_each(|top| *top ^= flips_top);
    }

    fn random(&mut self, inputs: usize) -> Steps {
        let mut step = vec![0; inputs];
        let mut steps = Vec::new();
        for _ in 0..RANDOM_STEPS {
            let before = step.clone();
            let only = self.has_latches.then(|| self.rng.below(self.ports.len()));
            for nth in (0..self.ports.len()).filter(|&nth| only.is_none_or(|only| only == nth)) {
                self.draw(&mut step[self.ports[nth].clone()]);
            }
            let moved = self.rng.below(self.clocks.len());
            for (nth, &clock) in self.clocks.iter().enumerate() {
                step[clock] = if nth == moved { !before[clock] } else { before[clock] };
            }
            for &(reset, level) in &self.resets {
                let acts = (0..5).fold(!0, |all, _| all & self.rng.bits());
                step[reset] = if level { acts } else { !acts };
            }
            steps.push(step.clone());
        }
        steps
    }

    /// One run that has `way`, and then variants of it that also end with the condition `met`.
    fn around(&mut self, miter: &Miter, mut way: Steps, met: Bit) -> Steps {
        if way.is_empty() {
            return way;
        }
        let tries = (MOST_WORK / (way.len() * miter.graph.size())).min(24 + 8 * self.ports.len());
        for _ in 0..if self.ports.is_empty() { 0 } else { tries } {
            let mut changed = way.clone();
            let mut field = self.ports[self.rng.below(self.ports.len())].clone();
            if self.rng.one_in(2) {
                field.start += self.rng.below(field.len());
                field.end -= self.rng.below(field.len());
            }
            let at = if self.rng.one_in(2) { way.len() - 1 } else { self.rng.below(way.len()) };
            self.draw(&mut changed[at][field]);
            self.clocks.iter().for_each(|&clock| changed[at][clock] = way[at][clock]);
            let mut holds = 0;
            miter.graph.run(&changed, |values| holds = values.of(met));
            for (old, new) in way[at].iter_mut().zip(&changed[at]) {
                *old = new & holds | *old & !holds;
            }
        }
        let mut run = Steps::new();
        for lane in 0..(RANDOM_STEPS / way.len()).clamp(1, 48) {
            run.extend(way.iter().map(|step| step.iter().map(|word| word >> lane).collect()));
            self.take_in_and_reset(&mut run, miter.by_edges);
        }
        run
    }

    /// Adds steps in which the registers take what the last step gave, and then a reset.
    fn take_in_and_reset(&self, run: &mut Steps, by_edges: bool) {
        let Some(mut step) = run.last().filter(|_| !self.clocks.is_empty()).cloned() else {
            return;
        };
        for resets in [false, true] {
            for &(reset, level) in self.resets.iter().filter(|_| resets) {
                step[reset] = level.into();
            }
            for &clock in &self.clocks {
                for _ in 0..if by_edges { 2 } else { 1 } {
                    step[clock] = !step[clock];
                    run.push(step.clone());
                }
            }
        }
    }
}
