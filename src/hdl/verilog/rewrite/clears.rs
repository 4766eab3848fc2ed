//! Loops that fill a memory with constants, as reset does: `for (...) memory[i] <= 0;`.

use super::Edits;
use crate::hdl::verilog::lex::Kind;
use crate::hdl::verilog::syntax::{Assignment, Body, Loop, Operator, Process, Syntax, Trigger};

struct Clear<'s, 'a> {
    memory: &'a str,
    write: &'s Assignment<'a>,
    process: &'s Process,
    /// Outermost first. No condition stands between them and the write.
    loops: Vec<&'s Loop<'a>>,
    /// The other writes to the memory but those at power-up. All are in the same process.
    others: Vec<&'s Assignment<'a>>,
}

fn clears<'s, 'a>(
    syntax: &'s Syntax<'a>,
    body: &'s Body<'a>,
) -> impl Iterator<Item = Clear<'s, 'a>> {
    let code = &syntax.code;
    body.assignments.iter().filter_map(move |write| {
        let (&[memory], process) = (&write.targets[..], &body.processes[write.process?]) else {
            return None;
        };
        let outside = write.path.iter().take_while(|step| body.loop_at(step.0).is_none()).count();
        let loops: Vec<_> =
            write.path[outside..].iter().map(|step| body.loop_at(step.0)).collect::<Option<_>>()?;
        let counters: Vec<_> = loops.iter().map(|found| found.counter).collect::<Option<_>>()?;
        let span = &loops.first()?.span;
        let is_fixed = |at| match (code.kind(at), code.text(at)) {
            (Some(Kind::Word), name) => {
                counters.contains(&name)
                    || !body.is_signal(name) && !matches!(code.text(at + 1), "(" | ".")
            }
            (kind, _) => kind != Some(Kind::Task),
        };
        let is_steady =
            |counter: &&str| body.writes(counter).all(|other| !span.contains(&other.left.start));
        let is_later = |other: &&Assignment| {
            other.process.is_none_or(|index| {
                body.processes[index].trigger != Trigger::Initial || !body.processes[index].plain
            })
        };
        let others: Vec<_> =
            body.writes(memory).filter(|other| other.left != write.left).filter(is_later).collect();
        (body.is_memory(memory)
            && process.trigger == Trigger::Edge
            && process.plain
            && (write.left.start + 1..write.value.end).all(is_fixed)
            && counters.iter().all(is_steady)
            && !body.opaque.iter().any(|opaque| span.contains(&opaque.start))
            && others.iter().all(|other| other.process == write.process)
            && syntax.is_plainly_written(body, memory))
        .then_some(Clear { memory, write, process, loops, others })
    })
}

/// Moves the write into a block of its own, which runs as soon as the edge's `<=` have taken effect.
///
/// Verilator must unroll such a loop, and then tests a flag for each word at every clock. Other
/// blocks still read the old words at the edge, and earlier writes still lose. A word that a later
/// write has set is left alone.
pub fn defer(syntax: &Syntax, edits: &mut Edits) {
    let code = &syntax.code;
    // A clock made by a register would tick between the `<=` and the new block.
    let is_clock = |body: &Body, process: &Process, name: &str| {
        !body.mentions(name).iter().any(|at| (process.start..process.span.end).contains(at))
    };
    let is_register = |(module, name)| {
        syntax.body(module).is_some_and(|body| {
            body.writes(name).any(|write| body.trigger(write) == Some(Trigger::Edge))
        })
    };
    if syntax.behind_edges(is_clock).into_iter().any(is_register) {
        return;
    }
    for body in &syntax.bodies {
        for Clear { memory, write, process, loops, others } in clears(syntax, body) {
            let later = others.into_iter().filter(|other| {
                (other.left.start > write.left.start || loops[0].span.contains(&other.left.start))
                    && !other.excludes(write, body)
            });
            let later: Vec<_> =
                later.filter(|other| other.operator == Operator::Nonblocking).collect();
            let index = |write: &Assignment| write.left.start + 2..write.left.end - 1;
            let is_one_word = |write: &Assignment| {
                let is_narrow_and_signed = |name| {
                    body.declarations
                        .get(name)
                        .is_some_and(|declared| !declared.unsigned && !declared.constant)
                };
                write.targets.len() == 1
                    && code.after(write.left.start + 1) == write.left.end
                    && body.declarations[memory].dimensions.len() == 1
                    && !syntax.names(index(write)).any(is_narrow_and_signed)
                    && write.path.iter().all(|step| body.loop_at(step.0).is_none())
            };
            let counts_words = loops.len() == 1
                && write.left.len() == 4
                && Some(code.text(write.left.start + 2)) == loops[0].counter;
            let can_spare = later.iter().all(|other| counts_words && is_one_word(other));
            if write.operator != Operator::Nonblocking || !can_spare {
                continue;
            }

            let toggle = format!("cosim$clear{}", write.left.start);
            let mut declarations = format!("reg {toggle} = 0, {toggle}_done = 0;");
            let mut asking = String::new();
            let mut spared = String::new();
            for other in later {
                let kept = format!("{toggle}_{}", other.left.start);
                declarations += &format!(" reg [32:0] {kept};");
                asking += &format!(" {kept} <= 0;");
                spared += &format!(
                    "if ({kept} != {{1'b1, $unsigned({} )}}) ",
                    code.spelled(index(write))
                );
                let word = code.spelled(index(other));
                edits.wrap(
                    other.statement(),
                    "begin",
                    format!("{kept} <= 33'h1_0000_0000 | $unsigned({word} ); end"),
                );
            }
            let counters: Vec<_> = loops.iter().filter_map(|found| found.counter).collect();
            let headers: String = loops
                .iter()
                .map(|found| code.spelled(found.span.start..code.after(found.span.start + 1)))
                .collect();
            let [left, value] = [&write.left, &write.value].map(|span| code.spelled(span.clone()));
            edits.before(process.span.start, declarations);
            edits.replace(
                write.statement(),
                format!("begin {toggle} <= !{toggle}_done;{asking} end"),
            );
            edits.after(process.span.end, format!(
                "always @(posedge {toggle} or negedge {toggle}) begin : {toggle}_now integer {} ; {headers} {spared}{left} = {value}; {toggle}_done = {toggle}; end",
                counters.join(" , ")
            ));
        }
    }
}

/// Runs the loop only if the memory has been written since it last ran.
///
/// Reset lasts for several edges, and Icarus takes a third of a second over a million words.
pub fn skip_repeats(syntax: &Syntax, edits: &mut Edits) {
    for body in &syntax.bodies {
        for Clear { write, process, loops, others, .. } in clears(syntax, body) {
            let span = loops[0].span.clone();
            // The loop must do nothing else, and nothing may look at where its counter stops.
            let statements = span.clone().filter(|&at| syntax.code.text(at) == ";").count();
            let is_private = |counter: &str| {
                let counts = |at: &usize| {
                    body.loops
                        .iter()
                        .any(|found| found.counter == Some(counter) && found.span.contains(at))
                };
                let declared = body.declarations.get(counter);
                declared.is_none_or(|declared| !declared.output)
                    && body.mentions(counter).iter().all(|at| {
                        counts(at) || declared.is_some_and(|declared| declared.at.contains(at))
                    })
            };
            let is_in_order = |other: &&Assignment| {
                other.operator == write.operator || other.excludes(write, body)
            };
            if statements == 2 * loops.len() + 1
                && loops.iter().filter_map(|found| found.counter).all(is_private)
                && others.iter().all(is_in_order)
            {
                let flag = format!("cosim$cleared{}", write.left.start);
                edits.before(process.span.start, format!("reg {flag} = 0;"));
                edits.wrap(span, format!("begin if (!{flag})"), format!("{flag} = 1; end"));
                others.iter().for_each(|other| {
                    edits.wrap(other.statement(), format!("begin {flag} = 0;"), "end")
                });
            }
        }
    }
}
