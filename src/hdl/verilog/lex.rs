//! Cuts Verilog into tokens, just finely enough to find its outline and to write it out again.

use super::timescale::Timescale;
pub use crate::report::Place;
use std::ops::Range;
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
    /// Its first byte in its line, and the one after it. What a macro gives has those of its use.
    pub columns: (u32, u32),
    /// Where it is written down, if a macro gave it.
    pub definition: Option<Arc<(Place, (u32, u32))>>,
    /// It stands between comments that hide it from synthesis.
    pub simulation_only: bool,
    /// What its source has set where it stands. A module takes that of its first token.
    pub timescale: Option<Timescale>,
}

impl Token {
    pub fn is(&self, text: &str) -> bool {
        &*self.text == text
    }

    /// Another token in this one's place.
    pub fn replaced(&self, kind: Kind, text: &str) -> Self {
        Self { kind, text: text.into(), ..self.clone() }
    }

    /// Whether it is the base of a number, as in `8'h ff`, whose digits are the next token.
    pub fn is_bare_base(&self) -> bool {
        let base = self.text.strip_prefix('\'').map(|rest| rest.trim_start_matches(['s', 'S']));
        base.is_some_and(|base| {
            base.len() == 1 && base.starts_with(['b', 'o', 'd', 'h', 'B', 'O', 'D', 'H'])
        })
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
    let mut place = Place::new(file, 1);
    let mut tokens = Vec::new();
    let mut rest = text;
    let mut gap = Gap::Line;
    let mut simulation_only = false;
    let mut column = 0;
    while !rest.is_empty() {
        let (kind, length) = next(rest);
        let (piece, after) = rest.split_at(length);
        match kind {
            Some(kind) => {
                let text = if kind == Kind::Fault { "this comment is never closed" } else { piece };
                tokens.push(Token {
                    kind,
                    text: text.into(),
                    gap,
                    place: place.clone(),
                    columns: (column, column + length as u32),
                    definition: None,
                    simulation_only,
                    timescale: None,
                });
                gap = Gap::None;
            }
            None => {
                gap = gap.max(if piece == "\n" { Gap::Line } else { Gap::Space });
                simulation_only = piece.contains("translate_off")
                    || simulation_only && !piece.contains("translate_on");
            }
        }
        place.line += piece.bytes().filter(|&byte| byte == b'\n').count() as u32;
        column = piece.rfind('\n').map_or(column as usize + length, |at| length - at - 1) as u32;
        rest = after;
    }
    tokens
}

/// The text of `tokens` on one line.
pub fn spelled(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        text.extend(
            (token.gap != Gap::None && !text.is_empty() && !text.ends_with(' ')).then_some(' '),
        );
        text.push_str(&token.text);
        // An escaped name lasts until a blank.
        text.extend(token.text.starts_with('\\').then_some(' '));
    }
    text
}

/// Macros leave tokens side by side that a simulator will read as one. This reads them so too, or
/// the checks on tokens would not hold for the text.
pub fn glued(tokens: Vec<Token>) -> Vec<Token> {
    let mut result = Vec::with_capacity(tokens.len());
    for run in tokens.chunk_by(|_, next| next.gap == Gap::None) {
        let text = if run.len() > 1 { spelled(run) } else { String::new() };
        let mut offsets = run
            .iter()
            .scan(0, |at, token| Some((std::mem::replace(at, *at + token.text.len()), token)));
        let is_stable = run.len() == 1
            || offsets.all(|(at, token)| {
                text.get(at..).is_some_and(|rest| next(rest).1 == token.text.len())
            });
        if is_stable || run.iter().any(|token| token.kind == Kind::Fault) {
            result.extend_from_slice(run);
            continue;
        }
        for (index, token) in self::tokens(&run[0].place.file, &text).into_iter().enumerate() {
            let gap = if index == 0 { run[0].gap } else { token.gap };
            result.push(Token { gap, ..run[0].replaced(token.kind, &token.text) });
        }
    }
    result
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
        [b'`', b'`' | b'"', ..] => (Some(Kind::Directive), 2),
        [b'`', b'\\', b'`', b'"', ..] => (Some(Kind::Directive), 4),
        [b'`', ..] => (Some(Kind::Directive), word(1)),
        [b'$', ..] => (Some(Kind::Task), word(1)),
        [b'\'' | b'0'..=b'9', ..] => {
            (Some(Kind::Number), run(1, |c| c.is_ascii_alphanumeric() || c == '_'))
        }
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

    pub fn spelled(&self, span: Range<usize>) -> String {
        spelled(&self.tokens[span])
    }

    /// The tokens of `span` that are in no bracket of it.
    pub fn level(&self, span: Range<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(span.start), |&at| Some(self.after(at)))
            .take_while(move |&at| at < span.end)
    }

    /// The parts of `span` between its commas.
    pub fn list(&self, span: Range<usize>) -> Vec<Range<usize>> {
        let mut start = span.start;
        let commas = self.level(span.clone()).filter(|&at| self.text(at) == ",");
        let part = |end: usize| {
            let start = std::mem::replace(&mut start, end + 1);
            start..end.max(start)
        };
        commas.chain([span.end]).map(part).collect()
    }

    /// What is inside the group that opens at `at`.
    pub fn within(&self, at: usize) -> Range<usize> {
        at + 1..(self.after(at) - 1).max(at + 1)
    }

    /// The indices directly inside the group that opens at `at`.
    pub fn inside(&self, at: usize) -> impl Iterator<Item = usize> {
        self.level(self.within(at))
    }
}
