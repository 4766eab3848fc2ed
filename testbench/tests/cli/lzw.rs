//! `lzw`, `lzw-core` and `cosim unlzw`.

use crate::support::{Sandbox, outside_data};
use std::fs;
use std::path::Path;

const TEXTS: [&str; 7] =
    ["alice29.txt", "asyoulik.txt", "bib", "cp.html", "paper1", "trans", "xargs.1"];

/// The stream of "a".
const A: &[u8] = &[0x03, 0x0f, 0xff, 0xc0];

fn quoted(path: &Path) -> String {
    shlex::try_quote(path.to_str().unwrap()).unwrap().into()
}

#[track_caller]
fn assert_has(report: &str, parts: &[&str]) {
    for part in parts {
        assert!(report.contains(part), "expected `{part}` in:\n{report}");
    }
}

#[test]
fn exec_writes_the_stream_to_a_pipe_or_a_file() {
    let sandbox = Sandbox::new();
    for design in ["lzw", "lzw-core"] {
        let exec = |input| sandbox.run_with_input(&format!("exec {design} -"), input).exits(0);
        assert_eq!(exec("a").bytes, A);
        assert_eq!(exec("").bytes, [0xff, 0xf8, 0x00]);
        sandbox.write("in", "a").run(&format!("exec {design} in -o {design}.out")).exits(0);
        assert_eq!(fs::read(sandbox.path(&format!("{design}.out"))).unwrap(), A);
    }
}

#[test]
fn exec_lzw_refuses_what_it_would_cut_short() {
    let sandbox = Sandbox::new();
    sandbox.write("long", [b'c'; 4097]).write("dos", "ab\r\n");
    sandbox.run("exec lzw long -o out").refused("at most 4096 bytes").refused("lzw-core");
    sandbox.run("exec lzw dos -o out").refused("(0x0D) at offset 2").refused("lzw-core");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn unlzw_undoes_many_blocks() {
    let sandbox = Sandbox::new();
    let input: Vec<u8> = (0..100_000u64).map(|n| (n * n / 1000) as u8).collect();
    let stream = sandbox.run_with_input("exec lzw-core -", input.clone()).exits(0).bytes;
    assert!(sandbox.run_with_input("unlzw -", stream).exits(0).bytes == input);
}

#[test]
fn unlzw_names_damage_and_keeps_the_old_output() {
    let sandbox = Sandbox::new();
    sandbox.write("cut", [A, &A[..3]].concat()).write("wild", [A, &[0x7f, 0xff]].concat());
    sandbox.write("old", "kept").write("good", A);
    sandbox.run("unlzw cut -o new").refused("cut: the stream is cut short after 7 bytes");
    sandbox.run("unlzw wild -o old").refused("code 4095, which ends in byte 6, is not defined");
    sandbox.write("folder/good", A).run("unlzw folder -o old").refused("cannot read folder");
    sandbox.run("unlzw good -o good").refused("it is the input");
    assert!(!sandbox.path("new").exists());
    assert_eq!(sandbox.read("old"), "kept");
}

#[test]
fn bad_vectors_are_refused_at_their_line() {
    let sandbox = Sandbox::new();
    for (design, key, cause) in [
        ("lzw", "baud = 0", "expected a rate from"),
        ("lzw", "repeat = 5000", "at most 8192 bytes"),
        ("lzw", "reset = 'never'", "expected one of `init`"),
        ("lzw", "in_stall = 5", "unknown key"),
        ("lzw-core", "repeat = 4000000000", "that is over"),
        ("lzw-core", "pieces = [1, 2]", "more than the 2 bytes"),
        ("lzw-core", "out_stall = 100", "0 to 99 percent"),
    ] {
        sandbox.write("v.toml", format!("design = '{design}'\n[[case]]\ntext = 'ab'\n{key}\n"));
        sandbox.run("run v.toml").refused(cause).refused("v.toml:4:");
    }
}

#[test]
fn a_wrong_expect_fails() {
    let sandbox = Sandbox::new();
    for (key, cause) in [
        ("expect = '030effc0'", "output byte 2 is 0f, not 0e"),
        ("expect = '030fff'", "the output has 4 bytes, not 3"),
        ("expect_length = 5", "the output has 4 bytes, not 5"),
    ] {
        sandbox.write("v.toml", format!("design = 'lzw-core'\n[[case]]\ntext = 'a'\n{key}\n"));
        assert_has(&sandbox.run("run v.toml").exits(1).stdout, &[cause]);
    }
}

#[test]
fn random_cases_pass() {
    let sandbox = Sandbox::new();
    assert_has(&sandbox.run("fuzz lzw --cases 30 --seed 1").exits(0).stdout, &["30 passed"]);
    assert_has(&sandbox.run("fuzz lzw-core --cases 500 --seed 1").exits(0).stdout, &["500 passed"]);
}

#[test]
fn waves_show_the_true_bit_time() {
    const CYCLE: u64 = 15_152;
    let sandbox = Sandbox::new();
    let traced = sandbox.run("run lzw --case 20-characters --vcd run.vcd").exits(0);
    // RX is the host's 115,200 baud, and TX the design's own 33 MHz / 288.
    for (signal, bit) in [("TOP.RX", 8_680_556), ("TOP.TX", 576 * CYCLE)] {
        let changes = sandbox.changes("run.vcd", signal);
        let idle = changes.iter().position(|&(_, level)| level == 1).unwrap();
        let pulses = changes[idle + 1..].windows(2).map(|pair| pair[1].0 - pair[0].0);
        let shortest = pulses.min().unwrap();
        assert!(shortest.abs_diff(bit) < CYCLE, "a bit on {signal} takes {shortest} ps");
    }
    assert_eq!(traced.stdout, sandbox.run("run lzw --case 20-characters").stdout);
}

#[test]
fn fst_waves_hold_what_vcd_waves_do_on_each_simulator() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("lzw/lzw.v", "BAUD_DIVISOR = 18", "BAUD_DIVISOR =  18");
    for (backend, signal) in [
        ("", "TOP.out_data_o"),
        ("--rtl rtl", "TOP.out_data_o"),
        ("--rtl rtl --sim icarus", "cosim_tb.dut.out_last_o"),
    ] {
        let [vcd, fst] = ["run.vcd", "run.fst"].map(|file| {
            sandbox.run(&format!("run lzw-core --case one-byte {backend} --waves {file}")).exits(0);
            sandbox.changes(file, signal)
        });
        assert!(vcd.len() > 1 && vcd == fst, "{backend}: {vcd:?} and {fst:?}");
        assert!(!fs::read(sandbox.path("run.fst")).unwrap().trim_ascii().starts_with(b"$"));
    }
}

#[test]
fn a_hash_that_only_slows_the_core_fails() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("lzw/lzw_hash.v", "(carry << 1) ^ carry", "(carry << 1) | carry");
    sandbox.run("run lzw-core --case twenty-full-blocks --rtl rtl").exits(0);
    let report = sandbox.run("run lzw-core --case speed-of-short-words --rtl rtl").exits(1).stdout;
    assert_has(&report, &["the core is too slow", "12697 cycles after reset"]);
    sandbox.repeat(&report).exits(1);
}

#[test]
fn a_divider_that_is_one_off_fails() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("lzw/lzw.v", "BAUD_DIVISOR = 18", "BAUD_DIVISOR = 19");
    let report = sandbox.run("run lzw --case one-byte --rtl rtl").exits(1).stdout;
    assert_has(&report, &["SER_RECV_DONE is low", "wrong baud rate?"]);
}

#[test]
fn a_slow_transmitter_gives_a_framing_error() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("common/uart_tx.v", ".CLOCK_HZ(CLOCK_HZ)", ".CLOCK_HZ(CLOCK_HZ + 1)");
    let report = sandbox.run("run lzw --case one-byte --rtl rtl").exits(1).stdout;
    assert_has(&report, &["framing error on TX", "wrong baud rate?"]);
}

#[test]
fn a_receiver_that_trusts_any_start_bit_fails_on_glitches() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("common/uart_rx.v", "bit_q == START_BIT && line", "1'b0");
    sandbox.run("run lzw --case gaps --rtl rtl").exits(0);
    sandbox.run("run lzw --case glitches --rtl rtl").exits(1);
    let report = sandbox.run("fuzz lzw --seed 1 --jobs 1 --rtl rtl").exits(1).stdout;
    assert_has(&report, &["shrunk to:", "glitches = true"]);
    sandbox.repeat(&report).exits(1);
}

#[test]
fn a_collision_taken_for_a_match_shows_in_the_code_it_spoils() {
    let sandbox = Sandbox::new();
    let whole = "entry_string == {prefix_i, byte_i}";
    sandbox.break_rtl("lzw/lzw_dictionary.v", whole, "entry_string[7:0] == byte_i");
    let run = sandbox.run("run lzw-core --case collision-with-the-same-byte --rtl rtl");
    assert_has(&run.exits(1).stdout, &["event 8 differs", "code 5 of block 1 should be 125"]);
}

#[test]
fn a_string_that_outlives_its_epoch_shows_in_block_65() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("lzw/lzw_dictionary.v", "wiping_o || insert_i", "wipe_all_q || insert_i");
    let run = sandbox.run("run lzw-core --case epoch-comes-round --rtl rtl");
    assert_has(&run.exits(1).stdout, &["code 1 of block 65 should be 48"]);
}

#[test]
fn an_output_that_does_not_wait_is_a_fault() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("lzw/lzw_output_register.v", "out_valid_o && out_ready_i", "out_valid_o");
    let run = sandbox.run("run lzw-core --case slow-receiver --rtl rtl");
    assert_has(&run.exits(1).stdout, &["the output changed while it waited"]);
}

#[test]
fn fuzz_shrinks_a_read_of_the_slot_being_written_to_a_few_bytes() {
    let sandbox = Sandbox::new();
    sandbox.break_rtl("lzw/lzw_control.v", " && restart_slot != slot_o", "");
    let report = sandbox.run("fuzz lzw-core --seed 1 --jobs 1 --rtl rtl").exits(1).stdout;
    let mut files =
        fs::read_dir(sandbox.path("cosim-out")).unwrap().map(|entry| entry.unwrap().path());
    let saved = files.find(|path| path.extension().unwrap() == "toml").unwrap();
    let file: toml::Table = fs::read_to_string(&saved).unwrap().parse().unwrap();
    let input = file["case"][0].get("hex").or(file["case"][0].get("text")).unwrap();
    assert!(input.as_str().unwrap().len() <= 8, "{report}");
    sandbox.repeat(&report).exits(1);
    sandbox.run(&format!("run {}", quoted(&saved))).exits(0);
}

#[test]
#[cfg_attr(not(outside_data), ignore = "COSIM_DATA is not set")]
fn the_reference_outputs_match_byte_for_byte() {
    let folder = outside_data("lzw");
    let sandbox = Sandbox::new();
    for (input, reference) in [
        ("in1.TXT", "in1out.lzw"),
        ("in2.TXT", "in2out.lzw"),
        ("in3.TXT", "in3out.lzw"),
        ("c4096.bin", "c4096.lzw"),
    ] {
        let input = folder.join(input);
        let reference = folder.join(reference);
        for design in ["lzw", "lzw-core"] {
            let run = sandbox.run(&format!("exec {design} {}", quoted(&input))).exits(0);
            assert_eq!(run.bytes, fs::read(&reference).unwrap(), "{design}, {input:?}");
        }
        let run = sandbox.run(&format!("unlzw {}", quoted(&reference))).exits(0);
        assert_eq!(run.bytes, fs::read(&input).unwrap());
    }
}

#[test]
#[cfg_attr(not(outside_data), ignore = "COSIM_DATA is not set")]
fn the_corpus_matches_and_round_trips() {
    let folder = outside_data("corpus");
    let sandbox = Sandbox::new();
    for name in TEXTS.into_iter().chain(["geo", "random.txt"]) {
        let path = folder.join(name);
        sandbox.run(&format!("exec lzw-core {} -o stream", quoted(&path))).exits(0);
        assert!(sandbox.run("unlzw stream").exits(0).bytes == fs::read(path).unwrap(), "{name}");
    }
}

#[test]
#[cfg_attr(not(outside_data), ignore = "COSIM_DATA is not set")]
fn text_takes_under_two_cycles_a_byte() {
    let folder = outside_data("corpus");
    let text = TEXTS.map(|name| fs::read(folder.join(name)).unwrap()).concat();
    let command = format!("exec lzw-core - -o stream --max-cycles {}", 2 * text.len());
    Sandbox::new().run_with_input(&command, text).exits(0);
}
