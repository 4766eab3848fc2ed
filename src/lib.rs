//! Runs Verilog against Rust golden models, and says where the two first differ.
//!
//! Most people want the `cosim` program and its bundled designs. This library is the harness
//! behind it, for Verilog of your own. Depend on it with `default-features = false`, which leaves
//! those designs out, under both `[dependencies]` and `[build-dependencies]`.
//!
//! | step | with |
//! |---|---|
//! | compile the Verilog, in `build.rs` | [`build::compile`], [`build::Recipe`] |
//! | get its ports as Rust fields | [`include_models!`], [`Input`], [`Output`], [`Inout`] |
//! | power it up, with or without waves | [`Rig`] |
//! | drive clocks and reset, and wait with a budget | [`Sim`] |
//! | follow each of several clocks | [`Domain`], [`Sim::next_edge`] |
//! | read and write what is inside it | [`Signal`], [`SignalArray`] |
//! | stand in for what is around it | [`Memory`], [`stream`], [`uart`] |
//! | compare it with a golden model | [`lockstep`], [`Observer`], [`Stop`] |
//! | make random cases, and cut a failing one down | [`Rng`], [`shrink`] |
//! | run seeded cases, and get a full report of a failure | [`Rig::fuzz`], [`Failure`] |
//!
//! Comparing knows nothing of pins, so it works on any two streams of events:
//!
//! ```
//! use cosim::{Stop, lockstep};
//!
//! let verdict = lockstep([1, 4, 9], |observer| {
//!     observer.observe(10, 1)?;
//!     observer.observe(12, 5)
//! });
//! let Err(Stop::Mismatch(mismatch)) = verdict else { panic!() };
//! assert_eq!((mismatch.index(), mismatch.cycle()), (1, 12));
//! ```
//!
//! `docs/library.md` in the repository walks through a whole crate.

mod error;
mod harness;
mod mismatch;
mod rng;
mod stop;
mod verilated;
mod waves;

#[cfg(feature = "designs")]
mod check;
#[cfg(feature = "designs")]
mod cli;
#[cfg(feature = "designs")]
mod engine;
#[cfg(feature = "designs")]
mod formats;
#[cfg(feature = "designs")]
mod hdl;
#[cfg(feature = "designs")]
mod isa;
#[cfg(feature = "designs")]
mod link;
#[cfg(feature = "designs")]
mod locate;
#[cfg(feature = "designs")]
mod report;
#[cfg(feature = "designs")]
mod request;
#[cfg(feature = "designs")]
#[path = "../testbench/mod.rs"]
mod testbench;

pub use error::{Error, Result};
pub use harness::shrink::shrink;
pub use harness::{Domain, Failure, Memory, Observer, Rig, Sim};
pub use harness::{lockstep, stream, uart};
pub use mismatch::Mismatch;
pub use rng::Rng;
pub use stop::Stop;
pub use verilated::{Inout, Input, Model, Output, Ports, Signal, SignalArray, build};

/// For generated code, the binary and the test entry point. None of it is a stable interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::verilated::{Api, Binder, Direction, PortInfo};
    pub use crate::{__model as model, Inout, Input, Output, Ports, Result};
    #[cfg(feature = "designs")]
    pub use crate::{cli::main, testbench::benchmark::measure, testbench::regression::tests};
}
