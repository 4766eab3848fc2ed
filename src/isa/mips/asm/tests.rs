//! Tests of the assembler and the disassembler together.

use super::assembler::Assembly;
use super::opcode::{Field, OPCODES};
use super::*;
use crate::formats::image;
use crate::formats::text::Source;
use crate::isa::mips::golden::{Cpu, Machine, Program};
use crate::{Result, Rng};
use proptest::collection::vec;
use proptest::prelude::*;
use std::path::Path;
use std::process::Command;

fn build(machine: &Machine, text: &str) -> Result<Assembly> {
    assemble(&Source::new("a.s", text), machine)
}

fn program(text: &str) -> Program {
    build(&Machine::FULL, text).unwrap_or_else(|error| panic!("{error}")).program
}

/// The real instructions that `text` becomes.
fn listing(text: &str) -> String {
    let words = program(text).text.into_iter().zip((0x3000..).step_by(4));
    words.map(|(word, pc)| disassemble_word(word, pc)).collect::<Vec<_>>().join("; ")
}

#[test]
fn forms_that_mars_takes() {
    let words = program(".eqv N 4\nli $t0,-N\nbreak 77\nli $t0, 09").text;
    assert_eq!(words[..], [0x2408_fffc, 0x0000_134d, 0x2408_0009]);
}

#[test]
#[cfg_attr(not(outside_data), ignore = "COSIM_DATA is not set")]
fn every_line_of_the_mars_table_assembles_as_shown() {
    let data = std::env::var_os("COSIM_DATA").unwrap();
    let table = Source::read(&Path::new(&data).join("mars/expansions.txt")).unwrap();
    let default =
        Machine { reset_pc: 0x40_0000, data_base: 0x1001_0000, dm_words: 1 << 27, ..Machine::FULL };
    let mut machine = default;
    let mut accepted = 0;
    for row in table.text().lines() {
        if row == "== CompactDataAtZero" {
            machine = Machine::FULL;
        }
        let Some((line, shown)) = row.split_once("  => ") else { continue };
        let words = |text: &str| {
            build(&machine, &format!(".data\n.word 0\nv: .word 0\n.text\nL: {text}"))
                .map(|built| built.program.text)
        };
        if shown.starts_with("ERR") {
            assert_eq!(words(line).is_ok(), line.starts_with(".word"), "{row}");
            continue;
        }
        // MARS shows a branch's offset in place of its label, and `lui`'s half with its sign.
        let real: Vec<String> = shown
            .split_terminator(" ; ")
            .enumerate()
            .map(|(index, real)| match real.rsplit_once(",0x") {
                Some((start, offset)) if real.starts_with('b') => {
                    assert_eq!(u32::from_str_radix(offset, 16), Ok(!(index as u32)), "{row}");
                    format!("{start},L")
                }
                Some((start, "ffffffff")) if real.starts_with("lui") => format!("{start},0xffff"),
                _ => real.to_owned(),
            })
            .collect();
        let expected = words(&real.join("\n")).unwrap();
        assert_eq!(expected.len(), real.len(), "{row}");
        assert_eq!(words(line), Ok(expected), "{row}");
        accepted += 1;
    }
    assert_eq!(accepted, 100);
}

#[test]
#[cfg_attr(not(mips_binutils), ignore = "the MIPS binutils are not installed")]
fn encodings_agree_with_gnu_as() {
    let mut rng = Rng::new(1);
    let mut text = String::from(".set noreorder\n.set noat\n.text\n");
    let count = 20 * OPCODES.len();
    for (index, opcode) in OPCODES.iter().cycle().take(count).enumerate() {
        // GNU as refuses to link into an operand, so the registers differ and none is $31.
        let first = rng.below(31);
        let operands = opcode.fields.iter().zip(first..).map(|(field, register)| match field {
            Field::Rd | Field::Rs | Field::Rt => format!(", ${}", register % 31),
            Field::Base => format!("(${})", rng.below(32)),
            Field::Amount => format!(", {}", rng.below(32)),
            Field::Signed => format!(", {}", rng.bits() as i16),
            Field::Unsigned => format!(", {}", rng.bits() as u16),
            Field::Branch | Field::Jump => format!(", at{}", rng.below(count)),
        });
        text += &format!(
            "at{index}: {}{}\n",
            opcode.name,
            operands.collect::<String>().replacen(',', "", 1)
        );
    }
    let folder = tempfile::tempdir().unwrap();
    // To GNU as, `div` with two operands is a macro.
    let for_gnu = text.replace(" div ", " div $0, ").replace(" divu ", " divu $0, ");
    std::fs::write(folder.path().join("a.s"), for_gnu).unwrap();
    for command in ["as -mips32 -o a.o a.s", "objcopy -O binary -j .text a.o a.bin"] {
        let (tool, arguments) = command.split_once(' ').unwrap();
        let tool = format!("mipsel-linux-gnu-{tool}");
        let status = Command::new(&tool).args(arguments.split(' ')).current_dir(&folder).status();
        assert!(status.unwrap().success());
    }
    let theirs = image::load::<u32>(&folder.path().join("a.bin")).unwrap();
    let ours = build(&Machine { reset_pc: 0, ..Machine::FULL }, &text).unwrap().program.text;
    assert_eq!(ours.len(), count);
    for ((ours, theirs), line) in ours.iter().zip(theirs).zip(text.lines().skip(3)) {
        assert_eq!(*ours, theirs, "{line}");
    }
}

#[test]
fn pseudo_instructions_compute_what_their_names_say() {
    type Meaning = fn(i32, i32) -> i32;
    let sets: [(&str, Meaning); 10] = [
        ("eq", |a, b| (a == b).into()),
        ("ne", |a, b| (a != b).into()),
        ("lt", |a, b| (a < b).into()),
        ("le", |a, b| (a <= b).into()),
        ("gt", |a, b| (a > b).into()),
        ("ge", |a, b| (a >= b).into()),
        ("ltu", |a, b| ((a as u32) < b as u32).into()),
        ("leu", |a, b| (a as u32 <= b as u32).into()),
        ("gtu", |a, b| (a as u32 > b as u32).into()),
        ("geu", |a, b| (a as u32 >= b as u32).into()),
    ];
    let others: [(&str, Meaning); 10] = [
        ("add", i32::wrapping_add),
        ("subu", i32::wrapping_sub),
        ("and", |a, b| a & b),
        ("or", |a, b| a | b),
        ("xor", |a, b| a ^ b),
        ("mulu", i32::wrapping_mul),
        ("div", |a, b| a / b),
        ("rem", |a, b| a % b),
        ("divu", |a, b| (a as u32 / b as u32) as i32),
        ("remu", |a, b| (a as u32 % b as u32) as i32),
    ];
    let values = [-0x12345, -5, 5, 6, 0x8000, 0x12345];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        let check = |statement: String, expected: i32| {
            for machine in [Machine::FULL, Machine::PIPE] {
                let text = format!("li $8,{a}\nli $9,{b}\nli $2,1\n{statement}\nL:");
                let mut cpu = Cpu::new(&machine, &build(&machine, &text).unwrap().program);
                assert!(cpu.by_ref().count() > 3);
                assert_eq!(cpu.registers()[2] as i32, expected, "{text}");
            }
        };
        for last in ["$9".into(), b.to_string()] {
            for (name, meaning) in sets {
                check(format!("b{name} $8,{last},L\nnop\nli $2,0"), meaning(a, b));
                if !name.starts_with("lt") {
                    check(format!("s{name} $2,$8,{last}"), meaning(a, b));
                }
            }
            for (name, meaning) in others {
                check(format!("{name} $2,$8,{last}"), meaning(a, b));
            }
        }
        for last in ["$9".into(), (b & 31).to_string()] {
            check(format!("rol $2,$8,{last}"), a.rotate_left(b as u32));
            check(format!("ror $2,$8,{last}"), a.rotate_right(b as u32));
        }
        check("abs $2,$8".into(), a.abs());
    }
}

#[test]
fn what_students_write_is_taken() {
    for (text, real) in [
        ("ORI $t0 $zero,,010, # 注释\r\nori $t0 'a'", "ori $8, $0, 8; ori $8, $8, 0x61"),
        ("a: b:lw $ra, ($sp)\nsw $1, +4 ( $2 )", "lw $31, 0($29); sw $1, 4($2)"),
        (
            ".data\n.space 8\nv:\n.text\nlw $8, v($9)\nsb $8, v-1",
            "lw $8, 8($9); lui $1, 0; sb $8, 7($1)",
        ),
        (
            ".eqv N 3\n.eqv TOP 4($sp)\n.eqv n $t1\nli n N\nlw n TOP",
            "addiu $9, $0, 3; lw $9, 4($29)",
        ),
        ("j end\n.text 0x3008\n.word 0xc, end\nend:", "j 0x3010; nop; syscall; mfhi $6"),
        (".globl main\nmain: jalr $8\naddi $8, $8, 4294967295", "jalr $31, $8; addi $8, $8, -1"),
    ] {
        assert_eq!(listing(text), real, "{text}");
    }
}

#[test]
fn macros_nest_overload_and_keep_their_labels_apart() {
    let text = "
        .macro wait(%r, %to)
        again: bne %r, $0, again
               j %to
        .end_macro
        .macro wait %r
               wait(%r, out)
        out: .end_macro
        again: wait($8)
               wait $9, again";
    assert_eq!(listing(text), "bne $8, $0, 0x3000; j 0x3008; bne $9, $0, 0x3008; j 0x3000");
    assert_eq!(build(&Machine::FULL, text).unwrap().lines, [3, 4, 3, 4]);
}

#[test]
fn data_is_aligned_and_its_labels_move_with_it() {
    let Program { text, data_base, data } = program(
        r#".data 0x10
        a: .byte 1, -1, 'x'
        b:
           .half 2 : 2
        c: .asciiz "a#\n"
           .ascii "\""
        d: .word a, b
                 c+1 d
           .space 1
        e: .align 2
           .float -1.5e-1
           .align 0
           .byte 7
           .word 0x11223344
           .space 100
        .text
           .word e"#,
    );
    assert_eq!((text, data_base), (vec![0x34], 0x10));
    let float = (-0.15f32).to_bits();
    assert_eq!(
        data,
        [0x78_ff01, 0x2_0002, 0xa_2361, 0x22, 0x10, 0x14, 0x19, 0x20, 0, float, 0x2233_4407, 0x11]
    );
}

#[test]
fn instructions_that_the_design_lacks_are_pointed_out_once() {
    let text = "li $8, 0x8000\nli $8, 5\nli $9, 6\nnop\nsyscall\nblt $8, $9, L\nL:";
    insta::assert_snapshot!(build(&Machine::P4, text).unwrap().warnings.join("\n"), @"
    `li` expands here to `addiu`, and mips-p4 has no `addiu`: it will do nothing
     --> a.s:2:1
      |
    2 | li $8, 5
      | ^^
    no design has `syscall`: only `cosim exec` acts on it
     --> a.s:5:1
      |
    5 | syscall
      | ^^^^^^^
    `blt` expands here to `slt; bne`, and mips-p4 has no `slt`: it will do nothing
     --> a.s:6:1
      |
    6 | blt $8, $9, L
      | ^^^
    `blt` expands here to `slt; bne`, and mips-p4 has no `bne`: it will do nothing
     --> a.s:6:1
      |
    6 | blt $8, $9, L
      | ^^^
    ");
}

#[test]
fn errors_give_the_place_and_the_cause() {
    let doubling: String =
        (0..30).map(|n| format!(".macro m{}\nm{n}\nm{n}\n.end_macro\n", n + 1)).collect();
    let doubling = format!(".macro m0\n.end_macro\n{doubling}m30");
    let names: String = (0..30).map(|n| format!(".eqv n{} n{n} n{n}\n", n + 1)).collect();
    for (text, place, cause) in [
        ("nop\n  frob $1", "2:3", "expected an instruction"),
        ("ori $T0, $0, 5", "1:5", "lower case"),
        ("ori $8，$9，5", "1:7", "full-width"),
        ("ori $8, $0, $0", "1:13", "a number from 0 to 65535"),
        ("li $8, 0x100000000", "1:8", "32-bit"),
        ("li $8, $9", "1:1", "a register and a number"),
        (".eqv BIG 32\nsll $8, $9, BIG", "2:13", "from 0 to 31"),
        ("add $8, $9", "1:1", "needs another operand"),
        ("jr $8, $9", "1:8", "too many"),
        ("lw $8, 4($9", "1:9", "`)`"),
        ("nop // no", "1:5", "`#`"),
        ("j away", "1:3", "no label is called `away`"),
        ("a:\na:", "2:1", "already defined"),
        (".data\n.byte 1\nodd: .byte 1\n.text\nj odd", "5:1", "reach"),
        (".data\n.word 1\nadd $1, $2, $3", "3:1", "`.text`"),
        (".data\n.asciiz \"open", "2:9", "never closed"),
        (".data\n.word 1 : 2000000000", "2:7", "ends at 0x3fff"),
        (".data\n.word 1\n.data 0", "3:7", "already at 0x4"),
        (".space 4", "1:1", "`.data`"),
        (".text 0x7000\nnop", "2:1", "only 4096 words"),
        (".macro m(%a)\nsll $1, $1, %a\n.end_macro\nm(99)", "4:3", "line 4 calls"),
        (".macro m(%a)\n.end_macro\nm", "3:1", "takes 0 arguments"),
        (".macro m\nnop", "1:1", "no `.end_macro`"),
        (".macro m\nm\n.end_macro\nm", "2:1", "64 deep"),
        (&doubling, "", "more than 2097152 bytes"),
        (&names, "", "more than 2097152 bytes"),
    ] {
        let error = build(&Machine::FULL, text).unwrap_err().to_string();
        assert!(
            error.contains(&format!("a.s:{place}")) && error.contains(cause),
            "{text}: {error}"
        );
    }
    let overlap = build(&Machine::CLA, ".data 0x80\n.word 1\n.text\nnop").unwrap_err();
    assert!(overlap.to_string().contains("overlap"), "{overlap}");
}

#[test]
fn a_listing_has_labels_raw_words_and_no_padding() {
    let text =
        ".data 8\n.word 7\n.text\nL: beq $1, $2, M\n.word 0x08000000, -1\n.text 0x3100\nj L\nM:";
    insta::assert_snapshot!(disassemble(&program(text), &Machine::FULL), @"
    .data 0x8
        .word 0x00000007
    .text
    L3000:
        beq $1, $2, L3104           # 00003000: 10220040
        .word 0x08000000            # 00003004: j 0x0
        .word 0xffffffff            # 00003008: .word 0xffffffff
        nop                         # 0000300c: 00000000
    .text 0x3100
        j L3000                     # 00003100: 08000c00
    L3104:
    ");
}

/// Any word, a real instruction, a branch to somewhere near, or padding.
fn words() -> impl Strategy<Value = Vec<u32>> {
    let near = |offset: i16| vec![0x1022_0000 | u32::from(offset as u16)];
    prop_oneof![
        vec(any::<u32>(), 1),
        vec(any::<u32>().prop_map(|word| word & 0x03ff_f83f), 1),
        (-20..20i16).prop_map(near),
        vec(Just(0), 1..20),
    ]
}

proptest! {
    #![proptest_config(crate::formats::quick_and_seeded())]
    #[test]
    fn any_listing_assembles_back(text in vec(words(), 0..20), data in vec(1..=u32::MAX, 1..4)) {
        let original = Program { text: text.concat(), data_base: 0x20, data };
        prop_assert_eq!(program(&disassemble(&original, &Machine::FULL)), original);
    }

    #[test]
    fn any_text_is_assembled_or_refused_with_its_place(
        text in r#"((m:|m|\.macro|\.end_macro|\.eqv|\.data|\.text|\.word|\.ascii|\.align|\.space|la|lw|ble|div|subi) ((\$8|%a|m|-?[0-9]{1,10}|"é\\?n?"|[-+():']|.) ?){0,4}\n){0,5}"#
    ) {
        match build(&Machine::PIPE, &text) {
            Ok(assembly) => prop_assert_eq!(assembly.lines.len(), assembly.program.text.len()),
            Err(error) => prop_assert!(error.to_string().contains("--> a.s:"), "{}", error),
        }
    }
}

#[test]
fn the_handler_goes_in_the_one_image_wherever_it_is_written() {
    let text = program(".ktext 0x4180\nback: eret\n.text\nj back\n.ktext\nmfc0 $1, $13").text;
    assert_eq!((text.len(), text[0]), (1122, 0x0800_1060));
    assert!(text[1..1120].iter().all(|&word| word == 0));
    assert_eq!(text[1120..], [0x4200_0018, 0x4001_6800]);
    let error = |text| build(&Machine::FULL, text).unwrap_err().to_string();
    assert!(error(".text 0x4180\neret\n.ktext 0x4180\neret").contains("overlap at 0x4180"));
    assert!(error(".ktext 0x80000180").contains("a.s:1"));
}
