//! Runs cases of any design on any back end.
//!
//! `targets`, the fuzzer or an `exam` make [`Job`]s. A [`Session`] runs each on the back ends of
//! its [`Judge`]. A failure goes through `shrink`, back to the judge, which asks for its `cause`, and then through `diagnose`,
//! which saves and explains it.

mod backend;
mod cause;
mod clues;
mod design;
mod diagnose;
mod effort;
mod erased;
pub mod exam;
mod job;
mod judge;
mod options;
mod session;
mod shrink;
mod target;
pub mod targets;
mod testbench;
mod threads;
mod verdict;

pub(crate) use crate::formats::output::as_argument;
pub use backend::{Backend, Simulator, Tree};
pub use clues::{Clue, Clues, Outlet};
pub use design::{Assembled, Assembler, Console, Coverage, Design, ExecInput, Listed, Row};
pub use erased::{AnyCase, AnyTestbench, Attempt, Extra, Tap, bind};
pub use job::{Job, Length, Shard};
pub use judge::Judge;
pub use options::{DesignOption, Options};
pub use session::{Session, Waves};
pub use target::Target;
pub use testbench::{Difference, Remote, Saved, Scope, Testbench};
pub use threads::in_order;
pub use verdict::conclude;
