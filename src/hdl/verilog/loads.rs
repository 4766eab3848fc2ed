//! The files that a design loads: its program, and its tables.

use super::lex::{Bracketed, Kind, Token};
use super::rewrite::{Call, Edits, NOTHING, calls};
use super::syntax::Syntax;
use crate::hdl::tables::{Tables, not_found};
use crate::hdl::{Folder, PROGRAM_FILE};
use crate::{Error, Result};

/// A `$readmemh` or `$readmemb`.
struct Load<'a> {
    call: Call<'a>,
    /// The file's name, as written.
    name: String,
    memory: &'a str,
}

fn loads<'a>(code: &'a Bracketed) -> impl Iterator<Item = Load<'a>> {
    calls(code).filter(|call| matches!(call.task, "$readmemh" | "$readmemb")).filter_map(|call| {
        let [file, memory, ..] = &call.arguments[..] else { return None };
        let name = file.clone().map(|at| code.text(at).trim_matches('"')).collect();
        Some(Load { name, memory: code.text(memory.start), call })
    })
}

/// Points the load that looks most like the program's at [`PROGRAM_FILE`], and drops any other
/// load into the same memory, such as that of an exception handler.
pub fn redirect_program(tokens: &[Token]) -> Option<(Vec<Token>, String)> {
    let code = Bracketed::new(tokens);
    let mut edits = Edits::default();
    let program = loads(&code).min_by_key(|Load { name, memory, call }| {
        let file = name.rsplit(['/', '\\']).next().unwrap_or(name).to_lowercase();
        let both = format!("{file} {}", memory.to_lowercase());
        let says = |words: &[&str]| words.iter().any(|word| both.contains(word));
        let other = says(&[
            "data", "dm", "handl", "exc", "micro", "ucode", "zero", "ctrl", "control", "decod",
            "opcode", "table",
        ]);
        (
            file != "code.txt",
            other,
            !says(&["code", "ins", "im", "prog", "text", "rom"]),
            call.task != "$readmemh",
        )
    })?;
    let file_of = |load: &Load| &tokens[load.call.whole.start].place.file;
    for load in loads(&code) {
        if load.name == program.name {
            edits.replace(
                load.call.whole.start..load.call.arguments[0].end,
                format!("$readmemh(\"{PROGRAM_FILE}\""),
            );
        } else if load.memory == program.memory && file_of(&load) == file_of(&program) {
            edits.replace(load.call.whole, NOTHING);
        }
    }
    Some((edits.apply(tokens), program.name))
}

/// The memory that holds the program, if the design loads one.
pub fn program_memory<'a>(code: &'a Bracketed) -> Option<&'a str> {
    loads(code).find(|load| load.name == PROGRAM_FILE).map(|load| load.memory)
}

/// Finds the file that each string may name, since a name can reach a load through parameters.
/// A load whose own string names no file gets a line in `missing`.
pub fn gather(
    tokens: &[Token],
    folder: &Folder,
    tables: &mut Tables,
    missing: &mut Vec<String>,
) -> Result<Vec<Token>> {
    let code = Bracketed::new(tokens);
    let reads: Vec<_> = calls(&code)
        .filter(|call| matches!(call.task, "$readmemh" | "$readmemb" | "$fopen"))
        .filter_map(|call| Some((call.task, call.arguments.first()?.clone())))
        .collect();
    if reads.is_empty() {
        return Ok(tokens.into());
    }
    let is_submission = folder.boundary.is_some();
    if is_submission {
        let syntax = Syntax::new(tokens);
        let takes_parameters = !builds_strings(&code);
        if let Some((_, name)) = reads.iter().find(|(_, name)| {
            name.len() != 1
                || code.kind(name.start) != Some(Kind::Text)
                    && !(takes_parameters && is_parameter(&syntax, name.start))
        }) {
            return Err(Error::new(format_args!(
                "{}: the design works out the name of this file, so it may be outside the submission",
                syntax.place(name.start)
            ))
            .help("write the name as one string"));
        }
    }
    let mut edits = Edits::default();
    for (at, token) in tokens.iter().enumerate().filter(|(_, token)| token.kind == Kind::Text) {
        let name = token.text.trim_matches('"');
        let read = reads.binary_search_by_key(&at, |(_, name)| name.start).ok();
        let task = read.map(|index| &reads[index]).filter(|read| read.1.len() == 1).map(|it| it.0);
        match tables.add(name, folder, &token.place)? {
            Some(local) if local != name => edits.replace(at..at + 1, format!("\"{local}\"")),
            None if task.is_some() && name != PROGRAM_FILE && name != "/dev/null" => {
                missing.extend((task != Some("$fopen")).then(|| not_found(&token.place, name)));
                // From the simulator's own folder, the name might lead to a file.
                if is_submission && name.contains(['/', '\\']) {
                    edits.replace(at..at + 1, "\"cosim-absent\"");
                }
            }
            _ => {}
        }
    }
    Ok(edits.apply(tokens))
}

fn is_parameter(syntax: &Syntax, at: usize) -> bool {
    let body = syntax.bodies.iter().find(|body| body.span.contains(&at));
    let declared = body.and_then(|body| body.declarations.get(syntax.code.text(at)));
    declared.is_some_and(|declared| declared.constant)
}

/// Whether a string is joined to something, or is made from a format.
fn builds_strings(code: &Bracketed) -> bool {
    (0..code.tokens.len()).any(|at| match code.text(at) {
        "{" => code.inside(at).any(|part| code.kind(part) == Some(Kind::Text)),
        text => matches!(text, "$sformatf" | "$psprintf"),
    })
}
