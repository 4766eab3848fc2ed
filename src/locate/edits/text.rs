//! An edit as text: for the simulator, and as a line of the user's file.

use super::Edit;
use crate::formats::text::Source;
use crate::hdl::verilog::expression::number;
use crate::hdl::verilog::lex::Token;
use crate::hdl::verilog::rewrite::Edits;
use crate::hdl::verilog::syntax::Span;
use crate::locate::dataflow::Dataflow;
use crate::report::{Fix, Place};

#[derive(Clone)]
pub enum Piece {
    Text(String),
    /// Some tokens of the source.
    Copy(Span),
}

/// What takes the place of some tokens.
#[derive(Clone)]
pub struct Patch {
    pub span: Span,
    pub pieces: Vec<Piece>,
    /// The token whose line is to blame.
    pub blamed: usize,
}

impl From<&str> for Piece {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<&Span> for Piece {
    fn from(span: &Span) -> Self {
        Self::Copy(span.clone())
    }
}

impl Patch {
    pub fn new(span: &Span, pieces: impl Into<Vec<Piece>>) -> Self {
        Self { span: span.clone(), pieces: pieces.into(), blamed: span.start }
    }

    pub fn text(span: &Span, text: &str) -> Self {
        Self::new(span, [text.into()])
    }

    pub fn spelled(&self, flow: &Dataflow) -> String {
        let spelled = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Copy(span) => flow.spelled(span),
        };
        self.pieces.iter().map(spelled).collect()
    }

    /// Whether it changes more than a number in a part of a macro. A number may be its argument.
    pub fn cuts_macro(&self, flow: &Dataflow) -> bool {
        let code = &flow.syntax.code;
        is_cut(code.tokens, &self.span)
            && number(code, self.span.start).is_none_or(|(_, end)| end != self.span.end)
    }

    /// The tokens of `whole`, with this patch made if it lies within them.
    pub fn within(&self, flow: &Dataflow, whole: &Span) -> String {
        if self.span.start < whole.start || whole.end < self.span.end {
            return flow.spelled(whole);
        }
        format!(
            "{} {} {}",
            flow.spelled(&(whole.start..self.span.start)),
            self.spelled(flow),
            flow.spelled(&(self.span.end..whole.end))
        )
    }
}

fn line_of(place: &Place) -> Option<String> {
    Some(Source::read(&place.file).ok()?.text().lines().nth(place.line as usize - 1)?.into())
}

/// Whether `span` has only a part of what a macro stands for.
fn is_cut(tokens: &[Token], span: &Span) -> bool {
    let start = |at: Option<usize>| tokens.get(at?).map(|token| (&token.place, token.columns.0));
    [span.start, span.end].into_iter().any(|at| start(Some(at)) == start(at.checked_sub(1)))
}

/// Where `span` stands in its line, unless it has several lines or only a part of a macro.
fn columns(tokens: &[Token], span: &Span) -> Option<std::ops::Range<usize>> {
    let first = tokens.get(span.start)?;
    let last = tokens.get(span.end.checked_sub(1)?)?;
    (first.place == last.place && !is_cut(tokens, span))
        .then_some(first.columns.0 as usize..last.columns.1 as usize)
}

/// `span` as its author wrote it, if that is on one line.
pub fn written(flow: &Dataflow, span: &Span) -> String {
    let tokens = flow.syntax.code.tokens;
    let own = || Some(line_of(&tokens[span.start].place)?.get(columns(tokens, span)?)?.to_owned());
    own().unwrap_or_else(|| flow.spelled(span))
}

impl Edit {
    pub fn applied(&self, flow: &Dataflow) -> Vec<Token> {
        let mut edits = Edits::default();
        self.patches
            .iter()
            .for_each(|patch| edits.replace(patch.span.clone(), patch.spelled(flow)));
        edits.apply(flow.syntax.code.tokens)
    }

    pub fn place<'m>(&self, flow: &Dataflow<'m>) -> &'m Place {
        let token = &flow.syntax.code.tokens[self.patches[0].blamed];
        token
            .definition
            .as_ref()
            .filter(|_| self.is_of_macro)
            .map_or(&token.place, |definition| &definition.0)
    }

    /// What is there, and what the edit makes of it.
    pub fn in_words(&self, flow: &Dataflow) -> [String; 2] {
        let Patch { span, pieces, .. } = &self.patches[0];
        let own = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Copy(span) => written(flow, span),
        };
        [
            if self.is_of_macro { flow.spelled(span) } else { written(flow, span) },
            pieces.iter().map(own).collect(),
        ]
    }

    /// The edit as one line of the user's file, if it is that.
    pub fn fix(&self, flow: &Dataflow) -> Option<Fix> {
        let tokens = flow.syntax.code.tokens;
        let span = &self.patches[0].span;
        let (place, range) = match self.is_of_macro {
            true => {
                let [first, last] =
                    [span.start, span.end - 1].map(|at| tokens[at].definition.as_deref());
                (first?.0.clone(), first?.1.0 as usize..last?.1.1 as usize)
            }
            false => (tokens[span.start].place.clone(), columns(tokens, span)?),
        };
        let old = line_of(&place).filter(|_| place.part.is_none())?;
        let [_, middle] = self.in_words(flow);
        let before = old.get(..range.start)?;
        let mut after = old.get(range.end..)?;
        // What is taken out takes a blank with it.
        if middle.is_empty() && before.ends_with([' ', '(']) {
            after = after.trim_start();
        }
        let before = if middle.is_empty() && after.starts_with([';', ')']) {
            before.trim_end()
        } else {
            before
        };
        let new = format!("{before}{middle}{after}");
        Some(Fix { file: place.file.to_path_buf(), line: place.line, old, new })
    }
}
