//! A program for a student's CPU, with the log that it should give.

use super::exceptions::Tallies;
use super::pins::Controls;
use crate::formats::image::hex_lines;
use crate::isa::mips::exceptions::Script;
use crate::isa::mips::golden::{Audit, Concern, Machine, Program, Warning};
use crate::isa::mips::run::{MAX_STEPS, Run};
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;

#[derive(Clone, Serialize, Deserialize)]
pub struct Case {
    pub machine: Machine,
    pub program: Program,
    /// The user's `--max-cycles`, which fails a longer program but only shortens an endless one.
    pub limit: Option<u64>,
    /// The program runs unseen first, and then again after a second reset.
    pub second_reset: bool,
    /// A user's program, which may do things on which right CPUs differ.
    pub own: bool,
    /// Whether the design has a `$display` for register writes, and one for stores.
    pub logs: [bool; 2],
    /// The CPU is a Logisim circuit.
    pub is_drawn: bool,
    pub controls: Controls,
    /// A word that the CPU gets in place of the model's, with its index.
    pub swap: Option<(usize, u32)>,
    /// With one, the program may have exceptions and interrupts, and `limit` only shortens its run.
    pub script: Option<Script>,
    /// Where to note what it has exercised, and under which number.
    #[serde(skip)]
    pub tally: Option<(usize, Tallies)>,
    /// The source line of each word, if it was assembled.
    #[serde(skip)]
    pub origins: Vec<String>,
    #[serde(skip)]
    run: OnceLock<Run>,
}

impl Case {
    /// A case with no program, from which to make the others.
    pub fn blank(machine: Machine, limit: Option<u64>, logs: [bool; 2]) -> Self {
        Self {
            machine,
            limit,
            logs,
            program: Program::default(),
            second_reset: false,
            own: false,
            is_drawn: false,
            controls: Controls::default(),
            swap: None,
            script: None,
            tally: None,
            origins: Vec::new(),
            run: OnceLock::new(),
        }
    }

    /// Another program for the same CPU.
    pub fn with(&self, program: Program) -> Self {
        Self {
            program,
            is_drawn: self.is_drawn,
            controls: self.controls.clone(),
            ..Self::blank(self.machine, self.limit, self.logs)
        }
    }

    /// A few words for some `machine`, which may well go astray and never end.
    pub fn probe(&self, machine: Machine, text: Vec<u32>) -> Self {
        let limit = 8 * self.run().length as u64 + 20_000;
        Self {
            machine,
            limit: Some(limit.min(MAX_STEPS as u64)),
            ..self.with(Program::from_text(text))
        }
    }

    pub fn run(&self) -> &Run {
        self.run.get_or_init(|| Run::new(self.machine, self.program.clone(), self.limit))
    }

    /// The program as it runs.
    pub fn closed(&self) -> &Program {
        if self.script.is_some() { &self.program } else { &self.run().program }
    }

    /// The words that the CPU gets.
    pub fn text(&self) -> Vec<u32> {
        let mut text = self.closed().text.clone();
        self.swap.into_iter().for_each(|(index, word)| text[index] = word);
        text
    }

    /// The program as `$readmemh` reads it, with nops for a pipeline to fetch past its end.
    pub fn image(&self) -> String {
        let text = self.text();
        let padding = self.machine.im_words.saturating_sub(text.len()).min(4);
        hex_lines(&[&text, &[0; 4][..padding]].concat())
    }

    /// Something in the first `steps` of `program` on which right CPUs may differ.
    pub fn concern(&self, program: &Program, steps: usize) -> Option<Warning> {
        let audit = (self.own && self.script.is_none())
            .then(|| Audit::new(&self.machine, program, steps))?;
        // The course's CPUs start with every register at 0, and its programs count on it.
        audit.warnings.into_iter().find(|warning| warning.concern != Concern::UnsetPointer)
    }
}
