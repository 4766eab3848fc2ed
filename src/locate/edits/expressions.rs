//! Edits inside one expression: an operator, a constant, a range, a signal, a sign, an operand less.

use super::terms::Replacements;
use super::{Edit, Patch, Piece};
use crate::formats::logic::low_bits;
use crate::hdl::Signals;
use crate::hdl::verilog::expression::{Expression, Form};
use crate::hdl::verilog::syntax::Span;
use crate::locate::dataflow::{Dataflow, MATCHES};
use crate::locate::evidence::{Evidence, Unit, Values};
use crate::locate::trace::View;
use std::hash::{DefaultHasher, Hash, Hasher};

/// Operators that are taken for one another, and how often.
const FELLOWS: [(&[&str], f64); 11] = [
    (&["+", "-"], 1.0),
    (&["&", "|", "^"], 1.0),
    (&["&&", "||"], 1.0),
    (&["==", "!="], 1.0),
    (&["<", "<=", ">", ">="], 1.0),
    (&["<<", ">>", ">>>"], 1.0),
    (&["*", "/", "%"], 0.5),
    (&["<", "<=", ">", ">=", "==", "!="], 0.3),
    (&["&", "&&", "|", "||", "^", "~^"], 0.2),
    (&["+", "-", "*", "|", "&", "^"], 0.15),
    (&["===", "!==", "==", "!="], 0.2),
];

struct EditBuilder<'e, 'm> {
    evidence: &'e Evidence<'m>,
    flow: &'m Dataflow<'m>,
    unit: &'e Unit<'m>,
    before: &'e Values,
    replacements: &'e Replacements<'m>,
    /// The unit's first moment in the shrunk case.
    view: View<'m>,
    edits: Vec<Edit>,
}

pub fn edits<'m>(
    evidence: &Evidence<'m>,
    unit: &Unit<'m>,
    before: &Values,
    replacements: &Replacements<'m>,
) -> Vec<Edit> {
    let view = evidence.view(0, &unit.moments[0].1);
    let mut builder = EditBuilder {
        evidence,
        flow: evidence.flow,
        unit,
        before,
        replacements,
        view,
        edits: Vec::new(),
    };
    // The parts of a choice or of logic are units of their own.
    let is_bit = unit.expression.type_of(&view).is_some_and(|(width, _)| width == 1);
    let is_open = match unit.expression.form {
        Form::Choice(_) | Form::Unary("!", _) | Form::Binary("&&" | "||", _) => true,
        Form::Unary("~", _) | Form::Binary("&" | "|", _) => is_bit,
        _ => false,
    };
    const MOST_PARTS: usize = 60;
    unit.expression
        .parts()
        .into_iter()
        .take(if is_open { 1 } else { MOST_PARTS })
        .for_each(|part| builder.change(part));
    builder.edits
}

/// The same hash for expressions that give the same in the shrunk case.
pub fn effect(unit: &Unit, values: impl Iterator<Item = Option<u128>>) -> u64 {
    let mut hasher = DefaultHasher::new();
    (&unit.expression.span, values.take(unit.failing[0].count_ones() as usize).collect::<Vec<_>>())
        .hash(&mut hasher);
    hasher.finish()
}

/// `expression` as an operand of a tighter operator.
pub fn bracketed(flow: &Dataflow, expression: &Expression) -> Vec<Piece> {
    let span = &expression.span;
    let is_closed = flow.text(span.start) == "(" && flow.syntax.code.after(span.start) == span.end;
    match expression.form {
        Form::Binary(..) | Form::Choice(_) if !is_closed => {
            vec!["(".into(), span.into(), ")".into()]
        }
        _ => vec![span.into()],
    }
}

/// The span of `expression` without the brackets around it.
fn bare(flow: &Dataflow, expression: &Expression) -> Span {
    let mut span = expression.span.clone();
    while flow.text(span.start) == "(" && flow.syntax.code.after(span.start) == span.end {
        span = span.start + 1..span.end - 1;
    }
    span
}

/// `value`, written as the number in `span` is.
pub fn like(flow: &Dataflow, span: &Span, value: u128) -> String {
    let text = flow.spelled(span).replace(' ', "");
    let Some((size, rest)) = text.split_once('\'') else {
        return (value as i32).to_string();
    };
    let (base, digits) =
        rest.split_at_checked(1 + usize::from(rest.starts_with(['s', 'S']))).unwrap_or((rest, ""));
    let length = digits.replace('_', "").len();
    match base.to_lowercase().trim_start_matches('s') {
        "b" => format!("{size}'{base}{value:0length$b}"),
        "h" => format!("{size}'{base}{value:0length$x}"),
        "o" => format!("{size}'{base}{value:o}"),
        "d" => format!("{size}'{base}{value}"),
        _ => value.to_string(),
    }
}

/// Other values for a constant of `width` bits, each with its odds.
pub fn near(value: u128, width: u32, known: impl Iterator<Item = u128>) -> Vec<(u128, f64)> {
    let mut all = vec![
        (value.wrapping_add(1), 1.0),
        (value.wrapping_sub(1), 1.0),
        (0, 0.4),
        (value << 1, 0.4),
        (value >> 1, 0.4),
        (!value, 0.1),
        (!0, 0.1),
    ];
    all.extend(
        [2, 4]
            .into_iter()
            .flat_map(|step| [(value.wrapping_add(step), 0.2), (value.wrapping_sub(step), 0.2)]),
    );
    let bits = if width <= 16 { width } else { (130 - value.leading_zeros()).min(width) };
    all.extend((0..bits).map(|bit| (value ^ 1 << bit, 0.4)).chain(known.map(|known| (known, 0.3))));
    let mut seen = vec![value];
    all.into_iter()
        .map(|(other, odds)| (other & low_bits(width), odds))
        .filter(|(other, _)| {
            let is_new = !seen.contains(other);
            seen.push(*other);
            is_new
        })
        .collect()
}

impl<'m> EditBuilder<'_, 'm> {
    /// Judges `patch` by the unit's values, and keeps `made` in its place, if that is given.
    fn weigh(&mut self, patch: Patch, odds: f64, made: Option<Edit>) {
        let flow = self.flow;
        let unit = self.unit;
        let text = match &unit.expression.form {
            Form::Binary(MATCHES, sides) => format!(
                "({}) {MATCHES} ({})",
                patch.within(flow, &sides[0].span),
                patch.within(flow, &sides[1].span)
            ),
            _ => patch.within(flow, &unit.expression.span),
        };
        let Some(changed) = Expression::from_text(&text) else { return };
        let own = unit.failing[0].count_ones() as usize;
        let mut values: Values = unit.moments[..own]
            .iter()
            .map(|moment| self.evidence.value(&changed, moment))
            .collect();
        let (fit, effect) = if self.before[..own].iter().chain(&values).all(Option::is_none) {
            (Some(-2.0 + self.evidence.suspicion(unit.counts).ln()), None)
        } else if values == self.before[..own] {
            return;
        } else {
            values.extend(
                unit.moments[own..].iter().map(|moment| self.evidence.value(&changed, moment)),
            );
            let differing = values
                .iter()
                .zip(self.before)
                .rev()
                .fold(0, |mask, (new, old)| mask << 1 | u128::from(new != old));
            (unit.fit(differing), Some(effect(unit, values.into_iter())))
        };
        let edit = made.unwrap_or(Edit { effect, ..Edit::new(patch, 1.0) });
        self.edits.extend(fit.map(|fit| Edit { score: odds.ln() + fit, ..edit }));
    }

    fn add(&mut self, span: &Span, pieces: impl Into<Vec<Piece>>, odds: f64) {
        self.weigh(Patch::new(span, pieces), odds, None);
    }

    fn change(&mut self, part: &'m Expression) {
        let flow = self.flow;
        let span = &part.span;
        let inner = bare(self.flow, part);
        let width = part.type_of(&self.view).map(|(width, _)| width);
        let is_unit = std::ptr::eq(part, self.unit.expression);
        match &part.form {
            Form::Binary(MATCHES, _) => return,
            Form::Number(number) => self.constant(part, &inner, number.value),
            Form::Name(name) => self.signal(name, &inner),
            Form::Select(_, first, second) => {
                self.range(&inner, first, second.as_ref().map(|(symbol, last)| (*symbol, &**last)))
            }
            Form::Unary(symbol, operand) => {
                self.add(&inner, bracketed(flow, operand), 1.0);
                let others = if ["!", "~", "-"].contains(symbol) {
                    &["!", "~"][..]
                } else {
                    &["&", "|", "^", "~&", "~|", "~^"]
                };
                others.iter().filter(|other| *other != symbol).for_each(|other| {
                    self.add(&(inner.start..operand.span.start), [(*other).into()], 0.6)
                });
            }
            Form::Binary(symbol, operands) => self.operator(symbol, &inner, operands),
            Form::Choice(operands) => {
                let [condition, then, otherwise] = operands.each_ref().map(|operand| &operand.span);
                self.add(
                    &inner,
                    [condition.into(), " ? ".into(), otherwise.into(), " : ".into(), then.into()],
                    0.8,
                );
                self.add(&(inner.start..otherwise.start), [], 0.3);
                self.add(&inner, [then.into()], 0.2);
                if let Form::Choice(rest) = &operands[2].form
                    && bare(flow, &operands[2]) == *otherwise
                {
                    let first = condition.start..then.end;
                    let second = rest[0].span.start..rest[1].span.end;
                    self.add(
                        &(first.start..second.end),
                        [(&second).into(), " : ".into(), (&first).into()],
                        0.5,
                    );
                }
            }
            Form::Concatenation(_, parts) => {
                for pair in parts.windows(2) {
                    self.add(
                        &(pair[0].span.start..pair[1].span.end),
                        [(&pair[1].span).into(), ", ".into(), (&pair[0].span).into()],
                        0.5,
                    );
                }
                self.extension(parts);
            }
            Form::Call(name, arguments) if name.ends_with("signed") => {
                self.add(&inner, bracketed(flow, &arguments[0]), 0.4)
            }
            Form::Call(..) => {}
        }
        if !matches!(part.form, Form::Number(_) | Form::Unary("!" | "~", _))
            && !part.name().is_some_and(|name| self.is_memory_or_constant(name))
        {
            let sign = if width == Some(1) { "!" } else { "~" };
            self.add(
                span,
                [vec![sign.into()], bracketed(flow, part)].concat(),
                if width == Some(1) { 0.8 } else { 0.2 },
            );
        }
        if is_unit && width > Some(1) && self.unit.moments[0].1.width > 0 {
            for (more, odds) in [
                (" + 1", 0.1),
                (" - 1", 0.1),
                (" + 4", 0.1),
                (" - 4", 0.02),
                (" + 8", 0.03),
                (" << 2", 0.05),
                (" << 1", 0.02),
                (" >> 2", 0.02),
            ] {
                self.add(span, [bracketed(flow, part), vec![more.into()]].concat(), odds);
            }
            self.add(span, ["$signed(".into(), (&inner).into(), ")".into()], 0.1);
        }
    }

    fn is_memory_or_constant(&self, name: &str) -> bool {
        self.view
            .scope
            .names
            .get(name)
            .is_none_or(|named| named.is_constant || named.shape.is_memory)
    }

    fn operator(&mut self, symbol: &str, span: &Span, [left, right]: &'m [Expression; 2]) {
        let between = left.span.end..right.span.start;
        let mut tried = vec![symbol];
        for (siblings, odds) in
            FELLOWS.into_iter().filter(|(siblings, _)| siblings.contains(&symbol))
        {
            for other in siblings.iter().filter(|other| !tried.contains(other)).collect::<Vec<_>>()
            {
                self.add(&between, [(*other).into()], odds);
                tried.push(other);
            }
        }
        let flow = self.flow;
        let [left_span, right_span] = [&left.span, &right.span];
        // In a list of conditions, one too many is as usual as a wrong operator.
        let extra = if ["|", "||", "&&"].contains(&symbol) { 1.1 } else { 0.45 };
        // The line of the operand that goes is to blame.
        self.weigh(
            Patch { blamed: right_span.start, ..Patch::new(&(between.start..span.end), []) },
            extra,
            None,
        );
        self.add(&(span.start..between.end), [], extra);
        if ["-", "/", "%", "<<", ">>", ">>>"].contains(&symbol) {
            self.add(
                span,
                [
                    bracketed(flow, right),
                    vec![" ".into(), (&between).into(), " ".into()],
                    bracketed(flow, left),
                ]
                .concat(),
                0.7,
            );
        }
        if ["<", "<=", ">", ">=", "*", "/", "%", ">>>", ">>"].contains(&symbol) {
            let signed = |span: &Span| vec![Piece::from("$signed("), span.into(), ")".into()];
            let pieces = match symbol.starts_with(">>") {
                true => [signed(left_span), vec![" >>> ".into(), right_span.into()]].concat(),
                false => [
                    signed(left_span),
                    vec![" ".into(), (&between).into(), " ".into()],
                    signed(right_span),
                ]
                .concat(),
            };
            self.add(span, pieces, 0.9);
        }
        // An operand that was forgotten.
        if ["+", "-"].contains(&symbol) {
            [(" + 4 ", 0.1), (" + 1 ", 0.05)].into_iter().for_each(|(more, odds)| {
                self.add(left_span, [left_span.into(), more.trim_end().into()], odds)
            });
        }
    }

    /// The values that the constant in `span` is compared with in the shrunk case, and others of its width.
    fn known_values(&self, span: &Span, width: u32) -> Vec<u128> {
        let rival = self.unit.expression.parts().into_iter().find_map(|part| match &part.form {
            Form::Binary(symbol, sides) if symbol.contains('=') => sides
                .iter()
                .position(|side| side.span.start <= span.start && span.end <= side.span.end)
                .map(|own| &sides[1 - own]),
            _ => None,
        });
        let moments = self.unit.moments.iter().take_while(|(trace, _)| *trace == 0);
        let seen =
            moments.filter_map(|(trace, visit)| rival?.value(&self.evidence.view(*trace, visit)));
        seen.chain(
            self.replacements
                .numbers
                .iter()
                .filter(|number| number.1 == width)
                .map(|number| number.0)
                .take(24),
        )
        .collect()
    }

    fn constant(&mut self, part: &Expression, span: &Span, value: Option<u128>) {
        let flow = self.flow;
        let tokens = self.flow.syntax.code.tokens;
        let width = part.type_of(&self.view).map_or(32, |(width, _)| width);
        let others = value.map_or(vec![(0, 1.0), (1, 0.5)], |value| {
            near(value, width, self.known_values(span, width).into_iter())
        });
        let definition = tokens[span.start].definition.as_ref();
        let uses: Vec<_> = (0..tokens.len())
            .filter(|&at| definition.is_some() && tokens[at].definition.as_ref() == definition)
            .collect();
        for (other, odds) in others {
            let text = like(flow, span, other);
            self.add(
                span,
                [text.as_str().into()],
                if definition.is_some() { 0.3 * odds } else { odds },
            );
            if definition.is_some() {
                let patches =
                    uses.iter().map(|&at| Patch::text(&(at..at + span.len()), &text)).collect();
                self.weigh(
                    Patch::text(span, &text),
                    // A macro that is used often, and that is wrong, would seldom go right.
                    odds / (uses.len() as f64).sqrt(),
                    Some(Edit { patches, is_of_macro: true, score: 0.0, effect: None }),
                );
            }
        }
        // Another macro or parameter may be meant, or a signal.
        let named = self
            .replacements
            .macros
            .iter()
            .filter(|other| definition.is_some() && other.1 == width && other.0 != *span);
        named
            .take(40)
            .cloned()
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|(other, _)| self.add(span, [(&other).into()], 0.7));
        if std::ptr::eq(part, self.unit.expression) {
            let width = self.unit.moments[0].1.width.max(1);
            self.replacements
                .signals(&self.view, width, false)
                .into_iter()
                .for_each(|(name, odds)| self.add(span, [name.into()], 0.1 * odds));
        }
    }

    fn signal(&mut self, name: &str, span: &Span) {
        let Some(named) = self.view.scope.names.get(name) else { return };
        let others = self.replacements.signals(&self.view, named.shape.width, named.is_constant);
        let share = 1.2 / (others.len() as f64 + 2.0).sqrt();
        for (other, odds) in
            others.into_iter().filter(|(other, _)| *other != name && !named.shape.is_memory)
        {
            let likeness = strsim::normalized_levenshtein(name, other);
            self.add(span, [other.into()], share * odds * (0.5 + likeness));
        }
        let constants = &self.flow.modules[self.unit.module].constants;
        let defined = constants
            .iter()
            .find(|constant| constant.name == name)
            .and_then(|constant| constant.value.as_ref());
        match defined.and_then(|defined| Some((defined, defined.number()?))) {
            Some((defined, value)) => {
                for (other, odds) in near(
                    value,
                    named.shape.width,
                    self.known_values(span, named.shape.width).into_iter(),
                ) {
                    let text = like(self.flow, &defined.span, other);
                    self.weigh(
                        Patch::text(span, &text),
                        0.7 * odds,
                        Some(Edit::new(Patch::text(&defined.span, &text), 1.0)),
                    );
                }
            }
            None if named.shape.is_memory => {}
            None => {
                ["0", "1"].into_iter().for_each(|constant| self.add(span, [constant.into()], 0.05))
            }
        }
    }

    fn range(&mut self, span: &Span, first: &Expression, second: Option<(&str, &Expression)>) {
        let Some((":", last)) = second else { return };
        let Some((high, low)) = first.number().zip(last.number()) else { return };
        let bounds = first.span.start..last.span.end;
        let size = high.abs_diff(low) as i128 + 1;
        let moves = [
            (1, 1, 1.0),
            (-1, -1, 1.0),
            (2, 2, 0.3),
            (-2, -2, 0.3),
            (size, size, 0.6),
            (-size, -size, 0.6),
            (2, 0, 0.4),
            (4, 0, 0.2),
            (0, -2, 0.2),
        ];
        for (up, down, odds) in moves {
            let high = high as i128 + up;
            let low = low as i128 + down;
            (high >= 0 && low >= 0)
                .then(|| self.add(&bounds, [format!("{high}:{low}").as_str().into()], odds));
        }
        self.add(&(first.span.start - 1..span.end), [], 0.3);
    }

    /// Zeros in front of a value in place of its sign, or the other way round.
    fn extension(&mut self, parts: &[Expression]) {
        let [front, value, ..] = parts else { return };
        let Some((count, _)) = front.type_of(&self.view) else { return };
        let sign = match &value.form {
            Form::Name(name) => {
                self.view.shape(name).map(|shape| format!("{name}[{}]", shape.range.0))
            }
            Form::Select(base, high, Some((":", _))) => Some(format!(
                "{}[{}]",
                self.flow.spelled(&base.span),
                self.flow.spelled(&high.span)
            )),
            _ => None,
        };
        let forms = sign
            .map(|sign| format!("{{{count}{{{sign}}}}}"))
            .into_iter()
            .chain([format!("{count}'b0")]);
        forms.for_each(|form| self.add(&front.span, [form.as_str().into()], 1.0));
    }
}
