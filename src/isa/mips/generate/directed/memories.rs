//! Each address bit, offset bit and byte lane, and both memories to their far ends.

use super::{A, B, MARK, PATTERN, Packer, RESULT, drain, pass_marker, walking_bits};
use crate::isa::mips::generate::code::Code;
use crate::isa::mips::golden::Form;
use crate::isa::mips::golden::Op::{self, *};

/// Each bit of a word through each load and store; and each bit of their offsets.
pub fn accesses(packer: &mut Packer) {
    let cell = packer.code.data.start;
    let ops = packer.ops(|form| matches!(form, Form::Load | Form::Store));
    let lanes = |op: Op| (0..4).step_by(op.access_bytes() as usize).map(move |lane| (op, lane));
    for value in walking_bits(32) {
        let setup =
            |code: &mut Code| code.constant(A, value).and_then(|()| code.constant(B, !value));
        packer.probes(setup, ops.iter().copied().flat_map(lanes), |code, (op, lane)| {
            code.put(Sw, 0, 0, A, cell)?;
            code.put(op, RESULT, 0, B, cell + lane)?;
            // A CPU may log a store rightly and still not make it.
            if op.form() == Form::Store {
                code.put(Lw, RESULT, 0, 0, cell).map(drop)
            } else {
                Some(())
            }
        });
    }
    for &op in &ops {
        // Only this word holds anything, so that a load from any other shows.
        let setup =
            |code: &mut Code| code.constant(B, PATTERN).and_then(|()| code.put(Sw, 0, 0, B, cell));
        packer.probes(setup, walking_bits(16), |code, offset| {
            code.constant(A, cell.wrapping_sub(offset as i16 as u32))?;
            code.put(op, RESULT, A, B, offset)
        });
    }
}

/// Pairs of words whose addresses differ in one bit; then every word, in loops.
pub fn data_addresses(packer: &mut Packer) {
    let data = packer.code.data.clone();
    for anchor in [data.start, data.end - 4] {
        for other in (2..32).map(|bit| anchor ^ 1 << bit).filter(|other| data.contains(other)) {
            packer.probe(|code| {
                code.constant(A, anchor)?;
                code.constant(B, other)?;
                code.put(Lw, RESULT, B, 0, 0)?;
                for base in [A, B] {
                    code.marker(MARK)?;
                    code.put(Sw, 0, base, MARK, 0)?;
                }
                code.put(Lw, RESULT, A, 0, 0)?;
                code.put(Lw, RESULT, B, 0, 0)
            });
        }
    }
    packer.flush();
    packer.probe(|code| sweep(code, &[Lw, Sw]).and_then(|()| sweep(code, &[Lw])));
}

/// Runs `ops` on every word of the data. A store writes the word's own address.
fn sweep(code: &mut Code, ops: &[Op]) -> Option<()> {
    code.constant(A, code.data.start)?;
    code.constant(B, code.data.end)?;
    let top = code.here();
    ops.iter().try_for_each(|&op| code.put(op, RESULT, A, A, 0).map(drop))?;
    code.add(A, 4, MARK)?;
    let op = code.first(&[Bne, Beq])?;
    let test = code.put(op, 0, A, B, 0)?;
    code.empty_slot()?;
    if op == Bne {
        return code.aim(test, top);
    }
    let back = code.goto()?;
    code.aim(back, top)?;
    code.empty_slot()?;
    code.land(test)
}

/// Each jump over a marker, through each register and linking into each.
pub fn jumps(packer: &mut Packer) {
    for op in packer.ops(|form| form.is_transfer() && !form.is_branch()) {
        for register in if op.form() == Form::Jump { 1..2 } else { 1..32 } {
            packer.probe(|code| {
                let address = code.small(register, 0)?;
                drain(code)?;
                let jump = code.put(op, register % 31 + 1, register, 0, 0)?;
                pass_marker(code)?;
                code.land(if op.form() == Form::Jump { jump } else { address })
            });
        }
    }
}

/// Each branch and jump back and forth over all of the text; then every word of it in turn.
pub fn text_addresses(packer: &mut Packer) {
    let machine = packer.code.machine;
    for op in packer.ops(Form::is_transfer) {
        packer.programs.extend(zigzag(Code::with_all_text(&machine), op).map(Code::halt));
    }
    let mut code = Code::with_all_text(&machine);
    while code.marker(MARK).is_some() {}
    packer.programs.extend((code.here() > 0).then(|| code.halt()));
}

/// Goes by `op` between stops near the start and ones at each power of two. It ends at the last
/// word. Markers fill the rest, so that a landing anywhere else shows.
fn zigzag(mut code: Code, op: Op) -> Option<Code> {
    // Room for a marker, an address, a jump and a slot. Being odd, it varies the low bits of targets.
    let stop = if code.first(&[Lui]).is_some() { 5 } else { 7 };
    let rs = match op {
        Beq | Blez | Bgez => 0,
        _ => A,
    };
    code.constant(A, if op == Bltz { u32::MAX } else { 1 })?;
    let start = code.here();
    let end = code.limit;
    let mut stops = vec![start];
    let mut near = start + stop;
    let powers = (0..usize::BITS).rev().map(|power| 1 << power).filter(|far| far + 2 * stop <= end);
    for far in [end.checked_sub(stop)?].into_iter().chain(powers) {
        if near + stop <= far {
            stops.extend([far, near]);
            near += stop;
        }
    }
    stops.push(end);

    while code.room() > 0 {
        let Some(&[_, next]) = stops.windows(2).find(|pair| pair[0] == code.here()) else {
            code.marker(MARK)?;
            continue;
        };
        // A PC that is wrong only above the memory's address shows in nothing but a write.
        code.marker(MARK)?;
        if matches!(op, Jr | Jalr) {
            code.constant(A, code.machine.text_address(next))?;
            code.put(op, RESULT, A, 0, 0)?;
        } else {
            let site = code.put(op, 0, rs, 0, 0)?;
            code.aim(site, next)?;
        }
    }
    Some(code)
}
