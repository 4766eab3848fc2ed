//! Names the instruction that is most likely at fault, with its operands.

use super::case::Case;
use crate::engine::Difference;
use crate::isa::mips::asm::disassemble_word;
use crate::isa::mips::golden::Step;
use crate::isa::mips::log::Event;

pub fn explain(case: &Case, difference: &Difference<Event>) -> Vec<String> {
    let describe = |role: &str, step: &Step| {
        let pc = step.retirement.pc;
        let word = step.retirement.instruction;
        let origin = case.origins.get(case.machine.text_index(pc)).cloned();
        let text = origin.unwrap_or_else(|| format!("{pc:08x}: {}", disassemble_word(word, pc)));
        format!(
            "{role} {text}{}",
            step.describe_operands().map(|with| format!(", {with}")).unwrap_or_default()
        )
    };
    let run = case.run();
    let seen_pc = difference.observed.and_then(Event::entry).map(|entry| entry.pc);
    let due = run.due(difference.agreed);
    let garbled = difference.observed.is_some() && seen_pc.is_none();
    let right_place = garbled || due.map(|step| step.retirement.pc) == seen_pc;
    if let Some(due) = due.filter(|_| right_place) {
        return vec![describe("the instruction is", &due)];
    }
    // Since the last write that agreed, a jump may have gone astray or a step may have written.
    let since = difference.agreed.checked_sub(1).map_or(0, |last| run.step_after(last));
    let silent = || {
        let steps = run.steps().take(run.step_after(difference.agreed));
        steps.skip(since.saturating_sub(case.machine.delay_slot.into()))
    };
    let wrote = silent().filter(|step| Some(step.retirement.pc) == seen_pc).last();
    let is_self_loop =
        |step: &Step| step.instruction.target(step.retirement.pc) == Some(step.retirement.pc);
    let jumps =
        silent().filter(|step| step.instruction.op.form().is_transfer() && !is_self_loop(step));
    let last_jumps = jumps.fold([None; 2], |[_, last], step| [last, Some(step)]);
    let describe_jump = |step: &Step| {
        describe(
            if step.taken { "the path jumps at" } else { "the path goes straight on at" },
            step,
        )
    };
    let mut lines = match wrote {
        Some(step) => vec![describe("the unexpected write is from", &step)],
        None => last_jumps.iter().flatten().map(describe_jump).collect(),
    };
    lines.extend(due.map(|due| describe("the next write was due from", &due)));
    lines
}
