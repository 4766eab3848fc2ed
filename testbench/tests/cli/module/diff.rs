use super::*;
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Pair {
    reference: String,
    mine: Option<String>,
    edit: Option<[String; 2]>,
    file: Option<String>,
    options: Option<String>,
    #[serde(default)]
    status: i32,
    proved: Option<bool>,
    #[serde(default)]
    says: Vec<String>,
    #[serde(default)]
    never: Vec<String>,
}

/// What is wrong with the report on `pair`, if anything.
fn complaint(pair: &Pair) -> Option<String> {
    let edited = pair.edit.as_ref().map(|[from, to]| {
        assert_eq!(
            pair.reference.matches(from).count(),
            1,
            "the reference should have `{from}` once"
        );
        pair.reference.replace(from, to)
    });
    let sandbox = Sandbox::new();
    let file = pair.file.as_deref().unwrap_or("m.v");
    sandbox
        .write("right/m.v", &pair.reference)
        .write(&format!("mine/{file}"), pair.mine.clone().or(edited).unwrap());
    let ran = sandbox
        .run(&format!("diff right mine {}", pair.options.as_deref().unwrap_or("--cycles 20000")));
    let text = format!("{}{}", ran.stdout, ran.stderr);
    let is_proved = ran.stdout.lines().any(|line| line.starts_with("proved"));
    let saved =
        ran.stdout.lines().find_map(|line| line.trim().strip_prefix("repeat: cosim table mine "));
    let complaint = if ran.status != pair.status {
        "has the wrong exit status"
    } else if pair
        .proved
        .or((pair.status != 0).then_some(false))
        .is_some_and(|wanted| wanted != is_proved)
    {
        "is wrong about the proof"
    } else if !pair.says.iter().all(|part| text.contains(part))
        || pair.never.iter().any(|part| text.contains(part))
    {
        "has the wrong words"
    } else if ran.status == 1
        && saved.is_none_or(|saved| {
            ["mine", "right"].map(|side| sandbox.run(&format!("table {side} {saved}")).status)
                != [1, 0]
        })
    {
        "saves no table that tells the two apart"
    } else {
        return None;
    };
    Some(format!("{complaint}:\n{text}"))
}

fn pairs_with_status(wanted: impl Fn(i32) -> bool) {
    let mut pairs: BTreeMap<String, Pair> =
        toml::from_str(include_str!("../../../fixtures/pairs.toml")).unwrap();
    pairs.retain(|_, pair| wanted(pair.status));
    let complaints: Vec<_> = pairs
        .iter()
        .filter_map(|(name, pair)| Some(format!("{name} {}", complaint(pair)?)))
        .collect();
    assert!(!pairs.is_empty() && complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn modules_that_differ_fail() {
    pairs_with_status(|status| status == 1);
}

#[test]
fn other_pairs_pass_or_are_refused() {
    pairs_with_status(|status| status != 1);
}

/// With no cycles to run, only the proof stands between these and a pass.
#[test]
fn no_pair_that_differs_is_proved() {
    let pairs: BTreeMap<String, Pair> =
        toml::from_str(include_str!("../../../fixtures/pairs.toml")).unwrap();
    for (name, pair) in pairs.iter().filter(|(_, pair)| pair.status == 1 && pair.options.is_none())
    {
        let (sandbox, Some([from, to])) = (Sandbox::new(), &pair.edit) else { continue };
        sandbox
            .write("right/m.v", &pair.reference)
            .write("mine/m.v", pair.reference.replace(from, to));
        let ran = sandbox.run("diff right mine --cycles 1 --json");
        let report: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
        assert_eq!(report["proved"], false, "{name}");
    }
}

#[test]
fn a_failure_is_shrunk_to_the_fewest_cycles() {
    let sandbox = counters();
    let failure = failure(&sandbox.run("diff right wrong --json").exits(1));
    // One cycle of reset, eight that count, and the one that shows the early carry.
    assert_eq!(failure["cycle"], 9);
    assert_eq!(sandbox.read(failure["saved"][0].as_str().unwrap()).lines().count(), 11);
}

#[test]
fn a_passing_run_becomes_a_table_that_needs_no_reference() {
    let sandbox = counters();
    sandbox.run("diff right wrong --save-table none.csv").exits(1);
    assert!(!sandbox.path("none.csv").exists());
    sandbox.run("diff right right --save-table right/counter.v").exits(2);
    sandbox.run("diff right right --save-table handout.csv").exits(0);
    sandbox.run("table right handout.csv").exits(0);
    sandbox.run("table wrong handout.csv").exits(1);
}

#[test]
fn a_class_gets_a_row_and_a_link_for_each_submission() {
    let sandbox = counters();
    sandbox.write("class/ann/counter.v", sandbox.read("right/counter.v"));
    sandbox
        .write("class/<b>ob #1.v", sandbox.read("wrong/counter.v"))
        .write("class/cy.v", "module");
    for command in ["diff right --each class", "table --each class tests.csv"] {
        sandbox.run(&format!("{command} --csv marks.csv")).exits(1);
        let marks = sandbox.read("marks.csv");
        let rows: Vec<_> = marks
            .lines()
            .skip(1)
            .map(|row| row.splitn(3, ',').take(2).collect::<Vec<_>>().join(" "))
            .collect();
        assert_eq!(rows, ["<b>ob #1.v failed", "ann passed", "cy.v unchecked"]);
        let index = sandbox.read("cosim-out/index.html").replace("&#x2f;", "/");
        let links = index
            .split("href=\"./%3Cb%3Eob%20%231.v/")
            .skip(1)
            .filter_map(|rest| rest.split('"').next());
        let links: Vec<_> = links
            .filter(|link| sandbox.path("cosim-out/<b>ob #1.v").join(link).is_file())
            .collect();
        assert!(
            links.iter().any(|link| link.ends_with(".html")) && !index.contains("<b>"),
            "{index}"
        );
    }
}

#[test]
fn the_least_coverage_holds_for_each_submission() {
    let sandbox = Sandbox::new();
    let module =
        |body: &str| format!("module m(input a, output reg y); always @* {body} endmodule");
    sandbox
        .write("right.v", module("y = a;"))
        .write("class/dead.v", module("if (a > 1) y = 0; else y = a;"))
        .write("class/whole.v", module("y = a;"))
        .write("class/wrong.v", module("y = !a;"));
    sandbox.run("diff right.v --each class --min-coverage 90 --csv marks.csv --no-search");
    let marks = sandbox.read("marks.csv");
    for row in ["dead.v,unchecked", "whole.v,passed", "wrong.v,failed"] {
        assert!(marks.contains(row), "{marks}");
    }
    sandbox.run("diff right.v right.v --min-coverage 101").exits(2);
}

/// The directed runs take their cycles from the same sum, and do not depend on the threads.
#[test]
fn the_plan_has_the_cycles_that_are_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.v",
        "module m(input clk, rst, output tick); reg [15:0] n; assign tick = n === 40000;
           always @(posedge clk) n <= rst || tick ? 0 : n + 1; endmodule",
    );
    let plans = [1, 3].map(|jobs| {
        let command = format!("diff m.v m.v --budget 0.1 --cycles 700000 --jobs {jobs} --json");
        let report: serde_json::Value =
            serde_json::from_str(&sandbox.run(&command).exits(0).stdout).unwrap();
        let cases = report["cases"].as_array().unwrap().iter();
        let case =
            |case: &serde_json::Value| (case["name"].to_string(), case["cycles"].as_u64().unwrap());
        cases.map(case).collect::<Vec<_>>()
    });
    assert_eq!(plans[0], plans[1]);
    assert!(plans[0].iter().any(|(name, _)| name.contains("long-count")), "{plans:?}");
    // Each random run starts with a row or two of reset, which are not among its cycles.
    let cycles: u64 = plans[0].iter().map(|(_, cycles)| cycles).sum();
    assert!((700_000..700_000 + 2 * plans[0].len() as u64).contains(&cycles), "{cycles}");
}
