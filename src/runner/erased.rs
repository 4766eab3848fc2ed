//! Designs and cases without their types, so that one table and one runner serve them all.

use super::{
    Assembler, Clues, Console, Coverage, Design, DesignOption, Difference, ExecInput, Outlet,
    Remote, Saved, Scope, Target,
};
use crate::error::Kind;
use crate::formats::output::Output;
use crate::formats::vector::{Entry, VectorFile};
use crate::harness::{Lockstep, Views};
use crate::report::{Note, Problem, waves};
use crate::sim::worker::{Driven, Outbox};
use crate::{Error, Observer, Result, Rig, Rng, Stop};
use std::sync::Arc;

/// A testbench as a worker needs it.
pub trait AnyTestbench: Send + Sync {
    /// Drives the serialised `case`.
    fn serve(&self, case: &[u8], rig: &Rig, outbox: &mut Outbox) -> Result<(), Stop>;
}

impl<T: Remote> AnyTestbench for Arc<T> {
    fn serve(&self, case: &[u8], rig: &Rig, outbox: &mut Outbox) -> Result<(), Stop> {
        let case = postcard::from_bytes(case).map_err(Error::new)?;
        self.drive(&case, rig, &mut Relay(&mut |cycle, event| outbox.observe(cycle, event)))
    }
}

/// See [`Design`] for each method.
pub trait AnyDesign: AnyTestbench {
    fn load(&self, entry: &Entry) -> Result<Arc<dyn AnyCase>>;
    fn import(&self, file: &VectorFile, chosen: bool) -> Result<Vec<(String, Arc<dyn AnyCase>)>>;
    fn read_input(&self, input: &ExecInput) -> Result<(Arc<dyn AnyCase>, Console)>;
    fn exec_options(&self) -> &'static [DesignOption];
    fn binary_output(&self) -> bool;
    fn essential(&self) -> &'static [&'static str];
    fn fuzzer(&self) -> Box<dyn Fuzzer>;
    fn assembler(&self) -> Option<&dyn Assembler>;
}

/// Makes random cases, and counts what they cover.
pub trait Fuzzer: Send + Sync {
    fn generate(&self, rng: &mut Rng) -> Arc<dyn AnyCase>;
    fn coverage(&self) -> Option<String>;
}

/// A case, together with its testbench. See [`Testbench`](super::Testbench) for each method.
pub trait AnyCase: Send + Sync {
    fn run(&self, target: Target, extra: Extra) -> Attempt;
    fn check_expect(&self) -> Result<(), String>;
    fn shrink(&self, progress: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_>;
    fn save(&self) -> Saved;
    fn scope(&self) -> Scope;
}

/// What a run does besides comparing.
#[derive(Default)]
pub struct Extra<'a> {
    pub tap: Option<Tap<'a>>,
    /// Counts as passed at the first event past this cycle, if all have agreed.
    pub until: Option<u64>,
    /// Gets the cycle of each event.
    pub cycles: Option<&'a mut Vec<u64>>,
    pub explain: bool,
    /// Notes where the design showed its right and wrong values.
    pub clues: bool,
    /// Runs another case, to find a hint.
    pub passes: Option<&'a dyn Fn(Arc<dyn AnyCase>) -> bool>,
}

/// Where `cosim exec` prints observed events.
pub struct Tap<'a> {
    pub input: &'a ExecInput,
    pub output: &'a mut Output,
    pub asides: Box<dyn Iterator<Item = Vec<u8>>>,
}

impl Tap<'_> {
    fn pass_on_aside(&mut self) {
        if let Some(text) = self.asides.next().filter(|text| !text.is_empty()) {
            let _ = std::io::Write::write_all(&mut std::io::stderr(), &text);
        }
    }
}

/// What one run of a case gave.
pub struct Attempt {
    pub result: Result<(), Stop>,
    pub progress: u64,
    /// How many defined values were held against those expected.
    pub compared: u64,
    /// Two failures with the same one are taken for the same bug.
    pub symptom: String,
    /// Unknown on a board.
    pub cycles: Option<u64>,
    pub notes: Vec<Note>,
    pub views: Views,
    pub clues: Option<Box<Clues>>,
}

impl Attempt {
    /// A run that never started.
    pub fn stopped(stop: impl Into<Stop>) -> Self {
        let (progress, symptom, cycles, notes, views, clues) = Default::default();
        Self {
            result: Err(stop.into()),
            compared: 0,
            progress,
            symptom,
            cycles,
            notes,
            views,
            clues,
        }
    }

    /// The words of a broken rule tell it from another; its values do not.
    pub fn symptom_of(result: &Result<(), Stop>) -> String {
        let is_value = |word: &&str| word.chars().all(|c| c.is_ascii_hexdigit());
        format!("{result:?}").split(' ').filter(|word| !is_value(word)).collect()
    }

    /// How far it came, if it failed.
    pub fn fails_at(&self) -> Option<u64> {
        self.result.is_err().then_some(self.progress)
    }

    pub fn problem(&self) -> Option<Problem> {
        Problem::of(self.result.as_ref().err()?, self.cycles)
    }

    pub fn blames_design(&self) -> bool {
        matches!(self.result, Err(Stop::Mismatch(_) | Stop::Hang(_) | Stop::Fault(_)))
    }

    /// Whether one of its cycles did not end, so that each further run would take as long.
    pub fn is_stuck(&self) -> bool {
        matches!(&self.result, Err(Stop::Error(error)) if error.kind() == Kind::Stuck)
    }

    /// Passes on an error, which is neither the design's success nor its failure.
    pub fn checked(self) -> Result<Self> {
        if let Err(Stop::Error(error)) = self.result { Err(error) } else { Ok(self) }
    }
}

struct Bound<T: Remote> {
    testbench: Arc<T>,
    case: T::Case,
}

pub fn bind<T: Remote>(testbench: &Arc<T>, case: T::Case) -> Arc<dyn AnyCase> {
    Arc::new(Bound { testbench: testbench.clone(), case })
}

impl<D: Design> AnyDesign for Arc<D> {
    fn load(&self, entry: &Entry) -> Result<Arc<dyn AnyCase>> {
        Ok(bind(self, D::load(self, entry)?))
    }

    fn import(&self, file: &VectorFile, chosen: bool) -> Result<Vec<(String, Arc<dyn AnyCase>)>> {
        Ok(D::import(self, file, chosen)?
            .into_iter()
            .map(|(name, case)| (name, bind(self, case)))
            .collect())
    }

    fn read_input(&self, input: &ExecInput) -> Result<(Arc<dyn AnyCase>, Console)> {
        let case = D::read_input(self, input)?;
        let console = self.console(&case);
        Ok((bind(self, case), console))
    }

    fn exec_options(&self) -> &'static [DesignOption] {
        D::EXEC_OPTIONS
    }

    fn binary_output(&self) -> bool {
        D::BINARY_OUTPUT
    }

    fn essential(&self) -> &'static [&'static str] {
        D::ESSENTIAL
    }

    fn fuzzer(&self) -> Box<dyn Fuzzer> {
        Box::new(Generator { design: self.clone(), coverage: D::coverage(self) })
    }

    fn assembler(&self) -> Option<&dyn Assembler> {
        D::assembler(self)
    }
}

struct Generator<D: Design> {
    design: Arc<D>,
    coverage: Option<Box<dyn Coverage<D::Case>>>,
}

impl<D: Design> Fuzzer for Generator<D> {
    fn generate(&self, rng: &mut Rng) -> Arc<dyn AnyCase> {
        let case = D::generate(&self.design, rng);
        if let Some(coverage) = &self.coverage {
            coverage.record(&case);
        }
        bind(&self.design, case)
    }

    fn coverage(&self) -> Option<String> {
        self.coverage.as_ref().map(ToString::to_string)
    }
}

impl<T: Remote> Bound<T> {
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
}

impl<T: Remote> AnyCase for Bound<T> {
    fn run(&self, target: Target, extra: Extra) -> Attempt {
        let Extra { mut tap, until, cycles: mut timeline, explain, clues, passes } = extra;
        let Self { testbench, case } = self;
        let (vcd, foreign) =
            target.rig().map(|rig| (rig.vcd.clone(), rig.foreign)).unwrap_or_default();
        let eased = foreign.then(|| testbench.eased(case)).flatten();
        let (mut lockstep, mut is_cut, mut last_agreed) =
            (Lockstep::new(testbench.expected(eased.as_ref().unwrap_or(case))), false, 0);
        let Driven { result, cycles, mut views } =
            if tap.is_none() && until.is_none() && timeline.is_none() && !clues {
                self.drive(target, &mut lockstep)
            } else {
                let mut observe = |cycle, event| {
                    if let Some(Tap { input, output, .. }) = &mut tap {
                        output.write_with(|out| testbench.print(input, &event, out))?;
                    }
                    lockstep.observe(cycle, event)?;
                    last_agreed = if lockstep.observed.is_empty() { cycle } else { last_agreed };
                    timeline.iter_mut().for_each(|cycles| cycles.push(cycle));
                    tap.iter_mut()
                        .filter(|_| lockstep.observed.is_empty())
                        .for_each(Tap::pass_on_aside);
                    is_cut = until.is_some_and(|last| cycle > last) && lockstep.observed.is_empty();
                    if is_cut { Err(Stop::Skip(String::new())) } else { Ok(()) }
                };
                self.drive(target, &mut Relay(&mut observe))
            };
        let mut result = if is_cut {
            Ok(())
        } else {
            lockstep.conclude(result, cycles.filter(|_| !T::WAITS_LONG))
        };
        if let Err(Stop::Mismatch(mismatch)) = &mut result {
            mismatch.cycle += u64::from(T::WAITS_LONG && mismatch.observed.is_empty());
        }
        let progress = testbench.progress(case, lockstep.agreed());
        if let Some((vcd, rank)) = vcd.zip(T::TELLING_SIGNAL).filter(|_| explain) {
            waves::look_inside(&vcd, &mut views, rank);
            let _ = views.layout.as_ref().map(|layout| layout.save(&vcd));
        }
        let mut attempt = Attempt {
            result,
            progress,
            compared: lockstep.agreed(),
            symptom: String::new(),
            cycles,
            notes: Vec::new(),
            views,
            clues: None,
        };
        let (expected, observed) = (lockstep.expected.first(), lockstep.observed.first());
        let difference = Difference { agreed: lockstep.agreed(), expected, observed };
        if clues {
            let cycle = attempt.problem().and_then(|problem| problem.cycle());
            let mut own =
                testbench.clues(case, cycle.map(|cycle| (&difference, [cycle, last_agreed])));
            if let Some(cycle) = cycle.filter(|_| matches!(attempt.result, Err(Stop::Fault(_)))) {
                own.wrong.insert(0, Outlet::Complaint.during(cycle.saturating_sub(1)..cycle + 1));
            }
            attempt.clues = own.timed(&attempt.views.samples, cycles.unwrap_or(0)).map(Box::new);
        }
        if !attempt.blames_design() {
            return attempt;
        } else if let Some(excuse) = testbench.excuse(case, progress) {
            return Attempt { result: Err(Stop::Skip(excuse)), ..attempt };
        }
        attempt.symptom = match &attempt.result {
            Err(Stop::Mismatch(_)) => testbench.symptom(case, &difference),
            other => Attempt::symptom_of(other),
        };
        if explain {
            attempt
                .notes
                .extend(testbench.explain(case, &difference).into_iter().map(Note::Remark));
        }
        if let Some(passes) = passes.filter(|_| matches!(attempt.result, Err(Stop::Mismatch(_)))) {
            let hint = testbench.hint(case, &difference, &|case| passes(bind(testbench, case)));
            attempt.notes.extend(hint.map(Note::Hint));
        }
        attempt
    }

    fn check_expect(&self) -> Result<(), String> {
        self.testbench.check_expect(&self.case)
    }

    fn shrink(&self, progress: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_> {
        Box::new(
            self.testbench.shrink(&self.case, progress).map(|case| bind(&self.testbench, case)),
        )
    }

    fn scope(&self) -> Scope {
        self.testbench.scope(&self.case)
    }

    fn save(&self) -> Saved {
        self.testbench.save(&self.case)
    }
}

/// One type for every observer but the fastest, so that a testbench is compiled only twice.
struct Relay<'a, E>(&'a mut dyn FnMut(u64, E) -> Result<(), Stop>);

impl<E> Observer<E> for Relay<'_, E> {
    fn observe(&mut self, cycle: u64, event: E) -> Result<(), Stop> {
        (self.0)(cycle, event)
    }
}
