//! A memory that lives in the testbench.

/// Words of any type, read combinationally or on a clock edge. Addresses wrap at the size.
#[derive(Clone, Debug)]
pub struct Memory<W> {
    words: Vec<W>,
    output: W,
}

impl<W: Copy + Default> Memory<W> {
    /// `size` words, at least one: those of `image`, then zeros.
    pub fn new(size: usize, image: &[W]) -> Self {
        let mut words = image.to_vec();
        words.resize(size.max(1), W::default());
        Self { words, output: W::default() }
    }

    /// The combinational read port: the word at `address` now.
    #[inline]
    pub fn read(&self, address: usize) -> W {
        self.words[self.index(address)]
    }

    /// Stores `word`.
    #[inline]
    pub fn write(&mut self, address: usize, word: W) {
        let index = self.index(address);
        self.words[index] = word;
    }

    /// Stores the bytes of `word` whose bits in `strobes` are 1. Bit 0 is for the lowest byte.
    ///
    /// ```
    /// let mut memory = cosim::Memory::new(4, &[0x1122_3344_u32]);
    /// memory.write_bytes(0, 0xaabb_ccdd, 0b0101);
    /// assert_eq!(memory.read(0), 0x11bb_33dd);
    ///
    /// let mut wide = cosim::Memory::new(4, &[[0_u32; 3]]);
    /// wide.write_bytes(0, [u32::MAX; 3], 0b1000_0001_0000);
    /// assert_eq!(wide.read(0), [0, 0xff, 0xff00_0000]);
    /// ```
    #[inline]
    pub fn write_bytes(&mut self, address: usize, word: W, strobes: u64)
    where
        W: Bytes,
    {
        self.write(address, self.read(address).with_bytes(word, strobes));
    }

    /// The synchronous read port. Call it once a cycle with the pins as they were before the edge.
    /// It gives the data after that edge: the word at `address` if enabled, or else the last one.
    #[inline]
    pub fn read_at_edge(&mut self, enabled: bool, address: usize) -> W {
        if enabled {
            self.output = self.read(address);
        }
        self.output
    }

    /// All of the words.
    pub fn words(&self) -> &[W] {
        &self.words
    }

    #[inline]
    fn index(&self, address: usize) -> usize {
        // A division costs as much as a simulated cycle.
        if address < self.words.len() { address } else { address % self.words.len() }
    }
}

/// A word that is made of bytes. No other crate can name this trait, so none can add to it.
pub trait Bytes: Sized {
    fn with_bytes(self, new: Self, strobes: u64) -> Self;
}

macro_rules! integer_bytes {
    ($($integer:ty),*) => {$(
        impl Bytes for $integer {
            #[inline]
            fn with_bytes(self, new: Self, strobes: u64) -> Self {
                let lane = |index: usize| if strobes >> index & 1 == 1 { 0xff } else { 0 };
                let mask = Self::from_le_bytes(std::array::from_fn(lane));
                self & !mask | new & mask
            }
        }
    )*};
}
integer_bytes!(u8, u16, u32, u64, u128);

impl<const WORDS: usize> Bytes for [u32; WORDS] {
    fn with_bytes(self, new: Self, strobes: u64) -> Self {
        let own = |index: usize| strobes.unbounded_shr(4 * index as u32);
        std::array::from_fn(|index| self[index].with_bytes(new[index], own(index)))
    }
}
