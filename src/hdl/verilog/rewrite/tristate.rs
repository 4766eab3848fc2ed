//! `'bz` as a value that does not matter.

use super::Edits;
use crate::hdl::verilog::lex::{Bracketed, Kind};
use crate::hdl::verilog::syntax::{Body, Operator, Span, Syntax};
use std::collections::HashMap;

/// Words by which a design gives `z` a meaning of its own.
const RESOLVING: [&str; 17] = [
    "inout", "tri", "tri0", "tri1", "trireg", "triand", "trior", "wand", "wor", "pullup",
    "pulldown", "weak0", "weak1", "pull0", "pull1", "highz0", "highz1",
];

/// Turns `y = 32'bz` into `y = 32'bx`, in a design where no net has two drivers.
///
/// Verilator takes any `z` for a tri-state bus, and refuses or miscompiles it in a process. With
/// no bus and no `=== 'bz`, logic reads `z` as it reads `x`.
pub fn floating_as_unknown(syntax: &Syntax, edits: &mut Edits) {
    let Syntax { code, bodies } = syntax;
    let floating: Vec<_> =
        (0..code.tokens.len()).filter(|&at| has_digit(code, at, ['z', 'Z'])).collect();
    let compares =
        |&at: &usize| (at.saturating_sub(5)..at + 2).any(|near| is_case_equality(code, near));
    if floating.is_empty() || floating.iter().any(compares) || resolves_drivers(syntax) {
        return;
    }
    let spans = bodies.iter().flat_map(|body| expressions(code, body));
    for at in spans.flatten().filter(|at| floating.binary_search(at).is_ok()) {
        edits.replace(at..at + 1, code.text(at).replace(['z', 'Z'], "x"));
    }
}

/// The values that `body` assigns or connects, and the conditions of its `if`s.
pub fn expressions(code: &Bracketed, body: &Body) -> impl Iterator<Item = Span> {
    let values = body.assignments.iter().map(|write| &write.value);
    let connections = body.instances.iter().flat_map(|instance| &instance.connections);
    let conditions = body
        .arms
        .iter()
        .filter(|arm| arm.path.last().is_some_and(|step| code.text(step.0) == "if"));
    values.chain(connections.map(|(_, span)| span)).chain(conditions.map(|arm| &arm.test)).cloned()
}

/// Whether the value of some net may depend on the strengths of its drivers.
pub fn resolves_drivers(syntax: &Syntax) -> bool {
    syntax.code.tokens.iter().any(|token| RESOLVING.contains(&&*token.text))
        || syntax.bodies.iter().any(|body| has_bus(syntax, body))
}

/// Whether token `at` holds the digits of a number, and one of `digits` among them.
pub fn has_digit<const N: usize>(code: &Bracketed, at: usize, digits: [char; N]) -> bool {
    let after_base = at > 0 && code.tokens[at - 1].is_bare_base();
    (after_base || code.kind(at) == Some(Kind::Number) && code.text(at).starts_with('\''))
        && code.text(at).contains(digits)
}

fn is_case_equality(code: &Bracketed, at: usize) -> bool {
    matches!([at, at + 1, at + 2].map(|at| code.text(at)), ["=" | "!", "=", "=" | "?"])
}

/// What drives each net of `body`: the left side of an `assign`, or what an output is connected to.
pub fn drivers<'a>(syntax: &Syntax<'a>, body: &Body<'a>) -> HashMap<&'a str, Vec<Span>> {
    let mut drivers = HashMap::<_, Vec<_>>::new();
    for assignment in body.assignments.iter().filter(|found| found.operator == Operator::Continuous)
    {
        assignment
            .targets
            .iter()
            .for_each(|name| drivers.entry(*name).or_default().push(assignment.left.clone()));
    }
    for instance in &body.instances {
        // A gate's output is its first connection.
        let is_gate = syntax.body(instance.module).is_none();
        for (index, (port, span)) in syntax.connected(instance).enumerate() {
            if port.map_or(is_gate && index == 0, |(_, port)| port.output) {
                let mut at = span.start;
                let code = &syntax.code;
                while at < span.end {
                    if code.kind(at) == Some(Kind::Word) {
                        drivers.entry(code.text(at)).or_default().push(span.clone());
                    }
                    at = if code.text(at) == "[" { code.after(at) } else { at + 1 };
                }
            }
        }
    }
    drivers
}

/// Whether some bit of a net may have two drivers.
fn has_bus(syntax: &Syntax, body: &Body) -> bool {
    let code = &syntax.code;
    let bits =
        |span: &Span| match &span.clone().skip(1).map(|at| code.text(at)).collect::<Vec<_>>()[..] {
            ["[", bit, "]"] => bit.parse().ok().map(|bit: u32| (bit, bit)),
            ["[", a, ":", b, "]"] => {
                a.parse::<u32>().ok().zip(b.parse().ok()).map(|(a, b)| (a.min(b), a.max(b)))
            }
            _ => None,
        };
    let is_repeated = |span: &Span| {
        span.len() == 1
            && body
                .span
                .clone()
                .take_while(|&at| at < span.start)
                .any(|at| code.text(at) == "genvar")
    };
    let has_wildcard = body
        .instances
        .iter()
        .flat_map(|instance| &instance.connections)
        .any(|(name, _)| *name == Some("*"));
    has_wildcard
        || drivers(syntax, body).into_iter().any(|(name, spans)| match &spans[..] {
            [only] => {
                body.declarations.get(name).is_some_and(|declared| !declared.special)
                    && is_repeated(only)
            }
            _ => {
                let Some(mut ranges) = spans.iter().map(bits).collect::<Option<Vec<_>>>() else {
                    return true;
                };
                ranges.sort_unstable();
                ranges.windows(2).any(|pair| pair[0].1 >= pair[1].0)
            }
        })
}
