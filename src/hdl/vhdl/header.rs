//! The generics and the ports of an entity.

use super::adapt::next;
use super::{lex, records};
use std::ops::Range;

/// Where the parts of an entity's declaration are, among the words of a text.
pub struct Header {
    pub context: Range<usize>,
    pub generic: Range<usize>,
    /// Each generic and each port, with the words after its colon.
    pub lists: [Vec<(String, Range<usize>)>; 2],
}

impl Header {
    pub fn read(texts: &[&str], name: &str) -> Option<Self> {
        let start = texts.windows(3).rposition(|words| words == ["entity", name, "is"])?;
        let mut first = start;
        while first > 0 {
            let earlier =
                texts[..first - 1].iter().rposition(|&word| word == ";").map_or(0, |at| at + 1);
            if !matches!(texts[earlier], "library" | "use" | "context") {
                break;
            }
            first = earlier;
        }
        let mut at = start + 3;
        let mut lists = [Vec::new(), Vec::new()];
        let mut generic = 0..0;
        for (keyword, list) in ["generic", "port"].into_iter().zip(&mut lists) {
            if texts.get(at) != Some(&keyword) {
                continue;
            }
            let clause = at;
            let end = next(texts, at, &[";"]);
            (end < texts.len()).then_some(())?;
            at += 2;
            while at < end {
                let colon = next(texts, at, &[":"]);
                let last = next(texts, at, &[";", ")"]);
                let names = texts[at..colon.min(last)]
                    .iter()
                    .filter(|word| !matches!(**word, "," | "signal" | "constant"));
                list.extend(names.map(|name| (name.to_string(), colon + 1..last)));
                at = last + 1;
            }
            at = end + 1;
            if keyword == "generic" {
                generic = clause..at;
            }
        }
        Some(Self { context: first..start, generic, lists })
    }
}

/// The generics of the entity `name` in `text`, each with the name of its type.
pub fn generics(text: &str, name: &str) -> Vec<(String, String)> {
    let words = lex::words(text);
    let texts = lex::texts(&words);
    let all = Header::read(&texts, name).into_iter().flat_map(|Header { lists: [it, _], .. }| it);
    all.map(|(name, span)| (name, records::mark(&texts, span.start).into())).collect()
}
