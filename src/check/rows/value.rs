//! The value of a port as text: decimal, `0x`, `0o` or `0b`, with `x` and `z` digits.

use crate::formats::logic::Logic;
use crate::hdl::rows::{Slot, word_mask};

/// Wider values are written in hex, which a spreadsheet does not round.
const MOST_DECIMAL_BITS: u32 = 10;

/// The value of `slot`, whose two halves are those of a [`Logic`].
pub fn write(slot: &Slot, values: &[u32], unknown: Option<&[u32]>) -> String {
    let is_unknown = |place| unknown.is_some_and(|row| slot.bit(row, place));
    let letter = |place| Logic::letter(slot.bit(values, place), is_unknown(place));
    if (0..slot.width).any(is_unknown) {
        let bits: String = (0..slot.width).rev().map(letter).collect();
        let is_uniform = bits.chars().all(|bit| bit == letter(0));
        return if is_uniform { letter(0).into() } else { format!("0b{bits}") };
    } else if slot.width <= MOST_DECIMAL_BITS {
        return (values[slot.at] & word_mask(slot.width, 0)).to_string();
    }
    let digits: String = values[slot.words()]
        .iter()
        .enumerate()
        .rev()
        .map(|(at, word)| format!("{:08x}", word & word_mask(slot.width, at)))
        .collect();
    format!("0x{:0>1}", digits.trim_start_matches('0'))
}

/// The length of the longest defined value of `slot`.
pub fn length(slot: &Slot) -> usize {
    match slot.width {
        ..=MOST_DECIMAL_BITS => word_mask(slot.width, 0).to_string().len(),
        width => 2 + width.div_ceil(4) as usize,
    }
}

#[derive(Debug, PartialEq)]
pub enum Fault {
    NoNumber,
    TooWide,
    /// A `z` where something must be driven.
    Floats,
}

/// How a number with no `0x` or `0b` is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Bare {
    Decimal,
    /// As in Logisim-evolution: binary if it has as many digits as there are bits.
    BinaryIfFullWidth,
    /// Binary unless it has other digits.
    Binary,
}

/// Reads `text` into the zeros of `values` and `unknown`, which have the words for `width` bits.
pub fn read(
    text: &str,
    width: u32,
    bare: Bare,
    values: &mut [u32],
    unknown: &mut [u32],
) -> Result<(), Fault> {
    let digits = |text: &'_ str| text.bytes().filter(|&byte| byte != b'_').count();
    let is_binary = || {
        text.bytes().all(|byte| b"01xXzZ_".contains(&byte))
            && (bare == Bare::Binary || digits(text) == width as usize)
    };
    let mut fill = |is_floating: bool| {
        for (index, (value, unknown)) in values.iter_mut().zip(&mut *unknown).enumerate() {
            *unknown = word_mask(width, index);
            *value = if is_floating { *unknown } else { 0 };
        }
        Ok(())
    };
    let (bits, rest) = match text.as_bytes() {
        [b'x' | b'X'] => return fill(false),
        [b'z' | b'Z'] => return fill(true),
        [b'<', ..] if text.eq_ignore_ascii_case("<dc>") => return fill(false),
        [b'<', ..] if text.eq_ignore_ascii_case("<float>") => return fill(true),
        [b'0', b'x' | b'X', _, ..] => (4, &text[2..]),
        [b'0', b'o' | b'O', _, ..] => (3, &text[2..]),
        [b'0', b'b' | b'B', _, ..] => (1, &text[2..]),
        _ if bare != Bare::Decimal && is_binary() => (1, text),
        _ => return read_decimal(text, width, values),
    };
    (digits(rest) > 0).then_some(()).ok_or(Fault::NoNumber)?;
    for (nth, digit) in rest.chars().rev().filter(|&digit| digit != '_').enumerate() {
        let digit = Logic::digit(digit, bits).filter(|_| digit != '?').ok_or(Fault::NoNumber)?;
        for bit in 0..bits {
            let place = nth * bits as usize + bit as usize;
            if place < width as usize {
                values[place / 32] |= (digit.value as u32 >> bit & 1) << (place % 32);
                unknown[place / 32] |= (digit.unknown as u32 & 1) << (place % 32);
            } else if digit.known(bit, 1) == Some(1) {
                return Err(Fault::TooWide);
            }
        }
    }
    Ok(())
}

fn read_decimal(text: &str, width: u32, values: &mut [u32]) -> Result<(), Fault> {
    let (is_negative, digits) = match text.as_bytes() {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ if text.eq_ignore_ascii_case("true") => (false, &b"1"[..]),
        _ if text.eq_ignore_ascii_case("false") => (false, &b"0"[..]),
        digits => (false, digits),
    };
    // A spreadsheet may show 5 as 5.0 or 5.00. With three zeros it may mean five thousand.
    let digits = digits.strip_suffix(b".0").or(digits.strip_suffix(b".00")).unwrap_or(digits);
    if !digits.first().is_some_and(u8::is_ascii_digit)
        || !digits.iter().all(|&byte| byte.is_ascii_digit() || byte == b'_')
    {
        return Err(Fault::NoNumber);
    }
    for digit in digits.iter().filter(|&&byte| byte != b'_') {
        let carry = values.iter_mut().fold(u64::from(digit - b'0'), |carry, word| {
            let sum = u64::from(*word) * 10 + carry;
            *word = sum as u32;
            sum >> 32
        });
        let last = values.len() - 1;
        if carry != 0 || values[last] & !word_mask(width, last) != 0 {
            return Err(Fault::TooWide);
        }
    }
    if is_negative && values.iter().any(|&word| word != 0) {
        values.iter_mut().enumerate().fold(true, |carry, (index, word)| {
            let (sum, overflows) = (!*word).overflowing_add(carry.into());
            *word = sum & word_mask(width, index);
            overflows
        });
        let sign = values[(width as usize - 1) / 32] >> ((width - 1) % 32);
        return (sign == 1).then_some(()).ok_or(Fault::TooWide);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn again(text: &str, width: u32, bare_binary: bool) -> Result<String, Fault> {
        let slot = Slot { port: String::new(), at: 0, width };
        let [mut values, mut unknown] = [(); 2].map(|()| vec![0; slot.words().len()]);
        let bare = if bare_binary { Bare::BinaryIfFullWidth } else { Bare::Decimal };
        read(text, width, bare, &mut values, &mut unknown)?;
        Ok(write(&slot, &values, Some(&unknown)))
    }

    #[test]
    fn each_form_of_a_number_reads_as_its_value() {
        let good = [
            ("10", 4, "10"),
            ("0xA", 4, "10"),
            ("0o17", 4, "15"),
            ("-8", 4, "8"),
            ("-1", 40, "0xffffffffff"),
            ("5.0", 3, "5"),
            ("TRUE", 1, "1"),
            ("0x1x", 6, "0b01xxxx"),
            ("0bz0", 2, "0bz0"),
            ("X", 70, "x"),
            ("18446744073709551616", 65, "0x10000000000000000"),
        ];
        for (text, width, value) in good {
            assert_eq!(again(text, width, false).as_deref(), Ok(value), "{text}");
        }
        assert_eq!(again("10", 2, true).as_deref(), Ok("2"));
        assert_eq!(again("10", 4, true).as_deref(), Ok("10"));
        assert_eq!(again("1x_00", 4, true).as_deref(), Ok("0b1x00"));
        for text in ["16", "0x10", "-9", "99999999999"] {
            assert_eq!(again(text, 4, false), Err(Fault::TooWide), "{text}");
        }
        for text in ["", "1.5", "1.000", "1E+15", "0x", "0b2", "-", "é"] {
            assert_eq!(again(text, 32, false), Err(Fault::NoNumber), "{text}");
        }
    }
}
