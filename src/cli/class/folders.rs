//! Which entries of a class's folder are submissions, and where their reports may go.

use super::Runs;
use crate::formats::leftovers;
use crate::formats::output::{real_path, same_place};
use crate::hdl::{is_archive, is_source};
use crate::{Error, Result};
use std::path::{Path, PathBuf};

/// The index of a class, or of a shard.
fn is_index_name(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let middle = name.strip_prefix("index").and_then(|rest| rest.strip_suffix(".html"));
    middle.is_some_and(|middle| middle.chars().all(|c| c == '-' || c.is_ascii_digit()))
}

fn is_own_index(path: &Path) -> bool {
    let is_ours = |text: String| text.contains("report.txt\"") && text.contains(" passed, ");
    std::fs::read_to_string(path).is_ok_and(is_ours)
}

impl Runs<'_> {
    /// Those of all shards, in the order of their names.
    pub(super) fn submissions(&self, folder: &Path, inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let out = self.request.out();
        let listing =
            std::fs::read_dir(folder).map_err(|e| Error::file("read the folder", folder, e))?;
        let is_submission = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_design = path.is_dir() || is_source(path) || is_archive(path);
            // Another shard's table must not change the shares.
            let is_list = name.ends_with(".csv") || name.ends_with(".xml") || is_index_name(path);
            let is_table = is_list || self.tables().any(|table| same_place(table, path));
            let is_out = same_place(out, path) && self.owns(out);
            let is_input = inputs.iter().any(|input| same_place(input, path));
            let is_hidden = name.starts_with('.') || name == "__MACOSX";
            !(is_hidden || is_table && !is_design || is_out || is_input)
        };
        let mut all: Vec<_> =
            listing.flatten().map(|entry| entry.path()).filter(is_submission).collect();
        all.sort();
        Ok(all)
    }

    fn tables(&self) -> impl Iterator<Item = &Path> {
        self.request.class.csv.iter().chain(&self.request.batch.junit).map(PathBuf::as_path)
    }

    /// The folder for the report on a submission.
    pub(super) fn folder_for(&self, entry: &Path) -> PathBuf {
        let mut name = entry.file_name().unwrap_or_default().to_owned();
        if is_index_name(entry) {
            name.push(".report");
        }
        self.request.out().join(name)
    }

    /// An earlier release left no mark on its folders, but its index shows them.
    fn owns(&self, folder: &Path) -> bool {
        leftovers::is_own(folder) || is_own_index(&self.index())
    }

    /// Fails if the index, or one of the `folders` for reports, would replace a file of the user's.
    pub(super) fn check_folders<'a>(&self, folders: impl Iterator<Item = &'a Path>) -> Result<()> {
        let real_tables: Vec<_> = self.tables().map(|table| (table, real_path(table))).collect();
        for folder in folders {
            let real = real_path(folder);
            if !self.owns(folder) {
                return refusal(folder, "it is there already, and cosim did not make it");
            } else if let Some((table, _)) = real_tables.iter().find(|it| it.1.starts_with(&real)) {
                return refusal(table, "it would land among the reports");
            }
        }
        if self.index().exists() && !is_own_index(&self.index()) {
            return refusal(&self.index(), "it is there already, and cosim did not write it");
        }
        match self.tables().find(|table| is_source(table) || is_archive(table)) {
            Some(table) => refusal(table, "it has the name of a design's file"),
            None => Ok(()),
        }
    }

    /// Fails if an output would land among the files of a student, or of the teacher.
    pub(super) fn check_apart(
        &self,
        class: &Path,
        submissions: &[PathBuf],
        inputs: &[PathBuf],
    ) -> Result<()> {
        let read: Vec<_> = submissions.iter().chain(inputs).map(|path| real_path(path)).collect();
        let folders: Vec<_> = submissions.iter().map(|entry| self.folder_for(entry)).collect();
        for folder in &folders {
            let real = real_path(folder);
            let overlaps = |path: &PathBuf| real.starts_with(path) || path.starts_with(&real);
            if read.iter().any(overlaps) || same_place(folder, class) {
                return refusal(folder, "the reports would land among the files that are checked");
            }
        }
        self.check_folders(folders.iter().map(PathBuf::as_path))?;
        for table in self.tables() {
            let real = real_path(table);
            if submissions.iter().any(|entry| real.starts_with(real_path(entry))) {
                return refusal(table, "it would land among the files of a submission");
            }
        }
        Ok(())
    }
}

fn refusal(path: &Path, cause: &str) -> Result<()> {
    let error = Error::file("write", path, cause);
    Err(error.help("give --out a new folder, and put tables outside the submissions"))
}
