//! All that knows MIPS, in three layers. Each uses only those before it.
//!
//! 1. The architecture, which knows no pin. `golden` is the model, and `run` what it expects of a program.
//!    `asm`, `files` and `log` are the formats, `generate` makes test programs, `settings` fit a machine
//!    to a course, and `hints` name the usual mistakes.
//! 2. `course` checks a student's CPU.
//! 3. `bench` drives the bundled CPUs.

pub mod asm;
pub mod bench;
pub mod course;
mod files;
pub mod generate;
pub mod golden;
mod hints;
pub mod log;
mod run;
mod settings;
