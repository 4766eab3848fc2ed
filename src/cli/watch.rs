//! `--watch`: runs the command again on each save, each time in a process of its own.
//!
//! It looks at the files' times, since WSL sends no notice of a change on a Windows drive.

use super::{EXIT_ERROR, EXIT_MISMATCH};
use crate::harness::INTERRUPTED;
use crate::hdl::{is_source, with_listed};
use crate::report::class::Handover;
use crate::report::text::{GREEN, RED};
use crate::request::Request;
use crate::{Error, Result};
use rustix::process::{Pid, Signal, kill_process};
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::Ordering;
use std::time::{Duration, SystemTime};
use walkdir::WalkDir;

const PAUSE: Duration = Duration::from_millis(150);
/// Besides sources, the files in a folder that a check may read.
const DATA: [&str; 8] = ["asm", "s", "hex", "mem", "dat", "coe", "toml", "zip"];

struct Watcher<'a> {
    inputs: Vec<PathBuf>,
    out: &'a Path,
    seen: Vec<(PathBuf, Option<(SystemTime, u64)>)>,
}

/// Ends only on Ctrl-C. The `inputs` are asked for again after each save.
pub fn run(request: &Request, inputs: &dyn Fn() -> Vec<PathBuf>) -> Result<bool> {
    let out = request.out();
    if inputs().iter().any(|input| input == Path::new("-")) {
        return Err(
            Error::new("--watch cannot read standard input again").help("save the table in a file")
        );
    }
    let mut once = request.clone();
    once.class.watch = false;
    let words = once.words().0;
    let mut watcher = Watcher { inputs: Vec::new(), out, seen: Vec::new() };
    let mut last = None::<Vec<OsString>>;
    loop {
        watcher.wait_for_a_save(inputs)?;
        if let Some(repeat) = &last {
            let scratch = tempfile::tempdir().map_err(Error::new)?;
            let quiet =
                [&repeat[..], &["--no-search".into(), "--out".into(), scratch.path().into()]]
                    .concat();
            match watcher.run(&quiet, Stdio::null)? {
                (None, _) => continue,
                (Some(0), _) => say(format_args!(
                    "{GREEN}The last failure now passes.{GREEN:#} The rest follows."
                )),
                (Some(status), said) if status == i32::from(EXIT_MISMATCH) => say(format_args!(
                    "{RED}The last failure is still there:{RED:#} {}",
                    said.summary.reason
                )),
                // The whole check will give the same error.
                _ => {}
            }
        }
        let (status, said) = watcher.run(&words, Stdio::inherit)?;
        // A run that is cut short, or a file that does not build, does not fix the last failure.
        last = said.repeat.or(last.filter(|_| status != Some(0)));
        if status.is_some() {
            say(format_args!("\nwatching for a save; press Ctrl-C to stop\n"));
        }
    }
}

fn say(line: std::fmt::Arguments) {
    let _ = writeln!(anstream::stderr(), "{line}");
}

fn pause() -> Result<()> {
    std::thread::sleep(PAUSE);
    if INTERRUPTED.load(Ordering::Relaxed) { Err(Error::new("interrupted")) } else { Ok(()) }
}

impl Watcher<'_> {
    fn files(&self) -> Vec<(PathBuf, Option<(SystemTime, u64)>)> {
        let mut all = self.inputs.clone();
        let out = self.out.canonicalize().ok();
        all.retain(|input| !input.is_dir());
        for input in &self.inputs {
            // The files beside a source may supply its modules.
            let walk = match input.parent().filter(|_| !input.is_dir()) {
                Some(home) => {
                    WalkDir::new(Path::new(".").join(home)).max_depth(is_source(input).into())
                }
                None => WalkDir::new(input),
            };
            let is_wanted = |entry: &walkdir::DirEntry| {
                let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
                let is_ours = entry.file_type().is_dir() && entry.path().canonicalize().ok() == out;
                entry.depth() == 0 || !is_hidden && !is_ours
            };
            let paths = walk
                .follow_links(true)
                .sort_by_file_name()
                .into_iter()
                .filter_entry(is_wanted)
                .flatten()
                .map(|entry| entry.into_path());
            all.extend(paths.filter(|path| {
                is_source(path)
                    || path
                        .extension()
                        .is_some_and(|end| DATA.iter().any(|data| end.eq_ignore_ascii_case(data)))
            }));
        }
        let stamp =
            |path: &Path| path.metadata().and_then(|data| Ok((data.modified()?, data.len()))).ok();
        all.into_iter()
            .map(|path| (stamp(&path), path))
            .map(|(stamp, path)| (path, stamp))
            .collect()
    }

    /// An editor may take several steps to save, so this also waits for the files to keep still.
    fn wait_for_a_save(&mut self, inputs: &dyn Fn() -> Vec<PathBuf>) -> Result<()> {
        while !self.inputs.is_empty() && self.files() == self.seen {
            pause()?;
        }
        loop {
            self.inputs = inputs().into_iter().flat_map(with_listed).collect();
            self.seen = self.files();
            pause()?;
            if self.files() == self.seen {
                return Ok(());
            }
        }
    }

    /// The exit status of `cosim` with `words` unless a save cuts it short, and what it found.
    fn run(&self, words: &[OsString], output: fn() -> Stdio) -> Result<(Option<i32>, Handover)> {
        let summary = tempfile::NamedTempFile::new().map_err(Error::new)?;
        let mut command = Command::new(std::env::current_exe().map_err(Error::new)?);
        command.args(words).arg("--summary").arg(summary.path());
        let mut child = command.stdout(output()).stderr(output()).spawn().map_err(Error::new)?;
        let status = loop {
            if let Some(status) = child.try_wait().map_err(Error::new)? {
                break Some(status.code().unwrap_or(EXIT_ERROR.into()));
            }
            let paused = pause();
            if paused.is_err() || self.files() != self.seen {
                let _ = kill_process(Pid::from_child(&child), Signal::INT);
                child.wait().map_err(Error::new)?;
                break paused.map(|()| None)?;
            }
        };
        Ok((status, serde_json::from_reader(summary.as_file()).unwrap_or_default()))
    }
}
