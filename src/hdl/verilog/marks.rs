//! A copy of the design that says when each of its statements first runs, and how far its counters count.

use super::rewrite::Edits;
use super::syntax::{Assignment, Body, Process, Syntax, Trigger};
use crate::hdl::REACHED;
use crate::hdl::usage::{Counter, WATCHED};
use std::collections::{BTreeMap, BTreeSet};

/// The assignments in blocks, each with where it starts. A function may run as the design is built,
/// where it cannot print, so those of functions are left out.
pub fn statements<'s, 'a>(syntax: &'s Syntax<'a>) -> impl Iterator<Item = &'s Assignment<'a>> {
    syntax.bodies.iter().flat_map(statements_of)
}

fn statements_of<'s, 'a>(body: &'s Body<'a>) -> impl Iterator<Item = &'s Assignment<'a>> {
    let runs =
        |write: &&Assignment| matches!(body.trigger(write), Some(Trigger::Edge | Trigger::Level));
    body.assignments.iter().filter(runs)
}

/// A mark in a loop could keep Verilator from building it.
fn is_watched(body: &Body, write: &Assignment) -> bool {
    body.trigger(write) == Some(Trigger::Edge)
        && write.path.iter().all(|step| body.loop_at(step.0).is_none())
}

/// How many statements [`WATCHED`] marks.
pub fn watched_statements(syntax: &Syntax) -> usize {
    let count = |body| statements_of(body).filter(|write| is_watched(body, write)).count();
    syntax.bodies.iter().map(count).sum()
}

/// Each register that something is added to or taken from, after the index of a block that sets it.
fn counters_of<'a>(syntax: &Syntax<'a>, body: &Body<'a>) -> BTreeSet<(usize, &'a str)> {
    let code = &syntax.code;
    let is_summed = |&at: &usize| {
        let after = if code.text(at + 1) == "[" { code.after(at + 1) } else { at + 1 };
        code.text(after).starts_with(['+', '-']) || code.text(at - 1) == "+"
    };
    let is_clocked = |write: &&Assignment| {
        body.trigger(write) == Some(Trigger::Edge)
            && write.left.clone().all(|at| code.text(at) != ".")
    };
    let writes = body.assignments.iter().filter(is_clocked);
    let mut found: BTreeSet<_> = writes
        .flat_map(|write| write.targets.iter().filter_map(|&name| Some((write.process?, name))))
        .collect();
    found.retain(|&(_, name)| {
        body.is_signal(name) && !body.is_memory(name) && body.mentions(name).iter().any(is_summed)
    });
    found
}

/// Whether `name`, or a signal that is made of it, decides something by its value.
fn is_tested(syntax: &Syntax, body: &Body, name: &str) -> bool {
    /// A bit of a counter between these changes seldom, and yet within a run.
    const SLOW_BITS: std::ops::RangeInclusive<u32> = 12..=26;
    let code = &syntax.code;
    // Each sign of `==` or `>>` is a token of its own.
    let compares = |at: usize| match [at - 1, at, at + 1].map(|at| code.text(at)) {
        ["=" | "!" | ">", "=", _] | [_, "=", "="] => true,
        [before, sign @ ("<" | ">"), after] => before != sign && after != sign,
        [_, "<=", _] => body.assignments.iter().all(|write| write.left.end != at),
        _ => false,
    };
    let tests = |&at: &usize| {
        let is_slow_bit = code.text(at + 1) == "["
            && code.text(at + 2).parse().ok().is_none_or(|bit| SLOW_BITS.contains(&bit));
        let mut after = (at + 1..at + 6).take_while(|&at| code.text(at) != ";");
        is_slow_bit
            || after.any(compares)
            || compares(at - 1)
            || code.text(at - 1) == "!"
            || matches!(code.text(at - 2), "if" | "case")
    };
    let reads = |write: &&Assignment| syntax.names(write.value.clone()).any(|own| own == name);
    let made = body.assignments.iter().filter(reads).flat_map(|write| &write.targets);
    made.chain([&name]).any(|name| body.mentions(name).iter().any(tests))
}

/// In the order of their numbers.
pub fn counters(syntax: &Syntax) -> Vec<Counter> {
    let of_body = |body| {
        counters_of(syntax, body).into_iter().map(move |(_, name)| Counter {
            name: name.into(),
            place: syntax.place(body.declarations[name].at[0]),
            is_tested: is_tested(syntax, body, name),
        })
    };
    syntax.bodies.iter().flat_map(of_body).collect()
}

/// Makes each of the `chosen` statements print its number. The list is in order.
pub fn mark(syntax: &Syntax, chosen: &[usize], edits: &mut Edits) {
    let watches = chosen.last() == Some(&WATCHED);
    let mut statement_numbers = 0..;
    let mut counter_numbers = 0..;
    for body in &syntax.bodies {
        let mut additions = BTreeMap::<usize, String>::new();
        let mut marked = Vec::new();
        let mut asked = BTreeMap::<usize, (usize, usize)>::new();
        for (write, number) in statements_of(body).zip(&mut statement_numbers) {
            let process = write.process.expect("a statement is in a block");
            if chosen.binary_search(&number).is_ok() {
                asked.entry(process).or_insert((number, number)).1 = number + 1;
            } else if !(watches && is_watched(body, write)) {
                continue;
            }
            *additions.entry(process).or_default() += &format!("reg cosim_ran_{number} = 0; ");
            marked.push((write.statement(), number));
        }
        for (process, (start, end)) in asked {
            *additions.entry(process).or_default() += &built(start, end);
        }
        let counters = counters_of(syntax, body).into_iter().filter(|_| watches);
        for ((process, name), number) in counters.zip(&mut counter_numbers) {
            let Process { span, start, .. } = &body.processes[process];
            let event = syntax.code.spelled(span.start + 1..*start);
            *additions.entry(process).or_default() += &monitor(number, name, &event);
        }
        for (process, text) in additions {
            add_beside(syntax, &body.processes[process], text, edits);
        }
        for (span, number) in marked {
            let flag = format!("cosim_ran_{number}");
            let print = format!("$display(\"{REACHED}{number}\");");
            edits.wrap(span, format!("begin if (!{flag}) begin {flag} = 1; {print} end"), "end");
        }
        // This tells that what never says `built` is not part of the design.
        if chosen.first().is_some_and(|&first| first != WATCHED) {
            edits.before(body.span.end - 1, built(0, 0));
        }
    }
}

fn built(start: usize, end: usize) -> String {
    format!("initial $display(\"{REACHED}built {start} {end}\"); ")
}

/// Puts `items` in the scope of `process`, which may be all of a branch of a `generate`.
fn add_beside(syntax: &Syntax, process: &Process, items: String, edits: &mut Edits) {
    let code = &syntax.code;
    let mut start = process.span.start;
    while (code.text(start - 2), code.text(start - 1)) == ("*", ")")
        && let Some(attribute) =
            (0..start).rev().find(|&at| code.after(at) == start && code.text(at) == "(")
    {
        start = attribute;
    }
    if matches!(code.text(start - 1), ")" | "else" | ":" | "default") {
        edits.wrap(start..process.span.end, format!("begin {items}"), "end");
    } else {
        edits.before(start, items);
    }
}

/// A block that prints each time that `name` has gone further in one direction than ever: at each of
/// the first steps, and then at each power of two.
fn monitor(number: usize, name: &str, event: &str) -> String {
    let [last, steps, goal, rises] =
        ["last", "steps", "goal", "rises"].map(|part| format!("cosim_{part}_{number}"));
    format!(
        "reg [63:0] {last} = 0; reg [31:0] {steps} = 0, {goal} = 0; reg {rises} = 0; \
         always {event} begin \
           if ({goal} != 0 && {name} != {last}) begin \
             {steps} = ({name} > {last}) == {rises} ? {steps} + 1 : 1; {rises} = {name} > {last}; \
           end \
           {last} = $unsigned({name} ); \
           if ({steps} == {goal}) begin \
             $display(\"{REACHED}counted {number} %0d %0d\", {steps}, $bits({name} )); \
             {goal} = {goal} < 16 ? {goal} + 1 : 2 * {goal}; \
           end \
         end "
    )
}
