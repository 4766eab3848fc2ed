//! `cosim board`.

use crate::check::rows::board;
use crate::engine::Tree;
use crate::engine::sim::verilator;
use crate::formats::output::Output;
use crate::link::DEFAULT_BAUD;
use crate::link::virtual_board::{Rates, Terminal};
use crate::request::{Budget, BuildOptions, Simulator};
use crate::testbench::board::Top;
use crate::testbench::catalog;
use crate::testbench::design::Row;
use crate::verilated::Library;
use crate::{Error, Result, Rig, Stop};
use clap::value_parser;
use std::convert::Infallible;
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
  cosim board counter.v
  cosim board sha256
  cosim board lzw --raw
  cosim board acc8 --rtl rtl --clock 25000000")]
pub struct Args {
    /// A bundled design, or the file or folder of your own module
    #[arg(value_name = "DESIGN|PATH")]
    design: PathBuf,
    #[command(flatten)]
    build: BuildOptions,
    /// The design on its own serial port, with no bridge
    #[arg(long)]
    raw: bool,
    /// Build the board from this copy of cosim's rtl/ folder
    #[arg(long, value_name = "FOLDER")]
    rtl: Option<PathBuf>,
    /// Build it for a real board's clock, rather than for 4 cycles per bit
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
        let row = catalog().get(&self.design.to_string_lossy());
        let is_own = self.design.exists();
        let Err(stop) = match row {
            Ok(row) if self.build == BuildOptions::default() => self.bundled(row),
            Ok(row) if !is_own => {
                return Err(Error::new(format_args!(
                    "{} is bundled, so it takes no options for building",
                    row.name
                )));
            }
            Err(error) if !is_own => {
                return Err(error.help("nor is there a file or a folder of that name"));
            }
            _ if self.raw || self.rtl.is_some() => {
                return Err(Error::new("--raw and --rtl are for the bundled designs"));
            }
            _ => {
                let design = super::user_design::module(
                    "board",
                    &self.design,
                    &self.build,
                    None,
                    Vec::new(),
                )?;
                board::serve(&design, open_terminal)
            }
        };
        Err(Error::new(stop))
    }

    fn bundled(&self, row: &Row) -> Result<Infallible, Stop> {
        let name = row.name;
        let (top, kind) =
            if self.raw { (Top::raw(row), "raw board") } else { (Top::bridged(row), "board") };
        let mut top = top.ok_or_else(|| Error::new(format_args!("{name} has no {kind}")))?;

        let mut rig = Rig::new(1);
        if let Some(root) = &self.rtl {
            let budget = Budget::default();
            let tree =
                Tree::open(root, [], Simulator::Verilator, self.coverage.as_deref(), budget)?;
            let mut recipe = tree.recipe(top.model)?;
            if let Some(clock_hz) = self.clock {
                if clock_hz / self.baud < MIN_CYCLES_A_BIT {
                    return Err(Error::new(format_args!(
                        "--clock must be at least {MIN_CYCLES_A_BIT} times --baud"
                    ))
                    .into());
                }
                top.rates = Rates { clock_hz, baud: self.baud };
                recipe = recipe.parameter("CLOCK_HZ", clock_hz).parameter("BAUD", self.baud);
            }
            let library = verilator::builder(budget)?.build(&recipe)?.folder;
            (rig.rtl, rig.coverage) =
                (Some(Arc::new(Library::open(&library)?) as _), tree.coverage);
        }
        top.serve(&rig, open_terminal)
    }
}

fn open_terminal() -> Result<Terminal> {
    let terminal = Terminal::open()?;
    Output::save("-".as_ref(), format!("{}\n", terminal.path().display()).as_bytes())?;
    Ok(terminal)
}
