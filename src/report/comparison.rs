//! How sure a comparison of two modules is, once it has found no difference.

use super::{Place, plural};
use serde::Serialize;
use std::fmt::{self, Display};

/// So many lines that were never reached are listed as text. JSON has them all.
const MOST_LINES: usize = 20;

pub enum Proof {
    NotTried,
    Holds {
        has_reset: bool,
        has_assumption: bool,
    },
    /// It leaves out something that a warning has told of.
    HoldsInPart,
    /// There is none, for this reason.
    Open(String),
}

/// What the runs have reached in the user's module.
#[derive(Serialize)]
pub struct Reach {
    /// The assignments in blocks, and how many of them ran.
    pub statements: usize,
    pub reached: usize,
    pub unreached: Vec<Place>,
    pub output_bits: usize,
    /// How many of them were both 0 and 1.
    pub toggled: usize,
}

impl Proof {
    pub fn holds(&self) -> bool {
        matches!(self, Self::Holds { .. })
    }

    pub fn needs_no_runs(&self) -> bool {
        self.holds() || matches!(self, Self::HoldsInPart)
    }

    /// The line for a comparison in which so many `cycles` agreed.
    pub(super) fn line(&self, cycles: u64) -> String {
        let agreed = format!("agreed in {}", plural(cycles as usize, "cycle"));
        match self {
            Self::NotTried => agreed,
            Self::Open(reason) => format!("{agreed}. There is no proof for all inputs: {reason}"),
            Self::HoldsInPart => {
                format!("{agreed}. Yosys finds no difference but what the warnings tell of")
            }
            Self::Holds { has_reset, has_assumption } => format!(
                "proved by Yosys: the modules behave alike for all inputs{}{}",
                if *has_assumption { " that --assume allows" } else { "" },
                if *has_reset { ", once they are reset" } else { "" }
            ),
        }
    }
}

impl Reach {
    /// The lower of its two shares.
    pub fn percent(&self) -> f64 {
        let share = |part: usize, all: usize| match all {
            0 => 100.0,
            _ => (100 * part) as f64 / all as f64,
        };
        share(self.reached, self.statements).min(share(self.toggled, self.output_bits))
    }

    pub fn is_below(&self, percent: f64) -> bool {
        self.percent() < percent
    }
}

impl Display for Reach {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { statements, reached, unreached, output_bits, toggled } = self;
        f.write_str("coverage: ")?;
        if *statements > 0 {
            write!(f, "{reached} of {} in blocks ran, and ", plural(*statements, "assignment"))?;
        }
        write!(f, "{toggled} of {} took both values", plural(*output_bits, "output bit"))?;
        unreached
            .iter()
            .take(MOST_LINES)
            .try_for_each(|place| write!(f, "\n  never reached: {place}"))?;
        match unreached.len().saturating_sub(MOST_LINES) {
            0 => Ok(()),
            more => write!(f, "\n  and {}", plural(more, "more line")),
        }
    }
}
