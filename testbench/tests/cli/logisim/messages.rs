//! What is refused, and what gets a warning.

use super::*;
use insta::assert_snapshot;

/// The message for `file`. The old output must survive.
#[track_caller]
fn refusal(file: impl AsRef<[u8]>) -> String {
    let sandbox = Sandbox::new();
    let ran = sandbox.write("a.circ", file).write("a.v", "old").run("convert a.circ -o a.v");
    assert_eq!(sandbox.read("a.v"), "old");
    ran.exits(2).stderr
}

#[track_caller]
fn refuses(file: impl AsRef<[u8]>, cause: &str) {
    let message = refusal(file);
    assert!(message.contains(cause), "expected `{cause}` in:\n{message}");
}

#[track_caller]
fn warning(file: String) -> String {
    Sandbox::new().write("a.circ", file).run("convert a.circ").exits(0).stderr
}

#[test]
fn widths_that_disagree() {
    let register = part(MEMORY, "Register", (100, 10), &[("label", "PC")]);
    assert_snapshot!(refusal(main_with(&[input("a", (10, 10)), register, wire((10, 10), (70, 10))])), @r#"
    error: a.circ:4: in circuit "main", the widths on a wire disagree: the Pin "a" at (10,10) has 1 bit, but the Register "PC" at (100,10) has 8 bits at (70,10)
    help: Logisim shows this wire in orange
    "#);
}

#[test]
fn wires_that_conflict() {
    let pins = [input("a", (10, 10)), input("b", (50, 10)), output("y", (30, 10))];
    assert_snapshot!(warning(main_with(&[&pins[..], &[wire((10, 10), (50, 10))]].concat())), @r#"warning: a.circ:4: in circuit "main", the outputs of the Pin "a" at (10,10) and the Pin "b" at (50,10) conflict, because they drive the same wire. It carries an error whenever they differ."#);
}

#[test]
fn an_oscillation_through_a_subcircuit() {
    let inverter =
        [input("a", (10, 10)), part(GATES, "NOT Gate", (40, 10), &[]), output("y", (40, 10))];
    let ring = [instance("inverter", (100, 10)), wire((70, 10), (100, 10))];
    assert_snapshot!(refusal(project(&[("main", &ring), ("inverter", &inverter)])), @r#"
    error: a.circ:8: in circuit "inverter", the output of the NOT Gate at (40,10) comes back to its input with no register between, so the circuit may oscillate. The loop passes through:
      a.circ:8: in circuit "inverter", the NOT Gate at (40,10)
      a.circ:7: in circuit "inverter", the Pin "a" at (10,10)
      a.circ:3: in circuit "main", the inverter at (100,10)
    help: break the loop; to store a value, use a Register or a flip-flop
    "#);
}

#[test]
fn a_clock_from_logic() {
    let gate = part(GATES, "AND Gate", (80, 30), &[]);
    let register = part(MEMORY, "Register", (100, 10), &[]);
    assert_snapshot!(warning(main_with(&[input("a", (30, 10)), input("b", (30, 20)), gate, register])), @r#"warning: a.circ:6: in circuit "main", the Register at (100,10) gets its clock from logic or from a register. Its value may depend on Logisim's delays, which the Verilog does not have."#);
}

#[test]
fn a_pull_that_waits_for_a_driver() {
    let inner = [part(WIRING, "Pin", (10, 10), &[("pull", "up")])];
    let message = warning(project(&[("main", &[instance("inner", (0, 0))]), ("inner", &inner)]));
    assert!(message.contains("the three-state Pin at (10,10) starts to pull only"), "{message}");
}

#[test]
fn a_missing_library() {
    assert_snapshot!(refusal(main_with(&[part(3, "ALU", (10, 20), &[])])), @r#"
    error: a.circ:3: in circuit "main", the ALU at (10,20) needs the missing library "C:\lab\parts.circ"
    help: put that file in the same folder as this one
    "#);
    refuses(main_with(&[part(4, "ALU", (10, 20), &[])]), "cannot run a library of Java code");
    refuses(main_with(&[part(9, "ALU", (10, 20), &[])]), "the file does not declare it");
}

#[test]
fn an_unknown_component() {
    assert_snapshot!(refusal(main_with(&[part(MEMORY, "Random", (10, 20), &[("label", "dice")])])), @r#"
    error: a.circ:3: in circuit "main", the Random "dice" at (10,20) is an unknown component of the library "Memory"
    help: docs/logisim.md lists the components that cosim knows
    "#);
    refuses(main_with(&[instance("ALU", (10, 20))]), "a.circ has no circuit of that name");
}

#[test]
fn files_of_other_programs() {
    let saved_by = |version| main_with(&[]).replace("2.7.1", version);
    assert_snapshot!(refusal(saved_by("3.8.0")), @r#"
    error: a.circ:1: this file was saved by Logisim-evolution (version "3.8.0"), and cosim reads only Logisim 2.7.1
    help: its components have other shapes; draw the circuit in Logisim 2.7.1
    "#);
    refuses(
        saved_by("2.13.22").replacen('>', ">To be loaded by Logisim-evolution.", 1),
        "by Logisim-evolution",
    );
    refuses(saved_by("2.16.1.2.exe"), "a later fork of Logisim");
    refuses(saved_by("2.6.1"), "an older Logisim");
    refuses("<html/>", "this is not a Logisim file");
    refuses("", "this is not a Logisim file");
}

#[test]
fn wrong_attributes() {
    let rom = |contents| {
        main_with(&[part(MEMORY, "ROM", (0, 0), &[("addrWidth", "24"), ("contents", contents)])])
    };
    assert_snapshot!(refusal(main_with(&[part(WIRING, "Pin", (10, 20), &[("width", "33")])])), @r#"
    error: a.circ:3: in circuit "main", the Pin at (10,20) has "33" in its attribute "width"
    help: Logisim 2.7.1 expects a number from 1 to 32
    "#);
    refuses(rom("v2.0 raw 1 2"), "expects \"addr/data: 24 8\" at its start");
    refuses(rom("addr/data: 24 8 1 xyz"), "has \"xyz\" in its attribute \"contents\"");
    refuses(rom("addr/data: 2 8 5*1"), "has room for only 4 words");
    refuses(rom("addr/data: 24 8 16000000*1"), "words that are not zero");
    refuses(
        main_with(&[part(MEMORY, "RAM", (0, 0), &[("bus", "asynch"), ("addrWidth", "9")])]),
        "has no clock",
    );
    refuses(main_with(&[input("a", (i32::MAX, 0))]), "is not a position");
    refuses(main_with(&[input(&"a".repeat(1001), (0, 0))]), "has more than 1000 bytes");
}

#[test]
fn wires_that_logisim_never_saves() {
    refuses(main_with(&[wire((0, 0), (10, 10))]), "a.circ:3: this wire is neither horizontal");
    let crossing = [wire((0, 10), (10, 10)), wire((10, 10), (20, 10)), wire((10, 0), (10, 20))];
    refuses(main_with(&crossing), "whether the wires that cross at (10,10) are joined");
}

#[test]
fn damaged_and_huge_xml() {
    assert_snapshot!(refusal(main_with(&["<comp></wire>".into()])), @"error: a.circ:3: the XML is damaged: expected 'comp' tag, not 'wire' at 3:7");
    refuses(&cpu()[..5000], "the file ends too early");
    let entity = "<!DOCTYPE project [<!ENTITY a 'expanded'>]>\n";
    refuses(entity.to_owned() + &main_with(&[input("&a;", (0, 0))]), "does not expand entities");
    refuses("<a>".repeat(500_000), "the file ends too early");
    refuses(format!("<a>{}</a>", "<b/>".repeat(1_100_000)), "more than 1000000 XML nodes");
    let attributes: String = (0..100_000).map(|n| format!(" a{n}=''")).collect();
    refuses(format!("<project{attributes}/>"), "too many attributes");
    refuses(vec![b' '; 17 << 20], "it has more than 16777216 bytes");
}

#[test]
fn subcircuits_without_end() {
    refuses(main_with(&[instance("main", (0, 0))]), "makes a circuit contain itself");
    let tower = |levels: usize| {
        let names: Vec<_> = (0..=levels).map(|level| format!("level{level}")).collect();
        let mut bodies: Vec<_> =
            names[1..].iter().map(|next| vec![instance(next, (0, 0)); 2]).collect();
        bodies.push(Vec::new());
        project(
            &names.iter().zip(&bodies).map(|(name, body)| (&**name, &**body)).collect::<Vec<_>>(),
        )
    };
    refuses(tower(50), "the design becomes too large");
    refuses(tower(100), "more than 64 subcircuits deep");
}

#[test]
fn no_input_is_overwritten() {
    let sandbox = Sandbox::new();
    let top = main_with(&[part(3, "main", (0, 0), &[])]);
    let library = main_with(&[]);
    sandbox.write("a.circ", &top).write("parts.circ", &library);
    sandbox.run("convert a.circ -o a.circ").refused("it is the input");
    sandbox.run("convert a.circ --source-map parts.circ").refused("it is the input");
    sandbox.run("convert a.circ -o a.v --source-map ./a.v").refused("the same file");
    sandbox.run("convert a.circ -o a.v --source-map no/a.json").refused("cannot write");
    assert_eq!((sandbox.read("a.circ"), sandbox.read("parts.circ")), (top, library));
    assert!(!sandbox.path("a.v").exists());
}
