//! MARS's system calls, for `cosim exec`.
//!
//! To the RTL a `syscall` is a `nop`. The golden CPU has the same registers and memory for as long
//! as the two agree, so the calls are served from it.

use super::{Case, explain};
use crate::Error;
use crate::isa::mips::golden::{Cpu, Machine, SYSCALL};

const V0: usize = 2;
const A0: usize = 4;
const EXITS: [u32; 2] = [10, 17];
/// About a second of the golden model.
const MAX_STEPS: u64 = 100_000_000;

fn has_calls(case: &Case) -> bool {
    case.program.text.contains(&SYSCALL)
}

/// What the call that `cpu` has just made prints, if it is one that prints.
fn text(cpu: &Cpu) -> Option<impl FnOnce() -> Vec<u8>> {
    let call = cpu.registers()[V0];
    let value = cpu.registers()[A0];
    [1, 4, 11, 34, 35, 36].contains(&call).then_some(move || match call {
        1 => (value as i32).to_string().into(),
        4 => {
            let words = cpu.memory().iter().skip(value as usize / 4);
            let bytes = words.flat_map(|word| word.to_le_bytes()).skip(value as usize % 4);
            bytes.take_while(|&byte| byte != 0).collect()
        }
        11 => vec![value as u8],
        34 => format!("{value:#010x}").into(),
        35 => format!("{value:032b}").into(),
        _ => value.to_string().into(),
    })
}

/// The first call that ends the run: the steps up to and with it, its address, and its number.
pub fn last(machine: &Machine, case: &Case) -> Option<(u64, u32, u32)> {
    let mut cpu = has_calls(case).then(|| Cpu::new(machine, &case.program))?;
    for steps in 1..=MAX_STEPS {
        let retired = cpu.next()?;
        if retired.instruction == SYSCALL && text(&cpu).is_none() {
            return Some((steps, retired.pc, cpu.registers()[V0]));
        }
    }
    None
}

/// What each step prints.
pub fn printed(machine: &Machine, case: &Case) -> impl Iterator<Item = Vec<u8>> + use<> {
    let mut cpu = has_calls(case).then(|| Cpu::new(machine, &case.program));
    let steps = std::iter::from_fn(move || {
        let cpu = cpu.as_mut()?;
        let is_call = cpu.next()?.instruction == SYSCALL;
        Some(text(cpu).filter(|_| is_call).map(|text| text()).unwrap_or_default())
    });
    steps.take(case.steps.map_or(usize::MAX, |steps| steps as usize))
}

pub fn refusal(machine: &Machine, case: &Case) -> Option<Error> {
    let (_, pc, call) = last(machine, case).filter(|(.., call)| !EXITS.contains(call))?;
    let name = match call {
        2 => " (print a float)",
        3 => " (print a double)",
        5 => " (read an integer)",
        6 => " (read a float)",
        7 => " (read a double)",
        8 => " (read a string)",
        9 => " (allocate memory)",
        12 => " (read a character)",
        13..=16 => " (use a file)",
        30 => " (read the time)",
        40..=44 => " (random numbers)",
        _ => "",
    };
    let place = explain::locate(machine, case, pc);
    Some(
        Error::new(format_args!("the run stops at system call {call}{name}, which cosim does not serve\n  {place}"))
            .help("the number in $v0 must be an exit call (10, 17) or a print call (1, 4, 11, 34, 35, 36)"),
    )
}
