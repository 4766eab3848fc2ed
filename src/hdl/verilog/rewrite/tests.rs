//! Each design prints the same on Icarus before and after the rewrites, and something else after
//! the careless change that a rewrite is tempted to make.

use super::{for_both, for_icarus, for_verilator};
use crate::hdl::verilog::{flat, lex};
use std::path::Path;
use std::process::Command;

/// `items` in a module with a clock that rises at 5, 15, 25 and 35.
fn module(items: &str) -> String {
    format!(
        "module t; reg clk = 0; integer i, n = 0; always #5 clk = !clk; \
         always @(posedge clk) n <= n + 1; initial #42 $finish(0); {items} endmodule"
    )
}

fn printed(text: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.v"), text).unwrap();
    let dialect = if text.contains("logic") { "2012" } else { "2005" };
    let mut command = Command::new("sh");
    command.args(["-c", "iverilog -g$0 -gstrict-expr-width t.v && vvp -n a.out", dialect]);
    let output = command.current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{}\n{text}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The texts for Icarus and for Verilator.
fn rewritten(items: &str) -> [String; 2] {
    let tokens = for_both(&lex::tokens(Path::new("t.v"), &module(items)));
    [for_icarus(&tokens), for_verilator(&tokens)].map(|tokens| flat::write(&tokens).0)
}

/// `sign` shows that the rewrite was made, or with `!` before it that it was not.
#[track_caller]
fn keeps(items: &str, expected: &str, sign: &str, [from, to]: [&str; 2]) {
    assert_eq!(printed(&module(items)), expected, "as written");
    let texts = rewritten(items);
    texts.iter().for_each(|text| assert_eq!(printed(text), expected, "{text}"));
    let is_made = texts.concat().contains(sign.trim_start_matches('!'));
    assert_eq!(is_made, !sign.starts_with('!'), "{}", texts.concat());
    assert!(items.contains(from));
    assert_ne!(printed(&module(&items.replace(from, to))), expected, "the careless change");
}

const SHOW: &str =
    "reg [3:0] m [0:1]; always @(negedge clk) if (n) $display(\"%h%h\", m[0], m[1]);";
const CLEAR: &str = "for (i = 0; i < 2; i = i + 1) m[i] <= 0;";
const BLOCKING: [&str; 2] = ["m[i] <= 0", "m[i] = 0"];

#[test]
fn a_clear_still_beats_an_earlier_write() {
    let items = format!("{SHOW} always @(posedge clk) begin m[0] <= 7; {CLEAR} end");
    keeps(&items, "00 00 00 00", "_now", BLOCKING);
}

#[test]
fn a_later_write_still_beats_a_clear() {
    let items = format!(
        "{SHOW} wire odd = n[0]; always @(posedge clk) begin {CLEAR} if (n != 2) m[odd] <= 7; end"
    );
    keeps(&items, "70 07 00 07", "_now", ["m[i] <= 0", "m[i] <= #1 0"]);
}

#[test]
fn a_read_at_the_edge_of_a_clear_gets_the_old_word() {
    let items = format!(
        "reg [3:0] m [0:1], seen; always @(negedge clk) if (n == 2) $display(seen);
         always @(posedge clk) begin if (n == 0) m[0] <= 7; else {CLEAR} seen <= m[0]; end"
    );
    keeps(&items, "7", "_now", BLOCKING);
}

#[test]
fn a_clear_stays_where_a_register_makes_a_clock() {
    let items = format!(
        "reg [3:0] m [0:1]; reg slow = 0; always @(posedge slow) $display(m[0]);
         always @(posedge clk) if (n == 0) m[0] <= 7; else begin {CLEAR} slow <= 1; end"
    );
    keeps(&items, "0", "!_now", ["m[i] <= 0", "m[i] <= #1 0"]);
}

#[test]
fn a_clear_runs_again_once_a_word_is_written() {
    let items = format!("{SHOW} always @(posedge clk) if (n == 2) m[1] <= 7; else {CLEAR}");
    keeps(&items, "00 00 07 00", "cosim$cleared", ["else for", "else if (n == 0) for"]);
}

#[test]
fn a_clear_always_runs_if_another_block_writes() {
    let items = format!(
        "{SHOW} always @(posedge clk) {CLEAR} always @(negedge clk) if (n == 2) m[1] <= 7;"
    );
    keeps(&items, "00 00 00 00", "!cosim$clear", ["clk) for", "clk) if (n == 0) for"]);
}

#[test]
fn a_blocking_value_does_not_overrule_an_earlier_nonblocking_one() {
    let items = "reg [3:0] v; always @(negedge clk) if (n) $display(v);
        always @(posedge clk) begin if (n == 1) v <= 9; v = n; end";
    keeps(items, "0 9 2 3", "cosim$later", ["v = n;", "v = n; v <= v;"]);
}

#[test]
fn a_z_on_a_bus_or_in_a_comparison_stays() {
    let bus =
        "wire w; assign w = n ? 1'bz : 0; assign w = n ? 1'b1 : 1'bz; initial #9 $display(w);";
    keeps(bus, "1", "!'bx", ["'bz", "'bx"]);
    let compared = "reg r; initial begin r = 1'bz; $display(r === 1'bz); end";
    keeps(compared, "1", "!'bx", ["r = 1'bz", "r = 1'bx"]);
    let pattern = "reg r; initial begin casez (2'b10) 2'b1z: r = 1; default: r = 1'bz; endcase $display(r); end";
    keeps(pattern, "1", "'bx", ["2'b1z", "2'b1x"]);
}

#[test]
fn a_signed_index_is_not_made_unsigned() {
    let items = "reg [3:0] m [-2:15]; reg signed [3:0] k = 0;
        initial begin m[-1] = 7; m[15] = 9; #1 $display(m[k - 4'sd1]); end";
    keeps(items, "7", "!$unsigned", ["[k - 4'sd1]", "[{k - 4'sd1}]"]);
}

#[test]
fn an_unsigned_index_wraps_at_its_own_width() {
    let items = "reg [3:0] m [0:15]; reg [3:0] k = 1;
        initial begin m[2] = 7; #1 $display(m[k - 4'hf]); end";
    assert_eq!(printed(&rewritten(items)[0]), "7");
    assert_eq!(printed(&module(&items.replace("4'hf", "15"))), "x");
}

#[test]
fn a_number_in_a_concatenation_keeps_its_32_bits_and_its_sign() {
    let items = "reg signed [3:0] k = -2; initial #1 $display(\"%h\", {4'h1, k + 1});";
    assert_eq!(printed(&rewritten(items)[0]), "1ffffffff");
    assert_eq!(printed(&module(&items.replace("+ 1", "+ 32'd1"))), "10000000f");
}

#[test]
fn a_block_waits_for_each_word_that_it_reads() {
    let items = "reg [3:0] m [0:999], out, word; reg [9:0] k = 5;
        always @(*) begin word = m[k]; out = word + 1; end
        always @(posedge clk) m[5] <= n; always @(negedge clk) if (n) $display(out);";
    keeps(items, "1 2 3 4", "cosim$started", ["@(*)", "@(k)"]);
}

#[test]
fn a_block_that_counts_its_runs_still_waits_for_the_whole_memory() {
    let items = "reg [3:0] m [0:999], out, runs = 0; reg [9:0] k; initial #1 k = 5;
        always @(*) begin out = m[k]; runs = runs + 1; end
        always @(posedge clk) m[6] <= n; initial #41 $display(runs > 2);";
    keeps(items, "1", "!cosim$started", ["@(*)", "@(k or m[k])"]);
}

#[test]
fn a_comma_that_leaves_a_port_open_stays() {
    let texts = rewritten("a x(.p(1),); b y(1,);").concat().replace([' ', '\n'], "");
    assert!(texts.contains("x(.p(1));by(1,);"), "{texts}");
}

#[test]
fn only_standard_output_becomes_a_display() {
    let items = "initial begin $fdisplay(1, \"a\"); $fdisplay(0, \"b\"); end";
    keeps(items, "a", "$display", ["$fdisplay(0,", "$display("]);
}

#[test]
fn a_fatal_outside_a_process_still_stops_the_build() {
    let [text, _] = rewritten("if (n) $fatal(1, \"size\"); initial $fatal(1, \"run\");");
    let text = text.replace(' ', "");
    assert!(text.contains("$fatal(1,\"size\")") && text.contains("$error(\"run\")"), "{text}");
}

#[test]
fn only_an_implicit_net_is_declared_for_a_dotted_name() {
    let items = "wire [3:0] wide; assign wide = 9; assign narrow = 3; initial #1 $display(t.wide,, t.narrow);";
    keeps(items, "9 1", "wire narrow", ["wire [3:0] wide", "wire wide"]);
}

/// The texts for Icarus and for Verilator, of a whole design.
fn copies(text: &str) -> [String; 2] {
    let tokens = for_both(&lex::tokens(Path::new("t.v"), text));
    [for_icarus(&tokens), for_verilator(&tokens)].map(|tokens| flat::write(&tokens).0)
}

fn squeezed(text: &str) -> String {
    text.replace([' ', '\n'], "")
}

#[test]
fn a_port_that_is_declared_twice_keeps_what_both_say() {
    let text = "module t(input c, output [3:0] a, b, d, output e);
        wire c; reg signed [3:0] x, a = -2; wire [3:0] b = 9, y = 3; reg d; wire e, z;
        initial #1 begin d = 12; $display(a,, b,, y,, d,, $bits(x),, $bits(z)); end endmodule";
    let [copy, _] = copies(text);
    assert_eq!(printed(&copy), "-2 9 3 12 4 1");
    assert!(!squeezed(&copy).contains("wirec;"), "{copy}");
}

#[test]
fn a_second_range_with_a_parameter_is_left_for_the_simulator_to_compare() {
    let text = "module t #(parameter W = 4) (output [W-1:0] a); reg [3:0] a = 25;
        initial #1 $display(a); endmodule";
    let [copy, _] = copies(text);
    assert_eq!(printed(&copy), "9");
    assert!(squeezed(&copy).contains("(a);output[W-1:0]a;reg[3:0]a"), "{copy}");
}

#[test]
fn declarations_that_disagree_or_are_allowed_stay() {
    for text in [
        "module t(output [3:0] a); wire [7:0] a; endmodule",
        "module t(output reg a); wire a; endmodule",
        "module t(output a); input a; endmodule",
        "module t(output a); wire #2 a; endmodule",
        "module t(output a); if (1) begin wire a; end endmodule",
        "module t(a); output [3:0] a; reg [3:0] a; endmodule",
    ] {
        assert!(squeezed(&copies(text)[1]).ends_with(&squeezed(text)), "{text}");
    }
}

#[test]
fn each_port_of_a_list_keeps_its_type_and_its_first_value() {
    let text =
        "module t(output reg [3:0] a = 9, b, c = 12); initial #1 $display(a,, b,, c); endmodule";
    assert_eq!(printed(&copies(text)[0]), "9 x 12");
}

#[test]
fn only_a_decimal_number_ends_before_a_question_mark() {
    let [_, copy] = rewritten("wire a = n==2'd3?i:n==2'd 1?i:4'd?, b = n==?4'b1?0?;");
    assert!(copy.contains("2'd3 ?i:n==2'd 1 ?i:4'd?, b = n==?4'b1?0?;"), "{copy}");
}

#[test]
fn a_late_declaration_goes_first_and_keeps_its_meaning() {
    let text = "module t(output [W:0] q, p);
        initial #1 $display(sum,, q,, loose,, $bits(p),, m[W]);
        assign q = r; assign loose = 3; initial m[W] = 5;
        (* keep *) wire [W:0] other, sum = r + other, last;
        assign other = 1; reg [W:0] r = FIRST, m [0:W];
        parameter W = HALF * 2; localparam HALF = 2, FIRST = 17; endmodule";
    let [copy, _] = copies(text);
    assert_eq!(printed(&copy), "18 17 1 5 5");
    let names = ["HALF=", "W=", "output", "regm", "wireloose"].map(|it| squeezed(&copy).find(it));
    assert!(names[0] < names[1] && names[1] < names[2] && names[4].is_some(), "{copy}");
    assert!(copy.rfind("wire") < copy.find("initial") && copy.rfind("reg") < copy.find("initial"));
}

#[test]
fn a_name_of_another_scope_is_not_captured() {
    for text in [
        "localparam W = 1; module t; wire [W:0] a; localparam W = 2; endmodule",
        "module t; initial $display(w); for (genvar i = 0; i < 2; i++) begin assign w = i; end endmodule",
        "package p; localparam K = 1; endpackage module t; import p::*; wire a = K; u u(K); endmodule",
    ] {
        assert!(squeezed(&copies(text)[0]).ends_with(&squeezed(text)), "{text}");
    }
}

#[test]
fn an_enumeration_keeps_its_values_widths_and_signs() {
    let text = "package p; typedef enum logic [2:0] {A, B = 5, C} s; endpackage
        module t; import p::*; s x, unset; enum {D = -2, E} y; enum bit {F, G} z; logic c = 1;
        initial begin x = c ? C : A; y = c ? E : D; $display(x,, y,, z,, unset,, {G, p::B},, s'(1)); end
        endmodule";
    assert_eq!(printed(&copies(text)[0]), "6 -1 0 x 13 1");
    assert!(copies(&text.replace("unset,,", "x.name(),,"))[0].contains("enum"));
}

#[test]
fn a_z_is_followed_through_ports_registers_and_memories() {
    let design = |items: &str| {
        let stage =
            "module stage(input clk, input [3:0] d, open, output reg [3:0] q, output loose);
            always @(posedge clk) q <= d; assign loose = open === 4'bz; endmodule ";
        stage.to_owned()
            + &module(&format!(
                "wire [3:0] q, d = n == 1 ? 4'bz : n == 2 ? {{2'bz, 2'b0}} : n; wire loose;
                 reg [3:0] m [0:1]; reg [7:0] wide; stage s(.clk(clk), .d(d), .q(q), .loose(loose));
                 always @(posedge clk) begin m[n[0]] <= q; wide = {{n[0], q}}; end {items}
                 always @(negedge clk) if (n > 1) begin
                   if (q === 4'bz) $write(1'b1); else $write(1'b0);
                   $write(seen, \" \");
                 end
                 wire [3:0] seen = {{loose, q[3:2] !== 2'bz, m[0] === 4'hz, wide === 4'bz}};"
            ))
    };
    let as_icarus = |text: &str| {
        let tokens = for_icarus(&lex::tokens(Path::new("t.v"), text));
        printed(&flat::write(&tokens).0)
    };
    let [_, copy] = copies(&design(""));
    assert_eq!(as_icarus(&design("")), "1 8 011 014");
    assert_eq!(as_icarus(copy.trim_start_matches("`timescale 1ns / 1ps")), "1 8 011 014");
    assert!(!copy.contains("'bz"), "{copy}");
    for items in ["assign d = 4'bz;", "initial force q = 0;", "parameter P = 1'bz;"] {
        assert!(!copies(&design(items))[1].contains("$z"), "{items}");
    }
}
