//! Programs in files: assembly, images, and the program of a vector.

use super::asm::assemble;
use super::golden::{Machine, Program};
use crate::formats::image;
use crate::formats::text::Source;
use crate::formats::vector::{Entry, VectorFile};
use crate::{Error, Result};
use serde::Deserialize;
use std::path::Path;

const ASSEMBLY_EXTENSIONS: [&str; 2] = ["s", "asm"];
pub const PROGRAM_EXTENSIONS: &[&str] = &["s", "asm", "hex", "txt", "coe", "bin"];

#[derive(Default)]
pub struct Loaded {
    pub program: Program,
    /// `FILE:LINE: TEXT` for each word of text, if it was assembled.
    pub origins: Vec<String>,
    /// The assembler's.
    pub warnings: Vec<String>,
}

impl Loaded {
    fn image(words: Vec<u32>) -> Self {
        Self { program: Program::from_text(words), ..Self::default() }
    }
}

#[derive(Deserialize)]
struct Keys {
    asm: Option<String>,
    hex: Option<String>,
    file: Option<String>,
}

/// The program of a vector.
pub fn load_program(machine: &Machine, entry: &Entry) -> Result<Loaded> {
    let keys: Keys = entry.keys()?;
    let hex = keys.hex.as_ref().map(|hex| image::read(&entry.inline("hex", hex))).transpose()?;
    let (key, loaded) = match (&keys.asm, hex, &keys.file) {
        (Some(asm), hex, None) => {
            let loaded = from_assembly(machine, &entry.inline("asm", asm))?;
            if let Some(difference) =
                hex.and_then(|hex| first_difference(&loaded.program.text, &hex))
            {
                return Err(entry.error("hex", difference));
            }
            ("asm", loaded)
        }
        (None, Some(hex), None) => ("hex", Loaded::image(hex)),
        (None, None, Some(file)) => ("file", from_source(machine, &entry.file("file", file)?)?),
        _ => {
            return Err(entry
                .error("file", "a case needs its program in `asm` or `hex`, or else in `file`"));
        }
    };
    runnable(machine, loaded).map_err(|cause| entry.error(key, cause))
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

pub fn read_program(machine: &Machine, file: &VectorFile) -> Result<Loaded> {
    let loaded = if image::is_binary(file.path()) {
        Loaded::image(image::read_binary(file.path(), &file.bytes()?)?)
    } else {
        from_source(machine, &file.text()?)?
    };
    runnable(machine, loaded).map_err(|cause| Error::file("run", file.path(), cause))
}

pub fn is_assembly(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        ASSEMBLY_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    })
}

fn from_source(machine: &Machine, source: &Source) -> Result<Loaded> {
    if is_assembly(source.path()) {
        return from_assembly(machine, source);
    }
    match image::read(source) {
        Ok(words) => Ok(Loaded::image(words)),
        // Standard input has no name to go by.
        Err(_) if source.path() == Path::new("-") => from_assembly(machine, source),
        Err(error) => Err(error.help("if this is assembly, end its name in .s or .asm")),
    }
}

fn from_assembly(machine: &Machine, source: &Source) -> Result<Loaded> {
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
    Ok(Loaded { program: assembly.program, origins, warnings: assembly.warnings })
}

fn runnable(machine: &Machine, loaded: Loaded) -> Result<Loaded, String> {
    if loaded.program.text.is_empty() {
        return Err("the program has no instruction".into());
    }
    machine.check_fit(&loaded.program).map(|()| loaded)
}
