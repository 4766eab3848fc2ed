//! `cosim wrap`.

use crate::Result;
use crate::check::rows::board;
use crate::formats::output::{Output, as_argument};
use crate::request::{Budget, BuildOptions};
use std::path::PathBuf;

/// Put your module behind the serial bridge, as a folder for Vivado, Quartus or Yosys
///
/// On a board, `cosim table --port` and `cosim diff --port` then check it.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  cosim wrap counter.v -o counter-board")]
pub struct Args {
    /// Your module: a file or a folder of Verilog, SystemVerilog, VHDL or Logisim
    path: PathBuf,
    /// The folder to write
    #[arg(long, short, value_name = "FOLDER")]
    output: PathBuf,
    #[command(flatten)]
    build: BuildOptions,
    /// Allow each step that builds your RTL N times its usual time and memory [default: 1]
    #[arg(long, value_name = "N")]
    budget: Option<Budget>,
}

impl Args {
    pub fn run(self) -> Result<bool> {
        let output = vec!["-o".into(), as_argument(&self.output)];
        let design =
            super::user_design::module("wrap", &self.path, &self.build, self.budget, output)?;
        let files = board::wrap(&design, &self.output)?.join(", ");
        let folder = self.output.display();
        let said = format!(
            "wrapped {} in {folder}: {files}\nThe top is `cosim_board`. Set its CLOCK_HZ to the rate of your board's clock.",
            design.title()
        );
        Output::stdout().styled_line(&said).map(|()| true)
    }
}
