//! Logisim's four values, as three planes of two-valued bits.

use super::Bits;
use crate::hdl::logisim::model::Level;

/// At most one of the three planes has any given bit set, so an undefined bit has the value 0.
#[derive(Clone, PartialEq)]
pub struct Signal {
    pub value: Bits,
    pub floating: Bits,
    pub error: Bits,
}

/// The bits of a wire that may ever float, and those that may ever be errors.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Undefined {
    pub floating: u64,
    pub error: u64,
}

impl Signal {
    /// What the name of each plane ends in.
    pub const SUFFIXES: [&str; 3] = ["", "_floating", "_error"];

    pub fn defined(value: Bits) -> Self {
        let zeros = Bits::zeros(value.width);
        Self { value, floating: zeros.clone(), error: zeros }
    }

    pub fn zeros(width: u32) -> Self {
        Self::defined(Bits::zeros(width))
    }

    pub fn floating(width: u32) -> Self {
        Self { floating: Bits::ones(width), ..Self::zeros(width) }
    }

    pub fn error(width: u32) -> Self {
        Self { error: Bits::ones(width), ..Self::zeros(width) }
    }

    /// `value`, but for the bits of `error`.
    pub fn with_errors(value: &Bits, error: Bits) -> Self {
        Self { value: value.and_not(&error), floating: Bits::zeros(value.width), error }
    }

    pub fn from_planes([value, floating, error]: [Bits; 3]) -> Self {
        Self { value, floating, error }
    }

    pub fn planes(&self) -> [&Bits; 3] {
        [&self.value, &self.floating, &self.error]
    }

    pub fn map(&self, change: impl FnMut(&Bits) -> Bits) -> Self {
        Self::from_planes(self.planes().map(change))
    }

    pub fn width(&self) -> u32 {
        self.value.width
    }

    pub fn possible(&self) -> Undefined {
        Undefined { floating: self.floating.may, error: self.error.may }
    }

    /// The bits that float or are errors.
    pub fn undefined(&self) -> Bits {
        self.floating.or(&self.error)
    }

    /// The bits that are a defined 0.
    pub fn low(&self) -> Bits {
        self.value.or(&self.undefined()).not()
    }

    pub fn is_defined(&self) -> Bits {
        self.undefined().any().not()
    }

    /// Joins `parts`, the lowest first.
    pub fn join(parts: &[Self]) -> Self {
        Self::from_planes([0, 1, 2].map(|plane| {
            Bits::join(&parts.iter().map(|part| part.planes()[plane].clone()).collect::<Vec<_>>())
        }))
    }

    /// `then` if `condition` is 1, and else `self`.
    pub fn unless(&self, condition: &Bits, then: &Self) -> Self {
        let then = then.planes();
        let otherwise = self.planes();
        Self::from_planes([0, 1, 2].map(|plane| condition.choose(then[plane], otherwise[plane])))
    }

    /// All errors if `error`, else all floating if `floating`, and else `self`.
    pub fn spoiled(&self, floating: &Bits, error: &Bits) -> Self {
        let width = self.width();
        self.unless(floating, &Self::floating(width)).unless(error, &Self::error(width))
    }

    pub fn not(&self) -> Self {
        Self { value: self.low(), floating: Bits::zeros(self.width()), error: self.undefined() }
    }

    /// What a wire carries that all of `drivers` drive.
    pub fn shared(drivers: &[Self], mut keep: impl FnMut(&str, Bits) -> Bits) -> Self {
        if let [only] = drivers {
            return only.clone();
        }
        let ones = keep("high", any_of(drivers, |driver| driver.value.clone()));
        let zeros = any_of(drivers, Self::low);
        let error = keep("conflict", any_of(drivers, |d| d.error.clone()).or(&ones.and(&zeros)));
        let floating = any_of(drivers, |driver| driver.floating.not()).not();
        Self { floating, ..Self::with_errors(&ones, error) }
    }

    /// With its floating bits at `level`.
    pub fn pulled(&self, level: Level) -> Self {
        let floating = Bits::zeros(self.width());
        match level {
            Level::Zero => Self { floating, ..self.clone() },
            Level::One => Self { value: self.value.or(&self.floating), floating, ..self.clone() },
            Level::Error => Self { error: self.undefined(), floating, ..self.clone() },
        }
    }
}

/// The OR of one expression for each of `signals`, which must not be empty. A long list is halved,
/// since tools recurse on a chain of operators.
fn any_of(signals: &[Signal], bits: impl Fn(&Signal) -> Bits + Copy) -> Bits {
    if signals.len() > 32 {
        let (first, second) = signals.split_at(signals.len() / 2);
        return any_of(first, bits).or(&any_of(second, bits));
    }
    signals[1..].iter().fold(bits(&signals[0]), |all, signal| all.or(&bits(signal)))
}
