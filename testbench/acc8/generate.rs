//! Random acc8 programs, and simpler forms of a failing one.

use super::Case;
use crate::Rng;
use crate::testbench::golden::acc8::{MEMORY_BYTES, Op};

/// Code and data share the memory, so programs rewrite themselves; each has a limit on its cycles.
pub fn random(rng: &mut Rng) -> Case {
    let mut ram = Vec::new();
    while ram.len() < MEMORY_BYTES {
        let op = rng.pick(&Op::ALL);
        let any = rng.bits() as u8;
        match rng.below(8) {
            0 => ram.push(rng.pick(&[any, any, 0x0a, 0x7f, 0x80, 0xff])),
            // Too many jumps would trap the run in a few bytes.
            _ if op == Op::Goto && !rng.one_in(4) => {}
            _ if op.has_operand() => ram.extend([op as u8, any]),
            _ => ram.push(op as u8),
        }
    }
    let cycles = rng.range(1..=1500);
    let stops = (0..rng.below(4)).map(|_| rng.below(cycles) as u64).collect();
    Case { stops, ..Case::new(std::array::from_fn(|address| ram[address]), Some(cycles as u64)) }
}

/// A shorter run, then no stops, then fewer and smaller bytes.
pub fn shrink(case: &Case, agreed: u64) -> impl Iterator<Item = Case> {
    let ram = case.ram;
    let limit = case.limit();
    let with =
        move |ram, cycles| Case { stops: case.stops.clone(), ..Case::new(ram, Some(cycles)) };
    let lengths = [1, agreed / 2 + 1, agreed.saturating_sub(16) + 1, agreed + 1];
    let shorter = lengths
        .into_iter()
        .filter(move |&cycles| cycles < limit)
        .map(move |cycles| with(ram, cycles));
    let unstopped = (!case.stops.is_empty()).then(|| Case::new(ram, Some(limit)));

    let chunks = [32, 16, 8, 4, 2, 1].into_iter().flat_map(|size| {
        (0..MEMORY_BYTES).step_by(size).rev().map(move |start| start..start + size)
    });
    let edits = chunks.flat_map(move |chunk| {
        let mut cleared = ram;
        let mut closed_up = ram;
        cleared[chunk.clone()].fill(0);
        closed_up.copy_within(chunk.end.., chunk.start);
        closed_up[MEMORY_BYTES - chunk.len()..].fill(0);
        [closed_up, cleared]
    });
    shorter
        .chain(unstopped)
        .chain(edits.filter(move |edited| *edited != ram).map(move |edited| with(edited, limit)))
}
