//! Designs and cases without their types, so that one table and one runner serve them all.

use super::{Assembler, Coverage, Design, ExecInput, Finding, Remote};
use crate::formats::output::Output;
use crate::formats::vector::{Entry, VectorFile};
use crate::harness::Lockstep;
use crate::link::Link;
use crate::{Model, Observer, Result, Rig, Rng, Stop};
use std::any::Any;
use std::sync::Arc;

/// What `testbench/designs.txt` says of a design.
#[derive(Clone, Copy)]
pub struct Listed {
    pub name: &'static str,
    pub about: &'static str,
    pub model: &'static Model,
    /// The design behind the serial bridge.
    pub board: Option<&'static Model>,
}

/// One line of the table of designs.
pub struct Row {
    pub name: &'static str,
    pub about: &'static str,
    pub design: Box<dyn AnyDesign>,
    pub board: Option<&'static Model>,
    /// The design on a serial port of its own.
    pub raw_board: Option<&'static Model>,
}

impl Row {
    pub fn new(Listed { name, about, board, .. }: Listed, design: impl Remote) -> Self {
        Self { name, about, design: Box::new(Arc::new(design)), board, raw_board: None }
    }

    pub fn with_raw_board(self, board: &'static Model) -> Self {
        Self { raw_board: Some(board), ..self }
    }

    /// The testbench, if it is a `D`.
    pub fn design_as<D: Design>(&self) -> Option<&D> {
        (&*self.design as &dyn Any).downcast_ref::<Arc<D>>().map(Arc::as_ref)
    }
}

/// See [`Design`] for each method.
pub trait AnyDesign: Any + Send + Sync {
    fn load(&self, entry: &Entry) -> Result<Arc<dyn AnyCase>>;
    fn import(&self, file: &VectorFile, chosen: bool) -> Result<Vec<(String, Arc<dyn AnyCase>)>>;
    /// The case, and warnings about it.
    fn read_input(&self, input: &ExecInput) -> Result<(Arc<dyn AnyCase>, Vec<String>)>;
    fn exec_options(&self) -> &'static [&'static str];
    fn binary_output(&self) -> bool;
    fn essential(&self) -> &'static [&'static str];
    fn fuzzer(&self) -> Box<dyn Fuzzer>;
    fn assembler(&self) -> Option<&dyn Assembler>;
}

/// Makes random cases, and counts what they cover.
pub trait Fuzzer: Sync {
    fn generate(&self, rng: &mut Rng) -> Arc<dyn AnyCase>;
    fn coverage(&self) -> Option<String>;
}

/// A case, together with its design.
pub trait AnyCase: Send + Sync {
    fn run(&self, target: Target, extra: Extra) -> Attempt;
    fn check_expect(&self) -> Result<(), String>;
    fn shrink(&self, agreed: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_>;
    fn save(&self) -> toml::Table;
}

pub enum Target<'a> {
    Rig(&'a Rig),
    Board(&'a mut Link),
}

/// What a run does besides comparing.
pub enum Extra<'a> {
    Nothing,
    Explain,
    Print(Tap<'a>),
}

/// Where `cosim exec` prints observed events.
pub struct Tap<'a> {
    pub input: &'a ExecInput,
    pub output: &'a mut Output,
}

/// What one run of a case gave.
pub struct Attempt {
    pub result: Result<(), Stop>,
    pub agreed: u64,
    /// Unknown on a board.
    pub cycles: Option<u64>,
    pub notes: Vec<String>,
}

impl Attempt {
    pub fn blames_design(&self) -> bool {
        matches!(self.result, Err(Stop::Mismatch(_) | Stop::Hang(_) | Stop::Fault(_)))
    }
}

struct Bound<D: Design> {
    design: Arc<D>,
    case: D::Case,
}

fn bind<D: Remote>(design: &Arc<D>, case: D::Case) -> Arc<dyn AnyCase> {
    Arc::new(Bound { design: design.clone(), case })
}

impl<D: Remote> AnyDesign for Arc<D> {
    fn load(&self, entry: &Entry) -> Result<Arc<dyn AnyCase>> {
        Ok(bind(self, D::load(self, entry)?))
    }

    fn import(&self, file: &VectorFile, chosen: bool) -> Result<Vec<(String, Arc<dyn AnyCase>)>> {
        Ok(D::import(self, file, chosen)?
            .into_iter()
            .map(|(name, case)| (name, bind(self, case)))
            .collect())
    }

    fn read_input(&self, input: &ExecInput) -> Result<(Arc<dyn AnyCase>, Vec<String>)> {
        let case = D::read_input(self, input)?;
        let warnings = self.warnings(&case);
        Ok((bind(self, case), warnings))
    }

    fn exec_options(&self) -> &'static [&'static str] {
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

impl<D: Remote> Fuzzer for Generator<D> {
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

impl<D: Remote> Bound<D> {
    fn drive(
        &self,
        target: &mut Target,
        observer: &mut impl Observer<D::Event>,
    ) -> Result<(), Stop> {
        match target {
            Target::Rig(rig) => self.design.drive(&self.case, rig, observer),
            Target::Board(link) => self.design.drive_remote(&self.case, link, observer),
        }
    }
}

impl<D: Remote> AnyCase for Bound<D> {
    fn run(&self, mut target: Target, extra: Extra) -> Attempt {
        let mut lockstep = Lockstep::new(self.design.expected(&self.case));
        let explain = matches!(extra, Extra::Explain);
        let result = match extra {
            Extra::Print(tap) => self.drive(
                &mut target,
                &mut Printer { design: &*self.design, tap, next: &mut lockstep },
            ),
            _ => self.drive(&mut target, &mut lockstep),
        };
        let cycles = if let Target::Rig(rig) = target { Some(rig.cycles()) } else { None };
        let result = lockstep.conclude(result, cycles);
        let mut attempt = Attempt { result, agreed: lockstep.agreed(), cycles, notes: Vec::new() };
        if explain && attempt.blames_design() {
            let (expected, observed) = (lockstep.expected.first(), lockstep.observed.first());
            attempt.notes = self
                .design
                .explain(&self.case, &Finding { agreed: attempt.agreed, expected, observed });
        }
        attempt
    }

    fn check_expect(&self) -> Result<(), String> {
        self.design.check_expect(&self.case)
    }

    fn shrink(&self, agreed: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_> {
        Box::new(self.design.shrink(&self.case, agreed).map(|case| bind(&self.design, case)))
    }

    fn save(&self) -> toml::Table {
        self.design.save(&self.case)
    }
}

/// Prints each event on its way to the comparison.
struct Printer<'a, 'tap, D, O> {
    design: &'a D,
    tap: Tap<'tap>,
    next: &'a mut O,
}

impl<D: Design, O: Observer<D::Event>> Observer<D::Event> for Printer<'_, '_, D, O> {
    fn observe(&mut self, cycle: u64, event: D::Event) -> Result<(), Stop> {
        let Tap { input, output } = &mut self.tap;
        output.write_with(|out| self.design.print(input, &event, out))?;
        self.next.observe(cycle, event)
    }
}
