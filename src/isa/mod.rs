//! Instruction sets: golden models, encodings, generators and the usual mistakes. Nothing here
//! knows a pin.

pub mod mips;
