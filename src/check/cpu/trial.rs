//! A program with the log that it should give, and where a design's log first departs from that.

use super::transcript::{Logged, Stop, Transcript};
use crate::formats::image::hex_lines;
use crate::mips::golden::{Cpu, End, Form, Instruction, Machine, Op, Program, Step};
use crate::mips::log::{self, Entry, Write};

pub struct Trial {
    pub machine: Machine,
    /// Closed with a self-loop, since most CPUs would otherwise wrap round and run it again.
    pub program: Program,
    pub steps: Vec<Step>,
    /// Each with the index of its step.
    pub expected: Vec<(usize, Entry)>,
    /// The run does not reach a self-loop, so whatever follows the expected writes is allowed.
    open: bool,
}

/// The first thing that a design did wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Divergence {
    /// The step whose write was due; the number of steps if none was.
    pub step: usize,
    pub expected: Option<Entry>,
    pub observed: Option<Logged>,
    /// Set if the run stopped short, and no wrong write came before that.
    pub stop: Option<Stop>,
}

impl Divergence {
    /// When the wrong write came.
    pub fn cycle(&self) -> Option<u64> {
        self.observed.as_ref().map(|seen| seen.cycle)
    }

    /// Whether the design logged `x` or `z`.
    pub fn is_unknown(&self) -> bool {
        let line = self.observed.as_ref().and_then(|seen| seen.entry.as_ref().err());
        line.is_some_and(|line| line.contains(['x', 'X', 'z', 'Z']))
    }
}

impl Trial {
    pub fn new(machine: &Machine, program: &Program, max_steps: usize) -> Self {
        let run = |program: &Program| {
            let mut cpu = Cpu::new(machine, program);
            (cpu.steps().take(max_steps).collect::<Vec<_>>(), cpu.end())
        };
        let mut program = program.clone();
        let (mut steps, mut end) = run(&program);
        if end == Some(End::FellOff) && close(machine, &mut program.text) {
            (steps, end) = run(&program);
        }
        let writes = steps.iter().enumerate().flat_map(|(index, step)| {
            log::entries(&step.retirement).map(move |entry| (index, entry))
        });
        let expected = writes.collect();
        Self { machine: *machine, program, steps, expected, open: end != Some(End::SelfLoop) }
    }

    /// The same program, compared for `count` steps only, if it has more.
    pub fn first_steps(&self, count: usize) -> Option<Self> {
        (count < self.steps.len()).then(|| Self::new(&self.machine, &self.program, count))
    }

    /// The program as `$readmemh` reads it, with nops for a pipeline to fetch past its end.
    pub fn image(&self) -> String {
        let text = &self.program.text;
        let padding = self.machine.im_words.saturating_sub(text.len()).min(4);
        hex_lines(&[text, &[0; 4][..padding]].concat())
    }

    /// Enough cycles for a usual CPU, then for one that takes several for every instruction.
    pub fn budgets(&self) -> [u64; 2] {
        let steps = self.steps.len() as u64;
        let slow = self.steps.iter().filter(|s| s.instruction.op.form() == Form::MulDiv).count();
        let usual = if self.machine.delay_slot { 2 * steps + 12 * slow as u64 } else { steps };
        [usual + 12, 8 * steps + 80 * slow as u64 + 100]
    }

    /// Register writes and memory writes are two streams, since a pipeline makes them in
    /// different stages. The divergence that counts is the one earlier in the program.
    pub fn compare(&self, transcript: &Transcript) -> Option<Divergence> {
        let in_stream = |memory: bool| {
            let mut expected = self.expected.iter().filter(|(_, e)| is_store(e) == memory);
            let mut observed = transcript.writes.iter().filter(|w| w.is_store() == memory);
            loop {
                match (expected.next(), observed.next()) {
                    (Some((_, due)), Some(seen)) if seen.entry.as_ref() == Ok(due) => {}
                    (None, seen) if self.open || seen.is_none() => return None,
                    (due, seen) => {
                        return Some(Divergence {
                            step: due.map_or(self.steps.len(), |&(step, _)| step),
                            expected: due.map(|&(_, entry)| entry),
                            observed: seen.cloned(),
                            stop: transcript.stop.clone().filter(|_| seen.is_none()),
                        });
                    }
                }
            }
        };
        let first = [false, true].into_iter().filter_map(in_stream).min_by_key(|found| found.step);
        // A design may end the simulation once its work is done, but may not hang or crash.
        let stop = transcript.stop.as_ref().filter(|s| !self.open && !matches!(s, Stop::Ended(_)));
        first.or_else(|| {
            let (step, stop) = (self.steps.len(), Some(stop?.clone()));
            Some(Divergence { step, expected: None, observed: None, stop })
        })
    }
}

pub fn is_store(entry: &Entry) -> bool {
    matches!(entry.write, Write::Memory(_))
}

impl Logged {
    pub fn is_store(&self) -> bool {
        self.entry.as_ref().map_or_else(|line| line.contains('*'), is_store)
    }
}

/// Appends a self-loop, if the machine has room for one and an instruction to make it of.
fn close(machine: &Machine, text: &mut Vec<u32>) -> bool {
    let last = text.last().and_then(|&word| Instruction::decode(word));
    let needs_slot = machine.delay_slot && last.is_some_and(|last| last.op.form().is_transfer());
    let at = text.len() + usize::from(needs_slot);
    let (pc, length) = (machine.text_address(at), at + 1 + usize::from(machine.delay_slot));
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
