//! The Verilog and the source map.

use super::*;
use serde_json::{Value, json};

/// Converts `a.circ` to `a.v`, and returns the source map.
#[track_caller]
fn convert(sandbox: &Sandbox, options: &str) -> Value {
    sandbox.run(&format!("convert a.circ -o a.v --source-map a.json {options}")).exits(0);
    serde_json::from_str(&sandbox.read("a.json")).unwrap()
}

fn inverter() -> [String; 3] {
    [input("a", (10, 10)), part(GATES, "NOT Gate", (40, 10), &[]), output("y", (40, 10))]
}

#[test]
fn logic_with_no_undefined_bits_is_plain() {
    let sandbox = Sandbox::new();
    let circuit = [
        input("a", (20, 0)),
        input("b", (20, 20)),
        part(GATES, "AND Gate", (70, 10), &[]),
        part(WIRING, "Tunnel", (70, 10), &[("label", "both")]),
        part(MEMORY, "Register", (100, 10), &[("label", "seen"), ("width", "1")]),
        part(WIRING, "Clock", (80, 30), &[]),
        output("q", (100, 10)),
    ];
    convert(sandbox.write("a.circ", main_with(&circuit)), "");
    let verilog = sandbox.read("a.v");
    let module = verilog.find("module").unwrap()..verilog.find("endmodule").unwrap();
    insta::assert_snapshot!(&verilog[module], @r#"
    module main (
      input wire clk,
      input wire a,
      output wire q,
      input wire b
    );
      wire both;
      wire clock_80_30_out;

      // AND Gate at (70,10), line 5
      assign both = a & b;

      // Clock at (80,30), line 8
      assign clock_80_30_out = clk;

      // Register "seen" at (100,10), line 7
      reg seen_state = 1'b0;
      always @(posedge clock_80_30_out)
        seen_state <= both;
      assign q = seen_state;
    "#);
}

#[test]
fn the_source_map_leads_from_a_line_to_its_component() {
    let sandbox = Sandbox::new();
    let map = convert(sandbox.write("a.circ", cpu()), "");
    let line =
        1 + sandbox.read("a.v").lines().position(|line| line.contains("PC_state <= next")).unwrap()
            as u64;
    let holds = |span: &&Value| {
        (span["first_line"].as_u64()..=span["last_line"].as_u64()).contains(&Some(line))
    };
    let place = &map["spans"].as_array().unwrap().iter().find(holds).unwrap()["place"];
    assert_eq!([&place["circuit"], &place["kind"], &place["label"]], ["IFU", "Register", "PC"]);
    assert_eq!(place["position"], json!({ "x": 380, "y": 380 }));
    let drawn = cpu().lines().nth(place["line"].as_u64().unwrap() as usize - 1).unwrap().to_owned();
    assert!(drawn.contains(r#"loc="(380,380)" name="Register""#), "{drawn}");

    let ports = map["ports"].as_array().unwrap();
    let names: Vec<_> = ports.iter().map(|port| port["name"].as_str().unwrap()).collect();
    assert_eq!(names.join(" "), "reset Instr pc RegWrite RegAddr RegData MemWrite MemAddr MemData");
    assert_eq!(
        [&ports[1]["floating"], &ports[5]["floating"]],
        [&json!(null), &json!("RegData_floating")]
    );
}

#[test]
fn labels_stay_text() {
    let labels = [
        "y; initial $display(&quot;injected&quot;); //",
        "*/&#10;initial $display(&quot;injected&quot;); /*",
        "`include &quot;missing.v&quot; \\",
        "synopsys translate_off",
        "verilator public",
        "module",
        "main",
        "same",
        "same",
        "输出",
    ];
    let mut circuit = vec![input("a", (0, 0)), wire((0, 0), (200, 0))];
    circuit.extend(labels.iter().zip(1..).map(|(label, x)| output(label, (10 * x, 0))));
    circuit.push(instance(labels[1], (0, 100)));
    let sandbox = Sandbox::new();
    let map =
        convert(sandbox.write("a.circ", project(&[("main", &circuit), (labels[1], &[])])), "");
    let outputs = map["ports"].as_array().unwrap()[1..].iter();
    let outputs: Vec<_> =
        outputs.map(|port| format!("m.{}", port["name"].as_str().unwrap())).collect();
    let shown = format!("#1 $display(\"%b\", {{{}}})", outputs.join(", "));
    let bench = format!("module bench; main m (.a(1'b1)); initial {shown}; endmodule");
    assert_eq!(simulate(&sandbox, &bench), "1111111111\n");
    tool(&sandbox, "verilator", "--lint-only a.v", 0);
    tool(&sandbox, "yosys", "-q -p 'read_verilog a.v; hierarchy -check -top main'", 0);
}

#[test]
fn the_top_is_main_unless_another_is_asked_for() {
    let sandbox = Sandbox::new();
    let file = |name| {
        let circuits =
            project(&[("first", &inverter()), (name, &inverter()), ("marked", &inverter())]);
        circuits.replace("</project>", "<main name='marked'/></project>")
    };
    assert_eq!(convert(sandbox.write("a.circ", file("other")), "")["top"], "marked");
    let map = convert(sandbox.write("a.circ", file("main")), "");
    assert_eq!(map["top"], "main");
    assert!(map["warnings"][0].as_str().unwrap().contains("the file marks \"marked\""));
    assert_eq!(convert(&sandbox, "--top first")["top"], "first");
    sandbox
        .run("convert a.circ --top First")
        .refused(r#"its circuits are "first", "main", "marked""#);
}

#[test]
fn a_library_is_found_beside_the_file() {
    let sandbox = Sandbox::new();
    let top = [input("in", (70, 10)), part(3, "main", (100, 10), &[]), output("out", (100, 10))];
    convert(
        sandbox.write("a.circ", main_with(&top)).write("parts.circ", main_with(&inverter())),
        "",
    );
    let bench = "module bench; main m (.in(1'b0)); initial #1 $display(m.out); endmodule";
    assert_eq!(simulate(&sandbox, bench), "1\n");
}

#[test]
fn tunnels_with_chinese_labels_join_in_a_gbk_file() {
    let tunnel = |label, at| part(WIRING, "Tunnel", at, &[("label", label)]);
    let circuit = [
        [input("a", (0, 0)), tunnel("甲", (0, 0))],
        [output("joined", (0, 50)), tunnel("甲", (0, 50))],
        [output("open", (0, 90)), tunnel("乙", (0, 90))],
    ];
    let text =
        "<?xml version='1.0' encoding='UTF-8'?>".to_owned() + &main_with(circuit.as_flattened());
    let sandbox = Sandbox::new();
    convert(sandbox.write("a.circ", encoding_rs::GBK.encode(&text).0), "");
    let bench = "module bench; main m (.a(1'b1)); initial #1 $display(m.joined, m.open_floating); endmodule";
    assert_eq!(simulate(&sandbox, bench), "11\n");
}
