//! Outcomes as JSON. Its form is a promise: add fields, never change one.

use super::class::Mark;
use super::{Finding, Fix, Found, Note, Outcome, Reach, Timing, Totals, Verdict, text};
use serde::Serialize;

#[derive(Serialize)]
pub struct Document<'a> {
    pub verdict: Mark,
    /// Why there is no verdict.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(flatten)]
    pub totals: Totals,
    pub warnings: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub found: &'a Option<Found>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timing: &'a Option<Timing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proved: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: &'a Option<Reach>,
    pub cases: Vec<Case<'a>>,
}

#[derive(Serialize)]
pub struct Case<'a> {
    design: &'a str,
    name: &'a str,
    file: &'a Option<String>,
    #[serde(flatten)]
    status: Status<'a>,
    cycles: Option<u64>,
    events: u64,
    seconds: f64,
    notes: Vec<String>,
}

#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
enum Status<'a> {
    Passed,
    Skipped { reason: &'a str },
    Failed { failure: Box<Failure<'a>> },
}

#[derive(Serialize)]
struct Failure<'a> {
    kind: &'a str,
    seed: u64,
    cycle: Option<u64>,
    message: String,
    expected: Option<&'a String>,
    observed: Option<&'a String>,
    shrunk: &'a Option<String>,
    saved: Vec<String>,
    vcd: Option<String>,
    repeat: String,
    suspects: Vec<Suspect<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    doubt: Option<&'a str>,
    fix: Option<&'a Fix>,
    html: Option<String>,
    original: Option<String>,
}

#[derive(Serialize)]
struct Suspect<'a> {
    file: String,
    line: u32,
    reason: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    component: Option<&'a str>,
}

pub fn case(outcome: &Outcome) -> Case<'_> {
    let &Outcome { design, ref name, ref file, cycles, events, seconds, .. } = outcome;
    let status = match &outcome.verdict {
        Verdict::Passed => Status::Passed,
        Verdict::Skipped(reason) | Verdict::Unchecked(reason) => Status::Skipped { reason },
        Verdict::Failed(finding) => {
            Status::Failed { failure: failure(finding, &outcome.notes).into() }
        }
    };
    let notes = outcome.notes.iter().map(Note::to_string).collect();
    Case { design, name, file, status, cycles, events, seconds, notes }
}

fn failure<'a>(finding: &'a Finding, notes: &'a [Note]) -> Failure<'a> {
    let [expected, observed] = finding.problem.events();
    let causes = notes
        .iter()
        .filter_map(|note| if let Note::Suspect(suspect) = note { Some(suspect) } else { None });
    let ranked = finding
        .diagnosis
        .iter()
        .flat_map(|diagnosis| &diagnosis.suspects)
        .map(|quoted| &quoted.suspect);
    let suspects = ranked.chain(causes.filter(|_| finding.diagnosis.is_none())).map(
        |super::Suspect { place, reason }| Suspect {
            file: place.file.display().to_string(),
            line: place.line,
            reason,
            component: place.part.as_deref(),
        },
    );
    let message = |problem| text::plain(&text::message(problem));
    Failure {
        kind: finding.problem.kind(),
        seed: finding.seed,
        cycle: finding.problem.cycle(),
        message: message(&finding.problem),
        expected,
        observed,
        shrunk: &finding.shrunk,
        saved: finding.saved.iter().map(|path| path.display().to_string()).collect(),
        vcd: finding.vcd.as_ref().map(|path| path.display().to_string()),
        repeat: finding.repeat.to_string(),
        suspects: suspects.collect(),
        doubt: finding.diagnosis.as_ref().and_then(|diagnosis| diagnosis.doubt),
        fix: finding.diagnosis.as_ref().and_then(|diagnosis| diagnosis.fix.as_ref()),
        html: finding.html.as_ref().map(|path| path.display().to_string()),
        original: finding.original.as_ref().map(message),
    }
}
