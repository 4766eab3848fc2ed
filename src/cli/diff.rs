//! `cosim diff`.

use super::module::{Command, ModuleOptions};
use super::subject::repeated;
use crate::Result;
use crate::module::Located;
use crate::module::diff::{self, Comparison};
use crate::runner::as_argument;
use crate::source::{Folder, unpacked};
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
    /// The module that is right: a file or a folder of Verilog, SystemVerilog, VHDL or Logisim
    reference: PathBuf,
    /// Your module, in any of these languages
    path: PathBuf,
    /// The top of the reference [default: its outermost module]
    #[arg(long, value_name = "NAME")]
    ref_top: Option<String>,
    /// Run this many cycles in all, even if there is a proof
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1 << 48))]
    cycles: Option<u64>,
    /// Give no verdict on a pass in which fewer than this share of your assignments ran, or of the output bits took both values
    #[arg(long, value_name = "PERCENT", value_parser = percent, conflicts_with = "port")]
    min_coverage: Option<f64>,
    /// Use only inputs for which this Verilog expression of the ports is true
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    assume: Vec<String>,
    /// If the modules agree, write one run as a table for `cosim table`
    #[arg(long, value_name = "FILE", conflicts_with = "each")]
    save_table: Option<PathBuf>,
    #[command(flatten)]
    options: ModuleOptions,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("expected a number from 0 to 100")
}

impl Args {
    pub fn run(self) -> Result<bool> {
        let before = vec!["diff".into(), as_argument(&self.reference)];
        let cycles = repeated("--cycles", self.cycles.map(|cycles| cycles.to_string()));
        let least = repeated("--min-coverage", self.min_coverage.map(|least| least.to_string()));
        let after = [
            repeated("--ref-top", &self.ref_top),
            cycles,
            least,
            repeated("--assume", &self.assume),
        ]
        .concat();
        let whole = [&before[..], &[as_argument(&self.path)], &after].concat();
        let inputs = std::slice::from_ref(&self.reference);
        self.options.run(
            &self.path,
            Command { words: [before, after], inputs },
            |task, reporter| {
                let folder = Folder::scan(&unpacked(inputs, &task.session.out)?)?;
                let command = [vec!["diff".into()], vec![as_argument(&self.path)]];
                let comparison = Comparison {
                    reference: Located {
                        folder,
                        top: self.ref_top.clone(),
                        option: "--ref-top",
                        command,
                    },
                    assumptions: self.assume.clone(),
                    cycles: self.cycles,
                    min_coverage: self.min_coverage,
                    save_table: self.save_table.clone(),
                    command: whole.clone(),
                };
                diff::run(task, &comparison, reporter)
            },
        )
    }
}
