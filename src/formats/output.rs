//! Where results go. A file appears whole or not at all, and until then an old one stays as it is.

use super::in_use;
use crate::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// What a shell reports for a program that wrote to a closed pipe.
const EXIT_CLOSED_PIPE: i32 = 141;

pub enum Output {
    Stdout(BufWriter<io::Stdout>),
    /// The draft has no name, so that even a killed process leaves nothing behind.
    File {
        path: PathBuf,
        draft: BufWriter<File>,
    },
}

impl Output {
    pub fn stdout() -> Self {
        Self::Stdout(BufWriter::new(io::stdout()))
    }

    /// Starts a file that the user has named, or standard output for `-`.
    pub fn create(path: &Path) -> Result<Self> {
        let output = Self::start(path)?;
        if matches!(output, Self::File { .. }) {
            in_use::reserve(path)?;
        }
        Ok(output)
    }

    fn start(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::stdout());
        }
        if path.is_dir() {
            return Err(Error::file("write", path, "it is a folder"));
        }
        let draft = if is_special(path) {
            tempfile::tempfile()
        } else {
            tempfile::tempfile_in(folder_of(path))
        };
        let draft = draft.map_err(|e| Error::file("write", path, e.kind()))?;
        Ok(Self::File { path: path.into(), draft: BufWriter::new(draft) })
    }

    /// As `create`, or standard output with no `path`; refuses to replace `input`.
    pub fn apart_from(input: &Path, path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::stdout()) };
        // A folder is no such input, as reading it will tell.
        if !input.is_dir() {
            in_use::protect(input)?;
        }
        Self::create(path)
    }

    /// Writes a file whose name cosim has chosen, or standard output for `-`.
    pub fn save(path: &Path, bytes: &[u8]) -> Result<()> {
        let mut output = Self::start(path)?;
        if matches!(output, Self::File { .. })
            && let Err(refusal) = in_use::claim(path)
        {
            // A saved case that is run again may be saved just as it was.
            return fs::read(path).is_ok_and(|old| old == bytes).then_some(()).ok_or(refusal);
        }
        output.write_with(|out| out.write_all(bytes))?;
        output.commit()
    }

    /// Whether this would put bytes on a terminal.
    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Stdout(out) if io::IsTerminal::is_terminal(out.get_ref()))
    }

    pub fn write_with(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        match self {
            Self::File { path, draft } => write(draft).map_err(|e| Error::file("write", path, e)),
            Self::Stdout(out) => write(out).map_err(|e| match e.kind() {
                // The reader has all that it wants, as with `| head`.
                io::ErrorKind::BrokenPipe => std::process::exit(EXIT_CLOSED_PIPE),
                _ => Error::new(format_args!("cannot write to standard output: {e}")),
            }),
        }
    }

    /// Writes a line at once, with its colours only where they are wanted.
    pub fn styled_line(&mut self, text: &str) -> Result<()> {
        let coloured = self.is_terminal()
            && anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
        let text =
            if coloured { text.to_owned() } else { anstream::adapter::strip_str(text).to_string() };
        self.write_with(|out| writeln!(out, "{text}").and_then(|()| out.flush()))
    }

    pub fn json(&mut self, value: &impl serde::Serialize) -> Result<()> {
        self.write_with(|out| {
            serde_json::to_writer_pretty(&mut *out, value)?;
            writeln!(out).and_then(|()| out.flush())
        })
    }

    /// Puts the file in place. Dropping an `Output` instead discards it.
    pub fn commit(mut self) -> Result<()> {
        self.write_with(|out| out.flush())?;
        let Self::File { path, draft } = &mut self else { return Ok(()) };
        publish(draft.get_mut(), path).map_err(|e| Error::file("write", path, e))
    }
}

/// Whether writing to either path, which need not exist, would replace the same file.
pub fn same_place(first: &Path, second: &Path) -> bool {
    real_path(first) == real_path(second)
}

/// The absolute form of `path` with no links, even if its last parts do not exist yet.
pub fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(_), Some(name)) => real_path(folder_of(path)).join(name),
        (Some(parent), None) if path.ends_with("..") => folder_of(&real_path(parent)).into(),
        _ => path.into(),
    })
}

fn publish(draft: &mut File, path: &Path) -> io::Result<()> {
    draft.rewind()?;
    if is_special(path) {
        return io::copy(draft, &mut File::options().append(true).open(path)?).map(drop);
    }
    // Write through a symbolic link, and keep the mode of a file that is replaced.
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let mode = path.metadata().map_or(fs::Permissions::from_mode(0o666), |data| data.permissions());
    let mut named = tempfile::Builder::new().permissions(mode).tempfile_in(folder_of(&path))?;
    io::copy(draft, named.as_file_mut())?;
    named.persist(path).map(drop).map_err(|e| e.error)
}

/// A device or a pipe, which must be written to and never replaced.
pub(super) fn is_special(path: &Path) -> bool {
    path.starts_with("/dev") && !path.starts_with("/dev/shm")
        || path.metadata().is_ok_and(|data| !data.is_file())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path` as a word of a command, where it must not look like an option.
pub(crate) fn as_argument(path: &Path) -> std::ffi::OsString {
    let dashed = path.as_os_str().as_encoded_bytes().starts_with(b"-") && path != Path::new("-");
    if dashed { Path::new(".").join(path).into() } else { path.into() }
}
