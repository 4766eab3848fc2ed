//! `--each`: one command for every entry of a folder, each in a process of its own.

mod folders;

use super::user_design::{inputs, protect};
use super::{EXIT_ERROR, EXIT_MISMATCH};
use crate::engine::in_order;
use crate::engine::sim::process::{Process, Role};
use crate::formats::output::Output;
use crate::formats::text::decode_name;
use crate::formats::{in_use, leftovers};
use crate::hdl::{is_archive, is_source};
use crate::report::class::{Class, Handover, Mark, Submission, Summary};
use crate::report::{Progress, html};
use crate::request::{BatchOptions, Request};
use crate::{Error, Result};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

struct Marking<'a> {
    request: &'a Request,
    /// Other files that the command reads. They are no submissions, and must not be overwritten.
    inputs: &'a [PathBuf],
    out: &'a Path,
    batch: &'a BatchOptions,
    csv: Option<&'a Path>,
}

/// True if all passed. If none failed but some could not be checked, that is an error.
pub fn run(request: &Request) -> Result<bool> {
    let inputs = &inputs(request);
    for input in inputs {
        input.metadata().map_err(|e| Error::file("read", input, e))?;
    }
    let csv = request.class.csv.as_deref();
    Marking { request, inputs, out: request.out(), batch: &request.batch, csv }.run()
}

impl Marking<'_> {
    fn run(&self) -> Result<bool> {
        let [folder] = &self.request.paths[..] else {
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
        let threads = self.request.threads().min(entries.len());
        let mark = |index: usize| {
            self.mark(&entries[index], self.request.threads() / threads)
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
        let mut request =
            Request { paths: vec![alone(entry, &folder)], ..self.request.essentials() };
        request.search = self.request.search.clone();
        request.case.out = Some(folder.clone());
        request.batch.jobs = threads.try_into().ok();
        request.class.summary = Some(summary.path().into());
        request.class.submission = true;
        command.args(request.words().0);

        let mut process = Process::start(&command, Role::Compiler, self.request.budget())?;
        let limit = self.request.budget().submission();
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
                        self.request.budget().advice()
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
