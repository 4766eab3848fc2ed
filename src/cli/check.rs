//! `cosim check`.

use super::class::{ClassOptions, Marking};
use super::design_options::DesignOptions;
use super::options::{BatchOptions, CaseOptions};
use crate::formats::output::refuse_same_file;
use crate::report::class::Summary;
use crate::runner::exam::{self, Choice, Request, Wording};
use crate::runner::{Session, Simulator, as_argument};
use crate::source::{Folder, unpacked};
use crate::{Error, Result};
use clap::ValueEnum;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// Find the bug in your own RTL: a folder as you keep it, with no testbench or set-up
#[derive(clap::Args)]
#[command(override_usage = "cosim check [OPTIONS] [DESIGN] <PATH>...", after_help = after_help())]
pub struct Args {
    /// Folders, .zip files, or files of Verilog or VHDL; nothing is written there. The design that
    /// yours should behave as may come first; if not, cosim works out which it is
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
    #[command(flatten)]
    class: ClassOptions,
}

fn after_help() -> String {
    format!(
        "\
Designs: {}

Examples:
  cosim check path/to/cpu
  cosim check project.vhd
  cosim check p5-2022 path/to/pipeline
  cosim check mips-p4 path/to/cpu --program tests/ --junit marks.xml
  cosim check p6-2022 --each path/to/class --csv marks.csv",
        names()
    )
}

fn names() -> String {
    Choice::all().iter().map(|choice| choice.name).collect::<Vec<_>>().join(", ")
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
    pub fn run(mut self) -> Result<bool> {
        let named = self.take_design()?;
        if self.class.each {
            return self.mark_class(named);
        }
        let (mut summary, summary_file) = (Summary::default(), self.class.summary.clone());
        let result = self.check(named, &mut summary);
        if let Some(path) = summary_file {
            result.as_ref().err().into_iter().for_each(|error| summary.reason = error.to_string());
            std::fs::write(&path, serde_json::to_vec(&summary).map_err(Error::new)?)
                .map_err(|e| Error::file("write", &path, e))?;
        }
        result
    }

    /// Takes the design's name off the front of the paths, if it is there.
    fn take_design(&mut self) -> Result<Option<Choice>> {
        let (first, is_alone) = (&self.paths[0], self.paths.len() == 1);
        match Choice::named(&first.to_string_lossy()) {
            Some(choice) if !is_alone => {
                self.paths.remove(0);
                Ok(Some(choice))
            }
            _ if first.exists() => Ok(None),
            Some(Choice { name, .. }) => {
                Err(Error::new(format_args!("name the folder of your design after `{name}`")))
            }
            None if is_alone => Ok(None),
            None => Err(Error::new(format_args!(
                "there is no design, file or folder `{}`",
                first.display()
            ))
            .help(format_args!("the designs are {}", names()))),
        }
    }

    fn check(self, named: Option<Choice>, summary: &mut Summary) -> Result<bool> {
        let session = self.session();
        let folder = Folder::scan(&unpacked(&self.paths, &session.out)?)?;
        if let Some(junit) = &self.batch.junit {
            let mut inputs = folder.sources().chain(&self.program).chain(&self.paths);
            inputs.try_for_each(|input| refuse_same_file(input, junit))?;
        }
        let mut reporter = self.batch.reporter()?;
        if self.class.summary.is_none() {
            reporter.progress.keep_alive();
        }
        let paths = self.paths.iter().map(|path| as_argument(path)).collect();
        let request = Request {
            is_named: named.is_some(),
            choice: named.map_or_else(|| Choice::by_ports(&folder, self.top.clone()), Ok)?,
            wording: Wording {
                paths,
                options: session.options.clone(),
                selection: self.selection(),
            },
            session,
            folder,
            top: self.top,
            simulator: self.sim,
            parameters: self.param,
            options: self.options.0,
            cases: self.cases,
            own: self.program,
            shard: self.batch.shard,
        };
        exam::check(request, &mut reporter)?;
        *summary = reporter.summary();
        reporter.finish()
    }

    fn mark_class(self, named: Option<Choice>) -> Result<bool> {
        if let Some(Choice { name, row, .. }) = &named {
            self.options.0.check(name, row.exam.options())?;
        }
        for program in &self.program {
            let is_design = Choice::named(&program.to_string_lossy()).is_some();
            program
                .metadata()
                .map(drop)
                .or_else(|e| is_design.then_some(()).ok_or(Error::file("read", program, e)))?;
        }
        let Session { options, out, budget, .. } = self.session();
        let after = self.selection().into_iter().chain(options).chain(self.options.0.words());
        let before =
            ["check"].into_iter().chain(named.map(|choice| choice.name)).map(OsString::from);
        let (batch, csv) = (&self.batch, self.class.csv.as_deref());
        Marking { before: before.collect(), after: after.collect(), out: &out, budget, batch, csv }
            .run(&self.paths)
    }

    /// The options that choose the cases.
    fn selection(&self) -> Vec<OsString> {
        let numbers =
            [("--seed", self.case_options.seed), ("--cases", self.cases.map(|cases| cases as u64))];
        let numbers = numbers
            .into_iter()
            .filter_map(|(name, value)| Some([name.into(), value?.to_string().into()]));
        let programs = self.program.iter().map(|path| ["--program".into(), as_argument(path)]);
        numbers.chain(programs).flatten().collect()
    }

    /// Its options are all that the user gave for any design.
    fn session(&self) -> Session {
        let mut session = Session { threads: self.batch.threads(), ..self.case_options.session() };
        let here = Path::new(".").canonicalize().unwrap_or_default();
        let holds_here = |path: &PathBuf| {
            let is_file = path.is_file() && crate::source::is_source(path);
            let home = path
                .canonicalize()
                .map(|real| real.ancestors().nth(is_file.into()).map(Path::to_owned));
            home.ok().flatten().is_some_and(|home| here.starts_with(home))
        };
        if self.case_options.out.is_none() && self.paths.iter().any(holds_here) {
            let name = format!("{}-{}", session.out.display(), std::process::id());
            session.out = std::env::temp_dir().join(name);
        }
        let sim = self
            .sim
            .and_then(|sim| Some(("--sim", sim.to_possible_value()?.get_name().to_owned())));
        let top =
            self.top.as_ref().map(|top| ("--top", as_argument(top.as_ref()).display().to_string()));
        let parameters =
            self.param.iter().map(|(name, value)| ("--param", format!("{name}={value}")));
        let options = top.into_iter().chain(sim).chain(parameters);
        session.options.extend(options.flat_map(|(name, value)| [name.into(), value.into()]));
        session
    }
}
