//! Logisim circuits.

mod checked;
mod faithful;
mod messages;
mod output;

use crate::support::{Sandbox, project as in_project};
use std::path::Path;
use std::process::Command;

const WIRING: u8 = 0;
const GATES: u8 = 1;
const MEMORY: u8 = 2;

fn cpu() -> String {
    std::fs::read_to_string(in_project("testbench/fixtures/logisim/cpu.circ")).unwrap()
}

/// A file whose first component is on line 3, with one line for each component.
fn project(circuits: &[(&str, &[String])]) -> String {
    let libraries = ["#Wiring", "#Gates", "#Memory", "file#C:\\lab\\parts.circ", "jar#x.jar#X"];
    let libraries =
        libraries.iter().zip(0..).map(|(desc, n)| format!("<lib desc='{desc}' name='{n}'/>"));
    let circuits = circuits.iter().map(|(name, lines)| {
        format!("<circuit name='{name}'>\n{}\n</circuit>\n", lines.join("\n"))
    });
    let (libraries, circuits): (String, String) = (libraries.collect(), circuits.collect());
    format!("<project source='2.7.1' version='1.0'>{libraries}\n{circuits}</project>\n")
}

fn main_with(lines: &[String]) -> String {
    project(&[("main", lines)])
}

fn part(library: u8, kind: &str, (x, y): (i32, i32), settings: &[(&str, &str)]) -> String {
    let settings = settings.iter().map(|(name, value)| format!("<a name='{name}' val='{value}'/>"));
    let settings: String = settings.collect();
    format!("<comp lib='{library}' loc='({x},{y})' name='{kind}'>{settings}</comp>")
}

fn input(label: &str, at: (i32, i32)) -> String {
    part(WIRING, "Pin", at, &[("label", label)])
}

fn output(label: &str, at: (i32, i32)) -> String {
    part(WIRING, "Pin", at, &[("label", label), ("output", "true"), ("facing", "west")])
}

fn instance(name: &str, (x, y): (i32, i32)) -> String {
    format!("<comp loc='({x},{y})' name='{name}'/>")
}

fn wire(from: (i32, i32), to: (i32, i32)) -> String {
    format!("<wire from='{from:?}' to='{to:?}'/>")
}

/// Runs another program in the sandbox, requires its exit status, and returns its standard output.
#[track_caller]
fn tool(sandbox: &Sandbox, program: impl AsRef<Path>, arguments: &str, status: i32) -> String {
    let mut command = Command::new(program.as_ref());
    command.current_dir(sandbox.path("")).args(shlex::split(arguments).unwrap());
    let ran = command.output().expect("`scripts/setup test` installs the tools");
    let [stdout, stderr] = [ran.stdout, ran.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(ran.status.code(), Some(status), "{stdout}\n{stderr}");
    stdout
}

/// What `bench` prints on Icarus, together with the file `a.v`.
#[track_caller]
fn simulate(sandbox: &Sandbox, bench: &str) -> String {
    sandbox.write("bench.v", bench);
    tool(sandbox, "iverilog", "-g2005 -o bench.vvp bench.v a.v", 0);
    tool(sandbox, "vvp", "-n bench.vvp", 0)
}
