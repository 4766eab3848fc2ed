//! The 8-bit accumulator computer, one micro-operation at a time.

use serde::{Deserialize, Serialize};

pub const MEMORY_BYTES: usize = 64;
pub type Ram = [u8; MEMORY_BYTES];

/// The instructions, in the order of their opcodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Movr,
    Ld,
    Compl,
    Incb,
    Addr,
    Clra,
    Save,
    Inca,
    Goto,
    Jpn,
}

impl Op {
    pub const ALL: [Self; 10] = {
        use Op::*;
        [Movr, Ld, Compl, Incb, Addr, Clra, Save, Inca, Goto, Jpn]
    };

    pub fn decode(opcode: u8) -> Option<Self> {
        Self::ALL.get(usize::from(opcode)).copied()
    }

    /// Whether an address follows the opcode.
    pub fn has_operand(self) -> bool {
        matches!(self, Self::Ld | Self::Save | Self::Goto | Self::Jpn)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registers {
    pub t: u8,
    pub a: u8,
    pub b: u8,
    pub pc: u8,
    pub mar: u8,
    pub mbr: u8,
    pub ir: u8,
}

#[derive(Clone)]
pub struct Computer {
    pub registers: Registers,
    pub ram: Ram,
    pub cycles: u64,
    /// Where the instruction under way stands.
    pub instruction_address: u8,
    /// Whether a `GOTO` to itself has ended the program.
    pub halted: bool,
}

impl Computer {
    pub fn new(ram: Ram) -> Self {
        Self {
            registers: Registers::default(),
            ram,
            cycles: 0,
            instruction_address: 0,
            halted: false,
        }
    }

    /// The computer after its program has ended, or after `cycles` if that comes first.
    pub fn run(ram: Ram, cycles: u64) -> Self {
        let mut computer = Self::new(ram);
        while !computer.halted && computer.cycles < cycles {
            computer.step();
        }
        computer
    }

    /// One clock cycle.
    pub fn step(&mut self) {
        let wrap = |address: u8| address % MEMORY_BYTES as u8;
        let Registers { t, a, b, pc, mar, mbr, ir } = &mut self.registers;
        let cell = &mut self.ram[usize::from(*mar)];
        let op = Op::decode(*ir);
        let last_t = match op {
            Some(Op::Ld | Op::Save) => 7,
            Some(Op::Goto | Op::Jpn) => 5,
            _ => 3,
        };
        match (*t, op) {
            (0, _) => (*mar, self.instruction_address) = (*pc, *pc),
            (1, _) | (4, Some(Op::Ld | Op::Save | Op::Jpn)) => (*mbr, *pc) = (*cell, wrap(*pc + 1)),
            (2, _) => *ir = *mbr,
            (3, Some(Op::Movr)) => *b = *a,
            (3, Some(Op::Compl)) => *b = !*b,
            (3, Some(Op::Incb)) => *b = b.wrapping_add(1),
            (3, Some(Op::Addr)) => *b = b.wrapping_add(*a),
            (3, Some(Op::Clra)) => *a = 0,
            (3, Some(Op::Inca)) => *a = a.wrapping_add(1),
            (3, Some(_)) => *mar = *pc,
            (4, Some(Op::Goto)) | (6, Some(Op::Ld)) => *mbr = *cell,
            (5, Some(Op::Ld | Op::Save)) => *mar = wrap(*mbr),
            (5, Some(Op::Goto)) => {
                (*pc, self.halted) = (wrap(*mbr), wrap(*mbr) == self.instruction_address)
            }
            (5, Some(Op::Jpn)) if *b >= 0x80 => *pc = wrap(*mbr),
            (6, Some(Op::Save)) => *mbr = *a,
            (7, Some(Op::Ld)) => *a = *mbr,
            (7, Some(Op::Save)) => *cell = *mbr,
            _ => {}
        }
        *t = if *t == last_t { 0 } else { *t + 1 };
        self.cycles += 1;
    }
}
