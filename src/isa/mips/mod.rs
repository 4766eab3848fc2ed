//! MIPS. `golden` is the model, and `run` what it expects of a program. `asm`, `files` and `log` are
//! the formats, `generate` makes test programs, `settings` fit a machine to a course, and `hints`
//! name the usual mistakes. `exceptions` has the model that follows a CPU through its interrupts.

pub mod asm;
pub mod exceptions;
pub mod files;
pub mod generate;
pub mod golden;
pub mod hints;
pub mod log;
pub mod run;
pub mod settings;
