//! The `<a name="…" val="…"/>` settings of a component.

use super::xml::Element;
use crate::hdl::logisim::model::{Facing, Site, mask, quoted};
use crate::{Error, Result};
use std::collections::HashMap;
use std::fmt::Display;
use std::ops::RangeInclusive;

pub const FACINGS: [(&str, Facing); 4] = [
    ("east", Facing::East),
    ("west", Facing::West),
    ("north", Facing::North),
    ("south", Facing::South),
];

/// `N*word` lets a short file describe millions of words, and each becomes a line of Verilog.
const MAX_ROM_WORDS: usize = 1 << 17;

/// Names are copied for each component and each wire.
const MAX_NAME_BYTES: usize = 1000;

pub struct Attributes<'a> {
    settings: HashMap<&'a str, Element<'a>>,
    pub place: Site,
}

impl<'a> Attributes<'a> {
    pub fn of(component: Element<'a>, circuit: &str) -> Result<Self> {
        let named = |setting: Element<'a>| Ok((setting.require("name")?, setting));
        let settings = component.children("a").map(named).collect::<Result<_>>()?;
        let place = Site {
            file: component.source.path().display().to_string(),
            line: component.line(),
            circuit: circuit.into(),
            kind: component.require("name")?.into(),
            label: String::new(),
            position: component.point("loc")?,
        };
        let mut attributes = Self { settings, place };
        // Logisim trims only ASCII spaces and control characters.
        attributes.place.label =
            attributes.text("label").unwrap_or("").trim_matches(|c| c <= ' ').into();
        let Site { circuit, kind, label, .. } = &attributes.place;
        if [circuit, kind, label].iter().any(|name| name.len() > MAX_NAME_BYTES) {
            let cause = format_args!("a name or a label has more than {MAX_NAME_BYTES} bytes");
            return Err(attributes.place.error(cause));
        }
        Ok(attributes)
    }

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.settings.get(name).map(|setting| setting.get("val").unwrap_or(setting.text()))
    }

    /// One of `options`, of which the first is the default.
    pub fn choice<T: Copy>(&self, name: &str, options: &[(&str, T)]) -> Result<T> {
        let Some(text) = self.text(name) else { return Ok(options[0].1) };
        let found = options.iter().find(|(word, _)| *word == text);
        found.map(|&(_, value)| value).ok_or_else(|| {
            let words: Vec<_> = options.iter().map(|(word, _)| *word).collect();
            self.wrong(name, text, format_args!("one of {}", words.join(", ")))
        })
    }

    pub fn flag(&self, name: &str, default: bool) -> Result<bool> {
        let options = [("false", false), ("true", true)];
        self.text(name).map_or(Ok(default), |_| self.choice(name, &options))
    }

    pub fn facing(&self, default: Facing) -> Result<Facing> {
        self.text("facing").map_or(Ok(default), |_| self.choice("facing", &FACINGS))
    }

    pub fn number(&self, name: &str, default: u32, range: RangeInclusive<u32>) -> Result<u32> {
        let Some(text) = self.text(name) else { return Ok(default) };
        text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
            let (least, most) = range.into_inner();
            self.wrong(name, text, format_args!("a number from {least} to {most}"))
        })
    }

    pub fn width(&self, name: &str, default: u32) -> Result<u32> {
        self.number(name, default, 1..=32)
    }

    /// A value, cut to `width` bits.
    pub fn word(&self, name: &str, default: u64, width: u32) -> Result<u64> {
        let Some(text) = self.text(name) else { return Ok(default & mask(width)) };
        let lower = text.to_ascii_lowercase();
        let (digits, radix) = match lower.split_at_checked(2) {
            Some(("0x", digits)) => (digits, 16),
            Some(("0b", digits)) => (digits, 2),
            _ if lower.starts_with('0') => (lower.as_str(), 8),
            _ => (lower.as_str(), 10),
        };
        let word = i64::from_str_radix(digits, radix);
        word.map(|word| word as u64 & mask(width))
            .map_err(|_| self.wrong(name, text, "a number such as 0x1f"))
    }

    /// The address and value of each word of a ROM that is not zero.
    pub fn contents(&self, address_bits: u32, width: u32) -> Result<Vec<(u32, u32)>> {
        const NAME: &str = "contents";
        let Some(text) = self.text(NAME) else { return Ok(Vec::new()) };
        let lines = text.lines().map(|line| line.split('#').next().unwrap_or(""));
        let mut tokens = lines.flat_map(str::split_whitespace);
        let header: Vec<_> = tokens.by_ref().take(3).collect();
        let size = |text: &str| text.parse::<u32>().ok().filter(|bits| (1..=32).contains(bits));
        let sizes = match header[..] {
            ["addr/data:", address_bits, width] => size(address_bits).zip(size(width)),
            _ => None,
        };
        // A script that rewrites the contents may give other sizes than the ROM has. Both apply.
        let Some((stated_bits, stated_width)) = sizes else {
            let expected = format_args!("\"addr/data: {address_bits} {width}\" at its start");
            return Err(self.wrong(NAME, &header.join(" "), expected));
        };
        let room = 1u64 << stated_bits;
        let width = width.min(stated_width);
        let mut words = Vec::new();
        let mut address = 0u64;
        for token in tokens {
            let (count, word) = token.split_once('*').unwrap_or(("1", token));
            let (Ok(count), Ok(word)) = (count.parse::<u32>(), u32::from_str_radix(word, 16))
            else {
                return Err(self.wrong(NAME, token, "hexadecimal words such as 3c011234 or 4*0"));
            };
            let word = word & mask(width) as u32;
            let end = address + u64::from(count);
            if word != 0 {
                if end > room {
                    return Err(self.error(NAME, format_args!("has room for only {room} words")));
                }
                if words.len() + count as usize > MAX_ROM_WORDS {
                    let cause = format_args!("has over {MAX_ROM_WORDS} words that are not zero");
                    return Err(self.error(NAME, cause));
                }
                words.extend(
                    (address..end.min(1 << address_bits)).map(|address| (address as u32, word)),
                );
            }
            address = end;
        }
        Ok(words)
    }

    fn wrong(&self, name: &str, found: &str, expected: impl Display) -> Error {
        let found = quoted(found);
        self.error(name, format_args!("has {found} in its attribute \"{name}\""))
            .help(format_args!("Logisim 2.7.1 expects {expected}"))
    }

    fn error(&self, name: &str, predicate: impl Display) -> Error {
        let place = Site { line: self.settings[name].line(), ..self.place.clone() };
        place.error(format_args!("the {} {predicate}", place.component()))
    }
}
