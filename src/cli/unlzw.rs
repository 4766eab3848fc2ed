//! `cosim unlzw`.

use crate::formats::output::Output;
use crate::formats::text;
use crate::testbench::golden::lzw;
use crate::{Error, Result};
use std::io::{BufReader, Read};
use std::path::PathBuf;

/// Decode the output of lzw or lzw-core, in software
///
/// The input may hold any number of blocks, end to end. If it is cut short or malformed, OUT is
/// left as it was.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cosim unlzw book.lzw -o book.txt
  cosim exec lzw-core book.txt | cosim unlzw - | cmp - book.txt")]
pub struct Args {
    /// The compressed file, or - for standard input
    file: PathBuf,
    /// Write the result to this file [default: standard output]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<bool> {
        let input = BufReader::new(text::open(&self.file)?);
        let mut output = Output::apart_from(&self.file, self.output.as_deref())?;
        let mut read_error = None;
        let bytes = input.bytes().map_while(|byte| byte.map_err(|e| read_error = Some(e)).ok());
        let decoded = lzw::decode(bytes).try_for_each(|block| {
            let block = block.map_err(|damage| Error::file("decode", &self.file, damage))?;
            output.write_with(|out| out.write_all(&block))
        });
        // To the decoder a failed read is the end of the input, so it is the first cause.
        if let Some(cause) = read_error {
            return Err(Error::file("read", &self.file, cause));
        }
        decoded?;
        output.commit().map(|()| true)
    }
}
