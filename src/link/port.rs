//! A serial port whose every wait is short, and whose errors say what to do.

use crate::harness::INTERRUPTED;
use crate::{Error, Result};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use serialport::{ClearBuffer, SerialPort, TTYPort};
use std::fmt::{self, Display};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

/// One wait for the far end. A USB adapter can add 16 ms to its answer.
pub const WAIT: Duration = Duration::from_millis(50);
/// So many waits in a row show that the far end is gone. They are counted, not timed, so that a
/// process that was stopped for a while has lost only one.
pub const MOST_WAITS: u32 = 60;

/// An open port: 8 data bits, no parity, 1 stop bit, no flow control, and no other user.
pub struct Port {
    path: PathBuf,
    baud: u32,
    serial: TTYPort,
    /// The same device. `serial` blocks on a write, for ever if the far end has stopped reading.
    nonblocking: File,
}

impl Port {
    pub fn open(path: &Path, baud: u32) -> Result<Self> {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let nonblocking =
            rustix::fs::open(path, flags, Mode::empty()).map_err(|errno| refusal(path, errno))?;
        if !rustix::termios::isatty(&nonblocking) {
            return Err(refusal(path, Errno::NOTTY));
        }
        // macOS refuses to give a pseudo-terminal a rate, and with 0 none is asked for.
        let is_virtual =
            cfg!(target_os = "macos") && path.to_string_lossy().starts_with("/dev/ttys");
        let serial = serialport::new(path.to_string_lossy(), if is_virtual { 0 } else { baud })
            .open_native();
        // That takes two locks. Keep only the one that dies with this process: on a
        // pseudo-terminal the other outlives a killed host, and shuts out all later ones.
        rustix::termios::ioctl_tiocnxcl(&nonblocking).map_err(|errno| refusal(path, errno))?;
        let serial = serial.map_err(|error| match error.kind {
            serialport::ErrorKind::NoDevice => refusal(path, Errno::BUSY),
            _ => Error::file("set up", path, format_args!("{error}, at {baud} baud")),
        })?;
        if let Some(actual) = serial.baud_rate().ok().filter(|_| !is_virtual) {
            check_rate(path, baud, actual)?;
        }
        serial.clear(ClearBuffer::Input).map_err(|error| Error::file("set up", path, error))?;
        Ok(Self { path: path.to_owned(), baud, serial, nonblocking: nonblocking.into() })
    }

    pub fn baud(&self) -> u32 {
        self.baud
    }

    /// How long `bytes` take on the line.
    pub fn line_time(&self, bytes: usize) -> Duration {
        Duration::from_secs(10 * bytes as u64) / self.baud
    }

    /// Sends `bytes`. False if the far end has stopped taking them.
    pub fn write(&mut self, mut bytes: &[u8]) -> Result<bool> {
        // The driver makes room only once it has sent a good part of its buffer.
        let wait = (WAIT + self.line_time(64)).try_into().ok();
        let mut waits = 0;
        while !bytes.is_empty() && waits < MOST_WAITS {
            match self.nonblocking.write(bytes) {
                Ok(count) => {
                    bytes = &bytes[count..];
                    waits = 0;
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    waits += 1;
                    // Whatever went wrong, the next write says so.
                    _ = poll(&mut [PollFd::new(&self.nonblocking, PollFlags::OUT)], wait.as_ref());
                }
                Err(error) => return Err(self.lost(&error)),
            }
        }
        Ok(bytes.is_empty())
    }

    /// The next bytes to arrive, or none if the line stays silent for so long.
    pub fn read(&mut self, silence: Duration) -> Result<Vec<u8>> {
        let mut buffer = [0; 1024];
        self.serial.set_timeout(silence).map_err(|error| self.lost(&error.into()))?;
        while !INTERRUPTED.load(Ordering::Relaxed) {
            match self.serial.read(&mut buffer) {
                Ok(0) => return Err(self.lost(&ErrorKind::UnexpectedEof.into())),
                Ok(count) => return Ok(buffer[..count].to_vec()),
                Err(error) if error.kind() == ErrorKind::TimedOut => return Ok(Vec::new()),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(self.lost(&error)),
            }
        }
        Err(Error::new("interrupted"))
    }

    fn lost(&self, cause: &io::Error) -> Error {
        Error::new(format_args!("{self} was disconnected in mid-run: {cause}"))
            .help("check the cable and the board's power")
    }
}

impl Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}

/// An FTDI adapter that is asked for more than it can do falls back to 9,600 baud, with no error.
fn check_rate(path: &Path, asked: u32, actual: u32) -> Result<()> {
    if asked.abs_diff(actual) <= asked / 25 {
        return Ok(());
    }
    Err(Error::file(
        "set up",
        path,
        format_args!("it runs at {actual} baud when it is asked for {asked}"),
    )
    .help("build the bitstream for a rate that the adapter has; most stop at 3000000"))
}

/// Why `path` cannot be opened, in the user's terms.
fn refusal(path: &Path, errno: Errno) -> Error {
    let list = "`cosim ports` lists the serial ports of this machine";
    let (cause, advice) = match errno {
        Errno::NOENT | Errno::NODEV | Errno::NXIO => ("there is no such port", list),
        Errno::NOTTY | Errno::ISDIR => ("it is not a serial port", list),
        Errno::ACCESS | Errno::PERM => (
            "permission denied",
            "join the `dialout` group with `sudo usermod -aG dialout $USER`, and log in again",
        ),
        Errno::BUSY => ("the port is busy", "close the terminal program or the cosim that has it"),
        _ => return Error::file("open", path, errno),
    };
    Error::file("open", path, cause).help(advice)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_rate_that_the_adapter_did_not_take_is_refused() {
        let check = |asked, actual| super::check_rate("tty".as_ref(), asked, actual);
        assert!(check(115_200, 115_384).is_ok());
        assert!(check(4_000_000, 9600).unwrap_err().to_string().contains("runs at 9600 baud"));
    }
}
