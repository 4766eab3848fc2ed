//! What the tests of each part share, and that every program is safe.

mod directed;
mod random;
mod shrink;

use super::*;
use crate::Rng;
use crate::isa::mips::asm::disassemble;
use crate::isa::mips::golden::Op::{self, *};
use crate::isa::mips::golden::{
    Audit, Cpu, End, Form, Instruction, InstructionSet, Machine, Program, Step,
};
use std::collections::HashSet;

const MAX_STEPS: usize = 1_000_000;

fn run(machine: &Machine, program: &Program) -> Vec<Step> {
    Cpu::new(machine, program).steps().take(MAX_STEPS).collect()
}

fn assert_safe(machine: &Machine, program: &Program) {
    let audit = Audit::new(machine, program, MAX_STEPS);
    let can_loop = [Beq, J, Bgez, Blez].iter().any(|&op| machine.instructions.contains(op));
    let end = if can_loop { End::SelfLoop } else { End::FellOff };
    let is_safe =
        audit.warnings.is_empty() && audit.end == Some(end) && machine.check_fit(program).is_ok();
    assert!(
        is_safe,
        "{audit:x?}\n{}\n{machine:?}\n{}",
        machine.instructions,
        disassemble(program, machine)
    );
    assert!(program.text.iter().all(|&word| machine.decode(word).is_some()));
}

/// A machine of some course: any instructions, and memories of any size.
fn any_machine(rng: &mut Rng) -> Machine {
    let rarity = rng.range(2..=8);
    let lacking: Vec<Op> =
        Op::ALL.iter().copied().filter(|_| rng.one_in(rarity) == (rarity > 3)).collect();
    Machine {
        instructions: InstructionSet::of(Op::ALL).without(&lacking).with(&[rng.pick(Op::ALL)]),
        im_words: rng.pick(&[2, 9, 32, 100, 1024, 4096, 20_000]),
        dm_words: rng.pick(&[1, 2, 32, 100, 3072, 20_000]),
        reset_pc: rng.pick(&[0, 0x3000, 0x3000, 0x40_0000]),
        delay_slot: rng.one_in(2),
        ..Machine::FULL
    }
}

#[test]
fn programs_for_the_designs_are_safe() {
    let mut rng = Rng::new(1);
    for machine in &Machine::ALL {
        (0..100).for_each(|_| assert_safe(machine, &random(machine, &mut rng)));
        directed(machine).iter().for_each(|(_, program)| assert_safe(machine, program));
    }
}

#[test]
fn programs_for_any_machine_are_safe() {
    let mut rng = Rng::new(2);
    for _ in 0..100 {
        let machine = &any_machine(&mut rng);
        (0..10).for_each(|_| assert_safe(machine, &random(machine, &mut rng)));
        directed(machine).iter().for_each(|(_, program)| assert_safe(machine, program));
    }
}

/// A producer, its distance, a consumer, and whether that reads through `rt`.
type Hazard = (Op, usize, Op, bool);

/// Those `wanted` hazards at which the last of `steps` would act otherwise if it read too early.
fn hazards(steps: &[Step], wanted: impl Fn(Hazard) -> bool) -> impl Iterator<Item = Hazard> {
    let (reader, before) = steps.split_last().unwrap();
    let ports = [reader.instruction.rs, reader.instruction.rt].into_iter().enumerate();
    ports.filter_map(move |(port, register)| {
        let writes =
            |step: &Step| step.retirement.register.filter(|write| write.number == register);
        let distance = 1 + before.iter().rev().take(3).position(|step| writes(step).is_some())?;
        let (earlier, later) = before.split_at(before.len() - distance);
        let hazard = (later[0].instruction.op, distance, reader.instruction.op, port == 1);
        let mut stale = wanted(hazard).then_some(reader.operands)?;
        stale[port] = earlier.iter().rev().find_map(writes).map_or(0, |write| write.value);
        (effect(reader.instruction, stale) != effect(reader.instruction, reader.operands))
            .then_some(hazard)
    })
}

/// What a log would show of an instruction on these operands: its writes, and where it goes.
fn effect(instruction: Instruction, [s, t]: [u32; 2]) -> impl PartialEq {
    let machine = Machine { dm_words: 1, ..Machine::FULL };
    let mut code = code::Code::new(&machine);
    code.constant(8, s).and_then(|()| code.constant(9, t)).unwrap();
    let start = code.here();
    for op in [instruction.op, Mfhi, Mflo] {
        code.put(op, 2, 8, 9, instruction.immediate).unwrap();
    }
    let shown = |step: Step| match step.instruction.op.form() {
        Form::Load | Form::JumpTo | Form::CallTo => (step.address(), None, None),
        form if form.is_branch() => (step.taken.into(), None, None),
        _ => (0, step.retirement.register, step.retirement.memory),
    };
    let length = if instruction.op.form().is_transfer() { 1 } else { 3 };
    Cpu::new(&machine, &code.finish())
        .steps()
        .skip(start)
        .take(length)
        .map(shown)
        .collect::<Vec<_>>()
}
