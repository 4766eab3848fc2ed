//! The serial link to a board, and a virtual board to stand in for one. It names no design.
//!
//! Each layer uses only the one before it: `port` moves bytes, `frame` finds intact replies among
//! them, `exchange` repeats a request until it is answered, and `playback` makes of those requests
//! a stream of commands out and a stream of records back.

mod command;
mod exchange;
mod frame;
mod playback;
mod port;
mod raw;
pub mod virtual_board;

use crate::{Error, Result};
pub use command::Command;
use exchange::Exchange;
use playback::Playback;
use port::Port;
use raw::RawLine;
use std::path::Path;

pub const DEFAULT_BAUD: u32 = 115_200;

/// Starts the greeting of a board that holds a user's module. A hash of its ports follows.
pub const WRAPPED: &str = "ports-";

/// An open port with a board behind it. It serves one case at a time.
pub enum Link {
    Bridge(Exchange),
    Raw(RawLine),
}

impl Link {
    /// Opens the port and, unless the board is `raw`, checks that it holds `design`.
    pub fn open(path: &Path, baud: u32, raw: bool, design: &str) -> Result<Self> {
        let port = Port::open(path, baud)?;
        Ok(if raw { Self::Raw(RawLine(port)) } else { Self::Bridge(Exchange::open(port, design)?) })
    }

    /// Resets the design, and plays `commands` to it as its records are read.
    pub fn play<'a>(
        &'a mut self,
        commands: impl IntoIterator<Item = Command> + 'a,
    ) -> Result<Playback<'a>> {
        match self {
            Self::Bridge(exchange) => {
                Playback::start(exchange, Box::new(commands.into_iter().fuse()))
            }
            Self::Raw(_) => Err(Error::new("this design has no serial port of its own")
                .help("leave out --raw, to reach it through the bridge")),
        }
    }
}
