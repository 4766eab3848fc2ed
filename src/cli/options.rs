//! Options that several commands share.

use crate::Result;
use crate::formats::in_use;
use crate::harness::waves::is_fst;
use crate::report::Reporter;
use crate::runner::{Row, Session, Shard, Waves};
use crate::sim::Budget;
use crate::testbench::catalog;
use clap::builder::{PossibleValue, TypedValueParser};
use std::ffi::OsStr;
use std::num::NonZero;
use std::path::PathBuf;

/// Parses a design's name, and offers the names to shell completion.
#[derive(Clone)]
pub struct DesignName;

impl TypedValueParser for DesignName {
    type Value = &'static Row;

    fn parse_ref(
        &self,
        _: &clap::Command,
        _: Option<&clap::Arg>,
        name: &OsStr,
    ) -> Result<Self::Value, clap::Error> {
        catalog().get(&name.to_string_lossy()).map_err(|error| {
            clap::Error::raw(clap::error::ErrorKind::InvalidValue, format!("{error}\n"))
        })
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(catalog().0.iter().map(|row| PossibleValue::new(row.name))))
    }
}

/// How each case is run.
#[derive(clap::Args)]
pub struct CaseOptions {
    /// Seed for random cases and for the registers' first values [default: 1; fuzz picks one]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Fail a case that takes more cycles than this
    #[arg(long, value_name = "N")]
    pub max_cycles: Option<u64>,
    /// Write waves to FILE.vcd or FILE.fst, or for each case into a folder (a failure always gets its own)
    #[arg(long, visible_alias = "waves", value_name = "PATH")]
    pub vcd: Option<PathBuf>,
    /// Folder for the files that a failure leaves [default: cosim-out]
    #[arg(long, value_name = "FOLDER")]
    pub out: Option<PathBuf>,
    /// Allow each step that builds or runs your RTL N times its usual time and memory [default: 1]
    #[arg(long, value_name = "N")]
    pub budget: Option<Budget>,
}

/// How a set of cases is split up and reported.
#[derive(clap::Args)]
pub struct BatchOptions {
    /// Cases to run at once [default: one per core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Run only the Ith of N equal shares of the cases
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    pub shard: Shard,
    /// Print the results as JSON
    #[arg(long)]
    pub json: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

impl CaseOptions {
    pub fn session(&self) -> Session {
        let names_file = |path: &PathBuf| {
            path.extension().is_some_and(|end| end.eq_ignore_ascii_case("vcd"))
                || is_fst(path)
                || path.starts_with("/dev") && !path.is_dir()
        };
        let max_cycles = self.max_cycles.map(|cycles| ["--max-cycles".into(), cycles.to_string()]);
        let budget = self.budget.map(|factor| ["--budget".into(), factor.to_string()]);
        let default = Session::default();
        Session {
            seed: self.seed.unwrap_or(default.seed),
            max_cycles: self.max_cycles,
            waves: match self.vcd.clone() {
                Some(path) if names_file(&path) => Waves::File(path),
                Some(path) => Waves::Folder(path),
                None => Waves::OnFailure,
            },
            out: self.out.clone().unwrap_or(default.out),
            budget: self.budget.unwrap_or_default(),
            options: max_cycles.into_iter().chain(budget).flatten().map(Into::into).collect(),
            ..default
        }
    }
}

/// Fails if the file for waves is an input, or another output.
pub fn reserve_waves(session: &Session) -> Result<()> {
    if let Waves::File(path) = &session.waves { in_use::reserve(path) } else { Ok(()) }
}

impl BatchOptions {
    pub fn threads(&self) -> usize {
        self.jobs.map_or_else(
            || std::thread::available_parallelism().map_or(1, NonZero::get),
            usize::from,
        )
    }

    pub fn reporter(&self) -> Result<Reporter> {
        Reporter::new(self.json, self.junit.as_deref())
    }
}
