//! A program for a student's CPU, with the log that it should give.

use super::memories::Bits;
use crate::formats::image::hex_lines;
use crate::mips::golden::{
    Audit, Concern, Cpu, End, Form, Instruction, Machine, Op, Program, RegisterWrite, Step, Warning,
};
use crate::mips::log::{self, Entry, Write};
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};
use std::sync::OnceLock;

/// A program that has not ended by then is compared that far.
pub const MAX_STEPS: usize = 300_000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Case {
    pub machine: Machine,
    pub program: Program,
    /// The user's `--max-cycles`, which fails a longer program but only shortens an endless one.
    pub limit: Option<u64>,
    /// The program runs unseen first, and then again after a second reset.
    pub second_reset: bool,
    /// A user's program, which may do things on which right CPUs differ.
    pub own: bool,
    /// Whether the design has a `$display` for register writes, and one for stores.
    pub logs: [bool; 2],
    /// The CPU is a Logisim circuit.
    pub is_drawn: bool,
    /// A word that the CPU gets in place of the model's, with its index.
    pub swap: Option<(usize, u32)>,
    /// The source line of each word, if it was assembled.
    #[serde(skip)]
    pub origins: Vec<String>,
    #[serde(skip)]
    run: OnceLock<Run>,
}

/// What the golden model makes of a case.
#[derive(Clone)]
pub struct Run {
    /// Closed with a self-loop, since most CPUs would otherwise wrap round and run it again.
    pub program: Program,
    pub steps: Vec<Step>,
    /// Each with the index of its step.
    pub writes: Vec<(usize, Entry)>,
    /// The run does not reach a self-loop, so whatever follows its writes is allowed.
    pub open: bool,
}

/// A line of a CPU's log.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Event {
    Write(Entry),
    /// It has the shape of a write, but a field is no number.
    Garbled(String),
    /// Something else, from a CPU that never logged the kind of write that was due.
    Stray(String),
}

impl Event {
    pub fn of_register_write(pc: Bits, number: Bits, value: Bits) -> Self {
        let write =
            Write::Register(RegisterWrite { number: number.value as u8 & 31, value: value.value });
        match pc.unknown | number.unknown | value.unknown {
            0 => Self::Write(Entry { pc: pc.value, write }),
            _ if number.unknown != 0 => Self::Garbled(format!("@{pc}: $ x <= {value}")),
            _ => Self::Garbled(format!("@{pc}: ${:2} <= {value}", number.value & 31)),
        }
    }

    pub fn entry(&self) -> Option<Entry> {
        if let Self::Write(entry) = self { Some(*entry) } else { None }
    }

    /// Whether the design logged `x` or `z`.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Garbled(line) if line.contains(['x', 'X', 'z', 'Z']))
    }
}

impl Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Write(entry) => entry.fmt(f),
            Self::Garbled(line) | Self::Stray(line) => f.write_str(line),
        }
    }
}

pub fn is_store(entry: &Entry) -> bool {
    matches!(entry.write, Write::Memory(_))
}

impl Case {
    /// A case with no program, from which to make the others.
    pub fn blank(machine: Machine, limit: Option<u64>, logs: [bool; 2]) -> Self {
        let (program, second_reset, own, is_drawn, swap, origins, run) = Default::default();
        Self { machine, program, limit, second_reset, own, logs, is_drawn, swap, origins, run }
    }

    /// Another program for the same CPU.
    pub fn with(&self, program: Program) -> Self {
        Self {
            program,
            is_drawn: self.is_drawn,
            ..Self::blank(self.machine, self.limit, self.logs)
        }
    }

    /// A few words for some `machine`, which may well go astray and never end.
    pub fn probe(&self, machine: Machine, text: Vec<u32>) -> Self {
        let limit = 8 * self.run().steps.len() as u64 + 20_000;
        Self {
            machine,
            limit: Some(limit.min(MAX_STEPS as u64)),
            ..self.with(Program::from_text(text))
        }
    }

    pub fn run(&self) -> &Run {
        self.run.get_or_init(|| {
            let run = |steps| Run::new(&self.machine, &self.program, steps);
            let limit = self
                .limit
                .map_or(MAX_STEPS, |limit| limit.clamp(1, 20 * MAX_STEPS as u64) as usize);
            let whole = run(limit.max(MAX_STEPS));
            if limit < MAX_STEPS && whole.steps.len() == MAX_STEPS { run(limit) } else { whole }
        })
    }

    /// The step whose write is due once so many have `agreed`; the number of steps if none is.
    pub fn step_after(&self, agreed: u64) -> usize {
        let Run { steps, writes, .. } = self.run();
        writes.get(agreed as usize).map_or(steps.len(), |&(step, _)| step)
    }

    /// The words that the CPU gets.
    pub fn text(&self) -> Vec<u32> {
        let mut text = self.run().program.text.clone();
        self.swap.into_iter().for_each(|(index, word)| text[index] = word);
        text
    }

    /// The program as `$readmemh` reads it, with nops for a pipeline to fetch past its end.
    pub fn image(&self) -> String {
        let text = self.text();
        let padding = self.machine.im_words.saturating_sub(text.len()).min(4);
        hex_lines(&[&text, &[0; 4][..padding]].concat())
    }

    /// Something in the first `steps` of `program` on which right CPUs may differ.
    pub fn concern(&self, program: &Program, steps: usize) -> Option<Warning> {
        let audit = self.own.then(|| Audit::new(&self.machine, program, steps))?;
        // The course's CPUs start with every register at 0, and its programs count on it.
        audit.warnings.into_iter().find(|warning| warning.concern != Concern::UnsetPointer)
    }
}

impl Run {
    fn new(machine: &Machine, program: &Program, max_steps: usize) -> Self {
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
        Self { writes: writes.collect(), program, steps, open: end != Some(End::SelfLoop) }
    }
}

/// The cycles that a CPU may take over `steps`.
pub fn allowance(steps: &[Step]) -> u64 {
    let slow = steps.iter().filter(|step| step.instruction.op.form() == Form::MulDiv).count();
    8 * steps.len() as u64 + 80 * slow as u64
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
