//! `cosim diff`.

use super::user_design::{self, SharedOptions};
use crate::Result;
use crate::check::rows::diff::Diff;
use crate::request::{Command, DiffOptions, ModuleOptions, Request};
use std::path::PathBuf;

/// Say whether your module behaves as a reference module does, with no testbench
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim diff old/fifo.v fifo.v
  cosim diff reference.vhd mine/ --map clock=clk --param WIDTH=16
  cosim diff fifo_ref.sv fifo.sv --assume '!(push && full)'
  cosim diff solution.v solution.v --save-table tests.csv
  cosim diff solution.v --each class/ --csv marks.csv")]
pub struct Args {
    #[command(flatten)]
    options: DiffOptions,
    /// Your module, in any of these languages
    path: PathBuf,
    #[command(flatten)]
    module: ModuleOptions,
    #[command(flatten)]
    shared: SharedOptions,
}

impl Args {
    pub fn request(self) -> Result<Request> {
        self.shared.module_request(Command::Diff(self.options), self.path, self.module)
    }

    pub fn run(self) -> Result<bool> {
        let options = self.options.clone();
        user_design::run(self.request()?, |request| Ok(Diff::new(request, &options)))
    }
}
