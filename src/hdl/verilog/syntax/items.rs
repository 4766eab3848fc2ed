//! Reads the items of a module: declarations, processes, `assign` and instances.

use super::statements::Reader;
use super::{Assignment, Body, Declaration, Declarator, Instance, Operator, Span, is_name};
use crate::hdl::verilog::lex::{Bracketed, Kind};

pub const NETS: [&str; 9] =
    ["wire", "tri", "tri0", "tri1", "wand", "wor", "uwire", "supply0", "supply1"];
const PLAIN_VARIABLES: [&str; 4] = ["reg", "logic", "bit", "var"];
const SIGNED_VARIABLES: [&str; 4] = ["integer", "int", "longint", "shortint"];
pub const DIRECTIONS: [&str; 3] = ["input", "output", "inout"];
const CONSTANTS: [&str; 3] = ["parameter", "localparam", "genvar"];
const MOST_KEYWORDS: usize = 8;

pub fn read<'a>(code: &Bracketed<'a>, span: Span) -> Body<'a> {
    let body = Body { name: code.text(span.start + 1), span: span.clone(), ..Body::default() };
    let mut reader = Reader { code, body, path: Vec::new(), waits: false };
    let mut at = reader.header(span.start + 2);
    let mut depth = 0usize;
    let mut guarded = false;
    reader.body.items = at;
    while at < span.end - 1 {
        let word = code.text(at);
        let nested = depth > 0 || guarded;
        let end = reader.next_semicolon(at);
        let was_guarded =
            std::mem::replace(&mut guarded, matches!(word, "if" | "else" | "for" | ":"));
        let start = at;
        at = match word {
            "begin" | "case" => {
                depth += 1;
                if word == "case" { code.after(at + 1) } else { reader.past_label(at + 1) }
            }
            "end" | "endcase" => {
                depth = depth.saturating_sub(1);
                reader.past_label(at + 1)
            }
            "if" | "for" => code.after(at + 1),
            "always" | "always_ff" | "always_comb" | "always_latch" | "initial" | "final" => {
                reader.process(at, was_guarded)
            }
            "function" | "task" => reader.routine(at),
            "assign" => {
                reader.continuous(at + 1..end);
                end + 1
            }
            _ if [
                &NETS[..],
                &PLAIN_VARIABLES,
                &SIGNED_VARIABLES,
                &DIRECTIONS,
                &CONSTANTS,
                &["real", "time", "enum"],
            ]
            .iter()
            .any(|words| words.contains(&word)) =>
            {
                reader.declare(at..end, nested);
                end + 1
            }
            "generate" | "endgenerate" | "else" | "default" => at + 1,
            _ if code.kind(at) == Some(Kind::Word) && code.text(at + 1) != ":" => {
                if !reader.instances(at..end) && word != "typedef" {
                    reader.body.opaque.push(at..end);
                }
                end + 1
            }
            _ => code.after(at),
        };
        reader.body.outermost.extend((!nested).then_some(start..at));
    }
    let mut body = reader.body;
    for at in span.filter(|&at| is_name(code, at)) {
        body.mentions.entry(code.text(at)).or_default().push(at);
    }
    for (index, assignment) in body.assignments.iter().enumerate() {
        assignment.targets.iter().for_each(|name| body.writes.entry(name).or_default().push(index));
    }
    body.loops.sort_by_key(|found| found.span.start);
    body
}

impl<'a> Reader<'_, 'a> {
    /// Reads the parameters and ports after a module's name.
    fn header(&mut self, mut at: usize) -> usize {
        while self.code.text(at) == "import" {
            at = self.next_semicolon(at) + 1;
        }
        if self.code.text(at) == "#" {
            for name in self.declare(self.code.within(at + 1), false) {
                self.body.declarations.entry(name).or_default().constant = true;
            }
            at = self.code.after(at + 1);
        }
        if self.code.text(at) == "(" {
            self.body.ports = self.declare(self.code.within(at), false);
        }
        self.next_semicolon(at) + 1
    }

    /// Reads a list such as `output reg [7:0] a, b = 0`, and gives its names.
    fn declare(&mut self, span: Span, nested: bool) -> Vec<&'a str> {
        let code = self.code;
        let mut words = Vec::new();
        let mut names = Vec::new();
        for declarator in Declarator::all(code, span) {
            let at = declarator.name;
            let name = code.text(at);
            if declarator.is_first() && !declarator.head.is_empty() {
                // In `input a, logic b` the direction holds for both.
                let has_direction = declarator.keyword(code, &DIRECTIONS).is_some();
                words.retain(|word| !has_direction && DIRECTIONS.contains(word));
                let head = code.level(declarator.head.clone());
                let head = head.filter(|&at| code.kind(at) == Some(Kind::Word));
                words.extend(head.map(|at| code.text(at)).take(MOST_KEYWORDS));
                words.dedup();
            }
            let says = |list: &[&str]| words.iter().any(|word| list.contains(word));
            let known = [
                &NETS[..],
                &PLAIN_VARIABLES,
                &DIRECTIONS,
                &SIGNED_VARIABLES,
                &["signed", "unsigned"],
            ]
            .concat();
            let strange = words.iter().any(|word| !known.contains(word));
            let fresh = Declaration { unsigned: true, ..Declaration::default() };
            let declared = self.body.declarations.entry(name).or_insert(fresh);
            declared.at.push(at);
            declared.input |= says(&["input", "inout"]);
            declared.output |= says(&["output", "inout"]);
            declared.variable |= says(&PLAIN_VARIABLES) || says(&SIGNED_VARIABLES);
            declared.constant |= says(&CONSTANTS);
            declared.unsigned &= !strange && !says(&SIGNED_VARIABLES) && !says(&["signed"]);
            declared.special |= nested || strange;
            declared.dimensions.extend(declarator.dimensions.iter().cloned());
            if let Some(value) = declarator.value.clone().filter(|_| says(&NETS)) {
                self.push_continuous(at..at + 1, value);
            }
            self.body.declarators.push(declarator);
            names.push(name);
        }
        names
    }

    fn continuous(&mut self, mut span: Span) {
        if self.code.text(span.start) == "(" {
            span.start = self.code.after(span.start);
        }
        span.start = self.past_delay(span.start);
        for part in self.code.list(span) {
            if let Some(equals) =
                self.code.level(part.clone()).find(|&at| self.code.text(at) == "=")
            {
                self.push_continuous(part.start..equals, equals + 1..part.end);
            }
        }
    }

    fn push_continuous(&mut self, left: Span, value: Span) {
        let (targets, unusual) = self.targets(left.clone());
        let operator = Operator::Continuous;
        self.body.assignments.push(Assignment {
            operator,
            left,
            value,
            targets,
            process: None,
            path: Vec::new(),
            unusual,
        });
    }

    /// Reads `module #(...) a (...), b (...)`, if that is what `span` is. Gates have this form too.
    fn instances(&mut self, span: Span) -> bool {
        let code = self.code;
        let before = self.body.instances.len();
        for part in self.code.list(self.past_delay(span.start + 1).min(span.end)..span.end) {
            let Some(list) = self.code.level(part).last().filter(|&at| code.text(at) == "(") else {
                break;
            };
            let connection = |part: Span| match (code.text(part.start), code.text(part.start + 2)) {
                (".", "(") => (Some(code.text(part.start + 1)), self.code.within(part.start + 2)),
                (".", _) => (Some(code.text(part.start + 1)), part.start + 1..part.end),
                _ => (None, part),
            };
            let connections =
                self.code.list(self.code.within(list)).into_iter().map(connection).collect();
            self.body.instances.push(Instance {
                module: code.text(span.start),
                at: span.start,
                list,
                connections,
            });
        }
        self.body.instances.len() > before
    }
}
