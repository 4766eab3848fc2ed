//! `cosim test`.

use crate::support::{Sandbox, assert_says, project};

const ADD: &str = "module add #(parameter STEP = 1) (input [3:0] a, output [3:0] y);\n\
    assign y = a + STEP;\nendmodule\n";
const TEST: &str = "[[test]]\nname = \"add\"\ncommand = \"table\"\ntables = [\"add.csv\"]\n";

fn with_tests(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("rtl/add.v", ADD).write("add.csv", "a,y\n1,2\n").write("cosim.toml", text);
    sandbox
}

#[test]
fn the_example_passes() {
    let file = project("examples/project/cosim.toml");
    let ran = Sandbox::new().run(&format!("test --file '{}'", file.display())).exits(0);
    assert!(ran.stdout.ends_with("\n5 passed, 0 failed\n"), "{}", ran.stdout);
}

#[test]
fn each_test_has_a_row_and_can_be_chosen() {
    let lost = TEST.replace("\"add\"", "\"lost\"");
    let text = format!("{TEST}path = \"rtl\"\nparam = {{ STEP = [1, 2] }}\n{lost}path = \"no.v\"");
    let sandbox = with_tests(&text);
    let ran = sandbox.run("test --junit all.xml").exits(1);
    for row in ["passed    add[STEP=1]", "FAILED    add[STEP=2]", "unchecked lost: cannot read"] {
        assert_says(&ran.stdout, row);
    }
    assert_says(&sandbox.read("all.xml"), r#"tests="3" "#);
    assert_says(&sandbox.read("cosim-out/index.html"), "add-STEP-2&#x2f;report.txt");
    sandbox.repeat(&sandbox.read("cosim-out/add-STEP-2/report.txt")).exits(1);
    let ran = sandbox.run("test add --shard 1/2 --json").exits(0);
    let report: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(report["tests"][0]["name"], "add[STEP=1]");
    sandbox.run("test sub").refused("its tests are `add`, `lost`");
}

#[test]
fn a_mistake_in_the_file_has_its_line() {
    for (keys, line, cause) in [
        ("path = \"rtl\"\nparams = { STEP = 1 }", 6, "the nearest key is `param`"),
        ("path = \"rtl\"\ncycles = 5", 6, "can have no key `cycles`"),
        ("path = \"rtl\"\nseed = \"many\"", 6, "invalid value 'many'"),
        ("path = \"rtl\"\njobs = 2", 6, "cosim test --jobs"),
        ("path = \"rtl\"\nsubmission = true", 6, "can have no key `submission`"),
        ("path = \"rtl\"\nparam = { STEP = [] }", 6, "is empty"),
        ("path = [\"a\", \"b\"]", 5, "only one value"),
        ("", 1, "needs the key `path`"),
        ("path = \"rtl\"\n[[tests]]", 6, "expected `test`"),
    ] {
        let ran = with_tests(&format!("{TEST}{keys}")).run("test").refused(cause);
        assert_says(&ran.stderr, &format!("cosim.toml:{line}:"));
    }
}

#[test]
fn a_submission_is_held_to_the_teachers_file_and_to_its_own_sources() {
    let sandbox = with_tests(&format!("{TEST}path = \"rtl/files.f\"\ninclude = \"rtl\""));
    let lists = [
        ("right", "add.v"),
        ("wrong", "add.v"),
        ("borrows", "../../right/rtl/add.v"),
        ("nests", "-f ../../right/rtl/files.f"),
        ("library", "empty.v -y ../../right/rtl"),
        ("variable", "$HOME/add.v"),
        ("includes", "own.v"),
    ];
    for (name, list) in lists {
        sandbox.write(&format!("class/{name}/rtl/files.f"), list);
    }
    sandbox
        .write("class/right/rtl/add.v", ADD)
        .write("class/wrong/rtl/add.v", ADD.replace('+', "-"))
        .write("class/wrong/cosim.toml", TEST)
        .write("class/wrong/add.csv", "a,y\n1,0\n")
        .write("class/library/rtl/empty.v", "")
        .write("class/includes/rtl/own.v", "`include \"add.v\"");
    let ran = sandbox.run("test --each class --csv marks.csv").exits(1);
    assert_says(&ran.stdout, "passed    right / add");
    assert_says(&ran.stdout, "FAILED    wrong / add");
    assert_says(&ran.stdout, "cannot be used in a submission");
    assert_eq!(ran.stdout.matches("is outside the submission").count(), 4, "{}", ran.stdout);
    assert!(
        sandbox
            .read("marks.csv")
            .lines()
            .all(|row| row.ends_with(",add") || row.ends_with(",test"))
    );
    sandbox.repeat(&sandbox.read("cosim-out/wrong/add/report.txt")).exits(1);
}
