//! Splits a line of assembly into tokens. As in MARS, a comma is only a space.

use crate::Result;
use crate::formats::text::Source;

const REGISTER_NAMES: [&str; 32] = [
    "zero", "at", "v0", "v1", "a0", "a1", "a2", "a3", "t0", "t1", "t2", "t3", "t4", "t5", "t6",
    "t7", "s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7", "t8", "t9", "k0", "k1", "gp", "sp", "fp",
    "ra",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A mnemonic, directive, label or macro parameter; also a number that is no 32-bit integer.
    Word,
    Register(u8),
    Number(i32),
    /// A string; its `text` still has the quotes and escapes.
    Quoted,
    Open,
    Close,
    Plus,
    Colon,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// The part of the source to blame: `text`, or the `.eqv` name that stood for it.
    pub at: &'a str,
    /// For a label of a macro, which call of a macro it belongs to; otherwise 0.
    pub scope: usize,
}

impl Token<'_> {
    pub fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub fn is_name(&self) -> bool {
        let starts_name = |c: char| c.is_alphabetic() || c == '_' || c == '.';
        self.kind == Kind::Word && self.text.starts_with(starts_name)
    }
}

/// Splits off the labels that start a line: the names, and the rest.
pub fn split_labels<'t, 'a>(
    tokens: &'t [Token<'a>],
) -> (impl Iterator<Item = &'t Token<'a>> + Clone, &'t [Token<'a>]) {
    let is_label = |pair: &&[Token]| {
        pair[0].is_name() && pair[1].kind == Kind::Colon && !pair[0].is_directive()
    };
    let (labels, rest) = tokens.split_at(2 * tokens.chunks_exact(2).take_while(is_label).count());
    (labels.iter().step_by(2), rest)
}

impl Token<'_> {
    /// MARS never takes these for labels, though a label may start with a dot.
    fn is_directive(&self) -> bool {
        const NAMES: &str = ".text .data .ktext .kdata .word .half .byte .float .double .ascii .asciiz \
            .space .align .globl .global .set .extern .include .eqv .macro .end_macro";
        NAMES.split(' ').any(|name| name.eq_ignore_ascii_case(self.text))
    }
}

/// The tokens of `line`, a slice of `source`.
pub fn tokens<'a>(source: &'a Source, line: &'a str) -> impl Iterator<Item = Result<Token<'a>>> {
    let mut rest = line;
    let mut after_name = false;
    std::iter::from_fn(move || {
        // `label-4` is `label + -4`.
        if std::mem::take(&mut after_name) && rest.starts_with('-') {
            return Some(Ok(Token { kind: Kind::Plus, text: "+", at: &rest[..1], scope: 0 }));
        }
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ',');
        let first = rest.chars().next().filter(|&c| c != '#')?;
        let token = next_token(source, rest, first);
        after_name = token.as_ref().is_ok_and(Token::is_name);
        rest = token.as_ref().map_or("", |token| &rest[token.text.len()..]);
        Some(token)
    })
}

fn next_token<'a>(source: &Source, rest: &'a str, first: char) -> Result<Token<'a>> {
    let single = &rest[..first.len_utf8()];
    let (kind, text) = match first {
        '(' => (Kind::Open, single),
        ')' => (Kind::Close, single),
        '+' => (Kind::Plus, single),
        ':' => (Kind::Colon, single),
        '"' => (Kind::Quoted, quoted(source, rest, first)?),
        '\'' => {
            let text = quoted(source, rest, first)?;
            let [byte] = unquote(source, text)?[..] else {
                return Err(source.error_at(text, "expected one ASCII character in these quotes"));
            };
            (Kind::Number(byte.into()), text)
        }
        _ if in_word(first) || first == '-' || first == '%' => {
            let text = word(rest);
            let kind = register(text).map(Kind::Register).or(integer(text).map(Kind::Number));
            (kind.unwrap_or(Kind::Word), text)
        }
        '，' | '：' | '（' | '）' | '＃' => {
            let cause = format_args!("`{first}` is a full-width character: type the ASCII one");
            return Err(source.error_at(single, cause));
        }
        ';' | '/' => return Err(source.error_at(single, "a comment starts with `#`")),
        _ => return Err(source.error_at(single, format_args!("unexpected {first:?}"))),
    };
    Ok(Token { kind, text, at: text, scope: 0 })
}

fn in_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '$')
}

fn word(rest: &str) -> &str {
    let is_decimal = rest.starts_with(|c: char| c == '-' || c.is_ascii_digit());
    let ends_word = |&(at, c): &(usize, char)| {
        let signs_exponent =
            is_decimal && matches!(c, '-' | '+') && rest[..at].ends_with(['e', 'E']);
        !in_word(c) && !signs_exponent
    };
    rest.char_indices().skip(1).find(ends_word).map_or(rest, |(at, _)| &rest[..at])
}

/// The number of a register such as `$8` or `$t0`.
pub fn register(text: &str) -> Option<u8> {
    let name = text.strip_prefix('$')?;
    let by_name = || REGISTER_NAMES.iter().position(|&known| known == name).map(|at| at as u8);
    name.parse().ok().filter(|&number| number < 32).or_else(by_name)
}

/// Decimal, `0x` hex or `0` octal (`09` is decimal, as in MARS), from -2^31 to 2^32 - 1; the upper half stands for negatives.
fn integer(text: &str) -> Option<i32> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (digits, radix) = match unsigned.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&unsigned[2..], 16),
        [b'0', ..] if !unsigned.contains(['8', '9']) => (unsigned, 8),
        _ => (unsigned, 10),
    };
    let size = u32::from_str_radix(digits, radix).ok()?;
    if unsigned == text { Some(size as i32) } else { 0i32.checked_sub_unsigned(size) }
}

/// The start of `rest`, up to and with the quote that closes it.
fn quoted<'a>(source: &Source, rest: &'a str, quote: char) -> Result<&'a str> {
    let mut characters = rest.char_indices().skip(1);
    while let Some((at, c)) = characters.next() {
        if c == quote {
            return Ok(&rest[..=at]);
        } else if c == '\\' {
            characters.next();
        }
    }
    Err(source.error_at(rest, "this quote is never closed"))
}

/// The bytes that a quoted token stands for, in UTF-8.
pub fn unquote(source: &Source, text: &str) -> Result<Vec<u8>> {
    if source.encoding_guessed() && !text.is_ascii() {
        return Err(source.error_at(text, "save the file as UTF-8 to put this text in memory"));
    }
    let mut written = text[1..text.len() - 1].bytes();
    let mut bytes = Vec::new();
    while let Some(byte) = written.next() {
        bytes.push(match (byte == b'\\').then(|| written.next()).flatten() {
            None => byte,
            Some(b'0') => 0,
            Some(b'b') => 8,
            Some(b'f') => 12,
            Some(b'n') => b'\n',
            Some(b'r') => b'\r',
            Some(b't') => b'\t',
            Some(plain @ (b'\\' | b'"' | b'\'')) => plain,
            Some(_) => {
                let cause = r#"the escapes are \0 \b \f \n \r \t \\ \" and \'"#;
                return Err(source.error_at(text, cause));
            }
        });
    }
    Ok(bytes)
}
