//! What one run of a case is given to drive.

use crate::engine::sim::Piped;
use crate::engine::sim::rows::Player;
use crate::engine::sim::worker::Workers;
use crate::hdl::rows::Wiring;
use crate::link::Link;
use crate::{Result, Rig};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub enum Target<'a> {
    /// A linked model.
    Rig(&'a Rig),
    Piped {
        piped: &'a Arc<Piped>,
        rig: &'a Rig,
        allowed: Option<Duration>,
    },
    Worker {
        workers: &'a Arc<Workers>,
        design: &'a str,
        rig: &'a Rig,
        allowed: Option<Duration>,
    },
    Board(&'a mut Link),
}

impl<'a> Target<'a> {
    pub fn rig(&self) -> Option<&'a Rig> {
        match *self {
            Self::Rig(rig) | Self::Piped { rig, .. } | Self::Worker { rig, .. } => Some(rig),
            Self::Board(_) => None,
        }
    }

    /// Powers up a user's design in a simulator. On Verilator, all that is unknown is `ones` or zeros.
    pub fn player(
        &self,
        wiring: &Wiring,
        ones: bool,
        vcd: Option<&Path>,
    ) -> Result<Box<dyn Player>> {
        match *self {
            Self::Piped { piped, allowed, .. } => piped.player(wiring, vcd, allowed),
            Self::Worker { workers, allowed, .. } => workers.player(wiring, ones, vcd, allowed),
            _ => unreachable!("a user's design runs in a process of its own"),
        }
    }

    /// Half of all runs with a seed do, so that neither value of an unknown bit goes unseen.
    pub fn starts_as_ones(&self) -> bool {
        self.rig().and_then(|rig| rig.seed).is_some_and(|seed| seed % 2 == 1)
    }

    /// The VCD scope that holds the ports, and how many of the VCD's ticks make a picosecond.
    pub fn scope(&self) -> (&'static str, u64) {
        if let Self::Piped { piped, .. } = self { piped.scope() } else { ("TOP", 1) }
    }
}
