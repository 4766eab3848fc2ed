//! `sha224` and `sha256` through the command line.

use crate::support::{Sandbox, outside_data};
use sha2::{Digest, Sha224, Sha256};

const ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

#[test]
fn exec_prints_as_sha256sum_does() {
    // Longer than the pieces in which a file is read.
    let bytes = cosim::Rng::new(1).bytes(150_001);
    let sandbox = Sandbox::new();
    sandbox.write("my file", &bytes).write("a\\b\n", "abc");
    let from_file = sandbox.run("exec sha256 'my file'").exits(0);
    assert_eq!(from_file.stdout, format!("{}  my file\n", hex::encode(Sha256::digest(&bytes))));
    let from_pipe = sandbox.run_with_input("exec sha224 -", &bytes[..]).exits(0);
    assert_eq!(from_pipe.stdout, format!("{}  -\n", hex::encode(Sha224::digest(&bytes))));
    let escaped = sandbox.run("exec sha256 'a\\b\n'").exits(0);
    assert_eq!(escaped.stdout, format!("\\{ABC}  a\\\\b\\n\n"));
}

#[test]
fn exec_takes_the_first_bits() {
    let exec =
        |bits| Sandbox::new().run_with_input(&format!("exec sha256 - --bits {bits}"), "abcd");
    assert!(exec(24).exits(0).stdout.starts_with(ABC));
    // printf 01100 | shasum -a 256 -0
    assert!(
        exec(5)
            .exits(0)
            .stdout
            .starts_with("db40996a6c4a5e7903269befb8fec4f30180f78a0ae9d994ed4ba569985439e1")
    );
    assert!(exec(0).exits(0).stdout.starts_with(&hex::encode(Sha256::digest(""))));
    exec(33).refused("it has only 32 bits");
}

#[test]
fn a_response_file_finds_its_design_and_is_held_to_its_digests() {
    let seed = Sha224::digest("seed");
    let step = |[a, b, c]: [_; 3], _| [b, c, Sha224::digest([a, b, c].concat())];
    let [seed, checkpoint] = [seed, (0..1000).fold([seed; 3], step)[2]].map(hex::encode);
    let sandbox = Sandbox::new();
    sandbox.write("monte.rsp", format!("[L = 28]\nSeed = {seed}\nCOUNT = 0\nMD = {checkpoint}"));
    sandbox.write("wrong.rsp", format!("[L = 28]\nSeed = {seed}\nCOUNT = 0\nMD = {seed}"));
    sandbox.write("SHORT.RSP", format!("[L = 32]\r\nLen = 24\r\nMsg = 616263\r\nMD = {ABC}\r\n"));
    assert!(sandbox.run("run monte.rsp SHORT.RSP").exits(0).stdout.contains("2 passed, 0 failed"));
    let report = sandbox.run("run wrong.rsp").exits(1).stdout;
    assert!(report.contains(&format!("message 1000 has the digest {checkpoint}")), "{report}");
    sandbox.run("run monte.rsp --design sha256").refused("holds no case for sha256");
}

#[test]
#[cfg_attr(not(outside_data), ignore = "COSIM_DATA is not set")]
fn nist_files_pass() {
    let folder = outside_data("cavp");
    let ran = Sandbox::new().run(&format!("run '{}'", folder.display())).exits(0);
    assert!(ran.stdout.ends_with("2233 passed, 0 failed\n"), "{}", ran.stdout);
}

#[test]
fn a_bad_vector_is_refused_at_its_line() {
    for (keys, cause) in [
        ("bits = 9", "`bits` is more than the 8"),
        ("repeat = 4294967297", "more than 4 GiB"),
        ("gap = 1000001", "`gap` may be at most"),
        ("expect = 'ba78'", "must be 64 hex digits"),
        ("expect = ''\nreset_after = 1", "leaves no digest"),
        ("length = 1", "unknown key `length`"),
    ] {
        let file = format!("design = 'sha256'\n[[case]]\ntext = 'a'\n{keys}");
        Sandbox::new().write("v.toml", file).run("run v.toml").refused(cause).refused("v.toml:4");
    }
}

#[test]
fn a_fault_in_the_padding_shrinks_to_the_length_that_shows_it() {
    // The closing 1 is lost when it is the last bit of a byte.
    let sandbox = Sandbox::new();
    sandbox.break_rtl("sha2/sha2_pad.v", "(8'h80 >> bits)", "((8'h80 >> bits) & 8'hfe)");
    let report = sandbox.run("fuzz sha256 --rtl rtl --seed 1").exits(1).stdout;
    insta::assert_snapshot!(report);
    assert!(sandbox.repeat(&report).exits(1).stdout.contains("the message has 7 bits"));

    let vcd = report.split_whitespace().find(|word| word.ends_with(".vcd")).unwrap();
    let rises = |signal| sandbox.changes(vcd, signal).into_iter().filter(|change| change.1 == 1);
    assert_eq!(rises("TOP.valid").next_back(), rises("TOP.clk").nth(133));
}

#[test]
fn each_rule_of_the_outputs_is_checked() {
    for (right, wrong, complaint) in [
        ("3'd6 : 3'd7", "3'd6 : 3'd6", "valid fell after 7 of the digest's 8 words"),
        ("valid_o <= sending", "valid_o <= busy_q", "valid rose before cycle 134"),
        ("valid_o <= sending", "valid_o <= sending || valid_o", "valid is high after the digest"),
        ("+:32] : 32'd0", "+:32] : 32'd1", "hash is not 0 while the message loads"),
        ("valid_i && busy_q", "valid_i && 1'b0", "waited 130 cycles after the last chunk"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.break_rtl("sha2/sha2_compress.v", right, wrong);
        let report = sandbox.run("run sha256 --case abc --rtl rtl").exits(1).stdout;
        assert!(report.contains(complaint), "{report}");
    }
}
