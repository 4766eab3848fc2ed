//! SHA-2 on a board, through `rtl/board/board_sha2.v`. The design gets the same cycles as in
//! simulation, but its noise holds one value.

use super::case::{Case, Message};
use super::pins::latency;
use super::{Digest, Sha2};
use crate::engine::Remote;
use crate::link::{Command, Link};
use crate::{Observer, Stop};

// The four pins below these are `len`.
const LOAD: u8 = 1 << 4;
const RESET: u8 = 1 << 5;
const WATCH: u8 = 1 << 6;

const NOISY_LEN: u8 = 5;
const NOISY_CHUNK: u8 = 0xa7;

impl Sha2 {
    /// Each message, with the last cycle before its first chunk.
    fn schedule(&self, case: &Case) -> impl Iterator<Item = (Message, u64)> {
        let words = self.0.words() as u64;
        case.messages().scan(1, move |end, message| {
            let start = *end + message.delivery.gap;
            let whole = latency(message.bits) + words;
            *end = start + message.delivery.reset_after.map_or(whole, |cycles| cycles + 1);
            Some((message, start))
        })
    }

    fn commands(&self, message: &Message, start: u64) -> impl Iterator<Item = Command> + use<> {
        let delivery = message.delivery;
        let (len, chunk) = if delivery.noise { (NOISY_LEN, NOISY_CHUNK) } else { (0, 0) };
        let idle = |pins, from: u64, to: u64| {
            Command::hold(pins | len, to - from).with_data(chunk).at(from as u32)
        };

        let count = message.chunk_count().min(delivery.reset_after.unwrap_or(u64::MAX));
        let loaded = start + count;
        let (watch, ending) = if let Some(cycles) = delivery.reset_after {
            (0, vec![idle(0, loaded, start + cycles), Command::hold(RESET, 1)])
        } else {
            let last_word = start + latency(message.bits) + self.0.words() as u64 - 1;
            let busy = if delivery.noise { LOAD } else { 0 };
            let ending = [
                idle(WATCH, loaded, loaded + 1),
                idle(WATCH | busy, loaded + 1, last_word),
                idle(WATCH, last_word, last_word + 1),
            ];
            (WATCH, ending.into())
        };
        let chunks = message.chunks().take(count as usize);
        let chunks = chunks.map(move |chunk| (watch | LOAD | chunk.len, chunk.byte));
        let gap = idle(WATCH, start - delivery.gap, start);
        [gap].into_iter().chain(Command::stream(start as u32, chunks)).chain(ending)
    }
}

impl Remote for Sha2 {
    fn drive_remote(
        &self,
        case: &Case,
        link: &mut Link,
        observer: &mut dyn Observer<Digest>,
    ) -> Result<(), Stop> {
        let commands = self.schedule(case).flat_map(|(message, at)| self.commands(&message, at));
        // One more cycle shows a `valid` that outlasts the last digest.
        let mut playback = link.play(commands.chain([Command::hold(WATCH, 1)]))?;
        for (message, start) in self.schedule(case) {
            if message.delivery.reset_after.is_some() {
                continue;
            }
            let due = start + latency(message.bits);
            let digest = Digest::from_words(self.0, |word| {
                let cycle = due + word as u64;
                match playback.record::<8>()?.map(u64::from_le_bytes) {
                    Some(record) if (record >> 32) as u32 == cycle as u32 => Ok(record as u32),
                    Some(record) => Err(Stop::Fault(format!(
                        "valid is high in cycle {}, but word {word} of the digest is due in {cycle}",
                        record >> 32
                    ))),
                    None => Err(Stop::Hang(format!("waited until cycle {cycle} for valid"))),
                }
            });
            message.data.status()?;
            observer.observe(due, digest?)?;
        }
        match playback.record::<8>()? {
            Some(_) => Err(Stop::Fault("valid is high after the last digest".into())),
            None => Ok(()),
        }
    }
}
