//! Cases and testbenches without their types, so that one judge serves them all.

use super::sim::worker::{Driven, Outbox};
use super::{Attempt, Explain, Extra, Oracle, Outlet, Remote, Saved, Scope, Tap, Target};
use crate::harness::Views;
use crate::report::{Note, waves};
use crate::{Error, Observer, Result, Rig, Stop};
use std::sync::Arc;

/// A case, together with all that runs it. See [`Testbench`](super::Testbench) for each method.
pub trait AnyCase: Send + Sync {
    fn run(&self, target: Target, extra: Extra) -> Attempt;

    fn save(&self) -> Saved;

    fn shrink(&self, _progress: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_> {
        Box::new(std::iter::empty())
    }

    fn check_expect(&self) -> Result<(), String> {
        Ok(())
    }

    fn scope(&self) -> Scope {
        Scope::Required
    }
}

/// A testbench as a worker needs it.
pub trait AnyTestbench: Send + Sync {
    /// Drives the serialised `case`.
    fn serve(&self, case: &[u8], rig: &Rig, outbox: &mut Outbox) -> Result<(), Stop>;
}

impl<T: Explain + Remote> AnyTestbench for Arc<T> {
    fn serve(&self, case: &[u8], rig: &Rig, outbox: &mut Outbox) -> Result<(), Stop> {
        let case = postcard::from_bytes(case).map_err(Error::new)?;
        self.drive(&case, rig, &mut Relay(&mut |cycle, event| outbox.observe(cycle, event)))
    }
}

struct Bound<T: Explain + Remote> {
    testbench: Arc<T>,
    case: T::Case,
}

pub fn bind<T: Explain + Remote>(testbench: &Arc<T>, case: T::Case) -> Arc<dyn AnyCase> {
    Arc::new(Bound { testbench: testbench.clone(), case })
}

impl<T: Explain + Remote> Bound<T> {
    fn drive(&self, target: Target, observer: &mut impl Observer<T::Event>) -> Driven {
        let Self { testbench, case } = self;
        match target {
            Target::Rig(rig) | Target::Piped { rig, .. } => {
                let result = testbench.drive(case, rig, observer);
                Driven { result, cycles: Some(rig.cycles()), views: rig.take_views() }
            }
            Target::Worker { workers, design, rig, allowed } => {
                workers.drive((design, case), (rig, allowed), |cycle, event| {
                    observer.observe(cycle, event)
                })
            }
            Target::Board(link) => {
                let result = testbench.drive_remote(case, link, observer);
                Driven { result, cycles: None, views: Views::default() }
            }
        }
    }

    /// Tells `oracle` each event. Also gives the cycle of the last one that agreed, if `extra`
    /// asks for anything on the way.
    fn observe(
        &self,
        target: Target,
        oracle: &mut impl Oracle<T::Event>,
        extra: &mut Extra,
    ) -> (Attempt, u64) {
        let Extra { tap, until, cycles: timeline, clues, .. } = extra;
        let mut is_cut = false;
        let mut last_agreed = 0;
        let is_plain = tap.is_none() && until.is_none() && timeline.is_none() && !*clues;
        let Driven { result, cycles, views } = if is_plain {
            self.drive(target, oracle)
        } else {
            let mut observe = |cycle, event| {
                if let Some(Tap { input, output, .. }) = tap {
                    output.write_with(|out| self.testbench.print(input, &event, out))?;
                }
                oracle.observe(cycle, event)?;
                timeline.iter_mut().for_each(|cycles| cycles.push(cycle));
                if oracle.difference().observed.is_none() {
                    last_agreed = cycle;
                    tap.iter_mut().for_each(Tap::pass_on_aside);
                    is_cut = until.is_some_and(|last| cycle > last);
                }
                if is_cut { Err(Stop::Skip(String::new())) } else { Ok(()) }
            };
            self.drive(target, &mut Relay(&mut observe))
        };
        let mut attempt = Attempt::judged_by(oracle, result, cycles.filter(|_| !T::WAITS_LONG));
        // An oracle may find a difference only at the end.
        if is_cut && oracle.difference().observed.is_none() {
            attempt.result = Ok(());
        } else if let Err(Stop::Mismatch(mismatch)) = &mut attempt.result {
            mismatch.cycle += u64::from(T::WAITS_LONG && mismatch.observed.is_empty());
        }
        let progress = self.testbench.progress(&self.case, attempt.progress);
        (Attempt { progress, cycles, views, ..attempt }, last_agreed)
    }
}

impl<T: Explain + Remote> AnyCase for Bound<T> {
    fn run(&self, target: Target, mut extra: Extra) -> Attempt {
        let Self { testbench, case } = self;
        let vcd = target.rig().and_then(|rig| rig.vcd.clone());
        let is_dut = target.rig().is_some_and(|rig| rig.is_dut);
        let required = is_dut.then(|| testbench.required_part(case)).flatten();
        let mut oracle = testbench.oracle(required.as_ref().unwrap_or(case));
        let (mut attempt, last_agreed) = self.observe(target, &mut oracle, &mut extra);
        if let Some((vcd, rank)) = vcd.zip(T::TELLING_SIGNAL).filter(|_| extra.explain) {
            waves::look_inside(&vcd, &mut attempt.views, rank);
            let _ = attempt.views.layout.as_ref().map(|layout| layout.save(&vcd));
        }
        let difference = oracle.difference();
        if extra.clues {
            let cycle = attempt.problem().and_then(|problem| problem.cycle());
            let mut own =
                testbench.clues(case, cycle.map(|cycle| (&difference, [cycle, last_agreed])));
            if let Some(cycle) = cycle.filter(|_| matches!(attempt.result, Err(Stop::Fault(_)))) {
                own.wrong.insert(0, Outlet::Complaint.during(cycle.saturating_sub(1)..cycle + 1));
            }
            let timed = own.timed(&attempt.views.samples, attempt.cycles.unwrap_or(0));
            attempt.clues = timed.map(Box::new);
        }
        if !attempt.blames_design() {
            return attempt;
        } else if let Some(excuse) = testbench.excuse(case, attempt.progress) {
            return Attempt { result: Err(Stop::Skip(excuse)), ..attempt };
        }
        if let Some(account) = oracle.account() {
            attempt.symptom.push_str(&account.symptom);
            attempt.notes.extend(account.notes.into_iter().filter(|_| extra.explain));
            return attempt;
        } else if extra.explain {
            attempt
                .notes
                .extend(testbench.explain(case, &difference).into_iter().map(Note::Remark));
        }
        if matches!(attempt.result, Err(Stop::Mismatch(_))) {
            attempt.symptom = testbench.symptom(case, &difference);
            let hint = extra.passes.and_then(|passes| {
                testbench.hint(case, &difference, &|case| passes(bind(testbench, case)))
            });
            attempt.notes.extend(hint.map(Note::Hint));
        }
        attempt
    }

    fn save(&self) -> Saved {
        self.testbench.save(&self.case)
    }

    fn shrink(&self, progress: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_> {
        let simpler = self.testbench.shrink(&self.case, progress);
        Box::new(simpler.map(|case| bind(&self.testbench, case)))
    }

    fn check_expect(&self) -> Result<(), String> {
        self.testbench.check_expect(&self.case)
    }

    fn scope(&self) -> Scope {
        self.testbench.scope(&self.case)
    }
}

/// One type for every observer but the fastest, so that a testbench is compiled only twice.
struct Relay<'a, E>(&'a mut dyn FnMut(u64, E) -> Result<(), Stop>);

impl<E> Observer<E> for Relay<'_, E> {
    fn observe(&mut self, cycle: u64, event: E) -> Result<(), Stop> {
        (self.0)(cycle, event)
    }
}
