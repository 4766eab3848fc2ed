//! `cosim asm` and `cosim disasm`.

use super::design_name::DesignName;
use crate::formats::image::{self, Format};
use crate::formats::output::Output;
use crate::formats::text::Source;
use crate::testbench::design::{Assembler, Row};
use crate::{Error, Result};
use std::path::PathBuf;

/// Assemble a program for a CPU
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim asm mips-p4 program.asm -o code.txt
  cosim asm mips-p3-basic program.asm --format logisim")]
pub struct AsmArgs {
    #[arg(value_parser = DesignName, hide_possible_values = true)]
    design: &'static Row,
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
    #[arg(value_parser = DesignName, hide_possible_values = true)]
    design: &'static Row,
    /// Hex words, a Logisim or .coe image, or a .bin file; - for standard input
    file: PathBuf,
}

impl AsmArgs {
    pub fn run(self) -> Result<bool> {
        let assembler = assembler_of(self.design)?;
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
        let assembler = assembler_of(self.design)?;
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

fn assembler_of(row: &Row) -> Result<&dyn Assembler> {
    row.design.assembler().ok_or_else(|| {
        Error::new(format_args!("{} is not a CPU, so it has no assembly language", row.name))
    })
}
