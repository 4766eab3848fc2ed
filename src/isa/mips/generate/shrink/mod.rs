//! Smaller programs that may still show a fault.
//!
//! Two kinds of edit do the work. Replaying some executed steps on the operands that they had
//! isolates a fault in data, however long the run. Deleting words, with every target corrected,
//! isolates one that depends on the path or on the distance between instructions.

mod handler;
mod listing;
mod replay;

pub use handler::shrink_with_handler;

use super::code::{Code, SMALL};
use crate::isa::mips::golden::{Audit, End, Instruction, Machine, Op, Program};
use listing::Listing;
use replay::Trace;
use std::collections::HashSet;
use std::ops::Range;

/// A run is looked at this far, and further only to reach the fault, up to the second number.
const USUAL_STEPS: usize = 1 << 16;
const MAX_STEPS: usize = 1 << 20;
/// A program this short, less its self-loop, is spared the edits that take many tries.
const SHORT: usize = 6;
/// Those edits are only for programs up to this long.
const NEARLY_SHORT: usize = 40;

/// Programs that are smaller than `program`, the most promising first. Keep the first that still
/// fails, and ask again; that comes to an end. Each candidate ends, and raises no new concern.
///
/// `failing_step` is how many instructions retired before the fault showed, if that is known.
pub fn shrink(
    machine: &Machine,
    program: &Program,
    failing_step: Option<usize>,
) -> impl Iterator<Item = Program> + use<> {
    let steps = failing_step.map_or(MAX_STEPS, |step| (step + 2).clamp(USUAL_STEPS, MAX_STEPS));
    let trace = Trace::new(machine, program, steps);
    let shrinker = Shrinker {
        machine: *machine,
        listing: Listing::new(machine, program, &trace),
        audit: Audit::new(machine, program, MAX_STEPS),
        program: program.clone(),
        trace,
    };
    let mut seen = HashSet::new();
    let edits = shrinker.edits(failing_step);
    edits.filter_map(move |edit| {
        shrinker.apply(edit).filter(|new| shrinker.admits(new) && seen.insert(new.clone()))
    })
}

#[derive(Clone, Debug)]
enum Edit {
    /// Replays these steps.
    Replay(Range<usize>),
    /// Replays all but these steps, and loads afresh the values that the rest need.
    ReplayWithout(Range<usize>),
    /// Deletes the words that so many steps do not reach.
    KeepReached(usize),
    Delete(Range<usize>),
    DeleteTwo(usize, usize),
    /// Turns these words into `nop`s, for a fault that needs the rest to stay where they are.
    Blank(Range<usize>),
    /// Replaces a word by a load of the value that it first gave.
    Fold(usize),
    /// Makes a branch or jump lead to the end, which frees the words that it led through.
    CutShort(usize),
    /// Halves an immediate, which may be the count of a loop.
    Halve(usize),
    /// A branch to one instruction at this word, for an instruction memory that ends before it.
    BranchTo(usize, Instruction),
    DropData,
}

struct Shrinker {
    machine: Machine,
    program: Program,
    listing: Listing,
    trace: Trace,
    audit: Audit,
}

/// `length`, halved again and again, down to 1.
fn halvings(length: usize) -> impl Iterator<Item = usize> + Clone {
    std::iter::successors(Some(length.max(1)), |&size| (size > 1).then(|| size.div_ceil(2)))
}

/// Ranges of `size` that cover `0..length`, from its end. Short ones start at every position.
fn chunks(length: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    let stride = if size <= 4 && length <= NEARLY_SHORT { 1 } else { size };
    (1..=length).rev().step_by(stride).map(move |end| end.saturating_sub(size)..end)
}

impl Shrinker {
    fn edits(&self, failing_step: Option<usize>) -> impl Iterator<Item = Edit> + use<> {
        let steps = self.trace.len();
        let words = self.listing.len();
        let mut first = Vec::new();
        if let Some(end) = failing_step.map(|step| steps.min(step + 1)) {
            let sizes = [1, 2, 3, 4, 6, 8, 16, 64, 256, 1024];
            first.extend(sizes.map(|size| Edit::Replay(end.saturating_sub(size)..end)));
            first.push(Edit::KeepReached(end + 1));
        }
        first.extend([steps / 256, steps / 16, steps].map(Edit::KeepReached));
        first.push(Edit::DropData);
        let due = failing_step.and_then(|step| self.trace.steps().nth(step));
        let due_index = due.map(|step| self.machine.text_index(step.retirement.pc));
        let ends = (6..=words.max(1).ilog2()).map(|bits| 1 << bits);
        for index in ends.chain(due_index.filter(|&index| index > NEARLY_SHORT)) {
            // A fault is told from another by the operation that goes wrong, so that comes first.
            let ops = due.map(|step| step.instruction.op).into_iter().chain([Op::Ori]);
            first.extend(ops.map(|op| Edit::BranchTo(index, Instruction::new(op, 1, 0, 0, 0))));
        }

        // Coarse to fine. Windows overlap, so that none parts two steps that fail together.
        let coarse_to_fine = halvings(words).enumerate().flat_map(move |(level, size)| {
            let window = steps.div_ceil(1 << level.min(63));
            let windows =
                chunks(steps, window.max(1)).filter(move |_| failing_step.is_none() && level <= 7);
            let windows = windows
                .map(move |range| Edit::Replay(range.start.saturating_sub(window / 4)..range.end));
            let blanks = chunks(words, size).filter(move |_| words > NEARLY_SHORT);
            chunks(words, size).map(Edit::Delete).chain(windows).chain(blanks.map(Edit::Blank))
        });

        let mut last = Vec::new();
        if steps > 2 * words {
            last.extend((0..words).map(Edit::Halve));
        }
        if steps <= 4 * NEARLY_SHORT {
            last.extend(
                halvings(steps).flat_map(|size| chunks(steps, size)).map(Edit::ReplayWithout),
            );
        } else if failing_step.is_none() {
            // A long run in a short loop, which no deletion has opened: try all of it, in parts.
            let size = (self.machine.im_words / 4).max(1);
            last.extend(chunks(steps, size).map(Edit::Replay));
        }
        if (SHORT + 1..=NEARLY_SHORT).contains(&words) {
            last.extend((0..words).map(Edit::CutShort));
            last.extend((0..words).map(Edit::Fold));
            last.extend(
                (0..words).flat_map(|a| (a + 2..words).map(move |b| Edit::DeleteTwo(a, b))),
            );
        }
        if (self.machine.delay_slot || words > SHORT) && words <= NEARLY_SHORT {
            // A word that only fills a slot or keeps a distance reads better as a `nop`.
            let sizes = halvings(words).filter(|&size| size == 1 || size > SHORT);
            last.extend(sizes.flat_map(|size| chunks(words, size)).map(Edit::Blank));
        }
        // Less than a branch to a far word would only show the end of the memory in another way.
        let instructions = self.program.text.iter().filter(|&&word| word != 0).count();
        let is_far_word = words > 2 * NEARLY_SHORT && instructions <= 4;
        let edits = first.into_iter().chain(coarse_to_fine).chain(last);
        edits.filter(move |edit| !is_far_word || matches!(edit, Edit::BranchTo(..)))
    }

    fn apply(&self, edit: Edit) -> Option<Program> {
        let Self { listing, trace, .. } = self;
        let halts = self.audit.end == Some(End::SelfLoop);
        let replay = |kept: Vec<usize>| {
            trace.replay(kept).map(|code| if halts { code.halt() } else { code.finish() })
        };
        let steps_of = |index| {
            trace.steps().filter(move |step| self.machine.text_index(step.retirement.pc) == index)
        };
        let edited = match edit {
            Edit::Replay(range) => replay(range.collect()),
            Edit::ReplayWithout(range) => replay(
                (0..trace.len())
                    .filter(|&at| !range.contains(&at) && !trace.is_constant(at))
                    .collect(),
            ),
            Edit::KeepReached(steps) => {
                let reached = trace.reached(steps, listing.len());
                listing.keep(|index| reached[index])
            }
            Edit::Delete(range) => listing.keep(|index| !range.contains(&index)),
            Edit::DeleteTwo(a, b) => listing.keep(|index| index != a && index != b),
            Edit::CutShort(index) => listing.cut_short(index),
            Edit::Blank(range) => Some(self.with_words(range, 0)),
            Edit::Fold(index) => {
                let write = steps_of(index)
                    .next()?
                    .retirement
                    .register
                    .filter(|write| write.value <= SMALL)?;
                let mut code = Code::new(&self.machine);
                code.small(write.number, write.value)?;
                Some(self.with_words(index..index + 1, code.finish().text[0]))
            }
            Edit::Halve(index) => {
                let old = steps_of(index).next()?.instruction;
                let halved = Instruction { immediate: (old.immediate as i32 / 2) as u32, ..old };
                old.op.form().computes().then(|| self.with_words(index..index + 1, halved.encode()))
            }
            Edit::BranchTo(index, instruction) => {
                let mut code = Code::with_all_text(&self.machine);
                // A memory that wraps round gives this word in place of the far one.
                code.small(1, 1)?;
                let branch = code.goto()?;
                code.nops(index - code.here())?;
                code.land(branch)?;
                code.word(instruction.encode())?;
                Some(code.halt())
            }
            Edit::DropData => return Some(Program::from_text(self.program.text.clone())),
        };
        Some(Program { text: edited?.text, ..self.program.clone() })
    }

    fn with_words(&self, range: Range<usize>, word: u32) -> Program {
        let mut text = self.program.text.clone();
        text[range].fill(word);
        Program::from_text(text)
    }

    /// Whether `candidate` is smaller, ends no worse, and is as safe on every right CPU.
    fn admits(&self, candidate: &Program) -> bool {
        let limit = size(&self.program, &self.audit);
        let audit = Audit::new(&self.machine, candidate, limit[0]);
        let ends = match audit.end {
            Some(End::SelfLoop) => true,
            Some(End::FellOff) => {
                // A branch in the last word is still taken, once its slot has been fetched.
                let is_whole = |&word: &u32| {
                    let last = self.machine.decode(word).unwrap_or(Instruction::NOP);
                    !(self.machine.delay_slot && last.op.form().is_transfer())
                };
                self.audit.end != Some(End::SelfLoop) && candidate.text.last().is_some_and(is_whole)
            }
            Some(End::JumpedOut) => self.audit.end == audit.end,
            None => false,
        };
        ends && size(candidate, &audit) < limit
            && audit.warnings.iter().all(|warning| self.audit.found(warning.concern))
            && self.machine.check_fit(candidate).is_ok()
    }
}

/// What shrinking lowers: the steps and words; or else the instructions and what they read.
fn size(program: &Program, audit: &Audit) -> [usize; 2] {
    let weight = |&word| match Instruction::decode(word) {
        Some(Instruction::NOP) => 0,
        other => 1 + other.map_or(0, |known| known.sources().filter(|&source| source != 0).count()),
    };
    [audit.steps + program.text.len() + program.data.len(), program.text.iter().map(weight).sum()]
}
