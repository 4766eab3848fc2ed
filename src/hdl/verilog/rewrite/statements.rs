//! Small forms that one simulator refuses, or runs in a way of its own.

use super::{Edits, calls};
use crate::hdl::verilog::lex::Kind;
use crate::hdl::verilog::syntax::Syntax;

/// Drops a comma that ends a list of ports or named connections, which both simulators refuse. In a
/// list by position it would leave a port open, so there it stays.
pub fn drop_trailing_commas(Syntax { code, .. }: &Syntax, edits: &mut Edits) {
    let opens_list =
        |&at: &usize| code.text(at) == "(" && matches!(code.text(at + 1), "." | "input" | "output");
    let lasts = (0..code.tokens.len()).filter(opens_list).filter_map(|at| code.inside(at).last());
    lasts.filter(|&at| code.text(at) == ",").for_each(|at| edits.replace(at..at + 1, ""));
}

/// Turns `$fdisplay(1, ...)` into `$display(...)`. Verilator would send it past the harness.
pub fn print_standard_output(Syntax { code, .. }: &Syntax, edits: &mut Edits) {
    for call in calls(code).filter(|call| {
        ["$fdisplay", "$fwrite", "$fstrobe"].iter().any(|f| call.task.starts_with(f))
    }) {
        let [descriptor, first, ..] = &call.arguments[..] else { continue };
        if matches!(
            &*code.spelled(descriptor.clone()).replace('_', ""),
            "1" | "32'h80000001" | "'h80000001"
        ) {
            edits.replace(call.whole.start..first.start, format!("${}(", &call.task[2..]));
        }
    }
}

/// Turns `$fatal(1, ...)` into `$error(...)`. Either fails the case once reset is over, but on
/// Icarus the first would end the simulation before that too.
pub fn survive_fatal(Syntax { code, bodies }: &Syntax, edits: &mut Edits) {
    for call in calls(code).filter(|call| call.task == "$fatal") {
        let start = call.whole.start;
        // Outside a process it runs as the design is built.
        if !bodies.iter().any(|body| body.process_at(start).is_some()) {
            continue;
        }
        match &call.arguments[..] {
            [level, text, ..] if code.kind(level.start) != Some(Kind::Text) => {
                edits.replace(start..text.start, "$error(")
            }
            [level] if code.kind(level.start) != Some(Kind::Text) => {
                edits.replace(call.whole, "$error")
            }
            _ => edits.replace(start..start + 1, "$error"),
        }
    }
}
