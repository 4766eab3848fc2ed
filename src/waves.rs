//! Waves as VCD or FST, by the file's extension. Every simulator writes VCD, so FST is made from it.

use crate::{Error, Result};
use fst_writer::{
    FstFileType, FstInfo, FstScopeType, FstSignalId, FstSignalType, FstVarDirection, FstVarType,
};
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use tempfile::{NamedTempFile, TempPath};

/// The writer keeps about this many bytes of changes in memory.
const BLOCK_BYTES: usize = 16 << 20;

type Written<T> = Result<T, Box<dyn std::error::Error>>;

pub fn is_fst(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("fst"))
}

/// Waves on their way to `path`.
pub struct Draft {
    pub path: PathBuf,
    /// Holds the VCD, if `path` is to be FST.
    temporary: Option<TempPath>,
}

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        // A long run's VCD may not fit in the system's folder for temporary files.
        let create = || NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")));
        let temporary = is_fst(path).then(create).transpose();
        let temporary = temporary.map_err(|e| Error::file("write", path, e.kind()))?;
        Ok(Self { path: path.into(), temporary: temporary.map(NamedTempFile::into_temp_path) })
    }

    /// Where the simulator should write.
    pub fn vcd(&self) -> &Path {
        self.temporary.as_deref().unwrap_or(&self.path)
    }

    pub fn finish(self) -> Result<()> {
        self.temporary.map_or(Ok(()), |vcd| convert(&vcd, &self.path))
    }
}

/// Writes the waves in the file `vcd` to `fst`.
pub fn convert(vcd: &Path, fst: &Path) -> Result<()> {
    let run = || write_fst(Words::new(File::open(vcd)?), fst);
    run().map_err(|cause| Error::file("write", fst, cause.source().unwrap_or(&*cause)))
}

/// A VCD is words between white space.
struct Words {
    file: BufReader<File>,
    line: Vec<u8>,
    at: usize,
}

impl Words {
    fn new(file: File) -> Self {
        Self { file: BufReader::new(file), line: Vec::new(), at: 0 }
    }

    fn next(&mut self) -> io::Result<Option<&[u8]>> {
        while self.line[self.at..].trim_ascii().is_empty() {
            self.line.clear();
            self.at = 0;
            if self.file.read_until(b'\n', &mut self.line)? == 0 {
                return Ok(None);
            }
        }
        let rest = self.line[self.at..].trim_ascii_start();
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        self.at = self.line.len() - rest.len() + length;
        Ok(Some(&rest[..length]))
    }

    /// The words up to the next `$end`.
    fn command(&mut self) -> io::Result<Vec<String>> {
        let mut words = Vec::new();
        while let Some(word) = self.next()?.filter(|word| *word != b"$end") {
            words.push(String::from_utf8_lossy(word).into_owned());
        }
        Ok(words)
    }
}

/// The power of ten of a time scale such as `10ns`.
fn exponent(scale: &str) -> Option<i8> {
    let unit = scale.trim_start_matches(['0', '1']);
    let thousands = ["s", "ms", "us", "ns", "ps", "fs"].iter().position(|name| *name == unit)?;
    Some(scale.matches('0').count() as i8 - 3 * thousands as i8)
}

fn write_fst(mut words: Words, path: &Path) -> Written<()> {
    let mut commands = Vec::new();
    loop {
        match words.command()? {
            command if command.first().is_none_or(|word| word == "$enddefinitions") => break,
            command => commands.push(command),
        }
    }
    let scale = commands.iter().find(|command| command[0] == "$timescale");
    let info = FstInfo {
        start_time: 0,
        timescale_exponent: scale.and_then(|words| exponent(&words[1..].concat())).unwrap_or(-12),
        version: "cosim".into(),
        date: String::new(),
        file_type: FstFileType::Verilog,
    };
    let mut header = fst_writer::open_fst(path, &info)?;
    // For each code of the VCD, its signal and its width, which for a real number is 0.
    let mut signals: HashMap<Vec<u8>, (FstSignalId, usize)> = HashMap::new();
    for command in &commands {
        match &command.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["$scope", _, name @ ..] => header.scope(name.join(" "), "", FstScopeType::Module)?,
            ["$upscope"] => header.up_scope()?,
            ["$var", kind, width, code, name @ ..] => {
                let (width, shape, kind) = match (*kind, width.parse::<u32>()?.max(1)) {
                    ("real", _) => (0, FstSignalType::real(), FstVarType::Real),
                    (_, width) => (width, FstSignalType::bit_vec(width), FstVarType::Wire),
                };
                let alias = signals.get(code.as_bytes()).map(|&(signal, _)| signal);
                let signal =
                    header.var(name.join(" "), shape, kind, FstVarDirection::Implicit, alias)?;
                signals.entry(code.as_bytes().into()).or_insert((signal, width as usize));
            }
            _ => {}
        }
    }

    let mut body = header.finish()?;
    let mut value = Vec::new();
    let mut now = 0;
    while let Some(word) = words.next()? {
        value.clear();
        let kind = word[0].to_ascii_lowercase();
        let rest = &word[1..];
        let code = match kind {
            b'$' => continue,
            b'#' => {
                let time = str::from_utf8(rest)?.parse()?;
                if time > now && body.size() > BLOCK_BYTES {
                    body.flush()?;
                }
                now = now.max(time);
                body.time_change(now)?;
                continue;
            }
            b'b' | b'r' | b's' => {
                value.extend(rest.iter().map(u8::to_ascii_lowercase));
                words.next()?.unwrap_or_default()
            }
            _ => {
                value.push(kind);
                rest
            }
        };
        match (signals.get(code), kind) {
            (None, _) | (_, b's') => {}
            (Some(&(signal, 0)), _) => {
                let number: f64 = str::from_utf8(&value)?.parse().unwrap_or(f64::NAN);
                body.signal_change(signal, &number.to_le_bytes())?;
            }
            (Some(&(signal, width)), _) => {
                let filler = value.first().copied().filter(|&bit| bit != b'1').unwrap_or(b'0');
                value.splice(..0, std::iter::repeat_n(filler, width.saturating_sub(value.len())));
                body.signal_change(signal, &value[value.len() - width..])?;
            }
        }
    }
    // The values at time 0 are stored only once a later time comes.
    body.time_change(now.max(1))?;
    Ok(io::Write::flush(&mut body.finish()?)?)
}
