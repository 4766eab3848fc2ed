//! Whether a program gives the same run on every right CPU, not only on ours.

use super::warning::note;
use super::{Concern, Cpu, End, Form, GP, Machine, Op, Overflow, Program, SP, Warning};

/// Which of HI and LO hold a value that MIPS defines.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct HiLo {
    hi: bool,
    lo: bool,
    /// Until a product or quotient is read, a move to one half spoils the other.
    unread: bool,
}

impl HiLo {
    /// Whether `op` would read a defined value, if it reads either at all.
    pub fn allows(self, op: Op) -> bool {
        match op {
            Op::Mfhi => self.hi,
            Op::Mflo => self.lo,
            _ => true,
        }
    }

    pub fn after(self, op: Op) -> Self {
        match op {
            Op::Mfhi | Op::Mflo => Self { unread: false, ..self },
            Op::Mthi => Self { hi: true, lo: self.lo && !self.unread, unread: false },
            Op::Mtlo => Self { hi: self.hi && !self.unread, lo: true, unread: false },
            _ if op.form() == Form::MulDiv => Self { hi: true, lo: true, unread: true },
            _ => self,
        }
    }
}

/// The outcome of a run that watches for every [`Concern`].
#[derive(Clone, Debug)]
pub struct Audit {
    pub steps: usize,
    /// `None` if the run was still going at the limit.
    pub end: Option<End>,
    pub warnings: Vec<Warning>,
}

impl Audit {
    pub fn new(machine: &Machine, program: &Program, max_steps: usize) -> Self {
        let mut cpu = Cpu::new(machine, program);
        let mut warnings = Vec::new();
        let mut steps = 0;
        let mut hi_lo = HiLo::default();
        let mut in_slot = false;
        let mut unset: u32 = if machine.presets.is_empty() { 1 << GP | 1 << SP } else { 0 };
        let mut since_write = usize::MAX;
        for step in cpu.steps().take(max_steps) {
            let instruction = step.instruction;
            let [s, t] = step.operands;
            let op = instruction.op;
            let transfers = instruction.op.form().is_transfer();
            let mut check = |found: bool, concern| {
                if found {
                    note(&mut warnings, concern, step.retirement.pc);
                }
            };
            let overflows = op == Op::Div && (s as i32, t as i32) == (i32::MIN, -1);
            check(matches!(op, Op::Div | Op::Divu) && t == 0 || overflows, Concern::BadDivision);
            check(machine.overflow == Overflow::Traps && step.overflows(), Concern::Exception);
            check(in_slot && transfers, Concern::TransferInSlot);
            check(op == Op::Jalr && instruction.rd == instruction.rs, Concern::LinkOverTarget);
            check(!hi_lo.allows(op), Concern::UndefinedHiLo);
            check(unset & (1 << instruction.rs | 1 << instruction.rt) != 0, Concern::UnsetPointer);
            if let Some(write) = step.retirement.memory.filter(|_| machine.shared_memory) {
                check(machine.text_index(write.address) < program.text.len(), Concern::WritesText);
            }
            let writes = step.retirement.register.is_some() || step.retirement.memory.is_some();
            since_write = if writes { 0 } else { since_write.saturating_add(1) };
            steps += 1;
            hi_lo = hi_lo.after(op);
            in_slot = transfers && machine.delay_slot;
            unset &= !(1 << instruction.rd);
        }
        if cpu.end() == Some(End::SelfLoop) && since_write <= usize::from(machine.delay_slot) {
            note(&mut warnings, Concern::WritingSelfLoop, cpu.pc());
        }
        warnings.extend(cpu.warnings());
        Self { steps, end: cpu.end(), warnings }
    }

    pub fn found(&self, concern: Concern) -> bool {
        self.warnings.iter().any(|warning| warning.concern == concern)
    }
}
