//! Outcomes as JUnit XML: one suite for each design.

use super::{Outcome, Verdict, text};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use std::io::{self, Write};
use std::time::Duration;

/// A `gap` is the reason why the run as a whole has no verdict.
pub fn write(outcomes: &[Outcome], gap: Option<&str>, out: &mut dyn Write) -> io::Result<()> {
    let mut report = Report::new("cosim");
    for group in outcomes.chunk_by(|a, b| a.design == b.design) {
        let mut suite = TestSuite::new(group[0].design);
        suite.add_test_cases(group.iter().map(test_case));
        report.add_test_suite(suite);
    }
    if let Some(gap) = gap {
        let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
        status.set_message(legal(gap));
        let mut suite = TestSuite::new("verdict");
        suite.add_test_case(TestCase::new("unchecked", status));
        report.add_test_suite(suite);
    }
    report.serialize(out).map_err(io::Error::other)
}

fn test_case(outcome: &Outcome) -> TestCase {
    let status = match &outcome.verdict {
        Verdict::Passed => TestCaseStatus::success(),
        Verdict::Skipped(reason) | Verdict::Unchecked(reason) => {
            let mut status = TestCaseStatus::skipped();
            status.set_message(legal(reason));
            status
        }
        Verdict::Failed(finding) => {
            let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
            status.set_message(legal(&text::headline(&finding.problem)));
            status.set_type(finding.problem.kind());
            status.set_description(legal(&text::plain(&text::report(outcome))));
            status
        }
    };
    let mut case = TestCase::new(legal(&outcome.name), status);
    case.set_classname(legal(outcome.file.as_deref().unwrap_or(outcome.design)));
    case.set_time(Duration::from_secs_f64(outcome.seconds));
    case
}

/// The writer drops control characters, but not these two, which XML forbids as well.
pub(super) fn legal(text: &str) -> String {
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
