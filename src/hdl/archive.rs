//! Unpacks a `.zip` file that a stranger made.

use super::folder::has_extension;
use crate::formats::in_use;
use crate::formats::text::decode_name;
use crate::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};
use zip::CompressionMethod as Method;

const MOST_ENTRIES: usize = 20_000;
const MOST_MEBIBYTES: u64 = 512;
/// In bytes, as file systems count.
const LONGEST_NAME: usize = 255;
const ARCHIVES: &[&str] = &["zip", "zipx", "rar", "7z", "tar", "gz", "tgz", "bz2", "xz", "zst"];
/// No design reads these, so it does not matter if one cannot be unpacked.
const DOCUMENTS: &[&str] =
    &["doc", "docx", "pdf", "ppt", "pptx", "xls", "xlsx", "md", "png", "jpg", "jpeg", "mp4"];
const PACK_AGAIN: &str = "unpack it yourself, or pack its files into one ordinary .zip";

/// Whether it has the name of an archive, of any kind.
pub fn is_archive(path: &Path) -> bool {
    has_extension(path, ARCHIVES)
}

/// `paths`, with each archive replaced by its contents, which are put under `out`. A folder that
/// holds nothing else of a design, as a course's web site makes it, stands for its archives.
pub fn unpacked(paths: &[PathBuf], out: &Path) -> Result<Vec<PathBuf>> {
    // Each with the archive that it came from.
    let mut opened: Vec<(PathBuf, Option<PathBuf>)> = Vec::new();
    for path in paths {
        let is_zip = |file: &PathBuf| has_extension(file, &["zip"]);
        let mut archives: Vec<_> = files(path, 1, out).filter(is_zip).collect();
        if path.is_dir() && !archives.is_empty() && has_source(path, out) {
            archives.clear();
        }
        opened.extend(archives.is_empty().then(|| (path.clone(), None)));
        for archive in archives {
            in_use::protect(&archive)?;
            let folder = unpack(&archive, out);
            let folder = folder.map_err(|e| Error::file("unpack", &archive, e).help(PACK_AGAIN))?;
            opened.push((folder, Some(archive)));
        }
    }
    if !opened.iter().any(|(path, _)| has_source(path, out)) {
        let originals = paths.iter().map(|path| (path, None));
        let contents = opened.iter().map(|(path, archive)| (path, archive.as_deref()));
        for (path, outer) in contents.chain(originals) {
            let is_opened = |file: &PathBuf| opened.iter().any(|it| it.1.as_ref() == Some(file));
            let mut inside = files(path, usize::MAX, out);
            if let Some(archive) = inside.find(|file| is_archive(file) && !is_opened(file)) {
                return Err(not_opened(&archive, path, outer));
            }
        }
    }
    Ok(opened.into_iter().map(|(path, _)| path).collect())
}

/// The files at or under `path`, but for hidden ones and those that cosim left in `out`.
fn files(path: &Path, depth: usize, out: &Path) -> impl Iterator<Item = PathBuf> {
    let out = out.canonicalize().ok();
    let is_shown = move |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_out = entry.file_type().is_dir() && entry.path().canonicalize().ok() == out;
        entry.depth() == 0 || !(name.starts_with('.') || name == "__MACOSX" || is_out)
    };
    let walk = WalkDir::new(path).follow_links(true).max_depth(depth).sort_by_file_name();
    let entries = walk.into_iter().filter_entry(is_shown).flatten().take(10 * MOST_ENTRIES);
    entries.filter(|entry| entry.file_type().is_file()).map(DirEntry::into_path)
}

fn has_source(path: &Path, out: &Path) -> bool {
    files(path, usize::MAX, out).any(|file| super::is_source(&file))
}

/// The error for an `archive` in `folder`, which came out of the archive `outer` if there is one.
fn not_opened(archive: &Path, folder: &Path, outer: Option<&Path>) -> Error {
    let error = match outer {
        Some(outer) => Error::new(format_args!(
            "{} holds no design but the archive {}, and cosim opens no archive inside another",
            outer.display(),
            archive.strip_prefix(folder).unwrap_or(archive).display()
        )),
        None if has_extension(archive, &["zip"]) => {
            Error::file("unpack", archive, "cosim opens no archive in a subfolder")
        }
        None => Error::file("unpack", archive, "cosim opens only .zip archives"),
    };
    error.help(PACK_AGAIN)
}

/// A name that is too long for a file keeps its start and its extension.
fn shortened(name: &str) -> String {
    if name.len() <= LONGEST_NAME {
        return name.into();
    }
    let hash = sha1_smol::Sha1::from(name).digest().to_string();
    let extension = name.rfind('.').map(|dot| &name[dot..]).filter(|end| end.len() < 10);
    let start: String = name.chars().take(50).collect();
    format!("{start}-{}{}", &hash[..8], extension.unwrap_or_default())
}

/// Why an entry cannot be read, if it cannot.
fn obstacle(method: Method, is_encrypted: bool) -> Option<String> {
    let others = [
        (Method::BZIP2, "bzip2"),
        (Method::LZMA, "LZMA"),
        (Method::XZ, "XZ"),
        (Method::ZSTD, "Zstandard"),
        (Method::PPMD, "PPMd"),
    ];
    if is_encrypted {
        return Some("needs a password".into());
    } else if [Method::STORE, Method::DEFLATE, Method::DEFLATE64].contains(&method) {
        return None;
    }
    let name = others.iter().find(|other| other.0 == method).map_or("a rare method", |it| it.1);
    Some(format!("is compressed with {name}, and cosim reads only Deflate"))
}

/// The folder is named by the archive's contents and appears whole, so nothing is ever replaced.
fn unpack(archive: &Path, out: &Path) -> io::Result<PathBuf> {
    let mut zip = zip::ZipArchive::new(BufReader::new(File::open(archive)?))?;
    if zip.len() > MOST_ENTRIES {
        return Err(io::Error::other(format!("it holds more than {MOST_ENTRIES} files")));
    }
    fs::create_dir_all(out)?;
    let draft = tempfile::tempdir_in(out)?;
    let mut hash = sha1_smol::Sha1::new();
    let mut room = MOST_MEBIBYTES << 20;
    for index in 0..zip.len() {
        let entry = zip.by_index_raw(index)?;
        let name = decode_name(entry.name_raw()).replace('\\', "/");
        if name.ends_with('/') || entry.is_symlink() {
            continue;
        } else if name.split('/').any(|part| part == "..") {
            return Err(io::Error::other(format!("the name {name:?} leads out of its folder")));
        }
        match obstacle(entry.compression(), entry.encrypted()) {
            Some(_) if has_extension(name.as_ref(), DOCUMENTS) => continue,
            Some(cause) => return Err(io::Error::other(format!("its file {name} {cause}"))),
            None => drop(entry),
        }
        let mut entry = zip.by_index(index)?;
        let path = draft.path().join(name.split('/').map(shortened).collect::<PathBuf>());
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
