//! Where in the user's source a failure may come from, and what its page shows of that.

use super::text::{GREEN, RED};
use super::{Place, Suspect};
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};
use std::path::PathBuf;

#[derive(Default)]
pub struct Diagnosis {
    /// The likeliest first.
    pub suspects: Vec<Quoted>,
    pub fix: Option<Fix>,
    /// From the wrong value back to the first suspect.
    pub trail: Vec<TrailStep>,
    /// Why the suspects should not be trusted far.
    pub doubt: Option<&'static str>,
}

pub struct Quoted {
    pub suspect: Suspect,
    /// The text of its line, unless it is a component.
    pub line: Option<String>,
}

/// One line that makes the whole check pass. The user's file is never changed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Fix {
    #[serde(serialize_with = "as_text")]
    pub file: PathBuf,
    pub line: u32,
    pub old: String,
    pub new: String,
}

fn as_text<S: serde::Serializer>(path: &std::path::Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

#[derive(Serialize)]
pub struct TrailStep {
    pub cycle: u64,
    pub signal: String,
    /// In hex. A word of a memory has none.
    pub value: Option<String>,
    /// The line that gave it.
    pub place: Option<Place>,
}

/// The signals and the source around a failure.
#[derive(Default, Serialize)]
pub struct Scene {
    pub cycles: Vec<u64>,
    pub signals: Vec<Wave>,
    /// The signals that are drawn as waves.
    pub waves: Vec<usize>,
    pub listings: Vec<Listing>,
    pub sketch: Option<Sketch>,
}

#[derive(Serialize)]
pub struct Wave {
    pub name: String,
    pub width: u32,
    /// One for each cycle.
    pub values: Vec<String>,
}

#[derive(Serialize)]
pub struct Listing {
    #[serde(skip)]
    pub path: PathBuf,
    pub name: String,
    pub lines: Vec<SourceLine>,
}

#[derive(Serialize)]
pub struct SourceLine {
    pub number: u32,
    pub text: String,
    /// Each name in it, with the index of its signal.
    pub signals: Vec<(String, usize)>,
}

/// One circuit of a Logisim file.
#[derive(Serialize)]
pub struct Sketch {
    pub circuit: String,
    /// The two ends of each.
    pub wires: Vec<[i32; 4]>,
    pub blocks: Vec<Figure>,
}

#[derive(Serialize)]
pub struct Figure {
    /// Left, top, width and height.
    pub bounds: [i32; 4],
    pub text: String,
    pub title: String,
    pub is_tunnel: bool,
    pub is_marked: bool,
}

/// Source text must not steer the terminal, nor fill it.
fn printable(text: &str) -> String {
    const LONGEST: usize = 160;
    let shown = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c });
    shown.chain(text.chars().nth(LONGEST).map(|_| '…')).collect()
}

impl Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut sections = Vec::new();
        let suspects = (1..).zip(&self.suspects).map(|(rank, Quoted { suspect, line })| {
            let line = line
                .as_ref()
                .map(|line| format!("\n       {}", printable(line)))
                .unwrap_or_default();
            let reason: String = suspect.reason.chars().filter(|c| !c.is_control()).collect();
            format!("\n  {rank}. {} {reason}{line}", suspect.place)
        });
        sections.extend(self.doubt.map(|doubt| format!("{doubt}.")));
        sections.extend(
            (!self.suspects.is_empty())
                .then(|| format!("suspects:{}", suspects.collect::<String>())),
        );
        sections.extend(self.fix.as_ref().map(|Fix { file, line, old, new }| {
            format!("fix (your file is not changed):\n  {}:{line}\n  {RED}- {}{RED:#}\n  {GREEN}+ {}{GREEN:#}", file.display(), printable(old.trim()), printable(new.trim()))
        }));
        let said = |step: &TrailStep| {
            step.value
                .as_ref()
                .map_or(step.signal.clone(), |value| format!("{} = {value}", step.signal))
        };
        let width = self.trail.iter().map(|step| said(step).chars().count()).max().unwrap_or(0);
        let steps = self.trail.iter().map(|step| {
            let place = step.place.as_ref().map(Place::to_string).unwrap_or_default();
            format!("\n  cycle {:<3} {:width$}  {place}", step.cycle, said(step))
                .trim_end()
                .to_owned()
        });
        sections.extend((!self.trail.is_empty()).then(|| {
            format!("trail, from the wrong value back (in hex):{}", steps.collect::<String>())
        }));
        f.write_str(&sections.join("\n\n"))
    }
}
