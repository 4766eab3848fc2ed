//! Words back to assembly.

use super::opcode::{Field, Opcode};
use super::operand::Operand;
use crate::isa::mips::golden::{Instruction, Machine, Program};
use std::collections::BTreeSet;

/// A run of so many `nop`s is padding, and shows as a `.text` with the address after it.
const PADDING: usize = 16;

/// One word at `pc`, as a CPU reads it, with any target as an address: for reports.
pub fn disassemble_word(word: u32, pc: u32) -> String {
    let read = Instruction::decode(word).map_or(word, Instruction::encode);
    match Opcode::of(read) {
        Some(opcode) => statement(opcode, read, pc, |target| format!("{target:#x}")),
        None => format!(".word {word:#010x}"),
    }
}

/// A listing that assembles back to `program`. A word that no statement gives is a `.word`.
pub fn disassemble(program: &Program, machine: &Machine) -> String {
    let text = &program.text;
    let words =
        || text.iter().enumerate().map(|(index, &word)| (machine.text_address(index), word));
    let is_inside = |&address: &u32| machine.text_index(address) <= text.len();
    let labels: BTreeSet<u32> =
        words().filter_map(|(pc, word)| target(word, pc)).filter(is_inside).collect();
    let label = |address: u32| format!("L{address:04x}");
    let definition = |address| labels.get(&address).map(|&address| label(address) + ":");

    let mut lines = Vec::new();
    if !program.data.is_empty() {
        lines.push(format!(".data {:#x}", program.data_base));
        lines.extend(program.data.iter().map(|word| format!("    .word {word:#010x}")));
        lines.push(".text".into());
    }
    let words: Vec<_> = words().collect();
    for run in words.chunk_by(|a, b| a.1 == 0 && b.1 == 0 && !labels.contains(&b.0)) {
        lines.extend(definition(run[0].0));
        let is_padding = run.len() >= PADDING;
        // The first `nop` stays, since it may fill a delay slot.
        for &(pc, word) in if is_padding { &run[..1] } else { run } {
            let exact =
                Opcode::of(word).filter(|_| target(word, pc).as_ref().is_none_or(is_inside));
            let (code, remark) = match exact {
                Some(opcode) => (statement(opcode, word, pc, label), format!("{word:08x}")),
                None => (format!(".word {word:#010x}"), disassemble_word(word, pc)),
            };
            lines.push(format!("    {code:<27} # {pc:08x}: {remark}"));
        }
        if is_padding {
            lines.push(format!(".text {:#x}", run[run.len() - 1].0 + 4));
        }
    }
    lines.extend(definition(machine.text_address(text.len())));
    lines.into_iter().map(|line| line + "\n").collect()
}

fn target(word: u32, pc: u32) -> Option<u32> {
    match Opcode::of(word)?.fields.last()?.read(word, pc) {
        Operand::Label(address) => Some(address),
        _ => None,
    }
}

fn statement(opcode: Opcode, word: u32, pc: u32, label: impl Fn(u32) -> String) -> String {
    let mut text = opcode.name.to_owned();
    for (index, &field) in opcode.fields.iter().enumerate() {
        let comma = if index == 0 { " " } else { ", " };
        text += &match field.read(word, pc) {
            Operand::Register(number) => format!("{comma}${number}"),
            Operand::Base(number) => format!("(${number})"),
            Operand::Number(value @ 10..) if field == Field::Unsigned => {
                format!("{comma}{value:#x}")
            }
            Operand::Number(value) => format!("{comma}{value}"),
            Operand::Label(address) | Operand::Sum(address) => format!("{comma}{}", label(address)),
        };
    }
    text
}
