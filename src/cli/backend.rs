//! The session of a bundled design: on its linked model, on a changed copy of the RTL, or on a board.

use crate::engine::{Backend, Session, Simulators, Tree};
use crate::link::{DEFAULT_BAUD, Link};
use crate::report::Progress;
use crate::request::{BackendOptions, Request, Simulator};
use crate::testbench::catalog;
use crate::{Error, Result};
use std::sync::Mutex;

/// The session for cases of `designs`.
pub fn session(request: &Request, designs: &[&str], progress: &Progress) -> Result<Session> {
    let BackendOptions { rtl, sim, coverage, port, baud, raw } = &request.backend;
    let backend = match (rtl, port, designs) {
        (Some(root), ..) => {
            let models = catalog().0.iter().map(|row| (row.name, row.model));
            let simulator = sim.unwrap_or(Simulator::Verilator);
            Backend::Tree(Tree::open(
                root,
                models,
                simulator,
                coverage.as_deref(),
                request.budget(),
            )?)
        }
        (_, Some(port), [design, others @ ..]) => {
            if let Some(other) = others.iter().find(|other| *other != design) {
                let message = format!(
                    "a board holds one design, but there are cases for both {design} and {other}"
                );
                return Err(Error::new(message).help("name the design, or add --design"));
            }
            Backend::Board(Mutex::new(Link::open(
                port,
                baud.unwrap_or(DEFAULT_BAUD),
                *raw,
                design,
            )?))
        }
        _ => Backend::Linked,
    };
    Ok(Session::new(request.clone(), Simulators::sole(backend), progress))
}
