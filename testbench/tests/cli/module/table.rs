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

/// Checks a module with these `ports` and this `body` against `table`.
fn checked(ports: &str, body: &str, table: &str) -> crate::support::Ran {
    let module = format!("module m({ports}); {body} endmodule");
    Sandbox::new().write("m.v", module).write("t.txt", table).run("table m.v t.txt")
}

#[test]
fn a_row_holds_for_any_value_of_an_x_input() {
    let gate = |y| {
        checked("input a, b, output y", &format!("assign y = {y};"), "a b y\n0 x 0\nx 0 0\n1 1 1\n")
    };
    assert_says(&gate("a & b").exits(0).stdout, "every value, in 5 rows");
    assert_says(&gate("b").exits(1).stdout, "t.txt:2, with a value other than 0");

    let wide = |y| checked("input [63:0] a, output y", &format!("assign y = {y};"), "a,y\nx,0\n");
    assert_says(&wide("0").exits(0).stdout, "so 16384 are tried");
    for rare in ["&a", "a[9:0] == 777", "a[63:56] == 8'ha5"] {
        wide(rare).exits(1);
    }

    let register = |next| {
        let body = format!("always @(posedge clk) q <= {next};");
        checked("input clk, en, d, output reg q", &body, "en,d,q\n1,0,x\n0,x,0\n0,x,0\n0,0,0\n")
    };
    register("en ? d : q").exits(0);
    register("d").exits(1);
}

/// In Logisim-evolution the clock changes once before each further row of a set, and before its inputs.
#[test]
fn a_test_vector_ticks_between_the_rows_of_a_set() {
    let counter = |step: u32, table: &str| {
        let body = format!("always @(posedge clk) if (en) n <= n + {step};");
        checked("input clk, en, output reg [3:0] n = 0", &body, table)
    };
    let unclocked = "en n[4] <set> <seq>\n1 0 1 1\n0 1 1 2\n0 1 1 3\n1 1 1 4\n1 0 2 1\n1 1 2 2\n";
    let clocked = "<clk> en n[4] <set> <seq>\n0 1 0 1 1\n1 1 1 1 2\n0 1 1 1 3\n1 1 2 1 4\n";
    for table in [unclocked, clocked] {
        counter(1, table).exits(0);
        counter(2, table).exits(1);
    }
    counter(1, &clocked.replace("\n0 1 1", "\n1 1 1")).refused("t.txt:4: <clk> must be 0");
    counter(1, "en n[4]\n1 0\n1 1\n1 2\n").refused("each row starts from power-up");
    counter(2, "en n[4]\n1 0\n1 1\n1 2\n").exits(1);
    counter(1, "en,n,<repeat>\n1,x,5\n0,5,2\n").exits(0);
    counter(1, "en,n,<repeat>\n1,x,6\n0,5,2\n").exits(1);
    counter(1, "en,n,<repeat>\n1,0,0\n").refused("from 1 to");
}

#[test]
fn a_table_that_can_be_read_in_two_ways_blames_no_right_module() {
    let flip_flop = |next| {
        let body = format!("always @(posedge clk) q <= {next};");
        checked("input clk, d, output reg q", &body, "d q\n1 x\n0 1\n1 0\n")
    };
    assert_says(&flip_flop("d").exits(0).stdout, "as one clock cycle in each row");
    flip_flop("!d").exits(1);

    let add = |step: u32, rows: &str| {
        let body = format!("assign y = a + {step};");
        checked("input [3:0] a, output [3:0] y", &body, &format!("a,y\n{rows}"))
    };
    let binary = "0000,0001\n0001,0010\n0010,0011\n";
    assert_says(&add(1, binary).exits(0).stdout, "binary numbers for `a`, `y`");
    add(2, binary).exits(1);
    add(1, "0009,0010\n0011,0012\n").exits(0);
    add(1, "0,1\n1,10\n10,11\n").refused("was read with decimal numbers");
    for error in ["#N/B", "#YOK", "#Н/Д", "####", "\"#N/B\""] {
        add(1, &format!("1,2\n{error},9\n")).refused("t.txt:3");
    }
    add(1, "1,2\n#3,9\n# N/B, 9\n#note,9\n####\n").exits(0);
}

#[test]
fn an_x_is_excused_only_until_a_reset_could_have_ended_it() {
    let flag = |body: &str, rows: &str| {
        let body = format!("reg r, s; always @(posedge clk) {body}");
        checked("input clk, rst, d, output q", &body, &format!("rst,d,q\n{rows}"))
    };
    let right = "r <= rst ? 0 : d; assign q = r;";
    let rows = "1,0,0\n0,1,0\n0,0,1\n";
    assert_says(&flag(right, rows).exits(0).stderr, "`q` is unknown at power-up");
    flag("r <= rst ? 1 : d; assign q = r;", "1,0,1\n0,0,1\n0,0,0\n").exits(0);
    let two_stages = "begin s <= rst ? 0 : d; r <= s; end assign q = r;";
    flag(two_stages, "1,0,0\n1,0,0\n0,1,0\n0,0,0\n0,0,1\n").exits(0);

    let unreset = "if (!rst) r <= d; assign q = r;";
    assert_says(&flag(unreset, rows).exits(1).stdout, "t.txt:3");
    flag(unreset, "1,0,x\n1,0,0\n0,1,x\n0,0,1\n").exits(1);
    let stuck = "r <= rst ? 0 : r & d; assign q = r;";
    flag(stuck, "0,1,0\n0,1,0\n1,0,0\n0,0,0\n").exits(0);
    flag(stuck, "0,1,x\n0,1,0\n1,0,0\n0,0,0\n").exits(1);
    flag("r <= rst ? 0 : d; assign q = rst ? 1'bx : r;", rows).exits(1);
    flag("r <= rst ? 0 : d; assign q = r | rst;", rows).exits(1);

    let toggle = |rows: &str| {
        let body = "always @(posedge clk) q <= q ^ t;";
        checked("input clk, t, output reg q", body, &format!("t,q\n{rows}"))
    };
    assert_says(&toggle("1,0\n0,1\n1,1\n").exits(0).stderr, "starting at 0");
    assert_says(&toggle("1,0\n0,1\n1,0\n").exits(1).stdout, "t.txt:4");
    toggle("1,1\n0,0\n").exits(1);
}
