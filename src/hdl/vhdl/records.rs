//! The types that a design defines for itself, as far as a port may have them.

use super::adapt::next;
use std::ops::{Range, RangeInclusive};

/// What a type or a subtype is defined as.
pub enum Definition {
    /// Each field's name, and the words of its type.
    Record(Vec<(String, Range<usize>)>),
    Enumeration,
    /// The bracket that opens its range, and the words of its elements' type.
    Array(usize, Range<usize>),
    /// Another name for the type that starts at this word.
    Alias(usize),
}

pub fn definition(texts: &[&str], mark: &str) -> Option<Definition> {
    (0..texts.len()).find_map(|at| match texts[at..] {
        ["subtype", name, "is", ..] if name == mark => Some(Definition::Alias(at + 3)),
        ["type", name, "is", "(", ..] if name == mark => Some(Definition::Enumeration),
        ["type", name, "is", "record", ..] if name == mark => Some(fields(texts, at + 4)),
        ["type", name, "is", "array", "(", ..] if name == mark => {
            let element = (next(texts, at + 5, &[")"]) + 2).min(texts.len());
            Some(Definition::Array(at + 4, element..next(texts, element, &[";"])))
        }
        _ => None,
    })
}

fn fields(texts: &[&str], mut at: usize) -> Definition {
    let mut fields = Vec::new();
    while texts.get(at).is_some_and(|word| *word != "end") {
        let end = next(texts, at, &[";"]);
        let colon = next(texts, at, &[":", ";"]);
        let names = texts[at..colon].iter().filter(|word| **word != ",");
        fields.extend(names.map(|name| (name.to_string(), (colon + 1).min(end)..end)));
        at = end + 1;
    }
    Definition::Record(fields)
}

/// The last part of a name such as `work.types.word_t`, which starts at `at`.
pub fn mark<'a>(texts: &[&'a str], mut at: usize) -> &'a str {
    while texts.get(at + 1) == Some(&".") {
        at += 2;
    }
    texts.get(at).copied().unwrap_or_default()
}

/// The indexes in the bracket at `open`, if its bounds are sums of numbers and of plain constants.
pub fn indexes(texts: &[&str], open: usize) -> Option<RangeInclusive<u32>> {
    let range =
        texts.get(open + 1..next(texts, open + 1, &[")"])).filter(|_| texts[open] == "(")?;
    let range = range.rsplit(|word| *word == "range").next()?;
    let middle = range.iter().position(|word| matches!(*word, "to" | "downto"))?;
    let [left, right] = [&range[..middle], &range[middle + 1..]].map(|words| sum(texts, words));
    Some(if range[middle] == "to" { left?..=right? } else { right?..=left? })
}

fn sum(texts: &[&str], words: &[&str]) -> Option<u32> {
    const MOST_WORDS: usize = 20;
    match words {
        _ if words.len() > MOST_WORDS => None,
        [rest @ .., "+", last] => sum(texts, rest)?.checked_add(number(texts, last)?),
        [rest @ .., "-", last] => sum(texts, rest)?.checked_sub(number(texts, last)?),
        [only] => number(texts, only),
        _ => None,
    }
}

/// A name counts only if nothing else is called so. A generic may have any value.
fn number(texts: &[&str], word: &str) -> Option<u32> {
    let is_generic =
        |at: usize| texts[at] == "generic" && texts[at..next(texts, at, &[";"])].contains(&word);
    if word.parse::<u32>().is_err() && (0..texts.len()).any(is_generic) {
        return None;
    }
    let mut declared = (1..texts.len()).filter(|&at| texts[at..].starts_with(&[word, ":"]));
    match (declared.next().map(|at| &texts[at - 1..]), declared.next()) {
        (Some(["constant", _, _, _, ":", "=", value, ";", ..]), None) => value.parse().ok(),
        _ => word.parse().ok(),
    }
}
