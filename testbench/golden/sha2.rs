//! SHA-224 and SHA-256 of a message of any number of bits, after FIPS 180-4.
//!
//! The `sha2` crate compresses each block. It takes whole bytes only, so the padding is done here.

use ::sha2::block_api::compress256;
use serde::{Deserialize, Serialize};
use std::fmt;

const BLOCK_BYTES: usize = 64;
const LENGTH_BYTES: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Variant {
    Sha224,
    Sha256,
}

impl Variant {
    /// How many 32-bit words a digest has.
    pub const fn words(self) -> usize {
        match self {
            Self::Sha224 => 7,
            Self::Sha256 => 8,
        }
    }

    /// The variant whose digest has this many bytes.
    pub fn with_digest_bytes(bytes: usize) -> Option<Self> {
        [Self::Sha224, Self::Sha256].into_iter().find(|variant| 4 * variant.words() == bytes)
    }

    const fn initial_hash(self) -> [u32; 8] {
        match self {
            Self::Sha224 => [
                0xc1059ed8, 0x367cd507, 0x3070dd17, 0xf70e5939, 0xffc00b31, 0x68581511, 0x64f98fa7,
                0xbefa4fa4,
            ],
            Self::Sha256 => [
                0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab,
                0x5be0cd19,
            ],
        }
    }
}

/// A digest of either variant. It prints as `sha256sum` would print it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest {
    words: [u32; 8],
    variant: Variant,
}

impl Digest {
    /// `None` unless there are 28 or 32 bytes.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let variant = Variant::with_digest_bytes(bytes.len())?;
        let mut words = [0; 8];
        for (word, bytes) in words.iter_mut().zip(bytes.as_chunks().0) {
            *word = u32::from_be_bytes(*bytes);
        }
        Some(Self { words, variant })
    }

    /// Takes as many words from `next` as `variant` has.
    pub fn from_words<E>(
        variant: Variant,
        mut next: impl FnMut(usize) -> Result<u32, E>,
    ) -> Result<Self, E> {
        let mut words = [0; 8];
        for (index, word) in words[..variant.words()].iter_mut().enumerate() {
            *word = next(index)?;
        }
        Ok(Self { words, variant })
    }

    pub fn variant(&self) -> Variant {
        self.variant
    }

    pub fn words(&self) -> &[u32] {
        &self.words[..self.variant.words()]
    }

    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        self.words().iter().flat_map(|word| word.to_be_bytes())
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.words().iter().try_for_each(|word| write!(f, "{word:08x}"))
    }
}

/// The digest of the first `bits` bits of `bytes`, each byte from its highest bit.
pub fn digest(variant: Variant, bytes: impl IntoIterator<Item = u8>, bits: u64) -> Digest {
    let mut hash = variant.initial_hash();
    let mut bytes = bytes.into_iter();
    let mut block = [0; BLOCK_BYTES];
    let mut append = |filled: usize, byte| {
        block[filled % BLOCK_BYTES] = byte;
        if (filled + 1).is_multiple_of(BLOCK_BYTES) {
            compress256(&mut hash, std::slice::from_ref(&block));
        }
        filled + 1
    };

    let whole = bits / 8;
    let spare = bits % 8;
    let filled = bytes.by_ref().take(whole as usize).fold(0, &mut append);
    let last = (bytes.next().unwrap_or(0) & !(0xff >> spare)) | (0x80 >> spare);
    let zeros = (whole + 1 + LENGTH_BYTES..padded_blocks(bits) * BLOCK_BYTES as u64).map(|_| 0);
    [last].into_iter().chain(zeros).chain(bits.to_be_bytes()).fold(filled, append);

    hash[variant.words()..].fill(0);
    Digest { words: hash, variant }
}

/// How many blocks a message of `bits` bits has once it is padded.
pub fn padded_blocks(bits: u64) -> u64 {
    (bits / 8 + 1 + LENGTH_BYTES).div_ceil(BLOCK_BYTES as u64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use ::sha2::Digest as _;

    #[test]
    fn agrees_with_the_sha2_crate_at_every_length() {
        let data = crate::Rng::new(1).bytes(260);
        for length in 0..data.len() {
            let message = &data[..length];
            let ours = |variant| Some(digest(variant, data.clone(), 8 * length as u64));
            assert_eq!(ours(Variant::Sha224), Digest::from_bytes(&::sha2::Sha224::digest(message)));
            assert_eq!(ours(Variant::Sha256), Digest::from_bytes(&::sha2::Sha256::digest(message)));
        }
    }

    #[test]
    fn bits_past_the_end_are_ignored() {
        // printf 01101 | shasum -a 256 -0
        let expected = "d6d3e02a31a84a8caa9718ed6c2057be09db45e7823eb5079ce7a573a3760f95";
        for tail in [0b0110_1000, 0b0110_1111] {
            assert_eq!(digest(Variant::Sha256, [tail], 5).to_string(), expected);
        }
    }

    #[test]
    fn the_extra_block_starts_at_448_bits() {
        assert_eq!([0, 447, 448, 959, 960].map(padded_blocks), [1, 1, 2, 2, 3]);
    }
}
