//! The exceptions, timers and interrupts of a P7.

use super::{assert_says, copy_of, edit, project};
use crate::support::Sandbox;
use serde::Deserialize;
use std::collections::BTreeMap;

/// The instructions of a shrunk program, with its handler.
const LONGEST: usize = 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Bug {
    file: String,
    from: String,
    to: String,
    says: Option<String>,
}

fn p7() -> Sandbox {
    copy_of(&["testbench/fixtures/p7", "testbench/fixtures/pipeline"])
}

/// A P7 with all bugs in it, of which `bug.hex` chooses one. So one build serves them all.
fn with_each_bug() -> (Sandbox, Vec<(String, Bug)>) {
    let table = std::fs::read_to_string(project("testbench/fixtures/p7/bugs.toml")).unwrap();
    let bugs = Vec::from_iter(toml::from_str::<BTreeMap<String, Bug>>(&table).unwrap());
    let sandbox = p7();
    // One expression may be a part of another, and then the longer is changed first.
    let mut numbered: Vec<_> = bugs.iter().map(|(_, bug)| bug).zip(1..).collect();
    numbered.sort_by_key(|(bug, _)| std::cmp::Reverse(bug.from.len()));
    for (Bug { file, from, to, .. }, number) in numbered {
        edit(&sandbox, file, from, &format!("(mips.bug[0] == {number} ? ({to}) : ({from}))"));
    }
    let choice = "reg [7:0] bug [0:0]; initial $readmemh(\"bug.hex\", bug); wire irq0,";
    edit(&sandbox, "mips.v", "wire irq0,", choice);
    (sandbox, bugs)
}

/// The number after `label` in the line `taken`.
fn taken(report: &str, label: &str) -> u64 {
    let line = report.lines().find(|line| line.starts_with("taken")).expect(report);
    let digits = line.split_once(label).unwrap().1.split([',', ';']).next().unwrap();
    digits.trim().parse().unwrap()
}

#[test]
fn a_right_p7_passes_and_each_planted_bug_is_caught_and_shrunk() {
    let (sandbox, bugs) = with_each_bug();
    assert!(bugs.len() >= 25);
    sandbox.write("mine/bug.hex", "0");
    let ran = sandbox.run("check mine --cases 6").exits(0);
    assert_says(&ran.stdout, "found  p7-2022");
    assert!(!ran.stdout.contains("not checked") && ran.stderr.is_empty(), "{}", ran.stderr);
    for (label, least) in
        [("exceptions:", 500), ("outside interrupts:", 500), ("timer interrupts:", 100)]
    {
        assert!(taken(&ran.stdout, label) > least, "{}", ran.stdout);
    }

    let mut complaints = Vec::new();
    for ((name, bug), number) in bugs.iter().zip(1..) {
        sandbox.write("mine/bug.hex", format!("{number:x}"));
        let ran = sandbox.run("check p7-2022 mine --cases 0 --sim verilator");
        let shrunk = ran.stdout.split("\n\n").find(|part| part.contains("shrunk to:"));
        let listing = shrunk.unwrap_or_default().lines().filter(|line| line.contains(" # 0000"));
        let length = listing.filter(|line| !line.ends_with(": 00000000")).count();
        let complaint = if ran.status != 1 {
            "is not caught"
        } else if !(1..=LONGEST).contains(&length) {
            "is not shrunk"
        } else if bug.says.as_ref().is_some_and(|text| !ran.stdout.contains(text)) {
            "is not explained"
        } else if ran.stdout.contains("# cosim:") && sandbox.repeat(&ran.stdout).status != 1 {
            "is not shown by the saved program"
        } else {
            continue;
        };
        complaints.push(format!("{name} {complaint}:\n{}{}", ran.stdout, ran.stderr));
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

const OWN: &str = "
.ktext 0x4180
    mfc0 $k0, $14
    sb $0, 0x7f20($0)
    eret
.text
    ori $1, $0, 0x1001
    mtc0 $1, $12
    ori $2, $0, 2
    mult $1, $2
    mflo $3
    ori $4, $0, 4
# cosim: interrupt 2 cycles after the write at 00003008
";

#[test]
fn a_program_of_your_own_may_have_a_handler_and_interrupts() {
    let sandbox = p7();
    let check = "check p7-2022 mine --sim icarus --program own.asm";
    let ran = sandbox.write("own.asm", OWN).run(check).exits(0);
    assert_eq!(taken(&ran.stdout, "outside interrupts:"), 1);
    assert_eq!(ran.stderr, "");
    let image = sandbox.run("asm p7-2022 own.asm").exits(0);
    assert_eq!((image.stdout.lines().nth(1120), &*image.stderr), (Some("401a7000"), ""));

    sandbox.write("own.asm", OWN.replace("2 cycles", "two cycles"));
    sandbox.run(check).refused("own.asm:13:1");

    let ran = sandbox.write("own.asm", OWN.replace("eret", "syscall")).run(check).exits(2);
    assert_says(&(ran.stdout + &ran.stderr), "raises an exception while EXL is 1");
}
