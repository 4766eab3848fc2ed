//! Runs the golden model along a log. Wherever the course leaves a choice, the model takes each
//! way, and the log soon rules out all but one. All paths advance together, one write at a time.

use super::account::{Divergence, Fault};
use super::path::{OUTSIDE, Path, Trap, enables};
use super::record::Record;
use crate::isa::mips::golden::{Action, ExcCode, GENERATOR, Origin, SR, System, TIMERS};
use crate::isa::mips::log::{self, Entry, Event, is_store};
use crate::isa::mips::run::{MAX_STEPS, allowance};

/// A write may be logged so many cycles before that of an earlier instruction.
const OVERTAKING: u64 = 4;
/// So many more writes may follow once an interrupt is due.
const LATE_WRITES: u8 = 3;
/// The paths that may start between two writes.
const MOST_PATHS: usize = 2000;
const TOO_MANY: &str = "is too far from a write to tell where interrupts came";

/// What a run has exercised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tally {
    pub exceptions: u64,
    pub outside_interrupts: u64,
    pub timer_interrupts: u64,
    /// Those of all three whose victim was in a delay slot.
    pub in_slots: u64,
}

pub enum Outcome {
    Agrees(Tally),
    Diverges(Box<Divergence>),
    /// The program does something on which right CPUs differ, as the text says.
    Undefined(String),
}

/// Also gives the writes that agreed, in the order of the program.
pub fn follow(system: System, record: &Record) -> (Outcome, Vec<Entry>) {
    let mut follower = Follower {
        record,
        waiting: vec![Path::new(system)],
        advanced: Vec::new(),
        failed: Vec::new(),
        undefined: None,
    };
    let mut agreed = Vec::new();
    loop {
        if let Some(tally) = follower.next_write() {
            return (Outcome::Agrees(tally), agreed);
        }
        let Some(&(_, entry)) = follower.advanced.first() else { break };
        agreed.push(entry);
        follower.failed.clear();
        follower.waiting.extend(follower.advanced.drain(..).rev().map(|(path, _)| path));
    }
    let divergence = || Outcome::Diverges(Divergence::of(follower.failed, record).into());
    (follower.undefined.map_or_else(divergence, Outcome::Undefined), agreed)
}

struct Follower<'a> {
    record: &'a Record,
    /// The paths that have still to give the next write, and those that have given it.
    waiting: Vec<Path>,
    advanced: Vec<(Path, Entry)>,
    failed: Vec<(Path, Fault)>,
    /// Once a path has ended so, the design may have taken it, and cannot be blamed.
    undefined: Option<String>,
}

/// How the way to the next write has ended.
enum Progress {
    Wrote(Entry),
    Finished,
    Failed(Fault),
    Undefined(&'static str),
}

impl Follower<'_> {
    /// Takes each path to its next write. With a result, one has explained the whole log.
    fn next_write(&mut self) -> Option<Tally> {
        let mut count = 0;
        while let Some(mut path) = self.waiting.pop() {
            count += 1;
            let progress = match count + self.waiting.len() < MOST_PATHS {
                true => self.advance(&mut path),
                false => Progress::Undefined(TOO_MANY),
            };
            match progress {
                Progress::Finished => return Some(path.tally),
                Progress::Wrote(_) if self.advanced.iter().any(|(it, _)| it.is_like(&path)) => {}
                Progress::Wrote(entry) => self.advanced.push((path, entry)),
                Progress::Failed(fault) => self.failed.push((path, fault)),
                Progress::Undefined(what) => {
                    let pc = path.system.pc();
                    self.undefined.get_or_insert(format!("the instruction at {pc:08x} {what}"));
                }
            }
        }
        None
    }

    fn advance(&mut self, path: &mut Path) -> Progress {
        let record = self.record;
        let mut turns = 0;
        let mut latest = path.last;
        for _ in 0..MAX_STEPS {
            // Some CPUs drop the low bits of EPC.
            if let Some(epc) = path.system.cp0.epc.filter(|epc| epc % 4 != 0)
                && matches!(path.system.action(), Action::Return | Action::Read(_, Origin::Cp0(_)))
            {
                let mut other = path.clone();
                other.system.cp0.epc = Some(epc & !3);
                self.waiting.push(other);
            }
            let action = path.system.action();
            self.offer_interrupt(path, action);
            if self.waiting.len() >= MOST_PATHS {
                return Progress::Undefined(TOO_MANY);
            }
            let mut allowed = None;
            let mut input = 0;
            match action {
                Action::Undefined(what) => return Progress::Undefined(what),
                Action::Raise(..) if path.must_interrupt(record) => {
                    return Progress::Failed(Fault::Priority);
                }
                Action::Raise(code, why) => note_trap(path, record, code, why, None),
                Action::Return => path.returned_from = Some(path.system.pc()),
                Action::WriteDevice(address, value) => {
                    if let Err(fault) = self.write_device(path, address, value) {
                        return Progress::Failed(fault);
                    }
                }
                Action::Read(1.., origin) => {
                    let head = path.head(record, 0);
                    let values = path.allowed(record, origin, head.map_or(record.end, |it| it.0));
                    let is_free = values.nearest(0) == 0 && values.nearest(u32::MAX) == u32::MAX;
                    let seen = match head.map(|(_, event)| event) {
                        Some(Event::Garbled(_)) if is_free => {
                            return Progress::Undefined("reads an undefined value");
                        }
                        event => event.and_then(Event::entry),
                    };
                    let own = seen.filter(|seen| seen.pc == path.system.pc());
                    input = values.nearest(own.map_or(0, Entry::value));
                    allowed = Some(values);
                }
                _ => {}
            }
            let retirement = path.system.execute(action, input);
            path.timers.iter_mut().for_each(|timer| timer.step());
            for source in 0..3 {
                if path.is_enabled(source) != Some(true) {
                    path.enabled_since[source] = None;
                }
            }
            if let Some(entry) = log::entries(&retirement).next() {
                return self.compare(path, entry, || Fault::Differs { entry, action, allowed });
            }
            latest += allowance(if let Action::Plain(it) = action { Some(it.op) } else { None });
            // The second turn lets an interrupt hit each word of the loop.
            turns += usize::from(path.system.is_idle());
            if turns == 2 {
                break;
            }
        }
        self.finish(path, latest)
    }

    /// Starts the paths on which an interrupt hits the instruction at the PC, if one may.
    fn offer_interrupt(&mut self, path: &Path, action: Action) {
        let record = self.record;
        if path.system.cp0.exl {
            return;
        }
        let window = path.request_window(record);
        let requests = [0, 1, OUTSIDE].map(|source| path.may_request(record, source, window));
        if requests == [false; 3] {
            return;
        }
        let mut start = |sources: Vec<usize>, change: &dyn Fn(&mut System)| {
            let Some(&last) = sources.last() else { return };
            let mut other = path.clone();
            change(&mut other.system);
            note_trap(&mut other, record, ExcCode::Int, "", (sources.len() == 1).then_some(last));
            other.system.enter(ExcCode::Int);
            // Some CPUs acknowledge by themselves, on the way to the handler.
            other.acknowledged = window[1];
            other.tally.outside_interrupts += u64::from(last == OUTSIDE);
            other.tally.timer_interrupts += u64::from(last != OUTSIDE);
            self.waiting.push(other);
        };
        let requesting = || (0..3).filter(|&source| requests[source]);
        let enabled = || requesting().filter(|&it| path.is_enabled(it) != Some(false)).collect();
        start(enabled(), &|_| {});
        match action {
            // The course does not ask that a victim's work on HI and LO be undone.
            Action::Plain(victim) if victim.op.form().writes_hi_lo() => {
                start(enabled(), &|system| system.start_early(victim));
            }
            // The `mtc0` that enables an interrupt may be its victim. It runs again, to no harm.
            Action::WriteCp0(SR, sr) => {
                let is_new = |&it: &usize| enables(sr, it) && path.is_enabled(it) != Some(true);
                start(requesting().filter(is_new).collect(), &|system| system.write_cp0(SR, sr));
            }
            _ => {}
        }
    }

    fn write_device(&mut self, path: &mut Path, address: u32, value: u32) -> Result<(), Fault> {
        let window @ [first, last] = path.window(self.record);
        if address >= GENERATOR {
            path.acknowledged = last;
            let stays = last + 2 < self.record.end && self.record.is_always_high([first, last + 2]);
            return if stays { Err(Fault::Unacknowledged(path.system.pc())) } else { Ok(()) };
        }
        if path.swaps_timers.is_none() && value != 0 {
            self.waiting.push(Path { swaps_timers: Some(true), ..path.clone() });
            path.swaps_timers = Some(false);
        }
        path.timers[usize::from(address >= TIMERS[1])].write(address % 16, value, window);
        Ok(())
    }

    /// Holds the model's write against the next one of its kind in the log.
    fn compare(&self, path: &mut Path, entry: Entry, differs: impl Fn() -> Fault) -> Progress {
        let record = self.record;
        let stream = usize::from(is_store(&entry));
        let first = path.first_head(record).map_or(record.end, |&(cycle, _)| cycle);
        let cycle = match path.head(record, stream) {
            None if !record.is_whole && first + OVERTAKING >= record.end => {
                return Progress::Finished;
            }
            Some((cycle, _)) if first + OVERTAKING < *cycle => {
                return Progress::Failed(Fault::Surplus(Some(entry)));
            }
            Some((cycle, event)) if event.entry() == Some(entry) => *cycle,
            _ => return Progress::Failed(differs()),
        };
        match path.overdue(record, cycle) {
            Some(source) if path.late_writes == LATE_WRITES => {
                return Progress::Failed(Fault::Lost(source));
            }
            Some(_) => path.late_writes += 1,
            None => path.late_writes = 0,
        }
        if path.has_stray_acknowledgement(record, cycle) {
            return Progress::Failed(Fault::StrayAcknowledgement);
        }
        path.taken[stream] += 1;
        path.last = path.last.max(cycle);
        path.last_pc = entry.pc;
        path.returned_from = None;
        listen(path, cycle);
        Progress::Wrote(entry)
    }

    /// The program writes no more, and has got there by the cycle `latest`.
    fn finish(&self, path: &mut Path, latest: u64) -> Progress {
        listen(path, latest);
        let lost = path.overdue(self.record, self.record.end.saturating_sub(4 * OVERTAKING));
        match lost.filter(|_| self.record.is_whole) {
            _ if path.first_head(self.record).is_some() => Progress::Failed(Fault::Surplus(None)),
            Some(source) => Progress::Failed(Fault::Lost(source)),
            None => Progress::Finished,
        }
    }
}

/// Notes that what is enabled has been so since `cycle` at the latest.
fn listen(path: &mut Path, cycle: u64) {
    for source in 0..3 {
        if path.is_enabled(source) == Some(true) {
            path.enabled_since[source].get_or_insert(cycle);
        }
    }
}

fn note_trap(
    path: &mut Path,
    record: &Record,
    code: ExcCode,
    why: &'static str,
    source: Option<usize>,
) {
    let victim = path.system.pc();
    let in_slot = path.system.in_slot;
    let [since, _] = path.request_window(record);
    path.trap = Some(Trap { code, why, victim, in_slot, since, source });
    path.enabled_since = [None; 3];
    path.late_writes = 0;
    path.tally.exceptions += u64::from(code != ExcCode::Int);
    path.tally.in_slots += u64::from(in_slot);
}
