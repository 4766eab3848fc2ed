//! A design on Icarus or GHDL, driven over a pipe.
//!
//! A generated testbench reads a line for each step, `PICOSECONDS INPUT-BITS`, applies the inputs,
//! waits that long, and prints a mark and the output bits. So any Rust testbench runs on them
//! unchanged, though far slower than on Verilator.

use super::Budget;
use super::process::{Process, Role, Scratch, keep_waves, write_afresh};
use crate::harness::{Engine, PowerUp, Rtl};
use crate::verilated::{Direction, Edge, Pin, PortInfo};
use crate::{Error, Result, Stop};
use std::ffi::OsString;
use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

/// A design may print this much in one step; about as much is kept for a testbench to collect.
const MAX_PRINTED: usize = 4 << 20;

/// What differs between the simulators.
pub(super) struct Manner {
    pub name: &'static str,
    pub waves_argument: &'static str,
    /// How many ticks of its VCD make a picosecond.
    pub ticks: u64,
    /// The place and text of the design's own error, if this line of output is one.
    pub complaint: fn(&str) -> Option<String>,
    /// Whether this line says why the simulator gave up on the design.
    pub is_fatal: fn(&str) -> bool,
}

/// A design that is built and ready to run.
pub struct Piped {
    pub(super) manner: &'static Manner,
    /// Holds what was built.
    pub(super) _folder: Scratch,
    pub(super) command: Vec<OsString>,
    /// Starts the testbench's replies, among whatever the design prints. No design can know it.
    pub(super) mark: String,
    pub(super) tables: Vec<(String, PathBuf)>,
    pub(super) budget: Budget,
    pub ports: Vec<PortInfo>,
}

pub(super) fn fresh_mark() -> String {
    format!("@{:016x}:", RandomState::new().hash_one(()))
}

impl Piped {
    pub fn name(&self) -> &'static str {
        self.manner.name
    }

    /// The design, for runs that give up at `deadline`.
    pub fn until(self: &Arc<Self>, deadline: Option<Instant>) -> Arc<dyn Rtl> {
        Arc::new(Timed { design: self.clone(), deadline })
    }

    fn launch(&self, power_up: &PowerUp) -> Result<(Process, Scratch)> {
        let scratch = Scratch::new(&self.tables)?;
        if let Some((name, text)) = power_up.load {
            write_afresh(&scratch.path().join(name), text)?;
        }
        let mut command = scratch.command(&self.command[0]);
        command.args(&self.command[1..]).args(power_up.vcd.map(|_| self.manner.waves_argument));
        Ok((Process::start(&command, Role::Simulator(&[scratch.path()]), self.budget)?, scratch))
    }

    /// What the simulator prints as it powers the design up, and whether it then ends well. Some
    /// mistakes show only so.
    pub(super) fn power_up_log(&self) -> Result<(String, bool)> {
        let (mut process, _scratch) = self.launch(&PowerUp::default())?;
        Ok(match process.read_to_end(Instant::now() + self.budget.step())? {
            Some(log) => (log, process.status()?.success()),
            None => (String::new(), true),
        })
    }
}

#[derive(Clone)]
struct Timed {
    design: Arc<Piped>,
    deadline: Option<Instant>,
}

impl Rtl for Timed {
    fn start(&self, power_up: &PowerUp) -> Result<Box<dyn Engine>> {
        let (process, scratch) = self.design.launch(power_up)?;
        let pins: Vec<_> = self.design.ports.iter().cloned().map(Pin::detached).collect();
        let (clocks, sent, requests, received, printed) = Default::default();
        Ok(Box::new(Running {
            unknown: vec![0; pins.len()],
            vcd: power_up.vcd.map(Into::into),
            timed: self.clone(),
            heeds_assertions: true,
            finished: false,
            unanswered: 0,
            time: 0,
            process,
            scratch,
            pins,
            clocks,
            sent,
            requests,
            received,
            printed,
        }))
    }
}

struct Running {
    timed: Timed,
    process: Process,
    scratch: Scratch,
    pins: Vec<Pin>,
    /// For each pin, its bits that are `x` or `z`.
    unknown: Vec<u64>,
    clocks: Vec<Pin>,
    /// The input bits of the last step.
    sent: Vec<u8>,
    /// Steps not yet sent, a line each.
    requests: Vec<u8>,
    unanswered: usize,
    /// The time at which the last step ends.
    time: u64,
    /// Output that is not yet a whole line.
    received: Vec<u8>,
    printed: Vec<u8>,
    heeds_assertions: bool,
    finished: bool,
    vcd: Option<PathBuf>,
}

impl Running {
    /// Reads the replies to all steps so far, and gives the output bits of the last.
    fn replies(&mut self) -> Result<Vec<u8>, Stop> {
        if self.printed.len() > MAX_PRINTED {
            self.printed.drain(..MAX_PRINTED / 2);
        }
        let Timed { design, deadline } = self.timed.clone();
        let (now, mark) = (Instant::now(), design.mark.as_bytes());
        if deadline.is_some_and(|deadline| now > deadline) {
            return Err(design.budget.out_of_time());
        }
        let (limit, mut bits) = (self.printed.len() + MAX_PRINTED, Vec::new());
        while self.unanswered > 0 {
            match self.process.read(&mut self.received, Some(now + design.budget.step()))? {
                None => return Err(design.budget.hang()),
                Some(0) => return Err(self.why_ended()),
                Some(_) if self.printed.len() + self.received.len() > limit => {
                    return Err(Stop::Fault("the design floods its log within one cycle".into()));
                }
                Some(_) => {}
            }
            let whole =
                self.received.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
            for line in self.received[..whole].split_inclusive(|&byte| byte == b'\n') {
                let at = line.windows(mark.len()).position(|window| window == mark);
                let text = &line[..at.unwrap_or(line.len())];
                self.printed.extend_from_slice(text);
                if let Some(at) = at {
                    bits = line[at + mark.len()..].into();
                    self.unanswered = self.unanswered.saturating_sub(1);
                } else if self.heeds_assertions
                    && let Some(complaint) =
                        (design.manner.complaint)(&String::from_utf8_lossy(text))
                {
                    return Err(Stop::Fault(format!("the design reports an error at {complaint}")));
                }
            }
            self.received.drain(..whole);
        }
        Ok(bits)
    }

    fn why_ended(&mut self) -> Stop {
        let Piped { manner, budget, .. } = &*self.timed.design;
        let printed = String::from_utf8_lossy(&self.printed);
        let cause = printed.lines().find(|line| (manner.is_fatal)(line));
        match (self.process.status(), cause) {
            (Err(error), _) => error.into(),
            (Ok(status), _) if status.code().is_none() => crashed(manner.name, status, *budget),
            (Ok(_), Some(cause)) => {
                Stop::Fault(format!("the design ended the simulation\n{cause}"))
            }
            (Ok(status), None) => {
                self.finished = status.success();
                Stop::Fault("the design ended the simulation: it called $finish or the like".into())
            }
        }
    }

    /// An unknown enable or flag reads as off, as `if` takes it. Unknown data reads as ones, so
    /// that it is not mistaken for a cleared register.
    fn store_outputs(&mut self, mut bits: &[u8]) {
        let pins = self.pins.iter().zip(&mut self.unknown);
        for (pin, unknown) in pins.filter(|(pin, _)| pin.info().direction != Direction::Input) {
            let (own, rest) = bits.split_at(bits.len().min(pin.info().width as usize));
            let places = own.iter().rev().enumerate().filter(|(_, bit)| !b"01".contains(bit));
            *unknown = places.fold(0, |mask, (place, _)| mask | 1 << place.min(63));
            let value = |&bit: &u8| u32::from(bit == b'1' || bit != b'0' && own.len() > 1);
            let word = |index| own.rchunks(32).nth(index).unwrap_or_default();
            pin.write(|index| word(index).iter().fold(0, |sum, bit| sum << 1 | value(bit)));
            bits = rest;
        }
    }

    /// Applies the input `bits` up to the time `until`.
    fn request(&mut self, until: u64, bits: &[u8]) {
        let hold = until.saturating_sub(self.time).max(1);
        self.time += hold;
        let _ = write!(self.requests, "{hold} ");
        self.requests.extend(bits.iter().chain(b"0\n"));
        self.unanswered += 1;
    }
}

/// A simulator's own fault, which blames nobody.
pub(super) fn crashed(simulator: &str, status: impl std::fmt::Display, budget: Budget) -> Stop {
    let (memory, advice) = (budget.mebibytes(), budget.advice());
    Error::new(format_args!(
        "{simulator} crashed ({status}). It had {memory} MiB of memory; {advice}"
    ))
    .into()
}

impl Engine for Running {
    fn pins(&self) -> &[Pin] {
        &self.pins
    }

    fn eval(&mut self, time: Range<u64>) -> Result<(), Stop> {
        self.eval_unread(time)?;
        self.process.send(&std::mem::take(&mut self.requests));
        let bits = self.replies()?;
        self.store_outputs(&bits);
        Ok(())
    }

    fn eval_unread(&mut self, time: Range<u64>) -> Result<(), Stop> {
        let (mut bits, mut before_edge) = (Vec::new(), Vec::new());
        for pin in self.pins.iter().filter(|pin| pin.info().direction == Direction::Input) {
            let (words, is_clock) = (pin.read(), self.clocks.iter().any(|clock| clock.is(pin)));
            for place in (0..pin.info().width).rev() {
                let bit = b'0' + (words[place as usize / 32] >> (place % 32) & 1) as u8;
                before_edge
                    .push(self.sent.get(bits.len()).filter(|_| is_clock).map_or(bit, |&old| old));
                bits.push(bit);
            }
        }
        let sent = std::mem::take(&mut self.sent);
        if time.start > self.time && !sent.is_empty() {
            self.request(time.start, &sent);
        }
        // Other inputs go first, or they would race with the clock.
        if before_edge != bits && before_edge != sent {
            self.request(time.start, &before_edge);
        }
        self.request(time.end, &bits);
        self.sent = bits;
        Ok(())
    }

    fn edge(&mut self, clock: &Pin) -> Option<Edge> {
        self.clocks.push(clock.clone());
        None
    }

    fn heed_assertions(&mut self, heeded: bool) {
        self.heeds_assertions = heeded;
    }

    fn has_finished(&self) -> bool {
        self.finished
    }

    fn unknown(&self, pin: &Pin) -> u64 {
        self.pins.iter().position(|own| own.is(pin)).map_or(0, |index| self.unknown[index])
    }

    fn take_printed(&mut self, into: &mut Vec<u8>) {
        into.append(&mut self.printed);
    }

    fn scope(&self) -> (&'static str, u64) {
        ("cosim_tb.dut", self.timed.design.manner.ticks)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        let Some(path) = self.vcd.take() else { return Ok(()) };
        // The end of its input makes the simulator complete the file and leave.
        self.process.read_to_end(Instant::now() + self.timed.design.budget.step() / 5)?;
        keep_waves(&self.scratch, &path)
    }
}

/// The ports of one direction as slices of one vector, the first port highest. Bit 0 is spare,
/// so that no vector is empty.
pub(super) struct Bus<'a> {
    pub top_bit: u32,
    /// Each port, with its highest and lowest bit.
    pub slices: Vec<(&'a PortInfo, u32, u32)>,
}

impl<'a> Bus<'a> {
    /// The inputs, then the outputs.
    pub fn both(ports: &'a [PortInfo]) -> [Self; 2] {
        [true, false].map(|inputs| {
            let ports = ports.iter().filter(|port| (port.direction == Direction::Input) == inputs);
            let top_bit = ports.clone().map(|port| port.width).sum();
            let slices = ports.scan(top_bit, |high, port| {
                *high -= port.width;
                Some((port, *high + port.width, *high + 1))
            });
            Self { top_bit, slices: slices.collect() }
        })
    }
}
