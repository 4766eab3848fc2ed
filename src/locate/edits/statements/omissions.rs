//! Edits that put a forgotten statement in.

use super::Maker;
use crate::locate::edits::{Edit, Patch};
use crate::locate::model::{Write, base_name};
use crate::locate::trace::{View, low_bits};
use crate::source::Signals;
use crate::source::verilog::expression::Expression;
use crate::source::verilog::syntax::Trigger;

impl Maker<'_, '_> {
    /// A line that was forgotten, which gives `name` a value in a block or an arm that ran.
    pub(super) fn insertions(&mut self, index: usize, name: &str) {
        let (model, module, process) = (self.model, self.module, &self.body.processes[index]);
        let Some(shape) = self.views[0].shape(name).filter(|shape| {
            !shape.is_memory && matches!(process.trigger, Trigger::Edge | Trigger::Level)
        }) else {
            return;
        };
        let own: Vec<_> = module.writers[name]
            .iter()
            .map(|&write| &module.writes[write])
            .filter(|write| write.process == Some(index))
            .collect();
        let sign = if own[0].is_blocking { "=" } else { "<=" };
        let mut values: Vec<(String, f64)> =
            vec![("0".into(), 1.0), ("1".into(), if shape.width == 1 { 1.0 } else { 0.1 })];
        values.extend(own.iter().map(|write| (model.spelled(&write.value.span), 0.3)));
        values.extend(
            self.donors
                .signals(&self.views[0], shape.width, true)
                .into_iter()
                .map(|(other, odds)| (other.into(), 0.1 * odds)),
        );
        values.extend(
            self.donors
                .signals(&self.views[0], shape.width, false)
                .into_iter()
                .map(|(other, odds)| (other.into(), 0.03 * odds * odds)),
        );
        values.extend([" + 1", " - 1"].map(|step| {
            (
                format!("{name}{step}"),
                if shape.width > 1 && !own[0].is_blocking { 0.3 } else { 1e-6 },
            )
        }));
        let whole = (process.start..process.span.end, &[][..]);
        let arms = self
            .body
            .arms
            .iter()
            .zip(&module.arms)
            .filter(|(arm, _)| process.span.contains(&arm.span.start))
            .map(|(arm, guards)| (arm.span.clone(), &guards[..]));
        for (span, guards) in arms.chain([whole]) {
            let runs = |view: &&View| {
                guards.iter().all(|guard| {
                    guard
                        .conditions
                        .iter()
                        .any(|&test| module.conditions[test].holds(*view) == Some(true))
                        == guard.wanted
                })
            };
            let depth = |write: &&&Write| {
                write.guards.len() == guards.len() && span.contains(&write.value.span.start)
            };
            let views: Vec<_> = self.views.iter().filter(runs).copied().collect();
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
            let (blamed, first_edit) = (self.place_among(&neighbours, name), self.edits.len());
            for (value, odds) in &values {
                let has = |view: &View| {
                    view.scope
                        .names
                        .get(name)?
                        .at(view.moment.time + 1)
                        .filter(|now| now.unknown == 0)
                        .map(|now| now.value)
                };
                let differs = |view: &View| {
                    Expression::from_text(value)
                        .and_then(|value| value.value_in(shape.width, view))
                        .is_some_and(|new| Some(new & low_bits(shape.width)) != has(view))
                };
                let (line, first) =
                    (format!(" {name} {sign} {value};"), span.start..span.start + 1);
                match model.text(span.start) {
                    _ if !views.iter().any(differs) => {}
                    "begin" if model.text(span.start + 1) != ":" => {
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
            self.edits[first_edit..]
                .iter_mut()
                .for_each(|edit| edit.patches[0].blamed = blamed.unwrap_or(span.start));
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
        self.missing_labels(index, name, sign, &values);
    }

    /// The statement beside which one that sets `name` belongs. Arms tend to set their variables in one order.
    fn place_among(&self, neighbours: &[&Write], name: &str) -> Option<usize> {
        let order = |name: &str| {
            self.module.writers.get(name).and_then(|writes| {
                let elsewhere = writes.iter().find(|&&write| {
                    !neighbours.iter().any(|near| std::ptr::eq(*near, &self.module.writes[write]))
                });
                elsewhere.copied()
            })
        };
        let comes_later = |write: &&&Write| {
            write.targets.first().and_then(base_name).and_then(order) > order(name)
        };
        Some(neighbours.iter().find(comes_later).or(neighbours.last())?.targets.first()?.span.start)
    }

    /// An arm of a `case` that was forgotten.
    fn missing_labels(&mut self, index: usize, name: &str, sign: &str, values: &[(String, f64)]) {
        let (model, code, process) =
            (self.model, &self.model.syntax.code, &self.body.processes[index]);
        for start in process.span.clone().filter(|&at| model.text(at).starts_with("case")) {
            let (end, Some(subject)) =
                (code.after(start + 1), Expression::parse(code, start + 1..code.after(start + 1)))
            else {
                continue;
            };
            let own = || {
                self.body.arms.iter().zip(&self.module.arms).filter(|(arm, _)| {
                    arm.path.last().is_some_and(|step| step.0 == start) && !arm.test.is_empty()
                })
            };
            let tests =
                || own().flat_map(|(_, guards)| guards.last()).flat_map(|guard| &guard.conditions);
            let unmatched = self.views.iter().find(|view| {
                tests().all(|&test| self.module.conditions[test].holds(*view) == Some(false))
            });
            let Some((view, label)) =
                unmatched.and_then(|view| Some((*view, subject.value(view)?)))
            else {
                continue;
            };
            let is_label = |name: &&str| {
                view.scope.names[*name].at(0).is_some_and(|constant| constant.value == label)
            };
            let named = self
                .donors
                .signals(&view, 0, true)
                .into_iter()
                .map(|(name, _)| name)
                .find(is_label);
            // It belongs before the first arm with a greater label.
            let next = own().find(|(arm, _)| {
                Expression::parse(code, arm.test.clone()).and_then(|it| it.value(&view))
                    > Some(label)
            });
            let blamed = next
                .map(|(arm, _)| arm.test.start)
                .or(own().next_back().map(|(arm, _)| arm.span.end))
                .unwrap_or(start);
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
