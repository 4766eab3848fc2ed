//! acc8 programs in files, and the results that vectors expect of them.

use super::assembly;
use super::events::{Event, hex_bytes};
use super::{Acc8, Case, MAX_CYCLES};
use crate::formats::image;
use crate::formats::text::Source;
use crate::formats::vector::{self, Entry};
use crate::testbench::design::{Assembled, Assembler};
use crate::testbench::golden::acc8::{Computer, MEMORY_BYTES, Ram};
use crate::{Error, Result};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    asm: Option<String>,
    hex: Option<String>,
    file: Option<String>,
    cycles: Option<u64>,
    #[serde(default)]
    stops: Vec<u64>,
    expect: Option<String>,
    #[serde(default)]
    expect_memory: BTreeMap<String, u8>,
}

/// A vector's own result.
#[derive(Default)]
pub struct Expect {
    /// The first line that `exec` prints.
    end: Option<String>,
    memory: Vec<(usize, u8)>,
}

impl Expect {
    pub fn check(&self, computer: &Computer) -> Result<(), String> {
        let registers = computer.registers;
        let end = Event::End {
            a: registers.a,
            b: registers.b,
            pc: registers.pc,
            cycles: computer.cycles,
        }
        .to_string();
        let words = |text: &str| text.split_whitespace().map(str::to_lowercase).collect::<Vec<_>>();
        if let Some(wanted) = self.end.as_ref().filter(|wanted| words(wanted) != words(&end)) {
            return Err(format!("the run ends with {end}, not {wanted}"));
        }
        match self.memory.iter().find(|&&(address, byte)| computer.ram[address] != byte) {
            Some(&(address, byte)) => Err(format!(
                "address {address} ends as {:02x}, not {byte:02x}",
                computer.ram[address]
            )),
            None => Ok(()),
        }
    }
}

pub fn load(entry: &Entry) -> Result<Case> {
    let keys: Keys = entry.keys()?;
    let (key, bytes) = match (&keys.asm, &keys.hex, &keys.file) {
        (Some(text), None, None) => ("asm", assembly::assemble(&entry.inline("asm", text))?),
        (None, Some(digits), None) => ("hex", entry.hex("hex", digits)?),
        (None, None, Some(file)) => ("file", program(&entry.file("file", file)?)?),
        _ => return Err(entry.error("", "a case needs exactly one of `asm`, `hex` and `file`")),
    };
    if keys.cycles.is_some_and(|cycles| !(1..=MAX_CYCLES).contains(&cycles)) {
        return Err(entry.error("cycles", format_args!("`cycles` must be from 1 to {MAX_CYCLES}")));
    }
    let cell = |(text, &byte): (&String, &u8)| {
        let address = vector::address(text).filter(|&address| address < MEMORY_BYTES);
        Ok((
            address.ok_or_else(|| {
                entry
                    .error("expect_memory", format_args!("`{text}` is not an address from 0 to 63"))
            })?,
            byte,
        ))
    };
    let expect = Expect {
        end: keys.expect,
        memory: keys.expect_memory.iter().map(cell).collect::<Result<_>>()?,
    };
    let ram = runnable(&bytes, keys.cycles).map_err(|cause| entry.error(key, cause))?;
    Ok(Case { ram, cycles: keys.cycles, stops: keys.stops.into_iter().collect(), expect })
}

pub fn save(case: &Case) -> toml::Table {
    let used = case.ram.iter().rposition(|&byte| byte != 0).map_or(1, |last| last + 1);
    let mut keys = toml::Table::from_iter([("hex".into(), hex_bytes(&case.ram[..used]).into())]);
    keys.extend(case.cycles.map(|cycles| ("cycles".into(), (cycles as i64).into())));
    let stops: Vec<_> = case.stops.iter().map(|&cycle| cycle as i64).collect();
    keys.extend((!stops.is_empty()).then(|| ("stops".into(), stops.into())));
    keys
}

pub fn read_input(path: &Path) -> Result<Case> {
    let bytes =
        if image::is_binary(path) { image::load(path)? } else { program(&Source::read(path)?)? };
    let ram = runnable(&bytes, None).map_err(|cause| Error::file("run", path, cause))?;
    Ok(Case::new(ram, None))
}

/// Assembly or an image, by the file's extension or else by how it starts.
fn program(source: &Source) -> Result<Vec<u8>> {
    let extension = source.path().extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let starts_in_hex = source
        .text()
        .split_whitespace()
        .next()
        .is_some_and(|word| word.chars().all(|c| c.is_ascii_hexdigit()));
    match extension.as_str() {
        "s" | "asm" => assembly::assemble(source),
        _ if starts_in_hex || matches!(extension.as_str(), "hex" | "coe") => image::read(source),
        _ => image::read(source).or_else(|_| assembly::assemble(source)),
    }
}

/// `bytes` as the whole memory, if they fit and the run ends.
fn runnable(bytes: &[u8], cycles: Option<u64>) -> Result<Ram, String> {
    let mut ram = [0; MEMORY_BYTES];
    ram.get_mut(..bytes.len()).ok_or_else(|| too_long(bytes.len()))?.copy_from_slice(bytes);
    if cycles.is_none() && !Computer::run(ram, MAX_CYCLES).halted {
        return Err(format!(
            "the program reaches no GOTO to itself within {MAX_CYCLES} cycles; a vector can run it for a number of `cycles`"
        ));
    }
    Ok(ram)
}

fn too_long(length: usize) -> String {
    format!("the program has {length} bytes, and the memory {MEMORY_BYTES}")
}

impl Assembler for Acc8 {
    fn word_bits(&self) -> u32 {
        u8::BITS
    }

    fn assemble(&self, source: &Source) -> Result<Assembled> {
        Ok(Assembled {
            text: assembly::assemble(source)?.into_iter().map(u32::from).collect(),
            ..Assembled::default()
        })
    }

    fn disassemble(&self, words: &[u32]) -> Result<String, String> {
        let bytes: Vec<_> = words.iter().map(|&word| word as u8).collect();
        if bytes.len() > MEMORY_BYTES {
            Err(too_long(bytes.len()))
        } else {
            Ok(assembly::disassemble(&bytes))
        }
    }
}
