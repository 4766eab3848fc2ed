//! Puts a failure in terms of the program: which instruction, on which operands.

use super::golden::Golden;
use super::{Case, Event};
use crate::engine::Difference;
use crate::isa::mips::asm::disassemble_word;
use crate::isa::mips::golden::{Machine, Step};

/// The source line of the instruction at `pc`, or its disassembly.
pub fn locate(machine: &Machine, case: &Case, pc: u32) -> String {
    let index = machine.text_index(pc);
    let disassembly = || format!("{pc:08x}: {}", disassemble_word(case.program.text[index], pc));
    case.origins.get(index).cloned().unwrap_or_else(disassembly)
}

pub fn explain(machine: &Machine, case: &Case, difference: &Difference<Event>) -> Vec<String> {
    let mut golden = Golden::new(machine, case);
    let mut steps = golden.steps();
    let agreed = difference.agreed as usize;
    let (role, step) = match (difference.expected, difference.observed) {
        (Some(Event::Retired(_)), None) => ("next was to be", steps.nth(agreed)),
        (Some(Event::Retired(right)), Some(Event::Retired(seen))) if right.pc() == seen.pc() => {
            ("the instruction is", steps.nth(agreed))
        }
        (Some(Event::Retired(_)), _) | (_, Some(Event::Retired(_))) => {
            // A jump acts after its delay slot.
            let chooser = agreed.checked_sub(1 + usize::from(machine.delay_slot));
            ("the PC goes wrong after", chooser.and_then(|index| steps.nth(index)))
        }
        (Some(Event::FinalRegister(right)), _) => {
            let wrote = |step: &Step| {
                step.retirement.register.is_some_and(|write| write.number == right.number)
            };
            ("the register was last written by", steps.filter(wrote).last())
        }
        (right, seen) => {
            // Words that are zero are left out, so the lower address is the one that differs.
            let address =
                |event| if let &Event::FinalWord(word) = event { Some(word.address) } else { None };
            let wrong = right.into_iter().chain(seen).filter_map(address).min();
            let bytes = 4 * machine.dm_words as u32;
            let wrote = |step: &Step| {
                step.retirement.memory.is_some_and(|write| Some(write.address % bytes) == wrong)
            };
            ("the word was last written by", steps.filter(wrote).last())
        }
    };
    let Some(step) = step else { return Vec::new() };
    let mut lines = vec![format!("{role} {}", locate(machine, case, step.retirement.pc))];
    lines.extend(step.describe_operands());
    lines
}
