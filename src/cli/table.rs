//! `cosim table`.

use super::user_design::{self, SharedOptions};
use crate::Result;
use crate::check::rows::table::Tables;
use crate::request::{Command, ModuleOptions, Request};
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
  cosim table uart.v old-run.vcd --scope tb.dut
  cosim table counter.v tests.csv --port /dev/ttyUSB0
  cosim table --each class/ tests.csv --csv marks.csv")]
pub struct Args {
    /// Your module: a file or a folder of Verilog, SystemVerilog, VHDL or Logisim
    path: PathBuf,
    /// The tables, each perhaps a VCD or FST, or - for standard input
    #[arg(value_name = "TABLE", required = true)]
    tables: Vec<PathBuf>,
    /// Where the ports are in a VCD or FST, such as tb.dut [default: found by their names]
    #[arg(long, value_name = "NAME")]
    scope: Option<String>,
    #[command(flatten)]
    module: ModuleOptions,
    #[command(flatten)]
    shared: SharedOptions,
}

impl Args {
    pub fn request(self) -> Result<Request> {
        self.shared.module_request(
            Command::Table { tables: self.tables, scope: self.scope },
            self.path,
            self.module,
        )
    }

    pub fn run(self) -> Result<bool> {
        user_design::run(self.request()?, Tables::open)
    }
}
