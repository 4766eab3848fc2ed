//! `always @*` over a large memory.

use super::{Edits, repeatable};
use crate::hdl::verilog::lex::Kind;
use crate::hdl::verilog::syntax::{Body, Operator, Process, Span, Syntax, Trigger};
use std::collections::BTreeSet;

const KEYWORDS: [&str; 9] =
    ["begin", "end", "if", "else", "case", "casez", "casex", "endcase", "default"];
const FEW_WORDS: u32 = 256;

/// Makes the block wait for the words that it reads, and not for the whole memory.
///
/// Icarus takes half a minute to compile a wait for each of 16,384 words. The block must give the
/// same values however often it runs, so that the runs left out do not matter. It also runs once at
/// power-up, as the first write to any word would have made it.
pub fn wait_for_words(syntax: &Syntax, edits: &mut Edits) {
    for body in &syntax.bodies {
        for process in &body.processes {
            let event = process.span.start + 1..process.start;
            let is_implicit =
                matches!(&*syntax.code.spelled(event.clone()).replace(' ', ""), "@*" | "@(*)");
            if process.trigger != Trigger::Level || !process.plain || !is_implicit {
                continue;
            }
            if let Some(list) = reads(syntax, body, process) {
                let started = format!("cosim$started{}", process.start);
                edits.before(
                    process.span.start,
                    format!("reg {started}; initial #0 {started} = 1;"),
                );
                let list: String = list.iter().map(|read| format!(" or {read} ")).collect();
                edits.replace(event, format!("@({started}{list})"));
            }
        }
    }
}

/// What the results of `process` depend on, if that is certain and a large memory is among it.
fn reads(syntax: &Syntax, body: &Body, process: &Process) -> Option<BTreeSet<String>> {
    let code = &syntax.code;
    let span = process.start..process.span.end;
    let writes = |name| body.writes(name).filter(|write| span.contains(&write.left.start));
    let is_written = |name| writes(name).next().is_some();
    // A value left from an earlier run would make the number of runs matter.
    let is_set_before = |name, at| {
        writes(name).any(|write| {
            write.operator == Operator::Blocking
                && write.is_whole()
                && write.value.end < at
                && write.path.iter().all(|step| is_in_arm(body, at, step))
        })
    };
    let mut list = BTreeSet::new();
    let mut has_large = false;
    for at in span.clone() {
        let name = code.text(at);
        if name == "." || code.kind(at) == Some(Kind::Task) && !name.ends_with("signed") {
            return None;
        } else if syntax.names(at..at + 1).next().is_none() || KEYWORDS.contains(&name) {
            continue;
        }
        let declared = body.declarations.get(name)?;
        if is_written(name) {
            let is_target = writes(name).any(|write| write.left.start == at);
            let has_one_writer = body.writes(name).count() == writes(name).count();
            (has_one_writer && (is_target || is_set_before(name, at))).then_some(())?;
        } else if !declared.constant {
            let end = declared
                .dimensions
                .iter()
                .try_fold(at + 1, |open, _| (code.text(open) == "[").then(|| code.after(open)))?;
            syntax.names(at + 1..end).all(|inner| !is_written(inner)).then_some(())?;
            has_large |= declared.dimensions.iter().any(|range| !is_small(syntax, range));
            list.insert(repeatable(code, at..end)?);
        }
    }
    (has_large && !body.opaque.iter().any(|opaque| span.contains(&opaque.start))).then_some(list)
}

/// Whether token `at` lies in an assignment within the arm `step`.
fn is_in_arm(body: &Body, at: usize, step: &(usize, usize)) -> bool {
    let mut around = body.assignments.iter().filter(|other| other.statement().contains(&at));
    around.any(|other| other.path.contains(step))
}

fn is_small(syntax: &Syntax, range: &Span) -> bool {
    (range.start + 1..range.end - 1)
        .map(|at| syntax.code.text(at))
        .all(|text| text == ":" || text.parse().is_ok_and(|bound: u32| bound <= FEW_WORDS))
}
