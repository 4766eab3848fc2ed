//! The one error type: something kept a case from being judged at all.

use std::fmt::Display;
use std::path::Path;

/// Bad usage, bad input, a missing tool or a dead link. A wrong design is never an `Error`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(Box<str>);

/// A result that fails with an [`Error`], unless told otherwise.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// An error that says `message`.
    pub fn new(message: impl Display) -> Self {
        Self(message.to_string().into())
    }

    /// `cannot VERB PATH: CAUSE`, for a failed file operation.
    pub(crate) fn file(verb: &str, path: &Path, cause: impl Display) -> Self {
        Self::new(format_args!("cannot {verb} {}: {cause}", path.display()))
    }

    /// Adds a line that says what to do about it.
    pub(crate) fn help(self, advice: impl Display) -> Self {
        Self::new(format_args!("{self}\nhelp: {advice}"))
    }
}
