//! Which entries of a class's folder are submissions, and where their reports may go.

use super::Marking;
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

impl Marking<'_> {
    /// Those of all shards, in the order of their names.
    pub(super) fn submissions(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let listing =
            std::fs::read_dir(folder).map_err(|e| Error::file("read the folder", folder, e))?;
        let is_submission = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_design = path.is_dir() || is_source(path) || is_archive(path);
            // Another shard's table must not change the shares.
            let is_list = name.ends_with(".csv") || name.ends_with(".xml") || is_index_name(path);
            let is_table = is_list || self.tables().any(|table| same_place(table, path));
            let is_out = same_place(self.out, path) && self.owns(self.out);
            let is_input = self.inputs.iter().any(|input| same_place(input, path));
            let is_hidden = name.starts_with('.') || name == "__MACOSX";
            !(is_hidden || is_table && !is_design || is_out || is_input)
        };
        let mut all: Vec<_> =
            listing.flatten().map(|entry| entry.path()).filter(is_submission).collect();
        all.sort();
        Ok(all)
    }

    fn tables(&self) -> impl Iterator<Item = &Path> {
        self.csv.into_iter().chain(self.batch.junit.as_deref())
    }

    /// The folder for the report on a submission.
    pub(super) fn folder_for(&self, entry: &Path) -> PathBuf {
        let mut name = entry.file_name().unwrap_or_default().to_owned();
        if is_index_name(entry) {
            name.push(".report");
        }
        self.out.join(name)
    }

    /// An earlier release left no mark on its folders, but its index shows them.
    fn owns(&self, folder: &Path) -> bool {
        leftovers::is_own(folder) || is_own_index(&self.index())
    }

    /// Fails if an output would land among the files of a student, or of the teacher.
    pub(super) fn check_outputs(&self, class: &Path, submissions: &[PathBuf]) -> Result<()> {
        let refusal = |path: &Path, cause: &str| {
            let error = Error::file("write", path, cause);
            Err(error.help("give --out a new folder, and put tables outside the submissions"))
        };
        let read = submissions.iter().chain(self.inputs);
        let read: Vec<_> = read.map(|path| real_path(path)).collect();
        let folders: Vec<_> = submissions.iter().map(|entry| self.folder_for(entry)).collect();
        let real_folders: Vec<_> = folders.iter().map(|folder| real_path(folder)).collect();
        for (folder, real) in folders.iter().zip(&real_folders) {
            let overlaps = |path: &PathBuf| real.starts_with(path) || path.starts_with(real);
            if read.iter().any(overlaps) || same_place(folder, class) {
                return refusal(folder, "the reports would land among the files that are checked");
            } else if !self.owns(folder) {
                return refusal(folder, "it is there already, and cosim did not make it");
            }
        }
        if self.index().exists() && !is_own_index(&self.index()) {
            return refusal(&self.index(), "it is there already, and cosim did not write it");
        }
        for table in self.tables() {
            let real = real_path(table);
            if is_source(table) || is_archive(table) {
                return refusal(table, "it has the name of a submission's file");
            } else if submissions.iter().any(|entry| real.starts_with(real_path(entry))) {
                return refusal(table, "it would land among the files of a submission");
            } else if real_folders.iter().any(|folder| real.starts_with(folder)) {
                return refusal(table, "it would land among the reports on a submission");
            }
        }
        Ok(())
    }
}
