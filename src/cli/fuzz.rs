//! `cosim fuzz`.

use super::backend::BackendOptions;
use super::options::{BatchOptions, CaseOptions, DesignName, reserve_waves};
use crate::Result;
use crate::runner::{Job, Row, Session, conclude};
use std::hash::{BuildHasher, RandomState};

/// Run random cases; the first failure is shrunk and saved as a vector file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim fuzz router
  cosim fuzz mips-p4 --cases 5000 --seed 7 --shard 2/4")]
pub struct Args {
    #[arg(value_parser = DesignName)]
    design: &'static Row,
    /// How many cases, over all shards
    #[arg(long, value_name = "N", default_value_t = 200)]
    cases: usize,
    #[command(flatten)]
    case_options: CaseOptions,
    #[command(flatten)]
    batch: BatchOptions,
    #[command(flatten)]
    backend: BackendOptions,
}

impl Args {
    pub fn run(self) -> Result<bool> {
        // Short enough to type, and to survive JSON readers that have only doubles.
        let seed = self
            .case_options
            .seed
            .unwrap_or_else(|| RandomState::new().hash_one(()) % 1_000_000_000);
        let threads = self.batch.threads();
        let mut session =
            Session { seed, threads, fail_fast: true, shrink: true, ..self.case_options.session() };
        self.backend.protect()?;
        reserve_waves(&session)?;
        let mut reporter = self.batch.reporter()?;
        self.backend.connect(&mut session, &[self.design.name])?;
        reporter.print(&format!("seed {seed}"))?;

        let fuzzer = self.design.design.fuzzer();
        let (count, index) = self.batch.shard.of(self.cases);
        let result = session.run_all(
            count,
            |nth| Job::generated(self.design.name, &*fuzzer, seed, index(nth)),
            &mut reporter,
        );
        if let Some(coverage) = fuzzer.coverage().filter(|_| reporter.all_passed()) {
            reporter.print(coverage.trim_end())?;
        }
        conclude(reporter, result)
    }
}
