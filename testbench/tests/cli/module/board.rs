use super::*;
use crate::board::bench::{VirtualBoard, noisy};
use std::sync::atomic::Ordering;

fn board_of(sandbox: &Sandbox, folder: &str) -> VirtualBoard {
    VirtualBoard::start(&shlex::try_quote(sandbox.path(folder).to_str().unwrap()).unwrap())
}

/// The verdict is on what the board holds, whatever the source beside it says.
#[test]
fn tables_and_references_judge_the_board() {
    let sandbox = counters();
    for (flashed, named, status) in [("right", "wrong", 0), ("wrong", "right", 1)] {
        let board = board_of(&sandbox, flashed);
        sandbox.run(&format!("table {named} tests.csv --port {}", board.port)).exits(status);
        sandbox
            .run(&format!("diff right {named} --cycles 1000 --port {}", board.port))
            .exits(status);
    }
}

#[test]
fn noise_changes_no_verdict() {
    let sandbox = counters();
    for (flashed, status) in [("right", 0), ("wrong", 1)] {
        let board = board_of(&sandbox, flashed);
        let (cable, faults) = noisy(&board, 1000);
        sandbox
            .run(&format!("diff right {flashed} --cycles 1000 --port {}", cable.port))
            .exits(status);
        assert!(faults.load(Ordering::Relaxed) > 0);
    }
}

#[test]
fn a_bitstream_with_other_ports_is_refused() {
    let sandbox = counters();
    sandbox.write(
        "wider/counter.v",
        sandbox.read("right/counter.v").replace("[3:0] count", "[4:0] count"),
    );
    for board in [board_of(&sandbox, "wider"), VirtualBoard::start("acc8")] {
        sandbox.run(&format!("table right tests.csv --port {}", board.port)).refused("holds");
    }
}

#[test]
fn the_wrapped_folder_stands_alone_and_replaces_only_its_own_files() {
    let sandbox = counters();
    // A module of the user's may have the name of one of the bridge's.
    sandbox.write(
        "uart/m.v",
        sandbox.read("right/counter.v").replace("module counter", "module uart_rx"),
    );
    sandbox.run("wrap right -o board").exits(0);
    sandbox.run("wrap uart -o board").exits(0);
    let script = "read_verilog cosim_board.v cosim_bridge.v design.v; hierarchy -check -top cosim_board; proc; check -assert";
    let yosys = std::process::Command::new("yosys")
        .args(["-q", "-p", script])
        .current_dir(sandbox.path("board"))
        .output()
        .unwrap();
    assert!(yosys.status.success(), "{}", String::from_utf8_lossy(&yosys.stderr));

    sandbox.write("own/design.v", "// mine").run("wrap right -o own").refused("did not write it");
    assert_eq!(sandbox.read("own/design.v"), "// mine");
}

/// Boards that users have flashed depend on this name, and on the order of the bits behind it.
#[test]
fn the_greeting_and_the_order_of_the_ports_are_fixed() {
    let sandbox = counters();
    sandbox.run("wrap right -o board").exits(0);
    let ports = "in clk 1\nin enable 1\nin reset 1\nout carry 1\nout count 4\n";
    let name = format!("\"ports-{}\"", &sha1_smol::Sha1::from(ports).digest().to_string()[..10]);
    for part in [&name, ".clk(inputs[0:0])", ".reset(inputs[2:2])", ".count(outputs[4:1])"] {
        assert_says(&sandbox.read("board/cosim_board.v"), part);
    }
}
