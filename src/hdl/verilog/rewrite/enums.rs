//! Enumerations. Icarus forgets their type in `a ? B : C`, and Icarus 11 cannot cast to one.

use super::{Edits, repeatable};
use crate::hdl::verilog::lex::{Bracketed, Kind};
use crate::hdl::verilog::syntax::{Span, Syntax};
use std::collections::HashSet;

/// What only an enumeration has.
const METHODS: [&str; 6] = ["name", "next", "prev", "first", "last", "num"];

/// Turns `enum logic [1:0] {A, B}` into `logic [1:0]`, with a `localparam` for each name.
pub fn lower(syntax: &Syntax, edits: &mut Edits) {
    let code = &syntax.code;
    if !(1..code.tokens.len()).any(|at| matches!(code.text(at), "?" | "'")) || calls_method(syntax)
    {
        return;
    }
    // One inside brackets is a port or a member, where no `localparam` can stand.
    for at in code.level(0..code.tokens.len()).filter(|&at| code.text(at) == "enum") {
        lower_one(code, at, edits);
    }
}

/// Turns `parameter p::mode_e M` into `parameter [1:0] M`, since Icarus 11 takes no type of a package there.
pub fn untype_parameters(syntax: &Syntax, edits: &mut Edits) {
    let code = &syntax.code;
    let all = || 0..code.tokens.len();
    for at in all().filter(|&at| code.text(at) == "parameter" && code.text(at + 2) == "::") {
        let is_package = |&start: &usize| {
            code.text(start) == "package" && code.text(start + 1) == code.text(at + 1)
        };
        let package = (all().find(is_package).unwrap_or(at)..at)
            .take_while(|&at| code.text(at) != "endpackage");
        let base = package.filter(|&at| code.text(at) == "enum").find_map(|keyword| {
            let open = code.level(keyword..at).take(6).find(|&at| code.text(at) == "{")?;
            let base = keyword + 1..open;
            let is_plain = base
                .clone()
                .skip(1)
                .all(|at| code.kind(at) != Some(Kind::Word) || code.text(at).ends_with("signed"));
            (code.text(code.after(open)) == code.text(at + 3) && is_plain).then_some(base)
        });
        let shape = base.and_then(|base| shape(code, base)).filter(|shape| shape.contains('['));
        if let Some(shape) = shape.filter(|_| code.text(at + 5) == "=" && !calls_method(syntax)) {
            edits.replace(at + 1..at + 4, shape);
            // The same type may be a cast of its value.
            let is_cast = (1..4).all(|nth| code.text(at + nth) == code.text(at + 5 + nth));
            is_cast.then(|| edits.replace(at + 6..at + 10, ""));
        }
    }
}

fn calls_method(syntax: &Syntax) -> bool {
    let code = &syntax.code;
    // `bus.last` is a member if something declares a `last`.
    let members: HashSet<_> =
        syntax.names(0..code.tokens.len()).filter(|name| METHODS.contains(name)).collect();
    let calls_method = |at: usize| {
        code.text(at) == "."
            && !matches!(code.text(at - 1), "(" | ",")
            && METHODS.contains(&code.text(at + 1))
            && (code.text(at + 2) == "(" || !members.contains(code.text(at + 1)))
    };
    (1..code.tokens.len()).any(calls_method)
}

fn lower_one(code: &Bracketed, keyword: usize, edits: &mut Edits) -> Option<()> {
    let before = code.text(keyword.wrapping_sub(1));
    let start = keyword - usize::from(before == "typedef");
    (matches!(before, "typedef" | ";" | "") || before.starts_with("end")).then_some(())?;
    let open = code.level(keyword..code.tokens.len()).take(6).find(|&at| code.text(at) == "{")?;
    let shape = shape(code, keyword + 1..open)?;
    let members = code.list(code.within(open));
    let is_plain = |member: &Span| {
        code.kind(member.start) == Some(Kind::Word)
            && (member.len() == 1 || code.text(member.start + 1) == "=")
    };
    members.iter().all(is_plain).then_some(())?;
    let mut next = "= 0".to_owned();
    for member in members {
        edits.before(start, format!("localparam {shape}"));
        edits.copy_before(start, member.clone());
        edits.before(start, if member.len() == 1 { format!("{next};") } else { ";".into() });
        next = format!("= {} + 1", code.text(member.start));
    }
    edits.replace(keyword..keyword + 1, if open == keyword + 1 { "int" } else { "" });
    edits.replace(open..code.after(open), "");
    Some(())
}

/// The type `base` in a form that every Icarus takes on a parameter: its own name, or a range.
fn shape(code: &Bracketed, base: Span) -> Option<String> {
    let says = |word: &str| code.text(base.start + 1) == word;
    let width = match code.text(base.start) {
        "{" | "int" | "integer" => 32,
        "byte" => 8,
        "shortint" => 16,
        "longint" => 64,
        "logic" | "bit" | "reg" => {
            let sign = if says("signed") { "signed" } else { "" };
            let open = base.clone().find(|&at| code.text(at) == "[");
            let range =
                open.map_or(Some("[0:0]".into()), |open| repeatable(code, open..base.end))?;
            return Some(format!("{sign} {range}"));
        }
        _ => return repeatable(code, base).filter(|name| !name.contains('[')),
    };
    Some(format!("{} [{}:0]", if says("unsigned") { "" } else { "signed" }, width - 1))
}
