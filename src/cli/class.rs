//! `--each`: one command for every entry of a folder, each in a process of its own.

use super::options::BatchOptions;
use super::{EXIT_ERROR, EXIT_MISMATCH};
use crate::formats::output::{Output, refuse_same_file, same_place};
use crate::formats::text::decode_name;
use crate::report::class::{Class, Handover, Mark, Submission, Summary};
use crate::report::{Progress, Reporter, html};
use crate::runner::{Session, as_argument, in_order};
use crate::sim::Budget;
use crate::sim::process::{Process, Role};
use crate::source::{Folder, is_source};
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
    /// Runs `check` on one design, and sums it up. It reads what is at `inputs`.
    pub fn run_one(
        &self,
        batch: &BatchOptions,
        inputs: &[PathBuf],
        session: &Session,
        check: impl Fn(Session, &mut Reporter) -> Result<()>,
    ) -> Result<bool> {
        if self.watch {
            return super::watch::run(inputs, &session.out);
        }
        let mut said = Handover::default();
        let mut run = || {
            if let Some(junit) = &batch.junit {
                let folder = Folder::scan(inputs).ok();
                let mut all = folder.iter().flat_map(Folder::sources).chain(inputs);
                all.try_for_each(|input| refuse_same_file(input, junit))?;
            }
            let mut reporter = batch.reporter()?;
            if self.summary.is_none() {
                reporter.progress.keep_alive();
            }
            let checked = check(session.clone(), &mut reporter);
            said = reporter.handover();
            crate::runner::conclude(reporter, checked)
        };
        let result = run();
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
        let entries = self.entries(folders)?;
        let outputs = [self.csv, self.batch.junit.as_deref()];
        let [csv, junit] = outputs.map(|path| path.map(Output::create).transpose());
        let (csv, junit) = (csv?, junit?);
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

    /// This shard's submissions, in the order of their names.
    fn entries(&self, folders: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let [folder] = folders else {
            return Err(Error::new("--each takes one folder, which holds the submissions"));
        };
        let listing =
            std::fs::read_dir(folder).map_err(|e| Error::file("read the folder", folder, e))?;
        let ours = [Some(self.out), self.csv, self.batch.junit.as_deref()];
        let is_submission = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            // Another shard's table must not change the shares.
            let is_table = path.is_file() && (name.ends_with(".csv") || name.ends_with(".xml"));
            let is_ours = ours
                .into_iter()
                .flatten()
                .chain(self.inputs.iter().map(|input| &**input))
                .any(|own| same_place(own, path));
            !(name.starts_with('.') || name == "__MACOSX" || is_table || is_ours)
        };
        let mut all: Vec<_> =
            listing.flatten().map(|entry| entry.path()).filter(is_submission).collect();
        for output in ours[1..].iter().flatten() {
            self.inputs.iter().try_for_each(|input| refuse_same_file(input, output))?;
            if is_source(output) || output.extension().is_some_and(|end| end == "zip") {
                return Err(Error::file("write", output, "it has the name of a submission's file"));
            }
        }
        all.sort();
        let (count, index) = self.batch.shard.of(all.len());
        if count == 0 {
            return Err(Error::new(format_args!(
                "{} holds no submission to check",
                folder.display()
            )));
        }
        Ok((0..count).map(|nth| all[index(nth)].clone()).collect())
    }

    /// Prints each row as soon as those before it are done.
    fn mark_all(&self, entries: &[PathBuf]) -> Result<Vec<Submission>> {
        let (progress, mut rows) = (Progress::new(), Vec::new());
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
        let (started, file_name) = (Instant::now(), entry.file_name().unwrap_or_default());
        let folder = self.out.join(file_name);
        std::fs::create_dir_all(&folder)
            .map_err(|e| Error::file("create the folder", &folder, e))?;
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

/// A submission that is one source file is copied away, so that it borrows nothing from its
/// neighbours. An empty folder stands in for one that cannot be read.
fn alone(entry: &Path, folder: &Path) -> PathBuf {
    let is_archive = entry.extension().is_some_and(|end| end.eq_ignore_ascii_case("zip"));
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
