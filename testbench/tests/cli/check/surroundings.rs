//! The machine around a check: odd paths, other compilers, and files that a design must not touch.

use super::{assert_says, copy_of, edit};
use crate::support::Sandbox;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::process::Command;

fn router() -> Sandbox {
    copy_of(&["testbench/fixtures/tiny-router"])
}

fn wrong_router() -> Sandbox {
    let sandbox = router();
    edit(&sandbox, "r.v", "o_mem_addr = where,", "o_mem_addr = where[14:0],");
    sandbox
}

#[test]
fn a_design_writes_no_file_and_runs_no_command() {
    let sandbox = router();
    let [kept, made] = ["kept", "made"].map(|name| sandbox.path(name).display().to_string());
    sandbox.write("kept", "mine");
    let tries = format!(
        "reg [7:0] m [0:1]; reg [7:0] mode = \"w\"; integer f; initial begin f = $fopen({kept:?}, mode); \
         $fwrite(f, 1); $writememh({made:?}, m); $dumpfile({made:?}); $dumpvars; $system(\"touch {made}\"); end endmodule"
    );
    edit(&sandbox, "r.v", "endmodule", &tries);
    sandbox.run("check router mine --cases 0").exits(0);

    let vhdl = copy_of(&["testbench/fixtures/tiny-vhdl-router"]);
    let tries = format!(
        "process file a : std.textio.text open write_mode is {kept:?}; file b : std.textio.text; \
         begin std.textio.file_open(b, {made:?}, append_mode); wait; end process; process (i_clk)"
    );
    edit(&vhdl, "r.vhd", "process (i_clk)", &tries);
    vhdl.run("check router mine --cases 0").exits(0);
    assert_eq!((sandbox.read("kept"), sandbox.path("made").exists()), ("mine".into(), false));
}

#[test]
fn the_repeat_command_runs_whatever_the_folder_is_called() {
    let gbk = OsStr::from_bytes(b"\xbf\xce\xcf\xc2");
    for name in [OsStr::new("-cpu"), OsStr::new("it's $mine"), gbk] {
        let sandbox = wrong_router();
        std::fs::rename(sandbox.path("mine"), sandbox.path("").join(name)).unwrap();
        let first = sandbox.command("check router --").arg(name).output().unwrap();
        let report = String::from_utf8_lossy(&first.stdout);
        let (_, repeat) = report.split_once("repeat: cosim ").unwrap();
        let line = format!("\"$0\" {}", repeat.lines().next().unwrap());
        let mut shell = Command::new("bash");
        shell.args(["-c", &line, env!("CARGO_BIN_EXE_cosim")]).current_dir(sandbox.path(""));
        assert_eq!(shell.output().unwrap().status.code(), Some(1), "{report}");
    }
}

#[test]
fn a_dollar_in_the_cache_s_path_is_only_a_character() {
    let sandbox = router();
    let mut command = sandbox.command("check router mine --cases 0 --sim verilator");
    let output = command.env("COSIM_CACHE", sandbox.path("a$HOME$(b)")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn the_layout_opens_from_any_folder_with_its_marker_on_the_failure() {
    let vhdl = copy_of(&["testbench/fixtures/tiny-vhdl-router"]);
    edit(&vhdl, "r.vhd", "o_mem_addr <= where", "o_mem_addr <= '0' & where(14 downto 0)");
    for sandbox in [wrong_router(), vhdl] {
        let report = sandbox.run("check router mine").exits(1).stdout;
        let vcd = report.split_once("waves:").unwrap().1.split_whitespace().next().unwrap();
        let layout = sandbox.read(&vcd.replace(".vcd", ".gtkw"));
        assert_says(
            &layout,
            &format!("[dumpfile] {:?}", sandbox.path(vcd).canonicalize().unwrap()),
        );
        let view = layout.lines().find(|line| line.starts_with('*')).unwrap();
        let marker: u64 = view.split(' ').nth(1).unwrap().parse().unwrap();
        let waves = wellen::simple::read(sandbox.path(vcd)).unwrap();
        let end = *waves.time_table().last().unwrap();
        assert!((end / 10..=end).contains(&marker), "{marker} of {end}");
    }
}

#[test]
fn cycles_count_what_each_cpu_took() {
    let cycles = |name| {
        let (sandbox, command) = super::cpu(name);
        sandbox.write("a.asm", "lw $1, 0($0)\nadd $2, $1, $1\nsw $2, 4($0)");
        let ran = sandbox.run(&format!("{command} --program a.asm --json")).exits(0);
        let report: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
        report["cases"][0]["cycles"].as_u64().unwrap()
    };
    // The store is the third instruction. A pipeline fills three stages first, and stalls once.
    // It is then watched for 8 cycles longer, for its delay slot.
    assert_eq!(cycles("p5") - cycles("p4"), 3 + 1 + 8);
}
