//! Assembly for acc8: `label: MNEMONIC operand`, with `.org` and `.byte`.

use crate::Result;
use crate::formats::text::Source;
use crate::testbench::golden::acc8::{MEMORY_BYTES, Op};
use std::collections::HashMap;

fn mnemonic(op: Op) -> String {
    format!("{op:?}").to_uppercase()
}

fn op_named(word: &str) -> Option<Op> {
    Op::ALL.into_iter().find(|&op| mnemonic(op).eq_ignore_ascii_case(word))
}

/// The program's bytes, up to the last one that it sets.
pub fn assemble(source: &Source) -> Result<Vec<u8>> {
    let mut layout =
        Layout { source, address: 0, cells: [None; MEMORY_BYTES], labels: HashMap::new() };
    source.text().lines().try_for_each(|line| layout.line(line))?;
    let length = layout.cells.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
    if length == 0 {
        return Err(source.error(0..0, "the program is empty"));
    }
    let byte = |cell: &Option<Cell>| match *cell {
        None => Ok(0),
        Some(Cell::Opcode(op)) => Ok(op as u8),
        Some(Cell::Value(text)) => layout.value(text),
    };
    layout.cells[..length].iter().map(byte).collect()
}

#[derive(Clone, Copy)]
enum Cell<'a> {
    Opcode(Op),
    /// A number or a label, which may come later.
    Value(&'a str),
}

struct Layout<'a> {
    source: &'a Source,
    address: usize,
    cells: [Option<Cell<'a>>; MEMORY_BYTES],
    labels: HashMap<String, usize>,
}

impl<'a> Layout<'a> {
    fn line(&mut self, line: &'a str) -> Result<()> {
        let before = |text: &'a str, mark| text.split(mark).next().unwrap_or(text);
        let line = before(before(line, "#"), "//");
        let (mut code, comment) = line.split_once(';').unwrap_or((line, ""));
        // `;` both ends a statement and starts a comment, which must not swallow a second one.
        let hidden =
            comment.split_once(';').and_then(|(statement, _)| statement.split_whitespace().next());
        if let Some(word) =
            hidden.filter(|word| op_named(word).is_some() && !code.trim().is_empty())
        {
            return Err(self.source.error_at(word, "each instruction needs a line of its own"));
        }
        while let Some((label, rest)) = code.split_once(':') {
            // `ADDR:` is a slip for `ADDR;`, since no label may be a mnemonic.
            if op_named(label.trim()).is_some() && rest.trim().is_empty() {
                return self.statement(label);
            }
            self.define(label.trim())?;
            code = rest;
        }
        self.statement(code)
    }

    fn define(&mut self, label: &'a str) -> Result<()> {
        let is_name = label.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && label.chars().all(|c| c.is_alphanumeric() || c == '_');
        if !is_name || op_named(label).is_some() {
            return Err(self.source.error_at(label, format_args!("`{label}` cannot be a label")));
        }
        match self.labels.insert(label.to_lowercase(), self.address) {
            Some(_) => Err(self
                .source
                .error_at(label, format_args!("the label `{label}` is defined twice"))),
            None => Ok(()),
        }
    }

    fn statement(&mut self, code: &'a str) -> Result<()> {
        let words: Vec<_> = code
            .split(|c: char| c.is_whitespace() || c == ',')
            .filter(|word| !word.is_empty())
            .collect();
        let Some((&first, operands)) = words.split_first() else { return Ok(()) };
        let wrong = |message: &str| {
            Err(self.source.error_at(code.trim(), format_args!("`{first}` {message}")))
        };
        match (first.to_lowercase().as_str(), op_named(first), operands) {
            ("clr", _, ["A" | "a"]) => self.place(first, Cell::Opcode(Op::Clra)),
            (".org", _, [address]) => {
                self.value(address).map(|address| self.address = address.into())
            }
            (".byte", _, [_, ..]) => {
                operands.iter().try_for_each(|value| self.place(value, Cell::Value(value)))
            }
            (_, Some(op), []) if !op.has_operand() => self.place(first, Cell::Opcode(op)),
            (_, Some(op), [address]) if op.has_operand() => {
                self.place(first, Cell::Opcode(op))?;
                self.place(address, Cell::Value(address))
            }
            (_, Some(op), _) if !op.has_operand() => wrong("takes no operand"),
            (".org", ..) | (_, Some(_), _) => wrong("takes one address"),
            (".byte", ..) => wrong("takes one or more values"),
            _ => wrong(&format!(
                "is not an instruction; there are {}",
                Op::ALL.map(mnemonic).join(", ")
            )),
        }
    }

    fn place(&mut self, text: &str, cell: Cell<'a>) -> Result<()> {
        let address = self.address;
        self.address += 1;
        match self.cells.get_mut(address).map(|slot| slot.replace(cell)) {
            Some(None) => Ok(()),
            Some(Some(_)) => {
                Err(self.source.error_at(text, format_args!("address {address} is already in use")))
            }
            None => Err(self.source.error_at(
                text,
                format_args!("address {address} is past the {MEMORY_BYTES} bytes of memory"),
            )),
        }
    }

    fn value(&self, text: &str) -> Result<u8> {
        let lower = text.to_lowercase();
        if let Some(&address) = self.labels.get(&lower) {
            return Ok(address as u8);
        }
        let number = lower
            .strip_prefix("0x")
            .map_or_else(|| lower.parse(), |hex| i16::from_str_radix(hex, 16));
        match number {
            Ok(number @ -128..=255) => Ok(number as u8),
            _ if text.starts_with(char::is_alphabetic) => {
                Err(self.source.error_at(text, format_args!("there is no label `{text}`")))
            }
            _ => Err(self
                .source
                .error_at(text, format_args!("`{text}` is not a number from -128 to 255"))),
        }
    }
}

/// The instruction at the start of `bytes`, and how many of them it takes.
pub fn instruction(bytes: &[u8]) -> (String, usize) {
    match (Op::decode(bytes[0]), bytes.get(1)) {
        (Some(op), _) if !op.has_operand() => (mnemonic(op), 1),
        (Some(op), Some(address)) => (format!("{} {address}", mnemonic(op)), 2),
        _ => (format!(".byte {:#04x}", bytes[0]), 1),
    }
}

/// Text that assembles back to `bytes`, with each line's address beside it.
pub fn disassemble(bytes: &[u8]) -> String {
    /// So many zeros in a row are unused memory, not `MOVR`s.
    const GAP: usize = 4;
    let mut text = String::new();
    let mut address = 0;
    while address < bytes.len() {
        // The last byte is always written out, so that the length is kept.
        let zeros = bytes[address..bytes.len() - 1].iter().take_while(|&&byte| byte == 0).count();
        if zeros >= GAP {
            address += zeros;
            text += &format!(".org {address}\n");
        }
        let (line, size) = instruction(&bytes[address..]);
        text += &format!("{line:12}; {address}\n");
        address += size;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn assembled(text: &str) -> Result<Vec<u8>, String> {
        assemble(&Source::new("p.s", text)).map_err(|error| error.to_string())
    }

    #[test]
    fn takes_the_spellings_that_listings_use() {
        let text = "ld X;\n  ADDR:\nCLRA; clear\nCLR A\nL1:\nJPN l1 // back\n.org 9\nx: .byte -1, 0x7F # data\n";
        assert_eq!(assembled(text), Ok(vec![1, 9, 4, 5, 5, 9, 5, 0, 0, 0xff, 0x7f]));
    }

    #[test]
    fn errors_name_the_cause_and_the_place() {
        for (text, cause, place) in [
            ("INCA\nGOTO nowhere", "there is no label `nowhere`", "p.s:2:6"),
            ("LD 300", "`300` is not a number", "p.s:1:4"),
            ("LD", "takes one address", "p.s:1:1"),
            ("INCA; INCB;", "a line of its own", "p.s:1:7"),
            ("a:\na: INCA", "defined twice", "p.s:2:1"),
            ("INCA\n.org 0\nINCB", "already in use", "p.s:3:1"),
            (".org 63\nLD 1", "past the 64 bytes", "p.s:2:4"),
            ("; nothing", "empty", "p.s:1:1"),
        ] {
            let error = assembled(text).unwrap_err();
            assert!(error.contains(cause) && error.contains(place), "{error}");
        }
    }

    proptest! {
        #![proptest_config(crate::formats::quick_and_seeded())]
        #[test]
        fn disassembly_assembles_back(bytes in prop::collection::vec(prop_oneof![Just(0), 0..12u8, any::<u8>()], 1..=64)) {
            prop_assert_eq!(assembled(&disassemble(&bytes)), Ok(bytes));
        }

        #[test]
        fn any_text_assembles_or_is_located(text in "((LD|inca|.org|.byte|x|:|;|0x|-|63|é)[ \n,]?){0,20}") {
            match assembled(&text) {
                Ok(bytes) => prop_assert!(bytes.len() <= MEMORY_BYTES),
                Err(error) => prop_assert!(error.contains("p.s:")),
            }
        }
    }
}
