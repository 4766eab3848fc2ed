//! Runs copies of the design, each with one edit, to learn which edits help.

use super::dataflow::Dataflow;
use super::edits::Edit;
use super::evidence::Evidence;
use super::localizer::{Localizer, Test};
use crate::report::{Fix, Place};
use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, OnceLock};
use std::time::Instant;

/// An edit is tried on no more of the other cases once it fails so many, or has made so many worse.
const MOST_MISSES: usize = 5;
const MOST_REGRESSIONS: usize = 2;
/// Nor is one that has failed any of so many.
const ENOUGH_CASES: usize = 9;
/// An edit that passes them all also runs so many cases for longer, as far as a short time allows.
const LONG_RUNS: usize = 2;
const LONG_CYCLES: u64 = 3000;
/// Once an edit is known to help, the search for a better one lasts no more than so many tries.
const TRIES_AFTER_HELP: usize = 250;
/// Another line may fix the design too, and be the likelier. That gets a sixth of the time and so
/// many tries, of edits whose score is at most so much lower.
const TRIES_AFTER_FIX: usize = 50;
const SCORE_MARGIN: f64 = 6.0;
/// What a promising line adds to the score of its edits.
const PROMISING_BONUS: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    /// The copy does not build, or fails the shrunk case as before.
    None,
    /// It passes the shrunk case, but not all others.
    Helps(Record),
    /// It passes them all.
    Fixes,
}

/// What an edit does to the cases other than the shrunk one.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Record {
    pub tried: usize,
    pub passed: usize,
    /// Those that go right for longer than they did, and those that go wrong sooner.
    pub better: usize,
    pub worse: usize,
}

#[derive(Default)]
pub struct Findings {
    /// By the index of the edit.
    pub effects: HashMap<usize, Effect>,
    pub fix: Option<(usize, Fix)>,
    taken: Vec<bool>,
    /// How often an edit with this effect, or one at this token or in this line, has been tried in vain.
    misses_by_effect: HashMap<u64, u32>,
    misses_by_place: HashMap<usize, u32>,
    misses_by_line: HashMap<Place, u32>,
    /// The lines that an edit has fixed.
    fixed_lines: HashSet<Place>,
    /// The lines whose results such an edit reads, since it may only make up for a mistake there,
    /// and those where an edit has brought most failing cases further.
    promising: HashSet<Place>,
    /// The other cases, those that have told edits apart first.
    order: Vec<usize>,
    tries_since_help: Option<usize>,
    /// The best score of an edit that fixes, and the tries since the first one.
    best_fix: Option<(f64, usize)>,
}

impl Findings {
    /// What the score of `edit` is worth, now that others have been tried.
    pub fn score(&self, flow: &Dataflow, edit: &Edit) -> f64 {
        let alike = edit
            .effect
            .and_then(|effect| self.misses_by_effect.get(&effect))
            .map_or(0.0, |&misses| f64::from(misses));
        let near = self
            .misses_by_place
            .get(&edit.patches[0].blamed)
            .map_or(0.0, |&misses| f64::from(misses));
        let in_line = self.misses_by_line.get(edit.place(flow)).copied().unwrap_or(0);
        let bonus = if self.promising.contains(edit.place(flow)) { PROMISING_BONUS } else { 0.0 };
        edit.score + bonus
            - 3.0 * alike
            - 0.4 * (1.0 + near).ln()
            - 0.5 * f64::from(1 + in_line).ln()
    }

    /// The indexes of the edits that fix, the likeliest first.
    pub fn fixing_edits(&self) -> Vec<usize> {
        let effects = self.effects.iter().filter(|(_, effect)| **effect == Effect::Fixes);
        let mut fixes: Vec<_> = effects.map(|(&index, _)| index).collect();
        fixes.sort_unstable();
        fixes
    }

    fn next(&mut self, flow: &Dataflow, edits: &[Edit]) -> Option<usize> {
        const LOWEST_SCORE: f64 = -11.0;
        let mut best = (
            None,
            self.best_fix.map_or(LOWEST_SCORE, |(score, _)| LOWEST_SCORE.max(score - SCORE_MARGIN)),
        );
        for (index, edit) in edits.iter().enumerate().filter(|(index, _)| !self.taken[*index]) {
            if edit.score + PROMISING_BONUS <= best.1 {
                break;
            } else if self.score(flow, edit) > best.1
                && !self.fixed_lines.contains(edit.place(flow))
            {
                best = (Some(index), self.score(flow, edit));
            }
        }
        self.tries_since_help.iter_mut().for_each(|tries| *tries += 1);
        self.best_fix.iter_mut().for_each(|(_, tries)| *tries += 1);
        let is_over = self.tries_since_help >= Some(TRIES_AFTER_HELP)
            || self.best_fix.is_some_and(|(_, tries)| tries > TRIES_AFTER_FIX);
        best.0.filter(|_| !is_over).inspect(|&index| self.taken[index] = true)
    }

    /// `edit` has `missed` these tests.
    fn note(
        &mut self,
        evidence: &Evidence,
        (index, edit): (usize, &Edit),
        effect: Effect,
        missed: &[usize],
    ) {
        let flow = evidence.flow;
        self.effects.insert(index, effect);
        self.order.sort_by_key(|test| !missed.contains(test));
        *self.misses_by_place.entry(edit.patches[0].blamed).or_default() += 1;
        *self.misses_by_line.entry(edit.place(flow).clone()).or_default() += 1;
        match effect {
            Effect::None => edit
                .effect
                .into_iter()
                .for_each(|effect| *self.misses_by_effect.entry(effect).or_default() += 1),
            Effect::Helps(Record { tried, better, worse, .. }) => {
                self.tries_since_help.get_or_insert(0);
                if worse == 0 && 2 * better > tried {
                    self.promising.insert(edit.place(flow).clone());
                }
            }
            Effect::Fixes => {
                self.fixed_lines.insert(edit.place(flow).clone());
                let sources = evidence.sources(&edit.patches[0].span);
                self.promising.extend(sources.map(|source| flow.syntax.place(source.span.start)));
                let (best, _) = self.best_fix.get_or_insert((edit.score, 0));
                *best = best.max(edit.score);
            }
        }
    }
}

impl Localizer<'_> {
    /// The first of `tests` is the shrunk case. `order` has the others, those that fail first.
    pub(super) fn try_edits(
        &self,
        evidence: &Evidence,
        edits: &[Edit],
        tests: &[Test],
        order: Vec<usize>,
    ) -> Findings {
        let mut findings =
            Findings { taken: vec![false; edits.len()], order, ..Findings::default() };
        loop {
            findings = self.try_until_fixed(evidence, edits, tests, findings);
            findings.best_fix = None;
            findings.fixed_lines.clear();
            let fixes = findings.fixing_edits();
            for &index in &fixes {
                let Some(fix) = edits[index].fix(evidence.flow) else { return findings };
                match self.passes_whole_check(&fix) {
                    Some(false) => {
                        let better = tests[1..].iter().filter(|it| it.fails_at.is_some()).count();
                        let record = Record {
                            tried: tests.len(),
                            passed: tests.len() - 1,
                            better,
                            worse: 0,
                        };
                        findings.effects.insert(index, Effect::Helps(record))
                    }
                    passes => return Findings { fix: passes.map(|_| (index, fix)), ..findings },
                };
            }
            if fixes.is_empty() {
                return findings;
            }
        }
    }

    fn try_until_fixed(
        &self,
        evidence: &Evidence,
        edits: &[Edit],
        tests: &[Test],
        findings: Findings,
    ) -> Findings {
        let flow = evidence.flow;
        let findings = Mutex::new(findings);
        let lock = || findings.lock().expect("trying does not panic");
        let first_fix = OnceLock::new();
        let next = || {
            let mut found = lock();
            let since = found.best_fix.map(|_| first_fix.get_or_init(Instant::now).elapsed());
            found
                .next(flow, edits)
                .filter(|_| Instant::now() < self.deadline && since < Some(3 * self.step_limit))
                .map(|index| (index, found.order.clone()))
        };
        let work = || {
            while let Some((index, order)) = next()
                && let Some((effect, missed)) = self.try_edit(flow, &edits[index], tests, &order)
            {
                lock().note(evidence, (index, &edits[index]), effect, &missed);
            }
        };
        std::thread::scope(|scope| {
            (0..self.session.request.threads()).for_each(|_| drop(scope.spawn(work)))
        });
        findings.into_inner().expect("trying does not panic")
    }

    /// What `edit` does, and the tests that it fails. None if the time runs out.
    fn try_edit(
        &self,
        flow: &Dataflow,
        edit: &Edit,
        tests: &[Test],
        order: &[usize],
    ) -> Option<(Effect, Vec<usize>)> {
        let copy =
            self.search.design.sources.verilog().map(|it| it.with_tokens(edit.applied(flow)));
        let Some(copy) =
            copy.and_then(|copy| self.search.design.edited_copy(&copy, self.step_limit).ok())
        else {
            return Some((Effect::None, Vec::new()));
        };
        let run = |Test { job, until, .. }: &Test, deadline: Instant| {
            let attempt = self.session.judge.attempt_within(
                &copy,
                job,
                *until,
                Some(deadline.saturating_duration_since(Instant::now())),
            );
            (Instant::now() < deadline).then(|| attempt.fails_at())
        };
        if run(&tests[0], self.deadline)?.is_some() {
            return Some((Effect::None, Vec::new()));
        }
        let mut record = Record::default();
        let mut missed = Vec::new();
        for &index in order {
            let Some(fails_at) = run(&tests[index], self.deadline) else { break };
            let [before, now] = [tests[index].fails_at, fails_at].map(|at| at.unwrap_or(u64::MAX));
            record.tried += 1;
            record.passed += usize::from(fails_at.is_none());
            record.better += usize::from(now > before);
            record.worse += usize::from(now < before);
            missed.extend(fails_at.map(|_| index));
            let is_settled = record.worse == MOST_REGRESSIONS || record.tried >= ENOUGH_CASES;
            if missed.len() == MOST_MISSES || !missed.is_empty() && is_settled {
                break;
            }
        }
        if record.passed < order.len() {
            return Some((Effect::Helps(record), missed));
        }
        // In a slow design, such as a UART, little happens in the first cycles.
        let (count, job) = &self.search.cases;
        let fails = |index| {
            let deadline = self.deadline.min(Instant::now() + self.step_limit / 5);
            run(&Test::new(job(index), Some(LONG_CYCLES)), deadline).flatten().is_some()
        };
        let fails_later = (0..*count).rev().take(LONG_RUNS).any(fails);
        let record = Record { tried: record.tried + 1, ..record };
        Some((if fails_later { Effect::Helps(record) } else { Effect::Fixes }, missed))
    }
}
