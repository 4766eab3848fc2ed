//! The files that a top needs, in the order in which GHDL must read them.

use super::{Read, lex};
use crate::hdl::folder::{self, keep_least};
use crate::hdl::top;
use crate::{Error, Result};
use std::collections::HashSet;

/// The indexes of the files that `top` needs, depth first.
pub(super) fn order(
    files: &[Read],
    top: usize,
    is_submission: bool,
    notes: &mut Vec<String>,
    ambiguities: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let remoteness = |from: usize, to: usize| {
        let file = &files[to].file;
        // A submission cannot replace what the teacher gives.
        (
            to != from,
            !(is_submission && file.is_model),
            !file.given,
            file.spare,
            folder::distance(&files[from].file.path, &file.path),
        )
    };
    let is_unnamed = |at: usize, name: &str| !folder::is_named(&files[at].file.path, name);
    let mut declaring = |name: &str, from: usize| {
        let all: Vec<_> =
            (0..files.len()).filter(|&at| files[at].declaration(name).is_some()).collect();
        let mut nearest = all.clone();
        keep_least(&mut nearest, |&at| remoteness(from, at));
        let Some(&chosen) = nearest.iter().min_by_key(|&&at| is_unnamed(at, name)) else {
            return Ok(None);
        };
        let differs =
            |at: &&usize| lex::texts(&files[**at].words) != lex::texts(&files[chosen].words);
        let Some(&rival) = nearest.iter().chain(&all).find(differs) else {
            return Ok(Some(chosen));
        };
        let [first, second] = [chosen, rival]
            .map(|at| files[at].place(files[at].declaration(name).map_or(1, |unit| unit.line)));
        let twice = format!("`{name}` is defined at {first} and at {second}");
        if nearest.contains(&rival) && is_unnamed(rival, name) == is_unnamed(chosen, name) {
            return Err(Error::new(twice).help("remove one, or list the design's files"));
        } else if nearest.contains(&rival)
            && files[chosen].declaration(name).is_some_and(|unit| unit.is_package)
        {
            ambiguities
                .push(format!("{twice}; the first is used, so remove it if the second is meant"));
        } else {
            notes.push(top::passed_over(name, &first.file, &second.file));
        }
        Ok(Some(chosen))
    };
    let completing = |name: &String, from: usize| {
        let completes = |&at: &usize| {
            files[at].outline.completes.contains(name)
                && (at == from || files[at].declaration(name).is_none())
        };
        (0..files.len())
            .filter(completes)
            .min_by_key(|&at| (remoteness(from, at), is_unnamed(at, name)))
    };
    enum Step {
        Enter(usize),
        Leave(usize),
    }
    let mut steps = vec![Step::Enter(top)];
    let mut seen = HashSet::new();
    let mut ordered = Vec::new();
    while let Some(step) = steps.pop() {
        match step {
            Step::Enter(index) if seen.insert(index) => {
                let outline = &files[index].outline;
                steps.extend(
                    outline
                        .units
                        .iter()
                        .filter_map(|unit| completing(&unit.name, index))
                        .map(Step::Enter),
                );
                steps.push(Step::Leave(index));
                for name in &outline.uses {
                    steps.extend(declaring(name, index)?.map(Step::Enter));
                }
            }
            Step::Enter(_) => {}
            Step::Leave(index) => ordered.push(index),
        }
    }
    // Two needed files may each bring their own unit of one name, and GHDL would keep the later.
    let mut places = std::collections::HashMap::new();
    for (read, unit) in ordered
        .iter()
        .flat_map(|&at| files[at].outline.units.iter().map(move |unit| (&files[at], unit)))
    {
        if let Some(first) =
            places.insert(&unit.name, read.place(unit.line)).filter(|_| unit.is_package)
        {
            let twice =
                format!("`{}` is defined at {first} and at {}", unit.name, read.place(unit.line));
            return Err(Error::new(twice).help("keep one of them"));
        }
    }
    Ok(ordered)
}
