//! From a signal to the writes and the connections that gave it its value.

use super::{ALL, Aim, Need, Slicer, Touch, selected};
use crate::formats::logic::low_bits;
use crate::hdl::Signals;
use crate::hdl::verilog::expression::{Expression, Form};
use crate::hdl::verilog::syntax::Trigger;
use crate::locate::dataflow::{Write, base_name, pieces};
use crate::locate::trace::Moment;

impl<'m> Slicer<'m> {
    pub(super) fn follow(&mut self, need: Need<'m>) {
        let flow = self.flow;
        let scope = &self.trace.scopes[need.scope];
        let module = &flow.modules[scope.module];
        let body = &flow.syntax.bodies[scope.module];
        let now = Moment { scope: need.scope, time: need.time, edge: None };
        if body.declarations.get(need.name).is_some_and(|declared| declared.input) {
            self.follow_input(need, now);
        }
        for (index, connection) in
            module.connections.iter().enumerate().filter(|(_, connection)| connection.is_output)
        {
            let targets = pieces(&connection.expression);
            let Some((bits, _)) = self.overlap(&targets, need, now) else { continue };
            self.touch(Touch::Connection(index), now);
            let children = scope.children.iter().filter(|child| child.0 == connection.instance);
            for (&(_, child), port) in children.zip(connection.port.into_iter().cycle()) {
                self.need(
                    Moment { scope: child, ..now },
                    port,
                    None,
                    bits,
                    Some(connection.expression.span.start),
                );
            }
            let terminals = module.connections.iter().filter(|other| {
                other.instance == connection.instance && other.port.is_none() && !other.is_output
            });
            terminals.for_each(|terminal| self.walk(&terminal.expression, now, ALL, Some(1)));
        }
        let writers = module.writers.get(need.name).map_or(&[][..], Vec::as_slice);
        if writers.is_empty() {
            self.follow_unset(need, now);
        }
        for own in writers.chunk_by(|&first, &second| {
            module.writes[first].process == module.writes[second].process
        }) {
            let process = module.writes[own[0]].process;
            let moment = match process.map(|process| (process, body.processes[process].trigger)) {
                Some((process, Trigger::Edge)) => {
                    match self.trace.last_edge(flow, need.scope, process, need.time) {
                        Some(time) => Moment { time, edge: Some(process), ..now },
                        None => continue,
                    }
                }
                Some((_, Trigger::Initial))
                    if own.len() < writers.len()
                        && scope
                            .names
                            .get(need.name)
                            .is_some_and(|named| named.at(0) != named.at(need.time)) =>
                {
                    continue;
                }
                _ => now,
            };
            process
                .into_iter()
                .for_each(|process| self.touch(Touch::Block(process, need.name), moment));
            let mut left = Need { ..need };
            for &index in own.iter().rev() {
                let covered = if left.bits == 0 {
                    0
                } else {
                    self.try_write(index, &module.writes[index], left, moment)
                };
                left.bits &= if process.is_some() { !covered } else { ALL };
            }
            // What no write has set is as it was before.
            let latched = || {
                scope
                    .names
                    .get(need.name)?
                    .at(need.time)
                    .map(|change| change.time)
                    .filter(|&time| time < need.time && process.is_some())
            };
            let before = if moment.edge.is_some() { moment.time.checked_sub(1) } else { latched() };
            before.into_iter().for_each(|time| {
                self.need(Moment { time, ..now }, need.name, need.word, left.bits, None)
            });
        }
    }

    /// Any block of the module may have been meant to set a variable that none does.
    fn follow_unset(&mut self, need: Need<'m>, now: Moment) {
        let scope = &self.trace.scopes[need.scope];
        let body = &self.flow.syntax.bodies[scope.module];
        let is_unset = body.declarations.get(need.name).is_some_and(|it| it.variable && !it.input)
            && scope.names.get(need.name).is_some_and(|named| named.changes.len() == 1)
            && scope.names[need.name].changes[0].bits.unknown != 0;
        for (index, process) in body.processes.iter().enumerate().filter(|_| is_unset) {
            if process.trigger == Trigger::Level {
                self.touch(Touch::Block(index, need.name), now);
            } else if let Some(time) = self.trace.last_edge(self.flow, need.scope, index, need.time)
            {
                self.touch(
                    Touch::Block(index, need.name),
                    Moment { time, edge: Some(index), ..now },
                );
                let before = Moment { time: time.saturating_sub(1), ..now };
                self.need(before, need.name, None, need.bits, None);
            }
        }
    }

    fn follow_input(&mut self, need: Need<'m>, now: Moment) {
        let Some((parent, instance)) = self.trace.scopes[need.scope].parent else {
            let answers = self
                .trace
                .clues
                .answers
                .iter()
                .filter(|(input, _)| input.eq_ignore_ascii_case(need.name));
            let questions: Vec<_> = answers.filter_map(|(_, output)| self.port(output)).collect();
            return questions.into_iter().for_each(|port| self.need(now, port, None, ALL, None));
        };
        let outer = Moment { scope: parent, ..now };
        let width = self.view(now).shape(need.name).map_or(1, |shape| shape.width);
        let mut connections =
            self.flow.modules[self.trace.scopes[parent].module].connections.iter().enumerate();
        if let Some((index, connection)) =
            connections.find(|(_, it)| it.instance == instance && it.port == Some(need.name))
        {
            self.touch(Touch::Connection(index), outer);
            return self.walk_whole(&connection.expression, outer, need.bits, width);
        }
        // `.*` connects it to its namesake.
        self.need(outer, need.name, None, need.bits, None);
    }

    /// The bits of a value for `targets` that `need` is of, and the bits of its signal that they surely set.
    fn overlap(
        &self,
        targets: &[&'m Expression],
        need: Need,
        moment: Moment,
    ) -> Option<(u128, u128)> {
        let view = self.view(moment);
        let mut low = Some(0);
        let mut result = None;
        for &target in targets.iter().rev() {
            if base_name(target) == Some(need.name) {
                let mut part = Some(target);
                let mut is_sure = true;
                if view.shape(need.name).is_some_and(|shape| shape.is_memory) {
                    let word = target.parts().into_iter().find(|part| matches!(&part.form, Form::Select(base, ..) if base.name() == Some(need.name)));
                    let index = word.and_then(|word| word.operands()[1].index(&view));
                    if index.zip(need.word).is_some_and(|(index, word)| index != word) {
                        continue;
                    }
                    (part, is_sure) = (
                        Some(target).filter(|_| word.is_none_or(|word| word.span != target.span)),
                        index.and(need.word).is_some(),
                    );
                }
                let field = part
                    .filter(|part| part.name().is_none())
                    .map_or(Some((0, 128)), |part| selected(part, &view));
                let (wanted, covered) = field.map_or((ALL, 0), |(first, width)| {
                    (need.bits >> first & low_bits(width), low_bits(width) << first)
                });
                let wanted = low.filter(|&low| low < 128).map_or(ALL, |low| wanted << low);
                let (bits, sure) = result.unwrap_or((0, 0));
                result = Some((bits | wanted, sure | if is_sure { covered } else { 0 }))
                    .filter(|(bits, _)| *bits != 0);
            }
            low = low.zip(target.type_of(&view)).map(|(low, (width, _))| low + width);
        }
        result
    }

    /// Follows `write` if it may have given `need` its value. Gives the bits that it surely has.
    fn try_write(
        &mut self,
        index: usize,
        write: &'m Write,
        need: Need<'m>,
        moment: Moment,
    ) -> u128 {
        let targets: Vec<_> = write.targets.iter().collect();
        let view = self.view(moment);
        let overlap = self.overlap(&targets, need, moment);
        // A write that went to another word or to other bits may have been meant for these.
        let is_misdirected = match self.aim {
            Aim::Right => false,
            Aim::Wrong => view.shape(need.name).is_some_and(|shape| shape.is_memory),
            Aim::AllThatIsWrong => write.process.is_some(),
        };
        if overlap.is_none() && !is_misdirected {
            return 0;
        }
        let runs = self.passes(&write.guards, moment);
        if runs == Some(false) {
            return 0;
        }
        let selects = targets
            .iter()
            .flat_map(|target| target.parts())
            .filter(|part| matches!(part.form, Form::Select(..)));
        selects
            .flat_map(|select| select.operands().into_iter().skip(1))
            .for_each(|index| self.walk_whole(index, moment, ALL, 1));
        let Some((bits, covered)) = overlap else { return 0 };
        self.touch(Touch::Write(index), moment);
        let width = targets
            .iter()
            .map(|target| target.type_of(&view).map_or(128, |(width, _)| width))
            .sum::<u32>();
        self.walk_whole(&write.value, moment, bits & low_bits(width), width.min(128));
        if runs == Some(true) && !write.builds_on_itself { covered } else { 0 }
    }
}
