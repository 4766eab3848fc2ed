//! A value whose bits may be unknown.

/// Up to 128 bits. One that is `unknown` is `z` if its value is 1, and else `x`. Rows of port values
/// keep the same two halves as lists of words.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Logic {
    pub value: u128,
    pub unknown: u128,
}

pub fn low_bits(count: u32) -> u128 {
    u128::MAX.checked_shr(128 - count.min(128)).unwrap_or(0)
}

impl Logic {
    /// One digit that stands for so many `bits`: a number, `x`, or `z`, which Verilog also writes `?`.
    pub fn digit(digit: char, bits: u32) -> Option<Self> {
        Some(match digit {
            'x' | 'X' => Self { value: 0, unknown: low_bits(bits) },
            'z' | 'Z' | '?' => Self { value: low_bits(bits), unknown: low_bits(bits) },
            _ => Self { value: digit.to_digit(1 << bits)?.into(), unknown: 0 },
        })
    }

    /// The lowest 128 bits of such digits, the highest first.
    pub fn parse(digits: &str, bits: u32) -> Option<Self> {
        digits.chars().try_fold(Self::default(), |high, digit| {
            let Self { value, unknown } = Self::digit(digit, bits)?;
            Some(Self {
                value: high.value << bits | value,
                unknown: high.unknown << bits | unknown,
            })
        })
    }

    /// `width` bits from the `low`th, unless one is unknown.
    pub fn known(self, low: u32, width: u32) -> Option<u128> {
        (self.unknown >> low & low_bits(width) == 0).then(|| self.value >> low & low_bits(width))
    }

    /// In hex, with an `x` for each digit that has an unknown bit.
    pub fn hex(self, width: u32) -> String {
        let digit = |nth: u32| char::from_digit(self.known(4 * nth, 4)? as u32, 16);
        (0..width.min(128).div_ceil(4)).rev().map(|nth| digit(nth).unwrap_or('x')).collect()
    }

    /// How one bit is written.
    pub fn letter(value: bool, is_unknown: bool) -> char {
        [['0', '1'], ['x', 'z']][usize::from(is_unknown)][usize::from(value)]
    }
}
