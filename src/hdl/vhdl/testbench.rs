//! Makes the checks of a testbench visible, and keeps a submission from giving its own verdict.

use super::adapt::next;
use super::{Read, Units, lex};
use crate::hdl::testbench::{Sign, Testbench};
use crate::hdl::{Folder, Sources, Variant};
use crate::{Error, Result};

pub fn prepared(units: &Units, folder: &Folder, fail: Option<&[String]>) -> Result<Testbench> {
    let mut units = units.clone();
    let is_design = |read: &Read| folder.is_of_design(&read.file.path);
    if folder.boundary.is_some() {
        let (design, own): (Vec<_>, Vec<_>) = units.files.iter().partition(|read| is_design(read));
        refuse_reaching(&design, &own, folder)?;
        units.files.iter_mut().filter(|read| is_design(read)).for_each(silence);
    }
    let mut must_finish = false;
    for read in &mut units.files {
        let sign = if is_design(read) { Sign::CutShort } else { Sign::Finished };
        must_finish |= mark_ends(read, sign) && sign == Sign::Finished;
        if let Some(fail) = fail.filter(|_| sign == Sign::Finished) {
            mark_checks(read, fail);
        }
    }
    Ok(Testbench {
        standard: units.standard(Variant::AsWritten),
        for_verilator: None,
        must_finish,
        is_quoted: false,
    })
}

/// It can stand both in a process and outside one.
fn print(sign: Sign) -> String {
    format!(" assert false report \"{}\" severity note;", sign.text())
}

/// Fails if a submission could print, end the simulation, or use or replace a part of the testbench.
fn refuse_reaching(design: &[&Read], own: &[&Read], folder: &Folder) -> Result<()> {
    let texts: Vec<_> = design.iter().flat_map(|read| lex::texts(&read.words)).collect();
    let has_textio = texts.contains(&"textio");
    let has_env = texts.windows(3).any(|words| matches!(words, ["std", ".", "env" | "all"]));
    let testbench = own.iter().filter(|read| folder.is_testbench(&read.file.path));
    let names: Vec<_> = testbench.flat_map(|read| &read.outline.units).map(|it| &it.name).collect();
    for read in design {
        let outline = &read.outline;
        let units = outline.units.iter().map(|unit| &unit.name);
        let mut touched = units.chain(&outline.uses).chain(&outline.completes);
        let shared = touched.find(|name| names.contains(name));
        let is_refused = |pair: &&[lex::Word]| match &*pair[0].text {
            "output" | "tee" => has_textio,
            "env" => has_env,
            "<" => pair[1].text == "<",
            _ => Some(&pair[0].text) == shared,
        };
        if let Some([word, _]) = read.words.windows(2).find(is_refused) {
            return Err(Error::new(format_args!(
                "{}: a submission cannot use `{}`, which could change the testbench's verdict",
                read.place(word.line),
                word.text
            )));
        }
    }
    Ok(())
}

fn silence(read: &mut Read) {
    let texts = lex::texts(&read.words);
    let reports = (0..texts.len()).filter(|&at| texts[at] == "report");
    let edits = reports.map(|at| (at..next(&texts, at, &["severity", ";"]), "report \"\" ".into()));
    read.edits.extend(edits);
}

/// True if the file calls `finish` or `stop`.
fn mark_ends(read: &mut Read, sign: Sign) -> bool {
    let texts = lex::texts(&read.words);
    let mut starts = Vec::new();
    for at in (1..texts.len()).filter(|_| texts.contains(&"env")) {
        let call = texts[at..].strip_prefix(&["std", "."]).unwrap_or(&texts[at..]);
        let call = call.strip_prefix(&["env", "."]).unwrap_or(call);
        let is_start = matches!(texts[at - 1], ";" | "begin" | "then" | "else" | "loop" | ">");
        if is_start
            && matches!(
                call,
                ["finish" | "stop", ";", ..] | ["finish" | "stop", "(", _, ")", ";", ..]
            )
        {
            starts.push(at);
        }
    }
    read.edits.extend(starts.iter().map(|&at| (at..at, print(sign) + " ")));
    !starts.is_empty()
}

/// A check is an assertion, or an `if` with a branch that reports a failure.
fn mark_checks(read: &mut Read, fail: &[String]) {
    let texts = lex::texts(&read.words);
    let mut ends = Vec::new();
    for at in (1..texts.len()).filter(|&at| matches!(texts[at], "assert" | "report" | "write")) {
        let end = next(&texts, at, &[";"]);
        let statement = &texts[at..end];
        let is_assertion = texts[at] == "assert";
        let says = |word: &&str| word.starts_with('"') && fail.iter().any(|it| word.contains(it));
        let fails = match statement {
            _ if statement.iter().any(says) => true,
            [.., "severity", level] => matches!(*level, "error" | "failure"),
            _ => is_assertion,
        };
        let is_constant = matches!(statement, [_, "false", ..] | [_, "(", "false", ")", ..]);
        if fails && is_assertion && !is_constant {
            ends.push(end);
        } else if fails && matches!(texts[at - 1], ";" | "then" | "else") {
            let is_last =
                |&at: &usize| texts[at] == "if" || texts[at - 1] == "end" || texts[at] == "elsif";
            let last = (end..texts.len()).filter(is_last).find(|&at| texts[at] != "elsif");
            let closing = last.filter(|&at| texts[at - 1..=at] == ["end", "if"]);
            ends.extend(closing.map(|at| next(&texts, at, &[";"])));
        }
    }
    ends.sort();
    ends.dedup();
    let sign = format!(";{}", print(Sign::Checked));
    read.edits.extend(ends.into_iter().map(|end| (end..end + 1, sign.clone())));
}
