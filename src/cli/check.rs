//! `cosim check`.

use super::options::{BatchOptions, CaseOptions, DesignName};
use crate::check::{Folder, Request, cpu, ported};
use crate::formats::output::refuse_same_file;
use crate::mips::golden::{InstructionSet, Machine};
use crate::runner::{Row, Session, Simulator};
use crate::testbench::catalog;
use crate::{Error, Result};
use clap::ValueEnum;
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
    /// Use this simulator alone [default: Verilator, with Icarus to confirm a failure]
    #[arg(long, value_enum, overrides_with = "sim")]
    sim: Option<Simulator>,
    /// How many random cases, after the vectors and directed programs
    #[arg(long, value_name = "N", conflicts_with = "program")]
    cases: Option<usize>,
    /// Run only this program, vector file or folder of them
    #[arg(long, value_name = "PATH")]
    program: Vec<PathBuf>,
    /// Set a parameter or generic of the top (not for CPUs)
    #[arg(long, value_name = "NAME=VALUE", value_parser = parameter)]
    param: Vec<(String, String)>,
    #[command(flatten)]
    case_options: CaseOptions,
    #[command(flatten)]
    batch: BatchOptions,
    #[command(flatten)]
    cpu: CpuOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "MIPS CPUs")]
struct CpuOptions {
    /// The CPU is a pipeline with one branch delay slot (P5, P6)
    #[arg(long)]
    delay_slot: bool,
    /// Its instructions, such as add,sub,ori,lw,sw,beq,lui [default: the design's]
    #[arg(long, value_name = "LIST")]
    isa: Option<InstructionSet>,
    /// Words of instruction memory [default: the design's]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(16..=1 << 16))]
    im_words: Option<u32>,
    /// Words of data memory [default: the design's, up to 3072]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(4..=1 << 20))]
    dm_words: Option<u32>,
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
        let request = Request {
            row: self.design,
            session: self.session(&folder),
            folder,
            top: self.top.as_deref(),
            simulator: self.sim,
            cases: self.cases,
            shard: self.batch.shard,
            tell: |note| super::warn(note),
        };
        let name = self.design.name;
        let mut reporter = self.batch.reporter()?;
        match (cpu::design(self.design), self.cpu.words().first()) {
            (Some(_), _) if !self.param.is_empty() => {
                return Err(Error::new(format_args!("--param is not for CPUs such as {name}")));
            }
            (Some(bundled), _) => {
                let machine = self.cpu.apply(cpu::usual_machine(&bundled));
                cpu::check(&request, &bundled, &machine, &self.program, &mut reporter)?;
            }
            (None, Some(option)) => {
                return Err(Error::new(format_args!(
                    "{option} is for the course's MIPS CPUs, not for {name}"
                )));
            }
            (None, None) => {
                let own = || catalog().resolve(&self.program, Some(self.design));
                let vectors = (!self.program.is_empty()).then(own).transpose()?;
                ported::check(&request, &self.param, vectors, &mut reporter)?;
            }
        }
        reporter.finish()
    }

    fn session(&self, folder: &Folder) -> Session {
        let mut session = Session { threads: self.batch.threads(), ..self.case_options.session() };
        if self.case_options.out.is_none() && folder.encloses(&session.out) {
            let name = format!("{}-{}", session.out.display(), std::process::id());
            session.out = std::env::temp_dir().join(name);
        }
        let paths = self.paths.iter().map(|path| path.display().to_string());
        let start = ["check", self.design.name].map(String::from);
        session.replay = start.into_iter().chain(paths).chain(["--program".into()]).collect();
        let sim = self.sim.and_then(|sim| Some(sim.to_possible_value()?.get_name().to_owned()));
        let parameters =
            self.param.iter().map(|(name, value)| ("--param", Some(format!("{name}={value}"))));
        let options = [("--top", self.top.clone()), ("--sim", sim)].into_iter().chain(parameters);
        session.options.extend(words(options).chain(self.cpu.words()));
        session
    }
}

impl CpuOptions {
    fn apply(&self, usual: Machine) -> Machine {
        Machine {
            delay_slot: usual.delay_slot || self.delay_slot,
            instructions: self.isa.unwrap_or(usual.instructions),
            im_words: self.im_words.map_or(usual.im_words, |words| words as usize),
            dm_words: self.dm_words.map_or(usual.dm_words, |words| words as usize),
            ..usual
        }
    }

    /// These options as they would be typed.
    fn words(&self) -> Vec<String> {
        let list =
            |isa: InstructionSet| isa.iter().map(|op| op.name()).collect::<Vec<_>>().join(",");
        let options = [
            ("--isa", self.isa.map(list)),
            ("--im-words", self.im_words.map(|words| words.to_string())),
            ("--dm-words", self.dm_words.map(|words| words.to_string())),
        ];
        self.delay_slot.then(|| "--delay-slot".into()).into_iter().chain(words(options)).collect()
    }
}

/// Each option that has a value, then that value.
fn words(
    options: impl IntoIterator<Item = (&'static str, Option<String>)>,
) -> impl Iterator<Item = String> {
    options.into_iter().filter_map(|(name, value)| Some([name.into(), value?])).flatten()
}
