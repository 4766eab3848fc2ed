//! Writes tokens out as one text.

use super::lex::{Gap, Place, Token};
use crate::source::SourceMap;
use std::path::Path;

const FILE: &str = "design.v";

pub fn write(tokens: &[Token]) -> (String, SourceMap) {
    let mut text = String::from("`timescale 1ns / 1ps");
    let mut places = vec![Place { file: Path::new(FILE).into(), line: 1 }];
    for token in tokens {
        if token.gap != Gap::None && places.last() != Some(&token.place) {
            places.push(token.place.clone());
            text.push('\n');
        } else if token.gap != Gap::None {
            text.push(' ');
        }
        text.push_str(&token.text.replace("\\\n", ""));
    }
    text.push('\n');
    (text, SourceMap { file: FILE, places })
}
