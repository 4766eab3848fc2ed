//! The ports of a course CPU, and a clock cycle through them.

use super::case::Case;
use super::drawn::Outputs;
use super::memories::{self, Memories};
use crate::hdl::interface::{Interface, Overrides};
use crate::hdl::usage::{Line, Usage, is_clock_name, reset_name};
use crate::hdl::{Sources, Top};
use crate::isa::mips::golden::Generation;
use crate::isa::mips::log::Event;
use crate::verilated::{Binder, Direction, Pin, PortInfo};
use crate::{Error, Input, Result, Sim, Stop};
use serde::{Deserialize, Serialize};

/// The period is long, so that the design's own delays have passed by each edge.
const CLOCK_HZ: u64 = 10_000_000;
/// Reset is held for this many rising edges, enough to drain registers that it does not clear.
const RESET_CYCLES: u64 = 8;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Clock,
    Reset,
    Interrupt,
    Memory(&'static str),
}

fn role(port: &str) -> Option<Role> {
    if let Some(name) = memories::PORTS.iter().find(|name| name.eq_ignore_ascii_case(port)) {
        return Some(Role::Memory(name));
    }
    let is_interrupt = port.to_lowercase().split('_').any(|word| word == "interrupt");
    match reset_name(port) {
        _ if is_clock_name(port) => Some(Role::Clock),
        Some(_) => Some(Role::Reset),
        None => is_interrupt.then_some(Role::Interrupt),
    }
}

/// The clocks, and the resets with the level at which each acts.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Controls {
    clocks: Vec<String>,
    resets: Vec<(String, bool)>,
}

impl Controls {
    /// The course fixes what `clk` and `reset` mean, so use counts only where no name tells.
    pub fn of(sources: &dyn Sources) -> Result<Self> {
        let mut ports = sources.top().ports.clone();
        // Only a simulator can tell the width of some.
        ports.iter_mut().for_each(|port| port.width = port.width.max(1));
        let named = Interface::new(&ports, &Usage::default(), &Overrides::default())?;
        let inputs = ports.iter().filter(|port| port.direction == Direction::Input);
        let clears = inputs.filter_map(|port| {
            Some((Line::whole(&port.name), Some(reset_name(&port.name)?.active)))
        });
        let resets = named.resets.iter().map(|reset| (reset.line.clone(), Some(reset.active)));
        let overrides = Overrides {
            clocks: Some(Vec::from_iter(named.clocks.iter().map(|clock| clock.line.clone())))
                .filter(|it| !it.is_empty()),
            resets: [resets.collect(), Vec::from_iter(clears)]
                .into_iter()
                .find(|it| !it.is_empty()),
        };
        let needs_use = overrides.clocks.is_none() || overrides.resets.is_none();
        let usage = if needs_use { sources.usage() } else { Usage::default() };
        let Interface { clocks, resets, .. } = Interface::new(&ports, &usage, &overrides)?;
        Ok(Self {
            clocks: clocks.into_iter().map(|clock| clock.line.port).collect(),
            resets: resets.into_iter().map(|reset| (reset.line.port, reset.active)).collect(),
        })
    }

    fn has(&self, name: &str) -> bool {
        self.clocks.iter().chain(self.resets.iter().map(|reset| &reset.0)).any(|own| own == name)
    }
}

/// The course's name for the top settles it. Failing that, a top has a clock, a reset and little else.
pub fn penalty(name: &str, ports: &[&str], is_used: bool) -> Option<(usize, usize)> {
    let roles: Vec<_> = ports.iter().map(|port| role(port)).collect();
    let has = |wanted| roles.contains(&Some(wanted));
    let clocked = has(Role::Clock) && has(Role::Reset);
    if name.eq_ignore_ascii_case("mips") && !roles.is_empty() {
        return Some((0, usize::from(!clocked)));
    }
    clocked.then_some((1 + usize::from(is_used), usize::from(roles.contains(&None))))
}

fn has(ports: &[PortInfo], wanted: Role) -> bool {
    ports.iter().any(|port| role(&port.name) == Some(wanted))
}

/// Whether the memories are outside, and the log comes from the ports.
pub fn has_memories_outside(ports: &[PortInfo]) -> bool {
    has(ports, Role::Memory(memories::PORTS[0]))
}

pub fn has_interrupt(ports: &[PortInfo]) -> bool {
    has(ports, Role::Interrupt)
}

fn is_interrupt(port: &PortInfo) -> bool {
    port.direction == Direction::Input && role(&port.name) == Some(Role::Interrupt)
}

/// The year of a P7 with these ports.
pub fn generation(ports: &[PortInfo]) -> Generation {
    let has = |name: &&str| ports.iter().any(|port| port.name.eq_ignore_ascii_case(name));
    match has_memories_outside(ports) {
        _ if !ports.iter().any(is_interrupt) => Generation::TimersOnly,
        false => Generation::Pulse,
        true if memories::GENERATOR_PORTS.iter().all(has) => Generation::OwnPort,
        true => Generation::DataPort,
    }
}

/// Fails if a port is missing. Inputs that mean nothing here get a warning.
pub fn check_names(sources: &dyn Sources, warnings: &mut Vec<String>) -> Result<()> {
    let Top { name, place, ports, .. } = sources.top();
    let controls =
        Controls::of(sources).map_err(|error| error.reworded(format_args!("{place}: {error}")))?;
    let is_driven = |port: &PortInfo| match role(&port.name) {
        Some(Role::Memory(_)) => has_memories_outside(ports),
        role => role == Some(Role::Interrupt) || controls.has(&port.name),
    };
    let idle = ports.iter().filter(|port| port.direction == Direction::Input && !is_driven(port));
    warnings.extend(idle.map(|port| format!("the input `{}` is held at 0", port.name)));
    let mut missing = Vec::new();
    missing.extend(controls.clocks.is_empty().then_some("clk"));
    missing.extend(controls.resets.is_empty().then_some("reset"));
    let lacked =
        |name: &&'static str| has_memories_outside(ports) && !has(ports, Role::Memory(name));
    missing.extend(memories::PORTS.into_iter().filter(lacked));
    match missing.join(", ") {
        missing if missing.is_empty() => Ok(()),
        missing => Err(Error::new(format_args!("{place}: `{name}` lacks the ports {missing}"))),
    }
}

/// The course's simulator takes a port that is declared the wrong way round, as the standard allows.
pub fn turn_memory_ports(sources: &mut dyn Sources, warnings: &mut Vec<String>) -> Result<()> {
    let place = sources.top().place.clone();
    let ports = sources.top().ports.clone();
    for PortInfo { name, direction, .. } in ports {
        let Some(Role::Memory(known)) = role(&name) else { continue };
        let (right, word) = match memories::PORTS[..2].contains(&known) {
            true => (Direction::Input, "input"),
            false => (Direction::Output, "output"),
        };
        if direction != right {
            let fault = format!("{place}: the port `{name}` must be declared as an {word}");
            let turned = sources.verilog_mut().and_then(|verilog| verilog.turn_port(&name, right));
            turned.ok_or_else(|| Error::new(&fault))?;
            warnings.push(format!("{fault}; it is taken as one"));
        }
    }
    Ok(())
}

/// A CPU with its clock running.
pub struct Pins<'a> {
    pub sim: &'a mut Sim,
    /// Each with the level at which it is active.
    resets: Vec<(Input<bool, 1>, bool)>,
    interrupt: Option<Pin>,
    memories: Option<Memories>,
    drawn: Option<Outputs>,
}

impl<'a> Pins<'a> {
    pub fn bind(sim: &'a mut Sim, case: &Case) -> Result<Self> {
        let pins = sim.engine().pins().to_vec();
        let mut resets = Vec::new();
        let ports: Vec<_> = pins.iter().map(|pin| pin.info().clone()).collect();
        for name in &case.controls.clocks {
            sim.clock(&Binder(&pins).port(name)?, CLOCK_HZ);
        }
        for (name, active) in &case.controls.resets {
            resets.push((Binder(&pins).port(name)?, *active));
        }
        let memories =
            has_memories_outside(&ports).then(|| Memories::new(&pins, case)).transpose()?;
        let interrupt = pins.iter().find(|pin| is_interrupt(pin.info())).cloned();
        Ok(Self { sim, resets, interrupt, memories, drawn: Outputs::new(&pins, case) })
    }

    pub fn logs_at_ports(&self) -> bool {
        self.memories.is_some() || self.drawn.is_some()
    }

    /// Like reset, it changes while the clock is high.
    pub fn set_interrupt(&mut self, level: bool) -> Result<(), Stop> {
        self.interrupt.iter().for_each(|pin| pin.write(|index| (index == 0 && level).into()));
        self.sim.settle_while_high()
    }

    /// Whether the last cycle had a store to the interrupt generator.
    pub fn is_acknowledged(&self) -> bool {
        self.memories.as_ref().is_some_and(|memories| memories.is_acknowledged)
    }

    /// Reset changes while the clock is high, which suits logic on either edge. Cycle 1 follows.
    pub fn reset(&mut self) -> Result<(), Stop> {
        self.sim.engine().heed_assertions(false);
        self.set_reset(false)?;
        self.set_reset(true)?;
        (0..RESET_CYCLES).try_for_each(|_| self.cycle(None))?;
        self.set_reset(false)?;
        self.memories.iter_mut().for_each(Memories::clear);
        self.drawn.iter_mut().for_each(Outputs::clear);
        self.sim.engine().heed_assertions(true);
        self.sim.engine().take_printed(&mut Vec::new());
        self.sim.renumber(1);
        Ok(())
    }

    fn set_reset(&mut self, resetting: bool) -> Result<(), Stop> {
        self.resets.iter().for_each(|(input, active)| input.set(resetting == *active));
        self.sim.settle_while_high()
    }

    /// Runs a cycle. Outside memories answer at once, and with a `log` they take and log writes.
    pub fn cycle(&mut self, log: Option<&mut dyn FnMut(Event)>) -> Result<(), Stop> {
        if let Some(memories) = &mut self.memories {
            // In a single-cycle CPU the instruction decides the data address, which decides the data.
            let answer = |sim: &mut Sim, settle: fn(&mut Sim) -> Result<(), Stop>| {
                (0..3).take_while(|_| memories.answer()).try_for_each(|_| settle(sim))
            };
            answer(self.sim, Sim::settle_while_high)?;
            self.sim.settle()?;
            answer(self.sim, Sim::settle)?;
            if let Some(log) = log {
                memories.write(self.sim.engine(), log);
            }
        } else if let Some((drawn, log)) = self.drawn.as_mut().zip(log) {
            self.sim.settle()?;
            drawn.write(log);
        }
        self.sim.tick()
    }
}
