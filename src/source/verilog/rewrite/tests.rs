//! Each design prints the same on Icarus before and after the rewrites, and something else after
//! the careless change that a rewrite is tempted to make.

use super::{for_both, for_icarus, for_verilator};
use crate::source::verilog::{flat, lex};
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
    let mut command = Command::new("sh");
    command.args(["-c", "iverilog -g2005 -gstrict-expr-width t.v && vvp -n a.out"]);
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
