//! No command loses a file or a verdict.

use crate::support::{Sandbox, assert_says};
use std::io::{Cursor, Write};

const RIGHT: &str = "module g(input a, b, output y); assign y = a & b; endmodule\n";
const WRONG: &str = "module g(input a, b, output y); assign y = a | b; endmodule\n";
const TABLE: &str = "a,b,y\n0,1,0\n1,1,1\n";

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn course() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("ref/g.v", RIGHT).write("t.csv", TABLE).write("class/alice/g.v", RIGHT);
    sandbox
}

/// The files under `folder` that are not hidden, each with its bytes.
fn files(sandbox: &Sandbox, folder: &str) -> Vec<(String, Vec<u8>)> {
    let walk = walkdir::WalkDir::new(sandbox.path(folder)).sort_by_file_name();
    let shown = walk.into_iter().filter_entry(|entry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    });
    let files = shown.flatten().filter(|entry| entry.file_type().is_file());
    let named = files.map(|file| {
        (file.file_name().to_string_lossy().into_owned(), std::fs::read(file.path()).unwrap())
    });
    named.collect()
}

#[test]
fn no_output_replaces_an_input_a_students_file_or_another_output() {
    let sandbox = course();
    sandbox.write("class/alice/report.txt", "my report").write("class/bob.rar", "Rar!");
    sandbox.write("last-year/alice/report.txt", "an old report").write("site/index.html", "home");
    sandbox.write("mine.zip", zipped(&[("g.v", RIGHT.as_bytes())]));
    sandbox.write("split/g.v", "`include \"../body.txt\"\n").write("body.txt", RIGHT);
    sandbox.write("ref/spare.v", "module spare; endmodule").write("p.asm", "nop\n");
    std::os::unix::fs::symlink("t.csv", sandbox.path("link.csv")).unwrap();
    std::fs::hard_link(sandbox.path("t.csv"), sandbox.path("t.vcd")).unwrap();
    let before = files(&sandbox, "");
    for command in [
        "table --each class t.csv --out class",
        "table --each class t.csv --out class/alice",
        "table --each class t.csv --out last-year",
        "table --each class t.csv --out site",
        "table --each class t.csv --csv class/alice/report.txt",
        "table --each class t.csv --csv class/bob.rar",
        "table --each class t.csv --csv link.csv",
        "table --each class t.csv --csv m.csv --junit ./m.csv",
        "table --each class t.csv --out o --csv o/index.html",
        "table --each class t.csv --out o --csv o/alice/report.txt",
        "diff ref --each class --out ref",
        "diff ref mine.zip --save-table mine.zip --out .unpacked",
        "diff ref split --save-table body.txt",
        "diff ref class/alice --save-table class/alice/report.txt",
        "diff ref ref --save-table s.csv --junit s.csv",
        "table ref/g.v t.csv --junit ref/spare.v",
        "table ref t.csv --vcd t.vcd",
        "table ref t.csv --vcd w.vcd --junit w.vcd",
        "exec sha256 body.txt -o w.vcd --vcd w.vcd",
        "run sha256 --case abc --vcd w.vcd --junit w.vcd",
        "asm mips-p4 p.asm -o code.txt --data ./code.txt",
    ] {
        let ran = sandbox.run(command);
        assert!(
            ran.status == 2 && ran.stderr.contains("cannot write"),
            "{command}: {}",
            ran.stderr
        );
        assert!(files(&sandbox, "") == before, "{command}");
    }
}

#[test]
fn results_replace_those_of_an_earlier_run() {
    let sandbox = course();
    for _ in 0..2 {
        sandbox.run("table ref t.csv --junit ref/results --vcd ref/w.vcd").exits(0);
        sandbox.run("table --each class t.csv --out class/reports --csv class/marks").exits(0);
    }
    assert_eq!(sandbox.read("class/marks").lines().count(), 2);
}

#[test]
fn a_class_gets_its_index_in_cosim_out() {
    let sandbox = course();
    sandbox.write("solution.v", RIGHT).write("class/index.html", "<html></html>");
    sandbox.run("diff solution.v --each class").exits(0);
    assert_says(&sandbox.read("cosim-out/index.html"), "1 passed, 0 failed");
}

#[test]
fn a_pass_removes_what_the_last_failure_left_and_nothing_else() {
    let names = |sandbox: &Sandbox, folder| {
        files(sandbox, folder).into_iter().map(|(name, _)| name).collect::<Vec<_>>()
    };
    let sandbox = course();
    sandbox.write("class/alice/g.v", WRONG).write("other.csv", TABLE);
    sandbox.run("table --each class t.csv --out all").exits(1);
    let report = sandbox.run("diff ref class/alice --out one").exits(1).stdout;
    assert!(names(&sandbox, "all/alice").iter().any(|name| name.ends_with(".html")));
    sandbox.write("all/alice/notes.txt", "").write("one/notes.txt", "");
    let left = names(&sandbox, "one");
    assert!(left.iter().any(|name| name.ends_with(".html")));

    sandbox.write("class/alice/g.v", RIGHT);
    sandbox.run("table --each class t.csv --out all").exits(0);
    assert_eq!(names(&sandbox, "all/alice"), ["notes.txt", "report.txt"]);
    sandbox.run("table class/alice other.csv --out one").exits(0);
    assert_eq!(names(&sandbox, "one"), left);
    sandbox.repeat(&report).exits(0);
    let saved = report.lines().find(|line| line.contains("repeat:")).unwrap();
    let saved = saved.split(' ').find(|word| word.ends_with(".csv")).unwrap();
    sandbox.write(saved, TABLE);
    sandbox.run("diff ref class/alice --out one").exits(0);
    assert_eq!(names(&sandbox, "one").len(), 2);
    assert_eq!(sandbox.read(saved), TABLE);
}

#[test]
fn an_archive_is_unpacked_or_named() {
    let sandbox = course();
    let work = zipped(&[("g.v", RIGHT.as_bytes())]);
    let long = format!("{}.docx", "实验报告".repeat(30));
    sandbox.write("long.zip", zipped(&[("g.v", RIGHT.as_bytes()), (&long, b"")]));
    sandbox.write("pictures/work.zip", &work).write("pictures/a/b.png", "");
    for path in ["long.zip", "pictures"] {
        sandbox.run(&format!("table {path} t.csv")).exits(0);
    }
    // The method stands 8 bytes into a file's own header, and 10 into its entry in the list.
    let mut bzip2 = work.clone();
    let listed = bzip2.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    [8, listed + 10].into_iter().for_each(|at| bzip2[at] = 12);
    sandbox.write("bzip2.zip", bzip2).write("nested.zip", zipped(&[("a/inner.zip", &work)]));
    sandbox.write("a.rar", "Rar!").write("seven/work.7z", "7z").write("deep/a/work.zip", &work);
    for (path, named) in [
        ("bzip2.zip", "g.v is compressed with bzip2"),
        ("nested.zip", "a/inner.zip"),
        ("a.rar", "a.rar"),
        ("seven", "work.7z"),
        ("deep", "deep/a/work.zip"),
    ] {
        sandbox.run(&format!("table {path} t.csv")).refused(named).refused("unpack it yourself");
    }
}

/// A ROM with one wrong word. A list of all earlier labels for each label would take 2 GB.
#[test]
fn the_search_in_a_long_case_statement_fits_a_submissions_memory() {
    let labels: String =
        (0..4096).map(|at| format!("{at}: y = {};\n", at * 7 + usize::from(at == 3))).collect();
    let rom = format!(
        "module rom(input [15:0] a, output reg [15:0] y); always @* case (a)\n\
        {labels}default: y = 0; endcase endmodule"
    );
    let sandbox = Sandbox::new();
    sandbox.write("class/rom/rom.v", rom).write("t.csv", "a,y\n1,7\n2,14\n3,21\n");
    sandbox.run("table --each class t.csv --search-time 20 --jobs 1").exits(1);
    assert_says(&sandbox.read("cosim-out/rom/report.txt"), "1. class/rom/rom.v:5");
}

/// Once the failure has its waves, only the search still compiles. This compiler then ends cosim.
#[test]
fn a_crash_of_the_search_leaves_the_verdict() {
    use std::os::unix::fs::PermissionsExt;
    for (signal, command) in [("ABRT", "class/alice"), ("KILL", "--each class")] {
        let sandbox = course();
        let path = std::env::var("PATH").unwrap();
        let compiler = format!(
            "#!/bin/sh\nif find '{}' -name '*.vcd' 2>/dev/null | grep -q .; then\n\
            kill -{signal} $PPID; exit 1; fi\nPATH='{path}' exec iverilog \"$@\"\n",
            sandbox.path("cosim-out").display(),
        );
        sandbox.write("class/alice/g.v", WRONG).write("bin/iverilog", compiler);
        let program = sandbox.path("bin/iverilog");
        std::fs::set_permissions(program, std::fs::Permissions::from_mode(0o755)).unwrap();
        let mut cosim = sandbox.command(&format!("table {command} t.csv --search-time 120"));
        let ran = cosim.env("PATH", format!("{}:{path}", sandbox.path("bin").display())).output();
        let ran = ran.unwrap();
        let report = String::from_utf8_lossy(&ran.stdout);
        assert_eq!(ran.status.code(), Some(1), "{report}");
        assert_says(&report, "`y` differs at cycle 0");
        let pages = files(&sandbox, "cosim-out");
        assert!(
            pages.iter().all(|(name, _)| !name.starts_with("table") || !name.ends_with("html"))
        );
    }
}
