//! Cuts Verilog into tokens, just finely enough to find its outline and to write it out again.

pub use crate::source::Place;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An identifier or a keyword.
    Word,
    /// `$display` and the like.
    Task,
    /// A directive or a macro's use, with its backtick.
    Directive,
    Number,
    /// A string, with its quotes.
    Text,
    Symbol,
    /// Something wrong with the source, which the token's text describes. It is an error only
    /// if the design reaches it, since folders hold dead files.
    Fault,
}

/// What stands between a token and the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    None,
    Space,
    Line,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub text: Arc<str>,
    pub gap: Gap,
    pub place: Place,
}

impl Token {
    pub fn is(&self, text: &str) -> bool {
        &*self.text == text
    }

    /// Another token in this one's place.
    pub fn replaced(&self, kind: Kind, text: &str) -> Self {
        Self { kind, text: text.into(), ..self.clone() }
    }

    /// How the token changes the depth of brackets.
    pub fn nesting(&self) -> isize {
        match &*self.text {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        }
    }
}

/// The tokens of `text`, without its comments.
pub fn tokens(file: &Path, text: &str) -> Vec<Token> {
    let mut place = Place { file: file.into(), line: 1 };
    let (mut tokens, mut rest, mut gap) = (Vec::new(), text, Gap::Line);
    while !rest.is_empty() {
        let (kind, length) = next(rest);
        let (piece, after) = rest.split_at(length);
        match kind {
            Some(kind) => {
                let text = if kind == Kind::Fault { "this comment is never closed" } else { piece };
                tokens.push(Token { kind, text: text.into(), gap, place: place.clone() });
                gap = Gap::None;
            }
            None => gap = gap.max(if piece == "\n" { Gap::Line } else { Gap::Space }),
        }
        place.line += piece.bytes().filter(|&byte| byte == b'\n').count() as u32;
        rest = after;
    }
    tokens
}

/// The kind and length of what opens `text`; blanks and comments have no kind.
fn next(text: &str) -> (Option<Kind>, usize) {
    let run = |from: usize, part: fn(char) -> bool| {
        text[from..].find(|c| !part(c)).map_or(text.len(), |length| from + length)
    };
    let word = |from| run(from, |c| c.is_ascii_alphanumeric() || c == '_' || c == '$');
    match text.as_bytes() {
        [b'/', b'/', ..] => (None, run(0, |c| c != '\n')),
        [b'/', b'*', ..] => match text[2..].find("*/") {
            Some(end) => (None, end + 4),
            None => (Some(Kind::Fault), text.len()),
        },
        [b'\\', b'\n', ..] => (None, 2),
        [b'\\', ..] => (Some(Kind::Word), run(0, |c| !c.is_whitespace())),
        [b'"', ..] => (Some(Kind::Text), string_length(text)),
        [b'`', b'`', ..] => (Some(Kind::Directive), 2),
        [b'`', ..] => (Some(Kind::Directive), word(1)),
        [b'$', ..] => (Some(Kind::Task), word(1)),
        [b'\'' | b'0'..=b'9', ..] => (Some(Kind::Number), word(1)),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (Some(Kind::Word), word(1)),
        [b'<', b'=', ..] | [b':', b':', ..] => (Some(Kind::Symbol), 2),
        _ => {
            let first = text.chars().next().unwrap_or(' ');
            let blank = first.is_whitespace() || first == '\u{feff}';
            ((!blank).then_some(Kind::Symbol), first.len_utf8())
        }
    }
}

/// A string that is not closed ends with its line; the simulator will say so.
fn string_length(text: &str) -> usize {
    let mut chars = text.char_indices().skip(1);
    while let Some((at, c)) = chars.next() {
        match c {
            '"' => return at + 1,
            '\n' => return at,
            '\\' => drop(chars.next()),
            _ => {}
        }
    }
    text.len()
}

/// Tokens with their brackets paired, so that stepping over a group takes constant time.
pub struct Bracketed<'a> {
    pub tokens: &'a [Token],
    ends: Vec<usize>,
}

impl<'a> Bracketed<'a> {
    pub fn new(tokens: &'a [Token]) -> Self {
        let mut ends: Vec<_> = (1..=tokens.len()).collect();
        let mut open = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            match token.nesting() {
                1 => open.push(at),
                -1 => open.pop().into_iter().for_each(|start| ends[start] = at + 1),
                _ => {}
            }
        }
        Self { tokens, ends }
    }

    /// The text of token `at`, or nothing past the end.
    pub fn text(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| &token.text)
    }

    pub fn kind(&self, at: usize) -> Option<Kind> {
        self.tokens.get(at).map(|token| token.kind)
    }

    /// The index after token `at`, or after the whole group if it opens one.
    pub fn after(&self, at: usize) -> usize {
        self.ends.get(at).copied().unwrap_or(at + 1)
    }

    /// The indices directly inside the group that opens at `at`.
    pub fn inside(&self, at: usize) -> impl Iterator<Item = usize> {
        let end = self.after(at) - 1;
        std::iter::successors(Some(at + 1), |&at| Some(self.after(at)))
            .take_while(move |&at| at < end)
    }
}
