//! The user's modules as data flow: what gives each signal its value, and under which conditions.

use crate::hdl::Signals;
use crate::hdl::verilog::expression::{Expression, Form};
use crate::hdl::verilog::syntax::{Body, Operator, Span, Syntax};
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

/// Stands between the subject of a `case` and one of its labels.
pub const MATCHES: &str = "==?";

pub struct Dataflow<'a> {
    pub syntax: Syntax<'a>,
    /// One for each of the syntax's bodies.
    pub modules: Vec<Module<'a>>,
    pub top: usize,
}

#[derive(Default)]
pub struct Module<'a> {
    pub conditions: Vec<Expression>,
    pub writes: Vec<Write>,
    /// The indexes of the writes to each name, in order.
    pub writers: HashMap<String, Vec<usize>>,
    pub prints: Vec<Print<'a>>,
    pub connections: Vec<Connection<'a>>,
    /// Each parameter, and each value of an `enum`, in order.
    pub constants: Vec<Constant<'a>>,
    /// The guards of each of the body's arms.
    pub arms: Vec<Vec<Guard>>,
    pub counters: HashSet<&'a str>,
}

/// The way into one arm of an `if` or a `case`: its own test holds, and that of no arm before it.
#[derive(Clone)]
pub struct Guard {
    /// The tests of all its arms, which share them. A test holds if one of its conditions does.
    pub tests: Arc<[Range<usize>]>,
    /// Which of them is its own. For `else` and `default` that is one past the last.
    pub own: usize,
}

impl Guard {
    /// The tests from the `first` on that decide it, each with whether it must hold.
    pub fn deciding(&self, first: usize) -> impl Iterator<Item = (Range<usize>, bool)> {
        let end = self.tests.len().min(self.own + 1);
        (first..end).map(|nth| (self.tests[nth].clone(), nth == self.own))
    }
}

pub struct Write {
    /// Which of the body's assignments it is, or is a part of.
    pub assignment: usize,
    /// The lowest bits come last.
    pub targets: Vec<Expression>,
    pub value: Expression,
    pub guards: Vec<Guard>,
    pub process: Option<usize>,
    /// It is a `=` that reads its own target.
    pub builds_on_itself: bool,
    pub is_blocking: bool,
}

pub struct Print<'a> {
    pub at: usize,
    pub format: &'a str,
    pub arguments: Vec<Expression>,
    pub guards: Vec<Guard>,
    pub process: usize,
}

pub struct Connection<'a> {
    pub instance: usize,
    /// None for a terminal of a gate.
    pub port: Option<&'a str>,
    pub is_output: bool,
    pub expression: Expression,
}

pub struct Constant<'a> {
    pub name: &'a str,
    pub at: usize,
    /// With none, it is one more than the constant before it, or else 0 if it `is_first`.
    pub value: Option<Expression>,
    pub is_first: bool,
    pub can_be_set: bool,
}

/// The signal that `a`, `a[i]` or `a[i][j:k]` is of.
pub fn base_name(expression: &Expression) -> Option<&str> {
    if let Form::Select(base, ..) = &expression.form { base_name(base) } else { expression.name() }
}

/// The parts of `{a, {b, c}}`.
pub fn pieces(expression: &Expression) -> Vec<&Expression> {
    match &expression.form {
        Form::Concatenation(None, parts) => parts.iter().flat_map(pieces).collect(),
        _ => vec![expression],
    }
}

impl Module<'_> {
    /// Whether what stands behind `guards` surely runs in `view`.
    pub fn runs(&self, guards: &[Guard], view: &dyn Signals) -> bool {
        let holds = |test: usize| self.conditions[test].holds(view) == Some(true);
        // Of the many arms of a `case`, most fail their own test.
        let mut tests =
            guards.iter().flat_map(|guard| guard.deciding(guard.own).chain(guard.deciding(0)));
        tests.all(|(mut test, wanted)| test.any(holds) == wanted)
    }
}

impl<'a> Dataflow<'a> {
    pub fn new(syntax: Syntax<'a>, top: &str) -> Option<Self> {
        let top = syntax.bodies.iter().position(|body| body.name == top)?;
        let modules = syntax
            .bodies
            .iter()
            .map(|body| Builder { syntax: &syntax, body, module: Module::default() }.build())
            .collect();
        Some(Self { syntax, modules, top })
    }

    pub fn text(&self, at: usize) -> &'a str {
        self.syntax.code.text(at)
    }

    pub fn spelled(&self, span: &Span) -> String {
        self.syntax.code.spelled(span.clone())
    }

    /// The brackets that give the name declared `at` its width, or else the place for them.
    pub fn range_of(&self, at: usize) -> Span {
        let code = &self.syntax.code;
        let mut declarators = self.syntax.bodies.iter().filter_map(|body| body.declarator_at(at));
        let range = declarators.next().map_or(at..at, |declarator| declarator.range(code));
        range.start..if range.is_empty() { range.start } else { code.after(range.start) }
    }

    /// The two bounds in such brackets.
    pub fn bounds(&self, range: &Span) -> Option<[Expression; 2]> {
        let code = &self.syntax.code;
        let colon = code
            .inside(range.start)
            .filter(|&at| !range.is_empty() && code.text(at) == ":")
            .last()?;
        Some([
            Expression::parse(code, range.start + 1..colon)?,
            Expression::parse(code, colon + 1..range.end - 1)?,
        ])
    }
}

struct Builder<'s, 'a> {
    syntax: &'s Syntax<'a>,
    body: &'s Body<'a>,
    module: Module<'a>,
}

impl<'a> Builder<'_, 'a> {
    /// What is not understood becomes a call of an unknown function on all that it names.
    fn expression(&self, span: Span) -> Expression {
        Expression::parse(&self.syntax.code, span.clone()).unwrap_or_else(|| {
            let named = span.clone().filter_map(|at| {
                Some(Expression {
                    form: Form::Name(self.syntax.names(at..at + 1).next()?.into()),
                    span: at..at + 1,
                })
            });
            Expression { form: Form::Call(String::new(), named.collect()), span }
        })
    }

    /// The parts of `span` between its commas.
    fn list(&self, span: Span) -> Vec<Span> {
        let code = &self.syntax.code;
        let level = std::iter::successors(Some(span.start), |&at| Some(code.after(at)))
            .take_while(|&at| at < span.end);
        let ends: Vec<_> = level.filter(|&at| code.text(at) == ",").chain([span.end]).collect();
        let starts = [span.start].into_iter().chain(ends.iter().map(|end| end + 1));
        starts.zip(&ends).map(|(start, &end)| start..end).filter(|part| !part.is_empty()).collect()
    }

    fn build(mut self) -> Module<'a> {
        let own = self.arm_guards();
        let guards = |path: &[(usize, usize)]| {
            path.iter().filter_map(|step| own.get(step).cloned()).collect::<Vec<_>>()
        };
        let code = &self.syntax.code;
        let body = self.body;
        self.module.arms = body.arms.iter().map(|arm| guards(&arm.path)).collect();
        for (index, assignment) in body.assignments.iter().enumerate() {
            let left = self.expression(assignment.left.clone());
            let value = self.expression(assignment.value.clone());
            let targets = pieces(&left);
            let values = pieces(&value);
            let is_paired = targets.len() > 1
                && targets.len() == values.len()
                && targets.iter().chain(&values).all(|part| part.name().is_some());
            let pairs: Vec<_> = if is_paired {
                targets.chunks(1).zip(values).collect()
            } else {
                vec![(&targets[..], &value)]
            };
            for (targets, value) in pairs {
                let names: Vec<_> = targets.iter().filter_map(|target| base_name(target)).collect();
                names.iter().for_each(|name| {
                    self.module
                        .writers
                        .entry(name.to_string())
                        .or_default()
                        .push(self.module.writes.len())
                });
                let is_blocking = assignment.operator == Operator::Blocking;
                self.module.writes.push(Write {
                    assignment: index,
                    targets: targets.iter().map(|&target| target.clone()).collect(),
                    builds_on_itself: is_blocking
                        && value.names().any(|name| names.contains(&name)),
                    value: value.clone(),
                    guards: guards(&assignment.path),
                    process: assignment.process,
                    is_blocking,
                });
            }
        }
        for print in &body.prints {
            let arguments = self.list(print.span.start + 2..print.span.end.saturating_sub(1));
            let format = arguments
                .iter()
                .map(|span| code.text(span.start))
                .find(|text| text.starts_with('"'))
                .unwrap_or_default();
            let arguments = arguments.into_iter().map(|span| self.expression(span)).collect();
            self.module.prints.push(Print {
                at: print.span.start,
                format,
                arguments,
                guards: guards(&print.path),
                process: print.process,
            });
        }
        for (index, instance) in body.instances.iter().enumerate() {
            let is_gate = self.syntax.body(instance.module).is_none();
            for (nth, (port, span)) in self
                .syntax
                .connected(instance)
                .enumerate()
                .filter(|(_, (_, span))| !span.is_empty())
            {
                let is_output = port.map_or(is_gate && nth == 0, |(_, declared)| declared.output);
                let expression = self.expression(span.clone());
                self.module.connections.push(Connection {
                    instance: index,
                    port: port.map(|port| port.0),
                    is_output,
                    expression,
                });
            }
        }
        self.constants();
        let loops = body.loops.iter().filter(|found| code.text(found.span.start) == "for");
        self.module.counters = loops
            .filter_map(|found| {
                (found.span.start + 2..found.span.end)
                    .find(|&at| code.text(at + 1) == "=")
                    .map(|at| code.text(at))
            })
            .collect();
        self.module
    }

    /// The guard of each arm, by its construct and its number there.
    fn arm_guards(&mut self) -> HashMap<(usize, usize), Guard> {
        let code = &self.syntax.code;
        let mut tests = HashMap::<usize, Vec<(usize, Range<usize>)>>::new();
        for arm in &self.body.arms {
            let Some(&(construct, number)) = arm.path.last() else { continue };
            let subject = code
                .text(construct)
                .starts_with("case")
                .then(|| self.expression(construct + 1..code.after(construct + 1)));
            let first = self.module.conditions.len();
            for span in self.list(arm.test.clone()) {
                let test = self.expression(span.clone());
                let compared = subject
                    .clone()
                    .map(|subject| Form::Binary(MATCHES, [subject, test.clone()].into()));
                self.module
                    .conditions
                    .push(compared.map_or(test, |form| Expression { form, span }));
            }
            tests.entry(construct).or_default().push((number, first..self.module.conditions.len()));
        }
        let mut guards = HashMap::new();
        for (construct, mut arms) in tests {
            arms.sort_by_key(|(number, test)| (test.is_empty(), *number));
            let tests = arms.iter().map(|(_, test)| test.clone());
            let tests: Arc<[_]> = tests.filter(|test| !test.is_empty()).collect();
            for (nth, (number, _)) in arms.iter().enumerate() {
                let guard = Guard { tests: tests.clone(), own: nth.min(tests.len()) };
                guards.insert((construct, *number), guard);
            }
        }
        guards
    }

    fn constants(&mut self) {
        let code = &self.syntax.code;
        let body = self.body;
        let mut found = Vec::new();
        let value = |at: usize| {
            let is_end = |&at: &usize| matches!(code.text(at), "," | ";" | ")" | "}" | "");
            let end =
                std::iter::successors(Some(at + 2), |&at| Some(code.after(at))).find(is_end)?;
            (code.text(at + 1) == "=").then(|| self.expression(at + 2..end))
        };
        for (name, declared) in body.declarations.iter().filter(|(_, declared)| declared.constant) {
            let Some(&at) = declared.at.first() else { continue };
            let keyword = (0..at)
                .rev()
                .map(|at| code.text(at))
                .find(|word| matches!(*word, "parameter" | "localparam" | "genvar" | "#"));
            found.extend(value(at).map(|value| Constant {
                name,
                at,
                value: Some(value),
                is_first: false,
                can_be_set: keyword != Some("localparam"),
            }));
        }
        for start in body.span.clone().filter(|&at| code.text(at) == "enum") {
            let Some(open) = (start..body.span.end).find(|&at| code.text(at) == "{") else {
                continue;
            };
            let members =
                self.list(open + 1..code.after(open) - 1).into_iter().map(|span| span.start);
            found.extend(members.map(|at| Constant {
                name: code.text(at),
                at,
                value: value(at),
                is_first: at == open + 1,
                can_be_set: false,
            }));
        }
        found.sort_by_key(|constant| constant.at);
        self.module.constants = found;
    }
}
