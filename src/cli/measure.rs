//! `cosim measure`, which only `scripts/bench` calls. It is not a stable command.

use crate::Result;
use crate::formats::output::Output;
use crate::runner::ExecInput;
use crate::testbench::benchmark::measure;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    design: String,
    input: PathBuf,
    /// Leave the golden model out
    #[arg(long)]
    unchecked: bool,
}

impl Args {
    pub fn run(self) -> Result<bool> {
        let input = ExecInput { path: self.input, options: Default::default() };
        Output::stdout().json(&measure(&self.design, &input, !self.unchecked)?).map(|()| true)
    }
}
