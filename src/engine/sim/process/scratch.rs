//! Temporary folders, and the clearing up that must happen however `cosim` ends.
//!
//! A program that is killed can do nothing more. So a small shell script outlives it: when its
//! input closes, it ends the processes that are left and removes the temporary folders.

use crate::{Error, Result, waves};
use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::TempDir;

const CLEANER: &str = r#"trap '' HUP INT TERM; live=' '
while read -r sign pid; do
  if [ "$sign" = + ]; then live="$live$pid "; else live="${live%% $pid *} ${live#* $pid }"; fi
done
for pid in $live; do kill -s KILL -- "-$pid" "$pid"; done
rm -rf "$1" || { sleep 1; rm -rf "$1"; }"#;

/// Some tools do not notice that a write has failed, so less room than this counts as none.
const LEAST_ROOM: u64 = 1 << 20;

struct Cleaner {
    script: Child,
    /// Holds all other temporary folders.
    root: PathBuf,
}

static RUNNING: Mutex<Option<Cleaner>> = Mutex::new(None);

fn running() -> MutexGuard<'static, Option<Cleaner>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cleaner {
    fn start() -> io::Result<Self> {
        let root = tempfile::Builder::new().prefix("cosim-").tempdir()?;
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", CLEANER, "cosim-cleaner"]).arg(root.path()).process_group(0);
        shell.env("PATH", "/usr/bin:/bin");
        let script =
            shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        Ok(Self { script, root: root.keep() })
    }
}

fn unwritable(cause: io::Error) -> Error {
    Error::file("write to", &std::env::temp_dir(), cause)
}

/// The folder that goes when `cosim` ends.
pub(super) fn root() -> Result<PathBuf> {
    let mut running = running();
    let cleaner = running.take().map_or_else(Cleaner::start, Ok).map_err(unwritable)?;
    Ok(running.insert(cleaner).root.clone())
}

/// Says whether the process `pid` must be ended if `cosim` ends now.
pub(super) fn note_process(pid: u32, is_alive: bool) {
    if let Some(input) = running().as_mut().and_then(|cleaner| cleaner.script.stdin.as_mut()) {
        let line = format!("{} {pid}\n", if is_alive { '+' } else { '-' });
        let _ = input.write_all(line.as_bytes());
    }
}

/// Clears up now, so that nothing is left when the caller of `cosim` goes on.
pub fn clear_up() {
    if let Some(mut cleaner) = running().take() {
        let _ = cleaner.script.wait();
    }
}

/// Fails if the disk that holds `folder` is as good as full.
pub fn check_room(folder: &Path, advice: &str) -> Result<()> {
    match rustix::fs::statvfs(folder) {
        // A file system that keeps no account reports no blocks at all.
        Ok(disk) if disk.f_blocks > 0 && disk.f_bavail * disk.f_frsize < LEAST_ROOM => {
            let error = Error::new(format_args!("the folder {} is full", folder.display()));
            Err(error.help(format_args!("make room there, or {advice}")))
        }
        _ => Ok(()),
    }
}

pub fn check_temporary_room() -> Result<()> {
    check_room(&std::env::temp_dir(), "set TMPDIR to another folder")
}

/// A temporary folder, so that no file that a tool or a design writes lands among the user's.
pub struct Scratch(TempDir);

impl Scratch {
    /// It has a link to each of `tables`, under the name by which the design reads it.
    pub fn new(tables: &[(String, PathBuf)]) -> Result<Self> {
        check_temporary_room()?;
        let folder = TempDir::new_in(root()?).map_err(unwritable)?;
        for (name, file) in tables {
            crate::formats::in_use::protect(file)?;
            let link = folder.path().join(name);
            link.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(unwritable)?;
            std::os::unix::fs::symlink(file, link).map_err(unwritable)?;
        }
        Ok(Self(folder))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.path());
        command
    }
}

/// Writes a new file at `path`. On ext4, one that is cut short and written again goes to the disk.
pub fn write_afresh(path: &Path, text: &str) -> Result<()> {
    let _ = std::fs::remove_file(path);
    std::fs::write(path, text).map_err(|e| Error::file("write", path, e))
}

/// Copies the waves that a simulator left in `scratch`, if any, to `path`.
pub fn keep_waves(scratch: &Scratch, path: &Path) -> Result<()> {
    let vcd = scratch.path().join(crate::engine::sim::VCD);
    let Ok(mut source) = std::fs::File::open(&vcd) else { return Ok(()) };
    let kept = check_temporary_room().and_then(|()| {
        if waves::is_fst(path) {
            return waves::convert(&vcd, path);
        }
        let copied =
            std::fs::File::create(path).and_then(|mut file| io::copy(&mut source, &mut file));
        copied.map(drop).map_err(|e| Error::file("write", path, e))
    });
    let _ = std::fs::remove_file(vcd);
    kept
}
