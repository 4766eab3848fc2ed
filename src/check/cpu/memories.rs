//! The two memories of a CPU that keeps them outside, and the ports that lead to them.

use super::case::Case;
use crate::isa::mips::golden::{GENERATOR, MemoryWrite, RegisterWrite};
use crate::isa::mips::log::{Entry, Event, Write};
use crate::verilated::{Engine, Pin};
use crate::{Error, Memory, Result};

/// The two inputs, then the outputs. As in Verilog, a port of another width will do.
#[rustfmt::skip]
pub const PORTS: [&str; 11] = [
    "i_inst_rdata", "m_data_rdata", "i_inst_addr", "m_data_addr", "m_data_wdata", "m_data_byteen",
    "m_inst_addr", "w_grf_we", "w_grf_addr", "w_grf_wdata", "w_inst_addr",
];

/// From 2022, the address and the byte enables of a store to the interrupt generator.
pub const GENERATOR_PORTS: [&str; 2] = ["m_int_addr", "m_int_byteen"];
/// The testbench of P7 ignores stores from here on.
const LOGGED_END: u32 = 0x4000;

pub struct Memories {
    text_base: u32,
    text: Vec<u32>,
    dm_words: usize,
    data: Memory<u32>,
    /// In the order of [`PORTS`].
    pins: [Pin; 11],
    /// For a case with a script, the two ports on which a store to the generator shows.
    generator: Option<[Pin; 2]>,
    /// The last cycle had such a store.
    pub is_acknowledged: bool,
}

impl Memories {
    pub fn new(pins: &[Pin], case: &Case) -> Result<Self> {
        let find = |name: &&str| {
            pins.iter().find(|pin| pin.info().name.eq_ignore_ascii_case(name)).cloned()
        };
        let own_ports = find(&GENERATOR_PORTS[0]).zip(find(&GENERATOR_PORTS[1]));
        let pins = PORTS.iter().filter_map(find).collect::<Vec<_>>().try_into();
        let pins: [Pin; 11] =
            pins.map_err(|_| Error::new("the width of a memory port is not a plain number"))?;
        let [_, _, _, address, _, enables, ..] = &pins;
        let generator = own_ports.map_or_else(|| [address.clone(), enables.clone()], Into::into);
        let text = case.text();
        let dm_words = case.machine.dm_words;
        Ok(Self {
            text_base: case.machine.reset_pc,
            text,
            dm_words,
            data: Memory::new(dm_words, &[]),
            pins,
            generator: case.script.is_some().then_some(generator),
            is_acknowledged: false,
        })
    }

    pub fn clear(&mut self) {
        self.data = Memory::new(self.dm_words, &[]);
    }

    /// Puts the addressed words on the inputs, and says whether that changed one.
    pub fn answer(&self) -> bool {
        let [instruction, data, pc, address, ..] = &self.pins;
        let set = |pin: &Pin, word: u32| {
            let word = word & u32::MAX >> 32u32.saturating_sub(pin.info().width);
            let changed = pin.low_word() != word;
            pin.write(|index| if index == 0 { word } else { 0 });
            changed
        };
        let index = pc.low_word().wrapping_sub(self.text_base) as usize / 4;
        set(instruction, self.text.get(index).copied().unwrap_or(0))
            | set(data, self.data.read(address.low_word() as usize / 4))
    }

    /// Does and logs the writes of the coming edge.
    pub fn write(&mut self, engine: &dyn Engine, log: &mut dyn FnMut(Event)) {
        let read = |pin: &Pin| Bits { value: pin.low_word(), unknown: engine.unknown(pin) as u32 };
        let [.., address, data, enables, store_pc, writes, number, value, pc] =
            self.pins.each_ref().map(read);
        if writes.ones() & 1 == 1 && number.value & 31 != 0 {
            log(register_write(pc, number, value));
        }
        let lanes = |enables: u32| {
            (0..4).filter(|lane| enables >> lane & 1 == 1).map(|lane| 0xff << (8 * lane)).sum()
        };
        let (enabled, doubtful): (u32, u32) = (lanes(enables.ones()), lanes(enables.unknown));
        self.is_acknowledged = self.generator.as_ref().is_some_and(|[address, enables]| {
            read(address).ones() & !3 == GENERATOR && read(enables).ones() != 0
        });
        let is_ignored = self.generator.is_some() && address.ones() >= LOGGED_END;
        if enabled != 0 && !is_ignored {
            let index = address.value as usize / 4;
            let word = self.data.read(index) & !enabled | data.value & enabled;
            self.data.write(index, word);
            let stored = Bits { value: word, unknown: data.unknown & enabled | doubtful };
            let write = Write::Memory(MemoryWrite { address: address.value & !3, word });
            log(match store_pc.unknown | address.unknown | stored.unknown {
                0 => Event::Write(Entry { pc: store_pc.value, write }),
                _ => Event::Garbled(format!("@{store_pc}: *{address} <= {stored}")),
            });
        }
    }
}

/// A word of which some bits may be `x` or `z`. It displays as `%h` would.
#[derive(Clone, Copy)]
pub struct Bits {
    pub value: u32,
    pub unknown: u32,
}

impl Bits {
    pub fn ones(self) -> u32 {
        self.value & !self.unknown
    }
}

impl std::fmt::Display for Bits {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        (0..8).rev().try_for_each(|digit| match self.unknown >> (4 * digit) & 15 {
            0 => write!(f, "{:x}", self.value >> (4 * digit) & 15),
            _ => f.write_str("x"),
        })
    }
}

/// The line of the log for a write to a register.
pub fn register_write(pc: Bits, number: Bits, value: Bits) -> Event {
    let write =
        Write::Register(RegisterWrite { number: number.value as u8 & 31, value: value.value });
    match pc.unknown | number.unknown | value.unknown {
        0 => Event::Write(Entry { pc: pc.value, write }),
        _ if number.unknown != 0 => Event::Garbled(format!("@{pc}: $ x <= {value}")),
        _ => Event::Garbled(format!("@{pc}: ${:2} <= {value}", number.value & 31)),
    }
}
