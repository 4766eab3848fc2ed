//! Writes tokens out as one text.

use super::lex::{Gap, Kind, Place, Token};
use super::timescale::{Timescale, opens_scope};
use crate::hdl::SourceMap;
use std::path::Path;

const FILE: &str = "design.v";

pub fn write(tokens: &[Token]) -> (String, SourceMap) {
    let mut timescale = Timescale::default();
    let mut text = timescale.to_string();
    let mut places = vec![Place::new(Path::new(FILE), 1)];
    for (at, token) in tokens.iter().enumerate() {
        if token.timescale.unwrap_or_default() != timescale && opens_scope(tokens, at) {
            timescale = token.timescale.unwrap_or_default();
            places.extend([token.place.clone(), token.place.clone()]);
            text += &format!("\n{timescale}\n");
        } else if token.gap != Gap::None && places.last() != Some(&token.place) {
            places.push(token.place.clone());
            text.push('\n');
        } else if token.gap != Gap::None {
            text.push(' ');
        }
        match token.kind {
            Kind::Text => text.push_str(&plain_string(&token.text)),
            _ => text.push_str(&token.text),
        }
        // An escaped name lasts until a blank.
        text.extend(token.text.starts_with('\\').then_some(' '));
    }
    text.push('\n');
    (text, SourceMap { file: FILE, places })
}

/// The same string, with only the escapes that all simulators know. Characters that could open a
/// task, a directive, a comment or an attribute are escaped, in case a tool misses a quote.
fn plain_string(quoted: &str) -> String {
    let mut plain = String::new();
    let mut chars = quoted.chars();
    while let Some(mut next) = chars.next() {
        if next == '\\' {
            next = chars.next().unwrap_or(' ');
            plain.extend(matches!(next, 'n' | 't' | '\\' | '"' | 'x' | '0'..='7').then_some('\\'));
        }
        match next {
            '$' | '`' | '*' | '/' => plain.push_str(&format!("\\{:03o}", u32::from(next))),
            '\n' => {}
            _ => plain.push(next),
        }
    }
    plain
}
