//! What differs for a P7: the outside interrupt is raised, and the model follows the log.

use super::bench::{Log, SLACK_CYCLES, excuse_finish, job};
use super::case::Case;
use super::pins::Pins;
use crate::check::specified::Plan;
use crate::engine::{Account, Difference, Job, Length, Oracle};
use crate::formats::vector::VectorFile;
use crate::isa::mips::exceptions::{Divergence, Forecast, Outcome, Record, Script, Tally};
use crate::isa::mips::exceptions::{Trigger, follow};
use crate::isa::mips::files::is_assembly;
use crate::isa::mips::generate::{Exceptions, Test};
use crate::isa::mips::golden::{GENERATOR, Generation, HANDLER_INDEX, System, TIMERS};
use crate::isa::mips::log::{Entry, Event, Write};
use crate::isa::mips::run::{MAX_STEPS, close};
use crate::report::Note;
use crate::request::Request;
use crate::{Error, Mismatch, Observer, Result, Rng, Stop};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

/// How long the interrupt lasts where nothing acknowledges it.
const PULSE_CYCLES: u64 = 6;
/// Writes from before an interrupt may be logged so long after it has fallen.
const DRAINING_CYCLES: u64 = 3;
/// What a run is given for each interrupt, besides its delay.
const HANDLER_CYCLES: u64 = 400;
/// The cycles of each random program, and those of the first that Icarus runs too.
const RANDOM_CYCLES: u64 = 12_000;
const SAMPLE_CYCLES: u64 = 1000;
/// There is one for so many ordinary random programs.
const RANDOM_SHARE: usize = 5;
/// The writes that a report shows before the wrong one.
const CONTEXT: usize = 4;

/// What each case has exercised, by its number. A case may run more than once.
#[derive(Clone, Default)]
pub struct Tallies(Arc<Mutex<BTreeMap<usize, Tally>>>);

impl Tallies {
    fn note(&self, number: usize, tally: Tally) {
        let mut tallies = self.0.lock().expect("nothing panics with the lock");
        tallies.entry(number).and_modify(|old| *old = tally.max(*old)).or_insert(tally);
    }

    pub fn summary(&self) -> Option<String> {
        let tallies = self.0.lock().expect("nothing panics with the lock");
        let sum = |count: fn(&Tally) -> u64| tallies.values().map(count).sum::<u64>();
        (!tallies.is_empty()).then(|| {
            format!(
                "exceptions: {}, outside interrupts: {}, timer interrupts: {}; of all these, in a delay slot: {}",
                sum(|it| it.exceptions),
                sum(|it| it.outside_interrupts),
                sum(|it| it.timer_interrupts),
                sum(|it| it.in_slots)
            )
        })
    }
}

/// `plan`, with the programs of P7. They follow its `varied` case, so an ordinary bug shows first in
/// an ordinary program.
pub fn extend(plan: Plan, blank: Case, generation: Generation, request: &Request) -> Plan {
    let tests = Exceptions { machine: blank.machine, generation };
    let directed = tests.directed();
    let random = request.command.cases().map_or(6, |cases| cases.div_ceil(RANDOM_SHARE));
    let count = directed.len() + random;
    let seed = request.seed();
    let sample = request.budget().cycles(SAMPLE_CYCLES).max(1);
    let tallies = Tallies::default();
    let noted = tallies.clone();
    let case = move |index, (program, triggers): Test| {
        let mut case = blank.with(program);
        case.script = Some(Script { generation, triggers });
        case.tally = Some((index, noted.clone()));
        case
    };
    let own = move |index: usize| match directed.get(index) {
        Some((name, make)) => job(name, case(index, make())),
        None => {
            let number = index - directed.len() + 1;
            let mut rng = Rng::new(seed.rotate_left(32) ^ !(number as u64));
            let mut case = case(index, tests.random(number.is_multiple_of(2), &mut rng));
            case.limit = Some(case.limit.unwrap_or(u64::MAX).min(RANDOM_CYCLES));
            let job = job(&format!("seed-{seed}-interrupts-{number}"), case);
            if number == 1 { Job { sample, ..job } } else { Job { length: Length::Long, ..job } }
        }
    };
    let first = plan.varied.map_or(0, |varied| varied + 1);
    let ordinary = plan.job.clone();
    let nth_job = move |index: usize| match index.checked_sub(first) {
        None => ordinary(index),
        // It is never right to pass over one.
        Some(nth) if nth < count => {
            let job = own(nth);
            Job { insisted: job.length == Length::Short, ..job }
        }
        Some(_) => ordinary(index - count),
    };
    Plan {
        count: plan.count.saturating_add(count),
        job: Arc::new(nth_job),
        exercised: Box::new(move || tallies.summary()),
        ..plan
    }
}

/// Gives a user's program its script, if it has interrupts, raises an exception or uses CP0.
pub fn adopt(case: &mut Case, generation: Generation, file: &VectorFile) -> Result<()> {
    let path = file.path();
    let triggers = if is_assembly(path) { Trigger::all_in(&file.text()?)? } else { Vec::new() };
    if generation == Generation::TimersOnly && !triggers.is_empty() {
        return Err(Error::file(
            "run",
            path,
            "it has interrupts, and the CPU has no input for them",
        ));
    }
    let Case { machine, program, .. } = case;
    let forecast = Forecast::new(machine, program, generation, MAX_STEPS);
    let has_handler = program.text.len() > HANDLER_INDEX;
    if triggers.is_empty() && !forecast.is_privileged && !(forecast.raises && has_handler) {
        return Ok(());
    }
    if !forecast.ends {
        // Or else it runs on into the handler.
        let before = &program.text[..program.text.len().min(HANDLER_INDEX)];
        let mut main =
            before[..before.iter().rposition(|&it| it != 0).map_or(0, |it| it + 1)].to_vec();
        if close(machine, &mut main) && main.len() <= HANDLER_INDEX {
            program.text.resize(program.text.len().max(main.len()), 0);
            program.text[..main.len()].copy_from_slice(&main);
        }
    }
    case.script = Some(Script { generation, triggers });
    Ok(())
}

/// The state of the outside interrupt.
#[derive(Clone, Copy, PartialEq)]
enum Line {
    Low,
    RisesIn(u64),
    HighSince(u64),
}

/// Runs the CPU until it has been silent for longer than the program can be, or its cycles are up.
pub fn drive(
    case: &Case,
    Script { generation, triggers }: &Script,
    pins: &mut Pins,
    observer: &mut impl Observer<Event>,
) -> Result<(), Stop> {
    let steps = case.limit.map_or(MAX_STEPS, |limit| limit as usize);
    let forecast = Forecast::new(&case.machine, &case.program, *generation, steps);
    let patience = SLACK_CYCLES + forecast.silence + forecast.timer;
    let interrupts: u64 = triggers.iter().map(|it| HANDLER_CYCLES + u64::from(it.delay)).sum();
    let usual = forecast.cycles.min(MAX_STEPS as u64) + interrupts + 4 * patience;
    let mut triggers = triggers.iter().peekable();
    let mut log = Log::default();
    let mut line = Line::Low;
    let mut last_event = 0;
    let mut ready = 0;
    for cycle in 1..=case.limit.map_or(usual, |limit| limit.min(usual)) {
        let is_over = |since| match generation {
            Generation::Pulse => cycle == since + PULSE_CYCLES,
            _ => pins.is_acknowledged(),
        };
        let next = match line {
            Line::RisesIn(start) if cycle >= start => Line::HighSince(cycle),
            Line::HighSince(since) if is_over(since) => Line::Low,
            line => line,
        };
        if next != std::mem::replace(&mut line, next) {
            pins.set_interrupt(line != Line::Low)?;
            observer.observe(cycle, Event::Interrupt(line != Line::Low))?;
            last_event = cycle;
            ready = cycle + DRAINING_CYCLES;
        }
        let is_ready = line == Line::Low && cycle >= ready;
        let ended = log.follow(pins);
        for (_, event) in log.streams.iter_mut().flat_map(|stream| stream.drain(..)) {
            let entry = event.entry();
            if entry.is_some_and(is_to_device) {
                continue;
            }
            let pc = entry.map(|entry| entry.pc);
            if let Some(trigger) =
                triggers.next_if(|it| is_ready && line == Line::Low && Some(it.pc) == pc)
            {
                line = Line::RisesIn(cycle + u64::from(trigger.delay));
            }
            observer.observe(cycle, event)?;
            last_event = cycle;
        }
        let is_silent = cycle >= last_event + patience && !matches!(line, Line::RisesIn(_));
        if is_silent || ended.is_err() {
            ended.or_else(|stop| excuse_finish(pins, stop))?;
            return observer.observe(cycle, Event::Silence);
        }
    }
    Ok(())
}

/// Some timers log their stores, which the course ignores.
fn is_to_device(entry: Entry) -> bool {
    matches!(entry.write, Write::Memory(it) if (TIMERS[0]..=GENERATOR).contains(&it.address))
}

/// Records a run, and judges it at its end.
pub struct Follower<'a> {
    case: &'a Case,
    generation: Generation,
    record: Record,
    agreed: u64,
    divergence: Option<Box<Divergence>>,
}

impl<'a> Follower<'a> {
    pub fn new(case: &'a Case, generation: Generation) -> Self {
        Self { case, generation, record: Record::default(), agreed: 0, divergence: None }
    }
}

impl Observer<Event> for Follower<'_> {
    fn observe(&mut self, cycle: u64, event: Event) -> Result<(), Stop> {
        self.record.push(cycle, event);
        Ok(())
    }
}

impl Oracle<Event> for Follower<'_> {
    fn conclude(&mut self, result: Result<(), Stop>, _: Option<u64>) -> Result<(), Stop> {
        if matches!(result, Err(Stop::Error(_))) {
            return result;
        }
        let system = System::new(&self.case.machine, &self.case.program, self.generation);
        let (outcome, agreed) = follow(system, &self.record);
        self.agreed = agreed.len() as u64;
        let divergence = match outcome {
            Outcome::Agrees(_) if agreed.is_empty() && result.is_ok() => {
                return Err(Stop::Skip(
                    "the program writes nothing, so nothing was compared".into(),
                ));
            }
            Outcome::Agrees(tally) => {
                self.case.tally.iter().for_each(|(number, tallies)| tallies.note(*number, tally));
                return result;
            }
            Outcome::Undefined(what) => {
                return Err(Stop::Skip(format!("right CPUs differ here: {what}")));
            }
            Outcome::Diverges(divergence) => self.divergence.insert(divergence),
        };
        let before = &agreed[agreed.len().saturating_sub(CONTEXT)..];
        Err(Stop::Mismatch(Box::new(Mismatch {
            index: self.agreed,
            cycle: divergence.cycle,
            before: before.iter().map(Entry::to_string).collect(),
            expected: divergence.expected.iter().map(Event::to_string).collect(),
            observed: divergence.observed.iter().map(Event::to_string).collect(),
            headline: divergence.headline(),
        })))
    }

    fn difference(&self) -> Difference<'_, Event> {
        let divergence = self.divergence.as_deref();
        Difference {
            agreed: self.agreed,
            expected: divergence.and_then(|it| it.expected.as_ref()),
            observed: divergence.and_then(|it| it.observed.as_ref()),
        }
    }

    fn account(&self) -> Option<Account> {
        let Some(divergence) = &self.divergence else { return Some(Account::default()) };
        let Case { machine, program, .. } = self.case;
        let word_at = |pc: u32| {
            program.text.get(machine.text_index(pc)).copied().filter(|_| pc.is_multiple_of(4))
        };
        let remarks = divergence.explain(word_at).into_iter().map(Note::Remark);
        let hint = divergence.hint().map(|text| Note::Hint(text.to_owned().into()));
        Some(Account { symptom: divergence.symptom(), notes: remarks.chain(hint).collect() })
    }
}
