//! The MIPS family: its instructions, its machines as data, and a CPU that runs any of them.

mod audit;
mod cpu;
mod instruction;
mod machine;
mod op;
mod system;
#[cfg(test)]
mod tests;
mod warning;

pub use audit::{Audit, HiLo};
pub use cpu::{Cpu, End, MemoryWrite, RegisterWrite, Retirement, Step};
pub use instruction::Instruction;
pub use machine::{Machine, Overflow, Program, Reset};
pub use op::{Form, InstructionSet, Op};
pub use system::{Action, ExcCode, Generation, Origin, System, is_cp0};
pub use system::{CAUSE, EPC, GENERATOR, HANDLER, HANDLER_INDEX, SR, TIMERS};
pub use warning::{Concern, Warning};

/// The word of `syscall`, which only a P7 has.
pub const SYSCALL: u32 = 0xc;
/// `$gp`, the global pointer.
pub const GP: u8 = 28;
/// `$sp`, the stack pointer.
pub const SP: u8 = 29;
/// `$ra`, where `jal` leaves its return address.
pub const RA: u8 = 31;
