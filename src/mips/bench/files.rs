//! MIPS cases in files: vectors, programs for `exec`, and programs with a log beside them.

use super::Case;
use super::case::{MidReset, STEP_LIMIT};
use super::expect::{self, Expect};
use crate::formats::image;
use crate::formats::text::Source;
use crate::formats::vector::{self, Entry, VectorFile};
use crate::mips::asm::{assemble, disassemble, register};
use crate::mips::golden::{Cpu, Machine, MemoryWrite, Program, RegisterWrite};
use crate::mips::log;
use crate::{Error, Result};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;
use toml::Spanned;

/// They have every instruction, and differ in the delay slot.
pub const DEFAULT_MACHINES: [Machine; 2] = [Machine::FULL, Machine::PIPE];
const ASSEMBLY_EXTENSIONS: [&str; 2] = ["s", "asm"];
pub const PROGRAM_EXTENSIONS: &[&str] = &["s", "asm", "hex", "txt", "coe", "bin"];
/// Some seconds of the golden model, which runs to the end for `expect` whatever the RTL does.
const MAX_STEPS: u64 = 1_000_000_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    asm: Option<String>,
    hex: Option<String>,
    file: Option<String>,
    steps: Option<u64>,
    reset_after: Option<u64>,
    pulse_after: Option<u64>,
    expect: Option<ExpectKeys>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ExpectKeys {
    log: Option<Spanned<String>>,
    registers: BTreeMap<Spanned<String>, Spanned<i64>>,
    memory: BTreeMap<Spanned<String>, Spanned<i64>>,
}

pub fn load(machine: &Machine, entry: &Entry) -> Result<Case> {
    let keys: Keys = entry.keys()?;
    let mut case = load_program(machine, entry, &keys)?;
    if keys.steps.is_some_and(|steps| !(1..=MAX_STEPS).contains(&steps)) {
        return Err(entry.error("steps", format_args!("`steps` must be from 1 to {MAX_STEPS}")));
    }
    case.steps = keys.steps;
    case.reset = load_reset(machine, entry, &keys, &case.program)?;
    case.expect = keys.expect.map(|expect| expect.load(machine, entry)).transpose()?;
    Ok(case)
}

fn load_program(machine: &Machine, entry: &Entry, keys: &Keys) -> Result<Case> {
    let hex = keys.hex.as_ref().map(|hex| image::read(&entry.inline("hex", hex))).transpose()?;
    let (key, case) = match (&keys.asm, hex, &keys.file) {
        (Some(asm), hex, None) => {
            let case = from_assembly(machine, &entry.inline("asm", asm))?;
            if let Some(difference) = hex.and_then(|hex| first_difference(&case.program.text, &hex))
            {
                return Err(entry.error("hex", difference));
            }
            ("asm", case)
        }
        (None, Some(hex), None) => ("hex", Program::from_text(hex).into()),
        (None, None, Some(file)) => ("file", from_source(machine, &entry.file("file", file)?)?),
        _ => {
            return Err(entry
                .error("file", "a case needs its program in `asm` or `hex`, or else in `file`"));
        }
    };
    runnable(machine, case).map_err(|cause| entry.error(key, cause))
}

fn first_difference(assembled: &[u32], hex: &[u32]) -> Option<String> {
    match (1..).zip(assembled.iter().zip(hex)).find(|(_, (assembled, hex))| assembled != hex) {
        Some((number, (assembled, hex))) => {
            Some(format!("word {number} is {hex:08x}, but `asm` gives {assembled:08x}"))
        }
        None => (hex.len() != assembled.len())
            .then(|| format!("there are {} words, but `asm` gives {}", hex.len(), assembled.len())),
    }
}

fn load_reset(
    machine: &Machine,
    entry: &Entry,
    keys: &Keys,
    program: &Program,
) -> Result<Option<MidReset>> {
    let (key, after, over_edge) = match (keys.reset_after, keys.pulse_after) {
        (None, None) => return Ok(None),
        (Some(after), None) => ("reset_after", after, true),
        (None, Some(after)) => ("pulse_after", after, false),
        _ => {
            return Err(entry.error(
                "pulse_after",
                "a case can have only one of `reset_after` and `pulse_after`",
            ));
        }
    };
    let last = keys.steps.map_or(STEP_LIMIT, |steps| STEP_LIMIT.min(steps - 1));
    let reached = Cpu::new(machine, program).take(after.min(last) as usize).count() as u64;
    if reached < after {
        return Err(entry.error(
            key,
            format_args!("in this run a reset can come after {reached} instructions at most"),
        ));
    }
    Ok(Some(MidReset { after, over_edge }))
}

impl ExpectKeys {
    fn load(&self, machine: &Machine, entry: &Entry) -> Result<Expect> {
        let word = |value: &Spanned<i64>| {
            let fits = (i32::MIN.into()..=u32::MAX.into()).contains(value.get_ref());
            fits.then_some(*value.get_ref() as u32)
                .ok_or_else(|| entry.error_at(value.span(), "this does not fit in 32 bits"))
        };
        let mut expect = Expect::default();
        for (name, value) in &self.registers {
            let number =
                register(&format!("${}", name.get_ref().trim_start_matches('$').to_lowercase()));
            let number = number.ok_or_else(|| {
                entry.error_at(name.span(), "expected a register, such as `t0` or `8`")
            })?;
            expect.registers.push(RegisterWrite { number, value: word(value)? });
        }
        for (text, value) in &self.memory {
            let end = 4 * machine.dm_words as u32;
            let address = vector::address::<u32>(text.get_ref())
                .filter(|&address| address < end && address.is_multiple_of(4));
            let address = address.ok_or_else(|| {
                entry.error_at(text.span(), format_args!("expected a multiple of 4 below {end:#x}"))
            })?;
            expect.memory.push(MemoryWrite { address, word: word(value)? });
        }
        if let Some(text) = &self.log {
            let parsed = log::parse(&Source::new("expect.log", text.get_ref()));
            expect.log = Some(parsed.map_err(|e| entry.error_at(text.span(), e))?);
        }
        Ok(expect)
    }
}

pub fn save(machine: &Machine, case: &Case) -> toml::Table {
    toml::Table::from_iter([("asm".into(), disassemble(&case.program, machine).into())])
}

/// The program in `file`, expected to give the log beside it, if it is a program and has one.
pub fn with_log(machine: &Machine, file: &VectorFile) -> Result<Option<Case>> {
    let is_program = PROGRAM_EXTENSIONS.contains(&&*file.extension());
    let Some(log) = file.companion("log").filter(|_| is_program) else { return Ok(None) };
    let expect = Some(Expect { log: Some(log::parse(&log.text()?)?), ..Expect::default() });
    Ok(Some(Case { expect, ..read_program(machine, file)? }))
}

/// Where a program with a log runs when no design is named: on the first of
/// [`DEFAULT_MACHINES`] that explains the log, or else on the first of all.
pub fn default_machine(file: &VectorFile) -> Result<Machine> {
    for machine in DEFAULT_MACHINES {
        if with_log(&machine, file)?.is_some_and(|case| expect::check(&machine, &case).is_ok()) {
            return Ok(machine);
        }
    }
    Ok(DEFAULT_MACHINES[0])
}

pub fn read_program(machine: &Machine, file: &VectorFile) -> Result<Case> {
    let case = if image::is_binary(file.path()) {
        Program::from_text(image::read_binary(file.path(), &file.bytes()?)?).into()
    } else {
        from_source(machine, &file.text()?)?
    };
    runnable(machine, case).map_err(|cause| Error::file("run", file.path(), cause))
}

fn is_assembly(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        ASSEMBLY_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    })
}

fn from_source(machine: &Machine, source: &Source) -> Result<Case> {
    if is_assembly(source.path()) {
        return from_assembly(machine, source);
    }
    match image::read(source) {
        Ok(words) => Ok(Program::from_text(words).into()),
        // Standard input has no name to go by.
        Err(_) if source.path() == Path::new("-") => from_assembly(machine, source),
        Err(error) => Err(error.help("if this is assembly, end its name in .s or .asm")),
    }
}

fn from_assembly(machine: &Machine, source: &Source) -> Result<Case> {
    /// A line can be of any length, and every word that it gives keeps a copy.
    const SHOWN: usize = 120;
    let assembly = assemble(source, machine)?;
    let lines: Vec<_> = source.text().lines().collect();
    let origin = |&line: &usize| {
        let text = lines[line - 1];
        let number = source.line_at(source.span_of(text).start);
        format!("{}:{number}: {:.SHOWN$}", source.path().display(), text.trim())
    };
    let origins = assembly.lines.iter().map(origin).collect();
    Ok(Case { origins, warnings: assembly.warnings, ..assembly.program.into() })
}

fn runnable(machine: &Machine, case: Case) -> Result<Case, String> {
    if case.program.text.is_empty() {
        return Err("the program has no instruction".into());
    }
    machine.check_fit(&case.program).map(|()| case)
}
