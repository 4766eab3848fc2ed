//! The one way to run another program: with bounded memory, and never waited on for ever.

use super::Budget;
use crate::harness::{INTERRUPTED, waves};
use crate::verilated::build::toolchain::locate;
use crate::{Error, Result};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process_group};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;
use tempfile::TempDir;

/// A program that talks over a socket, its standard input. It ends when this is dropped.
pub struct Process {
    child: Child,
    socket: UnixStream,
    /// What the program has not yet taken of its input.
    unsent: Vec<u8>,
    /// Once this is set, nobody waits for the program any more.
    is_abandoned: Arc<AtomicBool>,
}

/// What a program is, which decides what it may do.
pub enum Role<'a> {
    /// Or any other program that starts further ones.
    Compiler,
    /// Runs a user's design, and can write only in these folders. Its output comes on the socket.
    Simulator(&'a [&'a Path]),
    /// The same, but what it prints is dropped.
    Worker(&'a [&'a Path]),
}

impl Process {
    pub fn start(command: &Command, role: Role, budget: Budget) -> Result<Self> {
        let program = Path::new(command.get_program());
        let found = locate(program).ok_or_else(|| not_installed(program))?;
        let start = || -> io::Result<Self> {
            let (socket, theirs) = UnixStream::pair()?;
            socket.set_nonblocking(true)?;
            let channel = || theirs.try_clone().map(OwnedFd::from).map(Stdio::from);
            let mut shell = Command::new("/bin/sh");
            let limits = format!("ulimit -c 0; ulimit -v {}", budget.mebibytes() << 10);
            shell.args(["-c", &format!("{{ {limits}; }} 2>/dev/null; exec \"$@\""), "sh"]);
            shell.arg(found).args(command.get_args()).stdin(channel()?);
            shell.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
            shell.current_dir(command.get_current_dir().unwrap_or(Path::new(".")));
            match role {
                Role::Worker(_) => shell.stdout(Stdio::null()).stderr(Stdio::null()),
                _ => shell.stdout(channel()?).stderr(channel()?),
            };
            let child = match role {
                // The compiler proper is a child of the command, and a group lets both be stopped.
                Role::Compiler => shell.process_group(0).spawn()?,
                Role::Simulator(folders) | Role::Worker(folders) => confined(&mut shell, folders)?,
            };
            Ok(Self { child, socket, unsent: Vec::new(), is_abandoned: Arc::default() })
        };
        start().map_err(|e| Error::file("run", program, e))
    }

    /// Never waits: what does not fit goes out during the next reads. If the process is gone, they
    /// will say so.
    pub fn send(&mut self, bytes: &[u8]) {
        self.unsent.extend_from_slice(bytes);
        let sent = match self.socket.write(&self.unsent) {
            Err(e) if is_passing(&e) => 0,
            other => other.unwrap_or(self.unsent.len()),
        };
        self.unsent.drain(..sent);
    }

    /// Waits a moment for output, or for room to send more.
    fn wait(&mut self) {
        const MOMENT: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
        let room = if self.unsent.is_empty() { PollFlags::empty() } else { PollFlags::OUT };
        let _ = poll(&mut [PollFd::new(&self.socket, PollFlags::IN | room)], Some(&MOMENT));
        if !self.unsent.is_empty() {
            self.send(&[]);
        }
    }

    pub fn close_input(&mut self) {
        let _ = self.socket.shutdown(std::net::Shutdown::Write);
    }

    /// Adds some output to `into` and gives its size: 0 at the end, and `None` past `deadline`.
    pub fn read(&mut self, into: &mut Vec<u8>, deadline: Option<Instant>) -> Result<Option<usize>> {
        let mut chunk = [0; 32 << 10];
        while deadline.is_none_or(|deadline| Instant::now() < deadline) {
            self.wait();
            let read = self.socket.read(&mut chunk);
            // Ctrl-C ends simulators too, which is no fault of the design.
            if INTERRUPTED.load(Ordering::Relaxed) || self.is_abandoned.load(Ordering::Relaxed) {
                return Err(Error::new("interrupted"));
            }
            let size = match read {
                Err(e) if is_passing(&e) => continue,
                other => other.unwrap_or(0),
            };
            into.extend_from_slice(&chunk[..size]);
            return Ok(Some(size));
        }
        Ok(None)
    }

    /// The start of all that it prints until it ends, or `None` if `deadline` comes first.
    pub fn read_to_end(&mut self, deadline: Instant) -> Result<Option<String>> {
        const KEPT: usize = 1 << 20;
        self.close_input();
        let mut log = Vec::new();
        while let Some(size) = self.read(&mut log, Some(deadline))? {
            log.truncate(KEPT);
            if size == 0 {
                return Ok(Some(String::from_utf8_lossy(&log).into()));
            }
        }
        Ok(None)
    }

    /// How a process whose output has ended did end.
    pub fn status(&mut self) -> Result<ExitStatus> {
        self.child.wait().map_err(Error::new)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

fn not_installed(program: &Path) -> Error {
    let package = if program == Path::new("vvp") { "iverilog".as_ref() } else { program };
    Error::file("run", program, "it is not installed")
        .help(format_args!("on Debian and Ubuntu, run `apt install {}`", package.display()))
}

/// Landlock binds a thread and all that it starts. An older kernel does without it.
#[cfg(target_os = "linux")]
fn confined(command: &mut Command, writable: &[&Path]) -> io::Result<Child> {
    use landlock::{ABI, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, path_beneath_rules};
    let restrict = || {
        let writes = AccessFs::from_write(ABI::V3);
        let allowed = writable.iter().copied().chain([Path::new("/dev/null")]);
        let rules = Ruleset::default().handle_access(writes)?.create()?;
        rules.add_rules(path_beneath_rules(allowed, writes))?.restrict_self()
    };
    let start = || restrict().map_err(io::Error::other).and_then(|_| command.spawn());
    std::thread::scope(|scope| scope.spawn(start).join().expect("starting does not panic"))
}

#[cfg(not(target_os = "linux"))]
fn confined(command: &mut Command, _: &[&Path]) -> io::Result<Child> {
    command.spawn()
}

/// What a compiler said, and whether it claimed success.
pub struct Log {
    pub text: String,
    pub success: bool,
}

/// Runs a compiler to its end. It is an error if it is missing or goes over its budget.
pub fn compile(command: &Command, budget: Budget) -> Result<Log> {
    compile_unless(&Arc::default(), command, budget)
}

/// The same, but it stops the compiler as soon as the build `is_abandoned`.
pub fn compile_unless(
    is_abandoned: &Arc<AtomicBool>,
    command: &Command,
    budget: Budget,
) -> Result<Log> {
    let tool = Path::new(command.get_program()).file_name().unwrap_or_default().display();
    let over = |limit: String| {
        Error::new(format_args!("{tool} needs more than {limit} to build the design")).help(
            format_args!(
                "look for a `generate` or a loop that is far too large; if there is none, {}",
                budget.advice()
            ),
        )
    };
    let mut process = Process::start(command, Role::Compiler, budget)?;
    process.is_abandoned = is_abandoned.clone();
    let text = process.read_to_end(Instant::now() + budget.build())?;
    let text = text.ok_or_else(|| over(format!("{} s", budget.build().as_secs_f64())))?;
    let success = process.status()?.success();
    let signs = ["bad_alloc", "out of memory", "memory exhausted", "annot allocate memory"];
    if !success && signs.iter().any(|sign| text.contains(sign)) {
        return Err(over(format!("{} MiB of memory", budget.mebibytes())));
    }
    Ok(Log { text, success })
}

/// The error for a design that `tool` refuses, with the start of what it said.
pub fn refusal<'a>(tool: &str, lines: impl Iterator<Item = &'a str>) -> Error {
    const MOST_LINES: usize = 16;
    let lines: Vec<_> = lines.take(MOST_LINES).collect();
    Error::new(format_args!("{tool} cannot build the design:\n{}", lines.join("\n")))
}

/// A temporary folder, so that no file that a tool or a design writes lands among the user's.
pub struct Scratch(TempDir);

impl Scratch {
    /// It has a link to each of `tables`, under the name by which the design reads it.
    pub fn new(tables: &[(String, PathBuf)]) -> Result<Self> {
        let failed = |e| Error::file("write to", &std::env::temp_dir(), e);
        let folder = TempDir::new().map_err(failed)?;
        for (name, file) in tables {
            let link = folder.path().join(name);
            link.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(failed)?;
            std::os::unix::fs::symlink(file, link).map_err(failed)?;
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
    let vcd = scratch.path().join(super::VCD);
    let Ok(mut source) = std::fs::File::open(&vcd) else { return Ok(()) };
    let kept = if waves::is_fst(path) {
        waves::convert(&vcd, path)
    } else {
        let copied =
            std::fs::File::create(path).and_then(|mut file| io::copy(&mut source, &mut file));
        copied.map(drop).map_err(|e| Error::file("write", path, e))
    };
    let _ = std::fs::remove_file(vcd);
    kept
}
