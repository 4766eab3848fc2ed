//! Names the common mistake that a failure points to. Each hint rests on evidence: the log fits
//! a golden model that makes the mistake, the design passes once the program avoids it, or a probe
//! of a few instructions shows it.

use super::transcript::Transcript;
use super::trial::{Divergence, Trial, is_store};
use crate::mips::golden::{Form, Instruction, Machine, Op, Program, Step};
use crate::mips::log::{Entry, Write};

/// Operations that differ only in whether they trap, and of which a course has one or the other.
const TRAPPING: [(Op, Op); 3] = [(Op::Add, Op::Addu), (Op::Sub, Op::Subu), (Op::Addi, Op::Addiu)];

/// Signed operations, each with its unsigned fellow.
const SIGNED: [(Op, Op); 8] = [
    (Op::Slt, Op::Sltu),
    (Op::Slti, Op::Sltiu),
    (Op::Lb, Op::Lbu),
    (Op::Lh, Op::Lhu),
    (Op::Sra, Op::Srl),
    (Op::Srav, Op::Srlv),
    (Op::Mult, Op::Multu),
    (Op::Div, Op::Divu),
];

pub struct Evidence<'a> {
    pub trial: &'a Trial,
    pub transcript: &'a Transcript,
    pub divergence: &'a Divergence,
    /// Whether the design has a `$display` for register writes, and one for stores.
    pub logs: [bool; 2],
    pub blocking_pc: &'a Option<String>,
    /// Runs the design on another program.
    pub passes: &'a dyn Fn(&Trial) -> bool,
}

impl Evidence<'_> {
    /// The first explanation that fits, from the most specific down.
    pub fn hint(&self) -> Option<String> {
        let explanations = [
            Self::no_log,
            Self::wrong_field,
            Self::race,
            Self::delay_slot,
            Self::other_add,
            Self::not_decoded,
            Self::negative_load_offset,
            Self::backward_branch,
            Self::small_data_memory,
            Self::small_instruction_memory,
            Self::writable_zero,
            Self::hazard,
            Self::signedness,
            Self::unknown_bits,
            Self::one_bit,
        ];
        // A run that stopped short says little, unless the program was too long to load.
        if self.divergence.stop.is_some() && self.transcript.cycle.is_some() {
            return None;
        }
        explanations.iter().find_map(|explain| explain(self))
    }

    fn machine(&self) -> &Machine {
        &self.trial.machine
    }

    fn step(&self) -> Option<&Step> {
        self.trial.steps.get(self.divergence.step)
    }

    /// The write that was due and the one that came, if there are both.
    fn pair(&self) -> Option<(Entry, Entry)> {
        let observed = self.divergence.observed.as_ref()?.entry.as_ref().ok()?;
        Some((self.divergence.expected?, *observed))
    }

    fn uses(&self, op: Op) -> bool {
        self.trial.steps.iter().any(|s| s.instruction.op == op && s.retirement.instruction != 0)
    }

    fn trial(&self, machine: &Machine, text: Vec<u32>) -> Trial {
        Trial::new(machine, &Program::from_text(text), 8 * self.trial.steps.len() + 20_000)
    }

    /// The program, with `change` made to each instruction.
    fn changed(&self, change: impl Fn(Instruction) -> Instruction) -> Vec<u32> {
        let word = |&word: &u32| match Instruction::decode(word) {
            Some(instruction) if word != 0 => change(instruction).encode(),
            _ => word,
        };
        self.trial.program.text.iter().map(word).collect()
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

    fn log_fits(&self, machine: &Machine, text: Vec<u32>) -> bool {
        self.trial(machine, text).compare(self.transcript).is_none()
    }

    fn design_passes(&self, text: Vec<u32>) -> bool {
        let any_op = Machine { instructions: Machine::FULL.instructions, ..*self.machine() };
        text.len() < any_op.im_words && (self.passes)(&self.trial(&any_op, text))
    }

    fn no_log(&self) -> Option<String> {
        let store = is_store(&self.divergence.expected?);
        let (what, call) = match store {
            true => ("stores", r#"$display("@%h: *%h <= %h", pc, address, word)"#),
            false => ("register writes", r#"$display("@%h: $%d <= %h", pc, register, value)"#),
        };
        if self.divergence.observed.is_some() {
            return None;
        } else if !self.logs[usize::from(store)] {
            return Some(format!("the design has no log of {what}; print each with {call}"));
        }
        let line = self.transcript.stray_line.as_ref().filter(|line| line.contains(['@', '<']))?;
        Some(format!("the design printed `{line}`; log {what} with {call}"))
    }

    /// Mistakes that show in the one line of the log.
    fn wrong_field(&self) -> Option<String> {
        let ((due, seen), step) = (self.pair()?, self.step()?);
        let Instruction { op, immediate, .. } = step.instruction;
        let name = op.name();
        let first = self.trial.expected.first().is_some_and(|&(at, _)| at == self.divergence.step);
        if first
            && due.write == seen.write
            && self.machine().text_index(seen.pc) >= self.machine().im_words
        {
            return Some(format!("the PC must start at {:#x}", self.machine().reset_pc));
        }
        let (ours, theirs) = match (due.write, seen.write) {
            _ if due.pc != seen.pc => return None,
            (Write::Register(a), Write::Register(b)) if a.number == b.number => (a.value, b.value),
            (Write::Memory(a), Write::Memory(b)) if a.word == b.word => (a.address, b.address),
            _ => return None,
        };
        let upper = 0xffff_0000;
        let sign_extended = match op {
            Op::Ori => ours | upper,
            Op::Xori => ours ^ upper,
            _ => ours | step.operands[0] & upper,
        };
        match op.form() {
            Form::Unsigned if immediate >= 0x8000 && theirs == sign_extended => {
                Some(format!("`{name}` must zero-extend its immediate; the design sign-extends it"))
            }
            Form::Signed | Form::Store
                if immediate >= upper && theirs == ours.wrapping_sub(upper) =>
            {
                Some(format!("`{name}` must sign-extend its immediate; the design zero-extends it"))
            }
            Form::Store if theirs == ours >> 2 & !3 => {
                Some("the log must give a store's byte address, not its word's index".into())
            }
            Form::Jump | Form::CallTo => {
                let [ours, theirs] = [ours, theirs].map(|link| link.wrapping_sub(due.pc) as i32);
                let slot = match (ours, theirs) {
                    (4, 8) => "; if it is a pipeline with a delay slot, add --delay-slot",
                    _ => "",
                };
                Some(format!("`{name}` must link PC+{ours}; the design links PC{theirs:+}{slot}"))
            }
            _ => None,
        }
    }

    fn race(&self) -> Option<String> {
        let place = self.blocking_pc.as_ref()?;
        // With the race lost, even straight code is logged at the wrong PC.
        let straight = (1..8).map(|n| Instruction::new(Op::Ori, n, 0, 0, n.into()).encode());
        (!self.design_passes(straight.collect())).then(|| {
            format!(
                "{place} sets the PC with `=` in a clocked block. That races with the blocks that \
                 read it, so another simulator may pass the design; use `<=`"
            )
        })
    }

    fn delay_slot(&self) -> Option<String> {
        let other = Machine { delay_slot: !self.machine().delay_slot, ..*self.machine() };
        let hint = match other.delay_slot {
            true => {
                "the design runs the instruction after a taken branch; if it is meant to have \
                     a delay slot, add --delay-slot"
            }
            false => "the design skips the instruction in the delay slot of a taken branch",
        };
        let probe = self.probe(Op::Beq);
        let fits = !self.design_passes(probe.clone()) && (self.passes)(&self.trial(&other, probe));
        fits.then(|| hint.into())
    }

    fn other_add(&self) -> Option<String> {
        let isa = self.machine().instructions;
        let mut pairs = both_ways(&TRAPPING).filter(|&(a, b)| self.uses(a) && !isa.contains(b));
        let (ours, theirs) = pairs.find(|&(a, b)| {
            !self.design_passes(self.probe(a)) && self.design_passes(self.probe(b))
        })?;
        let remedy = match self.machine().name {
            name if name == Machine::P4.name => Machine::P4_ADDU.name,
            name if name == Machine::P4_ADDU.name => Machine::P4.name,
            _ => "",
        };
        let remedy =
            if remedy.is_empty() { String::new() } else { format!("check it as {remedy}, or ") };
        let (ours, theirs) = (ours.name(), theirs.name());
        Some(format!(
            "the design has `{theirs}` in place of `{ours}`; if that is right for its course, \
             {remedy}list its instructions with --isa"
        ))
    }

    fn negative_load_offset(&self) -> Option<String> {
        let is_negative_load = |i: &Instruction| i.op.form() == Form::Load && is_negative(i);
        let op = self.trial.steps.iter().map(|step| step.instruction).find(is_negative_load)?.op;
        let reaches_word_2 = |base, offset: i32| {
            let mut text = vec![Instruction::NOP; 8];
            text[0] = Instruction::new(Op::Ori, 1, 0, 0, base);
            text[4] = Instruction::new(Op::Sw, 0, 0, 1, 8);
            text.push(Instruction::new(op, 2, 1, 0, offset as u32));
            self.design_passes(text.into_iter().map(Instruction::encode).collect())
        };
        (!reaches_word_2(12, -4) && reaches_word_2(4, 4)).then(|| {
            format!("`{}` fails only with a negative offset, which it must sign-extend", op.name())
        })
    }

    fn backward_branch(&self) -> Option<String> {
        let goes_back = |step: &Step| step.taken && is_negative(&step.instruction);
        self.trial.steps.iter().find(|step| goes_back(step))?;
        let beq = |words: i32| Instruction::new(Op::Beq, 0, 0, 0, words as u32);
        let (write, nop) = (Instruction::new(Op::Ori, 1, 0, 0, 1), Instruction::NOP);
        let back = [beq(4), nop, write, beq(-1), nop, beq(-4), nop];
        (!self.design_passes(back.map(Instruction::encode).into())
            && self.design_passes(self.probe(Op::Beq)))
        .then(|| "only a backward branch goes astray; its offset must be sign-extended".into())
    }

    /// The size from which every larger power of two below `reach` fails its `probe` too.
    fn capacity(&self, reach: usize, probe: impl Fn(u32) -> Vec<u32>) -> Option<usize> {
        let sizes = (5..14).rev().map(|bits| 1usize << bits).filter(|&size| size <= reach);
        let failing = sizes.take_while(|&size| !self.design_passes(probe(size as u32))).last()?;
        self.design_passes(probe(failing as u32 / 2)).then_some(failing)
    }

    fn small_data_memory(&self) -> Option<String> {
        let accesses = self.trial.steps.iter().filter(|s| s.instruction.op.access_bytes() > 0);
        let reach = accesses.map(|step| step.address() as usize / 4).max()?;
        let size = self.capacity(self.machine().dm_words - 1, |word| {
            let program = [
                Instruction::new(Op::Ori, 1, 0, 0, 4 * word),
                Instruction::new(Op::Sw, 0, 1, 1, 0),
                Instruction::new(Op::Lw, 2, 1, 0, 0),
                Instruction::new(Op::Lw, 3, 0, 0, 0),
            ];
            program.map(Instruction::encode).into()
        });
        size.filter(|&size| size <= reach).map(|size| too_small("data", "dm", size))
    }

    fn small_instruction_memory(&self) -> Option<String> {
        let size = self.capacity(self.trial.program.text.len() + 4, |word| {
            let mut text = vec![0; word as usize];
            text.push(Instruction::new(Op::Ori, 1, 0, 0, 1).encode());
            text
        });
        size.map(|size| too_small("instruction", "im", size))
    }

    fn writable_zero(&self) -> Option<String> {
        let discarded = |old: Instruction| old.op.form().names_rd() && old.rd == 0;
        let text = self.changed(|old| if discarded(old) { Instruction::NOP } else { old });
        (text != self.trial.program.text && self.design_passes(text)).then(|| {
            "a write to $0 shows in a later read; $0 must stay zero, and is never forwarded".into()
        })
    }

    fn signedness(&self) -> Option<String> {
        let any_op = Machine { instructions: Machine::FULL.instructions, ..*self.machine() };
        let fits = |&(a, b): &(Op, Op)| self.uses(a) && self.log_fits(&any_op, self.replaced(a, b));
        let (ours, theirs) = both_ways(&SIGNED).find(fits)?;
        let signed = SIGNED.iter().any(|&(op, _)| op == ours);
        let advice = match (ours.form(), signed) {
            (Form::Load, true) => "it must sign-extend what it loads",
            (Form::Load, false) => "it must zero-extend what it loads",
            (_, true) => "one unsigned operand makes a whole Verilog expression unsigned",
            (_, false) => "its operands are unsigned",
        };
        Some(format!("`{}` acts as `{}`; {advice}", ours.name(), theirs.name()))
    }

    /// Tries the program with nops after each instruction, or after its delay slot.
    fn hazard(&self) -> Option<String> {
        const NOPS: usize = 12;
        let machine = Some(self.machine()).filter(|machine| machine.delay_slot)?;
        let old = self.trial.program.text.iter().map(|&word| Instruction::decode(word));
        let old: Vec<_> = old.collect::<Option<_>>()?;
        let mut starts = vec![0];
        for (index, instruction) in old.iter().enumerate() {
            starts.push(
                starts[index] + 1 + if instruction.op.form().is_transfer() { 0 } else { NOPS },
            );
        }
        let mut text = vec![0; starts[old.len()]];
        for (index, &(mut instruction)) in old.iter().enumerate() {
            if let Some(target) = instruction.target(machine.text_address(index)) {
                let target = machine.text_address(*starts.get(machine.text_index(target))?);
                instruction = instruction.aimed(machine.text_address(starts[index]), target)?;
            }
            text[starts[index]] = instruction.encode();
        }
        // A jump through a register may no longer land where it did.
        let same_path =
            self.trial(machine, text.clone()).expected.len() == self.trial.expected.len();
        (same_path && self.design_passes(text)).then(|| {
            "the design passes with nops between these instructions, so this is a hazard: look at \
             its forwarding and stalls"
                .into()
        })
    }

    fn unknown_bits(&self) -> Option<String> {
        self.divergence.observed.as_ref()?.entry.as_ref().err()?;
        Some(
            match self.divergence.is_unknown() {
                true => {
                    "x or z comes from a register or memory word that reset does not clear, or \
                     from a wire that nothing drives"
                }
                false => "log the register's number with %d, and every other field with %h",
            }
            .into(),
        )
    }

    fn not_decoded(&self) -> Option<String> {
        let machine = self.machine();
        let op = machine.instructions.iter().find(|&op| {
            let lacking = Machine { instructions: machine.instructions.without(&[op]), ..*machine };
            op != Op::Ori
                && self.uses(op)
                && !self.design_passes(self.probe(op))
                && (self.passes)(&self.trial(&lacking, self.probe(op)))
        })?;
        let others = machine.instructions.without(&[op]);
        let others: Vec<_> = others.iter().map(Op::name).collect();
        let remedy = match others.len() {
            ..=16 => format!("add --isa {}", others.join(",")),
            _ => "list its instructions with --isa".into(),
        };
        let name = op.name();
        Some(format!(
            "`{name}` has no effect here; if the design is not meant to have it, {remedy}"
        ))
    }

    fn one_bit(&self) -> Option<String> {
        let (due, seen) = self.pair().filter(|(due, seen)| due.pc == seen.pc)?;
        let changed = match (due.write, seen.write) {
            (Write::Register(a), Write::Register(b)) if a.number == b.number => a.value ^ b.value,
            (Write::Memory(a), Write::Memory(b)) if a.address == b.address => a.word ^ b.word,
            _ => return None,
        };
        changed.is_power_of_two().then(|| format!("only bit {} differs", changed.ilog2()))
    }
}

fn is_negative(instruction: &Instruction) -> bool {
    (instruction.immediate as i32) < 0
}

fn both_ways(pairs: &[(Op, Op)]) -> impl Iterator<Item = (Op, Op)> {
    pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)])
}

fn too_small(memory: &str, flag: &str, words: usize) -> String {
    format!(
        "the {memory} memory seems to hold only {words} words; if that is right for its course, \
         add --{flag}-words {words}"
    )
}
