//! Edits that put a forgotten statement in.

use super::EditBuilder;
use crate::formats::logic::low_bits;
use crate::hdl::Signals;
use crate::hdl::verilog::expression::Expression;
use crate::hdl::verilog::syntax::Trigger;
use crate::locate::dataflow::Write;
use crate::locate::edits::{Edit, Patch};
use crate::locate::gaps::{Always, Unmatched};
use crate::locate::trace::View;

const MOMENTS_PER_ARM: usize = 8;
/// A ROM has a value in each of its thousands of lines.
const MOST_VALUES: usize = 200;
/// For a line in a reset that lacks the variable, and for a variable that gets no new value anywhere.
const NEEDED_ODDS: f64 = 5.0;

impl EditBuilder<'_, '_> {
    /// A line that was forgotten, which gives `name` a value in a block or an arm that ran.
    pub(super) fn insertions(&mut self, block: Always, index: usize, name: &str) {
        let flow = self.flow;
        let module = self.module;
        let process = &self.body.processes[index];
        let Some(shape) = self.views[0].shape(name).filter(|shape| {
            !shape.is_memory && matches!(process.trigger, Trigger::Edge | Trigger::Level)
        }) else {
            return;
        };
        let own = block.writes_to(name);
        let is_blocking =
            own.first().map_or(process.trigger == Trigger::Level, |it| it.is_blocking);
        let sign = if is_blocking { "=" } else { "<=" };
        let is_never_set = own.iter().all(|write| block.is_in_reset(write));
        let mut values: Vec<(String, f64)> =
            vec![("0".into(), 1.0), ("1".into(), if shape.width == 1 { 1.0 } else { 0.1 })];
        // A state that nothing enters is likely the one.
        let is_given = |constant: &str| {
            module.writes.iter().any(|it| {
                it.value.names().any(|own| own == constant)
                    && it.targets.iter().any(|target| target.name() == Some(name))
            })
        };
        let has_states = module.constants.iter().any(|constant| is_given(constant.name));
        values.extend(own.iter().map(|write| (flow.spelled(&write.value.span), 0.3)));
        values.extend(
            self.replacements.signals(&self.views[0], shape.width, true).into_iter().map(
                |(other, odds)| {
                    (other.into(), odds * if has_states && !is_given(other) { 1.0 } else { 0.1 })
                },
            ),
        );
        values.extend(
            self.replacements
                .signals(&self.views[0], shape.width, false)
                .into_iter()
                .map(|(other, odds)| (other.into(), 0.03 * odds * odds)),
        );
        values.extend([" + 1", " - 1"].map(|step| {
            (format!("{name}{step}"), if shape.width > 1 && !is_blocking { 0.3 } else { 1e-6 })
        }));
        if values.len() > MOST_VALUES {
            values.sort_by(|a, b| b.1.total_cmp(&a.1));
            values.truncate(MOST_VALUES);
        }
        let whole = (process.start..process.span.end, 0, &[][..]);
        let arms = self
            .body
            .arms
            .iter()
            .zip(&module.arms)
            .filter(|(arm, _)| process.span.contains(&arm.span.start))
            .map(|(arm, guards)| (arm.span.clone(), arm.path.len(), &guards[..]));
        for (span, level, guards) in arms.chain([whole]) {
            let runs = |view: &&View| module.runs(guards, *view);
            let depth = |write: &&&Write| {
                write.guards.len() == guards.len() && span.contains(&write.value.span.start)
            };
            let views: Vec<_> =
                self.views.iter().filter(runs).take(MOMENTS_PER_ARM).copied().collect();
            if views.is_empty()
                || own.iter().any(|write| {
                    depth(&write) && write.targets.iter().any(|target| target.name().is_some())
                })
            {
                continue;
            }
            let neighbours: Vec<_> = module
                .writes
                .iter()
                .filter(|write| {
                    write.guards.len() == guards.len() && span.contains(&write.value.span.start)
                })
                .collect();
            let blamed = block.place_for(name, (&span, level));
            let first_edit = self.edits.len();
            let is_reset = block.reset_arm().is_some_and(|arm| arm.span == span);
            // The more lines an arm has, the more it may have lost.
            let room = (0.3 + 0.5 * neighbours.len() as f64).min(2.0);
            let need = room * if is_reset || is_never_set { NEEDED_ODDS } else { 1.0 };
            for (value, odds) in &values {
                let odds = need * odds;
                let has = |view: &View| {
                    view.scope.names.get(name)?.at(view.moment.time + 1)?.bits.known(0, 128)
                };
                let differs = |view: &View| {
                    Expression::from_text(value)
                        .and_then(|value| value.value_in(shape.width, view))
                        .is_some_and(|new| Some(new & low_bits(shape.width)) != has(view))
                };
                let line = format!(" {name} {sign} {value};");
                let first = span.start..span.start + 1;
                match flow.text(span.start) {
                    _ if !views.iter().any(differs) => {}
                    "begin" if flow.text(span.start + 1) != ":" => {
                        self.add(&first, [(&first).into(), line.as_str().into()], 0.6 * odds)
                    }
                    ";" => self.add(&first, [line.trim_start().into()], 2.0 * odds),
                    _ => self.add(
                        &span,
                        [
                            "begin".into(),
                            line.as_str().into(),
                            " ".into(),
                            (&span).into(),
                            " end".into(),
                        ],
                        0.1 * odds,
                    ),
                }
            }
            self.edits[first_edit..].iter_mut().for_each(|edit| edit.patches[0].blamed = blamed);
            // A line there may set the wrong variable.
            for target in neighbours
                .iter()
                .flat_map(|write| &write.targets)
                .filter(|target| {
                    target
                        .name()
                        .and_then(|other| self.views[0].shape(other))
                        .is_some_and(|other| other.width == shape.width)
                })
                .collect::<Vec<_>>()
            {
                self.add(&target.span, [name.into()], 0.1);
            }
        }
        self.missing_labels(block, name, sign, &values);
    }

    /// An arm of a `case` that was forgotten.
    fn missing_labels(&mut self, block: Always, name: &str, sign: &str, values: &[(String, f64)]) {
        for start in block.cases() {
            let unmatched = |view: &View| block.unmatched(start, view);
            let found = self.views.iter().find_map(|view| Some((*view, unmatched(view)?)));
            let Some((view, Unmatched { value: label, at: blamed })) = found else { continue };
            let end = self.flow.syntax.code.after(start + 1);
            let is_label = |name: &&str| {
                view.scope.names[*name].at(0).is_some_and(|constant| constant.bits.value == label)
            };
            let named = self
                .replacements
                .signals(&view, 0, true)
                .into_iter()
                .map(|(name, _)| name)
                .find(is_label);
            for (value, odds) in values {
                let arm = format!(
                    " {}: {name} {sign} {value};",
                    named.map_or(label.to_string(), str::to_owned)
                );
                let patch = Patch {
                    blamed,
                    ..Patch::new(&(end - 1..end), [(&(end - 1..end)).into(), arm.as_str().into()])
                };
                self.edits.push(Edit::new(patch, 2.0 * odds * self.weight));
            }
        }
    }
}
