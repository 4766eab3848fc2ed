//! Each bit of each operand, immediate and register.

use super::{A, B, PATTERN, Packer, drain, exercise, walking_bits};
use crate::isa::mips::generate::CORNERS;
use crate::isa::mips::generate::code::Code;
use crate::isa::mips::golden::Op::*;
use crate::isa::mips::golden::{Form, GP, SP};

/// Every operation on corner values, on values one bit apart, and on carries of every length.
pub fn operands(packer: &mut Packer) {
    let binary = packer.ops(|form| matches!(form, Form::Registers | Form::Compare | Form::MulDiv));
    let corners = CORNERS.into_iter().flat_map(|a| CORNERS.map(|b| (a, b)));
    let by_bit = (0..32).map(|bit| 1u32 << bit).flat_map(|bit| {
        [
            (0, bit),
            (bit, 0),
            (!0, !bit),
            (!bit, !0),
            (bit, bit),
            (bit - 1, 1),
            (bit, 1),
            (PATTERN, bit),
        ]
    });
    for (a, b) in corners.chain(by_bit) {
        let is_defined = |op: &_| match op {
            Div => (a as i32).checked_div(b as i32).is_some(),
            Divu => b != 0,
            _ => true,
        };
        let ops = binary.iter().copied().filter(is_defined);
        let setup = |code: &mut Code| code.constant(A, a).and_then(|()| code.constant(B, b));
        packer.probes(setup, ops, |code, op| exercise(code, op, A, B, 0));
    }

    let unary = packer.ops(|form| matches!(form, Form::CompareZero | Form::MoveTo));
    let with_immediate = packer.ops(|form| matches!(form, Form::Signed | Form::Unsigned));
    let cases = unary.iter().map(|&op| (op, 0));
    let cases =
        cases.chain(with_immediate.iter().flat_map(|&op| [0, 1, 0xffff].map(|value| (op, value))));
    for a in CORNERS.into_iter().chain(walking_bits(32)) {
        let probe = |code: &mut Code, (op, immediate)| exercise(code, op, A, 0, immediate);
        packer.probes(|code| code.constant(A, a), cases.clone(), probe);
    }
}

/// Each bit of an immediate both ways, and each shift amount.
pub fn immediates(packer: &mut Packer) {
    for op in packer.ops(|form| matches!(form, Form::Signed | Form::Unsigned | Form::Upper)) {
        for a in if op == Lui { &[0][..] } else { &[0, u32::MAX, PATTERN] } {
            let probe = |code: &mut Code, immediate| exercise(code, op, A, 0, immediate);
            packer.probes(|code| code.constant(A, *a), walking_bits(16), probe);
        }
    }
    for op in packer.ops(|form| matches!(form, Form::Shift | Form::ShiftBy)) {
        // A register gives the amount in its low five bits alone.
        for (value, high_bits) in [(PATTERN, 0), (!PATTERN, !31)] {
            packer.probes(
                |code| code.constant(B, value),
                0..32,
                |code, amount| {
                    if op.form() == Form::ShiftBy {
                        code.constant(A, high_bits | amount)?;
                    }
                    exercise(code, op, A, B, amount)
                },
            );
        }
    }
}

/// Each register after reset; then each bit of it both ways, while a register whose number
/// differs in one bit holds the opposite.
pub fn registers(packer: &mut Packer) {
    for register in (0..32).filter(|register| ![GP, SP].contains(register)) {
        packer.probe(|code| show(code, register, register));
    }
    for (register, bit) in (0..32).flat_map(|register| (0..5).map(move |bit| (register, bit))) {
        let other = register ^ 1 << bit;
        let result = (1..4).find(|result| ![register, other].contains(result)).unwrap_or(0);
        packer.probe(|code| {
            code.constant(register, PATTERN)?;
            code.constant(other, !PATTERN)?;
            drain(code)?;
            show(code, result, register)?;
            show(code, result, other)
        });
    }
}

/// Reads a register through `rs`, and then through `rt`.
fn show(code: &mut Code, result: u8, register: u8) -> Option<()> {
    code.any(&[Ori, Addiu, Addi, Xori], result, register, 0, 0)?;
    let offset = code.data.start;
    code.any(&[Addu, Add, Or, Xor, Subu, Sub, Sw], result, 0, register, offset).map(drop)
}
