//! Why a case did not run to a good end.

use crate::{Error, Mismatch};
use std::fmt;

/// What a testbench returns early with.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The design and the golden model differ.
    #[error("{0}")]
    Mismatch(Box<Mismatch>),
    /// A wait ran out of cycles. The text names what it waited for.
    #[error("{0}")]
    Hang(String),
    /// The design broke a rule of its interface, or ended the simulation itself.
    #[error("{0}")]
    Fault(String),
    /// The case cannot run on this back end, for the reason given.
    #[doc(hidden)]
    #[error("skipped: {0}")]
    Skip(String),
    /// Something other than the design went wrong.
    #[error(transparent)]
    Error(#[from] Error),
}

/// A test that returns `Err` is printed with `Debug`, and should read as well as a report does.
impl fmt::Debug for Stop {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
