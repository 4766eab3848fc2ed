//! `--watch`.

use crate::support::{Sandbox, assert_says};
use rustix::process::{Pid, Signal, kill_process};
use std::io::{BufRead, BufReader};
use std::sync::mpsc;
use std::time::Duration;

#[test]
fn each_save_runs_the_last_failure_and_then_the_rest() {
    let sandbox = Sandbox::new();
    let wrong = include_str!("../../../examples/counter/mine.v");
    sandbox
        .write("right/m.v", include_str!("../../../examples/counter/reference.v"))
        .write("mine/m.v", wrong);
    let (reader, writer) = std::io::pipe().unwrap();
    let mut child = sandbox
        .command("diff right mine --watch")
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(reader).lines().try_for_each(|line| sender.send(line.unwrap()))
    });
    let round = || {
        let lines = std::iter::from_fn(|| lines.recv_timeout(Duration::from_secs(120)).ok());
        lines.take_while(|line| !line.starts_with("watching")).collect::<Vec<_>>().join("\n")
    };
    let first = round();
    let saves = [format!("{wrong}// again\n"), "module".into(), wrong.replace("4'd8", "4'd9")];
    let [again, broken, fixed] = saves.map(|text| {
        sandbox.write("mine/m.v", text);
        round()
    });
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));

    assert_says(&first, "FAILED");
    assert!(
        again.trim().starts_with("The last failure is still there") && again.contains("FAILED"),
        "{again}"
    );
    assert_says(&broken, "error:");
    assert!(
        fixed.trim().starts_with("The last failure now passes") && fixed.contains(" 0 failed"),
        "{fixed}"
    );
}

#[test]
fn what_cannot_be_watched_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.run("check nowhere --watch").refused("nowhere");
    sandbox.write("m.v", "").run("table m.v - --watch").refused("standard input");
}
