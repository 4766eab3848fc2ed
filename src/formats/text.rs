//! The one place that turns a user's file into text, and a spot in that text into an error.

use crate::{Error, Result};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use encoding_rs::{Encoding, GBK, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::fmt::Display;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// No file that is parsed whole may be larger. NIST's largest `.rsp` file has 4 MB.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// A decoded text file: no byte-order mark, and every line ends in `\n` alone.
#[derive(Clone, Debug)]
pub struct Source {
    path: PathBuf,
    text: String,
    guessed: bool,
    /// Lines of the file that come before this text.
    lines_before: usize,
    line_ends: OnceLock<Vec<usize>>,
}

/// Opens a file, or standard input for `-`.
pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    super::in_use::protect(path)?;
    if path == Path::new("-") {
        return Ok(Box::new(std::io::stdin()));
    }
    Ok(Box::new(File::open(path).map_err(|e| Error::file("read", path, e))?))
}

/// Opens a file that is too long to hold, and decodes UTF-16 as it goes. Other bytes pass as they are.
pub fn stream(path: &Path) -> Result<Box<dyn BufRead>> {
    let mut file = BufReader::new(open(path)?);
    let head = file.fill_buf().map_err(|e| Error::file("read", path, e))?;
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(unmarked_utf16(head)).bom_override(true).utf8_passthru(true).strip_bom(true);
    Ok(Box::new(BufReader::new(decoder.build(file))))
}

/// Reads a whole file, or standard input for `-`, and refuses one of more than `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = open(path)?.take(limit + 1).read_to_end(&mut bytes);
    if read.map_err(|e| Error::file("read", path, e))? as u64 > limit {
        return Err(Error::file("read", path, format_args!("it has more than {limit} bytes")));
    }
    Ok(bytes)
}

impl Source {
    /// Text that is already in memory; `path` names it in errors.
    pub fn new(path: impl Into<PathBuf>, text: &str) -> Self {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        Self {
            path: path.into(),
            text,
            guessed: false,
            lines_before: 0,
            line_ends: OnceLock::new(),
        }
    }

    /// Reads and decodes a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self> {
        Self::decode(path, &read_bytes(path, MAX_FILE_BYTES)?)
    }

    /// Decodes UTF-8 or UTF-16, and failing those GBK or Latin-1.
    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self> {
        let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
        let (text, guessed) = if let Some(encoding) = marked.or_else(|| unmarked_utf16(bytes)) {
            let (text, _, damaged) = encoding.decode(bytes);
            (text, damaged)
        } else if let Ok(text) = std::str::from_utf8(bytes) {
            (text.into(), false)
        } else {
            (guess(bytes), true)
        };
        // DOS editors close a file with Ctrl-Z.
        let source = Self { guessed, ..Self::new(path, text.trim_end_matches('\x1a')) };
        if let Some(at) = source.text.find('\0') {
            let cause =
                format!("line {} holds a NUL byte, so this is not text", source.line_at(at));
            return Err(Error::file("read", path, cause));
        }
        Ok(source)
    }

    /// `text` as a source of its own, which starts `lines_below` the line of byte `offset` here.
    pub fn excerpt(&self, text: &str, offset: usize, lines_below: usize) -> Self {
        let lines_before = self.line_at(offset) - 1 + lines_below;
        Self { guessed: self.guessed, lines_before, ..Self::new(&self.path, text) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the encoding was a guess. That is harmless in a comment, but a parser must
    /// refuse characters beyond ASCII wherever they would become data.
    pub fn encoding_guessed(&self) -> bool {
        self.guessed
    }

    /// The line, counted from 1, that holds byte `offset`.
    pub fn line_at(&self, offset: usize) -> usize {
        let ends = self
            .line_ends
            .get_or_init(|| self.text.match_indices('\n').map(|(at, _)| at).collect());
        1 + self.lines_before + ends.partition_point(|&end| end < offset)
    }

    /// Where `part`, a slice of [`Self::text`], stands in it.
    pub fn span_of(&self, part: &str) -> Range<usize> {
        let start = (part.as_ptr() as usize).wrapping_sub(self.text.as_ptr() as usize);
        if start > self.text.len() { 0..0 } else { start..start + part.len() }
    }

    /// An error that points at `part`, a slice of [`Self::text`].
    pub fn error_at(&self, part: &str, message: impl Display) -> Error {
        self.error(self.span_of(part), message)
    }

    /// An error that names the file, line and column of `span`, and shows that line.
    pub fn error(&self, span: Range<usize>, message: impl Display) -> Error {
        // An image can be one line of megabytes: show no more than this after the spot.
        const SHOWN: usize = 80;
        let text = self.text.as_str();
        let boundary =
            |at: usize| (0..=at.min(text.len())).rfind(|&i| text.is_char_boundary(i)).unwrap_or(0);
        let start = boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let line_end = boundary(line_end.min(start + 2 * SHOWN));
        let end = boundary(span.end.min(line_end).min(start + SHOWN)).max(start);
        let path = self.path.display().to_string();
        let snippet = Snippet::source(&text[line_start..line_end])
            .path(&path)
            .line_start(self.line_at(start))
            .annotation(AnnotationKind::Primary.span(start - line_start..end - line_start));
        let shown = Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]);
        let error = Error::new(format_args!("{message}\n{}", shown.trim_end()));
        let invisible =
            |c: &char| !c.is_ascii() && c.is_whitespace() || ('\u{200b}'..='\u{200f}').contains(c);
        match text[start..line_end].chars().take(1).chain(text[start..end].chars()).find(invisible)
        {
            Some(c) => error
                .help(format_args!("delete the invisible character U+{:04X} there", u32::from(c))),
            None => error,
        }
    }
}

/// UTF-16 with no mark shows as ASCII with a zero in nearly every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > head.len() / 4 && even * 8 < odd => Some(UTF_16LE),
        (even, odd) if even > head.len() / 4 && odd * 8 < even => Some(UTF_16BE),
        _ => None,
    }
}

/// A file's name, in UTF-8 or else as a Chinese or a Western Windows writes it.
pub fn decode_name(bytes: &[u8]) -> String {
    std::str::from_utf8(bytes).map_or_else(|_| guess(bytes), Into::into).into_owned()
}

fn guess(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    let chinese = GBK.decode_without_bom_handling_and_without_replacement(bytes);
    chinese.unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(bytes).0)
}

/// `split_once` for an ASCII byte. On the short lines of a log or an image it is much the faster.
#[inline]
pub fn split_at_byte(text: &str, separator: u8) -> Option<(&str, &str)> {
    let at = text.bytes().position(|byte| byte == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn decoded(bytes: &[u8]) -> (String, bool) {
        let source = Source::decode(Path::new("f"), bytes).unwrap();
        (source.text, source.guessed)
    }

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let text = "nop # 加法\nnop\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let marked = [b"\xff\xfe", &little[..]].concat();
        let windows = format!("\u{feff}{}\x1a", text.replace('\n', "\r\n"));
        for bytes in [&little, &big, &marked, windows.as_bytes()] {
            assert_eq!(decoded(bytes), (text.into(), false));
        }
        assert_eq!(decoded(&GBK.encode(text).0), (text.into(), true));
        assert_eq!(decoded(b"# caf\xe9\nnop"), ("# café\nnop".into(), true));
    }

    #[test]
    fn an_error_names_file_line_and_column() {
        let source = Source::new("a.s", "nop\r\nori $8, oops\n");
        let error = source.error_at(&source.text()[12..16], "not a register");
        insta::assert_snapshot!(error, @"
        not a register
         --> a.s:2:9
          |
        2 | ori $8, oops
          |         ^^^^
        ");
    }

    proptest! {
        #![proptest_config(crate::formats::quick_and_seeded())]
        #[test]
        fn any_span_of_any_text_makes_an_error(text in "(.|\n){0,300}", start in 0..400usize, end in 0..400usize) {
            let error = Source::new("f", &text).error(start..end, "cause");
            prop_assert!(error.to_string().starts_with("cause\n"));
        }
    }
}
