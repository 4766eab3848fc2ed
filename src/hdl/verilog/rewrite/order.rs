//! Names that are used before they are declared. Most tools take that, but Icarus 13 does not.

use super::Edits;
use super::declarations::move_ports_inside;
use crate::hdl::verilog::lex::{Bracketed, Kind};
use crate::hdl::verilog::syntax::{Body, Declarator, NETS, Operator, Span, Syntax};
use std::collections::{BTreeMap, HashMap, HashSet};

/// Turns `module m (input [W:0] a); parameter W = 7;` into `module m (a); input [W:0] a; ...`, so
/// that the parameter can go first.
pub fn declare_ports_inside(syntax: &Syntax, edits: &mut Edits) {
    let code = &syntax.code;
    let outer = syntax.outer_names();
    for body in &syntax.bodies {
        let is_late = |name: &str| {
            let declared = body.declarations.get(name).filter(|_| !outer.contains(name));
            declared.is_some_and(|declared| declared.constant && declared.at[0] >= body.items)
        };
        if body
            .declarators_of_ports()
            .iter()
            .filter(|it| it.is_first())
            .any(|it| syntax.names(it.range(code)).any(is_late))
        {
            move_ports_inside(code, body, edits);
        }
    }
}

/// An item that only declares.
struct Item {
    span: Span,
    declarators: Vec<Declarator>,
    /// Its values are continuous assignments, which stay where they are.
    is_net: bool,
}

/// Moves the declarations of a module to its start, each after those that it needs, if one of them
/// comes too late. Blocks, assignments and instances keep their order.
pub fn declare_first(syntax: &Syntax, edits: &mut Edits) {
    let code = &syntax.code;
    let outer = syntax.outer_names();
    let types = type_names(code);
    for body in &syntax.bodies {
        for (name, at) in implicit_nets(syntax, body, &outer) {
            if body.mentions(name)[0] < at {
                edits.before(body.items, format!("wire {name} ;"));
            }
        }
        let items: Vec<_> =
            body.outermost.iter().filter_map(|span| item(code, body, span, &types)).collect();
        let declarators = || items.iter().flat_map(|item| &item.declarators);
        let declaring: HashSet<_> = declarators().map(|it| it.name).collect();
        let is_used_early = |it: &&Declarator| {
            let mentions = body.mentions(code.text(it.name));
            let inside = &mentions[mentions.partition_point(|&at| at < body.items)..];
            inside.iter().take_while(|&&at| at < it.name).any(|at| !declaring.contains(at))
        };
        let late: Vec<_> = declarators().filter(is_used_early).collect();
        // Before its declaration, such a name might mean the one outside the module.
        let is_unsure = |it: &&Declarator| outer.contains(code.text(it.name));
        if !late.is_empty() && !late.iter().any(is_unsure) {
            // Icarus ignores attributes, and one may lose its item.
            let attributes = body.outermost.iter().filter(|span| code.text(span.start) == "(");
            attributes.for_each(|span| edits.replace(span.clone(), ""));
            sorted(syntax, &items).into_iter().for_each(|item| hoist(body, item, edits));
        }
    }
}

fn type_names<'a>(code: &Bracketed<'a>) -> HashSet<&'a str> {
    let name = |start: usize| {
        let rest = code.level(start + 1..code.tokens.len());
        let rest = rest.take_while(|&at| !matches!(code.text(at), ";" | "typedef"));
        rest.filter(|&at| code.kind(at) == Some(Kind::Word)).last().map(|at| code.text(at))
    };
    (0..code.tokens.len()).filter(|&at| code.text(at) == "typedef").filter_map(name).collect()
}

fn item(code: &Bracketed, body: &Body, span: &Span, types: &HashSet<&str>) -> Option<Item> {
    let word = code.text(span.start);
    let next = body.declarators.partition_point(|it| it.name < span.start);
    let declares = body.declarators.get(next).is_some_and(|it| span.contains(&it.name))
        || matches!(word, "typedef" | "import" | "struct" | "union" | "byte")
        || types.contains(word)
        || code.text(span.start + 1) == "::";
    if !declares || code.text(span.end - 1) != ";" {
        return None;
    }
    let mut declarators = Declarator::all(code, span.start..span.end - 1);
    declarators.retain(|_| word != "import");
    let is_net = declarators.first().is_some_and(|it| it.keyword(code, &NETS).is_some());
    // A delay or a strength belongs to the assignment, so such an item cannot be cut in two.
    let is_whole = |it: &Declarator| it.value.is_some() && it.keyword(code, &["#", "("]).is_some();
    let stays = is_net && declarators.iter().any(is_whole);
    (!stays).then(|| Item { span: span.clone(), declarators, is_net })
}

/// `items` in their own order, except that each follows those whose names it uses.
fn sorted<'i>(syntax: &Syntax, items: &'i [Item]) -> Vec<&'i Item> {
    let mut declaring = HashMap::new();
    for (index, item) in items.iter().enumerate() {
        for declarator in &item.declarators {
            declaring.entry(syntax.code.text(declarator.name)).or_insert(index);
        }
    }
    let needs = |item: &Item| match item.declarators.first() {
        Some(first) if item.is_net => first.head.clone(),
        _ => item.span.clone(),
    };
    let mut is_seen = vec![false; items.len()];
    let mut result = Vec::new();
    let mut pending: Vec<_> = (0..items.len()).rev().map(|index| (index, false)).collect();
    while let Some((index, is_ready)) = pending.pop() {
        let item = &items[index];
        if is_ready {
            result.push(item);
        } else if !std::mem::replace(&mut is_seen[index], true) {
            pending.push((index, true));
            let sizes = item.declarators.iter().flat_map(|it| it.dimensions.clone());
            let names = sizes.chain([needs(item)]).flat_map(|span| syntax.names(span));
            pending.extend(names.filter_map(|name| Some((*declaring.get(name)?, false))));
        }
    }
    result
}

fn hoist(body: &Body, item: &Item, edits: &mut Edits) {
    let mut start = item.span.start;
    let mut removed = start;
    for declarator in item.declarators.iter().filter(|_| item.is_net) {
        let Some(value) = &declarator.value else { continue };
        edits.copy_before(body.items, start..value.start - 1);
        start = value.end;
        edits.replace(removed..declarator.name, "assign");
        edits.replace(value.end..value.end + 1, ";");
        removed = value.end + 1;
    }
    edits.copy_before(body.items, start..item.span.end);
    if removed < item.span.end {
        edits.replace(removed..item.span.end, "");
    }
}

/// The nets that only an `assign` or a connection declares, each with the place where it does so.
fn implicit_nets<'a>(
    Syntax { code, .. }: &Syntax<'a>,
    body: &Body<'a>,
    outer: &HashSet<&str>,
) -> BTreeMap<&'a str, usize> {
    let assigned = body.assignments.iter().filter(|write| write.operator == Operator::Continuous);
    let connected = body.instances.iter().flat_map(|instance| &instance.connections);
    let spans = assigned.map(|write| &write.left).chain(connected.map(|(_, span)| span));
    let mut nets = BTreeMap::new();
    // A net in a `generate` block belongs to that block.
    for span in spans.filter(|span| span.len() == 1 && body.item_at(span.start).is_some()) {
        let first = nets.entry(code.text(span.start)).or_insert(span.start);
        *first = span.start.min(*first);
    }
    let may_declare = |&at: &usize| {
        let opening = body.item_at(at).map_or("", |item| code.text(item.start));
        matches!(opening, "typedef" | "enum")
            || matches!(code.text(at + 1), "(" | "." | "[")
            || body.process_at(at).is_none() && body.opaque.iter().any(|span| span.contains(&at))
    };
    nets.retain(|name, _| {
        !body.declarations.contains_key(name)
            && !outer.contains(name)
            && !body.mentions(name).is_empty()
            && !body.mentions(name).iter().any(may_declare)
    });
    nets
}

/// Verilator finds an implicit net by a name such as `decoder.is_load` only if it is declared.
pub fn declare_implicit_nets(syntax: &Syntax, edits: &mut Edits) {
    let outer = syntax.outer_names();
    for body in &syntax.bodies {
        let nets = implicit_nets(syntax, body, &outer).into_keys();
        nets.for_each(|name| edits.before(body.items, format!("wire {name} ;")));
    }
}
