//! Programs of a few instructions that tell what a CPU has.
//!
//! They lean on `ori` alone, and leave room between instructions, so that a bug in one part does not
//! hide another part.

use super::bench::job;
use super::case::Case;
use super::pins::Controls;
use super::presets::{FULL_DM, FULL_IM, MULTIPLIER, SMALL};
use crate::Result;
use crate::check::specified::Prober;
use crate::isa::mips::golden::Op::*;
use crate::isa::mips::golden::{
    Form, HANDLER_INDEX, Instruction, InstructionSet, Machine, Op, Overflow, Program,
};

/// The word of a probe at which the instruction under test stands.
const SITE: usize = 10;
/// A function code and an opcode that no instruction has, with the usual operands.
const UNKNOWN_WORDS: [u32; 2] = [0x0022_183f, 0xfc23_0008];

/// The last cycle in which a CPU with no pipeline shows its first write.
const SHALLOW: u64 = 2;

/// What a CPU showed.
pub struct Features {
    /// Its first PC, its delay slot, and the instructions that work.
    pub machine: Machine,
    /// Instructions that do something, but not the right thing.
    pub half_working: InstructionSet,
    /// A write takes as long to come as it does in a pipeline.
    pub is_deep: bool,
}

pub struct Probes<'a> {
    pub prober: &'a Prober<'a>,
}

fn ori(register: u8, value: u32) -> Instruction {
    Instruction::new(Ori, register, 0, 0, value)
}

/// Nops, but for the instructions at the given words.
fn spread(placed: &[(usize, Instruction)]) -> Case {
    let mut text = vec![0; placed.iter().map(|(at, _)| at + 1).max().unwrap_or(0)];
    placed.iter().for_each(|&(at, instruction)| text[at] = instruction.encode());
    Case::blank(Machine::FULL, None, [true; 2]).with(Program::from_text(text))
}

/// `op` on settled operands, and what shows its result. A jump skips the write to `$4`.
fn around(op: Op, machine: &Machine) -> Case {
    let [pc, target] = [SITE, SITE + 3].map(|index| machine.text_address(index));
    let (first, second) = match op.form() {
        Form::JumpTo | Form::CallTo => (target, 1),
        Form::Load | Form::Store => (8, 0x5a63),
        _ if matches!(op, Slt | Sltu | Slti | Sltiu) => (4, 0x5a63),
        _ => (0x5a63, 0x0c35),
    };
    let (rs, rt) = match op {
        Beq => (1, 1),
        Blez => (0, 0),
        _ => (1, 2),
    };
    let subject =
        Instruction::new(op, 3, rs, rt, if op.form() == Form::Unsigned { 0x0f0f } else { 8 });
    let mut placed = vec![(0, ori(1, first)), (1, ori(2, second))];
    placed.extend(match op {
        Bltz => Some((5, Instruction::new(Lui, 1, 0, 0, 0x8000))),
        Mfhi => Some((5, Instruction::new(Mthi, 0, 1, 0, 0))),
        Mflo => Some((5, Instruction::new(Mtlo, 0, 1, 0, 0))),
        _ => None,
    });
    placed.push((SITE, subject.aimed(pc, target).unwrap_or(subject)));
    placed.extend([(SITE + 2, ori(4, 4)), (SITE + 3, ori(5, 5))]);
    if op.form().writes_hi_lo() {
        placed.push((SITE + 5, Instruction::new(if op == Mthi { Mfhi } else { Mflo }, 6, 0, 0, 0)));
    }
    spread(&placed)
}

impl Probes<'_> {
    /// The cycle of each write, if the CPU runs `case` as `machine` does.
    pub fn run(&self, machine: Machine, mut case: Case) -> Result<Option<Vec<u64>>> {
        case.machine = machine;
        case.is_drawn = self.prober.top().is_drawn;
        case.controls = Controls::of(self.prober.sources())?;
        self.prober.run(&job("probe", case))
    }

    pub fn passes(&self, machine: Machine, case: Case) -> Result<bool> {
        Ok(self.run(machine, case)?.is_some())
    }

    /// `None` if not even an `ori` shows in the log as it should.
    pub fn features(&self) -> Result<Option<Features>> {
        self.start()?.map(|(machine, latency)| self.features_from(machine, latency)).transpose()
    }

    /// `machine` has the CPU's first PC, and its first write comes in the cycle `latency`.
    pub fn features_from(&self, mut machine: Machine, latency: u64) -> Result<Features> {
        let is_deep = latency > SHALLOW;
        machine.delay_slot = self.has_delay_slot(machine, latency)?;

        let mut ignores_unknown = [false; 2];
        for (ignores, word) in ignores_unknown.iter_mut().zip(UNKNOWN_WORDS) {
            let mut case = around(Addu, &machine);
            case.program.text[SITE] = 0;
            case.swap = Some((SITE, word));
            *ignores = self.passes(machine, case)?;
        }
        let mut working = InstructionSet::default();
        let mut half_working = InstructionSet::default();
        for &op in Op::ALL {
            if self.passes(machine, around(op, &machine))? {
                working = working.with(&[op]);
                continue;
            }
            // Where an unknown code does something too, doing something tells nothing.
            let has_opcode = Instruction::new(op, 0, 0, 0, 0).encode() >> 26 != 0;
            let lacking = machine.instructions.without(&[op]).minus(MULTIPLIER);
            let lacking = Machine { instructions: lacking, ..machine };
            if ignores_unknown[usize::from(has_opcode)]
                && !self.passes(lacking, around(op, &machine))?
            {
                half_working = half_working.with(&[op]);
            }
        }
        machine.instructions = working;
        Ok(Features { machine, half_working, is_deep })
    }

    fn has_delay_slot(&self, machine: Machine, latency: u64) -> Result<bool> {
        let with_slot = Machine { delay_slot: true, ..machine };
        let mut filled = around(Beq, &machine);
        filled.program.text[SITE + 1] = ori(3, 3).encode();
        // No one sign settles it, since a bug can give or hide any of them.
        let is_deep = latency > SHALLOW;
        let signs = [
            is_deep,
            self.passes(with_slot, filled)?,
            self.passes(with_slot, around(Jal, &machine))?,
            is_deep && super::pins::has_memories_outside(&self.prober.top().ports),
        ];
        Ok(signs.iter().filter(|&&sign| sign).count() >= 2)
    }

    /// What the CPU is like, if each instruction of `wanted` works. It takes far fewer runs than `features`.
    pub fn within(&self, wanted: &Machine) -> Result<Option<Machine>> {
        let Some((machine, latency)) = self.start()? else { return Ok(None) };
        let machine = Machine { delay_slot: self.has_delay_slot(machine, latency)?, ..machine };
        for op in wanted.instructions.iter() {
            if !self.passes(machine, around(op, &machine))? {
                return Ok(None);
            }
        }
        let whole = Machine { instructions: wanted.instructions.with(&[Beq]), ..machine };
        let overflow = self.overflow(whole)?.unwrap_or(Overflow::Wraps);
        let [im_words, dm_words] = self.sizes(whole)?;
        Ok(Some(Machine { overflow, im_words, dm_words, ..whole }))
    }

    /// A machine with the CPU's first PC and every instruction, and the cycle of its first write.
    fn start(&self) -> Result<Option<(Machine, u64)>> {
        loop {
            for base in [Machine::FULL, Machine::P3_JUMP] {
                let machine = Machine { instructions: Machine::FULL.instructions, ..base };
                if let Some(cycles) = self.run(machine, spread(&[(0, ori(1, 1))]))? {
                    return Ok(Some((machine, cycles[0])));
                }
            }
            if !self.prober.try_other_simulator() {
                return Ok(None);
            }
        }
    }

    /// What a sum that overflows does, if it is one of the known things.
    pub fn overflow(&self, machine: Machine) -> Result<Option<Overflow>> {
        if !machine.instructions.contains(Add) {
            return Ok(None);
        }
        let sum = Instruction::new(Add, 3, 1, 1, 0);
        for overflow in [Overflow::Wraps, Overflow::WritesNothing] {
            if self.passes(Machine { overflow, ..machine }, after_large_value(&[(SITE, sum)]))? {
                return Ok(Some(overflow));
            }
        }
        if self.prober.top().is_drawn {
            return Ok(None);
        }
        Ok(self.traps(machine, sum.encode())?.then_some(Overflow::Traps))
    }

    /// Whether an unknown instruction sends the CPU to the handler of a P7.
    pub fn traps_unknown_word(&self, machine: Machine) -> Result<bool> {
        self.traps(machine, UNKNOWN_WORDS[1])
    }

    fn traps(&self, machine: Machine, word: u32) -> Result<bool> {
        // The CPU may have no CP0, so the model runs a branch to the handler in place of the word.
        let branch = Instruction::new(Beq, 0, 0, 0, (HANDLER_INDEX - SITE - 1) as u32);
        let mut case = after_large_value(&[(SITE, branch), (HANDLER_INDEX, ori(5, 5))]);
        case.swap = Some((SITE, word));
        self.passes(machine, case)
    }

    /// The words in the instruction memory and in the data memory, each as 1,024, 2,048 or full.
    /// A memory that behaves as none of these counts as full, and so fails the check.
    pub fn sizes(&self, machine: Machine) -> Result<[usize; 2]> {
        let fetch = |word: usize| spread(&[(0, ori(2, 2)), (word, ori(1, 1))]);
        let store = |word: usize| {
            // The second load is from the word that this one would wrap round to.
            let twin = if word < SMALL { 0 } else { word % SMALL };
            let access = |op, rd, word: usize| Instruction::new(op, rd, 0, 1, 4 * word as u32);
            let loads = [(8, access(Lw, 2, word)), (9, access(Lw, 3, twin))];
            spread(&[(0, ori(1, 0x5a63)), (4, access(Sw, 0, word)), loads[0], loads[1]])
        };
        let size = |probe: &dyn Fn(usize) -> Case, full| -> Result<usize> {
            let [low, middle, high] =
                [512, 1536, 2560].map(|word| self.passes(machine, probe(word)));
            Ok(match (low?, middle?, high?) {
                (true, false, false) => SMALL,
                (true, true, false) => 2 * SMALL,
                _ => full,
            })
        };
        Ok([size(&fetch, FULL_IM)?, size(&store, FULL_DM)?])
    }
}

/// A probe with `more` in it, in which `$1 + $1` overflows.
fn after_large_value(more: &[(usize, Instruction)]) -> Case {
    let start = [(0, Instruction::new(Lui, 1, 0, 0, 0x7fff)), (SITE + 2, ori(4, 4))];
    spread(&[&start, more].concat())
}
