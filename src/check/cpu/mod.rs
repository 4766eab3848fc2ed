//! A student's CPU, judged by the log of its writes.
//!
//! A `case` is a program with the log that it should give, and `programs` chooses them. `bench` runs
//! one through the CPU's `pins`, and `explain` and `clues` make sense of a failure. With no design named,
//! `probes` show what the CPU has, and `recognise` picks its `preset`. `drawn` has what
//! differs for a Logisim circuit, and `exceptions` what differs for a P7.

mod bench;
mod case;
mod clues;
mod drawn;
mod exceptions;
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

use crate::check::specified::{Outline, Plan, Prepared, Preset, Prober, Recognised, Specification};
use crate::engine::{AnyTestbench, Job};
use crate::hdl::{Sources, Top, Wanted};
use crate::isa::mips::golden::{Generation, Machine, Overflow, Program};
use crate::request::{DesignOption, Options, Request};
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
    /// What the list of designs says of a machine.
    pub about: fn(&Machine) -> &'static str,
    /// Runs a program on the pipeline that speed is measured against. It has an event for each step.
    pub pipeline: fn(Program) -> Job,
}

/// The specification of CPUs that should behave as a machine of the table does.
struct Course {
    base: Machine,
    bundled: Bundled,
    bench: Arc<Bench>,
    /// It asks for exceptions and interrupts.
    is_p7: bool,
}

/// Each machine of the table, and each year of the course.
pub fn presets(bundled: Bundled) -> Vec<Preset> {
    let machines = Machine::ALL.iter().filter(|machine| !machine.shared_memory);
    let years = drawn::PRESETS.iter().chain(&presets::PRESETS).map(|year| year.preset(bundled));
    machines.map(|machine| Course::preset(machine, bundled)).chain(years).collect()
}

/// The name and the machine of each year of the course.
pub fn years() -> impl Iterator<Item = (&'static str, &'static Machine)> {
    drawn::PRESETS.iter().chain(&presets::PRESETS).map(|year| (year.name, &year.machine))
}

impl Course {
    fn new(machine: &Machine, bundled: Bundled) -> Self {
        let base =
            presets::usual(Machine::named(machine.name).expect("each machine is in the table"));
        Self { base, bundled, bench: Arc::new(Bench), is_p7: false }
    }

    fn preset(machine: &Machine, bundled: Bundled) -> Preset {
        let specification = Arc::new(Self::new(machine, bundled));
        Preset {
            name: machine.name,
            about: (bundled.about)(machine),
            specification,
            options: Options::default(),
        }
    }

    /// The machine that a user's CPU is held to.
    fn machine(&self, options: &Options) -> Result<Machine> {
        Ok(options::parse(options)?.apply(self.base))
    }
}

fn wanted() -> Wanted {
    Wanted::new("a clock and a reset port", |module| match module.drawn {
        Some(has_program) => Some((DRAWN + usize::from(!has_program), usize::from(module.used))),
        None => pins::penalty(module.name, &module.ports, module.used),
    })
}

impl Specification for Course {
    fn options(&self) -> &'static [DesignOption] {
        options::OPTIONS
    }

    fn testbench(&self) -> &dyn AnyTestbench {
        &self.bench
    }

    fn wanted(&self) -> Wanted {
        wanted()
    }

    /// One machine speaks for all CPUs.
    fn distance(&self, module: &Outline) -> Option<(usize, usize)> {
        if let Some(has_program) = module.drawn {
            return (self.base.name == Machine::P3_SHIFT.name)
                .then_some((DRAWN + usize::from(!has_program), 0));
        }
        let (unnamed, odd) = pins::penalty(module.name, module.ports, false)
            .filter(|_| self.base.name == Machine::P4.name)?;
        Some((unnamed * (2 + odd), 0))
    }

    fn recognise(&self, asked: &Preset, prober: &Prober) -> Result<Recognised> {
        let asked = self.machine(&asked.options)?;
        let probes = Probes { prober };
        match prober.sources().schematic() {
            Some(schematic) => drawn::recognise(&probes, schematic, asked, self.bundled),
            None => recognise::recognise(&probes, asked, self.bundled),
        }
    }

    /// A few probes may show that the CPU is the asked one, and then none need be recognised.
    fn better_fit(&self, asked: &Preset, prober: &Prober) -> Result<Option<Recognised>> {
        let machine = self.machine(&asked.options)?;
        // Other rules hold for a circuit, and for a CPU with exceptions.
        let is_plain = !prober.top().is_drawn && !pins::has_interrupt(&prober.top().ports);
        let shown = if is_plain { Probes { prober }.within(&machine)? } else { None };
        if shown.is_some_and(|shown| recognise::satisfies(&shown, &machine)) {
            return Ok(None);
        }
        Ok(Some(self.recognise(asked, prober)?).filter(|found| found.explains_failure))
    }

    fn prepare(&self, sources: &mut dyn Sources, warnings: &mut Vec<String>) -> Result<Prepared> {
        let saying = |remark| Prepared { remark: Some(remark), ..Prepared::default() };
        if let Some(schematic) = sources.schematic_mut() {
            return drawn::enclose(schematic, warnings).map(saying);
        }
        pins::check_names(sources, warnings)?;
        if pins::has_memories_outside(&sources.top().ports) {
            pins::turn_memory_ports(sources, warnings)?;
            return Ok(saying("its memories are outside".into()));
        }
        let program = sources.verilog_mut().and_then(|verilog| verilog.redirect_program());
        let loads = program.map(|name| format!("it loads {name}"));
        let Top { place, name, .. } = sources.top();
        loads.map(saying).ok_or_else(|| {
            Error::new(format_args!("{place}: nothing in `{name}` loads a program"))
                .help("its instruction memory needs `initial $readmemh(\"code.txt\", MEMORY);`")
        })
    }

    fn ports(&self, _: &Top, found: &[PortInfo]) -> Result<Vec<PortInfo>> {
        Ok(found.iter().filter(|port| port.width > 0).cloned().collect())
    }

    fn plan(
        &self,
        request: &Request,
        options: &Options,
        sources: &dyn Sources,
        warnings: &mut Vec<String>,
    ) -> Result<Plan> {
        let machine = self.machine(options)?;
        let is_drawn = sources.top().is_drawn;
        let outside = pins::has_memories_outside(&sources.top().ports);
        let logs = [["$", "<="], ["*", "<="]].map(|parts| {
            outside || is_drawn || sources.verilog().is_some_and(|it| it.prints(&parts))
        });
        let mut blank = case::Case::blank(machine, request.case.max_cycles, logs);
        blank.is_drawn = is_drawn;
        blank.controls = pins::Controls::of(sources)?;
        let ports = &sources.top().ports;
        let generation =
            (self.is_p7 && presets::suits_exceptions(&machine)).then(|| pins::generation(ports));
        let plan = if !request.command.inputs().is_empty() {
            programs::own(&blank, generation, request, warnings)?
        } else if let Some(generation) = generation {
            let plan = programs::usual(blank.clone(), request, warnings)?;
            exceptions::extend(plan, blank, generation, request)
        } else {
            programs::usual(blank, request, warnings)?
        };
        let seems_p7 = machine.overflow == Overflow::Traps || pins::has_interrupt(ports);
        let caveat = match generation {
            None => seems_p7.then_some("exceptions and interrupts were not checked"),
            Some(Generation::TimersOnly) => {
                Some("the CPU has no input `interrupt`, so only the timers can interrupt it")
            }
            Some(_) => Some("the output for the macroscopic PC was not compared"),
        };
        let is_comparable = machine.delay_slot && machine.reset_pc == Machine::PIPE.reset_pc;
        let bundled = self.bundled;
        let timing = Box::new(move |prober: &Prober| {
            is_comparable.then(|| timing::measure(&Probes { prober }, machine, bundled))?
        });
        Ok(Plan { caveat, timing, ..plan })
    }
}
