//! `cosim run`.

use super::backend::BackendOptions;
use super::options::{BatchOptions, CaseOptions, DesignName, reserve_waves};
use crate::formats::in_use;
use crate::runner::{Row, Session, conclude};
use crate::testbench::catalog;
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
        self.backend.protect()?;
        if let Some(name) =
            self.case.iter().find(|name| !jobs.iter().any(|job| job.is_called(name)))
        {
            return Err(Error::new(format_args!("there is no case `{name}`")));
        }
        jobs.retain(|job| self.case.is_empty() || self.case.iter().any(|name| job.is_called(name)));

        let mut reporter = self.batch.reporter()?;
        let mut session = Session {
            threads: self.batch.threads(),
            fail_fast: self.fail_fast,
            ..self.case_options.session()
        };
        reserve_waves(&session)?;
        let mut designs: Vec<_> = jobs.iter().map(|job| job.design).collect();
        designs.dedup();
        self.backend.connect(&mut session, &designs)?;
        let (count, index) = self.batch.shard.of(jobs.len());
        let result = session.run_all(count, |nth| jobs[index(nth)].clone(), &mut reporter);
        conclude(reporter, result)
    }
}
