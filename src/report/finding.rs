//! The result of one case.

use super::{Diagnosis, Place};
use crate::formats::output::as_argument;
use crate::harness::samples::Samples;
use crate::{Mismatch, Stop};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub struct Outcome {
    pub design: &'static str,
    pub name: String,
    /// The vector file; none for a generated case.
    pub file: Option<String>,
    pub verdict: Verdict,
    pub cycles: Option<u64>,
    /// Cycles that Icarus ran too, as a sample.
    pub sampled: u64,
    /// Events that agreed.
    pub events: u64,
    /// Defined values that were compared.
    pub compared: u64,
    pub seconds: f64,
    pub notes: Vec<Note>,
}

pub enum Verdict {
    Passed,
    /// The plan leaves it out, for this reason.
    Skipped(String),
    /// It was planned, and has no verdict.
    Unchecked(String),
    Failed(Box<Finding>),
}

/// All that is known of a failure. If the case was shrunk, this is about the shrunk case.
pub struct Finding {
    pub problem: Problem,
    /// One of its cycles does not end, so it is not run again.
    pub is_stuck: bool,
    pub seed: u64,
    /// The shrunk case, as its file has it.
    pub shrunk: Option<String>,
    /// What went wrong in the case before it was shrunk.
    pub original: Option<Problem>,
    /// A still smaller case, which fails in another way.
    pub other: Option<(String, Problem)>,
    pub samples: Samples,
    /// Files that hold the shrunk case.
    pub saved: Vec<PathBuf>,
    pub vcd: Option<PathBuf>,
    pub repeat: Invocation,
    /// What the search for the guilty line found, and the page that shows it all.
    pub diagnosis: Option<Diagnosis>,
    pub html: Option<PathBuf>,
}

/// What went wrong, and in which cycle if that is known.
#[derive(Clone)]
pub enum Problem {
    Mismatch(Box<Mismatch>),
    Hang(Option<u64>, String),
    Fault(Option<u64>, String),
    /// The RTL and the golden model agree, and the vector's `expect` says otherwise.
    Expect(String),
}

pub enum Note {
    /// Puts a failure in the design's own terms, or says how the case was judged.
    Remark(String),
    Hint(Hint),
    Suspect(Suspect),
}

/// A common mistake that the evidence points to.
pub struct Hint {
    pub text: String,
    /// Options with which the design may be right, and the whole command that has them.
    pub options: Vec<(&'static str, Option<String>)>,
    pub command: Option<Invocation>,
    /// It is worth giving even beside a line that causes the failure.
    pub is_firm: bool,
}

/// A line of the user's source that is shown to matter.
#[derive(Clone)]
pub struct Suspect {
    pub place: Place,
    /// Continues a sentence that starts with the place.
    pub reason: String,
}

/// What a design turned out to be, when none was named.
#[derive(serde::Serialize)]
pub struct Found {
    pub design: &'static str,
    pub about: &'static str,
    pub remarks: Vec<String>,
    /// The check that names the design.
    pub command: String,
}

/// The arguments of a `cosim` command.
#[derive(Clone, Default)]
pub struct Invocation(pub Vec<OsString>);

impl Invocation {
    /// The `command` for the design at `path`, perhaps with the name of its top.
    pub fn of(command: &str, path: &Path, top: Option<String>) -> Self {
        let top = top.into_iter().flat_map(|name| ["--top".into(), name.into()]);
        Self([command.into(), as_argument(path)].into_iter().chain(top).collect())
    }
}

impl Finding {
    pub fn new(problem: Problem, seed: u64, repeat: Invocation) -> Self {
        Self {
            problem,
            is_stuck: false,
            seed,
            shrunk: Default::default(),
            original: Default::default(),
            other: Default::default(),
            samples: Default::default(),
            saved: Default::default(),
            vcd: Default::default(),
            repeat,
            diagnosis: Default::default(),
            html: Default::default(),
        }
    }
}

impl Problem {
    /// The problem of a run that ended with `stop` after `cycles`, if that is the design's doing.
    pub fn of(stop: &Stop, cycles: Option<u64>) -> Option<Self> {
        match stop {
            Stop::Mismatch(mismatch) => Some(Self::Mismatch(mismatch.clone())),
            Stop::Hang(text) => Some(Self::Hang(cycles, text.clone())),
            Stop::Fault(text) => Some(Self::Fault(cycles, text.clone())),
            Stop::Skip(_) | Stop::Error(_) => None,
        }
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Mismatch(_) => "mismatch",
            Self::Hang(..) => "hang",
            Self::Fault(..) => "fault",
            Self::Expect(_) => "expect",
        }
    }

    pub fn cycle(&self) -> Option<u64> {
        match self {
            Self::Mismatch(mismatch) => Some(mismatch.cycle),
            Self::Hang(cycle, _) | Self::Fault(cycle, _) => *cycle,
            Self::Expect(_) => None,
        }
    }

    /// The first events that differ: the expected one, and the observed one.
    pub fn events(&self) -> [Option<&String>; 2] {
        let Self::Mismatch(mismatch) = self else { return [None; 2] };
        [mismatch.expected.first(), mismatch.observed.first()]
    }
}

impl From<String> for Hint {
    fn from(text: String) -> Self {
        Self { text, options: Vec::new(), command: None, is_firm: false }
    }
}

impl Outcome {
    pub fn finding(&self) -> Option<&Finding> {
        if let Verdict::Failed(finding) = &self.verdict { Some(finding) } else { None }
    }
}
