//! Expands `.eqv` and `.macro`, leaving plain lines of tokens.

use super::token::{Kind, Token, split_labels, tokens};
use crate::Result;
use crate::formats::text::Source;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// How deep macros may call macros.
const MAX_DEPTH: usize = 64;
/// How many bytes a program's tokens may have, with all that macros and `.eqv` names expand to.
const MAX_BYTES: usize = 2 << 20;

/// A line that is not empty.
#[derive(Clone, Debug)]
pub struct Line<'a> {
    pub tokens: Vec<Token<'a>>,
    /// Counted from 1.
    pub number: usize,
    /// For a line of a macro, the line outside all macros that led to it.
    pub called_from: Option<usize>,
}

struct Macro<'a> {
    parameters: HashMap<&'a str, usize>,
    /// The labels that the body defines. Each call gets its own.
    labels: HashSet<&'a str>,
    body: Vec<Line<'a>>,
}

struct Expander<'a> {
    source: &'a Source,
    names: HashMap<&'a str, Vec<Token<'a>>>,
    /// By name and number of parameters.
    macros: HashMap<(&'a str, usize), Rc<Macro<'a>>>,
    macro_names: HashSet<&'a str>,
    calls: usize,
    bytes: usize,
    output: Vec<Line<'a>>,
}

pub fn expand(source: &Source) -> Result<Vec<Line<'_>>> {
    let mut expander = Expander {
        source,
        names: HashMap::new(),
        macros: HashMap::new(),
        macro_names: HashSet::new(),
        calls: 0,
        bytes: 0,
        output: Vec::new(),
    };
    let mut open: Option<(Line, Vec<Line>)> = None;
    for (text, number) in source.text().lines().zip(1..) {
        let mut line = Line { tokens: expander.read(text)?, number, called_from: None };
        let Some(&first) = split_labels(&line.tokens).1.first().or(line.tokens.first()) else {
            continue;
        };
        if first.is(".eqv") {
            expander.define_name(&line.tokens)?;
        } else if first.is(".macro") {
            if open.replace((line, Vec::new())).is_some() {
                return Err(source.error_at(first.at, "the macro before this has no `.end_macro`"));
            }
        } else if first.is(".end_macro") {
            let unopened = || source.error_at(first.at, "no `.macro` is open here");
            let (head, mut body) = open.take().ok_or_else(unopened)?;
            let labels = split_labels(&line.tokens).0.count();
            line.tokens.truncate(2 * labels);
            body.extend((!line.tokens.is_empty()).then_some(line));
            expander.define_macro(&head.tokens, body)?;
        } else if let Some((_, body)) = &mut open {
            body.push(line);
        } else {
            expander.emit(line, 0)?;
        }
    }
    match open {
        Some((head, _)) => {
            Err(source.error_at(head.tokens[0].at, "this macro has no `.end_macro`"))
        }
        None => Ok(expander.output),
    }
}

/// The parameters or arguments of a macro, whose parentheses are optional.
fn unparenthesised<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    match tokens {
        [open, inner @ .., close] if (open.kind, close.kind) == (Kind::Open, Kind::Close) => inner,
        _ => tokens,
    }
}

impl<'a> Expander<'a> {
    /// The tokens of a line, with `.eqv` names replaced.
    fn read(&mut self, text: &'a str) -> Result<Vec<Token<'a>>> {
        let mut line: Vec<Token> = Vec::new();
        for token in tokens(self.source, text) {
            let token = token?;
            let before = line.len();
            let is_defined_here = matches!(&line[..], [first] if first.is(".eqv"));
            match self.names.get(token.text).filter(|_| !is_defined_here) {
                Some(meaning) => {
                    line.extend(meaning.iter().map(|&part| Token { at: token.at, ..part }))
                }
                None => line.push(self.negated(token).unwrap_or(token)),
            }
            self.count(&line[before..], token)?;
        }
        Ok(line)
    }

    /// The number that `token` is, if it is `-NAME` and `.eqv` has made that name a number.
    fn negated(&self, token: Token<'a>) -> Option<Token<'a>> {
        match self.names.get(token.text.strip_prefix('-')?)?[..] {
            [Token { kind: Kind::Number(value), .. }] => {
                Some(Token { kind: Kind::Number(value.wrapping_neg()), ..token })
            }
            _ => None,
        }
    }

    fn count(&mut self, tokens: &[Token], blamed: Token) -> Result<()> {
        self.bytes += tokens.iter().map(|token| token.text.len()).sum::<usize>();
        if self.bytes > MAX_BYTES {
            let cause = format_args!("the program expands to more than {MAX_BYTES} bytes");
            return Err(self.source.error_at(blamed.at, cause));
        }
        Ok(())
    }

    fn define_name(&mut self, line: &[Token<'a>]) -> Result<()> {
        match line {
            [_, name, meaning @ ..] if name.is_name() && !meaning.is_empty() => {
                let same =
                    |old: Vec<Token>| old.iter().map(|t| t.text).eq(meaning.iter().map(|t| t.text));
                if self.names.insert(name.text, meaning.to_vec()).is_none_or(same) {
                    return Ok(());
                }
                Err(self.source.error_at(name.at, "this name already stands for something else"))
            }
            _ => Err(self.source.error_at(line[0].at, "expected `.eqv NAME TEXT`")),
        }
    }

    fn define_macro(&mut self, head: &[Token<'a>], body: Vec<Line<'a>>) -> Result<()> {
        let Some(name) = head.get(1).filter(|name| name.is_name()) else {
            return Err(self.source.error_at(head[0].at, "expected `.macro NAME(%a, %b)`"));
        };
        let mut parameters = HashMap::new();
        for (index, token) in unparenthesised(&head[2..]).iter().enumerate() {
            let is_parameter = token.kind == Kind::Word && token.text.starts_with(['%', '$']);
            if !is_parameter || parameters.insert(token.text, index).is_some() {
                return Err(self
                    .source
                    .error_at(token.at, "expected a new parameter, such as `%a`"));
            }
        }
        let labels = body.iter().flat_map(|line| split_labels(&line.tokens).0);
        let labels = labels.map(|label| label.text).collect();
        // As in MARS, the first definition stands.
        let entry = self.macros.entry((name.text, parameters.len()));
        entry.or_insert_with(|| Rc::new(Macro { parameters, labels, body }));
        self.macro_names.insert(name.text);
        Ok(())
    }

    /// Adds a line to the output; or, if it calls a macro, what that expands to.
    fn emit(&mut self, line: Line<'a>, depth: usize) -> Result<()> {
        let statement = split_labels(&line.tokens).1;
        let Some((&name, arguments)) =
            statement.split_first().filter(|(name, _)| self.macro_names.contains(name.text))
        else {
            self.output.push(line);
            return Ok(());
        };
        let arguments = unparenthesised(arguments);
        let Some(called) = self.macros.get(&(name.text, arguments.len())).cloned() else {
            if super::pseudo::is_mnemonic(&name.text.to_ascii_lowercase()) {
                self.output.push(line);
                return Ok(());
            }
            let cause = format_args!("no macro of this name takes {} arguments", arguments.len());
            return Err(self.source.error_at(name.at, cause));
        };
        if depth == MAX_DEPTH {
            let cause =
                format_args!("macros nest more than {MAX_DEPTH} deep: does this one call itself?");
            return Err(self.source.error_at(name.at, cause));
        }
        let labels = &line.tokens[..line.tokens.len() - statement.len()];
        if !labels.is_empty() {
            self.output.push(Line { tokens: labels.to_vec(), ..line });
        }
        self.calls += 1;
        let scope = self.calls;
        let called_from = line.called_from.or(Some(line.number));
        let fill = |&token: &Token<'a>| match called.parameters.get(token.text) {
            Some(&index) => arguments[index],
            None if called.labels.contains(token.text) => Token { scope, ..token },
            None => token,
        };
        for Line { tokens, number, .. } in &called.body {
            // A parameter's name costs time too, however short its argument.
            self.count(tokens, name)?;
            let tokens: Vec<_> = tokens.iter().map(fill).collect();
            self.count(&tokens, name)?;
            self.emit(Line { tokens, number: *number, called_from }, depth + 1)?;
        }
        Ok(())
    }
}
