//! Edits whose effect no one expression shows: of statements, events, declarations and connections.

mod omissions;

use super::expressions::{like, near};
use super::terms::Replacements;
use super::{Edit, Patch, Piece};
use crate::hdl::Signals;
use crate::hdl::verilog::expression::{Expression, number};
use crate::hdl::verilog::syntax::{Body, Operator, Span, Trigger};
use crate::locate::dataflow::{Dataflow, Module, base_name};
use crate::locate::evidence::Evidence;
use crate::locate::gaps::Always;
use crate::locate::slice::Touch;
use crate::locate::trace::{Moment, View};

const GATES: [&str; 6] = ["and", "or", "xor", "nand", "nor", "xnor"];

struct EditBuilder<'e, 'm> {
    evidence: &'e Evidence<'m>,
    flow: &'m Dataflow<'m>,
    module: &'m Module<'m>,
    body: &'m Body<'m>,
    replacements: &'e Replacements<'m>,
    /// The moments of the shrunk case at which the thing at hand mattered, the nearest first.
    views: Vec<View<'m>>,
    /// How suspect it is.
    weight: f64,
    edits: &'e mut Vec<Edit>,
}

pub fn edits(evidence: &Evidence) -> Vec<Edit> {
    const NEAREST_MOMENTS: usize = 48;
    const FARTHEST_MOMENTS: usize = 8;
    let flow = evidence.flow;
    let trace = &evidence.traces[0];
    let mut edits = Vec::new();
    let replacements = Replacements::of_all(evidence);
    for (&(index, touch), &counts) in &evidence.touches {
        let is_it = |(own, moment, _): &&(Touch, Moment, _)| {
            *own == touch && trace.scopes[moment.scope].module == index
        };
        let touches = &evidence.slices[usize::from(counts.is_indirect)].touches;
        let mut views: Vec<_> =
            touches.iter().filter(is_it).map(|(_, moment, _)| trace.view(flow, *moment)).collect();
        // The farthest are those of the reset.
        let nearest = views.len().min(NEAREST_MOMENTS);
        views.drain(nearest..views.len().saturating_sub(FARTHEST_MOMENTS).max(nearest));
        let module = &flow.modules[index];
        let body = &flow.syntax.bodies[index];
        let weight = evidence.suspicion(counts);
        let mut builder = EditBuilder {
            evidence,
            flow,
            module,
            body,
            replacements: &replacements[index],
            views,
            weight,
            edits: &mut edits,
        };
        match touch {
            Touch::Write(write) => builder.write(write),
            Touch::Block(process, name) => {
                builder.events(process);
                builder.insertions(Always::new(flow, index, process), process, name);
            }
            Touch::Connection(connection) => builder.connection(connection),
            Touch::Print(print) => builder.format(print),
        }
    }
    edits
}

impl EditBuilder<'_, '_> {
    fn add(&mut self, span: &Span, pieces: impl Into<Vec<Piece>>, odds: f64) {
        self.edits.push(Edit::new(Patch::new(span, pieces), odds * self.weight));
    }

    fn write(&mut self, index: usize) {
        let write = &self.module.writes[index];
        let view = self.views[0];
        let assignment = &self.body.assignments[write.assignment];
        if assignment.process.is_some() {
            self.add(&assignment.statement(), [";".into()], 0.03);
        }
        let sign = assignment.left.end..assignment.left.end + 1;
        match (assignment.operator, self.body.trigger(assignment)) {
            (Operator::Blocking, Some(Trigger::Edge)) => self.add(&sign, ["<=".into()], 1.0),
            (Operator::Nonblocking, Some(_)) => self.add(&sign, ["=".into()], 0.03),
            _ => {}
        }
        let loops = assignment.path.iter().filter(|step| self.flow.text(step.0) == "for");
        loops.for_each(|step| {
            self.loop_header(step.0 + 2..self.flow.syntax.code.after(step.0 + 1) - 1)
        });
        if let [target] = &write.targets[..]
            && let Some(name) = target.name()
        {
            // A sum needs its carry, and a number may have lost its upper bits.
            let needed = self
                .views
                .iter()
                .filter_map(|view| {
                    Some(
                        128 - write
                            .value
                            .value_in(view.shape(name)?.width + 1, view)?
                            .leading_zeros(),
                    )
                })
                .max();
            let declared = write
                .value
                .type_of(&view)
                .map(|(width, _)| width)
                .filter(|_| write.value.parts().iter().all(|part| part.number().is_none()));
            self.widen(name, needed.max(declared), declared);
        }
    }

    /// Declares `name` wider. It is likelier if its values `need` more bits, or its source has `wanted` bits.
    fn widen(&mut self, name: &str, needed: Option<u32>, wanted: Option<u32>) {
        let (Some(declared), Some(shape)) =
            (self.body.declarations.get(name), self.views[0].shape(name))
        else {
            return;
        };
        let at = declared.at[declared.at.len() - 1];
        let (high, low) = shape.range;
        let range = self.flow.range_of(at);
        let is_cut = needed > Some(shape.width);
        if declared.at.len() > 1
            || high < low
            || declared.special
            || self.flow.text(range.start - 1).starts_with("int")
        {
            return;
        }
        let widths = [
            (wanted.filter(|&wanted| wanted > shape.width), 3.0),
            (Some(shape.width + 1), if is_cut { 1.0 } else { 0.01 }),
            (is_cut.then_some(shape.width + 2), 0.2),
        ];
        for (width, odds) in widths.into_iter().filter_map(|(width, odds)| Some((width?, odds))) {
            let text = format!("[{}:{low}]", low + i64::from(width) - 1);
            match range.is_empty() {
                true => self.add(
                    &(range.start..range.start + 1),
                    [format!("{text} ").as_str().into(), (&(range.start..range.start + 1)).into()],
                    odds,
                ),
                false => self.add(&range, [text.as_str().into()], odds),
            }
        }
    }

    /// A number may be printed in the wrong base.
    fn format(&mut self, index: usize) {
        let print = &self.module.prints[index];
        let Some(text) =
            print.arguments.iter().find(|text| self.flow.text(text.span.start) == print.format)
        else {
            return;
        };
        for (wrong, right) in [("%d", "%h"), ("%h", "%d"), ("%b", "%h")] {
            for (at, _) in print.format.match_indices(wrong) {
                let changed = format!("{}{right}{}", &print.format[..at], &print.format[at + 2..]);
                self.add(&text.span, [changed.as_str().into()], 0.3);
            }
        }
    }

    fn loop_header(&mut self, header: Span) {
        let flow = self.flow;
        let mut at = header.start;
        while at < header.end {
            let span = at..number(&flow.syntax.code, at).map_or(at + 1, |(_, end)| end);
            match (
                flow.text(at),
                number(&flow.syntax.code, at).and_then(|(number, _)| number.value),
            ) {
                ("<" | ">", _) if flow.text(at + 1) != "=" => {
                    self.add(&span, [(&span).into(), "=".into()], 0.4)
                }
                ("<=", _) => self.add(&span, ["<".into()], 0.4),
                (_, Some(value)) => {
                    let sizes = self
                        .body
                        .declarations
                        .values()
                        .flat_map(|declared| &declared.dimensions)
                        .flat_map(|range| range.clone());
                    let sizes: Vec<_> = sizes
                        .filter_map(|at| flow.text(at).parse::<u128>().ok())
                        .map(|bound| bound + 1)
                        .filter(|&size| size > 1)
                        .collect();
                    let others = near(value, 32, std::iter::empty())
                        .into_iter()
                        .take(2)
                        .filter(|(other, _)| *other < 1 << 16)
                        .chain(
                            sizes
                                .into_iter()
                                .filter(|&size| size != value && value > 1)
                                .map(|size| (size, 2.0)),
                        );
                    others.for_each(|(other, odds)| {
                        self.add(&span, [like(flow, &span, other).as_str().into()], 0.4 * odds)
                    });
                }
                _ => {}
            }
            at = span.end;
        }
    }

    fn events(&mut self, index: usize) {
        let flow = self.flow;
        let process = &self.body.processes[index];
        let event = process.span.start + 1..process.start;
        for keyword in event.clone().filter(|&at| flow.text(at).ends_with("edge")) {
            let is_falling = flow.text(keyword) == "negedge";
            self.add(
                &(keyword..keyword + 1),
                [if is_falling { "posedge" } else { "negedge" }.into()],
                if is_falling { 1.0 } else { 0.05 },
            );
            if matches!(flow.text(keyword - 1), "or" | ",") {
                self.add(&(keyword - 1..keyword + 2), [], 0.3);
            }
        }
        let first_test =
            (process.start..process.span.end).find(|&at| flow.text(at) == "if").map(|at| at + 2);
        if let Some(test) = first_test.filter(|_| process.edges.len() == 1) {
            let is_low = matches!(flow.text(test), "!" | "~");
            let edge = if is_low { " or negedge " } else { " or posedge " };
            let last = event.end - 2..event.end - 1;
            let name = flow.text(test + usize::from(is_low));
            let odds = if crate::hdl::usage::reset_name(name).is_some() { 0.3 } else { 0.01 };
            self.add(&last, [(&last).into(), edge.into(), name.into()], odds);
        }
        if process.trigger == Trigger::Level
            && !event.is_empty()
            && event.clone().all(|at| flow.text(at) != "*")
        {
            self.add(&event, ["@(*)".into()], 2.0);
        }
    }

    fn connection(&mut self, index: usize) {
        let connection = &self.module.connections[index];
        let view = self.views[0];
        let instance = &self.body.instances[connection.instance];
        if GATES.contains(&instance.module) {
            return GATES
                .into_iter()
                .filter(|gate| *gate != instance.module)
                .for_each(|gate| self.add(&(instance.at..instance.at + 1), [gate.into()], 0.5));
        }
        let width = |expression: &Expression| expression.type_of(&view).map(|(width, _)| width);
        let siblings = self.module.connections.iter().filter(|other| {
            other.instance == connection.instance && other.is_output == connection.is_output
        });
        for other in siblings.filter(|other| {
            other.expression.span != connection.expression.span
                && width(&other.expression) == width(&connection.expression)
        }) {
            let [first, second] = [&connection.expression.span, &other.expression.span];
            let (first, second) =
                if first.start < second.start { (first, second) } else { (second, first) };
            self.add(
                &(first.start..second.end),
                [second.into(), (&(first.end..second.start)).into(), first.into()],
                0.1,
            );
        }
        let child = view
            .scope
            .children
            .iter()
            .find(|child| child.0 == connection.instance)
            .map(|child| &self.evidence.traces[0].scopes[child.1]);
        let inner = child
            .zip(connection.port)
            .and_then(|(child, port)| Some(child.names.get(port)?.shape.width));
        if let Some(name) = base_name(&connection.expression)
            .filter(|_| connection.is_output && inner > width(&connection.expression))
        {
            self.widen(name, None, inner);
            // A name that is not declared is a wire of one bit.
            let start = instance.at..instance.at + 1;
            let bits = inner.unwrap_or(1) - 1;
            (!self.body.declarations.contains_key(name)).then(|| {
                self.add(
                    &start,
                    [format!("wire [{bits}:0] {name}; ").as_str().into(), (&start).into()],
                    10.0,
                )
            });
        }
    }
}
