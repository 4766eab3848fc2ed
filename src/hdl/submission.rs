//! One submission of a class, which may take no file from outside itself.

use super::folder::{self, Folder, has_extension};
use super::{is_source, unpacked};
use crate::formats::text::decode_name;
use crate::{Error, Result};
use std::io::{BufReader, Read};
use std::path::{Component, Path, PathBuf};
use walkdir::WalkDir;

/// The real places of a submission's folders.
#[derive(Clone)]
pub struct Boundary(Vec<PathBuf>);

impl Boundary {
    /// The last part of a path is not followed, since the submission itself may be a link.
    fn around(paths: &[PathBuf]) -> Self {
        let real = |path: &PathBuf| match path.file_name() {
            Some(name) => Some(folder::home(path).canonicalize().ok()?.join(name)),
            None => path.canonicalize().ok(),
        };
        Self(paths.iter().filter_map(real).collect())
    }

    pub fn holds(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|real| self.0.iter().any(|root| real.starts_with(root)))
    }

    /// Fails if `path` is, or leads to, a file outside. `user` is what asks for it.
    pub fn admit(&self, path: &Path, user: impl std::fmt::Display) -> Result<()> {
        let real = path.canonicalize().map_err(|e| Error::file("read", path, e))?;
        if self.holds(&real) { Ok(()) } else { Err(outside(user, &real)) }
    }
}

fn outside(user: impl std::fmt::Display, file: &Path) -> Error {
    Error::new(format_args!("{user}: {} is outside the submission", file.display()))
        .help("a submission must hold every file that it uses")
}

/// What a command says of a design's files, besides their paths.
#[derive(Default)]
pub struct Inputs<'a> {
    pub includes: &'a [PathBuf],
    /// Files with models of a vendor's parts.
    pub models: &'a [PathBuf],
    pub testbench: Option<&'a Path>,
    pub is_submission: bool,
    /// The design is only these parts of the submission.
    pub within: &'a [PathBuf],
}

/// The files at `paths`, with archives unpacked under `out`.
pub fn design_folder(paths: &[PathBuf], out: &Path, inputs: &Inputs) -> Result<Folder> {
    inputs.is_submission.then(|| refuse_links(paths)).transpose()?;
    let mut opened = unpacked(paths, out)?;
    let boundary = inputs.is_submission.then(|| Boundary::around(&opened));
    if let Some(boundary) = boundary.as_ref().filter(|_| !inputs.within.is_empty()) {
        let parts = inputs.within.iter().map(|path| part(&opened, path, boundary));
        opened = parts.collect::<Result<Vec<_>>>()?.concat();
    }
    let mut folder = Folder::scan_inside(&opened, boundary)?;
    folder.add(inputs)?;
    Ok(folder)
}

/// What `path` names in a submission, which may have a folder or two around its files.
fn part(roots: &[PathBuf], path: &Path, boundary: &Boundary) -> Result<Vec<PathBuf>> {
    const MOST_FOLDERS: usize = 3;
    if path.components().all(|part| part == Component::CurDir) {
        return Ok(roots.into());
    }
    for depth in 0..=MOST_FOLDERS {
        let walks =
            roots.iter().flat_map(|root| WalkDir::new(root).min_depth(depth).max_depth(depth));
        let places = walks.flatten().map(|entry| entry.path().join(path));
        let is_junk = |place: &PathBuf| place.iter().any(|part| part == "__MACOSX");
        match &places.filter(|place| place.exists() && !is_junk(place)).collect::<Vec<_>>()[..] {
            [] => {}
            [only] => return boundary.admit(only, path.display()).map(|()| vec![only.clone()]),
            _ => {
                return Err(Error::new(format_args!(
                    "the submission has more than one {}",
                    path.display()
                )));
            }
        }
    }
    Err(Error::new(format_args!("the submission has no {}", path.display())))
}

/// Other links are looked at only if the design reads them, since tools leave many.
fn refuse_links(paths: &[PathBuf]) -> Result<()> {
    let boundary = Boundary::around(paths);
    let mut files = Vec::new();
    for path in paths {
        boundary.admit(path, path.display())?;
        if path.is_dir() {
            files.extend(folder::walk(path, usize::MAX, true)?.into_iter().map(|file| file.path));
        } else {
            files.push(path.clone());
        }
    }
    for file in &files {
        let is_archive = has_extension(file, &["zip"]);
        if is_archive || is_source(file) {
            boundary.admit(file, file.display())?;
        }
        if let Some((name, target)) = is_archive.then(|| link_out_of(file)).flatten() {
            return Err(outside(format_args!("{name} in {}", file.display()), &target));
        }
    }
    Ok(())
}

/// The name and target of a link that leaves `archive`. No link is unpacked, so the design would
/// otherwise only seem to lack a file.
fn link_out_of(archive: &Path) -> Option<(String, PathBuf)> {
    const LONGEST_PATH: u64 = 4096;
    let mut zip = zip::ZipArchive::new(BufReader::new(std::fs::File::open(archive).ok()?)).ok()?;
    (0..zip.len()).find_map(|index| {
        let entry = zip.by_index(index).ok().filter(|entry| entry.is_symlink())?;
        let name = decode_name(entry.name_raw());
        let mut target = String::new();
        entry.take(LONGEST_PATH).read_to_string(&mut target).ok()?;
        let path = Path::new(&name).parent()?.join(&target);
        let depth = path.components().try_fold(0usize, |depth, part| match part {
            Component::Normal(_) => Some(depth + 1),
            Component::CurDir => Some(depth),
            Component::ParentDir => depth.checked_sub(1),
            _ => None,
        });
        // A Python environment, for one, links to the programs of its author's machine.
        let is_tool = target.contains("/bin/") && !is_source(name.as_ref());
        (depth.is_none() && !is_tool).then(|| (name, target.into()))
    })
}
