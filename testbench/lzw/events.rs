//! What both encoders are judged by: each byte of a stream, then what the stream decodes to.

use crate::engine::Difference;
use crate::testbench::golden::lzw::{self, CODE_BITS, Damage};
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};
use std::io::{self, Write};

#[derive(PartialEq, Serialize, Deserialize)]
pub enum Event {
    Byte(u8),
    /// The end of a block's stream. The expected one holds the input itself, so comparing the two
    /// checks the round trip without the golden encoder.
    End(Result<Vec<u8>, Damage>),
}

impl Event {
    pub fn print(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Byte(byte) => out.write_all(&[*byte]),
            Self::End(_) => Ok(()),
        }
    }
}

impl Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Byte(byte) => write!(f, "{byte:02x}"),
            Self::End(Ok(block)) => write!(f, "end: decodes to {}", quoted(block)),
            Self::End(Err(damage)) => write!(f, "end: {damage}"),
        }
    }
}

fn quoted(bytes: &[u8]) -> String {
    const SHOWN: usize = 24;
    match bytes.len() {
        ..=SHOWN => format!("\"{}\"", bytes.escape_ascii()),
        length => format!("\"{}\"... ({length} bytes)", bytes[..SHOWN].escape_ascii()),
    }
}

/// The golden events for one block.
pub fn expected(block: Vec<u8>) -> impl Iterator<Item = Event> {
    lzw::encode(&block).into_iter().map(Event::Byte).chain([Event::End(Ok(block))])
}

/// Turns the bytes that a design gives into events.
#[derive(Default)]
pub struct Collector(Vec<u8>);

impl Collector {
    pub fn byte(&mut self, byte: u8) -> Event {
        self.0.push(byte);
        Event::Byte(byte)
    }

    /// Closes the stream and decodes it.
    pub fn end(&mut self) -> Event {
        let blocks: Result<Vec<_>, _> = lzw::decode(self.0.drain(..)).collect();
        Event::End(blocks.map(|blocks| blocks.concat()))
    }
}

/// Names the code in which the output first goes wrong, and the input that it stands for.
pub fn explain(
    blocks: impl Iterator<Item = Vec<u8>>,
    difference: &Difference<Event>,
) -> Option<String> {
    let Some(Event::Byte(expected)) = difference.expected else { return None };
    let first_wrong_bit = match difference.observed? {
        Event::Byte(observed) => (expected ^ observed).leading_zeros() as usize,
        Event::End(_) => 0,
    };
    let mut offset = difference.agreed as usize;
    for (number, block) in (1..).zip(blocks) {
        let events = lzw::encode(&block).len() + 1;
        if offset >= events {
            offset -= events;
            continue;
        }
        let index = (8 * offset + first_wrong_bit) / CODE_BITS;
        let phrases = lzw::phrases(&block);
        let due = match phrases.get(index) {
            Some((code, text)) => format!(
                "{code}, for {} at offset {} of the block",
                quoted(&block[text.clone()]),
                text.start
            ),
            None if index == phrases.len() => "the end code, 8191".into(),
            None => "the zero code that pads the stream".into(),
        };
        return Some(format!("code {} of block {number} should be {due}", index + 1));
    }
    None
}
