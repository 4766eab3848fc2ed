//! Directed programs: they meet each single-bit fault and each hazard for certain, where random
//! ones only probably do. A fault shows in the write log, with no need to see inside the CPU.

mod fields;
mod hazards;
mod memories;
mod two_writers;
mod values;

use super::code::Code;
use crate::isa::mips::golden::Op::{self, *};
use crate::isa::mips::golden::{Form, HiLo, Machine, Program};

/// The register that markers write.
const MARK: u8 = 1;
/// The register that results go to.
const RESULT: u8 = 2;
/// The operand registers.
const A: u8 = 8;
const B: u8 = 9;

/// Its bytes all differ, and so do the ways to shift it.
const PATTERN: u32 = 0x8c7e_53a9;

/// The programs for `machine`, each with a name for what it tests; the simplest come first.
pub fn directed(machine: &Machine) -> Vec<(String, Program)> {
    type Family = fn(&mut Packer);
    let families: [(&str, Family); _] = [
        ("operands", values::operands),
        ("immediates", values::immediates),
        ("registers", values::registers),
        ("loads-and-stores", memories::accesses),
        ("jumps", memories::jumps),
        ("data-memory", memories::data_addresses),
        ("instruction-memory", memories::text_addresses),
        ("hazards", hazards::registers),
        ("hi-and-lo", hazards::hi_and_lo),
        ("two-writers", two_writers::sequences),
        ("function-codes", fields::codes),
        ("register-numbers", fields::register_numbers),
    ];
    let mut named = Vec::new();
    for (name, family) in families {
        let mut packer = Packer { code: Code::new(machine), programs: Vec::new() };
        family(&mut packer);
        packer.flush();
        let is_alone = packer.programs.len() == 1;
        let name = |number| if is_alone { name.to_owned() } else { format!("{name}-{number}") };
        named.extend(
            (1..).map(name).zip(
                packer
                    .programs
                    .into_iter()
                    .map(|program| super::overflow::without_overflow(machine, program)),
            ),
        );
    }
    named
}

/// Packs probes, which are a few words each, into as few programs as hold them.
struct Packer {
    code: Code,
    programs: Vec<Program>,
}

impl Packer {
    /// The machine's operations of some forms.
    fn ops(&self, is_wanted: impl Fn(Form) -> bool) -> Vec<Op> {
        self.code.machine.instructions.iter().filter(|op| is_wanted(op.form())).collect()
    }

    /// Adds a probe that relies on nothing before it, unless the machine cannot run it.
    fn probe<T>(&mut self, probe: impl Fn(&mut Code) -> Option<T>) {
        self.probes(|_| Some(()), [()], |code, ()| probe(code));
    }

    /// Adds a probe for each case. They rely on `setup`, which each of their programs repeats.
    fn probes<C: Copy, S, T>(
        &mut self,
        setup: impl Fn(&mut Code) -> Option<S>,
        cases: impl IntoIterator<Item = C>,
        probe: impl Fn(&mut Code, C) -> Option<T>,
    ) {
        let mut is_set_up = false;
        for case in cases {
            let start = self.code.here();
            if (is_set_up || setup(&mut self.code).is_some())
                && probe(&mut self.code, case).is_some()
            {
                is_set_up = true;
                continue;
            }
            self.code.truncate(start);
            let mut fresh = Code::new(&self.code.machine);
            if setup(&mut fresh).and_then(|_| probe(&mut fresh, case)).is_some() {
                self.flush();
                (self.code, is_set_up) = (fresh, true);
            }
        }
    }

    fn flush(&mut self) {
        let fresh = Code::new(&self.code.machine);
        let code = std::mem::replace(&mut self.code, fresh);
        self.programs.extend((code.here() > 0).then(|| code.halt()));
    }
}

/// Runs an instruction that is no jump, and brings what it did into the log.
fn exercise(code: &mut Code, op: Op, rs: u8, rt: u8, immediate: u32) -> Option<()> {
    let site = code.put(op, RESULT, rs, rt, immediate)?;
    if op.form().is_branch() {
        pass_marker(code)?;
        code.land(site)?;
    }
    show_hi_lo(code, HiLo::default().after(op))
}

/// What follows a branch or jump: a marker in its slot, and one that it passes over if taken.
fn pass_marker(code: &mut Code) -> Option<()> {
    (0..=usize::from(code.machine.delay_slot)).try_for_each(|_| code.marker(MARK).map(drop))
}

/// Reads whichever of HI and LO is defined.
fn show_hi_lo(code: &mut Code, state: HiLo) -> Option<()> {
    for read in [Mfhi, Mflo] {
        if state.allows(read) && code.machine.instructions.contains(read) {
            code.put(read, RESULT, 0, 0, 0)?;
        }
    }
    Some(())
}

/// Waits until a pipeline reads what was just written from the register file itself.
fn drain(code: &mut Code) -> Option<()> {
    code.nops(if code.machine.delay_slot { 3 } else { 0 })
}

/// Each bit alone, and each bit alone missing.
fn walking_bits(width: u32) -> impl Iterator<Item = u32> + Clone {
    (0..width).flat_map(|bit| [1 << bit, !(1 << bit)])
}
