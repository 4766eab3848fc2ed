//! Each field of each instruction, holding the codes of the other fields.
//!
//! A controller may read the low six bits as a function code whatever the opcode is, or a register's
//! number as the selector of `bgez` or `mtc0`. It then gives one instruction a part of another's work.

use super::{A, B, MARK, Packer, RESULT, exercise, pass_marker};
use crate::isa::mips::generate::code::Code;
use crate::isa::mips::golden::Op::{self, *};
use crate::isa::mips::golden::{Form, RA};
use std::ops::Range;

/// Every function code, and every opcode.
const CODES: Range<u32> = 0..64;
/// The function codes that write HI or LO, or are near one that does.
const HI_LO_CODES: Range<u32> = 0x10..0x1c;
/// The register that the top five bits of an immediate name. It makes the immediate negative.
const NAMED: u8 = 25;
/// What the register `A` usually holds, and what `B`, HI, LO and the first word of data hold.
const LOW: u32 = 0x35;
const HIGH: u32 = 0x4c3a;

pub fn codes(packer: &mut Packer) {
    use Form::*;
    let has_immediate = |form| matches!(form, Signed | Unsigned | Upper | Load | Store);
    for op in packer.ops(|form| has_immediate(form) || form.is_branch()) {
        packer.probes(set_up, CODES, |code, low| alone(code, op, low));
        packer.probes(set_up, CODES, |code, low| in_full_word(code, op, low));
    }
    for op in packer.ops(Form::is_branch) {
        packer.probes(set_up, CODES, |code, low| taken_branch(code, op, low));
    }
    for op in packer.ops(|form| form == Jump) {
        // In this order, each target is only a few words after the last.
        packer.probes(set_up, CODES, |code, nth| jump(code, op, 7 * nth % 64));
    }
}

fn set_up(code: &mut Code) -> Option<()> {
    code.small(NAMED, 0x111)?;
    code.small(B, HIGH)?;
    for op in [Sw, Mthi, Mtlo] {
        if code.machine.instructions.contains(op) {
            code.put(op, 0, if op == Sw { 0 } else { B }, B, code.data.start)?;
        }
    }
    Some(())
}

/// The code is the whole immediate, and a branch is not taken.
fn alone(code: &mut Code, op: Op, low: u32) -> Option<()> {
    let [value, _] = values_of_rs(code, op, low, 0);
    code.constant(A, value)?;
    code.put(op, RESULT, A, if op.form().is_branch() { 0 } else { B }, low)?;
    if op.form().is_branch() {
        pass_marker(code)?;
    }
    show_stray_hi_lo(code, low)
}

/// The rest of the immediate reads as a shift amount and a register. A pipeline decodes in each
/// stage, so the operand has only just been loaded, and the result is used at once.
fn in_full_word(code: &mut Code, op: Op, low: u32) -> Option<()> {
    let immediate = u32::from(NAMED) << 11 | (low % 32) << 6 | low;
    let [value, stale] = values_of_rs(code, op, immediate, HIGH);
    code.constant(A, value)?;
    let spare_word = code.data.end - 4;
    let can_load = [Sw, Lw].iter().all(|&op| code.machine.instructions.contains(op));
    if code.machine.delay_slot && can_load && spare_word <= 0x7fff {
        code.put(Sw, 0, 0, A, spare_word)?;
        code.constant(A, stale)?;
        code.put(Lw, A, 0, 0, spare_word)?;
    }
    code.put(op, RESULT, A, B, immediate)?;
    code.any(&[Addu, Add, Xor, Or, Ori, Addiu, Addi], RESULT, RESULT, NAMED, 0)?;
    if op.form().is_branch() {
        code.marker(MARK)?;
    }
    show_stray_hi_lo(code, low)
}

/// A value for `rs`, and one with which `op` acts otherwise. With the first, a load or store reaches
/// the first word of data, and a branch that compares with `rt` is not taken.
fn values_of_rs(code: &Code, op: Op, immediate: u32, rt: u32) -> [u32; 2] {
    match op {
        _ if op.access_bytes() > 0 => [code.data.start.wrapping_sub(immediate as i16 as u32), 0],
        Beq => [LOW, rt],
        Bne => [rt, LOW],
        Bgtz => [0, LOW],
        Bltz => [LOW, u32::MAX],
        Bgez => [u32::MAX, LOW],
        _ => [LOW, 0],
    }
}

fn taken_branch(code: &mut Code, op: Op, low: u32) -> Option<()> {
    // A branch that passes over nothing would not show that it was taken.
    let offset = if low > code.machine.delay_slot.into() { low } else { low + 64 };
    let [_, value] = values_of_rs(code, op, offset, HIGH);
    code.constant(A, value)?;
    code.put(op, 0, A, B, offset)?;
    (0..offset).try_for_each(|_| code.marker(MARK).map(drop))?;
    code.marker(MARK)?;
    show_stray_hi_lo(code, low)
}

fn jump(code: &mut Code, op: Op, low: u32) -> Option<()> {
    let site = code.put(op, 0, 0, 0, 0)?;
    pass_marker(code)?;
    while code.machine.text_address(code.here()) / 4 % 64 != low {
        code.marker(MARK)?;
    }
    code.land(site)?;
    code.any(&[Ori, Addiu, Addi, Xori], RESULT, RA, 0, 0)?;
    show_stray_hi_lo(code, low)
}

/// Shows whether an instruction that ends in `low` has changed HI or LO.
fn show_stray_hi_lo(code: &mut Code, low: u32) -> Option<()> {
    for pair @ [_, read] in [[Mthi, Mfhi], [Mtlo, Mflo]] {
        if HI_LO_CODES.contains(&low) && pair.iter().all(|&op| code.first(&[op]).is_some()) {
            code.put(read, MARK, 0, 0, 0)?;
        }
    }
    Some(())
}

/// Each operation with each register's number in each field, and with one register in two fields.
/// The family `jumps` does this for the jumps.
pub fn register_numbers(packer: &mut Packer) {
    let apart = (0..32).map(|rs| [(rs + 21) % 32, rs, (rs + 11) % 32]);
    let fields: Vec<_> = apart.chain([[A, A, B], [B, A, B], [RESULT, A, A], [A, A, A]]).collect();
    for op in packer.ops(|form| form.is_branch() || !form.is_transfer()) {
        for &[rd, rs, rt] in &fields {
            packer.probe(|code| with_registers(code, op, [rd, rs, rt]));
        }
    }
}

fn with_registers(code: &mut Code, op: Op, [rd, rs, rt]: [u8; 3]) -> Option<()> {
    let form = op.form();
    let cell = code.data.start;
    let other = HIGH + u32::from(rt);
    if matches!(op, Div | Divu) && rt == 0 {
        return None;
    } else if form.reads_rt() {
        code.small(rt, other)?;
    }
    if form.is_branch() {
        return values_of_rs(code, op, 0, if rt == 0 { 0 } else { other }).iter().try_for_each(
            |&value| code.constant(rs, value).and_then(|()| exercise(code, op, rs, rt, 0)),
        );
    }
    if form == Form::Load {
        code.marker(MARK)?;
        code.put(Sw, 0, 0, MARK, cell)?;
    } else if form == Form::MoveFrom {
        code.marker(MARK)?;
        code.any(&[if op == Mfhi { Mthi } else { Mtlo }, Mult, Multu], 0, MARK, MARK, 0)?;
    }
    let value = if rs == 0 { 0 } else { LOW + u32::from(rs) };
    if form.reads_rs() {
        code.small(rs, value)?;
    }
    let immediate = if op.access_bytes() > 0 { cell.wrapping_sub(value) } else { 0x1234 };
    match form.names_rd() {
        true => code.put(op, rd, rs, rt, immediate).map(drop),
        false => exercise(code, op, rs, rt, immediate),
    }
}
