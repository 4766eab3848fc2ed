//! `cosim check`.

use super::design_options::DesignOptions;
use super::user_design::{self, SharedOptions};
use super::{PRESETS, preset};
use crate::check::specified::{Preset, Specified};
use crate::request::{Command, Request};
use crate::{Error, Result};
use std::path::PathBuf;

/// Find the bug in your own RTL: a folder as you keep it, with no testbench or set-up
#[derive(clap::Args)]
#[command(override_usage = "cosim check [OPTIONS] [DESIGN] <PATH>...", after_help = after_help())]
pub struct Args {
    /// Folders, .zip files, or files of Verilog, VHDL or Logisim; nothing is written there. The design that
    /// yours should behave as may come first; if not, cosim works out which it is
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// How many random cases, after the vectors and directed programs
    #[arg(long, value_name = "N", conflicts_with = "program")]
    cases: Option<usize>,
    /// Run only this program, vector file or folder of them
    #[arg(long, value_name = "PATH")]
    program: Vec<PathBuf>,
    #[command(flatten)]
    options: DesignOptions<true>,
    #[command(flatten)]
    shared: SharedOptions,
}

fn after_help() -> String {
    format!(
        "\
Designs: {}

Examples:
  cosim check path/to/cpu
  cosim check project.vhd
  cosim check p5-2022 path/to/pipeline
  cosim check mips-p4 path/to/cpu --program tests/ --junit marks.xml
  cosim check p6-2022 --each path/to/class --csv marks.csv",
        names()
    )
}

pub fn names() -> String {
    PRESETS.iter().map(|preset| preset.name).collect::<Vec<_>>().join(", ")
}

impl Args {
    pub fn request(mut self) -> Result<Request> {
        let named = self.take_design()?;
        if let Some(Preset { name, specification, .. }) = named {
            self.options.0.check(name, specification.options())?;
        }
        let preset = named.map(|preset| preset.name);
        let command = Command::Check { preset, cases: self.cases, programs: self.program };
        Ok(Request { design: self.options.0, ..self.shared.request(command, self.paths) })
    }

    pub fn run(self) -> Result<bool> {
        user_design::run(self.request()?, |request| {
            let named = match request.command {
                Command::Check { preset: Some(name), .. } => preset(name.as_ref()),
                _ => None,
            };
            Ok(Specified::new(request, named, &PRESETS))
        })
    }

    /// Takes the design's name off the front of the paths, if it is there.
    fn take_design(&mut self) -> Result<Option<&'static Preset>> {
        let first = &self.paths[0];
        let is_alone = self.paths.len() == 1;
        match preset(first) {
            Some(preset) if !is_alone => {
                self.paths.remove(0);
                Ok(Some(preset))
            }
            _ if first.exists() => Ok(None),
            Some(Preset { name, .. }) => {
                Err(Error::new(format_args!("name the folder of your design after `{name}`")))
            }
            None if is_alone => Ok(None),
            None => Err(Error::new(format_args!(
                "there is no design, file or folder `{}`",
                first.display()
            ))
            .help(format_args!("the designs are {}", names()))),
        }
    }
}
