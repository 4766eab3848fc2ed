//! A program's words with their targets, so that some can go and the rest still fit together.

use super::replay::Trace;
use crate::isa::mips::generate::code::{Code, Site};
use crate::isa::mips::golden::Op::*;
use crate::isa::mips::golden::{HANDLER_INDEX, Instruction, Machine, Program};
use std::collections::HashSet;

#[derive(Clone)]
pub struct Listing {
    machine: Machine,
    /// Each word, and the position of the word that it leads to or takes the address of.
    lines: Vec<(u32, Option<usize>)>,
    /// How many lines come before the closing self-loop, which always stays.
    body: usize,
    /// The line that keeps its address.
    handler: Option<usize>,
}

impl Listing {
    pub fn new(machine: &Machine, program: &Program, trace: &Trace) -> Self {
        // A constant is taken for an address in the text if the run jumped to it or linked it.
        let jumps = trace.steps().filter(|step| matches!(step.instruction.op, Jr | Jalr));
        let calls = trace.steps().filter(|step| matches!(step.instruction.op, Jal | Jalr));
        let links = calls.filter_map(|step| Some(step.retirement.register?.value));
        let jumped_to: HashSet<u32> = jumps.map(|step| step.operands[0]).chain(links).collect();
        Self::of(machine, program, |constant| jumped_to.contains(&constant))
    }

    /// For a program with a handler. Each constant that is the address of a word is taken for one.
    pub fn with_handler(machine: &Machine, program: &Program) -> Self {
        let listing = Self::of(machine, program, |constant| constant.is_multiple_of(4));
        Self { handler: Some(HANDLER_INDEX), body: program.text.len(), ..listing }
    }

    fn of(machine: &Machine, program: &Program, is_address: impl Fn(u32) -> bool) -> Self {
        let target = |index: usize, word: u32| {
            let address = match machine.decode(Some(word).filter(|&word| word != 0)?)? {
                Instruction { op: Ori | Xori | Addi | Addiu, rs: 0, immediate, .. } => {
                    is_address(immediate).then_some(immediate)?
                }
                other => other.target(machine.text_address(index))?,
            };
            Some(machine.text_index(address)).filter(|&target| target <= program.text.len())
        };
        let lines: Vec<_> = program
            .text
            .iter()
            .enumerate()
            .map(|(index, &word)| (word, target(index, word)))
            .collect();
        let halt = lines.len().checked_sub(1 + usize::from(machine.delay_slot));
        let body = halt.filter(|&halt| lines[halt].1 == Some(halt)).unwrap_or(lines.len());
        Self { machine: *machine, lines, body, handler: None }
    }

    /// How many words may go.
    pub fn len(&self) -> usize {
        self.body
    }

    /// The program in which a word that has a target leads straight to the end.
    pub fn cut_short(&self, index: usize) -> Option<Program> {
        let mut shorter = self.clone();
        *shorter.lines[index].1.as_mut()? = self.body;
        shorter.keep(|_| true)
    }

    /// The program of the chosen words. What led to a word that is gone leads to the next one.
    pub fn keep(&self, is_chosen: impl Fn(usize) -> bool) -> Option<Program> {
        let mut code = Code::with_all_text(&self.machine);
        code.limit = self.lines.len();
        let mut moved_to = Vec::new();
        let mut sites = Vec::<(Site, usize)>::new();
        for (index, &(word, target)) in self.lines.iter().enumerate() {
            if self.handler == Some(index) {
                code.nops(index - code.here())?;
            }
            moved_to.push(code.here());
            if index >= self.body || is_chosen(index) {
                let site = code.word(word)?;
                sites.extend(target.map(|target| (site, target)));
            }
        }
        moved_to.push(code.here());
        sites.into_iter().try_for_each(|(site, target)| code.aim(site, moved_to[target]))?;
        Some(code.finish())
    }
}
