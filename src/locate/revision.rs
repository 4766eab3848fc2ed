//! Where a design differs from its reference, if it is a revision of that.
//!
//! Only the places are used. No text of the reference reaches a report, since it may be a secret.

use crate::hdl::verilog::lex::{Token, spelled};
use crate::report::Place;
use similar::{Algorithm, DiffOp};
use std::collections::HashSet;

/// A design is a revision if at most one in so many of its lines is new.
const NEW_ONE_IN: usize = 4;

fn lines(tokens: &[Token]) -> (Vec<&Place>, Vec<String>) {
    tokens
        .chunk_by(|token, next| token.place == next.place)
        .map(|line| (&line[0].place, spelled(line).replace(' ', "")))
        .unzip()
}

/// The lines that are new or changed, and those on each side of lines that are gone.
pub fn changed(reference: &[Token], mine: &[Token]) -> HashSet<Place> {
    let (_, old) = lines(reference);
    let (places, new) = lines(mine);
    let known: HashSet<_> = old.iter().collect();
    if new.iter().filter(|line| !known.contains(line)).count() * NEW_ONE_IN > new.len() {
        return HashSet::new();
    }
    let touched = |change: DiffOp| match change {
        DiffOp::Equal { .. } => 0..0,
        DiffOp::Delete { new_index, .. } => {
            new_index.saturating_sub(1)..new.len().min(new_index + 1)
        }
        other => other.new_range(),
    };
    similar::capture_diff_slices(Algorithm::Myers, &old, &new)
        .into_iter()
        .flat_map(touched)
        .map(|line| places[line].clone())
        .collect()
}
