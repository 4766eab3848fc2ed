//! `cosim asm` and `cosim disasm`.

use super::design_name::DesignName;
use crate::check::cpu::years;
use crate::formats::image::{self, Format};
use crate::formats::output::Output;
use crate::formats::text::Source;
use crate::testbench::design::Assembler;
use crate::{Error, Result};
use clap::builder::{PossibleValue, TypedValueParser};
use std::ffi::OsStr;
use std::path::PathBuf;

/// Assemble a program for a CPU
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim asm mips-p4 program.asm -o code.txt
  cosim asm mips-p3-basic program.asm --format logisim")]
pub struct AsmArgs {
    /// A bundled CPU, or a stage of the course, such as p7-2022
    #[arg(value_parser = CpuName, hide_possible_values = true)]
    design: &'static dyn Assembler,
    /// The source, or - for standard input
    file: PathBuf,
    /// Write the program to this file
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write the data memory's image to this file
    #[arg(long, value_name = "OUT")]
    data: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// Turn a program image back into assembly
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cosim disasm mips-p4 code.txt")]
pub struct DisasmArgs {
    /// A bundled CPU, or a stage of the course, such as p7-2022
    #[arg(value_parser = CpuName, hide_possible_values = true)]
    design: &'static dyn Assembler,
    /// Hex words, a Logisim or .coe image, or a .bin file; - for standard input
    file: PathBuf,
}

impl AsmArgs {
    pub fn run(self) -> Result<bool> {
        let assembler = self.design;
        let program = assembler.assemble(&Source::read(&self.file)?)?;
        program.warnings.iter().for_each(crate::report::warn);
        let mut images =
            vec![(Output::apart_from(&self.file, self.output.as_deref())?, &program.text)];
        match &self.data {
            Some(path) => images.push((Output::apart_from(&self.file, Some(path))?, &program.data)),
            None if program.data.iter().any(|&word| word != 0) => {
                crate::report::warn("the program has data, which only --data writes")
            }
            None => {}
        }
        for (mut output, words) in images {
            if self.format == Format::Bin && output.is_terminal() {
                return Err(Error::new("the image is binary, and standard output is a terminal")
                    .help("add -o OUT"));
            }
            let bytes = match assembler.word_bits() {
                8 => image::write(
                    &words.iter().map(|&word| word as u8).collect::<Vec<_>>(),
                    self.format,
                ),
                _ => image::write(words, self.format),
            };
            output.write_with(|out| out.write_all(&bytes))?;
            output.commit()?;
        }
        Ok(true)
    }
}

impl DisasmArgs {
    pub fn run(self) -> Result<bool> {
        let assembler = self.design;
        let words = match assembler.word_bits() {
            8 => image::load::<u8>(&self.file)?.into_iter().map(u32::from).collect(),
            _ => image::load(&self.file)?,
        };
        let text = assembler
            .disassemble(&words)
            .map_err(|cause| Error::file("disassemble", &self.file, cause))?;
        Output::save("-".as_ref(), text.as_bytes()).map(|()| true)
    }
}

/// Parses the name of a design that has an assembly language.
#[derive(Clone)]
struct CpuName;

impl TypedValueParser for CpuName {
    type Value = &'static dyn Assembler;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        name: &OsStr,
    ) -> Result<Self::Value, clap::Error> {
        if let Some((_, machine)) = years().find(|(year, _)| name == *year) {
            return Ok(machine);
        }
        let row = DesignName.parse_ref(command, argument, name)?;
        row.design.assembler().ok_or_else(|| {
            let cause = format!("{} is not a CPU, so it has no assembly language\n", row.name);
            clap::Error::raw(clap::error::ErrorKind::InvalidValue, cause)
        })
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let years = years().map(|(name, _)| PossibleValue::new(name));
        Some(Box::new(DesignName.possible_values()?.chain(years)))
    }
}
