//! Runs copies of the design, each with one edit, to learn which edits help.

use super::edits::Edit;
use super::inquiry::{Inquiry, Test};
use super::model::Model;
use crate::report::Fix;
use crate::runner::Backend;
use std::collections::HashMap;
use std::sync::Mutex;
use std::time::Instant;

/// An edit that has failed so many of the other cases is tried on no more of them.
const MOST_MISSES: usize = 2;
/// Once an edit is known to help, the search for a better one lasts no more than so many tries.
const TRIES_AFTER_HELP: usize = 250;
/// Another line may mend the design too, and be the likelier. That gets so many tries, of edits
/// whose score is at most so much lower.
const TRIES_AFTER_MEND: usize = 40;
const RIVALS: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    /// The copy does not build, or fails the shrunk case as before.
    None,
    /// It passes the shrunk case, and so many of so many other cases.
    Helps { passed: usize, tried: usize },
    /// It passes them all.
    Mends,
}

#[derive(Default)]
pub struct Findings {
    /// By the index of the edit.
    pub effects: HashMap<usize, Effect>,
    pub fix: Option<(usize, Fix)>,
    taken: Vec<bool>,
    /// How often an edit with this effect, or one at this token, has done nothing.
    misses_by_effect: HashMap<u64, u32>,
    misses_by_place: HashMap<usize, u32>,
    /// The other cases, those that have told edits apart first.
    order: Vec<usize>,
    tries_since_help: Option<usize>,
    /// The best score of an edit that mends, and the tries since the first one.
    mend: Option<(f64, usize)>,
}

impl Findings {
    /// What the score of `edit` is worth, now that others have been tried.
    pub fn score(&self, edit: &Edit) -> f64 {
        let alike = edit
            .effect
            .and_then(|effect| self.misses_by_effect.get(&effect))
            .map_or(0.0, |&misses| f64::from(misses));
        let near = self
            .misses_by_place
            .get(&edit.patches[0].blamed)
            .map_or(0.0, |&misses| f64::from(misses));
        edit.score - 3.0 * alike - 0.5 * (1.0 + near).ln()
    }

    fn next(&mut self, edits: &[Edit]) -> Option<usize> {
        const HOPELESS: f64 = -11.0;
        let mut best = (None, self.mend.map_or(HOPELESS, |(score, _)| score - RIVALS));
        for (index, edit) in edits.iter().enumerate().filter(|(index, _)| !self.taken[*index]) {
            if edit.score <= best.1 {
                break;
            } else if self.score(edit) > best.1 {
                best = (Some(index), self.score(edit));
            }
        }
        self.tries_since_help.iter_mut().for_each(|tries| *tries += 1);
        self.mend.iter_mut().for_each(|(_, tries)| *tries += 1);
        let is_over = self.tries_since_help >= Some(TRIES_AFTER_HELP)
            || self.mend.is_some_and(|(_, tries)| tries > TRIES_AFTER_MEND);
        best.0.filter(|_| !is_over).inspect(|&index| self.taken[index] = true)
    }

    /// `edit` has `missed` these tests.
    fn note(&mut self, index: usize, edit: &Edit, effect: Effect, missed: &[usize]) {
        self.effects.insert(index, effect);
        self.order.sort_by_key(|test| !missed.contains(test));
        *self.misses_by_place.entry(edit.patches[0].blamed).or_default() += 1;
        match effect {
            Effect::None => edit
                .effect
                .into_iter()
                .for_each(|effect| *self.misses_by_effect.entry(effect).or_default() += 1),
            Effect::Helps { .. } => _ = self.tries_since_help.get_or_insert(0),
            Effect::Mends => {
                let (best, _) = self.mend.get_or_insert((edit.score, 0));
                *best = best.max(edit.score);
            }
        }
    }
}

impl Inquiry<'_> {
    /// The first of `tests` is the shrunk case. `order` has the others, those that fail first.
    pub(super) fn try_edits(
        &self,
        model: &Model,
        edits: &[Edit],
        tests: &[Test],
        order: Vec<usize>,
    ) -> Findings {
        let mut findings =
            Findings { taken: vec![false; edits.len()], order, ..Findings::default() };
        loop {
            findings = self.try_until_mended(model, edits, tests, findings);
            findings.mend = None;
            let mut mends: Vec<_> = findings
                .effects
                .iter()
                .filter(|(_, effect)| **effect == Effect::Mends)
                .map(|(&index, _)| index)
                .collect();
            mends.sort_unstable();
            for &index in &mends {
                let Some(fix) = edits[index].fix(model) else { return findings };
                match self.passes_whole_check(&fix) {
                    Some(false) => findings.effects.insert(
                        index,
                        Effect::Helps { passed: tests.len() - 1, tried: tests.len() },
                    ),
                    passes => return Findings { fix: passes.map(|_| (index, fix)), ..findings },
                };
            }
            if mends.is_empty() {
                return findings;
            }
        }
    }

    fn try_until_mended(
        &self,
        model: &Model,
        edits: &[Edit],
        tests: &[Test],
        findings: Findings,
    ) -> Findings {
        let findings = Mutex::new(findings);
        let lock = || findings.lock().expect("trying does not panic");
        let next = || {
            let mut found = lock();
            found
                .next(edits)
                .filter(|_| Instant::now() < self.deadline)
                .map(|index| (index, found.order.clone()))
        };
        let work = || {
            while let Some((index, order)) = next()
                && let Some((effect, missed)) = self.try_edit(model, &edits[index], tests, &order)
            {
                lock().note(index, &edits[index], effect, &missed);
            }
        };
        std::thread::scope(|scope| (0..self.session.threads).for_each(|_| drop(scope.spawn(work))));
        findings.into_inner().expect("trying does not panic")
    }

    /// What `edit` does, and the tests that it fails. None if the time runs out.
    fn try_edit(
        &self,
        model: &Model,
        edit: &Edit,
        tests: &[Test],
        order: &[usize],
    ) -> Option<(Effect, Vec<usize>)> {
        let copy = self.search.design.sources.with_tokens(edit.applied(model));
        let Some(copy) = copy.and_then(|copy| {
            self.search.design.hasty_copy(&*copy, self.backend, self.patience).ok()
        }) else {
            return Some((Effect::None, Vec::new()));
        };
        let passes = |backend: &Backend, Test { job, until }: &Test| {
            let attempt = self.session.attempt(backend, job, *until, Some(self.deadline));
            (Instant::now() < self.deadline).then_some(attempt.result.is_ok())
        };
        if !passes(&copy, &tests[0])? {
            return Some((Effect::None, Vec::new()));
        }
        let (mut passed, mut missed) = (0, Vec::new());
        for &index in order {
            match passes(&copy, &tests[index]) {
                Some(true) => passed += 1,
                Some(false) => missed.push(index),
                None => break,
            }
            if missed.len() == MOST_MISSES {
                break;
            }
        }
        let effect = if passed == order.len() {
            Effect::Mends
        } else {
            Effect::Helps { passed, tried: passed + missed.len() }
        };
        Some((effect, missed))
    }
}
