//! The golden side of a MIPS run.

use super::{Case, Event};
use crate::isa::mips::golden::{Cpu, Machine, Step};

/// The golden CPU, stopped and reset as a case says.
pub struct Golden {
    pub cpu: Cpu,
    /// Instructions left in this leg of the run.
    left: u64,
    /// Whether the CPU restarts before the second leg, and that leg's length.
    second_leg: Option<(bool, u64)>,
}

impl Golden {
    pub fn new(machine: &Machine, case: &Case) -> Self {
        let (left, rest) = case.legs();
        let second_leg = case.reset.map(|reset| (reset.restarts(machine), rest));
        Self { cpu: Cpu::new(machine, &case.program), left, second_leg }
    }

    pub fn steps(&mut self) -> impl Iterator<Item = Step> {
        std::iter::from_fn(|| {
            self.step().or_else(|| self.start_second_leg().and_then(|()| self.step()))
        })
    }

    /// The expected events.
    pub fn events(self) -> impl Iterator<Item = Event> {
        Events { golden: self, ending: None }
    }

    /// The next step of this leg.
    #[inline(always)]
    fn step(&mut self) -> Option<Step> {
        self.left = self.left.checked_sub(1)?;
        self.cpu.step()
    }

    #[cold]
    fn start_second_leg(&mut self) -> Option<()> {
        let restarts;
        (restarts, self.left) = self.second_leg.take()?;
        if restarts {
            self.cpu.reset();
        }
        Some(())
    }
}

struct Events {
    golden: Golden,
    /// The final registers and memory, once the run is over.
    ending: Option<std::vec::IntoIter<Event>>,
}

impl Events {
    #[cold]
    fn ending(&mut self) -> &mut std::vec::IntoIter<Event> {
        let cpu = &self.golden.cpu;
        self.ending.get_or_insert_with(|| {
            let registers = Event::final_registers(*cpu.registers());
            registers.chain(Event::final_words(0, cpu.memory())).collect::<Vec<_>>().into_iter()
        })
    }
}

impl Iterator for Events {
    type Item = Event;

    #[inline(always)]
    fn next(&mut self) -> Option<Event> {
        loop {
            if let Some(step) = self.golden.step() {
                return Some(Event::Retired(step.retirement.into()));
            } else if self.golden.start_second_leg().is_none() {
                return self.ending().next();
            }
        }
    }
}
