//! `cosim testbench`.

use super::user_design::{self, SharedOptions};
use crate::request::{Command, Request, TestbenchOptions};
use crate::{Error, Result, check};
use std::path::PathBuf;

/// Run a Verilog or VHDL testbench of your own, which checks the design itself
///
/// It fails on $error, $fatal, a failed assertion, the --fail text, or a missing --pass text.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim testbench tb/tb_uart.v rtl --pass 'all tests done'
  cosim testbench tb_alu.vhd --each class/ --csv marks.csv")]
pub struct Args {
    #[command(flatten)]
    options: TestbenchOptions,
    /// Your design: a file, a folder or a .f file list
    path: PathBuf,
    #[command(flatten)]
    shared: SharedOptions,
}

impl Args {
    pub fn request(self) -> Result<Request> {
        let request = self.shared.request(Command::Testbench(self.options), vec![self.path]);
        if request.case.max_cycles.is_some() || request.case.vcd.is_some() {
            return Err(Error::new(
                "--max-cycles and --vcd mean nothing to a testbench of your own",
            ));
        }
        Ok(request)
    }

    pub fn run(self) -> Result<bool> {
        let options = self.options.clone();
        user_design::run_with(self.request()?, |request, reporter| {
            check::self_checking::run(request, &options, reporter)
        })
    }
}
