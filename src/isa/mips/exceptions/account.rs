//! Says in plain words where a log has left every legal path, and guesses at the mistake.

use super::path::{Allowed, OUTSIDE, Path, Trap};
use super::record::Record;
use crate::isa::mips::asm::disassemble_word;
use crate::isa::mips::golden::{Action, CAUSE, EPC, ExcCode, Form, HANDLER, Origin, SR};
use crate::isa::mips::log::{Entry, Event, is_store};

const BUBBLE: &str = "an empty stage may have lost its PC. The bubble of a stall must carry the \
    PC and the BD of the stalled instruction, and one after `eret` those of the instruction at EPC";
const BD: &str = "BD may be wrong. It is 1 for the word after each branch or jump, taken or not, \
    and for a bubble that stands for that word. EPC is then the address of the branch";
const VICTIM: &str = "the victim, or an instruction after it, may still write. On the way to the \
    handler, none of them may change a register, the memory, a timer or CP0";
const REPEATED: &str = "EPC names an instruction that has already written. The victim may still \
    write, or a bubble may carry the PC of the instruction before it";
const AFTER_ERET: &str = "the word after `eret` may have been run. `eret` has no delay slot";
const OLD_EPC: &str = "`eret` may have used an old EPC. It must see an `mtc0` straight before it";
const HI_LO: &str = "an instruction after the victim may have changed HI or LO, or a multiply or \
    divide from before the victim may have been stopped";

/// Why a path cannot give the next write.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// It gives `entry`, by `action`.
    Differs {
        entry: Entry,
        action: Action,
        allowed: Option<Allowed>,
    },
    /// The log has another write, well before the one that it gives.
    Surplus(Option<Entry>),
    /// The interrupt of this source is overdue.
    Lost(usize),
    /// It raises an exception, though an interrupt is waiting.
    Priority,
    /// The store at this address has not ended the outside interrupt.
    Unacknowledged(u32),
    StrayAcknowledgement,
}

pub struct Divergence {
    pub cycle: u64,
    pub expected: Option<Event>,
    pub observed: Option<Event>,
    /// The path that came nearest to the log.
    path: Path,
    fault: Fault,
    /// What the other paths would have written at the same instruction.
    alternatives: Vec<u32>,
    /// The cycle in which the outside interrupt last rose, and that in which it fell.
    high: Option<(u64, u64)>,
    may_request: bool,
    /// The write that the path gives comes too, a little later.
    comes_later: bool,
}

/// The write that a path gives, and what the log has in its place.
fn sides<'a>(
    path: &Path,
    fault: Fault,
    record: &'a Record,
) -> (Option<Entry>, Option<&'a (u64, Event)>) {
    let first = path.first_head(record);
    match fault {
        Fault::Differs { entry, .. } => {
            (Some(entry), path.head(record, is_store(&entry).into()).or(first))
        }
        Fault::Surplus(entry) => (entry, first),
        Fault::Unacknowledged(_) | Fault::StrayAcknowledgement => (None, None),
        Fault::Lost(_) | Fault::Priority => (None, first),
    }
}

impl Divergence {
    /// `failed` are all the paths that gave the writes so far.
    pub(super) fn of(mut failed: Vec<(Path, Fault)>, record: &Record) -> Self {
        let nearness = |(path, fault): &(Path, Fault)| {
            let (due, seen) = sides(path, *fault, record);
            let pair = due.zip(seen.and_then(|(_, event)| event.entry()));
            let in_place = pair.filter(|(due, seen)| due.pc == seen.pc);
            let is_rule = !matches!(fault, Fault::Differs { .. } | Fault::Surplus(_));
            let is_next = |entry: Entry| {
                let head = path.head(record, is_store(&entry).into());
                head.is_some_and(|(_, event)| event.entry() == Some(entry))
            };
            let is_near = in_place.map(|(due, seen)| due.value().abs_diff(seen.value()) <= 4);
            let is_in_slot = path.trap.is_some_and(|trap| trap.in_slot);
            let names_slot =
                |(_, seen): (_, Entry)| path.trap.is_some_and(|trap| trap.victim == seen.value());
            let is_likely =
                if is_in_slot { 2 * u8::from(in_place.is_some_and(names_slot)) } else { 1 };
            (is_rule, due.is_some_and(is_next), is_near, is_likely)
        };
        let best = (0..failed.len()).rev().max_by_key(|&index| nearness(&failed[index]));
        let (path, fault) = failed.swap_remove(best.expect("each path ends in some way"));
        let (due, seen) = sides(&path, fault, record);
        let mut alternatives: Vec<_> = failed
            .iter()
            .filter_map(|(path, fault)| sides(path, *fault, record).0)
            .filter(|other| due.is_some_and(|due| due.pc == other.pc && due != *other))
            .map(Entry::value)
            .collect();
        alternatives.sort_unstable();
        alternatives.dedup();
        let cycle = seen.map_or(path.last, |&(cycle, _)| cycle);
        let window = path.request_window(record);
        Self {
            cycle,
            expected: due.map(Event::Write),
            observed: seen.map(|(_, event)| event.clone()),
            alternatives,
            high: record.last_high(window[1]).map(|high| (high.start, high.end)),
            may_request: (0..3).any(|source| path.may_request(record, source, window)),
            comes_later: due.is_some_and(|due| {
                let stream = usize::from(is_store(&due));
                let mut next = record.streams[stream].iter().skip(path.taken[stream]).take(4);
                next.any(|(_, event)| event.entry().is_some_and(|entry| entry.pc == due.pc))
            }),
            path,
            fault,
        }
    }

    fn seen(&self) -> Option<Entry> {
        self.observed.as_ref()?.entry()
    }

    /// The action that gave a wrong value, with the right value and the wrong one.
    fn wrong_value(&self) -> Option<(Action, u32, u32)> {
        let Fault::Differs { entry, action, .. } = self.fault else { return None };
        let seen = self.seen().filter(|seen| seen.pc == entry.pc)?;
        Some((action, entry.value(), seen.value()))
    }

    /// The trap whose handler is running.
    fn trap(&self) -> Option<Trap> {
        self.path.trap.filter(|_| self.path.system.cp0.exl || self.path.returned_from.is_some())
    }

    /// Whether the CPU has gone to the handler, and the model has not.
    fn is_uncalled(&self) -> bool {
        let is_in_handler = |entry: Entry| entry.pc >= HANDLER;
        self.seen().is_some_and(|seen| is_in_handler(seen) && !self.is_after_eret(seen))
            && !self.path.system.cp0.exl
            && self.wrong_value().is_none()
    }

    fn is_after_eret(&self, seen: Entry) -> bool {
        self.path.returned_from == Some(seen.pc.wrapping_sub(4))
    }

    /// The rule that was broken, if no one write is wrong.
    pub fn headline(&self) -> Option<String> {
        let what = match self.fault {
            Fault::Differs { .. } | Fault::Surplus(_) => return None,
            Fault::Lost(OUTSIDE) => "the outside interrupt is not taken",
            Fault::Lost(_) => "a timer's interrupt is not taken",
            Fault::Priority => "an exception is taken before a waiting interrupt",
            Fault::Unacknowledged(_) => "the outside interrupt is not acknowledged",
            Fault::StrayAcknowledgement => "the outside interrupt is acknowledged with no reason",
        };
        Some(format!("{what}, at cycle {}", self.cycle))
    }

    /// What sets it apart from the divergence of another bug.
    pub fn symptom(&self) -> String {
        let origin = self.wrong_value().map(|(action, ..)| match action {
            Action::Read(_, origin) => format!("{origin:?}"),
            Action::Plain(instruction) => instruction.op.name().into(),
            _ => String::new(),
        });
        format!("{:?} {origin:?} {:?}", std::mem::discriminant(&self.fault), self.hint())
    }

    /// What should have happened. `word_at` gives the program's word at an address.
    pub fn explain(&self, word_at: impl Fn(u32) -> Option<u32>) -> Vec<String> {
        let show = |pc: u32| match word_at(pc) {
            Some(word) => format!("{pc:08x} ({})", disassemble_word(word, pc)),
            None => format!("{pc:08x}"),
        };
        let mut lines = Vec::from_iter(self.high.map(|(rose, fell)| match fell <= self.cycle {
            true => format!("the input `interrupt` rose in cycle {rose}, and fell in cycle {fell}"),
            false => format!("the input `interrupt` rose in cycle {rose}"),
        }));
        if let Some(Trap { code, why, victim, in_slot, .. }) = self.trap() {
            let at = show(victim);
            let epc = victim.wrapping_sub(4 * u32::from(in_slot));
            let slot = if in_slot { "It is in a delay slot. " } else { "" };
            lines.push(match code {
                ExcCode::Int => {
                    format!("the log fits best if an interrupt hit the instruction at {at}")
                }
                _ => format!("the instruction at {at} {why}, so it must raise {code:?}"),
            });
            lines.push(format!(
                "{slot}It must have no effect, and the handler at {HANDLER:08x} must start with \
                EPC = {epc:08x}, BD = {}, ExcCode = {} and EXL = 1",
                u8::from(in_slot),
                code as u8
            ));
        }
        if let Some(pc) = self.path.returned_from.filter(|_| !self.path.system.cp0.exl) {
            lines.push(format!("the `eret` at {pc:08x} must clear EXL, and go straight to EPC"));
        }
        if self.is_uncalled() {
            lines.push(match self.may_request {
                true => "the CPU went to the handler, but SR does not enable this interrupt".into(),
                false => {
                    "the CPU went to the handler, but no exception or interrupt was due".into()
                }
            });
        }
        lines.push(self.rule(show));
        lines
    }

    fn rule(&self, show: impl Fn(u32) -> String) -> String {
        match self.fault {
            Fault::Differs { entry, allowed, .. } if self.wrong_value().is_some() => {
                let others = self.alternatives.iter().map(|other| format!(" or {other:08x}"));
                let right = match allowed {
                    Some(Allowed::Between([least, most])) if least < most => {
                        format!("a value from {least:08x} to {most:08x}")
                    }
                    _ => format!("{:08x}{}", entry.value(), others.take(4).collect::<String>()),
                };
                format!("the instruction at {} must give {right}", show(entry.pc))
            }
            Fault::Differs { entry, .. } | Fault::Surplus(Some(entry)) => {
                format!("the next write was due from {}", show(entry.pc))
            }
            Fault::Surplus(None) => "the program has no more writes".into(),
            Fault::Lost(source) => format!(
                "IE and bit {} of SR are 1, EXL is 0, and the request has come, so the CPU must go \
                to the handler at {HANDLER:08x}",
                10 + source
            ),
            Fault::Priority => format!(
                "the instruction at {} raises an exception, but the interrupt must be taken first",
                show(self.path.system.pc())
            ),
            Fault::Unacknowledged(pc) => format!(
                "the store at {} must show on the ports, with its address and a byte enabled",
                show(pc)
            ),
            Fault::StrayAcknowledgement => {
                "`m_int_addr` and `m_int_byteen` showed a store to 00007f20 that did not run".into()
            }
        }
    }

    /// The usual mistake that gives such a log. It is a guess.
    pub fn hint(&self) -> Option<&'static str> {
        let has_returned = self.path.returned_from.is_some();
        let seen = self.seen();
        if self.headline().is_some() {
            None
        } else if let Some((action, right, wrong)) = self.wrong_value() {
            match action {
                Action::Plain(it) if it.op.form() == Form::MoveFrom && has_returned => {
                    Some(AFTER_ERET)
                }
                _ => self.hint_from_handler(action, right, wrong),
            }
        } else if seen.is_some_and(|seen| self.is_after_eret(seen)) {
            Some(AFTER_ERET)
        } else if has_returned && !self.path.system.cp0.exl {
            (seen.is_none() || self.is_uncalled() && !self.may_request).then_some(OLD_EPC)
        } else {
            let is_behind = seen?.pc.wrapping_sub(self.trap()?.victim) <= 12;
            (is_behind && self.comes_later).then_some(VICTIM)
        }
    }

    /// The same, if the handler has read a wrong value by `action`.
    fn hint_from_handler(&self, action: Action, right: u32, wrong: u32) -> Option<&'static str> {
        let trap = self.trap()?;
        match action {
            Action::Read(_, Origin::Cp0(EPC)) if trap.in_slot && wrong == trap.victim => Some(BD),
            Action::Read(_, Origin::Cp0(EPC)) if trap.code != ExcCode::Int => None,
            Action::Read(_, Origin::Cp0(EPC)) if wrong == self.path.last_pc => Some(REPEATED),
            Action::Read(_, Origin::Cp0(EPC)) => (wrong != right.wrapping_add(4)).then_some(BUBBLE),
            Action::Read(_, Origin::Cp0(CAUSE)) => ((right ^ wrong) >> 31 == 1).then_some(BD),
            Action::Read(_, Origin::Cp0(SR)) => ((right ^ wrong) & 2 == 0).then_some(VICTIM),
            Action::Plain(it) if it.op.form() == Form::MoveFrom => Some(HI_LO),
            _ => None,
        }
    }
}
