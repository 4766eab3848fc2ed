//! Runs cases of any design on any back end, and judges them.
//!
//! A check makes [`Job`]s of its cases. A [`Session`] hands each to its [`Judge`], which runs it on the
//! [`Simulators`] of the [`UserDesign`]. A [`Testbench`] drives the pins, and an [`Oracle`] is told
//! what it observes. `outcome` then saves and explains a failure.

mod attempt;
mod backend;
mod case;
mod clues;
mod design;
mod job;
mod judge;
mod oracle;
mod outcome;
mod session;
pub mod sim;
mod simulators;
mod target;
mod testbench;
mod threads;

pub use attempt::{Attempt, Extra, Tap};
pub use backend::{Backend, Tree};
pub use case::{AnyCase, AnyTestbench, bind};
pub use clues::{Clue, Clues, Outlet};
pub use design::{Driver, UserDesign};
pub use job::{Job, Length};
pub use judge::{Judge, conclude};
pub use oracle::{Account, Difference, Oracle};
pub use session::{Adviser, Locator, Session};
pub use sim::Tool;
pub use simulators::Simulators;
pub use target::Target;
pub use testbench::{Explain, Remote, Saved, Scope, Testbench};
pub use threads::in_order;
