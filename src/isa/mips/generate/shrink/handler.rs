//! Smaller programs with a handler, which stays where it is, and with fewer interrupts.

use super::listing::Listing;
use super::{NEARLY_SHORT, chunks, halvings};
use crate::harness::shrink::without_chunks;
use crate::isa::mips::exceptions::{Forecast, Script, Trigger};
use crate::isa::mips::generate::Test;
use crate::isa::mips::golden::{HANDLER_INDEX, Machine, Program, is_cp0};
use std::ops::Range;

/// Each candidate has fewer triggers, words or instructions, and ends if `program` does.
pub fn shrink_with_handler(
    machine: Machine,
    program: Program,
    Script { generation, triggers }: Script,
) -> impl Iterator<Item = Test> {
    let forecast = Forecast::new(&machine, &program, generation, usize::MAX);
    let listing = Listing::with_handler(&machine, &program);
    let length = program.text.len();
    let main = program.text[..length.min(HANDLER_INDEX)].iter().rposition(|&word| word != 0);
    // The self-loops that close the two parts stay, and so does the first value of SR.
    let first = usize::from(!triggers.is_empty() && is_cp0(program.text[0]));
    let end = length.saturating_sub(2).max(HANDLER_INDEX);
    let parts = [first..main.unwrap_or(0).max(first), HANDLER_INDEX..end];
    let words = parts[0].len() + parts[1].len();
    let ranges = move |size| {
        parts.clone().into_iter().flat_map(move |part| {
            chunks(part.len(), size).map(move |it| part.start + it.start..part.start + it.end)
        })
    };

    // In a sweep, one trigger alone does the same in the first turn as in its own.
    let singles = triggers.iter().filter(|_| triggers.len() > 1).take(100).map(|&it| vec![it]);
    let fewer = singles.chain(without_chunks(&triggers).take(100)).collect::<Vec<_>>();
    let whole = program.clone();
    let fewer = fewer.into_iter().map(move |triggers| (whole.clone(), triggers));

    let kept = triggers.clone();
    let deletions = halvings(words).flat_map(ranges.clone()).flat_map(move |range| {
        let smaller = listing.keep(|index| !range.contains(&index));
        smaller.map_or_else(Vec::new, |smaller| retimed(&machine, smaller, &kept, range))
    });
    let blanks = ranges(1).filter(move |_| words <= 2 * NEARLY_SHORT).filter_map(move |range| {
        let mut text = program.text.clone();
        let was = std::mem::take(&mut text[range.start]);
        (was != 0).then(|| (Program::from_text(text), triggers.clone()))
    });
    fewer.chain(deletions).chain(blanks).filter(move |(program, triggers)| {
        let new = Forecast::new(&machine, program, generation, forecast.steps + 100);
        let is_of_kind = new.raises || new.is_privileged || !triggers.is_empty();
        (new.ends || !forecast.ends) && is_of_kind
    })
}

/// `program`, from which the words at `deleted` have gone, with its triggers moved. If those words
/// may have run between a trigger and its interrupt, the interrupt is also tried earlier.
fn retimed(
    machine: &Machine,
    program: Program,
    triggers: &[Trigger],
    deleted: Range<usize>,
) -> Vec<Test> {
    let moved = |trigger: &Trigger| {
        let index = machine.text_index(trigger.pc);
        let is_behind =
            index >= deleted.end && (index < HANDLER_INDEX) == (deleted.start < HANDLER_INDEX);
        let pc = trigger.pc - if is_behind { 4 * deleted.len() as u32 } else { 0 };
        (!deleted.contains(&index)).then_some(Trigger { pc, ..*trigger })
    };
    let moved: Vec<_> = triggers.iter().filter_map(moved).collect();
    let mut tests = vec![(program.clone(), moved.clone())];
    if let [Trigger { pc, delay }] = moved[..]
        && machine.text_index(pc) < deleted.start
        && let Some(delay @ 1..) = delay.checked_sub(deleted.len() as u16)
    {
        tests.push((program, vec![Trigger { pc, delay }]));
    }
    tests
}
