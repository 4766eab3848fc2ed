//! What a simulator and a synthesis tool read differently. A proof is about the synthesised
//! circuit, so it is no proof for a design that has any of this.

use super::lex::Kind;
use super::races;
use super::rewrite::has_digit;
use super::syntax::{Assignment, Body, Operator, Process, Syntax, Trigger};

const FOR_SIMULATORS: &str = "inout tri tri0 tri1 wand wor pullup pulldown bufif0 bufif1 notif0 notif1 \
    force release assert assume unique unique0 priority full_case parallel_case real wait fork";
const PLAIN_TASKS: &str = "$signed $unsigned $clog2 $bits $size $countones $readmemh $readmemb \
    $display $write";

/// The place of the first such thing, and what it is.
pub fn obstacle(syntax: &Syntax) -> Option<String> {
    let code = &syntax.code;
    let is_in = |list: &str, at: usize| list.split(' ').any(|word| word == code.text(at));
    let said = |at: usize, what: &str| format!("{} has {what}", syntax.place(at));
    for body in &syntax.bodies {
        for at in body.span.clone() {
            let is_value = || body.assignments.iter().any(|write| write.value.contains(&at));
            let what = match code.text(at) {
                word if is_in(FOR_SIMULATORS, at) => &format!("`{word}`"),
                task if code.kind(at) == Some(Kind::Task) && !is_in(PLAIN_TASKS, at) => task,
                "=" | "!" if code.text(at + 1) == "=" && code.text(at + 2) == "=" => {
                    "a comparison with x or z"
                }
                "#" if !is_parameter_list(body, at) && !is_short_delay(syntax, at) => "a delay",
                _ if has_digit(code, at, ['z', 'Z']) && is_value() => "the value z",
                _ => continue,
            };
            return Some(said(at, what));
        }
        if let Some(write) = overtaken(body) {
            return Some(said(write.left.start, "both `=` and `<=` for one variable"));
        }
        let unsure = body.processes.iter().find(|process| misses_events(syntax, body, process));
        if let Some(process) = unsure {
            return Some(said(
                process.span.start,
                "a block that may not run whenever what it reads changes",
            ));
        }
    }
    races::find(syntax)
        .first()
        .map(|race| format!("{} may race with another block", race.suspect(syntax).place))
}

fn is_parameter_list(body: &Body, at: usize) -> bool {
    at < body.items || body.instances.iter().any(|instance| instance.at + 1 == at)
}

/// The `#1` of `q <= #1 d` is over long before the next step.
fn is_short_delay(syntax: &Syntax, at: usize) -> bool {
    syntax.code.text(at - 1) == "<=" && syntax.code.text(at + 1) == "1"
}

/// A `=` that may follow a `<=` to the same variable. A simulator keeps the value of the `<=`, and
/// Yosys that of the last one.
fn overtaken<'a>(body: &'a Body) -> Option<&'a Assignment<'a>> {
    let blocking = body.assignments.iter().filter(|write| write.operator == Operator::Blocking);
    blocking.into_iter().find(|write| {
        write.targets.iter().flat_map(|name| body.writes(name)).any(|other| {
            other.operator == Operator::Nonblocking
                && other.process == write.process
                && !other.excludes(write, body)
        })
    })
}

fn misses_events(syntax: &Syntax, body: &Body, process: &Process) -> bool {
    let code = &syntax.code;
    let event = process.span.start + 1..process.start;
    let own = |name| body.writes(name).filter(|write| process.span.contains(&write.left.start));
    let mut read =
        syntax.names(process.start..process.span.end).filter(|name| body.is_signal(name));
    let is_listed = !event.is_empty() && event.clone().all(|at| code.text(at) != "*");
    match process.trigger {
        Trigger::Call => {
            let head: Vec<_> = syntax.names(process.span.start..process.start).collect();
            let is_local = |name| {
                body.opaque.iter().any(|span| {
                    process.span.contains(&span.start)
                        && syntax.names(span.clone()).any(|it| it == name)
                })
            };
            read.any(|name| !head.contains(&name) && !is_local(name))
        }
        Trigger::Level if is_listed => {
            let is_whole = event.clone().all(|at| code.text(at) != "[");
            let is_heard = |name| is_whole && syntax.names(event.clone()).any(|it| it == name);
            let is_own = |name| {
                own(name).next().is_some()
                    && own(name).all(|write| write.operator == Operator::Blocking)
            };
            let is_only_set = |name| {
                own(name).count()
                    == body.mentions(name).iter().filter(|at| process.span.contains(at)).count()
            };
            let is_counter = |name| {
                let mut loops = body.loops.iter().filter(|found| found.counter == Some(name));
                loops.any(|found| process.span.contains(&found.span.start))
            };
            !process.plain
                || read.any(|name| {
                    !(is_heard(name) || is_own(name) || is_only_set(name) || is_counter(name))
                })
        }
        _ => (process.start..process.span.end).any(|at| code.text(at) == "@"),
    }
}
