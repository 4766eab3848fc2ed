//! The options that choose what a bundled design runs on.

use crate::link::{DEFAULT_BAUD, Link};
use crate::runner::{Backend, Judge, Session, Simulator, Tree, as_argument};
use crate::testbench::catalog;
use crate::{Error, Result};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// What a bundled design runs on.
#[derive(clap::Args)]
#[command(next_help_heading = "Back end")]
pub struct BackendOptions {
    /// Build the designs from this copy of cosim's rtl/ folder
    #[arg(long, value_name = "FOLDER")]
    rtl: Option<PathBuf>,
    /// The simulator for --rtl; on Icarus, x or z at an output after reset is a failure
    #[arg(long, value_enum, requires = "rtl")]
    sim: Option<Simulator>,
    /// Write Verilator's line and toggle counts for --rtl into this folder
    #[arg(long, value_name = "FOLDER", requires = "rtl", conflicts_with = "sim")]
    coverage: Option<PathBuf>,
    /// Run on the board at this serial port
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["rtl", "sim", "coverage", "vcd", "max_cycles"])]
    port: Option<PathBuf>,
    /// The baud rate that the board was built for
    #[arg(long, value_name = "N", requires = "port", default_value_t = DEFAULT_BAUD)]
    #[arg(value_parser = clap::value_parser!(u32).range(300..))]
    baud: u32,
    /// The board has no bridge: it is the bare lzw design
    #[arg(long, requires = "port")]
    raw: bool,
}

impl BackendOptions {
    /// Keeps all outputs away from the files of `--rtl`.
    pub fn protect(&self) -> Result<()> {
        self.rtl.as_deref().map_or(Ok(()), crate::formats::in_use::protect)
    }

    /// Moves `session` to this back end, for cases of `designs`.
    pub fn connect(&self, session: &mut Session, designs: &[&'static str]) -> Result<()> {
        match (&self.rtl, &self.port) {
            (Some(root), _) => self.to_tree(session, root),
            (_, Some(port)) => self.to_board(session, port, designs),
            _ => Ok(()),
        }
    }

    fn to_tree(&self, session: &mut Session, root: &Path) -> Result<()> {
        let simulator = self.sim.unwrap_or(Simulator::Verilator);
        let tree =
            Tree::open(root, catalog().0, simulator, self.coverage.as_deref(), session.budget)?;
        session.judge = Judge::sole(Backend::Tree(tree));
        session.options.extend(["--rtl".into(), as_argument(root)]);
        if simulator == Simulator::Icarus {
            session.options.extend(["--sim".into(), "icarus".into()]);
        }
        Ok(())
    }

    fn to_board(&self, session: &mut Session, port: &Path, designs: &[&str]) -> Result<()> {
        let Some(design) = designs.first() else { return Ok(()) };
        if let Some(other) = designs.iter().find(|other| *other != design) {
            let message = format!(
                "a board holds one design, but there are cases for both {design} and {other}"
            );
            return Err(Error::new(message).help("name the design, or add --design"));
        }
        let link = Link::open(port, self.baud, self.raw, design)?;
        session.judge = Judge::sole(Backend::Board(Mutex::new(link)));
        session.options.extend(["--port".into(), as_argument(port)]);
        if self.baud != DEFAULT_BAUD {
            session.options.extend(["--baud".into(), self.baud.to_string().into()]);
        }
        session.options.extend(self.raw.then(|| "--raw".into()));
        Ok(())
    }
}
