//! Chosen steps of a run, as a straight program in which they meet the same operands.

use crate::isa::mips::generate::code::Code;
use crate::isa::mips::golden::Op::*;
use crate::isa::mips::golden::{Cpu, Form, GP, Instruction, Machine, Program, SP, Step};
use std::collections::{BTreeSet, HashMap};

pub struct Trace {
    machine: Machine,
    steps: Vec<Step>,
    /// For each step, the earlier ones that last wrote the bytes of its word, or its HI or LO.
    needs: Vec<[Option<u32>; 4]>,
}

impl Trace {
    pub fn new(machine: &Machine, program: &Program, max_steps: usize) -> Self {
        let steps: Vec<Step> = Cpu::new(machine, program).steps().take(max_steps).collect();
        let mut stores = HashMap::<usize, [Option<u32>; 4]>::new();
        let mut hi = None;
        let mut lo = None;
        let needs = steps.iter().zip(0..).map(|(step, at)| {
            let op = step.instruction.op;
            let address = step.address() as usize;
            match op {
                Mfhi => return [hi; 4],
                Mflo => return [lo; 4],
                Mthi => hi = Some(at),
                Mtlo => lo = Some(at),
                Mult | Multu | Div | Divu => (hi, lo) = (Some(at), Some(at)),
                Lb | Lbu | Lh | Lhu | Lw => {
                    return stores
                        .get(&(address / 4 % machine.dm_words))
                        .copied()
                        .unwrap_or_default();
                }
                Sb | Sh | Sw => {
                    let bytes = op.access_bytes() as usize;
                    let writers = stores.entry(address / 4 % machine.dm_words).or_default();
                    writers[address % 4 / bytes * bytes..][..bytes].fill(Some(at));
                    return *writers;
                }
                _ => {}
            }
            [None; 4]
        });
        Self { machine: *machine, needs: needs.collect(), steps }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.steps.iter()
    }

    /// Which of the first `words` words the first `steps` steps ran, or only just jumped over.
    pub fn reached(&self, steps: usize, words: usize) -> Vec<bool> {
        let mut reached = vec![false; words];
        for step in self.steps.iter().take(steps) {
            let index = self.machine.text_index(step.retirement.pc);
            let beyond = if step.taken { 1 + usize::from(self.machine.delay_slot) } else { 0 };
            reached.iter_mut().skip(index).take(1 + beyond).for_each(|word| *word = true);
        }
        reached
    }

    /// Whether a step only builds a constant, which a replay would do by itself where needed.
    pub fn is_constant(&self, at: usize) -> bool {
        let Instruction { op, rs, .. } = self.steps[at].instruction;
        let is_upper = |step: &Step| step.instruction.op == Lui && step.instruction.rd == rs;
        let follows_upper = self.steps[..at].last().is_some_and(is_upper);
        op == Lui || matches!(op, Ori | Addiu | Addi) && (rs == 0 || follows_upper)
    }

    /// The steps at `kept`, with the stores and products that they read. A branch or jump
    /// passes over a marker, whichever way it first went.
    pub fn replay(&self, kept: Vec<usize>) -> Option<Code> {
        if kept.len() > self.machine.im_words {
            return None;
        }
        let needed = kept.iter().flat_map(|&at| self.needs[at]).flatten().map(|at| at as usize);
        let mut kept: BTreeSet<usize> = needed.chain(kept.iter().copied()).collect();
        kept.retain(|&at| !self.is_self_loop(at));
        let mut replayer = Replayer::new(&self.machine, kept.iter().map(|&at| &self.steps[at]))?;
        while let Some(at) = kept.pop_first() {
            let step = &self.steps[at];
            if step.instruction.op.form().is_transfer() {
                let has_slot = self.machine.delay_slot && kept.remove(&(at + 1));
                replayer.transfer(step, has_slot.then(|| &self.steps[at + 1]))?;
            } else {
                replayer.load_operands(step)?;
                replayer.repeat(step)?;
            }
        }
        Some(replayer.code)
    }

    /// Whether a step is the closing jump to itself, or its slot.
    fn is_self_loop(&self, at: usize) -> bool {
        let Some(halt) = self.len().checked_sub(1 + usize::from(self.machine.delay_slot)) else {
            return false;
        };
        let Step { retirement, instruction, taken, .. } = self.steps[halt];
        at >= halt && taken && instruction.target(retirement.pc) == Some(retirement.pc)
    }
}

struct Replayer {
    code: Code,
    /// What each register holds, if that is known.
    registers: [Option<u32>; 32],
    /// A register that the steps do not use, if there is one, for markers to write.
    spare: u8,
}

impl Replayer {
    /// First loads the values that the steps find in registers which they have not yet used.
    /// Loading them later would come between steps that may fail only side by side.
    fn new<'a>(machine: &Machine, steps: impl Iterator<Item = &'a Step>) -> Option<Self> {
        let mut registers = machine.initial_registers().map(Some);
        (registers[usize::from(GP)], registers[usize::from(SP)]) = (None, None);
        let mut replayer = Self { code: Code::new(machine), registers, spare: 1 };
        let mut used = 1u32;
        for step in steps {
            let Instruction { op, rd, rs, rt, .. } = step.instruction;
            for (register, value) in [rs, rt].into_iter().zip(step.operands) {
                if used >> register & 1 == 0 && !matches!(op, Jr | Jalr) {
                    replayer.load(register, value)?;
                }
                used |= 1 << register;
            }
            used |= 1 << rd;
        }
        replayer.spare = used.trailing_ones().min(31) as u8;
        Some(replayer)
    }

    fn load(&mut self, register: u8, value: u32) -> Option<()> {
        let held = self.registers[usize::from(register)].replace(value);
        if held == Some(value) { Some(()) } else { self.code.constant(register, value) }
    }

    fn load_operands(&mut self, step: &Step) -> Option<()> {
        self.load(step.instruction.rs, step.operands[0])?;
        self.load(step.instruction.rt, step.operands[1])
    }

    fn repeat(&mut self, step: &Step) -> Option<()> {
        if let Some(write) = step.retirement.register {
            self.registers[usize::from(write.number)] = Some(write.value);
        }
        self.code.word(step.retirement.instruction).map(drop)
    }

    fn transfer(&mut self, step: &Step, slot: Option<&Step>) -> Option<()> {
        let Instruction { op, rd, rs, .. } = step.instruction;
        slot.map_or(Some(()), |slot| self.load_operands(slot))?;
        let address = if matches!(op.form(), Form::JumpTo | Form::CallTo) {
            self.forget(rs);
            Some(self.code.small(rs, 0)?)
        } else {
            self.load_operands(step)?;
            None
        };
        let site = self.code.word(step.retirement.instruction)?;
        self.forget(rd);
        match slot {
            Some(slot) => self.repeat(slot)?,
            None => self.code.empty_slot()?,
        }
        self.forget(self.spare);
        self.code.marker(self.spare)?;
        self.code.land(address.unwrap_or(site))
    }

    fn forget(&mut self, register: u8) {
        self.registers[usize::from(register)] = (register == 0).then_some(0);
    }
}
