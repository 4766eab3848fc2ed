//! What a SystemVerilog interface declares, if that is only constants, types, signals and modports.

use crate::hdl::verilog::lex::{self, Bracketed, Kind};
use crate::hdl::verilog::syntax::{DIRECTIONS, Declarator, Span};
use crate::{Error, Result};
use std::collections::{HashMap, HashSet};

/// Items that do something, or that bring names from elsewhere.
const REFUSED: &str = "always always_comb always_ff always_latch assert assign assume clocking cover \
    default final for function generate if import initial property sequence task";

pub struct Members<'c, 'a> {
    code: &'c Bracketed<'a>,
    /// Each with whether it can be set from outside. A `typedef` is among them.
    pub constants: Vec<(Declarator, bool)>,
    pub signals: Vec<Declarator>,
    /// The first signals are the interface's own inputs.
    pub ports: usize,
    pub modports: HashMap<&'a str, HashMap<&'a str, &'a str>>,
    pub names: HashSet<&'a str>,
}

pub fn refusal(code: &Bracketed, at: usize, what: &str) -> Error {
    let place = &code.tokens[at].place;
    Error::new(format_args!("{place}: cosim cannot turn interfaces into plain ports here: {what}"))
        .help("put a module with plain ports around your top")
}

impl<'c, 'a> Members<'c, 'a> {
    /// `span` reaches from `interface` to `endinterface`.
    pub fn read(code: &'c Bracketed<'a>, span: Span) -> Result<Self> {
        let mut members = Self {
            code,
            constants: Vec::new(),
            signals: Vec::new(),
            ports: 0,
            modports: HashMap::new(),
            names: HashSet::new(),
        };
        let mut at = span.start + 2;
        if code.text(at) == "#" {
            members.add_constants(code.within(at + 1));
            at = code.after(at + 1);
        }
        if code.text(at) == "(" {
            members.signals = Declarator::all(code, code.within(at));
            members.ports = members.signals.len();
            at = code.after(at);
        }
        if code.text(at) != ";"
            || members.signals.iter().any(|it| code.text(it.head.start) != "input")
        {
            return Err(refusal(code, at, "its header has more than parameters and inputs"));
        }
        while at + 2 < span.end {
            let start = at + 1;
            at = code.level(start..span.end).find(|&at| code.text(at) == ";").unwrap_or(span.end);
            members.add_item(start..at)?;
        }
        let all = members.constants.iter().map(|(constant, _)| constant).chain(&members.signals);
        members.names = all.map(|member| code.text(member.name)).collect();
        Ok(members)
    }

    fn add_constants(&mut self, span: Span) {
        for constant in Declarator::all(self.code, span) {
            let is_local = constant.keyword(self.code, &["localparam", "typedef"]).is_some();
            self.constants.push((constant, !is_local));
        }
    }

    fn add_item(&mut self, span: Span) -> Result<()> {
        let code = self.code;
        let word = code.text(span.start);
        let has = |text| code.level(span.clone()).any(|at| code.text(at) == text);
        let is_constant = matches!(word, "parameter" | "localparam");
        if word == "modport" {
            let mut all = code.list(span.start + 1..span.end).into_iter();
            return all.try_for_each(|modport| self.add_modport(modport.start));
        } else if REFUSED.split(' ').any(|refused| refused == word)
            || !is_constant && ["(", "=", ":", "enum"].into_iter().any(has)
        {
            return Err(refusal(code, span.start, "this is no plain signal, parameter or modport"));
        } else if is_constant || word == "typedef" {
            self.add_constants(span);
        } else {
            self.signals.extend(Declarator::all(code, span));
        }
        Ok(())
    }

    fn add_modport(&mut self, name: usize) -> Result<()> {
        let code = self.code;
        let mut directions = HashMap::new();
        let mut direction = "";
        for part in code.list(code.within(name + 1)) {
            if part.len() == 2 {
                direction = code.text(part.start);
            }
            if !matches!(part.len(), 1 | 2) || !DIRECTIONS.contains(&direction) {
                return Err(refusal(code, part.start, "a modport may only list signals"));
            }
            directions.insert(code.text(part.end - 1), direction);
        }
        self.modports.insert(code.text(name), directions);
        Ok(())
    }

    pub fn name(&self, member: &Declarator) -> &'a str {
        self.code.text(member.name)
    }

    /// The text of `span`, with each member called as it is in the port or instance `owner`.
    fn text(&self, span: Span, owner: &str) -> String {
        let mut tokens = self.code.tokens[span].to_vec();
        let mut is_scoped = false;
        for token in &mut tokens {
            if token.kind == Kind::Word && !is_scoped && self.names.contains(&*token.text) {
                token.text = format!("{owner}_{}", token.text).into();
            }
            is_scoped = token.is(".") || token.is("::");
        }
        lex::spelled(&tokens)
    }

    fn type_of(&self, member: &Declarator, owner: &str) -> String {
        let Span { start, end } = member.head;
        let has_keyword =
            matches!(self.code.text(start), "parameter" | "localparam" | "typedef" | "input");
        self.text((start + usize::from(has_keyword)).min(end)..end, owner)
    }

    /// Such as `logic [7:0] owner_data`. An array of interfaces has `dimensions`, and so has each signal.
    pub fn signal(&self, signal: &Declarator, owner: &str, dimensions: &str) -> String {
        let own = self.text(signal.name + 1..signal.end, owner);
        format!("{} {owner}_{}{dimensions}{own}", self.type_of(signal, owner), self.name(signal))
    }

    /// Such as `int owner_WIDTH = 8`, with its own default unless it has another `value`.
    pub fn constant(&self, constant: &Declarator, owner: &str, value: Option<String>) -> String {
        let name = format!("{owner}_{}", self.name(constant));
        let own_type = self.type_of(constant, owner);
        if self.code.text(constant.head.start) == "typedef" {
            return format!("type {name} = {own_type}");
        }
        let value = value.or_else(|| Some(self.text(constant.value.clone()?, owner)));
        format!("{own_type} {name}{}", value.map(|value| format!(" = {value}")).unwrap_or_default())
    }
}
