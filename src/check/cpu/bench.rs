//! The testbench for a student's CPU.
//!
//! Register writes and stores are two streams, since a pipeline makes them in different stages.
//! The bench takes from whichever the program uses next, so the first difference is the one
//! earliest in the program.

use super::case::Case;
use super::exceptions::{self, Follower};
use super::pins::Pins;
use super::{clues, explain};
use crate::engine::{
    Account, Clues, Difference, Explain, Job, Oracle, Remote, Saved, Testbench, bind,
};
use crate::formats::image::{self, Format};
use crate::harness::Lockstep;
use crate::hdl::PROGRAM_FILE;
use crate::isa::mips::asm::disassemble;
use crate::isa::mips::exceptions::Script;
use crate::isa::mips::generate;
use crate::isa::mips::golden::{End, Step};
use crate::isa::mips::hints::Failure;
use crate::isa::mips::log::{self, Entry, Event, Line, is_store};
use crate::isa::mips::run::{self, MAX_STEPS};
use crate::report::Hint;
use crate::{Observer, Rig, Stop};
use std::collections::VecDeque;
use std::sync::Arc;

/// Cycles that a CPU gets besides those for each instruction, and that it is watched for at the end.
pub const SLACK_CYCLES: u64 = 100;
const CLOSING_CYCLES: u64 = 24;
/// A design may print this much, and a further allowance for each cycle.
const OUTPUT_BYTES: u64 = 1 << 20;
const OUTPUT_BYTES_PER_CYCLE: u64 = 8 << 10;

pub struct Bench;

pub fn job(name: &str, case: Case) -> Job {
    Job::new(case.machine.name, name.into(), bind(&Arc::new(Bench), case))
}

impl Remote for Bench {}

impl Testbench for Bench {
    type Case = Case;
    type Event = Event;

    const WAITS_LONG: bool = true;

    fn expected(&self, case: &Case) -> impl Iterator<Item = Event> {
        case.run().writes().map(|(_, entry)| Event::Write(entry))
    }

    fn oracle(&self, case: &Case) -> impl Oracle<Event> {
        match &case.script {
            Some(script) => Model::Following(Follower::new(case, script.generation)),
            None => Model::Leading(Lockstep::new(self.expected(case))),
        }
    }

    fn drive(
        &self,
        case: &Case,
        rig: &Rig,
        observer: &mut impl Observer<Event>,
    ) -> Result<(), Stop> {
        if case.program.data.iter().any(|&word| word != 0) {
            return Err(Stop::Skip("the CPU has no way to load `.data`".into()));
        } else if let Some(script) = &case.script {
            return rig.run_unbound(Some((PROGRAM_FILE, &case.image())), |sim| {
                let mut pins = Pins::bind(sim, case)?;
                pins.reset()?;
                exceptions::drive(case, script, &mut pins, observer)
            });
        }
        let steps = case.run().length;
        if let Some(limit) = case.limit.filter(|&limit| steps as u64 > limit.max(1)) {
            return Err(Stop::Hang(format!(
                "the program takes {steps} cycles or more, and --max-cycles is {limit}"
            )));
        }
        rig.run_unbound(Some((PROGRAM_FILE, &case.image())), |sim| {
            let mut pins = Pins::bind(sim, case)?;
            pins.reset()?;
            if case.second_reset {
                (0..case.run().steps().map(allowance).sum::<u64>() + SLACK_CYCLES)
                    .try_for_each(|_| pins.cycle(Some(&mut drop)))?;
                pins.reset()?;
            }
            compare(case, &mut pins, observer)
        })?;
        match case.own && case.run().writes().next().is_none() {
            true => Err(Stop::Skip("the program writes nothing, so nothing was compared".into())),
            false => Ok(()),
        }
    }

    fn progress(&self, case: &Case, agreed: u64) -> u64 {
        if case.script.is_some() { agreed } else { case.run().step_after(agreed) as u64 }
    }

    fn excuse(&self, case: &Case, step: u64) -> Option<String> {
        case.concern(&case.program, step as usize + 1)
            .map(|warning| format!("right CPUs differ here: {warning}"))
    }
}

impl Explain for Bench {
    const TELLING_SIGNAL: Option<fn(&str, u32) -> Option<usize>> = Some(|name, width| {
        let name = name.to_lowercase();
        let derived = name.contains(|c: char| c.is_ascii_digit())
            || name.contains("next")
            || name.starts_with('n');
        ["pc", "inst"]
            .iter()
            .position(|word| name.contains(word))
            .filter(|_| width == 32 && !derived)
    });

    fn save(&self, case: &Case) -> Saved {
        let program = case.closed();
        let triggers = case.script.iter().flat_map(|script| &script.triggers);
        let comments: String = triggers.map(|trigger| format!("{trigger}\n")).collect();
        let image = |format| String::from_utf8_lossy(&image::write(&program.text, format)).into();
        let mut files = vec![
            ("program.asm", comments + &disassemble(program, &case.machine)),
            ("code.txt", image(Format::Hex)),
        ];
        files.extend(case.is_drawn.then(|| ("rom.txt", image(Format::Logisim))));
        Saved::Files(files)
    }

    fn shrink(&self, case: &Case, step: u64) -> impl Iterator<Item = Case> {
        let with_handler = case.script.iter().flat_map(|script| {
            let smaller =
                generate::shrink_with_handler(case.machine, case.program.clone(), script.clone());
            smaller.map(|(program, triggers)| {
                let mut smaller = case.with(program);
                smaller.script = Some(Script { triggers, generation: script.generation });
                smaller
            })
        });
        // A smaller program might reach what this one does only after the failure.
        let risky = case.concern(&case.program, MAX_STEPS).is_some();
        let plain = || generate::shrink(&case.machine, &case.program, Some(step as usize));
        let smaller = case.script.is_none().then(plain).into_iter().flatten();
        smaller
            .filter(move |program| !risky || case.concern(program, MAX_STEPS).is_none())
            .map(|program| case.with(program))
            .chain(with_handler)
    }

    /// A wrong value belongs to its instruction. A write out of place tells of a jump before it.
    fn symptom(&self, case: &Case, difference: &Difference<Event>) -> String {
        let [due, seen] = [difference.expected, difference.observed].map(|event| event?.entry());
        let in_place = due.zip(seen).is_some_and(|(due, seen)| due.pc == seen.pc);
        let step = case.run().due(difference.agreed).filter(|_| in_place);
        step.map_or("", |step| step.instruction.op.name()).into()
    }

    fn explain(&self, case: &Case, difference: &Difference<Event>) -> Vec<String> {
        explain::explain(case, difference)
    }

    fn hint(
        &self,
        case: &Case,
        difference: &Difference<Event>,
        passes: &dyn Fn(Case) -> bool,
    ) -> Option<Hint> {
        let failure = Failure {
            run: case.run(),
            agreed: difference.agreed,
            expected: difference.expected,
            observed: difference.observed,
            logs: case.logs,
            is_drawn: case.is_drawn,
            passes: &|machine, text| passes(case.probe(machine, text)),
        };
        failure.hint()
    }

    fn clues(&self, case: &Case, failure: Option<(&Difference<Event>, [u64; 2])>) -> Clues {
        clues::clues(case, failure)
    }
}

/// The golden model gives the log in advance, unless the case has a script.
enum Model<'a, I: Iterator> {
    Leading(Lockstep<I>),
    Following(Follower<'a>),
}

impl<I: Iterator<Item = Event>> Observer<Event> for Model<'_, I> {
    #[inline]
    fn observe(&mut self, cycle: u64, event: Event) -> Result<(), Stop> {
        match self {
            Self::Leading(lockstep) => lockstep.observe(cycle, event),
            Self::Following(follower) => follower.observe(cycle, event),
        }
    }
}

impl<I: Iterator<Item = Event>> Oracle<Event> for Model<'_, I> {
    fn conclude(&mut self, result: Result<(), Stop>, cycles: Option<u64>) -> Result<(), Stop> {
        match self {
            Self::Leading(lockstep) => lockstep.conclude(result, cycles),
            Self::Following(follower) => follower.conclude(result, cycles),
        }
    }

    fn difference(&self) -> Difference<'_, Event> {
        match self {
            Self::Leading(lockstep) => lockstep.difference(),
            Self::Following(follower) => follower.difference(),
        }
    }

    fn account(&self) -> Option<Account> {
        if let Self::Following(follower) = self { follower.account() } else { None }
    }
}

fn allowance(step: Step) -> u64 {
    run::allowance(Some(step.instruction.op))
}

/// The next write of `steps` if there is one, and the cycles that the way to it, or to the end, may take.
fn next_write(steps: &mut impl Iterator<Item = Step>) -> (Option<Entry>, u64) {
    let mut cycles = 0;
    let write = steps.find_map(|step| {
        cycles += allowance(step);
        log::entries(&step.retirement).next()
    });
    (write, cycles)
}

/// Runs the CPU until it has made the program's writes and no more, or one is overdue.
fn compare(case: &Case, pins: &mut Pins, observer: &mut impl Observer<Event>) -> Result<(), Stop> {
    let mut steps = case.run().steps();
    let mut log = Log::default();
    let (mut due, mut allowed) = next_write(&mut steps);
    let mut deadline = SLACK_CYCLES + allowed;
    let mut last_write = 0;
    loop {
        let cycle = pins.sim.cycle();
        let ended = log.follow(pins);
        while let Some(entry) = &due
            && let Some((cycle, event)) = log.streams[usize::from(is_store(entry))].pop_front()
        {
            observer.observe(cycle, event)?;
            (due, allowed) = next_write(&mut steps);
            deadline += allowed;
            last_write = cycle;
        }
        match due {
            Some(entry) => {
                ended?;
                if cycle >= deadline {
                    let stray =
                        log.stray.take().filter(|_| !log.used[usize::from(is_store(&entry))]);
                    return stray
                        .map_or(Ok(()), |line| observer.observe(cycle, Event::Stray(line)));
                }
            }
            None if case.run().end != Some(End::SelfLoop) => {
                return ended.or_else(|stop| excuse_finish(pins, stop));
            }
            None => {
                let mut surplus: Vec<_> =
                    log.streams.iter_mut().flat_map(|stream| stream.drain(..)).collect();
                surplus.sort_by_key(|&(cycle, _)| cycle);
                surplus
                    .into_iter()
                    .try_for_each(|(cycle, event)| observer.observe(cycle, event))?;
                if ended.is_err() || cycle >= last_write + allowed + CLOSING_CYCLES {
                    return ended.or_else(|stop| excuse_finish(pins, stop));
                }
            }
        }
    }
}

/// A design may end the simulation once its work is done, but may not hang or complain.
pub fn excuse_finish(pins: &mut Pins, stop: Stop) -> Result<(), Stop> {
    if pins.sim.engine().has_finished() { Ok(()) } else { Err(stop) }
}

/// What a CPU has logged and is not yet compared.
#[derive(Default)]
pub struct Log {
    /// Register writes, and stores, each with its cycle.
    pub streams: [VecDeque<(u64, Event)>; 2],
    /// Whether each stream has ever had a line.
    used: [bool; 2],
    /// The first line that looks like an attempt at a write, but is none.
    stray: Option<String>,
    /// Kept for its capacity.
    printed: Vec<u8>,
    bytes: u64,
}

impl Log {
    /// Runs a cycle, and takes in its lines.
    pub fn follow(&mut self, pins: &mut Pins) -> Result<(), Stop> {
        let cycle = pins.sim.cycle();
        let mut printed = std::mem::take(&mut self.printed);
        let ended = pins.cycle(Some(&mut |event| self.push(cycle, event)));
        if ended.is_err() {
            pins.sim.renumber(cycle);
        }
        pins.sim.engine().take_printed(&mut printed);
        self.bytes += printed.len() as u64;
        if !pins.logs_at_ports() {
            // A cycle's end also ends a line, for a design that logs with `$write`.
            let text = str::from_utf8(&printed)
                .map_or_else(|_| String::from_utf8_lossy(&printed), Into::into);
            text.lines().for_each(|line| self.read(cycle, line));
        }
        printed.clear();
        self.printed = printed;
        if self.bytes > OUTPUT_BYTES + OUTPUT_BYTES_PER_CYCLE * cycle {
            return Err(Stop::Fault("the design floods its log".into()));
        }
        ended
    }

    fn read(&mut self, cycle: u64, line: &str) {
        let shown =
            |line: &str| line.trim().chars().filter(|c| !c.is_control()).take(100).collect();
        match log::parse_line(line) {
            Line::Entry(entry) => self.push(cycle, Event::Write(entry)),
            Line::Malformed => {
                self.push(cycle, Event::Garbled(shown(&line[line.find('@').unwrap_or(0)..])))
            }
            Line::Ignored
                if self.stray.is_none() && line.contains(['@', '<']) && !line.contains("0 <=") =>
            {
                self.stray = Some(shown(line));
            }
            Line::Ignored => {}
        }
    }

    fn push(&mut self, cycle: u64, event: Event) {
        let store = event.is_store();
        self.used[usize::from(store)] = true;
        self.streams[usize::from(store)].push_back((cycle, event));
    }
}
