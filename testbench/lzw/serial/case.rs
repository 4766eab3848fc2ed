//! A case for `lzw`: bytes, the conventions in which the host sends them, and a reset.

use crate::formats::text;
use crate::formats::vector::Entry;
use crate::harness::shrink::without_chunks;
use crate::testbench::golden::lzw::BLOCK_BYTES;
use crate::testbench::lzw::inputs::{self, Expect};
use crate::{Error, Result, Rng};
use serde::{Deserialize, Serialize};
use std::io::Read;
use std::path::Path;

pub const BAUD: u32 = 115_200;
pub const END_OF_INPUT: u8 = 0x0d;

/// Room for bytes past the end of a block, which the design must ignore.
const MAX_BYTES: usize = 2 * BLOCK_BYTES;

#[derive(Serialize, Deserialize)]
pub struct Case {
    /// May go on past the end of the block.
    pub bytes: Vec<u8>,
    pub line: Line,
    /// The case starts with another run, which a reset cuts off in this phase.
    pub reset: Option<Phase>,
    #[serde(skip)]
    pub expect: Expect,
}

/// How the host drives RX.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub baud: u32,
    /// Idle bits before each frame.
    pub gap: u8,
    /// A low pulse of under half a bit comes before each frame.
    pub glitches: bool,
    /// A frame with no stop bit, or a break, comes before each frame.
    pub bad_frames: bool,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    Init,
    Receive,
    Encode,
    Transmit,
    Done,
}

impl Line {
    pub const CLEAN: Self = Self { baud: BAUD, gap: 0, glitches: false, bad_frames: false };

    /// Why a user's design need not cope with this line.
    pub fn beyond_the_specification(self) -> Option<&'static str> {
        match self {
            Self { bad_frames: true, .. } => Some("only our design must drop a bad frame"),
            Self { baud: BAUD, .. } => None,
            _ => Some("only our design must bear a host whose baud rate is off"),
        }
    }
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
    baud: Option<u32>,
    #[serde(default)]
    gap: u8,
    #[serde(default)]
    glitches: bool,
    #[serde(default)]
    bad_frames: bool,
    reset: Option<Phase>,
}

impl Case {
    fn new(bytes: Vec<u8>, line: Line, reset: Option<Phase>) -> Self {
        Self { bytes, line, reset, expect: Expect::default() }
    }

    /// The bytes that get encoded.
    pub fn block(&self) -> &[u8] {
        let before_end = self.bytes.iter().take_while(|&&byte| byte != END_OF_INPUT);
        &self.bytes[..before_end.take(BLOCK_BYTES).count()]
    }

    /// The bytes that the host sends: the case's own, and an end mark if they need one.
    pub fn frames(&self) -> Vec<u8> {
        let open = self.bytes.len() < BLOCK_BYTES && !self.bytes.contains(&END_OF_INPUT);
        self.bytes.iter().copied().chain(open.then_some(END_OF_INPUT)).collect()
    }

    /// The run that `reset` cuts off. It lacks the first byte: its strings are much the same and
    /// its codes are not, so whatever outlives the reset shows.
    pub fn earlier_run(&self) -> Self {
        Self::new(self.block().get(1..).unwrap_or(b"?").to_vec(), self.line, None)
    }

    pub fn load(entry: &Entry) -> Result<Self> {
        const BAUDS: std::ops::RangeInclusive<u32> = BAUD / 2..=BAUD * 2;
        let keys: Keys = entry.keys()?;
        let bytes = inputs::load(entry, [keys.text, keys.hex, keys.file], keys.repeat)?;
        if bytes.len() > MAX_BYTES {
            let cause =
                format!("a case for lzw has at most {MAX_BYTES} bytes, not {}", bytes.len());
            return Err(entry.error("repeat", cause).help("lzw-core takes any length"));
        }
        let Keys { gap, glitches, bad_frames, reset, .. } = keys;
        let line = Line { baud: keys.baud.unwrap_or(BAUD), gap, glitches, bad_frames };
        if !BAUDS.contains(&line.baud) {
            let cause = format!("expected a rate from {} to {}", BAUDS.start(), BAUDS.end());
            return Err(entry.error("baud", cause));
        }
        let expect = Expect::load(entry, keys.expect, keys.expect_length)?;
        Ok(Self { bytes, line, reset, expect })
    }

    pub fn save(&self) -> toml::Table {
        let Line { baud, gap, glitches, bad_frames } = self.line;
        let options = [
            ("baud", (baud != BAUD).then(|| baud.into())),
            ("gap", (gap > 0).then(|| gap.into())),
            ("glitches", glitches.then(|| true.into())),
            ("bad_frames", bad_frames.then(|| true.into())),
            ("reset", self.reset.and_then(|phase| toml::Value::try_from(phase).ok())),
        ];
        inputs::save(&self.bytes, options)
    }

    /// The case for `cosim exec`, which must not lose any of the file.
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = text::open(path)?.take(BLOCK_BYTES as u64 + 1).read_to_end(&mut bytes);
        read.map_err(|e| Error::file("read", path, e))?;
        let cause = if bytes.len() > BLOCK_BYTES {
            format!("lzw takes at most {BLOCK_BYTES} bytes")
        } else if let Some(offset) = bytes.iter().position(|&byte| byte == END_OF_INPUT) {
            format!("the carriage return (0x0D) at offset {offset} would end lzw's input")
        } else {
            return Ok(Self::new(bytes, Line::CLEAN, None));
        };
        Err(Error::file("compress", path, cause).help("lzw-core takes any bytes and any length"))
    }

    /// Mostly short, since a byte on the line takes 5,730 cycles.
    pub fn random(rng: &mut Rng) -> Self {
        let length = match rng.below(500) {
            0 => rng.range(BLOCK_BYTES - 2..=BLOCK_BYTES + 2),
            1..50 => rng.range(0..=200),
            _ => rng.range(0..=24),
        };
        let mut bytes = inputs::random(rng, length);
        bytes.iter_mut().filter(|byte| **byte == END_OF_INPUT).for_each(|byte| *byte ^= 0x80);
        if rng.one_in(8) {
            bytes.extend([END_OF_INPUT, rng.bits() as u8]);
        }
        let two_percent = BAUD / 50;
        let off_baud = BAUD - two_percent + rng.range(0..=2 * two_percent as usize) as u32;
        let line = Line {
            baud: if rng.one_in(4) { off_baud } else { BAUD },
            gap: rng.pick(&[0, 0, 0, 1, 3]),
            glitches: rng.one_in(6),
            bad_frames: rng.one_in(8),
        };
        let phases = [Phase::Init, Phase::Receive, Phase::Encode, Phase::Transmit, Phase::Done];
        Self::new(bytes, line, rng.one_in(4).then(|| rng.pick(&phases)))
    }

    /// No reset, then each fault of the line removed, then fewer bytes.
    pub fn simpler(&self) -> impl Iterator<Item = Self> {
        let Self { bytes, line, reset, .. } = self;
        let lines = [
            Line { bad_frames: false, ..*line },
            Line { glitches: false, ..*line },
            Line { gap: 0, ..*line },
            Line { baud: BAUD, ..*line },
        ];
        let cleaner = lines.into_iter().filter(move |cleaner| cleaner != line);
        let unreset = reset.map(|_| Self::new(bytes.clone(), *line, None));
        unreset
            .into_iter()
            .chain(cleaner.map(|line| Self::new(bytes.clone(), line, *reset)))
            .chain(without_chunks(bytes).map(|bytes| Self::new(bytes, *line, *reset)))
    }
}
