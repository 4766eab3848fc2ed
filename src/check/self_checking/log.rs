//! What the log of a testbench says.

use crate::engine::Tool;
use crate::hdl::testbench::{Sign, quote};
use crate::request::TestbenchOptions;
use std::collections::VecDeque;
use std::ops::ControlFlow;

/// So many lines of the log are shown with a failure, and so many characters of each.
const SHOWN_LINES: usize = 8;
const SHOWN_CHARACTERS: usize = 200;
const NO_FILE: &str = "`$fopen` could not open a file. It must exist, and its whole name must stand in the source as one string";

pub struct Log<'a> {
    options: &'a TestbenchOptions,
    tool: Tool,
    signs: [String; Sign::ALL.len()],
    /// The mark around the testbench's own text, if it has one. Then what stands between two such
    /// marks in this line, and whether one is open.
    quote: Option<String>,
    quoted: String,
    is_in_quote: bool,
    /// What was printed before a sign, and belongs to the next line.
    unfinished: String,
    pub last_lines: VecDeque<String>,
    pub checks: u64,
    pub has_passed: bool,
    /// Who has ended the simulation, if anyone.
    pub ending: Option<Sign>,
    pub failure: Option<String>,
    /// The first line that reads like a failure, though nothing makes it one.
    pub complaint: Option<String>,
    /// A line after which the run says nothing of the design.
    pub trouble: Option<String>,
}

/// One line of a simulator's output.
enum Line<'a> {
    Printed(&'a str),
    Failure,
    /// VHDL-93 has no other way to stop than an assertion of the severity `failure`.
    Fatal(&'a str),
    Trouble,
    /// The simulator speaks of itself.
    Remark,
}

fn read(tool: Tool, line: &str) -> Line<'_> {
    let has = |signs: &[&str]| signs.iter().any(|sign| line.contains(sign));
    let report = line.split_once("design.vhd:").and_then(|(_, rest)| rest.split_once(":@"));
    match (tool, report.and_then(|(_, rest)| rest.split_once("): "))) {
        (Tool::Ghdl, Some((kind, text))) if kind.ends_with(" failure") => Line::Fatal(text),
        (Tool::Ghdl, Some((kind, _))) if kind.ends_with(" error") => Line::Failure,
        (Tool::Ghdl, Some((_, text))) => Line::Printed(text),
        (Tool::Ghdl, None) if has(&[":error:"]) && has(&["design.vhd:"]) => Line::Failure,
        (Tool::Ghdl, None) if has(&[":error:", "by --stop-delta"]) => Line::Trouble,
        (Tool::Ghdl, None) if has(&["simulation finished @", "simulation stopped @"]) => {
            Line::Remark
        }
        (Tool::Ghdl, None) => Line::Printed(line),
        _ if has(&["Unable to open", "file not found"]) && has(&["$readmem"]) => Line::Trouble,
        _ if has(&[
            "ERROR: design.v:",
            "FATAL: design.v:",
            "%Error: design.v:",
            "%Fatal: design.v:",
        ]) =>
        {
            if has(&[": $readmem", "did not converge"]) {
                Line::Trouble
            } else {
                Line::Failure
            }
        }
        _ if has(&["$finish called at", ": Verilog $finish"]) => Line::Remark,
        (Tool::Verilator, _) if line.starts_with("- Verilator:") || line.starts_with("- S i m") => {
            Line::Remark
        }
        _ => Line::Printed(line),
    }
}

/// A word for a failure counts at the start of a line, or in capitals, but not with a count of 0.
fn complains(line: &str) -> bool {
    const WORDS: [&str; 6] = ["FAIL", "FAILED", "FAILURE", "ERROR", "MISMATCH", "WRONG"];
    let words: Vec<_> =
        line.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.iter().enumerate().any(|(at, word)| {
        let is_none = words[at + 1..] == ["0"] || matches!(words[..at], [.., "0" | "NO" | "no"]);
        let is_first = at == 0 && WORDS.iter().any(|it| it.eq_ignore_ascii_case(word));
        (is_first || WORDS.contains(word)) && !is_none
    })
}

impl<'a> Log<'a> {
    pub fn new(options: &'a TestbenchOptions, tool: Tool, is_quoted: bool) -> Self {
        Self {
            options,
            tool,
            signs: Sign::ALL.map(Sign::text),
            quote: is_quoted.then(quote),
            quoted: String::new(),
            is_in_quote: false,
            unfinished: String::new(),
            last_lines: VecDeque::new(),
            checks: 0,
            has_passed: false,
            ending: None,
            failure: None,
            complaint: None,
            trouble: None,
        }
    }

    /// Breaks once the rest of the log cannot matter.
    pub fn take(&mut self, line: &str) -> ControlFlow<()> {
        let ends = |(sign, text): (Sign, &String)| Some((sign, line.strip_suffix(&**text)?));
        let Some((sign, before)) = Sign::ALL.into_iter().zip(&self.signs).find_map(ends) else {
            let whole = std::mem::take(&mut self.unfinished) + line;
            let plain = self.without_quotes(whole);
            return self.judge(&plain);
        };
        if self.tool != Tool::Ghdl && self.unfinished.len() < 1 << 20 {
            self.unfinished += before;
        }
        if sign == Sign::Checked {
            self.checks += 1;
            return ControlFlow::Continue(());
        } else if sign == Sign::NoFile {
            self.trouble = Some(NO_FILE.into());
            return ControlFlow::Break(());
        }
        self.ending.get_or_insert(sign);
        self.take("")
    }

    fn without_quotes(&mut self, line: String) -> String {
        let Some(quote) = &self.quote else { return line };
        self.quoted.clear();
        for (nth, part) in line.split(quote).enumerate() {
            self.is_in_quote ^= nth > 0;
            self.quoted.extend(self.is_in_quote.then_some(part));
        }
        line.replace(quote, "")
    }

    fn judge(&mut self, line: &str) -> ControlFlow<()> {
        let TestbenchOptions { pass, fail, .. } = self.options;
        let plain = |c: char| if c.is_control() { ' ' } else { c };
        let shown = || line.trim().chars().take(SHOWN_CHARACTERS).map(plain).collect::<String>();
        match read(self.tool, line) {
            Line::Printed(text) | Line::Fatal(text) if fail.iter().any(|it| text.contains(it)) => {
                self.failure = Some(shown())
            }
            Line::Fatal(text) if pass.as_ref().is_some_and(|pass| text.starts_with(pass)) => {
                self.has_passed = true;
                self.ending = Some(Sign::Finished);
                return ControlFlow::Break(());
            }
            Line::Failure | Line::Fatal(_) => self.failure = Some(shown()),
            Line::Trouble => self.trouble = Some(shown()),
            Line::Printed(text) if !text.trim().is_empty() => {
                let own = if self.quote.is_some() { &self.quoted } else { text };
                self.has_passed |= pass.as_ref().is_some_and(|pass| own.contains(pass));
                if fail.is_empty() && self.complaint.is_none() && complains(text) {
                    self.complaint = Some(shown());
                }
                self.last_lines.push_back(shown());
                if self.last_lines.len() > SHOWN_LINES {
                    self.last_lines.pop_front();
                }
            }
            Line::Printed(_) | Line::Remark => {}
        }
        match self.failure.is_some() || self.trouble.is_some() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}
