//! What it takes to run a case and to make sense of its failure.

use super::{Clues, Difference, Oracle};
use crate::harness::Lockstep;
use crate::link::Link;
use crate::report::Hint;
use crate::{Observer, Rig, Stop};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

/// Cases travel to a worker process, and events back from it, so both can be serialised.
pub trait Testbench: Send + Sync + 'static {
    /// One input, checked when it is made, so that running it cannot fail on its account.
    type Case: Serialize + DeserializeOwned + Send + Sync + 'static;
    /// Something that the design does, as one line of a report. It holds no timing, unless the
    /// specification fixes that.
    type Event: Serialize + DeserializeOwned + PartialEq + Display;

    /// Whether a missing event is waited for so long that the end of the wait tells nothing. It is
    /// then reported in the cycle after the last event that agreed.
    const WAITS_LONG: bool = false;

    /// The golden model's events.
    fn expected(&self, case: &Self::Case) -> impl Iterator<Item = Self::Event>;

    /// What judges the events of a run. It is known at compile time, so lock step costs no call.
    fn oracle(&self, case: &Self::Case) -> impl Oracle<Self::Event> {
        Lockstep::new(self.expected(case))
    }

    /// A case whose golden events are all that a user's design must give for `case`, if it differs.
    fn required_part(&self, _case: &Self::Case) -> Option<Self::Case> {
        None
    }

    fn scope(&self, _case: &Self::Case) -> Scope {
        Scope::Required
    }

    /// Drives the pins, and reports the events seen on them.
    fn drive(
        &self,
        case: &Self::Case,
        rig: &Rig,
        observer: &mut impl Observer<Self::Event>,
    ) -> Result<(), Stop>;

    /// Holds the golden model to the vector's own `expect`, and says how they differ. The RTL is
    /// held to the golden model, and so to `expect` as well.
    fn check_expect(&self, _case: &Self::Case) -> Result<(), String> {
        Ok(())
    }

    /// How far `case` has come when so many events have `agreed`, in the unit that reports count.
    fn progress(&self, _case: &Self::Case, agreed: u64) -> u64 {
        agreed
    }

    /// Why a failure at `progress` is not the design's fault, if it is not.
    fn excuse(&self, _case: &Self::Case, _progress: u64) -> Option<String> {
        None
    }
}

/// How a testbench makes sense of a failure, and shows its work.
pub trait Explain: Testbench {
    /// For a design whose ports say little: ranks a signal inside it, by its name and width, for
    /// the table in a report.
    const TELLING_SIGNAL: Option<fn(&str, u32) -> Option<usize>> = None;

    fn save(&self, case: &Self::Case) -> Saved;

    /// Strictly simpler cases with no `expect`, the boldest first. `case` went wrong at `progress`.
    fn shrink(&self, case: &Self::Case, progress: u64) -> impl Iterator<Item = Self::Case>;

    /// What sets this difference apart from that of another bug. Shrinking keeps it.
    fn symptom(&self, _case: &Self::Case, _difference: &Difference<Self::Event>) -> String {
        String::new()
    }

    /// Lines for the report that put a failure in the design's own terms.
    fn explain(&self, _case: &Self::Case, _difference: &Difference<Self::Event>) -> Vec<String> {
        Vec::new()
    }

    /// The common mistake behind a difference. `passes` runs the design on another case.
    fn hint(
        &self,
        _case: &Self::Case,
        _difference: &Difference<Self::Event>,
        _passes: &dyn Fn(Self::Case) -> bool,
    ) -> Option<Hint> {
        None
    }

    /// Where the design shows its work. A `failure` has its cycle, and that of the last event that agreed.
    fn clues(
        &self,
        _case: &Self::Case,
        failure: Option<(&Difference<Self::Event>, [u64; 2])>,
    ) -> Clues {
        Clues::at_outputs(failure.map(|(_, [cycle, _])| cycle))
    }

    /// Writes what `cosim exec` shows of an observed event, which may be nothing.
    fn print(&self, _: &Path, _event: &Self::Event, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}

/// A testbench that may also reach a board.
pub trait Remote: Testbench {
    /// As [`Testbench::drive`], but the events come from bytes that the board sent back.
    fn drive_remote(
        &self,
        _case: &Self::Case,
        _link: &mut Link,
        _observer: &mut dyn Observer<Self::Event>,
    ) -> Result<(), Stop> {
        Err(Stop::Skip("this design runs in a simulator only".into()))
    }
}

/// How far a case binds a user's design. The bundled one must pass them all.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Required,
    /// A good design passes it, though its course does not ask. The text says what the case does.
    Advised(&'static str),
    /// It tests a rule of our own, for the reason given.
    Ours(&'static str),
}

impl Scope {
    pub(super) fn asks_more_than(self, other: Self) -> bool {
        self != other && self != Self::Required
    }
}

/// A case in the form that a user keeps.
pub enum Saved {
    /// The keys of a `[[case]]` in a vector file.
    Keys(toml::Table),
    /// The names and texts of the files of a folder. The first is the one to show and to run.
    Files(Vec<(&'static str, String)>),
}

impl Saved {
    pub(super) fn shown(&self) -> String {
        match self {
            Self::Keys(keys) => crate::formats::vector::keys_to_text(keys),
            Self::Files(files) => files[0].1.clone(),
        }
    }
}
