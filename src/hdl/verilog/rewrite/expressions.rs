//! Expressions that a simulator reads otherwise than the standard does.

use super::Edits;
use crate::hdl::verilog::lex::{Bracketed, Gap, Kind};
use crate::hdl::verilog::syntax::{Body, Syntax};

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
    let mut open = vec![false];
    let mut in_enum = false;
    for (at, token) in code.tokens.iter().enumerate() {
        let inside = open.last() == Some(&true);
        let before = code.text(at.wrapping_sub(1));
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

/// Puts a blank in `2'd3?a:b`. No `?` can follow a decimal digit, but Verilator reads on.
pub fn end_decimal_numbers(Syntax { code, .. }: &Syntax, edits: &mut Edits) {
    let is_decimal = |at: usize| {
        let base = code.text(at).strip_prefix('\'').unwrap_or_default();
        base.trim_start_matches(['s', 'S']).starts_with(['d', 'D'])
    };
    for (at, token) in code.tokens.iter().enumerate().skip(2) {
        let base = if code.tokens[at - 2].is_bare_base() { at - 2 } else { at - 1 };
        let has_digits = !code.tokens[at - 1].is_bare_base();
        if token.is("?") && token.gap == Gap::None && is_decimal(base) && has_digits {
            edits.before(at, "");
        }
    }
}
