//! MIPS cases in files: vectors, programs for `exec`, and programs with a log beside them.

use super::Case;
use super::case::{MidReset, STEP_LIMIT};
use super::expect::{self, Expect};
use crate::Result;
use crate::formats::text::Source;
use crate::formats::vector::{self, Entry, VectorFile};
use crate::isa::mips::asm::{disassemble, register};
use crate::isa::mips::files::{PROGRAM_EXTENSIONS, load_program, read_program};
use crate::isa::mips::golden::{Cpu, Machine, MemoryWrite, Program, RegisterWrite};
use crate::isa::mips::log;
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

/// They have every instruction, and differ in the delay slot.
pub const DEFAULT_MACHINES: [Machine; 2] = [Machine::FULL, Machine::PIPE];
/// Some seconds of the golden model, which runs to the end for `expect` whatever the RTL does.
const MAX_STEPS: u64 = 1_000_000_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    // `load_program` reads these three.
    #[serde(rename = "asm")]
    _asm: Option<String>,
    #[serde(rename = "hex")]
    _hex: Option<String>,
    #[serde(rename = "file")]
    _file: Option<String>,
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
    let mut case = Case::from(load_program(machine, entry)?);
    if keys.steps.is_some_and(|steps| !(1..=MAX_STEPS).contains(&steps)) {
        return Err(entry.error("steps", format_args!("`steps` must be from 1 to {MAX_STEPS}")));
    }
    case.steps = keys.steps;
    case.reset = load_reset(machine, entry, &keys, &case.program)?;
    case.expect = keys.expect.map(|expect| expect.load(machine, entry)).transpose()?;
    Ok(case)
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
    Ok(Some(Case { expect, ..read_program(machine, file)?.into() }))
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
