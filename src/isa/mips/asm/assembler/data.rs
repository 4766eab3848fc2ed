//! The data segment, as its directives fill it.

use std::collections::BTreeMap;

/// The data would run past the end of memory.
#[derive(Debug)]
pub struct Full;

#[derive(Debug)]
pub struct Data {
    /// The address of the next byte.
    next: usize,
    /// The address after the last byte that was filled or reserved.
    reached: usize,
    /// The size of the memory, in bytes.
    limit: usize,
    /// By word address. A word that is absent is 0.
    words: BTreeMap<usize, [u8; 4]>,
}

impl Data {
    pub fn new(start: u32, limit: usize) -> Self {
        Self { next: start as usize, reached: 0, limit, words: BTreeMap::new() }
    }

    pub fn address(&self) -> u32 {
        self.next as u32
    }

    pub fn reached(&self) -> usize {
        self.reached
    }

    /// Moves to `address`, which must not be below [`Self::reached`].
    pub fn seek(&mut self, address: usize) -> Result<(), Full> {
        self.next = address;
        if address > self.limit { Err(Full) } else { Ok(()) }
    }

    pub fn skip(&mut self, bytes: usize) -> Result<(), Full> {
        self.reached = self.next.saturating_add(bytes);
        self.seek(self.reached)
    }

    pub fn align(&mut self, bytes: usize) -> Result<(), Full> {
        self.seek(self.next.next_multiple_of(bytes))
    }

    /// Appends `bytes`, `count` times over.
    pub fn put(&mut self, bytes: &[u8], count: usize) -> Result<(), Full> {
        let start = self.next;
        self.skip(bytes.len().saturating_mul(count))?;
        for (address, &byte) in (start..self.next).zip(bytes.iter().cycle()) {
            if byte != 0 {
                self.words.entry(address / 4).or_default()[address % 4] = byte;
            }
        }
        Ok(())
    }

    /// The address of the first word that is not 0, and the words from it to the last such.
    pub fn image(&self) -> (u32, Vec<u32>) {
        let mut used = self.words.keys().copied();
        let Some(first) = used.next() else { return (0, Vec::new()) };
        let word = |index| self.words.get(&index).map_or(0, |&bytes| u32::from_le_bytes(bytes));
        (4 * first as u32, (first..=used.next_back().unwrap_or(first)).map(word).collect())
    }
}
