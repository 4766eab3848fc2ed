//! Shrinking. A fault stands here as what a run must do to meet it.

use super::*;
use crate::isa::mips::golden::MemoryWrite;

/// Whether the last of some steps meets a fault.
type Fault = fn(&[Step]) -> bool;

fn last(steps: &[Step]) -> &Step {
    &steps[steps.len() - 1]
}

fn meets(steps: &[Step], hazard: Hazard) -> bool {
    hazards(steps, |found| found == hazard).next().is_some()
}

const FAULTS: [(&str, Machine, Fault); 10] = [
    ("a stuck bit", Machine::P4, |steps| {
        last(steps).instruction.rt == 13 && last(steps).operands[1] & 1 << 19 != 0
    }),
    ("a compare that ignores a bit", Machine::P3_BASIC, |steps| {
        let Step { instruction, operands: [s, t], .. } = last(steps);
        instruction.op == Beq && s ^ t == 1 << 9
    }),
    ("a rare sum", Machine::P4, |steps| {
        let Step { instruction, retirement, operands: [s, t], .. } = last(steps);
        instruction.op == Add
            && *s > 0xffff
            && *t > 0xffff
            && retirement.register.is_some_and(|write| write.value % 4096 == 0x5a7)
    }),
    ("a backward branch", Machine::P4, |steps| {
        let Step { instruction, taken, .. } = last(steps);
        instruction.op == Beq && *taken && (instruction.immediate as i32) < -1
    }),
    ("a backward jr", Machine::P4, |steps| {
        last(steps).instruction.op == Jr && last(steps).operands[0] < last(steps).retirement.pc
    }),
    ("a negative byte", Machine::FULL, |steps| {
        let Step { instruction, retirement, .. } = last(steps);
        instruction.op == Lb && retirement.register.is_some_and(|write| write.value > 0xff)
    }),
    ("a small data memory", Machine::P4, |steps| {
        let load = last(steps);
        let mut stores = steps.iter().rev().filter_map(|step| step.retirement.memory);
        let aliased = |write: &MemoryWrite| write.address % 4096 == load.address() % 4096;
        load.instruction.op == Lw
            && stores.find(aliased).is_some_and(|write| write.address != load.address())
    }),
    ("lw before jr", Machine::PIPE, |steps| meets(steps, (Lw, 2, Jr, false))),
    ("mflo before bne", Machine::PIPE, |steps| meets(steps, (Mflo, 1, Bne, true))),
    ("jal before sw", Machine::PIPE, |steps| meets(steps, (Jal, 2, Sw, true))),
];

#[test]
fn faults_shrink_to_ten_words_or_fewer() {
    let mut rng = Rng::new(5);
    for ((name, machine, fault), is_step_known) in
        FAULTS.iter().flat_map(|row| [(row, true), (row, false)])
    {
        let failing_step = |program: &Program| {
            let run = run(machine, program);
            (0..run.len()).find(|&at| fault(&run[..=at]))
        };
        for _ in 0..3 {
            let failing = |program| Some((failing_step(&program)?, program));
            let (mut step, mut program) =
                (0..5000).find_map(|_| failing(random(machine, &mut rng))).expect(name);
            let mut tries = 0;
            while let Some(smaller) = shrink(machine, &program, is_step_known.then_some(step))
                .find_map(|candidate| {
                    assert_safe(machine, &candidate);
                    tries += 1;
                    failing(candidate)
                })
            {
                (step, program) = smaller;
            }
            let listing = disassemble(&program, machine);
            assert!(program.text.len() <= 10 && tries < 1000, "{name}, {tries} tries:\n{listing}");
        }
    }
}

#[test]
fn any_words_shrink_without_a_panic_to_programs_that_end() {
    let mut rng = Rng::new(6);
    for _ in 0..100 {
        let machine = Machine { im_words: 64, ..any_machine(&mut rng) };
        let text = (0..rng.below(8))
            .map(|_| rng.bits() as u32 & rng.pick(&[!0, 0x1fff_0003, 0x0063_183f]))
            .collect();
        let program = Program { text, data_base: 0, data: vec![rng.bits() as u32] };
        for candidate in shrink(&machine, &program, rng.one_in(2).then(|| rng.below(20))).take(50) {
            assert!(Audit::new(&machine, &candidate, MAX_STEPS).end.is_some());
        }
    }
}

#[test]
fn a_loop_that_loses_its_last_slot_is_not_taken_to_end() {
    let text = "ori $8, $0, 3\nloop: addi $9, $9, 5\naddi $8, $8, -1\nbne $8, $0, loop\nnop";
    let source = crate::formats::text::Source::new("loop.asm", text);
    let mut waiting =
        vec![crate::isa::mips::asm::assemble(&source, &Machine::PIPE).unwrap().program];
    let mut seen = HashSet::new();
    while let Some(program) = waiting.pop() {
        let fetched = Program::from_text([&program.text[..], &[0]].concat());
        assert!(Audit::new(&Machine::PIPE, &fetched, 100).end.is_some(), "{program:x?}");
        let smaller = shrink(&Machine::PIPE, &program, Some(0));
        waiting.extend(smaller.filter(|program| seen.insert(program.clone())));
    }
    assert!(seen.len() > 10);
}
