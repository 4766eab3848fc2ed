//! The child process that runs programs on a CPU's Verilated model. A model can spin for ever or
//! crash within one evaluation, and reads its program from the working directory.

use super::pins::RESET_CYCLES;
use super::simulator::WAVES_FILE;
use super::transcript::MARK;
use crate::check::verilog::PROGRAM_FILE;
use crate::formats::image;
use crate::harness::{Engine, Memory, PowerUp};
use crate::mips::golden::{MemoryWrite, RegisterWrite};
use crate::mips::log::{Entry, Write};
use crate::verilated::{Binder, Library};
use crate::{Error, Input, Output, Result, Stop};
use serde::{Deserialize, Serialize};
use std::io::Write as _;
use std::path::{Path, PathBuf};

/// The clock of bench.v, in picoseconds, so that both simulators' waves look alike.
pub const PERIOD: u64 = 100_000;

/// One line of the worker's input: run the program that is now in [`PROGRAM_FILE`].
#[derive(Serialize, Deserialize)]
pub struct Request {
    pub library: PathBuf,
    pub memories: Option<Memories>,
    pub cycles: u64,
    pub warm_up: u64,
    pub seed: Option<u64>,
    pub waves: bool,
}

/// The memories of a CPU that keeps them outside.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Memories {
    pub text_base: u32,
    pub dm_words: usize,
}

/// Serves requests until the input closes.
pub fn serve() -> Result<()> {
    let (sender, requests) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let _ = std::io::stdin().lines().map_while(Result::ok).try_for_each(|l| sender.send(l));
        // Even in the middle of an evaluation, the worker must not outlive its parent.
        std::process::exit(0);
    });
    let mut loaded = None;
    for line in requests {
        let request: Request = serde_json::from_str(&line).map_err(Error::new)?;
        let library = match &loaded {
            Some(library) => library,
            None => loaded.insert(Library::open(&request.library)?),
        };
        let vcd = request.waves.then_some(Path::new(WAVES_FILE));
        let engine = library.power_up(&PowerUp { seed: request.seed, vcd, coverage: None })?;
        let mut bench = Bench { engine, waves: request.waves, time: 0, output: Vec::new() };
        let why = bench.run(&request).err().map(|stop| stop.to_string().replace(['\n', '#'], " "));
        bench.engine.take_printed(&mut bench.output);
        bench.engine.finish()?;
        let _ = writeln!(bench.output, "{MARK}end {}", why.unwrap_or_default());
        send(&mut bench.output)?;
    }
    Ok(())
}

fn send(output: &mut Vec<u8>) -> Result<()> {
    let sent = std::io::stdout().write_all(output).map_err(Error::new);
    output.clear();
    sent
}

struct Bench {
    engine: Box<dyn Engine>,
    waves: bool,
    time: u64,
    output: Vec<u8>,
}

impl Bench {
    /// Follows the timing of bench.v.
    fn run(&mut self, request: &Request) -> Result<(), Stop> {
        const OUTPUT_HELD: usize = 16 << 10;
        let binder = Binder(self.engine.pins());
        let (clock, reset): (Input<bool, 1>, Input<bool, 1>) =
            (binder.port("clk")?, binder.port("reset")?);
        let mut outside = request.memories.map(|m| Outside::new(&binder, m)).transpose()?;

        self.hold(PERIOD / 10)?;
        let last_reset = if request.warm_up > 0 { RESET_CYCLES + request.warm_up } else { 0 };
        for edge in 0..last_reset + RESET_CYCLES + request.cycles {
            let cycle =
                (edge + 1).checked_sub(last_reset + RESET_CYCLES).filter(|&cycle| cycle > 0);
            if let Some(cycle) = cycle {
                let _ = writeln!(self.output, "{MARK}cycle {cycle}");
            }
            // Reset changes while the clock is high, which suits logic on either edge.
            let resetting = cycle.is_none() && !(RESET_CYCLES..last_reset).contains(&edge);
            if reset.get() != resetting {
                reset.set(resetting);
                self.hold(0)?;
            }
            self.time += PERIOD * 4 / 10;
            clock.set(false);
            self.serve(outside.as_ref())?;
            self.time += PERIOD / 2;
            if let Some(outside) = outside.as_mut().filter(|_| cycle.is_some()) {
                outside.write(&mut self.output);
            }
            clock.set(true);
            self.serve(outside.as_ref())?;
            self.time += PERIOD / 10;
            self.engine.take_printed(&mut self.output);
            if self.output.len() > OUTPUT_HELD {
                send(&mut self.output)?;
            }
        }
        Ok(())
    }

    /// Applies the inputs, and lets `duration` pass.
    fn hold(&mut self, duration: u64) -> Result<(), Stop> {
        self.engine.eval(self.time..self.time + 1)?;
        if self.waves {
            self.engine.dump(self.time)?;
        }
        self.time += duration;
        Ok(())
    }

    /// Applies the inputs, with the memories answering at once.
    fn serve(&mut self, outside: Option<&Outside>) -> Result<(), Stop> {
        // In a single-cycle CPU the instruction decides the data address, which decides the data.
        for outside in [outside; 2].into_iter().flatten() {
            self.engine.eval(self.time..self.time + 1)?;
            outside.read();
        }
        self.hold(0)
    }
}

/// The two memories, and the ports that lead to them.
struct Outside {
    text_base: u32,
    text: Vec<u32>,
    data: Memory<u32>,
    i_inst_addr: Output<u32, 32>,
    i_inst_rdata: Input<u32, 32>,
    m_inst_addr: Output<u32, 32>,
    m_data_addr: Output<u32, 32>,
    m_data_rdata: Input<u32, 32>,
    m_data_wdata: Output<u32, 32>,
    m_data_byteen: Output<u8, 4>,
    w_inst_addr: Output<u32, 32>,
    w_grf_we: Output<bool, 1>,
    w_grf_addr: Output<u8, 5>,
    w_grf_wdata: Output<u32, 32>,
}

impl Outside {
    fn new(binder: &Binder, Memories { text_base, dm_words }: Memories) -> Result<Self> {
        Ok(Self {
            text_base,
            text: image::load(Path::new(PROGRAM_FILE))?,
            data: Memory::new(dm_words, &[]),
            i_inst_addr: binder.port("i_inst_addr")?,
            i_inst_rdata: binder.port("i_inst_rdata")?,
            m_inst_addr: binder.port("m_inst_addr")?,
            m_data_addr: binder.port("m_data_addr")?,
            m_data_rdata: binder.port("m_data_rdata")?,
            m_data_wdata: binder.port("m_data_wdata")?,
            m_data_byteen: binder.port("m_data_byteen")?,
            w_inst_addr: binder.port("w_inst_addr")?,
            w_grf_we: binder.port("w_grf_we")?,
            w_grf_addr: binder.port("w_grf_addr")?,
            w_grf_wdata: binder.port("w_grf_wdata")?,
        })
    }

    fn read(&self) {
        let index = self.i_inst_addr.get().wrapping_sub(self.text_base) as usize / 4;
        self.i_inst_rdata.set(self.text.get(index).copied().unwrap_or(0));
        self.m_data_rdata.set(self.data.read(self.m_data_addr.get() as usize / 4));
    }

    /// Does and logs the writes of the coming edge.
    fn write(&mut self, output: &mut Vec<u8>) {
        let mut log = |pc, write| drop(writeln!(output, "{MARK}port {}", Entry { pc, write }));
        if self.w_grf_we.get() {
            let (number, value) = (self.w_grf_addr.get(), self.w_grf_wdata.get());
            log(self.w_inst_addr.get(), Write::Register(RegisterWrite { number, value }));
        }
        let enabled = (0..4).filter(|lane| self.m_data_byteen.get() >> lane & 1 == 1);
        let lanes: u32 = enabled.map(|lane| 0xff << (8 * lane)).sum();
        if lanes != 0 {
            let address = self.m_data_addr.get();
            let index = address as usize / 4;
            let word = self.data.read(index) & !lanes | self.m_data_wdata.get() & lanes;
            self.data.write(index, word);
            log(self.m_inst_addr.get(), Write::Memory(MemoryWrite { address, word }));
        }
    }
}
