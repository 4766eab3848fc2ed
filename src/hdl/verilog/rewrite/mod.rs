//! Changes to the copy of the user's Verilog that a simulator gets.
//!
//! Each works round a limit of one simulator, and is made only where it keeps the meaning. Where
//! that cannot be shown the text stays, and the judge deals with what follows.

mod clears;
mod declarations;
mod enums;
mod expressions;
mod floating;
mod mixed;
mod order;
mod sensitivity;
mod statements;
#[cfg(test)]
mod tests;
mod tristate;

pub use tristate::{drivers, has_digit};

use super::lex::{self, Bracketed, Gap, Kind, Token};
use super::syntax::{Span, Syntax};

/// A statement that does nothing, and that both simulators take wherever a task may stand.
pub const NOTHING: &str = "$write(\"\")";

/// Text that a rewrite would repeat, once for each name or each use, may have so many bytes.
const LONGEST_REPEATED: usize = 400;

/// The text of `span`, unless it is too long to repeat.
pub fn repeatable(code: &Bracketed, span: Span) -> Option<String> {
    let mut lengths = code.tokens[span.clone()].iter().map(|token| token.text.len());
    lengths.try_fold(LONGEST_REPEATED, usize::checked_sub).map(|_| code.spelled(span))
}

type Rewrite = fn(&Syntax, &mut Edits);

pub fn for_both(tokens: &[Token]) -> Vec<Token> {
    rewritten(
        tokens,
        &[
            statements::drop_trailing_commas,
            statements::print_standard_output,
            expressions::end_decimal_numbers,
            declarations::connect_default_inputs,
            declarations::merge_ports,
            declarations::allow_second_ranges,
            declarations::declare_assigned_wires,
        ],
    )
}

pub fn for_icarus(tokens: &[Token]) -> Vec<Token> {
    let rewrites = [
        enums::untype_parameters,
        enums::lower,
        declarations::separate_initialised_ports,
        order::declare_ports_inside,
        order::declare_first,
        expressions::wrap_indices,
        expressions::size_concatenated_numbers,
        statements::survive_fatal,
        clears::skip_repeats,
        sensitivity::wait_for_words,
    ];
    rewritten(tokens, &rewrites)
}

pub fn for_verilator(tokens: &[Token]) -> Vec<Token> {
    rewritten(
        tokens,
        &[
            order::declare_implicit_nets,
            floating::track,
            tristate::floating_as_unknown,
            mixed::keep_blocking_values,
            clears::defer,
        ],
    )
}

fn rewritten(tokens: &[Token], rewrites: &[Rewrite]) -> Vec<Token> {
    let mut tokens = tokens.to_vec();
    let mut rest = rewrites.iter();
    loop {
        // Most rewrites find nothing to do, and can share one reading.
        let syntax = Syntax::new(&tokens);
        let edits = rest.find_map(|rewrite| {
            let mut edits = Edits::default();
            rewrite(&syntax, &mut edits);
            (!edits.0.is_empty()).then_some(edits)
        });
        let Some(edits) = edits else { return tokens };
        tokens = edits.apply(&tokens);
    }
}

/// Text to put in place of some tokens, or between two.
#[derive(Default)]
pub struct Edits(Vec<(Span, Insert, bool)>);

enum Insert {
    Text(String),
    /// Tokens that keep their own lines.
    Copy(Span),
}

impl Edits {
    pub fn replace(&mut self, span: Span, text: impl Into<String>) {
        self.0.push((span, Insert::Text(text.into()), true));
    }

    /// Puts `text` before the token `at`, and after whatever closes the one before it.
    pub fn before(&mut self, at: usize, text: impl Into<String>) {
        self.replace(at..at, text);
    }

    /// The same with a copy of the tokens at `span`.
    fn copy_before(&mut self, at: usize, span: Span) {
        self.0.push((at..at, Insert::Copy(span), true));
    }

    /// Puts `text` after the token that comes before `end`.
    pub fn after(&mut self, end: usize, text: impl Into<String>) {
        self.0.push((end..end, Insert::Text(text.into()), false));
    }

    pub fn wrap(&mut self, span: Span, opening: impl Into<String>, closing: impl Into<String>) {
        self.before(span.start, opening);
        self.after(span.end, closing);
    }

    /// An edit that overlaps an earlier one is dropped. New tokens belong to the line that they join.
    pub fn apply(mut self, tokens: &[Token]) -> Vec<Token> {
        self.0.sort_by_key(|(span, _, opens)| (span.start, *opens, !span.is_empty()));
        let mut result = Vec::with_capacity(tokens.len());
        let mut done = 0;
        let copy = |result: &mut Vec<Token>, kept: &[Token]| {
            let first = result.len();
            result.extend_from_slice(kept);
            result
                .get_mut(first)
                .into_iter()
                .for_each(|token| token.gap = token.gap.max(Gap::Space));
        };
        for (span, insert, opens) in self.0 {
            if span.start >= done && span.end <= tokens.len() {
                copy(&mut result, &tokens[done..span.start]);
                done = span.end;
                let anchor =
                    &tokens[span.start.saturating_sub((!opens).into()).min(tokens.len() - 1)];
                let placed = |new: Token| Token {
                    kind: new.kind,
                    text: new.text,
                    gap: new.gap,
                    ..anchor.clone()
                };
                match insert {
                    Insert::Text(text) => result
                        .extend(lex::tokens(&anchor.place.file, &text).into_iter().map(placed)),
                    Insert::Copy(span) => copy(&mut result, &tokens[span]),
                }
            }
        }
        copy(&mut result, &tokens[done..]);
        result
    }
}

/// A call of a system task.
pub struct Call<'a> {
    pub task: &'a str,
    pub whole: Span,
    pub arguments: Vec<Span>,
}

pub fn calls<'a>(code: &'a Bracketed) -> impl Iterator<Item = Call<'a>> {
    (0..code.tokens.len()).filter(|&at| code.kind(at) == Some(Kind::Task)).map(|at| {
        let end = if code.text(at + 1) == "(" { code.after(at + 1) } else { at + 1 };
        let mut arguments = Vec::new();
        let mut start = at + 2;
        let commas = code.inside(at + 1).filter(|&comma| comma < end && code.text(comma) == ",");
        for comma in commas.chain([end - 1]).filter(|_| end > at + 3) {
            arguments.push(std::mem::replace(&mut start, comma + 1)..comma);
        }
        Call { task: code.text(at), whole: at..end, arguments }
    })
}
