//! Values for the top's parameters that no simulator takes on its command line: text, and the
//! names and numbers of an enum. They go into the source, as the parameter's default.

use super::Modules;
use super::lex::{Bracketed, Kind};
use super::rewrite::Edits;
use super::syntax::{Declarator, Syntax};
use crate::{Error, Result};

impl Modules {
    /// Takes those of `settings` that it has put into the source out of that list.
    pub(super) fn set_defaults(&mut self, settings: &mut Vec<(String, String)>) -> Result<()> {
        if settings.is_empty() {
            return Ok(());
        }
        let syntax = Syntax::new(&self.tokens);
        let Some(body) = syntax.body(&self.plain_top) else { return Ok(()) };
        let mut edits = Edits::default();
        let mut left = Vec::new();
        for (nth, (name, value)) in settings.iter().enumerate() {
            if settings[nth + 1..].iter().any(|(later, _)| later == name) {
                continue;
            }
            let value = match &**value {
                "true" => "1",
                "false" => "0",
                other => other,
            };
            let declarator = body.declarations.get(&**name).map(|it| body.declarator(it.at[0]));
            let written = declarator.and_then(|it| Some((it, in_source(&syntax.code, it, value)?)));
            let Some((declarator, text)) = written else {
                left.push((name.clone(), value.into()));
                continue;
            };
            let mut instances = syntax.bodies.iter().flat_map(|body| &body.instances);
            if instances.any(|instance| instance.module == body.name) {
                let place = &self.top.place;
                let cause = "can only be set to a number, since the module is a part of itself";
                return Err(Error::new(format_args!("{place}: `{name}` {cause}")));
            }
            match declarator.value.clone().filter(|span| !span.is_empty()) {
                Some(span) => edits.replace(span, text),
                None => edits.after(declarator.end, format!("= {text}")),
            }
        }
        self.tokens = edits.apply(&self.tokens).into();
        *settings = left;
        Ok(())
    }
}

/// `value` as the default of `parameter`, unless it is a plain number for a plain type.
fn in_source(code: &Bracketed, parameter: &Declarator, value: &str) -> Option<String> {
    let is_number = value.starts_with(|c: char| c.is_ascii_digit() || "'-.".contains(c));
    let head = parameter.head.clone();
    let has_text =
        parameter.value.clone().is_some_and(|it| code.kind(it.start) == Some(Kind::Text));
    if value.starts_with('"') {
        return Some(value.into());
    } else if parameter.keyword(code, &["string"]).is_some() || has_text && !is_number {
        return Some(format!("\"{value}\""));
    }
    let start = head.start + usize::from(code.text(head.start) == "parameter");
    let own_type = code.spelled(start.min(head.end)..head.end);
    let (package, type_name) = own_type.rsplit_once("::").unwrap_or(("", &own_type));
    let defines_type = |at: usize| {
        code.text(at) == "enum" && {
            let open = code.level(at..code.tokens.len()).find(|&at| code.text(at) == "{");
            open.is_some_and(|open| code.text(code.after(open)) == type_name.trim())
        }
    };
    if is_number && (0..code.tokens.len()).any(defines_type) {
        Some(format!("{own_type}'({value})"))
    } else if is_number {
        value.contains('.').then(|| value.into())
    } else if package.is_empty() || value.contains("::") {
        Some(value.into())
    } else {
        Some(format!("{package}::{value}"))
    }
}
