//! `z` as a value of its own, which a design passes on and later asks about with `=== 'bz`.

use super::tristate::{drivers, expressions, has_digit, resolves_drivers};
use super::{Edits, repeatable};
use crate::hdl::verilog::expression::{Expression, Form};
use crate::hdl::verilog::lex::Kind;
use crate::hdl::verilog::syntax::{Body, Instance, Operator, Span, Syntax, Trigger};
use std::collections::{BTreeMap, HashMap, HashSet};

/// Gives each signal that can reach such a comparison a mask `name$z`, which has a 1 for each bit
/// that is `z`, and makes the comparison read that. Verilator cannot keep a `z` in a register.
///
/// Each assignment and connection is repeated for the masks. If one cannot be, nothing is changed.
pub fn track(syntax: &Syntax, edits: &mut Edits) {
    let mut masks = Masks {
        syntax,
        comparisons: BTreeMap::new(),
        pending: Vec::new(),
        seen: HashSet::new(),
        repeated: HashSet::new(),
        edits: Edits::default(),
    };
    if masks.add_all().is_some() {
        *edits = masks.edits;
    }
}

struct Masks<'s, 'a> {
    syntax: &'s Syntax<'a>,
    /// By its first token, where each comparison ends and what stands in for it.
    comparisons: BTreeMap<usize, (usize, String)>,
    /// The signals that need a mask and have none yet.
    pending: Vec<(&'s Body<'a>, &'a str)>,
    seen: HashSet<(&'a str, &'a str)>,
    /// The assignments that have been repeated.
    repeated: HashSet<usize>,
    edits: Edits,
}

impl<'s, 'a> Masks<'s, 'a> {
    fn add_all(&mut self) -> Option<()> {
        let Syntax { code, bodies } = self.syntax;
        let is_z = |&at: &usize| has_digit(code, at, ['z', 'Z']);
        let mut others: HashSet<_> = (0..code.tokens.len()).filter(is_z).collect();
        (!others.is_empty() && !resolves_drivers(self.syntax)).then_some(())?;
        for body in bodies {
            for span in expressions(code, body).filter(|span| span.clone().any(|at| is_z(&at))) {
                for part in Expression::parse(code, span.clone())?.parts() {
                    self.compare(body, part)?;
                }
                // With the masks, logic may read each `z` as it reads `x`.
                for at in span.filter(|at| others.remove(at)) {
                    self.edits.replace(at..at + 1, code.text(at).replace(['z', 'Z'], "x"));
                }
            }
            let is_pattern = |step: &(usize, usize)| matches!(code.text(step.0), "casez" | "casex");
            let patterns = body.arms.iter().filter(|arm| arm.path.last().is_some_and(is_pattern));
            patterns.flat_map(|arm| arm.test.clone()).for_each(|at| _ = others.remove(&at));
        }
        // Any other `z`, such as one in a parameter, would get past the masks.
        others.is_empty().then_some(())?;
        let mut drivers_of = HashMap::new();
        while let Some((body, name)) = self.pending.pop() {
            let drivers = drivers_of.entry(body.name).or_insert_with(|| drivers(self.syntax, body));
            self.declare(body, name, drivers.get(name))?;
            self.repeat_assignments(body, name)?;
            self.repeat_connections(body, name)?;
        }
        Some(())
    }

    fn compare(&mut self, body: &'s Body<'a>, whole: &Expression) -> Option<()> {
        let code = &self.syntax.code;
        let Form::Binary(symbol @ ("===" | "!=="), operands) = &whole.form else { return Some(()) };
        let has_z = |it: &Expression| it.span.clone().any(|at| has_digit(code, at, ['z', 'Z']));
        let (signal, literal) = match &**operands {
            [signal, literal] | [literal, signal] if has_z(literal) => (signal, literal),
            _ => return Some(()),
        };
        let Form::Number(number) = literal.form else { return None };
        (matches!(signal.form, Form::Name(_) | Form::Select(..)) && !has_z(signal)).then_some(())?;
        self.runs_with_masks(body, whole.span.start)?;
        let mut test = format!("{} == {}", self.mask(body, signal)?, self.mask(body, literal)?);
        // A shorter number is filled up with zeros.
        if let Some(width) = number.width {
            test += &format!(" && {} >> {width} === 1'b0", self.text(signal.span.clone())?);
        }
        let text = format!("({}({test}))", if *symbol == "===" { "" } else { "!" });
        self.edits.replace(whole.span.clone(), &text);
        self.comparisons.insert(whole.span.start, (whole.span.end, text));
        Some(())
    }

    /// Fails if the block at `at` would not wake when only a mask changes, or has names of its own.
    fn runs_with_masks(&self, body: &Body, at: usize) -> Option<()> {
        let Some(process) = body.process_at(at) else { return Some(()) };
        let lists_signals = self.syntax.names(process.span.start + 1..process.start).count() > 0;
        let fails = process.trigger == Trigger::Level && lists_signals;
        (!fails && process.trigger != Trigger::Call).then_some(())
    }

    /// The text of `span`, with its comparisons replaced.
    fn text(&self, span: Span) -> Option<String> {
        let mut text = String::new();
        let mut done = span.start;
        for (&start, (end, test)) in self.comparisons.range(span.clone()) {
            if *end <= span.end {
                text +=
                    &format!("{} {test} ", repeatable(&self.syntax.code, done..start.max(done))?);
                done = *end;
            }
        }
        Some(format!("{text}{} ", repeatable(&self.syntax.code, done..span.end)?))
    }

    fn need(&mut self, body: &'s Body<'a>, name: &str) -> Option<String> {
        let (&name, _) = body.declarations.get_key_value(name)?;
        if self.seen.insert((body.name, name)) {
            self.pending.push((body, name));
        }
        Some(format!("{name}$z "))
    }

    fn mask_of(&mut self, body: &'s Body<'a>, span: Span) -> Option<String> {
        if span.len() == 1 && self.syntax.code.kind(span.start) == Some(Kind::Text) {
            return Some("0".into());
        }
        let value = Expression::parse(&self.syntax.code, span)?;
        let may_act = |part: &&Expression| matches!(&part.form, Form::Call(name, _) if name != "$signed" && name != "$unsigned");
        (!value.parts().iter().any(may_act)).then(|| self.mask(body, &value))?
    }

    /// An expression of the same width and sign as `value`.
    fn mask(&mut self, body: &'s Body<'a>, value: &Expression) -> Option<String> {
        let code = &self.syntax.code;
        let is_constant = |name: &str| body.declarations.get(name).is_some_and(|it| it.constant);
        Some(match &value.form {
            Form::Name(name) if !is_constant(name) => self.need(body, name)?,
            Form::Select(base, first, second) if !base.name().is_some_and(is_constant) => {
                let end = second.as_ref().map_or(first, |(_, second)| second).span.end;
                format!("{}[{}]", self.mask(body, base)?, self.text(first.span.start..end)?)
            }
            Form::Number(number)
                if value.span.clone().any(|at| has_digit(code, at, ['z', 'Z'])) =>
            {
                let text = code.spelled(value.span.clone()).to_lowercase();
                let digits = text.split_once('\'')?.1.strip_prefix(['b', 'o', 'd', 'h'])?;
                digits.chars().all(|digit| "z_ )".contains(digit)).then_some(())?;
                number.width.map_or("(~'b0)".into(), |width| format!("{{{width}{{1'b1}}}}"))
            }
            Form::Choice(operands) => {
                let [condition, then, otherwise] = &**operands;
                let condition = self.text(condition.span.clone())?;
                format!(
                    "({condition}? {} : {})",
                    self.mask(body, then)?,
                    self.mask(body, otherwise)?
                )
            }
            Form::Concatenation(count, parts) => {
                let parts = parts.iter().map(|part| self.mask(body, part));
                let parts = parts.collect::<Option<Vec<_>>>()?.join(", ");
                match count {
                    Some(count) => format!("{{{}{{{parts}}}}}", self.text(count.span.clone())?),
                    None => format!("{{{parts}}}"),
                }
            }
            Form::Unary("+", operand) => self.mask(body, operand)?,
            Form::Binary(symbol @ ("<<" | ">>" | "<<<" | ">>>"), operands) => {
                let distance = self.text(operands[1].span.clone())?;
                format!("({} {symbol} {distance})", self.mask(body, &operands[0])?)
            }
            Form::Call(name, operands) => format!("{name}({})", self.mask(body, &operands[0])?),
            // Any other operator makes `x` of a `z`.
            _ => format!("(({}) & 1'sb0)", self.text(value.span.clone())?),
        })
    }

    fn declare(&mut self, body: &Body, name: &str, drivers: Option<&Vec<Span>>) -> Option<()> {
        let code = &self.syntax.code;
        let declared = &body.declarations[name];
        let declarator = body.declarators_of(name).last()?;
        let is_net = declared.input || drivers.is_some() || !declared.variable;
        // Bits that nothing drives would be `z` too.
        let is_driven = declared.input || drivers.into_iter().flatten().any(|it| it.len() == 1);
        let may_write = |span: &Span| {
            !code.text(span.start).starts_with("$readmem")
                && body.mentions(name).iter().any(|at| span.contains(at))
        };
        let is_understood = !declared.special
            && self.syntax.is_plainly_written(body, name)
            && !body.opaque.iter().any(may_write);
        (is_understood && (is_driven || !is_net)).then_some(())?;
        declarator.keyword(code, &["longint", "shortint"]).is_none().then_some(())?;
        let range = match declarator.keyword(code, &["integer", "int"]) {
            Some(_) => "[31:0]".into(),
            None => repeatable(code, declarator.range(code))?,
        };
        let shape = format!("{} {range} {name}$z ", if declared.unsigned { "" } else { "signed" });
        let text = match &declared.dimensions[..] {
            [] if is_net => format!("wire {shape};"),
            [] => format!("reg {shape}= 0;"),
            [words] if !is_net => {
                let colon = code.inside(words.start).find(|&at| code.text(at) == ":")?;
                let a = code.spelled(words.start + 1..colon);
                let b = code.spelled(colon + 1..words.end - 1);
                let i = format!("cosim$word{}", declarator.name);
                format!(
                    "reg {shape}[{a}:{b}]; integer {i}; initial for ({i} = ({a}) < ({b}) ? ({a}) : ({b}); \
                     {i} <= ({a}) || {i} <= ({b}); {i} = {i} + 1) {name}$z [{i}] = 0;"
                )
            }
            _ => return None,
        };
        let place = body.item_at(declarator.name).map_or(body.items, |item| item.end);
        self.edits.after(place, text);
        Some(())
    }

    fn repeat_assignments(&mut self, body: &'s Body<'a>, name: &str) -> Option<()> {
        for write in body.writes(name) {
            if !self.repeated.insert(write.left.start) {
                continue;
            }
            self.runs_with_masks(body, write.left.start)?;
            let left = self.mask_of(body, write.left.clone())?;
            let value = self.mask_of(body, write.value.clone())?;
            // The mask is set first, so the statement itself must not ask about it.
            let mut tests =
                self.comparisons.range(write.statement()).map(|(&start, it)| start..it.0);
            let asks = |test: Span| self.syntax.names(test).any(|it| write.targets.contains(&it));
            let sign = match write.operator {
                Operator::Blocking if tests.any(asks) => return None,
                Operator::Blocking => "=",
                Operator::Nonblocking => "<=",
                Operator::Continuous => {
                    self.assign(body, write.left.start, &left, &value)?;
                    continue;
                }
            };
            self.edits.wrap(write.statement(), format!("begin {left} {sign} {value};"), "end");
        }
        Some(())
    }

    /// Adds to `body` the counterpart of its item at `at`.
    fn assign(&mut self, body: &Body, at: usize, left: &str, value: &str) -> Option<()> {
        body.item_at(at)?;
        self.edits.before(body.span.end - 1, format!("assign {left} = {value};"));
        Some(())
    }

    fn repeat_connections(&mut self, body: &'s Body<'a>, name: &'a str) -> Option<()> {
        let syntax = self.syntax;
        let path = |instance: &Instance| {
            repeatable(&syntax.code, instance.list - 1..instance.list).filter(|name| name != "]")
        };
        for instance in &body.instances {
            for (port, span) in syntax.connected(instance) {
                if syntax.names(span.clone()).any(|it| it == name) && port?.1.output {
                    (span.len() == 1).then_some(())?;
                    let inner = self.need(syntax.body(instance.module)?, port?.0)?;
                    let inner = format!("{} .{inner}", path(instance)?);
                    self.assign(body, instance.at, &format!("{name}$z"), &inner)?;
                }
            }
        }
        if !body.declarations[name].input {
            return Some(());
        }
        let mut is_top = true;
        for parent in &syntax.bodies {
            for instance in parent.instances.iter().filter(|it| it.module == body.name) {
                is_top = false;
                let mut connections = syntax.connected(instance);
                let value = match connections.find(|(port, _)| port.is_some_and(|it| it.0 == name))
                {
                    Some((_, span)) if !span.is_empty() => self.mask_of(parent, span.clone())?,
                    _ => "~1'b0".into(),
                };
                self.assign(
                    parent,
                    instance.at,
                    &format!("{} .{name}$z", path(instance)?),
                    &value,
                )?;
            }
        }
        if is_top {
            self.edits.before(body.span.end - 1, format!("assign {name}$z = 0;"));
        }
        Some(())
    }
}
