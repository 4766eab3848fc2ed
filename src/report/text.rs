//! Outcomes as text for people. It has colours, which an output that is no terminal drops.

use super::{Finding, Found, Invocation, Note, Outcome, Problem};
use anstyle::{AnsiColor, Style};
use std::ffi::OsString;
use std::fmt::{self, Display};

pub const RED: Style = AnsiColor::Red.on_default();
pub const GREEN: Style = AnsiColor::Green.on_default();
pub const YELLOW: Style = AnsiColor::Yellow.on_default();

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The design, name and file.
pub(super) fn title(Outcome { design, name, file, .. }: &Outcome) -> String {
    title_of(design, name, file.as_deref())
}

pub(super) fn title_of(design: &str, name: &str, file: Option<&str>) -> String {
    format!("{design}: {name}{}", file.map(|file| format!(" in {file}")).unwrap_or_default())
}

/// The first line of a failure's report.
pub(super) fn heading(title: &str, seed: u64) -> String {
    format!("{0}FAILED {title}, seed {seed}{0:#}", RED.bold())
}

pub fn plain(text: &str) -> String {
    anstream::adapter::strip_str(text).to_string()
}

/// The whole report of a failure; of any other outcome, its title.
pub fn report(outcome: &Outcome) -> String {
    let Some(finding) = outcome.finding() else { return title(outcome) };
    let Finding { problem, seed, shrunk, original, other, samples, saved, vcd, repeat, .. } =
        finding;
    let shrunk = shrunk.as_ref().and_then(|case| Some(format!("shrunk to:\n{}", brief(case)?)));
    let original = original.as_ref().filter(|original| original.events() != problem.events());
    let other = other.as_ref().and_then(|(case, problem)| {
        let heading = "a smaller case fails in another way, which may be a second bug:";
        Some(format!("{heading}\n{}\n{}", brief(case)?, indent(&gist(problem))))
    });
    let mut files: Vec<_> =
        saved.iter().map(|path| format!("saved:  {}", path.display())).collect();
    files.extend(
        vcd.iter().map(|path| format!("waves:  {} (GTKWave layout beside it)", path.display())),
    );
    files.push(format!("repeat: {repeat}"));
    let sections = [
        shrunk.unwrap_or_default(),
        message(problem),
        outcome.notes.iter().map(Note::to_string).collect::<Vec<_>>().join("\n"),
        samples.to_string(),
        original
            .map(|problem| format!("before shrinking:\n{}", indent(&gist(problem))))
            .unwrap_or_default(),
        other.unwrap_or_default(),
        files.join("\n"),
    ];
    let heading = heading(&title(outcome), *seed);
    let sections = sections.iter().filter(|text| !text.is_empty());
    sections.fold(heading, |report, section| format!("{report}\n\n{}", indent(section)))
}

/// What follows the report once the search is over.
pub(super) fn afterword(Finding { diagnosis, html, .. }: &Finding) -> String {
    let sections = diagnosis
        .iter()
        .map(ToString::to_string)
        .chain(html.iter().map(|path| format!("page:   {}", path.display())));
    sections
        .filter(|text| !text.is_empty())
        .map(|text| format!("{}\n", indent(&text)))
        .collect::<Vec<_>>()
        .join("\n")
}

/// A headline, and for a mismatch the diff under it.
pub(super) fn message(problem: &Problem) -> String {
    match problem {
        Problem::Mismatch(mismatch) => {
            let heading = format!("{} (- expected, + observed)", mismatch.headline());
            let lines = mismatch.diff().into_iter().map(|(sign, event)| signed(sign, &event));
            lines.fold(heading, |text, line| format!("{text}\n{line}"))
        }
        Problem::Hang(Some(cycle), text) | Problem::Fault(Some(cycle), text) => {
            format!("at cycle {cycle}: {text}")
        }
        Problem::Hang(None, text) | Problem::Fault(None, text) => text.clone(),
        Problem::Expect(difference) => {
            format!(
                "the RTL and the golden model agree, but the vector expects otherwise\n{difference}"
            )
        }
    }
}

pub fn headline(problem: &Problem) -> String {
    match problem {
        Problem::Mismatch(mismatch) => mismatch.headline(),
        _ => message(problem).lines().next().unwrap_or_default().into(),
    }
}

/// The headline, and the first events that differ.
fn gist(problem: &Problem) -> String {
    let events = ['-', '+'].into_iter().zip(problem.events());
    let lines = events.filter_map(|(sign, event)| Some(format!("\n{}", signed(sign, event?))));
    headline(problem) + &lines.collect::<String>()
}

fn signed(sign: char, event: &str) -> String {
    let style = match sign {
        '-' => GREEN,
        '+' => RED,
        _ => Style::new(),
    };
    format!("{style}{sign} {event}{style:#}")
}

/// A case's text, unless it is so long that it is better left to its file.
fn brief(case: &str) -> Option<String> {
    const MOST_LINES: usize = 30;
    (case.lines().count() <= MOST_LINES && case.len() <= 100 * MOST_LINES).then(|| indent(case))
}

fn indent(text: &str) -> String {
    text.lines()
        .map(|line| format!("  {line}").trim_end().to_owned())
        .collect::<Vec<_>>()
        .join("\n")
}

/// One line on a failure, for a table of many.
pub(super) fn reason(outcome: &Outcome) -> Option<String> {
    let problem = &outcome.finding()?.problem;
    let hints = outcome.notes.iter().filter(|note| !matches!(note, Note::Remark(_)));
    let events = ["expected", "observed"].iter().zip(problem.events());
    let events = events.filter_map(|(which, event)| Some(format!("{which} {}", event?)));
    let parts =
        [headline(problem)].into_iter().chain(events).chain(hints.take(1).map(Note::to_string));
    Some(parts.collect::<Vec<_>>().join("; "))
}

impl Display for Found {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "found  {}: {}", self.design, self.about)?;
        self.remarks.iter().try_for_each(|remark| write!(f, "\n       {remark}"))?;
        write!(f, "\n       This is the same as: {}", self.command)
    }
}

impl Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Remark(text) => f.write_str(text),
            Self::Suspect(suspect) => write!(f, "hint: {} {}", suspect.place, suspect.reason),
            Self::Hint(hint) => {
                write!(f, "hint: {}", hint.text)?;
                hint.command.iter().try_for_each(|command| write!(f, "\n      {command}"))
            }
        }
    }
}

/// A line for a shell.
impl Display for Invocation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let quoted = |word: &OsString| match word.to_str() {
            // A list such as `add,sub` needs no quotes.
            Some(list)
                if list.contains(',')
                    && list.split(',').all(|item| item.chars().all(char::is_alphanumeric)) =>
            {
                list.into()
            }
            Some(text) => shlex::try_quote(text).unwrap_or_default().into_owned(),
            // A name in another encoding, such as GBK, goes byte by byte.
            None => {
                let bytes = word.as_encoded_bytes().iter().map(|byte| format!("\\{byte:03o}"));
                format!("\"$(printf '{}')\"", bytes.collect::<String>())
            }
        };
        f.write_str("cosim")?;
        self.0.iter().try_for_each(|word| write!(f, " {}", quoted(word)))
    }
}
