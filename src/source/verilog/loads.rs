//! The files that a design loads: its program, and its tables.

use super::lex::{Bracketed, Kind, Token};
use super::rewrite::{Call, Edits, NOTHING, calls};
use crate::source::tables::Tables;
use crate::source::{Folder, PROGRAM_FILE};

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
    let (code, mut edits) = (Bracketed::new(tokens), Edits::default());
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
) -> Vec<Token> {
    let (code, mut edits) = (Bracketed::new(tokens), Edits::default());
    let reads_files =
        calls(&code).any(|call| matches!(call.task, "$readmemh" | "$readmemb" | "$fopen"));
    let direct: Vec<_> = loads(&code)
        .map(|load| load.call.arguments[0].clone())
        .filter(|file| file.len() == 1)
        .map(|file| file.start)
        .collect();
    for (at, Token { text, place, .. }) in
        tokens.iter().enumerate().filter(|(_, token)| reads_files && token.kind == Kind::Text)
    {
        let name = text.trim_matches('"');
        match tables.add(name, folder, &place.file) {
            Some(local) if local != name => edits.replace(at..at + 1, format!("\"{local}\"")),
            None if direct.contains(&at) && name != PROGRAM_FILE => {
                missing.push(crate::source::tables::not_found(place, name))
            }
            _ => {}
        }
    }
    edits.apply(tokens)
}
