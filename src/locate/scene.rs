//! The trail of the wrong value, and what the page shows around it.

use super::evidence::Evidence;
use super::slice::{Need, Slice};
use crate::formats::text::Source;
use crate::report::{Listing, Place, Scene, SourceLine, TrailStep, Wave};
use std::collections::{BTreeMap, HashMap};
use std::path::Path;

const MOST_STEPS: usize = 12;
/// These keep a page well under 2 MB.
const MOST_CYCLES: u64 = 32;
const MOST_SIGNALS: usize = 900;
const MOST_LINES: usize = 3000;
const LONGEST_LINE: usize = 200;
/// Of a long file, so many lines are shown on each side of one that is named.
const CONTEXT: u32 = 150;

/// The narrower slice, unless only the other has the line of the token `at`.
fn slice_through<'e, 'm>(evidence: &'e Evidence<'m>, at: Option<usize>) -> &'e Slice<'m> {
    let tokens = evidence.flow.syntax.code.tokens;
    let has_it = |slice: &&Slice| {
        slice.visits.iter().any(|visit| {
            at.is_some_and(|at| tokens[at].place == tokens[visit.unit.span.start].place)
        })
    };
    evidence.slices.iter().find(has_it).unwrap_or(&evidence.slices[0])
}

/// The needs from the wrong value back to the one that the token `at` helped to make, and then those
/// that it reads.
fn path<'e, 'm>(evidence: &'e Evidence<'m>, at: Option<usize>) -> Vec<&'e Need<'m>> {
    let slice = slice_through(evidence, at);
    let tokens = evidence.flow.syntax.code.tokens;
    let is_there = |other: usize| at.is_some_and(|at| tokens[at].place == tokens[other].place);
    let made =
        slice.visits.iter().find(|visit| is_there(visit.unit.span.start)).map(|visit| visit.need);
    // With no suspect on it, the trail is the longest of the nearest few.
    let last = made.unwrap_or(slice.needs.len().min(60).checked_sub(1));
    let mut path: Vec<_> = std::iter::successors(last, |&need| slice.needs[need].parent)
        .map(|need| &slice.needs[need])
        .collect();
    path.reverse();
    let read =
        slice.needs.iter().filter(|need| need.parent == last && need.read_at.is_some_and(is_there));
    path.extend(read.take(3));
    path
}

pub fn trail(evidence: &Evidence, at: Option<usize>) -> Vec<TrailStep> {
    let trace = &evidence.traces[0];
    let flow = evidence.flow;
    let slice = slice_through(evidence, at);
    let mut steps: Vec<(TrailStep, &Need)> = Vec::new();
    for need in path(evidence, at) {
        let scope = &trace.scopes[need.scope];
        let word = need.word.map(|word| format!("[{word}]")).unwrap_or_default();
        let value = scope
            .names
            .get(need.name)
            .filter(|named| !named.shape.is_memory)
            .map(|named| named.text_at(need.time));
        let is_own = |index: Option<usize>| {
            index.is_some_and(|index| std::ptr::eq(&slice.needs[index], need))
        };
        let made_by = slice
            .visits
            .iter()
            .rfind(|visit| is_own(visit.need) && visit.is_whole && visit.width > 0);
        let place = made_by.map(|visit| flow.syntax.place(visit.unit.span.start));
        let signal =
            format!("{}{}{word}", scope.path.trim_start_matches("cosim$circuit."), need.name);
        let step = TrailStep { cycle: trace.clues.cycle_at(need.time), signal, value, place };
        // A value that is only kept, or only passed through a port, is one step.
        let is_alias = |(last, _): &(TrailStep, &Need)| {
            last.signal == step.signal
                || last.place.is_none()
                    && (last.cycle, &last.value) == (step.cycle, &step.value)
                    && steps.len() > 1
        };
        if steps.last().is_some_and(is_alias) {
            steps.pop();
        }
        let is_port = made_by
            .is_some_and(|visit| visit.moment.scope != need.scope && visit.unit.name().is_some());
        steps.extend((!is_port && !need.name.contains('$')).then_some((step, need)));
    }
    let extra = steps.len().saturating_sub(MOST_STEPS);
    steps.drain(steps.len().min(2)..steps.len().min(2 + extra));
    steps.into_iter().map(|(step, _)| step).collect()
}

/// `places` are the lines that the report names.
pub fn scene(evidence: &Evidence, at: Option<usize>, places: &[&Place], focus: u64) -> Scene {
    let trace = &evidence.traces[0];
    let flow = evidence.flow;
    let slice = slice_through(evidence, at);
    let first = (focus + 3).saturating_sub(MOST_CYCLES);
    let times: Vec<_> = trace.clues.times(first..focus + 3).map(|(_, time)| time).collect();
    let mut scene = Scene {
        cycles: times.iter().map(|&time| trace.clues.cycle_at(time)).collect(),
        ..Scene::default()
    };
    let mut numbers = HashMap::new();
    let mut number = |scope: usize, name: &str, signals: &mut Vec<Wave>| {
        let own = &trace.scopes[scope];
        let key = (scope, name.to_owned());
        let named = own.names.get(name).filter(|named| {
            !named.shape.is_memory
                && !name.contains('$')
                && (signals.len() < MOST_SIGNALS || numbers.contains_key(&key))
        })?;
        Some(*numbers.entry(key).or_insert_with(|| {
            let values = times.iter().map(|&time| named.text_at(time)).collect();
            signals.push(Wave {
                name: format!("{}{name}", own.path.trim_start_matches("cosim$circuit.")),
                width: named.shape.width,
                values,
            });
            signals.len() - 1
        }))
    };
    let path = path(evidence, at);
    for need in &path {
        let Some(wave) = number(need.scope, need.name, &mut scene.signals) else { continue };
        // A signal keeps its name as it goes through a port.
        let own = |wave: usize| {
            (scene.signals[wave].name.rsplit('.').next(), &scene.signals[wave].values)
        };
        let is_new = scene.waves.iter().all(|&known| own(known) != own(wave));
        scene.waves.extend((is_new && scene.waves.len() < 2 * MOST_STEPS).then_some(wave));
    }
    // Of a module's instances, the one on the trail is shown.
    let scope_of = |module: usize| {
        let mut scopes = path
            .iter()
            .rev()
            .copied()
            .chain(&slice.needs)
            .map(|need| need.scope)
            .chain(0..trace.scopes.len());
        scopes.find(|&scope| trace.scopes[scope].module == module)
    };
    let mut named = BTreeMap::<(&Path, u32), Vec<(usize, &str)>>::new();
    for (module, body) in flow.syntax.bodies.iter().enumerate() {
        let Some(scope) = scope_of(module) else { continue };
        for at in body.span.clone() {
            let place = &flow.syntax.code.tokens[at].place;
            named
                .entry((&place.file, place.line))
                .or_default()
                .extend(flow.syntax.names(at..at + 1).map(|name| (scope, name)));
        }
    }
    scene.listings = listings(places);
    for listing in &mut scene.listings {
        for line in &mut listing.lines {
            for &(scope, name) in named.get(&(&*listing.path, line.number)).into_iter().flatten() {
                let wave = number(scope, name, &mut scene.signals).filter(|wave| {
                    line.signals.len() < 12 && line.signals.iter().all(|known| known.1 != *wave)
                });
                line.signals.extend(wave.map(|wave| (name.to_owned(), wave)));
            }
        }
    }
    scene
}

/// The files of `places`, with no values.
pub fn listings(places: &[&Place]) -> Vec<Listing> {
    let mut listings = Vec::<Listing>::new();
    let mut room = MOST_LINES;
    for place in places.iter().filter(|place| place.part.is_none()) {
        let Some(source) = Source::read(&place.file)
            .ok()
            .filter(|_| listings.iter().all(|known| known.path != *place.file))
        else {
            continue;
        };
        let is_near = |number: u32| {
            places
                .iter()
                .any(|other| other.file == place.file && other.line.abs_diff(number) <= CONTEXT)
        };
        let lines =
            (1..).zip(source.text().lines()).filter(|(number, _)| is_near(*number)).take(room);
        let lines: Vec<_> = lines
            .map(|(number, text)| SourceLine {
                number,
                text: text.chars().take(LONGEST_LINE).collect(),
                signals: Vec::new(),
            })
            .collect();
        room -= lines.len();
        listings.push(Listing {
            path: place.file.to_path_buf(),
            name: place.file.display().to_string(),
            lines,
        });
    }
    listings
}
