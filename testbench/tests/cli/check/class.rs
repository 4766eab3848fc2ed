//! `--each`, and submissions that come as `.zip` files.

use super::{assert_says, project};
use crate::support::Sandbox;
use std::io::{Cursor, Write};
use zip::write::SimpleFileOptions;

fn router() -> String {
    std::fs::read_to_string(project("testbench/fixtures/tiny-router/r.v")).unwrap()
}

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The writer knows only UTF-8, so a name of the same length is changed afterwards.
fn renamed(mut zip: Vec<u8>, from: &[u8], to: &[u8]) -> Vec<u8> {
    while let Some(at) = zip.windows(from.len()).position(|window| window == from) {
        zip[at..at + to.len()].copy_from_slice(to);
    }
    zip
}

fn rows(sandbox: &Sandbox, file: &str) -> Vec<Vec<String>> {
    let text = sandbox.read(file);
    let mut table = csv::Reader::from_reader(text.strip_prefix('\u{feff}').unwrap().as_bytes());
    assert!(table.headers().unwrap().iter().take(2).eq(["name", "verdict"]));
    table.deserialize().map(Result::unwrap).collect()
}

#[test]
fn each_submission_gets_its_own_row() {
    let sandbox = Sandbox::new();
    let right = router();
    let wrong = right.replace("o_mem_addr = where,", "o_mem_addr = where[14:0],");
    let endless = "integer n; always @(posedge i_clk) while (o_done) n = n + 1; endmodule";
    let gbk = renamed(zipped(&[("NAME\\r.v", wrong.as_bytes())]), b"NAME", b"\xbf\xce\xcf\xc2");
    sandbox.write("class/=1+1/r.v", &right).write("class/李雷.zip", gbk);
    sandbox.write("class/broken/r.v", right.replace("endcase", ""));
    sandbox.write("class/hangs/r.v", right.replace("endmodule", endless));
    sandbox
        .write("class/loose.v", &right)
        .write("class/lacks.v", right.replace("endmodule", "part p(); endmodule"));
    sandbox.write("class/part.v", "module part; endmodule").write("class/.DS_Store", "");
    sandbox.write("class/moodle, \"a\"/work.zip", zipped(&[("a/b/r.v", right.as_bytes())]));
    sandbox.write("class/torn.zip", "PK").write("class/x.rar", "Rar!");

    let ran = sandbox
        .run("check --each class --csv marks.csv --junit marks.xml --cases 0 --budget 0.3")
        .exits(1);
    assert!(ran.stdout.ends_with("\n3 passed, 2 failed, 5 unchecked\n"), "{}", ran.stdout);
    let expected = [
        ["'=1+1", "passed", ""],
        ["broken", "unchecked", "class/broken/r.v:"],
        ["hangs", "failed", "the design hangs"],
        ["lacks.v", "unchecked", "no file defines the module `part`"],
        ["loose.v", "passed", ""],
        ["moodle, \"a\"", "passed", ""],
        ["part.v", "unchecked", "no module"],
        ["torn.zip", "unchecked", "cannot unpack"],
        ["x.rar", "unchecked", "x.rar: cosim opens only .zip"],
        ["李雷.zip", "failed", "; observed 00 00 00 00"],
    ];
    let rows = rows(&sandbox, "marks.csv");
    assert_eq!(rows.len(), expected.len());
    for (row, [name, verdict, reason]) in rows.iter().zip(expected) {
        assert_eq!([&row[0], &row[1]], [name, verdict]);
        assert!(row[2].contains(reason) && !row[2].contains('\n'), "{row:?}");
    }
    let report = sandbox.read(&rows[9][4]);
    assert_says(&report, "/课下/r.v:1");
    sandbox.repeat(&report).exits(1);
    assert_says(&sandbox.read("marks.xml"), "failures=\"2\" errors=\"5\"");
}

#[test]
fn shards_split_a_class() {
    let sandbox = Sandbox::new();
    for name in ["a", "b", "c"] {
        sandbox.write(&format!("class/{name}/r.v"), router());
    }
    let names = |shard| {
        let file = format!("class/{shard}.csv");
        sandbox
            .run(&format!("check router --each class --cases 0 --shard {shard}/2 --csv {file}"))
            .exits(0);
        rows(&sandbox, &file).into_iter().map(|row| row[0].clone()).collect::<String>()
    };
    assert_eq!([names(1), names(2)], ["ac", "b"]);
    sandbox.write("class/d/notes.txt", "");
    let ran =
        sandbox.run("check router --each class --shard 4/4 --json").refused("could not be checked");
    let report: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(report["submissions"][0]["verdict"], "unchecked");
    sandbox.run("check --each class --csv class/a/r.v").refused("cannot write class/a/r.v");
}

#[test]
fn an_archive_stays_in_its_folder_and_within_its_limits() {
    let sandbox = Sandbox::new();
    sandbox.write("up.zip", zipped(&[("../../escaped.v", b"")]));
    sandbox.run("check up.zip").refused("leads out of its folder");
    let target = sandbox.path("escaped.v").display().to_string();
    sandbox.write("absolute.zip", zipped(&[(&target, b"")]));
    sandbox.run("check absolute.zip").exits(2);
    assert!(!sandbox.path("escaped.v").exists());
    sandbox.write("bomb.zip", zipped(&[("zeros.v", &vec![0; 513 << 20])]));
    sandbox.run("check bomb.zip").refused("more than 512 MiB when unpacked");
}
