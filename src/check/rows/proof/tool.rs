//! Runs Yosys or ABC. Their work is counted in the lines that they print, which no load changes.

use crate::engine::sim::process::{
    Process, Role, Scratch, check_temporary_room, has_crashed, lacks_memory,
};
use crate::error::Kind;
use crate::request::Budget;
use crate::{Error, Result};

pub fn too_large(budget: Budget) -> Error {
    Error::refusal(format_args!("the modules are too large for Yosys; {}", budget.advice()))
}

/// The end of what `program` printed, or nothing if it needs more than `most_lines`.
///
/// An error is a refusal only if every machine would give it.
pub fn run(
    scratch: &Scratch,
    program: &str,
    arguments: &[&str],
    most_lines: u64,
    budget: Budget,
) -> Result<Option<String>> {
    const KEPT: usize = 1 << 20;
    let mut command = scratch.command(program);
    let role = Role::Simulator(&[scratch.path()]);
    let mut process = match Process::start(command.args(arguments), role, budget) {
        Err(error) if error.kind() == Kind::NotInstalled => {
            let name = if program == "yosys" { "Yosys" } else { program };
            return Err(Error::refusal(format_args!("{name} is not installed")));
        }
        other => other?,
    };
    process.close_input();
    let out_of_time = || {
        let seconds = budget.proof().as_secs_f64();
        let message = format!("{program} did not end in {seconds} s of processor time");
        Error::of_kind(Kind::Limit, message).help(budget.advice())
    };
    let mut log = Vec::new();
    let mut lines = 0;
    while let size @ 1.. = process.read(&mut log, budget.proof())?.ok_or_else(out_of_time)? {
        lines += log[log.len() - size..].iter().filter(|&&byte| byte == b'\n').count() as u64;
        if lines > most_lines {
            return Ok(None);
        } else if log.len() > 2 * KEPT {
            log.drain(..KEPT);
        }
    }
    let status = process.status()?;
    let log = String::from_utf8_lossy(&log).into_owned();
    check_temporary_room()?;
    if !status.success() && lacks_memory(&log) {
        Err(too_large(budget))
    } else if has_crashed(status) {
        Err(Error::refusal(format_args!("{program} crashes on these modules")))
    } else if status.success() || status.code() == Some(1) && log.contains("ERROR") {
        Ok(Some(log))
    } else {
        Err(Error::new(format_args!("{program} was stopped before it had an answer ({status})")))
    }
}
