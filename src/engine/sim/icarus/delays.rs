//! Makes room for a design's delays, so that no output is read before they are over.
//!
//! They are taken from the compiled design, where units, parameters and instances are worked out.

use crate::{Error, Result};

/// The picoseconds from an edge of a module's or a CPU's clock to the next step.
const STEP: f64 = 50_000.0;
/// How many times as long each step takes for a design with long delays.
pub const SLOWDOWN: u64 = 1000;

const PRECISION: &str = ":vpi_time_precision ";

/// Whether the delays of `top` may outlast a step. Fails if they may outlast a slow one too.
pub fn need_slow_steps(compiled: &str, top: &str) -> Result<bool> {
    let total = total(compiled);
    if total >= STEP * SLOWDOWN as f64 {
        return Err(Error::new(format_args!(
            "the delays of `{top}` add up to {} us, and cosim can wait only {} us for its outputs",
            (total / 1e6).round(),
            STEP * SLOWDOWN as f64 / 1e6
        ))
        .help("remove the delays, or start each file with `timescale 1ns / 1ps"));
    }
    Ok(total >= STEP)
}

/// The compiled design with picoseconds called femtoseconds. Its slow steps then have the usual
/// times in its waves.
pub fn relabelled(compiled: &str) -> String {
    let is_usual = compiled.contains(&format!("{PRECISION}- 12;"));
    let relabel = |line: &str| {
        if line.starts_with(PRECISION) && is_usual {
            format!("{PRECISION}- 15;\n")
        } else if let Some(powers) = line.trim().strip_prefix(".timescale ").filter(|_| is_usual) {
            let powers: Vec<_> = numbers(powers).map(|power| (power - 3.0).to_string()).collect();
            format!(" .timescale {};\n", powers.join(" "))
        } else {
            line.into()
        }
    };
    compiled.split_inclusive('\n').map(relabel).collect()
}

fn numbers(text: &str) -> impl Iterator<Item = f64> {
    text.split([' ', ',', ';', '(', ')']).filter_map(|word| word.parse().ok())
}

/// In picoseconds, as if one change went through every gate and block in turn. A block that waits
/// for no event, such as a time-out, is no part of that.
fn total(compiled: &str) -> f64 {
    let power = compiled.lines().find_map(|line| line.strip_prefix(PRECISION));
    let power = power.and_then(|text| numbers(&text.replace(' ', "")).next());
    let tick = 10f64.powf(12.0 + power.unwrap_or(-12.0));
    // A delay that the design works out as it runs is taken to be long.
    let unknown = STEP / tick;
    let mut total = 0.0;
    let mut block = Block::default();
    let mut registers = [0.0; 16];
    let mut pushed = None;
    for line in compiled.lines() {
        let (operation, operands) = line.trim().split_once(' ').unwrap_or_default();
        let number = |index: usize| numbers(operands).nth(index).unwrap_or_default();
        let last = || numbers(operands).last().unwrap_or_default();
        let register = |number: f64| number as usize % 16;
        let wide = |low: usize| number(low) + number(low + 1) * 2f64.powi(32);
        match operation {
            "%wait" => block.counts = true,
            "%delay" => block.waiting += wide(0),
            "%delayx" => block.waiting += registers[register(last())],
            "%ix/load" => registers[register(number(0))] = wide(1),
            "%ix/vec4" | "%ix/vec4/s" => registers[register(number(0))] = pushed.unwrap_or(unknown),
            _ if operation.starts_with("%assign/") && !operation.ends_with("/e") => {
                let in_register = operation.ends_with("/d") || operation.contains("/ar");
                let delay = if in_register { registers[register(last())] } else { last() };
                block.longest = block.longest.max(delay);
            }
            _ if operation.starts_with("TD_") => block.counts = true,
            ".thread" | ".scope" => total += std::mem::take(&mut block).total(),
            _ if operands.starts_with(".delay ") && operands.contains('(') => {
                total += numbers(operands).skip(1).fold(0.0, f64::max);
            }
            _ if operands.starts_with(".delay ") => total += unknown,
            _ => {}
        }
        pushed = (operation == "%pushi/vec4").then(|| number(0));
    }
    (total + block.total()) * tick
}

/// The delays of one `always` block or task.
#[derive(Default)]
struct Block {
    counts: bool,
    /// It waits for these one after the other.
    waiting: f64,
    /// Of its `<=`, which run side by side.
    longest: f64,
}

impl Block {
    fn total(&self) -> f64 {
        if self.counts { self.waiting + self.longest } else { 0.0 }
    }
}
