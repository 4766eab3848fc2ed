//! The binary, run as its users run it.

mod acc8;
mod asm;
mod board;
mod check;
mod doctor;
mod earned;
mod endings;
mod frontend;
mod inputs;
mod layers;
mod logisim;
mod lzw;
mod manual;
mod mips;
mod module;
mod project;
mod router;
mod run;
mod safety;
mod search;
mod self_checking;
mod sha2;
mod stored;
mod support;
mod watch;
