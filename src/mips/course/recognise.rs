//! Chooses the syllabus that is nearest to what the probes show.
//!
//! All of that syllabus is then required, so a dead instruction still fails. What the CPU has beyond
//! it is tested too, but can only earn a warning.

use super::case::Case;
use super::probes::{Probes, Traits};
use super::syllabus::{FULL_DM, FULL_IM, MULTIPLIER, SMALL, SYLLABI, Syllabus};
use super::{options, pins};
use crate::mips::generate;
use crate::mips::golden::{InstructionSet, Machine, Op, Overflow};
use crate::runner::exam::{Choice, Recognised};
use crate::testbench::catalog;
use crate::{Result, Rng};

/// Random programs for the extra instructions together, and then for each if one of those fails.
const EXTRA_CASES: u64 = 6;
const SINGLE_EXTRA_CASES: u64 = 2;
/// Logisim CPUs, which have no stage after them to take for a broken one.
const P3: [Machine; 5] =
    [Machine::P3_BASIC, Machine::P3_SHIFT, Machine::P3_JUMP, Machine::P3_BYTE, Machine::P3_LOGIC];

pub fn choice(syllabus: &Syllabus) -> Choice {
    let Syllabus { name, about, machine, .. } = *syllabus;
    let row = catalog().find(machine.name).expect("each machine is bundled");
    let usual = options::usual(Machine::named(machine.name).expect("each machine is bundled"));
    Choice { name, about, row, options: options::between(&usual, &machine) }
}

/// `asked` is the machine that the check would use otherwise.
pub fn recognise(probes: &Probes, asked: Machine) -> Result<Recognised> {
    let ports = &probes.prober.top().ports;
    let (outside, interrupts) = (pins::has_memories_outside(ports), pins::has_interrupt(ports));
    let Some(traits) = probes.traits()? else {
        let name = if interrupts {
            "p7-2022"
        } else if outside {
            "p6-2022"
        } else {
            "p4-2022"
        };
        let syllabus = SYLLABI.iter().find(|syllabus| syllabus.name == name).expect("it is listed");
        let remarks = vec!["This is a guess, since not even an `ori` runs as it should.".into()];
        return Ok(Recognised { remarks, ..choice(syllabus).into() });
    };
    let Traits { machine: shown, half_working, .. } = traits;
    let present = shown.instructions.union(half_working);
    let is_exactly = |p3: &&Machine| {
        (p3.reset_pc, p3.instructions, false) == (shown.reset_pc, present, shown.delay_slot)
    };
    if let Some(p3) = P3.iter().find(is_exactly) {
        let row = catalog().find(p3.name).expect("each machine is bundled");
        let is_other = p3.name != asked.name && half_working.is_empty();
        return Ok(Recognised { explains_failure: is_other, ..Choice::from(row).into() });
    }

    let whole = Machine { instructions: present.with(&[Op::Beq]), ..shown };
    let overflow = match probes.overflow(whole)? {
        _ if interrupts => Overflow::Traps,
        overflow => overflow.unwrap_or(Overflow::Wraps),
    };
    let [im_words, dm_words] = probes.sizes(whole)?;
    let found = Machine { instructions: present, overflow, im_words, dm_words, ..shown };
    let syllabus = nearest(&found, outside);
    let (machine, mut warnings) = fitted(syllabus, &found);
    warnings.extend(doubt(syllabus, &traits));

    let working = Machine { instructions: shown.instructions, ..found };
    let explains_failure = satisfies(&working, &machine) && !satisfies(&working, &asked);
    Ok(Recognised {
        warnings,
        explains_failure,
        ..fitted_to(probes, syllabus, machine, [shown.instructions, half_working])
    })
}

/// Whether a CPU that has `shown` itself so has all that is `wanted`.
pub fn satisfies(shown: &Machine, wanted: &Machine) -> bool {
    wanted.instructions.minus(shown.instructions).is_empty()
        && (wanted.reset_pc, wanted.delay_slot) == (shown.reset_pc, shown.delay_slot)
        && (wanted.im_words <= shown.im_words && wanted.dm_words.min(FULL_DM) <= shown.dm_words)
        && [shown.overflow, Overflow::Traps].contains(&wanted.overflow)
}

/// `syllabus`, eased to `machine`, for a CPU with instructions that are `working` and that half work.
pub fn fitted_to(
    probes: &Probes,
    syllabus: &'static Syllabus,
    machine: Machine,
    [working, half_working]: [InstructionSet; 2],
) -> Recognised {
    let extras = working.minus(machine.instructions);
    let mut remarks = vec![describe(&machine)];
    remarks.extend(
        (!extras.is_empty()).then(|| format!("It also has these, which are tested too: {extras}.")),
    );
    let (bench, half) = (probes.bench.clone(), half_working.minus(machine.instructions));
    Recognised {
        choice: choice(syllabus),
        options: options::between(&syllabus.machine, &machine),
        own_options: options::between(
            &syllabus.machine,
            &Machine { instructions: machine.instructions.union(extras), ..machine },
        ),
        remarks,
        warnings: Vec::new(),
        explains_failure: false,
        after_pass: Box::new(move |prober| {
            let wrong =
                half.union(wrong_extras(&Probes { prober, bench: &bench }, machine, extras));
            let isa = Machine {
                instructions: machine.instructions.union(wrong).union(extras),
                ..machine
            };
            (!wrong.is_empty()).then(|| {
                let text = format!(
                    "these instructions only half work, but {} does not ask for them: {wrong}",
                    syllabus.name
                );
                (text, options::between(&syllabus.machine, &isa))
            })
        }),
    }
}

fn multiplies(machine: &Machine) -> bool {
    machine.instructions.minus(MULTIPLIER) != machine.instructions
}

/// A missing instruction weighs more than an extra one, since students add more than they lose.
fn nearest(found: &Machine, outside: bool) -> &'static Syllabus {
    let traps = found.overflow == Overflow::Traps;
    let (must, may) = (outside || traps, outside || traps || multiplies(found));
    let is_of_stage = |syllabus: &&Syllabus| {
        let is_late = syllabus.multiplies();
        syllabus.machine.delay_slot == found.delay_slot
            && if is_late {
                may && syllabus.outside != Some(!outside)
            } else {
                !(must && found.delay_slot)
            }
            && (syllabus.machine.overflow == Overflow::Traps) == (traps && is_late)
    };
    let distance = |syllabus: &&Syllabus| {
        let Machine { instructions, im_words, dm_words, .. } = syllabus.machine;
        2 * instructions.minus(found.instructions).iter().count()
            + found.instructions.minus(instructions).iter().count()
            + usize::from(im_words != found.im_words)
            + usize::from(dm_words != found.dm_words)
    };
    SYLLABI.iter().filter(is_of_stage).min_by_key(distance).expect("each stage has a syllabus")
}

/// The syllabus's machine, eased where the CPU follows another year's, with a warning for each.
fn fitted(syllabus: &Syllabus, found: &Machine) -> (Machine, Vec<String>) {
    let (mut machine, mut warnings) =
        (Machine { overflow: found.overflow, ..syllabus.machine }, Vec::new());
    for (memory, words, measured, full) in [
        ("instruction", &mut machine.im_words, found.im_words, FULL_IM),
        ("data", &mut machine.dm_words, found.dm_words, FULL_DM),
    ] {
        if measured == SMALL {
            *words = SMALL;
        } else if *words < measured && measured < full {
            // No year of this stage had that size, so the memory must be whole.
            *words = full;
        }
        warnings.extend((*words..full).contains(&measured).then(|| {
            format!(
                "the {memory} memory holds {measured} words, and today's course asks for {full}"
            )
        }));
    }
    (machine, warnings)
}

/// A warning for a CPU that passes as one stage, but looks like a broken one of the next.
fn doubt(syllabus: &Syllabus, traits: &Traits) -> Option<String> {
    let Traits { machine, half_working, is_deep } = traits;
    if *is_deep && !machine.delay_slot {
        return Some(
            "the CPU seems to be a pipeline, but has no delay slot; P5 and P6 need one".into(),
        );
    }
    let p6 = SYLLABI.iter().find(|syllabus| syllabus.multiplies())?;
    let lacks = p6.machine.instructions.minus(machine.instructions).minus(*half_working);
    let is_near = !lacks.is_empty() && (multiplies(machine) || lacks == MULTIPLIER);
    (machine.delay_slot && !syllabus.multiplies() && is_near).then(|| {
        format!("the CPU is checked as a P5. It has much of P6 too, but these do nothing: {lacks}")
    })
}

fn describe(machine: &Machine) -> String {
    let Machine { instructions, im_words, dm_words, .. } = machine;
    let count = instructions.iter().count();
    let listed = if count <= 10 { format!(" ({instructions})") } else { String::new() };
    let overflow = match machine.overflow {
        Overflow::Wraps => "",
        Overflow::WritesNothing => " An overflow must write nothing.",
        Overflow::Traps => " No program overflows.",
    };
    format!(
        "It needs {count} instructions{listed}, and memories for {im_words} instructions and {dm_words} data words.{overflow}"
    )
}

/// Those of `extras` with which a program fails. A search that runs out of time blames none.
fn wrong_extras(probes: &Probes, required: Machine, extras: InstructionSet) -> InstructionSet {
    let with = |more| Machine { instructions: required.instructions.union(more), ..required };
    let fails = |machine: Machine, program| {
        let case = Case::blank(machine, None, [true; 2]).with(program);
        probes.passes(machine, case) == Ok(false)
    };
    let fails_at_random = |machine: Machine, cases| {
        (1..=cases).any(|seed| fails(machine, generate::random(&machine, &mut Rng::new(seed))))
    };
    let (all, is_slow) = (with(extras), probes.prober.is_slow());
    let directed = || generate::directed(&all).into_iter().any(|(_, program)| fails(all, program));
    if extras.is_empty()
        || !fails_at_random(all, if is_slow { 1 } else { EXTRA_CASES }) && (is_slow || !directed())
    {
        return InstructionSet::default();
    }
    // A multiply shows only in what is read from HI and LO.
    let readers = extras.minus(extras.without(&[Op::Mfhi, Op::Mflo]));
    let wrong =
        extras.iter().filter(|&op| fails_at_random(with(readers.with(&[op])), SINGLE_EXTRA_CASES));
    Some(InstructionSet::of(&wrong.collect::<Vec<_>>()))
        .filter(|set| !set.is_empty())
        .unwrap_or(extras)
}
