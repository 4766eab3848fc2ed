//! The 8-bit accumulator computer.

pub mod assembly;
mod board;
mod events;
mod files;
mod generate;

use super::models::acc8::{MODEL, Ports};
use crate::engine::{Difference, Explain, Saved, Testbench};
use crate::formats::vector::Entry;
use crate::testbench::acc8::assembly::instruction;
use crate::testbench::design::{Assembler, Design, ExecInput};
use crate::testbench::golden::acc8::{Computer, MEMORY_BYTES, Ram, Registers};
use crate::{Observer, Result, Rig, Rng, Sim, Stop};
use events::{Event, Progress};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

const CLOCK_HZ: u64 = 50_000_000;
/// Three times what two full 8-bit loops, one inside the other, can take.
const MAX_CYCLES: u64 = 20_000_000;

pub struct Acc8;

#[derive(Serialize, Deserialize)]
pub struct Case {
    #[serde(with = "hex")]
    ram: Ram,
    /// Ends a run that has not halted by then.
    cycles: Option<u64>,
    /// After each of these cycles the computer is stopped from outside, then started again.
    stops: BTreeSet<u64>,
    #[serde(skip)]
    expect: files::Expect,
}

impl Case {
    fn new(ram: Ram, cycles: Option<u64>) -> Self {
        Self { ram, cycles, stops: BTreeSet::new(), expect: files::Expect::default() }
    }

    fn limit(&self) -> u64 {
        self.cycles.unwrap_or(MAX_CYCLES)
    }
}

impl Testbench for Acc8 {
    type Case = Case;
    type Event = Event;

    fn expected(&self, case: &Case) -> impl Iterator<Item = Event> {
        let mut computer = Computer::new(case.ram);
        let last = Computer::run(case.ram, case.limit());
        let cycles = (0..last.cycles).map(move |_| {
            computer.step();
            Event::Cycle(computer.registers)
        });
        cycles.chain(events::ending(last.registers, last.cycles, last.ram))
    }

    fn drive(
        &self,
        case: &Case,
        rig: &Rig,
        observer: &mut impl Observer<Event>,
    ) -> Result<(), Stop> {
        rig.run(&MODEL, |sim, dut: &Ports| {
            sim.clock(&dut.clk_i, CLOCK_HZ);
            dut.enable_i.set(true);
            load_and_reset(sim, dut, &case.ram)?;
            let mut progress = Progress::default();
            while !progress.is_over(case.limit()) {
                if progress.cycles == 0 || dut.stop_i.get() {
                    start(sim, dut)?;
                }
                dut.stop_i.set(case.stops.contains(&(progress.cycles + 1)));
                sim.tick()?;
                progress.advance(registers(dut));
                observer.observe(sim.cycle(), Event::Cycle(registers(dut)))?;
            }
            let last = registers(dut);
            let ram = read_memory(sim, dut)?;
            events::ending(last, progress.cycles, ram)
                .try_for_each(|event| observer.observe(sim.cycle(), event))
        })
    }

    fn check_expect(&self, case: &Case) -> Result<(), String> {
        case.expect.check(&Computer::run(case.ram, case.limit()))
    }
}

impl Explain for Acc8 {
    fn save(&self, case: &Case) -> Saved {
        Saved::Keys(files::save(case))
    }

    fn shrink(&self, case: &Case, agreed: u64) -> impl Iterator<Item = Case> {
        generate::shrink(case, agreed)
    }

    fn explain(&self, case: &Case, difference: &Difference<Event>) -> Vec<String> {
        if !matches!(difference.expected, Some(Event::Cycle(_))) {
            return Vec::new();
        }
        let Registers { t, a, b, .. } = Computer::run(case.ram, difference.agreed).registers;
        let fetching = Computer::run(case.ram, difference.agreed - u64::from(t));
        let address = usize::from(fetching.registers.pc);
        let (text, _) =
            instruction(&[address, address + 1].map(|at| fetching.ram[at % MEMORY_BYTES]));
        vec![format!("in t{t} of `{text}` at address {address}, with A={a:02x} B={b:02x}")]
    }

    fn print(&self, _: &Path, event: &Event, out: &mut dyn Write) -> io::Result<()> {
        match event {
            Event::Cycle(_) => Ok(()),
            Event::End { .. } => writeln!(out, "{event}"),
            Event::Row { bytes, .. } => writeln!(out, "{}", events::hex_bytes(bytes)),
        }
    }
}

impl Design for Acc8 {
    fn load(&self, entry: &Entry) -> Result<Case> {
        files::load(entry)
    }

    fn generate(&self, rng: &mut Rng) -> Case {
        generate::random(rng)
    }

    fn read_input(&self, input: &ExecInput) -> Result<Case> {
        files::read_input(&input.path)
    }

    fn assembler(&self) -> Option<&dyn Assembler> {
        Some(self)
    }
}

fn registers(dut: &Ports) -> Registers {
    let t = dut.t_o.get();
    let a = dut.a_o.get();
    let b = dut.b_o.get();
    let pc = dut.pc_o.get();
    Registers { t, a, b, pc, mar: dut.mar_o.get(), mbr: dut.mbr_o.get(), ir: dut.ir_o.get() }
}

fn load_and_reset(sim: &mut Sim, dut: &Ports, ram: &Ram) -> Result<(), Stop> {
    // The memory's port works only while the computer is stopped.
    dut.stop_i.set(true);
    sim.tick()?;
    dut.stop_i.set(false);
    dut.mem_write_i.set(true);
    for (address, &byte) in (0..).zip(ram) {
        dut.mem_addr_i.set(address);
        dut.mem_data_i.set(byte);
        sim.tick()?;
    }
    dut.mem_write_i.set(false);
    // Reset must win over start.
    dut.start_i.set(true);
    sim.reset(&dut.rst_i, true, 1)?;
    dut.start_i.set(false);
    let cleared = registers(dut) == Registers::default();
    if cleared { Ok(()) } else { Err(Stop::Fault("a register is not 0 after reset".into())) }
}

/// Starts the stopped computer, which must hold still until `start_i` comes alone and enabled.
fn start(sim: &mut Sim, dut: &Ports) -> Result<(), Stop> {
    let before = registers(dut);
    for (enable, start, stop) in
        [(true, false, false), (true, true, true), (false, true, false), (true, true, false)]
    {
        if dut.running_o.get() {
            return Err(Stop::Fault("running_o is high, though the computer is stopped".into()));
        }
        dut.enable_i.set(enable);
        dut.start_i.set(start);
        dut.stop_i.set(stop);
        sim.tick()?;
    }
    dut.start_i.set(false);
    // A cycle without the clock enable changes nothing, either.
    dut.enable_i.set(false);
    sim.tick()?;
    dut.enable_i.set(true);
    match (dut.running_o.get(), registers(dut) == before) {
        (true, true) => Ok(()),
        (false, _) => Err(Stop::Fault("running_o is low after start_i".into())),
        (_, false) => Err(Stop::Fault("a register changed while the computer was held".into())),
    }
}

/// Reads the memory as the last cycle left it.
fn read_memory(sim: &mut Sim, dut: &Ports) -> Result<Ram, Stop> {
    // Stopping takes a cycle, which might write. Reset would too, were it not for the enable.
    dut.enable_i.set(false);
    sim.reset(&dut.rst_i, true, 1)?;
    let mut ram = [0; MEMORY_BYTES];
    for (address, byte) in (0..).zip(&mut ram) {
        dut.mem_addr_i.set(address);
        sim.tick()?;
        *byte = dut.mem_data_o.get();
    }
    Ok(ram)
}
