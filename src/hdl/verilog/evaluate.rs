//! The value of an expression, by Verilog's rules for widths and signs, up to 128 bits.

use super::expression::{Expression, Form, Number};
use crate::formats::logic::low_bits;

#[derive(Clone, Copy)]
pub struct Shape {
    pub width: u32,
    pub is_signed: bool,
    /// The indexes of its highest and its lowest bit.
    pub range: (i64, i64),
    /// Then the rest is the shape of each of its words.
    pub is_memory: bool,
}

/// The signals that an expression may name.
pub trait Signals {
    fn shape(&self, name: &str) -> Option<Shape>;

    /// `width` bits from the `low`th, unless one is unknown.
    fn bits(&self, name: &str, low: u32, width: u32) -> Option<u128>;

    fn word(&self, _memory: &str, _index: i64) -> Option<u128> {
        None
    }
}

/// A width, and whether the value is signed.
type Type = (u32, bool);

const COMPARISONS: [&str; 9] = ["==?", "==", "!=", "===", "!==", "<", "<=", ">", ">="];
const SHIFTS: [&str; 5] = ["<<", ">>", "<<<", ">>>", "**"];

fn signed(value: u128, width: u32) -> i128 {
    ((value << (128 - width)) as i128) >> (128 - width)
}

fn common(first: Type, second: Type) -> Type {
    (first.0.max(second.0), first.1 && second.1)
}

impl Expression {
    /// None if the value is unknown, or the expression has a part that is not understood.
    pub fn value(&self, signals: &dyn Signals) -> Option<u128> {
        self.value_as(self.type_of(signals)?, signals)
    }

    /// The value that a variable of `width` bits gets from it.
    pub fn value_in(&self, width: u32, signals: &dyn Signals) -> Option<u128> {
        let (own, is_signed) = self.type_of(signals)?;
        self.value_as((own.max(width.min(128)), is_signed), signals)
    }

    /// The shape of a signal, or of a word of a memory.
    fn shape(&self, signals: &dyn Signals) -> Option<Shape> {
        match &self.form {
            Form::Name(name) => signals.shape(name).filter(|shape| !shape.is_memory),
            Form::Select(base, _, None) => {
                signals.shape(base.name()?).filter(|shape| shape.is_memory)
            }
            _ => None,
        }
    }

    /// The lowest bit and the width of `a[i]` or `a[i:j]`, counted from the lowest bit of `a`.
    pub fn selected_bits(&self, signals: &dyn Signals) -> Option<(u32, u32)> {
        let Form::Select(base, first, second) = &self.form else { return None };
        let (high, low) = base.shape(signals)?.range;
        let count = self.type_of(signals)?.0;
        let first = first.index(signals)?;
        let last = match second {
            None => first,
            Some((":", last)) => last.index(signals)?,
            Some(("+:", _)) => first.checked_add(i64::from(count) - 1)?,
            Some(_) => first.checked_sub(i64::from(count) - 1)?,
        };
        let place = |index: i64| {
            (high.min(low)..=high.max(low)).contains(&index).then(|| index.abs_diff(low))
        };
        Some((place(first)?.min(place(last)?) as u32, count))
    }

    /// Some bits of a signal, or of a word of a memory.
    fn bits(&self, (low, width): (u32, u32), signals: &dyn Signals) -> Option<u128> {
        match &self.form {
            Form::Select(base, index, _) => Some(
                signals.word(base.name()?, index.index(signals)?)?.checked_shr(low)?
                    & low_bits(width),
            ),
            _ => signals.bits(self.name()?, low, width),
        }
    }

    pub fn holds(&self, signals: &dyn Signals) -> Option<bool> {
        self.value(signals).map(|value| value != 0)
    }

    pub fn index(&self, signals: &dyn Signals) -> Option<i64> {
        let (width, is_signed) = self.type_of(signals)?;
        let value = self.value(signals)?;
        if is_signed { signed(value, width).try_into().ok() } else { value.try_into().ok() }
    }

    pub fn type_of(&self, signals: &dyn Signals) -> Option<Type> {
        let of = |operand: &Self| operand.type_of(signals);
        let found = match &self.form {
            Form::Number(number) => {
                let needed = 128 - number.value.unwrap_or(0).leading_zeros();
                (number.width.unwrap_or(needed.max(32)), number.is_signed)
            }
            Form::Name(_) => self.shape(signals).map(|shape| (shape.width, shape.is_signed))?,
            Form::Select(base, ..) if base.shape(signals).is_none() => {
                self.shape(signals).map(|shape| (shape.width, shape.is_signed))?
            }
            Form::Select(_, first, second) => {
                let width = match second {
                    None => 1,
                    Some((":", last)) => {
                        first.index(signals)?.abs_diff(last.index(signals)?).checked_add(1)?
                    }
                    Some((_, count)) => count.index(signals)?.try_into().ok()?,
                };
                (width.try_into().ok()?, false)
            }
            Form::Unary("~" | "-" | "+", operand) => of(operand)?,
            Form::Unary(_, operand) => of(operand).map(|_| (1, false))?,
            Form::Binary(symbol, operands) => match (of(&operands[0])?, of(&operands[1])?) {
                _ if COMPARISONS.contains(symbol) || ["&&", "||"].contains(symbol) => (1, false),
                (left, _) if SHIFTS.contains(symbol) => left,
                (left, right) => common(left, right),
            },
            Form::Choice(operands) => {
                of(&operands[0]).and(Some(common(of(&operands[1])?, of(&operands[2])?)))?
            }
            Form::Concatenation(count, parts) => {
                let once: u32 = parts.iter().map(|part| Some(of(part)?.0)).sum::<Option<_>>()?;
                let count = count.as_ref().map_or(Some(1), |count| count.value(signals))?;
                (once.checked_mul(count.try_into().ok()?)?, false)
            }
            Form::Call(name, arguments) => match (&**name, &arguments[..]) {
                ("$signed" | "$unsigned", [operand]) => (of(operand)?.0, name == "$signed"),
                ("$onehot" | "$onehot0", [operand]) => of(operand).map(|_| (1, false))?,
                ("$countones", [operand]) => of(operand).map(|_| (32, true))?,
                _ => return None,
            },
        };
        Some(found).filter(|(width, _)| (1..=128).contains(width))
    }

    /// The value where the expression around it has the type `context`.
    fn value_as(&self, context @ (width, is_signed): Type, signals: &dyn Signals) -> Option<u128> {
        let within = |operand: &Self| operand.value_as(context, signals);
        let widened = |value: u128| {
            let own = self.type_of(signals)?.0;
            Some(if is_signed {
                signed(value & low_bits(own), own) as u128
            } else {
                value & low_bits(own)
            })
        };
        let value = match &self.form {
            Form::Number(number) => widened(number.value?)?,
            Form::Select(base, ..) if base.shape(signals).is_some() => {
                base.bits(self.selected_bits(signals)?, signals)?
            }
            Form::Name(_) | Form::Select(..) => {
                widened(self.bits((0, self.shape(signals)?.width), signals)?)?
            }
            Form::Unary("~", operand) => !within(operand)?,
            Form::Unary("-", operand) => within(operand)?.wrapping_neg(),
            Form::Unary("+", operand) => within(operand)?,
            Form::Unary(symbol, operand) => {
                let value = operand.value(signals)?;
                let plain = match symbol.trim_matches('~') {
                    "&" => value == low_bits(operand.type_of(signals)?.0),
                    "^" => value.count_ones() % 2 == 1,
                    _ => value != 0,
                };
                (plain != symbol.contains(['~', '!'])).into()
            }
            Form::Binary(symbol, operands) => binary(symbol, operands, context, signals)?,
            Form::Choice(operands) => {
                within(&operands[2 - usize::from(operands[0].holds(signals)?)])?
            }
            Form::Concatenation(count, parts) => {
                let count = count.as_ref().map_or(Some(1), |count| count.value(signals))?;
                (0..count).flat_map(|_| parts).try_fold(0u128, |sum, part| {
                    Some(
                        sum.checked_shl(part.type_of(signals)?.0).unwrap_or(0)
                            | part.value(signals)?,
                    )
                })?
            }
            Form::Call(name, arguments) => {
                let value = arguments.first()?.value(signals)?;
                match &**name {
                    "$onehot" => (value.count_ones() == 1).into(),
                    "$onehot0" => (value.count_ones() <= 1).into(),
                    "$countones" => value.count_ones().into(),
                    _ => widened(value)?,
                }
            }
        };
        Some(value & low_bits(width))
    }
}

fn binary(
    symbol: &str,
    [left, right]: &[Expression; 2],
    mut context: Type,
    signals: &dyn Signals,
) -> Option<u128> {
    if let "&&" | "||" = symbol {
        let decisive = symbol == "||";
        let both = [left, right].map(|side| side.holds(signals));
        let other = || both[0].and(both[1]);
        return both.contains(&Some(decisive)).then_some(decisive).or_else(other).map(u128::from);
    } else if COMPARISONS.contains(&symbol) {
        context = common(left.type_of(signals)?, right.type_of(signals)?);
    }
    let (width, is_signed) = context;
    let a = left.value_as(context, signals)?;
    if let ("==?", Form::Number(Number { pattern: Some(label), .. })) = (symbol, &right.form) {
        return Some(((a ^ label.value) & !label.unknown == 0).into());
    }
    let b = if SHIFTS.contains(&symbol) {
        right.value(signals)
    } else {
        right.value_as(context, signals)
    }?;
    let signed_a = signed(a, width);
    let signed_b = signed(b, width);
    let order = if is_signed { signed_a.cmp(&signed_b) } else { a.cmp(&b) };
    let shift = b.min(128) as u32;
    Some(match symbol {
        "==" | "===" | "==?" => order.is_eq().into(),
        "!=" | "!==" => order.is_ne().into(),
        "<" => order.is_lt().into(),
        "<=" => order.is_le().into(),
        ">" => order.is_gt().into(),
        ">=" => order.is_ge().into(),
        "&" => a & b,
        "|" => a | b,
        "^" => a ^ b,
        "^~" | "~^" => !(a ^ b),
        "+" => a.wrapping_add(b),
        "-" => a.wrapping_sub(b),
        "*" => a.wrapping_mul(b),
        "**" => a.wrapping_pow(b.try_into().ok()?),
        "/" if is_signed => signed_a.checked_div(signed_b)? as u128,
        "%" if is_signed => signed_a.checked_rem(signed_b)? as u128,
        "/" => a.checked_div(b)?,
        "%" => a.checked_rem(b)?,
        ">>>" if is_signed => (signed_a >> shift.min(127)) as u128,
        ">>" | ">>>" => a.checked_shr(shift).unwrap_or(0),
        _ => a.checked_shl(shift).unwrap_or(0),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `a` is `[3:0]` and 12, `s` the same but signed, `up` is `[1:4]` and 12, and `x` is unknown.
    struct Few;

    impl Signals for Few {
        fn shape(&self, name: &str) -> Option<Shape> {
            let range = if name == "up" { (1, 4) } else { (3, 0) };
            Some(Shape { width: 4, is_signed: name == "s", range, is_memory: false })
        }

        fn bits(&self, name: &str, low: u32, width: u32) -> Option<u128> {
            (name != "x").then(|| 12 >> low & low_bits(width))
        }
    }

    #[test]
    fn widths_and_signs_follow_the_standard() {
        let cases = [
            ("a + a", Some(8)),
            ("a + a == 24", Some(1)),
            ("a + a == 4'd8", Some(1)),
            ("s < 0 && !(s < 4'd0)", Some(1)),
            ("s >>> 1", Some(14)),
            ("a >>> 1", Some(6)),
            ("1 + 2 * 3 << 1", Some(14)),
            ("{a[3:2], {2{up[1]}}, up[3+:2]}", Some(0b11_11_00)),
            ("~&a ? 8'h ff : 8'b0", Some(255)),
            ("a&&~a|1", Some(1)),
            ("$onehot(a) || $countones(a) != 2", Some(0)),
            ("x && 0", Some(0)),
            ("x && 1", None),
            ("a[4]", None),
            ("a / 0", None),
            ("a == 4'b1?00", None),
            ("a ==? 4'b1?00 && !(a ==? 4'b0z?x)", Some(1)),
        ];
        for (text, value) in cases {
            assert_eq!(Expression::from_text(text).unwrap().value(&Few), value, "{text}");
        }
        assert!(
            ["a +", "(a", "a b", "", &"(".repeat(9999)]
                .iter()
                .all(|text| Expression::from_text(text).is_none())
        );
    }
}
