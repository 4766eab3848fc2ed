//! Every planted bug is caught with default options, shrunk, and named if it is a common one.

use super::{assert_says, cpu, edit, project};
use serde::Deserialize;
use std::collections::BTreeMap;

const LONGEST: usize = 10;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Bug {
    cpu: String,
    file: String,
    from: String,
    to: String,
    hint: Option<String>,
    found_by: Option<String>,
}

/// What is wrong with the report on `bug`, if anything.
fn complaint(bug: &Bug) -> Option<String> {
    let (sandbox, command) = cpu(&bug.cpu);
    edit(&sandbox, &bug.file, &bug.from, &bug.to);
    let ran = sandbox.run(&command);
    let field = |name| ran.stdout.lines().filter_map(move |line| line.trim().strip_prefix(name));
    let image = field("saved:").map(|path| sandbox.read(path.trim())).next_back();
    // A fault at a far address needs nops to get there.
    let length = image.map(|image| image.lines().filter(|&word| word != "00000000").count());
    let hint = ran.stdout.split("\n\n").find_map(|part| Some(part.split_once("hint:")?.1));
    let hint = hint.unwrap_or_default();
    let complaint = if ran.status != 1 {
        "is not caught"
    } else if bug
        .found_by
        .as_ref()
        .is_some_and(|family| !field("FAILED").any(|line| line.contains(family)))
    {
        "is caught by another program"
    } else if length.is_none_or(|length| length > LONGEST) {
        "is not shrunk"
    } else if !bug.hint.as_ref().map_or(hint.is_empty(), |wanted| hint.contains(wanted)) {
        "has the wrong hint"
    } else if bug.found_by.is_none()
        && let unnamed = sandbox.run("check mine")
        && unnamed.status != 1
        && !(hint.contains("only 1024 words") && unnamed.stderr.contains("holds 1024 words"))
    {
        return Some(format!(
            "is excused with no design named:\n{}{}",
            unnamed.stdout, unnamed.stderr
        ));
    } else {
        return None;
    };
    Some(format!("{complaint}:\n{}{}", ran.stdout, ran.stderr))
}

fn catches_the_bugs_of(cpu: &str) {
    let table = std::fs::read_to_string(project("testbench/fixtures/bugs.toml")).unwrap();
    let mut bugs: BTreeMap<String, Bug> = toml::from_str(&table).unwrap();
    bugs.retain(|_, bug| bug.cpu == cpu);
    assert!(!bugs.is_empty());
    let complaints =
        bugs.iter().filter_map(|(name, bug)| Some(format!("{name} {}", complaint(bug)?)));
    let complaints: Vec<_> = complaints.collect();
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn in_a_single_cycle_cpu() {
    catches_the_bugs_of("p4");
}

#[test]
fn in_a_pipeline() {
    catches_the_bugs_of("p5");
}

#[test]
fn in_a_pipeline_with_outside_memories() {
    catches_the_bugs_of("p6");
}

#[test]
fn icarus_alone_finds_a_wrong_order_of_forwarding() {
    let (sandbox, _) = cpu("p5");
    let older_first = "D_b = rt == 0 ? 0 : rt == W_dest && rt != E_dest ? W_result :";
    edit(&sandbox, "pipeline.v", "D_b = rt == 0 ? 0 :", older_first);
    let ran = sandbox.run("check p5-2022 mine --sim icarus --isa add,ori,beq").exits(1);
    assert_says(&ran.stdout, "two-writers");
}
