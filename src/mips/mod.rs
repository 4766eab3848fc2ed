//! All that knows MIPS.
//!
//! `golden` is the model, `asm` and `log` the text formats, and `generate` makes test programs.
//! `bench` drives the bundled CPUs, and `course` checks a student's.

pub mod asm;
pub mod bench;
pub mod course;
pub mod generate;
pub mod golden;
pub mod log;
