//! acc8 on a board, through `rtl/board/board_acc8.v`.

use super::events::{self, Event};
use super::{Acc8, Case};
use crate::engine::Remote;
use crate::link::{Command, Link};
use crate::testbench::golden::acc8::{Computer, MEMORY_BYTES, Registers};
use crate::{Observer, Stop};

const START: u8 = 1 << 0;
const STOP: u8 = 1 << 1;
const WRITE: u8 = 1 << 2;
const WATCH: u8 = 1 << 3;

/// Runs `cycles`, with a record before each. Then each byte of the memory has one.
fn commands(case: &Case, cycles: u64) -> Vec<Command> {
    let mut commands = vec![Command::feed(WRITE, case.ram)];
    let mut done = 0;
    for &stop in case.stops.range(..cycles).chain([&cycles]).filter(|&&stop| stop > 0) {
        let legs = [(START, 1), (WATCH, stop - done - 1), (WATCH | STOP, 1)];
        commands.extend(legs.map(|(pins, steps)| Command::hold(pins, steps)));
        done = stop;
    }
    commands.push(Command::hold(WATCH, MEMORY_BYTES as u64));
    commands
}

impl Remote for Acc8 {
    fn drive_remote(
        &self,
        case: &Case,
        link: &mut Link,
        observer: &mut dyn Observer<Event>,
    ) -> Result<(), Stop> {
        // The golden model says only how long to run. RTL that would end elsewhere differs before.
        let Computer { cycles, halted, .. } = Computer::run(case.ram, case.limit());
        if !halted && case.cycles.is_none() {
            return Err(Stop::Skip("the program does not end; a board needs its `cycles`".into()));
        }
        let mut playback = link.play(commands(case, cycles))?;
        let mut next = || {
            let [a, b, pc, mar, mbr, ir, t, stored] = playback.due("the computer's state")?;
            Ok::<_, Stop>((Registers { t, a, b, pc, mar, mbr, ir }, stored))
        };

        let mut ram = [0; MEMORY_BYTES];
        let mut registers;
        (registers, ram[0]) = next()?;
        for cycle in 1..=cycles {
            (registers, ram[0]) = next()?;
            observer.observe(cycle, Event::Cycle(registers))?;
        }
        for byte in &mut ram[1..] {
            (_, *byte) = next()?;
        }
        events::ending(registers, cycles, ram).try_for_each(|event| observer.observe(cycles, event))
    }
}
