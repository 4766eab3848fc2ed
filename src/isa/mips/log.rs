//! The course's write log: `@00003000: $ 8 <= 0000007b`, `@00003004: *00000010 <= 0000007b`.

use crate::Result;
use crate::formats::text::{Source, split_at_byte};
use crate::isa::mips::golden::{MemoryWrite, RegisterWrite, Retirement};
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Write {
    Register(RegisterWrite),
    Memory(MemoryWrite),
}

/// One line of a log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    pub pc: u32,
    pub write: Write,
}

impl Entry {
    pub fn value(self) -> u32 {
        match self.write {
            Write::Register(write) => write.value,
            Write::Memory(write) => write.word,
        }
    }
}

impl Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "@{:08x}: ", self.pc)?;
        match self.write {
            Write::Register(write) => write!(f, "${:2} <= {:08x}", write.number, write.value),
            Write::Memory(write) => write!(f, "*{:08x} <= {:08x}", write.address, write.word),
        }
    }
}

/// A line of a CPU's log.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Event {
    Write(Entry),
    /// It has the shape of a write, but a field is no number.
    Garbled(String),
    /// Something else, from a CPU that never logged the kind of write that was due.
    Stray(String),
    /// The outside interrupt of a P7 has changed to this level.
    Interrupt(bool),
    /// A P7 has stopped writing.
    Silence,
}

impl Event {
    pub fn entry(&self) -> Option<Entry> {
        if let Self::Write(entry) = self { Some(*entry) } else { None }
    }

    pub fn is_store(&self) -> bool {
        self.entry().map_or_else(|| self.to_string().contains('*'), |entry| is_store(&entry))
    }

    /// Whether the design logged `x` or `z`.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Garbled(line) if line.contains(['x', 'X', 'z', 'Z']))
    }
}

impl Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Write(entry) => entry.fmt(f),
            Self::Garbled(line) | Self::Stray(line) => f.write_str(line),
            Self::Interrupt(level) => write!(f, "interrupt <= {}", u8::from(*level)),
            Self::Silence => f.write_str("no more writes"),
        }
    }
}

pub fn is_store(entry: &Entry) -> bool {
    matches!(entry.write, Write::Memory(_))
}

/// The lines that an instruction adds to the log.
pub fn entries(retirement: &Retirement) -> impl Iterator<Item = Entry> + use<> {
    let Retirement { pc, register, memory, .. } = *retirement;
    let writes = register.map(Write::Register).into_iter().chain(memory.map(Write::Memory));
    writes.map(move |write| Entry { pc, write })
}

/// What a line of a CPU's output turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Entry(Entry),
    /// A write to `$0`, or some other message.
    Ignored,
    /// It has the shape of an entry, but a field is no number: it has `x` or `z` digits, say.
    Malformed,
}

/// Reads a line with any padding, and anything (such as the time) before the `@`.
/// A store's address loses its low two bits, since CPUs differ in whether they print them.
pub fn parse_line(line: &str) -> Line {
    let Some((pc, place, value)) = split(line) else { return Line::Ignored };
    let hex = |digits| number(digits, 16);
    let write = if let Some(register) = place.strip_prefix('$') {
        match number(register, 10) {
            Some(0) => return Line::Ignored,
            Some(number @ ..32) => hex(value)
                .map(|value| Write::Register(RegisterWrite { number: number as u8, value })),
            _ => None,
        }
    } else if let Some(address) = place.strip_prefix('*') {
        let write = |(address, word): (u32, u32)| MemoryWrite { address: address & !3, word };
        hex(address).zip(hex(value)).map(write).map(Write::Memory)
    } else {
        return Line::Ignored;
    };
    hex(pc).zip(write).map_or(Line::Malformed, |(pc, write)| Line::Entry(Entry { pc, write }))
}

fn split(line: &str) -> Option<(&str, &str, &str)> {
    let (pc, rest) = split_at_byte(split_at_byte(line, b'@')?.1, b':')?;
    let (place, value) = split_at_byte(rest, b'<')?;
    Some((pc, place.trim_ascii_start(), value.strip_prefix('=')?))
}

#[inline(always)]
fn number(field: &str, radix: u32) -> Option<u32> {
    let digits = field.trim_ascii();
    u32::from_str_radix(digits.strip_prefix("0x").filter(|_| radix == 16).unwrap_or(digits), radix)
        .ok()
}

/// Reads the entries of a whole log.
pub fn parse(source: &Source) -> Result<Vec<Entry>> {
    let entry = |line| match parse_line(line) {
        Line::Entry(entry) => Some(Ok(entry)),
        Line::Ignored => None,
        Line::Malformed => {
            Some(Err(source.error_at(line, "a field of this write is not a number")))
        }
    };
    source.text().lines().filter_map(entry).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isa::mips::golden::{Cpu, Machine, Program};
    use proptest::prelude::*;
    use std::path::Path;

    #[test]
    fn padding_and_time_do_not_matter() {
        for (line, plain) in [
            ("@00003000: $ 8 <= 0000007b", "@00003000: $ 8 <= 0000007b"),
            ("      55@3000:$08<=7B\r", "@00003000: $ 8 <= 0000007b"),
            ("5 ns @ 0x3000 : $  31 <= 0x7b ", "@00003000: $31 <= 0000007b"),
            ("@00003004: *00000013 <= ff000000", "@00003004: *00000010 <= ff000000"),
        ] {
            let Line::Entry(entry) = parse_line(line) else { panic!("{line}") };
            assert_eq!(entry.to_string(), plain);
        }
    }

    #[test]
    fn unknown_digits_are_told_from_other_messages() {
        for line in ["", "ISim> run", "a@b: c <= d", "@00003000: $ 0 <= xxxxxxxx"] {
            assert_eq!(parse_line(line), Line::Ignored, "{line}");
        }
        for line in ["@0: $ 1 <= 000000Xz", "@x: *0 <= 0", "@0: $ x <= 0", "@0: $32 <= 0"] {
            assert_eq!(parse_line(line), Line::Malformed, "{line}");
        }
        let error = parse(&Source::new("a.log", "\n@0: $1 <= x")).unwrap_err();
        assert!(error.to_string().contains("a.log:2:1"), "{error}");
    }

    #[test]
    #[cfg_attr(not(outside_data), ignore = "COSIM_DATA is not set")]
    fn the_golden_model_gives_the_logs_that_students_published() {
        let data = std::env::var_os("COSIM_DATA").unwrap();
        for name in ["p4-1", "p4-2", "p4-3", "p4-4", "p5-0", "p5-1", "p5-2", "p6-1"] {
            let path = Path::new(&data).join("mips").join(name);
            let read = |extension| Source::read(&path.with_extension(extension)).unwrap();
            let word = |line| u32::from_str_radix(line, 16).unwrap();
            let program = Program::from_text(read("hex").text().lines().map(word).collect());
            let machine = if name.starts_with("p4") { Machine::FULL } else { Machine::PIPE };
            let run = Cpu::new(&machine, &program).take(100_000);
            let golden: Vec<Entry> = run.flat_map(|retirement| entries(&retirement)).collect();
            assert_eq!(golden, parse(&read("log")).unwrap(), "{name}");
        }
    }

    proptest! {
        #![proptest_config(crate::formats::quick_and_seeded())]
        #[test]
        fn entries_read_back(pc: u32, number in 1..32u8, address: u32, value: u32) {
            let register = Write::Register(RegisterWrite { number, value });
            let memory = Write::Memory(MemoryWrite { address: address & !3, word: value });
            for entry in [register, memory].map(|write| Entry { pc, write }) {
                prop_assert_eq!(parse_line(&entry.to_string()), Line::Entry(entry));
            }
        }

        #[test]
        fn whatever_is_read_prints_as_the_same_entry(line in ".?@[0-9x é]{0,9}:[ $*]{1,2}[0-9z]{0,3}<=?[0-9a-g]{0,9}") {
            if let Line::Entry(entry) = parse_line(&line) {
                prop_assert_eq!(parse_line(&entry.to_string()), Line::Entry(entry));
            }
        }
    }
}
