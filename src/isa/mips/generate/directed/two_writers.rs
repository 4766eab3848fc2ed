//! Two instructions that are both still in a pipeline when a third reads a register.
//!
//! If both write it, the newer value must win. If the newer one only names it in a field, the older
//! must. If they write one operand each, both must be forwarded.

use super::hazards::{Port, SUBJECT, readers};
use super::{B, MARK, Packer, RESULT, exercise, pass_marker};
use crate::isa::mips::generate::code::{Code, Site};
use crate::isa::mips::golden::Op::{self, *};
use crate::isa::mips::golden::{Form, RA};

/// How far before the reader the older and the newer instruction stand.
const DISTANCES: [[usize; 2]; 3] = [[2, 1], [3, 1], [3, 2]];
/// Results that a pipeline makes in different stages or on different paths. One of each will do,
/// since the family `hazards` shows that each operation is put in the right class.
const WRITERS: [&[Op]; 7] = [
    &[Addu, Add, Or, Xor, Subu, Sub],
    &[Ori, Addiu, Addi, Xori],
    &[Lui],
    &[Lw],
    &[Jal],
    &[Jalr],
    &[Mflo],
];
/// These name the register in `rt`, or where `rd` would be, and do not write it.
const NON_WRITERS: [&[Op]; 3] = [&[Sw], &[Beq], &[Ori, Addiu, Addi, Xori]];

/// What the register holds at first, what the reader must get, and what it must not. Each has a bit
/// that the others lack.
const STALE: u32 = 0x1230;
const RIGHT: u32 = 0x105;
const WRONG: u32 = 0x4a;
/// The registers from which the older and the newer writer take their values.
const SOURCES: [u8; 2] = [11, 12];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    BothWrite,
    OlderWrites,
    /// The newer writes the register, and the older the reader's other operand.
    OneOperandEach,
}

#[derive(Clone, Copy)]
struct Sequence {
    kind: Kind,
    /// The older instruction, and the newer.
    ops: [Op; 2],
    distances: [usize; 2],
    reader: Op,
    port: Port,
}

pub fn sequences(packer: &mut Packer) {
    if !packer.code.machine.delay_slot {
        return;
    }
    let one_of_each = |classes: &[&[Op]]| -> Vec<Op> {
        classes.iter().filter_map(|class| packer.code.first(class)).collect()
    };
    let writers = one_of_each(&WRITERS);
    let non_writers = one_of_each(&NON_WRITERS);
    let mut readers = readers(packer);
    // A word shows all of an address, and a test for zero tells the values here apart. `andi`
    // would hide the upper half.
    readers.retain(|(op, _)| !matches!(op, Lb | Lbu | Lh | Lhu | Sb | Sh | Bltz | Bgez | Andi));
    readers.dedup_by_key(|&mut (op, port)| (op.form(), port));
    for (kind, newer_ops) in [
        (Kind::BothWrite, &writers),
        (Kind::OlderWrites, &non_writers),
        (Kind::OneOperandEach, &writers),
    ] {
        let pairs = writers.iter().flat_map(|&older| newer_ops.iter().map(move |&op| [older, op]));
        for (ops, distances) in pairs.flat_map(|ops| DISTANCES.map(|distances| (ops, distances))) {
            for &(reader, port) in &readers {
                packer.probe(|code| Sequence { kind, ops, distances, reader, port }.write(code));
            }
        }
    }
}

impl Sequence {
    /// Which of the two gives the value that the reader must get.
    fn winner(self) -> usize {
        usize::from(self.kind != Kind::OlderWrites)
    }

    fn register(self) -> u8 {
        if self.ops.contains(&Jal) { RA } else { SUBJECT }
    }

    fn is_jump(self) -> bool {
        matches!(self.reader, Jr | Jalr)
    }

    fn is_possible(self) -> bool {
        let [older, newer] = self.ops.map(|op| op.form().is_transfer());
        let [far, near] = self.distances;
        let form = self.reader.form();
        let is_in_slot =
            older && newer && far == near + 1 || newer && near == 1 && form.is_transfer();
        let has_two_operands = form.reads_rs() && form.reads_rt();
        let can_write_other = has_two_operands && !older && self.ops[0] != Lui;
        let gives_no_address = self.is_jump() && self.ops[self.winner()] == Lui;
        !is_in_slot && !gives_no_address && (self.kind != Kind::OneOperandEach || can_write_other)
    }

    /// The values of the older and the newer writer. A call gives its return address instead.
    fn values(self) -> [u32; 2] {
        let winner = self.ops[self.winner()];
        let tests_zero = self.reader.form() == Form::CompareZero;
        let [right, wrong] = match winner {
            Jal | Jalr if tests_zero => [RIGHT, 0],
            _ if tests_zero || winner == Lui => [0, WRONG],
            _ => [RIGHT, WRONG],
        };
        if self.winner() == 0 { [right, wrong] } else { [wrong, right] }
    }

    fn write(self, code: &mut Code) -> Option<()> {
        let cell = code.data.start;
        if !self.is_possible() || code.data.end < cell + 12 {
            return None;
        }
        let register = self.register();
        let form = self.reader.form();
        code.small(register, STALE)?;
        let other = code.small(B, 0x7641)?;
        if form == Form::Load {
            code.put(Sw, 0, 0, B, cell)?;
        }
        let mut values = self.values();
        let mut sources = [None; 2];
        for nth in 0..=self.winner() {
            sources[nth] = self.prepare(code, nth, values[nth])?;
        }

        // A jump through a return address goes back to the word after the call's slot.
        let returns = self.is_jump() && self.ops[self.winner()].form().is_transfer();
        let mut way_out = None;
        let mut call = None;
        for distance in (1..=self.distances[0]).rev() {
            let in_slot = call.take();
            match self.distances.iter().position(|&own| own == distance) {
                Some(nth) if nth > self.winner() => self.name_without_writing(code)?,
                Some(nth) => {
                    let site = self.put_writer(code, nth, values[nth])?;
                    if self.ops[nth].form().is_transfer() {
                        values[nth] = code.machine.text_address(site.0 + 2);
                        call = Some((nth, sources[nth].unwrap_or(site)));
                    }
                }
                None => code.nops(1)?,
            }
            if let Some((nth, site)) = in_slot {
                if returns && nth == self.winner() {
                    way_out = Some(code.goto()?);
                    code.empty_slot()?;
                }
                code.land(site)?;
            }
        }
        if let Some((_, site)) = call {
            code.aim(site, code.here() + 1)?;
        }

        let right = values[self.winner()];
        if self.is_jump() {
            code.put(self.reader, RESULT, register, 0, 0)?;
            pass_marker(code)?;
            return code.land(way_out.or(sources[self.winner()])?);
        }
        let is_forwarded = self.kind == Kind::OneOperandEach;
        if form == Form::Compare {
            code.set_small(if is_forwarded { sources[0]? } else { other }, right)?;
        }
        let offset = |base: u32| i16::try_from(cell.wrapping_sub(base) as i32).ok();
        let (rs, rt, base) = match (self.port, form) {
            (Port::Rs, _) => (register, B, right),
            (Port::Rt, Form::Store) if !is_forwarded => (0, register, 0),
            (Port::Rt, _) if matches!(self.reader, Div | Divu) && right == 0 => return None,
            (Port::Rt, _) => (B, register, values[0]),
        };
        let immediate = match self.reader {
            Lw | Sw => offset(base)? as u32,
            _ => 0,
        };
        exercise(code, self.reader, rs, rt, immediate)
    }

    /// Puts `value` where writer `nth` takes it from, and gives the word that loads it, if any does.
    fn prepare(self, code: &mut Code, nth: usize, value: u32) -> Option<Option<Site>> {
        if matches!(self.ops[nth], Lui | Jal) {
            return Some(None);
        }
        let site = code.small(SOURCES[nth], value)?;
        match self.writer(nth) {
            Lw => code.put(Sw, 0, 0, SOURCES[nth], source_word(code, nth))?,
            Mfhi => code.put(Mthi, 0, SOURCES[nth], 0, 0)?,
            Mflo => code.put(Mtlo, 0, SOURCES[nth], 0, 0)?,
            _ => site,
        };
        Some(Some(site))
    }

    /// The older writer reads HI in place of LO, so that two can give different values.
    fn writer(self, nth: usize) -> Op {
        if nth == 0 && self.ops[0] == Mflo { Mfhi } else { self.ops[nth] }
    }

    fn put_writer(self, code: &mut Code, nth: usize, value: u32) -> Option<Site> {
        let writes_other = self.kind == Kind::OneOperandEach && nth == 0;
        let rd = if writes_other { B } else { self.register() };
        match self.writer(nth) {
            Lui => code.put(Lui, rd, 0, 0, value),
            Lw => code.put(Lw, rd, 0, 0, source_word(code, nth)),
            op => code.put(op, rd, SOURCES[nth], 0, 0),
        }
    }

    fn name_without_writing(self, code: &mut Code) -> Option<()> {
        let register = self.register();
        match self.ops[1] {
            Sw => code.put(Sw, 0, 0, register, source_word(code, 1)),
            // Taken or not, it leads to the word after its slot.
            Beq => code.put(Beq, 0, 0, register, 1),
            op => code.put(op, MARK, 0, 0, u32::from(register) << 11 | WRONG),
        }
        .map(drop)
    }
}

/// The address from which writer `nth` loads.
fn source_word(code: &Code, nth: usize) -> u32 {
    code.data.start + 4 + 4 * nth as u32
}
