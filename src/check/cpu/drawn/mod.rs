//! A CPU that is drawn in Logisim. It has no log, but shows each cycle's writes on its outputs.
//!
//! `enclose` finds those outputs and puts a module with known ports around the circuit, `outputs`
//! makes a log of them, and `recognise` works out the year and the sizes.

mod enclose;
mod outputs;
mod recognise;

pub use enclose::enclose;
pub use outputs::Outputs;
pub use recognise::{PRESETS, recognise};
