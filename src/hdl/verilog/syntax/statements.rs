//! Reads processes, down to their assignments and the conditions around each.

use super::{Arm, Assignment, Body, Loop, Operator, Printing, Process, Span, Trigger, is_name};
use crate::hdl::verilog::lex::{Bracketed, Kind};

/// Deeper statements are not looked into, so that no input overflows the stack.
const MAX_DEPTH: usize = 200;

pub struct Reader<'c, 'a> {
    pub code: &'c Bracketed<'a>,
    pub body: Body<'a>,
    pub path: Vec<(usize, usize)>,
    /// The process so far has a delay, an event or a `fork` inside it.
    pub waits: bool,
}

impl<'a> Reader<'_, 'a> {
    fn last(&self) -> usize {
        self.body.span.end - 1
    }

    pub fn next_semicolon(&self, from: usize) -> usize {
        self.code
            .level(from..self.last())
            .find(|&at| self.code.text(at) == ";")
            .unwrap_or(self.last().max(from))
    }

    pub fn past_label(&self, at: usize) -> usize {
        if self.code.text(at) == ":" { at + 2 } else { at }
    }

    /// Steps over `#5`, `#1.5` or `#(...)`.
    pub fn past_delay(&self, at: usize) -> usize {
        match (self.code.text(at), self.code.text(at + 2)) {
            ("#", ".") if self.code.text(at + 1) != "(" => at + 4,
            ("#", _) => self.code.after(at + 1),
            _ => at,
        }
    }

    /// The names that the left side of an assignment writes, and whether one has a dot in it.
    pub fn targets(&self, left: Span) -> (Vec<&'a str>, bool) {
        let mut at = left.start;
        let mut names = Vec::new();
        let mut dotted = false;
        while at < left.end {
            names.extend((self.code.kind(at) == Some(Kind::Word)).then(|| self.code.text(at)));
            dotted |= self.code.text(at) == ".";
            at = if self.code.text(at) == "[" { self.code.after(at) } else { at + 1 };
        }
        (names, dotted)
    }

    /// Reads an `always` or `initial` block, which may be the whole arm of a `generate`.
    pub fn process(&mut self, at: usize, guarded: bool) -> usize {
        let code = self.code;
        let start = if code.text(at + 1) == "@" { code.after(at + 2) } else { at + 1 };
        let edges: Vec<_> =
            (at..start).filter(|&at| matches!(code.text(at), "posedge" | "negedge")).collect();
        let edges: Vec<_> = edges
            .into_iter()
            .filter_map(|edge| (edge + 1..start).find(|&at| is_name(code, at)))
            .collect();
        let trigger = match code.text(at) {
            "initial" | "final" => Trigger::Initial,
            _ if edges.is_empty() => Trigger::Level,
            _ => Trigger::Edge,
        };
        self.waits = false;
        let end = self.statement(start, 0);
        self.body.processes.push(Process {
            trigger,
            span: at..end,
            start,
            edges,
            plain: !self.waits && !guarded,
        });
        end
    }

    pub fn routine(&mut self, first: usize) -> usize {
        let start = self.next_semicolon(first) + 1;
        let closing = self.until(start, &["endfunction", "endtask"], 0);
        let end = self.past_label(closing + 1);
        let trigger = Trigger::Call;
        let edges = Vec::new();
        self.body.processes.push(Process { trigger, span: first..end, start, edges, plain: false });
        end
    }

    /// Reads statements up to one of the words that close them, and gives that word's index.
    fn until(&mut self, mut at: usize, closing: &[&str], depth: usize) -> usize {
        while at < self.last() && !closing.contains(&self.code.text(at)) {
            at = self.statement(at, depth + 1);
        }
        at
    }

    fn arm(&mut self, step: (usize, usize), test: Span, at: usize, depth: usize) -> usize {
        self.path.push(step);
        let end = self.statement(at, depth + 1);
        self.body.arms.push(Arm { path: self.path.clone(), test, span: at..end });
        self.path.pop();
        end
    }

    /// Reads the statement at `at`, and gives the index after it.
    fn statement(&mut self, at: usize, depth: usize) -> usize {
        let code = self.code;
        if depth > MAX_DEPTH || at >= self.last() {
            self.body.opaque.push(at..self.last());
            self.waits = true;
            return self.last().max(at + 1);
        }
        match code.text(at) {
            ";" => at + 1,
            "begin" | "fork" => {
                self.waits |= code.text(at) == "fork";
                let end = self.until(
                    self.past_label(at + 1),
                    &["end", "join", "join_any", "join_none"],
                    depth,
                );
                self.past_label(end + 1)
            }
            // An attribute, such as `(* full_case *)`.
            "(" if code.text(at + 1) == "*" => self.statement(code.after(at), depth + 1),
            "unique" | "unique0" | "priority" => self.statement(at + 1, depth + 1),
            "if" | "assert" | "assume" if code.text(at + 1) == "(" => self.branches(at, depth),
            "case" | "casez" | "casex" => self.cases(at, depth),
            "for" | "while" | "repeat" | "foreach" | "forever" | "do" => {
                let has_header = !matches!(code.text(at), "forever" | "do");
                let end = self.arm(
                    (at, 0),
                    at..at,
                    if has_header { code.after(at + 1) } else { at + 1 },
                    depth,
                );
                let end = if code.text(at) == "do" { self.next_semicolon(end) + 1 } else { end };
                self.body.loops.push(Loop { span: at..end, counter: self.counter(at) });
                end
            }
            "@" | "wait" | "#" => {
                self.waits = true;
                self.statement(self.past_delay(at).max(code.after(at + 1)), depth + 1)
            }
            _ if code.kind(at) == Some(Kind::Word) && code.text(at + 1) == ":" => {
                self.statement(at + 2, depth + 1)
            }
            _ => self.simple(at),
        }
    }

    /// A chain of `else if` counts as one construct, however long it is.
    fn branches(&mut self, first: usize, depth: usize) -> usize {
        let code = self.code;
        let mut at = first;
        for arm in 0.. {
            let then = code.after(at + 1);
            at = if code.text(then) == "else" {
                then
            } else {
                self.arm((first, arm), at + 2..then - 1, then, depth)
            };
            match (code.text(at), code.text(at + 1)) {
                ("else", "if") => at += 1,
                ("else", _) => return self.arm((first, arm + 1), at..at, at + 1, depth),
                _ => break,
            }
        }
        at
    }

    fn cases(&mut self, first: usize, depth: usize) -> usize {
        let code = self.code;
        let mut at = self.code.after(first + 1);
        while at < self.last() && code.text(at) != "endcase" {
            let colon = self.code.level(at..self.last()).find(|&at| code.text(at) == ":");
            let is_bare_default = code.text(at) == "default" && code.text(at + 1) != ":";
            let start = if is_bare_default { at } else { colon.unwrap_or(self.last()) } + 1;
            let labels = at..if code.text(at) == "default" { at } else { start - 1 };
            at = self.arm((first, at), labels, start, depth);
        }
        at + 1
    }

    /// The variable of `for (i = A; i < B; i = i + C)` and its like, where A, B and C are constants.
    fn counter(&self, at: usize) -> Option<&'a str> {
        let code = self.code;
        let header = at + 2..self.code.after(at + 1) - 1;
        let first =
            header.start + usize::from(matches!(code.text(header.start), "int" | "integer"));
        let name = Some(code.text(first))
            .filter(|_| code.text(at) == "for" && code.text(first + 1) == "=")?;
        let start_value = first + 2..self.next_semicolon(first);
        let is_fixed = |at| match code.kind(at) {
            Some(Kind::Word) if code.text(at) == name => !start_value.contains(&at),
            Some(Kind::Word) => !self.body.is_signal(code.text(at)) && code.text(at + 1) != "(",
            kind => kind != Some(Kind::Task) && code.text(at) != ".",
        };
        (first..header.end).all(is_fixed).then_some(name)
    }

    /// An assignment, a call, or something else that ends with `;`.
    fn simple(&mut self, start: usize) -> usize {
        let code = self.code;
        let end = self.next_semicolon(start);
        let is_part = |&at: &usize| match code.text(at) {
            "{" => at == start,
            "[" | "." => true,
            _ => code.kind(at) == Some(Kind::Word) && (at == start || code.text(at - 1) == "."),
        };
        let sign = self.code.level(start..end).find(|at| !is_part(at)).unwrap_or(end);
        let operator = match code.text(sign) {
            "=" => Operator::Blocking,
            "<=" => Operator::Nonblocking,
            _ => {
                let only_reads =
                    ["$display", "$write", "$strobe", "$monitor", "$fdisplay", "$fwrite", "$error"];
                self.body
                    .opaque
                    .extend((!only_reads.contains(&code.text(start))).then_some(start..end));
                if only_reads.contains(&code.text(start)) || code.text(start) == "$fatal" {
                    let process = self.body.processes.len();
                    let path = self.path.clone();
                    self.body.prints.push(Printing { span: start..end, process, path });
                }
                // What follows may not run, or the task may wait.
                self.waits |=
                    matches!(code.text(start), "disable" | "break" | "continue" | "return");
                return end + 1;
            }
        };
        let (targets, dotted) = self.targets(start..sign);
        let delayed = matches!(code.text(sign + 1), "#" | "@");
        self.waits |= delayed && operator == Operator::Blocking;
        self.body.assignments.push(Assignment {
            operator,
            left: start..sign,
            value: self.past_delay(sign + 1).min(end)..end,
            targets,
            process: Some(self.body.processes.len()),
            path: self.path.clone(),
            unusual: dotted || delayed,
        });
        end + 1
    }
}
