//! `cosim convert`.

use crate::formats::output::{Output, same_place};
use crate::hdl::logisim;
use crate::{Error, Result};
use std::path::{Path, PathBuf};

/// Write a Logisim circuit as Verilog
///
/// The file must come from Logisim 2.7.1. The top circuit and each circuit that it uses become one
/// module each. If the circuit has Clock components, they all follow a new input.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim convert cpu.circ -o cpu.v
  cosim convert cpu.circ --top ALU -o alu.v")]
pub struct Args {
    /// The .circ file, or - for standard input
    file: PathBuf,
    /// Write the Verilog to this file [default: standard output]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The top circuit [default: the one named main, or else the file's main circuit]
    #[arg(long, value_name = "CIRCUIT")]
    top: Option<String>,
    /// Also write the ports, the memories and the component behind each line to this JSON file
    #[arg(long, value_name = "OUT")]
    source_map: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<bool> {
        let verilog_path = self.output.as_deref().unwrap_or(Path::new("-"));
        if self.source_map.as_ref().is_some_and(|map| same_place(map, verilog_path)) {
            return Err(Error::new("the Verilog and --source-map would go to the same file"));
        }
        let drawing = logisim::read(&self.file, self.top.as_deref())?;
        let lowered = logisim::lower(&drawing)?;
        lowered.warnings.iter().for_each(crate::report::warn);

        let mut verilog = Output::create(verilog_path)?;
        let map = self.source_map.as_deref().map(Output::create).transpose()?;
        verilog.write_with(|out| out.write_all(lowered.verilog.as_bytes()))?;
        if let Some(mut map) = map {
            map.json(&lowered)?;
            map.commit()?;
        }
        verilog.commit().map(|()| true)
    }
}
