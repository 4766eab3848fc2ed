//! The router, and the report on a broken one.

use crate::support::{Sandbox, outside_data};

#[test]
fn exec_prints_a_line_for_each_done_pulse() {
    let sandbox = Sandbox::new();
    sandbox
        .write("frames", "011\r\n\r\n11 10 # z3\nRESET\n00111\n")
        .write("image", [0x14, 0xa2, 0x4b]);
    let ran = sandbox.run("exec router frames --mem image").exits(0);
    assert_eq!(ran.stdout, "00 a2 00 00\n00 a2 00 4b\n00 00 00 00\n");
    sandbox
        .run_with_input("exec router -", "01\n0121\n")
        .refused("-:2:1")
        .refused("`2` is not a bit");
    sandbox
        .write("image", vec![0; 65537])
        .run("exec router frames --mem image")
        .refused("more than 65536 bytes");
}

#[test]
fn a_lost_bit_is_found_shrunk_saved_and_traced() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl(
        "router/router_data_switch.v",
        "bytes_q[23:16] <= data_i",
        "bytes_q[23:16] <= data_i & 8'h7f",
    );
    let report = sandbox.run("fuzz router --rtl rtl --seed 3").exits(1).stdout;
    insta::assert_snapshot!(report);
    // The fifth rising edge of a 100 ns clock.
    assert!(
        sandbox
            .changes("cosim-out/router.seed-3-case-1.vcd", "TOP.o_z2")
            .contains(&(550_000, 0x1e))
    );
    assert!(sandbox.read("cosim-out/router.seed-3-case-1.gtkw").contains("TOP.o_z2[7:0]"));
    assert!(sandbox.repeat(&report).exits(1).stdout.contains("- 00 00 9e 00"));
    sandbox.run("run cosim-out").exits(0);
}

#[test]
fn each_output_rule_fails_a_design_that_breaks_it() {
    for (file, right, wrong, complaint) in [
        ("router_data_switch.v", "done_q ? bytes_q : 32'd0", "bytes_q", "while o_done is low"),
        (
            "router_data_switch.v",
            "done_q <= fetched_i;",
            "done_q <= fetched_i | done_q;",
            "a second cycle",
        ),
        (
            "router_data_switch.v",
            "done_o = done_q;",
            "done_o = fetched_i;",
            "o_done came after 1 edge",
        ),
        ("router_deserialiser.v", "state_q == FETCHED;", "1'b0;", "waited 2 cycles for o_done"),
        ("router_deserialiser.v", "in_address && !start_i", "in_address", "o_mem_en must be"),
        ("project_reti_logiche.v", "o_mem_we = 1'b0", "o_mem_we = o_mem_en", "o_mem_we is high"),
    ] {
        let sandbox = Sandbox::new();
        let ran = sandbox
            .break_rtl(&format!("router/{file}"), right, wrong)
            .run("run router --rtl rtl --fail-fast");
        assert!(ran.stdout.contains(complaint), "{}", ran.stdout);
        ran.exits(1);
    }
}

#[test]
fn a_missing_reset_shows_in_both_simulators() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("router/router_data_switch.v", "bytes_q <= 32'd0;", "");
    let only = "run router --case overwrite --rtl rtl";
    assert!(sandbox.run(only).exits(1).stdout.contains("event 1 differs"));
    assert!(
        sandbox
            .run(&format!("{only} --sim icarus"))
            .exits(1)
            .stdout
            .contains("x or z after reset on o_z1")
    );
}

#[test]
#[cfg_attr(not(outside_data), ignore = "COSIM_DATA is not set")]
fn the_course_scenarios_pass() {
    let folder = outside_data("router");
    let ran = Sandbox::new().run(&format!("run '{}'", folder.display())).exits(0);
    assert!(ran.stdout.ends_with("27 passed, 0 failed\n"), "{}", ran.stdout);
}
