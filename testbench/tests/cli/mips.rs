//! The MIPS designs from the command line.

use crate::support::{Sandbox, outside_data};

const PROGRAM: &str = "ori $t0, $0, 123\nsw $t0, 16($0)\nori $0, $0, 1\nsub $t1, $0, $t0\n";
const LOG: &str = "\
@00003000: $ 8 <= 0000007b
@00003004: *00000010 <= 0000007b
@0000300c: $ 9 <= ffffff85
";

#[test]
fn exec_prints_the_log_of_assembly_or_an_image() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ASM", PROGRAM);
    sandbox.run("asm mips-p4 a.ASM -o code.txt").exits(0);
    sandbox.run("asm mips-p4 a.ASM -o code.bin --format bin").exits(0);
    for (file, input) in [
        ("a.ASM", ""),
        ("code.txt", ""),
        ("code.bin", ""),
        ("-", PROGRAM),
        ("-", &sandbox.read("code.txt")),
    ] {
        let ran = sandbox.run_with_input(&format!("exec mips-p4 {file}"), input).exits(0);
        assert_eq!((&*ran.stdout, &*ran.stderr), (LOG, ""), "{file}");
    }
}

#[test]
fn exec_warns_of_what_a_program_did_not_mean() {
    let sandbox = Sandbox::new();
    sandbox.write("a.s", ".word 0x01095021\nlw $t0, 0x4000($0)\nsw $t0, 2($0)\n");
    insta::assert_snapshot!(sandbox.run("exec mips-p4 a.s").exits(0).stderr, @"
    warning: the instruction at 00003000 is outside the design's set, and does nothing
      a.s:1: .word 0x01095021
    warning: the instruction at 00003004 uses an address beyond the data memory, which wraps round
      a.s:2: lw $t0, 0x4000($0)
    warning: the instruction at 00003008 uses a misaligned address, whose low bits are ignored
      a.s:3: sw $t0, 2($0)
    ");
}

#[test]
fn exec_stops_a_program_that_never_ends() {
    let sandbox = Sandbox::new();
    sandbox.write("a.s", "loop: nop\nbeq $0, $0, loop\n");
    let ran = sandbox.run("exec mips-p4 a.s --max-cycles 100").exits(1);
    assert!(ran.stderr.contains("warning: the program does not end"), "{}", ran.stderr);
}

#[test]
fn exec_refuses_what_it_cannot_run() {
    let sandbox = Sandbox::new();
    sandbox
        .write("empty.s", "# nothing\n")
        .write("long.hex", "0\n".repeat(33))
        .write("a.txt", PROGRAM);
    sandbox.run("exec mips-p4 empty.s").refused("has no instruction");
    sandbox.run("exec mips-p3-basic long.hex").refused("33 words, and mips-p3-basic holds 32");
    sandbox.run("exec mips-p4 a.txt").refused("end its name in .s or .asm");
}

#[test]
fn a_log_beside_a_program_is_its_expectation() {
    let sandbox = Sandbox::new();
    sandbox.write("t/a.s", PROGRAM).write("t/a.log", LOG);
    assert!(sandbox.run("run t").exits(0).stdout.contains("1 passed"));
    let [first, second, third] = LOG.lines().collect::<Vec<_>>()[..] else { unreachable!() };
    for (log, complaint) in [
        (LOG.replace("85", "86"), "write 3 is `@0000300c: $ 9 <= ffffff85`"),
        ([first, second].join("\n"), "the log lacks `@0000300c"),
        ([first, second, third, third].join("\n"), "the run ends before write 4"),
        ([second, first, third].join("\n"), "write 1 is"),
    ] {
        let report = sandbox.write("t/a.log", log).run("run t --design mips-p4").exits(1).stdout;
        assert!(report.contains(complaint), "{report}");
    }
    // A pipeline's log may order a store and a register write either way.
    sandbox.run("run t --design mips-pipe").exits(0);
}

#[test]
fn a_vector_is_held_to_its_keys() {
    let sandbox = Sandbox::new();
    let run = |keys: &str| {
        sandbox.write("v.toml", format!("design = 'mips-p4'\n[[case]]\n{keys}")).run("run v.toml")
    };
    for (keys, cause) in [
        ("steps = 1", "needs its program"),
        ("asm = '''\nnop\nfrob\n'''", "v.toml:5:1"),
        ("asm = 'nop'\nhex = '00000001'", "word 1 is 00000001, but `asm` gives 00000000"),
        ("asm = 'nop'\nhex = '0 0'", "there are 2 words"),
        ("asm = 'nop'\nsteps = 0", "must be from 1 to"),
        ("asm = 'nop'\nreset_after = 2", "after 1 instructions at most"),
        ("asm = 'nop'\nreset_after = 1\npulse_after = 1", "only one of"),
        ("asm = 'nop'\nexpect.registers = { t10 = 0 }", "expected a register"),
        ("asm = 'nop'\nexpect.registers = { t0 = 0x100000000 }", "32 bits"),
        ("asm = 'nop'\nexpect.memory = { 0x4000 = 0 }", "below 0x4000"),
        ("asm = 'nop'\nexpect.lgo = ''", "unknown key `lgo`"),
    ] {
        run(keys).refused(cause);
    }
    sandbox.write("a.s", PROGRAM);
    run("file = 'a.s'\nexpect = { registers = { t1 = -123 }, memory = { 16 = 123 } }").exits(0);
    assert!(
        run("file = 'a.s'\nexpect.registers.8 = 1").exits(1).stdout.contains("$8 ends as 0000007b")
    );
    assert!(
        run("file = 'a.s'\nexpect.memory.0x10 = 1")
            .exits(1)
            .stdout
            .contains("0x10 ends as 0000007b")
    );
}

#[test]
#[cfg_attr(not(outside_data), ignore = "COSIM_DATA is not set")]
fn published_programs_give_their_logs() {
    let folder = outside_data("mips");
    for name in ["p4-1", "p4-2", "p4-3", "p4-4", "p5-0", "p5-1", "p5-2", "p6-1"] {
        let design = if name.starts_with("p4") { "mips-p4-addu" } else { "mips-pipe" };
        let program = folder.join(name).with_extension("hex");
        let output =
            Sandbox::new().command("run --design").arg(design).arg(program).output().unwrap();
        assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stdout));
    }
}

/// What `cosim exec` says of `program` on a design with `right` in `file` made `wrong`.
fn exec_broken(design: &str, [file, right, wrong]: [&str; 3], program: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.break_rtl(file, right, wrong).write("a.s", program);
    sandbox.run(&format!("exec {design} a.s --rtl rtl --sim icarus")).exits(1).stderr
}

#[test]
fn a_report_names_the_instruction_at_fault() {
    let looping = "ori $t0, $0, 1\nbeq $t0, $0, end\nnop\nori $t1, $0, 2\nend:";
    for (design, fault, program, parts) in [
        (
            "mips-p4",
            ["mips/mips_alu.v", "a_i - b_i", "b_i - a_i"],
            PROGRAM,
            ["event 4 differs", "the instruction is a.s:4: sub $t1, $0, $t0", "$8 = 0000007b"],
        ),
        (
            "mips-p4",
            ["mips/mips_cmp.v", "a_i == b_i", "a_i[31:1] == b_i[31:1]"],
            looping,
            ["event 3 differs", "the PC goes wrong after a.s:2: beq", "$8 = 00000001"],
        ),
        (
            "mips-pipe",
            ["mips/mips_forward.v", "in_m ? m_result_i : ", ""],
            looping,
            ["event 4 differs", "the PC goes wrong after a.s:2: beq", "$8 = 00000001"],
        ),
        (
            "mips-p4",
            ["mips/mips_grf.v", "<= rd_data_i", "<= rd_data_i & ~32'h100"],
            PROGRAM,
            ["+ at the end, $ 9 = fffffe85", "last written by a.s:4", "$8 = 0000007b"],
        ),
        (
            "mips-p4",
            ["mips/mips_dmem.v", "<= write_data_i", "<= 32'd0"],
            PROGRAM,
            ["- at the end, *00000010 = 0000007b", "last written by a.s:2", "$8 = 0000007b"],
        ),
        (
            "mips-cla",
            ["mips_cla/CLA_4.v", "| CIN & (&P);", ";"],
            "addi $t0, $0, -1\naddi $t1, $t0, 1",
            ["event 2 differs", "the instruction is a.s:2", "$8 = ffffffff"],
        ),
        (
            "mips-full",
            ["mips/mips_muldiv.v", "state_q <= SIGN", "state_q <= MULTIPLY"],
            "mult $0, $0\nmflo $t0",
            ["waited 64 cycles", "an instruction to retire", "next was to be a.s:2: mflo"],
        ),
    ] {
        let report = exec_broken(design, fault, program);
        assert!(parts.iter().all(|part| report.contains(part)), "expected {parts:?} in:\n{report}");
    }
}

#[test]
fn the_wrong_kind_of_reset_fails() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("mips/mips_designs.vh", "row < P4", "row >= P4");
    sandbox.run("run mips-p4 --case pulse-is-ignored --rtl rtl --sim icarus").exits(1);
    sandbox.run("run mips-p3-basic --case pulse-resets --rtl rtl --sim icarus").exits(1);
}

#[test]
fn fuzzing_shrinks_a_fault_to_a_few_lines_that_repeat_it() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("mips/mips_cmp.v", "a_i == b_i", "(a_i | 32'h20000) == (b_i | 32'h20000)");
    let report = sandbox.run("fuzz mips-p4 --seed 1 --rtl rtl").exits(1).stdout;
    let saved =
        report.split_whitespace().find(|word| word.ends_with(".toml")).expect("the case is saved");
    let vector = sandbox.read(saved);
    let instructions = vector.lines().filter(|line| line.contains("# 0000")).count();
    assert!(vector.contains("beq") && (2..=10).contains(&instructions), "{vector}");
    sandbox.repeat(&report).exits(1);
    sandbox.run(&format!("run {saved}")).exits(0);
}

#[test]
fn exec_prints_and_exits_as_mars_does_and_stops_at_any_other_call() {
    let sandbox = Sandbox::new();
    let call = |number, value| format!("li $v0, {number}\nli $a0, {value}\nsyscall\n");
    let prints = [(4, 1), (1, -5), (11, 32), (34, 255), (36, -1), (10, 0)].map(|(n, v)| call(n, v));
    sandbox.write(
        "a.asm",
        format!(".data:\n.asciiz \"-sum \"\n.text:\n{}ori $9, $0, 9", prints.concat()),
    );
    for design in ["mips-full", "mips-pipe"] {
        let ran = sandbox.run(&format!("exec {design} a.asm")).exits(0);
        assert_eq!(ran.stderr, "sum -5 0x000000ff4294967295");
        assert_eq!(ran.stdout.lines().count(), 12, "{}", ran.stdout);
    }
    sandbox.write("b.asm", "L: li $v0, 5\nsyscall\nbnez $v0, L");
    let ran = sandbox.run("exec mips-full b.asm").refused("system call 5 (read an integer)");
    assert!(ran.stderr.contains("b.asm:2: syscall") && ran.stdout.lines().count() == 1);
}

#[test]
fn a_colon_after_a_segment_s_name_makes_no_label() {
    let sandbox = Sandbox::new();
    sandbox.write("a.asm", ".data:\nx: .word 5\n.text:\nlw $8, x");
    assert_eq!(sandbox.run("asm mips-p4 a.asm").exits(0).stdout, "8c080000\n");
}
