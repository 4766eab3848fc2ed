//! What the cases of both encoders share: the bytes to compress, and the vector's `expect`.

use super::events::Event;
use crate::formats::text::MAX_FILE_BYTES;
use crate::formats::vector::Entry;
use crate::{Result, Rng};

/// The bytes of `text`, `hex` or `file`, `repeat` times over.
pub fn load(entry: &Entry, sources: [Option<String>; 3], repeat: Option<u32>) -> Result<Vec<u8>> {
    let [text, hex, file] = sources.each_ref().map(Option::as_deref);
    let data = entry.data(text, hex, file)?;
    let repeat = repeat.unwrap_or(1);
    if data.len() * u64::from(repeat) > MAX_FILE_BYTES {
        return Err(entry.error("repeat", format_args!("that is over {MAX_FILE_BYTES} bytes")));
    }
    Ok(data.bytes().collect::<Vec<_>>().repeat(repeat as usize))
}

/// The key from which [`load`] reads `bytes` again, and each of `options` that is given.
pub fn save<const N: usize>(
    bytes: &[u8],
    options: [(&str, Option<toml::Value>); N],
) -> toml::Table {
    let data = match str::from_utf8(bytes) {
        Ok(text) if bytes.iter().all(u8::is_ascii_graphic) => ("text", Some(text.into())),
        _ => ("hex", Some(hex::encode(bytes).into())),
    };
    let keys = [data].into_iter().chain(options);
    keys.filter_map(|(key, value)| Some((key.into(), value?))).collect()
}

/// Bytes of one of several characters, from one long run to noise with hardly a match.
pub fn random(rng: &mut Rng, length: usize) -> Vec<u8> {
    let letters = rng.pick(&[1, 2, 4, 16, 64, 1024]);
    let alphabet = rng.bytes(letters);
    let quotes_itself = rng.one_in(3);
    let mut bytes = Vec::new();
    while bytes.len() < length {
        bytes.push(rng.pick(&alphabet));
        if quotes_itself && rng.one_in(4) {
            let start = rng.below(bytes.len());
            bytes.extend_from_within(start..bytes.len().min(start + rng.range(2..=32)));
        }
    }
    bytes.truncate(length);
    bytes
}

/// What a vector says of the whole output.
#[derive(Default)]
pub struct Expect {
    bytes: Option<Vec<u8>>,
    length: Option<u64>,
}

impl Expect {
    pub fn load(entry: &Entry, digits: Option<String>, length: Option<u64>) -> Result<Self> {
        let bytes = digits.map(|digits| entry.hex("expect", &digits)).transpose()?;
        Ok(Self { bytes, length })
    }

    pub fn check(&self, golden: impl Iterator<Item = Event>) -> Result<(), String> {
        let lengths = [self.bytes.as_ref().map(|bytes| bytes.len() as u64), self.length];
        if lengths == [None; 2] {
            return Ok(());
        }
        let mut length = 0;
        for event in golden {
            let Event::Byte(byte) = event else { continue };
            let wanted = self.bytes.as_ref().and_then(|bytes| bytes.get(length as usize));
            length += 1;
            if let Some(wanted) = wanted.filter(|&&wanted| wanted != byte) {
                return Err(format!("output byte {length} is {byte:02x}, not {wanted:02x}"));
            }
        }
        match lengths.into_iter().flatten().find(|&wanted| wanted != length) {
            Some(wanted) => Err(format!("the output has {length} bytes, not {wanted}")),
            None => Ok(()),
        }
    }
}
