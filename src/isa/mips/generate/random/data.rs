//! The snippets that compute, load and store.

use super::Generator;
use crate::isa::mips::generate::code::SMALL;
use crate::isa::mips::golden::Op::{self, *};
use crate::isa::mips::golden::{Form, HiLo};

impl Generator<'_> {
    /// One word that is neither a branch nor a jump.
    pub(super) fn plain(&mut self) -> Option<()> {
        let op = *self.plain_ops.get(self.rng.below(self.plain_ops.len()))?;
        self.plain_op(op)
    }

    pub(super) fn plain_op(&mut self, op: Op) -> Option<()> {
        let (rs, immediate) = match op.access_bytes() {
            0 => (self.source(), self.immediate()),
            bytes => (0, Some(self.address(bytes)).filter(|&address| address <= SMALL)?),
        };
        let rd = self.destination();
        let rt = self.source();
        self.state.hi_lo.allows(op).then(|| self.put(op, rd, rs, rt, immediate))?.map(drop)
    }

    /// Up to two words, which vary the distance from what was written to where it is read.
    pub(super) fn gap(&mut self) {
        for _ in 0..self.rng.pick(&[0, 0, 1, 2]) {
            self.plain();
        }
    }

    /// Perhaps passes a value of at most `bound` through some instruction, so that any kind can
    /// be what writes an address. Gives the register that then has it, locked.
    pub(super) fn relay(&mut self, from: u8, bound: u32) -> u8 {
        let op = self.rng.pick(&self.ops);
        let to = self.free();
        let start = self.code.here();
        if self.code.relay(op, to, from, bound).is_none() {
            self.code.truncate(start);
            return self.lock(from);
        }
        if op.form() == Form::MoveFrom {
            self.state.hi_lo = HiLo::default();
        }
        self.wrote(to);
        self.lock(to)
    }

    /// Two registers, whose values are often corners, equal, or one bit apart.
    pub(super) fn operands(&mut self) -> Option<[u8; 2]> {
        let locked = self.state.locked;
        let bit = self.rng.below(32);
        let source = self.source();
        let mut pair = match self.rng.below(4) {
            0 => return Some([source, self.source()]),
            1 => {
                let first = self.value();
                let other = self.value();
                let second = self.rng.pick(&[first, first ^ 1 << bit, other, other]);
                let pair = [self.take(), self.take()];
                self.constant(pair[0], first)?;
                self.constant(pair[1], second)?;
                pair
            }
            2 => [self.lock(source), self.relay(source, u32::MAX)],
            _ => {
                // `ori` leaves the two equal half of the time, and `add` carries on as often.
                let pair @ [_, near] = [self.lock(source), self.take()];
                if bit < 16 {
                    self.put(
                        self.code.first(&[Ori, Xori, Addiu, Addi])?,
                        near,
                        source,
                        0,
                        1 << bit,
                    )?;
                } else {
                    self.constant(near, 1 << bit)?;
                    self.put(self.code.first(&[Xor, Or, Addu, Add])?, near, near, source, 0)?;
                }
                pair
            }
        };
        self.gap();
        self.state.locked = locked;
        pair.rotate_left(self.rng.below(2));
        Some(pair)
    }

    pub(super) fn compute(&mut self, op: Op) -> Option<()> {
        let [rs, rt] = self.operands()?;
        let rd = self.destination();
        let immediate = self.immediate();
        self.put(op, rd, rs, rt, immediate).map(drop)
    }

    /// Writes HI or LO, and soon reads them.
    pub(super) fn use_hi_lo(&mut self, op: Op) -> Option<()> {
        let [rs, rt] = match op {
            Div | Divu => self.division_operands()?,
            _ => self.operands()?,
        };
        self.put(op, 0, rs, rt, 0)?;
        for _ in 0..2 {
            self.gap();
            let read = self.rng.pick(&[Mfhi, Mflo]);
            self.plain_op(read);
        }
        Some(())
    }

    /// Never a divisor of zero, nor the lowest number over -1.
    fn division_operands(&mut self) -> Option<[u8; 2]> {
        let dividend = self.source();
        let divisor = self.take();
        if self.rng.one_in(2) {
            let value = Some(self.value()).filter(|&value| value != 0 && value != u32::MAX)?;
            self.constant(divisor, value)?;
            self.gap();
            return Some([dividend, divisor]);
        }
        let pair = [self.take(), divisor];
        for (register, source) in pair.into_iter().zip([dividend, self.source()]) {
            let bit = 1 << self.rng.below(16);
            self.put(Ori, register, source, 0, bit)?;
        }
        self.gap();
        Some(pair)
    }

    /// An address for so many bytes: in a hot word, or one that differs from it in a bit.
    fn address(&mut self, bytes: u32) -> u32 {
        let hot = self.rng.pick(&self.hot_addresses);
        let near = hot ^ 4 << self.rng.below(self.code.data.end.ilog2() as usize);
        let word = if self.rng.one_in(3) && self.code.data.contains(&near) { near } else { hot };
        word + (self.rng.below(4) as u32 & !(bytes - 1))
    }

    /// Makes a base register and uses it: perhaps for a store, and then for `op`.
    pub(super) fn access(&mut self, op: Op) -> Option<()> {
        let locked = self.state.locked;
        let bytes = op.access_bytes();
        let pointer = self.take();
        let (offset, bound) = match self.rng.one_in(2) {
            true => self.fixed_base(pointer, bytes)?,
            false => self.roaming_base(pointer, bytes)?,
        };
        let base = self.relay(pointer, bound);
        self.gap();
        let store = self.rng.pick(&[Sb, Sh, Sw, Sw]);
        if store.access_bytes() <= bytes && self.rng.one_in(2) {
            let rt = self.source();
            self.put(store, 0, base, rt, offset);
        }
        self.state.locked = locked;
        let rd = if self.rng.one_in(5) { base } else { self.destination() };
        let rt = self.source();
        self.put(op, rd, base, rt, offset).map(drop)
    }

    /// Sets `base` for one address. Gives the offset that goes with it, and the most it holds.
    fn fixed_base(&mut self, base: u8, bytes: u32) -> Option<(u32, u32)> {
        let near = self.rng.below(32) as i16 - 16;
        let any = self.immediate() as i16;
        let offset = self.rng.pick(&[0, near, near, any]) as u32;
        let value = self.address(bytes).wrapping_sub(offset);
        self.constant(base, value)?;
        Some((offset, value))
    }

    /// As [`Self::fixed_base`], but masks a changing value, to roam over a block of memory.
    fn roaming_base(&mut self, base: u8, bytes: u32) -> Option<(u32, u32)> {
        let data = self.code.data.clone();
        let size = 1 << self.rng.range(2..=data.len().ilog2().min(15) as usize);
        let start = self.address(4).min(data.end - size);
        let mask = size - bytes;
        let noise = self.rng.pick(&self.noise);
        if self.put(Andi, base, noise, 0, mask).is_none() {
            // (x | mask) - x has no bits but those of the mask.
            self.put(Ori, base, noise, 0, mask)?;
            self.put(self.code.first(&[Subu, Sub, Xor])?, base, base, noise, 0)?;
        }
        (start <= SMALL).then_some((start, mask))
    }
}
