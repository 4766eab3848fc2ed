//! What a command is asked to do, as data.
//!
//! The command line fills a [`Request`], and [`Request::words`] writes it back. So a child process
//! and the line `repeat:` are each made by changing a field, and never by cutting up arguments.

mod budget;
mod design_options;
mod options;
mod shard;
mod words;

pub use budget::Budget;
pub use design_options::{DesignOption, Options};
pub use options::{
    BackendOptions, BatchOptions, BuildOptions, CaseOptions, ClassOptions, DiffOptions,
    ModuleOptions, SearchOptions, Simulator, TestOptions, TestbenchOptions, Waves,
};
pub use shard::Shard;

use crate::report::Invocation;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A command uses only some of these groups, and the others keep their defaults.
#[derive(Clone, Default)]
pub struct Request {
    pub command: Command,
    /// The files of the design under test.
    pub paths: Vec<PathBuf>,
    pub build: BuildOptions,
    pub module: ModuleOptions,
    pub backend: BackendOptions,
    /// The options that a kind of design declares for itself.
    pub design: Options,
    pub case: CaseOptions,
    pub batch: BatchOptions,
    pub search: SearchOptions,
    pub class: ClassOptions,
}

#[derive(Clone)]
pub enum Command {
    Check { preset: Option<&'static str>, cases: Option<usize>, programs: Vec<PathBuf> },
    Diff(DiffOptions),
    Table { tables: Vec<PathBuf>, scope: Option<String> },
    Testbench(TestbenchOptions),
    Test(TestOptions),
    Run { targets: Vec<PathBuf>, cases: Vec<String>, design: Option<&'static str> },
    Fuzz { design: &'static str, cases: usize },
    Exec { design: &'static str, input: PathBuf, output: Option<PathBuf> },
}

/// How a command picks one of its cases out again.
#[derive(Clone, Default)]
pub enum Selector {
    /// Only the whole command finds it.
    #[default]
    Whole,
    /// It is all that this file holds.
    File(PathBuf),
    /// A case of a vector file or of a bundled design.
    Named { target: PathBuf, case: String, design: Option<&'static str> },
    /// The random case with this index.
    Random(usize),
}

impl Default for Command {
    fn default() -> Self {
        Self::run(Vec::new())
    }
}

impl Command {
    fn run(targets: Vec<PathBuf>) -> Self {
        Self::Run { targets, cases: Vec::new(), design: None }
    }

    /// How many random cases a check has, if the user said.
    pub fn cases(&self) -> Option<usize> {
        if let Self::Check { cases, .. } = self { *cases } else { None }
    }

    /// The files that the design under test is held against.
    pub fn inputs(&self) -> &[PathBuf] {
        match self {
            Self::Check { programs, .. } => programs,
            Self::Diff(diff) => std::slice::from_ref(&diff.reference),
            Self::Table { tables, .. } => tables,
            Self::Testbench(options) => std::slice::from_ref(&options.testbench),
            _ => &[],
        }
    }
}

impl Request {
    pub fn seed(&self) -> u64 {
        self.case.seed.unwrap_or(1)
    }

    pub fn budget(&self) -> Budget {
        self.case.budget.unwrap_or_default()
    }

    /// The folder for what failures leave.
    pub fn out(&self) -> &Path {
        self.case.out.as_deref().unwrap_or("cosim-out".as_ref())
    }

    pub fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        self.batch.jobs.map_or_else(cores, usize::from)
    }

    /// How long the search for the line to blame may take. With none, there is no search.
    pub fn search_time(&self) -> Option<Duration> {
        let usual = self.budget().locating();
        let time = self.search.search_time.map_or(usual, Duration::from_secs_f64);
        Some(time).filter(|time| !time.is_zero() && !self.search.no_search)
    }

    /// Whether it tries a fix, so that only the verdict is wanted.
    pub fn is_trial(&self) -> bool {
        self.search.with_fix.is_some()
    }

    /// Whether a failing case is shrunk and saved. The others have a file of their own already.
    pub fn saves_failures(&self) -> bool {
        !matches!(self.command, Command::Run { .. } | Command::Exec { .. } | Command::Table { .. })
    }

    /// Only what decides the verdict: not where results go, nor how the work is shared out.
    pub fn essentials(&self) -> Self {
        let mut request = self.clone();
        request.case.vcd = None;
        request.case.out = None;
        request.backend.coverage = None;
        request.batch = BatchOptions::default();
        request.search = SearchOptions::default();
        request.class = ClassOptions::default();
        if !self.class.within.is_empty() {
            // Without these, the paths would stand for another design.
            request.class.within.clone_from(&self.class.within);
            request.class.submission = true;
        }
        request.class.submission |=
            self.class.submission && matches!(self.command, Command::Testbench(_));
        if let Command::Diff(diff) = &mut request.command {
            diff.save_table = None;
        }
        request
    }

    /// The command that runs the case of `selector` just as this one does.
    pub fn repeating(&self, selector: &Selector) -> Invocation {
        let mut request = self.essentials();
        request.case.seed = Some(self.seed());
        request.command = match (selector.clone(), request.command) {
            (Selector::File(file), Command::Check { preset, .. }) => {
                Command::Check { preset, cases: None, programs: vec![file] }
            }
            (Selector::File(file), Command::Diff(_)) => {
                Command::Table { tables: vec![file], scope: None }
            }
            (Selector::File(file), Command::Table { scope, .. }) => {
                Command::Table { tables: vec![file], scope }
            }
            (Selector::File(file), _) => Command::run(vec![file]),
            (Selector::Named { target, case, design }, Command::Run { .. }) => {
                Command::Run { targets: vec![target], cases: vec![case], design }
            }
            (Selector::Random(index), Command::Fuzz { design, .. }) => {
                request.batch.shard = Shard::last_of(index + 1);
                Command::Fuzz { design, cases: index + 1 }
            }
            (_, whole) => whole,
        };
        request.words()
    }
}
