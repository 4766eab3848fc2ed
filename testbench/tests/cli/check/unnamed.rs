//! `cosim check FOLDER`, with no design named.

use super::{assert_says, copy_of, cpu, edit};
use crate::support::Sandbox;

const OLD_FUNCTIONS: [[&str; 2]; 2] = [["fn == 32", "fn == 33"], ["fn == 34", "fn == 35"]];
const SMALL_MEMORIES: [[&str; 2]; 3] = [
    ["im[off[13:2]]", "im[off[11:2]]"],
    ["lw ? dm[ea[13:2]]", "lw ? dm[ea[11:2]]"],
    ["dm[ea[13:2]] <=", "dm[ea[11:2]] <="],
];

fn tiny(edits: &[[&str; 2]]) -> Sandbox {
    let sandbox = copy_of(&["testbench/fixtures/tiny-cpu"]);
    edits.iter().for_each(|[from, to]| edit(&sandbox, "mips.v", from, to));
    sandbox
}

/// Checks `mine`, and then runs the command that is said to be the same.
#[track_caller]
fn found_as(sandbox: &Sandbox, design: &str, status: i32) -> String {
    let ran = sandbox.run("check mine").exits(status);
    assert_says(&ran.stdout, &format!("\nfound  {design}: "));
    let (_, same) = ran.stdout.split_once("the same as: cosim ").unwrap();
    let (command, rest) = same.split_once('\n').unwrap();
    let named = sandbox.run(command).exits(status);
    let verdict = |report: &str| report.lines().last().map(String::from);
    assert_eq!(verdict(&named.stdout), verdict(rest));
    ran.stdout + &ran.stderr
}

#[test]
fn each_stage_is_recognised() {
    for stage in ["p4", "p5", "p6"] {
        let report = found_as(&cpu(stage).0, &format!("{stage}-2022"), 0);
        // The P5 shares its stages with the P6, but its memory stores whole words only.
        assert_eq!(report.contains("does not ask for them: sb sh."), stage == "p5", "{report}");
        assert_eq!(report.matches("warning").count(), usize::from(stage == "p5"), "{report}");
        assert_eq!(report.contains("cycles per instruction"), stage != "p4");
    }
}

#[test]
fn the_other_designs_are_recognised() {
    found_as(&copy_of(&["testbench/fixtures/tiny-router"]), "router", 0);
    let sha = copy_of(&["rtl/sha2"]);
    for bits in ["224", "256"] {
        let ran = sha.run(&format!("check mine --cases 0 --param DIGEST_BITS={bits}")).exits(0);
        assert_says(
            &ran.stdout,
            &format!("cosim check sha{bits} mine --param 'DIGEST_BITS={bits}' --cases 0\n"),
        );
    }
    let ran = sha.run("check sha224 mine --param DIGEST_BITS=256").exits(1);
    assert_says(&ran.stdout, "cosim check sha256 mine");
    let lzw = copy_of(&["rtl/lzw", "rtl/common"]);
    lzw.run("check mine").refused("cosim check mine --top lzw_core");
    assert_says(
        &lzw.run("check mine --top lzw_core --cases 0").exits(0).stdout,
        "found  lzw-core: ",
    );
    lzw.write("adder/a.v", "module a(input b, output c); endmodule");
    lzw.run("check adder").refused("no module in adder has the ports of a MIPS CPU, a router");
}

#[test]
fn another_year_passes_unnamed_and_is_pointed_to_when_named() {
    let sandbox = tiny(&[&OLD_FUNCTIONS[..], &SMALL_MEMORIES].concat());
    let report = found_as(&sandbox, "p4-2021", 0);
    assert_says(&report, "the data memory holds 1024 words, and today's course asks for 3072");
    for design in ["mips-p4", "mips-p4-addu", "p5-2021"] {
        let ran = sandbox.run(&format!("check {design} mine")).exits(1);
        assert_says(&ran.stdout, "To check it as that, run:\n        cosim check p4-2021 mine\n");
    }
    assert_says(&found_as(&tiny(&SMALL_MEMORIES), "p4-2022", 0), "--im-words 1024 --dm-words 1024");
}

#[test]
fn a_dead_instruction_or_an_odd_memory_is_not_excused() {
    for bug in [
        ["beq = op == 4", "beq = 0"],
        ["fn == 34", "0"],
        ["jal = op == 3", "jal = 0"],
        ["ori = op == 13", "ori = 0"],
        ["pc <= 32'h3000", "pc <= 0"],
        ["im[off[13:2]]", "im[off[12:2]]"],
        ["im[off[13:2]]", "im[off[10:2]]"],
        ["ea = a + sx", "ea = (a + sx) & ~32'h1000"],
    ] {
        let report = found_as(&tiny(&[bug]), "p4-2022", 1);
        assert!(!report.contains("the design fits"), "{report}");
    }
    let odd = [&OLD_FUNCTIONS[..], &[["im[off[13:2]]", "im[off[12:2]]"]]].concat();
    found_as(&tiny(&odd), "p4-2021", 1);
}

#[test]
fn a_race_does_not_hide_the_variant() {
    let (sandbox, _) = cpu("p4");
    edit(&sandbox, "ifu.v", "pc <= npc", "pc = npc");
    edit(&sandbox, "ctrl.v", "6'b100000", "6'b100001");
    edit(&sandbox, "ctrl.v", "6'b100010", "6'b100011");
    assert_says(&found_as(&sandbox, "p4-2021", 1), "sets `pc` with `=`");
}

#[test]
fn extra_instructions_are_tested_but_not_required() {
    let with_slt = |less| {
        let value = format!("wd = op == 0 && fn == 42 ? {less} : add ?");
        tiny(&[["wire we = add", "wire we = (op == 0 && fn == 42) | add"], ["wd = add ?", &value]])
    };
    let report = found_as(&with_slt("$signed(a) < $signed(b)"), "p4-2022", 0);
    assert_says(&report, "tested too: slt.");
    assert!(!report.contains("warning"), "{report}");
    let sandbox = with_slt("a < b");
    sandbox
        .write("slt.asm", "lui $1, 0x8000\nslt $2, $1, $0")
        .run("check mine --program slt.asm")
        .exits(1);
    for wrong in ["a < b", "a > b"] {
        let sandbox = with_slt(wrong);
        let report = found_as(&sandbox, "p4-2022", 0);
        let (_, command) =
            report.split_once("does not ask for them: slt. To see it, run: cosim ").unwrap();
        assert_says(&sandbox.run(command.trim()).exits(1).stdout, "slt $");
    }
}

#[test]
fn only_the_extra_instruction_that_is_wrong_is_named() {
    // Only a directed program jumps so far.
    let near_jump = ["pc <= jr", "pc <= op == 2 ? {sx[11:0], 2'b0} : jr"];
    let both_sums = [["fn == 32", "fn[5:1] == 16"], ["fn == 34", "fn[5:1] == 17"]];
    let ran = tiny(&[near_jump, both_sums[0], both_sums[1]]).run("check mine --cases 1").exits(0);
    assert_says(&ran.stdout, "tested too: addu subu j.");
    assert_says(&ran.stderr, "does not ask for them: j.");
}

#[test]
fn a_p6_with_most_of_an_older_year_s_instructions_is_not_held_to_them() {
    let sandbox = copy_of(&["testbench/fixtures/p6-with-extras"]);
    let ran = sandbox.run("check mine --cases 1").exits(0);
    assert_says(&ran.stdout, "found  p6-2022: ");
    assert_says(&ran.stderr, "most of those of p6-2021, but these are missing: lbu lhu.");

    let unsigned_loads = "36: put(t, part[7:0]);  37: put(t, part[15:0]);  35: put";
    edit(&sandbox, "mips.v", "35: put(t", &format!("{unsigned_loads}(t"));
    edit(&sandbox, "mips.v", "b << a[4:0]", "b << a");
    let ran = sandbox.run("check mine --cases 1").exits(0);
    assert_says(&ran.stderr, "name the design p6-2021");
    assert_says(&ran.stderr, "p6-2022 does not ask for them: sllv.");
}

#[test]
fn a_rom_that_wraps_round_is_shrunk_to_one_far_word() {
    let ran = tiny(&[["im[off[13:2]]", "im[off[12:2]]"]]).run("check mine").exits(1);
    assert_says(&ran.stdout, ".text 0x5000");
    assert_says(&ran.stdout, "seems to hold only 2048 words");
    assert!(ran.stdout.matches(" # 0000").count() < 10, "{}", ran.stdout);
}

#[test]
fn what_an_overflow_does_is_recognised() {
    let sum = "wire [32:0] s = sub ? {a[31], a} - {b[31], b} : {a[31], a} + {b[31], b};
        wire over = (add | sub) & s[32] != s[31]; wire we = (add | sub) & !over |";
    let nothing = ["wire we = add | sub |", sum];
    assert_says(&found_as(&tiny(&[nothing]), "p4-2022", 0), "mine --overflow nothing");
    let traps = tiny(&[nothing, ["pc <= jr", "pc <= over ? 32'h4180 : jr"]]);
    assert_says(&found_as(&traps, "p4-2022", 0), "exceptions and interrupts were not checked");
    found_as(&tiny(&[nothing, ["pc <= jr", "pc <= over ? 32'h3000 : jr"]]), "p4-2022", 1);
}

#[test]
fn a_p6_with_an_input_for_interrupts_must_be_named() {
    let (sandbox, _) = cpu("p6");
    edit(&sandbox, "mips.v", "input reset,", "input reset, input interrupt,");
    sandbox.run("check mine").refused("has the input `interrupt` of a P7, but neither");
    assert_says(&sandbox.run("check p7-2022 mine --cases 1").exits(1).stdout, "mfc0");
    let report = sandbox.run("check p6-2022 mine --cases 1").exits(0).stdout;
    assert_says(&report, "\nnote   exceptions and interrupts were not checked\n");
}

#[test]
fn several_projects_are_listed_with_their_commands() {
    let sandbox = tiny(&[]);
    let text = sandbox.read("mine/mips.v");
    sandbox.write("all/P4/src/isa/mips.v", &text).write("all/P5 new/mips.v", &text);
    sandbox.run("check all").refused(":\n  cosim check all/P4\n  cosim check 'all/P5 new'\n");
    sandbox.run("check p4-2022 all").refused("  cosim check p4-2022 all/P4\n");
    sandbox.run("check p4-2023 all").refused("there is no design, file or folder `p4-2023`");
    sandbox.run("check p4-2022").refused("name the folder of your design");
}

#[test]
fn a_needless_stall_costs_cycles_and_is_named() {
    let timing = |sandbox: &Sandbox| {
        let ran = sandbox.run("check mine --cases 1 --json").exits(0);
        let report: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
        assert_eq!(report["found"]["design"], "p5-2022");
        report["timing"].clone()
    };
    let (sandbox, _) = cpu("p5");
    let quick = timing(&sandbox);
    edit(
        &sandbox,
        "pipeline.v",
        "wire stall =",
        "wire stall = E_instr[31:26] == `LW && D_instr[31:26] == `SW ||",
    );
    let slow = timing(&sandbox);
    assert_eq!(quick["stalls"], serde_json::json!([]));
    assert!(quick["cycles"].as_u64() <= quick["reference_cycles"].as_u64());
    assert!(slow["cycles"].as_u64() > quick["cycles"].as_u64());
    // Nothing need wait for a load into $0.
    let stall = serde_json::json!({"first": "lw $0, 0($0)", "second": "sw $0, 0($0)", "between": 0, "extra_cycles": 1});
    assert_eq!(slow["stalls"][0], stall);
}
