//! `proved` is said only of modules that no simulator tells apart.

use crate::support::{Ran, Sandbox, assert_says, project};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

/// With so few cycles to run, only the proof stands between a pair and a pass.
const DIFF: &str = "diff right mine --cycles 8 --sim icarus";
const KEY: &str = "k + 32'h13572468 == 32'h9abcdef1";

fn pair(reference: &str, mine: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("right/m.v", reference).write("mine/m.v", mine);
    sandbox
}

fn fixture(name: &str, file: &str) -> String {
    std::fs::read_to_string(project(&format!("testbench/fixtures/proof/{name}/{file}"))).unwrap()
}

fn fixture_pair(name: &str) -> Sandbox {
    pair(&fixture(name, "ref.v"), &fixture(name, "mine.v"))
}

/// A module with a rare `hit`, whose `body` sets `y`.
fn module(body: &str) -> String {
    format!(
        "module m(input clk, rst, input [31:0] k, input [7:0] a, b, output reg [7:0] y);
        wire hit = {KEY}; {body} endmodule"
    )
}

fn is_proved(ran: &Ran) -> bool {
    ran.stdout.lines().any(|line| line.starts_with("proved"))
}

#[test]
fn a_rare_difference_is_found_or_leaves_no_proof() {
    let found = "empty-stub index-wraps unreset-flag x-in-arithmetic param-sign";
    for name in found.split(' ').chain(["write-lost", "read-before-write", "loop-sign"]) {
        let sandbox = fixture_pair(name);
        let options = if name == "param-sign" { "--param LIMIT=3" } else { "" };
        sandbox.write("witness.csv", fixture(name, "witness.csv"));
        sandbox.run(&format!("table right witness.csv --sim icarus {options}")).exits(0);
        sandbox.run(&format!("table mine witness.csv --sim icarus {options}")).exits(1);
        let ran = sandbox.run(&format!("{DIFF} {options}"));
        let says_why = ran.status == 0 && ran.stdout.contains("There is no proof for all inputs: ");
        let is_right = ran.status == 1 || says_why && !found.contains(name);
        assert!(is_right && !is_proved(&ran), "{name}: {}{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn equal_modules_are_proved() {
    let ram = "reg [7:0] t [4:7]; integer i; always @(posedge clk) begin y <= t[4 + a[1:0]];
        if (rst) for (i = 4; i < 8; i = i + 1) t[i] <= 0; else t[4 + b[1:0]] <= a; end";
    let bodies = [
        ["always @* y = a / 4 + a % 4;", "always @* y = (a >> 2) + a[1:0];"],
        ["always @* y = hit ? 8'bx : a;", "always @* y = a;"],
        ["always @* begin y = 0; y[a[2:0]] = 1; end", "always @* y = 2 ** a[2:0];"],
        ["always @* y = $signed(a) >>> b;", "always @* y = {{256{a[7]}}, a} >> b;"],
        [ram, &ram.replace("[4:7]", "[7:4]")],
    ];
    let written = bodies.iter().map(|[reference, mine]| pair(&module(reference), &module(mine)));
    for sandbox in written.chain(["new-abc", "loop-variable"].map(fixture_pair)) {
        let ran = sandbox.run(DIFF).exits(0);
        assert!(is_proved(&ran), "{}\n{}", sandbox.read("mine/m.v"), ran.stdout);
    }
}

#[test]
fn an_unknown_value_in_your_module_is_never_taken_for_the_right_one() {
    for mine in [
        // Icarus takes the `else`, but hardware may take either branch.
        "reg s; always @(posedge clk) s <= s; always @* if (hit && s) y = b; else y = a;",
        // Yosys makes a latch of this, and would choose `a` for the `x`.
        "always @* case (hit) 0: y = a; 1: y = 8'bx; endcase",
    ] {
        let ran = pair(&module("always @* y = a;"), &module(mine)).run(DIFF);
        assert!(ran.status < 2 && !is_proved(&ran), "{mine}: {}{}", ran.stdout, ran.stderr);
    }
}

/// Runs `diff` with a `script` in place of `tool`.
fn with_tool(sandbox: &Sandbox, tool: &str, script: &str, options: &str) -> (Option<i32>, String) {
    let name = format!("tools/{tool}");
    sandbox.write(&name, format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(sandbox.path(&name), PermissionsExt::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", sandbox.path("tools").display(), std::env::var("PATH").unwrap());
    let output = sandbox.command(&format!("{DIFF} {options}")).env("PATH", path).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn a_tool_that_does_not_end_by_itself_leaves_no_verdict() {
    for (tool, script, options, cause) in [
        ("yosys", "kill -KILL $$", "", "yosys was stopped"),
        ("yosys-abc", "kill -KILL $$", "", "yosys-abc was stopped"),
        ("yosys", "while :; do :; done", "--budget 0.02", "of processor time"),
    ] {
        let sandbox = pair(&module("always @* y = a - b;"), &module("always @* y = ~(~a + b);"));
        let (status, text) = with_tool(&sandbox, tool, script, options);
        assert_eq!(status, Some(2), "{text}");
        assert_says(&text, cause);
    }
}

#[test]
fn a_netlist_that_icarus_does_not_confirm_proves_nothing() {
    // This Yosys misreads a comparison that has no name, and that only the key brings to light.
    let misreading = "sed -i 's/a *< *b/a > b/' design.v; PATH=${PATH#*:} exec yosys \"$@\"";
    let sandbox = pair(
        &module(&format!("always @* y = {KEY} && a > b;")),
        &module(&format!("always @* y = {KEY} && a < b;")),
    );
    let (status, text) = with_tool(&sandbox, "yosys", misreading, "");
    assert_eq!(status, Some(0), "{text}");
    assert_says(&text, "Yosys and Icarus give `y` in your module different values");
}

#[test]
fn a_solver_that_runs_out_of_steps_leaves_a_pass_with_no_proof() {
    let sandbox = pair(
        &module("always @* y = (k[15:0] * {a, b} + k[15:0] + 0) >> 15;"),
        &module("always @* y = (k[15:0] * ({a, b} + 1)) >> 15;"),
    );
    let ran = sandbox.run(&format!("{DIFF} --budget 0.1")).exits(0);
    assert_says(&ran.stdout, "Yosys found no answer in the steps that it may take");
}

#[test]
fn a_sample_of_generated_pairs_has_no_false_proof() {
    let kept = Sandbox::new();
    let mut script = Command::new(project("scripts/false-proofs"));
    script.args(["--pairs", "15", "--cosim", env!("CARGO_BIN_EXE_cosim"), "--keep"]);
    let output = script.arg(kept.path("pairs")).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.success(), "{text}");
    assert_says(&text, "15 pairs: ");
}
