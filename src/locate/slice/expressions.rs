//! From an expression to those of its operands that mattered.

use super::{ALL, Aim, Slicer, Visit, selected};
use crate::formats::logic::low_bits;
use crate::hdl::Signals;
use crate::hdl::verilog::expression::{Expression, Form};
use crate::locate::trace::Moment;

impl<'m> Slicer<'m> {
    pub(super) fn walk_whole(
        &mut self,
        expression: &'m Expression,
        moment: Moment,
        bits: u128,
        width: u32,
    ) {
        let first = self.slice.visits.len();
        self.walk(expression, moment, bits, Some(width));
        self.slice.visits.get_mut(first).into_iter().for_each(|visit| visit.is_whole = true);
    }

    /// With a `width`, the expression is noted as a visit. That goes on through choices and logic,
    /// but not into a sum or a comparison, where a change of an operand may change nothing.
    pub(super) fn walk(
        &mut self,
        expression: &'m Expression,
        moment: Moment,
        bits: u128,
        width: Option<u32>,
    ) {
        if bits == 0 {
            return;
        }
        let view = self.view(moment);
        self.slice.visits.extend(width.map(|width| Visit {
            unit: expression,
            moment,
            bits,
            width,
            is_whole: false,
            need: self.current,
        }));
        let truth = width.and(Some(0));
        let is_bit = expression.type_of(&view).is_some_and(|(own, _)| own == 1);
        let bits = if width == Some(0) { ALL } else { bits };
        match &expression.form {
            Form::Number(_) => {}
            Form::Name(name) => self.need(moment, name, None, bits, Some(expression.span.start)),
            Form::Select(..) => self.walk_select(expression, moment, bits),
            Form::Choice(operands) => {
                self.walk(&operands[0], moment, ALL, truth);
                let taken = operands[0].holds(&view);
                let arms = operands[1..]
                    .iter()
                    .zip([true, false])
                    .filter(|(_, when)| taken != Some(!when));
                arms.for_each(|(arm, _)| self.walk(arm, moment, bits, width));
            }
            Form::Unary("!", operand) => self.walk(operand, moment, ALL, truth),
            Form::Unary("~", operand) => self.walk(operand, moment, bits, width.filter(|_| is_bit)),
            Form::Binary(symbol @ ("&&" | "||" | "&" | "|"), operands) => {
                let is_logic = symbol.len() == 2 || is_bit;
                let value = |operand: &Expression| {
                    if is_logic {
                        operand.holds(&view).map(|holds| if holds { ALL } else { 0 })
                    } else {
                        operand.value(&view)
                    }
                };
                let deciding = operands.each_ref().map(|operand| {
                    value(operand)
                        .map_or(0, |value| if symbol.starts_with('|') { value } else { !value })
                });
                for (own, operand) in operands.iter().enumerate() {
                    let masked = deciding[1 - own]
                        & if self.aim == Aim::AllThatIsWrong { !deciding[own] } else { ALL };
                    self.walk(operand, moment, bits & !masked, truth.filter(|_| is_logic));
                }
            }
            Form::Binary("^", operands) => {
                operands.iter().for_each(|operand| self.walk(operand, moment, bits, None))
            }
            Form::Concatenation(None, parts) => {
                let mut low = Some(0);
                for part in parts.iter().rev() {
                    let own = part.type_of(&view).map(|(own, _)| own);
                    let wanted = low.zip(own).filter(|_| bits != ALL).map_or(ALL, |(low, own)| {
                        bits.checked_shr(low).unwrap_or(ALL) & low_bits(own)
                    });
                    self.walk(part, moment, wanted, None);
                    low = low.zip(own).map(|(low, own)| low + own);
                }
            }
            form => {
                if let Form::Call(function, _) = form {
                    self.walk_function(function, moment);
                }
                expression
                    .operands()
                    .into_iter()
                    .for_each(|operand| self.walk(operand, moment, ALL, None));
            }
        }
    }

    /// The waves do not show what happens in a function, so all of it may matter.
    fn walk_function(&mut self, function: &str, moment: Moment) {
        let module = &self.flow.modules[self.trace.scopes[moment.scope].module];
        let process =
            module.writers.get(function).and_then(|writes| module.writes[writes[0]].process);
        let first_call = self
            .asked
            .insert((moment.scope, "", process.map(|process| process as i64), moment.time), ALL)
            .is_none();
        for write in module
            .writes
            .iter()
            .filter(|write| first_call && process.is_some() && write.process == process)
        {
            self.passes(&write.guards, moment);
            self.walk_whole(&write.value, moment, ALL, 1);
        }
    }

    fn walk_select(&mut self, select: &'m Expression, moment: Moment, bits: u128) {
        let view = self.view(moment);
        let Form::Select(base, index, _) = &select.form else {
            return;
        };
        select.operands().into_iter().skip(1).for_each(|index| self.walk(index, moment, ALL, None));
        match base.name().filter(|name| view.shape(name).is_some_and(|shape| shape.is_memory)) {
            Some(memory) => {
                self.need(moment, memory, index.index(&view), bits, Some(base.span.start))
            }
            None => self.walk(
                base,
                moment,
                selected(select, &view).map_or(ALL, |(low, width)| (bits & low_bits(width)) << low),
                None,
            ),
        }
    }
}
