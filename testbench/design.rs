//! A bundled design: its testbench, the files that it reads, and its row in the table.

use crate::engine::{AnyCase, AnyTestbench, Explain, Job, Remote, bind};
use crate::formats::text::Source;
use crate::formats::vector::{Entry, VectorFile};
use crate::request::{DesignOption, Options, Selector};
use crate::{Error, Model, Result, Rng};
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

pub trait Design: Explain + Remote {
    const EXEC_OPTIONS: &[DesignOption] = &[];
    /// Whether `print` writes bytes that a terminal should not get.
    const BINARY_OUTPUT: bool = false;
    /// Vectors that `cosim check` runs though they take long, since no short one can stand in.
    const ESSENTIAL: &[&str] = &[];

    /// Reads one `[[case]]` of a vector file.
    fn load(&self, entry: &Entry) -> Result<Self::Case>;

    /// The named cases of a standard file, or none if it is not for this design. Unless the user
    /// has `chosen` the design, only one design may claim a file.
    fn import(&self, _file: &VectorFile, _chosen: bool) -> Result<Vec<(String, Self::Case)>> {
        Ok(Vec::new())
    }

    fn generate(&self, rng: &mut Rng) -> Self::Case;

    /// A fresh count of what generated cases reach, for `cosim fuzz` to print.
    fn coverage(&self) -> Option<Box<dyn Coverage<Self::Case>>> {
        None
    }

    /// The case for `cosim exec`.
    fn read_input(&self, input: &ExecInput) -> Result<Self::Case>;

    fn console(&self, _case: &Self::Case) -> Console {
        Vec::new().into()
    }

    fn assembler(&self) -> Option<&dyn Assembler> {
        None
    }
}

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
    pub model: &'static Model,
    pub board: Option<&'static Model>,
    /// The design on a serial port of its own.
    pub raw_board: Option<&'static Model>,
}

impl Row {
    pub fn new(Listed { name, about, model, board }: Listed, design: impl Design) -> Self {
        let design = Box::new(Arc::new(design));
        Self { name, about, design, model, board, raw_board: None }
    }

    pub fn with_raw_board(self, board: &'static Model) -> Self {
        Self { raw_board: Some(board), ..self }
    }
}

/// The arguments of `cosim exec`.
pub struct ExecInput {
    pub path: PathBuf,
    pub options: Options,
}

/// What `cosim exec` says on standard error about a case.
pub struct Console {
    /// These come before the run.
    pub warnings: Vec<String>,
    /// One for each event, which is printed if the event is right.
    pub asides: Box<dyn Iterator<Item = Vec<u8>>>,
    /// Why the case stops short of the input's end, if it does.
    pub refusal: Option<Error>,
}

impl From<Vec<String>> for Console {
    fn from(warnings: Vec<String>) -> Self {
        Self { warnings, asides: Box::new(std::iter::empty()), refusal: None }
    }
}

/// Counts what cases reach, from many threads at once, and displays as a table.
pub trait Coverage<Case>: Display + Send + Sync {
    fn record(&self, case: &Case);
}

/// What `cosim asm` and `cosim disasm` need.
pub trait Assembler: Sync {
    /// 8 or 32.
    fn word_bits(&self) -> u32;
    fn assemble(&self, source: &Source) -> Result<Assembled>;
    /// Text that assembles back to `words`, or why they are no program.
    fn disassemble(&self, words: &[u32]) -> Result<String, String>;
}

#[derive(Default)]
pub struct Assembled {
    pub text: Vec<u32>,
    /// The data memory's image, if that is apart from the program's.
    pub data: Vec<u32>,
    pub warnings: Vec<String>,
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

impl dyn Fuzzer {
    /// The random case `index` of `seed`, which depends on nothing else.
    pub fn job(&self, design: &'static str, seed: u64, index: usize) -> Job {
        let name = format!("seed-{seed}-case-{}", index + 1);
        let case = self.generate(&mut Rng::new(Job::seed_of(&name, 0)));
        Job { selector: Selector::Random(index), ..Job::new(design, name, case) }
    }
}
