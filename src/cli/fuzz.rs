//! `cosim fuzz`.

use super::backend::session;
use super::design_name::DesignName;
use crate::Result;
use crate::engine::conclude;
use crate::request::{BackendOptions, BatchOptions, CaseOptions, Command, Request};
use crate::testbench::design::Row;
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
    pub fn request(&self) -> Request {
        // Short enough to type, and to survive JSON readers that have only doubles.
        let fresh = || RandomState::new().hash_one(()) % 1_000_000_000;
        let seed = Some(self.case_options.seed.unwrap_or_else(fresh));
        Request {
            command: Command::Fuzz { design: self.design.name, cases: self.cases },
            case: CaseOptions { seed, ..self.case_options.clone() },
            batch: self.batch.clone(),
            backend: self.backend.clone(),
            ..Request::default()
        }
    }

    pub fn run(self) -> Result<bool> {
        let Row { name, design, .. } = self.design;
        let request = self.request();
        let mut reporter = super::reporter(&request)?;
        let mut session = session(&request, &[name], &reporter.progress)?;
        session.stops_at_failure = true;
        reporter.print(&format!("seed {}", request.seed()))?;

        let fuzzer = design.fuzzer();
        let job = |index| fuzzer.job(name, request.seed(), index);
        let result = session.run_shard(self.cases, job, &mut reporter);
        if let Some(coverage) = fuzzer.coverage().filter(|_| reporter.all_passed()) {
            reporter.print(coverage.trim_end())?;
        }
        conclude(reporter, result)
    }
}
