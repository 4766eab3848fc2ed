//! Small changes of the source that might fix it, the likeliest first.
//!
//! Most are judged with no simulator. The waves give the value that the changed expression would have
//! had, and a change that fixes the design has another value in each failure, but seldom elsewhere.

mod expressions;
mod statements;
mod terms;
mod text;

pub use text::{Patch, Piece};

use super::evidence::Evidence;
use crate::Result;
use crate::engine::in_order;
use crate::hdl::verilog::syntax::Span;
use crate::report::Place;
use std::collections::HashSet;
use std::hash::BuildHasher;
use std::time::Instant;

/// So many of one expression's edits are kept.
const MOST_PER_UNIT: usize = 60;
/// For an edit of a line that differs from the reference.
const CHANGED_ODDS: f64 = 100.0;
/// For an edit of the logic in just one use of a macro, which nobody could have mistyped.
const IN_MACRO_ODDS: f64 = 0.05;

#[derive(Clone)]
pub struct Edit {
    /// One change of the source. If it is of a macro, there is a patch for each use.
    pub patches: Vec<Patch>,
    /// It is made where the macro is defined.
    pub is_of_macro: bool,
    /// How likely it is to be the fix, as a logarithm.
    pub score: f64,
    /// Edits with the same one do the same in the shrunk case.
    pub effect: Option<u64>,
}

impl Edit {
    /// `odds` says how often the reverse of this edit is the mistake, where 1 is a usual slip.
    fn new(patch: Patch, odds: f64) -> Self {
        Self { patches: vec![patch], is_of_macro: false, score: odds.ln(), effect: None }
    }
}

/// The edits for `evidence`. If `deadline` comes, those of the least suspected expressions are left out.
pub fn all(
    evidence: &Evidence,
    changed: &HashSet<Place>,
    threads: usize,
    deadline: Instant,
) -> Result<Vec<Edit>> {
    let mut units: Vec<_> = evidence.units.iter().collect();
    units.sort_by(|a, b| evidence.suspicion(b.counts).total_cmp(&evidence.suspicion(a.counts)));
    let mut edits = statements::edits(evidence);
    let replacements = terms::Replacements::of_all(evidence);
    let of_unit = |index: usize| {
        let unit = units[index];
        let before = evidence.values(units[index].expression, units[index]);
        let mut own = expressions::edits(evidence, unit, &before, &replacements[unit.module]);
        own.extend(terms::edits(evidence, unit, &before, &replacements[unit.module]));
        own.sort_by(|a, b| b.score.total_cmp(&a.score));
        own.truncate(MOST_PER_UNIT);
        Ok(own)
    };
    in_order(units.len(), threads, of_unit, |own| {
        edits.extend(own);
        Ok(Instant::now() < deadline)
    })?;
    let is_changed = |edit: &&mut Edit| {
        changed.contains(&evidence.flow.syntax.code.tokens[edit.patches[0].blamed].place)
    };
    edits.iter_mut().filter(is_changed).for_each(|edit| edit.score += CHANGED_ODDS.ln());
    let cuts_macro =
        |edit: &&mut Edit| !edit.is_of_macro && edit.patches[0].cuts_macro(evidence.flow);
    edits.iter_mut().filter(cuts_macro).for_each(|edit| edit.score += IN_MACRO_ODDS.ln());
    edits.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut seen = HashSet::<(Span, u64, bool)>::new();
    edits.retain(|Edit { patches, is_of_macro, .. }| {
        // The text may be that of a whole block, so only its hash is kept.
        let text = seen.hasher().hash_one(patches[0].spelled(evidence.flow));
        seen.insert((patches[0].span.clone(), text, *is_of_macro))
    });
    Ok(edits)
}
