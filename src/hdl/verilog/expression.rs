//! Reads a Verilog expression into a tree.

use super::lex::{self, Bracketed, Gap, Kind};
use super::syntax::Span;
use crate::formats::logic::Logic;

/// Deeper expressions are refused, so that no input overflows the stack.
const MAX_DEPTH: usize = 300;

/// From the loosest to the tightest.
const BINARY: [&[&str]; 11] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^~", "~^", "^"],
    &["&"],
    &["===", "!==", "==?", "==", "!="],
    &["<=", ">=", "<", ">"],
    &["<<<", ">>>", "<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
    &["**"],
];
const UNARY: [&str; 11] = ["~&", "~|", "~^", "^~", "!", "~", "-", "+", "&", "|", "^"];

#[derive(Clone)]
pub struct Expression {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone)]
pub enum Form {
    Number(Number),
    Name(String),
    /// `a[i]`, or with `:`, `+:` or `-:` and a second operand.
    Select(Box<Expression>, Box<Expression>, Option<(&'static str, Box<Expression>)>),
    Unary(&'static str, Box<Expression>),
    Binary(&'static str, Box<[Expression; 2]>),
    Choice(Box<[Expression; 3]>),
    /// With the count of a replication.
    Concatenation(Option<Box<Expression>>, Vec<Expression>),
    Call(String, Vec<Expression>),
}

#[derive(Clone, Copy)]
pub struct Number {
    /// None if it has an `x` or a `z`, or more than 128 bits.
    pub value: Option<u128>,
    pub width: Option<u32>,
    pub is_signed: bool,
    /// For the label of a `casez`: its bits, of which those that are unknown match any.
    pub pattern: Option<Logic>,
}

impl Expression {
    /// The expression that is all of `span`.
    pub fn parse(code: &Bracketed, span: Span) -> Option<Self> {
        let mut parser = Parser { code, at: span.start, end: span.end, depth: 0 };
        parser.choice().filter(|_| parser.at == span.end)
    }

    pub fn from_text(text: &str) -> Option<Self> {
        let tokens = lex::tokens("".as_ref(), text);
        Self::parse(&Bracketed::new(&tokens), 0..tokens.len())
    }

    pub fn operands(&self) -> Vec<&Self> {
        match &self.form {
            Form::Number(_) | Form::Name(_) => Vec::new(),
            Form::Select(base, first, second) => [base, first]
                .into_iter()
                .chain(second.iter().map(|it| &it.1))
                .map(|it| &**it)
                .collect(),
            Form::Unary(_, operand) => vec![operand],
            Form::Binary(_, operands) => operands.iter().collect(),
            Form::Choice(operands) => operands.iter().collect(),
            Form::Concatenation(count, parts) => {
                count.as_deref().into_iter().chain(parts).collect()
            }
            Form::Call(_, arguments) => arguments.iter().collect(),
        }
    }

    /// This and all that is inside it, the outer first.
    pub fn parts(&self) -> Vec<&Self> {
        let mut parts = vec![self];
        let mut done = 0;
        while let Some(&part) = parts.get(done) {
            parts.extend(part.operands());
            done += 1;
        }
        parts
    }

    pub fn name(&self) -> Option<&str> {
        if let Form::Name(name) = &self.form { Some(name) } else { None }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.parts().into_iter().filter_map(Self::name)
    }

    pub fn number(&self) -> Option<u128> {
        if let Form::Number(number) = self.form { number.value } else { None }
    }
}

/// The number that starts at token `at`, and the index after it.
pub fn number(code: &Bracketed, mut at: usize) -> Option<(Number, usize)> {
    let decimal = |text: &str| text.replace('_', "").parse::<u128>().ok();
    code.kind(at).filter(|&kind| kind == Kind::Number)?;
    let mut width = None;
    if !code.text(at).starts_with('\'') {
        let value = decimal(code.text(at));
        if !code.text(at + 1).starts_with('\'') {
            return Some((Number { value, width, is_signed: true, pattern: None }, at + 1));
        }
        (width, at) = (Some(u32::try_from(value?).ok()?), at + 1);
    }
    let mut text = code.text(at)[1..].to_lowercase();
    // The digits may follow after a blank, and each `?` among them is a token.
    let continues = |at: usize| {
        let is_joined = code.tokens.get(at + 1).is_some_and(|next| next.gap == Gap::None);
        let is_wild = code.text(at + 1) == "?" && code.tokens[at].text.contains(['b', 'B', '?']);
        let follows_wild = code.text(at) == "?" && code.kind(at + 1) != Some(Kind::Symbol);
        code.tokens[at].is_bare_base() || is_joined && (is_wild || follows_wild)
    };
    while at + 1 < code.tokens.len() && continues(at) {
        at += 1;
        text += code.text(at);
    }
    let is_signed = text.starts_with('s');
    let text = text.trim_start_matches('s').replace('_', "");
    let radix = match text.chars().next()? {
        'b' => 2,
        'o' => 8,
        'd' => 10,
        'h' => 16,
        fill => {
            let value = [('0', 0), ('1', u128::MAX)].into_iter().find(|it| it.0 == fill);
            return Some((
                Number { value: value.map(|it| it.1), width, is_signed, pattern: None },
                at + 1,
            ));
        }
    };
    let value = u128::from_str_radix(&text[1..], radix).ok();
    let has_wild = radix != 10 && text.contains(['x', 'z', '?']);
    let pattern = has_wild.then(|| Logic::parse(&text[1..], radix.ilog2())).flatten();
    Some((Number { value, width, is_signed, pattern }, at + 1))
}

struct Parser<'c, 'a> {
    code: &'c Bracketed<'a>,
    at: usize,
    end: usize,
    depth: usize,
}

impl Parser<'_, '_> {
    /// How many tokens spell `symbol` from here, if they do.
    fn spells(&self, symbol: &str) -> Option<usize> {
        let mut rest = symbol;
        let mut at = self.at;
        while !rest.is_empty() {
            let token = self.code.tokens[..self.end].get(at)?;
            (at == self.at || token.gap == Gap::None).then_some(())?;
            (rest, at) = (rest.strip_prefix(&*token.text)?, at + 1);
        }
        Some(at - self.at)
    }

    fn take(&mut self, symbol: &str) -> bool {
        self.spells(symbol).map(|length| self.at += length).is_some()
    }

    fn made(&self, start: usize, form: Form) -> Expression {
        Expression { form, span: start..self.at }
    }

    fn deeper(&mut self) -> Option<()> {
        self.depth += 1;
        (self.depth < MAX_DEPTH).then_some(())
    }

    fn choice(&mut self) -> Option<Expression> {
        let start = self.at;
        let depth = self.depth;
        self.deeper()?;
        let mut result = self.binary(0)?;
        if self.take("?") {
            let then = self.choice()?;
            self.take(":").then_some(())?;
            let operands = [result, then, self.choice()?];
            result = self.made(start, Form::Choice(operands.into()));
        }
        self.depth = depth;
        Some(result)
    }

    fn binary(&mut self, loosest: usize) -> Option<Expression> {
        let start = self.at;
        let depth = self.depth;
        let mut left = self.unary()?;
        loop {
            let all =
                (0..).zip(BINARY).flat_map(|(rank, row)| row.iter().map(move |&it| (rank, it)));
            let here = all.filter(|(_, symbol)| self.spells(symbol).is_some());
            let ends_index = self.spells("+:").or(self.spells("-:")).is_some();
            match here.max_by_key(|(_, symbol)| symbol.len()) {
                Some((rank, symbol)) if rank >= loosest && !ends_index => {
                    self.take(symbol);
                    self.deeper()?;
                    let operands = [left, self.binary(rank + 1)?];
                    left = self.made(start, Form::Binary(symbol, operands.into()));
                }
                _ => break,
            }
        }
        self.depth = depth;
        Some(left)
    }

    fn unary(&mut self) -> Option<Expression> {
        let start = self.at;
        if let Some(symbol) = UNARY.into_iter().find(|symbol| self.take(symbol)) {
            self.deeper()?;
            let operand = self.unary()?.into();
            return Some(self.made(start, Form::Unary(symbol, operand)));
        }
        let mut base = self.primary()?;
        while self.take("[") {
            self.deeper()?;
            let first = self.choice()?.into();
            let second = match ["+:", "-:", ":"].into_iter().find(|symbol| self.take(symbol)) {
                Some(symbol) => Some((symbol, self.choice()?.into())),
                None => None,
            };
            self.take("]").then_some(())?;
            base = self.made(start, Form::Select(base.into(), first, second));
        }
        Some(base)
    }

    fn list(&mut self, first: Expression, closing: &str) -> Option<Vec<Expression>> {
        let mut list = vec![first];
        while self.take(",") {
            list.push(self.choice()?);
        }
        self.take(closing).then_some(list)
    }

    fn primary(&mut self) -> Option<Expression> {
        let start = Some(self.at).filter(|&at| at < self.end)?;
        let code = self.code;
        let form = if let Some((number, end)) = number(code, start) {
            self.at = end;
            Form::Number(number)
        } else if self.take("(") {
            let inner = self.choice()?;
            return self.take(")").then(|| self.made(start, inner.form));
        } else if self.take("{") {
            let first = self.choice()?;
            if self.take("{") {
                let part = self.choice()?;
                let parts = self.list(part, "}")?;
                self.take("}").then_some(Form::Concatenation(Some(first.into()), parts))?
            } else {
                Form::Concatenation(None, self.list(first, "}")?)
            }
        } else {
            matches!(code.kind(start)?, Kind::Word | Kind::Task).then_some(())?;
            self.at += 1;
            let mut name = code.text(start).trim_start_matches('\\').to_owned();
            while self.take(".") {
                (name, self.at) = (format!("{name}.{}", code.text(self.at)), self.at + 1);
            }
            if self.take("(") {
                let first = self.choice()?;
                Form::Call(name, self.list(first, ")")?)
            } else {
                Form::Name(name)
            }
        };
        Some(self.made(start, form))
    }
}
