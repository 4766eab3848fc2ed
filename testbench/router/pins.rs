//! The router's pins, cycle by cycle: what goes in, and the rules for what comes out.

use super::script::{self, FULL_GAP};
use super::{Case, Done};
use crate::testbench::golden::router::{LATENCY, Symbol};
use crate::{Rng, Stop};

#[derive(Clone, Copy)]
pub struct Inputs {
    pub reset: bool,
    pub start: bool,
    pub w: bool,
}

/// The outputs just before a rising edge.
pub struct Outputs {
    pub z: [u8; 4],
    pub done: bool,
    pub mem_we: bool,
}

/// The inputs for each cycle after power-on reset. Outside a frame, `w` carries noise.
pub fn inputs(case: &Case) -> impl Iterator<Item = Inputs> {
    let mut noise = Rng::new(0);
    script::symbols(&case.script).map(move |symbol| match symbol {
        Symbol::Bit(w) => Inputs { reset: false, start: true, w },
        Symbol::Idle => Inputs { reset: false, start: false, w: noise.one_in(2) },
        Symbol::Reset { in_frame } => Inputs { reset: true, start: in_frame, w: noise.one_in(2) },
    })
}

/// Checks the output rules in every cycle, and picks out the done pulses.
pub struct Monitor {
    /// How many edges an answer may take, counting the first that sees `start` low.
    allowed: std::ops::RangeInclusive<u32>,
    frame_bits: u32,
    /// Edges so far for the request under way.
    waited: Option<u32>,
    was_done: bool,
}

impl Monitor {
    /// A `is_dut` design gets the course's limit in place of our own latency.
    pub fn new(is_dut: bool) -> Self {
        const COURSE_LIMIT: u32 = FULL_GAP as u32 - 2;
        let allowed = if is_dut { 1..=COURSE_LIMIT } else { LATENCY..=LATENCY };
        Self { allowed, frame_bits: 0, waited: None, was_done: false }
    }

    /// Whether the last sample was the first after a frame.
    pub fn frame_ended(&self) -> bool {
        self.waited == Some(1)
    }

    /// Refuses a pulse that the falling edge cuts short, which `sample` would never see.
    pub fn over_falling_edge(&self, done_before: bool, done_after: bool) -> Result<(), Stop> {
        if done_before && !done_after && !self.was_done {
            return Err(Stop::Fault(
                "o_done is high for only half a cycle, until the clock falls. In VHDL, a default \
                 assignment above `if rising_edge` does that: move it inside"
                    .into(),
            ));
        }
        Ok(())
    }

    /// Takes the pins just before an edge.
    pub fn sample(&mut self, inputs: Inputs, outputs: &Outputs) -> Result<Option<Done>, Stop> {
        let broken = |rule: String| Err(Stop::Fault(rule));
        match (outputs, self.waited) {
            (Outputs { mem_we: true, .. }, _) => {
                return broken("o_mem_we is high, but the router only reads".into());
            }
            (Outputs { done: false, z, .. }, _) if *z != [0; 4] => {
                return broken(format!(
                    "o_z0 to o_z3 show {} while o_done is low; they must be 0",
                    Done(*z)
                ));
            }
            (Outputs { done: true, .. }, _) if self.was_done => {
                return broken("o_done is high for a second cycle".into());
            }
            (Outputs { done: true, .. }, Some(edges)) if edges < *self.allowed.start() => {
                return broken(format!("o_done came after {edges} edge, not {LATENCY}"));
            }
            (Outputs { done: true, .. }, _) => self.waited = None,
            (_, Some(edges)) if edges >= *self.allowed.end() => {
                return Err(Stop::Hang(format!("waited {edges} cycles for o_done")));
            }
            _ => {}
        }
        self.was_done = outputs.done;

        let frame_ends = !inputs.start && self.frame_bits >= 2;
        self.waited = if frame_ends { Some(1) } else { self.waited.map(|edges| edges + 1) }
            .filter(|_| !inputs.reset);
        self.frame_bits = if inputs.start && !inputs.reset { self.frame_bits + 1 } else { 0 };
        Ok(outputs.done.then_some(Done(outputs.z)))
    }
}
