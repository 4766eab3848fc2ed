//! The Verilog does what Logisim does.

use super::*;
use cosim::Rng;
use std::os::unix::fs::PermissionsExt;

const COSIM: &str = env!("CARGO_BIN_EXE_cosim");

#[track_caller]
fn compare(sandbox: &Sandbox, cosim: &str, arguments: &str, status: i32) -> String {
    let arguments = format!("--cosim {} {arguments}", shlex::try_quote(cosim).unwrap());
    tool(sandbox, in_project("scripts/logisim-compare"), &arguments, status)
}

#[test]
fn random_circuits_give_logisims_table() {
    let report = compare(&Sandbox::new(), COSIM, "--circuits 20", 0);
    assert!(report.ends_with("20 passed, 0 failed\n"), "{report}");
}

#[test]
fn the_cpu_gives_logisims_table_and_a_wrong_lowering_does_not() {
    let sandbox = Sandbox::new();
    let report = compare(sandbox.write("cpu.circ", cpu()), COSIM, "cpu.circ --no-lint", 0);
    assert!(report.ends_with("1 passed, 0 failed\n"), "{report}");

    // This converter lets each register store a floating input as zero.
    let edit = r"s/ & ~(|d[0-9]*_floating)//";
    let script = format!("#!/bin/sh\n'{COSIM}' \"$@\" && sed -i.old '{edit}' \"${{2%.circ}}.v\"\n");
    let wrong = sandbox.write("wrong", script).path("wrong");
    std::fs::set_permissions(wrong, PermissionsExt::from_mode(0o755)).unwrap();
    let report = compare(&sandbox, "wrong", "cpu.circ --no-lint", 1);
    assert!(report.contains("DIFFERS RegData, tick "), "{report}");
}

#[test]
fn the_cpu_is_what_its_script_draws() {
    let drawn = tool(&Sandbox::new(), in_project("scripts/logisim-cpu"), "", 0);
    assert!(drawn == cpu(), "run scripts/logisim-cpu > testbench/fixtures/logisim/cpu.circ");
}

fn random_instruction(rng: &mut Rng) -> u32 {
    let [rs, rt, rd] = [21, 16, 11].map(|shift| rng.pick(&[0, 1, 2, 3, 16, 31]) << shift);
    let immediate = rng.below(1 << 16) as u32;
    let address = rng.pick(&[0, 4, 8, 0x2ffc]);
    match rng.below(8) {
        0 => rs | rt | rd | 0x20,
        1 => rs | rt | rd | 0x22,
        2 => rt | rd | immediate & 0x7c0,
        3 => 0x0d << 26 | rs | rt | immediate,
        4 => 0x0f << 26 | rt | immediate,
        5 => 0x23 << 26 | rt | address,
        6 => 0x2b << 26 | rt | address,
        _ => 0x04 << 26 | rs | rt | immediate & 3,
    }
}

#[test]
fn the_cpu_writes_the_log_of_the_bundled_design() {
    const WORDS: usize = 600;
    let sandbox = Sandbox::new();
    let mut rng = Rng::new(1);
    let words = (0..WORDS).map(|_| random_instruction(&mut rng)).chain([0; 4]);
    sandbox.write("code.hex", words.map(|word| format!("{word:08x}\n")).collect::<String>());
    let expected = sandbox.run("exec mips-p3-shift code.hex").exits(0).stdout;
    assert!(expected.lines().count() > WORDS / 2, "{expected}");

    let ran = sandbox.write("cpu.circ", cpu()).run("convert cpu.circ -o a.v --source-map a.json");
    assert_eq!(ran.exits(0).stderr, "");
    let map: serde_json::Value = serde_json::from_str(&sandbox.read("a.json")).unwrap();
    let memories = map["memories"].as_array().unwrap();
    let rom = memories.iter().find(|memory| memory["writable"] == false).unwrap();
    let rom = rom["array"].as_str().unwrap();
    let bench = format!(
        r#"module bench;
          reg clk = 0;
          main cpu (.clk(clk), .reset(1'b0));
          initial begin
            #1 $readmemh("code.hex", cpu.{rom}, 0, {WORDS} + 3);
            while (cpu.pc < 'h3000 + 4 * {WORDS} && $time < 4 * {WORDS}) begin
              #1 if (cpu.RegWrite && cpu.RegAddr != 0)
                $display("@%h: $%d <= %h", cpu.pc, cpu.RegAddr, cpu.RegData);
              if (cpu.MemWrite) $display("@%h: *%h <= %h", cpu.pc, cpu.MemAddr, cpu.MemData);
              clk = 1;
              #1 clk = 0;
            end
          end
        endmodule"#
    );
    assert_eq!(simulate(&sandbox, &bench), expected);
}
