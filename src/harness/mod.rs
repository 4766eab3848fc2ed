//! The harness core: clocks, budgets, memories, streams, a UART, waves, comparing and shrinking. It names
//! no design.

mod clock;
mod compare;
mod domain;
mod engine;
mod fuzz;
pub mod layout;
mod memory;
mod rig;
pub mod samples;
pub mod shrink;
mod sim;
mod stop;
pub mod stream;
pub mod uart;
pub mod waves;

pub use compare::{Mismatch, Observer, lockstep};
pub use domain::Domain;
pub use engine::{Chore, Engine, PowerUp, Rtl};
pub use fuzz::Failure;
pub use memory::Memory;
pub use rig::Rig;
pub use sim::Sim;
pub use stop::Stop;
#[cfg(feature = "designs")]
pub use {compare::Lockstep, rig::Views, sim::INTERRUPTED};
