//! A failure as one page, and a class as an index of such pages. Neither needs a network or a server.
//!
//! The templates escape all that they are given.

use super::class::Class;
use super::text::{self, title};
use super::{Finding, Note, Outcome, Problem, Scene, Wave};
use crate::{Error, Result};
use minijinja::{Environment, Value, context};
use std::path::{Path, PathBuf};

/// Characters that are shown of a shrunk case, which may be a long table.
const LONGEST_CASE: usize = 100_000;

fn render(name: &'static str, template: &'static str, values: Value) -> Result<String> {
    let mut environment = Environment::new();
    environment.add_template(name, template).map_err(Error::new)?;
    let style = Value::from_safe_string(include_str!("style.css").into());
    environment
        .get_template(name)
        .and_then(|template| template.render(context! { style, ..values }))
        .map_err(Error::new)
}

pub fn page(outcome: &Outcome, finding: &Finding, mut scene: Scene) -> Result<String> {
    let Finding { problem, diagnosis, samples, .. } = finding;
    // The ports come first. With no search they are all that there is.
    if scene.cycles.is_empty() {
        scene.cycles = samples.cycles.iter().map(|&(cycle, _)| cycle).collect();
    }
    let is_drawn = |scene: &Scene, name: &str| {
        scene.waves.iter().any(|&wave| scene.signals[wave].name == name)
    };
    let ports: Vec<_> =
        samples.signals.iter().filter(|port| !is_drawn(&scene, &port.name)).take(40).collect();
    for (nth, port) in ports.into_iter().enumerate() {
        let value = |cycle: &u64| {
            samples
                .cycles
                .iter()
                .position(|own| own.0 == *cycle)
                .map(|at| port.values[at].chars().take(40).collect())
        };
        let values = scene.cycles.iter().map(|cycle| value(cycle).unwrap_or_default()).collect();
        scene.waves.insert(nth, scene.signals.len());
        scene.signals.push(Wave { name: port.name.clone(), width: port.width, values });
    }
    let suspects = diagnosis.iter().flat_map(|diagnosis| &diagnosis.suspects).map(|named| {
        let place = &named.suspect.place;
        let listing = scene.listings.iter().position(|listing| listing.path == *place.file);
        context! { place => place.to_string(), listing, number => place.line, reason => named.suspect.reason, line => named.line }
    });
    let trail = diagnosis.iter().flat_map(|diagnosis| &diagnosis.trail).map(|step| {
        context! { cycle => step.cycle, signal => step.signal, value => step.value, place => step.place.as_ref().map(ToString::to_string) }
    });
    let (events, message) = match problem {
        Problem::Mismatch(mismatch) => (mismatch.diff(), mismatch.headline()),
        other => (Vec::new(), text::plain(&text::message(other))),
    };
    let values: Vec<_> = scene.signals.iter().map(|signal| &signal.values).collect();
    // With `<` escaped, no text can close the script that holds it.
    let values = serde_json::to_string(&values).map_err(Error::new)?.replace('<', "\\u003c");
    let values = context! {
        title => title(outcome),
        seed => finding.seed,
        focus => problem.cycle(),
        case => finding.shrunk.as_ref().map(|case| case.chars().take(LONGEST_CASE).collect::<String>()),
        notes => outcome.notes.iter().filter(|note| diagnosis.is_none() || !matches!(note, Note::Suspect(_))).map(Note::to_string).collect::<Vec<_>>(),
        suspects => suspects.collect::<Vec<_>>(),
        trail => trail.collect::<Vec<_>>(),
        fix => diagnosis.as_ref().map(|diagnosis| &diagnosis.fix),
        doubt => diagnosis.as_ref().map(|diagnosis| diagnosis.doubt),
        repeat => finding.repeat.to_string(),
        values => Value::from_safe_string(values),
        script => Value::from_safe_string(include_str!("page.js").into()),
        events,
        message,
        scene,
    };
    render("page.html", include_str!("page.html"), values)
}

/// `folder` is where the index will lie.
pub fn index(class: &Class, folder: &Path) -> Result<String> {
    let link = |path: &Path| {
        let bytes = path.strip_prefix(folder).ok()?.as_os_str().as_encoded_bytes();
        let escaped = |&byte: &u8| {
            if byte.is_ascii_alphanumeric() || b"/._-".contains(&byte) {
                char::from(byte).into()
            } else {
                format!("%{byte:02X}")
            }
        };
        Some(format!("./{}", bytes.iter().map(escaped).collect::<String>()))
    };
    let rows = class.rows.iter().map(|one| {
        let page = one.summary.html.as_ref().and_then(|page| {
            // The submission's own name may be in any encoding, so the link is made from its folder.
            let depth = one.folder.components().count();
            link(&one.folder.join(Path::new(page).components().skip(depth).collect::<PathBuf>()))
        });
        context! { name => one.title(), verdict => one.verdict, reason => one.reason(), page, report => link(&one.folder.join("report.txt")) }
    });
    render(
        "index.html",
        include_str!("index.html"),
        context! { totals => class.to_string(), rows => rows.collect::<Vec<_>>() },
    )
}
