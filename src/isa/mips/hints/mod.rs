//! Names the common mistake that a failure points to. Each hint rests on evidence: the log fits
//! a golden model that makes the mistake, the design passes once the program avoids it, or a probe
//! of a few instructions shows it.

mod mistakes;

use super::golden::{Instruction, Machine, Op, Program, Step};
use super::log::{Entry, Event};
use super::run::Run;

/// Where a CPU's log first differs from that of `run`.
pub struct Failure<'a> {
    pub run: &'a Run,
    /// How many writes agreed first.
    pub agreed: u64,
    pub expected: Option<&'a Event>,
    pub observed: Option<&'a Event>,
    /// Whether the design logs register writes at all, and stores.
    pub logs: [bool; 2],
    /// The CPU is a Logisim circuit.
    pub is_drawn: bool,
    /// Whether the design runs some words as a machine does.
    pub passes: &'a dyn Fn(Machine, Vec<u32>) -> bool,
}

impl Failure<'_> {
    fn machine(&self) -> &Machine {
        &self.run.machine
    }

    fn step(&self) -> Option<Step> {
        self.run.due(self.agreed)
    }

    /// The write that was due and the one that came, if there are both.
    fn pair(&self) -> Option<(Entry, Entry)> {
        self.expected?.entry().zip(self.observed?.entry())
    }

    fn uses(&self, op: Op) -> bool {
        self.run.steps().any(|s| s.instruction.op == op && s.retirement.instruction != 0)
    }

    /// The program, with `change` made to each instruction.
    fn changed(&self, change: impl Fn(Instruction) -> Instruction) -> Vec<u32> {
        let word = |&word: &u32| match Instruction::decode(word) {
            Some(instruction) if word != 0 => change(instruction).encode(),
            _ => word,
        };
        self.run.program.text.iter().map(word).collect()
    }

    fn replaced(&self, from: Op, op: Op) -> Vec<u32> {
        self.changed(|old| if old.op == from { Instruction { op, ..old } } else { old })
    }

    /// `op` on operands that are long settled, then two writes, of which a jump skips the second.
    fn probe(&self, op: Op) -> Vec<u32> {
        const SITE: usize = 4;
        let [pc, target] = [SITE, SITE + 3].map(|index| self.machine().text_address(index));
        let ori = |register, value| Instruction::new(Op::Ori, register, 0, 0, value);
        let rs = u8::from(op.access_bytes() == 0);
        let instruction = Instruction::new(op, 2, rs, u8::from(op != Op::Bne), 0);
        let mut text = vec![Instruction::NOP; SITE];
        text[0] = ori(1, target);
        text.extend([
            instruction.aimed(pc, target).unwrap_or(instruction),
            ori(3, 3),
            ori(4, 4),
            ori(5, 5),
        ]);
        text.into_iter().map(Instruction::encode).collect()
    }

    /// Whether the log so far, its wrong line included, is that of `text` on `machine`.
    fn log_fits(&self, machine: Machine, text: Vec<u32>) -> bool {
        let agreed = self.run.writes().map(|(_, entry)| Some(entry)).take(self.agreed as usize);
        let mut observed = agreed.chain([self.observed.and_then(Event::entry)]);
        let mut other = Run::new(machine, Program::from_text(text), None).writes();
        observed.all(|seen| seen == other.next().map(|(_, entry)| entry))
    }

    /// Whether the design runs `text` as `machine` does.
    fn acts_as(&self, machine: Machine, text: Vec<u32>) -> bool {
        text.len() < machine.im_words && (self.passes)(machine, text)
    }

    fn design_passes(&self, text: Vec<u32>) -> bool {
        self.acts_as(Machine { instructions: Machine::FULL.instructions, ..*self.machine() }, text)
    }
}
