//! The serial memory router.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A request is answered this many cycles after its frame's last bit; a reset until then drops it.
pub const LATENCY: u32 = 2;

/// What the serial line carries in one cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Symbol {
    Idle,
    Bit(bool),
    /// `in_frame` is whether the sender goes on sending meanwhile.
    Reset {
        in_frame: bool,
    },
}

/// 64K bytes, most of them alike.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Image {
    pub fill: u8,
    pub bytes: BTreeMap<u16, u8>,
}

impl Image {
    pub fn byte(&self, address: u16) -> u8 {
        self.bytes.get(&address).copied().unwrap_or(self.fill)
    }
}

/// The channel and address that a frame asks for; a single bit asks for nothing.
pub fn request(frame: &[bool]) -> Option<(usize, u16)> {
    let (channel, address) = frame.split_at_checked(2)?;
    let number =
        |bits: &[bool]| bits.iter().fold(0u16, |number, &bit| number << 1 | u16::from(bit));
    Some((number(channel).into(), number(address)))
}

/// The four channels as shown in answer to each request of `line`, which must end idle.
pub fn answers(line: impl Iterator<Item = Symbol>, image: &Image) -> impl Iterator<Item = [u8; 4]> {
    let mut channels = [0; 4];
    let mut frame = Vec::new();
    let mut fetched = None;
    line.filter_map(move |symbol| {
        let due = fetched.take();
        match symbol {
            Symbol::Bit(bit) => frame.push(bit),
            Symbol::Idle => fetched = request(&std::mem::take(&mut frame)),
            Symbol::Reset { .. } => {
                (channels, frame) = ([0; 4], Vec::new());
                return None;
            }
        }
        let (channel, address) = due?;
        channels[channel] = image.byte(address);
        Some(channels)
    })
}
