//! What sets one MIPS design apart from another, as data; and a program for one.

use super::Op::{self, *};
use super::{GP, Instruction, InstructionSet, RA, SP};
use serde::{Deserialize, Serialize};

/// Whether reset waits for a clock edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reset {
    Sync,
    Async,
}

/// What `add`, `sub` and `addi` do when the signed result does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Overflow {
    Wraps,
    WritesNothing,
    /// An exception follows. Only a [`System`](super::System) models that.
    Traps,
}

impl Overflow {
    pub const ALL: [Self; 3] = [Self::Wraps, Self::WritesNothing, Self::Traps];

    pub fn name(self) -> &'static str {
        ["wrap", "nothing", "trap"][self as usize]
    }
}

/// One row of the table of MIPS designs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "Serialized")]
pub struct Machine {
    pub name: &'static str,
    pub instructions: InstructionSet,
    /// Where a program's text starts.
    pub reset_pc: u32,
    pub reset: Reset,
    /// How many words of text fit, from `reset_pc` on.
    pub im_words: usize,
    /// The size of the data memory, which starts at address 0. It need not be a power of two.
    pub dm_words: usize,
    /// Whether the text lies in the data memory, where loads and stores reach it.
    pub shared_memory: bool,
    /// Where the assembler starts `.data`.
    pub data_base: u32,
    /// The registers that do not reset to 0.
    pub presets: &'static [(u8, u32)],
    pub sltiu_zero_extends: bool,
    pub delay_slot: bool,
    pub overflow: Overflow,
}

/// A machine as it travels to a worker: its row, and all that options can change.
#[derive(Serialize, Deserialize)]
struct Serialized(String, InstructionSet, usize, usize, bool, Overflow);

impl From<Machine> for Serialized {
    fn from(
        Machine { name, instructions, im_words, dm_words, delay_slot, overflow, .. }: Machine,
    ) -> Self {
        Self(name.into(), instructions, im_words, dm_words, delay_slot, overflow)
    }
}

impl<'de> Deserialize<'de> for Machine {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let Serialized(name, instructions, im_words, dm_words, delay_slot, overflow) =
            Serialized::deserialize(from)?;
        let row = Self::named(&name).ok_or_else(|| serde::de::Error::custom("no such machine"))?;
        Ok(Self { instructions, im_words, dm_words, delay_slot, overflow, ..row })
    }
}

/// What is in the memories when a run starts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Program {
    /// The words from the machine's `reset_pc` on.
    pub text: Vec<u32>,
    /// The address of the first word of `data`.
    pub data_base: u32,
    pub data: Vec<u32>,
}

impl Program {
    pub fn from_text(text: Vec<u32>) -> Self {
        Self { text, ..Self::default() }
    }
}

const COMMON: InstructionSet = InstructionSet::of(&[Ori, Lw, Sw, Beq, Lui]);

impl Machine {
    pub const P4: Self = Self {
        name: "mips-p4",
        instructions: COMMON.with(&[Add, Sub, Jal, Jr]),
        reset_pc: 0x3000,
        reset: Reset::Sync,
        im_words: 4096,
        dm_words: 4096,
        shared_memory: false,
        data_base: 0,
        presets: &[],
        sltiu_zero_extends: false,
        delay_slot: false,
        overflow: Overflow::Wraps,
    };
    pub const P4_ADDU: Self = Self {
        name: "mips-p4-addu",
        instructions: COMMON.with(&[Addu, Subu, J, Jal, Jr]),
        im_words: 1024,
        dm_words: 1024,
        ..Self::P4
    };
    pub const P3_BASIC: Self = Self {
        name: "mips-p3-basic",
        instructions: COMMON.with(&[Addu, Subu]),
        reset_pc: 0,
        reset: Reset::Async,
        im_words: 32,
        dm_words: 32,
        ..Self::P4
    };
    pub const P3_SHIFT: Self = Self {
        name: "mips-p3-shift",
        instructions: COMMON.with(&[Add, Sub, Sll]),
        reset: Reset::Async,
        ..Self::P4
    };
    pub const P3_JUMP: Self = Self {
        name: "mips-p3-jump",
        instructions: COMMON.with(&[Add, Sub, Sll, J, Jal, Jr, Jalr]),
        reset_pc: 0,
        data_base: 0x2000,
        ..Self::P3_SHIFT
    };
    pub const P3_BYTE: Self = Self {
        name: "mips-p3-byte",
        instructions: COMMON.with(&[Addu, Subu, Sll, Jal, Jr, Jalr, Lb, Lh, Sb, Sh]),
        ..Self::P3_JUMP
    };
    pub const P3_LOGIC: Self = Self {
        name: "mips-p3-logic",
        instructions: COMMON
            .with(&[Addu, Subu, And, Or, Slt, Sll, Sllv, Addi])
            .with(&[Lh, Sh, Lb, Sb, J, Jal, Jr]),
        ..Self::P3_BASIC
    };
    pub const FULL: Self =
        Self { name: "mips-full", instructions: InstructionSet::of(Op::ALL), ..Self::P4 };
    pub const PIPE: Self = Self { name: "mips-pipe", delay_slot: true, ..Self::FULL };
    pub const CLA: Self = Self {
        name: "mips-cla",
        instructions: COMMON
            .with(&[Add, Sub, Addi, Addiu, And, Or, Nor, Xor, Andi, Xori, Sll, Srl, Sra])
            .with(&[Slt, Sltu, Slti, Sltiu, Bne, J, Jal, Jr]),
        reset_pc: 0x80,
        im_words: (0x400 - 0x80) / 4,
        dm_words: 0x400 / 4,
        shared_memory: true,
        data_base: 0x300,
        presets: &[(GP, 0x300), (SP, 0x3fc), (RA, 0x80)],
        sltiu_zero_extends: true,
        ..Self::P4
    };

    pub const ALL: [Self; 10] = [
        Self::P3_BASIC,
        Self::P3_SHIFT,
        Self::P3_JUMP,
        Self::P3_BYTE,
        Self::P3_LOGIC,
        Self::P4,
        Self::P4_ADDU,
        Self::FULL,
        Self::PIPE,
        Self::CLA,
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|machine| machine.name == name)
    }

    /// What `word` means to this machine, if anything.
    #[inline]
    pub fn decode(&self, word: u32) -> Option<Instruction> {
        Instruction::decode(word).filter(|found| word == 0 || self.instructions.contains(found.op))
    }

    /// The address of word `index` of a program's text.
    #[inline]
    pub fn text_address(&self, index: usize) -> u32 {
        self.reset_pc.wrapping_add(4 * index as u32)
    }

    /// Which word of a program's text is at `address`; a huge number for one below the text.
    #[inline]
    pub fn text_index(&self, address: u32) -> usize {
        address.wrapping_sub(self.reset_pc) as usize / 4
    }

    /// The registers after reset.
    pub fn initial_registers(&self) -> [u32; 32] {
        let mut registers = [0; 32];
        for &(number, value) in self.presets {
            registers[usize::from(number)] = value;
        }
        registers
    }

    /// All of the data memory as a run starts: with the text too, if the memory is shared.
    pub fn initial_memory(&self, program: &Program) -> Vec<u32> {
        let mut memory = vec![0; self.dm_words];
        let mut load = |base: u32, words: &[u32]| {
            for (index, &word) in (base as usize / 4..).zip(words) {
                memory[index % self.dm_words] = word;
            }
        };
        load(program.data_base, &program.data);
        if self.shared_memory {
            load(self.reset_pc, &program.text);
        }
        memory
    }

    /// Says why `program` cannot be loaded, if it cannot.
    pub fn check_fit(&self, program: &Program) -> Result<(), String> {
        let Self { name, im_words, dm_words, .. } = *self;
        let words = program.text.len();
        if words > im_words {
            return Err(format!("the program has {words} words, and {name} holds {im_words}"));
        }
        if program.data.is_empty() {
            return Ok(());
        }
        let data_start = program.data_base as usize;
        let data_end = data_start + 4 * program.data.len();
        if data_end > 4 * dm_words {
            let last = data_end - 1;
            let limit = 4 * dm_words - 1;
            return Err(format!(
                "the data reaches {last:#x}, and {name}'s memory ends at {limit:#x}"
            ));
        }
        let text_start = self.reset_pc as usize;
        let text_end = self.text_address(words) as usize;
        if self.shared_memory && data_start < text_end && text_start < data_end {
            return Err(format!("the text and the data overlap in the one memory of {name}"));
        }
        Ok(())
    }
}
