//! `lzw-core`: any number of blocks, through valid/ready streams.

mod case;
mod pins;

use super::events::{self, Event};
use crate::engine::{Difference, Explain, Saved, Testbench};
use crate::formats::data::Data;
use crate::formats::vector::Entry;
use crate::testbench::design::{Design, ExecInput};
use crate::testbench::models::lzw_core::{MODEL, Ports};
use crate::{Observer, Result, Rig, Rng, Stop};
pub use case::{Beat, Case};
pub use pins::{PAUSE_CYCLES, SILENT_CYCLES};
use std::io::{self, Write};
use std::path::Path;

pub struct LzwCore;

impl Testbench for LzwCore {
    type Case = Case;
    type Event = Event;

    fn expected(&self, case: &Case) -> impl Iterator<Item = Event> {
        case.blocks().flat_map(events::expected)
    }

    fn drive(
        &self,
        case: &Case,
        rig: &Rig,
        observer: &mut impl Observer<Event>,
    ) -> Result<(), Stop> {
        let result =
            rig.run(&MODEL, |sim, dut: &Ports| pins::run(case, sim, dut, rig.is_dut(), observer));
        case.status()?;
        result
    }

    fn check_expect(&self, case: &Case) -> Result<(), String> {
        case.expect.check(self.expected(case))
    }
}

impl Explain for LzwCore {
    fn save(&self, case: &Case) -> Saved {
        Saved::Keys(case.save())
    }

    fn shrink(&self, case: &Case, _agreed: u64) -> impl Iterator<Item = Case> {
        case.simpler()
    }

    fn explain(&self, case: &Case, difference: &Difference<Event>) -> Vec<String> {
        events::explain(case.blocks(), difference).into_iter().collect()
    }

    fn print(&self, _: &Path, event: &Event, out: &mut dyn Write) -> io::Result<()> {
        event.print(out)
    }
}

impl Design for LzwCore {
    const BINARY_OUTPUT: bool = true;

    fn load(&self, entry: &Entry) -> Result<Case> {
        Case::load(entry)
    }

    fn generate(&self, rng: &mut Rng) -> Case {
        Case::random(rng)
    }

    fn read_input(&self, input: &ExecInput) -> Result<Case> {
        Data::open(&input.path).map(Case::of_file)
    }
}
