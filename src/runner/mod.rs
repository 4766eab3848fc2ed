//! Runs cases of any design on any back end, and reports on them.
//!
//! `targets` or the fuzzer make [`Job`]s. A [`Session`] runs each on its [`Backend`], looks into
//! those that fail, and hands [`Outcome`]s to the [`Reporter`].

mod backend;
mod design;
mod diagnose;
mod erased;
mod junit;
mod outcome;
mod remote;
mod report;
mod session;
pub mod targets;

pub use backend::{Backend, Simulator, Tree};
pub use design::{Assembled, Assembler, Coverage, Design, ExecInput, Finding};
pub use erased::{AnyCase, Attempt, Extra, Listed, Row, Tap, Target};
pub use outcome::{Failure, Kind, Outcome, Verdict};
pub use remote::Remote;
pub use report::{Reporter, plural};
pub use session::{Job, Session, Shard, Waves};
