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
