//! Right CPUs of many habits pass; CPUs that misbehave in the simulator fail with a message.

use super::{assert_says, cpu, edit};
use crate::support::{Ran, Sandbox, outside_data};
use std::fs;

const PROGRAM: &str = "ori $1, $0, 8\nsw $1, 4($1)\njal next\nnop\nnext: lw $2, 12($0)\n";

/// The single-cycle CPU, with each `[file, from, to]` applied, and a short program beside it.
fn p4_with(edits: &[[&str; 3]]) -> Sandbox {
    let (sandbox, _) = cpu("p4");
    edits.iter().for_each(|[file, from, to]| edit(&sandbox, file, from, to));
    sandbox.write("short.asm", PROGRAM);
    sandbox
}

fn briefly(edits: &[[&str; 3]]) -> Ran {
    p4_with(edits).run("check mips-p4 mine --program short.asm")
}

fn listing(sandbox: &Sandbox) -> Vec<(std::path::PathBuf, Vec<u8>)> {
    let entries = walkdir::WalkDir::new(sandbox.path("mine")).sort_by_file_name().into_iter();
    entries.flatten().map(|e| (e.path().into(), fs::read(e.path()).unwrap_or_default())).collect()
}

#[test]
fn every_right_cpu_passes_without_remark() {
    for name in ["p4", "p5", "p6"] {
        let (sandbox, command) = cpu(name);
        let ran = sandbox.run(&format!("{command} --cases 3")).exits(0);
        let lines = ran.stdout.lines().filter(|line| !line.starts_with("speed "));
        assert_eq!((lines.count(), &*ran.stderr), (3, ""), "{}", ran.stdout);
        assert!(ran.stdout.ends_with(" passed, 0 failed\n"));
    }
}

#[test]
fn a_failure_is_shrunk_explained_saved_and_repeatable() {
    let sandbox = p4_with(&[["ctrl.v", "sign_ext = lw | sw", "sign_ext = lw | sw | ori"]]);
    sandbox.write("ori.asm", "lui $9, 7\nori $8, $9, 0x1234\nori $8, $0, 0xabcd\nsw $8, 0($0)\n");
    let ran = sandbox.run("check mips-p4 mine --program ori.asm").exits(1);
    insta::assert_snapshot!(ran.stdout, @"
    checking `mips` (mine/mips.v:4, 6 files); it loads code.txt
    FAILED mips-p4: ori.asm in ori.asm, seed 1

      shrunk to:
            ori $8, $0, 0xabcd          # 00003000: 3408abcd
        L3004:
            beq $0, $0, L3004           # 00003004: 1000ffff

      event 1 differs, at cycle 1 (- expected, + observed)
      - @00003000: $ 8 <= 0000abcd
      + @00003000: $ 8 <= ffffabcd

      the instruction is 00003000: ori $8, $0, 0xabcd, with $0 = 00000000
      hint: `ori` must zero-extend its immediate; the design sign-extends it

      cycle  [1]      2        3
      pc     00003000 00003004 .
      instr  3408abcd 1000ffff .

      before shrinking:
        event 3 differs, at cycle 3
        - @00003008: $ 8 <= 0000abcd
        + @00003008: $ 8 <= ffffabcd

      saved:  cosim-out/mips-p4.ori.asm/program.asm
      saved:  cosim-out/mips-p4.ori.asm/code.txt
      waves:  cosim-out/mips-p4.ori.asm/waves.vcd (GTKWave layout beside it)
      repeat: cosim check mips-p4 mine --program cosim-out/mips-p4.ori.asm/program.asm --seed 1

      page:   cosim-out/mips-p4.ori.asm/failure.html

    0 passed, 1 failed
    ");
    let saved = "cosim-out/mips-p4.ori.asm";
    assert_eq!(sandbox.read(&format!("{saved}/code.txt")), "3408abcd\n1000ffff\n");
    let extended = sandbox.changes(&format!("{saved}/waves.vcd"), "cosim_tb.dut.extended");
    assert!(extended.iter().any(|&(_, value)| value == 0xffff_abcd));
    assert_says(&sandbox.read(&format!("{saved}/waves.gtkw")), "cosim_tb.dut.pc[31:0]");
    assert_says(&sandbox.repeat(&ran.stdout).exits(1).stdout, "+ @00003000: $ 8 <= ffffabcd");

    let alone = sandbox.run("check mips-p4 mine --program ori.asm --sim verilator").exits(1);
    let unconfirmed = "  only Verilator shows this failure, and no second simulator confirmed it\n";
    assert_eq!(alone.stdout.replace(" --sim verilator", "").replace(unconfirmed, ""), ran.stdout);
}

#[test]
fn nothing_is_written_into_the_design_s_folder() {
    let (sandbox, _) = cpu("p4");
    let inside = sandbox.path("mine/log.txt");
    let output =
        format!("integer f; initial begin f = $fopen({inside:?}); $dumpvars; end assign equal");
    edit(&sandbox, "alu.v", "assign equal", &output);
    edit(&sandbox, "alu.v", "a - b", "a + b");
    sandbox.write("mine/code.txt", "3c011234\n").write("tmp/keep", "");
    let before = listing(&sandbox);
    let mut command = sandbox.command("check mips-p4 .");
    let output =
        command.current_dir(sandbox.path("mine")).env("TMPDIR", sandbox.path("tmp")).output();
    assert_says(&String::from_utf8_lossy(&output.unwrap().stdout), "/tmp/cosim-out-");
    assert_eq!(listing(&sandbox), before);
}

#[test]
fn the_habits_of_course_work_are_no_faults() {
    let ran = briefly(&[
        ["const.v", "\"code.txt\"", r#""D:\\co\\p4\\test 1.txt""#],
        ["mips.v", "input reset\n);", "input rst_n, input [3:0] debug\n);\nwire reset = !rst_n;"],
        ["ifu.v", "pc <= npc", "pc <= #2 npc"],
        ["ifu.v", "@(posedge clk)", "@(posedge clk or posedge reset)"],
        ["grf.v", "@(posedge clk)", "@(negedge clk)"],
        ["grf.v", "output [31:0] rd1, rd2", "output [31:0] rd1, input [31:0] rd2"],
        ["mips.v", ".rd(loaded));", ".rd(loaded),);"],
        ["grf.v", "regs[i] <= 0", "regs[i] = 0"],
        [
            "grf.v",
            "$display(\"@%h: $%d <= %h\", ",
            "$display(\"hi\"); $display(\"%d@%0h:$%0d<=%0h\", $time, ",
        ],
        [
            "alu.v",
            "assign equal = a == b;",
            "wire type = a == b, logic = type; assign equal = logic;",
        ],
    ]);
    assert_eq!(ran.stderr, "warning: the input `debug` is held at 0\n");
    assert_eq!(ran.exits(0).stdout.lines().count(), 3);
}

#[test]
fn system_verilog_will_do_under_either_name() {
    let edits = [["alu.v", "always @(*)", "always_comb"], ["alu.v", "output reg", "output logic"]];
    assert_eq!(briefly(&edits).exits(0).stderr, "");
}

#[test]
fn a_loop_that_verilator_must_unroll_is_unrolled() {
    let edits = [["dm.v", "i < 3072", "i < 100"], ["dm.v", "<= 32'h0000_0000", "<= wd & 0"]];
    assert_eq!(briefly(&edits).exits(0).stderr, "");
}

#[test]
fn a_cpu_that_takes_several_cycles_an_instruction_is_waited_for() {
    let slow = "input fast, input reset\n);\nreg [1:0] n = 0; always @(posedge fast) n <= n + 1; wire slow = n[1];";
    let sandbox = p4_with(&[["mips.v", "input clk,\n    input reset\n);", slow]]);
    let text = sandbox.read("mine/mips.v").replace("(clk", "(slow").replace("fast", "clk");
    sandbox.write("mine/mips.v", text).run("check mips-p4 mine --program short.asm").exits(0);
}

#[test]
fn a_reset_that_leaves_the_memory_alone_gets_a_warning() {
    let clear = "initial for (i = 0; i < 3072; i = i + 1) ram[i] = 0; assign rd";
    let sandbox = p4_with(&[["dm.v", "i < 3072", "i < 0"], ["dm.v", "assign rd", clear]]);
    for simulator in ["verilator", "icarus"] {
        let ran = sandbox.run(&format!("check mips-p4 mine --program short.asm --sim {simulator}"));
        assert_says(&ran.exits(0).stderr, "a second reset");
    }
}

#[test]
fn pipelines_pass_on_icarus_too_even_at_the_far_end_of_their_text() {
    for name in ["p5", "p6"] {
        let (sandbox, command) = cpu(name);
        sandbox.write("far.asm", format!("jal far\nnop\n.text 0x6f00\nfar: {PROGRAM}"));
        let ran = sandbox.run(&format!("{command} --program far.asm --sim icarus")).exits(0);
        assert_eq!(ran.stderr, "");
    }
}

#[test]
fn icarus_overrules_verilator_and_the_report_says_so() {
    // Verilator has no x for this to find.
    let four_states = "reg never; wire [31:0] offset = never === 1'bx ? pc - 32'h3000 : 0;";
    let sandbox = p4_with(&[["ifu.v", "wire [31:0] offset = pc - 32'h3000;", four_states]]);
    let ran = sandbox.run("check mips-p4 mine --program short.asm").exits(0);
    assert_says(&ran.stdout, "the simulators disagree");
    sandbox.run("check mips-p4 mine --program short.asm --sim verilator").exits(1);
}

#[test]
fn a_default_of_z_is_no_fault() {
    let floating = "`ALU_ADD: y = a + b; default: y = 32'bz;";
    briefly(&[
        ["alu.v", "default: y = a + b;", floating],
        ["dm.v", "rd = ram[word]", "rd = we ? 32'bz : ram[word]"],
    ])
    .exits(0);
}

#[test]
fn an_unknown_in_the_log_is_a_failure_though_verilator_hides_it() {
    let ran = briefly(&[
        ["alu.v", "y = a | b", "y = (a | b) + (wd - wd)"],
        ["alu.v", "assign equal", "reg [31:0] wd; assign equal"],
    ]);
    assert_says(&ran.exits(1).stdout, "+ @00003000: $ 1 <= xxxxxxxx");
}

#[test]
fn either_simulator_stands_in_for_one_that_cannot_build() {
    let switch = ["alu.v", "assign equal = a == b;", "wire same = a == b; tran (equal, same);"];
    assert_says(&briefly(&[switch]).exits(0).stderr, "running on Icarus");
    let late = ["alu.v", "assign equal = a == b;", "assign equal = a == b; int q [string];"];
    assert_says(&briefly(&[late]).exits(0).stderr, "running on Verilator alone");
}

#[test]
fn a_design_that_hangs_fails() {
    let endless =
        "reg [3:0] k; always @(posedge clk) if (we) for (k = 0; k < 16; k = k + 1) i = k;";
    let ran = briefly(&[["dm.v", "assign rd", &format!("{endless} assign rd")]]);
    assert_says(&ran.exits(1).stdout, "at cycle 2: the design hangs");
}

#[test]
fn a_combinational_loop_fails() {
    let ran = briefly(&[
        ["dm.v", "assign rd", "wire ring = we === 1 && !ring; always @(ring) i = 0; assign rd"],
        ["dm.v", "ram[word];", "ram[word] + ring;"],
    ]);
    assert_says(&ran.exits(1).stdout, "combinational logic never settles");
}

#[test]
fn a_design_that_floods_its_log_or_stops_early_fails() {
    for (statement, message) in
        [("while (we) $display(\"again\");", "floods its log"), ("$finish;", "called $finish")]
    {
        let ran =
            briefly(&[["dm.v", "ram[word] <= wd;", &format!("ram[word] <= wd; {statement}")]]);
        assert_says(&ran.exits(1).stdout, message);
    }
}

#[test]
fn a_crash_blames_nobody() {
    let endless = "function automatic integer deep(input integer n); deep = deep(n + 1) + deep(n); endfunction";
    let sandbox = p4_with(&[
        ["dm.v", "assign rd", &format!("{endless} assign rd")],
        ["dm.v", "ram[word] <= wd;", "ram[word] <= deep(0);"],
    ]);
    sandbox.run("check mips-p4 mine --program short.asm --sim icarus").refused("crashed");
}

#[test]
fn top_chooses_between_namesakes_by_file() {
    let sandbox = p4_with(&[]);
    let wrong = sandbox.read("mine/mips.v").replace("pc + 4", "pc");
    sandbox.write("other/mips.v", wrong);
    let command = "check mips-p4 mine other --program short.asm";
    sandbox.run(command).refused("several possible tops");
    sandbox.run(&format!("{command} --top mine/mips.v")).exits(0);
    sandbox.run(&format!("{command} --top other/mips.v")).exits(1);
}

#[test]
fn options_fit_the_check_to_another_year_s_course() {
    let sandbox = p4_with(&[
        ["ctrl.v", "6'b100000", "6'b100001"],
        ["ctrl.v", "6'b100010", "6'b100011"],
        ["dm.v", "addr[13:2]", "addr[11:2]"],
        ["ifu.v", "[0:4095]", "[0:1023]"],
    ]);
    assert_says(&sandbox.run("check mips-p4 mine").exits(1).stdout, "check it as mips-p4-addu");
    assert_says(&sandbox.run("check mips-p4-addu mine").exits(1).stdout, "`j` has no effect");
    let options = "--isa addu,subu,ori,lw,sw,beq,lui,jal,jr --im-words 1024 --dm-words 1024";
    sandbox.run(&format!("check mips-p4 mine {options} --cases 2")).exits(0);
    let (pipeline, _) = cpu("p5");
    assert_says(&pipeline.run("check mips-p4 mine").exits(1).stdout, "add --delay-slot");
}

#[test]
fn a_folder_of_programs_is_marked_one_by_one() {
    let sandbox = p4_with(&[["alu.v", "a - b", "a + b"]]);
    sandbox.write("tests/a.asm", "again: ori $1, $1, 1\nbeq $0, $0, again");
    sandbox.write("tests/b.txt", "34010001\n00211022\n").write("tests/notes.txt", "my notes");
    sandbox.write("tests/c.asm", "ori $1, $0, 1\naddu $2, $1, $1\nlw $3, 0x7ffc($0)");
    sandbox.write("tests/d.asm", ".data\n.word 1\n.text\nlw $1, 0($0)");
    let ran = sandbox.run("check mips-p4 mine --program tests --json --junit marks.xml").exits(1);
    let report: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    let cases = report["cases"].as_array().unwrap();
    let statuses: Vec<_> = cases.iter().map(|case| case["status"].as_str().unwrap()).collect();
    assert_eq!(statuses, ["passed", "failed", "skipped", "skipped"]);
    assert_eq!(cases[1]["failure"]["expected"], "@00003004: $ 2 <= 00000000");
    assert_says(&sandbox.read("marks.xml"), "failures=\"1\"");
    assert_says(&ran.stderr, "notes.txt is not a program");
}

#[test]
fn a_check_that_compares_nothing_is_no_pass() {
    let sandbox = p4_with(&[]);
    let check = |options: &str| sandbox.run(&format!("check mips-p4 mine --sim icarus {options}"));
    sandbox.write("silent.asm", "beq $0, $0, end\nori $1, $0, 1\nend: nop");
    assert_says(&check("--program silent.asm").exits(2).stderr, "the program writes nothing");
    check("--isa add,sub,lw,sw,beq").refused("no program can test a CPU that has only");
    sandbox.write("tests/fits.txt", "34010001\n").write("tests/long.txt", "34010001\n".repeat(17));
    check("--program tests --im-words 16").refused("the program has 17 words");
    sandbox.write("addu.txt", "34010001\n00211021\n");
    assert_says(
        &check("--program addu.txt").exits(0).stderr,
        "00003004 is outside the design's set",
    );
}

#[test]
fn checks_of_one_new_design_can_run_at_once() {
    let sandbox = p4_with(&[]);
    let fresh = format!("wire \\{} ; assign equal", sandbox.path("").display());
    edit(&sandbox, "alu.v", "assign equal", &fresh);
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                assert_eq!(
                    sandbox.run("check mips-p4 mine --program short.asm").exits(0).stderr,
                    ""
                )
            });
        }
    });
}

#[test]
fn a_folder_that_cannot_be_checked_is_refused() {
    briefly(&[["alu.v", "a - b;", "a - ;"]]).refused("mine/alu.v:15: syntax error");
    briefly(&[["mips.v", "dm dm(", "ram dm("]])
        .refused("mine/mips.v:30: no file defines the module `ram`");
    briefly(&[["ifu.v", "initial $readmemh(`PROGRAM, im);", ""]])
        .refused("nothing in `mips` loads a program");
    briefly(&[["mips.v", "input clk,", "input tick,"]]).refused("`mips` lacks the ports clk");
    let sandbox = p4_with(&[]);
    sandbox.write("empty/readme.txt", "");
    sandbox.run("check mips-p4 empty").refused("there is no Verilog");
    sandbox.run("check mips-p4 absent").refused("cannot read absent");
    sandbox.run("check mips-p4 mine --program mine").refused("mine holds no program");
    sandbox.run("check router mine --delay-slot").refused("--delay-slot means nothing to router");
}

#[test]
#[cfg_attr(not(outside_data), ignore = "COSIM_DATA is not set")]
fn programs_that_students_published_pass() {
    let data = outside_data("mips");
    let (sandbox, command) = cpu("p5");
    edit(&sandbox, "head.vh", "ADD 6'h20", "ADD 6'h21");
    let command = format!("{command} --isa addu,ori,lw,sw,beq,lui,jal,jr");
    let programs = ["p5-1", "p5-2"]
        .map(|name| format!("--program {:?}", data.join(name).with_extension("hex")));
    assert_says(
        &sandbox.run(&format!("{command} {}", programs.join(" "))).exits(0).stdout,
        "2 passed",
    );
}

#[test]
fn a_limit_on_cycles_cuts_only_an_endless_program() {
    let sandbox = p4_with(&[]);
    let ran = sandbox.run("check mips-p4 mine --program short.asm --max-cycles 2").exits(1);
    assert_says(&ran.stdout, "--max-cycles is 2");
    sandbox.write("loop.asm", "again: ori $1, $0, 1\nbeq $0, $0, again");
    let ran = sandbox.run("check mips-p4 mine --program loop.asm --max-cycles 20").exits(0);
    assert_says(&ran.stdout, "20 events");
    assert_says(&ran.stderr, "does not end, so it is compared only up to instruction 20 ");
}

#[test]
fn a_stray_address_excuses_only_what_comes_after_it() {
    let sandbox = p4_with(&[["alu.v", "y = a + b", "y = a + b + (a == 8 && b == 4)"]]);
    let walk = "ori $2, $0, 4\nagain: lw $3, 0($1)\nadd $1, $1, $2\nbeq $0, $0, again";
    sandbox.write("walk.asm", walk).run("check mips-p4 mine --program walk.asm").exits(1);
}

#[test]
fn results_never_replace_a_source() {
    p4_with(&[]).run("check mips-p4 mine --junit mine/alu.v").refused("it is the input");
}

#[test]
fn a_clock_and_a_reset_are_found_as_for_any_module() {
    for (clock, reset) in [("aclk", "sys_rst"), ("tick", "init")] {
        let sandbox = super::copy_of(&["testbench/fixtures/tiny-cpu"]);
        let text = sandbox.read("mine/mips.v").replace("clk", clock).replace("reset", reset);
        sandbox.write("mine/mips.v", text).write("a.asm", "ori $1, $0, 5");
        let ran = sandbox.run("check mips-p4 mine --program a.asm --sim icarus").exits(0);
        assert!(!ran.stderr.contains("held at 0"), "{}", ran.stderr);
    }
}
