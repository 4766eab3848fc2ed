//! How many cycles a pipeline takes, beside the bundled one.

use super::Bundled;
use super::case::Case;
use super::probes::Probes;
use crate::Rng;
use crate::formats::text::Source;
use crate::isa::mips::asm::assemble;
use crate::isa::mips::generate;
use crate::isa::mips::golden::{Machine, Op, Overflow, Program};
use crate::isa::mips::log::{Write, is_store};
use crate::report::{Stall, Timing};

/// The fixed programs are the random ones of these seeds, for memories of this many words.
const SEEDS: std::ops::RangeInclusive<u64> = 1..=4;
const WORDS: usize = 128;
/// The instructions of each that count, which a slow simulator has time for too.
const STEPS: u64 = 1000;
/// A write to this register stands before and after each pair.
const MARKER: u8 = 25;
const MOST_BETWEEN: usize = 2;

/// `$1` and word 0 hold an address, and so does LO. `ADD` is whichever sum the CPU has.
const FIRSTS: [&str; 8] = [
    "ADD $8, $1, $0",
    "ori $8, $1, 0",
    "lui $8, 0",
    "lw $8, 0($0)",
    "lw $0, 0($0)",
    "jal over; nop",
    "mflo $8",
    "mult $1, $1",
];
/// The last two do not read `$8`, though a field of each names it.
const SECONDS: [&str; 11] = [
    "ADD $9, $8, $0",
    "ADD $9, $0, $8",
    "ori $9, $8, 1",
    "lw $9, 0($8)",
    "sw $0, 0($8)",
    "sw $8, 4($0)",
    "beq $8, $0, next",
    "jr $8",
    "mtlo $8",
    "ori $8, $0, 1",
    "lui $8, 1",
];

/// A write to a register, with its step and the cycles in which the two CPUs make it.
struct Timed {
    register: u8,
    step: u64,
    cycles: [u64; 2],
}

/// `None` if the CPU does not get through the programs in time.
pub fn measure(probes: &Probes, machine: Machine, bundled: Bundled) -> Option<Timing> {
    // With no overflow, every CPU that has these instructions gets the same programs.
    let machine = Machine { overflow: Overflow::Traps, ..machine };
    let small = Machine { im_words: WORDS, dm_words: WORDS, ..machine };
    let reference = Machine::PIPE.name;
    let mut timing = Timing { reference, ..Timing::default() };
    for seed in SEEDS {
        let mut writes =
            run_on_both(probes, bundled, small, generate::random(&small, &mut Rng::new(seed)))?;
        writes.retain(|write| write.step < STEPS);
        let first = writes.first()?;
        let last = writes.last()?;
        let [cycles, reference_cycles] = elapsed(first, last);
        timing.instructions += last.step - first.step;
        timing.cycles += cycles;
        timing.reference_cycles += reference_cycles;
    }
    for first in FIRSTS.iter().filter_map(|first| spelled(first, &machine)) {
        timing.stalls.extend(stalls_after(probes, bundled, machine, &first).unwrap_or_default());
    }
    Some(timing).filter(|timing| timing.instructions > 0)
}

/// The text of an instruction, if the machine has it.
fn spelled(text: &str, machine: &Machine) -> Option<String> {
    let text =
        text.replace("ADD", if machine.instructions.contains(Op::Add) { "add" } else { "addu" });
    let op = Op::from_name(text.split(' ').next()?)?;
    machine.instructions.contains(op).then_some(text)
}

fn stalls_after(
    probes: &Probes,
    bundled: Bundled,
    machine: Machine,
    first: &str,
) -> Option<Vec<Stall>> {
    let is_call = first.starts_with("jal");
    let written = if is_call {
        "$31"
    } else if first.starts_with("lw $0") {
        "$0"
    } else {
        "$8"
    };
    let gives_address = first.contains("$8") && !first.starts_with("lui");
    let mut text = String::new();
    let mut pairs = Vec::new();
    for second in SECONDS.iter().filter_map(|second| spelled(second, &machine)) {
        let second = second.replace("$8", written);
        let jumps = second.starts_with("jr");
        // After a multiply, only an instruction that has no need to wait is of interest.
        if jumps && !gives_address
            || is_call && second.ends_with("($31)")
            || first.starts_with("mult") && second != SECONDS[2]
        {
            continue;
        }
        for between in 0..=MOST_BETWEEN {
            let label = format!("next{}", pairs.len());
            let nops = "nop\n".repeat(between);
            let first = match is_call {
                true => format!("jal over{0}\nnop\nover{0}: ", pairs.len()),
                false => format!("{first}\n"),
            };
            // Each line of the pair is one word, so the label's address can be counted.
            let set_up = ["sw $1, 0($0)", "mtlo $1"]
                .map(|line| spelled(line, &machine).unwrap_or("nop".into()));
            let address = machine.text_address(text.lines().count() + 10 + between);
            text += &format!(
                "ori $1, $0, {}\n{}\nnop\nnop\nnop\nori ${MARKER}, $0, 1\n{first}{nops}{}\nnop\n{label}: ori ${MARKER}, $0, 2\n",
                if jumps { address } else { 8 },
                set_up.join("\n"),
                second.replace("next", &label),
            );
            pairs.push((second.clone(), between));
        }
    }
    let program = assemble(&Source::new("pairs.asm", &text), &machine).ok()?.program;
    let mut markers = run_on_both(probes, bundled, machine, program)?;
    markers.retain(|write| write.register == MARKER);
    let stalls =
        pairs.into_iter().zip(markers.chunks_exact(2)).filter_map(|((second, between), marks)| {
            let [cycles, reference_cycles] = elapsed(&marks[0], &marks[1]);
            let extra_cycles = cycles.checked_sub(reference_cycles).filter(|&extra| extra > 0)?;
            Some(Stall { first: first.into(), second, between, extra_cycles })
        });
    Some(stalls.collect())
}

fn elapsed(from: &Timed, to: &Timed) -> [u64; 2] {
    [0, 1].map(|cpu| to.cycles[cpu].saturating_sub(from.cycles[cpu]))
}

/// Runs `program` on the user's CPU and on the bundled pipeline.
fn run_on_both(
    probes: &Probes,
    bundled: Bundled,
    machine: Machine,
    program: Program,
) -> Option<Vec<Timed>> {
    let case = Case::blank(machine, None, [true; 2]).with(program);
    let run = case.run().clone();
    let theirs = probes.run(machine, case).ok()??;
    let ours = probes.prober.run_bundled(&(bundled.pipeline)(run.program.clone()))?;
    let timed = run.writes().zip(theirs).filter(|((_, entry), _)| !is_store(entry));
    let timed = timed.map(|((step, entry), cycle)| {
        let Write::Register(write) = entry.write else { return None };
        Some(Timed { register: write.number, step: step as u64, cycles: [cycle, *ours.get(step)?] })
    });
    timed.collect()
}
