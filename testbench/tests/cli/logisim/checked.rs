//! A circuit under `check`, `diff`, `table` and `wrap`.

use super::*;
use crate::support::{assert_says, failure};
use serde::Deserialize;
use std::collections::BTreeMap;

const LONGEST: usize = 10;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Bug {
    circuit: String,
    after: String,
    edits: Vec<[String; 2]>,
}

fn bugs() -> BTreeMap<String, Bug> {
    toml::from_str(include_str!("../../../fixtures/logisim/bugs.toml")).unwrap()
}

fn planted(mut text: String, Bug { circuit, after, edits }: &Bug) -> String {
    let find = |text: &str, from: usize, part: &str| from + text[from..].find(part).expect(part);
    let mut at = find(&text, find(&text, 0, &format!("<circuit name=\"{circuit}\"")), after);
    for [from, to] in edits {
        at = find(&text, at, from);
        text.replace_range(at..at + from.len(), to);
        at += to.len();
    }
    text
}

fn small_cpu() -> String {
    tool(&Sandbox::new(), in_project("scripts/logisim-cpu"), "--small", 0)
}

#[test]
fn a_cpu_of_either_form_needs_no_options() {
    for (text, found) in [(cpu(), "found  p3-2023"), (small_cpu(), "found  p3-2021")] {
        let ran = Sandbox::new().write("cpu.circ", text).run("check cpu.circ").exits(0);
        assert_says(&ran.stdout, found);
        assert_eq!(ran.stderr, "");
    }
}

#[test]
fn each_planted_bug_is_caught_shrunk_and_saved_for_logisim() {
    for (name, bug) in bugs() {
        let sandbox = Sandbox::new();
        let ran =
            sandbox.write("mine/cpu.circ", planted(cpu(), &bug)).run("check mine/cpu.circ --json");
        assert_eq!(ran.status, 1, "{name} is not caught: {}", ran.stderr);
        let saved = failure(&ran)["saved"].as_array().unwrap().clone();
        let image = sandbox.read(saved.last().unwrap().as_str().unwrap());
        let words = image
            .strip_prefix("v2.0 raw\n")
            .expect("it is an image for Logisim")
            .split_whitespace();
        let length = words.filter(|word| !word.trim_start_matches('0').is_empty()).count();
        assert!(length <= LONGEST, "{name} is not shrunk:\n{image}");
    }
}

#[test]
fn short_programs_reach_a_rare_bug_in_a_rom_of_32_words() {
    let text = planted(small_cpu(), &bugs()["multiplexer-swaps-two-registers"]);
    Sandbox::new().write("cpu.circ", text).run("check cpu.circ").exits(1);
}

#[test]
fn a_cpu_with_no_outputs_is_told_what_to_add() {
    let top = cpu().find("<circuit name=\"IFU\"").unwrap();
    let hidden = cpu()[..top]
        .replace("\"output\" val=\"true\"", "\"hidden\" val=\"true\"")
        .replace("name=\"Pin\"", "name=\"Probe\"");
    let text = hidden.replacen("name=\"Probe\"", "name=\"Pin\"", 1) + &cpu()[top..];
    Sandbox::new().write("cpu.circ", text).run("check cpu.circ").refused("RegWrite");
}

#[test]
fn the_suspect_is_a_component_and_the_page_draws_its_circuit() {
    for (bug, component) in
        [("extender-gives-ori-a-sign", "Bit Extender"), ("tunnel-has-the-wrong-case", "mm32")]
    {
        let sandbox = Sandbox::new();
        sandbox.write("mine/cpu.circ", planted(cpu(), &bugs()[bug]));
        let failure =
            failure(&sandbox.run("check p3-2023 mine/cpu.circ --json --search-time 30").exits(1));
        let first_three = failure["suspects"].as_array().unwrap().iter().take(3);
        assert_says(
            &first_three.map(|suspect| suspect["component"].to_string()).collect::<String>(),
            component,
        );
        assert_says(&sandbox.read(failure["html"].as_str().unwrap()), "marked");
    }
}

#[test]
fn any_circuit_is_a_module() {
    let wrong = include_str!("../../../../examples/circuit/adder.circ");
    let right = wrong.replace("(430,220)\" name=\"AND", "(430,220)\" name=\"OR");
    let sandbox = Sandbox::new();
    sandbox.write("wrong/a.circ", wrong).write("right/a.circ", right);
    sandbox.write("t.csv", include_str!("../../../../examples/circuit/adder.csv"));
    sandbox.write("a.v", "module a(input a, b, carry_in, output sum, carry_out); assign {carry_out, sum} = a + b + carry_in; endmodule");
    sandbox.run("table right t.csv").exits(0);
    assert_says(
        &sandbox.run("table wrong t.csv").exits(1).stdout,
        "`carry_out` differs at cycle 3",
    );
    assert_says(&sandbox.run("diff a.v right").exits(0).stdout, "proved");
    sandbox.run("diff a.v wrong").exits(1);
    sandbox.run("wrap right -o board").exits(0);
    tool(
        &sandbox,
        "iverilog",
        "-g2005 -t null board/cosim_board.v board/cosim_bridge.v board/design.v",
        0,
    );
}
