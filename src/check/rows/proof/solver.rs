//! Asks ABC whether a bit of a graph can ever be 1, with an effort that is counted.

use super::graph::{Bit, Graph, LOW};
use super::tool;
use crate::engine::sim::process::{Scratch, write_afresh};
use crate::request::Budget;
use crate::{Error, Result};

const MOST_GATES: u64 = 150_000;
const MOST_REGISTERS: u64 = 6000;

pub enum Answer {
    Never,
    /// The inputs of each step. The bit is 1 in the last.
    After(Vec<Vec<bool>>),
    /// The effort ran out.
    Undecided,
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// Whether equal nodes are merged first. That finds most proofs, but no way to a 1.
    pub merges: bool,
    /// For one call of the SAT solver.
    pub conflicts: u64,
    /// How many steps of the graph `pdr` looks ahead.
    pub frames: u64,
    /// The lines in which `pdr` tells of its steps, times the gates that each step works on.
    pub steps: u64,
}

pub fn solve(graph: &Graph, bit: Bit, effort: Effort, budget: Budget) -> Result<Answer> {
    let aiger = graph.aiger(bit);
    let gates = aiger.gates as u64;
    if graph.is_full()
        || gates > budget.cycles(MOST_GATES)
        || aiger.registers as u64 > budget.cycles(MOST_REGISTERS)
    {
        return Err(tool::too_large(budget));
    } else if bit == LOW {
        return Ok(Answer::Never);
    }
    let scratch = Scratch::new(&[])?;
    let path = scratch.path().join("question.aig");
    std::fs::write(&path, aiger.bytes).map_err(|error| Error::file("write", &path, error))?;
    // A conflict costs more in a larger graph, and with registers there are many calls.
    let calls = if aiger.registers > 0 { 10 } else { 1 };
    let conflicts = (budget.cycles(effort.conflicts) * 20_000 / (20_000 + gates) / calls).max(1);
    let frames = budget.cycles(effort.frames).max(2);
    let cleanup = if aiger.registers > 0 { "scleanup; " } else { "" };
    let merging = if effort.merges { "ifraig -C 30; scorr -C 100; " } else { "" };
    let script = format!(
        "read_aiger question.aig\n{cleanup}{merging}write_aiger reduced.aig\n\
         pdr -w -C {conflicts} -D 20 -F {frames}\nwrite_cex -a inputs.txt\n"
    );
    write_afresh(&scratch.path().join("script"), &script)?;
    let most_lines = 100 + budget.cycles(effort.steps) / (1000 + gates);
    let log = tool::run(&scratch, "yosys-abc", &["-s", "-f", "script"], most_lines, budget)?;
    let Some(log) = log else { return Ok(Answer::Undecided) };
    let read = |name: &str| std::fs::read(scratch.path().join(name));
    let reduced = read("reduced.aig").map_err(|_| {
        let last = log.lines().rfind(|line| !line.trim().is_empty()).unwrap_or_default();
        Error::new(format_args!("yosys-abc gave no result: {last}"))
    })?;
    Ok(if let Ok(inputs) = read("inputs.txt") {
        Answer::After(steps(&String::from_utf8_lossy(&inputs)))
    } else if log.contains("Property proved") || is_zero(&reduced) {
        Answer::Never
    } else {
        Answer::Undecided
    })
}

/// The file has a line for the registers, and then a line for each step.
fn steps(text: &str) -> Vec<Vec<bool>> {
    let digits = text.split('#').next().unwrap_or_default();
    digits.lines().skip(1).map(|line| line.bytes().map(|digit| digit == b'1').collect()).collect()
}

/// Whether the one output of an AIGER file is the constant 0. A newer `pdr` calls that undecided.
fn is_zero(aiger: &[u8]) -> bool {
    let text = String::from_utf8_lossy(aiger);
    let mut lines = text.lines();
    let registers = lines.next().and_then(|header| header.split(' ').nth(3)?.parse().ok());
    registers.is_some_and(|registers| lines.nth(registers) == Some("0"))
}
