//! The XML of one `.circ` file.

use crate::formats::text::{Source, read_bytes};
use crate::hdl::logisim::model::{Point, quoted};
use crate::{Error, Result};
use roxmltree::{Document, Node, ParsingOptions};
use std::fmt::Display;
use std::path::Path;

/// A large CPU has 400 kB.
const MAX_BYTES: u64 = 16 << 20;
const MAX_NODES: u32 = 1_000_000;
/// The parser compares each attribute of an element with all the others.
const MAX_ATTRIBUTES: usize = 200;
/// A name is copied for each component that has to do with it.
const MAX_NAME_BYTES: usize = 500;
/// So that sums of coordinates cannot overflow.
pub const MAX_COORDINATE: i32 = 10_000_000;

/// An element, which knows its file.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    node: Node<'a, 'a>,
    pub source: &'a Source,
}

pub fn load(path: &Path) -> Result<Source> {
    Source::decode(path, &read_bytes(path, MAX_BYTES)?)
}

pub fn parse(source: &Source) -> Result<Document<'_>> {
    let refuse = |line: usize, cause: &dyn Display| {
        Error::new(format_args!("{}:{line}: {cause}", source.path().display()))
    };
    let text = source.text();
    let crowded = |tag: &&str| tag.bytes().filter(|&byte| byte == b'=').count() > MAX_ATTRIBUTES;
    if let Some(tag) = text.split('<').find(crowded) {
        let line = source.line_at(source.span_of(tag).start);
        return Err(refuse(line, &"this element has too many attributes for a Logisim file"));
    }
    let options = ParsingOptions { nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|error| {
        use roxmltree::Error::*;
        match error {
            DtdDetected => refuse(
                source.line_at(text.find("<!DOCTYPE").unwrap_or(0)),
                &"Logisim files have no DOCTYPE, and cosim does not expand entities",
            ),
            NodesLimitReached => {
                let cause = format_args!("it has more than {MAX_NODES} XML nodes");
                Error::file("read", source.path(), cause)
            }
            NoRootNode => refuse(1, &"this is not a Logisim file, because it has no XML element"),
            UnclosedRootNode | UnexpectedEndOfStream => {
                refuse(source.line_at(text.trim_end().len()), &"the file ends too early")
                    .help("it is damaged; save it again from Logisim")
            }
            _ => refuse(error.pos().row as usize, &format_args!("the XML is damaged: {error}")),
        }
    })
}

impl<'a> Element<'a> {
    pub fn root(document: &'a Document<'a>, source: &'a Source) -> Self {
        Self { node: document.root_element(), source }
    }

    pub fn is(self, tag: &str) -> bool {
        self.node.has_tag_name(tag)
    }

    pub fn children(self, tag: &'static str) -> impl Iterator<Item = Self> {
        self.node.children().map(move |node| Self { node, ..self }).filter(move |e| e.is(tag))
    }

    pub fn get(self, attribute: &str) -> Option<&'a str> {
        self.node.attribute(attribute)
    }

    pub fn require(self, attribute: &str) -> Result<&'a str> {
        if attribute == "name" && self.get(attribute).is_some_and(|it| it.len() > MAX_NAME_BYTES) {
            return Err(self.error(format_args!("this name has more than {MAX_NAME_BYTES} bytes")));
        }
        self.get(attribute).ok_or_else(|| {
            let tag = self.node.tag_name().name();
            self.error(format_args!("this <{tag}> has no attribute \"{attribute}\""))
        })
    }

    /// The text before the first child.
    pub fn text(self) -> &'a str {
        self.node.text().unwrap_or("")
    }

    /// An attribute of the form `(x,y)` or `x,y`.
    pub fn point(self, attribute: &str) -> Result<Point> {
        let text = self.require(attribute)?;
        let coordinate = |text: &str| {
            text.trim().parse().ok().filter(|n| (-MAX_COORDINATE..=MAX_COORDINATE).contains(n))
        };
        let pair = text.trim().trim_start_matches('(').trim_end_matches(')').split_once(',');
        pair.and_then(|(x, y)| Some(Point { x: coordinate(x)?, y: coordinate(y)? })).ok_or_else(
            || self.error(format_args!("{} is not a position such as (120,40)", quoted(text))),
        )
    }

    pub fn line(self) -> usize {
        self.source.line_at(self.node.range().start)
    }

    pub fn error(self, message: impl Display) -> Error {
        Error::new(format_args!("{}:{}: {message}", self.source.path().display(), self.line()))
    }
}
