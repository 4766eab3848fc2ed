//! Many checks, each in a process of its own, with one summary, one JUnit file and one index page.

use crate::cli::{EXIT_ERROR, EXIT_MISMATCH};
use crate::engine::in_order;
use crate::engine::sim::process::{Process, Role};
use crate::formats::output::Output;
use crate::formats::text::decode_name;
use crate::formats::{in_use, leftovers};
use crate::hdl::{is_archive, is_source};
use crate::report::class::{Class, Handover, Mark, Row, Summary};
use crate::report::{Progress, html};
use crate::request::Request;
use crate::{Error, Result};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

/// One row of the summary.
pub struct Run {
    pub name: String,
    /// The test, if the name is that of a submission that has several.
    pub test: Option<String>,
    /// For its report.
    pub folder: PathBuf,
    pub request: Request,
}

/// The command that the runs are part of.
pub struct Runs<'a> {
    pub request: &'a Request,
    /// What the rows are: `submissions` or `tests`.
    pub noun: &'static str,
}

impl Runs<'_> {
    /// Runs this shard's share of `all`. True if all passed. If none failed but some could not be
    /// checked, that is an error.
    pub fn run(&self, all: &[Run]) -> Result<bool> {
        let Request { batch, class: options, .. } = self.request;
        let (count, nth_of_shard) = batch.shard.of(all.len());
        let runs: Vec<_> = (0..count).map(|nth| &all[nth_of_shard(nth)]).collect();
        self.check_folders(all.iter().map(|run| &*run.folder))?;
        if runs.is_empty() {
            return Err(Error::new(format_args!("shard {} has no {}", batch.shard, self.noun)));
        }
        create_folder(self.request.out())?;
        let csv = options.csv.as_deref().map(Output::create).transpose()?;
        let junit = batch.junit.as_deref().map(Output::create).transpose()?;
        in_use::claim(&self.index())?;
        let class = Class::new(self.noun, self.mark_all(&runs)?);
        if let Some(mut file) = csv {
            file.write_with(|out| class.write_csv(out))?;
            file.commit()?;
        }
        if let Some(mut file) = junit {
            file.write_with(|out| class.write_junit(out))?;
            file.commit()?;
        }
        Output::save(&self.index(), html::index(&class, self.request.out())?.as_bytes())?;
        self.finish(&class)?;
        if class.failed == 0 && class.unchecked > 0 {
            return Err(Error::new(format_args!("some {} could not be checked", self.noun)));
        }
        Ok(class.failed == 0)
    }

    /// Each shard has a page of its own.
    pub(super) fn index(&self) -> PathBuf {
        let number = self.request.batch.shard.number();
        let name = number.map_or("index.html".into(), |number| format!("index-{number}.html"));
        self.request.out().join(name)
    }

    fn finish(&self, class: &Class) -> Result<()> {
        if let Some(path) = &self.request.class.summary {
            class.handover().save(path)?;
        }
        if self.request.batch.json {
            return Output::stdout().json(class);
        }
        let out = self.request.out().display();
        let index = self.index();
        let lines = format!("The reports are in {out}, and {} lists them", index.display());
        Output::stdout().styled_line(&format!("{lines}\n{class}"))
    }

    /// Prints each row as soon as those before it are done.
    fn mark_all(&self, runs: &[&Run]) -> Result<Vec<Row>> {
        let progress = Progress::new();
        let mut rows = Vec::new();
        progress.expect(runs.len());
        progress.doing(format!("checking {}", self.noun));
        progress.keep_alive();
        let threads = self.request.threads().min(runs.len());
        let mark = |index: usize| {
            self.mark(runs[index], self.request.threads() / threads).inspect(|_| progress.advance())
        };
        let result = in_order(runs.len(), threads, mark, |row| {
            if !self.request.batch.json {
                progress.above(|| Output::stdout().styled_line(&row.to_string()))?;
            }
            rows.push(row);
            Ok(true)
        });
        progress.end();
        result.map(|()| rows)
    }

    fn mark(&self, run: &Run, threads: usize) -> Result<Row> {
        let started = Instant::now();
        let folder = run.folder.clone();
        let mut own = folder.ancestors().take(1 + usize::from(run.test.is_some()));
        own.try_for_each(create_folder)?;
        leftovers::remove_all(&folder);
        let summary = tempfile::NamedTempFile::new().map_err(Error::new)?;
        let mut command = Command::new(std::env::current_exe().map_err(Error::new)?);
        let mut request = run.request.clone();
        if request.class.submission {
            make_alone(&mut request, &folder);
        }
        request.search = self.request.search.clone();
        request.case.out = Some(folder.clone());
        request.batch.jobs = threads.try_into().ok();
        request.class.summary = Some(summary.path().into());
        command.args(request.words().0);

        let mut process = Process::start(&command, Role::Compiler, request.budget())?;
        let limit = request.budget().submission();
        let text = process.read_to_end(limit)?;
        let status = text.is_some().then(|| process.status()).transpose()?;
        let (verdict, said) = match (status, serde_json::from_reader(summary.as_file())) {
            (Some(status), Ok(said))
                if status.code().is_some_and(|code| code <= EXIT_ERROR.into()) =>
            {
                let failed = status.code() == Some(EXIT_MISMATCH.into());
                let other = if failed { Mark::Failed } else { Mark::Unchecked };
                (if status.success() { Mark::Passed } else { other }, said)
            }
            // A failure is handed over before the search for its line, which may not end well.
            (_, Ok(said @ Handover { repeat: Some(_), .. })) => (Mark::Failed, said),
            (status, _) => {
                let reason = match status {
                    Some(status) => format!("the check crashed ({status})"),
                    None => format!(
                        "the check took more than {} s of processor time; {}",
                        limit.as_secs(),
                        request.budget().advice()
                    ),
                };
                let summary = Summary { reason, ..Summary::default() };
                (Mark::Unchecked, Handover { summary, repeat: None })
            }
        };
        let report = folder.join("report.txt");
        Output::save(&report, text.as_ref().unwrap_or(&said.summary.reason).as_bytes())?;
        Ok(Row {
            name: run.name.clone(),
            test: run.test.clone(),
            verdict,
            summary: said.summary,
            seconds: started.elapsed().as_secs_f64(),
            report: decode_name(report.as_os_str().as_encoded_bytes()),
            folder,
            repeat: said.repeat,
        })
    }
}

fn create_folder(folder: &Path) -> Result<()> {
    leftovers::create_own(folder).map_err(|e| Error::file("create the folder", folder, e))
}

/// A submission that is one source file is copied away, so that it borrows nothing from its
/// neighbours. An empty folder stands in for one that cannot be read.
fn make_alone(request: &mut Request, folder: &Path) {
    let entry = &request.paths[0];
    if entry.is_dir() || entry.is_symlink() || is_archive(entry) {
        return;
    }
    let home = folder.join("submitted");
    let copy = home.join(entry.file_name().unwrap_or_default());
    let _ = std::fs::remove_file(&copy);
    let _ = std::fs::create_dir_all(&home);
    if is_source(entry) && entry.is_file() {
        let _ = std::fs::copy(entry, copy);
    }
    request.paths = vec![home];
    request.class.within.clear();
}
