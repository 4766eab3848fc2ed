//! The golden CPU at the edges that published logs do not reach.

use super::*;
use crate::formats::text::Source;
use crate::isa::mips::asm::assemble;

fn program(machine: &Machine, text: &str) -> Program {
    assemble(&Source::new("a.s", &text.replace(';', "\n")), machine).unwrap().program
}

/// The CPU after a whole run, and the words of text that it ran.
fn run(machine: &Machine, text: &str) -> (Cpu, Vec<usize>) {
    let mut cpu = Cpu::new(machine, &program(machine, text));
    let path = cpu.by_ref().take(100).map(|retired| machine.text_index(retired.pc)).collect();
    (cpu, path)
}

#[test]
fn corner_operands_give_what_mips32_defines() {
    for (text, expected) in [
        ("li $8,0x7fffffff; add $2,$8,$8", 0xffff_fffe),
        ("li $0,5; move $2,$0", 0),
        ("li $8,-256; li $9,36; srav $2,$8,$9", 0xffff_fff0),
        ("li $8,0x10000; sltiu $2,$8,-1", 1),
        ("li $8,0x10000; slti $2,$8,-1", 0),
        ("li $8,-7; li $9,2; div $8,$9; mfhi $2", -1i32 as u32),
        ("li $8,-7; li $9,2; div $8,$9; mflo $2", -3i32 as u32),
        ("lui $8,0x8000; li $9,-1; div $8,$9; mflo $2", 0x8000_0000),
        ("li $8,9; mtlo $8; divu $8,$0; mflo $2", 9),
        ("li $8,-1; mult $8,$8; mfhi $2", 0),
        ("li $8,-1; multu $8,$8; mfhi $2", 0xffff_fffe),
        ("li $8,0x1280; sb $8,1; sh $8,2; lw $2,0", 0x1280_8000),
        (".data; .word 0x80ff7f01; .text; lb $2,3", 0xffff_ff80),
        (".data; .word 0x80ff7f01; .text; lhu $2,2", 0x80ff),
    ] {
        assert_eq!(run(&Machine::FULL, text).0.registers()[2], expected, "{text}");
    }
}

#[test]
fn mips_cla_presets_registers_zero_extends_sltiu_and_fetches_what_it_stored() {
    let text = "lui $8,1; sltiu $2,$8,-1; lw $9,new; sw $9,old; old: nop; end: j end; new: li $3,7";
    let (cpu, _) = run(&Machine::CLA, text);
    assert_eq!(
        [2, 3, 28, 29, 31].map(|number| cpu.registers()[number]),
        [0, 7, 0x300, 0x3fc, 0x80]
    );
}

#[test]
fn a_run_ends_outside_the_text_or_after_one_jump_to_itself() {
    for (machine, text, path, end) in [
        (Machine::FULL, "", &[][..], End::FellOff),
        (Machine::FULL, "L: bne $0,$0,L; nop", &[0, 1], End::FellOff),
        (Machine::FULL, "jr $0; nop", &[0], End::JumpedOut),
        (Machine::FULL, "jal L; nop; L: b L; nop", &[0, 2], End::SelfLoop),
        (Machine::PIPE, "jal L; nop; nop; L: b L; nop; nop", &[0, 1, 3, 4], End::SelfLoop),
        (
            Machine::PIPE,
            "jal F; nop; L: b L; nop; F: jr $ra; nop",
            &[0, 1, 4, 5, 2, 3],
            End::SelfLoop,
        ),
    ] {
        let (cpu, taken) = run(&machine, text);
        assert_eq!((&taken[..], cpu.end()), (path, Some(end)), "{text}");
    }
    assert_eq!(run(&Machine::FULL, "L: nop; b L").0.end(), None);
}

#[test]
fn foreign_instructions_and_stray_addresses_have_a_result_and_a_warning() {
    let machine = Machine { dm_words: 3, ..Machine::P4 };
    let (cpu, _) =
        run(&machine, "nop; ori $8,5; sll $8,$8,1; sw $8,16; lw $9,7; sw $8,20; syscall");
    assert_eq!((cpu.registers()[9], cpu.memory()), (5, &[0, 5, 5][..]));
    let found: Vec<_> =
        cpu.warnings().iter().map(|warning| (warning.concern, warning.pc)).collect();
    let expected = [
        (Concern::OutsideSet, 0x3008),
        (Concern::Wrapped, 0x300c),
        (Concern::Misaligned, 0x3010),
        (Concern::SystemCall, 0x3018),
    ];
    assert_eq!(found, expected);
}

#[test]
fn reset_starts_again_with_cleared_memory() {
    let (mut cpu, _) =
        run(&Machine::FULL, ".data; .word 7; .text; lw $8,0; mfhi $9; mthi $8; L: b L");
    cpu.reset();
    assert_eq!(cpu.by_ref().count(), 4);
    assert_eq!(cpu.registers(), &[0; 32]);
}

#[test]
fn an_audit_finds_what_other_right_cpus_may_do_differently() {
    for (machine, text, concern) in [
        (Machine::PIPE, "ori $sp,$0,4; sw $sp,($sp); mult $0,$0; mthi $0; mfhi $8", None),
        (Machine::PIPE, "divu $8,$0", Some(Concern::BadDivision)),
        (Machine::PIPE, "lui $8,0x8000; li $9,-1; div $8,$9", Some(Concern::BadDivision)),
        (Machine::PIPE, "bnez $0,L; bnez $0,L; L:", Some(Concern::TransferInSlot)),
        (Machine::FULL, "bnez $0,L; bnez $0,L; L:", None),
        (Machine::FULL, "la $31,L; jalr $31; L:", Some(Concern::LinkOverTarget)),
        (Machine::FULL, "mflo $8", Some(Concern::UndefinedHiLo)),
        (Machine::FULL, "mult $0,$0; mthi $0; mflo $8", Some(Concern::UndefinedHiLo)),
        (Machine::FULL, "move $8,$gp", Some(Concern::UnsetPointer)),
        (Machine::FULL, "lh $8,1", Some(Concern::Misaligned)),
        (Machine::PIPE, "li $8,2; L: bnez $8,L; nop", None),
        (Machine::PIPE, "li $8,2; L: bnez $8,L; addi $8,$8,-1", Some(Concern::WritingSelfLoop)),
        (Machine::PIPE, "L: jal L; nop", Some(Concern::WritingSelfLoop)),
        (Machine::CLA, "L: sw $sp,L", Some(Concern::WritesText)),
    ] {
        let audit = Audit::new(&machine, &program(&machine, text), 100);
        let found: Vec<_> = audit.warnings.iter().map(|warning| warning.concern).collect();
        assert_eq!(found, concern.as_slice(), "{text}");
    }
}
