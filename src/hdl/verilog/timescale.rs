//! The unit in which each module counts its delays.

use super::lex::{Kind, Token};
use std::fmt;

const UNITS: [&str; 6] = ["fs", "ps", "ns", "us", "ms", "s"];
const PICOSECOND: u8 = 3;

/// Both are powers of ten of a femtosecond.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timescale {
    unit: u8,
    precision: u8,
}

impl Default for Timescale {
    fn default() -> Self {
        Self { unit: PICOSECOND + 3, precision: PICOSECOND }
    }
}

impl Timescale {
    /// Reads `10ns / 1ps`, or `10ns` alone.
    pub fn read(tokens: &[Token]) -> Option<Self> {
        let text: String = tokens.iter().take(5).map(|token| &*token.text).collect();
        let power = |text: &str| {
            let unit = text.strip_prefix('1')?.trim_start_matches('0');
            let zeros = Some(text.len() - unit.len() - 1).filter(|&zeros| zeros < 3)?;
            Some((3 * UNITS.iter().position(|known| *known == unit)? + zeros) as u8)
        };
        let (unit, precision) = text.split_once('/').unwrap_or((&text, "1ps"));
        Some(Self { unit: power(unit)?, precision: power(precision)? })
    }
}

impl fmt::Display for Timescale {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let time = |power: u8| {
            format!("{}{}", 10u8.pow((power % 3).into()), UNITS[usize::from(power / 3)])
        };
        // Waves count picoseconds.
        let precision = self.precision.max(PICOSECOND).min(self.unit);
        write!(f, "`timescale {} / {}", time(self.unit), time(precision))
    }
}

/// Whether token `at` starts a module, or something else that has a timescale of its own.
pub fn opens_scope(tokens: &[Token], at: usize) -> bool {
    let is_port = at > 0 && matches!(&*tokens[at - 1].text, "(" | ",");
    matches!(&*tokens[at].text, "module" | "macromodule" | "package" | "interface" | "primitive")
        && tokens.get(at + 1).is_some_and(|name| name.kind == Kind::Word)
        && !is_port
}

/// Takes `timeunit` and `timeprecision` out of one file, and gives them to its modules. Outside a
/// module they would reach into the other files, which the simulators get as one.
pub fn without_declarations(tokens: Vec<Token>) -> Vec<Token> {
    if !tokens.iter().any(|token| token.is("timeunit") || token.is("timeprecision")) {
        return tokens;
    }
    let mut result: Vec<Token> = Vec::with_capacity(tokens.len());
    let mut of_file = None;
    let mut module = None;
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        let is_declaration = token.is("timeunit") || token.is("timeprecision");
        let end = (at + 1..tokens.len()).take(6).find(|&end| is_declaration && tokens[end].is(";"));
        if let Some((end, read)) =
            end.and_then(|end| Some((end, Timescale::read(&tokens[at + 1..end])?)))
        {
            let scale = module.map_or(&mut of_file, |index: usize| &mut result[index].timescale);
            let scale = scale.get_or_insert_default();
            if token.is("timeprecision") {
                scale.precision = read.unit;
            } else if tokens[at..end].iter().any(|token| token.is("/")) {
                *scale = read;
            } else {
                scale.unit = read.unit;
            }
            at = end + 1;
            continue;
        }
        if opens_scope(&tokens, at) {
            module = Some(result.len());
        } else if matches!(&*token.text, "endmodule" | "endpackage" | "endinterface") {
            module = None;
        }
        result.push(Token { timescale: token.timescale.or(of_file), ..token.clone() });
        at += 1;
    }
    result
}
