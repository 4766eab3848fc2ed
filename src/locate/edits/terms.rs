//! Edits that add what was forgotten: a term of a condition, or an arm of a choice.
//!
//! There are thousands for each expression, so they are judged by masks, with a bit for each moment.

use super::expressions::{bracketed, effect};
use super::{Edit, Patch, Piece};
use crate::hdl::verilog::expression::{Expression, Form};
use crate::hdl::verilog::syntax::Span;
use crate::locate::dataflow::{MATCHES, base_name, pieces};
use crate::locate::evidence::{Evidence, Unit, Values};
use crate::locate::trace::View;
use std::collections::HashSet;

/// So many terms, values and pairs of signals are tried for one expression.
const MOST: usize = 70;
/// A signal that nothing reads is likely the one that was forgotten.
const UNREAD_ODDS: f64 = 8.0;
/// So is one that the same statement names, or that the module takes elsewhere on a like condition.
const FAMILIAR_ODDS: f64 = 5.0;
const USUAL_ODDS: f64 = 20.0;

/// What a module has that an edit may use.
#[derive(Default)]
pub struct Replacements<'m> {
    /// Each signal and constant, and whether anything reads it.
    names: Vec<(&'m str, bool)>,
    /// Its comparisons, single bits and macros.
    tests: Vec<&'m Expression>,
    /// Each with its width.
    pub numbers: Vec<(u128, u32)>,
    pub macros: Vec<(Span, u32)>,
    /// Each signal that a `?` asks about, with a signal that it then takes.
    taken_with: HashSet<(&'m str, &'m str)>,
}

impl<'m> Replacements<'m> {
    pub fn of_all(evidence: &Evidence<'m>) -> Vec<Self> {
        let flow = evidence.flow;
        let tokens = evidence.flow.syntax.code.tokens;
        let mut all: Vec<Self> = Vec::new();
        let mut macros = Vec::new();
        let mut defined = HashSet::new();
        for (index, (module, body)) in flow.modules.iter().zip(&flow.syntax.bodies).enumerate() {
            let inputs =
                module.connections.iter().filter(|it| !it.is_output).map(|it| &it.expression);
            let indexes = module
                .writes
                .iter()
                .flat_map(|write| &write.targets)
                .flat_map(|target| target.operands().into_iter().skip(1));
            let read = module
                .writes
                .iter()
                .map(|write| &write.value)
                .chain(&module.conditions)
                .chain(inputs)
                .chain(indexes);
            let parts: Vec<_> = read
                .chain(module.prints.iter().flat_map(|print| &print.arguments))
                .flat_map(Expression::parts)
                .collect();
            let edges =
                body.processes.iter().flat_map(|process| &process.edges).map(|&at| flow.text(at));
            let used: HashSet<_> =
                parts.iter().filter_map(|part| part.name()).chain(edges).collect();
            let scope = evidence.traces[0].scopes.iter().find(|scope| scope.module == index);
            let is_clock = |name: &str| {
                body.processes
                    .iter()
                    .any(|process| process.edges.first().is_some_and(|&at| flow.text(at) == name))
            };
            let names = scope.iter().flat_map(|scope| scope.names.keys()).filter(|name| {
                !module.counters.contains(name.as_str()) && !name.contains('$') && !is_clock(name)
            });
            let is_read = |name: &str| {
                used.contains(name)
                    || body.declarations.get(name).is_some_and(|declared| declared.output)
            };
            let mut replacements = Self {
                names: names.map(|name| (name.as_str(), is_read(name))).collect(),
                ..Self::default()
            };
            replacements.names.sort_by_key(|&(name, is_read)| (is_read, name));
            let mut texts = HashSet::new();
            for part in parts {
                let is_macro = |at: usize| {
                    tokens[at].definition.is_some()
                        && tokens[at - 1].columns != tokens[at].columns
                        && tokens[part.span.end].columns != tokens[at].columns
                };
                let is_macro = is_macro(part.span.start)
                    && tokens[part.span.end - 1].columns == tokens[part.span.start].columns;
                match part.form {
                    Form::Number(number) => {
                        let width = number.width.unwrap_or(32);
                        replacements.numbers.extend(
                            number
                                .value
                                .map(|value| (value, width))
                                .filter(|it| !replacements.numbers.contains(it)),
                        );
                        macros.extend(
                            (is_macro
                                && defined.insert(tokens[part.span.start].definition.clone()))
                            .then(|| (part.span.clone(), width)),
                        );
                    }
                    Form::Binary("==" | "!=" | "<" | ">" | "<=" | ">=", _)
                    | Form::Select(_, _, None) => replacements
                        .tests
                        .extend(texts.insert(flow.spelled(&part.span)).then_some(part)),
                    Form::Binary(..) if is_macro => replacements
                        .tests
                        .extend(texts.insert(flow.spelled(&part.span)).then_some(part)),
                    Form::Choice(ref operands) => {
                        let taken = operands[1].name().into_iter();
                        replacements.taken_with.extend(taken.flat_map(|taken| {
                            operands[0].names().map(move |asked| (asked, taken))
                        }));
                    }
                    _ => {}
                }
            }
            all.push(replacements);
        }
        all.iter_mut().for_each(|replacements| replacements.macros.clone_from(&macros));
        all
    }

    /// The signals of this `width`, or else the `constants` of any, each with its odds.
    pub fn signals(&self, view: &View, width: u32, constants: bool) -> Vec<(&'m str, f64)> {
        let fits = |name: &str| {
            view.scope.names.get(name).is_some_and(|named| {
                !named.shape.is_memory
                    && named.is_constant == constants
                    && (constants || named.shape.width == width)
            })
        };
        self.names
            .iter()
            .filter(|(name, _)| fits(name))
            .take(MOST)
            .map(|&(name, is_read)| (name, if is_read { 1.0 } else { UNREAD_ODDS }))
            .collect()
    }
}

/// A condition that can be added, with the moments at which it holds.
struct Addition<'m> {
    pieces: Vec<Piece>,
    holds: u128,
    odds: f64,
    /// The signals that it compares, if it is made up.
    compared: Vec<&'m str>,
}

fn mask(bits: impl DoubleEndedIterator<Item = bool>) -> u128 {
    bits.rev().fold(0, |mask, bit| mask << 1 | u128::from(bit))
}

fn named(name: &str) -> Expression {
    Expression { form: Form::Name(name.into()), span: 0..0 }
}

pub fn edits<'m>(
    evidence: &Evidence<'m>,
    unit: &Unit<'m>,
    before: &Values,
    replacements: &Replacements<'m>,
) -> Vec<Edit> {
    let flow = evidence.flow;
    let expression = unit.expression;
    let first = &unit.moments[0].1;
    if matches!(expression.form, Form::Binary(MATCHES, _)) || before[0].is_none() {
        return Vec::new();
    }
    let views: Vec<_> =
        unit.moments.iter().map(|(trace, visit)| evidence.view(*trace, visit)).collect();
    // A signal must not come to depend on itself at once.
    let own: Vec<_> = flow.modules[unit.module]
        .writes
        .iter()
        .filter(|write| {
            first.moment.edge.is_none() && write.value.span.contains(&expression.span.start)
        })
        .flat_map(|write| write.targets.iter().flat_map(pieces).filter_map(base_name))
        .collect();
    let signals = |width| {
        replacements
            .signals(&views[0], width, false)
            .into_iter()
            .filter(|(name, _)| !own.contains(name))
            .collect::<Vec<_>>()
    };
    let truth = |test: &Expression| mask(views.iter().map(|view| test.holds(view) == Some(true)));
    let mut tests: Vec<_> = signals(1)
        .into_iter()
        .map(|(name, odds)| Addition {
            pieces: vec![name.into()],
            holds: truth(&named(name)),
            odds,
            compared: vec![name],
        })
        .collect();
    let borrowed = replacements
        .tests
        .iter()
        .filter(|test| test.type_of(&views[0]).is_some_and(|(width, _)| width == 1))
        .take(MOST);
    tests.extend(borrowed.map(|test| Addition {
        pieces: bracketed(flow, test),
        holds: truth(test),
        odds: 0.6,
        compared: Vec::new(),
    }));

    let mut edits = Vec::new();
    let span = &expression.span;
    let mut add = |pieces: &dyn Fn() -> Vec<Piece>,
                   changed: u128,
                   odds: f64,
                   new: &dyn Fn(usize) -> Option<u128>| {
        const LOWEST_SCORE: f64 = -9.0;
        let Some(score) =
            unit.fit(changed).map(|fit| fit + odds.ln()).filter(|&score| score > LOWEST_SCORE)
        else {
            return;
        };
        let values =
            (0..before.len()).map(|at| if changed >> at & 1 == 1 { new(at) } else { before[at] });
        edits.push(Edit {
            score,
            effect: Some(effect(unit, values)),
            ..Edit::new(Patch::new(span, pieces()), 1.0)
        });
    };
    let width = expression.type_of(&views[0]).map_or(0, |(width, _)| width);
    let share = 1.0 / (tests.len() as f64 + 1.0).sqrt();
    if first.width == 0 || width == 1 && first.width == 1 {
        let is_true = mask(before.iter().map(|&value| value == Some(1)));
        let flipped = |at: usize| before[at].map(|value| value ^ 1);
        let is_or = matches!(expression.form, Form::Binary("|" | "||", _));
        let [or, and] = if matches!(expression.form, Form::Binary("|" | "&", _) | Form::Name(_)) {
            [" | ", " & "]
        } else {
            [" || ", " && "]
        };
        // In a list, it is enough to add to the whole.
        let (opening, closing, odds) =
            if first.is_whole { ("", "", share) } else { ("(", ")", 0.4 * share) };
        for Addition { pieces, holds, odds: own, .. } in &tests {
            for (sign, holds, sign_odds) in [("", *holds, 1.0), ("!", !holds, 0.5)] {
                let joined = |symbol: &str, is_loose: bool| {
                    let old = if is_loose || matches!(expression.form, Form::Choice(_)) {
                        bracketed(flow, expression)
                    } else {
                        vec![span.into()]
                    };
                    [
                        vec![opening.into()],
                        old,
                        vec![symbol.into(), sign.into()],
                        pieces.clone(),
                        vec![closing.into()],
                    ]
                    .concat()
                };
                add(
                    &|| joined(or, false),
                    holds & !is_true,
                    odds * own * sign_odds * sign_odds,
                    &flipped,
                );
                add(&|| joined(and, is_or), !holds & is_true, odds * own * sign_odds, &flipped);
            }
        }
        return edits;
    }

    // A value that should have come from elsewhere, such as one that is forwarded.
    let narrow = replacements.names.iter().filter(|(name, _)| {
        views[0].scope.names.get(*name).is_some_and(|named| {
            !named.is_constant && !named.shape.is_memory && (3..=6).contains(&named.shape.width)
        })
    });
    let narrow: Vec<_> = narrow
        .take(MOST / 4)
        .map(|&(name, is_read)| {
            (name, is_read, views.iter().map(|view| named(name).value(view)).collect::<Values>())
        })
        .collect();
    let statement = flow.modules[unit.module]
        .writes
        .iter()
        .find(|write| write.value.span.contains(&span.start));
    let at_hand = |name: &str| {
        if statement.is_some_and(|write| write.value.names().any(|own| own == name)) {
            FAMILIAR_ODDS
        } else {
            1.0
        }
    };
    for (nth, (name, is_read, values)) in narrow.iter().enumerate() {
        let is_zero = mask(values.iter().map(|&value| value == Some(0)));
        let odds = if *is_read { 0.3 } else { UNREAD_ODDS };
        tests.push(Addition {
            pieces: vec![format!("{name} == 0").as_str().into()],
            holds: is_zero,
            odds: odds * at_hand(name),
            compared: vec![name],
        });
        for (other, _, theirs) in narrow[nth + 1..].iter().filter(|other| {
            views[0].scope.names[other.0].shape.width == views[0].scope.names[*name].shape.width
        }) {
            let holds =
                mask(values.iter().zip(theirs).map(|(own, theirs)| own.is_some() && own == theirs));
            tests.push(Addition {
                pieces: vec![format!("{name} == {other}").as_str().into()],
                holds,
                odds: odds * at_hand(name).max(at_hand(other)),
                compared: vec![name, other],
            });
            tests.push(Addition {
                pieces: vec![format!("{name} != 0 && {name} == {other}").as_str().into()],
                holds: holds & !is_zero,
                odds: 0.8 * odds * at_hand(name).max(at_hand(other)),
                compared: vec![name, other],
            });
        }
    }
    let sources =
        signals(first.width.max(width)).into_iter().map(|(name, odds)| (name, named(name), odds));
    let numbers = [("0", 2.0), ("1", 1.0), ("2", 0.5), ("3", 0.5)];
    let numbers = numbers.into_iter().take(if first.width <= 4 { numbers.len() } else { 1 });
    let numbers =
        numbers.filter_map(|(text, odds)| Some((text, Expression::from_text(text)?, odds)));
    let sources: Vec<_> = sources.chain(numbers).collect();
    let share = 1.0 / ((tests.len() * sources.len()) as f64 + 1.0).sqrt();
    for (name, source, odds) in &sources {
        let values = evidence.values(source, unit);
        let differs = mask(values.iter().zip(before).map(|(new, old)| new != old));
        for test in tests.iter().filter(|_| differs & unit.failing[0] != 0) {
            let arm = || {
                [test.pieces.clone(), vec![format!(" ? {name} : ").as_str().into(), span.into()]]
                    .concat()
            };
            let is_bare = first.is_whole || flow.text(span.start - 1) == ":";
            let pieces = || {
                if is_bare { arm() } else { [vec!["(".into()], arm(), vec![")".into()]].concat() }
            };
            let is_usual =
                test.compared.iter().any(|asked| replacements.taken_with.contains(&(asked, name)));
            let odds = odds * if is_usual { USUAL_ODDS } else { 1.0 };
            add(
                &pieces,
                test.holds & differs,
                share * odds * test.odds * if is_bare { 0.5 } else { 0.1 },
                &|at| values[at],
            );
        }
    }
    edits
}
