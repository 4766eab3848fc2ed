//! File lists, models, parameters, ports that are no plain vectors, and waves as tables.

use crate::support::{Sandbox, assert_says, project};

#[test]
fn a_list_gives_files_macros_and_folders() {
    let sandbox = Sandbox::new();
    let top = "`include \"step.vh\"\nmodule top(input [3:0] a, output [3:0] y); wire [3:0] b, c;\n\
        one u(.a(a), .y(b)); two v(.a(b), .y(c)); assign y = c + `STEP + `MORE; endmodule";
    let part = |name: &str| {
        format!("module {name}(input [3:0] a, output [3:0] y); assign y = a; endmodule")
    };
    sandbox
        .write("sim/all.f", "+define+MORE=2\r\n-f sim/inner.f // from the root\r\n-y ${PARTS}\r\n")
        .write("sim/inner.f", "+incdir+../inc ..\\rtl\\top.v -v ../two.v -F all.f")
        .write("rtl/top.v", top)
        .write("rtl/one.v", part("one").replace("= a", "= 0"))
        .write("parts/one.v", part("one"))
        .write("two.v", part("two"))
        .write("inc/step.vh", "`define STEP 1")
        .write("t.csv", "a,y\n1,4\n");
    let ran = sandbox.command("table sim/all.f t.csv").env("PARTS", "parts").output().unwrap();
    crate::support::Ran::of(ran).exits(0);
    sandbox.run("table sim/all.f t.csv").refused("all.f:3: the variable `PARTS` is not set");
    let plain = "table rtl/top.v t.csv -I inc -D MORE=3 --lib two.v";
    sandbox.run(plain).exits(0);
    sandbox
        .write("bad.f", "rtl/top.v\nlost.v")
        .run("table bad.f t.csv")
        .refused("bad.f:2: cannot find");
    sandbox.write("bad.f", "-GN=1").run("table bad.f t.csv").refused("does not know `-GN=1`");
}

#[test]
fn a_model_is_simulated_but_not_wrapped() {
    let sandbox = Sandbox::new();
    let top = "module top(input clk, a, output y); wire b, c; VENDOR u(.i(a), .o(b));\n\
        BUFG g(.I(clk), .O(c)); SB_DFFE r(.C(c), .D(b), .Q(y)); endmodule";
    sandbox
        .write("rtl/top.v", top)
        .write("vendor.v", "module VENDOR(input i, output o); assign o = !i; endmodule")
        .write("t.csv", "a,y\n0,x\n1,1\n1,0\n");
    sandbox.run("table rtl t.csv --lib vendor.v").exits(0);
    sandbox.run("wrap rtl --lib vendor.v -o board").exits(0);
    assert_eq!(sandbox.read("board/design.v").matches("endmodule").count(), 1);
    // Yosys has only the ports of this one.
    sandbox.write("rtl/top.v", top.replace("BUFG", "SB_PLL40_CORE"));
    sandbox.run("table rtl t.csv --lib vendor.v").refused("cosim cannot simulate");
}

#[test]
fn a_parameter_may_be_an_enum_or_text() {
    let sandbox = Sandbox::new();
    let enums = "package p; typedef enum integer {PLAIN, SWAPPED} mode_e; endpackage\n\
        module m #(parameter p::mode_e MODE = p::PLAIN) (output y); assign y = MODE == p::SWAPPED; endmodule";
    let verilog = "module m #(parameter MODE = \"no\") (output y); assign y = MODE == \"); $finish; //\"; endmodule";
    let vhdl = "entity m is generic (mode : string := \"no\"); port (y : out boolean); end;\n\
        architecture r of m is begin y <= mode = \"up\" or mode = \"); --\"; end;";
    sandbox
        .write("e/m.sv", enums)
        .write("v/m.v", verilog)
        .write("m.vhd", vhdl)
        .write("t.csv", "y\n1\n");
    for (path, value, status) in [
        ("e", "p::SWAPPED", 0),
        ("e", "SWAPPED", 0),
        ("e", "1", 0),
        ("e", "PLAIN", 1),
        ("v", "); $finish; //", 0),
        ("v", "other", 1),
        ("m.vhd", "up", 0),
        ("m.vhd", "\"); --\"", 0),
        ("m.vhd", "\"down\"", 1),
        ("v", "\"a\" + \"b\"", 2),
    ] {
        sandbox.run(&format!("table {path} t.csv --param 'MODE={value}'")).exits(status);
    }
}

#[test]
fn interfaces_and_arrays_become_plain_ports() {
    let sandbox = Sandbox::new();
    let design = "interface bus #(parameter W = 2); logic [W-1:0] ask, answer;\n\
        modport server(input ask, output answer); endinterface\n\
        module add #(parameter N = 1, M = 0) (bus.server b); assign b.answer = b.ask + N + b.W; endmodule\n\
        module top(bus one, bus.server many[2]); bus #(.W(one.W)) first(), second();\n\
        assign first.ask = one.ask, second.ask = first.answer, one.answer = second.answer;\n\
        add u(.b(first)); add #(.N(2), .M(0)) v(second.server); add w(.b(many[1]));\n\
        wire [1:0] many_ask = many[0].ask; assign many[0].answer = many_ask; endmodule";
    let table = "one_ask,one_answer,many_ask,many_answer\n1,20,0b1001,0b0101\n";
    sandbox.write("top.sv", design).write("t.csv", table);
    sandbox.run("table top.sv t.csv --param one_W=8").exits(0);
    sandbox.run("table top.sv t.csv --param one_W=7").exits(1);
    sandbox.write("top.sv", design.replace("modport", "assign ask = 0; modport"));
    sandbox.run("table top.sv t.csv").refused("top.sv:2: cosim cannot turn interfaces");
}

#[test]
fn a_record_becomes_its_fields() {
    let sandbox = Sandbox::new();
    let design = "package p is type op_t is (keep, flip, zero);\n\
        type pair_t is record lo, hi : bit_vector(3 downto 0); end record;\n\
        type ask_t is record op : op_t; n : integer range -2 to 5; data : pair_t; end record; end;\n\
        use work.p.all; entity m is port (a : in ask_t; y : out pair_t; z : out ask_t); end;\n\
        architecture r of m is begin z <= a; y <= (a.data.hi, a.data.lo) when a.op = flip else a.data; end;";
    let table =
        "a_op,a_n,a_data_lo,a_data_hi,y_lo,y_hi,z_op,z_n\n0,-2,3,4,3,4,0,-2\n1,5,3,4,4,3,1,5\n";
    sandbox.write("m.vhd", design).write("t.csv", table).run("table m.vhd t.csv").exits(0);
    sandbox.write("m.vhd", design.replace("= flip", "= zero")).run("table m.vhd t.csv").exits(1);
}

#[test]
fn a_vhdl_array_becomes_its_elements() {
    let design = "package p is constant n : natural := 2; type pair_t is array (0 to n - 1) of bit_vector(3 downto 0);\n\
        type list_t is array (natural range <>) of integer range 0 to 9; end;\n\
        use work.p.all; entity m is port (a : in pair_t; y : out pair_t; z : out list_t(2 downto 1)); end;\n\
        architecture r of m is begin y <= (a(1), a(0)); z <= (7, 8); end;";
    let sandbox = Sandbox::new();
    sandbox.write("m.vhd", design).write("t.csv", "a_0,a_1,y_0,y_1,z_2,z_1\n3,4,4,3,7,8\n");
    sandbox.run("table m.vhd t.csv").exits(0);
}

#[test]
fn waves_are_sampled_as_the_clock_does() {
    let sandbox = Sandbox::new();
    let design = "module m(input clk, clear, d, output reg q);\n\
        always @(posedge clk or posedge clear) if (clear) q <= 0; else q <= d; endmodule";
    let scope = |name: &str, q: &str| {
        let names = [("c", "clk"), ("r", "clear"), ("d", "d"), (q, "q")];
        let vars = names.map(|(code, name)| format!("$var wire 1 {code} {name} $end\n")).concat();
        format!("$scope module {name} $end\n{vars}$upscope $end\n")
    };
    // `d` changes with the edges, and the second pulse of `clear` is between two of them.
    let changes = "#0 0c 1r xd 0q 1p\n#2 0r 1d\n#5 1c 0d 1q\n#10 0c\n#15 1c 1d 0q\n#20 0c\n#25 1c 1q\n\
        #26 1r 0q\n#27 0r\n#30 0c\n#35 1c 1q\n#40 0c\n";
    let head = format!(
        "$timescale 1ns $end\n{}{}$enddefinitions $end\n",
        scope("good", "q"),
        scope("bad", "p")
    );
    sandbox.write("m.v", design).write("run.vcd", head.clone() + &changes.replace(' ', "\n"));
    sandbox.run("table m.v run.vcd").refused("choose one with --scope");
    sandbox.run("table m.v run.vcd --scope good").exits(0);
    let ran = sandbox.run("table m.v run.vcd --scope bad").exits(1);
    assert_says(&ran.stdout, "run.vcd just before its time #");
    sandbox.repeat(&ran.stdout).exits(1);
    sandbox.write("late.v", design.replace(" or posedge clear", ""));
    sandbox.run("table late.v run.vcd --scope good").exits(1);
    let raced = "#0 0c 1r 0d 0q\n#2 0r\n#5 1c 1d 1q\n#10 0c\n#15 1c 0d 0q\n#20 0c\n#25 1c\n";
    sandbox.write("raced.vcd", head.clone() + &raced.replace(' ', "\n"));
    sandbox.run("table m.v raced.vcd --scope good").refused("only if they change before it");
    sandbox.write("back.vcd", head.clone() + "#5\n1c\n#4\n0c\n");
    sandbox.run("table m.v back.vcd").refused("back.vcd:17: the time goes back from 5 to 4");
    sandbox.write("cut.vcd", &head[..60]).run("table m.v cut.vcd").exits(2);
    sandbox
        .write("odd.vcd", head + "#0\nr1.5 c\n")
        .run("table m.v odd.vcd")
        .refused("it is damaged");

    let counter = project("examples/counter");
    let counter = counter.display();
    sandbox
        .run(&format!("table '{counter}/reference.v' '{counter}/tests.csv' --vcd run.fst"))
        .exits(0);
    sandbox.run(&format!("table '{counter}/reference.v' run.fst")).exits(0);
    sandbox.run(&format!("table '{counter}/mine.v' run.fst")).exits(1);
}

#[test]
fn verilators_macro_is_defined_if_no_simulator_takes_the_design_without() {
    let design = "module m(input logic clk, d, output logic q); always_ff @(posedge clk) q <= d;\n\
        `ifndef VERILATOR\nassert property (@(posedge clk) d |-> ##1 q);\n`endif\nendmodule";
    let sandbox = Sandbox::new();
    sandbox
        .write("m.sv", design)
        .write("t.csv", "d,q\n1,x\n0,1\n")
        .run("table m.sv t.csv")
        .exits(0);
    sandbox.run("table m.sv t.csv --sim verilator").exits(0);
}

#[test]
fn the_suggested_pairs_follow_shifted_names() {
    let bar = |[a, b, c]: [u8; 3]| {
        format!(
            "module bar(input [1:0] n, output l{a}, l{b}, l{c}); assign l{a} = n > 0, l{b} = n > 1, l{c} = n > 2; endmodule"
        )
    };
    let sandbox = Sandbox::new();
    sandbox.write("ref.v", bar([0, 1, 2])).write("mine.v", bar([1, 2, 3]));
    sandbox.run("diff ref.v mine.v").refused("perhaps --map l0=l1 --map l1=l2 --map l2=l3\n");
}

#[test]
fn check_names_the_commands_for_a_design_that_it_does_not_know() {
    let core = "module aes(input clk, reset_n, input [7:0] key, output reg [7:0] y);\n\
        always @(posedge clk) y <= reset_n ? key : 0; endmodule";
    let sandbox = Sandbox::new();
    sandbox.write("a/aes.v", core).write("b/inv.v", "module inv(input a, output y); endmodule");
    let ran = sandbox.run("check a").refused("`aes` is no design that cosim knows");
    assert_says(&ran.stderr, "cosim diff REFERENCE a\n");
    sandbox.run("check b").refused("cosim table b TABLE");
}
