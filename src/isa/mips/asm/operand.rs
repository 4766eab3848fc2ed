//! The operands of a statement.

use super::token::{Kind, Token};
use crate::formats::text::Source;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Register(u8),
    /// A register in parentheses: `4($sp)` is a number and then this.
    Base(u8),
    Number(i32),
    Label(u32),
    /// A label plus a number, which MARS never takes to fit in 16 bits.
    Sum(u32),
}

/// Reads operands, given the address of each label.
pub struct Reader<'a, F> {
    pub source: &'a Source,
    pub address_of: F,
}

impl<F: Fn(&Token) -> Result<u32>> Reader<'_, F> {
    /// Takes one operand from the front of `tokens`, which is not empty.
    pub fn next(&self, tokens: &mut &[Token]) -> Result<Operand> {
        let (mut operand, length) = match **tokens {
            [Token { kind: Kind::Register(number), .. }, ..] => (Operand::Register(number), 1),
            [Token { kind: Kind::Number(value), .. }, ..] => (Operand::Number(value), 1),
            [Token { kind: Kind::Plus, .. }, Token { kind: Kind::Number(value), .. }, ..] => {
                (Operand::Number(value), 2)
            }
            [Token { kind: Kind::Open, .. }, base, Token { kind: Kind::Close, .. }, ..] => {
                let Kind::Register(number) = base.kind else {
                    return Err(self.source.error_at(base.at, "expected a register"));
                };
                (Operand::Base(number), 3)
            }
            [name, ..] if name.is_name() => (Operand::Label((self.address_of)(&name)?), 1),
            _ => return Err(self.unexpected(&tokens[0])),
        };
        *tokens = &tokens[length..];
        while let (
            Operand::Label(address) | Operand::Sum(address),
            [Token { kind: Kind::Plus, .. }, Token { kind: Kind::Number(offset), .. }, rest @ ..],
        ) = (operand, *tokens)
        {
            (operand, *tokens) = (Operand::Sum(address.wrapping_add_signed(*offset)), rest);
        }
        Ok(operand)
    }

    pub fn unexpected(&self, token: &Token) -> Error {
        let cause = match token.text.as_bytes() {
            [b'$', ..] => {
                "this is not a register: they are $0 to $31, or $t0 and the like, in lower case"
            }
            [b'%', ..] => "this is not a parameter of a macro",
            [b'0'..=b'9' | b'-', ..] => "this is not a 32-bit number",
            [b'(', ..] => "expected a register and `)` after this",
            _ => "expected a register, a number or a label",
        };
        self.source.error_at(token.at, cause)
    }
}
