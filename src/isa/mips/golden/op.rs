//! The table of operations, and sets of them.

use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};
use std::str::FromStr;

/// Which operands an operation has, and how its immediate is extended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// `add rd, rs, rt`
    Registers,
    /// `sll rd, rt, amount`
    Shift,
    /// `sllv rd, rt, rs`
    ShiftBy,
    /// `addi rd, rs, -1`
    Signed,
    /// `ori rd, rs, 0xffff`
    Unsigned,
    /// `lui rd, 0xffff`
    Upper,
    /// `lw rd, -4(rs)`
    Load,
    /// `sw rt, -4(rs)`
    Store,
    /// `beq rs, rt, label`
    Compare,
    /// `blez rs, label`
    CompareZero,
    /// `j label`
    Jump,
    /// `jr rs`
    JumpTo,
    /// `jalr rd, rs`
    CallTo,
    /// `mult rs, rt`
    MulDiv,
    /// `mfhi rd`
    MoveFrom,
    /// `mthi rs`
    MoveTo,
}

/// The opcode whose operations are told apart by the function field.
pub(super) const SPECIAL: u32 = 0;
/// The opcode whose operations are told apart by the `rt` field.
pub(super) const REGIMM: u32 = 1;

macro_rules! operations {
    ($($op:ident $name:literal $form:ident $opcode:literal $selector:literal;)*) => {
        /// An operation of the MIPS32 subset that the designs draw on.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Op { $($op),* }

        impl Op {
            pub const ALL: &[Op] = &[$(Op::$op),*];

            pub const fn name(self) -> &'static str {
                match self { $(Op::$op => $name),* }
            }

            #[inline]
            pub const fn form(self) -> Form {
                match self { $(Op::$op => Form::$form),* }
            }

            /// The opcode, and the function or `rt` field where that opcode needs one.
            pub(super) const fn code(self) -> (u32, u32) {
                match self { $(Op::$op => ($opcode, $selector)),* }
            }

            #[inline]
            pub(super) const fn from_code(opcode: u32, selector: u32) -> Option<Op> {
                match (opcode, selector) { $(($opcode, $selector) => Some(Op::$op),)* _ => None }
            }
        }
    };
}

operations! {
    Add   "add"   Registers   0x00 0x20;
    Addu  "addu"  Registers   0x00 0x21;
    Sub   "sub"   Registers   0x00 0x22;
    Subu  "subu"  Registers   0x00 0x23;
    And   "and"   Registers   0x00 0x24;
    Or    "or"    Registers   0x00 0x25;
    Xor   "xor"   Registers   0x00 0x26;
    Nor   "nor"   Registers   0x00 0x27;
    Slt   "slt"   Registers   0x00 0x2a;
    Sltu  "sltu"  Registers   0x00 0x2b;
    Sll   "sll"   Shift       0x00 0x00;
    Srl   "srl"   Shift       0x00 0x02;
    Sra   "sra"   Shift       0x00 0x03;
    Sllv  "sllv"  ShiftBy     0x00 0x04;
    Srlv  "srlv"  ShiftBy     0x00 0x06;
    Srav  "srav"  ShiftBy     0x00 0x07;
    Addi  "addi"  Signed      0x08 0;
    Addiu "addiu" Signed      0x09 0;
    Slti  "slti"  Signed      0x0a 0;
    Sltiu "sltiu" Signed      0x0b 0;
    Andi  "andi"  Unsigned    0x0c 0;
    Ori   "ori"   Unsigned    0x0d 0;
    Xori  "xori"  Unsigned    0x0e 0;
    Lui   "lui"   Upper       0x0f 0;
    Lb    "lb"    Load        0x20 0;
    Lh    "lh"    Load        0x21 0;
    Lw    "lw"    Load        0x23 0;
    Lbu   "lbu"   Load        0x24 0;
    Lhu   "lhu"   Load        0x25 0;
    Sb    "sb"    Store       0x28 0;
    Sh    "sh"    Store       0x29 0;
    Sw    "sw"    Store       0x2b 0;
    Beq   "beq"   Compare     0x04 0;
    Bne   "bne"   Compare     0x05 0;
    Blez  "blez"  CompareZero 0x06 0;
    Bgtz  "bgtz"  CompareZero 0x07 0;
    Bltz  "bltz"  CompareZero 0x01 0x00;
    Bgez  "bgez"  CompareZero 0x01 0x01;
    J     "j"     Jump        0x02 0;
    Jal   "jal"   Jump        0x03 0;
    Jr    "jr"    JumpTo      0x00 0x08;
    Jalr  "jalr"  CallTo      0x00 0x09;
    Mult  "mult"  MulDiv      0x00 0x18;
    Multu "multu" MulDiv      0x00 0x19;
    Div   "div"   MulDiv      0x00 0x1a;
    Divu  "divu"  MulDiv      0x00 0x1b;
    Mfhi  "mfhi"  MoveFrom    0x00 0x10;
    Mflo  "mflo"  MoveFrom    0x00 0x12;
    Mthi  "mthi"  MoveTo      0x00 0x11;
    Mtlo  "mtlo"  MoveTo      0x00 0x13;
}

impl Op {
    /// The operation called `name`, in any case.
    pub fn from_name(name: &str) -> Option<Op> {
        Op::ALL.iter().copied().find(|op| op.name().eq_ignore_ascii_case(name))
    }

    /// How many bytes a load or store moves; 0 for any other operation.
    #[inline]
    pub const fn access_bytes(self) -> u32 {
        match self {
            Op::Lb | Op::Lbu | Op::Sb => 1,
            Op::Lh | Op::Lhu | Op::Sh => 2,
            Op::Lw | Op::Sw => 4,
            _ => 0,
        }
    }
}

impl Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Form {
    #[inline]
    pub const fn reads_rs(self) -> bool {
        !matches!(self, Form::Shift | Form::Upper | Form::Jump | Form::MoveFrom)
    }

    #[inline]
    pub const fn reads_rt(self) -> bool {
        use Form::*;
        matches!(self, Registers | Shift | ShiftBy | Store | Compare | MulDiv)
    }

    /// Whether it makes a register's value from registers and its immediate alone.
    #[inline]
    pub const fn computes(self) -> bool {
        use Form::*;
        matches!(self, Registers | Shift | ShiftBy | Signed | Unsigned | Upper)
    }

    /// Whether an operand names the register to write.
    #[inline]
    pub const fn names_rd(self) -> bool {
        self.computes() || matches!(self, Form::Load | Form::CallTo | Form::MoveFrom)
    }

    pub const fn writes_hi_lo(self) -> bool {
        matches!(self, Form::MulDiv | Form::MoveTo)
    }

    #[inline]
    pub const fn is_branch(self) -> bool {
        matches!(self, Form::Compare | Form::CompareZero)
    }

    /// Whether it is a branch or a jump.
    #[inline]
    pub const fn is_transfer(self) -> bool {
        self.is_branch() || matches!(self, Form::Jump | Form::JumpTo | Form::CallTo)
    }
}

/// The operations that a machine has. `nop` belongs to every set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct InstructionSet(u64);

impl InstructionSet {
    pub const fn of(ops: &[Op]) -> Self {
        let mut bits = 0;
        let mut index = 0;
        while index < ops.len() {
            bits |= 1 << ops[index] as u32;
            index += 1;
        }
        Self(bits)
    }

    pub const fn with(self, ops: &[Op]) -> Self {
        Self(self.0 | Self::of(ops).0)
    }

    pub const fn without(self, ops: &[Op]) -> Self {
        Self(self.0 & !Self::of(ops).0)
    }

    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn minus(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub const fn contains(self, op: Op) -> bool {
        self.0 >> op as u32 & 1 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Op> + Clone {
        Op::ALL.iter().copied().filter(move |&op| self.contains(op))
    }
}

impl FromIterator<Op> for InstructionSet {
    fn from_iter<I: IntoIterator<Item = Op>>(ops: I) -> Self {
        ops.into_iter().fold(Self::default(), |set, op| set.with(&[op]))
    }
}

impl Display for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.iter().map(Op::name).collect::<Vec<_>>().join(" "))
    }
}

/// Reads names with commas or spaces between them.
impl FromStr for InstructionSet {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let known = Self::of(Op::ALL);
        let mut set = Self::default();
        for name in list.split(|c: char| c == ',' || c.is_whitespace()) {
            match Op::from_name(name) {
                Some(op) => set = set.with(&[op]),
                None if name.is_empty() || name.eq_ignore_ascii_case("nop") => {}
                None => return Err(format!("`{name}` is not one of: {known}")),
            }
        }
        if set.is_empty() {
            return Err(format!("name some instructions, from: {known}"));
        }
        Ok(set)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_is_read_from_a_list_of_names() {
        let set: InstructionSet = "LW, add,nop  beq,".parse().unwrap();
        assert_eq!(set.to_string(), "add lw beq");
        assert!("add,frob".parse::<InstructionSet>().unwrap_err().starts_with("`frob` is not"));
        assert!("nop".parse::<InstructionSet>().unwrap_err().starts_with("name some"));
    }
}
