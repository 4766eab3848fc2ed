//! How a design uses the inputs of its top: which are clocks, which are resets, and the numbers
//! that it holds them against. Also its counters, and what a marked copy of it prints.

use super::{Place, REACHED};
use regex_lite::Regex;
use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::sync::LazyLock;

#[derive(Clone, Default)]
pub struct Usage {
    pub clocks: Vec<Clock>,
    /// Those that act with no clock edge.
    pub async_resets: Vec<Reset>,
    /// Inputs that make a block take constants.
    pub clears: Vec<Reset>,
    /// Those of them that are the first thing that a clocked block asks.
    pub leading_clears: Vec<Reset>,
    pub constants: Vec<u128>,
    /// How each port was declared, where that is not `[N:0]`.
    pub declared: HashMap<String, Declared>,
    /// Verilog expressions that hold for all values that the ports' types allow.
    pub limits: Vec<String>,
    pub counters: Vec<Counter>,
    /// How many statements [`WATCHED`] marks.
    pub watched_statements: usize,
    /// Its tokens, by which the cost of a cycle is guessed.
    pub size: usize,
}

/// As the last of the statements to mark, this asks for the counters and the clocked statements too.
pub const WATCHED: usize = usize::MAX;

/// A register that something is added to or taken from.
#[derive(Clone)]
pub struct Counter {
    pub name: String,
    pub place: Place,
    /// Its value is compared with something, or a high bit of it is used.
    pub is_tested: bool,
}

/// A line that a marked copy prints.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Ran(usize),
    /// These statements are in no branch of a `generate` that is left out.
    Built {
        start: usize,
        end: usize,
    },
    /// A counter has taken so many steps in one direction.
    Counted {
        counter: usize,
        steps: u64,
        width: u32,
    },
}

impl Mark {
    pub fn all_in(printed: &[u8]) -> BTreeSet<Self> {
        String::from_utf8_lossy(printed).lines().filter_map(Self::parse).collect()
    }

    fn parse(line: &str) -> Option<Self> {
        let mut words = line.split_once(REACHED)?.1.split_whitespace();
        let first = words.next()?;
        let mut number = || words.next()?.parse::<usize>().ok();
        Some(match first {
            "built" => Self::Built { start: number()?, end: number()? },
            "counted" => Self::Counted {
                counter: number()?,
                steps: number()? as u64,
                width: number()? as u32,
            },
            _ => Self::Ran(first.parse().ok()?),
        })
    }
}

/// One bit of a port, counted from its lowest. A port of one bit has no index.
#[derive(Clone, PartialEq)]
pub struct Line {
    pub port: String,
    pub bit: Option<u32>,
}

#[derive(Clone, PartialEq)]
pub struct Clock {
    pub line: Line,
    pub rises: bool,
    pub falls: bool,
}

#[derive(Clone, PartialEq)]
pub struct Reset {
    pub line: Line,
    pub active: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Declared {
    pub is_signed: bool,
    /// The indexes of its highest and its lowest bit.
    pub range: Option<(i64, i64)>,
}

impl Line {
    pub fn whole(port: &str) -> Self {
        Self { port: port.into(), bit: None }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.port)?;
        self.bit.iter().try_for_each(|bit| write!(f, "[{bit}]"))
    }
}

impl Usage {
    pub(super) fn add_clock(&mut self, line: Line, rises: bool) {
        match self.clocks.iter_mut().find(|clock| clock.line == line) {
            Some(clock) => *if rises { &mut clock.rises } else { &mut clock.falls } = true,
            None => self.clocks.push(Clock { line, rises, falls: !rises }),
        }
    }
}

/// Adds `reset` to `list`, unless its line is there already.
pub(super) fn add_reset(list: &mut Vec<Reset>, reset: Reset) {
    if list.iter().all(|known| known.line != reset.line) {
        list.push(reset);
    }
}

/// The words of `sysClk_i`, in lower case.
fn words(name: &str) -> Vec<String> {
    static WORD: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("[A-Z]?[a-z]+|[A-Z]+").expect("it is valid"));
    WORD.find_iter(name).map(|word| word.as_str().to_lowercase()).collect()
}

pub fn is_clock_name(name: &str) -> bool {
    let words = words(name);
    let says = |word: &String| word.ends_with("clk") || word.ends_with("clock") || word == "ck";
    let qualifies = |word: &String| ["en", "ena", "enable", "sel", "div"].contains(&&**word);
    words.iter().any(says) && !words.iter().any(qualifies)
}

/// Whether an input seems to set how slowly something goes.
pub fn is_divider_name(name: &str) -> bool {
    const STARTS: [&str; 9] =
        ["div", "presc", "psc", "baud", "period", "timeout", "delay", "cycles", "clks"];
    let says = |word: &String| {
        word != "dividend"
            && (word.ends_with("div") || STARTS.iter().any(|start| word.starts_with(start)))
    };
    words(name).iter().any(says)
}

/// What a name says of an input.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct ResetName {
    /// It says "clear", which a design with a reset may have as well.
    pub is_weak: bool,
    pub active: bool,
}

pub fn reset_name(name: &str) -> Option<ResetName> {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new("^(n)?(?:a|s|h|p|w|r|i|sys|a?sync)?(rst|reset|clr|clear)(n|b|ni)?$")
            .expect("it is valid")
    });
    let words = words(name);
    let found = words.iter().find_map(|word| NAME.captures(word))?;
    let says_low = |word: &String| ["n", "b", "l", "ni", "low"].contains(&&**word);
    let is_low = found.get(1).or(found.get(3)).is_some() || words.iter().any(says_low);
    Some(ResetName { is_weak: found[2].starts_with('c'), active: !is_low })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_say_reset_only_in_whole_words() {
        let active = |name| reset_name(name).map(|said| said.active);
        assert_eq!(["rst", "areset", "i_Reset", "CLR"].map(active), [Some(true); 4]);
        assert_eq!(["rst_ni", "aresetn", "nRST", "RSTN"].map(active), [Some(false); 4]);
        assert_eq!(["first", "burst", "rest"].map(active), [None; 3]);
        assert_eq!(["wclk", "CLOCK_50", "clk_en"].map(is_clock_name), [true, true, false]);
    }
}
