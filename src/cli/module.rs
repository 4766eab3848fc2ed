//! The options that `cosim diff` and `cosim table` share.

use super::class::{ClassOptions, Marking};
use super::options::{BatchOptions, CaseOptions};
use super::search::SearchOptions;
use super::subject::{BuildOptions, pairs, repeated};
use crate::link::DEFAULT_BAUD;
use crate::module::{Overrides, Task};
use crate::report::Reporter;
use crate::runner::{Session, as_argument};
use crate::source::usage::Line;
use crate::{Error, Result};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct ModuleOptions {
    #[command(flatten)]
    build: BuildOptions,
    /// Pair a port of the reference, or a column of a table, with a port of your module
    #[arg(long, value_name = "THEIRS=MINE", value_parser = pair, value_delimiter = ',')]
    map: Vec<(String, String)>,
    /// This input is a clock; give it once for each, or say `none` [default: found by its use]
    #[arg(long, value_name = "PORT", value_parser = line, value_delimiter = ',')]
    clock: Vec<Line>,
    /// This input is a reset; PORT=0 says that it acts at 0. Or say `none` [default: found by its use]
    #[arg(long, value_name = "PORT[=LEVEL]", value_parser = reset, value_delimiter = ',')]
    reset: Vec<(Line, Option<bool>)>,
    /// Run your module on the board at this serial port; `cosim wrap` makes its bitstream
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["vcd", "each"])]
    port: Option<PathBuf>,
    /// The baud rate that the board was built for
    #[arg(long, value_name = "N", requires = "port", default_value_t = DEFAULT_BAUD)]
    #[arg(value_parser = clap::value_parser!(u32).range(300..))]
    baud: u32,
    #[command(flatten)]
    case_options: CaseOptions,
    #[command(flatten)]
    batch: BatchOptions,
    #[command(flatten)]
    search: SearchOptions,
    #[command(flatten)]
    class: ClassOptions,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let parts =
        text.split_once('=').filter(|(theirs, mine)| !theirs.is_empty() && !mine.is_empty());
    parts
        .map(|(theirs, mine)| (theirs.into(), mine.into()))
        .ok_or("expected two names, such as clock=clk")
}

fn line(text: &str) -> Result<Line, &'static str> {
    match text.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
        Some((port, bit)) => Ok(Line {
            port: port.into(),
            bit: Some(bit.parse().map_err(|_| "expected a port, or one bit of it such as KEY[0]")?),
        }),
        None => Ok(Line::whole(text)),
    }
}

fn reset(text: &str) -> Result<(Line, Option<bool>), &'static str> {
    match (text.strip_prefix(['!', '~']), text.split_once(['=', ':'])) {
        (Some(name), None) | (None, Some((name, "0" | "low"))) => Ok((line(name)?, Some(false))),
        (None, Some((name, "1" | "high"))) => Ok((line(name)?, Some(true))),
        (None, None) => Ok((line(text)?, None)),
        _ => Err("expected a port, perhaps with the level at which it acts, such as rst_n=0"),
    }
}

/// One command, apart from the user's module.
pub struct Command<'a> {
    /// The words before the module's path, and those after it that are not in the session's options.
    pub words: [Vec<OsString>; 2],
    /// The other files that it reads.
    pub inputs: &'a [PathBuf],
}

impl ModuleOptions {
    fn session(&self, path: &Path, inputs: &[PathBuf]) -> Session {
        // A teacher needs the reports of a class, so they go elsewhere only if they would be read.
        let designs = match self.class.each {
            true => inputs.iter().filter(|input| input.is_dir()).cloned().collect(),
            false => [&[path.into()], inputs].concat(),
        };
        let mut session = self.case_options.session_for(&designs);
        let resets = self.reset.iter().map(|(line, level)| {
            level.map_or(line.to_string(), |level| format!("{line}={}", u8::from(level)))
        });
        let baud =
            Some(self.baud).filter(|&baud| baud != DEFAULT_BAUD).map(|baud| baud.to_string());
        let port = self.port.as_deref().map(as_argument);
        let clocks = repeated("--clock", self.clock.iter().map(Line::to_string));
        session.options.extend(
            [
                self.build.words(),
                pairs("--map", &self.map),
                clocks,
                repeated("--reset", resets),
                repeated("--port", port),
                repeated("--baud", baud),
            ]
            .concat(),
        );
        self.search.apply(Session {
            threads: self.batch.threads(),
            replay: vec!["table".into(), as_argument(path)],
            ..session
        })
    }

    /// Runs `check` on the module at `path`, or on each submission there.
    pub fn run(
        &self,
        path: &Path,
        Command { words, inputs }: Command,
        check: impl Fn(Task, &mut Reporter) -> Result<()>,
    ) -> Result<bool> {
        if self.case_options.max_cycles.is_some() {
            return Err(Error::new(
                "--max-cycles means nothing here, since each run has a fixed length",
            )
            .help("`cosim diff` takes --cycles"));
        }
        let session = self.session(path, inputs);
        if self.class.each {
            inputs.iter().try_for_each(|input| {
                input.metadata().map(drop).map_err(|e| Error::file("read", input, e))
            })?;
            let ([before, after], seed) =
                (words, repeated("--seed", self.case_options.seed.map(|seed| seed.to_string())));
            let (after, csv) = (
                [after, seed, session.options, self.search.words()].concat(),
                self.class.csv.as_deref(),
            );
            return Marking {
                before,
                after,
                inputs,
                out: &session.out,
                budget: session.budget,
                batch: &self.batch,
                csv,
            }
            .run(&[path.into()]);
        }
        self.class.run_one(&self.batch, &[path.into()], inputs, &session, |session, reporter| {
            let is_none = |line: &Line| line.port == "none";
            let overrides = Overrides {
                clocks: (!self.clock.is_empty())
                    .then(|| self.clock.iter().filter(|line| !is_none(line)).cloned().collect()),
                resets: (!self.reset.is_empty()).then(|| {
                    self.reset.iter().filter(|(line, _)| !is_none(line)).cloned().collect()
                }),
            };
            let mut mine =
                self.build.locate(path, &session.out, self.class.submission, words.clone())?;
            mine.folder.fix.clone_from(&self.search.with_fix);
            let task = Task {
                mine,
                settings: self.build.settings(session.budget),
                map: self.map.clone(),
                board: self.port.clone().map(|port| (port, self.baud)),
                shard: self.batch.shard,
                overrides,
                session,
            };
            check(task, reporter)
        })
    }
}
