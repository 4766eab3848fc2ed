//! Takes the overflows out of a program, for a CPU on which they raise an exception.

use crate::isa::mips::golden::Op::*;
use crate::isa::mips::golden::{Cpu, Instruction, Machine, Overflow, Program};

/// No generated program runs longer.
const MAX_STEPS: usize = 1 << 20;

/// Replaces each word that overflows by one that writes the same register and cannot. No address
/// or loop depends on such a word, so the program stays sound.
pub fn without_overflow(machine: &Machine, mut program: Program) -> Program {
    if machine.overflow != Overflow::Traps {
        return program;
    }
    loop {
        let mut cpu = Cpu::new(machine, &program);
        let overflowing: Vec<_> =
            cpu.steps().take(MAX_STEPS).filter(|step| step.overflows()).collect();
        if overflowing.is_empty() {
            return program;
        }
        for step in overflowing {
            let Instruction { op, rd, rs, rt, immediate } = step.instruction;
            let substitutes = if op == Addi {
                [Addiu, Xori, Ori, Ori]
            } else {
                [if op == Add { Addu } else { Subu }, Xor, Sltu, Ori]
            };
            let substitute = substitutes.into_iter().find(|&op| machine.instructions.contains(op));
            let word =
                substitute.map_or(0, |op| Instruction::new(op, rd, rs, rt, immediate).encode());
            program.text[machine.text_index(step.retirement.pc)] = word;
        }
    }
}
