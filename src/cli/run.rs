//! `cosim run`.

use super::backend::session;
use super::design_name::DesignName;
use crate::engine::conclude;
use crate::formats::in_use;
use crate::request::{BackendOptions, BatchOptions, CaseOptions, Command, Request};
use crate::testbench::catalog;
use crate::testbench::design::Row;
use crate::{Error, Result};
use std::path::PathBuf;

/// Run vectors on the RTL, and compare with the golden models
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim run                                 all bundled vectors
  cosim run sha256 router                   those of two designs
  cosim run my.toml SHA256ShortMsg.rsp      your own files
  cosim run programs/ --design mips-p4      programs that have a .log beside them
  cosim run sha256 --case abc --vcd abc.vcd
  cosim run acc8 --port /dev/ttyUSB0        on a board")]
pub struct Args {
    /// Design names, vector files or folders [default: all bundled vectors]
    #[arg(value_name = "TARGET")]
    targets: Vec<PathBuf>,
    /// Run only the cases of this name, or of this FILE/NAME
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    case: Vec<String>,
    /// The design to run files on
    #[arg(long, value_parser = DesignName, hide_possible_values = true)]
    design: Option<&'static Row>,
    /// Stop at the first failure
    #[arg(long)]
    fail_fast: bool,
    #[command(flatten)]
    case_options: CaseOptions,
    #[command(flatten)]
    batch: BatchOptions,
    #[command(flatten)]
    backend: BackendOptions,
}

impl Args {
    pub fn request(&self) -> Request {
        let design = self.design.map(|row| row.name);
        Request {
            command: Command::Run {
                targets: self.targets.clone(),
                cases: self.case.clone(),
                design,
            },
            case: self.case_options.clone(),
            batch: self.batch.clone(),
            backend: self.backend.clone(),
            ..Request::default()
        }
    }

    pub fn run(self) -> Result<bool> {
        let mut jobs = catalog().resolve(&self.targets, self.design)?;
        for name in self.targets.iter().filter(|path| path.exists()).flat_map(|path| path.to_str())
        {
            if catalog().find(name).is_some() {
                crate::report::warn(format_args!(
                    "`{name}` means the design; for the path, write ./{name}"
                ));
            }
        }
        self.targets.iter().try_for_each(|target| in_use::protect(target))?;
        if let Some(name) =
            self.case.iter().find(|name| !jobs.iter().any(|job| job.is_called(name)))
        {
            return Err(Error::new(format_args!("there is no case `{name}`")));
        }
        jobs.retain(|job| self.case.is_empty() || self.case.iter().any(|name| job.is_called(name)));

        let request = self.request();
        let mut designs: Vec<_> = jobs.iter().map(|job| job.design).collect();
        designs.dedup();
        let mut reporter = super::reporter(&request)?;
        let mut session = session(&request, &designs, &reporter.progress)?;
        session.stops_at_failure = self.fail_fast;
        let result = session.run_shard(jobs.len(), |index| jobs[index].clone(), &mut reporter);
        conclude(reporter, result)
    }
}
