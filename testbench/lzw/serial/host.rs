//! The computer at the other end of `lzw`'s serial line, and its reset button.

use super::case::{BAUD, Case, END_OF_INPUT, Line, Phase};
use crate::testbench::golden::lzw::BLOCK_BYTES;
use crate::testbench::lzw::events::{Collector, Event};
use crate::testbench::models::lzw::Ports;
use crate::uart::{Receiver, Sender};
use crate::{Observer, Sim, Stop};

const CLOCK_HZ: u64 = 66_000_000;
const BIT_CYCLES: u64 = CLOCK_HZ / BAUD as u64;
/// The longest that a design may pause when it has no encoding to do: 10 ms.
const PAUSE_CYCLES: u64 = CLOCK_HZ / 100;

/// Runs `case`. A `is_dut` design is given time to get ready, and of its LEDs only
/// DONE_CR and FINAL_DONE are checked.
pub fn run(
    case: &Case,
    sim: &mut Sim,
    dut: &Ports,
    is_dut: bool,
    observer: &mut dyn Observer<Event>,
) -> Result<(), Stop> {
    sim.clock(&dut.CLK66, CLOCK_HZ);
    if let Some(phase) = case.reset {
        Host::reset(sim, dut, case.line, is_dut, None)?.run_into(phase, &case.earlier_run())?;
    }
    Host::reset(sim, dut, case.line, is_dut, Some(observer))?.compress(case)
}

/// Every cycle that our encoder could take, if each search passed every string made before it.
fn encoding_budget(case: &Case) -> u64 {
    PAUSE_CYCLES + (case.block().len() as u64).pow(2)
}

/// The host from one reset to the next.
struct Host<'a> {
    sim: &'a mut Sim,
    dut: &'a Ports,
    line: Line,
    is_dut: bool,
    sender: Sender,
    receiver: Receiver,
    /// None in a run that will be cut off.
    observer: Option<&'a mut dyn Observer<Event>>,
    stream: Collector,
    /// The cycle in the middle of the last stop bit on TX.
    heard_at: Option<u64>,
}

impl<'a> Host<'a> {
    fn reset(
        sim: &'a mut Sim,
        dut: &'a Ports,
        line: Line,
        is_dut: bool,
        observer: Option<&'a mut dyn Observer<Event>>,
    ) -> Result<Self, Stop> {
        dut.RX.set(true);
        sim.reset(&dut.RST, true, if is_dut { 64 } else { 2 })?;
        let sender = Sender::new(line.baud);
        let receiver = Receiver::new(BAUD);
        let mut host = Self {
            sim,
            dut,
            line,
            is_dut,
            sender,
            receiver,
            observer,
            stream: Default::default(),
            heard_at: Default::default(),
        };
        host.check_leds("0000_0000", "after reset")?;
        host.idle(BIT_CYCLES)?;
        host.check_leds("1100_0000", "a bit's time after reset")?;
        Ok(host)
    }

    fn compress(&mut self, case: &Case) -> Result<(), Stop> {
        self.send(&case.frames(), case.block().len())?;
        self.wait_for_answer(case)?;
        while !self.dut.FINAL_DONE.get() {
            self.check_leds("1111_110-", "while transmitting")?;
            let last = self.heard_at;
            self.wait("FINAL_DONE, or another byte on TX", PAUSE_CYCLES, |host| {
                host.heard_at != last || host.dut.FINAL_DONE.get()
            })?;
        }
        let stop_bit_over = self.heard_at.is_none_or(|at| self.sim.cycle() > at + BIT_CYCLES / 4);
        if !self.is_dut && !stop_bit_over {
            return Err(Stop::Fault("FINAL_DONE rose before the last stop bit was out".into()));
        }

        // Until reset, the design must not answer again.
        self.sender.send(END_OF_INPUT);
        self.idle(25 * BIT_CYCLES)?;
        let end = self.stream.end();
        self.observe(end)?;
        if !self.dut.FINAL_DONE.get() {
            return Err(Stop::Fault("FINAL_DONE fell with no reset".into()));
        }
        self.check_leds("1111_1110", "when done")
    }

    fn wait_for_answer(&mut self, case: &Case) -> Result<(), Stop> {
        let waited = self.wait("the first byte on TX", encoding_budget(case), |host| {
            host.heard_at.is_some() || host.dut.FINAL_DONE.get()
        });
        match waited {
            Err(Stop::Hang(hang)) if !self.dut.SER_RECV_DONE.get() => Err(Stop::Hang(format!(
                "{hang}; SER_RECV_DONE is low, so the input's end was missed (wrong baud rate?)"
            ))),
            waited => waited,
        }
    }

    /// Starts on `case`, and returns in the midst of `phase`.
    fn run_into(&mut self, phase: Phase, case: &Case) -> Result<(), Stop> {
        let frames = case.frames();
        let length = case.block().len();
        // No byte of input takes as much as two frames of output.
        let budget = encoding_budget(case) + 20 * BIT_CYCLES * (length as u64 + 2);
        let reached: fn(&Self) -> bool = match phase {
            Phase::Init => return Ok(()),
            Phase::Receive => return self.send(&frames[..frames.len().div_ceil(2)], length),
            Phase::Encode => |host| host.dut.INIT_LZW.get(),
            Phase::Transmit => |host| host.heard_at.is_some() && !host.dut.TX.get(),
            Phase::Done => |_| false,
        };
        self.send(&frames, length)?;
        self.wait("FINAL_DONE", budget, |host| reached(host) || host.dut.FINAL_DONE.get())?;
        // A byte takes at least two cycles to encode, so this is at most halfway.
        self.idle(if let Phase::Encode = phase { length as u64 } else { 0 })
    }

    /// Sends `frames`, which start with a block of `length`, and returns halfway through the last.
    fn send(&mut self, frames: &[u8], length: usize) -> Result<(), Stop> {
        if self.is_dut {
            self.wait("DONE_CR", PAUSE_CYCLES, |host| host.dut.DONE_CR.get())?;
            self.idle(BIT_CYCLES)?;
        }
        let bit = self.sender.bit_time();
        for (index, &byte) in frames.iter().enumerate() {
            self.disturb(index);
            self.sender.gap(u64::from(self.line.gap) * bit);
            self.sender.send(byte);
            let halfway = self.sender.idle_at() - 5 * bit;
            while self.sim.time() < halfway {
                self.tick()?;
            }
            if index <= length.min(BLOCK_BYTES - 1) {
                self.check_leds("11-0_0001", "while receiving")?;
            }
        }
        Ok(())
    }

    /// Queues the line's faults, which differ from one frame to the next.
    fn disturb(&mut self, index: usize) {
        let bit = self.sender.bit_time();
        if self.line.glitches {
            self.sender.glitch(bit * (7 - index as u64 % 7) / 16);
        }
        if self.line.bad_frames {
            match index % 3 {
                0 => self.sender.send_without_stop(0xa5),
                1 => self.sender.send_without_stop(END_OF_INPUT),
                _ => self.sender.glitch(15 * bit),
            }
        }
    }

    fn idle(&mut self, cycles: u64) -> Result<(), Stop> {
        (0..cycles).try_for_each(|_| self.tick())
    }

    fn wait(&mut self, what: &str, budget: u64, ready: impl Fn(&Self) -> bool) -> Result<(), Stop> {
        for _ in 0..budget {
            if ready(self) {
                return Ok(());
            }
            self.tick()?;
        }
        Err(Stop::Hang(format!("waited {budget} cycles for {what}")))
    }

    #[inline(always)]
    fn tick(&mut self) -> Result<(), Stop> {
        self.dut.RX.set(self.sender.level(self.sim.time()));
        self.sim.tick()?;
        let Some(frame) = self.receiver.sample(self.sim.time(), self.dut.TX.get()) else {
            return Ok(());
        };
        let byte = frame.map_err(|error| Stop::Fault(format!("framing error on TX: {error}")))?;
        self.heard_at = Some(self.sim.cycle());
        let event = self.stream.byte(byte);
        self.observe(event)
    }

    fn observe(&mut self, event: Event) -> Result<(), Stop> {
        self.observer.as_mut().map_or(Ok(()), |observer| observer.observe(self.sim.cycle(), event))
    }

    /// `pattern` has 0, 1 or - (either) for each LED, in the order below.
    fn check_leds(&self, pattern: &str, when: &str) -> Result<(), Stop> {
        let leds = [
            ("PWR_UP", &self.dut.PWR_UP),
            ("INIT_CR", &self.dut.INIT_CR),
            ("DONE_CR", &self.dut.DONE_CR),
            ("SER_RECV_DONE", &self.dut.SER_RECV_DONE),
            ("INIT_LZW", &self.dut.INIT_LZW),
            ("LZW_DONE", &self.dut.LZW_DONE),
            ("FINAL_DONE", &self.dut.FINAL_DONE),
            ("VALID_START_DEB", &self.dut.VALID_START_DEB),
        ];
        for ((name, led), wanted) in leds.into_iter().zip(pattern.chars().filter(|&c| c != '_')) {
            if !self.is_dut && wanted != '-' && led.get() != (wanted == '1') {
                let level = if led.get() { "high" } else { "low" };
                return Err(Stop::Fault(format!("{name} is {level} {when}")));
            }
        }
        Ok(())
    }
}
