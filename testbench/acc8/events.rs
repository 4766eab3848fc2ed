//! What acc8 is compared on: its registers after every cycle, then its result and its memory.

use crate::testbench::golden::acc8::{Op, Ram, Registers};
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Event {
    Cycle(Registers),
    End { a: u8, b: u8, pc: u8, cycles: u64 },
    Row { address: u8, bytes: [u8; 8] },
}

/// The events that close a run.
pub fn ending(
    Registers { a, b, pc, .. }: Registers,
    cycles: u64,
    ram: Ram,
) -> impl Iterator<Item = Event> {
    let row = move |address: u8| Event::Row {
        address,
        bytes: std::array::from_fn(|i| ram[usize::from(address) + i]),
    };
    std::iter::once(Event::End { a, b, pc, cycles }).chain((0..ram.len() as u8).step_by(8).map(row))
}

/// Tells from the registers alone when a run is over.
#[derive(Default)]
pub struct Progress {
    pub cycles: u64,
    instruction_address: u8,
    halted: bool,
}

impl Progress {
    /// Takes the registers after a cycle.
    pub fn advance(&mut self, registers: Registers) {
        self.cycles += 1;
        if registers.t == 0 {
            self.halted = Op::decode(registers.ir) == Some(Op::Goto)
                && registers.pc == self.instruction_address;
            self.instruction_address = registers.pc;
        }
    }

    pub fn is_over(&self, limit: u64) -> bool {
        self.halted || self.cycles >= limit
    }
}

pub fn hex_bytes(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
}

impl Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Cycle(Registers { t, a, b, pc, mar, mbr, ir }) => {
                write!(
                    f,
                    "T={t} A={a:02x} B={b:02x} PC={pc:02x} MAR={mar:02x} MBR={mbr:02x} IR={ir:02x}"
                )
            }
            Self::End { a, b, pc, cycles } => {
                write!(f, "A={a:02x} B={b:02x} PC={pc:02x} cycles={cycles}")
            }
            Self::Row { address, bytes } => {
                write!(f, "memory {address:02x}: {}", hex_bytes(&bytes))
            }
        }
    }
}
