//! Where a design first differs from its golden model.

use similar::{Algorithm, ChangeTag};
use std::fmt::{self, Display};

/// Where a design first differs from its golden model. It displays as a short diff.
#[derive(Clone, Debug)]
pub struct Mismatch {
    pub(crate) index: u64,
    pub(crate) cycle: u64,
    /// The last events on which both agreed.
    pub(crate) before: Vec<String>,
    /// From the first difference on; empty if that side had no more.
    pub(crate) expected: Vec<String>,
    pub(crate) observed: Vec<String>,
    /// Says what differs, where "event" would not be the word for it.
    pub(crate) headline: Option<String>,
}

impl Mismatch {
    /// How many events agreed before this one.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// The cycle in which the difference showed.
    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    pub(crate) fn headline(&self) -> String {
        let what = match (self.expected.is_empty(), self.observed.is_empty()) {
            (true, _) => "is one too many",
            (_, true) => "is missing",
            _ => "differs",
        };
        let usual = || format!("event {} {what}, at cycle {}", self.index + 1, self.cycle);
        self.headline.clone().unwrap_or_else(usual)
    }

    /// The events, each after `-` if it was only expected, and `+` if it was only observed.
    pub(crate) fn diff(&self) -> Vec<(char, String)> {
        let mut lines: Vec<_> = self.before.iter().map(|event| (' ', event.clone())).collect();
        let old = &self.expected;
        let new = &self.observed;
        for operation in similar::capture_diff_slices(Algorithm::Myers, old, new) {
            lines.extend(operation.iter_changes(old, new).map(|change| match change.tag() {
                ChangeTag::Delete => ('-', change.value()),
                ChangeTag::Insert => ('+', change.value()),
                ChangeTag::Equal => (' ', change.value()),
            }));
        }
        lines
    }
}

impl Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} (- expected, + observed)", self.headline())?;
        self.diff().iter().try_for_each(|(sign, event)| write!(f, "\n{sign} {event}"))
    }
}
