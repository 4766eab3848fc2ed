//! LZW with fixed 13-bit codes, most significant bit first, in blocks of at most 4096 bytes.
//!
//! Codes below 256 are bytes, and each code sent defines the next from 256 up; there is no clear
//! code. A block's stream is its data codes, then 0x1FFF, then a zero code, cut to whole bytes.
//! [`decode`] shares no code with [`encode`], so that each is a check on the other.

mod decode;

pub use decode::{Damage, decode};
use std::collections::HashMap;
use std::ops::Range;

pub const BLOCK_BYTES: usize = 4096;
pub const CODE_BITS: usize = 13;

const FIRST_FREE_CODE: u16 = 256;
const END_CODE: u16 = 0x1fff;

/// The stream of one block.
pub fn encode(block: &[u8]) -> Vec<u8> {
    assert!(block.len() <= BLOCK_BYTES, "the caller cuts its input into blocks");
    let mut stream = Vec::new();
    let mut bits = 0u32;
    let mut held = 0;
    for code in phrases(block).into_iter().map(|(code, _)| code).chain([END_CODE, 0]) {
        bits = (bits << CODE_BITS) | u32::from(code);
        held += CODE_BITS;
        while held >= 8 {
            held -= 8;
            stream.push((bits >> held) as u8);
        }
    }
    stream
}

/// The data codes of a block, each with the stretch of the block that it stands for.
pub fn phrases(block: &[u8]) -> Vec<(u16, Range<usize>)> {
    let mut dictionary = HashMap::with_capacity(block.len());
    let mut phrases = Vec::new();
    let mut end = 0;
    while let Some(&first) = block.get(end) {
        let start = end;
        let mut code = u16::from(first);
        let free_code = FIRST_FREE_CODE + phrases.len() as u16;
        end += 1;
        while let Some(&byte) = block.get(end) {
            match *dictionary.entry((code, byte)).or_insert(free_code) {
                known if known < free_code => (code, end) = (known, end + 1),
                _ => break,
            }
        }
        phrases.push((code, start..end));
    }
    phrases
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_name_the_longest_string_seen_before() {
        assert_eq!(phrases(b"abababa"), [(97, 0..1), (98, 1..2), (256, 2..4), (258, 4..7)]);
        assert_eq!(phrases(b"cccc"), [(99, 0..1), (256, 1..3), (99, 3..4)]);
    }

    #[test]
    fn a_stream_closes_with_the_end_code_and_a_cut_zero_code() {
        assert_eq!(encode(b""), [0xff, 0xf8, 0x00]);
        // 0000001100001 1111111111111 000000
        assert_eq!(encode(b"a"), [0x03, 0x0f, 0xff, 0xc0]);
    }
}
