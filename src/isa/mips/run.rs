//! What the golden model expects of a CPU that runs a program.
//!
//! No step is kept. Whoever needs the steps runs the model again, so memory does not grow with a run.

use super::golden::{Cpu, End, Form, Instruction, Machine, Op, Program, Step};
use super::log::{self, Entry};

/// A program that has not ended by then is compared that far.
pub const MAX_STEPS: usize = 300_000;

#[derive(Clone)]
pub struct Run {
    pub machine: Machine,
    /// Closed with a self-loop, since most CPUs would otherwise wrap round and run it again.
    pub program: Program,
    /// How many steps count.
    pub length: usize,
    /// Unless that is a self-loop, whatever follows the program's writes is allowed.
    pub end: Option<End>,
}

impl Run {
    /// An endless program is cut off after `limit` steps, or else after [`MAX_STEPS`].
    pub fn new(machine: Machine, mut program: Program, limit: Option<u64>) -> Self {
        let limit = limit.map_or(MAX_STEPS, |limit| limit.clamp(1, 20 * MAX_STEPS as u64) as usize);
        let count = |program: &Program| {
            let mut cpu = Cpu::new(&machine, program);
            (cpu.by_ref().take(limit.max(MAX_STEPS)).count(), cpu.end())
        };
        let (mut length, mut end) = count(&program);
        if end == Some(End::FellOff) && close(&machine, &mut program.text) {
            (length, end) = count(&program);
        }
        Self { machine, program, length: if end.is_some() { length } else { limit }, end }
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> + use<> {
        let mut cpu = Cpu::new(&self.machine, &self.program);
        std::iter::from_fn(move || cpu.step()).take(self.length)
    }

    /// Each with the index of its step.
    pub fn writes(&self) -> impl Iterator<Item = (usize, Entry)> + use<> {
        let steps = self.steps().enumerate();
        steps.filter_map(|(index, step)| Some((index, log::entries(&step.retirement).next()?)))
    }

    /// The step whose write is due once so many have `agreed`; the number of steps if none is.
    pub fn step_after(&self, agreed: u64) -> usize {
        self.writes().nth(agreed as usize).map_or(self.length, |(step, _)| step)
    }

    /// That step itself.
    pub fn due(&self, agreed: u64) -> Option<Step> {
        self.steps().nth(self.step_after(agreed))
    }
}

/// The cycles that a CPU may take over an instruction. Those of CP0 have no `op`.
pub fn allowance(op: Option<Op>) -> u64 {
    if op.is_some_and(|op| op.form() == Form::MulDiv) { 88 } else { 8 }
}

/// Appends a self-loop, if the machine has room for one and an instruction to make it of.
pub fn close(machine: &Machine, text: &mut Vec<u32>) -> bool {
    let last = text.last().and_then(|&word| Instruction::decode(word));
    let needs_slot = machine.delay_slot && last.is_some_and(|last| last.op.form().is_transfer());
    let at = text.len() + usize::from(needs_slot);
    let pc = machine.text_address(at);
    let length = at + 1 + usize::from(machine.delay_slot);
    let op = [Op::Beq, Op::J].into_iter().find(|&op| machine.instructions.contains(op));
    match op.and_then(|op| Instruction::new(op, 0, 0, 0, 0).aimed(pc, pc)) {
        Some(jump) if length <= machine.im_words => {
            text.resize(length, 0);
            text[at] = jump.encode();
            true
        }
        _ => false,
    }
}
