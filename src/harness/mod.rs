//! The harness core: clocks, budgets, memories, a UART, waves, comparing and shrinking. It names
//! no design.

mod clock;
mod compare;
mod engine;
pub mod layout;
mod memory;
mod rig;
pub mod samples;
pub mod shrink;
mod sim;
mod stop;
pub mod uart;

pub use compare::{Mismatch, Observer, lockstep};
pub use engine::{Engine, PowerUp, Rtl};
pub use memory::Memory;
pub use rig::Rig;
pub use sim::Sim;
pub use stop::Stop;
#[cfg(feature = "designs")]
pub use {compare::Lockstep, rig::Views, sim::INTERRUPTED};
