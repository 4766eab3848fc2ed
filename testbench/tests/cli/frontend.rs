//! What the front ends do to a user's sources, as the commands show it.

use crate::support::{Sandbox, assert_says};
use std::io::Cursor;
use std::os::unix::fs::symlink;

#[test]
fn a_submission_may_take_no_file_from_outside_itself() {
    let sandbox = Sandbox::new();
    let module = |items: &str| format!("module m(input a, output y); {items} endmodule");
    let rom = |items: &str| module(&format!("reg rom [0:1]; assign y = rom[a]; {items}"));
    sandbox.write("t.csv", "a,y\n0,1\n1,0\n").write("ref/rom.hex", "1 0");
    sandbox.write("ref/m.v", module("assign y = !a;"));
    sandbox.write("class/own/m.v", rom("parameter F = \"d/rom.hex\"; initial $readmemh(F, rom);"));
    sandbox.write("class/own/d/real.hex", "1 0");
    sandbox.write("class/includes/m.v", "`include \"../../ref/m.v\"");
    sandbox.write("class/loads/m.v", rom("initial $readmemh(\"../own/d/real.hex\", rom);"));
    let joined = format!("{{\"{}\", \"/rom.hex\"}}", sandbox.path("ref").display());
    sandbox.write("class/joins/m.v", rom(&format!("initial $readmemh({joined}, rom);")));
    sandbox.write("class/table-link/m.v", rom("initial $readmemh(\"rom.hex\", rom);"));
    sandbox.write("class/file-link/notes", "").write("class/folder-link/notes", "");
    for (link, target) in [
        ("own/d/rom.hex", "class/own/d/real.hex"),
        ("own/unused", "t.csv"),
        ("table-link/rom.hex", "ref/rom.hex"),
        ("file-link/m.v", "ref/m.v"),
        ("folder-link/rtl", "ref"),
        ("whole", "ref"),
        ("single.v", "ref/m.v"),
    ] {
        symlink(sandbox.path(target), sandbox.path("class").join(link)).unwrap();
    }
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.add_symlink("m.v", "../ref/m.v", zip::write::SimpleFileOptions::default()).unwrap();
    sandbox.write("class/zipped.zip", zip.finish().unwrap().into_inner());

    let ran = sandbox.run("table --each class t.csv --out out --json").exits(2);
    let class: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!([&class["passed"], &class["unchecked"]], [1, 9], "{}", ran.stdout);
    for (name, file) in [
        ("includes", "ref/m.v is"),
        ("loads", "own/d/real.hex is"),
        ("joins", "may be"),
        ("table-link", "ref/rom.hex is"),
        ("file-link", "ref/m.v is"),
        ("folder-link", "ref/m.v is"),
        ("whole", "ref is"),
        ("single.v", "ref/m.v is"),
        ("zipped.zip", "ref/m.v is"),
    ] {
        let report = sandbox.read(&format!("out/{name}/report.txt"));
        assert_says(&report, &format!("{file} outside the submission"));
    }
    sandbox.run("table class/includes t.csv").exits(0);
}
