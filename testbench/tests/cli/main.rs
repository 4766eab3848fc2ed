//! The binary, run as its users run it.

mod acc8;
mod asm;
mod board;
mod check;
mod endings;
mod logisim;
mod lzw;
mod mips;
mod router;
mod run;
mod sha2;
mod stored;
mod support;
