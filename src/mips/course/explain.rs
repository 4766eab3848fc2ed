//! Names the instruction that is most likely at fault, with its operands.

use super::case::{Case, Event};
use crate::mips::asm::disassemble_word;
use crate::mips::bench::operands;
use crate::mips::golden::Step;
use crate::runner::Difference;

pub fn explain(case: &Case, difference: &Difference<Event>) -> Vec<String> {
    let describe = |role: &str, step: &Step| {
        let (pc, word) = (step.retirement.pc, step.retirement.instruction);
        let origin = case.origins.get(case.machine.text_index(pc)).cloned();
        let text = origin.unwrap_or_else(|| format!("{pc:08x}: {}", disassemble_word(word, pc)));
        format!(
            "{role} {text}{}",
            operands(step).map(|with| format!(", {with}")).unwrap_or_default()
        )
    };
    let (run, agreed, at) =
        (case.run(), difference.agreed as usize, case.step_after(difference.agreed));
    let seen_pc = difference.observed.and_then(Event::entry).map(|entry| entry.pc);
    let due = run.steps.get(at);
    let garbled = difference.observed.is_some() && seen_pc.is_none();
    let right_place = garbled || due.map(|step| step.retirement.pc) == seen_pc;
    if let Some(due) = due.filter(|_| right_place) {
        return vec![describe("the instruction is", due)];
    }
    // Since the last write that agreed, a jump may have gone astray or a step may have written.
    let since = agreed.checked_sub(1).map_or(0, |last| run.writes[last].0);
    let silent = &run.steps[since.saturating_sub(case.machine.delay_slot.into())..at];
    let wrote = silent.iter().rfind(|step| Some(step.retirement.pc) == seen_pc);
    let is_self_loop =
        |step: &Step| step.instruction.target(step.retirement.pc) == Some(step.retirement.pc);
    let jumps = silent
        .iter()
        .filter(|step| step.instruction.op.form().is_transfer() && !is_self_loop(step));
    let mut lines: Vec<_> = match wrote {
        Some(step) => vec![describe("the unexpected write is from", step)],
        None => jumps
            .rev()
            .take(2)
            .map(|step| {
                describe(
                    if step.taken { "the path jumps at" } else { "the path goes straight on at" },
                    step,
                )
            })
            .collect(),
    };
    lines.reverse();
    lines.extend(due.map(|due| describe("the next write was due from", due)));
    lines
}
