//! A student's CPU, judged by the log of its writes.
//!
//! A `case` is a program with the log that it should give, and `programs` chooses them. `bench` runs
//! one through the CPU's `pins`, and `explain` and `hints` make sense of a failure. With no design named,
//! `probes` show what the CPU has, and `recognise` picks its `syllabus`. `drawn` has what
//! differs for a Logisim circuit.

mod bench;
mod case;
mod clues;
mod drawn;
mod explain;
mod hints;
mod memories;
mod options;
mod pins;
mod probes;
mod programs;
mod recognise;
mod syllabus;
mod timing;

use super::bench::Mips;
use super::golden::{Machine, Overflow};
use crate::report::Timing;
use crate::runner::exam::{Choice, Exam, Outline, Plan, Prober, Recognised, Request};
use crate::runner::{AnyTestbench, DesignOption, Row};
use crate::source::{Sources, Top, Wanted};
use crate::verilated::PortInfo;
use crate::{Error, Result};
use bench::Bench;
use probes::Probes;
use std::sync::Arc;

/// How unlikely a circuit is as the design, beside any CPU in Verilog that a folder also has.
const DRAWN: usize = 8;

/// The exam for CPUs that should behave as a bundled one does.
pub struct Course {
    bundled: Mips,
    bench: Arc<Bench>,
}

impl Course {
    pub fn new(bundled: Mips) -> Self {
        Self { bundled, bench: Arc::new(Bench) }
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
        let all = drawn::SYLLABI.iter().chain(&syllabus::SYLLABI);
        let own = all.filter(|syllabus| syllabus.machine.name == row.name);
        own.map(recognise::choice).collect()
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
        let asked = options::machine(self.bundled.machine, &asked.options)?;
        let probes = Probes { prober, bench: &self.bench };
        match prober.sources().schematic() {
            Some(schematic) => drawn::recognise(&probes, schematic, asked),
            None => recognise::recognise(&probes, asked),
        }
    }

    fn surely_fits(&self, asked: &Choice, prober: &Prober) -> Result<bool> {
        let asked = options::machine(self.bundled.machine, &asked.options)?;
        // Other rules hold for a circuit, and for a CPU with exceptions.
        if prober.top().is_drawn || pins::has_interrupt(&prober.top().ports) {
            return Ok(false);
        }
        let shown = Probes { prober, bench: &self.bench }.within(&asked)?;
        Ok(shown.is_some_and(|shown| recognise::satisfies(&shown, &asked)))
    }

    fn timing(&self, choice: &Choice, prober: &Prober) -> Option<Timing> {
        let machine = options::machine(self.bundled.machine, &choice.options).ok()?;
        let is_comparable = machine.delay_slot && machine.reset_pc == Machine::PIPE.reset_pc;
        is_comparable.then(|| timing::measure(&Probes { prober, bench: &self.bench }, machine))?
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
        let machine = options::machine(self.bundled.machine, &request.choice.options)?;
        let is_drawn = sources.top().is_drawn;
        let outside = pins::has_memories_outside(&sources.top().ports);
        let logs = [["$", "<="], ["*", "<="]].map(|parts| {
            outside || is_drawn || sources.verilog().is_some_and(|it| it.prints(&parts))
        });
        let mut blank = case::Case::blank(machine, request.session.max_cycles, logs);
        blank.is_drawn = is_drawn;
        let programs =
            programs::Programs { bundled: self.bundled, bench: self.bench.clone(), blank };
        let plan = match request.own.is_empty() {
            true => programs.usual(request)?,
            false => programs.own(request, warnings)?,
        };
        let is_p7 =
            machine.overflow == Overflow::Traps || pins::has_interrupt(&sources.top().ports);
        Ok(Plan { caveat: is_p7.then_some("exceptions and interrupts were not checked"), ..plan })
    }
}
