//! `cosim check`.

use super::design_options::DesignOptions;
use super::options::{BatchOptions, CaseOptions, DesignName};
use crate::Result;
use crate::formats::output::refuse_same_file;
use crate::runner::exam::{self, Request};
use crate::runner::{Row, Session, Simulator, as_argument};
use crate::source::Folder;
use clap::ValueEnum;
use std::ffi::OsString;
use std::path::PathBuf;

/// Find the bug in your own RTL: a folder as you keep it, with no testbench or set-up
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim check mips-p4 path/to/cpu
  cosim check mips-p4 path/to/pipeline --delay-slot
  cosim check mips-p4 path/to/cpu --program tests/ --junit marks.xml
  cosim check router project.vhd")]
pub struct Args {
    /// The design that yours should behave as
    #[arg(value_parser = DesignName, hide_possible_values = true)]
    design: &'static Row,
    /// Folders or files of Verilog or VHDL; nothing is written there
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The top module or entity, or its file [default: found by its name and ports]
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Use this simulator alone [default: Verilator, with Icarus to check on it]
    #[arg(long, value_enum, overrides_with = "sim")]
    sim: Option<Simulator>,
    /// How many random cases, after the vectors and directed programs
    #[arg(long, value_name = "N", conflicts_with = "program")]
    cases: Option<usize>,
    /// Run only this program, vector file or folder of them
    #[arg(long, value_name = "PATH")]
    program: Vec<PathBuf>,
    /// Set a parameter or generic of the top
    #[arg(long, value_name = "NAME=VALUE", value_parser = parameter)]
    param: Vec<(String, String)>,
    #[command(flatten)]
    case_options: CaseOptions,
    #[command(flatten)]
    batch: BatchOptions,
    #[command(flatten)]
    options: DesignOptions<true>,
}

/// Both parts end up in generated code, so neither may be more than a word.
fn parameter(text: &str) -> Result<(String, String), &'static str> {
    let is_word = |part: &str| {
        !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric() || "_'-".contains(c))
    };
    let parts = text.split_once('=').filter(|(name, value)| is_word(name) && is_word(value));
    parts
        .map(|(name, value)| (name.into(), value.into()))
        .ok_or("expected a name and a number, such as WIDTH=224")
}

impl Args {
    pub fn run(self) -> Result<bool> {
        let folder = Folder::scan(&self.paths)?;
        if let Some(junit) = &self.batch.junit {
            let mut inputs = folder.sources().chain(&self.program);
            inputs.try_for_each(|input| refuse_same_file(input, junit))?;
        }
        let mut reporter = self.batch.reporter()?;
        let request = Request {
            session: self.session(&folder),
            row: self.design,
            folder,
            top: self.top,
            simulator: self.sim,
            parameters: self.param,
            options: self.options.0,
            cases: self.cases,
            own: self.program,
            shard: self.batch.shard,
        };
        exam::check(&request, &mut reporter)?;
        reporter.finish()
    }

    fn session(&self, folder: &Folder) -> Session {
        let mut session = Session { threads: self.batch.threads(), ..self.case_options.session() };
        if self.case_options.out.is_none() && folder.encloses(&session.out) {
            let name = format!("{}-{}", session.out.display(), std::process::id());
            session.out = std::env::temp_dir().join(name);
        }
        let start = ["check", self.design.name].map(OsString::from);
        let paths = self.paths.iter().map(|path| as_argument(path));
        session.replay = start.into_iter().chain(paths).chain(["--program".into()]).collect();
        let sim = self
            .sim
            .and_then(|sim| Some(("--sim", sim.to_possible_value()?.get_name().to_owned())));
        let top =
            self.top.as_ref().map(|top| ("--top", as_argument(top.as_ref()).display().to_string()));
        let parameters =
            self.param.iter().map(|(name, value)| ("--param", format!("{name}={value}")));
        let options = top.into_iter().chain(sim).chain(parameters);
        session.options.extend(options.flat_map(|(name, value)| [name.into(), value.into()]));
        session.options.extend(self.options.0.words());
        session
    }
}
