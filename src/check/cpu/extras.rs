//! Tests the instructions that a CPU has beyond those of its course. They can only earn a warning.

use super::case::Case;
use super::probes::Probes;
use crate::isa::mips::generate;
use crate::isa::mips::golden::{Form, HiLo, InstructionSet, Machine, Op, Program};
use crate::{Result, Rng};

/// Random programs for the extra instructions together, and then for each if a program fails.
const JOINT_CASES: u64 = 6;
const SINGLE_CASES: u64 = 2;

/// The CPU has passed as `preset`, which is the machine `required`. A probe has shown that each of
/// `extras` can work, and that each of `half_working` does not.
pub fn warning(
    probes: &Probes,
    preset: &str,
    required: Machine,
    extras: InstructionSet,
    half_working: InstructionSet,
) -> Option<String> {
    let tester = Tester { probes, required };
    let wrong = tester
        .fails(extras, JOINT_CASES)
        .and_then(|fails| fails.then(|| tester.wrong_ones(extras)).transpose());
    let named = half_working.union(wrong.clone().ok().flatten().unwrap_or_default());
    match wrong {
        _ if !named.is_empty() => Some(format!(
            "these instructions only half work, but {preset} does not ask for them: {named}"
        )),
        Ok(Some(_)) => Some(format!(
            "a program that mixes the extra instructions fails, but {preset} does not ask for them"
        )),
        Ok(None) => None,
        Err(_) => Some("the test of the extra instructions did not run to its end".into()),
    }
}

/// Whether a program fails that has `extras` besides the instructions of `required`.
pub fn fail(probes: &Probes, required: Machine, extras: InstructionSet) -> Result<bool> {
    Tester { probes, required }.fails(extras, JOINT_CASES)
}

struct Tester<'a> {
    probes: &'a Probes<'a>,
    required: Machine,
}

impl Tester<'_> {
    /// Whether a random or directed program fails that has `ops` besides the required instructions.
    fn fails(&self, ops: InstructionSet, cases: u64) -> Result<bool> {
        if ops.is_empty() {
            return Ok(false);
        }
        let machine =
            Machine { instructions: self.required.instructions.union(ops), ..self.required };
        let is_slow = self.probes.prober.is_slow();
        let seeds = 1..=if is_slow { 1 } else { cases };
        let random = seeds.map(|seed| generate::random(&machine, &mut Rng::new(seed)));
        let directed = (!is_slow).then_some(&machine).into_iter().flat_map(generate::directed);
        let has_one = |program: &Program| {
            let words = program.text.iter().filter(|&&word| word != 0);
            words.filter_map(|&word| machine.decode(word)).any(|found| ops.contains(found.op))
        };
        for program in random.chain(directed.map(|(_, program)| program)).filter(has_one) {
            if !self.probes.passes(machine, Case::blank(machine, None, [true; 2]).with(program))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Those of `extras` that fail with no other of them.
    fn wrong_ones(&self, extras: InstructionSet) -> Result<InstructionSet> {
        let fails = |ops: &[Op]| self.fails(InstructionSet::of(ops), SINGLE_CASES);
        let writes_hi_lo = |op: &Op| op.form().writes_hi_lo();
        let mut wrong = InstructionSet::default();
        for op in extras.iter().filter(|op| !writes_hi_lo(op)) {
            // HI and LO take a writer and a reader. The reader is wrong if it fails after every writer.
            let feeds = |&writer: &Op| {
                op.form() == Form::MoveFrom && HiLo::default().after(writer).allows(op)
            };
            let writers: InstructionSet = extras.iter().filter(feeds).collect();
            let mut failing = InstructionSet::default();
            for writer in writers.iter() {
                if fails(&[writer, op])? {
                    failing = failing.with(&[writer]);
                }
            }
            let is_wrong = if writers.is_empty() { fails(&[op])? } else { failing == writers };
            wrong = if is_wrong { wrong.with(&[op]) } else { wrong.union(failing) };
        }
        Ok(wrong)
    }
}
