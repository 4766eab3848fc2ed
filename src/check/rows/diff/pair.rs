//! The two modules, and what is known of them.

use super::hold::CounterId;
use super::pairing::{Pairing, port_called};
use crate::check::rows::assume::Assumption;
use crate::check::rows::bench::Bench;
use crate::check::rows::stimulus::{Stimulus, Style};
use crate::engine::sim::rows::{Player, Seen};
use crate::engine::{Backend, UserDesign};
use crate::error::Kind;
use crate::hdl::interface::{Interface, Overrides};
use crate::hdl::rows::{COUNTS, PULSE, Slot, Wiring};
use crate::hdl::usage::{Counter, Mark};
use crate::request::DiffOptions;
use crate::{Error, Result, Rig, Stop};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

pub struct Pair {
    pub bench: Bench,
    pub reference: Arc<UserDesign>,
    pub wiring: Wiring,
    pub assumption: Option<Assumption>,
    /// Outputs whose lowest bits the user's module lacks, each with how many.
    pub lacking_bits: Vec<(Slot, u32)>,
    /// The numbers in both sources, in order.
    pub constants: Vec<u128>,
    /// The reference has latches, so two inputs that change at once would race.
    pub has_latches: bool,
    /// The reference on Verilator, once both modules are built for long runs.
    pub fast_reference: OnceLock<Arc<Backend>>,
    /// How the modules differ at power-up, if they do so for a while and no longer.
    pub excuse: OnceLock<String>,
    shown: Mutex<Shown>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Reference,
    Dut,
}

/// What the runs of the reference have shown.
pub struct Shown {
    pub marks: BTreeSet<Mark>,
    /// The output bits that were `x` or `z` on the standard simulator, well after reset. None before any such run.
    pub unknown: Option<Vec<u32>>,
}

impl Pair {
    /// The `usual` number of cycles on Verilator, or fewer if a module's model is too slow for that.
    pub fn affordable(&self, usual: u64) -> u64 {
        let budget = self.reference.budget;
        let models = self.fast_reference.get().cloned().into_iter().chain(self.bench.dut.fast());
        let cycles = models.map(|model| model.cost().cycles_in(budget.case() / 3));
        cycles.fold(budget.cycles(usual), u64::min)
    }

    pub fn new(
        reference: Arc<UserDesign>,
        dut: Arc<UserDesign>,
        pairing: &Pairing,
        overrides: &Overrides,
        options: &DiffOptions,
    ) -> Result<Self> {
        let overrides = overrides.renamed(|name| {
            let own = || pairing.theirs(&port_called(&dut.ports, name)?.name);
            port_called(&reference.ports, name).map(|port| port.name.to_string()).or_else(own)
        });
        let interface = Interface::new(&reference.ports, &reference.usage, &overrides)?;
        let texts = [&options.assume[..], &reference.usage.limits, &dut.usage.limits].concat();
        let assumption =
            Assumption::parse(&texts, &interface, &reference.usage, |name| pairing.theirs(name))?;
        let mut constants = [&reference.usage.constants[..], &dut.usage.constants].concat();
        constants.sort_unstable();
        constants.dedup();
        let has_latches = interface.clocks.is_empty() && has_latches(&reference, &interface)?;
        let wiring = interface.wiring(|name| Some(name.into()));
        let own = interface.wiring(|name| pairing.dut(name));
        let slot = |name: &str| interface.outputs.iter().find(|slot| slot.port == name).cloned();
        let lacking_bits = pairing
            .lacking_bits
            .iter()
            .filter_map(|(name, count)| Some((slot(name)?, *count)))
            .collect();
        Ok(Self {
            bench: Bench::new(interface, dut, own),
            reference,
            wiring,
            assumption,
            lacking_bits,
            constants,
            has_latches,
            fast_reference: OnceLock::new(),
            excuse: OnceLock::new(),
            shown: Shown { marks: BTreeSet::new(), unknown: None }.into(),
        })
    }

    pub fn shown(&self) -> MutexGuard<'_, Shown> {
        self.shown.lock().expect("counting does not panic")
    }

    pub fn counter(&self, (side, number): CounterId) -> Option<&Counter> {
        let design = if side == Side::Dut { &self.bench.dut } else { &self.reference };
        design.usage.counters.get(number)
    }

    /// The lengths of warm-up to try, if an `x` may be only a register's first value.
    pub fn warm_ups(&self) -> &'static [u64] {
        let Interface { clocks, resets, .. } = &self.bench.interface;
        match (clocks.is_empty() && !self.has_latches, resets.is_empty()) {
            (true, _) => &[],
            (_, true) => &[2, 16, 256],
            (_, false) => &[8],
        }
    }

    /// What goes wrong in the reference is no verdict on the user's module.
    pub fn blame_reference(&self, backend: &Backend, stop: Stop) -> Error {
        let name = &self.reference.top().name;
        let text = backend.translated(&stop.to_string());
        let error = Error::new(format_args!("the reference `{name}` fails by itself: {text}"));
        match stop {
            Stop::Fault(_) => {
                error.help("if some inputs are illegal for it, exclude them with --assume")
            }
            Stop::Error(error) => in_reference(&error),
            _ => error,
        }
    }
}

/// The judge would take a cycle that does not end, or a crash, for one of the user's module.
pub fn in_reference(error: &Error) -> Error {
    let kind = match error.kind() {
        Kind::Stuck | Kind::Crash => Kind::Limit,
        kind => kind,
    };
    Error::of_kind(kind, format_args!("in the reference: {error}"))
}

pub fn power_up(backend: &Backend, wiring: &Wiring, ones: bool) -> Result<Box<dyn Player>> {
    backend.target(&Rig::new(0), None).player(wiring, ones, None)
}

/// Whether a module with no clock remembers anything: the same inputs then give other outputs when
/// they come in another order.
pub fn has_latches(design: &UserDesign, interface: &Interface) -> Result<bool> {
    const ROWS: u64 = 48;
    let mut stimulus = Stimulus::new(interface, &[], Style::Lively, ROWS, 0);
    let mut rows = Vec::new();
    for _ in 0..ROWS {
        stimulus.change_data();
        rows.push([&[stimulus.row[0] & !(COUNTS | PULSE)], &stimulus.row[1..]].concat());
    }
    let wiring = interface.wiring(|name| Some(name.into()));
    let mut seen = Seen::default();
    let mut player = power_up(&*design.any()?, &wiring, false)?;
    player.send(&rows.iter().chain(rows.iter().rev()).flatten().copied().collect::<Vec<_>>());
    let is_mirrored = |words: &[u32]| {
        words.chunks(wiring.output_words).eq(words.chunks(wiring.output_words).rev())
    };
    match player.receive(&mut seen) {
        Ok(()) => Ok(!(is_mirrored(&seen.values) && is_mirrored(&seen.unknown))),
        Err(Stop::Error(error)) if error.kind() != Kind::Stuck => Err(error),
        // If it fails here, it fails in the first case too, where that is reported.
        Err(_) => Ok(false),
    }
}
