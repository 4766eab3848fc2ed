//! The decoder. It keeps no strings: a code stands for a stretch of what is already decoded.

use super::{BLOCK_BYTES, CODE_BITS, END_CODE, FIRST_FREE_CODE};
use serde::{Deserialize, Serialize};
use std::iter::Peekable;

/// Why a stream cannot be decoded. `offset` counts the bytes read until that was plain.
///
/// The format has no checksum: damage that leaves a well-formed stream goes unseen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
pub enum Damage {
    #[error("the stream is cut short after {offset} bytes")]
    Cut { offset: u64 },
    #[error("code {code}, which ends in byte {offset}, is not defined yet")]
    UnknownCode { offset: u64, code: u16 },
    #[error("the code that ends in byte {offset} takes its block past {BLOCK_BYTES} bytes")]
    LongBlock { offset: u64 },
    #[error("the padding after an end code is not zero at byte {offset}")]
    Padding { offset: u64 },
}

/// The blocks of one or more streams laid end to end. Damage is the last item.
pub fn decode(
    streams: impl IntoIterator<Item = u8>,
) -> impl Iterator<Item = Result<Vec<u8>, Damage>> {
    let mut reader = Reader { bytes: streams.into_iter().peekable(), offset: 0, bits: 0, held: 0 };
    let mut more = true;
    std::iter::from_fn(move || {
        let block = more.then(|| decode_block(&mut reader))?;
        more = block.is_ok() && reader.bytes.peek().is_some();
        Some(block)
    })
}

fn decode_block(reader: &mut Reader<impl Iterator<Item = u8>>) -> Result<Vec<u8>, Damage> {
    let mut block = Vec::new();
    // Where each code's text begins. Code 256 + n is the nth text and the byte that follows it.
    let mut starts = Vec::new();
    loop {
        let code = reader.take(CODE_BITS)?;
        if code == END_CODE {
            return reader.skip_padding().map(|()| block);
        }
        starts.push(block.len());
        if let Some(n) = code.checked_sub(FIRST_FREE_CODE).map(usize::from) {
            let Some(&[first, last]) = starts.get(n..n + 2) else {
                return Err(Damage::UnknownCode { offset: reader.offset, code });
            };
            // A byte at a time: the newest code ends with the first byte that it adds itself.
            for at in first..=last {
                block.push(block[at]);
            }
        } else {
            block.push(code as u8);
        }
        if block.len() > BLOCK_BYTES {
            return Err(Damage::LongBlock { offset: reader.offset });
        }
    }
}

struct Reader<I: Iterator> {
    bytes: Peekable<I>,
    offset: u64,
    bits: u32,
    held: usize,
}

impl<I: Iterator<Item = u8>> Reader<I> {
    fn take(&mut self, count: usize) -> Result<u16, Damage> {
        while self.held < count {
            let byte = self.bytes.next().ok_or(Damage::Cut { offset: self.offset })?;
            self.bits = (self.bits << 8) | u32::from(byte);
            self.held += 8;
            self.offset += 1;
        }
        self.held -= count;
        Ok(((self.bits >> self.held) & ((1 << count) - 1)) as u16)
    }

    /// Reads as much of the zero code as ends on a byte boundary.
    fn skip_padding(&mut self) -> Result<(), Damage> {
        match self.take(self.held + (CODE_BITS - self.held) / 8 * 8)? {
            0 => Ok(()),
            _ => Err(Damage::Padding { offset: self.offset }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testbench::golden::lzw::encode;
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::Index;

    fn decoded(streams: &[u8]) -> Result<Vec<Vec<u8>>, Damage> {
        decode(streams.iter().copied()).collect()
    }

    fn packed(codes: impl IntoIterator<Item = u16>) -> Vec<u8> {
        let bits: String = codes.into_iter().map(|code| format!("{code:013b}")).collect();
        (0..bits.len() / 8).map(|at| u8::from_str_radix(&bits[8 * at..][..8], 2).unwrap()).collect()
    }

    #[test]
    fn a_code_may_be_used_as_soon_as_it_is_made() {
        assert_eq!(decoded(&packed([97, 98, 256, 258, 8191, 0])), Ok(vec![b"abababa".to_vec()]));
    }

    #[test]
    fn each_kind_of_damage_is_named() {
        let unknown = |offset, code| Err(Damage::UnknownCode { offset, code });
        assert_eq!(decoded(&[]), Err(Damage::Cut { offset: 0 }));
        assert_eq!(decoded(&packed([256, 8191, 0])), unknown(2, 256));
        assert_eq!(decoded(&packed([97, 257, 8191, 0])), unknown(4, 257));
        assert_eq!(decoded(&[0xff, 0xf8, 0x01]), Err(Damage::Padding { offset: 3 }));
        let long = packed([0; BLOCK_BYTES + 2]);
        assert_eq!(decoded(&long), Err(Damage::LongBlock { offset: 6658 }));
    }

    /// Few letters give long matches, and many give none.
    fn block() -> impl Strategy<Value = Vec<u8>> {
        let letters = prop_oneof![Just(0), Just(1), Just(3), Just(255u8)];
        let longest = prop_oneof![4 => Just(40), 1 => Just(BLOCK_BYTES)];
        (letters, longest).prop_flat_map(|(top, longest)| vec(0..=top, 0..=longest))
    }

    proptest! {
        #![proptest_config(crate::formats::quick_and_seeded())]

        #[test]
        fn blocks_laid_end_to_end_round_trip(blocks in vec(block(), 1..4)) {
            let streams: Vec<u8> = blocks.iter().flat_map(|block| encode(block)).collect();
            prop_assert_eq!(decoded(&streams), Ok(blocks));
        }

        #[test]
        fn a_stream_cut_anywhere_is_refused(block in block(), cut: Index) {
            let stream = encode(&block);
            let kept = cut.index(stream.len());
            prop_assert_eq!(decoded(&stream[..kept]), Err(Damage::Cut { offset: kept as u64 }));
        }

        #[test]
        fn a_flipped_bit_never_gives_the_block_back(block in block(), bit: Index) {
            let mut stream = encode(&block);
            let bit = bit.index(8 * stream.len());
            stream[bit / 8] ^= 1 << (bit % 8);
            prop_assert_ne!(decoded(&stream), Ok(vec![block]));
        }

        #[test]
        fn any_codes_give_blocks_within_the_limit(
            codes in vec(prop_oneof![20 => 250..270u16, 1 => Just(END_CODE), 1 => 0..8192u16], 0..200),
        ) {
            let mut blocks = decode(packed(codes)).flatten();
            prop_assert!(blocks.all(|block| block.len() <= BLOCK_BYTES));
        }
    }
}
