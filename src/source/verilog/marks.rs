//! A copy of the design that says when each of its statements runs.

use super::rewrite::Edits;
use super::syntax::{Assignment, Syntax, Trigger};
use crate::source::REACHED;

/// The assignments in blocks, each with where it starts. A function may run as the design is built,
/// where it cannot print, so those of functions are left out.
pub fn statements<'s, 'a>(syntax: &'s Syntax<'a>) -> impl Iterator<Item = &'s Assignment<'a>> {
    syntax.bodies.iter().flat_map(|body| {
        let runs = |write: &&Assignment| {
            matches!(body.trigger(write), Some(Trigger::Edge | Trigger::Level))
        };
        body.assignments.iter().filter(runs)
    })
}

/// Makes each of the `chosen` statements print its number. The list is in order.
pub fn mark(syntax: &Syntax, chosen: &[usize], edits: &mut Edits) {
    for (index, write) in statements(syntax).enumerate() {
        if chosen.binary_search(&index).is_ok() {
            edits.wrap(write.statement(), format!("begin $display(\"{REACHED}{index}\");"), "end");
        }
    }
}
