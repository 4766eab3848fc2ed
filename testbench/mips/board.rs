//! The MIPS designs on a board, through `rtl/board/board_mips.v`.

use super::case::STEP_LIMIT;
use super::event::Retired;
use super::golden::Golden;
use super::pins::EndWatch;
use super::{Case, Event, Mips};
use crate::engine::Remote;
use crate::isa::mips::golden::{MemoryWrite, RegisterWrite};
use crate::link::{Command, Link};
use crate::{Observer, Stop};

const RESET: u8 = 1 << 0;
const RUN: u8 = 1 << 1;
const WRITE_TEXT: u8 = 1 << 2;
const WRITE_DATA: u8 = 1 << 3;
const READ_REGISTER: u8 = 1 << 4;
const READ_DATA: u8 = 1 << 5;
const LOOK: u8 = 1 << 6;

/// Of an instruction. That of a register or of a word of memory has only `value` and `address`.
struct Record {
    value: u32,
    address: u32,
    retirement: Retired,
    low_cycle: u8,
}

impl From<[u8; 18]> for Record {
    fn from([words @ .., writes, low_cycle]: [u8; 18]) -> Self {
        const STORES: u8 = 1 << 5;
        let [value, address, pc, instruction] =
            std::array::from_fn(|index| u32::from_le_bytes(words.as_chunks().0[index]));
        let register = RegisterWrite { number: writes % STORES, value };
        let store = (writes & STORES != 0).then_some(MemoryWrite { address, word: value });
        Self {
            value,
            address,
            retirement: Retired::new(pc, instruction, register, store),
            low_cycle,
        }
    }
}

/// The instructions from one reset to the next, or to the end.
struct Leg {
    steps: u64,
    /// Whether the program must end there, rather than being cut short.
    ends: bool,
}

impl Mips {
    /// The golden model says how far to run, so that the board needs no rule for a program's end.
    /// One more instruction is then looked at, to see that the RTL would end there too.
    fn legs(&self, case: &Case) -> Result<Vec<Leg>, Stop> {
        if case.reset.is_some_and(|reset| !reset.over_edge) {
            return Err(Stop::Skip("a board cannot pulse reset between two clock edges".into()));
        }
        let mut cpu = Golden::new(&self.machine, case).cpu;
        let (first, second) = case.legs();
        let limits = [first].into_iter().chain(case.reset.map(|_| second));
        let leg = |limit: u64| {
            let steps = cpu.by_ref().take(limit.min(STEP_LIMIT + 1) as usize).count() as u64;
            cpu.reset();
            if steps > STEP_LIMIT {
                let reason = format!("the program runs for over {STEP_LIMIT} instructions");
                return Err(Stop::Skip(reason));
            }
            Ok(Leg { steps, ends: steps < limit })
        };
        limits.map(leg).collect()
    }

    fn commands(&self, case: &Case, legs: &[Leg]) -> Vec<Command> {
        let machine = &self.machine;
        let program = &case.program;
        let clear = |pins| Command::hold(pins, 4 * machine.im_words.max(machine.dm_words) as u64);
        let load = |pins, address, words: &[u32]| {
            let pins = if machine.shared_memory { WRITE_TEXT | WRITE_DATA } else { pins };
            Command::feed(pins, Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes())))
                .at(address)
        };
        let mut commands = vec![
            clear(WRITE_TEXT | WRITE_DATA),
            load(WRITE_TEXT, machine.reset_pc, &program.text),
            load(WRITE_DATA, program.data_base, &program.data),
        ];
        for (index, leg) in legs.iter().enumerate() {
            if index > 0 {
                commands.push(Command::hold(RESET, 1));
                // Block RAM has no reset.
                commands.extend((!machine.shared_memory).then(|| clear(WRITE_DATA)));
            }
            commands.push(Command::hold(RUN, leg.steps));
            commands.push(Command::hold(RUN | LOOK, leg.ends.into()));
        }
        commands.push(Command::hold(READ_REGISTER, 32));
        commands.push(Command::hold(READ_DATA, machine.dm_words as u64));
        commands
    }
}

impl Remote for Mips {
    fn drive_remote(
        &self,
        case: &Case,
        link: &mut Link,
        observer: &mut dyn Observer<Event>,
    ) -> Result<(), Stop> {
        let legs = self.legs(case)?;
        let mut playback = link.play(self.commands(case, &legs))?;
        let mut cycle = 0u64;
        for leg in legs {
            let mut watch = EndWatch::new(&self.machine, case);
            for _ in 0..leg.steps + u64::from(leg.ends) {
                let record = Record::from(playback.due("an instruction to retire")?);
                cycle += u64::from(record.low_cycle.wrapping_sub(cycle as u8));
                if watch.admits(record.retirement.pc()) {
                    observer.observe(cycle + 1, Event::Retired(record.retirement))?;
                }
            }
        }
        for number in 0..32 {
            let Record { value, .. } = playback.due("a register")?.into();
            observer.observe(cycle, Event::FinalRegister(RegisterWrite { number, value }))?;
        }
        while let Some(Record { address, value, .. }) = playback.record()?.map(Record::from) {
            observer.observe(cycle, Event::FinalWord(MemoryWrite { address, word: value }))?;
        }
        Ok(())
    }
}
