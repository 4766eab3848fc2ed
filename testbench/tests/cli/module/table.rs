use super::*;

const ADDER: &str = "module add(input [7:0] A, B, output [7:0] Sum, output Cout); assign {Cout, Sum} = A + B; endmodule";

fn adder_with(table: impl AsRef<[u8]>) -> crate::support::Ran {
    Sandbox::new().write("mine/add.v", ADDER).write("t.csv", table).run("table mine t.csv")
}

#[test]
fn a_wrong_module_is_told_the_line_of_the_table() {
    let sandbox = counters();
    sandbox.run("table right tests.csv").exits(0);
    let report = sandbox.run("table wrong tests.csv").exits(1).stdout;
    assert_says(&report, "`carry` differs at cycle 10, in tests.csv:12");
    sandbox.repeat(&report).exits(1);
    sandbox.run_with_input("table wrong -", sandbox.read("tests.csv")).exits(1);
}

/// Each has a sum of 44 in some form, which the test then spoils.
#[test]
fn tables_are_read_however_they_were_saved() {
    let forms = [
        ("A,B,Sum,Cout\n200,100,44,1\n", "44"),
        ("\u{feff}A;B;Sum;Cout\r\n0xC8;0b1100100;44;1\r\n;;;\r\n", "44"),
        ("\"A\"\t\"B\"\t\"Sum\"\t\"Cout\"\n200\t100\t\"44\"\tx\n", "44"),
        ("time, A, B, Sum, Cout,\n0, 200, 100, 44, 1,\n1, x, x, x, x,\n", "44"),
        ("# an adder\nA[8] B[8] Sum[8] Cout\n1100_1000 0o144 0x2c 1\n-1 1 0000xxxx <DC>\n", "2c"),
        ("A[8] B[8] Sum[8] <set> <seq>\n200 100 44 1 1\n1 1 2 1 2\n", "44"),
    ];
    for (table, sum) in forms {
        adder_with(table).exits(0);
        adder_with(
            table
                .replace(&format!(" {sum}"), " 45")
                .replace(&format!("{sum},"), "45,")
                .replace(&format!("{sum};"), "45;")
                .replace(&format!("{sum}\""), "45\"")
                .replace("0x2c", "0x2d"),
        )
        .exits(1);
    }
    let wide = format!("\u{feff}{}", forms[0].0)
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect::<Vec<_>>();
    adder_with(wide).exits(0);
}

#[test]
fn a_mistake_in_a_table_names_its_line_and_gives_no_verdict() {
    let mistakes = [
        ("A,B,Summ\n1,1,3\n", "t.csv:1", "Summ"),
        ("A,B,Sum\n1,1,3\n256,0,0\n", "t.csv:3", "256"),
        ("A,B,Sum\n1,1,3\n1,1\n", "t.csv:3", "cell"),
        ("A,B,Sum\n1,1,3\n1,1,two\n", "t.csv:3", "two"),
        ("A,B,Sum\n1,1,2\n#REF!,1,3\n", "t.csv:3", "#REF!"),
        ("A,Sum\n1,1\n", "t.csv:1", "`B`"),
        ("A,B,Sum\n1,1,x\n", "t.csv:1", "checks nothing"),
        ("A,B,Sum\n", "t.csv:1", "no rows"),
    ];
    for (table, place, cause) in mistakes {
        let ran = adder_with(table).refused(place).refused(cause);
        assert!(!ran.stdout.contains("FAILED"));
    }
}

#[test]
fn a_clock_column_that_changes_drives_the_clock() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "clk,d,q\n0,1,x\n1,1,x\n0,1,1\n0,0,1\n1,0,1\n0,0,0\n");
    for (edge, status) in [("negedge", 0), ("posedge", 1)] {
        sandbox.write(
            "mine/m.v",
            format!("module m(input clk, d, output reg q); always @({edge} clk) q <= d; endmodule"),
        );
        sandbox.run("table mine t.csv").exits(status);
    }
}

#[test]
fn the_last_row_of_a_long_table_counts() {
    let rows: String = (0..200_000)
        .map(|n| format!("{},{},{}\n", n % 256, n / 1000, (n + n / 1000) % 256))
        .collect();
    assert_says(&adder_with(format!("A,B,Sum\n{rows}1,1,3\n")).exits(1).stdout, "t.csv:200002");
}
