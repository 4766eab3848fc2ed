//! Finds a design's asynchronous resets in Verilator's C++.
//!
//! In hardware such a reset acts for as long as it is held. Verilog says only that it acts at an
//! edge, which a four-state simulator gets as the signal leaves `x`. Here a signal may happen to
//! power up at its active level, and then there is no edge, so the harness must supply one.

use super::code::{Code, leading_name, names, variables};
use std::collections::{BTreeMap, BTreeSet};

/// The variable in which Verilator remembers a signal's last level, and whether the edge rises.
pub type Edge<'a> = (&'a str, bool);

/// The edges of the design's asynchronous resets.
///
/// Of the edges that one block waits for, the clock is the one that the block does not read. Where
/// that does not single one out, nothing is taken for a reset.
pub fn find(code: &Code) -> Vec<Edge<'_>> {
    let (Some(triggers), Some(clocked)) = (code.triggers(), code.root_body("eval_nba")) else {
        return Vec::new();
    };
    let mut resets = BTreeSet::new();
    let mut clocks = BTreeSet::new();
    for (edges, logic) in blocks(code, &flags(triggers), clocked) {
        let is_read = |(level, _): &Edge| reads_sources(code, &logic, level, 3);
        let (read, unread): (Vec<Edge>, Vec<Edge>) = edges.iter().partition(|edge| is_read(edge));
        if edges.len() == 1 {
            clocks.extend(edges.iter().map(|(level, _)| *level));
        } else if let [(clock, _)] = unread[..] {
            clocks.insert(clock);
            resets.extend(read);
        }
    }
    // One variable cannot stand at the inactive level of both edges.
    let is_sure =
        |&&(level, rises): &&Edge| !clocks.contains(level) && !resets.contains(&(level, !rises));
    resets.iter().filter(is_sure).copied().collect()
}

/// C++ after which the next evaluation of `root` sees an edge on each reset that is then active.
pub fn arm(resets: &[Edge]) -> String {
    resets.iter().map(|&(level, rises)| format!("root->{level} = {}; ", u8::from(!rises))).collect()
}

/// Each edge, with the number of a flag that it sets.
fn flags(triggers: &str) -> Vec<(u64, Edge<'_>)> {
    let mut flags = Vec::new();
    for statement in triggers.split(';').filter_map(|text| text.strip_prefix("@__VactTriggered")) {
        // Flags are the elements of an array, or in later versions the bits of its words.
        let first = match statement.strip_prefix('[') {
            Some(word) => number(word).map(|word| 64 * word),
            None => statement.split_once('(').and_then(|(_, index)| number(index)),
        };
        for (at, _) in statement.match_indices("@__Vtrig") {
            let edge = (leading_name(&statement[at + 1..]), statement[..at].ends_with("~("));
            let bit = if statement.starts_with('[') { shift(&statement[at..]) } else { 0 };
            flags.extend(first.map(|first| (first + bit, edge)));
        }
    }
    flags
}

/// How far left the brackets that are open at the start of `text` are shifted.
fn shift(text: &str) -> u64 {
    let mut depth = 0u32;
    let mut total = 0;
    for (at, c) in text.char_indices() {
        match c {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            '<' if depth == 0 => {
                total += text[at..].strip_prefix("<<").and_then(number).unwrap_or(0)
            }
            _ => {}
        }
    }
    total
}

/// The C++ literal that `text` starts with.
fn number(text: &str) -> Option<u64> {
    let digits = leading_name(text).trim_end_matches(['U', 'L']);
    match digits.strip_prefix("0x") {
        Some(hex) => u64::from_str_radix(hex, 16).ok(),
        None => digits.parse().ok(),
    }
}

/// For each set of edges, all of the clocked logic that waits for just those.
fn blocks<'a>(
    code: &Code,
    flags: &[(u64, Edge<'a>)],
    clocked: &str,
) -> BTreeMap<BTreeSet<Edge<'a>>, String> {
    let mut blocks = BTreeMap::<_, String>::new();
    for (condition, calls) in clocked.split('}').filter_map(|block| block.split_once('{')) {
        let tests = |flag: u64| {
            let word = format!("&@__VnbaTriggered[{}U]", flag / 64);
            let masks = condition.match_indices(&word);
            let mut masks = masks.filter_map(|(at, _)| number(condition[..at].rsplit('(').next()?));
            condition.contains(&format!("@__VnbaTriggered.at({flag}U)"))
                || masks.any(|mask| mask >> (flag % 64) & 1 == 1)
        };
        let edges = flags.iter().filter(|(flag, _)| tests(*flag)).map(|&(_, edge)| edge).collect();
        let sequential = names(calls).filter(|name| name.contains("_nba_sequent__"));
        let logic: String = sequential.filter_map(|name| code.body(name)).collect();
        if !logic.is_empty() {
            *blocks.entry(edges).or_default() += &logic;
        }
    }
    blocks
}

/// Whether `logic` reads all that `variable` is computed from, at most `depth` assignments back.
/// Verilator may put a wire's expression in the place of the wire.
fn reads_sources(code: &Code, logic: &str, variable: &str, depth: u32) -> bool {
    let assignment = format!("@{variable}=");
    let is_assigned = |text: &&str| !text.starts_with('=') && !text.starts_with("VL_");
    let assigned =
        code.bodies().flat_map(|body| body.split(&assignment).skip(1)).filter(is_assigned);
    let sources: BTreeSet<_> =
        assigned.flat_map(|text| variables(text.split(';').next().unwrap_or_default())).collect();
    let is_read = |source: &&str| {
        let is_written = ["@", "__Vdly__"].iter().any(|start| {
            logic.split(&format!("{start}{source}=")).skip(1).any(|rest| !rest.starts_with('='))
        });
        !is_written
            && (variables(logic).any(|name| name == *source)
                || depth > 1
                    && *source != variable
                    && reads_sources(code, logic, source, depth - 1))
    };
    !sources.is_empty() && sources.iter().all(is_read)
}
