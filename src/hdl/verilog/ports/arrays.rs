//! A port that is an unpacked array becomes one vector, with element 0 in its lowest bits.

use crate::hdl::verilog::lex::Bracketed;
use crate::hdl::verilog::rewrite::Edits;
use crate::hdl::verilog::syntax::{Span, Syntax};

/// The array stays inside `top` under another name, and loops copy it from or to the port.
pub fn pack(syntax: &Syntax, top: &str, edits: &mut Edits) {
    let code = &syntax.code;
    let Some(body) = syntax.body(top) else { return };
    let mut follows_array = false;
    for port in body.declarators_of_ports() {
        let name = code.text(port.name);
        let is_array = !port.dimensions.is_empty()
            && port.keyword(code, &["input", "output"]) == Some(port.head.start);
        if !is_array {
            if std::mem::take(&mut follows_array) && !port.is_first() {
                edits.before(port.name, code.spelled(port.head.clone()));
            }
            continue;
        }
        follows_array = true;
        let inner = format!("{name}_array");
        let bounds: Vec<_> = port.dimensions.iter().map(|span| bounds(code, span)).collect();
        let packed: String =
            bounds.iter().map(|[left, right]| format!("[{left}:{right}]")).collect();
        let range = port.range(code);
        let words = (port.head.start + 1..range.start).map(|at| code.text(at));
        let mut words: Vec<_> = words.filter(|word| !matches!(*word, "wire" | "var")).collect();
        if matches!(words[..], [] | ["signed"]) {
            words.insert(0, "logic");
        }
        let element = words.join(" ");
        let range = code.spelled(range);
        let direction = code.text(port.head.start);
        let start = if port.is_first() { port.head.start } else { port.name };
        let plain = element.replace(" signed", "");
        edits.replace(start..port.end, format!("{direction} {plain} {packed}{range} {name}"));

        let unpacked = code.spelled(port.name + 1..port.dimensions[port.dimensions.len() - 1].end);
        edits.after(body.items, format!("{element} {range} {inner} {unpacked};"));
        let mut loops = String::new();
        let mut index = String::new();
        for (nth, [left, right]) in bounds.iter().enumerate() {
            let at = format!("cosim_{nth}");
            let [low, high] =
                ["<", ">"].map(|sign| format!("({left} {sign} {right} ? {left} : {right})"));
            loops += &format!("for (genvar {at} = {low}; {at} <= {high}; {at} = {at} + 1) ");
            index += &format!("[{at}]");
        }
        let [to, from] = if direction == "input" { [&*inner, name] } else { [name, &*inner] };
        edits.before(body.span.end - 1, format!("{loops} assign {to}{index} = {from}{index};"));

        let mentions = body.mentions(name).iter().filter(|&&at| at >= body.items);
        mentions.for_each(|&at| edits.replace(at..at + 1, &inner));
        for instance in &body.instances {
            let named = instance.connections.iter().find(|(own, _)| *own == Some(name));
            let takes_all = instance.connections.iter().find(|(own, _)| *own == Some("*"));
            let has_port = syntax.body(instance.module).is_some_and(|it| it.ports.contains(&name));
            match (named, takes_all) {
                (Some((_, span)), _) if code.text(span.start - 1) == "." => {
                    edits.after(span.end, format!("({inner})"))
                }
                (None, Some((_, span))) if has_port => {
                    edits.after(span.end, format!(", .{name}({inner})"))
                }
                _ => {}
            }
        }
    }
}

/// The left and the right bound of `[N]` or `[A:B]`.
fn bounds(code: &Bracketed, span: &Span) -> [String; 2] {
    let inside = code.within(span.start);
    let part = |span: Span| format!("({})", code.spelled(span));
    match code.level(inside.clone()).filter(|&at| code.text(at) == ":").last() {
        Some(colon) => [part(inside.start..colon), part(colon + 1..inside.end)],
        None => [format!("({} - 1)", part(inside)), "0".into()],
    }
}
