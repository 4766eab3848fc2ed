//! What a MIPS run is compared on.

use crate::isa::mips::asm::disassemble_word;
use crate::isa::mips::golden::{MemoryWrite, RegisterWrite, Retirement};
use crate::isa::mips::log;
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};

/// A run is its instructions, then all 32 registers, then each word of memory that is not zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Event {
    Retired(Retired),
    FinalRegister(RegisterWrite),
    FinalWord(MemoryWrite),
}

/// A [`Retirement`] as three pairs of words, with zeros for what it lacks, so that comparing two
/// is cheap.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Retired {
    /// The instruction above its address.
    fetch: u64,
    /// The register's number above its value, and [`Self::STORES`].
    register: u64,
    /// The address above the word stored.
    store: u64,
}

impl Retired {
    const STORES: u64 = 1 << 63;

    #[inline(always)]
    pub fn new(
        pc: u32,
        instruction: u32,
        register: RegisterWrite,
        store: Option<MemoryWrite>,
    ) -> Self {
        let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        let register =
            if register.number == 0 { 0 } else { pair(register.number.into(), register.value) };
        let (stores, store) =
            store.map_or((0, 0), |store| (Self::STORES, pair(store.address, store.word)));
        Self { fetch: pair(instruction, pc), register: register | stores, store }
    }

    #[inline(always)]
    pub fn pc(&self) -> u32 {
        self.fetch as u32
    }

    #[inline(always)]
    pub fn retirement(&self) -> Retirement {
        let halves = |pair: u64| ((pair >> 32) as u32, pair as u32);
        let [(instruction, pc), (number, value), (address, word)] =
            [halves(self.fetch), halves(self.register), halves(self.store)];
        let register = (number as u8 != 0).then_some(RegisterWrite { number: number as u8, value });
        let memory = (self.register & Self::STORES != 0).then_some(MemoryWrite { address, word });
        Retirement { pc, instruction, register, memory }
    }
}

impl From<Retirement> for Retired {
    #[inline(always)]
    fn from(Retirement { pc, instruction, register, memory }: Retirement) -> Self {
        Self::new(
            pc,
            instruction,
            register.unwrap_or(RegisterWrite { number: 0, value: 0 }),
            memory,
        )
    }
}

impl Event {
    pub fn final_registers(values: [u32; 32]) -> impl Iterator<Item = Self> {
        (0..)
            .zip(values)
            .map(|(number, value)| Self::FinalRegister(RegisterWrite { number, value }))
    }

    /// The events for `words`, the first of which is at `start`.
    pub fn final_words(start: u32, words: &[u32]) -> impl Iterator<Item = Self> {
        // Most of a memory is zero, and a block of words is quick to pass over.
        const BLOCK: usize = 32;
        let blocks = (start..).step_by(4 * BLOCK).zip(words.chunks(BLOCK));
        let used = blocks.filter(|(_, block)| block.iter().fold(0, |any, word| any | word) != 0);
        let words = used.flat_map(|(start, block)| (start..).step_by(4).zip(block));
        words
            .filter(|(_, word)| **word != 0)
            .map(|(address, &word)| Self::FinalWord(MemoryWrite { address, word }))
    }
}

impl Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Retired(retired) => {
                let retirement @ Retirement { pc, instruction, .. } = &retired.retirement();
                let writes: Vec<_> =
                    log::entries(retirement).map(|entry| entry.to_string()).collect();
                let effect =
                    if writes.is_empty() { format!("@{pc:08x}:") } else { writes.join(" ") };
                write!(f, "{effect:32}  {instruction:08x}  {}", disassemble_word(*instruction, *pc))
            }
            Self::FinalRegister(RegisterWrite { number, value }) => {
                write!(f, "at the end, ${number:2} = {value:08x}")
            }
            Self::FinalWord(MemoryWrite { address, word }) => {
                write!(f, "at the end, *{address:08x} = {word:08x}")
            }
        }
    }
}
