//! `cosim table`.

use super::module::{Command, ModuleOptions};
use crate::Result;
use crate::module::table;
use crate::runner::as_argument;
use std::path::PathBuf;

/// Check your module against tables of port values
///
/// A table is a CSV file with the names of ports as its header, and one row per clock cycle. A row's
/// inputs are applied, its outputs are compared, and then the clock rises. Numbers are decimal, 0x or
/// 0b, and x means any value. RTL-Repair's tables and Logisim-evolution's test vectors work too.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim table counter.v tests.csv
  cosim table alu.circ vectors.txt --map Result=y
  cosim table counter.v tests.csv --port /dev/ttyUSB0
  cosim table --each class/ tests.csv --csv marks.csv")]
pub struct Args {
    /// Your module: a file or a folder of Verilog, SystemVerilog, VHDL or Logisim
    path: PathBuf,
    /// The tables, or - for standard input
    #[arg(value_name = "TABLE", required = true)]
    tables: Vec<PathBuf>,
    #[command(flatten)]
    options: ModuleOptions,
}

impl Args {
    pub fn run(self) -> Result<bool> {
        let words =
            [vec!["table".into()], self.tables.iter().map(|table| as_argument(table)).collect()];
        self.options.run(&self.path, Command { words, inputs: &self.tables }, |task, reporter| {
            table::run(task, &self.tables, reporter)
        })
    }
}
