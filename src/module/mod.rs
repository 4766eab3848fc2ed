//! Any module as a design: against a reference module, or against tables of port values.
//!
//! A [`unit::Unit`] is a module that is built, and its `interface` lays its ports out in rows. A
//! script gives rows together with the outputs that are expected of them, and the `bench` plays it
//! to the user's module. `diff` makes scripts of its stimulus and the reference, and `table` of
//! files. Both hand them to the runner as cases, so the judge, the shrinker and the reports are
//! those of every other command.

mod assume;
mod bench;
pub mod board;
pub mod diff;
mod interface;
mod proof;
mod stimulus;
pub mod table;
mod unit;
mod value;

pub use interface::Overrides;
pub use unit::{Located, Settings, Unit};

use crate::runner::{Session, Shard};
use std::path::PathBuf;

/// What `diff` and `table` are both given.
pub struct Task {
    pub mine: Located,
    pub settings: Settings,
    /// Names of the other side, each with the name in the user's module.
    pub map: Vec<(String, String)>,
    pub overrides: Overrides,
    /// The serial port of a board, and its baud rate.
    pub board: Option<(PathBuf, u32)>,
    pub shard: Shard,
    pub session: Session,
}
