//! Expressions that a simulator reads otherwise than the standard does.

use super::Edits;
use crate::source::verilog::lex::{Bracketed, Kind};
use crate::source::verilog::syntax::{Body, Operator, Syntax};
use std::collections::{BTreeSet, HashSet};

/// Turns `memory[pc[13:2] - 12'hc00]` into `memory[$unsigned(pc[13:2] - 12'hc00)]`.
///
/// The standard has such an index wrap at its own width. Icarus widens it, and so reads `x`. One
/// unsigned operand makes the sum unsigned, so `$unsigned` changes nothing else.
pub fn wrap_indices(Syntax { code, bodies }: &Syntax, edits: &mut Edits) {
    for body in bodies {
        for (name, declared) in body.declarations.iter().filter(|(name, _)| body.is_memory(name)) {
            let uses = body.mentions(name).iter().filter(|at| !declared.at.contains(at));
            for open in uses.map(|at| at + 1).filter(|&at| code.text(at) == "[") {
                let mut symbols = code
                    .inside(open)
                    .filter(|&at| code.kind(at) == Some(Kind::Symbol))
                    .map(|at| code.text(at));
                if code.inside(open).any(|at| matches!(code.text(at), "+" | "-"))
                    && symbols.all(|symbol| matches!(symbol, "+" | "-" | "*" | "(" | "[" | "{"))
                    && code.inside(open).any(|at| is_unsigned(code, body, at))
                {
                    edits.wrap(open + 1..code.after(open) - 1, "$unsigned(", ")");
                }
            }
        }
    }
}

/// Whether the operand that starts at `at` is known to be unsigned.
fn is_unsigned(code: &Bracketed, body: &Body, at: usize) -> bool {
    let text = code.text(at);
    match code.kind(at) {
        Some(Kind::Number) => {
            text.len() > 1 && text.starts_with('\'') && !text[1..].starts_with(['s', 'S'])
        }
        Some(Kind::Word) => body
            .declarations
            .get(text)
            .is_some_and(|declared| declared.unsigned && !declared.constant),
        _ => text == "{",
    }
}

/// Turns `{a, b + 1}` into `{a, b + 32'sd1}`, which is what the 1 means. Icarus refuses the first.
pub fn size_concatenated_numbers(Syntax { code, .. }: &Syntax, edits: &mut Edits) {
    // For each open bracket, whether it is in a concatenation.
    let (mut open, mut in_enum) = (vec![false], false);
    for (at, token) in code.tokens.iter().enumerate() {
        let (inside, before) = (open.last() == Some(&true), code.text(at.wrapping_sub(1)));
        match &*token.text {
            "enum" | "struct" | "union" | ";" => in_enum = !token.is(";"),
            "{" => open.push(!in_enum && !matches!(before, "'" | "inside")),
            "(" => open.push(inside),
            "[" => open.push(false),
            ")" | "]" | "}" => drop(open.pop()),
            text if inside && token.kind == Kind::Number && !code.tokens[at - 1].is_bare_base() => {
                let is_part = [before, code.text(at + 1)].contains(&".")
                    || code.text(at + 1).starts_with('\'');
                // In `4'b1?0` the 0 is a token of its own.
                let ends_pattern = before == "?"
                    && code.spelled(at.saturating_sub(2)..at + 1).starts_with('\'')
                    && !code.spelled(at - 2..at + 1).contains(' ');
                if text.parse::<i32>().is_ok() && !is_part && !ends_pattern {
                    edits.replace(at..at + 1, format!("32'sd{text}"));
                }
            }
            _ => {}
        }
    }
}

/// Declares the implicit nets that another module reads, as in `decoder.is_load`. Verilator finds
/// a net by such a name only if it is declared.
pub fn declare_dotted_nets(Syntax { code, bodies }: &Syntax, edits: &mut Edits) {
    let follows_name =
        |&at: &usize| code.text(at - 1) == "." && code.kind(at - 2) == Some(Kind::Word);
    let dotted: HashSet<_> =
        (2..code.tokens.len()).filter(follows_name).map(|at| code.text(at)).collect();
    for body in bodies {
        let assigned = body
            .assignments
            .iter()
            .filter(|write| write.operator == Operator::Continuous && write.is_whole());
        let connected =
            body.instances.iter().flat_map(|instance| &instance.connections).map(|(_, span)| span);
        let spans =
            assigned.map(|write| &write.left).chain(connected).filter(|span| span.len() == 1);
        let is_implicit = |name: &&str| {
            !body.declarations.contains_key(name)
                && !body
                    .mentions(name)
                    .iter()
                    .any(|at| body.opaque.iter().any(|span| span.contains(at)))
        };
        let names: BTreeSet<_> = spans
            .map(|span| code.text(span.start))
            .filter(|name| dotted.contains(name))
            .filter(is_implicit)
            .collect();
        names.into_iter().for_each(|name| edits.before(body.items, format!("wire {name} ;")));
    }
}
