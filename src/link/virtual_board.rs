//! A simulated board behind a pseudo-terminal, which a host opens like any serial port.

use crate::harness::INTERRUPTED;
use crate::harness::uart::{Receiver, Sender};
use crate::{Error, Result, Stop};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use rustix::termios::{self, OptionalActions};
use rustix::{fs, io, pty};
use std::convert::Infallible;
use std::ffi::OsString;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

/// Bits of simulated time between two looks at the terminal.
const SLICE_BITS: u64 = 640;
/// Bits for which both the line and the board must be quiet before the clock stops.
const SETTLE_BITS: u64 = 20;
const MOST_UNREAD: usize = 64 << 10;
/// With no host, a terminal is always ready to say so, and cannot be waited on.
const HOST_POLL: Duration = Duration::from_millis(20);
/// With a host, an idle board wakes this often only to notice Ctrl-C.
const IDLE_WAIT: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000_000 };

/// The pins of a simulated board.
pub trait Board {
    /// Runs one clock cycle with this level on the receive pin, and returns the transmit pin's.
    fn cycle(&mut self, rx: bool) -> Result<bool, Stop>;

    /// Whether the board may yet send something, even if it hears no more.
    fn is_busy(&self) -> bool;

    /// The host has closed the port.
    fn hang_up(&mut self) -> Result<(), Stop> {
        Ok(())
    }
}

/// The rates that a board was built for.
#[derive(Clone, Copy, Debug)]
pub struct Rates {
    pub clock_hz: u32,
    pub baud: u32,
}

/// The board's end of a pseudo-terminal.
pub struct Terminal {
    master: OwnedFd,
    path: PathBuf,
}

impl Terminal {
    pub fn open() -> Result<Self> {
        Self::open_raw()
            .map_err(|errno| Error::new(format_args!("cannot open a pseudo-terminal: {errno}")))
    }

    fn open_raw() -> io::Result<Self> {
        let master = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY)?;
        pty::grantpt(&master)?;
        pty::unlockpt(&master)?;
        fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
        let path = PathBuf::from(OsString::from_vec(pty::ptsname(&master, [])?.into_bytes()));

        let slave = fs::open(&path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty())?;
        let mut settings = termios::tcgetattr(&slave)?;
        settings.make_raw();
        termios::tcsetattr(&slave, OptionalActions::Now, &settings)?;
        Ok(Self { master, path })
    }

    /// What a host opens.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Serves one host after another, until Ctrl-C. The clock runs only while there is something to do.
    pub fn serve(&self, board: &mut impl Board, rates: Rates) -> Result<Infallible, Stop> {
        let failed = |errno| Error::file("serve", &self.path, errno);
        let mut line = Line::new(rates);
        let mut unread = Vec::new();
        while !INTERRUPTED.load(Ordering::Relaxed) {
            // A host that is stopped for a while finds its bytes later, as a serial driver keeps them.
            unread.extend(line.run(board)?);
            unread.drain(..io::write(&self.master, &unread).unwrap_or(0));
            unread.truncate(MOST_UNREAD);

            let events = self.wait(line.is_quiet(), !unread.is_empty()).map_err(failed)?;
            let mut bytes = [0; 1024];
            if events.contains(PollFlags::HUP) {
                while io::read(&self.master, &mut bytes).is_ok_and(|count| count > 0) {}
                unread.clear();
                line.sender = Sender::new(rates.baud);
                board.hang_up()?;
                std::thread::sleep(HOST_POLL);
            } else if line.now >= line.sender.idle_at() {
                let count = io::read(&self.master, &mut bytes).unwrap_or(0);
                line.send(&bytes[..count]);
            }
        }
        Err(Error::new("interrupted").into())
    }

    fn wait(&self, idle: bool, has_output: bool) -> io::Result<PollFlags> {
        let room = if has_output { PollFlags::OUT } else { PollFlags::empty() };
        let mut master = [PollFd::new(&self.master, PollFlags::IN | room)];
        let timeout = if idle { IDLE_WAIT } else { Timespec::default() };
        match poll(&mut master, Some(&timeout)) {
            Ok(_) | Err(Errno::INTR) => Ok(master[0].revents()),
            Err(errno) => Err(errno),
        }
    }
}

/// Both wires, bit by bit. Times are simulated picoseconds.
struct Line {
    sender: Sender,
    receiver: Receiver,
    period: u64,
    now: u64,
    last_busy: u64,
}

impl Line {
    fn new(rates: Rates) -> Self {
        Self {
            sender: Sender::new(rates.baud),
            receiver: Receiver::new(rates.baud),
            period: 1_000_000_000_000 / u64::from(rates.clock_hz),
            now: 0,
            last_busy: 0,
        }
    }

    fn send(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            // No real host can answer a byte before its stop bit is over.
            self.sender.level(self.now);
            self.sender.gap(2 * self.sender.bit_time());
            bytes.iter().for_each(|&byte| self.sender.send(byte));
        }
    }

    fn is_quiet(&self) -> bool {
        self.now > self.last_busy.max(self.sender.idle_at()) + SETTLE_BITS * self.sender.bit_time()
    }

    /// Runs the board for a slice of time, and returns the bytes that it sent.
    fn run(&mut self, board: &mut impl Board) -> Result<Vec<u8>, Stop> {
        let end = self.now + SLICE_BITS * self.sender.bit_time();
        let mut bytes = Vec::new();
        while self.now < end && !self.is_quiet() {
            self.now += self.period;
            let tx = board.cycle(self.sender.level(self.now))?;
            bytes.extend(self.receiver.sample(self.now, tx).and_then(Result::ok));
            if board.is_busy() {
                self.last_busy = self.now;
            }
        }
        Ok(bytes)
    }
}
