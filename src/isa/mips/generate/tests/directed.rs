//! What directed programs reach for certain.

use super::*;

fn directed_runs(machine: &Machine) -> Vec<Vec<Step>> {
    directed(machine).iter().map(|(_, program)| run(machine, program)).collect()
}

/// The bits that are 1 in some of `values` and 0 in others.
fn toggled(values: impl Iterator<Item = u32>) -> u32 {
    let (ones, zeros) = values.fold((0, 0), |(ones, zeros), value| (ones | value, zeros | !value));
    ones & zeros
}

#[test]
fn directed_programs_try_every_bit() {
    for machine in &Machine::ALL {
        let runs = directed_runs(machine);
        let steps = || runs.iter().flatten();
        for register in 1..32 {
            let by_rs =
                steps().filter(|step| step.instruction.rs == register).map(|step| step.operands[0]);
            let by_rt =
                steps().filter(|step| step.instruction.rt == register).map(|step| step.operands[1]);
            assert_eq!(
                [toggled(by_rs), toggled(by_rt)],
                [u32::MAX; 2],
                "{} ${register}",
                machine.name
            );
        }
        for op in machine.instructions.iter() {
            let steps = || steps().filter(|step| step.instruction.op == op);
            let field = match op.form() {
                Form::Shift => 31,
                Form::Signed | Form::Unsigned | Form::Upper | Form::Load | Form::Store => 0xffff,
                Form::Compare | Form::CompareZero => 0xffff,
                Form::Jump => machine.im_words.next_power_of_two() as u32 - 1,
                _ => 0,
            };
            let used = steps().filter(|step| step.taken || !op.form().is_transfer());
            assert_eq!(
                toggled(used.map(|step| step.instruction.immediate)) & field,
                field,
                "{} {op}",
                machine.name
            );
            if matches!(op.form(), Form::Registers | Form::Compare) {
                let differences = steps().map(|step| step.operands[0] ^ step.operands[1]);
                assert_eq!(toggled(differences.filter(|bits| bits.is_power_of_two())), u32::MAX);
            }
        }
        let fetched: HashSet<u32> = steps().map(|step| step.retirement.pc).collect();
        assert_eq!(fetched.len(), machine.im_words, "{}", machine.name);
        let loaded: HashSet<u32> =
            steps().filter(|step| step.instruction.op == Lw).map(Step::address).collect();
        let first = if machine.shared_memory { machine.data_base as usize / 4 } else { 0 };
        assert!((first..machine.dm_words).all(|word| loaded.contains(&(4 * word as u32))));
    }
}

#[test]
fn directed_programs_hold_every_hazard() {
    let runs = directed_runs(&Machine::PIPE);
    let found: HashSet<Hazard> = runs
        .iter()
        .flat_map(|run| (1..=run.len()).flat_map(|end| hazards(&run[..end], |_| true)))
        .collect();
    for &producer in Op::ALL.iter().filter(|&&op| op.form().names_rd() || op == Jal) {
        for (&consumer, distance) in
            Op::ALL.iter().flat_map(|op| [1, 2, 3].map(|distance| (op, distance)))
        {
            let form = consumer.form();
            let is_in_slot = distance == 1 && producer.form().is_transfer() && form.is_transfer();
            let is_no_address = matches!(producer, Slt | Sltu | Slti | Sltiu | Lui | Lb | Lbu);
            if is_in_slot || is_no_address && matches!(consumer, Jr | Jalr) {
                continue;
            }
            for (is_rt, reads) in [(false, form.reads_rs()), (true, form.reads_rt())] {
                let hazard = (producer, distance, consumer, is_rt);
                assert_eq!(found.contains(&hazard), reads, "{hazard:?}");
            }
        }
    }
}

/// Whether the last of `steps` would act otherwise on the value of the older of two writers. It gives
/// the form and distance of each writer, the reader's form, and whether that reads through `rt`.
fn two_writers(steps: &[Step]) -> impl Iterator<Item = ([(Form, usize); 2], Form, bool)> {
    let (reader, before) = steps.split_last().unwrap();
    let ports = [reader.instruction.rs, reader.instruction.rt].into_iter().enumerate();
    ports.filter_map(move |(port, register)| {
        let mut writers = before.iter().rev().zip(1..=3).filter_map(|(step, distance)| {
            let write = step.retirement.register.filter(|write| write.number == register)?;
            Some(((step.instruction.op.form(), distance), write.value))
        });
        let (newer, _) = writers.next()?;
        let (older, value) = writers.next()?;
        let mut wrong = reader.operands;
        wrong[port] = value;
        (effect(reader.instruction, wrong) != effect(reader.instruction, reader.operands))
            .then_some(([older, newer], reader.instruction.op.form(), port == 1))
    })
}

#[test]
fn directed_programs_hold_each_order_of_two_writers() {
    use Form::*;
    let programs = directed(&Machine::PIPE);
    let family = programs.iter().filter(|(name, _)| name.starts_with("two-writers"));
    let mut found = HashSet::new();
    for steps in family.map(|(_, program)| run(&Machine::PIPE, program)) {
        found.extend((1..=steps.len()).flat_map(|end| two_writers(&steps[..end])));
    }
    let writers = [Registers, Unsigned, Upper, Load, Jump, CallTo, MoveFrom];
    for [older, newer] in writers.into_iter().flat_map(|older| writers.map(|new| [older, new])) {
        for (reader, [far, near]) in
            Op::ALL.iter().flat_map(|op| [[2, 1], [3, 1], [3, 2]].map(|apart| (op.form(), apart)))
        {
            let both_call = older.is_transfer() && newer.is_transfer();
            let is_in_slot = both_call && far == near + 1
                || newer.is_transfer() && near == 1 && reader.is_transfer();
            let is_no_address = newer == Upper && matches!(reader, JumpTo | CallTo);
            // Two return addresses have the same sign.
            if is_in_slot || is_no_address || both_call && reader == CompareZero {
                continue;
            }
            for (is_rt, reads) in [(false, reader.reads_rs()), (true, reader.reads_rt())] {
                // `lui` cannot choose the five bits that are a shift amount.
                if reader == ShiftBy && !is_rt && [older, newer].contains(&Upper) {
                    continue;
                }
                let sequence = ([(older, far), (newer, near)], reader, is_rt);
                assert_eq!(found.contains(&sequence), reads, "{sequence:?}");
            }
        }
    }
}

#[test]
fn each_field_holds_every_code_of_the_others() {
    for machine in [Machine::P3_BASIC, Machine::P4_ADDU, Machine::PIPE] {
        let runs = directed_runs(&machine);
        for op in machine.instructions.iter() {
            let count = |field: &dyn Fn(&Step) -> Option<u32>| {
                let steps = runs.iter().flatten().filter(|step| step.instruction.op == op);
                steps.filter_map(field).collect::<HashSet<_>>().len()
            };
            let codes = |taken| {
                count(&|step| (step.taken == taken).then_some(step.retirement.instruction % 64))
            };
            let form = op.form();
            let has_opcode = Instruction::new(op, 0, 0, 0, 0).encode() >> 26 != 0;
            if has_opcode && form != Form::Jump {
                assert_eq!(codes(false), 64, "{} {op}", machine.name);
            }
            // A small memory has no room for a long jump.
            if has_opcode && form.is_transfer() && machine.im_words > 100 {
                assert_eq!(codes(true), 64, "{} {op}", machine.name);
            }
            let numbers = [
                (form.names_rd(), count(&|step| Some(step.instruction.rd.into()))),
                (form.reads_rs(), count(&|step| Some(step.instruction.rs.into()))),
                (form.reads_rt(), count(&|step| Some(step.instruction.rt.into()))),
            ];
            // `$0` is no divisor, and no place to jump to.
            let least = if matches!(op, Div | Divu | Jr | Jalr) { 31 } else { 32 };
            assert!(numbers.iter().all(|&(has, count)| !has || count >= least), "{op} {numbers:?}");
        }
    }
}
