//! The few changes made to the copy of the user's Verilog that is simulated.

use super::lex::{Bracketed, Kind, Token};
use crate::source::{Folder, PROGRAM_FILE};
use std::collections::HashSet;
use std::ops::Range;

/// A statement that does nothing, and that both simulators take wherever a task may stand.
const NOTHING: &str = "$write(\"\")";

/// Text to put in place of some tokens. It becomes one symbol, which later changes pass over.
type Edit = (Range<usize>, String);

/// Applies `edits`, which are in order; one that overlaps an earlier one is dropped.
fn edited(tokens: &[Token], edits: impl IntoIterator<Item = Edit>) -> Vec<Token> {
    let (mut result, mut done) = (Vec::with_capacity(tokens.len()), 0);
    for (range, text) in edits {
        if range.start >= done && !range.is_empty() && range.end <= tokens.len() {
            result.extend_from_slice(&tokens[done..range.start]);
            result.push(tokens[range.start].replaced(Kind::Symbol, &text));
            done = range.end;
        }
    }
    result.extend_from_slice(&tokens[done..]);
    result
}

/// A call of a system task.
struct Call<'a> {
    task: &'a str,
    whole: Range<usize>,
    first_argument: Range<usize>,
    second_argument: &'a str,
}

fn calls<'a>(code: &'a Bracketed) -> impl Iterator<Item = Call<'a>> {
    (0..code.tokens.len()).filter(|&at| code.kind(at) == Some(Kind::Task)).map(|at| {
        let end = if code.text(at + 1) == "(" { code.after(at + 1) } else { at + 1 };
        let comma = code.inside(at + 1).find(|&at| code.text(at) == ",");
        Call {
            task: code.text(at),
            whole: at..end,
            first_argument: at + 2..comma.unwrap_or(end - 1),
            second_argument: comma.map_or("", |comma| code.text(comma + 1)),
        }
    })
}

/// Stops the design from writing files or running commands.
pub fn without_file_output(tokens: &[Token]) -> Vec<Token> {
    let code = Bracketed::new(tokens);
    let edits = calls(&code).filter_map(|call| match call.task {
        "$fopen" if !matches!(call.second_argument, "\"r\"" | "\"rb\"") => {
            Some((call.whole, "$fopen(\"/dev/null\", \"w\")".into()))
        }
        "$writememh" | "$writememb" | "$system" => Some((call.whole, NOTHING.into())),
        task if task.starts_with("$dump") || task.starts_with("$fsdb") => {
            Some((call.whole, NOTHING.into()))
        }
        _ => None,
    });
    edited(tokens, edits)
}

/// Drops a comma that ends a list of ports or named connections, which both simulators refuse.
pub fn without_trailing_commas(tokens: &[Token]) -> Vec<Token> {
    let code = Bracketed::new(tokens);
    let opens_list =
        |&at: &usize| code.text(at) == "(" && matches!(code.text(at + 1), "." | "input" | "output");
    let mut commas: Vec<_> =
        (0..tokens.len()).filter(opens_list).filter_map(|at| code.inside(at).last()).collect();
    commas.retain(|&at| code.text(at) == ",");
    commas.sort_unstable();
    edited(tokens, commas.into_iter().map(|at| (at..at + 1, String::new())))
}

/// A `$readmemh` or `$readmemb`, with its file's name as written.
fn loads<'a>(code: &'a Bracketed) -> impl Iterator<Item = (Call<'a>, String)> {
    calls(code).filter(|call| matches!(call.task, "$readmemh" | "$readmemb")).map(|call| {
        let name = call.first_argument.clone().map(|at| code.text(at).trim_matches('"')).collect();
        (call, name)
    })
}

/// Points the load that looks most like the program's at [`PROGRAM_FILE`], and drops any other
/// load into the same memory, such as that of an exception handler.
pub fn redirect_program(tokens: &[Token]) -> Option<(Vec<Token>, String)> {
    let code = Bracketed::new(tokens);
    let (program, name) = loads(&code).min_by_key(|(call, name)| {
        let file = name.rsplit(['/', '\\']).next().unwrap_or(name).to_lowercase();
        let both = format!("{file} {}", call.second_argument.to_lowercase());
        let says = |words: &[&str]| words.iter().any(|word| both.contains(word));
        let other = says(&["data", "dm", "handl", "exc", "micro", "ucode", "zero"]);
        (file != "code.txt", other, !says(&["code", "ins", "im", "prog", "text", "rom"]))
    })?;
    let file_of = |call: &Call| &tokens[call.whole.start].place.file;
    let edits = loads(&code).filter_map(|(call, other)| {
        if other == name {
            let head = call.whole.start..call.first_argument.end;
            Some((head, format!("$readmemh(\"{PROGRAM_FILE}\"")))
        } else {
            let same_memory = call.second_argument == program.second_argument
                && file_of(&call) == file_of(&program);
            same_memory.then(|| (call.whole, NOTHING.into()))
        }
    });
    Some((edited(tokens, edits.collect::<Vec<_>>()), name))
}

/// Gives each load still left the full path of its file, or drops it if there is no such file.
pub fn anchor_tables(tokens: &[Token], folder: &Folder, notes: &mut Vec<String>) -> Vec<Token> {
    let code = Bracketed::new(tokens);
    let edits = loads(&code).map(|(call, name)| {
        let place = &tokens[call.whole.start].place;
        let found = folder.locate(&value_of(&code, &name), &place.file);
        match found.and_then(|path| path.canonicalize().ok()) {
            Some(path) => (call.first_argument, quoted(path.as_os_str().as_encoded_bytes())),
            None => {
                notes.push(format!("{place}: cannot find {name}, so nothing is loaded from it"));
                (call.whole, NOTHING.into())
            }
        }
    });
    edited(tokens, edits)
}

/// The string that a parameter called `name` is declared with, or else `name` itself.
fn value_of(code: &Bracketed, name: &str) -> String {
    let declares = |t: &&[Token]| t[0].is(name) && t[1].is("=") && t[2].kind == Kind::Text;
    code.tokens.windows(3).find(declares).map_or(name, |t| t[2].text.trim_matches('"')).into()
}

fn quoted(bytes: &[u8]) -> String {
    let escaped = bytes.iter().map(|&byte| match byte {
        b' '..=b'~' if !b"\"\\`".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// The names that are declared as in `reg [31:0] NAME [0:9]`.
fn memories(tokens: &[Token]) -> HashSet<&str> {
    let declared = |t: &&[Token]| t[0].is("]") && t[1].kind == Kind::Word && t[2].is("[");
    tokens.windows(3).filter(declared).map(|t| &*t[1].text).collect()
}

/// Turns `memory[pc[13:2] - 12'hc00]` into `memory[$unsigned(pc[13:2] - 12'hc00)]`.
///
/// The standard has such an index wrap at its own width. Icarus widens it, and so reads `x`.
pub fn wrapping_indices(tokens: &[Token]) -> Vec<Token> {
    let (code, memories) = (Bracketed::new(tokens), memories(tokens));
    let mut edits = Vec::new();
    for open in (1..tokens.len()).filter(|&at| code.text(at) == "[") {
        let has = |part: fn(&str) -> bool| code.inside(open).any(|at| part(code.text(at)));
        if memories.contains(code.text(open - 1))
            && has(|text| matches!(text, "+" | "-"))
            && has(|text| text.starts_with('\''))
            && !has(|text| text == ":")
        {
            let end = code.after(open);
            edits.extend([(open..open + 1, "[$unsigned(".into()), (end - 1..end, ")]".into())]);
        }
    }
    edits.sort_by_key(|(range, _): &Edit| range.start);
    edited(tokens, edits)
}

/// Turns `for (...) memory[i] <= 0;` into `for (...) memory[i] = 0;`.
///
/// Verilator must unroll the first form, and then tests a flag for each word at every clock. The
/// two differ only in what other blocks read during the clearing edge, and Icarus, which has the
/// last word on a mismatch, runs the loop as written.
pub fn blocking_clears(tokens: &[Token]) -> Vec<Token> {
    let code = Bracketed::new(tokens);
    let memories = memories(tokens);
    let mut edits = Vec::new();
    for start in (0..tokens.len()).filter(|&at| code.text(at) == "for") {
        let mut at = code.after(start + 1);
        let block = code.text(at) == "begin";
        if block {
            at += if code.text(at + 1) == ":" { 3 } else { 1 };
        }
        while memories.contains(code.text(at)) && code.text(at + 1) == "[" {
            let mut arrow = at + 1;
            while code.text(arrow) == "[" {
                arrow = code.after(arrow);
            }
            let constant = |&at: &usize| {
                code.text(at) != ";" && matches!(code.kind(at), Some(Kind::Number | Kind::Symbol))
            };
            at = arrow + (arrow..).take_while(constant).count();
            if code.text(arrow) != "<=" || code.text(at) != ";" {
                break;
            }
            edits.push((arrow..arrow + 1, "=".into()));
            if !block {
                break;
            }
            at += 1;
        }
    }
    edited(tokens, edits)
}
