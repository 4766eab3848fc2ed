//! A router case's stimulus, as steps that people can read and write.

use crate::engine::Scope;
use crate::testbench::golden::router::Symbol;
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

/// The most that `script` asks of a user's design beyond the course's rules.
pub fn scope(script: &[Step]) -> Scope {
    let mut bits = 0;
    let mut idle = FULL_GAP;
    let mut was_reset = true;
    let mut advised = Vec::new();
    for symbol in symbols(script) {
        match symbol {
            Symbol::Reset { in_frame } => {
                advised.extend(in_frame.then_some("a reset while i_start is high"));
                advised.extend(
                    (bits == 0 && idle < FULL_GAP)
                        .then_some("a reset while an answer is under way"),
                );
                (bits, idle) = (0, FULL_GAP);
            }
            Symbol::Bit(_) if bits == 0 && idle < FULL_GAP => {
                return Scope::Ours("the course waits between frames");
            }
            Symbol::Bit(_) => {
                advised.extend(was_reset.then_some("a frame that starts straight after reset"));
                bits += 1;
            }
            Symbol::Idle if bits == 0 => idle += 1,
            Symbol::Idle if (2..=18).contains(&bits) => (bits, idle) = (0, 1),
            Symbol::Idle => return Scope::Ours("the course's frames have 2 to 18 bits"),
        }
        was_reset = matches!(symbol, Symbol::Reset { .. });
    }
    advised.last().map_or(Scope::Required, |&what| Scope::Advised(what))
}

/// The line, with each reset made to start as the frame before it ends, if that is so recent that
/// a right design may or may not have answered it.
pub fn with_early_resets(script: &[Step]) -> Vec<Symbol> {
    let mut line: Vec<_> = symbols(script).collect();
    for reset in 0..line.len() {
        if matches!(line[reset], Symbol::Reset { .. }) {
            let idle = line[..reset]
                .iter()
                .rev()
                .take(FULL_GAP)
                .take_while(|&&symbol| symbol == Symbol::Idle)
                .count();
            if idle < FULL_GAP.min(reset) && matches!(line[reset - idle - 1], Symbol::Bit(_)) {
                line[reset - idle..reset].fill(Symbol::Reset { in_frame: false });
            }
        }
    }
    line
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
