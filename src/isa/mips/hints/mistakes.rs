//! The usual mistakes, each with the evidence that shows it.

use super::Failure;
use crate::isa::mips::golden::{Form, Instruction, Machine, Op, Overflow, Program, Step};
use crate::isa::mips::log::{Event, Write, is_store};
use crate::isa::mips::run::Run;
use crate::isa::mips::settings::Settings;
use crate::report::Hint;
use std::collections::HashSet;

/// Operations that differ only in whether they trap, and of which a course has one or the other.
const TRAPPING: [(Op, Op); 3] = [(Op::Add, Op::Addu), (Op::Sub, Op::Subu), (Op::Addi, Op::Addiu)];

/// Signed operations, each with its unsigned counterpart.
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

impl Failure<'_> {
    /// The first explanation that fits, from the most specific down.
    pub fn hint(&self) -> Option<Hint> {
        let explanations: [fn(&Self) -> Option<Hint>; _] = [
            |failure| failure.no_log(),
            |failure| failure.wrong_field().map(Hint::from),
            |failure| failure.overflow(),
            |failure| failure.delay_slot().map(Hint::from),
            |failure| failure.other_add().map(Hint::from),
            |failure| failure.not_decoded(),
            |failure| failure.negative_load_offset().map(firm),
            |failure| failure.backward_branch().map(firm),
            |failure| failure.small_data_memory(),
            |failure| failure.small_instruction_memory(),
            |failure| failure.writable_zero().map(Hint::from),
            |failure| failure.hazard().map(Hint::from),
            |failure| failure.signedness().map(Hint::from),
            |failure| failure.unknown_bits(),
            |failure| failure.one_bit().map(Hint::from),
        ];
        explanations.iter().find_map(|explain| explain(self))
    }

    fn no_log(&self) -> Option<Hint> {
        let store = is_store(&self.expected?.entry()?);
        let (what, call) = match store {
            true => ("stores", r#"$display("@%h: *%h <= %h", pc, address, word)"#),
            false => ("register writes", r#"$display("@%h: $%d <= %h", pc, register, value)"#),
        };
        match self.observed {
            Some(Event::Stray(line)) => {
                Some(format!("the design printed `{line}`; log {what} with {call}").into())
            }
            None if !self.logs[usize::from(store)] => {
                Some(format!("the design has no log of {what}; print each with {call}").into())
            }
            _ => None,
        }
    }

    /// Mistakes that show in the one line of the log.
    fn wrong_field(&self) -> Option<String> {
        let (due, seen) = self.pair()?;
        let step = self.step()?;
        let Instruction { op, immediate, .. } = step.instruction;
        let name = op.name();
        if self.agreed == 0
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

    /// The write that is missing is that of a sum which overflows.
    fn overflow(&self) -> Option<Hint> {
        let step = self
            .step()
            .filter(|step| step.overflows() && self.machine().overflow == Overflow::Wraps)?;
        let name = step.instruction.op.name();
        if self.pair().is_some_and(|(due, seen)| due.pc == seen.pc)
            || !self.design_passes(self.probe(step.instruction.op))
        {
            return None;
        }
        // A write after the sum tells a CPU that goes on from one that leaves for a handler.
        let mut text = self.run.program.text.clone();
        let next = self.machine().text_index(step.retirement.pc) + 1;
        text.splice(next.., [Instruction::new(Op::Ori, 1, 0, 0, 1).encode()]);
        let quiet = Machine { overflow: Overflow::WritesNothing, ..*self.machine() };
        let (does, overflow) = match self.acts_as(quiet, text) {
            true => ("writes nothing", Overflow::WritesNothing),
            false => ("seems to raise an exception", Overflow::Traps),
        };
        let text =
            format!("`{name}` {does} when it overflows; if that is right for its course, say so:");
        Some(with_settings(text, Settings { overflow: Some(overflow), ..Settings::default() }))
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
        let fits = !self.design_passes(probe.clone()) && self.acts_as(other, probe);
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
        let ours = ours.name();
        let theirs = theirs.name();
        Some(format!(
            "the design has `{theirs}` in place of `{ours}`; if that is right for its course, \
             {remedy}list its instructions with --isa"
        ))
    }

    fn negative_load_offset(&self) -> Option<String> {
        let is_negative_load = |i: &Instruction| i.op.form() == Form::Load && is_negative(i);
        let op = self.run.steps().map(|step| step.instruction).find(is_negative_load)?.op;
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
        self.run.steps().find(goes_back)?;
        let beq = |words: i32| Instruction::new(Op::Beq, 0, 0, 0, words as u32);
        let write = Instruction::new(Op::Ori, 1, 0, 0, 1);
        let nop = Instruction::NOP;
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

    fn small_data_memory(&self) -> Option<Hint> {
        let accesses = self.run.steps().filter(|s| s.instruction.op.access_bytes() > 0);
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
        let dm_words = size.filter(|&size| size <= reach);
        Some(too_small("data", dm_words?, Settings { dm_words, ..Settings::default() }))
    }

    fn small_instruction_memory(&self) -> Option<Hint> {
        // A probe that does not fit the machine is never run, and so shows nothing.
        let reach =
            (self.run.program.text.len() + 4).min(self.machine().im_words.saturating_sub(4));
        let im_words = self.capacity(reach, |word| {
            let mut text = vec![0; word as usize];
            text.push(Instruction::new(Op::Ori, 1, 0, 0, 1).encode());
            text
        });
        Some(too_small("instruction", im_words?, Settings { im_words, ..Settings::default() }))
    }

    fn writable_zero(&self) -> Option<String> {
        let discarded = |old: Instruction| old.op.form().names_rd() && old.rd == 0;
        let text = self.changed(|old| if discarded(old) { Instruction::NOP } else { old });
        (text != self.run.program.text && self.design_passes(text)).then(|| {
            "a write to $0 shows in a later read; $0 must stay zero, and is never forwarded".into()
        })
    }

    fn signedness(&self) -> Option<String> {
        let any_op = Machine { instructions: Machine::FULL.instructions, ..*self.machine() };
        let fits = |&(a, b): &(Op, Op)| self.uses(a) && self.log_fits(any_op, self.replaced(a, b));
        let (ours, theirs) = both_ways(&SIGNED).find(fits)?;
        let signed = SIGNED.iter().any(|&(op, _)| op == ours);
        let advice = match (ours.form(), signed) {
            (Form::Load, true) => "it must sign-extend what it loads",
            (Form::Load, false) => "it must zero-extend what it loads",
            (_, true) if self.is_drawn => "its operands are signed",
            (_, true) => "one unsigned operand makes a whole Verilog expression unsigned",
            (_, false) => "its operands are unsigned",
        };
        Some(format!("`{}` acts as `{}`; {advice}", ours.name(), theirs.name()))
    }

    /// Tries the program with nops after each instruction, or after its delay slot.
    fn hazard(&self) -> Option<String> {
        const NOPS: usize = 12;
        let machine = Some(self.machine()).filter(|machine| machine.delay_slot)?;
        let old = self.run.program.text.iter().map(|&word| Instruction::decode(word));
        let old: Vec<_> = old.collect::<Option<_>>()?;
        let mut starts = vec![0];
        for (index, instruction) in old.iter().enumerate() {
            starts.push(
                starts[index] + 1 + if instruction.op.form().is_transfer() { 0 } else { NOPS },
            );
        }
        let taken = self.run.steps().filter(|step| step.taken).map(|step| step.retirement.pc);
        let taken: HashSet<u32> = taken.collect();
        let mut text = vec![0; starts[old.len()]];
        for (index, &(mut instruction)) in old.iter().enumerate() {
            // A branch that is not taken keeps its offset, which may be what the design misreads.
            let pc = machine.text_address(index);
            if let Some(target) = instruction.target(pc).filter(|_| taken.contains(&pc)) {
                let target = machine.text_address(*starts.get(machine.text_index(target))?);
                instruction = instruction.aimed(machine.text_address(starts[index]), target)?;
            }
            text[starts[index]] = instruction.encode();
        }
        // A jump through a register may no longer land where it did.
        let same_path = Run::new(*machine, Program::from_text(text.clone()), None).writes().count()
            == self.run.writes().count();
        (same_path && self.design_passes(text)).then(|| {
            "the design passes with nops between these instructions, so this is a hazard: look at \
             its forwarding and stalls"
                .into()
        })
    }

    fn unknown_bits(&self) -> Option<Hint> {
        let garbled = self.observed.filter(|event| matches!(event, Event::Garbled(_)))?;
        let text = match garbled.is_unknown() {
            true if self.is_drawn => {
                "an x here is a bit that Logisim shows in blue or red: nothing drives it, or two outputs conflict. Look for a misspelt tunnel or a loose wire"
            }
            true => {
                "x or z comes from a register or memory word that reset does not clear, or from a wire that nothing drives"
            }
            false => "log the register's number with %d, and every other field with %h",
        };
        Some(text.to_owned().into())
    }

    fn not_decoded(&self) -> Option<Hint> {
        let machine = *self.machine();
        let lacks = |op: Op| {
            let lacking = Machine { instructions: machine.instructions.without(&[op]), ..machine };
            op != Op::Ori
                && !self.design_passes(self.probe(op))
                && self.acts_as(lacking, self.probe(op))
        };
        let name = machine.instructions.iter().find(|&op| self.uses(op) && lacks(op))?.name();
        let instructions = Some(machine.instructions.iter().filter(|&op| !lacks(op)).collect());
        let text = format!(
            "`{name}` has no effect here; if the design is not meant to have it, list those that it has:"
        );
        Some(with_settings(text, Settings { instructions, ..Settings::default() }))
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

fn too_small(memory: &str, words: usize, settings: Settings) -> Hint {
    let text = format!(
        "the {memory} memory seems to hold only {words} words; if that is right for its course, say so:"
    );
    with_settings(text, settings)
}

fn firm(text: String) -> Hint {
    Hint { is_firm: true, ..text.into() }
}

fn with_settings(text: String, settings: Settings) -> Hint {
    Hint { options: settings.options().collect(), ..firm(text) }
}
