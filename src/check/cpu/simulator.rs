//! A user's CPU, built for Verilator or for Icarus. Each run has a scratch folder to itself.

use super::pins::{Pins, RESET_CYCLES, WRAPPER};
use super::transcript::{Process, Stop, Transcript};
use super::worker::{Memories, Request};
use crate::build::Recipe;
use crate::check::compile;
use crate::check::verilog::{Design, Flat, PROGRAM_FILE};
use crate::mips::golden::Machine;
use crate::outside::{self, scratch};
use crate::{Error, Result};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use tempfile::TempDir;

/// Where both benches leave their waves.
pub const WAVES_FILE: &str = "waves.vcd";

pub struct Run<'a> {
    pub image: &'a str,
    pub cycles: u64,
    /// Cycles that run unseen first, followed by a second reset.
    pub warm_up: u64,
    /// Seeds Verilator's first values; with `None` they are zeros. Icarus starts from `x`.
    pub seed: Option<u64>,
    pub vcd: Option<&'a Path>,
}

impl Run<'_> {
    /// A run that was cut short may leave no waves.
    fn keep_waves(&self, folder: &TempDir) -> Result<()> {
        let waves = folder.path().join(WAVES_FILE);
        match self.vcd.filter(|_| waves.exists()) {
            Some(path) => {
                std::fs::copy(waves, path).map(drop).map_err(|e| Error::file("write", path, e))
            }
            None => Ok(()),
        }
    }
}

pub struct Verilator {
    library: PathBuf,
    flat: Flat,
    memories: Option<Memories>,
    idle: Mutex<Vec<(Process, TempDir)>>,
}

impl Verilator {
    pub fn build(design: &Design, pins: &Pins, machine: &Machine) -> Result<Self> {
        let compile::Verilated { library, flat } =
            compile::verilate(design, &pins.wrapper, &Recipe::new(WRAPPER))?;
        let memories = Memories { text_base: machine.reset_pc, dm_words: machine.dm_words };
        let memories = pins.outside.then_some(memories);
        Ok(Self { library: library.folder().into(), flat, memories, idle: Mutex::default() })
    }

    pub fn run(&self, run: &Run) -> Result<Transcript> {
        let idle = || self.idle.lock().expect("the pool is not used while panicking");
        let spare = idle().pop();
        let (mut worker, folder) = spare.map_or_else(Self::start_worker, Ok)?;
        let program = folder.path().join(PROGRAM_FILE);
        // On ext4, a file that is cut short and written again is flushed to the disk.
        let _ = std::fs::remove_file(&program);
        std::fs::write(&program, run.image).map_err(|e| Error::file("write", &program, e))?;
        let (library, memories, waves) = (self.library.clone(), self.memories, run.vcd.is_some());
        let Run { cycles, warm_up, seed, .. } = *run;
        let request = Request { library, memories, cycles, warm_up, seed, waves };
        worker.send(&(serde_json::to_string(&request).map_err(Error::new)? + "\n"));
        let mut transcript = worker.transcript(memories.is_none());
        run.keep_waves(&folder)?;
        match &mut transcript.stop {
            None => idle().push((worker, folder)),
            Some(Stop::Ended(why)) => *why = self.flat.translate(why),
            Some(_) => {}
        }
        Ok(transcript)
    }

    fn start_worker() -> Result<(Process, TempDir)> {
        let (program, folder) =
            (std::env::current_exe().map_err(Error::new)?, scratch(PROGRAM_FILE, "")?);
        let worker =
            Process::spawn(Command::new(program).arg("check-worker").current_dir(&folder))?;
        Ok((worker, folder))
    }
}

pub struct Icarus {
    /// Holds the compiled bench.
    folder: TempDir,
    own_log: bool,
}

impl Icarus {
    const COMPILED: &str = "bench.vvp";

    pub fn build(design: &Design, pins: &Pins, machine: &Machine) -> Result<Self> {
        let flat = design.for_icarus();
        let text = [&flat.text, &pins.wrapper, include_str!("bench.v")].concat();
        let folder = scratch(Flat::FILE, &text)?;
        let parameters = [
            ("OUTSIDE", pins.outside.into()),
            ("RESET_CYCLES", RESET_CYCLES),
            ("TEXT_BASE", machine.reset_pc.into()),
            ("IM_WORDS", machine.im_words as u64),
            ("DM_WORDS", machine.dm_words as u64),
        ];
        let built = compile::in_any_dialect(design, |dialect| {
            let mut iverilog = Command::new("iverilog");
            iverilog.args(dialect.icarus_flags()).args(["-s", "cosim_bench", "-o", Self::COMPILED]);
            iverilog.args(parameters.map(|(name, value)| format!("-Pcosim_bench.{name}={value}")));
            outside::compile(iverilog.arg(Flat::FILE).current_dir(&folder), "iverilog")
        });
        // A system task that Icarus lacks shows only when the result is loaded.
        let mut load = Command::new("vvp");
        load.args(["-n", "-s", Self::COMPILED]).current_dir(&folder);
        let built = built.and_then(|()| outside::compile(&mut load, "iverilog"));
        built.map_err(|error| flat.translate_error(&error))?;
        Ok(Self { folder, own_log: !pins.outside })
    }

    pub fn run(&self, run: &Run) -> Result<Transcript> {
        let folder = scratch(PROGRAM_FILE, run.image)?;
        let mut vvp = Command::new("vvp");
        vvp.arg("-n").arg(self.folder.path().join(Self::COMPILED)).current_dir(&folder);
        vvp.arg(format!("+cycles={}", run.cycles)).args(run.vcd.map(|_| "+waves"));
        vvp.arg(format!("+warm_up={}", run.warm_up));
        let mut process = Process::spawn(&mut vvp)?;
        let transcript = process.transcript(self.own_log);
        if run.vcd.is_some() {
            process.finish();
            run.keep_waves(&folder)?;
        }
        Ok(transcript)
    }
}
