//! Runs the designs of `verdicts.toml`, on which a verdict is easy to get wrong.

use super::{copy_of, cpu, edit, project};
use crate::support::{Ran, Sandbox};
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct Trial {
    base: String,
    design: Option<String>,
    edits: Vec<[String; 3]>,
    files: BTreeMap<String, String>,
    utf16: Option<String>,
    runs: Option<Vec<String>>,
    status: i32,
    says: Vec<String>,
    never: Vec<String>,
    hint_passes: bool,
}

impl Trial {
    fn set_up(&self) -> (Sandbox, String) {
        let design = if self.base.ends_with("router") { "router" } else { "mips-p4" };
        let (sandbox, command) = match &*self.base {
            "p4" | "p5" | "p6" => cpu(&self.base),
            base => (
                copy_of(&[&format!("testbench/fixtures/{base}")]),
                format!("check {} mine", self.design.as_deref().unwrap_or(design)),
            ),
        };
        self.edits.iter().for_each(|[file, from, to]| edit(&sandbox, file, from, to));
        for (name, text) in &self.files {
            sandbox.write(&format!("mine/{name}"), text);
        }
        if let Some(file) = self.utf16.as_ref().map(|name| format!("mine/{name}")) {
            let text = format!("\u{feff}{}", sandbox.read(&file));
            sandbox
                .write(&file, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        }
        (sandbox, command)
    }

    fn complaint(&self, sandbox: &Sandbox, ran: &Ran) -> Option<String> {
        let all = format!("{}{}", ran.stdout, ran.stderr);
        let is_plain_pass = self.status == 0 && self.says.is_empty();
        let hinted = || all.lines().find_map(|line| line.trim().strip_prefix("cosim "));
        let complaint = if ran.status != self.status {
            format!("exits with {}", ran.status)
        } else if let Some(part) = self.says.iter().find(|part| !all.contains(*part)) {
            format!("does not say `{part}`")
        } else if let Some(part) = self.never.iter().find(|part| all.contains(*part)) {
            format!("says `{part}`")
        } else if ran.stdout.starts_with('{') {
            serde_json::from_str::<serde_json::Value>(&ran.stdout).err()?.to_string()
        } else if is_plain_pass
            && all.lines().filter(|line| !line.starts_with("speed ")).count() != 3
        {
            "has more to say than that it passes".into()
        } else if self.hint_passes && hinted().is_none_or(|hint| sandbox.run(hint).status != 0) {
            "gives no command that passes".into()
        } else {
            return None;
        };
        Some(format!("{complaint}:\n{all}"))
    }
}

fn holds(group: &str) {
    let table = std::fs::read_to_string(project("testbench/fixtures/verdicts.toml")).unwrap();
    let groups: BTreeMap<String, BTreeMap<String, Trial>> = toml::from_str(&table).unwrap();
    assert_eq!(groups.len(), 5, "each group needs a test");
    let mut complaints = Vec::new();
    for (name, trial) in &groups[group] {
        let (sandbox, command) = trial.set_up();
        for options in trial.runs.clone().unwrap_or(vec![String::new()]) {
            let complaint =
                trial.complaint(&sandbox, &sandbox.run(&format!("{command} {options}")));
            complaints.extend(complaint.map(|complaint| format!("{name} {options} {complaint}")));
        }
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn a_wrong_design_does_not_pass() {
    holds("wrong");
}

#[test]
fn a_right_design_does_not_fail() {
    holds("right");
}

#[test]
fn the_true_cause_is_named() {
    holds("cause");
}

#[test]
fn an_awkward_folder_gets_a_verdict() {
    holds("verdict");
}

#[test]
fn what_is_missing_or_not_allowed_is_an_error() {
    holds("refused");
}
