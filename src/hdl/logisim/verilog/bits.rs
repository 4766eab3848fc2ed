//! An unsigned Verilog expression that knows which of its bits are constant.
//!
//! Constants fold away, which is why logic with no undefined bits comes out plain. The operands of
//! an operator always have the same width, so Verilog's rules for widths never change a result.

use crate::hdl::logisim::model::mask;
use std::fmt::{self, Display};

#[derive(Clone, PartialEq)]
pub struct Bits {
    text: String,
    form: Form,
    pub width: u32,
    /// The bits that may be 1.
    pub may: u64,
    /// The bits that are always 1.
    must: u64,
}

#[derive(Clone, PartialEq)]
enum Form {
    /// A wire or a register, or a part of one that starts at bit `low`.
    Named {
        name: String,
        low: u32,
    },
    /// Needs no parentheses.
    Closed,
    Inverse(Box<Bits>),
    Operator(&'static str),
}

impl Bits {
    pub fn constant(width: u32, value: u64) -> Self {
        let value = value & mask(width);
        let text = match value {
            _ if width == 1 => format!("1'b{value}"),
            ..32 => format!("{width}'d{value}"),
            _ => format!("{width}'h{value:x}"),
        };
        Self { text, form: Form::Closed, width, may: value, must: value }
    }

    pub fn zeros(width: u32) -> Self {
        Self::constant(width, 0)
    }

    pub fn ones(width: u32) -> Self {
        Self::constant(width, u64::MAX)
    }

    pub fn named(name: &str, width: u32) -> Self {
        Self::new(name.into(), Form::Named { name: name.into(), low: 0 }, width, u64::MAX, 0)
    }

    /// Any expression that needs no parentheses, and whose width does not depend on its context.
    pub fn closed(text: String, width: u32) -> Self {
        Self::new(text, Form::Closed, width, u64::MAX, 0)
    }

    fn new(text: String, form: Form, width: u32, may: u64, must: u64) -> Self {
        let may = may & mask(width);
        let must = must & mask(width);
        if may == must {
            Self::constant(width, must)
        } else {
            Self { text, form, width, may, must }
        }
    }

    /// The same, where only the bits of `may` are known ever to be 1.
    pub fn within(self, may: u64) -> Self {
        Self::new(self.text, self.form, self.width, self.may & may, self.must)
    }

    pub fn value(&self) -> Option<u64> {
        (self.may == self.must).then_some(self.must)
    }

    pub fn is_zero(&self) -> bool {
        self.may == 0
    }

    pub fn is_ones(&self) -> bool {
        self.must == mask(self.width)
    }

    /// Whether [`Self::slice`] can take a part of it.
    pub fn is_simple(&self) -> bool {
        self.value().is_some() || matches!(self.form, Form::Named { .. })
    }

    /// The text as an operand.
    pub fn operand(&self) -> String {
        if let Form::Operator(_) = self.form { format!("({self})") } else { self.text.clone() }
    }

    pub fn slice(&self, low: u32, width: u32) -> Self {
        if width == self.width {
            return self.clone();
        }
        let Form::Named { name, low: base } = &self.form else {
            let value = self.value().expect("only names and constants are sliced");
            return Self::constant(width, value >> low);
        };
        let first = base + low;
        let last = base + low + width - 1;
        let text =
            if width == 1 { format!("{name}[{first}]") } else { format!("{name}[{last}:{first}]") };
        let form = Form::Named { name: name.clone(), low: first };
        Self::new(text, form, width, self.may >> low, self.must >> low)
    }

    pub fn bit(&self, index: u32) -> Self {
        self.slice(index, 1)
    }

    /// Joins `parts`, the lowest first.
    pub fn join(parts: &[Self]) -> Self {
        if let [only] = parts {
            return only.clone();
        }
        let mut width = 0;
        let mut may = 0;
        let mut must = 0;
        for part in parts {
            (may, must) = (may | part.may << width, must | part.must << width);
            width += part.width;
        }
        let texts: Vec<_> = parts.iter().rev().map(|part| part.text.as_str()).collect();
        Self::new(format!("{{{}}}", texts.join(", ")), Form::Closed, width, may, must)
    }

    /// A single bit, `width` times.
    pub fn repeat(&self, width: u32) -> Self {
        if width == 1 {
            return self.clone();
        }
        let spread = |bit: u64| bit.wrapping_neg();
        let text = format!("{{{width}{{{self}}}}}");
        Self::new(text, Form::Closed, width, spread(self.may), spread(self.must))
    }

    /// Adds zeros at the top.
    pub fn widen(&self, width: u32) -> Self {
        if width == self.width {
            return self.clone();
        }
        Self::join(&[self.clone(), Self::zeros(width - self.width)])
    }

    pub fn not(&self) -> Self {
        if let Form::Inverse(inner) = &self.form {
            return (**inner).clone();
        }
        let form = Form::Inverse(Box::new(self.clone()));
        Self::new(format!("~{}", self.operand()), form, self.width, !self.must, !self.may)
    }

    pub fn and(&self, other: &Self) -> Self {
        match (self.is_ones(), other.is_ones()) {
            (true, _) => other.clone(),
            (_, true) => self.clone(),
            _ => self.binary("&", other, self.width, self.may & other.may, self.must & other.must),
        }
    }

    pub fn and_not(&self, other: &Self) -> Self {
        self.and(&other.not())
    }

    pub fn or(&self, other: &Self) -> Self {
        match (self.is_zero(), other.is_zero()) {
            (true, _) => other.clone(),
            (_, true) => self.clone(),
            _ if self == other => self.clone(),
            _ => self.binary("|", other, self.width, self.may | other.may, self.must | other.must),
        }
    }

    pub fn xor(&self, other: &Self) -> Self {
        let may = (self.may | other.may) & !(self.must & other.must);
        let must = self.must & !other.may | other.must & !self.may;
        match (self.is_zero(), other.is_zero()) {
            (true, _) => other.clone(),
            (_, true) => self.clone(),
            _ => self.binary("^", other, self.width, may, must),
        }
    }

    /// Whether any bit is 1.
    pub fn any(&self) -> Self {
        if self.width == 1 {
            return self.clone();
        }
        let operand =
            if let Form::Inverse(_) = self.form { format!("({self})") } else { self.operand() };
        let may = (self.may != 0).into();
        let must = (self.must != 0).into();
        Self::new(format!("|{operand}"), Form::Operator("any"), 1, may, must)
    }

    pub fn equals(&self, other: &Self) -> Self {
        let differ = self.xor(other);
        match other.value() {
            Some(0) if self.width == 1 => self.not(),
            Some(_) if self.width == 1 => self.clone(),
            _ => self.binary("==", other, 1, (differ.must == 0).into(), differ.is_zero().into()),
        }
    }

    pub fn is(&self, value: u64) -> Self {
        self.equals(&Self::constant(self.width, value))
    }

    pub fn exceeds(&self, other: &Self) -> Self {
        self.binary(">", other, 1, (self.may > other.must).into(), (self.must > other.may).into())
    }

    /// `+`, `-`, `*`, `/`, `%`, `<<` or `>>`, with a result as wide as `self`.
    pub fn apply(&self, operator: &'static str, other: &Self) -> Self {
        let folded = self.value().zip(other.value()).and_then(|(left, right)| match operator {
            "+" => Some(left.wrapping_add(right)),
            "-" => Some(left.wrapping_sub(right)),
            _ => None,
        });
        match (operator, folded) {
            (_, Some(value)) => Self::constant(self.width, value),
            ("+" | "-" | "<<" | ">>", _) if other.is_zero() => self.clone(),
            ("*" | "<<" | ">>", _) if self.is_zero() => self.clone(),
            _ => self.binary(operator, other, self.width, u64::MAX, 0),
        }
    }

    pub fn negative(&self) -> Self {
        let may = if self.is_zero() { 0 } else { u64::MAX << self.may.trailing_zeros() };
        let operand =
            if let Form::Inverse(_) = self.form { format!("({self})") } else { self.operand() };
        Self::new(format!("-{operand}"), Form::Operator("negative"), self.width, may, 0)
    }

    /// `self ? then : otherwise`.
    pub fn choose(&self, then: &Self, otherwise: &Self) -> Self {
        if self.is_ones() || then == otherwise {
            return then.clone();
        } else if self.is_zero() {
            return otherwise.clone();
        } else if then.width == 1 && otherwise.is_zero() {
            return self.and(then);
        } else if then.width == 1 && then.is_zero() {
            return self.not().and(otherwise);
        }
        let rest = match otherwise.form {
            Form::Operator("?") => format!("\n      {otherwise}"),
            _ => format!(" {}", otherwise.operand()),
        };
        let condition =
            if self.form == Form::Operator("==") { self.text.clone() } else { self.operand() };
        let text = format!("{condition} ? {} :{rest}", then.operand());
        let may = then.may | otherwise.may;
        let must = then.must & otherwise.must;
        Self::new(text, Form::Operator("?"), then.width, may, must)
    }

    fn binary(
        &self,
        operator: &'static str,
        other: &Self,
        width: u32,
        may: u64,
        must: u64,
    ) -> Self {
        let chains = matches!(operator, "&" | "|" | "^" | "+" | "-");
        let left = if chains && self.form == Form::Operator(operator) {
            self.text.clone()
        } else {
            self.operand()
        };
        let text = format!("{left} {operator} {}", other.operand());
        Self::new(text, Form::Operator(operator), width, may, must)
    }
}

impl Display for Bits {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}
