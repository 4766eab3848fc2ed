//! `--each`: one command for every entry of a folder, each in a process of its own.

mod folders;

use super::options::{BatchOptions, reserve_waves};
use super::{EXIT_ERROR, EXIT_MISMATCH};
use crate::formats::output::{Output, real_path};
use crate::formats::text::decode_name;
use crate::formats::{in_use, leftovers};
use crate::locate;
use crate::report::class::{Class, Handover, Mark, Submission, Summary};
use crate::report::{Progress, Reporter, html};
use crate::runner::{Session, as_argument, in_order};
use crate::sim::Budget;
use crate::sim::process::{Process, Role};
use crate::source::{Folder, is_archive, is_source};
use crate::{Error, Result};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

#[derive(clap::Args)]
#[command(next_help_heading = "Many runs")]
pub struct ClassOptions {
    /// Run again each time that you save a file, the last failure first
    #[arg(long, conflicts_with = "each")]
    watch: bool,
    /// Take each folder, .zip or source file in PATH as one student's submission
    #[arg(long, conflicts_with = "vcd")]
    pub each: bool,
    /// Write a table with one row per submission
    #[arg(long, value_name = "FILE", requires = "each")]
    pub csv: Option<PathBuf>,
    /// Where one of many runs leaves what it found
    #[arg(long, hide = true)]
    pub summary: Option<PathBuf>,
    /// The design is one submission of a class, and may use no file outside itself
    #[arg(long, hide = true)]
    pub submission: bool,
}

impl ClassOptions {
    /// Runs `check` on the one design at `paths`, and sums it up. It is held against `inputs`.
    pub fn run_one(
        &self,
        batch: &BatchOptions,
        paths: &[PathBuf],
        inputs: &[PathBuf],
        session: &Session,
        check: impl Fn(Session, &mut Reporter) -> Result<()>,
    ) -> Result<bool> {
        let all = [paths, inputs].concat();
        if self.watch {
            return super::watch::run(&all, &session.out);
        }
        locate::keep_verdict(EXIT_MISMATCH, self.summary.clone())?;
        let mut said = Handover::default();
        let mut run = || {
            protect(&all)?;
            reserve_waves(session)?;
            let mut reporter = batch.reporter()?;
            if self.summary.is_none() {
                reporter.progress.keep_alive();
            }
            let checked = check(session.clone(), &mut reporter);
            said = reporter.handover();
            crate::runner::conclude(reporter, checked)
        };
        let result = run();
        // A run of another shard, or against other inputs, says nothing of the last one's failures.
        let inputs = if inputs.is_empty() { paths } else { inputs };
        let inputs: Vec<_> = inputs.iter().map(|input| real_path(input)).collect();
        let command = format!("{inputs:?} {:?}", batch.shard.number());
        leftovers::update(&session.out, command.as_bytes(), result.is_ok());
        if let Some(path) = &self.summary {
            result
                .as_ref()
                .err()
                .into_iter()
                .for_each(|error| said.summary.reason = error.to_string());
            std::fs::write(path, serde_json::to_vec(&said).map_err(Error::new)?)
                .map_err(|e| Error::file("write", path, e))?;
        }
        result
    }
}

/// Keeps all outputs away from `inputs`, and from the sources beside those that are sources.
fn protect(inputs: &[PathBuf]) -> Result<()> {
    for input in inputs {
        in_use::protect(input)?;
        if is_source(input) && input.is_file() {
            let folder = Folder::scan(std::slice::from_ref(input))?;
            folder.sources().try_for_each(|source| in_use::protect(source))?;
        }
    }
    Ok(())
}

/// The command for one submission is `before`, its path, and `after`.
pub struct Marking<'a> {
    pub before: Vec<OsString>,
    pub after: Vec<OsString>,
    /// Other files that the command reads. They are no submissions, and must not be overwritten.
    pub inputs: &'a [PathBuf],
    pub out: &'a Path,
    pub budget: Budget,
    pub batch: &'a BatchOptions,
    pub csv: Option<&'a Path>,
}

impl Marking<'_> {
    /// True if all passed. If none failed but some could not be checked, that is an error.
    pub fn run(&self, folders: &[PathBuf]) -> Result<bool> {
        let [folder] = folders else {
            return Err(Error::new("--each takes one folder, which holds the submissions"));
        };
        let all = self.submissions(folder)?;
        let (count, nth_of_shard) = self.batch.shard.of(all.len());
        let entries: Vec<_> = (0..count).map(|nth| all[nth_of_shard(nth)].clone()).collect();
        protect(self.inputs)?;
        in_use::protect(folder)?;
        self.check_outputs(folder, &all)?;
        if entries.is_empty() {
            let folder = folder.display();
            return Err(Error::new(format_args!("{folder} holds no submission to check")));
        }
        create_folder(self.out)?;
        let csv = self.csv.map(Output::create).transpose()?;
        let junit = self.batch.junit.as_deref().map(Output::create).transpose()?;
        in_use::claim(&self.index())?;
        let class = Class::new(self.mark_all(&entries)?);
        if let Some(mut file) = csv {
            file.write_with(|out| class.write_csv(out))?;
            file.commit()?;
        }
        if let Some(mut file) = junit {
            file.write_with(|out| class.write_junit(out))?;
            file.commit()?;
        }
        Output::save(&self.index(), html::index(&class, self.out)?.as_bytes())?;
        self.finish(&class)?;
        if class.failed == 0 && class.unchecked > 0 {
            return Err(Error::new("some submissions could not be checked"));
        }
        Ok(class.failed == 0)
    }

    /// Each shard has a page of its own.
    fn index(&self) -> PathBuf {
        self.out.join(
            self.batch
                .shard
                .number()
                .map_or("index.html".into(), |number| format!("index-{number}.html")),
        )
    }

    fn finish(&self, class: &Class) -> Result<()> {
        match self.batch.json {
            true => Output::stdout().json(class),
            false => {
                let lines = format!(
                    "The reports are in {}, and {} lists them\n{class}",
                    self.out.display(),
                    self.index().display()
                );
                Output::stdout().styled_line(&lines)
            }
        }
    }

    /// Prints each row as soon as those before it are done.
    fn mark_all(&self, entries: &[PathBuf]) -> Result<Vec<Submission>> {
        let progress = Progress::new();
        let mut rows = Vec::new();
        progress.expect(entries.len());
        progress.doing("checking submissions");
        progress.keep_alive();
        let threads = self.batch.threads().min(entries.len());
        let mark = |index: usize| {
            self.mark(&entries[index], self.batch.threads() / threads)
                .inspect(|_| progress.advance())
        };
        let result = in_order(entries.len(), threads, mark, |row| {
            if !self.batch.json {
                progress.above(|| Output::stdout().styled_line(&row.to_string()))?;
            }
            rows.push(row);
            Ok(true)
        });
        progress.end();
        result.map(|()| rows)
    }

    fn mark(&self, entry: &Path, threads: usize) -> Result<Submission> {
        let started = Instant::now();
        let file_name = entry.file_name().unwrap_or_default();
        let folder = self.folder_for(entry);
        create_folder(&folder)?;
        leftovers::remove_all(&folder);
        let summary = tempfile::NamedTempFile::new().map_err(Error::new)?;
        let mut command = Command::new(std::env::current_exe().map_err(Error::new)?);
        command.args(&self.before).arg(as_argument(&alone(entry, &folder))).args(&self.after);
        command.arg("--out").arg(as_argument(&folder)).arg("--summary").arg(summary.path());
        command.args(["--submission", "--jobs", &threads.to_string()]);

        let mut process = Process::start(&command, Role::Compiler, self.budget)?;
        let limit = self.budget.submission();
        let text = process.read_to_end(limit)?;
        let status = text.is_some().then(|| process.status()).transpose()?;
        let (verdict, summary) = match (status, serde_json::from_reader(summary.as_file())) {
            (Some(status), Ok(Handover { summary, .. }))
                if status.code().is_some_and(|code| code <= EXIT_ERROR.into()) =>
            {
                let failed = status.code() == Some(EXIT_MISMATCH.into());
                let other = if failed { Mark::Failed } else { Mark::Unchecked };
                (if status.success() { Mark::Passed } else { other }, summary)
            }
            // A failure is handed over before the search for its line, which may not end well.
            (_, Ok(Handover { summary, repeat: Some(_) })) => (Mark::Failed, summary),
            (status, _) => {
                let reason = match status {
                    Some(status) => format!("the check crashed ({status})"),
                    None => format!(
                        "the check took more than {} s of processor time; {}",
                        limit.as_secs(),
                        self.budget.advice()
                    ),
                };
                (Mark::Unchecked, Summary { reason, ..Summary::default() })
            }
        };
        let report = folder.join("report.txt");
        Output::save(&report, text.as_ref().unwrap_or(&summary.reason).as_bytes())?;
        let [name, report] =
            [file_name, report.as_os_str()].map(|name| decode_name(name.as_encoded_bytes()));
        Ok(Submission {
            name,
            verdict,
            summary,
            seconds: started.elapsed().as_secs_f64(),
            report,
            folder,
        })
    }
}

fn create_folder(folder: &Path) -> Result<()> {
    leftovers::create_own(folder).map_err(|e| Error::file("create the folder", folder, e))
}

/// A submission that is one source file is copied away, so that it borrows nothing from its
/// neighbours. An empty folder stands in for one that cannot be read.
fn alone(entry: &Path, folder: &Path) -> PathBuf {
    let is_archive = is_archive(entry);
    if entry.is_dir() || entry.is_symlink() || is_archive {
        return entry.into();
    }
    let home = folder.join("submitted");
    let copy = home.join(entry.file_name().unwrap_or_default());
    let _ = std::fs::remove_file(&copy);
    let _ = std::fs::create_dir_all(&home);
    if is_source(entry) && entry.is_file() {
        let _ = std::fs::copy(entry, copy);
    }
    home
}
