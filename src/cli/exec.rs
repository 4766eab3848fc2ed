//! `cosim exec`.

use super::backend::session;
use super::design_name::DesignName;
use super::design_options::DesignOptions;
use crate::engine::{Job, Tap};
use crate::formats::in_use;
use crate::formats::output::Output;
use crate::report::{Progress, Verdict, text, warn};
use crate::request::{BackendOptions, CaseOptions, Command, Request};
use crate::testbench::design::{Console, ExecInput, Row};
use crate::{Error, Result};
use std::io::Write;
use std::path::PathBuf;

/// Run one input of yours through a design, and print what the RTL gave
///
/// The golden model runs too; if it differs, the report goes to standard error.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim exec sha256 notes.txt
  cosim exec router frames.txt --mem image.bin
  cosim exec lzw-core book.txt -o book.lzw
  cosim exec mips-p4 program.asm --vcd run.vcd")]
pub struct Args {
    #[arg(value_parser = DesignName)]
    design: &'static Row,
    /// The input file, or - for standard input
    input: PathBuf,
    /// Write the result to this file
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    case_options: CaseOptions,
    #[command(flatten)]
    backend: BackendOptions,
    #[command(flatten)]
    options: DesignOptions<false>,
}

impl Args {
    pub fn request(&self) -> Request {
        let Self { design, input, output, .. } = self;
        Request {
            command: Command::Exec {
                design: design.name,
                input: input.clone(),
                output: output.clone(),
            },
            design: self.options.0.clone(),
            case: self.case_options.clone(),
            backend: self.backend.clone(),
            ..Request::default()
        }
    }

    pub fn run(self) -> Result<bool> {
        let Row { name, design, .. } = self.design;
        let request = self.request();
        request.design.check(name, design.exec_options())?;
        let mut output = self.open_output()?;
        let input = ExecInput { path: self.input, options: self.options.0 };
        let (case, Console { warnings, asides, refusal }) = design.read_input(&input)?;
        warnings.iter().for_each(warn);
        let session = session(&request, &[name], &Progress::default())?;

        let file_name = input.path.file_name().unwrap_or_default().display().to_string();
        let job = Job::new(name, file_name, case);
        let outcome =
            session.run(&job, Some(Tap { input: &input.path, output: &mut output, asides }))?;
        match &outcome.verdict {
            Verdict::Passed => match refusal {
                None => output.commit().map(|()| true),
                Some(refusal) => Err(refusal),
            },
            Verdict::Skipped(reason) => {
                Err(Error::new(format_args!("cannot run this input here: {reason}")))
            }
            Verdict::Unchecked(reason) => Err(Error::new(reason)),
            Verdict::Failed(_) => {
                drop(output);
                let _ = writeln!(anstream::stderr(), "{}", text::report(&outcome));
                Ok(false)
            }
        }
    }

    fn open_output(&self) -> Result<Output> {
        // An option's value may name a second input.
        self.options.0.words().try_for_each(|value| in_use::protect(value.as_ref()))?;
        super::reserve_waves(&self.request())?;
        let output = Output::apart_from(&self.input, self.output.as_deref())?;
        if self.design.design.binary_output() && output.is_terminal() {
            return Err(Error::new("the result is binary, and standard output is a terminal")
                .help("add -o OUT, or a pipe"));
        }
        Ok(output)
    }
}
