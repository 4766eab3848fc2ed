//! Reads the circuits of Logisim 2.7.1, and writes them as Verilog with the same meaning.
//!
//! ```text
//! .circ ─ read ─► Drawing ─ nets ─► what is joined ─ flow ─► loops and clocks ─ lower ─► Lowered
//! ```
//!
//! A `schematic` hands that Verilog to the commands.
//! `parts` says what each kind of component does, and `verilog` holds what it is written with.

mod flow;
mod junctions;
mod lower;
mod model;
mod nets;
mod parts;
mod read;
mod schematic;
mod sets;
mod sketch;
mod undefined;
mod verilog;
mod wires;

pub use lower::{Lowered, TopPort, lower};
pub use read::read;
pub(super) use schematic::Logisim;
pub use schematic::{ENCLOSURE, Schematic};
