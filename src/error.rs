//! The one error type: something kept a case from being judged at all.

use std::fmt::Display;
use std::path::Path;

/// Bad usage, bad input, a missing tool or a dead link. A wrong design is never an `Error`.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: Box<str>,
    kind: Kind,
}

/// What went wrong, as far as a decision may rest on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "designs"), allow(dead_code))]
pub(crate) enum Kind {
    Other,
    /// A sound tool cannot take this design, on any machine. Another tool may stand in for it.
    Refusal,
    /// A simulator broke down by a fault of its own. Another may stand in for it too.
    Crash,
    NotInstalled,
    /// No module among the user's files is what the command looks for.
    NoTop,
    /// A step reached its limit of processor time or memory.
    Limit,
    /// One clock cycle reached its limit of processor time.
    Stuck,
}

/// A result that fails with an [`Error`], unless told otherwise.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// An error that says `message`.
    pub fn new(message: impl Display) -> Self {
        Self { message: message.to_string().into(), kind: Kind::Other }
    }

    /// `cannot VERB PATH: CAUSE`, for a failed file operation.
    pub(crate) fn file(verb: &str, path: &Path, cause: impl Display) -> Self {
        Self::new(format_args!("cannot {verb} {}: {cause}", path.display()))
    }

    /// Adds a line that says what to do about it.
    pub(crate) fn help(self, advice: impl Display) -> Self {
        self.reworded(format_args!("{self}\nhelp: {advice}"))
    }

    /// An error of the same kind, in other words.
    pub(crate) fn reworded(&self, message: impl Display) -> Self {
        Self { kind: self.kind, ..Self::new(message) }
    }
}

#[cfg(feature = "designs")]
impl Error {
    pub(crate) fn of_kind(kind: Kind, message: impl Display) -> Self {
        Self { kind, ..Self::new(message) }
    }

    pub(crate) fn refusal(message: impl Display) -> Self {
        Self::of_kind(Kind::Refusal, message)
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn is_refusal(&self) -> bool {
        self.kind == Kind::Refusal
    }
}

impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("Error").field(&self.message).finish()
    }
}
