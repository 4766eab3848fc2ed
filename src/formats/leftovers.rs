//! A hidden list of the files that a command left in a folder, so that its next run can remove them.

use super::in_use;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

const PREFIX: &str = ".cosim-files";

/// A file, by its path within the folder. One that has changed since is the user's.
#[derive(Serialize, Deserialize, PartialEq)]
struct Entry {
    name: OsString,
    size: u64,
    modified: SystemTime,
}

impl Entry {
    fn of(folder: &Path, name: &Path) -> Option<Self> {
        let path = folder.join(name);
        let is_inside = path.canonicalize().ok()?.starts_with(folder.canonicalize().ok()?);
        let data = path.symlink_metadata().ok().filter(|data| data.is_file() && is_inside)?;
        Some(Self { name: name.into(), size: data.len(), modified: data.modified().ok()? })
    }

    fn remove(&self, folder: &Path) {
        let name = Path::new(&self.name);
        if fs::remove_file(folder.join(name)).is_ok() {
            // This fails unless it is empty.
            let parent = name.parent().filter(|parent| *parent != Path::new(""));
            let _ = parent.map(|parent| fs::remove_dir(folder.join(parent)));
        }
    }
}

/// The files of `list` that are still as they were left.
fn unchanged(folder: &Path, list: &Path) -> Vec<Entry> {
    let mut entries: Vec<Entry> =
        serde_json::from_slice(&fs::read(list).unwrap_or_default()).unwrap_or_default();
    entries.retain(|entry| Entry::of(folder, entry.name.as_ref()).as_ref() == Some(entry));
    entries
}

fn lists(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let lists =
        entries.filter(|it| it.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes()));
    lists.map(|entry| entry.path())
}

/// Lists what this run has left in `folder`. If it `has_verdict`, what the last run of `command`
/// left is out of date and is removed. Nothing that goes wrong here may cost the verdict.
pub fn update(folder: &Path, command: &[u8], has_verdict: bool) {
    let hash = sha1_smol::Sha1::from(command).digest().to_string();
    let list = folder.join(format!("{PREFIX}-{}", &hash[..10]));
    let mut claimed = in_use::claimed();
    // Waves come with a layout. One that GTKWave has saved for the user starts otherwise.
    let layouts = claimed.iter().map(|path| path.with_extension("gtkw"));
    let is_ours = |path: &PathBuf| fs::read(path).is_ok_and(|text| text.starts_with(b"[dumpfile]"));
    claimed.extend(layouts.filter(is_ours).collect::<Vec<_>>());
    let own = claimed.iter().filter_map(|path| Entry::of(folder, path.strip_prefix(folder).ok()?));
    let mut kept: Vec<_> = own.collect();
    for old in unchanged(folder, &list) {
        if kept.contains(&old) {
            continue;
        } else if has_verdict && !in_use::is_needed(&folder.join(&old.name)) {
            old.remove(folder);
        } else {
            kept.push(old);
        }
    }
    let _ = fs::remove_file(&list);
    if !kept.is_empty() {
        let _ = serde_json::to_vec(&kept).map(|bytes| fs::write(&list, bytes));
    }
}

/// Removes what any command has left in `folder`.
pub fn remove_all(folder: &Path) {
    for list in lists(folder).filter(|list| !list.ends_with(PREFIX)) {
        let entries = unchanged(folder, &list).into_iter();
        let unused = entries.filter(|entry| !in_use::is_needed(&folder.join(&entry.name)));
        unused.for_each(|entry| entry.remove(folder));
        let _ = fs::remove_file(list);
    }
}

/// Creates `folder` as one that is cosim's own.
pub fn create_own(folder: &Path) -> std::io::Result<()> {
    fs::create_dir_all(folder)?;
    fs::File::options().append(true).create(true).open(folder.join(PREFIX)).map(drop)
}

/// Whether `folder` is missing, empty, or made by [`create_own`].
pub fn is_own(folder: &Path) -> bool {
    let is_empty = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none());
    !folder.exists() || is_empty || folder.join(PREFIX).exists()
}
