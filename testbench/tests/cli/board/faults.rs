//! Each way that a link can fail has its own message, and exit status 2.

use super::bench::{Cable, VirtualBoard, Way, bare_terminal, frame, noisy, on_port, read_frame};
use crate::support::{Ran, Sandbox};
use std::fs;
use std::io::Write;
use std::iter::repeat_with;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::sync::mpsc;
use std::thread;

#[track_caller]
fn fails_with(words: &str, port: &str, message: &str) {
    assert!(!on_port(words, port).refused(message).stdout.contains("FAIL"));
}

#[test]
fn a_missing_port() {
    fails_with("run acc8", "no-such-port", "there is no such port");
}

#[test]
fn a_file_that_is_no_port_is_left_alone() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fails_with("run acc8", file.path().to_str().unwrap(), "not a serial port");
    assert_eq!(fs::read(&file).unwrap(), b"");
}

#[test]
fn no_permission() {
    const NOBODY: u32 = 65534;
    let (_master, _slave, port) = bare_terminal();
    fs::set_permissions(&port, fs::Permissions::from_mode(0o000)).unwrap();
    // Root may open any port, so the program runs as another user, from where that one can see it.
    let sandbox = Sandbox::new();
    let mut copy = std::process::Command::new("cp");
    assert!(
        copy.arg(env!("CARGO_BIN_EXE_cosim")).arg(sandbox.path("")).status().unwrap().success()
    );
    fs::set_permissions(sandbox.path(""), fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = std::process::Command::new(sandbox.path("cosim"));
    if rustix::process::geteuid().is_root() {
        command.uid(NOBODY);
    }
    let output = command.args(["run", "acc8", "--port", &port]).current_dir("/").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("`dialout` group"));
}

#[test]
fn a_busy_port_is_free_once_its_user_has_gone() {
    let board = VirtualBoard::start("acc8");
    let user = board.open();
    fails_with("run acc8", &board.port, "the port is busy");
    drop(user);
    on_port("run acc8", &board.port).exits(0);
}

#[test]
fn a_silent_board() {
    let (_master, _slave, port) = bare_terminal();
    fails_with("run acc8", &port, "is silent at 115200 baud");
}

#[test]
fn a_silent_raw_board() {
    let (_master, _slave, port) = bare_terminal();
    fails_with("run lzw --case 20-characters --raw", &port, "reset it before each case");
}

#[test]
fn the_wrong_design() {
    let board = VirtualBoard::start("sha224");
    fails_with("run sha256", &board.port, "holds the design `sha224`, not `sha256`");
}

#[test]
fn cases_of_two_designs() {
    fails_with("run acc8 router", "any", "a board holds one design");
}

#[test]
fn raw_is_only_for_lzw() {
    let (_master, _slave, port) = bare_terminal();
    fails_with("run acc8 --raw", &port, "--raw");
}

/// Runs acc8 on a board that gives `replies` in turn, each a frame's content without its tag.
fn on_scripted_board(replies: &[&[u8]]) -> Ran {
    let (mut master, _slave, port) = bare_terminal();
    thread::scope(|scope| {
        scope.spawn(|| {
            let mut answered = None;
            for reply in replies {
                let mut tags = repeat_with(|| read_frame(&mut master)[1..3].to_vec());
                answered = tags.find(|tag| Some(tag) != answered.as_ref());
                let content = [&reply[..1], answered.as_ref().unwrap(), &reply[1..]].concat();
                master.write_all(&frame(&content)).unwrap();
            }
        });
        on_port("run acc8 --shard 1/1000", &port)
    })
}

const GREETING: &[u8] = b"G\x01acc8\0\0\0\x10\x01";

#[test]
fn another_version() {
    on_scripted_board(&[b"G\x02acc8\0\0\0\0\0"]).refused("version 2 of the protocol, not 1");
}

#[test]
fn a_board_that_restarts() {
    on_scripted_board(&[GREETING; 3]).refused("restarted in mid-run");
}

#[test]
fn intact_replies_that_cannot_be_true() {
    let more_than_was_sent = b"D\xff\x0f\0\x10\0";
    let idle_but_took_nothing = b"D\0\0\0\x10\0";
    for reply in [more_than_was_sent, idle_but_took_nothing] {
        on_scripted_board(&[GREETING, GREETING, reply]).refused("broke the protocol");
    }
}

#[test]
fn a_line_that_garbles_everything() {
    let board = VirtualBoard::start("acc8");
    let cable = Cable::new(&board, |way, byte| Some(if way == Way::ToHost { !byte } else { byte }));
    fails_with("run acc8", &cable.port, "no intact greeting");
}

/// Leaves the first 500 bytes to the host alone, and hands the rest to `tamper`.
fn in_mid_run(
    board: &VirtualBoard,
    mut tamper: impl FnMut(u8) -> Option<u8> + Send + 'static,
) -> Cable {
    let mut carried = 0;
    Cable::new(board, move |way, byte| {
        carried += usize::from(way == Way::ToHost);
        if way == Way::ToHost && carried > 500 { tamper(byte) } else { Some(byte) }
    })
}

#[test]
fn a_line_that_turns_bad() {
    let board = VirtualBoard::start("acc8");
    fails_with("run acc8", &in_mid_run(&board, |byte| Some(byte ^ 4)).port, "too noisy a line");
}

/// Each request gets through in the end, but the whole run would take an hour.
#[test]
fn a_line_that_loses_most_requests() {
    let board = VirtualBoard::start("sha256");
    fails_with("run sha256 --baud 3000000", &noisy(&board, 20).0.port, "too noisy a line");
}

#[test]
fn a_raw_answer_that_stops_short_is_no_verdict() {
    let board = VirtualBoard::start("lzw --raw");
    let mut carried = 0;
    let cable = Cable::new(&board, move |way, byte| {
        carried += usize::from(way == Way::ToHost);
        (way == Way::ToBoard || carried <= 5).then_some(byte)
    });
    fails_with("run lzw --case 20-characters --raw", &cable.port, "stopped answering after 5");
}

#[test]
fn a_board_that_falls_silent() {
    let board = VirtualBoard::start("acc8");
    let mut frame_ended = false;
    let cable = in_mid_run(&board, move |byte| {
        let passed = (!frame_ended).then_some(byte);
        frame_ended |= byte == 0;
        passed
    });
    fails_with("run acc8", &cable.port, "stopped answering in mid-run");
}

#[test]
fn a_cable_pulled_in_mid_run() {
    let board = VirtualBoard::start("acc8");
    let (under_way, pull) = mpsc::channel();
    let cable = in_mid_run(&board, move |_| under_way.send(()).ok().and(None));
    let port = cable.port.clone();
    thread::scope(|scope| {
        scope.spawn(move || pull.recv().map(|()| drop(cable)));
        fails_with("run acc8", &port, "was disconnected in mid-run");
    });
}

#[test]
fn ports_lists_what_there_is() {
    let ran = Sandbox::new().run("ports").exits(0);
    assert_eq!(ran.stdout.is_empty(), ran.stderr.starts_with("no serial ports"));
    assert!(ran.stdout.lines().all(|line| line.starts_with("/dev/")));
}
