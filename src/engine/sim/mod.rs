//! Simulators outside the `cosim` process, where all of a user's RTL runs.
//!
//! `process` starts every tool, within a [`Budget`](crate::request::Budget). `verilator` builds a model for a `worker`,
//! which runs it with its testbench. `icarus` and `ghdl` build a design that is `piped`: its
//! testbench stays here, and sends the inputs step by step. Where the inputs do not depend on the
//! outputs, either kind takes many `rows` of them at once.

mod cost;
pub mod ghdl;
pub mod icarus;
mod piped;
pub mod process;
pub mod rows;
pub mod testbench;
pub mod verilator;
pub mod worker;

pub use cost::Cost;
pub use piped::Piped;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tool {
    Verilator,
    Icarus,
    Ghdl,
}

impl std::fmt::Display for Tool {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::Verilator => "Verilator",
            Self::Icarus => "Icarus",
            Self::Ghdl => "GHDL",
        })
    }
}

/// What a simulator calls its waves, in its scratch folder.
const VCD: &str = "waves.vcd";
