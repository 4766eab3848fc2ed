//! Where each expression mattered: on the way to a wrong value, or to a right one.

use super::dataflow::Dataflow;
use super::slice::{self, Aim, Slice, Touch, Visit};
use super::trace::{Trace, View};
use crate::Rng;
use crate::formats::logic::low_bits;
use crate::hdl::verilog::expression::Expression;
use crate::hdl::verilog::syntax::Span;
use std::collections::{BTreeMap, BTreeSet};

/// Moments that are kept of each expression. Each has one bit in a `u128`.
const MOMENTS: usize = 128;
const OF_SHRUNK_CASE: usize = 20;
const OF_OTHER_FAILURE: usize = 6;
const INDIRECT_ODDS: f64 = 0.05;

pub struct Evidence<'m> {
    pub flow: &'m Dataflow<'m>,
    /// The first is of the shrunk case.
    pub traces: &'m [Trace],
    /// What alone would have changed its wrong value, and all that this rests on.
    pub slices: [Slice<'m>; 2],
    pub units: Vec<Unit<'m>>,
    /// For each thing that its wrong value rests on, by module: in how many other failures it did, and how often in right values.
    pub touches: BTreeMap<(usize, Touch<'m>), Counts>,
    pub failures: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub failures: usize,
    pub right: usize,
    /// In the shrunk case, it would have changed the wrong value only together with something else.
    pub is_indirect: bool,
}

/// An expression that the wrong value of the shrunk case rests on.
pub struct Unit<'m> {
    pub expression: &'m Expression,
    pub module: usize,
    /// Each with its trace. Those of failures come first.
    pub moments: Vec<(usize, Visit<'m>)>,
    /// Which of them belong to each failure, and which to right values.
    pub failing: Vec<u128>,
    pub passing: u128,
    pub counts: Counts,
}

/// The value of an expression at each of a unit's moments, as far as it matters there.
pub type Values = Vec<Option<u128>>;

impl<'m> Evidence<'m> {
    pub fn new(flow: &'m Dataflow<'m>, traces: &'m [Trace], slices: Vec<[Slice<'m>; 2]>) -> Self {
        let key = |visit: &Visit| {
            (visit.unit.span.start, visit.unit.span.end, std::ptr::from_ref(visit.unit) as usize)
        };
        let module = |trace: usize, scope: usize| traces[trace].scopes[scope].module;
        let mut found = BTreeMap::<_, (Vec<Vec<Visit>>, Vec<(usize, Visit)>)>::new();
        let mut touches = BTreeMap::<_, Counts>::new();
        let whole = slice::of(flow, &traces[0], &traces[0].clues.wrong, Aim::AllThatIsWrong);
        let firm: BTreeSet<_> = slices[0][0].visits.iter().map(key).collect();
        let failing: Vec<_> = (0..traces.len())
            .filter(|&trace| !slices[trace][0].needs.is_empty() || trace == 0)
            .collect();
        for (nth, &trace) in failing.iter().enumerate() {
            let indirect =
                whole.visits.iter().filter(|visit| trace == 0 && !firm.contains(&key(visit)));
            for visit in slices[trace][0].visits.iter().chain(indirect) {
                let unit = if trace == 0 {
                    Some(
                        found
                            .entry(key(visit))
                            .or_insert((vec![Vec::new(); failing.len()], Vec::new())),
                    )
                } else {
                    found.get_mut(&key(visit))
                };
                unit.into_iter().for_each(|unit| unit.0[nth].push(*visit));
            }
            let own = slices[trace][0]
                .touches
                .iter()
                .map(|(touch, moment, _)| (module(trace, moment.scope), *touch));
            for touch in own.collect::<BTreeSet<_>>() {
                let counts = if trace == 0 {
                    Some(touches.entry(touch).or_default())
                } else {
                    touches.get_mut(&touch)
                };
                counts.into_iter().for_each(|counts| counts.failures += 1);
            }
        }
        for (touch, moment, _) in &whole.touches {
            touches.entry((module(0, moment.scope), *touch)).or_insert(Counts {
                failures: 1,
                right: 0,
                is_indirect: true,
            });
        }
        for (trace, [_, right]) in slices.iter().enumerate() {
            right.visits.iter().for_each(|visit| {
                found.get_mut(&key(visit)).into_iter().for_each(|unit| unit.1.push((trace, *visit)))
            });
            right.touches.iter().for_each(|(touch, moment, _)| {
                touches
                    .get_mut(&(module(trace, moment.scope), *touch))
                    .into_iter()
                    .for_each(|counts| counts.right += 1)
            });
        }
        let mut rng = Rng::new(0);
        let mut unit = |(wrong, mut right): (Vec<Vec<Visit<'m>>>, Vec<(usize, Visit<'m>)>)| {
            let counts = Counts {
                failures: wrong.iter().filter(|visits| !visits.is_empty()).count(),
                right: right.len(),
                is_indirect: !firm.contains(&key(&wrong[0][0])),
            };
            let first = wrong[0][0];
            let mut moments = Vec::new();
            let mut masks = Vec::new();
            for (visits, &trace) in wrong.iter().zip(&failing) {
                let start = moments.len();
                let most = if trace == 0 { OF_SHRUNK_CASE } else { OF_OTHER_FAILURE };
                // Where there are too many to keep, the rest may hold the one that went wrong.
                let is_whole = visits.len() <= most || trace == 0;
                moments.extend(
                    visits
                        .iter()
                        .take(if is_whole { most } else { 0 })
                        .map(|visit| (trace, *visit)),
                );
                masks.extend(
                    is_whole.then(|| low_bits(moments.len() as u32) & !low_bits(start as u32)),
                );
            }
            let wrong = moments.len();
            while moments.len() < MOMENTS && !right.is_empty() {
                moments.push(right.swap_remove(rng.below(right.len())));
            }
            let passing = low_bits(moments.len() as u32) & !low_bits(wrong as u32);
            Unit {
                expression: first.unit,
                module: module(0, first.moment.scope),
                moments,
                failing: masks,
                passing,
                counts,
            }
        };
        let units = found.into_values().map(&mut unit).collect();
        let [slice, _] = slices.into_iter().next().unwrap_or_default();
        Self { flow, traces, slices: [slice, whole], units, touches, failures: failing.len() }
    }

    /// What the wrong values of `trace` rest on, and what its right ones do.
    pub fn slices(flow: &'m Dataflow<'m>, trace: &'m Trace) -> [Slice<'m>; 2] {
        [
            slice::of(flow, trace, &trace.clues.wrong, Aim::Wrong),
            slice::of(flow, trace, &trace.clues.right, Aim::Right),
        ]
    }

    /// The values that were worked out for what the tokens of `span` read in the shrunk case.
    pub fn sources(&self, span: &Span) -> impl Iterator<Item = &'m Expression> {
        let slice = &self.slices[1];
        let working = slice
            .visits
            .iter()
            .filter(|it| it.is_whole && it.width > 0 && it.unit.name().is_none());
        let mut is_worked_out = vec![false; slice.needs.len()];
        working.clone().flat_map(|visit| visit.need).for_each(|need| is_worked_out[need] = true);
        let mut is_read: Vec<bool> = Vec::new();
        for need in &slice.needs {
            let is_passed_on = need.parent.is_some_and(|it| is_read[it] && !is_worked_out[it]);
            is_read.push(is_passed_on || need.read_at.is_some_and(|at| span.contains(&at)));
        }
        working
            .filter(move |visit| visit.need.is_some_and(|need| is_read[need]))
            .map(|visit| visit.unit)
    }

    pub fn view(&self, trace: usize, visit: &Visit) -> View<'m> {
        let mut view = self.traces[trace].view(self.flow, visit.moment);
        view.guesses_words = true;
        view
    }

    pub fn value(&self, expression: &Expression, (trace, visit): &(usize, Visit)) -> Option<u128> {
        let view = self.view(*trace, visit);
        match visit.width {
            0 => expression.holds(&view).map(u128::from),
            width => expression.value_in(width, &view).map(|value| value & visit.bits),
        }
    }

    pub fn values(&self, expression: &Expression, unit: &Unit) -> Values {
        unit.moments.iter().map(|moment| self.value(expression, moment)).collect()
    }

    /// From 0 to 1: how much more often a thing matters to wrong values than to right ones.
    pub fn suspicion(&self, Counts { failures, right, is_indirect }: Counts) -> f64 {
        let share = (failures as f64 / self.failures as f64).powi(2)
            * if is_indirect { INDIRECT_ODDS } else { 1.0 };
        share / (1.0 + (1.0 + right as f64).ln())
    }
}

impl Unit<'_> {
    /// How likely it is, as a logarithm, that the right expression has another value at just the
    /// `changed` moments. It must differ in every failure, and seldom on the way to a right value.
    pub fn fit(&self, changed: u128) -> Option<f64> {
        let missed = self.failing.iter().filter(|&&failure| failure & changed == 0).count();
        let indirect = if self.counts.is_indirect { INDIRECT_ODDS.ln() } else { 0.0 };
        let share = self.counts.right as f64 / f64::from(self.passing.count_ones().max(1));
        let broken = f64::from((changed & self.passing).count_ones()) * share.sqrt();
        (changed & self.failing[0] != 0)
            .then(|| indirect - 1.5 * missed as f64 - 1.3 * (1.0 + broken).ln())
    }
}
