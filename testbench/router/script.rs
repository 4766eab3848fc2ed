//! A router case's stimulus, as steps that people can read and write.

use crate::golden::router::Symbol;
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};
use std::iter::repeat_n;
use std::str::FromStr;

/// The course allows under 20 cycles for an answer, and starts no frame until it is over.
pub const FULL_GAP: usize = 22;
const MAX_RUN: usize = 1_000_000;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// Bits in time order; `r` in its text is a cycle of reset in their midst. The line is then
    /// idle until the request has run to its end, unless an `Idle` says for how long.
    Frame(Vec<Symbol>),
    Idle(usize),
    Reset(usize),
}

/// The line in each cycle.
pub fn symbols(script: &[Step]) -> impl Iterator<Item = Symbol> {
    let steps = script.iter().enumerate().flat_map(|(index, step)| {
        let (frame, then) = match step {
            Step::Frame(frame) if matches!(script.get(index + 1), Some(Step::Idle(_))) => {
                (&frame[..], repeat_n(Symbol::Idle, 0))
            }
            Step::Frame(frame) => (&frame[..], repeat_n(Symbol::Idle, FULL_GAP)),
            Step::Idle(cycles) => (&[][..], repeat_n(Symbol::Idle, *cycles)),
            Step::Reset(cycles) => (&[][..], repeat_n(Symbol::Reset { in_frame: false }, *cycles)),
        };
        frame.iter().copied().chain(then)
    });
    steps.chain(repeat_n(Symbol::Idle, FULL_GAP))
}

/// The script whose line is `line`.
pub fn from_symbols(line: &[Symbol]) -> Vec<Step> {
    let in_frame =
        |symbol: &Symbol| matches!(symbol, Symbol::Bit(_) | Symbol::Reset { in_frame: true });
    let mut script = Vec::new();
    for run in line.chunk_by(|a, b| a == b || in_frame(a) && in_frame(b)) {
        match run[0] {
            Symbol::Idle => script.push(Step::Idle(run.len())),
            Symbol::Reset { in_frame: false } => {
                script
                    .extend(matches!(script.last(), Some(Step::Frame(_))).then_some(Step::Idle(0)));
                script.push(Step::Reset(run.len()));
            }
            _ => script.push(Step::Frame(run.into())),
        }
    }
    script
}

/// What `script` does that the course never asks a design to cope with.
pub fn beyond_the_course(script: &[Step]) -> Option<&'static str> {
    let (mut bits, mut idle, mut was_reset) = (0, FULL_GAP, true);
    for symbol in symbols(script) {
        match symbol {
            Symbol::Reset { in_frame: true } => {
                return Some("the course never resets during a frame");
            }
            Symbol::Reset { .. } if bits == 0 && idle < FULL_GAP => {
                return Some("an answer may or may not come before this reset");
            }
            Symbol::Reset { .. } => (bits, idle) = (0, FULL_GAP),
            Symbol::Bit(_) if bits == 0 && (idle < FULL_GAP || was_reset) => {
                return Some("the course waits between frames, and after a reset");
            }
            Symbol::Bit(_) => bits += 1,
            Symbol::Idle if bits == 0 => idle += 1,
            Symbol::Idle if (2..=18).contains(&bits) => (bits, idle) = (0, 1),
            Symbol::Idle => return Some("the course's frames have 2 to 18 bits"),
        }
        was_reset = matches!(symbol, Symbol::Reset { .. });
    }
    None
}

impl FromStr for Step {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase();
        let count = |number: &str| {
            let count = number.parse().ok().filter(|&count| count <= MAX_RUN);
            count.ok_or_else(|| format!("`{number}` is not a number of cycles up to {MAX_RUN}"))
        };
        let symbol = |letter| match letter {
            '0' | '1' => Ok(Symbol::Bit(letter == '1')),
            'r' => Ok(Symbol::Reset { in_frame: true }),
            _ => Err(format!(
                "`{letter}` is not a bit: expected a frame of 0s and 1s, `reset` or `idle N`"
            )),
        };
        match text.split_whitespace().collect::<Vec<_>>()[..] {
            [] => Err("a step cannot be empty".into()),
            ["reset"] => Ok(Self::Reset(1)),
            ["reset", cycles] => count(cycles).map(Self::Reset),
            ["idle", cycles] => count(cycles).map(Self::Idle),
            _ => text
                .chars()
                .filter(|&c| !c.is_whitespace() && c != '_')
                .map(symbol)
                .collect::<Result<_, _>>()
                .map(Self::Frame),
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Reset(1) => write!(f, "reset"),
            Self::Reset(cycles) => write!(f, "reset {cycles}"),
            Self::Idle(cycles) => write!(f, "idle {cycles}"),
            Self::Frame(frame) => frame.iter().enumerate().try_for_each(|(index, symbol)| {
                let letter =
                    if let Symbol::Bit(bit) = symbol { ['0', '1'][usize::from(*bit)] } else { 'r' };
                write!(f, "{}{letter}", if index == 2 { " " } else { "" })
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::formats::quick_and_seeded())]
        #[test]
        fn a_step_that_parses_prints_as_itself(text in "[01r ]{1,24}|(idle|RESET) ?[0-9]{0,9}|.{0,8}") {
            if let Ok(step) = text.parse::<Step>() {
                prop_assert_eq!(step.to_string().parse(), Ok(step));
            }
        }
    }
}
