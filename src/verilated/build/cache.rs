//! A folder of build results, each named by a hash of all that went into it.
//!
//! An entry appears whole or not at all, and never changes, so any number of builds may share it.
//! Other programs may still damage it, so it has a list of its contents, and is held to that.

use super::cannot;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use tempfile::TempDir;

/// Entries that nothing has used for this long are removed.
const KEPT_FOR: Duration = Duration::from_secs(14 * 24 * 3600);

const CONTENTS: &str = "contents";
/// Of a larger file, only the size is checked.
const MOST_SUMMED: u64 = 16 << 20;

pub struct Cache(PathBuf);

/// The name for a result that depends on `parts` and nothing else.
pub fn key(parts: &[&[u8]]) -> String {
    let mut hash = sha1_smol::Sha1::new();
    for part in parts {
        hash.update(&part.len().to_le_bytes());
        hash.update(part);
    }
    hash.digest().to_string()
}

/// The name, size and checksum of each file in `entry`.
fn contents(entry: &Path) -> Option<String> {
    let mut lines = Vec::new();
    for file in fs::read_dir(entry).ok()?.flatten().filter(|file| file.file_name() != CONTENTS) {
        let size = file.metadata().ok()?.len();
        let mut bytes = if size <= MOST_SUMMED { fs::read(file.path()).ok()? } else { Vec::new() };
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        // A build script is not optimised, and SHA-1 would take seconds there.
        let sum = bytes.as_chunks().0.iter().fold(0u64, |sum, word| {
            (sum.rotate_left(5) ^ u64::from_le_bytes(*word)).wrapping_mul(0x517c_c1b7_2722_0a95)
        });
        lines.push(format!("{} {size} {sum:x}\n", file.file_name().display()));
    }
    lines.sort();
    Some(lines.concat())
}

impl Cache {
    /// The cache that `COSIM_CACHE` names, or else the one at `default`.
    pub fn open(default: &Path) -> Result<Self, String> {
        let named = std::env::var_os("COSIM_CACHE").filter(|path| !path.is_empty());
        // Pruning must never meet a file of the user's, so entries get a folder of their own.
        let folder = named.map_or_else(|| default.to_owned(), PathBuf::from).join("cosim-builds");
        let created = fs::create_dir_all(&folder).and_then(|()| std::path::absolute(&folder));
        created.map(Self).map_err(|e| cannot("create the cache", &folder, e) + "; set COSIM_CACHE")
    }

    /// The entry for `key`, if it exists and is whole.
    pub fn find(&self, key: &str) -> Option<PathBuf> {
        let entry = self.touch(key)?;
        (fs::read_to_string(entry.join(CONTENTS)).ok()? == contents(&entry)?).then_some(entry)
    }

    fn touch(&self, key: &str) -> Option<PathBuf> {
        let path = self.0.join(key);
        let _ = File::open(&path).ok()?.set_modified(SystemTime::now());
        Some(path)
    }

    /// The entry for `key`. If it is missing, `fill` writes its files while other callers wait.
    pub fn entry(
        &self,
        key: &str,
        fill: impl FnOnce(&Path) -> Result<(), String>,
    ) -> Result<PathBuf, String> {
        if let Some(path) = self.find(key) {
            return Ok(path);
        }
        let path = self.0.join(format!("{key}.lock"));
        let lock = File::create(&path).and_then(|file| file.lock().map(|()| file));
        let _held = lock.map_err(|e| cannot("lock", &path, e))?;
        if let Some(path) = self.find(key) {
            return Ok(path);
        }
        let draft = self.draft()?;
        fill(draft.path())?;
        let entry = self.0.join(key);
        let listed =
            fs::write(draft.path().join(CONTENTS), contents(draft.path()).unwrap_or_default());
        listed.map_err(|e| cannot("write to", &self.0, e))?;
        let _ = fs::remove_dir_all(&entry).or_else(|_| fs::remove_file(&entry));
        fs::rename(draft.path(), &entry).map_err(|e| cannot("create", &entry, e))?;
        self.prune();
        Ok(entry)
    }

    /// A scratch folder that goes away when dropped.
    pub fn draft(&self) -> Result<TempDir, String> {
        TempDir::new_in(&self.0).map_err(|e| cannot("write to", &self.0, e))
    }

    /// Reads a hint: text that may be stale or missing, at the cost of a rebuild.
    pub fn hint(&self, key: &str) -> Option<String> {
        fs::read_to_string(self.touch(&format!("{key}.hint"))?).ok()
    }

    pub fn set_hint(&self, key: &str, text: &str) -> Result<(), String> {
        let draft = self.draft()?;
        let path = self.0.join(format!("{key}.hint"));
        let file = draft.path().join("hint");
        fs::write(&file, text)
            .and_then(|()| fs::rename(&file, &path))
            .map_err(|e| cannot("write", &path, e))
    }

    fn prune(&self) {
        for entry in fs::read_dir(&self.0).into_iter().flatten().flatten() {
            let age = entry
                .metadata()
                .and_then(|data| data.modified())
                .ok()
                .and_then(|at| at.elapsed().ok());
            if age.is_some_and(|age| age > KEPT_FOR) {
                let _ = fs::remove_dir_all(entry.path()).or_else(|_| fs::remove_file(entry.path()));
            }
        }
    }
}
