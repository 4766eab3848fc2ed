//! Folders as students keep them, each with the text that should come out.

use super::*;
use crate::hdl::Wanted;
use proptest::prelude::*;
use std::fs;

const TOP: &str = "module mips(input clk, input reset); alu a(.y(y)); endmodule";
const ALU: &str = "module alu(output y); assign y = 1; endmodule";
const OLD_ALU: &str = "module alu(output y); assign y = 0; endmodule";

fn penalty(module: &crate::hdl::Candidate) -> Option<(usize, usize)> {
    let has = |start: &str| module.ports.iter().any(|it| it.to_lowercase().starts_with(start));
    let fits = has("cl") && (has("rst") || has("reset"));
    fits.then_some((usize::from(module.name != "mips"), 0))
}

/// Finds the CPU among `files`, and gives `show`'s view of it and the notes, or else the error.
fn found<B: AsRef<[u8]>>(
    files: &[(&str, B)],
    top: Option<&str>,
    show: impl Fn(&mut dyn Sources, &Folder, &mut Vec<String>) -> Flat,
) -> String {
    let root = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = root.path().join(name);
        fs::create_dir_all(folder::home(&path)).unwrap();
        fs::write(path, bytes).unwrap();
    }
    let folder = Folder::scan(&[root.path().into()]).unwrap();
    let mut notes = Vec::new();
    let text = match crate::hdl::find(
        &folder,
        &Wanted { name: top.map(Into::into), ..Wanted::new("a clock and a reset", penalty) },
        &mut notes,
    ) {
        Ok(mut design) => show(&mut *design, &folder, &mut notes).text.replace('\n', " "),
        Err(error) => error.to_string(),
    };
    let text = [text.trim_start_matches("`timescale 1ns / 1ps").trim(), &notes.join("|")].join("|");
    let root = root.path().display().to_string();
    text.trim_end_matches('|').replace(&format!("{root}/"), "").replace(&root, "DIR")
}

fn flat(files: &[(&str, &str)]) -> String {
    found(files, None, |design, _, _| design.standard(Variant::AsWritten))
}

/// A CPU that consists of `body`, after `prelude`.
fn cpu_with(prelude: &str, body: &str) -> String {
    format!("{prelude}\nmodule mips(clk, reset);\n{body}\nendmodule")
}

fn body_of(text: &str) -> String {
    text.replace("module mips(clk, reset); ", "").replace(" endmodule", "")
}

#[test]
fn testbenches_and_dead_files_are_left_out() {
    let text = flat(&[
        ("mips.v", TOP),
        ("alu.v", ALU),
        ("tb.v", "`include \"mips.v\"\nmodule tb; mips uut(c, r); endmodule"),
        ("dead.v", "`include \"gone.v\"\nmodule dead(input clk, reset); gone g(`X); /* open"),
        ("loop.v", "`include \"loop.v\""),
        ("binary.v", "\0\0\0\x01"),
        ("._alu.v", OLD_ALU),
    ]);
    assert_eq!(text, format!("{ALU} {TOP}"));
}

#[test]
fn a_second_mips_loses_to_the_working_one() {
    let other = "module mips(input clk, input reset); endmodule";
    let broken = "module mips(input clk, input reset); gone g(); endmodule";
    for (name, text) in
        [("mips2.v", other), ("old/mips.v", other), ("a/mips.v", other), ("a.v", broken)]
    {
        let note = format!("`mips` is taken from mips.v, not from {name}");
        let found = flat(&[("mips.v", TOP), ("alu.v", ALU), (name, text)]);
        assert_eq!(found, format!("{ALU} {TOP}|{note}"));
    }
    let bench = ("mips.v", "module mips; endmodule");
    assert_eq!(flat(&[("cpu.v", TOP), ("alu.v", ALU), bench]), format!("{ALU} {TOP}"));
}

#[test]
fn a_second_submodule_loses_too() {
    let other_ports = "module alu(output z); endmodule";
    for (ours, name, text) in [
        ("alu.v", "alu2.v", OLD_ALU),
        ("src/alu.v", "alu - 副本.v", OLD_ALU),
        ("units.v", "p3/alu.v", OLD_ALU),
        ("units.v", "alu.v", other_ports),
    ] {
        let note = format!("`alu` is taken from {ours}, not from {name}");
        let found = flat(&[("mips.v", TOP), (ours, ALU), (name, text)]);
        assert_eq!(found, format!("{ALU} {TOP}|{note}"));
    }
    let including = format!("`include \"b.v\"\n`include \"b.v\"\n{TOP}");
    let found = flat(&[("mips.v", &including), ("b.v", ALU), ("alu.v", OLD_ALU)]);
    assert!(found.starts_with(ALU), "{found}");
}

#[test]
fn a_real_tie_is_an_error_that_lists_the_choices() {
    let files =
        [("a.v", "module a(clk, rst); endmodule"), ("b.v", "\nmodule b(Clk, rst_n); endmodule")];
    insta::assert_snapshot!(flat(&files), @"
    DIR has several possible tops. Check one of them:
      cosim check DIR --top a
      cosim check DIR --top b
    ");
    let named = |top| found(&files, Some(top), |design, _, _| design.standard(Variant::AsWritten));
    assert_eq!(named("b"), "module b(Clk, rst_n); endmodule");
    assert!(named("c").starts_with("no module in DIR is called `c`; the outermost are:\n  a"));
    let tie = flat(&[("mips.v", TOP), ("x.v", ALU), ("y.v", OLD_ALU)]);
    assert!(tie.starts_with("mips.v:1: `alu` is defined at x.v:1 and at y.v:1"), "{tie}");
}

#[test]
fn any_encoding_and_line_end_will_do() {
    // The second byte of the first character is a backslash in GBK.
    let gbk = b"`define ONE 1 // \x81\x5c\r\nmodule mips(clk, reset); /* \xbc\xd3 */\r\nwire w = `ONE;\r\nendmodule";
    let text = found(&[("MIPS.V", gbk)], None, |design, _, _| design.standard(Variant::AsWritten));
    assert_eq!(body_of(&text), "wire w = 1;");
}

#[test]
fn includes_are_found_as_windows_would_find_them() {
    for name in ["Def.v", r"D:\\co\\p4\\def.v", "../gone/def.v", "inc/def.v"] {
        let top = cpu_with(&format!("`include \"{name}\""), "`ifdef A yes; `else no; `endif");
        assert_eq!(body_of(&flat(&[("mips.v", &top), ("inc/def.v", "`define A")])), "yes;");
    }
}

#[test]
fn macros_expand_and_may_come_from_a_file_that_is_not_included() {
    let prelude = "`timescale 1ns/1ps\n`default_nettype none\n`define W 8\n\
        `define PICK(a, b) (a ? \\\n b : `W'd0) // why\n`define GONE\n`undef GONE";
    let body =
        "x = `PICK({p, q}, `FAR); `ifndef W no `elsif GONE no `else `ifdef W yes `endif `endif";
    let files = [
        ("mips.v", &*cpu_with(prelude, body)),
        ("z.vh", "`define FAR 7"),
        ("old.v", "`define FAR 6"),
    ];
    assert_eq!(body_of(&flat(&files)), "x = ({p, q} ? 7 : 8'd0); yes");
}

#[test]
fn a_fault_that_the_design_reaches_names_its_line() {
    for (prelude, body, message) in [
        ("", "x = `NOPE;", "mips.v:3: no file defines the macro `NOPE"),
        ("", "`include \"a.vh\"", "mips.v:3: cannot find the included file \"a.vh\""),
        ("`define A `A", "`A", "mips.v:3: includes or macros nest without end"),
        ("", "/* x", "mips.v:3: this comment is never closed"),
    ] {
        assert_eq!(flat(&[("mips.v", &cpu_with(prelude, body))]), message);
    }
    let doubling: String = (1..40).map(|n| format!("`define M{n} `M{0} `M{0}\n", n - 1)).collect();
    let error = flat(&[("mips.v", &cpu_with(&format!("`define M0\n{doubling}"), "`M39"))]);
    assert!(error.contains("more than 6000000 tokens"), "{error}");
    let long = format!("`define M0 \"{}\"\n{doubling}", "x".repeat(100_000));
    let error = flat(&[("mips.v", &cpu_with(&long, "`M16"))]);
    assert!(error.starts_with("mips.v:43: more than 67108864 bytes"), "{error}");
}

#[test]
fn loads_are_redirected_and_nothing_is_written() {
    let body = r#"$readmemh("data.txt", dm); $readmemb(`P, im, 0); $readmemh("handler.txt", im, 9);
        $readmemh("k.hex", k); f = $fopen("/a/log"); $dumpvars; $writememh("x", dm);"#;
    let files = [("mips.v", &*cpu_with(r#"`define P "C:\\p4\\test1.txt""#, body)), ("k.hex", "")];
    let text = found(&files, None, |design, folder, notes| {
        notes.extend(design.verilog_mut().unwrap().redirect_program());
        notes.extend(design.gather(folder).unwrap());
        design.standard(Variant::AsWritten)
    });
    insta::assert_snapshot!(body_of(&text), @r#"$readmemh("data.txt", dm); $readmemh("cosim-program.txt" , im, 0); $write("") ; $readmemh("k.hex", k); f = $fopen("\057dev\057null") ; $write("") ; $write("") ;|C:\\p4\\test1.txt|mips.v:3: cannot find the file data.txt"#);
}

#[test]
fn a_simulator_s_message_is_given_the_user_s_file_and_line() {
    found(&[("mips.v", cpu_with("// one\n// two", "wire w;"))], None, |design, _, _| {
        let flat = design.standard(Variant::AsWritten);
        let message = flat.map.translate("%Error: /cache/a/design.v:3:7: no; design.v:99: far");
        assert!(message.ends_with("/mips.v:4: no; design.v:99: far"), "{message}");
        flat
    });
}

proptest! {
    #![proptest_config(crate::formats::quick_and_seeded())]
    #[test]
    fn no_text_makes_it_panic(body in r#"(module |endmodule |`define |`ifdef |`else |`endif |`include |`a|a |for |\$readmemh|\$fopen|<=|/\*|[()\[\]#.,;:"'\\é\n]){0,50}"#) {
        found(&[("mips.v", cpu_with("", &body))], None, |design, folder, notes| {
            design.verilog_mut().unwrap().redirect_program();
            notes.extend(design.gather(folder).unwrap());
            design.verilog().unwrap().for_verilator()
        });
    }

    #[test]
    fn tokens_written_out_read_back_the_same(text in r#"([a-z0-9$'<=:()/ \n]|"s t"|/\* \*/){0,60}"#) {
        let texts = |tokens: &[Token]| tokens.iter().map(|t| t.text.clone()).collect::<Vec<_>>();
        let tokens = lex::tokens("f".as_ref(), &text);
        let again = lex::tokens("f".as_ref(), flat::write(&tokens).0.trim_start_matches("`timescale 1ns / 1ps"));
        prop_assert_eq!(texts(&tokens), texts(&again));
    }
}
