//! The one way to run another program: with bounded memory and processor time.

mod clock;
mod scratch;

pub use clock::{Clock, MOMENT};
pub use scratch::{Scratch, check_room, check_temporary_room, clear_up, keep_waves, write_afresh};

use crate::error::Kind;
use crate::harness::INTERRUPTED;
use crate::request::Budget;
use crate::verilated::build::toolchain::locate;
use crate::{Error, Result};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process_group};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// A program that talks over a socket, its standard input. It ends when this is dropped.
pub struct Process {
    child: Child,
    clock: Clock,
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
        let temporary = scratch::root()?;
        let start = || -> io::Result<Self> {
            let (socket, theirs) = UnixStream::pair()?;
            socket.set_nonblocking(true)?;
            let channel = || theirs.try_clone().map(OwnedFd::from).map(Stdio::from);
            let mut shell = Command::new("/bin/sh");
            let limits = format!("ulimit -c 0; ulimit -v {}", budget.mebibytes() << 10);
            shell.args(["-c", &format!("{{ {limits}; }} 2>/dev/null; exec \"$@\""), "sh"]);
            shell.arg(found).args(command.get_args()).stdin(channel()?);
            shell.env("TMPDIR", temporary).env_remove("TMP");
            shell.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
            shell.current_dir(command.get_current_dir().unwrap_or(Path::new(".")));
            match role {
                Role::Worker(_) => shell.stdout(Stdio::null()).stderr(Stdio::null()),
                _ => shell.stdout(channel()?).stderr(channel()?),
            };
            let child = match role {
                // The compiler proper is a child of the command, and a group lets both be stopped.
                Role::Compiler => shell.process_group(0).spawn()?,
                Role::Simulator(folders) | Role::Worker(folders) => {
                    with_landlock(folders, |_| shell.spawn())?
                }
            };
            scratch::note_process(child.id(), true);
            let clock = Clock::new(child.id(), matches!(role, Role::Compiler));
            Ok(Self { child, clock, socket, unsent: Vec::new(), is_abandoned: Arc::default() })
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
        let moment = Timespec { tv_sec: 0, tv_nsec: MOMENT.subsec_nanos().into() };
        let room = if self.unsent.is_empty() { PollFlags::empty() } else { PollFlags::OUT };
        let _ = poll(&mut [PollFd::new(&self.socket, PollFlags::IN | room)], Some(&moment));
        if !self.unsent.is_empty() {
            self.send(&[]);
        }
    }

    pub fn close_input(&mut self) {
        let _ = self.socket.shutdown(std::net::Shutdown::Write);
    }

    /// The processor time that it has used so far.
    pub fn time(&mut self) -> Duration {
        self.clock.time()
    }

    /// Adds some output to `into` and gives its size: 0 at the end, and `None` once its
    /// [`Self::time`] has reached `limit`.
    pub fn read(&mut self, into: &mut Vec<u8>, limit: Duration) -> Result<Option<usize>> {
        let mut chunk = [0; 32 << 10];
        while self.time() < limit {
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

    /// The start of all that it prints until it ends, or `None` if that takes more than the
    /// `allowed` processor time.
    pub fn read_to_end(&mut self, allowed: Duration) -> Result<Option<String>> {
        const KEPT: usize = 1 << 20;
        self.close_input();
        let mut log = Vec::new();
        let limit = self.time().saturating_add(allowed);
        while let Some(size) = self.read(&mut log, limit)? {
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
        scratch::note_process(self.child.id(), false);
    }
}

/// Whether a program ended by a fault of its own, and not by anything from outside.
pub fn has_crashed(status: ExitStatus) -> bool {
    let faults = [Signal::SEGV, Signal::ABORT, Signal::FPE, Signal::ILL, Signal::TRAP];
    faults.iter().any(|fault| status.signal() == Some(fault.as_raw()))
}

/// Whether a tool's `log` says that it has reached its limit of memory.
pub fn lacks_memory(log: &str) -> bool {
    let signs = ["bad_alloc", "out of memory", "memory exhausted", "annot allocate memory"];
    signs.iter().any(|sign| log.contains(sign))
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

fn not_installed(program: &Path) -> Error {
    let package = if program == Path::new("vvp") { "iverilog".as_ref() } else { program };
    let message = format!("cannot run {}: it is not installed", program.display());
    Error::of_kind(Kind::NotInstalled, message)
        .help(format_args!("on Debian and Ubuntu, run `apt install {}`", package.display()))
}

/// Landlock binds a thread and all that it starts. An older kernel does without it.
#[cfg(target_os = "linux")]
fn with_landlock<T: Send>(
    writable: &[&Path],
    work: impl FnOnce(bool) -> io::Result<T> + Send,
) -> io::Result<T> {
    use landlock::{ABI, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, path_beneath_rules};
    let restrict = || {
        let writes = AccessFs::from_write(ABI::V3);
        let allowed = writable.iter().copied().chain([Path::new("/dev/null")]);
        let rules = Ruleset::default().handle_access(writes)?.create()?;
        rules.add_rules(path_beneath_rules(allowed, writes))?.restrict_self()
    };
    let start = || {
        let status = restrict().map_err(io::Error::other)?;
        work(status.ruleset != landlock::RulesetStatus::NotEnforced)
    };
    std::thread::scope(|scope| scope.spawn(start).join().expect("starting does not panic"))
}

#[cfg(not(target_os = "linux"))]
fn with_landlock<T>(_: &[&Path], work: impl FnOnce(bool) -> io::Result<T>) -> io::Result<T> {
    work(false)
}

pub const UNCONFINED: &str = "simulators run unconfined, because this system has no Landlock. \
    Check strangers' designs under an account that has nothing to lose";

/// Whether the kernel keeps a simulator from writing outside its own folder.
pub fn can_confine() -> bool {
    with_landlock(&[], Ok).unwrap_or(false)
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
        Error::of_kind(
            Kind::Limit,
            format_args!("{tool} needs more than {limit} to build the design"),
        )
        .help(format_args!(
            "look for a `generate` or a loop that is far too large; if there is none, {}",
            budget.advice()
        ))
    };
    let mut process = Process::start(command, Role::Compiler, budget)?;
    process.is_abandoned = is_abandoned.clone();
    let text = process.read_to_end(budget.build())?;
    let seconds = budget.build().as_secs_f64();
    let text = text.ok_or_else(|| over(format!("{seconds} s of processor time")))?;
    let success = process.status()?.success();
    check_temporary_room()?;
    if !success && lacks_memory(&text) {
        return Err(over(format!("{} MiB of memory", budget.mebibytes())));
    }
    let is_full = |line: &&str| line.contains("No space left on") || line.contains("Disk quota");
    if let Some(line) = text.lines().find(is_full).filter(|_| !success) {
        return Err(Error::new(format_args!("{tool} found a disk full: {line}")));
    }
    Ok(Log { text, success })
}

/// The error for a build that `tool` gave up, with the start of what it said. A tool that says
/// nothing about a design is broken, and has refused nothing.
pub fn refusal<'a>(tool: &str, lines: impl Iterator<Item = &'a str>) -> Error {
    const MOST_LINES: usize = 16;
    let said = lines.take(MOST_LINES).collect::<Vec<_>>().join("\n");
    let signs = [".v:", ".vhd:", "cosim_tb", "ssertion", "Segmentation fault", "root module"];
    if signs.iter().any(|sign| said.contains(sign)) {
        return Error::refusal(format_args!("{tool} cannot build the design:\n{said}"));
    }
    Error::new(format_args!("{tool} does not work here:\n{said}")).help("run `cosim doctor`")
}
