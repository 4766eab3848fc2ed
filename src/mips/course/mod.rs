//! A student's CPU, judged by the log of its writes.
//!
//! A `case` is a program with the log that it should give, and `programs` chooses them. `bench` runs
//! one through the CPU's `pins`, and `explain` and `clues` make sense of a failure. With no design named,
//! `probes` show what the CPU has, and `recognise` picks its `preset`. `drawn` has what
//! differs for a Logisim circuit.

mod bench;
mod case;
mod clues;
mod drawn;
mod explain;
mod extras;
mod memories;
mod options;
mod pins;
mod presets;
mod probes;
mod programs;
mod recognise;
mod timing;

use super::golden::{Machine, Overflow, Program};
use crate::report::Timing;
use crate::runner::exam::{Choice, Exam, Outline, Plan, Prober, Recognised, Request};
use crate::runner::{AnyTestbench, DesignOption, Job, Row};
use crate::source::{Sources, Top, Wanted};
use crate::verilated::PortInfo;
use crate::{Error, Result};
use bench::Bench;
use probes::Probes;
use std::sync::Arc;

/// How unlikely a circuit is as the design, beside any CPU in Verilog that a folder also has.
const DRAWN: usize = 8;

/// What a check is lent of the bundled designs.
#[derive(Clone, Copy)]
pub struct Bundled {
    /// The design by which the command line names a machine.
    pub row: fn(&Machine) -> &'static Row,
    /// Runs a program on the pipeline that speed is measured against. It has an event for each step.
    pub pipeline: fn(Program) -> Job,
}

/// The exam for CPUs that should behave as a machine of the table does.
pub struct Course {
    base: Machine,
    bundled: Bundled,
    bench: Arc<Bench>,
}

impl Course {
    pub fn new(machine: Machine, bundled: Bundled) -> Self {
        Self { base: presets::usual(machine), bundled, bench: Arc::new(Bench) }
    }

    /// The machine that a user's CPU is held to.
    fn machine(&self, choice: &Choice) -> Result<Machine> {
        Ok(options::parse(&choice.options)?.apply(self.base))
    }
}

pub fn wanted() -> Wanted {
    Wanted::new("a clock and a reset port", |module| match module.drawn {
        Some(has_program) => Some((DRAWN + usize::from(!has_program), usize::from(module.used))),
        None => pins::penalty(module.name, &module.ports, module.used),
    })
}

impl Exam for Course {
    fn options(&self) -> &'static [DesignOption] {
        options::OPTIONS
    }

    fn testbench(&self) -> Option<&dyn AnyTestbench> {
        Some(&self.bench)
    }

    fn wanted(&self, _: &Row) -> Wanted {
        wanted()
    }

    fn presets(&self, row: &Row) -> Vec<Choice> {
        let all = drawn::PRESETS.iter().chain(&presets::PRESETS);
        let own = all.filter(|preset| preset.machine.name == row.name);
        own.map(|preset| preset.choice(self.bundled)).collect()
    }

    /// One row speaks for all CPUs.
    fn unlikeness(&self, row: &Row, module: &Outline) -> Option<(usize, usize)> {
        if let Some(has_program) = module.drawn {
            return (row.name == Machine::P3_SHIFT.name)
                .then_some((DRAWN + usize::from(!has_program), 0));
        }
        let (unnamed, odd) = pins::penalty(module.name, module.ports, false)
            .filter(|_| row.name == Machine::P4.name)?;
        Some((unnamed * (2 + odd), 0))
    }

    fn recognise(&self, asked: &Choice, prober: &Prober) -> Result<Recognised> {
        let asked = self.machine(asked)?;
        let probes = Probes { prober };
        match prober.sources().schematic() {
            Some(schematic) => drawn::recognise(&probes, schematic, asked, self.bundled),
            None => recognise::recognise(&probes, asked, self.bundled),
        }
    }

    fn surely_fits(&self, asked: &Choice, prober: &Prober) -> Result<bool> {
        let asked = self.machine(asked)?;
        // Other rules hold for a circuit, and for a CPU with exceptions.
        if prober.top().is_drawn || pins::has_interrupt(&prober.top().ports) {
            return Ok(false);
        }
        let shown = Probes { prober }.within(&asked)?;
        Ok(shown.is_some_and(|shown| recognise::satisfies(&shown, &asked)))
    }

    fn timing(&self, choice: &Choice, prober: &Prober) -> Option<Timing> {
        let machine = self.machine(choice).ok()?;
        let is_comparable = machine.delay_slot && machine.reset_pc == Machine::PIPE.reset_pc;
        is_comparable.then(|| timing::measure(&Probes { prober }, machine, self.bundled))?
    }

    fn prepare(
        &self,
        sources: &mut dyn Sources,
        warnings: &mut Vec<String>,
    ) -> Result<Option<String>> {
        if let Some(schematic) = sources.schematic_mut() {
            return drawn::enclose(schematic, warnings).map(Some);
        }
        pins::refuse_missing(sources.top())?;
        if pins::has_memories_outside(&sources.top().ports) {
            pins::turn_memory_ports(sources, warnings)?;
            return Ok(Some("its memories are outside".into()));
        }
        let program = sources.verilog_mut().and_then(|verilog| verilog.redirect_program());
        let loads = program.map(|name| format!("it loads {name}"));
        let Top { place, name, .. } = sources.top();
        loads.map(Some).ok_or_else(|| {
            Error::new(format_args!("{place}: nothing in `{name}` loads a program"))
                .help("its instruction memory needs `initial $readmemh(\"code.txt\", MEMORY);`")
        })
    }

    fn ports(
        &self,
        _: &Row,
        top: &Top,
        found: &[PortInfo],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<PortInfo>> {
        pins::check(top, found, warnings)
    }

    fn plan(
        &self,
        request: &Request,
        sources: &dyn Sources,
        warnings: &mut Vec<String>,
    ) -> Result<Plan> {
        let machine = self.machine(&request.choice)?;
        let is_drawn = sources.top().is_drawn;
        let outside = pins::has_memories_outside(&sources.top().ports);
        let logs = [["$", "<="], ["*", "<="]].map(|parts| {
            outside || is_drawn || sources.verilog().is_some_and(|it| it.prints(&parts))
        });
        let mut blank = case::Case::blank(machine, request.session.max_cycles, logs);
        blank.is_drawn = is_drawn;
        let plan = match request.own.is_empty() {
            true => programs::usual(blank, request, warnings)?,
            false => programs::own(&blank, request, warnings)?,
        };
        let is_p7 =
            machine.overflow == Overflow::Traps || pins::has_interrupt(&sources.top().ports);
        Ok(Plan { caveat: is_p7.then_some("exceptions and interrupts were not checked"), ..plan })
    }
}
