//! `cosim wrap`.

use super::subject::BuildOptions;
use crate::Result;
use crate::formats::output::Output;
use crate::module::board;
use crate::runner::as_argument;
use crate::sim::Budget;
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
        let command = [vec!["wrap".into()], vec!["-o".into(), as_argument(&self.output)]];
        let unit = self.build.unit(&self.path, self.budget.unwrap_or_default(), command)?;
        let (files, folder) = (board::wrap(&unit, &self.output)?.join(", "), self.output.display());
        let said = format!(
            "wrapped {} in {folder}: {files}\nThe top is `cosim_board`. Set its CLOCK_HZ to the rate of your board's clock.",
            unit.title()
        );
        Output::stdout().styled_line(&said).map(|()| true)
    }
}
