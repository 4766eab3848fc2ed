//! `lzw`: one block, in and out over a serial line at its true speed.

mod case;
mod host;

use super::events::{self, Event};
use crate::engine::{Difference, Explain, Saved, Testbench};
use crate::formats::vector::Entry;
use crate::testbench::design::{Design, ExecInput};
use crate::testbench::models::lzw::{MODEL, Ports};
use crate::{Observer, Result, Rig, Rng, Stop};
pub use case::{Case, Line, Phase};
use std::io::{self, Write};
use std::path::Path;

pub struct Lzw;

impl Testbench for Lzw {
    type Case = Case;
    type Event = Event;

    fn expected(&self, case: &Case) -> impl Iterator<Item = Event> {
        events::expected(case.block().to_vec())
    }

    fn drive(
        &self,
        case: &Case,
        rig: &Rig,
        observer: &mut impl Observer<Event>,
    ) -> Result<(), Stop> {
        if rig.is_dut()
            && let Some(reason) = case.line.beyond_the_specification()
        {
            return Err(Stop::Skip(reason.into()));
        }
        rig.run(&MODEL, |sim, dut: &Ports| host::run(case, sim, dut, rig.is_dut(), observer))
    }

    fn check_expect(&self, case: &Case) -> Result<(), String> {
        case.expect.check(self.expected(case))
    }
}

impl Explain for Lzw {
    fn save(&self, case: &Case) -> Saved {
        Saved::Keys(case.save())
    }

    fn shrink(&self, case: &Case, _agreed: u64) -> impl Iterator<Item = Case> {
        case.simpler()
    }

    fn explain(&self, case: &Case, difference: &Difference<Event>) -> Vec<String> {
        events::explain(std::iter::once(case.block().to_vec()), difference).into_iter().collect()
    }

    fn print(&self, _: &Path, event: &Event, out: &mut dyn Write) -> io::Result<()> {
        event.print(out)
    }
}

impl Design for Lzw {
    const BINARY_OUTPUT: bool = true;
    const ESSENTIAL: &[&str] = &["20-characters", "code-used-at-once", "no-pair-twice"];

    fn load(&self, entry: &Entry) -> Result<Case> {
        Case::load(entry)
    }

    fn generate(&self, rng: &mut Rng) -> Case {
        Case::random(rng)
    }

    fn read_input(&self, input: &ExecInput) -> Result<Case> {
        Case::read(&input.path)
    }
}
