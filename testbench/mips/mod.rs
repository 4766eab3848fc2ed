//! The ten MIPS designs, in lock step with the golden CPU.

mod board;
pub mod case;
mod event;
mod expect;
mod explain;
mod files;
mod golden;
mod pins;
mod syscall;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod units;

pub use case::Case;
pub use event::Event;

use crate::check::cpu::{self, Bundled};
use crate::check::specified::Preset;
use crate::engine::{Difference, Explain, Job, Saved, Testbench, bind};
use crate::formats::text::Source;
use crate::formats::vector::{Entry, VectorFile};
use crate::isa::mips::asm::{SYSCALL_WARNING, assemble, disassemble};
use crate::isa::mips::files::read_program;
use crate::isa::mips::golden::{Concern, Machine, Program};
use crate::isa::mips::{generate, log};
use crate::testbench::catalog;
use crate::testbench::design::{Assembled, Assembler, Console, Coverage, Design, ExecInput, Row};
use crate::{Model, Observer, Result, Rig, Rng, Stop};
use case::STEP_LIMIT;
use golden::Golden;
use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

/// A golden machine, and the RTL that must behave as it does.
#[derive(Clone, Copy)]
pub struct Mips {
    pub machine: Machine,
    model: &'static Model,
}

impl Mips {
    pub fn new(machine: Machine, model: &'static Model) -> Self {
        Self { machine, model }
    }
}

fn row(machine: &Machine) -> &'static Row {
    catalog().find(machine.name).expect("each machine is bundled")
}

/// The presets of the check for students' CPUs, which borrows from the bundled ones.
pub fn presets() -> Vec<Preset> {
    cpu::presets(Bundled { about: |machine| row(machine).about, pipeline })
}

fn pipeline(program: Program) -> Job {
    let design = Arc::new(Mips::new(Machine::PIPE, row(&Machine::PIPE).model));
    Job::new(Machine::PIPE.name, "timing".into(), bind(&design, program.into()))
}

impl Testbench for Mips {
    type Case = Case;
    type Event = Event;

    fn expected(&self, case: &Case) -> impl Iterator<Item = Event> {
        Golden::new(&self.machine, case).events()
    }

    fn drive(
        &self,
        case: &Case,
        rig: &Rig,
        observer: &mut impl Observer<Event>,
    ) -> Result<(), Stop> {
        pins::drive(self, case, rig, observer)
    }

    fn check_expect(&self, case: &Case) -> Result<(), String> {
        expect::check(&self.machine, case)
    }
}

impl Explain for Mips {
    fn save(&self, case: &Case) -> Saved {
        Saved::Keys(files::save(&self.machine, case))
    }

    fn shrink(&self, case: &Case, agreed: u64) -> impl Iterator<Item = Case> {
        generate::shrink(&self.machine, &case.program, Some(agreed as usize)).map(Case::from)
    }

    fn explain(&self, case: &Case, difference: &Difference<Event>) -> Vec<String> {
        explain::explain(&self.machine, case, difference)
    }

    fn print(&self, _: &Path, event: &Event, out: &mut dyn Write) -> io::Result<()> {
        let Event::Retired(retired) = event else { return Ok(()) };
        log::entries(&retired.retirement()).try_for_each(|entry| writeln!(out, "{entry}"))
    }
}

impl Design for Mips {
    fn load(&self, entry: &Entry) -> Result<Case> {
        files::load(&self.machine, entry)
    }

    fn import(&self, file: &VectorFile, chosen: bool) -> Result<Vec<(String, Case)>> {
        let claims = chosen
            || files::DEFAULT_MACHINES.contains(&self.machine)
                && files::default_machine(file)? == self.machine;
        let case = if claims { files::with_log(&self.machine, file)? } else { None };
        let name = file.path().file_name().unwrap_or_default().display().to_string();
        Ok(case.map(|case| (name, case)).into_iter().collect())
    }

    fn generate(&self, rng: &mut Rng) -> Case {
        generate::random(&self.machine, rng).into()
    }

    fn coverage(&self) -> Option<Box<dyn Coverage<Case>>> {
        let total = Mutex::new(generate::Coverage::new(&self.machine));
        Some(Box::new(SharedCoverage { machine: self.machine, total }))
    }

    fn read_input(&self, input: &ExecInput) -> Result<Case> {
        let case = Case::from(read_program(&self.machine, &VectorFile::on_disk(&input.path))?);
        Ok(Case { steps: syscall::last(&self.machine, &case).map(|(steps, ..)| steps), ..case })
    }

    fn console(&self, case: &Case) -> Console {
        let mut golden = Golden::new(&self.machine, case);
        let ends = golden.steps().nth(STEP_LIMIT as usize).is_none() || case.steps.is_some();
        let mut warnings = case.warnings.clone();
        warnings.retain(|warning| !warning.starts_with(SYSCALL_WARNING));
        let concerns = golden.cpu.warnings().iter();
        warnings.extend(concerns.filter(|warning| warning.concern != Concern::SystemCall).map(
            |warning| format!("{warning}\n  {}", explain::locate(&self.machine, case, warning.pc)),
        ));
        warnings.extend((!ends).then(|| format!("the program does not end within {STEP_LIMIT} instructions; --max-cycles sets the limit")));
        let asides = syscall::printed(&self.machine, case);
        let refusal = syscall::refusal(&self.machine, case);
        Console { warnings, asides: Box::new(asides), refusal }
    }

    fn assembler(&self) -> Option<&dyn Assembler> {
        Some(&self.machine)
    }
}

impl Assembler for Machine {
    fn word_bits(&self) -> u32 {
        32
    }

    fn assemble(&self, source: &Source) -> Result<Assembled> {
        let assembly = assemble(source, self)?;
        let Program { text, data_base, mut data } = assembly.program;
        // An image starts at address 0.
        if !data.is_empty() {
            data.splice(..0, std::iter::repeat_n(0, data_base as usize / 4));
        }
        Ok(Assembled { text, data, warnings: assembly.warnings })
    }

    fn disassemble(&self, words: &[u32]) -> Result<String, String> {
        let program = Program::from_text(words.into());
        self.check_fit(&program)?;
        Ok(disassemble(&program, self))
    }
}

/// Each thread counts a case by itself, and holds the lock only to add its counts.
struct SharedCoverage {
    machine: Machine,
    total: Mutex<generate::Coverage>,
}

impl Coverage<Case> for SharedCoverage {
    fn record(&self, case: &Case) {
        let mut coverage = generate::Coverage::new(&self.machine);
        coverage.add(&case.program);
        self.total.lock().expect("counting does not panic").merge(&coverage);
    }
}

impl Display for SharedCoverage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.total.lock().expect("counting does not panic").fmt(f)
    }
}
