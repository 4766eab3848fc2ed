//! A case for `lzw-core`: pieces of input, and the conventions in which both streams move.

use crate::formats::data::Data;
use crate::formats::vector::Entry;
use crate::harness::shrink::without_chunks;
use crate::testbench::golden::lzw::BLOCK_BYTES;
use crate::testbench::lzw::inputs::{self, Expect};
use crate::{Result, Rng};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Case {
    /// The sender ends a block after each piece; the core cuts up the longer ones.
    pieces: Vec<Vec<u8>>,
    /// A further piece, which is never in memory as a whole.
    file: Option<Data>,
    pub conventions: Conventions,
    /// The last byte of output is due this many cycles after reset.
    pub within_cycles: Option<u64>,
    #[serde(skip)]
    pub expect: Expect,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Conventions {
    /// A piece ends with an empty beat, in place of `last` on its final byte.
    pub empty_beats: bool,
    /// The share of cycles, in percent, in which the sender holds back a new beat.
    pub in_stall: u8,
    /// The same for the receiver.
    pub out_stall: u8,
    /// The case starts with a run that a reset cuts off once the core has taken this many beats.
    pub reset_after: Option<u32>,
}

#[derive(Clone, Copy)]
pub struct Beat {
    /// None in an empty beat, which always ends a block.
    pub byte: Option<u8>,
    pub last: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    text: Option<String>,
    hex: Option<String>,
    file: Option<String>,
    repeat: Option<u32>,
    expect: Option<String>,
    expect_length: Option<u64>,
    #[serde(default)]
    pieces: Vec<usize>,
    #[serde(default)]
    empty_beats: bool,
    #[serde(default)]
    in_stall: u8,
    #[serde(default)]
    out_stall: u8,
    reset_after: Option<u32>,
    within_cycles: Option<u64>,
}

impl Case {
    fn new(pieces: Vec<Vec<u8>>, conventions: Conventions) -> Self {
        Self { pieces, file: None, conventions, within_cycles: None, expect: Expect::default() }
    }

    pub fn of_file(file: Data) -> Self {
        Self { file: Some(file), ..Self::new(Vec::new(), Conventions::default()) }
    }

    /// Whether the input could be read; if not, the beats ended early.
    pub fn status(&self) -> Result<()> {
        self.file.as_ref().map_or(Ok(()), Data::status)
    }

    /// What goes into the core.
    pub fn beats(&self) -> impl Iterator<Item = Beat> {
        let pieces = self.pieces.iter().cloned().map(Data::from).chain(self.file.clone());
        pieces.flat_map(|piece| {
            let length = piece.len();
            let empty_beat = self.conventions.empty_beats || length == 0;
            let beat = move |(count, byte)| Beat {
                byte: Some(byte),
                last: count == length && !empty_beat,
            };
            let end = empty_beat.then_some(Beat { byte: None, last: true });
            (1..).zip(piece.bytes()).map(beat).chain(end)
        })
    }

    /// The blocks that the beats make.
    pub fn blocks(&self) -> impl Iterator<Item = Vec<u8>> {
        let mut beats = self.beats();
        std::iter::from_fn(move || {
            let mut block = Vec::new();
            loop {
                let beat = beats.next()?;
                block.extend(beat.byte);
                if beat.last || block.len() == BLOCK_BYTES {
                    return Some(block);
                }
            }
        })
    }

    pub fn load(entry: &Entry) -> Result<Self> {
        const MAX_STALL: u8 = 99;
        let keys: Keys = entry.keys()?;
        let bytes = inputs::load(entry, [keys.text, keys.hex, keys.file], keys.repeat)?;
        let mut pieces = Vec::new();
        let mut rest = &bytes[..];
        for &length in &keys.pieces {
            let too_long = || {
                let cause =
                    format!("the pieces add up to more than the {} bytes given", bytes.len());
                entry.error("pieces", cause)
            };
            pieces.push(rest.split_off(..length).ok_or_else(too_long)?.to_vec());
        }
        if pieces.is_empty() || !rest.is_empty() {
            pieces.push(rest.to_vec());
        }
        let Keys { empty_beats, in_stall, out_stall, reset_after, .. } = keys;
        for (key, stall) in [("in_stall", in_stall), ("out_stall", out_stall)] {
            if stall > MAX_STALL {
                return Err(entry.error(key, format_args!("expected 0 to {MAX_STALL} percent")));
            }
        }
        let conventions = Conventions { empty_beats, in_stall, out_stall, reset_after };
        let expect = Expect::load(entry, keys.expect, keys.expect_length)?;
        Ok(Self { expect, within_cycles: keys.within_cycles, ..Self::new(pieces, conventions) })
    }

    pub fn save(&self) -> toml::Table {
        let Conventions { empty_beats, in_stall, out_stall, reset_after } = self.conventions;
        let lengths: Vec<_> = self.pieces.iter().map(|piece| piece.len() as i64).collect();
        let options = [
            ("pieces", (lengths.len() > 1).then(|| lengths.into())),
            ("empty_beats", empty_beats.then(|| true.into())),
            ("in_stall", (in_stall > 0).then(|| in_stall.into())),
            ("out_stall", (out_stall > 0).then(|| out_stall.into())),
            ("reset_after", reset_after.map(Into::into)),
            ("within_cycles", self.within_cycles.map(|cycles| (cycles as i64).into())),
        ];
        inputs::save(&self.pieces.concat(), options)
    }

    pub fn random(rng: &mut Rng) -> Self {
        // All pieces quote one text, so that a string left over from an old block would match.
        let text = inputs::random(rng, 2 * BLOCK_BYTES + 100);
        let (count, longest) = match rng.below(10) {
            0 => (rng.range(60..=140), 30),
            1..=3 => (rng.range(1..=3), 2 * BLOCK_BYTES),
            _ => (rng.range(1..=5), 200),
        };
        let piece = |rng: &mut Rng| {
            let length = match rng.below(4) {
                0 => rng.below(3),
                1 if longest > BLOCK_BYTES => rng.range(BLOCK_BYTES - 1..=BLOCK_BYTES + 1),
                _ => rng.range(0..=longest),
            };
            text[rng.below(100)..][..length].to_vec()
        };
        let pieces: Vec<_> = (0..count).map(|_| piece(rng)).collect();
        let length: usize = pieces.iter().map(Vec::len).sum();
        let stalls = [0, 0, 10, 50, 90];
        let conventions = Conventions {
            empty_beats: rng.one_in(4),
            in_stall: rng.pick(&stalls),
            out_stall: rng.pick(&stalls),
            reset_after: rng.one_in(5).then(|| rng.range(0..=length) as u32),
        };
        Self::new(pieces, conventions)
    }

    /// A plainer conventions, then fewer pieces, then shorter ones.
    pub fn simpler(&self) -> impl Iterator<Item = Self> {
        let Self { pieces, conventions, .. } = self;
        let manners = [
            Conventions { reset_after: None, ..*conventions },
            Conventions { in_stall: 0, ..*conventions },
            Conventions { out_stall: 0, ..*conventions },
            Conventions { empty_beats: false, ..*conventions },
        ];
        let plainer = manners.into_iter().filter(move |plainer| plainer != conventions);
        let fewer = without_chunks(pieces).filter(|pieces| !pieces.is_empty());
        let shorter = pieces.iter().enumerate().flat_map(|(index, piece)| {
            let before = &pieces[..index];
            let after = &pieces[index + 1..];
            without_chunks(piece).map(move |piece| [before, &[piece], after].concat())
        });
        plainer
            .map(|conventions| Self::new(pieces.clone(), conventions))
            .chain(fewer.chain(shorter).map(|pieces| Self::new(pieces, *conventions)))
    }
}
