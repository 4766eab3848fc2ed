//! A variable that one clocked block sets with both `=` and `<=`.

use super::Edits;
use crate::hdl::verilog::syntax::{Assignment, Operator, Syntax, Trigger};
use std::collections::BTreeSet;

/// Follows each `t = t - 1` with `t <= t`.
///
/// At the end of the block Verilator puts the old value back, unless a `<=` has run. The added one
/// must not overrule an earlier `<=` of the user's: either none can have run, or a flag says so.
pub fn keep_blocking_values(syntax: &Syntax, edits: &mut Edits) {
    for body in &syntax.bodies {
        let blocking = body.assignments.iter().filter(|write| write.operator == Operator::Blocking);
        let clocked = blocking.filter(|write| body.trigger(write) == Some(Trigger::Edge));
        let candidates: BTreeSet<_> =
            clocked.filter_map(|write| Some((write.process?, *write.targets.first()?))).collect();
        for (index, name) in candidates {
            let process = &body.processes[index];
            let writes =
                body.writes(name).filter(|write| body.trigger(write) != Some(Trigger::Initial));
            let (now, later): (Vec<_>, Vec<_>) =
                writes.clone().partition(|write| write.operator == Operator::Blocking);
            // Verilator handles the words of a memory one by one, and rightly.
            if later.is_empty()
                || body.is_memory(name)
                || !process.plain
                || !syntax.is_plainly_written(body, name)
                || writes.clone().any(|write| {
                    write.process != Some(index)
                        || write.targets.len() > 1 && write.operator == Operator::Blocking
                })
            {
                continue;
            }
            let may_precede = |early: &Assignment, write: &Assignment| {
                let in_one_loop = early
                    .path
                    .iter()
                    .any(|step| body.loop_at(step.0).is_some() && write.path.contains(step));
                in_one_loop || early.left.start < write.left.start && !early.excludes(write, body)
            };
            let left = |write: &Assignment| syntax.code.spelled(write.left.clone());
            let reads_itself = |write: &Assignment| {
                syntax.names(write.left.clone()).skip(1).any(|inner| inner == name)
            };
            if now.iter().all(|write| {
                !reads_itself(write) && !later.iter().any(|early| may_precede(early, write))
            }) {
                now.iter().for_each(|write| {
                    edits.wrap(write.statement(), "begin", format!("{0} <= {0}; end", left(write)))
                });
            } else if writes.clone().all(Assignment::is_whole) {
                let flag = format!("cosim$later{}", now[0].left.start);
                edits.before(process.span.start, format!("reg {flag};"));
                edits.wrap(process.start..process.span.end, format!("begin {flag} = 0;"), "end");
                later.iter().for_each(|write| {
                    edits.wrap(write.statement(), "begin", format!("{flag} = 1; end"))
                });
                now.iter().for_each(|write| {
                    edits.wrap(
                        write.statement(),
                        "begin",
                        format!("if (!{flag}) {0} <= {0}; end", left(write)),
                    )
                });
            }
        }
    }
}
