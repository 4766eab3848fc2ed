//! Instructions, to and from words.

use super::op::{REGIMM, SPECIAL};
use super::{Form, Op, RA};

/// An operation and its operands. An operand that the operation lacks is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub op: Op,
    /// The register written, whichever field names it; 31 for `jal`.
    pub rd: u8,
    /// The register read through the `rs` field.
    pub rs: u8,
    /// The register read through the `rt` field.
    pub rt: u8,
    /// The 16-bit field extended as the [`Form`] says, a shift amount, or a jump's word index.
    pub immediate: u32,
}

impl Instruction {
    pub const NOP: Self = Self::new(Op::Sll, 0, 0, 0, 0);

    /// Keeps the operands that `op` has, each cut to the width of its field.
    #[inline]
    pub const fn new(op: Op, rd: u8, rs: u8, rt: u8, immediate: u32) -> Self {
        let form = op.form();
        let implied_rd = if matches!(op, Op::Jal) { RA } else { 0 };
        Self {
            op,
            rd: if form.names_rd() { rd % 32 } else { implied_rd },
            rs: if form.reads_rs() { rs % 32 } else { 0 },
            rt: if form.reads_rt() { rt % 32 } else { 0 },
            immediate: match form {
                Form::Shift => immediate % 32,
                Form::Unsigned | Form::Upper => immediate & 0xffff,
                Form::Jump => immediate & 0x03ff_ffff,
                Form::Signed | Form::Load | Form::Store | Form::Compare | Form::CompareZero => {
                    immediate as i16 as u32
                }
                _ => 0,
            },
        }
    }

    /// Decodes as a course's controller does: by the opcode, and the function or `rt` field
    /// where that opcode needs one. Fields that the operation does not use may hold anything.
    #[inline]
    pub fn decode(word: u32) -> Option<Self> {
        let register = |shift: u32| (word >> shift) as u8 % 32;
        let rs = register(21);
        let rt = register(16);
        Some(match word >> 26 {
            SPECIAL => {
                Self::new(Op::from_code(SPECIAL, word & 0x3f)?, register(11), rs, rt, word >> 6)
            }
            REGIMM => Self::new(Op::from_code(REGIMM, rt.into())?, 0, rs, 0, word),
            opcode => Self::new(Op::from_code(opcode, 0)?, rt, rs, rt, word),
        })
    }

    /// The word, with zeros in the fields that the operation does not use.
    #[inline]
    pub fn encode(self) -> u32 {
        let (opcode, selector) = self.op.code();
        let rd = u32::from(self.rd);
        let rs = u32::from(self.rs);
        let rt = u32::from(self.rt);
        let fields = match opcode {
            SPECIAL => rs << 21 | rt << 16 | rd << 11 | self.immediate << 6 | selector,
            _ if self.op.form() == Form::Jump => self.immediate,
            // At most one of the three is not zero.
            _ => rs << 21 | (rt | rd | selector) << 16 | self.immediate & 0xffff,
        };
        opcode << 26 | fields
    }

    /// Where a branch, `j` or `jal` at `pc` leads.
    #[inline]
    pub fn target(self, pc: u32) -> Option<u32> {
        let next = pc.wrapping_add(4);
        match self.op.form() {
            Form::Compare | Form::CompareZero => Some(next.wrapping_add(self.immediate << 2)),
            Form::Jump => Some(next & 0xf000_0000 | self.immediate << 2),
            _ => None,
        }
    }

    /// This branch, `j` or `jal`, placed at `pc` and leading to `target`, if it reaches so far.
    pub fn aimed(self, pc: u32, target: u32) -> Option<Self> {
        let origin = if self.op.form() == Form::Jump { 0 } else { pc.wrapping_add(4) };
        let words = target.wrapping_sub(origin) >> 2;
        let aimed = Self::new(self.op, self.rd, self.rs, self.rt, words);
        (aimed.target(pc) == Some(target)).then_some(aimed)
    }

    /// The registers that it reads, `rs` first.
    pub fn sources(self) -> impl Iterator<Item = u8> {
        let form = self.op.form();
        form.reads_rs().then_some(self.rs).into_iter().chain(form.reads_rt().then_some(self.rt))
    }

    /// The register that it writes, unless that is `$0`.
    pub fn destination(self) -> Option<u8> {
        (self.rd != 0).then_some(self.rd)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;

    #[test]
    fn every_instruction_survives_encoding() {
        let mut rng = Rng::new(1);
        for &op in Op::ALL {
            for _ in 0..100 {
                let [rd, rs, rt, ..] = rng.bits().to_le_bytes();
                let instruction = Instruction::new(op, rd, rs, rt, rng.bits() as u32);
                assert_eq!(Instruction::decode(instruction.encode()), Some(instruction));
            }
        }
    }

    #[test]
    fn unused_fields_are_ignored_but_selectors_are_not() {
        let canonical = |word| Instruction::decode(word).map(Instruction::encode);
        assert_eq!(canonical(0x3fe8_1234), Some(0x3c08_1234), "lui with rs");
        assert_eq!(canonical(0x0109_57e0), Some(0x0109_5020), "add with a shift amount");
        assert_eq!(canonical(0x0511_0001), None, "bgezal");
        assert_eq!(canonical(0x0000_000c), None, "syscall");
    }

    #[test]
    fn a_branch_reaches_32768_words_back_and_32767_on() {
        let beq = Instruction::new(Op::Beq, 0, 1, 2, 0);
        let offset = |target| beq.aimed(0x20000 - 4, target).map(|aimed| aimed.immediate as i32);
        assert_eq!([0, 0x3fffc, 0x40000, 2].map(offset), [Some(-32768), Some(32767), None, None]);
    }
}
