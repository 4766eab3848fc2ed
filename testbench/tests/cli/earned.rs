//! A verdict is earned: no limit, broken tool or busy machine turns into a pass or a failure.

use crate::support::{Ran, Sandbox, assert_says};
use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::Duration;

const COUNTER: &str = "module m(input clk, input reset, output reg [19:0] n);
  always @(posedge clk) if (reset) n <= 0; else n <= n + 1;
endmodule";
const COUNTS: &str = "reset,n\n1,x\n0,0\n0,1\n0,2\n0,3\n0,4\n";

/// The counter with `more` in it as `m.v`, and a table that it passes as `t.csv`.
fn counter_with(more: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.v", COUNTER.replace("endmodule", &format!("{more}\nendmodule")));
    sandbox.write("t.csv", COUNTS);
    sandbox
}

/// A counter in `right`, and in `wrong` one that only Verilator's long runs tell from it.
fn wrong_late() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("right/m.v", COUNTER);
    sandbox.write("wrong/m.v", COUNTER.replace("n + 1", "n + 1 + (n[15] & n[14])"));
    sandbox
}

fn run_with(sandbox: &Sandbox, arguments: &str, variable: &str, value: &str) -> Ran {
    Ran::of(sandbox.command(arguments).env(variable, value).output().unwrap())
}

/// A search path on which the shell `script` stands in for `tool`.
fn path_with(sandbox: &Sandbox, tool: &str, script: &str) -> String {
    let file = format!("bin/{tool}");
    sandbox.write(&file, format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(sandbox.path(&file), PermissionsExt::from_mode(0o755)).unwrap();
    format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap())
}

fn wait_until(mut is_so: impl FnMut() -> bool) {
    let has_come = (0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(50));
        is_so()
    });
    assert!(has_come);
}

#[test]
fn a_case_that_reaches_its_limit_is_unchecked_in_every_report() {
    let sandbox = counter_with(
        "integer i, s; always @(posedge clk) if (n > 9) for (i = 0; i < 50000; i = i + 1) s = i;",
    );
    let long: String = (5..100_000).map(|count| format!("0,{count}\n")).collect();
    sandbox.write("long.csv", format!("{COUNTS}{long}"));
    let command = "table m.v t.csv long.csv --budget 0.01";
    let ran = sandbox.run(&format!("{command} --json --junit r.xml")).refused("processor time");
    let report: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!((&report["verdict"], &report["passed"]), (&"unchecked".into(), &1.into()));
    assert_says(&sandbox.read("r.xml"), "errors=\"1\"");

    sandbox.write("class/ann/m.v", sandbox.read("m.v"));
    let ran = sandbox.run(&command.replace("m.v", "--each class")).exits(2);
    assert_says(&ran.stdout, "unchecked ann");
}

#[test]
fn a_hang_needs_a_cycle_that_ends_on_no_simulator() {
    let endless = counter_with(
        "reg h = 0; always @(posedge clk) while (n == 2) begin h = ~h; if ($random == n && $random == n) $write(h); end",
    );
    assert_says(&endless.run("table m.v t.csv --budget 0.2").exits(1).stdout, "the design hangs");

    let slow = counter_with(
        "integer i, s; always @(posedge clk) if (n == 2) for (i = 0; i < 100000000; i = i + 1) s = i;",
    );
    slow.run("table m.v t.csv --budget 0.2").refused("did not end");
    slow.run("table m.v t.csv --sim verilator").exits(0);
}

#[test]
fn a_design_that_is_too_large_for_icarus_passes_and_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "ref.v",
        "module m(input [19:0] a, b, output [19:0] p); assign p = a & b; endmodule",
    );
    let stages = "module m(input [19:0] a, b, output [19:0] p);
      wire [819:0] s; genvar i;
      for (i = 0; i < 20; i = i + 1) begin : ends assign s[i] = a[i]; assign p[i] = s[800 + i]; end
      for (i = 20; i < 820; i = i + 1) begin : rest assign s[i] = s[i - 20] & b[i % 20]; end
    endmodule";
    let ran = sandbox.write("m.v", stages).run("diff ref.v m.v --cycles 3000").exits(0);
    assert_says(&ran.stderr, "too large for Icarus");
}

#[test]
fn a_failure_on_verilator_alone_says_so() {
    let sandbox = counter_with("");
    let ran =
        sandbox.write("t.csv", COUNTS.replace("0,4", "0,5")).run("table m.v t.csv --sim verilator");
    assert_says(&ran.exits(1).stdout, "no second simulator confirmed it");
}

#[test]
fn vectors_that_feed_each_other_settle_on_verilator() {
    let sandbox = Sandbox::new();
    sandbox.write("m.v", include_str!("../../fixtures/array_multiplier.v"));
    sandbox.write("t.csv", "a,b,p\n1,1,1\n7,9,63\n63,63,1\n5,6,30\n");
    sandbox.run("table m.v t.csv --sim verilator").exits(0);
}

#[test]
fn a_damaged_cache_entry_is_built_again() {
    let sandbox = counter_with("");
    let cache = sandbox.path("cache").display().to_string();
    let check =
        || run_with(&sandbox, "table m.v t.csv --sim verilator", "COSIM_CACHE", &cache).exits(0);
    check();
    for entry in walkdir::WalkDir::new(&cache).into_iter().flatten() {
        match entry.file_name().to_str().unwrap() {
            "model.so" => {
                std::fs::write(entry.path(), vec![0; entry.metadata().unwrap().len() as usize])
            }
            "model.o" | "runtime.o" => std::fs::remove_file(entry.path()),
            _ => Ok(()),
        }
        .unwrap();
    }
    check();
}

#[test]
fn a_missing_or_broken_tool_gives_no_pass_and_no_blame() {
    let sandbox = wrong_late();
    for verilator in ["no-such-tool", "/bin/false"] {
        run_with(&sandbox, "diff right wrong --budget 0.1", "VERILATOR", verilator).exits(2);
    }
    let sandbox = counter_with("");
    for (tool, script) in [
        ("vvp", "echo syntax error; exit 1"),
        ("vvp", "kill -9 $$"),
        ("vvp", "exit 0"),
        ("iverilog", "exit 1"),
    ] {
        let path = path_with(&sandbox, tool, script);
        let ran = run_with(&sandbox, "table m.v t.csv", "PATH", &path).exits(2);
        assert!(!ran.stdout.contains("FAILED"), "{}", ran.stdout);
    }
}

/// Only root can make a small disk, so the file is cut as a full one would cut it.
#[test]
fn a_simulator_s_file_that_was_cut_short_names_the_full_disk() {
    let sandbox = counter_with("");
    let script = "PATH=${PATH#*:} iverilog \"$@\" && truncate -s 300 \"$4\"";
    let path = path_with(&sandbox, "iverilog", script);
    run_with(&sandbox, "table m.v t.csv --sim icarus", "PATH", &path).refused("is full");
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The limit for a cycle is 2 s here, and the first cycle takes a part of that.
#[test]
fn a_stopped_or_starved_run_gives_the_same_report() {
    let sandbox = counter_with("integer i, s; initial for (i = 0; i < 600000; i = i + 1) s = i;");
    let arguments = "table m.v t.csv --budget 0.2";
    let usual = sandbox.run(arguments).exits(0).stdout;

    let mut child =
        sandbox.command(arguments).process_group(0).stdout(Stdio::piped()).spawn().unwrap();
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    let mut report = String::new();
    stdout.read_line(&mut report).unwrap();
    // It gets a small share of the machine, as beside busy loops, and then a long stop.
    for pause in [200, 200, 200, 3000, 200, 200] {
        std::thread::sleep(Duration::from_millis(20));
        let _ = kill_process_group(Pid::from_child(&child), Signal::STOP);
        std::thread::sleep(Duration::from_millis(pause));
        let _ = kill_process_group(Pid::from_child(&child), Signal::CONT);
    }
    while stdout.read_line(&mut report).unwrap() > 0 {}
    assert_eq!((child.wait().unwrap().code(), report), (Some(0), usual));
}

#[test]
#[cfg(target_os = "linux")]
fn a_simulator_and_its_folder_end_with_cosim() {
    let sandbox = counter_with("reg h = 0; always @(posedge clk) while (n == 2) h = ~h;");
    let status = |file: &PathBuf| std::fs::read_to_string(file).unwrap_or_default();
    for signal in [Signal::TERM, Signal::KILL] {
        let temporary = tempfile::tempdir().unwrap();
        let mut command = sandbox.command("table m.v t.csv --budget 100");
        command.env("TMPDIR", temporary.path()).stdout(Stdio::null());
        let cosim = Running(command.spawn().unwrap());
        let child_of_cosim = format!("(vvp) R {} ", cosim.0.id());
        let mut simulator = None;
        wait_until(|| {
            let mut all =
                std::fs::read_dir("/proc").unwrap().flatten().map(|it| it.path().join("stat"));
            simulator = all.find(|file| status(file).contains(&child_of_cosim));
            simulator.is_some()
        });
        kill_process(Pid::from_child(&cosim.0), signal).unwrap();
        wait_until(|| !status(simulator.as_ref().unwrap()).contains("(vvp) R"));
        wait_until(|| std::fs::read_dir(temporary.path()).unwrap().count() == 0);
    }
}

#[test]
fn a_block_without_a_clock_runs_though_all_inputs_start_at_0() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.sv",
        "module m(input logic a, b, output logic y); always @* y = ~(a & b); endmodule",
    );
    sandbox.write("t.csv", "a,b,y\n0,0,1\n1,1,0\n").run("table m.sv t.csv").exits(0);
}
