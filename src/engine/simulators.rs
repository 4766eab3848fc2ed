//! The simulators that judge one design, and whose word counts.

use super::{Backend, UserDesign};
use crate::hdl::Variant;
use std::sync::{Arc, Mutex};

pub struct Simulators {
    first: Arc<Backend>,
    /// Icarus, if the first is Verilator.
    second: Option<Arc<Backend>>,
    trust: Mutex<Trust>,
    /// Set for a design under test, which is held to its specification alone.
    pub(super) dut: Option<Arc<UserDesign>>,
}

/// Whose word counts. It only ever moves down this list.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trust {
    Both,
    /// Both, but Verilator's registers start at 0 and not at random.
    FromZeros,
    FirstAlone,
    SecondAlone,
}

impl Simulators {
    pub fn sole(backend: Backend) -> Arc<Self> {
        Self::new(backend.into(), None, None)
    }

    pub fn new(
        first: Arc<Backend>,
        second: Option<Arc<Backend>>,
        dut: Option<Arc<UserDesign>>,
    ) -> Arc<Self> {
        let trust = Mutex::new(if second.is_some() { Trust::Both } else { Trust::FirstAlone });
        Arc::new(Self { first, second, trust, dut })
    }

    pub(super) fn trust(&self) -> Trust {
        *self.trust.lock().expect("judging does not panic")
    }

    pub(super) fn lower_trust(&self, trust: Trust) {
        *self.trust.lock().expect("judging does not panic") = trust;
    }

    pub(super) fn is_board(&self) -> bool {
        matches!(*self.first, Backend::Board(_))
    }

    /// Random first values show a missing reset, but only Icarus can tell that it is one.
    pub(super) fn starts_at_random(&self) -> bool {
        self.dut.is_none() || self.trust() == Trust::Both
    }

    /// The back end that runs the cases.
    pub fn runner(&self) -> &Backend {
        self.under(self.trust()).0
    }

    /// The one that checks on it.
    pub fn checker(&self) -> Option<&Backend> {
        self.under(self.trust()).1
    }

    /// The runner and the checker, at this level of `trust`.
    pub(super) fn under(&self, trust: Trust) -> (&Backend, Option<&Backend>) {
        match (trust, &self.second) {
            (Trust::SecondAlone, Some(second)) => (second, None),
            (Trust::FirstAlone, _) => (&self.first, None),
            (_, second) => (&self.first, second.as_deref()),
        }
    }

    /// A simulator other than `backend` that takes the design. It is built now if need be, even if
    /// the user has asked for one alone.
    pub(super) fn other_than(&self, backend: &Backend) -> Option<Arc<Backend>> {
        match (&self.second, backend.is_slow()) {
            (Some(_), true) => Some(self.first.clone()),
            (Some(second), false) => Some(second.clone()),
            (None, true) => self.dut.as_ref()?.on_verilator_anyway().ok().map(Arc::new),
            (None, false) => self.dut.as_ref()?.variant(Variant::AsWritten).ok().map(Arc::new),
        }
    }
}
