//! A wire that a block assigns to. The standard forbids it, but synthesis tools and Verilator take it.

use super::{Edits, drivers};
use crate::source::verilog::syntax::{Body, Syntax};
use std::collections::BTreeSet;

/// Declares each such wire a `reg`, unless something else drives it too.
pub fn declare_assigned_wires(syntax: &Syntax, edits: &mut Edits) {
    for body in &syntax.bodies {
        let drivers = drivers(syntax, body);
        let assigned = body.declarations.iter().filter(|(name, declared)| {
            let is_wire =
                !(declared.variable || declared.constant || declared.special || declared.input);
            is_wire
                && !drivers.contains_key(**name)
                && body.writes(name).any(|write| write.process.is_some())
        });
        let chosen: BTreeSet<_> =
            assigned.filter_map(|(_, declared)| declared.at.last().copied()).collect();
        let lists: BTreeSet<_> =
            chosen.iter().filter_map(|&at| start_of_list(syntax, at)).collect();
        lists.into_iter().for_each(|start| split(syntax, body, start, &chosen, edits));
    }
}

/// Where `output` or `wire` starts the list that has the name `at`.
fn start_of_list(Syntax { code, .. }: &Syntax, at: usize) -> Option<usize> {
    let last = (0..at)
        .rev()
        .take_while(|&at| code.text(at) != ";")
        .find(|&at| matches!(code.text(at), "output" | "wire"))?;
    Some(last - usize::from(code.text(last) == "wire" && code.text(last - 1) == "output"))
}

/// Gives each name of a list such as `output [3:0] a, b` its own keywords.
fn split(
    Syntax { code, .. }: &Syntax,
    body: &Body,
    start: usize,
    chosen: &BTreeSet<usize>,
    edits: &mut Edits,
) {
    let is_name = |at: usize| {
        body.declarations.get(code.text(at)).is_some_and(|declared| declared.at.contains(&at))
    };
    let mut outside_brackets =
        std::iter::successors(Some(start), |&at| Some(code.after(at))).take(8);
    let Some(first) = outside_brackets.find(|&at| is_name(at)) else { return };
    let keywords = start + usize::from(code.text(start) == "output");
    let rest = code.spelled(keywords + usize::from(code.text(keywords) == "wire")..first);
    let head = |at: usize| match chosen.contains(&at) {
        true => format!("{} reg {rest}", code.spelled(start..keywords)),
        false => code.spelled(start..first),
    };
    edits.replace(start..first, head(first));
    let mut at = first;
    while !matches!(code.text(at), ";" | ")" | "" | "input" | "output" | "inout")
        && (code.text(at) != "," || is_name(at + 1))
    {
        if code.text(at) == "," {
            edits.replace(
                at..at + 1,
                format!("{} {}", if start < body.items { "," } else { ";" }, head(at + 1)),
            );
        }
        at = code.after(at);
    }
}
