//! The log of a drawn CPU, from what its outputs show before each edge.

use super::enclose::WORD_ADDRESS_BITS;
use crate::Memory;
use crate::check::cpu::case::Case;
use crate::check::cpu::memories::{Bits, register_write};
use crate::isa::mips::golden::{Form, Instruction, MemoryWrite};
use crate::isa::mips::log::{Entry, Event, Write};
use crate::verilated::Pin;

/// An output, and the one that marks its undefined bits.
type Shown = [Pin; 2];

pub struct Outputs {
    /// The ROM's address.
    fetched: Pin,
    pc: Option<Shown>,
    writes: [Shown; 6],
    first_pc: u32,
    text: Vec<u32>,
    /// What the CPU has shown so far that it wrote.
    registers: [u32; 32],
    memory: Memory<u32>,
    dm_words: usize,
}

fn read([value, undefined]: &Shown) -> Bits {
    Bits { value: value.low_word(), unknown: undefined.low_word() }
}

impl Outputs {
    /// None unless the CPU is drawn.
    pub fn new(pins: &[Pin], case: &Case) -> Option<Self> {
        let pin = |name: &str| pins.iter().find(|pin| pin.info().name == name).cloned();
        let shown = |name: &str| Some([pin(name)?, pin(&format!("undefined_{name}"))?]);
        let names = ["RegWrite", "RegAddr", "RegData", "MemWrite", "MemAddr", "MemData"];
        let dm_words = case.machine.dm_words;
        Some(Self {
            fetched: pin("fetched").filter(|_| case.is_drawn)?,
            pc: pin("pc").zip(pin("undefined_counter")).map(Into::into),
            writes: names.map(shown).into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()?,
            first_pc: case.machine.reset_pc,
            text: case.text(),
            registers: [0; 32],
            memory: Memory::new(dm_words, &[]),
            dm_words,
        })
    }

    pub fn clear(&mut self) {
        self.registers = [0; 32];
        self.memory = Memory::new(self.dm_words, &[]);
    }

    /// Logs the writes of the coming edge.
    pub fn write(&mut self, log: &mut dyn FnMut(Event)) {
        let index = self.fetched.low_word();
        let pc = self
            .pc
            .as_ref()
            .map_or(Bits { value: self.first_pc.wrapping_add(index << 2), unknown: 0 }, read);
        let [writes, number, value, stores, mut address, data] = self.writes.each_ref().map(read);
        if stores.ones() == 1 {
            if self.writes[4][0].info().width <= WORD_ADDRESS_BITS {
                address = Bits { value: address.value << 2, unknown: address.unknown << 2 };
            }
            let at = address.value as usize / 4;
            let word = self.whole_word(index, address.value, data.value);
            self.memory.write(at, word);
            let write = Write::Memory(MemoryWrite { address: address.value & !3, word });
            log(match pc.unknown | address.unknown | data.unknown {
                0 => Event::Write(Entry { pc: pc.value, write }),
                _ => Event::Garbled(format!("@{pc}: *{address} <= {data}")),
            });
        }
        // A register with an undefined number is not written, which is right for a nop.
        if writes.ones() == 1 && (number.value != 0 || number.unknown != 0 && self.word(index) != 0)
        {
            self.registers[number.value as usize] = if number.value == 0 { 0 } else { value.value };
            log(register_write(pc, number, value));
        }
    }

    fn word(&self, index: u32) -> u32 {
        self.text.get(index as usize).copied().unwrap_or(0)
    }

    /// The course does not say what `sb` and `sh` show. Some CPUs show the word after the store, and
    /// others the register, or the part of it that is stored.
    fn whole_word(&self, index: u32, address: u32, shown: u32) -> u32 {
        let store = Instruction::decode(self.word(index))
            .filter(|it| it.op.form() == Form::Store && it.op.access_bytes() < 4);
        let Some(Instruction { op, rs, rt, immediate, .. }) = store else { return shown };
        let part = (1 << (8 * op.access_bytes())) - 1;
        let register = self.registers[usize::from(rt)];
        let shift = 8 * (self.registers[usize::from(rs)].wrapping_add(immediate) & 3);
        match [register, register & part, (register & part) << shift].contains(&shown) {
            true => {
                self.memory.read(address as usize / 4) & !(part << shift)
                    | (register & part) << shift
            }
            false => shown,
        }
    }
}
