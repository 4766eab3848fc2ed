//! Clocks, and the `always` blocks that they trigger.

use crate::hdl::logisim::model::{Role, Trigger, bits_for};
use crate::hdl::logisim::verilog::{Bits, Cell, Signal};

/// A Clock component. Each edge of `port` is one tick.
pub fn clock(cell: &mut Cell, port: &str, high: u64, low: u64) {
    let mut level = Bits::named(port, 1);
    if (high, low) != (1, 1) {
        // Each half of the port's cycle has its own count of ticks, which changes in the other half.
        // The level then changes at the same moment as the port, and never glitches.
        let width = bits_for(high + low);
        let number = |value| Bits::constant(width, value);
        let odd = cell.register("odd_tick", &number(1));
        let even = cell.register("even_tick", &number(0));
        for (edge, tick, before) in [("negedge", &odd, &even), ("posedge", &even, &odd)] {
            let next = before.is(high + low - 1).choose(&number(0), &before.apply("+", &number(1)));
            cell.statement(format!("always @({edge} {port}) {tick} <= {next};"));
        }
        let [when_high, when_low] = [odd, even].map(|tick| tick.exceeds(&number(low - 1)));
        level = level.choose(&when_high, &when_low);
    }
    cell.drive(Role::Out(0), Signal::defined(level));
}

/// An assignment that needs no clock: a clear or a preset.
pub struct Force {
    pub condition: Bits,
    pub target: String,
    pub value: u8,
}

impl Force {
    /// Sets `target` to zero while the clear input is 1.
    pub fn clear(cell: &Cell, target: impl ToString) -> Self {
        Self { condition: cell.input(Role::Clear).value, target: target.to_string(), value: 0 }
    }
}

/// When a component stores.
pub struct Clocking {
    /// The event, such as `posedge clk`; none for a latch.
    edge: Option<String>,
    /// What else must hold.
    armed: Bits,
}

impl Clocking {
    pub fn new(cell: &mut Cell, trigger: Trigger, derived: bool) -> Self {
        let clock = cell.input(Role::Clock);
        let (active, resting) = match trigger {
            Trigger::Rising | Trigger::High => (clock.value.clone(), clock.low()),
            Trigger::Falling | Trigger::Low => (clock.low(), clock.value.clone()),
        };
        if !trigger.is_edge() {
            return Self::level(active);
        }
        if active.value().is_some() || resting.is_zero() {
            return Self { edge: None, armed: Bits::zeros(1) };
        }
        let undefined = clock.undefined();
        let edge = Some(match trigger {
            Trigger::Falling if undefined.is_zero() => format!("negedge {}", clock.value),
            _ => format!("posedge {}", cell.keep("clock", active)),
        });
        if trigger == Trigger::Rising && !derived && undefined.is_zero() {
            return Self { edge, armed: Bits::ones(1) };
        }
        // Logisim sees an edge only between a defined 0 and a defined 1, so never at power-up.
        let armed = cell.register("armed", &Bits::zeros(1));
        Self::level(resting.or(&undefined)).store(cell, &armed, &[], &Bits::ones(1), &resting);
        Self { edge, armed }
    }

    /// A latch that is open while `open` is 1.
    pub fn level(open: Bits) -> Self {
        Self { edge: None, armed: open }
    }

    /// Stores `next` in `target` if `enable` is 1. The first of `forces` that holds overrides that.
    pub fn store(
        &self,
        cell: &mut Cell,
        target: &Bits,
        forces: &[Force],
        enable: &Bits,
        next: &Bits,
    ) {
        let mut events: Vec<_> = self.edge.iter().cloned().collect();
        let mut branches = Vec::new();
        let mut enable = self.armed.and(enable);
        for Force { condition, target, value } in
            forces.iter().filter(|force| !force.condition.is_zero())
        {
            let condition = match condition.value() {
                Some(_) => cell.wire("forced", condition),
                None => cell.keep("forced", condition.clone()),
            };
            events.push(format!("posedge {condition}"));
            branches.push((condition, target.clone(), value.to_string()));
        }
        if self.edge.is_none() && enable.is_ones() {
            // A block with no signal in it would never run.
            enable = cell.wire("open", &enable);
        }
        if !enable.is_zero() || self.edge.is_some() && !branches.is_empty() {
            branches.push((enable, target.to_string(), next.to_string()));
        }
        if branches.is_empty() {
            return;
        }
        let mut branches: Vec<_> = (branches.iter())
            .map(|(condition, target, value)| match condition.is_ones() {
                true => format!("{target} <= {value};"),
                false => format!("if ({condition}) {target} <= {value};"),
            })
            .collect();
        let mut events = format!("({})", events.join(" or "));
        if self.edge.is_none() {
            // The last of several `<=` wins, so this undoes what a glitch has let through.
            branches.push(format!("{target} <= {target};"));
            events = "*".into();
        }
        cell.statement(format!("always @{events}\n    {}", branches.join("\n    else ")));
    }
}
