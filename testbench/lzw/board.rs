//! The LZW encoders on a board. Records are bare bytes, so an event's cycle is its byte's number.

use super::events::{Collector, Event};
use super::serial::{self, Line, Lzw, Phase};
use super::streams::{self, Beat, LzwCore};
use crate::engine::Remote;
use crate::link::{Command, Link};
use crate::testbench::golden::lzw::{BLOCK_BYTES, CODE_BITS};
use crate::{Observer, Stop};

/// Whether `stream` is exactly up to and including the padding after an end code.
fn is_complete(stream: &[u8]) -> bool {
    let Some(last) = (8 * stream.len()).div_ceil(CODE_BITS).checked_sub(2) else { return false };
    let is_set = |bit: usize| stream[bit / 8] & (0x80 >> (bit % 8)) != 0;
    (last + 2) * CODE_BITS / 8 == stream.len()
        && (last * CODE_BITS..(last + 1) * CODE_BITS).all(is_set)
}

/// `rtl/board/board_lzw.v`.
mod serial_pins {
    pub const SEND: u8 = 1 << 0;
    pub const RECEIVE: u8 = 1 << 1;
    pub const RESET: u8 = 1 << 2;

    pub const INIT_LZW: u8 = 1 << 0;
    pub const LZW_DONE: u8 = 1 << 1;
    pub const FINAL_DONE: u8 = 1 << 2;

    pub const BYTE_CYCLES: u64 = 320;
    /// More than the longest searches and the longest output take.
    pub const BUDGET: u64 = 20_000_000;
}

/// From a reset into the midst of `phase`. What `Phase::Done` gives is recorded if `pins` say so.
fn run_into(phase: Phase, case: &serial::Case, pins: u8) -> Vec<Command> {
    use serial_pins::*;
    let mut frames = case.frames();
    let until = |led| Command::hold(pins, BUDGET).with_data(led);
    let wait = |cycles| Command::hold(0, cycles);
    let then = match phase {
        Phase::Init | Phase::Receive => {
            frames.truncate(if let Phase::Init = phase { 0 } else { frames.len().div_ceil(2) });
            vec![wait(BYTE_CYCLES / 2)]
        }
        Phase::Encode => vec![until(INIT_LZW), wait(case.block().len() as u64)],
        Phase::Transmit => vec![until(LZW_DONE), wait(BYTE_CYCLES * 3 / 2)],
        Phase::Done => vec![until(FINAL_DONE)],
    };
    [vec![Command::hold(RESET, 16), Command::feed(SEND, frames)], then].concat()
}

fn through_the_bridge(case: &serial::Case, link: &mut Link) -> Result<Vec<u8>, Stop> {
    let earlier = case.reset.map(|phase| run_into(phase, &case.earlier_run(), 0));
    let commands = earlier.into_iter().flatten();
    let mut playback =
        link.play(commands.chain(run_into(Phase::Done, case, serial_pins::RECEIVE)))?;
    std::iter::from_fn(|| playback.record().transpose())
        .map(|record| Ok(u8::from_le_bytes(record?)))
        .collect()
}

impl Remote for Lzw {
    fn drive_remote(
        &self,
        case: &serial::Case,
        link: &mut Link,
        observer: &mut dyn Observer<Event>,
    ) -> Result<(), Stop> {
        let skip = |reason: &str| Err(Stop::Skip(reason.into()));
        let stream = match link {
            _ if case.line != Line::CLEAN => {
                return skip("a board's line has no baud error, gaps, glitches or bad frames");
            }
            Link::Raw(_) if case.reset.is_some() => {
                return skip("a raw board has no reset command");
            }
            Link::Raw(_) if case.frames().len() > (case.block().len() + 1).min(BLOCK_BYTES) => {
                return skip(
                    "a raw board could take bytes after the block's end for the next case",
                );
            }
            Link::Raw(line) => line.ask(&case.frames(), 2 * BLOCK_BYTES, is_complete)?,
            Link::Bridge(_) => through_the_bridge(case, link)?,
        };
        let mut collector = Collector::default();
        for (number, &byte) in (1..).zip(&stream) {
            observer.observe(number, collector.byte(byte))?;
        }
        observer.observe(stream.len() as u64, collector.end())
    }
}

/// `rtl/board/board_lzw_core.v`.
mod stream_pins {
    pub const OFFER: u8 = 1 << 0;
    pub const LAST: u8 = 1 << 1;
    pub const EMPTY: u8 = 1 << 2;
    pub const RESET: u8 = 1 << 3;
    pub const WATCH: u8 = 1 << 4;
    pub const UNTIL_BLOCKS: u8 = 1 << 5;

    /// Follows a byte with `out_last_o`. No stream begins with it.
    pub const MARK: u8 = 0xa5;
}

fn offer(pins: u8, beats: impl Iterator<Item = Beat>) -> impl Iterator<Item = Command> {
    use stream_pins::*;
    let step = move |beat| match beat {
        Beat { byte: Some(byte), last } => (pins | OFFER | if last { LAST } else { 0 }, byte),
        Beat { byte: None, .. } => (pins | OFFER | EMPTY, 0),
    };
    Command::stream(0, beats.map(step))
}

impl Remote for LzwCore {
    /// The line's pace stalls both streams, in place of the case's own stalls.
    fn drive_remote(
        &self,
        case: &streams::Case,
        link: &mut Link,
        observer: &mut dyn Observer<Event>,
    ) -> Result<(), Stop> {
        use stream_pins::*;
        let blocks = case.blocks().count();
        let commands =
            offer(0, case.beats().take(case.conventions.reset_after.unwrap_or(0) as usize))
                .chain([Command::hold(RESET, 1)])
                .chain(offer(WATCH, case.beats()))
                .chain([
                    Command::hold(WATCH | UNTIL_BLOCKS, streams::PAUSE_CYCLES)
                        .with_data(blocks as u8),
                    Command::hold(WATCH, streams::SILENT_CYCLES),
                ]);
        let mut playback = link.play(commands)?;

        let mut collector = Collector::default();
        let mut stream = Vec::new();
        let mut number = 0;
        while let Some([byte]) = playback.record()? {
            number += 1;
            observer.observe(number, collector.byte(byte))?;
            stream.push(byte);
            if is_complete(&stream) {
                if playback.record()? != Some([MARK]) {
                    return Err(Stop::Fault("out_last_o is low at a stream's last byte".into()));
                }
                observer.observe(number, collector.end())?;
                stream.clear();
            }
        }
        Ok(case.status()?)
    }
}

#[cfg(test)]
mod tests {
    use super::is_complete;
    use crate::testbench::golden::lzw::encode;

    #[test]
    fn a_stream_is_complete_at_its_last_byte_and_no_sooner() {
        for length in 0..20 {
            let stream = encode(&Vec::from_iter((0..=255).rev().take(length)));
            let ends: Vec<_> =
                (0..=stream.len()).filter(|&end| is_complete(&stream[..end])).collect();
            assert_eq!(ends, [stream.len()]);
        }
    }
}
