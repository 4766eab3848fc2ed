//! Declarations that the standard forbids and some tools take, or that one simulator misreads.

use super::{Edits, drivers, repeatable};
use crate::hdl::verilog::lex::Bracketed;
use crate::hdl::verilog::lex::Kind;
use crate::hdl::verilog::syntax::{Body, DIRECTIONS, Declarator, Syntax};
use std::collections::HashMap;

/// A head that has no more than `output reg signed [7:0]` has. A part that it lacks is empty.
struct Head<'a> {
    direction: &'a str,
    kind: &'a str,
    sign: &'a str,
    range: String,
}

impl<'a> Head<'a> {
    fn of(code: &Bracketed<'a>, declarator: &Declarator) -> Option<Self> {
        let mut at = declarator.head.start;
        let mut take = |words: &[&str]| {
            let word = Some(code.text(at)).filter(|word| words.contains(word));
            at += usize::from(word.is_some());
            word.unwrap_or_default()
        };
        let direction = take(&DIRECTIONS);
        let kind = take(&["wire", "reg", "logic"]);
        let sign = take(&["signed"]);
        let range = at..declarator.head.end.max(at);
        (range.is_empty() || code.text(at) == "[").then_some(())?;
        Some(Self { direction, kind, sign, range: repeatable(code, range)? })
    }

    fn text(&self) -> String {
        format!("{} {} {} {}", self.direction, self.kind, self.sign, self.range)
    }
}

/// Gives the names at the keys of `heads` those heads, or removes them if that is `None`. The other
/// names of their lists keep their own. Nothing is changed if a head is too long to repeat.
fn redeclare(
    code: &Bracketed,
    body: &Body,
    heads: &HashMap<usize, Option<String>>,
    edits: &mut Edits,
) -> Option<()> {
    let lists = body.declarators.chunk_by(|first, second| first.head == second.head);
    let changed = lists.filter(|list| list.iter().any(|it| heads.contains_key(&it.name)));
    let changed = changed.map(|list| Some((list, repeatable(code, list[0].head.clone())?)));
    for (list, shared) in changed.collect::<Option<Vec<_>>>()? {
        for declarator @ &Declarator { name, end, .. } in list {
            let start = if declarator.is_first() { declarator.head.start } else { name };
            let Some(head) = heads.get(&name).map_or(Some(&shared), Option::as_ref) else {
                edits.replace(start..end + 1, "");
                continue;
            };
            edits.replace(start..name, head);
            if name >= body.items {
                edits.replace(end..end + 1, ";");
            }
        }
    }
    Some(())
}

/// Makes one declaration of a port that has two which the standard does not let it have, such as
/// `output y` in the list of ports and then `reg y`.
pub fn merge_ports(Syntax { code, bodies }: &Syntax, edits: &mut Edits) {
    for body in bodies {
        let heads = body.ports.iter().filter_map(|port| merged(code, body, port));
        redeclare(code, body, &heads.flatten().collect(), edits);
    }
}

/// Turns `module m (output [W-1:0] y); reg [7:0] y;` into `module m (y); output [W-1:0] y; ...`.
/// There the standard allows both declarations, and the simulators compare their ranges.
pub fn allow_second_ranges(syntax: &Syntax, edits: &mut Edits) {
    let code = &syntax.code;
    for body in &syntax.bodies {
        let has_second_range = |port: &Declarator| {
            let name = code.text(port.name);
            let has_parameter = |it: &Declarator| syntax.names(it.range(code)).next().is_some();
            body.declarators_of(name).nth(1).is_some_and(|second| {
                !port.head.is_empty()
                    && !body.declarations[name].special
                    && (has_parameter(port) || has_parameter(second))
            })
        };
        if body.declarators_of_ports().iter().any(has_second_range) {
            move_ports_inside(code, body, edits);
        }
    }
}

/// Leaves only the names in the list of ports, and makes items of their declarations.
pub fn move_ports_inside(code: &Bracketed, body: &Body, edits: &mut Edits) {
    let ports = body.declarators_of_ports();
    if ports.iter().all(|port| DIRECTIONS.contains(&code.text(port.head.start))) {
        edits.replace(ports[0].head.start..ports[ports.len() - 1].end, body.ports.join(" , "));
        for list in ports.chunk_by(|first, second| first.head == second.head) {
            edits.copy_before(body.items, list[0].head.start..list[list.len() - 1].end);
            edits.before(body.items, ";");
        }
    }
}

/// The new heads of both declarations, if they say nothing different.
fn merged(code: &Bracketed, body: &Body, port: &str) -> Option<[(usize, Option<String>); 2]> {
    let [first, second] = body.declarators_of(port).take(3).collect::<Vec<_>>()[..] else {
        return None;
    };
    let old = Head::of(code, first)?;
    let new = Head::of(code, second)?;
    let agree = |old: &str, new: &str| old.is_empty() || new.is_empty() || old == new;
    let has_same_range = old.range.replace(' ', "") == new.range.replace(' ', "");
    let is_allowed = first.name >= body.items
        && old.kind.is_empty()
        && new.direction.is_empty()
        && has_same_range;
    let declared = &body.declarations[port];
    if is_allowed
        || old.direction.is_empty()
        || !agree(old.direction, new.direction)
        || !agree(old.kind, new.kind)
        || !has_same_range && !new.range.is_empty()
        || first.value.is_some() && second.value.is_some()
        || second.name < body.items
        || declared.special
        || !declared.dimensions.is_empty()
    {
        return None;
    }
    let kind = old.kind.max(new.kind);
    let head = Head { kind, sign: old.sign.max(new.sign), ..old };
    let rest = second.value.as_ref().map(|_| if declared.variable { "initial" } else { "assign" });
    Some([(first.name, Some(head.text())), (second.name, rest.map(String::from))])
}

/// Declares a wire that a block assigns to as a `reg`, unless something else drives it too.
pub fn declare_assigned_wires(syntax: &Syntax, edits: &mut Edits) {
    for body in &syntax.bodies {
        let drivers = drivers(syntax, body);
        let assigned = body.declarations.iter().filter(|(name, declared)| {
            let is_wire =
                !(declared.variable || declared.constant || declared.special || declared.input);
            is_wire
                && !drivers.contains_key(**name)
                && body.writes(name).any(|write| write.process.is_some())
        });
        let heads = assigned.filter_map(|(name, _)| {
            let declarator = body.declarators_of(name).last()?;
            let head = Head { kind: "reg", ..Head::of(&syntax.code, declarator)? };
            Some((declarator.name, Some(head.text())))
        });
        redeclare(&syntax.code, body, &heads.collect(), edits);
    }
}

/// Gives each port of `output reg a = 0, b = 0` its own keywords, or Icarus 11 forgets them.
pub fn separate_initialised_ports(Syntax { code, bodies }: &Syntax, edits: &mut Edits) {
    for body in bodies {
        let ports = body.declarators.iter().filter(|it| it.name < body.items && it.value.is_some());
        let ports = ports.filter(|it| it.keyword(code, &["output"]).is_some());
        let heads =
            ports.filter_map(|it| Some((it.name, Some(repeatable(code, it.head.clone())?))));
        redeclare(code, body, &heads.collect(), edits);
    }
}

/// Moves the value of `input enable = 1` to each instance that leaves that port out. Older
/// simulators refuse it in the declaration.
pub fn connect_default_inputs(Syntax { code, bodies }: &Syntax, edits: &mut Edits) {
    for body in bodies {
        for port in body.declarators_of_ports() {
            let name = code.text(port.name);
            let Some(value) = port.value.clone().filter(|_| code.text(port.head.start) == "input")
            else {
                continue;
            };
            let instances = bodies.iter().flat_map(|user| &user.instances);
            let leaves_out = instances.filter(|instance| {
                instance.module == body.name
                    && instance.connections.iter().all(|(own, _)| *own != Some(name))
            });
            let leaves_out: Vec<_> = leaves_out.collect();
            let is_named = |(own, _): &(Option<&str>, _)| own.is_some_and(|own| own != "*");
            let is_number = value.clone().all(|at| {
                code.kind(at) == Some(Kind::Number) || code.tokens[at - 1].is_bare_base()
            });
            if leaves_out.iter().all(|it| is_number && it.connections.iter().all(is_named)) {
                let connection = format!(".{name}({}),", code.spelled(value.clone()));
                leaves_out.iter().for_each(|instance| edits.after(instance.list + 1, &connection));
                edits.replace(value.start - 1..value.end, "");
            }
        }
    }
}
