//! Assembly in the dialect of MARS.
//!
//! Assembly passes from `token` through `macros` to `assembler`, which lays out the segments.
//! `pseudo` turns a statement into real instructions, and `opcode` turns those into words.

mod assembler;
mod disassembler;
mod macros;
mod opcode;
mod operand;
mod pseudo;
#[cfg(test)]
mod tests;
mod token;

pub use assembler::{SYSCALL_WARNING, assemble};
pub use disassembler::{disassemble, disassemble_word};
pub use token::register;
