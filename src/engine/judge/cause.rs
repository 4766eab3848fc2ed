//! Finds a race or an `x` behind a failure, by experiments on changed copies of the design.
//!
//! A place is named only when changing it, and nothing else, changes what the case gives.

use super::Judge;
use super::effort::Effort;
use crate::engine::{Attempt, Job, UserDesign};
use crate::error::Kind;
use crate::hdl::{Order, Variant};
use crate::report::{Problem, Suspect};
use crate::{Error, Stop};
use std::cell::{OnceCell, RefCell};

const MOST_RACES: usize = 5;
const MOST_RACES_PER_FILE: usize = 2;

/// The experiments on one case.
pub struct Experiments<'a> {
    judge: &'a Judge,
    dut: &'a UserDesign,
    job: &'a Job,
    /// What the simulator that follows the standard made of the design as it is written.
    as_written: &'a Attempt,
    effort: RefCell<Effort>,
    error: OnceCell<Error>,
}

pub fn hidden_race(judge: &Judge, job: &Job) -> Option<Suspect> {
    let dut = judge.dut().filter(|dut| !dut.sources.races().is_empty())?;
    let size = judge.sample_size(dut.standard.as_ref()?, job)?;
    let raced =
        judge.attempt(&dut.variant(Variant::Reordered(Order::Hostile)).ok()?, job, Some(size));
    raced.blames_design().then(|| Experiments::new(judge, job, &raced)?.races().pop())?
}

impl<'a> Experiments<'a> {
    /// `None` unless the design is a user's.
    pub fn new(judge: &'a Judge, job: &'a Job, as_written: &'a Attempt) -> Option<Self> {
        let dut = judge.dut()?;
        judge.progress.doing("looking for the cause");
        let effort = Effort::new(judge.budget).into();
        Some(Self { judge, dut, job, as_written, effort, error: OnceCell::new() })
    }

    /// What kept an experiment from its end, if anything did. Then to find no cause shows nothing.
    pub fn error(&self) -> Option<Error> {
        self.error.get().cloned()
    }

    /// `None` if the copy does not run, or the work for experiments is done.
    fn run(&self, variant: Variant) -> Option<Attempt> {
        self.run_within(variant, 1)
    }

    /// The same, while less than `times` the usual work is done.
    fn run_within(&self, variant: Variant, times: u32) -> Option<Attempt> {
        let Self { judge, job, .. } = *self;
        let mut effort = self.effort.borrow_mut();
        if effort.has_reached_safety_net() {
            let error = Error::of_kind(Kind::Limit, "the search for the cause took too long");
            self.error.get_or_init(|| error.help(judge.budget.advice()));
        }
        if !effort.is_within(times) || self.error.get().is_some() {
            return None;
        }
        let cycles = self.as_written.cycles.map(|cycles| 2 * cycles + 100);
        let attempt = self.dut.variant(variant).map_or_else(Attempt::stopped, |copy| {
            let attempt = judge.attempt(&copy, job, cycles);
            effort.count_build(&copy);
            effort.count_run(&copy, &attempt);
            attempt
        });
        if let Err(Stop::Error(error)) = &attempt.result
            && !matches!(error.kind(), Kind::Refusal | Kind::Crash)
        {
            self.error.get_or_init(|| error.clone());
        }
        (attempt.result.is_ok() || attempt.blames_design()).then_some(attempt)
    }

    /// The assignments that make the case go wrong in one legal order of events, and not in another.
    pub fn races(&self) -> Vec<Suspect> {
        let candidates = self.dut.sources.races();
        let mut found = Vec::<Suspect>::new();
        let safe = (!candidates.is_empty())
            .then(|| self.run(Variant::Reordered(Order::ReadersFirst)))
            .flatten();
        let Some(safe) =
            safe.filter(|safe| safe.result.is_ok() || goes_further(safe, self.as_written))
        else {
            return found;
        };
        // Each file gets a turn before any gets a second.
        let turn = |index: usize| {
            let file = &candidates[index].place.file;
            candidates[..index].iter().filter(|other| other.place.file == *file).count()
        };
        let mut order: Vec<_> = (0..candidates.len()).collect();
        order.sort_by_cached_key(|&index| turn(index));
        for (index, candidate) in order.into_iter().map(|index| (index, candidates[index].clone()))
        {
            // There is a race for sure, so the first line is worth a longer wait.
            let times = if found.is_empty() { 3 } else { 1 };
            let in_file =
                found.iter().filter(|other| other.place.file == candidate.place.file).count();
            if found.len() < MOST_RACES
                && in_file < MOST_RACES_PER_FILE
                && self
                    .run_within(Variant::Reordered(Order::WriterFirst(index)), times)
                    .is_some_and(|raced| goes_further(&safe, &raced))
            {
                found.push(candidate);
            }
        }
        // Instances of one block race with each other, and no copy of the block can go first.
        if let ([], [only]) = (&found[..], &candidates[..]) {
            found.extend(goes_further(&safe, self.as_written).then(|| only.clone()));
        }
        found
    }

    /// Where an `x` or `z` starts that makes the case fail as it does.
    pub fn unknown(&self) -> Option<Suspect> {
        let before = self.as_written.problem()?;
        let differs = |attempt: &Attempt| {
            attempt.problem().as_ref().map(Problem::events) != Some(before.events())
        };
        let is_fixed = |attempt: &Attempt| goes_further(attempt, self.as_written);
        self.first_to(false, &[&is_fixed, &differs])
    }

    /// Where an `x` starts with which the case passes, though with ones in its place it fails.
    pub fn lucky_unknown(&self) -> Option<Suspect> {
        self.first_to(true, &[&Attempt::blames_design])
    }

    /// Makes all unknowns known. For the first of `effects` that this has, finds by halving the
    /// first unknown that it takes.
    fn first_to(&self, ones: bool, effects: &[&dyn Fn(&Attempt) -> bool]) -> Option<Suspect> {
        let mut unknowns = self.dut.sources.unknowns();
        let mut too_few = 0;
        let mut enough = unknowns.len();
        let all = (enough > 0).then(|| self.run(Variant::Known { count: enough, ones }))??;
        let effect = effects.iter().find(|effect| effect(&all))?;
        while too_few + 1 < enough {
            let count = too_few.midpoint(enough);
            *if effect(&self.run(Variant::Known { count, ones })?) {
                &mut enough
            } else {
                &mut too_few
            } = count;
        }
        Some(unknowns.swap_remove(too_few))
    }
}

fn goes_further(attempt: &Attempt, other: &Attempt) -> bool {
    other.blames_design() && (attempt.result.is_ok() || attempt.progress > other.progress)
}
