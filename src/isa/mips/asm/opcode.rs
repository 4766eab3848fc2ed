//! How each real instruction is written, and where each operand goes in its word.

use super::operand::Operand;
use crate::isa::mips::golden::{Form, Instruction, Op};
use std::sync::LazyLock;

/// An operand's place in a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Rd,
    Rs,
    Rt,
    /// `rs`, written in parentheses.
    Base,
    Amount,
    Signed,
    Unsigned,
    Branch,
    Jump,
}

use Field::*;

impl Field {
    /// Its lowest bit, and the mask of its value.
    fn bits(self) -> (u32, u32) {
        match self {
            Rs | Base => (21, 31),
            Rt => (16, 31),
            Rd => (11, 31),
            Amount => (6, 31),
            Signed | Unsigned | Branch => (0, 0xffff),
            Jump => (0, 0x03ff_ffff),
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Rd | Rs | Rt => "a register",
            Base => "a register in parentheses",
            Amount => "a number from 0 to 31",
            Signed => "a number from -32768 to 32767",
            Unsigned => "a number from 0 to 65535",
            Branch | Jump => "a label",
        }
    }

    /// Whether `operand` may stand here. The answer never depends on a label's address.
    pub fn takes(self, operand: Operand) -> bool {
        matches!(
            (self, operand),
            (Rd | Rs | Rt, Operand::Register(_))
                | (Base, Operand::Base(_))
                | (Amount, Operand::Number(0..=31))
                | (Signed, Operand::Number(-0x8000..=0x7fff))
                | (Unsigned, Operand::Number(0..=0xffff))
                | (Branch | Jump, Operand::Label(_))
        )
    }

    /// The operand that this field of `word` holds, for an instruction at `pc`.
    pub fn read(self, word: u32, pc: u32) -> Operand {
        let (shift, mask) = self.bits();
        let value = word >> shift & mask;
        match self {
            Rd | Rs | Rt => Operand::Register(value as u8),
            Base => Operand::Base(value as u8),
            Amount | Unsigned => Operand::Number(value as i32),
            Signed => Operand::Number((value as i16).into()),
            Branch | Jump => {
                let op = if self == Jump { Op::J } else { Op::Beq };
                Operand::Label(Instruction::new(op, 0, 0, 0, value).target(pc).unwrap_or(0))
            }
        }
    }

    /// The bits that stand for `operand`, if this field can hold it.
    fn write(self, operand: Operand, pc: u32) -> Option<u32> {
        let value = match operand {
            Operand::Register(number) | Operand::Base(number) => number.into(),
            Operand::Number(value) => value as u32,
            Operand::Label(target) | Operand::Sum(target) if self == Jump => target >> 2,
            Operand::Label(target) | Operand::Sum(target) => target.wrapping_sub(pc + 4) >> 2,
        };
        let (shift, mask) = self.bits();
        let bits = (value & mask) << shift;
        (self.read(bits, pc) == operand).then_some(bits)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Opcode {
    pub name: &'static str,
    pub fields: &'static [Field],
    /// The word when every field is 0.
    word: u32,
}

/// `nop`, and what MARS knows but no design runs. Programs hold these all the same.
const OTHERS: &[(&str, &[Field], u32)] = &[
    ("nop", &[], 0),
    ("syscall", &[], 0x0000_000c),
    ("break", &[], 0x0000_000d),
    ("eret", &[], 0x4200_0018),
    ("mfc0", &[Rt, Rd], 0x4000_0000),
    ("mtc0", &[Rt, Rd], 0x4080_0000),
    ("movz", &[Rd, Rs, Rt], 0x0000_000a),
    ("movn", &[Rd, Rs, Rt], 0x0000_000b),
    ("mul", &[Rd, Rs, Rt], 0x7000_0002),
    ("madd", &[Rs, Rt], 0x7000_0000),
    ("maddu", &[Rs, Rt], 0x7000_0001),
    ("msub", &[Rs, Rt], 0x7000_0004),
    ("msubu", &[Rs, Rt], 0x7000_0005),
    ("bltzal", &[Rs, Branch], 0x0410_0000),
    ("bgezal", &[Rs, Branch], 0x0411_0000),
    ("lwl", &[Rt, Signed, Base], 0x8800_0000),
    ("lwr", &[Rt, Signed, Base], 0x9800_0000),
    ("swl", &[Rt, Signed, Base], 0xa800_0000),
    ("swr", &[Rt, Signed, Base], 0xb800_0000),
];

fn fields_of(form: Form) -> &'static [Field] {
    match form {
        Form::Registers => &[Rd, Rs, Rt],
        Form::Shift => &[Rd, Rt, Amount],
        Form::ShiftBy => &[Rd, Rt, Rs],
        Form::Signed => &[Rt, Rs, Signed],
        Form::Unsigned => &[Rt, Rs, Unsigned],
        Form::Upper => &[Rt, Unsigned],
        Form::Load | Form::Store => &[Rt, Signed, Base],
        Form::Compare => &[Rs, Rt, Branch],
        Form::CompareZero => &[Rs, Branch],
        Form::Jump => &[Jump],
        Form::JumpTo | Form::MoveTo => &[Rs],
        Form::CallTo => &[Rd, Rs],
        Form::MulDiv => &[Rs, Rt],
        Form::MoveFrom => &[Rd],
    }
}

pub static OPCODES: LazyLock<Vec<Opcode>> = LazyLock::new(|| {
    let row =
        |&op: &Op| (op.name(), fields_of(op.form()), Instruction::new(op, 0, 0, 0, 0).encode());
    let rows = OTHERS.iter().copied().chain(Op::ALL.iter().map(row));
    rows.map(|(name, fields, word)| Opcode { name, fields, word }).collect()
});

impl Opcode {
    pub fn named(name: &str) -> Option<Self> {
        OPCODES.iter().find(|opcode| opcode.name == name).copied()
    }

    /// `break`, with a number for the handler to read.
    pub fn break_with(code: u32) -> Option<Self> {
        Self::named("break").map(|plain| Self { word: plain.word | code << 6, ..plain })
    }

    /// The opcode that assembles to exactly `word`, given the right operands.
    pub fn of(word: u32) -> Option<Self> {
        let clear = |word: u32, field: &Field| word & !(field.bits().1 << field.bits().0);
        OPCODES.iter().find(|opcode| opcode.fields.iter().fold(word, clear) == opcode.word).copied()
    }

    /// The position of the first operand that is wrong, missing or one too many.
    pub fn first_wrong_operand(&self, operands: &[Operand]) -> Option<usize> {
        let pairs = self.fields.iter().zip(operands);
        let fitting = pairs.take_while(|&(field, &operand)| field.takes(operand)).count();
        (fitting < self.fields.len().max(operands.len())).then_some(fitting)
    }

    /// The word for `operands` at `pc`, unless one of them is out of reach.
    pub fn encode(&self, operands: &[Operand], pc: u32) -> Option<u32> {
        let mut pairs = self.fields.iter().zip(operands);
        pairs.try_fold(self.word, |word, (field, &operand)| Some(word | field.write(operand, pc)?))
    }
}
