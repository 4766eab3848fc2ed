//! Cuts a declaration into its names.

use super::Span;
use crate::hdl::verilog::lex::{Bracketed, Kind};

/// One name of a list such as `output reg [7:0] a, b = 0`.
#[derive(Clone)]
pub struct Declarator {
    /// The keywords and the range, which the names of one list share.
    pub head: Span,
    pub name: usize,
    /// The brackets after its name, which make it a memory.
    pub dimensions: Vec<Span>,
    pub value: Option<Span>,
    /// The `,`, `;` or `)` that follows it.
    pub end: usize,
}

impl Declarator {
    /// Each name of the declaration at `span`.
    pub fn all(code: &Bracketed, span: Span) -> Vec<Self> {
        let mut head = span.start..span.start;
        let read = |part: Span| {
            let equals = code.level(part.clone()).find(|&at| code.text(at) == "=");
            let end = equals.unwrap_or(part.end);
            let words = code.level(part.start..end).filter(|&at| code.kind(at) == Some(Kind::Word));
            let name = words.last()?;
            if name > part.start {
                head = part.start..name;
            }
            Some(Self {
                head: head.clone(),
                name,
                dimensions: code.level(name + 1..end).map(|at| at..code.after(at)).collect(),
                value: equals.map(|equals| equals + 1..part.end),
                end: part.end,
            })
        };
        code.list(span).into_iter().filter_map(read).collect()
    }

    /// Where its head has one of `words`.
    pub fn keyword(&self, code: &Bracketed, words: &[&str]) -> Option<usize> {
        code.level(self.head.clone()).find(|&at| words.contains(&code.text(at)))
    }

    /// The brackets in its head. If it has none, the empty place for them.
    pub fn range(&self, code: &Bracketed) -> Span {
        self.keyword(code, &["["]).unwrap_or(self.head.end)..self.head.end
    }

    pub fn is_first(&self) -> bool {
        self.head.end == self.name
    }
}
