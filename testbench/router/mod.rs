//! The serial memory router.

mod board;
mod files;
mod generate;
mod pins;
mod script;

use super::models::router::{MODEL, Ports};
use crate::engine::{Difference, Explain, Saved, Scope, Testbench};
use crate::formats::vector::{Entry, VectorFile};
use crate::request::DesignOption;
use crate::testbench::design::{Design, ExecInput};
use crate::testbench::golden::router::{self, Image, Symbol};
use crate::{Memory, Observer, Result, Rig, Rng, Stop};
use pins::{Monitor, Outputs};
use script::Step;
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;

/// The course's testbenches use a period of 100 ns.
const CLOCK_HZ: u64 = 10_000_000;

pub struct Router;

#[derive(Serialize, Deserialize)]
pub struct Case {
    script: Vec<Step>,
    image: Image,
    /// z0 to z3 at each done pulse, where known.
    #[serde(skip)]
    expect: Option<Vec<[Option<u8>; 4]>>,
}

/// z0 to z3 during a done pulse.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Done([u8; 4]);

impl Display for Done {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [z0, z1, z2, z3] = self.0;
        write!(f, "{z0:02x} {z1:02x} {z2:02x} {z3:02x}")
    }
}

impl Case {
    fn memory(&self) -> Memory<u8> {
        let mut memory = Memory::new(1 << 16, &vec![self.image.fill; 1 << 16]);
        self.image.bytes.iter().for_each(|(&address, &byte)| memory.write(address.into(), byte));
        memory
    }
}

impl Testbench for Router {
    type Case = Case;
    type Event = Done;

    fn expected(&self, case: &Case) -> impl Iterator<Item = Done> {
        router::answers(script::symbols(&case.script), &case.image).map(Done)
    }

    fn required_part(&self, case: &Case) -> Option<Case> {
        let script = script::from_symbols(&script::with_early_resets(&case.script));
        Some(Case { script, image: case.image.clone(), expect: None })
    }

    fn scope(&self, case: &Case) -> Scope {
        script::scope(&case.script)
    }

    fn drive(
        &self,
        case: &Case,
        rig: &Rig,
        observer: &mut impl Observer<Done>,
    ) -> Result<(), Stop> {
        // An answer in a cycle that is a reset here is neither asked for nor forbidden.
        let required_part =
            if rig.is_dut() { script::with_early_resets(&case.script) } else { Vec::new() };
        let mut memory = case.memory();
        let mut monitor = Monitor::new(rig.is_dut());
        rig.run(&MODEL, |sim, dut: &Ports| {
            sim.clock(&dut.i_clk, CLOCK_HZ);
            sim.reset(&dut.i_rst, true, if rig.is_dut() { 2 } else { 1 })?;
            for (index, inputs) in pins::inputs(case).enumerate() {
                if rig.is_dut() {
                    // The course's testbenches change the inputs just after the falling edge.
                    let done = dut.o_done.get();
                    sim.settle()?;
                    monitor.over_falling_edge(done, dut.o_done.get())?;
                }
                dut.i_rst.set(inputs.reset);
                dut.i_start.set(inputs.start);
                dut.i_w.set(inputs.w);
                sim.settle()?;

                let z = [dut.o_z0.get(), dut.o_z1.get(), dut.o_z2.get(), dut.o_z3.get()];
                let outputs = Outputs { z, done: dut.o_done.get(), mem_we: dut.o_mem_we.get() };
                let is_open = matches!(required_part.get(index), Some(Symbol::Reset { .. }));
                if let Some(done) = monitor.sample(inputs, &outputs)?.filter(|_| !is_open) {
                    observer.observe(sim.cycle(), done)?;
                }
                if !rig.is_dut() && dut.o_mem_en.get() != monitor.frame_ended() && !inputs.reset {
                    return Err(Stop::Fault(
                        "o_mem_en must be high as a frame ends, and only then".into(),
                    ));
                }
                let data = memory.read_at_edge(dut.o_mem_en.get(), dut.o_mem_addr.get().into());
                sim.tick()?;
                dut.i_mem_data.set(data);
                if rig.is_dut() {
                    sim.settle_while_high()?;
                }
            }
            Ok(())
        })
    }

    fn check_expect(&self, case: &Case) -> Result<(), String> {
        let Some(expect) = &case.expect else { return Ok(()) };
        let answers: Vec<_> = self.expected(case).collect();
        for (index, (wanted, answer)) in expect.iter().zip(&answers).enumerate() {
            let wanted =
                Done(std::array::from_fn(|channel| wanted[channel].unwrap_or(answer.0[channel])));
            if wanted != *answer {
                return Err(format!("done pulse {} shows {answer}, not {wanted}", index + 1));
            }
        }
        if answers.len() != expect.len() {
            return Err(format!("there are {} done pulses, not {}", answers.len(), expect.len()));
        }
        Ok(())
    }
}

impl Explain for Router {
    fn save(&self, case: &Case) -> Saved {
        Saved::Keys(files::save(case))
    }

    fn shrink(&self, case: &Case, _agreed: u64) -> impl Iterator<Item = Case> {
        generate::shrink(case)
    }

    /// The wrong bits of the first wrong byte.
    fn symptom(&self, _: &Case, difference: &Difference<Done>) -> String {
        let Some((Done(right), Done(seen))) = difference.expected.zip(difference.observed) else {
            return format!("{}", difference.observed.is_some());
        };
        format!(
            "{:?}",
            right.iter().zip(seen).map(|(right, seen)| right ^ seen).find(|&bits| bits != 0)
        )
    }

    fn print(&self, _: &Path, done: &Done, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{done}")
    }
}

impl Design for Router {
    const EXEC_OPTIONS: &[DesignOption] = &[DesignOption {
        name: "mem",
        value: Some("IMAGE"),
        help: "The router's memory, as raw bytes; zeros follow its end",
    }];

    fn load(&self, entry: &Entry) -> Result<Case> {
        files::load(entry)
    }

    fn import(&self, file: &VectorFile, _chosen: bool) -> Result<Vec<(String, Case)>> {
        files::import(file)
    }

    fn generate(&self, rng: &mut Rng) -> Case {
        generate::random(rng)
    }

    fn read_input(&self, input: &ExecInput) -> Result<Case> {
        files::read_input(input)
    }
}
