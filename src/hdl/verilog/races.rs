//! Assignments that may race, and copies of the design that take events in another legal order.
//!
//! A clocked block that sets a variable with `=` races with the blocks that read it at the same
//! edge: the standard lets either go first. `#0` puts a block after the others, and still before
//! any `<=` takes effect. Where the block never reads what it has set, `<=` does the same.

use super::rewrite::Edits;
use super::syntax::{Assignment, Body, Operator, Syntax, Trigger};
use crate::hdl::Order;
use crate::report::Suspect;
use std::collections::BTreeSet;

const MOST_LINES: usize = 8;

/// A variable that a clocked block sets with `=`, and that is seen outside the block.
pub struct Race<'s, 'a> {
    body: &'s Body<'a>,
    process: usize,
    name: &'a str,
    writes: Vec<&'s Assignment<'a>>,
}

pub fn find<'s, 'a>(syntax: &'s Syntax<'a>) -> Vec<Race<'s, 'a>> {
    // A divided clock is rightly made with `=`, and `<=` would change what it clocks in.
    let clocks = syntax.behind_edges(|_, _, _| true);
    let mut races = Vec::<Race>::new();
    for body in &syntax.bodies {
        let first = races.len();
        for write in body.assignments.iter().filter(|write| write.operator == Operator::Blocking) {
            let Some(process) =
                write.process.filter(|_| body.trigger(write) == Some(Trigger::Edge))
            else {
                continue;
            };
            for &name in &write.targets {
                let Some(declared) = body.declarations.get(name) else { continue };
                let is_elsewhere = |at: &usize| {
                    let at_power_up =
                        body.process_at(*at).is_some_and(|other| other.trigger == Trigger::Initial);
                    !body.processes[process].span.contains(at)
                        && !declared.at.contains(at)
                        && !at_power_up
                };
                if let Some(race) = races[first..]
                    .iter_mut()
                    .find(|race| (race.process, race.name) == (process, name))
                {
                    race.writes.push(write);
                } else if (declared.output || body.mentions(name).iter().any(is_elsewhere))
                    && !clocks.contains(&(body.name, name))
                {
                    races.push(Race { body, process, name, writes: vec![write] });
                }
            }
        }
    }
    races
}

impl Race<'_, '_> {
    /// Names the assignment that carries data, and not the one that resets.
    pub fn suspect(&self, syntax: &Syntax) -> Suspect {
        let carries_data = |write: &&&Assignment| {
            write.path.iter().all(|step| self.body.loop_at(step.0).is_none())
                && syntax.names(write.value.clone()).any(|name| self.body.is_signal(name))
        };
        let write =
            self.writes.iter().find(carries_data).unwrap_or(&self.writes[self.writes.len() - 1]);
        let place = syntax.place(write.left.start);
        let others = self.writes.iter().map(|other| syntax.place(other.left.start));
        let others: BTreeSet<_> = others
            .filter(|other| other.file == place.file && *other != place)
            .map(|other| other.line)
            .collect();
        let lines: Vec<_> = others.iter().take(MOST_LINES).map(ToString::to_string).collect();
        let elsewhere = match lines.len() {
            0 => String::new(),
            1 => format!(" here and on line {}", lines[0]),
            _ => format!(" here and on lines {}", lines.join(", ")),
        };
        let reason = format!(
            "sets `{}` with `=` in a clocked block. That is a race: other blocks may read the old \
             value or the new one, as the simulator likes. Use `<=`{elsewhere}",
            self.name
        );
        Suspect { place, reason }
    }

    /// Whether `<=` would leave the block's own results as they are.
    fn may_be_deferred(&self, syntax: &Syntax) -> bool {
        let Self { body, process, name, writes } = self;
        let span = &body.processes[*process].span;
        let follows = |write: &Assignment, at: usize| {
            let in_same_loop = write
                .path
                .iter()
                .filter_map(|step| body.loop_at(step.0))
                .any(|found| found.span.contains(&at));
            // Whatever stands in the same statement or arm is reached as that assignment is.
            let neighbour = body.assignments.iter().find(|other| other.statement().contains(&at));
            (in_same_loop || at > write.value.end)
                && neighbour.is_none_or(|other| !other.excludes(write, body))
        };
        let is_target = |at: &usize| writes.iter().any(|write| write.left.start == *at);
        let mut others =
            body.mentions(name).iter().filter(|at| span.contains(at) && !is_target(at));
        let has_later = body.writes(name).any(|write| {
            write.operator == Operator::Nonblocking
                && writes.iter().any(|own| !own.excludes(write, body))
        });
        body.processes[*process].plain
            && !has_later
            && syntax.is_plainly_written(body, name)
            && writes.iter().all(|write| write.targets.len() == 1)
            && others.all(|&at| !writes.iter().any(|write| follows(write, at)))
    }
}

pub fn reorder(syntax: &Syntax, order: Order, edits: &mut Edits) {
    let races = find(syntax);
    let is_early = |index| match order {
        Order::ReadersFirst => false,
        Order::WriterFirst(first) => first == index,
        Order::Hostile => true,
    };
    let mut early = Vec::new();
    let mut late = Vec::new();
    for (index, race) in races.iter().enumerate() {
        let start = race.body.processes[race.process].start;
        if is_early(index) {
            early.push(start);
        } else if race.may_be_deferred(syntax) {
            race.writes
                .iter()
                .for_each(|write| edits.replace(write.left.end..write.left.end + 1, "<="));
        } else {
            late.push(start);
        }
    }
    let clocked = syntax
        .bodies
        .iter()
        .flat_map(|body| &body.processes)
        .filter(|process| process.trigger == Trigger::Edge);
    for process in clocked.filter(|process| !early.contains(&process.start)) {
        let delays = usize::from(!early.is_empty()) + usize::from(late.contains(&process.start));
        // `always_ff` allows no delay.
        edits.replace(process.span.start..process.span.start + 1, "always");
        edits.before(process.start, "#0 ".repeat(delays));
    }
}
