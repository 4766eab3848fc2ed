//! Takes messages through the pins, and checks the rules of `valid` and `hash` in every cycle.

use super::case::{Chunk, Message};
use crate::testbench::golden::sha2::{Digest, Variant, padded_blocks};
use crate::testbench::models::sha256::Ports;
use crate::{Rng, Sim, Stop};

/// The clock of the original design's testbench.
const CLOCK_HZ: u64 = 50_000_000;
/// A user's design may take this long from the last chunk to the digest.
const FOREIGN_BUDGET: u64 = 10_000;
/// And this long to return to idle once `valid` has fallen.
const FOREIGN_GAP: u64 = 2;

/// The edge after which our digest starts, if the first chunk goes in at edge 1: the padded blocks
/// load, the last is compressed, and five registers lie on the way.
pub fn latency(bits: u64) -> u64 {
    64 * (padded_blocks(bits) + 1) + 5
}

pub struct Pins<'a> {
    sim: &'a mut Sim,
    dut: &'a Ports,
    variant: Variant,
    /// A user's design gets no noise and no reset but the first, and has its own timing.
    is_dut: bool,
    noise: Option<Rng>,
}

impl<'a> Pins<'a> {
    pub fn reset(
        sim: &'a mut Sim,
        dut: &'a Ports,
        variant: Variant,
        is_dut: bool,
    ) -> Result<Self, Stop> {
        sim.clock(&dut.clk, CLOCK_HZ);
        sim.reset(&dut.rst, true, 1)?;
        let pins = Self { sim, dut, variant, is_dut, noise: None };
        pins.check_quiet("after reset").map(|()| pins)
    }

    /// The digest of `message` and the cycle of its first word, unless a reset cuts it short.
    pub fn hash(&mut self, message: &Message) -> Result<Option<(u64, Digest)>, Stop> {
        let delivery = message.delivery;
        self.noise = (delivery.noise && !self.is_dut).then(|| Rng::new(message.bits));
        for _ in 0..delivery.gap + if self.is_dut { FOREIGN_GAP } else { 0 } {
            self.tick_idle()?;
            self.check_quiet("between messages")?;
        }
        match delivery.reset_after {
            Some(_) if self.is_dut => Ok(None),
            Some(cycles) => self.abandon(message, cycles).map(|()| None),
            None => self.complete(message).map(Some),
        }
    }

    fn complete(&mut self, message: &Message) -> Result<(u64, Digest), Stop> {
        let start = self.sim.cycle();
        // Unlike `for`, this has the iterator inlined.
        message.chunks().try_for_each(|chunk| {
            self.tick_loading(chunk)?;
            self.check_quiet("while the message loads")
        })?;
        message.data.status()?;

        let due = start + latency(message.bits);
        let budget = if self.is_dut { FOREIGN_BUDGET } else { due - self.sim.cycle() };
        let deadline = self.sim.cycle() + budget;
        self.tick_idle()?;
        while !self.dut.valid.get() {
            self.check_quiet("before the digest")?;
            if self.sim.cycle() >= deadline {
                return Err(Stop::Hang(format!(
                    "waited {budget} cycles after the last chunk for valid"
                )));
            }
            self.tick_busy()?;
        }
        let first = self.sim.cycle();
        if !self.is_dut && first != due {
            return Err(Stop::Fault(format!(
                "valid rose before cycle {due}, when the digest is due"
            )));
        }
        self.read_digest().map(|digest| (first, digest))
    }

    fn read_digest(&mut self) -> Result<Digest, Stop> {
        let words = self.variant.words();
        let digest = Digest::from_words(self.variant, |index| {
            if index > 0 {
                self.tick_busy()?;
            }
            let short =
                || Stop::Fault(format!("valid fell after {index} of the digest's {words} words"));
            self.dut.valid.get().then(|| self.dut.hash.get()).ok_or_else(short)
        })?;
        self.tick_idle()?;
        self.check_quiet("after the digest's last word").map(|()| digest)
    }

    /// The reset finds the inputs as the message left them, `load` included.
    fn abandon(&mut self, message: &Message, cycles: u64) -> Result<(), Stop> {
        let mut chunks = message.chunks();
        for _ in 0..cycles {
            match chunks.next() {
                Some(chunk) => self.tick_loading(chunk)?,
                None => self.tick_idle()?,
            }
        }
        self.sim.reset(&self.dut.rst, true, 1)?;
        self.check_quiet("after reset")
    }

    #[inline]
    fn tick_loading(&mut self, chunk: Chunk) -> Result<(), Stop> {
        self.dut.chunk.set(chunk.byte);
        self.dut.len.set(chunk.len);
        self.dut.load.set(true);
        self.sim.tick()
    }

    fn tick_idle(&mut self) -> Result<(), Stop> {
        self.tick_ignored(false)
    }

    /// Between a message and the last word of its digest, even `load` means nothing.
    fn tick_busy(&mut self) -> Result<(), Stop> {
        let load = self.noise.as_mut().is_some_and(|noise| noise.one_in(2));
        self.tick_ignored(load)
    }

    fn tick_ignored(&mut self, load: bool) -> Result<(), Stop> {
        if let Some(noise) = &mut self.noise {
            self.dut.chunk.set(noise.bits() as u8);
            self.dut.len.set(noise.below(16) as u8);
        }
        self.dut.load.set(load);
        self.sim.tick()
    }

    #[inline]
    fn check_quiet(&self, when: &str) -> Result<(), Stop> {
        match (self.dut.valid.get(), self.dut.hash.get()) {
            (true, _) => Err(Stop::Fault(format!("valid is high {when}"))),
            (false, 1..) if !self.is_dut => Err(Stop::Fault(format!("hash is not 0 {when}"))),
            (false, _) => Ok(()),
        }
    }
}
