//! The ports of a course CPU, known by their names, and a clock cycle through them.

use super::case::Case;
use super::drawn::Outputs;
use super::memories::{self, Memories};
use crate::mips::log::Event;
use crate::source::{Sources, Top};
use crate::verilated::{Binder, Direction, PortInfo};
use crate::{Error, Input, Result, Sim, Stop};

/// The period is long, so that the design's own delays have passed by each edge.
const CLOCK_HZ: u64 = 10_000_000;
/// Reset is held for this many rising edges, enough to drain registers that it does not clear.
const RESET_CYCLES: u64 = 8;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Clock,
    Reset,
    ResetLow,
    Interrupt,
    Memory(&'static str),
}

fn role(port: &str) -> Option<Role> {
    if let Some(name) = memories::PORTS.iter().find(|name| name.eq_ignore_ascii_case(port)) {
        return Some(Role::Memory(name));
    }
    let port = port.to_lowercase();
    let telling = |part: &&str| !matches!(*part, "i" | "in" | "sys" | "cpu");
    match port.split('_').filter(telling).collect::<String>().as_str() {
        "interrupt" => Some(Role::Interrupt),
        "clk" | "clock" => Some(Role::Clock),
        "reset" | "rst" | "clr" | "clear" | "areset" => Some(Role::Reset),
        "resetn" | "rstn" | "nreset" | "nrst" | "clrn" | "rstni" | "aresetn" => {
            Some(Role::ResetLow)
        }
        _ => None,
    }
}

/// The course's name for the top settles it. Failing that, a top has a clock, a reset and little else.
pub fn penalty(name: &str, ports: &[&str], is_used: bool) -> Option<(usize, usize)> {
    let roles: Vec<_> = ports.iter().map(|port| role(port)).collect();
    let has = |wanted| roles.contains(&Some(wanted));
    let clocked = has(Role::Clock) && (has(Role::Reset) || has(Role::ResetLow));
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

pub fn refuse_missing(Top { name, place, ports, .. }: &Top) -> Result<()> {
    let mut missing = Vec::new();
    missing.extend((!has(ports, Role::Clock)).then_some("clk"));
    missing.extend((!has(ports, Role::Reset) && !has(ports, Role::ResetLow)).then_some("reset"));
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

/// The ports whose width is known. Inputs that mean nothing here get a warning.
pub fn check(top: &Top, found: &[PortInfo], warnings: &mut Vec<String>) -> Result<Vec<PortInfo>> {
    // A `$` marks the two inputs that stand for an `inout`.
    for PortInfo { name, width, .. } in
        found.iter().filter(|port| port.direction == Direction::Input)
    {
        match role(name) {
            Some(Role::Memory(_)) if has_memories_outside(found) => {}
            Some(Role::Clock | Role::Reset | Role::ResetLow) if *width != 1 => {
                return Err(Error::new(format_args!(
                    "{}: the input `{name}` must have 1 bit",
                    top.place
                )));
            }
            Some(Role::Clock | Role::Reset | Role::ResetLow | Role::Interrupt) => {}
            _ => warnings
                .extend((!name.contains('$')).then(|| format!("the input `{name}` is held at 0"))),
        }
    }
    Ok(found.iter().filter(|port| port.width > 0).cloned().collect())
}

/// A CPU with its clock running.
pub struct Pins<'a> {
    pub sim: &'a mut Sim,
    /// Each with the level at which it is active.
    resets: Vec<(Input<bool, 1>, bool)>,
    memories: Option<Memories>,
    drawn: Option<Outputs>,
}

impl<'a> Pins<'a> {
    pub fn bind(sim: &'a mut Sim, case: &Case) -> Result<Self> {
        let pins = sim.engine().pins().to_vec();
        let mut resets = Vec::new();
        let ports: Vec<_> = pins.iter().map(|pin| pin.info().clone()).collect();
        for PortInfo { name, .. } in ports.iter().filter(|port| port.direction == Direction::Input)
        {
            match role(name) {
                Some(Role::Clock) => sim.clock(&Binder(&pins).port(name)?, CLOCK_HZ),
                Some(role @ (Role::Reset | Role::ResetLow)) => {
                    resets.push((Binder(&pins).port(name)?, role == Role::Reset));
                }
                _ => {}
            }
        }
        let memories =
            has_memories_outside(&ports).then(|| Memories::new(&pins, case)).transpose()?;
        Ok(Self { sim, resets, memories, drawn: Outputs::new(&pins, case) })
    }

    pub fn logs_at_ports(&self) -> bool {
        self.memories.is_some() || self.drawn.is_some()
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
