//! Requests and replies as bytes on the line. `docs/protocol.md` is the reference.

use crc::{CRC_32_ISO_HDLC, Crc};

/// Changes with any change to the frames, the commands, or an adapter's pins and records.
pub const VERSION: u8 = 1;

/// The most bytes of commands or records in one frame: the size of the bridge's queues.
pub const MAX_BODY: usize = 4096;

pub const DELIMITER: u8 = 0;
const CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
/// Stuffing, head, tail and CRC add less than this to a body.
pub const MAX_OVERHEAD: usize = 40;

/// What the host asks. Both kinds are safe to repeat.
#[derive(Clone, Copy, Debug)]
pub enum Question<'a> {
    /// Reset the design, empty both queues, and greet.
    Reset,
    /// Offsets count bytes since the reset, modulo 65,536.
    Exchange {
        /// Where `commands` begin in their stream.
        offset: u16,
        /// How many bytes of records the host has, and so where the reply must begin.
        acked: u16,
        /// The most bytes of records that the reply may hold.
        limit: u16,
        commands: &'a [u8],
    },
}

impl Question<'_> {
    /// The frame, behind a delimiter that ends whatever the board was in the middle of.
    pub fn encode(self, tag: u16) -> Vec<u8> {
        let (kind, fields, commands) = match self {
            Self::Reset => (b'R', [tag, 0, 0, 0], &[][..]),
            Self::Exchange { offset, acked, limit, commands } => {
                (b'X', [tag, offset, acked, limit], commands)
            }
        };
        seal([&[kind], fields.map(u16::to_le_bytes).as_flattened(), commands].concat())
    }
}

fn seal(mut content: Vec<u8>) -> Vec<u8> {
    content.extend(CRC.checksum(&content).to_le_bytes());
    [&[DELIMITER], &cobs::encode_vec(&content)[..], &[DELIMITER]].concat()
}

/// What the board answers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    /// That of the request.
    pub tag: u16,
    pub body: Body,
    /// How many bytes of commands the board has accepted.
    pub received: u16,
    /// How many more it has room for.
    pub room: u16,
    pub status: Status,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    /// The answer to a reset, and to everything until the first one.
    Greeting {
        version: u8,
        design: String,
    },
    Records(Vec<u8>),
}

/// Why a reply ends where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Every command so far is played, and every record sent.
    Idle,
    /// There is more to come.
    Working,
    /// The design finished no step and gave no record in all the time that the reply waited.
    Stuck,
}

impl Reply {
    /// `None` unless `stuffed` is exactly one intact reply.
    fn decode(stuffed: &[u8]) -> Option<Self> {
        let frame = cobs::decode_vec(stuffed).ok()?;
        let (content, crc) = frame.split_last_chunk()?;
        if CRC.checksum(content) != u32::from_le_bytes(*crc) {
            return None;
        }
        let (&[kind, tag @ ..], rest) = content.split_first_chunk::<3>()?;
        let (body, &[received_low, received_high, room @ .., status]) =
            rest.split_last_chunk::<5>()?;
        Some(Self {
            tag: u16::from_le_bytes(tag),
            body: match (kind, body) {
                (b'G', [version, name @ ..]) => {
                    let padding = name.iter().take_while(|&&byte| byte == 0).count();
                    let design = name[padding..].escape_ascii().to_string();
                    Body::Greeting { version: *version, design }
                }
                (b'D', records) => Body::Records(records.to_vec()),
                _ => return None,
            },
            received: u16::from_le_bytes([received_low, received_high]),
            room: u16::from_le_bytes(room),
            status: *[Status::Idle, Status::Working, Status::Stuck].get(usize::from(status))?,
        })
    }
}

/// Picks the intact replies out of whatever the line delivers, in constant memory.
#[derive(Default)]
pub struct Decoder {
    stuffed: Vec<u8>,
}

impl Decoder {
    /// Takes the next byte, and returns the reply that it completes.
    pub fn push(&mut self, byte: u8) -> Option<Reply> {
        if byte == DELIMITER {
            return Reply::decode(&std::mem::take(&mut self.stuffed));
        }
        // A frame that is cut short here fails its CRC.
        if self.stuffed.len() < MAX_BODY + MAX_OVERHEAD {
            self.stuffed.push(byte);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::quick_and_seeded;
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::Index;

    fn decode_all(line: &[u8]) -> Vec<Reply> {
        let mut decoder = Decoder::default();
        line.iter().filter_map(|&byte| decoder.push(byte)).collect()
    }

    /// A reply and its frame. Both zeros and long runs without one are common in its body.
    fn replies() -> impl Strategy<Value = (Reply, Vec<u8>)> {
        let records = prop_oneof![vec(0..3u8, 0..40), vec(1..=255u8, 240..520)];
        (any::<[u16; 3]>(), records).prop_map(|([tag, received, room], records)| {
            let [head, tail @ ..] = [tag, received, room].map(u16::to_le_bytes);
            let frame = seal([b"D", &head[..], &records, tail.as_flattened(), &[1]].concat());
            let body = Body::Records(records);
            (Reply { tag, body, received, room, status: Status::Working }, frame)
        })
    }

    proptest! {
        #![proptest_config(quick_and_seeded())]

        #[test]
        fn a_reply_is_found_after_any_noise(
            noise in vec(any::<u8>(), 0..600),
            (reply, frame) in replies(),
        ) {
            prop_assert_eq!(decode_all(&[noise, frame].concat()), [reply]);
        }

        #[test]
        fn damage_never_makes_another_reply(
            (reply, mut frame) in replies(),
            faults in vec(any::<(Index, Option<u8>)>(), 1..4),
        ) {
            for (place, flip) in faults {
                let place = place.index(frame.len());
                match flip {
                    Some(bits) => frame[place] ^= bits,
                    None => _ = frame.remove(place),
                }
            }
            prop_assert!(decode_all(&frame).iter().all(|decoded| *decoded == reply));
        }

        #[test]
        fn only_the_two_kinds_of_reply_are_taken(content in vec(any::<u8>(), 0..12)) {
            let known = content.len() >= 8 && b"GD".contains(&content[0]);
            prop_assert!(known || decode_all(&seal(content)).is_empty());
        }
    }

    #[test]
    fn the_longest_reply_fits_and_an_endless_one_is_not_kept() {
        let longest = seal([b"Dtt", &[7; MAX_BODY][..], &[1; 5]].concat());
        assert_eq!(decode_all(&longest).len(), 1);

        let mut decoder = Decoder::default();
        assert!((0..100_000).all(|_| decoder.push(1).is_none()));
        assert_eq!(decoder.stuffed.len(), MAX_BODY + MAX_OVERHEAD);
    }

    #[test]
    fn an_echoed_request_is_no_reply() {
        assert_eq!(decode_all(&Question::Reset.encode(1)), []);
    }
}
