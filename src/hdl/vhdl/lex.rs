//! Cuts VHDL into words, and writes a file out again with some of them changed.

use std::ops::Range;

/// An identifier, a symbol or a literal. All but strings are in lower case.
#[derive(Clone)]
pub struct Word {
    pub text: String,
    pub line: u32,
    pub bytes: Range<usize>,
}

/// The words of `text`, without its comments.
pub fn words(text: &str) -> Vec<Word> {
    let mut words = Vec::<Word>::new();
    let mut rest = text;
    let mut line = 1;
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let until =
            |end: &str, from| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
        // A tick straight after a name starts an attribute or a qualified expression.
        let follows_name = text[..start].ends_with(|c: char| c.is_alphanumeric() || c == ')');
        let (length, kept) = match rest.as_bytes() {
            [b'-', b'-', ..] => (until("\n", 2), false),
            [b'/', b'*', ..] => (until("*/", 2), false),
            [b'\'', b'(', ..] if follows_name => (1, true),
            [b'\'', _, b'\'', ..] => (3, true),
            [b'"', ..] => (rest[1..].find(['"', '\n']).map_or(rest.len(), |at| at + 2), true),
            _ => {
                let end = rest.find(|c: char| !c.is_alphanumeric() && c != '_');
                (end.unwrap_or(rest.len()).max(first.len_utf8()), !first.is_whitespace())
            }
        };
        let (piece, after) = rest.split_at(length);
        if kept {
            let text = if first == '"' { piece.into() } else { piece.to_lowercase() };
            words.push(Word { text, line, bytes: start..start + length });
        }
        line += piece.matches('\n').count() as u32;
        rest = after;
    }
    words
}

pub fn texts(words: &[Word]) -> Vec<&str> {
    words.iter().map(|word| word.text.as_str()).collect()
}

/// Text to put in place of a run of words.
pub type Edit = (Range<usize>, String);

/// `text` with `edits` made, in ASCII and with no comments. Each line keeps its number.
pub fn edited(text: &str, words: &[Word], mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|(span, _)| span.start);
    let mut result = String::new();
    let mut done = 0;
    let mut edits = edits.into_iter().peekable();
    let mut hidden_until = 0;
    for (index, word) in words.iter().enumerate() {
        let gap = &text[done..word.bytes.start];
        result.extend(
            (!gap.is_empty()).then_some(' ').into_iter().chain(gap.chars().filter(|&c| c == '\n')),
        );
        while let Some((span, new)) = edits.next_if(|(span, _)| span.start == index) {
            if index >= hidden_until {
                (result, hidden_until) = (result + &new, span.end);
            }
        }
        let own = text[word.bytes.clone()].chars().filter(|&c| index >= hidden_until || c == '\n');
        result.extend(own.map(|c| if c.is_ascii() { c } else { '?' }));
        done = word.bytes.end;
    }
    result + "\n"
}
