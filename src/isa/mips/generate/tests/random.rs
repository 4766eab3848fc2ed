//! What random programs reach, and how it is counted.

use super::*;

#[test]
fn random_programs_run_long_on_changing_values() {
    let machine = &Machine::P4;
    let mut rng = Rng::new(3);
    let mut steps = 0;
    let mut results = 0;
    for _ in 0..10 {
        let run = run(machine, &random(machine, &mut rng));
        steps += run.len();
        results += run
            .iter()
            .map(|step| (step.retirement.pc, step.operands))
            .collect::<HashSet<_>>()
            .len();
    }
    assert!(steps > 200_000 && results > steps / 4, "{steps} steps, {results} different");
}

#[test]
fn random_programs_meet_every_corner() {
    let mut rng = Rng::new(4);
    for machine in &Machine::ALL {
        let mut total = Coverage::new(machine);
        let mut part = Coverage::new(machine);
        let programs = if machine.im_words > 32 { 150 } else { 3000 };
        (0..programs).for_each(|_| part.add(&random(machine, &mut rng)));
        total.merge(&part);
        let table = total.to_string();
        let is_missed = |line: &&str| line.split(' ').any(|cell| cell == "0");
        assert_eq!(table.lines().find(is_missed), None, "{}\n{table}", machine.name);
        assert!(table.ends_with("31 written, 31 read through rs, 31 through rt"), "{table}");
    }
}

#[test]
fn coverage_counts_what_ran() {
    let text = "
        lui $8, 0x8000
        ori $9, $0, 0x4000
        L: sub $10, $8, $9
        lw $9, -4($9)
        beq $10, $8, M
        beq $9, $0, N
        M: beq $0, $0, M
        N: sub $0, $9, $9
        sw $8, 0($0)";
    let instructions = "sub ori lui lw sw beq".parse().unwrap();
    let machine = Machine { instructions, ..Machine::P4 };
    let source = crate::formats::text::Source::new("a.s", text);
    let mut coverage = Coverage::new(&machine);
    coverage.add(&crate::isa::mips::asm::assemble(&source, &machine).unwrap().program);
    insta::assert_snapshot!(coverage, @"
                  ran   extreme     equal 1 bit off  overflow     taken   1 after   2 after   3 after
    sub             2         1         1         0         1         -         1         1         1
    ori             1         0         -         -         -         -         0         0         0
    lui             1         -         -         -         -         -         -         -         -
    lw              1         -         -         -         -         -         0         1         0
    sw              1         1         0         1         -         -         0         0         0
    beq             2         1         1         0         -         1         0         2         0
    extreme: an operand is -1, the lowest or the highest number; equal, 1 bit off: the two operands
    N after: it reads a register that was written N instructions before

    write to $0                                   1
    negative offset                               1
    load into its own base                        1
    first word of data memory                     1
    last word of data memory                      1
    last word of instruction memory               0
    branch taken backwards                        0
    of 31 registers, 3 written, 3 read through rs, 2 through rt
    ");
}
