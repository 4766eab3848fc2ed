//! Memory images: plain hex, Logisim's `v2.0 raw`, Xilinx `.coe`, and binary.

use super::text::{MAX_FILE_BYTES, Source, read_bytes, split_at_byte};
use crate::{Error, Result};
use std::path::Path;

/// No image may have more words. The largest memory of a design has 65,536.
pub const MAX_WORDS: usize = 1 << 20;

const LOGISIM_HEADER: &str = "v2.0 raw";
const COE_RADIX: &str = "memory_initialization_radix";
const COE_VECTOR: &str = "memory_initialization_vector";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Hex words, one per line, as $readmemh reads them
    #[default]
    Hex,
    /// Logisim's "v2.0 raw"
    Logisim,
    /// A Xilinx coefficient file
    Coe,
    /// Raw bytes, least significant first
    Bin,
}

/// The unit of a memory.
pub trait Word: Copy + Default + Into<u32> + TryFrom<u32> {}
impl Word for u8 {}
impl Word for u32 {}

/// The file that holds `words` in `format`.
pub fn write<W: Word>(words: &[W], format: Format) -> Vec<u8> {
    let values = words.iter().map(|&word| word.into());
    let bytes = size_of::<W>();
    match format {
        Format::Hex => hex_lines(words).into(),
        Format::Logisim => format!("{LOGISIM_HEADER}\n{}", hex_lines(words)).into(),
        Format::Coe => {
            let vector = hex_lines(words).trim_end().replace('\n', ",\n");
            format!("{COE_RADIX}=16;\n{COE_VECTOR}=\n{vector};\n").into()
        }
        Format::Bin => {
            values.flat_map(|value: u32| value.to_le_bytes().into_iter().take(bytes)).collect()
        }
    }
}

/// The text that `$readmemh` reads.
pub fn hex_lines<W: Word>(words: &[W]) -> String {
    let digits = 2 * size_of::<W>();
    let mut text = String::with_capacity((digits + 1) * words.len());
    for &word in words {
        let nibble = |at: usize| (word.into() >> (4 * at) & 15) as usize;
        text.extend((0..digits).rev().map(|at| char::from(b"0123456789abcdef"[nibble(at)])));
        text.push('\n');
    }
    text
}

/// Reads the image in a file: binary if its name ends in `.bin`, and otherwise text.
pub fn load<W: Word>(path: &Path) -> Result<Vec<W>> {
    if is_binary(path) {
        read_binary(path, &read_bytes(path, MAX_FILE_BYTES)?)
    } else {
        read(&Source::read(path)?)
    }
}

pub fn is_binary(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bin"))
}

/// Reads a binary image; `path` names it in errors.
pub fn read_binary<W: Word>(path: &Path, bytes: &[u8]) -> Result<Vec<W>> {
    let length = bytes.len();
    let size = size_of::<W>();
    if !length.is_multiple_of(size) {
        let cause = format_args!("its {length} bytes are not a whole number of {size}-byte words");
        return Err(Error::file("read", path, cause));
    }
    if length / size > MAX_WORDS {
        return Err(Error::file("read", path, format_args!("it has more than {MAX_WORDS} words")));
    }
    let value = |word: &[u8]| word.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte));
    Ok(bytes.chunks(size).filter_map(|word| W::try_from(value(word)).ok()).collect())
}

/// Reads an image in any of the text formats, which it tells apart by their first lines.
pub fn read<W: Word>(source: &Source) -> Result<Vec<W>> {
    let mut reader = Reader { source, words: Vec::new(), next: 0 };
    let text = source.text().trim_start();
    if let Some(body) = text.strip_prefix(LOGISIM_HEADER) {
        reader.logisim(body)?;
    } else if text.starts_with(';') || starts_with_key(text, "memory_initialization") {
        reader.coe(text)?;
    } else {
        reader.hex(text)?;
    }
    Ok(reader.words)
}

fn starts_with_key(text: &str, key: &str) -> bool {
    text.get(..key.len()).is_some_and(|start| start.eq_ignore_ascii_case(key))
}

fn without_comment(line: &str) -> &str {
    let opens = |&at: &usize| matches!(line.as_bytes()[at..], [b'#', ..] | [b'/', b'/', ..]);
    &line[..(0..line.len()).find(opens).unwrap_or(line.len())]
}

/// The items of `text`, between spaces or commas, without `#` and `//` comments.
fn items(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .map(without_comment)
        .flat_map(|line| line.split(|c: char| c.is_whitespace() || c == ','))
        .filter(|item| !item.is_empty())
}

/// The items of a line of a `.coe` file. A semicolon ends a statement; text after it that is
/// not the next statement is a comment, and so is a line of text that starts with one.
fn coe_items(line: &str) -> impl Iterator<Item = &str> {
    let mut parts = line.split_inclusive(';');
    let is_comment = line.trim_start().starts_with(';') && line.trim() != ";";
    let first = parts.next().filter(|_| !is_comment);
    let second =
        parts.next().filter(|part| !is_comment && starts_with_key(part.trim_start(), COE_VECTOR));
    first.into_iter().chain(second).flat_map(|statement| {
        let (body, semicolon) = statement.split_at(statement.find(';').unwrap_or(statement.len()));
        body.split('=').flat_map(items).chain(items(semicolon))
    })
}

struct Reader<'a, W> {
    source: &'a Source,
    words: Vec<W>,
    /// The address of the next word.
    next: usize,
}

impl<W: Word> Reader<'_, W> {
    fn hex(&mut self, text: &str) -> Result<()> {
        for item in items(text) {
            match item.strip_prefix('@') {
                Some(address) => self.next = self.number::<u32>(address, 16)? as usize,
                None => self.put(item, 16, 1)?,
            }
        }
        Ok(())
    }

    fn logisim(&mut self, body: &str) -> Result<()> {
        items(body).try_for_each(|item| match split_at_byte(item, b'*') {
            Some((count, word)) => self.put(word, 16, self.number::<u32>(count, 10)? as usize),
            None => self.put(item, 16, 1),
        })
    }

    fn coe(&mut self, text: &str) -> Result<()> {
        let end = text.trim_end();
        let end = &end[end.len()..];
        let mut items = text.lines().flat_map(coe_items).skip_while(|&item| item == ";");
        let mut next = || items.next().unwrap_or(end);
        let key = |item: &str, key| {
            item.eq_ignore_ascii_case(key).then_some(()).ok_or_else(|| self.expected(item, key))
        };
        key(next(), COE_RADIX)?;
        let radix = match next() {
            "2" => 2,
            "10" => 10,
            "16" => 16,
            other => return Err(self.expected(other, "a radix of 2, 10 or 16")),
        };
        key(next(), ";")?;
        key(next(), COE_VECTOR)?;
        loop {
            match next() {
                ";" => return Ok(()),
                "" => return Err(self.expected(end, "`;` after the last word")),
                word => self.put(word, radix, 1)?,
            }
        }
    }

    fn put(&mut self, digits: &str, radix: u32, count: usize) -> Result<()> {
        let word = self.number(digits, radix)?;
        let start = self.next;
        let end = self.next.saturating_add(count);
        if end > MAX_WORDS {
            let cause = format_args!("an image may have at most {MAX_WORDS} words");
            return Err(self.source.error_at(digits, cause));
        }
        self.words.resize(end.max(self.words.len()), W::default());
        self.words[start..end].fill(word);
        self.next = end;
        Ok(())
    }

    fn number<N: Word>(&self, item: &str, radix: u32) -> Result<N> {
        let digits = item.strip_prefix("0x").filter(|_| radix == 16).unwrap_or(item);
        let parse = |digits: &str| u32::from_str_radix(digits, radix).ok();
        let value = parse(digits).or_else(|| parse(&digits.replace('_', "")));
        value.and_then(|value| N::try_from(value).ok()).ok_or_else(|| {
            let bits = 8 * size_of::<N>();
            self.expected(item, &format!("a number of at most {bits} bits, in base {radix}"))
        })
    }

    fn expected(&self, item: &str, what: &str) -> Error {
        self.source.error_at(item, format_args!("expected {what}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::ValueEnum;
    use proptest::collection::vec;
    use proptest::prelude::*;

    fn parse<W: Word>(text: &str) -> Result<Vec<W>> {
        read(&Source::new("f", text))
    }

    fn read_back<W: Word>(words: &[W], format: Format) -> Vec<W> {
        let file = write(words, format);
        let read = match format {
            Format::Bin => read_binary(Path::new("f"), &file),
            _ => parse(str::from_utf8(&file).unwrap()),
        };
        read.unwrap()
    }

    #[test]
    fn each_format_is_written_as_its_tools_expect() {
        let file = |format| write(&[0x3c01_00ffu32, 1], format);
        assert_eq!(file(Format::Hex), b"3c0100ff\n00000001\n");
        assert_eq!(file(Format::Logisim), b"v2.0 raw\n3c0100ff\n00000001\n");
        assert_eq!(file(Format::Bin), [0xff, 0, 1, 0x3c, 1, 0, 0, 0]);
        assert_eq!(
            write(&[7u8, 0xa0], Format::Coe),
            b"memory_initialization_radix=16;\nmemory_initialization_vector=\n07,\na0;\n"
        );
    }

    #[test]
    fn files_are_read_as_people_write_them() {
        for text in [
            "1a // first\r\n@3 0x2B # last\n",
            "0000_001a 0 0 2b",
            "v2.0 raw\r\n# a comment\n1a 2*0\n2b",
            "; by hand\nMEMORY_INITIALIZATION_RADIX = 10;\nmemory_initialization_vector =\n26, 0\n; gap\n0 43; end\nx",
            "memory_initialization_radix=2; memory_initialization_vector=11010,0,0,101011;",
        ] {
            assert_eq!(parse::<u32>(text), Ok(vec![0x1a, 0, 0, 0x2b]), "{text}");
        }
    }

    #[test]
    fn errors_give_the_place_and_the_cause() {
        for (text, place, cause) in [
            ("00\n100", "f:2:1", "at most 8 bits"),
            ("00 addu", "f:1:4", "in base 16"),
            ("@fffffff 1", "f:1:10", "at most 1048576 words"),
            ("v2.0 raw\n4000000000*0", "f:2:12", "at most 1048576 words"),
            ("v2.0 raw\nff*0", "f:2:1", "in base 10"),
            ("memory_initialization_radix=7;", "f:1:29", "a radix"),
            ("memory_initialization_vector=1;", "f:1:1", COE_RADIX),
            ("memory_initialization_radix=2;\nmemory_initialization_vector=1,", "f:2:32", "`;`"),
        ] {
            let error = parse::<u8>(text).unwrap_err().to_string();
            assert!(error.contains(place) && error.contains(cause), "{text}: {error}");
        }
        let error = read_binary::<u32>(Path::new("f"), &[0; 5]).unwrap_err();
        assert!(error.to_string().contains("5 bytes"), "{error}");
    }

    proptest! {
        #![proptest_config(crate::formats::quick_and_seeded())]
        #[test]
        fn what_is_written_reads_back(words in vec(any::<u32>(), 0..20), bytes: Vec<u8>) {
            for &format in Format::value_variants() {
                prop_assert_eq!(&read_back(&words, format), &words);
                prop_assert_eq!(&read_back(&bytes, format), &bytes);
            }
        }

        #[test]
        fn any_text_is_read_or_refused_with_its_place(
            text in "(v2.0 raw|memory_initialization_radix=16;\nmemory_initialization_vector=)?[0-9a-g@*;,=#é \n]{0,30}"
        ) {
            match parse::<u32>(&text) {
                Ok(words) => prop_assert!(words.len() <= MAX_WORDS),
                Err(error) => prop_assert!(error.to_string().contains("--> f:")),
            }
        }
    }
}
