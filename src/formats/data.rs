//! Bytes that a case reads from start to end, as often as it likes, in constant memory.

use super::text;
use crate::{Error, Result};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

const CHUNK: usize = 1 << 16;
/// Input from a pipe is kept in a temporary file, which an endless one must not fill the disk with.
const MAX_PIPED_BYTES: u64 = 4 << 30;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
#[serde(from = "Vec<u8>", into = "Vec<u8>")]
pub struct Data {
    store: Arc<Store>,
    len: u64,
}

enum Store {
    Memory(Vec<u8>),
    File { file: File, path: PathBuf, failure: OnceLock<Error> },
}

impl From<Vec<u8>> for Data {
    fn from(bytes: Vec<u8>) -> Self {
        Self { len: bytes.len() as u64, store: Arc::new(Store::Memory(bytes)) }
    }
}

impl From<Data> for Vec<u8> {
    fn from(data: Data) -> Self {
        data.chunks().flatten().collect()
    }
}

impl Data {
    /// The bytes of a file, or of standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        super::in_use::protect(path)?;
        let failed = |e| Error::file("read", path, e);
        // Files under /proc claim to be empty.
        let size = path
            .metadata()
            .ok()
            .filter(|data| data.is_file() && data.len() > 0 && path != Path::new("-"));
        let (file, len) = match size {
            Some(data) => (File::open(path).map_err(failed)?, data.len()),
            None => {
                let mut copy = tempfile::tempfile().map_err(failed)?;
                let mut input = std::io::Read::take(text::open(path)?, MAX_PIPED_BYTES + 1);
                let len = std::io::copy(&mut input, &mut copy).map_err(failed)?;
                if len > MAX_PIPED_BYTES {
                    return Err(Error::file("read", path, "a pipe may carry at most 4 GiB"));
                }
                (copy, len)
            }
        };
        Ok(Self {
            store: Arc::new(Store::File { file, path: path.into(), failure: OnceLock::new() }),
            len,
        })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// The bytes, which end early if reading fails: ask [`Self::status`] afterwards.
    pub fn bytes(&self) -> impl Iterator<Item = u8> + use<> {
        self.repeated(1)
    }

    /// As [`Self::bytes`], so many `times` over.
    pub fn repeated(&self, times: u64) -> impl Iterator<Item = u8> + use<> {
        // Short data goes several times into a piece, so that no cycle pays for an allocation.
        let data = self.clone();
        let together = (CHUNK as u64 / self.len.max(1)).max(1);
        let pieces = (0..times).step_by(together as usize).flat_map(move |done| {
            data.chunks().map(move |chunk| chunk.repeat(together.min(times - done) as usize))
        });
        // Boxed, the code that fetches a piece stays out of the caller's loop.
        (Box::new(pieces) as Box<dyn Iterator<Item = Vec<u8>>>).flatten()
    }

    /// As [`Self::bytes`], in pieces of 64 KiB and then the rest.
    pub fn chunks(&self) -> impl Iterator<Item = Vec<u8>> + use<> {
        let Self { store, len } = self.clone();
        (0..len).step_by(CHUNK).map_while(move |start| {
            let size = CHUNK.min((len - start) as usize);
            match &*store {
                Store::Memory(bytes) => Some(bytes[start as usize..][..size].to_vec()),
                Store::File { file, path, failure } => {
                    let mut chunk = vec![0; size];
                    let read = file.read_exact_at(&mut chunk, start);
                    read.map_err(|e| failure.set(Error::file("read", path, e))).ok().map(|()| chunk)
                }
            }
        })
    }

    /// Whether every read so far succeeded.
    pub fn status(&self) -> Result<()> {
        match &*self.store {
            Store::File { failure, .. } => failure.get().cloned().map_or(Ok(()), Err),
            Store::Memory(_) => Ok(()),
        }
    }
}
