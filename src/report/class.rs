//! The verdicts on a whole class or a list of tests, as text, CSV, JSON and JUnit.

use super::junit::legal;
use super::text::{GREEN, RED, YELLOW};
use crate::Error;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

const LONGEST_REASON: usize = 300;

/// What one check says of itself, besides its exit status.
#[derive(Default, Serialize, Deserialize)]
pub struct Summary {
    pub reason: String,
    /// The design that was recognised.
    pub design: Option<String>,
    pub cycles_per_instruction: Option<f64>,
    /// The page of its first failure.
    pub html: Option<String>,
}

/// What a check in a process of its own leaves for the one that started it.
#[derive(Default, Serialize, Deserialize)]
pub struct Handover {
    pub summary: Summary,
    /// The arguments that repeat its first failure.
    pub repeat: Option<Vec<OsString>>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    Passed,
    Failed,
    Unchecked,
}

#[derive(Serialize)]
pub struct Row {
    pub name: String,
    /// The test, if the name is that of a submission that has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test: Option<String>,
    pub verdict: Mark,
    #[serde(flatten)]
    pub summary: Summary,
    pub seconds: f64,
    pub report: String,
    /// Holds its report and its page.
    #[serde(skip)]
    pub folder: PathBuf,
    #[serde(skip)]
    pub repeat: Option<Vec<OsString>>,
}

pub struct Class {
    pub passed: usize,
    pub failed: usize,
    pub unchecked: usize,
    /// What the rows are, which is their key in JSON.
    noun: &'static str,
    pub(super) rows: Vec<Row>,
}

impl Serialize for Class {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Class", 4)?;
        fields.serialize_field("passed", &self.passed)?;
        fields.serialize_field("failed", &self.failed)?;
        fields.serialize_field("unchecked", &self.unchecked)?;
        fields.serialize_field(self.noun, &self.rows)?;
        fields.end()
    }
}

impl Handover {
    pub fn save(&self, path: &Path) -> crate::Result<()> {
        let bytes = serde_json::to_vec(self).map_err(Error::new)?;
        std::fs::write(path, bytes).map_err(|e| Error::file("write", path, e))
    }
}

/// `text` with no line ends or other control characters.
fn one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_control() || c == ' ').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

impl Row {
    pub(super) fn title(&self) -> String {
        self.test.as_ref().map_or(self.name.clone(), |test| format!("{} / {test}", self.name))
    }

    pub(super) fn reason(&self) -> String {
        let line = one_line(&self.summary.reason);
        match line.char_indices().nth(LONGEST_REASON) {
            Some((end, _)) => format!("{}...", &line[..end]),
            None => line,
        }
    }
}

impl Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (style, word) = match self.verdict {
            Mark::Passed => (GREEN, "passed"),
            Mark::Failed => (RED, "FAILED"),
            Mark::Unchecked => (YELLOW, "unchecked"),
        };
        let design = self.summary.design.iter().map(|design| format!(" ({design})"));
        let reason = Some(self.reason()).filter(|reason| !reason.is_empty());
        let rest: String = design.chain(reason.map(|reason| format!(": {reason}"))).collect();
        write!(f, "{style}{word:9}{style:#} {}{rest}", one_line(&self.title()))
    }
}

impl Class {
    pub fn new(noun: &'static str, rows: Vec<Row>) -> Self {
        let count = |mark| rows.iter().filter(|one| one.verdict == mark).count();
        let [passed, failed, unchecked] = [Mark::Passed, Mark::Failed, Mark::Unchecked].map(count);
        Self { passed, failed, unchecked, noun, rows }
    }

    /// The first failure.
    pub fn handover(&self) -> Handover {
        let first = self.rows.iter().find(|row| row.verdict == Mark::Failed);
        Handover { repeat: first.and_then(|row| row.repeat.clone()), ..Handover::default() }
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        // Without this mark Excel reads the file in the machine's own encoding.
        out.write_all("\u{feff}".as_bytes())?;
        let mut table =
            csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(out);
        let header = "name verdict reason seconds report design cycles_per_instruction".split(' ');
        let has_tests = self.rows.iter().any(|row| row.test.is_some());
        table.write_record(header.chain(has_tests.then_some("test")))?;
        for one @ Row { name, test, verdict, summary, seconds, report, .. } in &self.rows {
            let [name, reason, report] = [name, &one.reason(), report].map(|text| as_text(text));
            let speed = summary.cycles_per_instruction.map(|cycles| format!("{cycles:.3}"));
            let seconds = format!("{seconds:.1}");
            let test = Vec::from_iter(test.as_deref().map(as_text));
            table.serialize((
                name,
                verdict,
                reason,
                seconds,
                report,
                &summary.design,
                speed,
                test,
            ))?;
        }
        table.flush()
    }

    pub fn write_junit(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut suite = TestSuite::new(if self.noun == "tests" { "tests" } else { "class" });
        for one in &self.rows {
            let mut status = match one.verdict {
                Mark::Passed => TestCaseStatus::success(),
                Mark::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
                Mark::Unchecked => TestCaseStatus::non_success(NonSuccessKind::Error),
            };
            status.set_message(legal(&one.reason()));
            let mut case = TestCase::new(legal(&one.title()), status);
            case.set_time(Duration::from_secs_f64(one.seconds));
            suite.add_test_case(case);
        }
        Report::new("cosim").add_test_suite(suite).serialize(out).map_err(io::Error::other)
    }
}

/// The last line of the report.
impl Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} passed, {} failed", self.passed, self.failed)?;
        if self.unchecked > 0 { write!(f, ", {} unchecked", self.unchecked) } else { Ok(()) }
    }
}

/// A spreadsheet takes a cell that starts with one of these signs for a formula.
fn as_text(cell: &str) -> String {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{cell}", if is_formula { "'" } else { "" })
}
