//! Designs with ports, in VHDL and in Verilog.

use super::{assert_says, copy_of, edit};
use crate::support::Sandbox;

fn vhdl_router() -> Sandbox {
    copy_of(&["testbench/fixtures/router"])
}

/// The bundled router, with `logic` in its top.
fn verilog_router(logic: &str) -> Sandbox {
    let sandbox = copy_of(&["rtl/router"]);
    edit(&sandbox, "project_reti_logiche.v", "endmodule", &format!("{logic}\nendmodule"));
    sandbox
}

#[test]
fn a_slower_vhdl_router_passes_among_other_files() {
    let sandbox = vhdl_router();
    sandbox.write(
        "mine/tb.vhd",
        b"-- \xe8 rotto\nentity project_tb is end; architecture a of project_tb is",
    );
    sandbox.write("mine/old/project.vhd", sandbox.read("mine/project.vhd").replace("'0';", "'1';"));
    let ran = sandbox.run("check router mine --cases 5").exits(0);
    assert_says(&ran.stdout, "checking `project_reti_logiche` (mine/project.vhd:6, 2 files)");
    sandbox.run("check router mine/project.vhd --cases 0").exits(0);
}

#[test]
fn a_wrong_vhdl_router_is_shrunk_and_repeatable() {
    let sandbox = vhdl_router();
    edit(&sandbox, "shifter.vhd", "bits(14 downto 0) &", "'0' & bits(13 downto 0) &");
    let ran = sandbox.run("check router mine").exits(1);
    assert_says(&ran.stdout, "shrunk to:");
    sandbox.repeat(&ran.stdout).exits(1);
}

#[test]
fn a_vhdl_sha_passes_as_sha256_and_fails_as_sha224() {
    let sandbox = copy_of(&["testbench/fixtures/sha"]);
    sandbox.write("abc.toml", "design = \"sha256\"\n[[case]]\nname = \"abc\"\ntext = \"abc\"");
    sandbox.run("check sha256 mine --program abc.toml").exits(0);
    assert_says(&sandbox.run("check sha224 mine").exits(1).stdout, "FAILED sha224");
}

#[test]
fn every_bad_port_is_listed() {
    let sandbox = vhdl_router();
    edit(&sandbox, "project.vhd", "i_start, i_w : in", "i_start : in");
    edit(
        &sandbox,
        "project.vhd",
        "addr : out std_logic_vector(15",
        "addr : out std_logic_vector(7",
    );
    let ran = sandbox.run("check router mine").refused("mine/project.vhd:6: the ports");
    assert_says(&ran.stderr, "i_w: missing; expected 1-bit input");
    assert_says(&ran.stderr, "o_mem_addr: 8-bit output; expected 16-bit output");

    let sandbox = Sandbox::new();
    sandbox.write(
        "a.v",
        "module a(input clk, rst, load, input [7:0] chunk, len, output [31:0] hash); endmodule",
    );
    let ran = sandbox.run("check sha256 a.v").refused("len: 8-bit input; expected 4-bit input");
    assert_says(&ran.stderr, "valid: missing");
    sandbox.run("check router a.v").refused("no module in a.v has the ports of router");
}

#[test]
fn the_bundled_verilog_passes_as_a_user_s_would() {
    let router = copy_of(&["rtl/router"]);
    router.write("mine/stray.vhd", "entity stray is port (i_clk : in std_logic); end;");
    router.run("check router mine").exits(0);
    let lzw = copy_of(&["rtl/lzw", "rtl/common"]);
    lzw.run("check lzw mine --cases 0").exits(0);
    lzw.run("check lzw-core mine --cases 0").exits(0);
    let sha = copy_of(&["rtl/sha2"]);
    sha.run("check sha224 mine").exits(0);
    sha.run("check sha224 mine --param DIGEST_BITS=256").exits(1);
}

#[test]
fn icarus_confirms_or_overturns_a_failure() {
    // Verilator has no x for this to find.
    let sandbox =
        verilog_router("reg never; always @(posedge o_done) if (never !== 1'bx) $finish;");
    sandbox.write(
        "a.toml",
        "design = \"router\"\n[[case]]\nname = \"a\"\nframes = [\"idle 3\", \"01\"]",
    );
    let ran = sandbox.run("check router mine --program a.toml").exits(0);
    assert_says(&ran.stdout, "the simulators disagree");
    let ran = verilog_router("always @(posedge o_done) $finish;").run("check router mine").exits(1);
    assert_says(&ran.stdout, "the design ended the simulation");
}

#[test]
fn an_endless_loop_on_verilator_moves_the_check_to_icarus() {
    let sandbox =
        verilog_router("reg never; always @(posedge i_clk) while (never !== 1'bx) never = !never;");
    let ran = sandbox.run("check router mine --cases 0").exits(0);
    assert_says(&ran.stdout, "the simulators disagree");
}

#[test]
fn an_lzw_whose_output_ram_is_too_small_fails() {
    let sandbox = copy_of(&["rtl/lzw", "rtl/common"]);
    edit(&sandbox, "lzw_buffer.v", "(fetched_q[ADDR_BITS-1:0])", "(fetched_q[11:0])");
    let ran = sandbox.run("check lzw mine --cases 0 --sim verilator").exits(1);
    assert_says(&ran.stdout, "FAILED lzw: no-pair-twice");
    assert_says(&ran.stdout, "left out for time");
}

#[test]
fn a_half_cycle_pulse_and_a_value_out_of_range_are_named() {
    let sandbox = vhdl_router();
    edit(&sandbox, "project.vhd", "o_done <= '1' when", "o_done <= i_clk when");
    assert_says(&sandbox.run("check router mine").exits(1).stdout, "only half a cycle");
    let sandbox = vhdl_router();
    edit(&sandbox, "project.vhd", "conv_integer(channel)", "conv_integer(channel) + 4");
    assert_says(&sandbox.run("check router mine").exits(1).stdout, "out of bounds");
}
