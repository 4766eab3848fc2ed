//! Verilog's operators on whole numbers, with the standard's rules for `x`.

use super::graph::{Bit, Graph, HIGH, LOW};
use super::logic::{DOUBTFUL, Logic};

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Any,
    All,
    Parity,
    Equal,
    /// `===`, and the test of an `if` or a `case`.
    Same,
    /// The same test, if it is not known what an `x` makes of it.
    SameIfKnown,
    Less,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    ShiftLeft,
    ShiftRight,
    ShiftSigned,
    /// Moves the data and the mask of `a[i] = b` to their place.
    Place,
    /// Reads `a[i +: n]`.
    Window,
}

#[derive(Clone, Copy)]
pub struct Operation {
    pub operator: Operator,
    /// Whether the first operand is signed, and the second.
    pub signs: [bool; 2],
}

/// `bits` cut or extended to `width`.
pub fn sized<T: Copy>(bits: &[T], width: usize, is_signed: bool, zero: T) -> Vec<T> {
    let fill = bits.last().copied().filter(|_| is_signed).unwrap_or(zero);
    bits.iter().copied().chain(std::iter::repeat(fill)).take(width).collect()
}

fn values(bits: &[Logic]) -> Vec<Bit> {
    bits.iter().map(|bit| bit.value).collect()
}

impl Operation {
    /// The result has `width` bits.
    pub fn apply(self, graph: &mut Graph, a: &[Logic], b: &[Logic], width: usize) -> Vec<Logic> {
        use Operator::*;
        let zero = Logic::from(LOW);
        let is_signed = self.signs == [true; 2];
        let common = width.max(a.len()).max(b.len());
        let [left, right] = [a, b].map(|bits| sized(bits, common, is_signed, zero));
        let mut all_pairs = |test: fn(Logic, &mut Graph, Logic) -> Logic| {
            left.iter().zip(&right).fold(!zero, |all, (&a, &b)| test(a, graph, b).and(graph, all))
        };
        let result = match self.operator {
            Any => vec![a.iter().fold(zero, |any, &bit| any.or(graph, bit))],
            All => vec![a.iter().fold(!zero, |all, &bit| all.and(graph, bit))],
            Parity => vec![a.iter().fold(zero, |sum, &bit| sum.xor(graph, bit))],
            Equal => vec![all_pairs(|a, graph, b| !a.xor(graph, b))],
            Same => vec![all_pairs(Logic::is_same)],
            SameIfKnown => {
                let equal = all_pairs(|a, graph, b| !a.xor(graph, b));
                vec![equal.doubted(graph, equal.unknown)]
            }
            ShiftLeft | ShiftRight | ShiftSigned | Place | Window => self.shift(graph, a, b, width),
            Less | Add | Subtract | Multiply | Divide | Remainder | Power => {
                let mut taint = Logic::taint(graph, &[a, b].concat());
                let [left, right] = [values(&left), values(&right)];
                let bits = match self.operator {
                    Less => vec![is_less(graph, left, right, is_signed)],
                    Add => add(graph, &left[..width], &right[..width], LOW).0,
                    Subtract => subtract(graph, &left[..width], &right[..width]).0,
                    Multiply => multiply(graph, &left[..width], &right[..width]),
                    Power => {
                        let sign = b.last().filter(|_| self.signs[1]);
                        taint = taint.doubted(graph, sign.map_or(LOW, |bit| bit.value));
                        power(graph, sized(&values(a), width, self.signs[0], LOW), &values(b))
                    }
                    _ => {
                        let is_zero = !graph.any(right.iter().copied());
                        taint.unknown = graph.or(taint.unknown, is_zero);
                        let (quotient, remainder) = divide(graph, left, right, is_signed);
                        if self.operator == Divide { quotient } else { remainder }
                    }
                };
                bits.into_iter().map(|value| Logic { value, ..taint }).collect()
            }
        };
        sized(&result, width, false, zero)
    }

    fn shift(self, graph: &mut Graph, a: &[Logic], b: &[Logic], width: usize) -> Vec<Logic> {
        let zero = Logic::from(LOW);
        let amount = values(b);
        let is_negative = amount.last().copied().filter(|_| self.signs[1]).unwrap_or(LOW);
        let data = sized(a, width.max(a.len()), self.signs[0], zero);
        let mut taint = Logic::taint(graph, b);
        let shifted = match self.operator {
            Operator::ShiftLeft => shift_left(graph, data, &amount),
            Operator::ShiftSigned if self.signs[0] => {
                let sign = data.last().copied().unwrap_or(zero);
                shift_right(graph, data, &amount, sign)
            }
            Operator::Place => {
                // A simulator writes nothing at an unknown index, where the netlist spoils all bits.
                taint.doubtful = taint.unknown;
                let opposite = negate_if(graph, &amount, HIGH);
                let left = shift_left(graph, data.clone(), &opposite);
                let right = shift_right(graph, data, &amount, zero);
                let sides = left.into_iter().zip(right);
                sides.map(|(left, right)| Logic::select(graph, is_negative, left, right)).collect()
            }
            Operator::Window => {
                let beyond = std::iter::repeat_n(DOUBTFUL, width.saturating_sub(a.len()));
                let data = a.iter().copied().chain(beyond).collect();
                let window = shift_right(graph, data, &amount, DOUBTFUL).into_iter().take(width);
                window.map(|bit| bit.doubted(graph, is_negative)).collect()
            }
            _ => shift_right(graph, data, &amount, zero),
        };
        let spoil = |bit: Logic| {
            Logic::select(graph, taint.unknown, Logic { value: bit.value, ..taint }, bit)
        };
        shifted.into_iter().take(width).map(spoil).collect()
    }
}

fn shift_right(graph: &mut Graph, mut bits: Vec<Logic>, amount: &[Bit], fill: Logic) -> Vec<Logic> {
    let (near, far) = amount.split_at(amount.len().min(bits.len().max(1).ilog2() as usize + 1));
    let is_far = graph.any(far.iter().copied());
    for (place, &is_set) in near.iter().chain([&is_far]).enumerate() {
        for at in 0..bits.len() {
            let moved = bits.get(at + (1 << place)).copied().unwrap_or(fill);
            bits[at] = Logic::select(graph, is_set, moved, bits[at]);
        }
    }
    bits
}

fn shift_left(graph: &mut Graph, mut bits: Vec<Logic>, amount: &[Bit]) -> Vec<Logic> {
    bits.reverse();
    shift_right(graph, bits, amount, LOW.into()).into_iter().rev().collect()
}

/// The sum, and its carry.
fn add(graph: &mut Graph, a: &[Bit], b: &[Bit], mut carry: Bit) -> (Vec<Bit>, Bit) {
    let mut sum = Vec::with_capacity(a.len());
    for (&a, &b) in a.iter().zip(b) {
        let differ = graph.xor(a, b);
        sum.push(graph.xor(differ, carry));
        carry = graph.choose(differ, carry, a.min(b));
    }
    (sum, carry)
}

/// The difference, and whether `a` is at least `b`.
fn subtract(graph: &mut Graph, a: &[Bit], b: &[Bit]) -> (Vec<Bit>, Bit) {
    add(graph, a, &b.iter().map(|&bit| !bit).collect::<Vec<_>>(), HIGH)
}

fn is_less(graph: &mut Graph, mut a: Vec<Bit>, mut b: Vec<Bit>, is_signed: bool) -> Bit {
    if let Some((a, b)) = a.last_mut().zip(b.last_mut()).filter(|_| is_signed) {
        std::mem::swap(a, b);
    }
    !subtract(graph, &a, &b).1
}

fn negate_if(graph: &mut Graph, bits: &[Bit], condition: Bit) -> Vec<Bit> {
    let flipped: Vec<_> = bits.iter().map(|&bit| graph.xor(bit, condition)).collect();
    add(graph, &flipped, &vec![LOW; bits.len()], condition).0
}

fn multiply(graph: &mut Graph, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
    // With the operands in one order, `a * b` and `b * a` are the same gates.
    let (a, b) = if a < b { (b, a) } else { (a, b) };
    let mut product = vec![LOW; a.len()];
    for (place, &digit) in b.iter().enumerate() {
        if digit != LOW && !graph.is_full() {
            let row: Vec<_> = a[..a.len() - place].iter().map(|&a| graph.and(a, digit)).collect();
            let sum = add(graph, &product[place..], &row, LOW).0;
            product[place..].copy_from_slice(&sum);
        }
    }
    product
}

fn power(graph: &mut Graph, mut base: Vec<Bit>, exponent: &[Bit]) -> Vec<Bit> {
    let mut result = sized(&[HIGH], base.len(), false, LOW);
    let digits = exponent.iter().rposition(|&digit| digit != LOW).map_or(0, |last| last + 1);
    for (place, &digit) in exponent[..digits].iter().enumerate() {
        if place > 0 {
            base = multiply(graph, &base, &base);
        }
        let product = multiply(graph, &result, &base);
        result.iter_mut().zip(product).for_each(|(bit, new)| *bit = graph.choose(digit, new, *bit));
    }
    result
}

/// The quotient, rounded towards 0, and the remainder.
fn divide(graph: &mut Graph, a: Vec<Bit>, b: Vec<Bit>, is_signed: bool) -> (Vec<Bit>, Vec<Bit>) {
    let signs = [&a, &b].map(|bits| bits.last().copied().filter(|_| is_signed).unwrap_or(LOW));
    let mut quotient = negate_if(graph, &a, signs[0]);
    let mut divisor = negate_if(graph, &b, signs[1]);
    divisor.truncate(divisor.iter().rposition(|&bit| bit != LOW).map_or(0, |last| last + 1));
    let mut rest = vec![LOW; divisor.len()];
    divisor.push(LOW);
    for digit in quotient.iter_mut().rev() {
        if graph.is_full() {
            break;
        }
        rest.insert(0, *digit);
        let (less, fits) = subtract(graph, &rest, &divisor);
        rest.pop();
        rest.iter_mut().zip(less).for_each(|(bit, less)| *bit = graph.choose(fits, less, *bit));
        *digit = fits;
    }
    let is_negative = graph.xor(signs[0], signs[1]);
    let rest = sized(&rest, a.len(), false, LOW);
    (negate_if(graph, &quotient, is_negative), negate_if(graph, &rest, signs[0]))
}
