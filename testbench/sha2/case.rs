//! A SHA-2 case: messages that follow one another with no reset between them.

use crate::formats::data::Data;
use crate::testbench::golden::sha2::{self, Digest, Variant};
use serde::{Deserialize, Serialize};
use std::iter::successors;

/// NIST's Monte Carlo test hashes this many messages between two checkpoints.
const MONTE_CARLO_MESSAGES: usize = 1000;

#[derive(Serialize, Deserialize)]
pub enum Case {
    Messages(Vec<Message>),
    /// Each message is the last three digests, which all start as `seed`.
    MonteCarlo {
        seed: Digest,
        expect: Digest,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Message {
    /// The message is the first `bits` bits of `data`, repeated as often as that takes.
    pub data: Data,
    pub bits: u64,
    pub delivery: Delivery,
    pub expect: Option<Digest>,
}

/// How a message reaches the pins. None of it changes the digest.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delivery {
    /// Idle cycles before the first chunk.
    pub gap: u64,
    /// Closes a message of whole bytes with a chunk of no bits.
    pub empty_last: bool,
    /// Puts random values on the inputs in each cycle where they must be ignored.
    pub noise: bool,
    /// Resets the design this many cycles after the first chunk, so that there is no digest.
    pub reset_after: Option<u64>,
}

/// `chunk` and `len` in a cycle of `load`.
#[derive(Clone, Copy)]
pub struct Chunk {
    pub byte: u8,
    pub len: u8,
}

impl Case {
    pub fn messages(&self) -> Box<dyn Iterator<Item = Message> + '_> {
        let (seed, expect) = match *self {
            Self::Messages(ref messages) => return Box::new(messages.iter().cloned()),
            Self::MonteCarlo { seed, expect } => (seed, expect),
        };
        let message = |last: &[Digest; 3]| {
            Message::whole(last.iter().flat_map(Digest::bytes).collect::<Vec<_>>().into())
        };
        // The golden model's digests can feed the chain: the RTL's are held to them one by one.
        let chain = successors(Some([seed; 3]), move |last| {
            Some([last[1], last[2], message(last).digest(seed.variant())])
        });
        Box::new((1..=MONTE_CARLO_MESSAGES).zip(chain).map(move |(number, last)| Message {
            expect: (number == MONTE_CARLO_MESSAGES).then_some(expect),
            ..message(&last)
        }))
    }

    /// The messages that give a digest.
    pub fn completed(&self) -> impl Iterator<Item = Message> {
        self.messages().filter(|message| message.delivery.reset_after.is_none())
    }
}

impl Message {
    pub fn new(data: Data, bits: u64) -> Self {
        Self { data, bits, delivery: Delivery::default(), expect: None }
    }

    pub fn whole(data: Data) -> Self {
        let bits = 8 * data.len();
        Self::new(data, bits)
    }

    /// What the golden model makes of it.
    pub fn digest(&self, variant: Variant) -> Digest {
        sha2::digest(variant, self.bytes(), self.bits)
    }

    /// A chunk for each cycle of `load`. The last one's unused bits are whatever the data has there.
    pub fn chunks(&self) -> impl Iterator<Item = Chunk> + use<> {
        let whole = self.bits / 8;
        let spare = (self.bits % 8) as u8;
        let mut bytes = self.bytes();
        (0..self.chunk_count()).map(move |index| Chunk {
            byte: bytes.next().unwrap_or(0),
            len: if index < whole { 8 } else { spare },
        })
    }

    pub fn chunk_count(&self) -> u64 {
        if self.bits == 0 || self.delivery.empty_last {
            self.bits / 8 + 1
        } else {
            self.bits.div_ceil(8)
        }
    }

    /// The data, repeated for as long as the message lasts.
    fn bytes(&self) -> impl Iterator<Item = u8> + use<> {
        self.data.repeated(self.chunk_count().div_ceil(self.data.len().max(1)))
    }
}
