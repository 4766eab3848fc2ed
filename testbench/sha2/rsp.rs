//! NIST's response files for SHA-224 and SHA-256: short, long and Monte Carlo, by bit or by byte.

use crate::formats::text::Source;
use crate::testbench::golden::sha2::{Digest, Variant};
use crate::{Error, Result};

/// One test of a response file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    pub test: Test,
    pub digest: Digest,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Test {
    /// The first `bits` bits of `bytes`.
    Message { bytes: Vec<u8>, bits: u64 },
    /// One checkpoint. Its seed is the digest of the checkpoint before it, so each can run alone.
    MonteCarlo { count: u64, seed: Digest },
}

/// Reads a whole file. There is at least one record, and all are of one variant.
pub fn parse(source: &Source) -> Result<Vec<Record>> {
    // SHA-512/256 files differ from SHA-256 files in nothing but their title.
    let mut title = source.text().lines().take_while(|line| !line.contains('['));
    if let Some(line) = title.find(|line| line.to_ascii_uppercase().contains("\"SHA-512/")) {
        return Err(source.error_at(line, "only SHA-224 and SHA-256 files can run"));
    }

    let mut reader = Reader { source, lines: source.text().lines(), variant: None };
    let mut records = Vec::new();
    let mut seed = None;
    while let Some(field) = reader.next()? {
        if field.is("L") {
            reader.set_variant(field)?;
        } else if field.is("Seed") {
            seed = Some(reader.digest(field)?);
        } else if field.is("Len") {
            records.push(reader.message(field)?);
        } else if field.is("COUNT") {
            let start = seed.ok_or_else(|| reader.error(field, "`COUNT` needs a `Seed` first"))?;
            let test = Test::MonteCarlo { count: reader.number(field)?, seed: start };
            let digest = reader.closing_digest(field)?;
            seed = Some(digest);
            records.push(Record { test, digest });
        } else {
            return Err(source.error_at(field.key, "expected `Len`, `Seed` or `COUNT`"));
        }
    }
    if records.is_empty() {
        return Err(Error::file("run", source.path(), "it holds no test"));
    }
    Ok(records)
}

/// A line `KEY = VALUE`, or `[KEY = VALUE]`.
#[derive(Clone, Copy)]
struct Field<'a> {
    key: &'a str,
    value: &'a str,
}

impl Field<'_> {
    fn is(&self, key: &str) -> bool {
        self.key.eq_ignore_ascii_case(key)
    }
}

struct Reader<'a> {
    source: &'a Source,
    lines: std::str::Lines<'a>,
    /// Set by `[L = n]`, or else by the first digest.
    variant: Option<Variant>,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<Option<Field<'a>>> {
        let uncommented = |line: &'a str| line.split_once('#').map_or(line, |split| split.0).trim();
        let Some(line) = self.lines.by_ref().map(uncommented).find(|line| !line.is_empty()) else {
            return Ok(None);
        };
        let bare = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(line);
        match bare.split_once('=') {
            Some((key, value)) => Ok(Some(Field { key: key.trim(), value: value.trim() })),
            None => Err(self.source.error_at(line, "expected `NAME = VALUE`")),
        }
    }

    /// The next field, which must be `key`, of the record that `opening` began.
    fn expect(&mut self, key: &str, opening: Field) -> Result<Field<'a>> {
        match self.next()? {
            Some(field) if field.is(key) => Ok(field),
            Some(field) => Err(self.source.error_at(field.key, format!("expected `{key}`"))),
            None => Err(self.error(opening, format!("the file ends before this test's `{key}`"))),
        }
    }

    fn set_variant(&mut self, field: Field) -> Result<()> {
        let variant = field.value.parse().ok().and_then(Variant::with_digest_bytes);
        let cause = "only SHA-224 (L = 28) and SHA-256 (L = 32) files can run";
        self.agree(variant.ok_or_else(|| self.error(field, cause))?, field)
    }

    fn agree(&mut self, variant: Variant, field: Field) -> Result<()> {
        let expected = 4 * self.variant.get_or_insert(variant).words();
        if expected != 4 * variant.words() {
            return Err(self.error(field, format!("this file's digests have {expected} bytes")));
        }
        Ok(())
    }

    fn message(&mut self, length: Field) -> Result<Record> {
        let bits = self.number(length)?;
        let field = self.expect("Msg", length)?;
        let mut bytes = self.bytes(field)?;
        // NIST writes the empty message as `00`.
        if bits == 0 && bytes == [0] {
            bytes.clear();
        }
        let needed = bits.div_ceil(8);
        let found = bytes.len() as u64;
        if needed != found {
            let cause = format!("`Len = {bits}` needs {needed} bytes, but `Msg` has {found}");
            return Err(self.error(field, cause));
        }
        Ok(Record { test: Test::Message { bytes, bits }, digest: self.closing_digest(length)? })
    }

    fn closing_digest(&mut self, opening: Field) -> Result<Digest> {
        let field = self.expect("MD", opening)?;
        self.digest(field)
    }

    fn digest(&mut self, field: Field) -> Result<Digest> {
        let digest = Digest::from_bytes(&self.bytes(field)?)
            .ok_or_else(|| self.error(field, "expected a digest of 56 or 64 hex digits"))?;
        self.agree(digest.variant(), field)?;
        Ok(digest)
    }

    fn number(&self, field: Field) -> Result<u64> {
        field.value.parse().map_err(|_| self.error(field, "expected a decimal number below 2^64"))
    }

    fn bytes(&self, field: Field) -> Result<Vec<u8>> {
        hex::decode(field.value).map_err(|_| self.error(field, "expected pairs of hex digits"))
    }

    fn error(&self, field: Field, cause: impl std::fmt::Display) -> Error {
        self.source.error_at(field.value, cause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    /// Parses `text`, in which `<1>` and `<2>` stand for the digests of all 0x11 and all 0x22.
    fn parsed(text: &str) -> Result<Vec<Record>> {
        let text = text.replace("<1>", &"1".repeat(64)).replace("<2>", &"2".repeat(64));
        parse(&Source::new("f.rsp", &text))
    }

    fn digest(byte: u8) -> Digest {
        Digest::from_bytes(&[byte; 32]).unwrap()
    }

    #[test]
    fn the_empty_message_loses_its_dummy_byte() {
        let records = parsed("# title\r\n[L = 32]\r\n\r\nlen = 0\r\nMSG=00 # none\r\nMD = <1>");
        let test = Test::Message { bytes: vec![], bits: 0 };
        assert_eq!(records, Ok(vec![Record { test, digest: digest(0x11) }]));
    }

    #[test]
    fn a_checkpoint_seeds_the_next() {
        let records = parsed("Seed = <1>\nCOUNT = 0\nMD = <2>\nCOUNT = 1\nMD = <1>").unwrap();
        assert_eq!(records[0].test, Test::MonteCarlo { count: 0, seed: digest(0x11) });
        assert_eq!(records[1].test, Test::MonteCarlo { count: 1, seed: digest(0x22) });
    }

    #[test]
    fn errors_name_the_cause_and_the_line() {
        for (text, cause, place) in [
            ("# only a title", "holds no test", "f.rsp"),
            ("# \"SHA-512/256 ShortMsg\"\n[L = 32]", "only SHA-224 and SHA-256", "f.rsp:1"),
            ("\n[L = 64]", "only SHA-224 (L = 28)", "f.rsp:2"),
            ("[L = 28]\nSeed = <1>", "digests have 28 bytes", "f.rsp:2"),
            ("Seed = 11", "56 or 64 hex digits", "f.rsp:1"),
            ("COUNT = 0\nMD = <1>", "needs a `Seed`", "f.rsp:1"),
            ("Len = -1", "decimal number", "f.rsp:1"),
            ("Len = 9\nMsg = ff\nMD = <1>", "needs 2 bytes, but `Msg` has 1", "f.rsp:2"),
            ("Len = 8\nMsg = fg", "hex digits", "f.rsp:2"),
            ("Len = 8\nMsg = ff", "ends before this test's `MD`", "f.rsp:1"),
            ("Len = 8\nMsg = ff\nLen = 8", "expected `MD`", "f.rsp:3"),
            ("Key = 00", "expected `Len`, `Seed` or `COUNT`", "f.rsp:1"),
            ("Len 8", "expected `NAME = VALUE`", "f.rsp:1"),
        ] {
            let error = parsed(text).unwrap_err().to_string();
            assert!(error.contains(cause) && error.contains(place), "{text}: {error}");
        }
    }

    proptest! {
        #![proptest_config(crate::formats::quick_and_seeded())]
        #[test]
        fn any_text_gives_records_or_an_error_that_names_the_file(
            text in r"(\[?(L|Len|Msg|MD|Seed|COUNT|.) ?=? ?(<1>|32|[0-9a-f]{0,22}|.)\]?\n){0,8}"
        ) {
            match parsed(&text) {
                Ok(records) => prop_assert!(!records.is_empty()),
                Err(error) => prop_assert!(error.to_string().contains("f.rsp")),
            }
        }

        #[test]
        fn a_message_reads_back(bytes in prop::collection::vec(any::<u8>(), 1..99), spare in 0..8u64) {
            let bits = 8 * bytes.len() as u64 - spare;
            let text = format!("Len = {bits}\nMsg = {}\nMD = <2>", hex::encode_upper(&bytes));
            let record = Record { test: Test::Message { bytes, bits }, digest: digest(0x22) };
            prop_assert_eq!(parsed(&text), Ok(vec![record]));
        }
    }
}
