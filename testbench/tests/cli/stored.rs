//! What users stored with a release must open in every later one. Add to `stored/`; never edit it.

use crate::board::bench::{bare_terminal, frame, on_port, read_frame};
use crate::support::Sandbox;
use std::io::Write;

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testbench/tests/stored");

#[test]
fn vector_files_and_saved_failures_run() {
    let ran = Sandbox::new().run(&format!("run '{STORED}'")).exits(0);
    assert!(ran.stdout.ends_with("\n29 passed, 0 failed\n"), "{}", ran.stdout);
}

#[test]
fn tables_run() {
    let sandbox = Sandbox::new();
    let module = std::fs::read_to_string(format!("{STORED}/tables/gate.v")).unwrap();
    sandbox.write("right.v", &module).write("wrong.v", module.replace("+ step", "- step"));
    for table in ["cycles", "edges"] {
        for (design, status) in [("right", 0), ("wrong", 1)] {
            sandbox.run(&format!("table {design}.v '{STORED}/tables/{table}.csv'")).exits(status);
        }
    }
}

#[test]
fn a_list_of_tests_runs() {
    let ran = Sandbox::new().run(&format!("test --file '{STORED}/project/cosim-1.txt'")).exits(0);
    assert!(ran.stdout.ends_with("\n6 passed, 0 failed\n"), "{}", ran.stdout);
}

#[test]
fn a_compressed_file_decodes() {
    let ran = Sandbox::new().run(&format!("unlzw '{STORED}/block.lzw' -o -")).exits(0);
    assert_eq!(ran.stdout, "TOBEORNOTTOBEORTOBEORNOT");
}

/// Plays a board of version 1 from a recording, so that the host and the RTL cannot drift together.
#[test]
fn a_board_flashed_with_version_1_still_works() {
    let recordings: toml::Table =
        std::fs::read_to_string(format!("{STORED}/link-1.txt")).unwrap().parse().unwrap();
    for (design, recording) in recordings {
        let stream = |key| hex::decode(recording[key].as_str().unwrap().replace('\n', "")).unwrap();
        let commands = stream("commands");
        let records = stream("records");
        let (mut board, _host, port) = bare_terminal();
        let (ran, sent) = std::thread::scope(|scope| {
            let arguments = format!("run '{STORED}/{design}.toml' --shard 1/1000");
            let host = scope.spawn(move || on_port(&arguments, &port));
            let mut sent = Vec::<u8>::new();
            let mut answered = false;
            while !answered {
                let request = read_frame(&mut board);
                let (kind, body, idle) = if request[0] == b'R' {
                    (b'G', format!("\x01{design:\0>16}").into_bytes(), false)
                } else {
                    sent.truncate(u16::from_le_bytes([request[3], request[4]]).into());
                    sent.extend(&request[9..request.len() - 4]);
                    answered = sent.len() >= commands.len();
                    (b'D', if answered { records.clone() } else { Vec::new() }, answered)
                };
                let received = (sent.len() as u16).to_le_bytes();
                let content = [
                    &[kind],
                    &request[1..3],
                    &body,
                    &received,
                    &4096u16.to_le_bytes(),
                    &[u8::from(!idle)],
                ];
                board.write_all(&frame(&content.concat())).unwrap();
            }
            (host.join().unwrap(), sent)
        });
        assert_eq!(sent, commands, "{design}");
        ran.exits(0);
    }
}
