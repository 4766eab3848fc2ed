//! A student's MIPS CPU, judged by the log of its writes.
//!
//! A `trial` is a program with the log that it should give. The `judge` has a `simulator` or two
//! run it, each in a child process whose output is a `transcript`. `case` fits that to the runner,
//! and `report`, `hints` and `waves` explain a failure.

mod case;
mod hints;
mod judge;
mod pins;
mod programs;
mod report;
mod simulator;
mod transcript;
mod trial;
mod waves;
mod worker;

pub use worker::serve;

use super::top::Wanted;
use super::verilog::{Design, PROGRAM_FILE};
use super::{Request, plural};
use crate::mips::bench::Mips;
use crate::mips::golden::Machine;
use crate::runner::{Reporter, Row, Session};
use crate::{Error, Result};
use case::Subject;
use judge::Judge;
use pins::Pins;
use programs::Programs;
use simulator::{Icarus, Verilator};
use std::path::PathBuf;
use std::sync::Arc;

/// Most CPUs that have room for 4,096 instructions have this many data words.
const USUAL_DM_WORDS: usize = 3072;

/// The bundled design, if `row` is a CPU of the course's kind.
pub fn design(row: &Row) -> Option<Mips> {
    row.design_as::<Mips>().copied().filter(|mips| !mips.machine.shared_memory)
}

/// The machine that a user's CPU is held to, unless options say otherwise.
pub fn usual_machine(bundled: &Mips) -> Machine {
    Machine { dm_words: bundled.machine.dm_words.min(USUAL_DM_WORDS), ..bundled.machine }
}

pub(super) fn wanted(name: Option<&str>) -> Wanted<'_> {
    Wanted { name, description: "a clock and a reset port".into(), misfit: &pins::misfit }
}

/// Holds the CPU to `machine`, on the user's `programs` or else on the usual ones.
pub fn check(
    request: &Request,
    bundled: &Mips,
    machine: &Machine,
    programs: &[PathBuf],
    reporter: &mut Reporter,
) -> Result<()> {
    let (design, pins, source) = request.noting(|notes| find(request, notes))?;
    let programs = match programs {
        [] => Programs::usual(bundled, machine, request.cases)?,
        paths => Programs::read(bundled, machine, paths, request.tell)?,
    };
    let files = plural(design.file_count, "file");
    reporter.print(&format!("checking `{}` ({}, {files}); {source}", design.top, design.place))?;

    let (verilator, icarus) = request.build(
        || Verilator::build(&design, &pins, machine),
        || Icarus::build(&design, &pins, machine),
    )?;
    let subject = Arc::new(Subject {
        judge: Judge::new(verilator, icarus),
        machine: *machine,
        logs: [["$", "<="], ["*", "<="]].map(|parts| pins.outside || design.prints(&parts)),
        blocking_pc: design.blocking_pc(),
        seed: request.session.seed,
    });
    let session = Session { fail_fast: programs.stop_at_failure(), ..request.session.clone() };
    let job = |index| programs.job(index, &subject, request);
    let diagnose = |job: &_, outcome| report::diagnose(&session, job, outcome);
    request.run(&session, programs.count(), job, reporter, diagnose)?;
    // A course's testbench resets once, so this is no failure.
    if reporter.all_passed() && subject.keeps_state_over_reset() {
        (request.tell)(
            "a second reset does not restart the CPU with its registers and memory cleared",
        );
    }
    Ok(())
}

/// The CPU, its wrapper, and a few words on where its program comes from.
fn find(request: &Request, notes: &mut Vec<String>) -> Result<(Design, Pins, String)> {
    let mut design = Design::find(&request.folder, &wanted(request.top), notes)?;
    let pins = Pins::of(&design, notes)?;
    let source = match design.redirect_program() {
        _ if pins.outside => "its memories are outside".into(),
        Some(name) => format!("it loads {name}"),
        None => {
            let Design { place, top, .. } = &design;
            return Err(Error::new(format_args!("{place}: nothing in `{top}` loads a program"))
                .help(format_args!(
                    "its instruction memory needs `initial $readmemh(\"{PROGRAM_FILE}\", MEMORY);`"
                )));
        }
    };
    design.anchor_tables(&request.folder, notes);
    Ok((design, pins, source))
}
