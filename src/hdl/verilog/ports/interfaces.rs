//! Replaces each interface by its members. `bus.data` becomes `bus_data`, which is a port or a signal
//! of the module, and `bus.WIDTH` becomes its parameter `bus_WIDTH`. Then every simulator takes it.

use super::members::{Members, refusal};
use crate::Result;
use crate::hdl::verilog::lex::{self, Bracketed, Kind, Token};
use crate::hdl::verilog::rewrite::Edits;
use crate::hdl::verilog::syntax::{Body, Declarator, Instance, Span, Syntax};
use std::collections::HashMap;

/// A port whose type is an interface.
struct Port<'l, 'a> {
    name: &'a str,
    declarator: &'l Declarator,
    members: &'l Members<'l, 'a>,
    /// Those of its modport, each with its direction. With no modport, the module's use decides.
    signals: Vec<(&'l Declarator, Option<&'a str>)>,
}

struct Lowering<'l, 'a> {
    syntax: &'l Syntax<'a>,
    interfaces: HashMap<&'a str, Members<'l, 'a>>,
}

/// `tokens` with no interface, if `top` has one as a port.
pub fn lower(tokens: &[Token], top: &str) -> Result<Option<Vec<Token>>> {
    if !tokens.iter().any(|token| token.is("endinterface")) {
        return Ok(None);
    }
    let syntax = Syntax::new(tokens);
    let code = &syntax.code;
    let mut spans = Vec::new();
    for end in (0..tokens.len()).filter(|&at| code.text(at) == "endinterface") {
        spans
            .extend((0..end).rfind(|&at| code.text(at) == "interface").map(|start| start..end + 1));
    }
    let is_interface = |word: &str| spans.iter().any(|span| code.text(span.start + 1) == word);
    let ports = syntax.body(top).map_or(&[][..], Body::declarators_of_ports);
    if !ports.iter().any(|port| is_interface(code.text(port.head.start))) {
        return Ok(None);
    }
    let mut edits = Edits::default();
    let mut interfaces = HashMap::new();
    for span in spans {
        interfaces.insert(code.text(span.start + 1), Members::read(code, span.clone())?);
        edits.replace(span, "");
    }
    let lowering = Lowering { syntax: &syntax, interfaces };
    let mut open = Vec::new();
    for body in &syntax.bodies {
        let names = lowering.module(body, &mut edits)?;
        open.extend((!names.is_empty()).then_some((body.name, names)));
    }
    // A module comes before those that use it.
    let mut tokens = edits.apply(tokens);
    for (module, names) in open {
        tokens = with_directions(&tokens, module, &names)?;
    }
    Ok(Some(tokens))
}

impl<'l, 'a> Lowering<'l, 'a> {
    fn ports(&'l self, body: &'l Body<'a>) -> Result<Vec<Port<'l, 'a>>> {
        let code = &self.syntax.code;
        let mut ports = Vec::new();
        for declarator in body.declarators_of_ports() {
            let head = declarator.head.start;
            let Some(members) = self.interfaces.get(code.text(head)) else { continue };
            let modport =
                members.modports.get(code.text(head + 2)).filter(|_| declarator.head.len() == 3);
            if modport.is_none() && declarator.head.len() > 1 {
                return Err(refusal(code, head, "the interface has no such modport"));
            }
            let signals = members.signals.iter().filter_map(|signal| match modport {
                Some(directions) => Some((signal, Some(*directions.get(members.name(signal))?))),
                None => Some((signal, None)),
            });
            let name = code.text(declarator.name);
            ports.push(Port { name, declarator, members, signals: signals.collect() });
        }
        Ok(ports)
    }

    /// Gives the new ports whose direction is still open.
    fn module(&'l self, body: &'l Body<'a>, edits: &mut Edits) -> Result<Vec<String>> {
        let code = &self.syntax.code;
        let ports = self.ports(body)?;
        let mut owners: Vec<_> = ports.iter().map(|port| (port.name, port.members)).collect();
        let own =
            body.instances.iter().filter_map(|it| Some((it, self.interfaces.get(it.module)?)));
        owners.extend(own.map(|(instance, members)| (code.text(name_of(code, instance)), members)));
        let mut renamed = Vec::new();
        for (owner, members) in &owners {
            for member in &members.names {
                let name = format!("{owner}_{member}");
                renamed.extend(make_way(code, body, &name)?);
                let is_constant = members.constants.iter().any(|it| members.name(&it.0) == *member);
                for &at in body.mentions(owner) {
                    let dot = past_indexes(code, at + 1);
                    if code.text(dot) != "." || code.text(dot + 1) != *member {
                        continue;
                    } else if is_constant || dot == at + 1 {
                        renamed.push((at..dot + 2, name.clone()));
                    } else {
                        renamed.extend([(at..at + 1, name.clone()), (dot..dot + 2, String::new())]);
                    }
                }
            }
        }
        // An edit that holds one of these makes it itself, and this one is then dropped.
        renamed.iter().for_each(|(span, name)| edits.replace(span.clone(), name));
        let text = |span: Span| {
            let mut inner = Edits::default();
            for (own, name) in renamed.iter().filter(|(own, _)| span.contains(&own.start)) {
                inner.replace(own.start - span.start..own.end - span.start, name);
            }
            lex::spelled(&inner.apply(&code.tokens[span]))
        };
        for instance in &body.instances {
            match (self.interfaces.get(instance.module), self.syntax.body(instance.module)) {
                (Some(members), _) => declare(code, instance, members, &text, edits)?,
                (None, Some(child)) => self.connect(instance, child, &text, edits)?,
                (None, None) => {}
            }
        }
        header(code, body, &ports, edits)
    }

    /// Hands the signals and the parameters of each interface on to `child`.
    fn connect(
        &'l self,
        instance: &Instance,
        child: &'l Body<'a>,
        text: &dyn Fn(Span) -> String,
        edits: &mut Edits,
    ) -> Result<()> {
        let code = &self.syntax.code;
        let mut settings = Vec::new();
        for Port { name, members, signals, .. } in self.ports(child)? {
            let nth = child.ports.iter().position(|port| *port == name).unwrap_or_default();
            let called = |name| instance.connections.iter().find(|(own, _)| *own == Some(name));
            let by_place = instance.connections.get(nth).filter(|(own, _)| own.is_none());
            let connection = called(name).or(by_place).or(called("*"));
            let is_plain = |span: &Span| {
                let dot = past_indexes(code, span.start + 1);
                dot == span.end
                    || dot + 2 == span.end && members.modports.contains_key(code.text(dot + 1))
            };
            let Some((own, span)) = connection.filter(|(_, span)| is_plain(span)) else {
                return Err(refusal(
                    code,
                    instance.at,
                    &format!("`{name}` is given no plain interface"),
                ));
            };
            let actual = if *own == Some("*") { name } else { code.text(span.start) };
            let index = text(span.start + 1..past_indexes(code, span.start + 1));
            let pair = |member| format!(".{name}_{0}({actual}_{0})", members.name(member));
            let list =
                signals.iter().map(|(signal, _)| members.name(signal)).map(|member| match own {
                    Some(_) => format!(".{name}_{member}({actual}_{member}{index})"),
                    None => format!("{actual}_{member}{index}"),
                });
            let list = list.collect::<Vec<_>>().join(", ");
            match own {
                Some("*") => edits.after(span.end, format!(", {list}")),
                Some(_) if code.text(span.start - 1) == "." => {
                    edits.replace(span.start - 1..span.end, list)
                }
                Some(_) => edits.replace(span.start - 3..span.end + 1, list),
                None => edits.replace(span.clone(), list),
            }
            settings.extend(members.constants.iter().filter(|it| it.1).map(|it| pair(&it.0)));
        }
        let at = instance.at + 1;
        match (code.text(at), code.text(at + 2), settings.join(", ")) {
            _ if settings.is_empty() => {}
            _ if code.text(code.after(instance.list)) != ";" => {
                return Err(refusal(code, at, "each instance needs a statement of its own"));
            }
            ("#", ")", settings) => edits.after(at + 2, settings),
            ("#", ".", settings) => edits.after(at + 2, settings + ","),
            ("#", ..) => return Err(refusal(code, at, "these parameters have no names")),
            (.., settings) => edits.after(at, format!("#({settings})")),
        }
        Ok(())
    }
}

/// The edits that give another name to a signal of the module's own that is called `name`.
fn make_way(code: &Bracketed, body: &Body, name: &str) -> Result<Vec<(Span, String)>> {
    let Some(&first) = body.mentions(name).first() else { return Ok(Vec::new()) };
    let other = format!("{name}_local");
    let mut connections = body.instances.iter().flat_map(|instance| &instance.connections);
    let is_implicit = connections.any(|(own, span)| {
        matches!(*own, Some(own) if own == name || own == "*") && code.text(span.start - 1) == "."
    });
    if first < body.items || is_implicit || !body.mentions(&other).is_empty() {
        return Err(refusal(
            code,
            first,
            &format!("a member of an interface would be `{name}` too"),
        ));
    }
    Ok(body.mentions(name).iter().map(|&at| (at..at + 1, other.clone())).collect())
}

fn name_of(code: &Bracketed, instance: &Instance) -> usize {
    let words =
        code.level(instance.at..instance.list).filter(|&at| code.kind(at) == Some(Kind::Word));
    words.last().unwrap_or(instance.at)
}

/// The index after the `[...]` that start at `at`, if any do.
fn past_indexes(code: &Bracketed, mut at: usize) -> usize {
    while code.text(at) == "[" {
        at = code.after(at);
    }
    at
}

/// Puts the members in place of an `instance` of an interface.
fn declare(
    code: &Bracketed,
    instance: &Instance,
    members: &Members,
    text: &dyn Fn(Span) -> String,
    edits: &mut Edits,
) -> Result<()> {
    let name_at = name_of(code, instance);
    let owner = code.text(name_at);
    let dimensions = text(name_at + 1..instance.list);
    if !dimensions.is_empty() && members.ports > 0 {
        return Err(refusal(code, instance.at, "this is an array of interfaces that have ports"));
    }
    // By its name, or else by its place.
    let given = |list: usize, nth: usize, name: &str| {
        let parts = code.list(code.within(list));
        let is_named = |part: &&Span| code.text(part.start) == ".";
        let named = parts.iter().filter(is_named).find(|part| code.text(part.start + 1) == name);
        let takes_all = parts.iter().filter(is_named).any(|part| code.text(part.start + 1) == "*");
        let span = match named {
            Some(part) if part.len() > 2 => code.within(part.start + 2),
            None if !takes_all => parts.get(nth).filter(|part| !is_named(part))?.clone(),
            _ => return Some(name.to_owned()),
        };
        (!span.is_empty()).then(|| text(span))
    };
    let mut items = String::new();
    let mut places = 0..;
    for (constant, is_open) in &members.constants {
        let nth = (*is_open && code.text(instance.at + 1) == "#").then(|| places.next()).flatten();
        let value = nth.and_then(|nth| given(instance.at + 2, nth, members.name(constant)));
        items += &format!("localparam {}; ", members.constant(constant, owner, value));
    }
    for (nth, signal) in members.signals.iter().enumerate() {
        let declaration = members.signal(signal, owner, &dimensions);
        let is_bare = declaration.starts_with([' ', '[']) || declaration.starts_with("signed ");
        items += &format!("{} {declaration}; ", if is_bare { "wire" } else { "" });
        let name = members.name(signal);
        if let Some(value) = given(instance.list, nth, name).filter(|_| nth < members.ports) {
            items += &format!("assign {owner}_{name} = {value}; ");
        }
    }
    let start = if code.text(name_at - 1) == "," { name_at } else { instance.at };
    edits.replace(start..code.after(instance.list) + 1, items);
    Ok(())
}

/// Puts the members in place of `ports`. Gives those that are inputs only until more is known.
fn header(code: &Bracketed, body: &Body, ports: &[Port], edits: &mut Edits) -> Result<Vec<String>> {
    let mut constants = Vec::new();
    let mut open = Vec::new();
    for Port { name, declarator, members, signals } in ports {
        for (constant, is_open) in &members.constants {
            let keyword = if *is_open { "parameter" } else { "localparam" };
            constants.push(format!("{keyword} {}", members.constant(constant, name, None)));
        }
        let dimensions = code.spelled(declarator.name + 1..declarator.end);
        let mut list = Vec::new();
        for (signal, direction) in signals {
            list.push(format!(
                "{} {}",
                direction.unwrap_or("input"),
                members.signal(signal, name, &dimensions)
            ));
            open.extend(direction.is_none().then(|| format!("{name}_{}", members.name(signal))));
        }
        let start = if declarator.is_first() { declarator.head.start } else { declarator.name };
        edits.replace(start..declarator.end, list.join(", "));
    }
    if constants.is_empty() {
        return Ok(open);
    }
    let constants = constants.join(", ");
    let lists: Vec<_> =
        code.level(body.span.start..body.items).filter(|&at| code.text(at) == "(").collect();
    match lists[..] {
        [own, _] if code.within(own).is_empty() => edits.after(own + 1, constants),
        [own, _] => edits.after(code.within(own).end, format!(", {constants}")),
        [list] if !body.declarators.iter().any(|it| body.is_parameter(code, it)) => {
            edits.after(list, format!("#({constants})"))
        }
        _ => return Err(refusal(code, body.span.start, "its parameters must be in its header")),
    }
    Ok(open)
}

/// Makes an output of each of the inputs `names` that `module` drives.
fn with_directions(tokens: &[Token], module: &str, names: &[String]) -> Result<Vec<Token>> {
    let syntax = Syntax::new(tokens);
    let mut edits = Edits::default();
    let Some(body) = syntax.body(module) else { return Ok(tokens.into()) };
    for port in body.declarators_of_ports() {
        let name = syntax.code.text(port.name);
        if !names.iter().any(|own| own == name) {
            continue;
        }
        let connections = body.instances.iter().flat_map(|instance| syntax.connected(instance));
        let children: Vec<_> = connections
            .filter(|(_, span)| {
                syntax.names((*span).clone()).any(|own| own == name)
                    || syntax.code.text(span.start) == name
            })
            .map(|(port, _)| port.map(|(_, declared)| declared.output))
            .collect();
        let is_hidden = |at: &usize| body.opaque.iter().any(|span| span.contains(at));
        if body.writes(name).next().is_some() || children.contains(&Some(true)) {
            edits.replace(port.head.start..port.head.start + 1, "output");
        } else if children.contains(&None) || body.mentions(name).iter().any(is_hidden) {
            let cause =
                format!("the port needs a modport, which says whether `{name}` is an input");
            return Err(refusal(&syntax.code, port.name, &cause));
        }
    }
    Ok(edits.apply(tokens))
}
