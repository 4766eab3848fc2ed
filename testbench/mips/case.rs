//! A MIPS case.

use super::expect::Expect;
use crate::isa::mips::files::Loaded;
use crate::isa::mips::golden::{Machine, Program, Reset};
use serde::{Deserialize, Serialize};

/// A program with no step count is taken to hang after this many instructions.
pub const STEP_LIMIT: u64 = 10_000_000;

#[derive(Default, Serialize, Deserialize)]
pub struct Case {
    pub program: Program,
    /// Stop after this many instructions in all.
    pub steps: Option<u64>,
    pub reset: Option<MidReset>,
    #[serde(skip)]
    pub expect: Option<Expect>,
    /// `FILE:LINE: TEXT` for each word of text, if it was assembled.
    #[serde(skip)]
    pub origins: Vec<String>,
    /// The assembler's.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// A reset in mid-program.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct MidReset {
    /// How many instructions complete first; fewer than the case's `steps`.
    pub after: u64,
    /// Whether it lasts over a clock edge, or is a pulse between two.
    pub over_edge: bool,
}

impl MidReset {
    pub fn restarts(self, machine: &Machine) -> bool {
        self.over_edge || machine.reset == Reset::Async
    }
}

impl From<Program> for Case {
    fn from(program: Program) -> Self {
        Self { program, ..Self::default() }
    }
}

impl From<Loaded> for Case {
    fn from(Loaded { program, origins, warnings }: Loaded) -> Self {
        Self { program, origins, warnings, ..Self::default() }
    }
}

impl Case {
    /// The most instructions that run before the reset, or in all if there is none; and after it.
    pub fn legs(&self) -> (u64, u64) {
        let total = self.steps.unwrap_or(u64::MAX);
        let first = self.reset.map_or(total, |reset| reset.after);
        (first, total - first)
    }
}
