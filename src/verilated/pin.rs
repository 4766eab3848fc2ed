//! A port's storage, whatever its width.

use super::PortInfo;
use std::any::Any;
use std::rc::Rc;

/// The place where a simulator keeps one port's value.
///
/// Up to 64 bits are held in the smallest unsigned integer that fits, and more in 32-bit words,
/// lowest first. `Rc` keeps a pin on one thread, so no access can overlap an `eval`.
#[derive(Clone)]
pub struct Pin {
    pub(super) address: *mut u8,
    pub(super) info: PortInfo,
    _owner: Rc<dyn Any>,
}

impl Pin {
    /// # Safety
    /// `address` must hold a port of `info`'s width for as long as `owner` lives.
    pub(super) unsafe fn new(info: PortInfo, address: *mut u8, owner: Rc<dyn Any>) -> Self {
        Self { address, info, _owner: owner }
    }

    /// A pin with storage of its own, for a simulator in another process.
    #[cfg(feature = "designs")]
    pub fn detached(info: PortInfo) -> Self {
        let storage = Rc::new(vec![std::cell::Cell::new(0u64); info.width.div_ceil(64) as usize]);
        Self { address: storage.as_ptr().cast_mut().cast(), info, _owner: storage }
    }

    pub fn info(&self) -> &PortInfo {
        &self.info
    }

    /// Whether both are handles on one port of one running design.
    pub fn is(&self, other: &Self) -> bool {
        self.address == other.address
    }

    /// The lowest 32 bits of the value.
    #[cfg(feature = "designs")]
    pub fn low_word(&self) -> u32 {
        self.word(0)
    }

    /// One word of what [`Self::read`] gives.
    #[cfg(feature = "designs")]
    #[inline(always)]
    pub fn word(&self, index: usize) -> u32 {
        assert!(32 * index < self.info.width as usize);
        // SAFETY: each arm reads the type that this width is stored as.
        unsafe {
            match self.info.width {
                ..=8 => self.address.read().into(),
                9..=16 => self.address.cast::<u16>().read().into(),
                33..=64 => self.address.cast::<u64>().read().wrapping_shr(32 * index as u32) as u32,
                _ => self.address.cast::<u32>().add(index).read(),
            }
        }
    }

    /// The value in 32-bit words, lowest first.
    pub fn read(&self) -> Vec<u32> {
        let address = self.address;
        // SAFETY: each arm reads the type that this width is stored as.
        unsafe {
            match self.info.width {
                ..=8 => vec![address.read().into()],
                9..=16 => vec![address.cast::<u16>().read().into()],
                33..=64 => {
                    [0, 32].map(|shift| (address.cast::<u64>().read() >> shift) as u32).into()
                }
                width => (0..width.div_ceil(32) as usize)
                    .map(|i| address.cast::<u32>().add(i).read())
                    .collect(),
            }
        }
    }

    /// Stores the words that `word` gives by index. They must have no bit past the width.
    #[inline(always)]
    pub fn write(&self, word: impl Fn(usize) -> u32) {
        let address = self.address;
        // SAFETY: each arm writes the type that this width is stored as.
        unsafe {
            match self.info.width {
                ..=8 => address.write(word(0) as u8),
                9..=16 => address.cast::<u16>().write(word(0) as u16),
                33..=64 => {
                    address.cast::<u64>().write(u64::from(word(1)) << 32 | u64::from(word(0)))
                }
                width => (0..width.div_ceil(32) as usize)
                    .for_each(|i| address.cast::<u32>().add(i).write(word(i))),
            }
        }
    }
}
