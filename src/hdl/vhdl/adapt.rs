//! The changes made to the copy of the user's VHDL that GHDL gets.

use super::lex::Edit;
use super::outline::own_libraries;
use std::collections::HashSet;
use std::ops::Range;

const MOST_REPEATED: usize = 10_000;

/// The index of the first of `ends` at or after `from` that is in no bracket opened since.
pub fn next(texts: &[&str], from: usize, ends: &[&str]) -> usize {
    let mut depth = 0;
    let is_end = |word: &&str| {
        let found = depth == 0 && ends.contains(word);
        depth += i32::from(*word == "(") - i32::from(*word == ")");
        found
    };
    texts[from.min(texts.len())..].iter().position(is_end).map_or(texts.len(), |at| from + at)
}

/// Makes every library of the author's tool `work`, and drops clauses for a vendor's packages. If
/// something from one is really used, GHDL then says what.
pub fn one_library(texts: &[&str], declared: &HashSet<String>) -> Vec<Edit> {
    let libraries = own_libraries(texts);
    let is_foreign = |name: &str| name != "work" && libraries.contains(&name);
    let edit = |at: usize| match texts[at..] {
        ["use", library, ".", unit, ..]
            if is_foreign(library) && !declared.contains(unit) && unit != "all" =>
        {
            Some((at..next(texts, at, &[";"]) + 1, String::new()))
        }
        [library, after, ..] if is_foreign(library) && at > 0 && texts[at - 1] != "." => {
            (after == "." || matches!(texts[at - 1], "library" | ","))
                .then(|| (at..at + 1, "work".into()))
        }
        _ => None,
    };
    (0..texts.len()).filter_map(edit).collect()
}

/// Sends every file that is not plainly opened for reading to nowhere.
pub fn without_file_output(texts: &[&str]) -> Vec<Edit> {
    let name = |at: usize| match texts[at..] {
        ["file", ..] => {
            let [opens, is, end] =
                [["open", ";"], ["is", ";"], [";", ";"]].map(|ends| next(texts, at, &ends));
            match texts.get(is + 1).filter(|_| is < end)? {
                &"out" => Some(is + 2..end),
                _ => (opens < is && texts[opens + 1..is] != ["read_mode"]).then_some(is + 1..end),
            }
        }
        ["file_open", "(", ..] => {
            let mut arguments = Vec::new();
            let mut start = at + 2;
            let end = next(texts, at + 2, &[")"]);
            while start < end {
                arguments.push(start..next(texts, start, &[",", ")"]));
                start = arguments[arguments.len() - 1].end + 1;
            }
            let reads = texts[at..end].contains(&"read_mode") || arguments.len() < 3;
            let named = arguments
                .iter()
                .find(|span| texts[span.start] == "external_name")
                .map(|span| span.start + 3..span.end);
            // With three arguments the last is the mode, unless the first is a status.
            let has_mode = arguments.len() > 3
                || texts[at..end]
                    .iter()
                    .any(|word| word.ends_with("_mode") || word.contains("kind"));
            (!reads && has_mode).then(|| named.unwrap_or(arguments[arguments.len() - 2].clone()))
        }
        _ => None,
    };
    (0..texts.len()).filter_map(name).map(|span| (span, "\"/dev/null\"".into())).collect()
}

/// Signals, variables or outputs that are declared together, and start as `'U'`.
pub struct Unset {
    /// From the keyword, if there is one, to the end of the type.
    span: Range<usize>,
    /// Where each name stands.
    pub names: Vec<usize>,
    colon: usize,
    /// How many arrays deep its bits lie.
    depth: usize,
}

pub fn unset(texts: &[&str]) -> Vec<Unset> {
    let mut depths = vec![
        ("std_logic", 0),
        ("std_ulogic", 0),
        ("std_logic_vector", 1),
        ("std_ulogic_vector", 1),
        ("unsigned", 1),
        ("signed", 1),
    ];
    let mut found = Vec::new();
    let mut in_entity = false;
    for at in 0..texts.len() {
        let depth_of = |at: usize| {
            depths.iter().find(|(name, _)| Some(name) == texts.get(at)).map(|&(_, depth)| depth)
        };
        match texts[at..] {
            ["entity", _, "is", ..] | ["end", ..] => in_entity = texts[at] == "entity",
            ["type", name, "is", "array", ..] => depths
                .extend(depth_of(next(texts, at, &["of", ";"]) + 1).map(|depth| (name, depth + 1))),
            ["subtype", name, "is", ..] => {
                depths.extend(depth_of(at + 3).map(|depth| (name, depth)))
            }
            [":", mode, ..] => {
                let is_port = in_entity && matches!(mode, "out" | "buffer");
                let start = texts[..at]
                    .iter()
                    .rposition(|word| {
                        matches!(*word, ";" | "(" | "is" | "signal" | "variable" | ")")
                    })
                    .unwrap_or(0);
                let is_object = matches!(texts[start], "signal" | "variable")
                    && start > 0
                    && texts[start - 1] != "(";
                let end = next(texts, at + 1, &[";", ")", ":"]);
                let is_bare =
                    texts.get(end) == Some(&";") || is_port && texts.get(end) == Some(&")");
                if let Some(depth) = depth_of(at + 1 + usize::from(is_port))
                    .filter(|_| is_bare && (is_port || is_object))
                    .filter(|_| repeated(texts, start, at..end) <= MOST_REPEATED)
                {
                    let names = (start + 1..at).step_by(2).collect();
                    found.push(Unset {
                        span: start + usize::from(!is_object)..end,
                        names,
                        colon: at,
                        depth,
                    });
                }
            }
            _ => {}
        }
    }
    found
}

/// The bytes that it takes to give each name from `start` on its own copy of the type at `span`.
fn repeated(texts: &[&str], start: usize, span: Range<usize>) -> usize {
    (span.start - start) / 2 * texts[span].iter().map(|text| text.len()).sum::<usize>()
}

impl Unset {
    /// Declares the names one by one, and the first `count` of them with a known value.
    pub fn make_known(
        &self,
        texts: &[&str],
        spelled: impl Fn(Range<usize>) -> String,
        count: usize,
        ones: bool,
    ) -> Edit {
        let keyword = if self.span.start == self.names[0] { "" } else { texts[self.span.start] };
        let value = (0..self.depth)
            .fold(format!("'{}'", u8::from(ones)), |inner, _| format!("(others => {inner})"));
        let declare = |(index, &at): (usize, &usize)| {
            let start = if index < count { format!(" := {value}") } else { String::new() };
            format!("{keyword} {} {}{start}", texts[at], spelled(self.colon..self.span.end))
        };
        (
            self.span.clone(),
            self.names.iter().enumerate().map(declare).collect::<Vec<_>>().join("; "),
        )
    }
}
