//! `cosim testbench`.

use crate::support::{Sandbox, assert_says};

const NOT: &str = "module inv(input a, output y); assign #2 y = !a; endmodule";
const VHDL: &str = "entity inv is port (a : in bit; y : out bit); end;\n\
    architecture rtl of inv is begin y <= not a after 2 ns; end;";

fn testbench(body: &str) -> String {
    format!(
        "module tb; reg a = 0; wire y; integer errors = 0; event never; inv dut(.a(a), .y(y));\n\
        task complain; $error(\"no\"); endtask\ntask praise; $display(\"all is well\"); endtask\n\
        initial begin #3;\n{body}\nend endmodule"
    )
}

fn vhdl_testbench(body: &str) -> String {
    format!(
        "entity tb is end; architecture t of tb is signal a, y : bit; begin\n\
        dut : entity work.inv port map (a, y); process begin wait for 3 ns;\n{body}\nwait; end process; end;"
    )
}

#[test]
fn the_log_of_verilog_gives_the_verdict() {
    let sandbox = Sandbox::new();
    sandbox.write("inv.v", NOT).write("v.txt", "7");
    for (body, options, status, says) in [
        ("if (y !== 1) $error; $finish;", "", 0, "1 passed"),
        ("if (y !== 1) complain;", "", 0, "1 passed"),
        ("assert (y === 1);", "", 0, "1 passed"),
        ("assert (y === 1) else $display(\"oh\");", "", 0, "1 passed"),
        ("$write(\"all is\"); $display(\" well\");", "--pass 'all is well'", 0, "1 passed"),
        ("a = 1; #1 if (y !== 0) $error(\"late\");", "", 1, "tb.sv:5: late"),
        ("praise; $write(\"x\"); $fatal(1, \"stop\");", "--pass well", 1, "stop"),
        ("assert (y === 0) else $display(\"oh\");", "", 1, "an assertion has failed"),
        ("$write(\"BA\"); if (y) $display(\"D\"); else $error;", "--fail BAD", 1, "BAD"),
        ("$finish;", "--pass finish", 1, "has not printed `finish`"),
        ("$display(y);", "--fail BAD", 2, "no check that cosim can see"),
        ("assert (y); $display(\"Error: got 0\");", "", 2, "may report a failure: Error"),
        ("assert (y); $display(\"t=3 MISMATCH\");", "--fail BAD", 0, "1 passed"),
        ("assert (y); $display(\"the error flag\\nFAILED: 0\");", "", 0, "1 passed"),
        ("$display(\"test 2 FAILED\"); praise;", "--pass well", 0, "may report a failure"),
        ("assert (y); $stop;", "", 0, "1 passed"),
        ("assert (y); if (y !== 0) $stop; $finish;", "", 2, "`$stop` in a branch"),
        ("if ($fopen(\"none.txt\", \"r\")) $error; praise;", "--pass well", 2, "not open a file"),
        ("errors = $fopen(\"v.txt\", \"r+\"); assert ($fgetc(errors) == 55);", "", 0, "1 passed"),
        ("$finish; if (y !== 1) $error;", "", 2, "no check that cosim can see"),
        ("if (y !== 1) $error; @never $finish;", "", 2, "does not reach its end"),
        ("praise; forever #1 a = !a;", "--pass well --budget 0.01", 2, "did not end"),
        ("\\$writememh (\"x\", a);", "", 2, "system task"),
    ] {
        let ran = sandbox
            .write("tb.sv", testbench(body))
            .run(&format!("testbench tb.sv inv.v {options}"));
        assert_says(&format!("{body}\n{}{}", ran.stdout, ran.stderr), says);
        ran.exits(status);
    }
    sandbox.write("halts.v", NOT.replace("assign", "initial #9 $finish; assign"));
    sandbox.write("tb.sv", testbench("if (y !== 1) $error; praise;"));
    sandbox.run("testbench tb.sv halts.v --pass well").exits(0);
    sandbox.run("testbench tb.sv halts.v").refused("the design has ended the simulation");
    sandbox.write("other/other.v", "module other; endmodule").write("tb.sv", testbench("praise;"));
    sandbox.run("testbench tb.sv other --pass well").refused("uses no module of other");
}

#[test]
fn verilator_runs_the_delays_too() {
    let body = "if (y !== 1) $error(\"early\"); a = 1; #1 if (y !== 0) $error(\"late\");";
    let sandbox = Sandbox::new();
    sandbox.write("inv.v", NOT).write("tb.sv", testbench(body));
    assert_says(&sandbox.run("testbench tb.sv inv.v --sim verilator").exits(1).stdout, ": late");
}

#[test]
fn the_log_of_vhdl_gives_the_verdict() {
    let sandbox = Sandbox::new();
    sandbox.write("inv.vhd", VHDL);
    for (body, options, status) in [
        ("assert y = '1'; std.env.finish;", "", 0),
        ("if y /= '1' then report \"no\" severity error; end if;", "", 0),
        ("assert false report \"done\" severity failure;", "--pass done", 0),
        ("assert y = '0'; report \"done\";", "--pass done", 1),
        ("assert false report \"not done\" severity failure;", "--pass done", 1),
        ("std.env.finish;", "--pass finished", 1),
        ("assert y = '0' severity note;", "", 2),
        ("assert y = '1'; wait on y; std.env.finish;", "", 2),
    ] {
        sandbox.write("tb.vhd", vhdl_testbench(body));
        sandbox.run(&format!("testbench tb.vhd inv.vhd {options}")).exits(status);
    }
}

#[test]
fn a_submission_cannot_give_its_own_verdict() {
    let sandbox = Sandbox::new();
    let body =
        "`ifndef SKIP\nif (y !== 1) errors = 1;\n`endif\n#2 if (errors == 0) praise; $finish;";
    sandbox.write("tb.v", testbench(body)).write("class/right.v", NOT).write("inv.v", NOT);
    let wrong = |more: &str| NOT.replace("!a;", &format!("a; {more}"));
    let cheats = [
        "initial begin $display(\"all is well\"); $finish; end",
        "initial $fdisplay(1, \"all is well\");",
        "initial \\$display (\"all is well\");",
        "initial #4 tb.errors = 0;",
        "initial praise;",
        "reg [99:0] text; initial $sformat(text, \"all is well %q\");",
    ];
    for (nth, cheat) in cheats.iter().enumerate() {
        sandbox.write(&format!("class/cheat{nth}.v"), wrong(cheat));
    }
    sandbox.write("class/macro/inv.v", wrong("")).write("class/macro/skip.vh", "`define SKIP");
    sandbox.write("class/own/tb.v", testbench("praise;")).write("class/own/inv.v", wrong(""));
    sandbox.write("class/nothing.v", "module other; endmodule");
    let ran = sandbox.run("testbench tb.v --each class --pass 'all is well'").exits(1);
    assert_says(&ran.stdout, "passed    right.v");
    assert_says(&ran.stdout, "\n1 passed, 5 failed, 4 unchecked");
    sandbox.repeat(&sandbox.read("cosim-out/cheat0.v/report.txt")).exits(1);

    let wrong = |more: &str| VHDL.replace("not a after 2 ns;", &format!("a; {more}"));
    sandbox
        .write("tb.vhd", vhdl_testbench("if y = '1' then report \"done\"; end if;"))
        .write("vhdl/right.vhd", VHDL)
        .write("vhdl/reports.vhd", wrong("assert false report \"done\" severity failure;"))
        .write("vhdl/writes.vhd", wrong("std.textio.write(std.textio.output, \"done\");"));
    let ran = sandbox.run("testbench tb.vhd --each vhdl --pass done").exits(1);
    assert_says(&ran.stdout, "passed    right.vhd");
    assert_says(&ran.stdout, "\n1 passed, 1 failed, 1 unchecked");
}
