//! Cases through virtual boards: on a clean line and on a noisy one.

use super::bench::{Cable, VirtualBoard, Way, noisy, on_port};
use crate::support::{Ran, Sandbox};
use cosim::Rng;
use sha2::{Digest, Sha256};
use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// Passed, failed and skipped.
fn counts(ran: &Ran) -> [usize; 3] {
    let mut numbers = ran.stdout.lines().last().unwrap().split(' ').flat_map(str::parse);
    [(); 3].map(|()| numbers.next().unwrap_or(0))
}

fn all_vectors(design: &str) {
    let board = VirtualBoard::start(design);
    let [passed, _, skipped] = counts(&on_port(&format!("run {design}"), &board.port).exits(0));
    assert!(passed > 2 * skipped, "{passed} passed, {skipped} skipped");
}

fn all_vectors_through_noise(design: &str) {
    let board = VirtualBoard::start(design);
    let (cable, faults) = noisy(&board, noise_period(design));
    on_port(&format!("run {design} --baud 3000000"), &cable.port).exits(0);
    assert!(faults.load(Ordering::Relaxed) >= 10);
}

/// A fault costs a time-out, so the more bytes that a design's vectors take, the rarer they are.
fn noise_period(design: &str) -> usize {
    match design {
        "router" => 200,
        "lzw" | "mips-cla" => 1000,
        "lzw-core" | "mips-full" | "mips-pipe" => 5000,
        "sha224" | "sha256" => 30_000,
        _ => 800,
    }
}

macro_rules! a_test_each {
    ($(($name:literal, $about:literal, $testbench:ident, $test:ident, $board:ident))*) => {
        mod clean {
            $(#[test] fn $test() { super::all_vectors($name); })*
        }
        mod noisy {
            $(#[test] fn $test() { super::all_vectors_through_noise($name); })*
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/designs.rs"));
with_designs!(a_test_each);

/// Only short frames reach the board, so it keeps running out of commands. Counts its replies.
fn exec_starved(design: &str, input: &[u8]) -> usize {
    const LONGEST_FRAME: usize = 48;
    let board = VirtualBoard::start(design);
    let replies = Arc::new(AtomicUsize::new(0));
    let mut length = 0;
    let count = replies.clone();
    let cable = Cable::new(&board, move |way, byte| {
        if way == Way::ToHost {
            count.fetch_add((byte == 0).into(), Ordering::Relaxed);
            return Some(byte);
        }
        length = if byte == 0 { 0 } else { length + 1 };
        (length <= LONGEST_FRAME).then_some(byte)
    });
    let words = format!("exec {design} - --baud 38400 --port {}", cable.port);
    Sandbox::new().run_with_input(&words, input).exits(0);
    replies.load(Ordering::Relaxed)
}

#[test]
fn starved_router() {
    exec_starved("router", "01101\n".repeat(20).as_bytes());
}

#[test]
fn starved_lzw() {
    let replies = exec_starved("lzw", "to be or not ".repeat(10).as_bytes());
    // Waiting out the whole budget, and not just for FINAL_DONE, takes some 300.
    assert!(replies < 150, "{replies}");
}

#[test]
fn heavy_noise_gives_the_right_result_or_a_named_error() {
    let board = VirtualBoard::start("sha256");
    for period in [50, 20, 3] {
        let (cable, _) = noisy(&board, period);
        let ran = on_port("run sha256 --case abc --baud 3000000", &cable.port);
        assert!(ran.status == 0 || period < 50, "{}", ran.stderr);
        if ran.status != 0 {
            ran.refused("the board on");
        }
    }
}

#[test]
fn fuzz_runs_on_each_adapter() {
    for (design, cases) in [
        ("sha256", 30),
        ("router", 30),
        ("acc8", 30),
        ("lzw", 30),
        ("lzw-core", 10),
        ("mips-p3-basic", 1),
    ] {
        let board = VirtualBoard::start(design);
        on_port(&format!("fuzz {design} --seed 1 --cases {cases}"), &board.port).exits(0);
    }
}

#[test]
fn what_a_board_cannot_do_is_skipped_with_its_reason() {
    let board = VirtualBoard::start("lzw");
    let sandbox = Sandbox::new();
    sandbox.write("fast.toml", "design = 'lzw'\n[[case]]\nname = 'a'\ntext = 'a'\nbaud = 117000\n");
    let ran = sandbox.run(&format!("run fast.toml --port {}", board.port)).exits(2);
    assert!(ran.stdout.contains("no baud error"), "{}", ran.stdout);
    assert_eq!(counts(&ran), [0, 0, 1]);
}

#[test]
fn raw() {
    let board = VirtualBoard::start("lzw --raw");
    // A host that dies in mid-block leaves nothing behind for the next.
    let mut host = board.open();
    std::io::Write::write_all(&mut host, b"half a block").unwrap();
    std::thread::sleep(Duration::from_millis(300));
    drop(host);
    std::thread::sleep(Duration::from_millis(300));

    let sandbox = Sandbox::new();
    let report = concat!(env!("CARGO_MANIFEST_DIR"), "/vectors/lzw/report.toml");
    let ran = sandbox
        .run(&format!("run {report:?} --design lzw --raw --baud 9600 --port {}", board.port))
        .exits(0);
    assert_eq!(counts(&ran), [3, 0, 0]);
    let ran = sandbox.run(&format!("exec lzw - --raw --port {}", board.port)).exits(0);
    assert_eq!(ran.bytes, [0xff, 0xf8, 0x00]);
}

/// What `exec` prints for `input`, and the bytes on the line both ways, repeated frames aside.
fn exec_and_count(design: &str, input: &[u8]) -> (Ran, usize) {
    let board = VirtualBoard::start(design);
    let total = Arc::new(Mutex::new(0));
    let count = total.clone();
    let mut frames = [Vec::new(), Vec::new()];
    let mut seen = HashSet::new();
    let cable = Cable::new(&board, move |way: Way, byte| {
        let frame = &mut frames[way as usize];
        frame.push(byte);
        if byte == 0 && frame.len() > 1 {
            let stuffed = frame.strip_prefix(&[0]).unwrap_or(frame);
            if seen.insert(cobs::decode_vec(stuffed).unwrap()[..3].to_vec()) {
                *count.lock().unwrap() += frame.len();
            }
            frame.clear();
        }
        Some(byte)
    });
    let words = format!("exec {design} - --port {}", cable.port);
    let ran = Sandbox::new().run_with_input(&words, input).exits(0);
    (ran, *total.lock().unwrap())
}

#[test]
fn a_large_case_takes_at_most_a_quarter_more_than_its_payload() {
    // No byte costs more to stuff than another.
    for input in [[0x00; 40_000], [0xff; 40_000]] {
        let (ran, line) = exec_and_count("sha256", &input);
        assert_eq!(ran.stdout, format!("{}  -\n", hex::encode(Sha256::digest(input))));
        assert!((input.len()..input.len() * 5 / 4).contains(&line), "{line}");
    }
    let mut rng = Rng::new(1);
    let input: Vec<_> = (0..20_000).map(|_| rng.below(64) as u8).collect();
    let (ran, line) = exec_and_count("lzw-core", &input);
    let payload = input.len() + ran.bytes.len();
    assert!((payload..payload * 5 / 4).contains(&line), "{line} for {payload}");
}

#[cfg(target_os = "linux")]
#[test]
fn an_idle_board_sleeps_with_a_host_and_without() {
    let board = VirtualBoard::start("acc8");
    let sleeps = || {
        let asleep = |_: &u32| {
            std::thread::sleep(Duration::from_millis(10));
            let stat = std::fs::read_to_string(format!("/proc/{}/stat", board.process.id()));
            stat.unwrap().contains(") S ")
        };
        (0..50).filter(asleep).count() > 25
    };
    on_port("run acc8", &board.port).exits(0);
    assert!(sleeps());
    let _host = board.open();
    assert!(sleeps());
}
