//! What a vector says that its program does.

use super::Case;
use super::case::STEP_LIMIT;
use super::golden::Golden;
use crate::isa::mips::golden::{Machine, MemoryWrite, RegisterWrite};
use crate::isa::mips::log::{self, Entry, Write};

#[derive(Default)]
pub struct Expect {
    pub log: Option<Vec<Entry>>,
    /// Final values, inside the machine's registers and memory.
    pub registers: Vec<RegisterWrite>,
    pub memory: Vec<MemoryWrite>,
}

/// Says where the golden run of `case` first departs from its `expect`.
pub fn check(machine: &Machine, case: &Case) -> Result<(), String> {
    let Some(expect) = &case.expect else { return Ok(()) };
    let mut golden = Golden::new(machine, case);
    let mut steps = golden.steps().take(case.steps.unwrap_or(STEP_LIMIT) as usize);
    if let Some(log) = &expect.log {
        let written = steps.by_ref().flat_map(|step| log::entries(&step.retirement));
        compare_logs(machine, log, written)?;
    }
    steps.for_each(drop);
    if case.steps.is_none() && golden.cpu.end().is_none() {
        return Err(format!("`expect` needs `steps` in a run of over {STEP_LIMIT} instructions"));
    }
    for &RegisterWrite { number, value } in &expect.registers {
        let found = golden.cpu.registers()[usize::from(number)];
        if found != value {
            return Err(format!("${number} ends as {found:08x}, not {value:08x}"));
        }
    }
    for &MemoryWrite { address, word } in &expect.memory {
        let found = golden.cpu.memory()[address as usize / 4];
        if found != word {
            return Err(format!("the word at {address:#x} ends as {found:08x}, not {word:08x}"));
        }
    }
    Ok(())
}

/// Pipelines interleave register and memory writes each in their own way, so with a delay slot
/// the two kinds are separate streams.
fn compare_logs(
    machine: &Machine,
    log: &[Entry],
    written: impl Iterator<Item = Entry>,
) -> Result<(), String> {
    let stream_of =
        |entry: &Entry| usize::from(machine.delay_slot && matches!(entry.write, Write::Memory(_)));
    let mut streams =
        [0, 1].map(|stream| (1..).zip(log).filter(move |(_, entry)| stream_of(entry) == stream));
    for found in written {
        match streams[stream_of(&found)].next() {
            Some((_, wanted)) if *wanted == found => {}
            Some((number, wanted)) => {
                return Err(format!("write {number} is `{found}`, not `{wanted}`"));
            }
            None => return Err(format!("the log lacks `{found}`")),
        }
    }
    let unwritten = streams.into_iter().flatten().next();
    unwritten.map_or(Ok(()), |(number, wanted)| {
        Err(format!("the run ends before write {number}, `{wanted}`"))
    })
}
