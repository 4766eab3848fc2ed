//! The files that this process reads and writes. No output may replace an input or another output.
//!
//! An input is often known only late, as an included file is, so each side checks against the other.

use super::output::{is_special, same_place};
use crate::{Error, Result};
use std::collections::BTreeSet;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// How the results of an earlier run are known among the user's files.
const RESULT_EXTENSIONS: [&str; 4] = ["csv", "xml", "vcd", "fst"];
const RESULT_OPENINGS: [&str; 2] = ["<?xml", "\u{feff}name,verdict"];

struct InUse {
    inputs: BTreeSet<PathBuf>,
    folders: Vec<PathBuf>,
    /// The outputs that the user has named, and those that cosim has.
    reserved: Vec<PathBuf>,
    claimed: BTreeSet<PathBuf>,
}

fn in_use() -> MutexGuard<'static, InUse> {
    static IN_USE: Mutex<InUse> = Mutex::new(InUse {
        inputs: BTreeSet::new(),
        folders: Vec::new(),
        reserved: Vec::new(),
        claimed: BTreeSet::new(),
    });
    IN_USE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps all outputs away from `path`, which is a file or a folder that the command reads.
pub fn protect(path: &Path) -> Result<()> {
    let mut files = in_use();
    if path.is_dir() {
        files.folders.extend(path.canonicalize());
    } else if let Some(output) = files.reserved.iter().find(|output| same_file(path, output)) {
        return Err(Error::file("write", output, "it is the input"));
    } else {
        files.inputs.insert(path.into());
    }
    Ok(())
}

/// Takes `path` for one output that the user has named.
pub fn reserve(path: &Path) -> Result<()> {
    if is_special(path) {
        return Ok(());
    }
    let mut files = in_use();
    files.check(path)?;
    let is_inside = |real: PathBuf| files.folders.iter().any(|folder| real.starts_with(folder));
    if path.canonicalize().is_ok_and(is_inside) && !is_result(path) {
        let error = Error::file("write", path, "it is the input, or a file in its folder");
        return Err(error.help("choose another name, or remove that file first"));
    }
    files.reserved.push(path.into());
    Ok(())
}

/// Takes `path` for an output whose name cosim has chosen.
pub fn claim(path: &Path) -> Result<()> {
    let mut files = in_use();
    files.check(path)?;
    files.claimed.insert(path.into());
    Ok(())
}

pub fn claimed() -> BTreeSet<PathBuf> {
    in_use().claimed.clone()
}

/// Whether the command reads the file at `path`, or has been told to write it.
pub fn is_needed(path: &Path) -> bool {
    in_use().check(path).is_err()
}

impl InUse {
    fn check(&self, path: &Path) -> Result<()> {
        if path.is_file() && self.inputs.iter().any(|input| same_file(input, path)) {
            return Err(Error::file("write", path, "it is the input"));
        }
        if self.reserved.iter().any(|other| same_place(other, path) || same_file(other, path)) {
            return Err(Error::file("write", path, "two outputs would go to the same file"));
        }
        Ok(())
    }
}

fn same_file(first: &Path, second: &Path) -> bool {
    let identity = |path: &Path| {
        // `-` is standard input, which the shell may have opened from a file.
        let path = if path == Path::new("-") { Path::new("/dev/stdin") } else { path };
        path.metadata().ok().filter(|data| data.is_file()).map(|data| (data.dev(), data.ino()))
    };
    identity(first).is_some_and(|first| Some(first) == identity(second))
}

fn is_result(path: &Path) -> bool {
    let mut opening = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(32).read_to_end(&mut opening));
    path.extension()
        .is_some_and(|end| RESULT_EXTENSIONS.iter().any(|it| end.eq_ignore_ascii_case(it)))
        || read.is_ok_and(|size| size == 0)
        || RESULT_OPENINGS.iter().any(|text| opening.starts_with(text.as_bytes()))
}
