//! A serial port whose every wait has a deadline, and whose errors say what to do.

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
use std::time::{Duration, Instant};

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

    /// Sends `bytes`, or as many as the port takes by `deadline`. The rest are as good as lost.
    pub fn write(&mut self, mut bytes: &[u8], deadline: Instant) -> Result<()> {
        while !bytes.is_empty() && Instant::now() < deadline {
            match self.nonblocking.write(bytes) {
                Ok(count) => bytes = &bytes[count..],
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    let left = deadline.saturating_duration_since(Instant::now()).try_into().ok();
                    // Whatever went wrong, the next write says so.
                    _ = poll(&mut [PollFd::new(&self.nonblocking, PollFlags::OUT)], left.as_ref());
                }
                Err(error) => return Err(self.lost(&error)),
            }
        }
        Ok(())
    }

    /// The next bytes to arrive, or none once `deadline` has passed.
    pub fn read(&mut self, deadline: Instant) -> Result<Vec<u8>> {
        let mut buffer = [0; 1024];
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            if INTERRUPTED.load(Ordering::Relaxed) {
                return Err(Error::new("interrupted"));
            }
            self.serial.set_timeout(left).map_err(|error| self.lost(&error.into()))?;
            match self.serial.read(&mut buffer) {
                Ok(0) => return Err(self.lost(&ErrorKind::UnexpectedEof.into())),
                Ok(count) => return Ok(buffer[..count].to_vec()),
                Err(error) => match error.kind() {
                    ErrorKind::TimedOut | ErrorKind::Interrupted => {}
                    _ => return Err(self.lost(&error)),
                },
            }
        }
        Ok(Vec::new())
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
