//! Golden models: pure Rust, with no I/O, no knowledge of pins, and nothing shared with the RTL.

pub mod acc8;
pub mod lzw;
pub mod router;
pub mod sha2;
