//! Runs a program on the pins of `mips_system`, or of `mips_cla` with a memory beside it.

use super::case::STEP_LIMIT;
use super::event::Retired;
use super::{Case, Event, Mips};
use crate::isa::mips::golden::{Instruction, Machine, MemoryWrite, Op, RegisterWrite};
use crate::testbench::models::{mips_cla, mips_p4 as system};
use crate::{Input, Memory, Observer, Rig, Sim, Stop};

const CLOCK_HZ: u64 = 25_000_000;
/// The longest stall, for a division, is 35 cycles.
const STALL_BUDGET: u64 = 64;
const TEXT_ROW_WORDS: usize = 16;
const PEEK_ROW_WORDS: usize = 32;

pub fn drive(
    design: &Mips,
    case: &Case,
    rig: &Rig,
    observer: &mut impl Observer<Event>,
) -> Result<(), Stop> {
    let machine = &design.machine;
    let limit =
        if case.steps.is_some() || rig.max_cycles != u64::MAX { u64::MAX } else { STEP_LIMIT };
    if machine.shared_memory {
        rig.run(design.model, |sim, dut| {
            run(Cla::load(sim, dut, machine, case)?, sim, machine, case, limit, observer)
        })
    } else {
        rig.run(design.model, |sim, dut| {
            run(System::load(sim, dut, machine, case)?, sim, machine, case, limit, observer)
        })
    }
}

/// Tells from the addresses that a CPU retires where its run ends.
#[derive(Clone, Copy)]
pub struct EndWatch {
    text_start: u32,
    text_bytes: u32,
    slot_bytes: u32,
    /// Where the PC would be now if the last jump had been to itself.
    self_loop: u32,
}

impl EndWatch {
    pub fn new(machine: &Machine, case: &Case) -> Self {
        let text_start = machine.reset_pc;
        let text_bytes = 4 * case.program.text.len() as u32;
        Self {
            text_start,
            text_bytes,
            slot_bytes: 4 * u32::from(machine.delay_slot),
            self_loop: u32::MAX,
        }
    }

    /// Whether the instruction at `pc`, which is next to complete, is still part of the run.
    #[inline(always)]
    pub fn admits(&mut self, pc: u32) -> bool {
        let admitted = pc.wrapping_sub(self.text_start) < self.text_bytes && pc != self.self_loop;
        if admitted {
            self.self_loop = pc.wrapping_sub(self.slot_bytes);
        }
        admitted
    }
}

/// A CPU with its program loaded.
trait Loaded {
    fn reset_pin(&self) -> &Input<bool, 1>;
    /// Waits until an instruction is about to complete.
    fn upcoming(&mut self, sim: &mut Sim) -> Result<Retired, Stop>;
    fn complete(&mut self, sim: &mut Sim) -> Result<(), Stop>;
    /// Stops the CPU, and reads its registers and memory.
    fn final_state(&mut self, sim: &mut Sim) -> Result<Vec<Event>, Stop>;
}

fn run(
    mut bench: impl Loaded,
    sim: &mut Sim,
    machine: &Machine,
    case: &Case,
    limit: u64,
    observer: &mut impl Observer<Event>,
) -> Result<(), Stop> {
    let mut watch = EndWatch::new(machine, case);
    let (first, second) = case.legs();
    for (reset, steps) in [(None, first), (case.reset, second)] {
        if let Some(reset) = reset {
            sim.reset(bench.reset_pin(), true, reset.over_edge.into())?;
            if reset.restarts(machine) {
                watch = EndWatch::new(machine, case);
            }
        }
        for step in 0..steps {
            let retirement = bench.upcoming(sim)?;
            if !watch.admits(retirement.pc()) {
                break;
            }
            if step == limit {
                return Err(Stop::Hang(format!(
                    "the program did not end within {limit} instructions; give it `steps` or --max-cycles"
                )));
            }
            observer.observe(sim.cycle() + 1, Event::Retired(retirement))?;
            bench.complete(sim)?;
        }
    }
    let last_cycle = sim.cycle();
    bench.final_state(sim)?.into_iter().try_for_each(|event| observer.observe(last_cycle, event))
}

struct System<'a> {
    dut: &'a system::Ports,
    data_words: usize,
}

impl<'a> System<'a> {
    fn load(
        sim: &mut Sim,
        dut: &'a system::Ports,
        machine: &Machine,
        case: &Case,
    ) -> Result<Self, Stop> {
        sim.clock(&dut.clk_i, CLOCK_HZ);
        dut.erase_i.set(true);
        sim.reset(&dut.rst_i, true, 1)?;
        dut.erase_i.set(false);
        // This gives the read-back registers their first values.
        strobe(sim, &dut.peek_i)?;

        let program = &case.program;
        for (index, words) in program.text.chunks(TEXT_ROW_WORDS).enumerate() {
            let mut row = [0; TEXT_ROW_WORDS];
            row[..words.len()].copy_from_slice(words);
            dut.host_addr_i.set(machine.text_address(index * TEXT_ROW_WORDS));
            dut.text_row_i.set(row);
            strobe(sim, &dut.load_text_i)?;
        }
        for (address, &word) in (program.data_base..).step_by(4).zip(&program.data) {
            dut.host_addr_i.set(address);
            dut.data_word_i.set(word);
            strobe(sim, &dut.load_data_i)?;
        }
        dut.en_i.set(true);
        Ok(Self { dut, data_words: machine.dm_words })
    }
}

fn strobe(sim: &mut Sim, input: &Input<bool, 1>) -> Result<(), Stop> {
    input.set(true);
    sim.tick()?;
    input.set(false);
    Ok(())
}

impl Loaded for System<'_> {
    fn reset_pin(&self) -> &Input<bool, 1> {
        &self.dut.rst_i
    }

    #[inline(always)]
    fn upcoming(&mut self, sim: &mut Sim) -> Result<Retired, Stop> {
        let dut = self.dut;
        if !dut.retire_valid_o.get() {
            sim.wait_for("an instruction to retire", STALL_BUDGET, || dut.retire_valid_o.get())?;
        }
        let register =
            RegisterWrite { number: dut.retire_rd_o.get(), value: dut.retire_data_o.get() };
        let store = MemoryWrite { address: dut.dmem_addr_o.get(), word: dut.dmem_wdata_o.get() };
        Ok(Retired::new(
            dut.retire_pc_o.get(),
            dut.retire_instr_o.get(),
            register,
            dut.dmem_we_o.get().then_some(store),
        ))
    }

    #[inline(always)]
    fn complete(&mut self, sim: &mut Sim) -> Result<(), Stop> {
        sim.tick()
    }

    fn final_state(&mut self, sim: &mut Sim) -> Result<Vec<Event>, Stop> {
        let dut = self.dut;
        dut.en_i.set(false);
        let mut registers = [0; 32];
        let mut words = Vec::new();
        let rows = self.data_words / PEEK_ROW_WORDS;
        // Each edge reads one register and one row.
        for index in 0..rows.max(registers.len()) {
            let address = (4 * PEEK_ROW_WORDS * index) as u32;
            dut.peek_reg_i.set(index as u8);
            dut.host_addr_i.set(address);
            strobe(sim, &dut.peek_i)?;
            if let Some(register) = registers.get_mut(index) {
                *register = dut.peek_data_o.get();
            }
            if index < rows {
                words.extend(Event::final_words(address, &dut.peek_row_o.get()));
            }
        }
        Ok(Event::final_registers(registers).chain(words).collect())
    }
}

struct Cla<'a> {
    dut: &'a mips_cla::Ports,
    memory: Memory<u32>,
}

impl<'a> Cla<'a> {
    fn load(
        sim: &mut Sim,
        dut: &'a mips_cla::Ports,
        machine: &Machine,
        case: &Case,
    ) -> Result<Self, Stop> {
        sim.clock(&dut.CLK, CLOCK_HZ);
        sim.reset(&dut.RST, true, 1)?;
        dut.en_i.set(true);
        Ok(Self {
            dut,
            memory: Memory::new(machine.dm_words, &machine.initial_memory(&case.program)),
        })
    }

    fn store(&self) -> Option<MemoryWrite> {
        let dut = self.dut;
        (dut.DEN.get() && dut.MEMOP.get())
            .then(|| MemoryWrite { address: dut.DADDR.get(), word: dut.DOUT.get() })
    }
}

impl Loaded for Cla<'_> {
    fn reset_pin(&self) -> &Input<bool, 1> {
        &self.dut.RST
    }

    fn upcoming(&mut self, sim: &mut Sim) -> Result<Retired, Stop> {
        let dut = self.dut;
        sim.wait_for("a fetch", STALL_BUDGET, || dut.IEN.get() && dut.retire_valid_o.get())?;
        dut.IDATA.set(self.memory.read(dut.IADDR.get() as usize / 4));
        sim.settle()?;
        if dut.DEN.get() && !dut.MEMOP.get() {
            let word = dut.IDATA.get();
            if Instruction::decode(word).is_none_or(|instruction| instruction.op != Op::Lw) {
                return Err(Stop::Fault(format!("{word:08x} is no load, but DEN asks for a read")));
            }
            dut.DIN.set(self.memory.read(dut.DADDR.get() as usize / 4));
            sim.settle()?;
        }
        let register =
            RegisterWrite { number: dut.retire_rd_o.get(), value: dut.retire_data_o.get() };
        Ok(Retired::new(dut.retire_pc_o.get(), dut.retire_instr_o.get(), register, self.store()))
    }

    fn complete(&mut self, sim: &mut Sim) -> Result<(), Stop> {
        if let Some(store) = self.store() {
            self.memory.write(store.address as usize / 4, store.word);
        }
        sim.tick()
    }

    fn final_state(&mut self, sim: &mut Sim) -> Result<Vec<Event>, Stop> {
        self.dut.en_i.set(false);
        let mut registers = [0; 32];
        for (number, register) in (0..).zip(&mut registers) {
            self.dut.peek_reg_i.set(number);
            sim.tick()?;
            *register = self.dut.peek_data_o.get();
        }
        Ok(Event::final_registers(registers)
            .chain(Event::final_words(0, self.memory.words()))
            .collect())
    }
}
