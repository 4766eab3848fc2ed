//! A testbench of the user's own, as far as all languages share it.

use super::Flat;
use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

/// Part of a name or of a printed line that no design can guess.
pub static SECRET: LazyLock<String> =
    LazyLock::new(|| format!("_c{:016x}", RandomState::new().hash_one(())));

/// Stands before and after all that a teacher's Verilog testbench prints itself.
pub fn quote() -> String {
    format!("{}:q", *SECRET)
}

/// What a copy of a testbench prints at the end of a line, to show how far it has come.
#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    /// One of its checks has run.
    Checked,
    /// The testbench ends the simulation.
    Finished,
    /// The design does.
    CutShort,
    /// The testbench has reached a `$stop` in a branch, which may be how it reports a failure.
    Stopped,
    /// A file could not be opened for reading.
    NoFile,
}

impl Sign {
    pub const ALL: [Self; 5] =
        [Self::Checked, Self::Finished, Self::CutShort, Self::Stopped, Self::NoFile];

    pub fn text(self) -> String {
        format!("{}:{}", *SECRET, self as u8)
    }
}

/// A testbench with its design, ready to be built.
pub struct Testbench {
    pub standard: Flat,
    pub for_verilator: Option<Flat>,
    /// It has a statement that ends the simulation, so to run out of events is to be stuck.
    pub must_finish: bool,
    /// Only what stands between two of [`quote`] can be its `pass` text.
    pub is_quoted: bool,
}
