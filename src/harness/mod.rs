//! The harness core: clocks, budgets, memories, streams, a UART, comparing and shrinking. It names
//! no design.

mod clock;
mod compare;
mod domain;
mod fuzz;
pub mod layout;
mod memory;
mod rig;
pub mod samples;
pub mod shrink;
mod sim;
pub mod stream;
pub mod uart;

pub use compare::{Observer, lockstep};
pub use domain::Domain;
pub use fuzz::Failure;
pub use memory::Memory;
pub use rig::Rig;
pub use sim::Sim;
#[cfg(feature = "designs")]
pub use {compare::Lockstep, rig::Views, sim::INTERRUPTED};
