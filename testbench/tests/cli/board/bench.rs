//! A virtual board, and a cable to it that a test can tamper with.

use crate::support::{Ran, Sandbox};
use cosim::Rng;
use rustix::process::{Pid, Signal, kill_process};
use serialport::{SerialPort, TTYPort};
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::process::{Child, Stdio};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// Runs `cosim WORDS --port PORT` in an empty folder.
pub fn on_port(words: &str, port: &str) -> Ran {
    Sandbox::new().run(&format!("{words} --port {port}"))
}

pub const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

pub fn stuffed(bytes: &[u8]) -> Vec<u8> {
    [&[0], &cobs::encode_vec(bytes)[..], &[0]].concat()
}

/// `content` as it goes on the line.
pub fn frame(content: &[u8]) -> Vec<u8> {
    stuffed(&[content, &CRC.checksum(content).to_le_bytes()].concat())
}

/// The content and CRC of the next frame.
pub fn read_frame(port: &mut TTYPort) -> Vec<u8> {
    port.set_timeout(Duration::from_secs(10)).unwrap();
    let line = std::iter::repeat_with(|| {
        let mut byte = [0];
        port.read_exact(&mut byte).map(|()| byte[0]).unwrap()
    });
    let stuffed = line.take(5000).skip_while(|&byte| byte == 0).take_while(|&byte| byte != 0);
    let stuffed = Vec::from_iter(stuffed);
    let frame = cobs::decode_vec(&stuffed).unwrap();
    assert!(stuffed.len() <= frame.len() + 1 + frame.len() / 254);
    frame
}

/// A `cosim board` process.
pub struct VirtualBoard {
    pub process: Child,
    pub port: String,
}

impl VirtualBoard {
    /// The scripts for mutation and coverage add their options through `COSIM_BOARD_OPTIONS`.
    pub fn start(words: &str) -> Self {
        let options = std::env::var("COSIM_BOARD_OPTIONS").unwrap_or_default();
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(&format!("board {words} {options}"));
        let mut process = command.stdout(Stdio::piped()).spawn().unwrap();
        let first_line = BufReader::new(process.stdout.take().unwrap()).lines().next();
        Self { process, port: first_line.expect("the board did not start").unwrap() }
    }

    pub fn open(&self) -> TTYPort {
        serialport::new(&self.port, 115_200).exclusive(false).open_native().unwrap()
    }
}

impl Drop for VirtualBoard {
    fn drop(&mut self) {
        _ = kill_process(Pid::from_child(&self.process), Signal::INT);
        _ = self.process.wait();
    }
}

/// A terminal with nothing behind it: the far end, and the path that a host opens.
pub fn bare_terminal() -> (TTYPort, TTYPort, String) {
    let (master, slave) = TTYPort::pair().unwrap();
    let path = slave.name().unwrap();
    (master, slave, path)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    ToBoard,
    ToHost,
}

/// Carries bytes between a board and a terminal of its own, until it is dropped.
pub struct Cable {
    pub port: String,
    pulled: Arc<AtomicBool>,
    wires: Vec<JoinHandle<()>>,
    /// Keeps the terminal alive between hosts.
    _slave: TTYPort,
}

impl Cable {
    /// `tamper` says what each byte arrives as, if at all.
    pub fn new(
        board: &VirtualBoard,
        tamper: impl FnMut(Way, u8) -> Option<u8> + Send + 'static,
    ) -> Self {
        let (host, _slave, port) = bare_terminal();
        let board = board.open();
        let pulled = Arc::new(AtomicBool::new(false));
        let tamper = Arc::new(Mutex::new(tamper));
        let wires = [(Way::ToBoard, &host, &board), (Way::ToHost, &board, &host)].map(|wire| {
            let way = wire.0;
            let mut from = share(wire.1);
            let mut to = share(wire.2);
            let pulled = pulled.clone();
            let tamper = tamper.clone();
            thread::spawn(move || {
                let mut bytes = [0; 1024];
                while !pulled.load(Ordering::Relaxed) {
                    let count = match from.read(&mut bytes) {
                        Err(error) if error.kind() == ErrorKind::TimedOut => continue,
                        result => result.unwrap_or(0),
                    };
                    let pass = |&byte| tamper.lock().unwrap()(way, byte);
                    let passed: Vec<u8> = bytes[..count].iter().filter_map(pass).collect();
                    if count == 0 || to.write_all(&passed).is_err() {
                        break;
                    }
                }
            })
        });
        Self { port, pulled, wires: wires.into(), _slave }
    }
}

fn share(port: &TTYPort) -> TTYPort {
    let mut shared = port.try_clone_native().unwrap();
    shared.set_timeout(Duration::from_millis(200)).unwrap();
    shared
}

impl Drop for Cable {
    fn drop(&mut self) {
        self.pulled.store(true, Ordering::Relaxed);
        self.wires.drain(..).for_each(|wire| _ = wire.join());
    }
}

/// Drops or flips about one byte in `period` each way, and counts them.
pub fn noisy(board: &VirtualBoard, period: usize) -> (Cable, Arc<AtomicUsize>) {
    let faults = Arc::new(AtomicUsize::new(0));
    let mut rng = Rng::new(1);
    let count = faults.clone();
    let cable = Cable::new(board, move |_, byte| {
        if rng.below(period) > 0 {
            return Some(byte);
        }
        count.fetch_add(1, Ordering::Relaxed);
        rng.one_in(2).then(|| byte ^ (1 << rng.below(8)))
    });
    (cable, faults)
}
