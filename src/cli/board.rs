//! `cosim board`.

use super::options::DesignName;
use crate::formats::output::Output;
use crate::link::DEFAULT_BAUD;
use crate::link::virtual_board::{Rates, Terminal};
use crate::runner::{Row, Simulator, Tree};
use crate::sim::{Budget, verilator};
use crate::testbench::board::Top;
use crate::verilated::Library;
use crate::{Error, Result, Rig};
use clap::value_parser;
use std::path::PathBuf;
use std::sync::Arc;

/// The fewest at which the bridge's UART works.
const MIN_CYCLES_A_BIT: u32 = 4;

/// Serve a simulated board on a pseudo-terminal, until stopped
///
/// The first line of output is the terminal's path, for --port.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim board sha256
  cosim board lzw --raw
  cosim board acc8 --rtl rtl --clock 25000000")]
pub struct Args {
    #[arg(value_parser = DesignName)]
    design: &'static Row,
    /// The design on its own serial port, with no bridge
    #[arg(long)]
    raw: bool,
    /// Build the board from this copy of cosim's rtl/ folder
    #[arg(long, value_name = "FOLDER")]
    rtl: Option<PathBuf>,
    /// Build it for a real board's clock, rather than for 4 cycles a bit
    #[arg(long, value_name = "HZ", requires = "rtl", conflicts_with = "raw")]
    #[arg(value_parser = value_parser!(u32).range(1..=1_000_000_000))]
    clock: Option<u32>,
    /// The baud rate of that build
    #[arg(long, value_name = "N", requires = "clock", default_value_t = DEFAULT_BAUD)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    baud: u32,
    /// Write Verilator's line and toggle counts for --rtl into this folder, on Ctrl-C
    #[arg(long, value_name = "FOLDER", requires = "rtl", conflicts_with = "clock")]
    coverage: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<bool> {
        let (row, name) = (self.design, self.design.name);
        let (top, kind) =
            if self.raw { (Top::raw(row), "raw board") } else { (Top::bridged(row), "board") };
        let mut top = top.ok_or_else(|| Error::new(format_args!("{name} has no {kind}")))?;

        let mut rig = Rig::new(1);
        if let Some(root) = &self.rtl {
            let budget = Budget::default();
            let tree =
                Tree::open(root, &[], Simulator::Verilator, self.coverage.as_deref(), budget)?;
            let mut recipe = tree.recipe(top.model)?;
            if let Some(clock_hz) = self.clock {
                if clock_hz / self.baud < MIN_CYCLES_A_BIT {
                    return Err(Error::new(format_args!(
                        "--clock must be at least {MIN_CYCLES_A_BIT} times --baud"
                    )));
                }
                top.rates = Rates { clock_hz, baud: self.baud };
                recipe = recipe.parameter("CLOCK_HZ", clock_hz).parameter("BAUD", self.baud);
            }
            let (library, _) = verilator::builder(budget)?.build(&recipe)?;
            (rig.rtl, rig.coverage) =
                (Some(Arc::new(Library::open(&library)?) as _), tree.coverage);
        }
        let Err(stop) = top.serve(&rig, || {
            let terminal = Terminal::open()?;
            Output::save("-".as_ref(), format!("{}\n", terminal.path().display()).as_bytes())?;
            Ok(terminal)
        });
        Err(Error::new(stop))
    }
}
