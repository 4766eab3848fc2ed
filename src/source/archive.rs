//! Unpacks a `.zip` file that a stranger made.

use super::folder::has_extension;
use crate::formats::text::decode_name;
use crate::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

const MOST_ENTRIES: usize = 20_000;
const MOST_MEBIBYTES: u64 = 512;

/// `paths`, with each archive replaced by its contents, which are put under `out`. A folder that
/// holds nothing else of a design, as a course's web site makes it, stands for its archives.
pub fn unpacked(paths: &[PathBuf], out: &Path) -> Result<Vec<PathBuf>> {
    let is_archive = |path: &Path| has_extension(path, &["zip"]) && path.is_file();
    let mut opened = Vec::new();
    for path in paths {
        let inside = fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut inside: Vec<_> = inside.collect();
        if inside.iter().any(|entry| entry.is_dir() || super::is_source(entry)) {
            inside.clear();
        }
        let mut archives: Vec<_> =
            inside.iter().chain([path]).filter(|path| is_archive(path)).collect();
        archives.sort();
        opened.extend(archives.is_empty().then(|| path.clone()));
        for archive in archives {
            opened.push(unpack(archive, out).map_err(|e| Error::file("unpack", archive, e))?);
        }
    }
    Ok(opened)
}

/// The folder is named by the archive's contents and appears whole, so nothing is ever replaced.
fn unpack(archive: &Path, out: &Path) -> io::Result<PathBuf> {
    let mut zip = zip::ZipArchive::new(BufReader::new(File::open(archive)?))?;
    if zip.len() > MOST_ENTRIES {
        return Err(io::Error::other(format!("it holds more than {MOST_ENTRIES} files")));
    }
    fs::create_dir_all(out)?;
    let (draft, mut hash) = (tempfile::tempdir_in(out)?, sha1_smol::Sha1::new());
    let mut room = MOST_MEBIBYTES << 20;
    for index in 0..zip.len() {
        let mut entry = zip.by_index(index)?;
        let name = decode_name(entry.name_raw()).replace('\\', "/");
        if name.ends_with('/') || entry.is_symlink() {
            continue;
        } else if name.split('/').any(|part| part == "..") {
            return Err(io::Error::other(format!("the name {name:?} leads out of its folder")));
        }
        let path = draft.path().join(name.trim_start_matches('/'));
        path.parent().map(fs::create_dir_all).transpose()?;
        hash.update(&[name.as_bytes(), &entry.crc32().to_le_bytes()].concat());
        // The size that an entry claims may be a lie.
        let size = io::copy(&mut entry.by_ref().take(room + 1), &mut File::create(path)?)?;
        room = room.checked_sub(size).ok_or_else(|| {
            io::Error::other(format!("it holds more than {MOST_MEBIBYTES} MiB when unpacked"))
        })?;
    }
    let folder = out.join(format!("unpacked-{}", &hash.digest().to_string()[..10]));
    fs::rename(draft.path(), &folder).or_else(|e| folder.is_dir().then_some(()).ok_or(e))?;
    Ok(folder)
}
