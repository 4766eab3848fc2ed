//! The router on a board, through `rtl/board/board_router.v`.

use super::pins::{self, Inputs, Monitor, Outputs};
use super::{Case, Done, Router};
use crate::engine::Remote;
use crate::link::{Command, Link};
use crate::{Observer, Stop};

const WRITE: u8 = 1 << 0;
const PLAY: u8 = 1 << 1;

/// Cycle 1 is the reset's.
const FIRST_CYCLE: u32 = 1;
/// Up to this many bytes of fill cost less to send than to skip with a new command.
const SHORT_GAP: u16 = 10;

fn load_memory(case: &Case) -> Vec<Command> {
    let addresses: Vec<u16> = case.image.bytes.keys().copied().collect();
    let runs = addresses.chunk_by(|low, high| high - low <= SHORT_GAP).map(|run| {
        let bytes = (run[0]..=run[run.len() - 1]).map(|address| case.image.byte(address));
        Command::feed(WRITE, Vec::from_iter(bytes)).at(run[0].into())
    });
    [Command::hold(WRITE, 1 << 16).with_data(case.image.fill)].into_iter().chain(runs).collect()
}

impl Remote for Router {
    fn drive_remote(
        &self,
        case: &Case,
        link: &mut Link,
        observer: &mut dyn Observer<Done>,
    ) -> Result<(), Stop> {
        let line = pins::inputs(case).map(|Inputs { reset, start, w }| {
            (PLAY, (u8::from(reset) << 2) | (u8::from(start) << 1) | u8::from(w))
        });
        let commands = load_memory(case).into_iter().chain(Command::stream(FIRST_CYCLE, line));
        let mut playback = link.play(commands)?;

        // Cycles in which every output was 0 have no record.
        let mut monitor = Monitor::new(false);
        let mut next = playback.record::<9>()?;
        for (cycle, inputs) in (u64::from(FIRST_CYCLE)..).zip(pins::inputs(case)) {
            let record = next.take_if(|record| record[..4] == (cycle as u32).to_le_bytes());
            let [.., z0, z1, z2, z3, done] = record.unwrap_or_default();
            let outputs = Outputs { z: [z0, z1, z2, z3], done: done != 0, mem_we: false };
            if let Some(done) = monitor.sample(inputs, &outputs)? {
                observer.observe(cycle, done)?;
            }
            if record.is_some() {
                next = playback.record()?;
            }
        }
        Ok(())
    }
}
