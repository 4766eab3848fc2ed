//! The search for the guilty line, and the page of a failure.

use crate::support::{Sandbox, assert_says, failure};
use serde_json::{Value, json};

/// Long enough for a busy machine. A search that finds its fix ends sooner.
const PATIENT: &str = "--search-time 120 --json";

const LOCK: &str =
    "module lock(input clk, rst, input [3:0] key, output open, output reg [3:0] tries);
  reg [1:0] stage;
  wire [3:0] wanted;
  code code(.stage(stage), .digit(wanted));
  assign open = stage == 3;
  always @(posedge clk)
    if (rst) begin
      stage <= 0;
      tries <= 0;
    end else if (!open) begin
      stage <= key == wanted ? stage + 1 : 0;
      tries <= tries + 1;
    end
endmodule
`define LAST 4'd9
module code(input [1:0] stage, output [3:0] digit);
  assign digit = stage[1] ? `LAST : {3'b010, stage[0]};
endmodule
";

fn locks(from: &str, to: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    assert_eq!(LOCK.matches(from).count(), 1);
    // With the reference on other lines, the search cannot just compare the two texts.
    sandbox
        .write("right/lock.v", LOCK.replace(";\n", "; "))
        .write("mine/lock.v", LOCK.replace(from, to));
    sandbox
}

fn lines(failure: &Value) -> Vec<u64> {
    failure["suspects"]
        .as_array()
        .unwrap()
        .iter()
        .map(|suspect| suspect["line"].as_u64().unwrap())
        .collect()
}

#[test]
fn a_slip_is_named_and_its_fix_passes() {
    let slips = [
        ("tries + 1", "tries - 1", 12),
        ("4'd9", "4'd8", 15),
        ("stage[0]}", "stage[1]}", 17),
        ("(!open)", "(open)", 10),
    ];
    for (right, wrong, line) in slips {
        let sandbox = locks(right, wrong);
        let failure = failure(&sandbox.run(&format!("diff right mine {PATIENT}")).exits(1));
        assert!(lines(&failure).len() <= 5 && lines(&failure)[0] == line, "{failure:#}");
        let fix = &failure["fix"];
        let text = sandbox.read("mine/lock.v");
        assert_eq!((&fix["file"], &fix["line"]), (&json!("mine/lock.v"), &json!(line)));
        assert_eq!(text, LOCK.replace(right, wrong), "the user's file must stay as it is");
        sandbox.write(
            "mine/lock.v",
            text.replace(fix["old"].as_str().unwrap(), fix["new"].as_str().unwrap()),
        );
        sandbox.run("diff right mine --seed 77").exits(0);
    }
}

/// No small edit fixes any of these, so only the look of the source can tell.
#[test]
fn a_sign_in_the_source_names_the_line() {
    const UNIT: &str =
        "module unit(input clk, rst, input [1:0] op, input [7:0] a, b, output reg [7:0] y);
  reg [7:0] sum, mixed;
  always @(posedge clk)
    if (rst) begin
      sum <= 0;
      mixed <= 0;
      y <= 0;
    end else begin
      sum <= sum + a * b + 8'd37;
      mixed <= {a[2:0], b[7:3]} ^ sum;
      (* parallel_case *)
      case (op)
        2'd0: y <= a + b;
        2'd1: y <= {a[3:0], b[3:0]} - mixed;
        2'd2: y <= a[0] ? b * 8'd3 + sum : ~b;
        default: y <= mixed;
      endcase
    end
endmodule
";
    let slips = [
        ("2'd1: y <= {a[3:0], b[3:0]} - mixed;", "", 15, "no label for the value 1"),
        ("sum <= sum + a * b + 8'd37;", "", 10, "`sum` never gets a new value"),
        ("y <= {a[3:0], b[3:0]} - mixed;", "begin end", 14, "gives `y` no value"),
        ("{a[3:0], b[3:0]} - mixed", "8'd90", 14, "a fixed number"),
        ("{a[2:0], b[7:3]} ^ sum", "mixed", 10, "no new value"),
        ("a[0] ? b * 8'd3 + sum", "1'b1 ? b * 8'd5 - sum", 15, "a number decides"),
    ];
    for (right, wrong, line, reason) in slips {
        let sandbox = Sandbox::new();
        sandbox
            .write("right.v", UNIT.replace(";\n", "; "))
            .write("mine.v", UNIT.replace(right, wrong));
        let ran = sandbox.run(&format!("diff right.v mine.v --sim icarus {PATIENT}")).exits(1);
        let suspects = failure(&ran)["suspects"].clone();
        let own = suspects.as_array().unwrap().iter().find(|suspect| suspect["line"] == line);
        assert_says(
            own.unwrap_or_else(|| panic!("{suspects:#}"))["reason"].as_str().unwrap(),
            reason,
        );
    }
}

#[test]
fn an_archive_gets_its_fix_too() {
    let sandbox = locks("tries + 1", "tries - 1");
    let mut zip = zip::ZipWriter::new(std::fs::File::create(sandbox.path("mine.zip")).unwrap());
    zip.start_file("lock.v", zip::write::SimpleFileOptions::default()).unwrap();
    std::io::Write::write_all(&mut zip, sandbox.read("mine/lock.v").as_bytes()).unwrap();
    zip.finish().unwrap();
    let failure = failure(&sandbox.run(&format!("diff right mine.zip {PATIENT}")).exits(1));
    assert_says(failure["fix"]["new"].as_str().unwrap(), "tries + 1");
}

#[test]
fn two_mistakes_get_no_fix_and_the_report_says_that_it_is_not_sure() {
    let sandbox = locks("tries + 1", "tries - 1");
    sandbox.write("mine/lock.v", sandbox.read("mine/lock.v").replace("4'd9", "4'd8"));
    let failure = failure(&sandbox.run("diff right mine --search-time 6 --json").exits(1));
    assert!(failure["fix"].is_null() && failure["doubt"].is_string(), "{failure:#}");
}

#[test]
fn in_a_revision_the_changed_line_is_named_though_no_small_edit_fixes_it() {
    let sandbox = locks("{3'b010, stage[0]}", "4'd6 ^ stage");
    sandbox.write("right/lock.v", LOCK);
    let ran = sandbox.run("diff right mine --search-time 6 --json").exits(1);
    assert_eq!(lines(&failure(&ran))[0], 17);
    assert!(!ran.stdout.contains("3'b010"), "the reference may be a secret");
}

#[test]
fn a_table_gets_suspects_but_no_fix_since_it_has_no_fresh_cases() {
    let sandbox = locks("tries + 1", "tries - 1");
    sandbox.run("diff right right --save-table t.csv").exits(0);
    let failure = failure(&sandbox.run(&format!("table mine t.csv {PATIENT}")).exits(1));
    assert!(failure["fix"].is_null() && lines(&failure)[0] == 12, "{failure:#}");
}

#[test]
fn with_no_search_the_page_names_no_line() {
    let sandbox = locks("tries + 1", "tries - 1");
    let failure = failure(&sandbox.run(&format!("diff right mine --no-search {PATIENT}")).exits(1));
    assert!(failure["fix"].is_null() && lines(&failure).is_empty(), "{failure:#}");
    let page = sandbox.read(failure["html"].as_str().unwrap());
    assert!(page.contains("observed") && !page.contains("tries - 1"));
}

#[test]
#[cfg_attr(not(chromium), ignore = "needs Chromium")]
fn the_page_keeps_source_as_text_and_shows_the_values_of_the_chosen_cycle() {
    let markup = "</script></td><img src=x onerror=document.body.remove()>";
    let sandbox = locks("tries + 1;", &format!("tries + 2; // {markup}"));
    std::fs::rename(sandbox.path("mine/lock.v"), sandbox.path("mine/<i>\"&.v")).unwrap();
    let failure = failure(&sandbox.run(&format!("diff right mine {PATIENT}")).exits(1));
    let page = sandbox.read(failure["html"].as_str().unwrap());
    assert!(page.len() < 2 << 20 && !page.contains("://"));
    // This is what an arrow key does to the slider.
    let probe = "<script>
      const text = () => document.querySelector('tr.first').textContent;
      const input = document.getElementById('cycle'), atFailure = text();
      input.focus(); input.stepDown(); input.dispatchEvent(new Event('input'));
      document.title = [document.querySelectorAll('img, i').length, document.activeElement.id, atFailure, text()].join('|');
    </script>";
    sandbox.write("page.html", page + probe);
    let mut chromium = assert_cmd::Command::new("chromium");
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--user-data-dir=profile",
    ]);
    chromium
        .arg("--dump-dom")
        .arg(sandbox.path("page.html"))
        .current_dir(sandbox.path(""))
        .env("HOME", sandbox.path(""));
    let dom = String::from_utf8(
        chromium.timeout(std::time::Duration::from_secs(120)).output().unwrap().stdout,
    )
    .unwrap();
    let title = dom
        .split_once("<title>")
        .and_then(|(_, rest)| rest.split_once("</title>"))
        .expect("the page loads")
        .0;
    let ["0", "cycle", at_failure, before] = title.split('|').collect::<Vec<_>>()[..] else {
        panic!("{title}")
    };
    assert_says(at_failure, &markup.replace('<', "&lt;").replace('>', "&gt;"));
    assert_says(at_failure, "tries=2");
    assert_says(before, "tries=0");
}
