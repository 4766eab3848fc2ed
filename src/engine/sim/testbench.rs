//! Runs a testbench of the user's own, with its delays, and hands over each line that it prints.

use super::process::{Process, Role, Scratch, compile, refusal, write_afresh};
use super::{Tool, ghdl, icarus, verilator};
use crate::Result;
use crate::hdl::{Flat, Language};
use crate::request::Budget;
use std::ffi::OsString;
use std::ops::ControlFlow;
use std::process::ExitStatus;

/// A longer line is handed over in parts.
const LONGEST_LINE: usize = 1 << 20;

pub struct Simulation {
    pub tool: Tool,
    pub flat: Flat,
    /// What the compiler said.
    pub log: String,
    _folder: Scratch,
    command: Vec<OsString>,
    budget: Budget,
}

/// How a simulation came to its end.
pub enum End {
    Exited(ExitStatus),
    /// The reader of its lines had seen enough.
    Stopped,
    OutOfTime,
}

impl Simulation {
    /// On Icarus or GHDL.
    pub fn standard(flat: Flat, parameters: &[(String, String)], budget: Budget) -> Result<Self> {
        if flat.language == Language::Vhdl {
            let outer = format!(
                "entity cosim_tb is end;\narchitecture bench of cosim_tb is begin\n  \
                inner : entity work.{} {};\nend;\n",
                flat.top,
                ghdl::generic_map(parameters)
            );
            let (folder, command, log) = ghdl::elaborate(&flat, &outer, budget)?;
            return Ok(Self { tool: Tool::Ghdl, flat, log, _folder: folder, command, budget });
        }
        let (folder, compiled) = icarus::build_alone(&flat, parameters, budget)?;
        let command = vec!["vvp".into(), "-n".into(), compiled.into()];
        Ok(Self { tool: Tool::Icarus, flat, log: String::new(), _folder: folder, command, budget })
    }

    pub fn on_verilator(
        flat: Flat,
        parameters: &[(String, String)],
        budget: Budget,
    ) -> Result<Self> {
        let mut first_refusal = None;
        for language in flat.language.dialects() {
            let folder = Scratch::new(&[])?;
            write_afresh(&folder.path().join(flat.map.file), &flat.text)?;
            let mut command = folder.command("verilator");
            command.args("--binary --timing --assert -Wno-fatal -o simulation".split(' '));
            command.args(verilator::flags(language).split_whitespace());
            command.args(parameters.iter().map(|(name, value)| format!("-G{name}={value}")));
            let log = compile(command.args(["--top-module", &flat.top, flat.map.file]), budget)?;
            if log.success {
                let command = vec![folder.path().join("obj_dir/simulation").into()];
                let log = String::new();
                return Ok(Self {
                    tool: Tool::Verilator,
                    flat,
                    log,
                    _folder: folder,
                    command,
                    budget,
                });
            }
            let errors = log.text.lines().filter(|line| line.to_lowercase().contains("error"));
            first_refusal.get_or_insert(refusal("Verilator", errors));
        }
        Err(flat.map.translate_error(&first_refusal.expect("there is a dialect")))
    }

    pub fn run(&self, mut take: impl FnMut(&str) -> ControlFlow<()>) -> Result<End> {
        let folder = Scratch::new(&self.flat.tables)?;
        let mut command = folder.command(&self.command[0]);
        command.args(&self.command[1..]);
        let mut process = Process::start(&command, Role::Simulator(&[folder.path()]), self.budget)?;
        process.close_input();
        let mut pending = Vec::new();
        while let Some(size) = process.read(&mut pending, self.budget.case())? {
            let whole = match pending.iter().rposition(|&byte| byte == b'\n') {
                _ if size == 0 || pending.len() > LONGEST_LINE => pending.len(),
                last => last.map_or(0, |at| at + 1),
            };
            if String::from_utf8_lossy(&pending[..whole]).lines().try_for_each(&mut take).is_break()
            {
                return Ok(End::Stopped);
            } else if size == 0 {
                return process.status().map(End::Exited);
            }
            pending.drain(..whole);
        }
        Ok(End::OutOfTime)
    }
}
