//! No import runs upward, so no two folders import each other.

use crate::support::project;
use regex_lite::Regex;

/// From the bottom up. Each may use only those before it.
const LAYERS: [&str; 21] = [
    "error",
    "rng",
    "mismatch",
    "stop",
    "waves",
    "verilated",
    "harness",
    "formats",
    "link",
    "report",
    "hdl",
    "request",
    "engine",
    "locate",
    "isa",
    "check/rows",
    "check/self_checking",
    "check/specified",
    "check/cpu",
    "testbench",
    "cli",
];

fn layer_of(path: &str) -> Option<usize> {
    let is_in = |layer: &&str| {
        path.strip_prefix(layer).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
    };
    // The folders of `check` all use its own file.
    LAYERS
        .iter()
        .position(is_in)
        .or_else(|| path.starts_with("check").then(|| layer_of("check/rows"))?)
}

/// The paths from the crate's root that `text` names. `module` is the path of its own module.
fn imports(text: &str, module: &str) -> Vec<String> {
    let code: Vec<_> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n").replace("$crate", "");
    let exports = std::fs::read_to_string(project("src/lib.rs")).unwrap();
    let home_of = |name: &str| {
        let export = Regex::new(&format!(r"pub use (\w+)::[^;]*\b{name}\b")).unwrap();
        export.captures(&exports).map_or(name.into(), |found| found[1].to_owned())
    };
    let path = Regex::new(r"\b(crate::|(?:super::)+)(\{[^;]*\}|\w+(?:::\w+)?)").unwrap();
    let mut found = Vec::new();
    for import in path.captures_iter(&code) {
        let mut start: Vec<_> = module.split('/').collect();
        let ups = import[1].matches("super").count();
        start.truncate(if ups == 0 { 0 } else { start.len().saturating_sub(ups) });
        for item in import[2].trim_matches(['{', '}']).split(',').map(str::trim) {
            let item = item.replace("::", "/");
            let is_export = start.is_empty()
                && layer_of(&item).is_none()
                && item.chars().all(char::is_alphanumeric);
            let item = if is_export { home_of(&item) } else { item };
            found.push([&start[..], &[&item]].concat().join("/"));
        }
    }
    found
}

/// What `module` must not use.
fn upward(text: &str, module: &str) -> Vec<String> {
    let own = layer_of(module).unwrap_or_else(|| panic!("{module} needs a place among the layers"));
    imports(text, module).into_iter().filter(|path| layer_of(path) > Some(own)).collect()
}

#[test]
fn no_import_runs_upward() {
    let mut faults = Vec::new();
    let files =
        ["src", "testbench"].into_iter().flat_map(|top| walkdir::WalkDir::new(project(top)));
    for file in files.flatten().map(|entry| entry.into_path()) {
        let path =
            file.strip_prefix(project("")).unwrap().to_str().unwrap().trim_start_matches("src/");
        let other_crates =
            ["lib.rs", "main.rs", "testbench/tests", "testbench/library", "testbench/benches"];
        let is_ours = !other_crates.iter().any(|start| path.starts_with(start));
        if let Some(module) = path.strip_suffix(".rs").filter(|_| is_ours) {
            let text = std::fs::read_to_string(&file).unwrap();
            let used = upward(&text, module.trim_end_matches("/mod"));
            faults.extend(used.into_iter().map(|used| format!("{path} uses {used}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_way_to_write_an_upward_import_is_seen() {
    for (text, module) in [
        ("use crate::engine::Job;", "hdl/top"),
        ("use crate::{Error, report::Place};", "formats/text"),
        ("use crate::{Result, Rig};", "verilated/ffi"),
        ("fn f() { super::super::cli::main() }", "engine/job"),
        ("use crate::check::cpu::presets;", "check/specified/prober"),
    ] {
        assert_eq!(upward(text, module).len(), 1, "{text}");
    }
    assert!(upward("use crate::hdl::Top; use super::Job;", "engine/case").is_empty());
}
