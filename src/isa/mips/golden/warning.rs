//! Things a program may do that have a result here, but another or none on other MIPS CPUs.

use std::fmt::{self, Display};

/// A kind of step that a program's author probably did not mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Concern {
    // The CPU notes these four in every run.
    OutsideSet,
    SystemCall,
    Wrapped,
    Misaligned,
    // An `Audit` adds these.
    Exception,
    BadDivision,
    TransferInSlot,
    LinkOverTarget,
    UndefinedHiLo,
    /// MARS presets `$gp` and `$sp`, and so do some CPUs that were tested against it.
    UnsetPointer,
    WritesText,
    /// Our run ends there, but a real CPU goes on writing, and may even leave the loop.
    WritingSelfLoop,
}

/// The first step of a run that raised a [`Concern`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Warning {
    pub concern: Concern,
    pub pc: u32,
}

/// Adds a warning, unless there is one of its kind.
#[cold]
pub(super) fn note(warnings: &mut Vec<Warning>, concern: Concern, pc: u32) {
    if warnings.iter().all(|warning| warning.concern != concern) {
        warnings.push(Warning { concern, pc });
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let what = match self.concern {
            Concern::OutsideSet => "is outside the design's set, and does nothing",
            Concern::SystemCall => "is a system call",
            Concern::Wrapped => "uses an address beyond the data memory, which wraps round",
            Concern::Misaligned => "uses a misaligned address, whose low bits are ignored",
            Concern::Exception => "overflows, which raises an exception",
            Concern::BadDivision => "divides by zero, or the lowest number by -1",
            Concern::TransferInSlot => "is a branch or jump in a delay slot",
            Concern::LinkOverTarget => "is a jalr that links into its own target register",
            Concern::UndefinedHiLo => "reads HI or LO while MIPS leaves it undefined",
            Concern::UnsetPointer => "reads $gp or $sp before it is set",
            Concern::WritesText => "stores into the program's own text",
            Concern::WritingSelfLoop => "jumps to itself, but it or its delay slot writes",
        };
        write!(f, "the instruction at {:08x} {what}", self.pc)
    }
}
