//! `cosim check`.

use super::class::{ClassOptions, Marking};
use super::design_options::DesignOptions;
use super::options::{BatchOptions, CaseOptions};
use super::search::SearchOptions;
use super::subject::BuildOptions;
use crate::report::Reporter;
use crate::runner::exam::{self, Choice, Request, Wording};
use crate::runner::{Session, as_argument};
use crate::source::design_folder;
use crate::{Error, Result};
use std::ffi::OsString;
use std::path::PathBuf;

/// Find the bug in your own RTL: a folder as you keep it, with no testbench or set-up
#[derive(clap::Args)]
#[command(override_usage = "cosim check [OPTIONS] [DESIGN] <PATH>...", after_help = after_help())]
pub struct Args {
    /// Folders, .zip files, or files of Verilog, VHDL or Logisim; nothing is written there. The design that
    /// yours should behave as may come first; if not, cosim works out which it is
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    build: BuildOptions,
    /// How many random cases, after the vectors and directed programs
    #[arg(long, value_name = "N", conflicts_with = "program")]
    cases: Option<usize>,
    /// Run only this program, vector file or folder of them
    #[arg(long, value_name = "PATH")]
    program: Vec<PathBuf>,
    #[command(flatten)]
    case_options: CaseOptions,
    #[command(flatten)]
    batch: BatchOptions,
    #[command(flatten)]
    options: DesignOptions<true>,
    #[command(flatten)]
    search: SearchOptions,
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

impl Args {
    pub fn run(mut self) -> Result<bool> {
        let named = self.take_design()?;
        if self.class.each {
            return self.mark_class(named);
        }
        let inputs: Vec<_> = self.program.iter().filter(|path| path.exists()).cloned().collect();
        let design = &self.paths;
        self.class.run_one(&self.batch, design, &inputs, &self.session(), |session, reporter| {
            self.check(named.clone(), session, reporter)
        })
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

    fn check(
        &self,
        named: Option<Choice>,
        session: Session,
        reporter: &mut Reporter,
    ) -> Result<()> {
        let mut folder = design_folder(&self.paths, &session.out, self.class.submission)?;
        folder.fix.clone_from(&self.search.with_fix);
        let BuildOptions { top, param: parameters, define: defines, sim: simulator } =
            self.build.clone();
        let paths = self.paths.iter().map(|path| as_argument(path)).collect();
        let request = Request {
            is_named: named.is_some(),
            choice: named.map_or_else(|| Choice::by_ports(&folder, top.clone(), &defines), Ok)?,
            wording: Wording {
                paths,
                options: session.options.clone(),
                selection: self.selection(),
            },
            session,
            folder,
            top,
            simulator,
            parameters,
            defines,
            options: self.options.0.clone(),
            cases: self.cases,
            own: self.program.clone(),
            shard: self.batch.shard,
        };
        exam::check(request, reporter)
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
        let after = self
            .selection()
            .into_iter()
            .chain(options)
            .chain(self.options.0.words())
            .chain(self.search.words());
        let before =
            ["check"].into_iter().chain(named.map(|choice| choice.name)).map(OsString::from);
        let (batch, csv) = (&self.batch, self.class.csv.as_deref());
        Marking {
            before: before.collect(),
            after: after.collect(),
            inputs: &self.program,
            out: &out,
            budget,
            batch,
            csv,
        }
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
        let mut session =
            self.case_options.session_for(if self.class.each { &[] } else { &self.paths });
        session.options.extend(self.build.words());
        self.search.apply(Session { threads: self.batch.threads(), ..session })
    }
}
