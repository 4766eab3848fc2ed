//! What the Verilog is written with: expressions, four-valued signals, names and lines.

mod bits;
mod cell;
mod names;
mod signal;

pub use bits::Bits;
pub use cell::Cell;
pub use names::{Names, comment, identifier};
pub use signal::{Signal, Undefined};

/// The range of a declaration with its space, or nothing for a single bit.
pub fn range(width: u32) -> String {
    if width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
}
