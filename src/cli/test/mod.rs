//! `cosim test`.

mod file;
mod keys;

use super::class::{Run, Runs};
use super::user_design::{inputs, protect};
use super::watch;
use crate::request::{BatchOptions, Command, Request, SearchOptions, TestOptions};
use crate::{Error, Result};
use file::Test;
use std::path::PathBuf;

/// Run the tests of cosim.toml
///
/// A test's keys are the arguments and long options of its command. Paths start at the file's folder.
#[derive(clap::Args)]
#[command(after_help = "\
A test in cosim.toml:
  [[test]]
  name = \"fifo\"
  command = \"diff\"
  reference = \"old/fifo.v\"
  path = \"rtl/files.f\"
  param = { DEPTH = [4, 16] }

Examples:
  cosim test
  cosim test fifo --watch
  cosim test --shard 2/4 --junit results.xml
  cosim test --each class/ --csv marks.csv")]
pub struct Args {
    #[command(flatten)]
    options: TestOptions,
    /// Run again each time that you save a file, the last failure first
    #[arg(long, conflicts_with = "each")]
    watch: bool,
    /// Write a table with one row for each test
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Folder for the reports [default: cosim-out]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    #[arg(long, hide = true)]
    summary: Option<PathBuf>,
    #[command(flatten)]
    batch: BatchOptions,
    #[command(flatten)]
    search: SearchOptions,
}

impl Args {
    pub fn request(self) -> Request {
        let Self { options, watch, csv, out, summary, batch, search } = self;
        let command = Command::Test(options);
        let mut request = Request { command, batch, search, ..Request::default() };
        request.case.out = out;
        request.class.watch = watch;
        request.class.csv = csv;
        request.class.summary = summary;
        request
    }

    pub fn run(self) -> Result<bool> {
        let options = &self.options.clone();
        let request = &self.request();
        let tests = chosen(options)?;
        if request.class.watch {
            // A mistake in the file is for the run to report.
            return watch::run(request, &|| {
                all_inputs(options, &chosen(options).unwrap_or_default())
            });
        }
        let runs = Runs { request, noun: "tests" };
        let inputs = all_inputs(options, &tests);
        let Some(class) = &options.each else {
            protect(&inputs)?;
            let run = |Test { name, folder, request, .. }| Run {
                name,
                test: None,
                folder: runs.request.out().join(folder),
                request,
            };
            return runs.run(&tests.into_iter().map(run).collect::<Vec<_>>());
        };
        let mut all = Vec::new();
        for entry in runs.class(class, &inputs)? {
            for test in &tests {
                let mut run = runs.of_submission(&entry, &test.request);
                run.test = Some(test.name.clone());
                run.folder.push(&test.folder);
                run.request.class.within.clone_from(&test.written_paths);
                all.push(run);
            }
        }
        runs.run(&all)
    }
}

/// The tests that the user has named, or else all.
fn chosen(options: &TestOptions) -> Result<Vec<Test>> {
    let mut tests = file::read(&options.file)?;
    let names = &options.names;
    if let Some(name) = names.iter().find(|name| !tests.iter().any(|test| test.is_called(name))) {
        let mut known: Vec<_> = tests.iter().map(|test| &*test.written_name).collect();
        known.dedup();
        let error = Error::new(format_args!("{} has no test `{name}`", options.file.display()));
        return Err(error.help(format_args!("its tests are `{}`", known.join("`, `"))));
    }
    tests.retain(|test| names.is_empty() || names.iter().any(|name| test.is_called(name)));
    Ok(tests)
}

/// All that is read, but for the submissions of a class.
fn all_inputs(options: &TestOptions, tests: &[Test]) -> Vec<PathBuf> {
    let mut all = vec![options.file.clone()];
    for Test { request, .. } in tests {
        all.extend(inputs(request));
        all.extend(request.paths.iter().filter(|_| options.each.is_none()).cloned());
    }
    all.sort();
    all.dedup();
    all
}
