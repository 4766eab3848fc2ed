//! What a simulator prints while it runs one program, read under limits of time and size.
//!
//! Both simulators run in child processes and speak the same lines. Amid whatever the design
//! prints come marks: `cycle N` as a cycle starts, counted from 1 after reset, `port LINE` for a
//! write seen at the ports, and `end WHY`, with no reason if every cycle ran.

use crate::formats::text::split_at_byte;
use crate::mips::log::{self, Entry, Line};
use crate::{Error, Result};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// What opens a mark. It need not open a line, since a design may leave one unfinished.
pub const MARK: &str = "#cosim ";

/// A design that finishes no cycle in this time is taken to hang.
const PATIENCE: Duration = Duration::from_secs(5);
/// A design may print this much, and a further allowance for each cycle.
const OUTPUT_BYTES: u64 = 1 << 20;
const OUTPUT_BYTES_A_CYCLE: u64 = 8 << 10;

/// A write that the design reported.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Logged {
    pub cycle: u64,
    /// The line as printed, if a field of it is not a number.
    pub entry: Result<Entry, String>,
}

impl std::fmt::Display for Logged {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.entry {
            Ok(entry) => entry.fmt(f),
            Err(line) => f.write_str(line),
        }
    }
}

/// Why a run stopped short.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The design ended the simulation, or the simulator did and said why.
    Ended(String),
    Hung,
    Flooded,
    Crashed(String),
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Ended(why) => write!(f, "the simulation ended: {why}"),
            Self::Hung => write!(
                f,
                "the design hangs: no cycle finished in {} s, so a loop never ends or \
                 combinational logic never settles",
                PATIENCE.as_secs()
            ),
            Self::Flooded => write!(f, "the design floods its log"),
            Self::Crashed(status) => write!(f, "the simulator crashed ({status})"),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Transcript {
    pub writes: Vec<Logged>,
    /// The first line that the design printed after reset and that is not a write.
    pub stray_line: Option<String>,
    /// The last cycle that began; `None` if reset never ended.
    pub cycle: Option<u64>,
    pub stop: Option<Stop>,
    /// Signs of life, which may come during reset too.
    marks: u64,
}

impl Transcript {
    /// Takes in one line, and says whether it was the last.
    fn take(&mut self, line: &str, own_log: bool) -> bool {
        let marked = |at| Some((&line[..at], line[at..].strip_prefix(MARK)?));
        let (printed, mark) =
            line.bytes().rposition(|byte| byte == b'#').and_then(marked).unwrap_or((line, ""));
        if own_log {
            self.record(printed);
        }
        match split_at_byte(mark, b' ').unwrap_or((mark, "")) {
            ("cycle", number) => {
                self.marks += 1;
                self.cycle = number.parse().ok().filter(|&cycle| cycle > 0).or(self.cycle);
            }
            ("port", line) => self.record(line),
            ("end", why) => {
                self.stop = (!why.is_empty()).then(|| Stop::Ended(why.into()));
                return true;
            }
            _ => {}
        }
        false
    }

    fn record(&mut self, line: &str) {
        let Some(cycle) = self.cycle.filter(|_| !line.is_empty()) else { return };
        let shown = || line.trim().chars().filter(|c| !c.is_control()).take(100).collect();
        match log::parse_line(line) {
            Line::Entry(entry) => self.writes.push(Logged { cycle, entry: Ok(entry) }),
            Line::Malformed => {
                let line: String = shown();
                let from_pc = line.find('@').map_or(&*line, |at| &line[at..]);
                self.writes.push(Logged { cycle, entry: Err(from_pc.into()) });
            }
            Line::Ignored if self.stray_line.is_none() && !line.contains("0 <=") => {
                self.stray_line = Some(shown());
            }
            Line::Ignored => {}
        }
    }
}

/// A simulator's process, which ends when this is dropped.
pub struct Process(Child);

impl Process {
    pub fn spawn(command: &mut Command) -> Result<Self> {
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let child = piped.spawn();
        child.map(Self).map_err(|e| Error::file("run", command.get_program().as_ref(), e))
    }

    /// Sends a line. If the process is gone, [`Self::transcript`] will say so.
    pub fn send(&mut self, line: &str) {
        let _ = self.0.stdin.as_mut().map(|input| input.write_all(line.as_bytes()));
    }

    /// Reads one run. Unless `own_log`, what the design itself prints is passed over.
    pub fn transcript(&mut self, own_log: bool) -> Transcript {
        let mut transcript = Transcript::default();
        if let Err(stop) = self.read_into(&mut transcript, own_log) {
            transcript.stop = Some(stop);
        }
        transcript
    }

    fn read_into(&mut self, transcript: &mut Transcript, own_log: bool) -> Result<(), Stop> {
        let (mut pending, mut chunk) = (Vec::new(), vec![0; 1 << 16]);
        let (mut total, mut deadline) = (0, Instant::now() + PATIENCE);
        loop {
            let size = self.read(&mut chunk, deadline)?;
            let marks = transcript.marks;
            let newline = chunk[..size].iter().rposition(|&byte| byte == b'\n');
            let (whole, rest) = chunk[..size].split_at(newline.map_or(0, |at| at + 1));
            if newline.is_some() {
                pending.extend_from_slice(whole);
                // The strict decoder is much the faster.
                let text = str::from_utf8(&pending)
                    .map_or_else(|_| String::from_utf8_lossy(&pending), Into::into);
                if text.lines().any(|l| transcript.take(l, own_log)) {
                    return Ok(());
                }
                pending.clear();
            }
            pending.extend_from_slice(rest);
            if transcript.marks != marks {
                deadline = Instant::now() + PATIENCE;
            }
            total += size as u64;
            let allowance = OUTPUT_BYTES_A_CYCLE.saturating_mul(transcript.cycle.unwrap_or(0));
            if total > OUTPUT_BYTES.saturating_add(allowance) {
                return Err(Stop::Flooded);
            }
        }
    }

    /// At least one byte of output.
    fn read(&mut self, chunk: &mut [u8], deadline: Instant) -> Result<usize, Stop> {
        let output = self.0.stdout.as_mut().expect("`spawn` pipes the output");
        let left = deadline.checked_duration_since(Instant::now()).ok_or(Stop::Hung)?;
        let timeout = Timespec::try_from(left).ok();
        let wait = || poll(&mut [PollFd::new(output, PollFlags::IN)], timeout.as_ref());
        if rustix::io::retry_on_intr(wait) == Ok(0) {
            return Err(Stop::Hung);
        }
        match output.read(chunk) {
            Ok(size @ 1..) => Ok(size),
            _ => Err(match self.0.wait() {
                Ok(status) if status.code().is_some_and(|code| code <= 1) => {
                    Stop::Ended("the design called $finish, $stop or $fatal".into())
                }
                Ok(status) => Stop::Crashed(status.to_string()),
                Err(error) => Stop::Crashed(error.to_string()),
            }),
        }
    }

    /// Lets a process that has printed its last line finish writing its files.
    pub fn finish(mut self) {
        let _ = wait_timeout::ChildExt::wait_timeout(&mut self.0, PATIENCE);
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
