//! How much work each step does, and how much processor time and memory it may take.
//!
//! The limits on time are a safety net. None of them makes a design pass.

use crate::Error;
use crate::error::Kind;
use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

/// A factor on all of the usual budgets.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Budget(f64);

impl Default for Budget {
    fn default() -> Self {
        Self(1.0)
    }
}

impl FromStr for Budget {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let factor = text.parse().ok().filter(|factor| (0.01..=10_000.0).contains(factor));
        factor.map(Self).ok_or("expected a number from 0.01 to 10000, such as 4")
    }
}

impl Budget {
    fn seconds(self, usual: f64) -> Duration {
        Duration::from_secs_f64(usual * self.0)
    }

    /// For each run of a compiler.
    pub fn build(self) -> Duration {
        self.seconds(120.0)
    }

    /// For one change of the inputs.
    pub fn step(self) -> Duration {
        self.seconds(10.0).max(Duration::from_secs(2))
    }

    /// For one run of one case.
    pub fn case(self) -> Duration {
        self.seconds(120.0)
    }

    /// The estimated cost of all that a slow simulator is given besides Verilator's work.
    pub fn second_opinion(self) -> Duration {
        self.seconds(30.0).max(Duration::from_secs(30))
    }

    /// The estimated cost of shrinking a failure, and again of finding its cause.
    pub fn search(self) -> Duration {
        self.seconds(20.0)
    }

    /// For the search for the lines to blame.
    pub fn locating(self) -> Duration {
        self.seconds(10.0)
    }

    /// For each tool in the try at a proof.
    pub fn proof(self) -> Duration {
        self.seconds(60.0)
    }

    /// For the whole check of one submission of a class.
    pub fn submission(self) -> Duration {
        self.seconds(1200.0).max(Duration::from_secs(60))
    }

    /// For each process. No tool starts with much less than the least here.
    pub fn mebibytes(self) -> u64 {
        ((2048.0 * self.0) as u64).max(1024)
    }

    /// Scales a number of cycles.
    pub fn cycles(self, usual: u64) -> u64 {
        (usual as f64 * self.0) as u64
    }

    /// Tells the user how to get more.
    pub fn advice(self) -> String {
        format!("`--budget {}` allows four times as much", 4.0 * self.0)
    }

    pub fn stuck(self, simulator: impl Display) -> Error {
        let seconds = self.step().as_secs();
        let message =
            format!("one clock cycle did not end in {seconds} s of processor time on {simulator}");
        Error::of_kind(Kind::Stuck, message).help(format_args!(
            "look for a loop that never ends, or logic that never settles. If the design is only \
             slow, {}",
            self.advice()
        ))
    }

    pub fn out_of_time(self, simulator: impl Display) -> Error {
        let seconds = self.case().as_secs_f64();
        let message = format!("a case did not end in {seconds} s of processor time on {simulator}");
        Error::of_kind(Kind::Limit, message).help(self.advice())
    }
}

impl Display for Budget {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(f)
    }
}
