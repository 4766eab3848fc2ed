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

#[test]
fn forms_that_one_simulator_refuses_run_on_both() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "t.csv",
        "rst,a,y,busy,up,down\n1,0,x,x,x,x\n0,3,0,0,1,1\n0,1,2,1,2,0\n0,0,1,0,3,3\n",
    );
    sandbox.write(
        "m.sv",
        "module m(input clk, rst, input [1:0] a, output [1:0] y, output busy,
                  output reg [1:0] up = 0, down = 2);
           wire busy = held === 2'bz;
           assign y = state;
           typedef enum logic [1:0] {A, B, C} state_t;
           state_t state;
           wire [1:0] held;
           stage stage(clk, a == 3 ? 2'bz : a, held);
           always @(posedge clk) begin
             state <= rst ? A : a==2'd3?C:B;
             up <= up + 1;
             down <= down - 1;
           end
         endmodule
         module stage(input clk, input [1:0] d, output reg [1:0] q);
           always @(posedge clk) q <= d;
         endmodule",
    );
    for simulator in ["icarus", "verilator"] {
        sandbox.run(&format!("table m.sv t.csv --sim {simulator}")).exits(0);
    }
}

#[test]
fn delays_count_in_the_unit_of_their_module_and_get_time_to_pass() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "d,q\n1,x\n0,1\n1,0\n0,1\n");
    let run = |before: &str, items: &str| {
        let text = format!("{before}\nmodule f(input clk, d, output logic q); {items} endmodule");
        sandbox.write("f/f.sv", text).run("table f t.csv --sim icarus --out out")
    };
    let delayed = |delay: &str| format!("always @(posedge clk) q <= #{delay} d;");
    run("`timescale 1ps/1ps", &delayed("100000")).exits(0);
    run("`timescale 1us/1ns", &delayed("2")).exits(0);
    run("`timescale 1us/1ns", &delayed("2 !")).exits(1);
    run("`timescale 1s/1s", &format!("timeunit 1ns; timeprecision 1ps; {}", delayed("1"))).exits(0);
    run("timeunit 1ms;", &delayed("1")).refused("the delays of `f` add up to 1000 us");
    let chain = "wire [40:0] w; reg r; always @(posedge clk) r <= d; assign w[0] = r, q = w[40];
        for (genvar i = 0; i < 40; i++) buf #9 (w[i + 1], w[i]);";
    run("", chain).exits(0);

    // `late` is over within `#1` only if that is a nanosecond.
    sandbox.write(
        "f/late.v",
        "`timescale 1ps/1ps\nmodule late(input a, output y); assign #500 y = a; endmodule",
    );
    let items = "reg r; wire w; always @(posedge clk) r <= d; late late(r, w);
        always @(posedge clk) #1 q = w;";
    run("`timescale 1ns/1ns", items).exits(0);
    run("`timescale 100ps/1ps", items).exits(1);
}
