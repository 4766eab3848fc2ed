//! The lines and cells of a table, in whichever way it was saved. It is read as a stream.

use crate::formats::text;
use crate::{Error, Result};
use std::borrow::Cow;
use std::fmt::Display;
use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tempfile::NamedTempFile;

/// The header must come within so many lines that are neither blank nor comments.
const MOST_TITLE_LINES: usize = 20;
const MOST_LINE_BYTES: usize = 16 << 20;

pub struct TableFile {
    pub path: PathBuf,
    /// A pipe can be read only once, so it is kept here.
    copy: Option<NamedTempFile>,
    /// With none, cells are apart by blanks.
    separator: Option<u8>,
    /// Its header is one that only a test vector of Logisim-evolution has.
    pub is_vector: bool,
    /// It is made of waves, and its first column has their times.
    pub is_capture: bool,
    /// The same waves, read as if each input that changes with a clock had changed before it.
    pub with_early_inputs: Option<Arc<Self>>,
    pub header: Vec<Heading>,
    pub header_line: usize,
}

pub struct Heading {
    pub name: String,
    /// As in `sum[8]` or `sum[7:0]`.
    pub width: Option<u32>,
    /// As it is written.
    pub text: String,
}

pub struct Lines {
    reader: Box<dyn BufRead>,
    path: PathBuf,
    bytes: Vec<u8>,
    follows_return: bool,
    pub number: usize,
}

impl Lines {
    /// The next line that is neither blank nor a comment, after its number.
    pub fn next(&mut self) -> Result<Option<(usize, Cow<'_, str>)>> {
        loop {
            if !self.read_line()? {
                return Ok(None);
            }
            // A spreadsheet's `#REF!` must not pass for a comment, and take its row with it.
            if let Some(error) =
                self.bytes.contains(&b'#').then(|| failed_formula(&self.bytes)).flatten()
            {
                let path = self.path.display();
                let number = self.number;
                return Err(Error::new(format_args!(
                    "{path}:{number}: `{error}` is a formula that failed, and no value"
                )));
            }
            let is_filler = |byte: &&u8| b",; \t\"\x1a".contains(byte);
            if self.bytes.iter().find(|byte| !is_filler(byte)).is_some_and(|&first| first != b'#') {
                return Ok(Some((self.number, String::from_utf8_lossy(&self.bytes))));
            }
        }
    }

    fn read_line(&mut self) -> Result<bool> {
        self.bytes.clear();
        self.number += 1;
        loop {
            let buffer = self.reader.fill_buf().map_err(|e| Error::file("read", &self.path, e))?;
            let start = usize::from(
                std::mem::take(&mut self.follows_return) && buffer.first() == Some(&b'\n'),
            );
            let end = buffer[start..]
                .iter()
                .position(|byte| matches!(byte, b'\n' | b'\r' | 0))
                .map(|end| start + end);
            self.bytes.extend_from_slice(&buffer[start..end.unwrap_or(buffer.len())]);
            let ending = end.map(|end| buffer[end]);
            let size = buffer.len();
            if ending == Some(0) || self.bytes.len() > MOST_LINE_BYTES {
                let error = Error::new(format_args!(
                    "{}:{}: this is not a table in plain text",
                    self.path.display(),
                    self.number
                ));
                return Err(error.help("in a spreadsheet, save the table as CSV"));
            }
            self.reader.consume(end.map_or(size, |end| end + 1));
            self.follows_return = ending == Some(b'\r');
            if ending.is_some() || size == 0 {
                return Ok(ending.is_some() || !self.bytes.is_empty());
            }
        }
    }
}

/// The cell that starts what looks like a comment, if a spreadsheet wrote it for a formula that
/// failed. Each language has its own words for that, such as `#REF!`, `#N/B` and `#YOK`.
fn failed_formula(line: &[u8]) -> Option<String> {
    let line = String::from_utf8_lossy(line);
    let cells: Vec<_> =
        line.split([',', ';', '\t', '|']).map(|cell| cell.trim_matches([' ', '"'])).collect();
    let at = cells.iter().position(|cell| cell.contains('#'))?;
    let word = cells[at].strip_prefix('#').filter(|word| !word.starts_with(' '))?;
    // `#1,2` is a row that was turned into a comment.
    if word.is_empty() || word.contains(char::is_lowercase) || is_value(word) {
        return None;
    }
    let has_sign = !word.contains(' ')
        && (word.ends_with(['!', '?']) || word.starts_with("N/") || word == "NV");
    let rest = || cells[at + 1..].iter().filter(|cell| !cell.is_empty());
    let is_in_row = rest().count() > 0 && rest().all(|cell| is_value(cell) || *cell == cells[at]);
    (has_sign || is_in_row).then(|| cells[at].into())
}

/// The separator that `line` has outside its quotes.
fn separator_of(line: &str) -> Option<u8> {
    let outside = line.split('"').step_by(2).collect::<Vec<_>>().join("\"");
    let outside = outside.split('#').next().unwrap_or_default().trim();
    [b';', b',', b'\t', b'|'].into_iter().find(|&byte| outside.contains(byte as char))
}

/// The cells of `line`, trimmed, and without the empty ones at its end.
fn split(line: &str, separator: Option<u8>) -> Vec<Cow<'_, str>> {
    fn trimmed(cell: &str) -> &str {
        // A spreadsheet keeps a number as text when it is typed as '0012 or ="0012".
        let is_padding =
            |c: char| c.is_whitespace() || ['\u{feff}', '\u{200b}', '\x1a', '"'].contains(&c);
        cell.trim_matches(is_padding).trim_start_matches(['\'', '=']).trim_matches(is_padding)
    }
    let mut cells: Vec<Cow<str>> = match separator {
        None => line
            .split('#')
            .next()
            .unwrap_or_default()
            .split_whitespace()
            .map(|cell| trimmed(cell).into())
            .collect(),
        Some(byte) if line.contains('"') => {
            let mut reader = csv::ReaderBuilder::new()
                .has_headers(false)
                .delimiter(byte)
                .from_reader(line.as_bytes());
            let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
            record.iter().map(|cell| trimmed(cell).to_owned().into()).collect()
        }
        Some(byte) => line
            .split('#')
            .next()
            .unwrap_or_default()
            .split(byte as char)
            .map(|cell| trimmed(cell).into())
            .collect(),
    };
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// Whether most cells of `line` look like values, and one is surely no name.
fn holds_values(line: &str) -> bool {
    let cells = split(line, separator_of(line));
    let values = cells.iter().filter(|cell| is_value(cell)).count();
    cells.iter().any(|cell| is_no_name(cell)) && 2 * values > cells.len()
}

fn is_value(cell: &str) -> bool {
    is_no_name(cell) || is_wild(cell)
}

fn is_no_name(cell: &str) -> bool {
    let is_number = cell.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
        && !cell.contains(' ');
    is_number || ["<dc>", "<float>", "true", "false"].contains(&&*cell.to_lowercase())
}

fn is_wild(cell: &str) -> bool {
    cell.starts_with(['x', 'X', 'z', 'Z'])
        && (cell.len() == 1 || cell.len() > 2 && cell.chars().all(|c| "xX01".contains(c)))
}

impl Heading {
    fn new(text: &str) -> Self {
        let sized = text.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')).and_then(
            |(name, size)| {
                let width = match size.split_once(':') {
                    Some((high, low)) => high
                        .trim()
                        .parse::<u32>()
                        .ok()?
                        .abs_diff(low.trim().parse().ok()?)
                        .checked_add(1)?,
                    None => size.trim().parse().ok()?,
                };
                Some((name.trim(), Some(width)))
            },
        );
        let (name, width) = sized.unwrap_or((text, None));
        Self { name: name.into(), width, text: text.into() }
    }
}

impl TableFile {
    pub fn open(path: &Path) -> Result<Self> {
        let mut copy = None;
        if path.is_dir() {
            return Err(Error::file("read", path, "it is a folder"));
        } else if !path.is_file() {
            let mut source = text::open(path)?;
            let file = copy.insert(NamedTempFile::new().map_err(Error::new)?);
            std::io::copy(&mut source.by_ref().take(1 << 30), file)
                .map_err(|e| Error::file("read", path, e))?;
        }
        Self::read(path, copy)
    }

    /// The table `copy`, which is made of the waves at `path`.
    pub fn of_capture(path: &Path, copy: NamedTempFile) -> Result<Self> {
        Ok(Self { is_capture: true, ..Self::read(path, Some(copy))? })
    }

    fn read(path: &Path, copy: Option<NamedTempFile>) -> Result<Self> {
        let mut table = Self {
            is_capture: false,
            with_early_inputs: None,
            path: path.into(),
            copy,
            separator: None,
            is_vector: false,
            header: Vec::new(),
            header_line: 0,
        };
        // A title may stand above the header, which is the last line of names before the values.
        let mut lines = table.all_lines()?;
        let mut names = Vec::<(usize, String)>::new();
        while names.len() < MOST_TITLE_LINES
            && let Some(line) = lines.next()?.map(|(_, line)| line.into_owned())
            && !holds_values(&line)
        {
            let is_all_wild = split(&line, separator_of(&line)).iter().all(|cell| is_wild(cell));
            names.extend((names.is_empty() || !is_all_wild).then_some((lines.number, line)));
        }
        let (number, line) =
            match names.len() {
                0 => return Err(table.error(
                    lines.number,
                    "the table must start with a header, which has the name of a port in each cell",
                )),
                MOST_TITLE_LINES => names.swap_remove(0),
                count => names.swap_remove(count - 1),
            };
        (table.separator, table.header_line) = (separator_of(&line), number);
        table.header =
            split(&line, table.separator).iter().map(|cell| Heading::new(cell)).collect();
        let is_of_vector = |heading: &Heading| {
            ["<set>", "<seq>", "<clk>"].contains(&&*heading.name.to_lowercase())
                || heading.width.is_some() && !heading.text.contains(':')
        };
        table.is_vector =
            matches!(table.separator, None | Some(b'\t')) && table.header.iter().any(is_of_vector);
        if table.is_vector {
            table.separator = None;
            table.header = split(&line, None).iter().map(|cell| Heading::new(cell)).collect();
        }
        Ok(table)
    }

    /// Whether blanks stand between its cells, as they do in a test vector.
    pub fn has_blanks(&self) -> bool {
        self.is_vector || self.separator.is_none() && self.header.len() > 1
    }

    fn all_lines(&self) -> Result<Lines> {
        let reader = text::stream(self.copy.as_ref().map_or(&self.path, |copy| copy.path()))?;
        Ok(Lines {
            reader,
            path: self.path.clone(),
            bytes: Vec::new(),
            follows_return: false,
            number: 0,
        })
    }

    /// The lines after the header.
    pub fn rows(&self) -> Result<Lines> {
        let mut lines = self.all_lines()?;
        while lines.number < self.header_line && lines.read_line()? {}
        Ok(lines)
    }

    pub fn cells<'a>(&self, line: &'a str) -> Vec<Cow<'a, str>> {
        split(line, self.separator)
    }

    pub fn error(&self, line: usize, cause: impl Display) -> Error {
        let line = if self.is_capture { String::new() } else { format!(":{line}") };
        Error::new(format_args!("{}{line}: {cause}", self.path.display()))
    }
}
