//! A program on a user's CPU, as a case that the runner can run and shrink.

use super::hints::Evidence;
use super::judge::{Account, Judge, Ruling, Terms};
use super::trial::{Divergence, Trial};
use super::{report, waves};
use crate::harness::INTERRUPTED;
use crate::mips::asm::disassemble;
use crate::mips::generate;
use crate::mips::golden::{Audit, Concern, Instruction, Machine, Op, Program, Warning};
use crate::runner::{AnyCase, Attempt, Extra, Target};
use crate::{Error, Result, Rig, Stop};
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// A program that has not ended by then is compared that far.
pub const MAX_STEPS: usize = 300_000;

/// The user's CPU, ready to run.
pub struct Subject {
    pub judge: Judge,
    pub machine: Machine,
    /// Whether it logs register writes, and stores.
    pub logs: [bool; 2],
    /// Where a clocked block sets the PC with `=`.
    pub blocking_pc: Option<String>,
    pub seed: u64,
}

impl Subject {
    /// Whether what a program leaves in a register or in memory outlasts a reset.
    pub fn keeps_state_over_reset(&self) -> bool {
        let program = [
            Instruction::new(Op::Lw, 1, 0, 0, 4),
            Instruction::new(Op::Ori, 3, 2, 0, 0),
            Instruction::new(Op::Ori, 2, 0, 0, 1),
            Instruction::new(Op::Sw, 0, 0, 2, 4),
        ];
        let program = Program::from_text(program.map(Instruction::encode).into());
        let trial = Trial::new(&self.machine, &program, MAX_STEPS);
        let passes =
            |warm| self.judge.passes(&trial, Terms { seed: self.seed, warm, ..Terms::default() });
        passes(false) && !passes(true)
    }
}

#[derive(Clone, Default)]
pub struct Case {
    pub program: Program,
    /// The source line of each word, if it was assembled.
    pub origins: Vec<String>,
    /// A user's program, which may do things on which right CPUs differ.
    pub own: bool,
    pub on_both: bool,
    /// Not worth the wait on Icarus.
    pub optional: bool,
}

impl From<Program> for Case {
    fn from(program: Program) -> Self {
        Self { program, ..Self::default() }
    }
}

impl Case {
    pub fn on(self, subject: &Arc<Subject>) -> Arc<dyn AnyCase> {
        Arc::new(Loaded { case: self, subject: subject.clone() })
    }
}

struct Loaded {
    case: Case,
    subject: Arc<Subject>,
}

impl Loaded {
    fn attempt(&self, rig: &Rig, explain: bool) -> Result<Attempt, Stop> {
        let (Subject { judge, seed, .. }, case) = (&*self.subject, &self.case);
        if case.optional && !judge.is_fast() {
            return Err(Stop::Skip("Icarus is slow; --cases N runs more random programs".into()));
        } else if case.program.data.iter().any(|&word| word != 0) {
            return Err(Stop::Skip("the CPU has no way to load `.data`".into()));
        }
        let trial = self.trial(rig)?;
        let terms = Terms { seed: *seed, both: case.on_both, warm: false, vcd: rig.vcd.as_deref() };
        let Ruling { account, dissent } = judge.rule(&trial, terms)?;
        // Ctrl-C ends the simulators too, which is no fault of the design.
        if INTERRUPTED.load(Ordering::Relaxed) {
            return Err(Error::new("interrupted").into());
        }

        let cycles = account.transcript.cycle.or(Some(0));
        let mut attempt =
            Attempt { result: Ok(()), agreed: trial.steps.len() as u64, cycles, notes: Vec::new() };
        if let Some(divergence) = &account.divergence {
            if let Some(warning) = self.concern(&case.program, divergence.step + 1) {
                return Err(Stop::Skip(format!("right CPUs differ here: {warning}")));
            }
            attempt.agreed = divergence.step as u64;
            attempt.result = Err(report::stop(&trial, &account.transcript, divergence));
            attempt.notes = report::explain(&trial, divergence, &case.origins);
            attempt
                .notes
                .extend(explain.then(|| self.hint(&trial, &account, divergence)).flatten());
        }
        let dissent = dissent.filter(|_| self.concern(&case.program, MAX_STEPS).is_none());
        attempt.notes.extend(dissent.map(|dissent| report::dispute(&account, &dissent)));
        if let Some(vcd) = &rig.vcd {
            waves::save_layout(vcd, account.divergence.as_ref().and_then(Divergence::cycle))?;
        }
        Ok(attempt)
    }

    /// A limit on cycles fails a longer program, but only shortens one that loops for ever.
    fn trial(&self, rig: &Rig) -> Result<Trial, Stop> {
        let trial = |steps| Trial::new(&self.subject.machine, &self.case.program, steps);
        if rig.max_cycles == u64::MAX {
            return Ok(trial(MAX_STEPS));
        }
        let limit = rig.max_cycles.clamp(1, 20 * MAX_STEPS as u64) as usize;
        let whole = trial(limit.max(MAX_STEPS));
        match whole.steps.len() {
            steps if steps <= limit => Ok(whole),
            MAX_STEPS => Ok(trial(limit)),
            steps => Err(Stop::Hang(format!(
                "the program takes {steps} cycles or more, and --max-cycles is {limit}"
            ))),
        }
    }

    /// Something in the first `steps` of a user's program on which right CPUs may differ.
    fn concern(&self, program: &Program, steps: usize) -> Option<Warning> {
        let audit = self.case.own.then(|| Audit::new(&self.subject.machine, program, steps))?;
        // The course's CPUs start with every register at 0, and its programs count on it.
        audit.warnings.into_iter().find(|warning| warning.concern != Concern::UnsetPointer)
    }

    fn hint(&self, trial: &Trial, account: &Account, divergence: &Divergence) -> Option<String> {
        let Subject { judge, logs, blocking_pc, seed, .. } = &*self.subject;
        let terms = Terms { seed: *seed, both: divergence.is_unknown(), ..Terms::default() };
        let passes = |trial: &Trial| judge.passes(trial, terms);
        let transcript = &account.transcript;
        let hint =
            Evidence { trial, transcript, divergence, logs: *logs, blocking_pc, passes: &passes }
                .hint()?;
        Some(format!("hint: {hint}"))
    }
}

impl AnyCase for Loaded {
    fn run(&self, target: Target, extra: Extra) -> Attempt {
        let attempt = match target {
            Target::Rig(rig) => self.attempt(rig, matches!(extra, Extra::Explain)),
            Target::Board(_) => Err(Stop::Skip("a user's CPU runs in a simulator".into())),
        };
        attempt.unwrap_or_else(|stop| Attempt {
            result: Err(stop),
            agreed: 0,
            cycles: None,
            notes: Vec::new(),
        })
    }

    fn check_expect(&self) -> Result<(), String> {
        Ok(())
    }

    fn shrink(&self, agreed: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_> {
        let machine = &self.subject.machine;
        let smaller = generate::shrink(machine, &self.case.program, Some(agreed as usize));
        // A smaller program might reach what this one does only after the failure.
        let risky = self.concern(&self.case.program, MAX_STEPS).is_some();
        let fair = move |program: &Program| !risky || self.concern(program, MAX_STEPS).is_none();
        Box::new(
            smaller.filter(fair).map(|program| {
                Case { on_both: self.case.on_both, ..program.into() }.on(&self.subject)
            }),
        )
    }

    fn save(&self) -> toml::Table {
        let machine = &self.subject.machine;
        let program = Trial::new(machine, &self.case.program, MAX_STEPS).program;
        let hex = crate::formats::image::write(&program.text, Default::default());
        let keys = [
            ("asm", disassemble(&program, machine)),
            ("hex", String::from_utf8_lossy(&hex).into()),
        ];
        keys.into_iter().map(|(key, text)| (key.into(), text.into())).collect()
    }
}
