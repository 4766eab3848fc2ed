//! Finds the clocks and resets of a VHDL design, and the statements of its processes.

use super::adapt::next;
use crate::hdl::usage::{Line, Reset, Usage, add_reset};
use crate::verilated::{Direction, PortInfo};
use std::collections::HashSet;

/// `texts` has the words of all files. Names are followed through port maps and plain assignments,
/// whichever entity they stand in.
pub fn find(texts: &[&str], ports: &[PortInfo]) -> Usage {
    let mut usage = Usage::default();
    let inputs = |name, index, level| inputs_behind(texts, ports, (name, index, level));
    for at in 0..texts.len() {
        if let Some((name, index, rises)) = edge(texts, at) {
            inputs(name, index, rises)
                .into_iter()
                .for_each(|it| usage.add_clock(it.line, it.active));
        }
        let Some((name, level, then)) = test(texts, at) else { continue };
        let end = (then..texts.len())
            .find(|&at| matches!(texts[at], "elsif" | "else" | "if"))
            .unwrap_or(then);
        let condition = end..next(texts, end, &["then"]);
        let is_async = texts.get(end) == Some(&"elsif")
            && condition.into_iter().any(|at| edge(texts, at).is_some());
        let starts = (0..at.saturating_sub(1))
            .rev()
            .take_while(|&at| !matches!(texts[at], "if" | "elsif" | ";"));
        let leads =
            texts[at - 1] == "then" && starts.into_iter().any(|at| edge(texts, at).is_some());
        let reads = |word: &&str| {
            ports.iter().any(|port| port.name == *word && port.direction == Direction::Input)
                || ["+", "&", "xor", "not"].contains(word)
        };
        let is_clear = texts[end - 1] == ";" && !texts[then..end].iter().any(reads);
        for reset in inputs(name, None, level) {
            let lists = [
                (is_async, &mut usage.async_resets),
                (is_clear, &mut usage.clears),
                (is_clear && leads, &mut usage.leading_clears),
            ];
            lists
                .into_iter()
                .filter(|list| list.0)
                .for_each(|(_, list)| add_reset(list, reset.clone()));
        }
    }
    let number = |(at, word): (usize, &&str)| match word.strip_prefix('"') {
        Some(digits) => {
            let radix = if at > 0 && texts[at - 1] == "x" { 16 } else { 2 };
            u128::from_str_radix(&digits.replace(['"', '_'], ""), radix).ok()
        }
        None => word.replace('_', "").parse().ok(),
    };
    usage.constants = texts.iter().enumerate().filter_map(number).collect();
    usage
}

/// A signal, its index if it has a plain one, and the level that is meant.
type Term<'a> = (&'a str, Option<u32>, bool);

fn edge<'a>(texts: &[&'a str], at: usize) -> Option<Term<'a>> {
    match texts[at..] {
        [kind @ ("rising_edge" | "falling_edge"), "(", name, ref rest @ ..] => {
            let index = if let ["(", index, ")", ..] = rest { index.parse().ok() } else { None };
            Some((name, index, kind == "rising_edge"))
        }
        [name, "'", "event", ..] => {
            let near = &texts[at.saturating_sub(6)..texts.len().min(at + 9)];
            Some((name, None, !near.windows(3).any(|words| words == [name, "=", "'0'"])))
        }
        _ => None,
    }
}

/// For `if name = '1' then`: the name, the level, and the index after it.
fn test<'a>(texts: &[&'a str], at: usize) -> Option<(&'a str, bool, usize)> {
    (at > 0 && texts[at] == "if" && texts[at - 1] != "end").then_some(())?;
    let then = Some(next(texts, at, &["then"])).filter(|&then| then < texts.len())?;
    let words: Vec<_> =
        texts[at + 1..then].iter().copied().filter(|word| !matches!(*word, "(" | ")")).collect();
    match words[..] {
        [name, "=", level @ ("'0'" | "'1'")] => Some((name, level == "'1'", then + 1)),
        [name] => Some((name, true, then + 1)),
        ["not", name] => Some((name, false, then + 1)),
        _ => None,
    }
}

fn inputs_behind(texts: &[&str], ports: &[PortInfo], term: Term) -> Vec<Reset> {
    let mut pending = vec![term];
    let mut seen = HashSet::new();
    let mut found = Vec::new();
    while let Some(term @ (name, bit, active)) = pending.pop() {
        if !seen.insert(term) {
            continue;
        } else if ports.iter().any(|port| port.name == name && port.direction == Direction::Input) {
            found.push(Reset { line: Line { port: name.into(), bit }, active });
            continue;
        }
        for at in (0..texts.len()).filter(|&at| texts[at] == name) {
            pending.extend(match texts[at + 1..] {
                ["=", ">", other, "," | ")", ..] | ["<", "=", other, ";", ..] => {
                    Some((other, bit, active))
                }
                ["=", ">", other, "(", index, ")", ..] => Some((other, index.parse().ok(), active)),
                ["<", "=", "not", other, ";", ..] => Some((other, bit, !active)),
                _ => None,
            });
        }
    }
    found
}

/// Where each assignment in a process starts.
pub fn statements(texts: &[&str]) -> Vec<usize> {
    let mut found = Vec::new();
    let mut starts = false;
    let mut at = 0;
    let mut within = None;
    while let Some(&word) = texts.get(at) {
        match word {
            "process" => within = (at == 0 || texts[at - 1] != "end").then_some(false),
            // The `begin` of a subprogram comes before the process's own.
            "function" | "procedure" => within = None,
            "begin" => within = within.map(|_| true),
            _ => {}
        }
        let sign = next(texts, at, &["<", ":", ";", "then", "is", "loop", "="]);
        let assigns = matches!(texts[sign.min(texts.len())..], ["<" | ":", "=", ..]);
        let is_keyword = [
            "if", "elsif", "else", "when", "case", "while", "for", "end", "wait", "assert", "exit",
            "next", "loop",
        ]
        .contains(&word);
        if starts && within == Some(true) && assigns && !is_keyword {
            found.push(at);
            at = next(texts, at, &[";"]);
            continue;
        }
        starts = matches!(word, ";" | "then" | "else" | "begin" | "loop")
            || word == ">" && at > 0 && texts[at - 1] == "=";
        at = if word == "(" { next(texts, at + 1, &[")"]) } else { at + 1 };
    }
    found
}
