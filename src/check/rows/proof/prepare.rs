//! The copy of a design that Yosys reads. It is changed so that the netlist keeps what a simulator
//! would do, and has a doubtful value where it cannot.
//!
//! Yosys writes `x` wherever it leaves a value open, so an `x` of the source is written as `z`.

use crate::hdl::Flat;
use crate::hdl::verilog::lex::{self, Gap, Kind};
use crate::hdl::verilog::rewrite::has_digit;
use crate::hdl::verilog::syntax::{Body, Operator, Process, Span, Syntax, Trigger};
use crate::{Error, Result};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;

/// Each level of `a[b[c[i]]]` makes four copies of what is in it.
const MOST_NESTED: usize = 3;
const MOST_TOKENS: u64 = 100_000;

pub struct Prepared {
    pub text: String,
    /// The commands that make the top module, with its parameters.
    pub elaboration: String,
    /// In a `casex` an `x` matches any label, which the netlist does not show.
    pub has_casex: bool,
    /// The arrays whose indexes are checked.
    pub arrays: HashSet<String>,
    escaped_names: Vec<String>,
    /// Yosys unrolls loops, and keeps no true value of their variables.
    counters: HashSet<String>,
}

/// What becomes of the index in a pair of brackets.
enum Index {
    /// Of an array with these bounds. Yosys would cut it to the width of an address.
    Checked([String; 2]),
    /// Of a bit that is written, and it ends at this token. Yosys would widen its arithmetic.
    Sized(usize),
}

struct Writer<'a> {
    syntax: &'a Syntax<'a>,
    /// Text that follows a token.
    additions: HashMap<usize, String>,
    indexes: HashMap<usize, Index>,
    is_value: Vec<bool>,
}

impl Prepared {
    pub fn new(
        flat: &Flat,
        parameters: &[(String, String)],
        budget: crate::request::Budget,
    ) -> Result<Self> {
        let tokens = lex::tokens(Path::new(flat.map.file), &flat.text);
        if tokens.len() as u64 > budget.cycles(MOST_TOKENS) {
            return Err(super::tool::too_large(budget));
        }
        let syntax = Syntax::new(&tokens);
        let mut writer = Writer {
            syntax: &syntax,
            additions: HashMap::new(),
            indexes: HashMap::new(),
            is_value: vec![false; tokens.len()],
        };
        let mut arrays = HashSet::new();
        for body in &syntax.bodies {
            writer
                .add(body.items - 1, "wire [31:0] cosim$x = 32'bz; wire signed cosim$zero = 1'b0;");
            body.assignments
                .iter()
                .for_each(|write| writer.is_value[write.value.clone()].fill(true));
            writer.size_written_indexes(body);
            for name in body.declarations.keys().filter(|name| body.is_memory(name)) {
                writer.check_indexes(body, name)?;
                arrays.insert(name.trim_start_matches('\\').to_owned());
            }
            for process in body.processes.iter().filter(|it| it.trigger == Trigger::Level) {
                writer.shield_latches(body, process);
                writer.forget_old_values(body, process)?;
            }
        }
        let mut text = writer.text(0..tokens.len(), 0)?;
        let top = &flat.top;
        let mut elaboration = format!("hierarchy -check -top {top}");
        if !parameters.is_empty() {
            // As the simulator gets them. Yosys's own `chparam` makes each number unsigned.
            let settings: Vec<_> =
                parameters.iter().map(|(name, value)| format!(".{name}({value})")).collect();
            text +=
                &format!("\nmodule cosim$outer; {top} #({}) it(); endmodule", settings.join(", "));
            elaboration =
                "hierarchy -check -top cosim$outer; delete cosim$outer; hierarchy -auto-top".into();
        }
        let loops = syntax.bodies.iter().flat_map(|body| &body.loops);
        let escaped = tokens.iter().filter_map(|token| token.text.strip_prefix('\\'));
        Ok(Self {
            text: text + "\n",
            elaboration,
            has_casex: tokens.iter().any(|token| token.is("casex")),
            arrays,
            escaped_names: escaped.map(Into::into).collect::<BTreeSet<_>>().into_iter().collect(),
            counters: loops.filter_map(|found| found.counter).map(Into::into).collect(),
        })
    }

    /// Whether the netlist may have names such as `name[3]`.
    pub fn may_have_words(&self, name: &str) -> bool {
        let start = format!("{name}[");
        self.arrays.contains(name) || self.escaped_names.iter().any(|own| own.contains(&start))
    }

    /// Whether a simulator's signal of this name, if it has one, is the same as the netlist's.
    pub fn is_comparable(&self, path: &str) -> bool {
        let name = path.rsplit('.').next().unwrap_or(path);
        let is_word = name.split_once('[').is_some_and(|(array, _)| self.arrays.contains(array));
        !(path.contains('$') || path.contains("genblk") || is_word || self.counters.contains(name))
    }
}

impl<'a> Writer<'a> {
    fn add(&mut self, after: usize, text: &str) {
        *self.additions.entry(after).or_default() += &format!(" {text} ");
    }

    fn refusal(&self, what: &str) -> Error {
        Error::refusal(format_args!("cosim cannot prove anything about {what}"))
    }

    /// Where each pair of brackets after the name at `at` opens.
    fn brackets(&self, at: usize) -> Vec<usize> {
        let code = &self.syntax.code;
        let all = std::iter::successors(Some(at + 1), |&open| Some(code.after(open)));
        all.take_while(|&open| code.text(open) == "[").collect()
    }

    /// The colon of `[a:b]`, `[a+:b]` or `[a-:b]`.
    fn colon(&self, open: usize) -> Option<usize> {
        let code = &self.syntax.code;
        let mut questions = 0;
        code.inside(open).find(|&at| {
            questions += i32::from(code.text(at) == "?") - i32::from(code.text(at) == ":");
            questions < 0
        })
    }

    /// The lowest and the highest index of a dimension.
    fn bounds(&self, dimension: &Span) -> [String; 2] {
        let text = |span| format!("({} )", self.syntax.code.spelled(span));
        let end = dimension.end - 1;
        let Some(colon) = self.colon(dimension.start) else {
            return ["0".into(), format!("({} - 1)", text(dimension.start + 1..end))];
        };
        let [a, b] = [dimension.start + 1..colon, colon + 1..end].map(text);
        ["<", ">"].map(|order| format!("({a} {order} {b} ? {a} : {b})"))
    }

    /// The bounds of each dimension of the array `name`.
    fn shape(&self, body: &Body, name: &str) -> Result<Vec<[String; 2]>> {
        let shape = |&at: &usize| {
            let dimension = |open| self.bounds(&(open..self.syntax.code.after(open)));
            self.brackets(at).into_iter().map(dimension).collect::<Vec<_>>()
        };
        let shapes: BTreeSet<_> = body.declarations[name].at.iter().map(shape).collect();
        match shapes.len() {
            1 => Ok(shapes.into_iter().flatten().collect()),
            _ => Err(self.refusal(&format!("two arrays that are both called `{name}`"))),
        }
    }

    fn check_indexes(&mut self, body: &Body, name: &str) -> Result<()> {
        let shape = self.shape(body, name)?;
        for &at in body.mentions(name).iter().filter(|at| !body.declarations[name].at.contains(at))
        {
            for (open, bounds) in self.brackets(at).into_iter().zip(&shape) {
                if self.colon(open).is_some() {
                    return Err(self.refusal(&format!("a slice of the array `{name}`")));
                }
                self.indexes.insert(open, Index::Checked(bounds.clone()));
            }
        }
        Ok(())
    }

    fn size_written_indexes(&mut self, body: &Body) {
        let code = &self.syntax.code;
        for write in body.assignments.iter().filter(|write| write.process.is_some()) {
            for open in self
                .targets(write.left.clone())
                .into_iter()
                .flat_map(|at| self.brackets(at))
                .collect::<Vec<_>>()
            {
                let end = match self.colon(open) {
                    None => code.after(open) - 1,
                    Some(colon) if matches!(code.text(colon - 1), "+" | "-") => colon - 1,
                    Some(_) => continue,
                };
                if self.syntax.names(open..end).any(|name| body.is_signal(name)) {
                    self.indexes.insert(open, Index::Sized(end));
                }
            }
        }
    }

    /// Where the names stand that the `left` side of an assignment writes.
    fn targets(&self, left: Span) -> Vec<usize> {
        let code = &self.syntax.code;
        let next = |&at: &usize| Some(if code.text(at) == "[" { code.after(at) } else { at + 1 });
        let outside = std::iter::successors(Some(left.start), next).take_while(|&at| at < left.end);
        outside.filter(|&at| self.syntax.names(at..at + 1).next().is_some()).collect()
    }

    /// Whether a statement that is no assignment declares variables.
    fn is_declaration(&self, statement: &Span) -> bool {
        let code = &self.syntax.code;
        let types = ["reg", "logic", "bit", "integer", "int", "byte", "shortint", "longint"];
        types.contains(&code.text(statement.start))
            || code.kind(statement.start + 1) == Some(Kind::Word)
                && code.text(statement.start) != "disable"
    }

    /// Where the names stand that `process` sets with `=`, or may set in some other way.
    fn written(&self, body: &Body, process: &Process) -> Vec<usize> {
        let code = &self.syntax.code;
        let is_inside = |span: &Span| process.span.contains(&span.start);
        let blocking = body.assignments.iter().filter(|it| it.operator == Operator::Blocking);
        let own = blocking.filter(|write| is_inside(&write.left));
        let mut written: Vec<_> = own.flat_map(|write| self.targets(write.left.clone())).collect();
        let loops = body.loops.iter().filter(|found| is_inside(&found.span));
        let counters = loops.filter(|found| found.counter == Some(code.text(found.span.start + 2)));
        written.extend(counters.map(|found| found.span.start + 2));
        for statement in body.opaque.iter().filter(|it| is_inside(it) && !self.is_declaration(it)) {
            let names = self.targets(statement.clone()).into_iter();
            let may_be_output = |&at: &usize| {
                let name = code.text(at);
                body.declarations.get(name).is_some_and(|it| it.variable && !it.input)
                    && body.writes(name).all(|write| is_inside(&write.left))
            };
            match code.text(statement.start + 1) {
                "(" => written.extend(names.filter(may_be_output)),
                ";" => {}
                _ => written.extend(names.take(1).filter(|&at| code.text(at) != "disable")),
            }
        }
        written
    }

    /// The names that `process` mentions other than as the target of an assignment.
    fn read(&self, body: &Body, process: &Process) -> HashSet<&'a str> {
        let own = body.assignments.iter().filter(|write| process.span.contains(&write.left.start));
        let targets: HashSet<_> = own.flat_map(|write| self.targets(write.left.clone())).collect();
        let others = (process.start..process.span.end).filter(|at| !targets.contains(at));
        others.flat_map(|at| self.syntax.names(at..at + 1)).collect()
    }

    /// Yosys chooses a value for each `x` on the way into a latch, but does not look behind a gate.
    fn shield_latches(&mut self, body: &Body, process: &Process) {
        let read = self.read(body, process);
        for write in body.assignments.iter().filter(|it| process.span.contains(&it.left.start)) {
            let is_forgotten = write.operator == Operator::Blocking
                && write.targets.iter().all(|name| read.contains(name));
            if !is_forgotten {
                self.add(write.value.start - 1, "(");
                self.add(write.value.end - 1, ") ^ cosim$zero");
            }
        }
    }

    /// A block that reads a variable before it sets it gets the value from its last run, but Yosys
    /// takes the new one. So each such variable starts the block with a doubtful value.
    fn forget_old_values(&mut self, body: &Body, process: &Process) -> Result<()> {
        let code = &self.syntax.code;
        let is_inside = |at: &usize| (process.start..process.span.end).contains(at);
        let declarations: Vec<_> = body
            .opaque
            .iter()
            .filter(|it| is_inside(&it.start) && self.is_declaration(it))
            .collect();
        let read = self.read(body, process);
        let mut statements = BTreeSet::new();
        for at in self.written(body, process) {
            let name = code.text(at);
            if !read.contains(name) {
                continue;
            }
            let declares = |it: &&&Span| {
                it.start < at && self.syntax.names((**it).clone()).any(|own| own == name)
            };
            let mut after =
                declarations.iter().rfind(declares).map_or(process.start - 1, |it| it.end);
            while let Some(next) = declarations.iter().find(|it| it.start == after + 1) {
                after = next.end;
            }
            // A loop's own variable, as in `for (int i = 0; ...)`, has no earlier value.
            if after >= process.start || body.declarations.contains_key(name) {
                statements.insert((after, self.forgetting(body, at)?));
            }
        }
        if !statements.is_empty() {
            self.add(process.start - 1, "begin");
            statements.iter().for_each(|(after, text)| self.add(*after, text));
            self.add(process.span.end - 1, "end");
        }
        Ok(())
    }

    /// A statement that makes doubtful all that the target at `at` may stand for.
    fn forgetting(&self, body: &Body, at: usize) -> Result<String> {
        let code = &self.syntax.code;
        let name = code.text(at);
        let is_constant = |name| body.declarations.get(name).is_some_and(|it| it.constant);
        let is_fixed = |&open: &usize| self.syntax.names(open..code.after(open)).all(is_constant);
        let fixed: Vec<_> = self.brackets(at).into_iter().take_while(is_fixed).collect();
        let end = fixed.last().map_or(at + 1, |&open| code.after(open));
        let mut statement = format!("{} ", code.spelled(at..end));
        let mut loops = String::new();
        if body.is_memory(name) {
            for (nth, [low, high]) in self.shape(body, name)?.iter().enumerate().skip(fixed.len()) {
                let index = format!("cosim${nth}");
                loops += &format!("for (integer {index} = {low}; {index} <= {high}; {index}++) ");
                statement += &format!("[{index}]");
            }
        }
        Ok(format!("{loops}{statement} = 1'sbx;"))
    }

    /// The changed text of `span`, on the same lines. It lies in `depth` indexes that are changed.
    fn text(&self, span: Span, depth: usize) -> Result<String> {
        let code = &self.syntax.code;
        let mut text = String::new();
        let mut at = span.start;
        while at < span.end {
            let token = &code.tokens[at];
            let lines = token.place.line - code.tokens[at.saturating_sub(1)].place.line;
            text.extend(std::iter::repeat_n('\n', lines as usize));
            text.extend((token.gap != Gap::None).then_some(' '));
            let mut next = at + 1;
            if token.is("(") && code.text(at + 1) == "*" && code.text(at + 2) != ")" {
                // Yosys obeys attributes, and a simulator does not.
                next = code.after(at);
                text.push(' ');
            } else if self.is_value[at] && has_digit(code, at, ['x', 'X']) {
                text += &token.text.replace(['x', 'X'], "z");
            } else if let Some(index) = self.indexes.get(&at) {
                next = if let Index::Sized(end) = index { *end } else { code.after(at) - 1 };
                text += &self.index(index, at + 1..next, depth)?;
            } else {
                text += &token.text;
                text.extend(token.text.starts_with('\\').then_some(' '));
            }
            text.extend(self.additions.get(&at).map(String::as_str));
            at = next;
        }
        Ok(text)
    }

    /// An opening bracket, and what stands for the index in `span`.
    fn index(&self, index: &Index, span: Span, depth: usize) -> Result<String> {
        if depth == MOST_NESTED {
            return Err(self.refusal("indexes that are nested so deeply"));
        }
        let written = self.text(span, depth + 1)?;
        let copy = written.replace('\n', " ");
        let is_negative = format!("({written}) < 1'sb0");
        Ok(match index {
            Index::Checked([low, high]) => format!(
                "[!({is_negative}) && {{{copy}}} >= {low} && {{{copy}}} <= {high} ? {{{copy}}} : cosim$x"
            ),
            Index::Sized(_) => format!("[$signed({{{is_negative}, {copy}}})"),
        })
    }
}
