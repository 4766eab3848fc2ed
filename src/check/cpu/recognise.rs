//! Chooses the preset that is nearest to what the probes show.
//!
//! All of that preset is then required, so a dead instruction still fails. What the CPU has beyond
//! it is tested too, but can only earn a warning.

use super::presets::{FULL_DM, FULL_IM, MULTIPLIER, PRESETS, SMALL, Year, suits_exceptions, usual};
use super::probes::{Features, Probes};
use super::{Bundled, extras, pins};
use crate::check::specified::Recognised;
use crate::hdl::Top;
use crate::isa::mips::golden::{InstructionSet, Machine, Op, Overflow};
use crate::{Error, Result};

/// Logisim CPUs, which have no stage after them to take for a broken one.
const P3: [Machine; 5] =
    [Machine::P3_BASIC, Machine::P3_SHIFT, Machine::P3_JUMP, Machine::P3_BYTE, Machine::P3_LOGIC];

/// `asked` is the machine that the check would use otherwise.
pub fn recognise(probes: &Probes, asked: Machine, bundled: Bundled) -> Result<Recognised> {
    let ports = &probes.prober.top().ports;
    let outside = pins::has_memories_outside(ports);
    let interrupts = pins::has_interrupt(ports);
    let Some(features) = probes.features()? else {
        let name = if interrupts {
            "p7-2022"
        } else if outside {
            "p6-2022"
        } else {
            "p4-2022"
        };
        let preset = PRESETS.iter().find(|preset| preset.name == name).expect("it is listed");
        let remarks = vec!["This is a guess, since not even an `ori` runs as it should.".into()];
        return Ok(Recognised { remarks, ..preset.preset(bundled).into() });
    };
    let Features { machine: shown, half_working, .. } = features;
    let present = shown.instructions.union(half_working);
    let is_exactly = |p3: &&Machine| {
        (p3.reset_pc, p3.instructions, false) == (shown.reset_pc, present, shown.delay_slot)
    };
    if let Some(p3) = P3.iter().find(is_exactly) {
        let preset = super::Course::preset(p3, bundled);
        let lacks = InstructionSet::of(&[Op::Jal, Op::Jr]).minus(present);
        let warning = format!(
            "the CPU is checked as a P3. A P4 also needs these, which do nothing here: {lacks}"
        );
        return Ok(Recognised {
            remarks: vec![describe(&usual(*p3))],
            warnings: (!lacks.is_empty()).then_some(warning).into_iter().collect(),
            explains_failure: p3.name != asked.name && half_working.is_empty(),
            ..preset.into()
        });
    }

    let whole = Machine { instructions: present.with(&[Op::Beq]), ..shown };
    let overflow = match probes.overflow(whole)? {
        Some(Overflow::Wraps | Overflow::WritesNothing)
            if interrupts && !probes.traps_unknown_word(whole)? =>
        {
            return Err(neither_stage(probes.prober.top()));
        }
        _ if interrupts => Overflow::Traps,
        overflow => overflow.unwrap_or(Overflow::Wraps),
    };
    let [im_words, dm_words] = probes.sizes(whole)?;
    let found = Machine { instructions: present, overflow, im_words, dm_words, ..shown };
    let likest = nearest(&found, outside);
    let other = other_year(probes, likest, &found, half_working)?;
    let preset = other.as_ref().map_or(likest, |&(preset, _)| preset);
    let (machine, mut warnings) = adapt(preset, &found);
    warnings.extend(next_stage_warning(preset, &features));
    warnings.extend(other.map(|(_, reason)| {
        let likest = likest.name;
        format!("the CPU is checked as {}. {reason}. If your course asks for them, name the design {likest}", preset.name)
    }));

    let working = Machine { instructions: shown.instructions, ..found };
    let explains_failure = satisfies(&working, &machine) && !satisfies(&working, &asked);
    Ok(Recognised {
        warnings,
        explains_failure,
        ..with_extras(bundled, preset, machine, [shown.instructions, half_working])
    })
}

/// It may be a right P6 with a spare input, or a P7 whose exceptions do not work at all.
fn neither_stage(top: &Top) -> Error {
    Error::new(format_args!(
        "{}: `{}` has the input `interrupt` of a P7, but neither an overflow nor an unknown instruction sends it to 0x4180",
        top.place, top.name
    ))
    .help("name the design that it should be, such as p6-2022 or p7-2022, after `cosim check`")
}

/// Whether a CPU that has `shown` itself so has all that is `wanted`.
pub fn satisfies(shown: &Machine, wanted: &Machine) -> bool {
    wanted.instructions.minus(shown.instructions).is_empty()
        && (wanted.reset_pc, wanted.delay_slot) == (shown.reset_pc, shown.delay_slot)
        && (wanted.im_words <= shown.im_words && wanted.dm_words.min(FULL_DM) <= shown.dm_words)
        && [shown.overflow, Overflow::Traps].contains(&wanted.overflow)
}

/// `preset`, changed to `machine`, for a CPU with instructions that are `working` and that half work.
pub fn with_extras(
    bundled: Bundled,
    preset: &'static Year,
    machine: Machine,
    [working, half_working]: [InstructionSet; 2],
) -> Recognised {
    let extras = working.minus(machine.instructions);
    let mut remarks = vec![describe(&machine)];
    remarks.extend(
        (!extras.is_empty()).then(|| format!("It also has these, which are tested too: {extras}.")),
    );
    let half = half_working.minus(machine.instructions);
    let with = |more| Machine { instructions: machine.instructions.union(more), ..machine };
    let with_all = with(extras.union(half));
    Recognised {
        options: preset.options_for(&machine),
        own_options: preset.options_for(&with(extras)),
        remarks,
        after_pass: Box::new(move |prober| {
            let warning = extras::warning(&Probes { prober }, preset.name, machine, extras, half)?;
            Some((warning, preset.options_for(&with_all)))
        }),
        ..preset.preset(bundled).into()
    }
}

fn multiplies(machine: &Machine) -> bool {
    machine.instructions.minus(MULTIPLIER) != machine.instructions
}

/// A missing instruction weighs more than an extra one, since students add more than they lose.
fn nearest(found: &Machine, outside: bool) -> &'static Year {
    let traps = found.overflow == Overflow::Traps;
    let must = outside || traps;
    let may = outside || traps || multiplies(found);
    let is_of_stage = |preset: &&Year| {
        let is_late = preset.multiplies();
        preset.machine.delay_slot == found.delay_slot
            && if is_late {
                may && preset.outside != Some(!outside)
            } else {
                !(must && found.delay_slot)
            }
            && (preset.machine.overflow == Overflow::Traps) == (traps && is_late)
    };
    let distance = |preset: &&Year| {
        let Machine { instructions, im_words, dm_words, .. } = preset.machine;
        2 * instructions.minus(found.instructions).iter().count()
            + found.instructions.minus(instructions).iter().count()
            + usize::from(im_words != found.im_words)
            + usize::from(dm_words != found.dm_words)
    };
    PRESETS.iter().filter(is_of_stage).min_by_key(distance).expect("each stage has a preset")
}

/// Another year of the stage of `likest`, with the reason, if the CPU has all that this year asks for
/// and falls short of `likest` in the rest. Nothing shows which course is its own, so it is not blamed.
fn other_year(
    probes: &Probes,
    likest: &Year,
    found: &Machine,
    half_working: InstructionSet,
) -> Result<Option<(&'static Year, String)>> {
    let outside = pins::has_memories_outside(&probes.prober.top().ports);
    let lacks = |preset: &Year| preset.machine.instructions.minus(found.instructions);
    let fits = |preset: &&Year| {
        preset.stage() == likest.stage()
            && preset.outside != Some(!outside)
            && lacks(preset).is_empty()
    };
    let Some(other) = PRESETS.iter().find(fits) else { return Ok(None) };
    let beyond = likest.machine.instructions.minus(other.machine.instructions);
    let asks_less = other.machine.instructions.minus(likest.machine.instructions).is_empty();
    let name = likest.name;
    let reason = if !lacks(likest).is_empty() {
        format!(
            "Its extra instructions are most of those of {name}, but these are missing: {}",
            lacks(likest)
        )
    } else if asks_less
        && (beyond.minus(half_working) != beyond
            || extras::fail(probes, adapt(other, found).0, beyond)?)
    {
        format!("It also has the further instructions of {name}, but a test with them fails")
    } else {
        return Ok(None);
    };
    Ok(Some((other, reason)))
}

/// The preset's machine, changed where the CPU follows another year's, with a warning for each.
fn adapt(preset: &Year, found: &Machine) -> (Machine, Vec<String>) {
    let mut machine = Machine { overflow: found.overflow, ..preset.machine };
    let mut warnings = Vec::new();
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
fn next_stage_warning(preset: &Year, features: &Features) -> Option<String> {
    let Features { machine, half_working, is_deep } = features;
    if *is_deep && !machine.delay_slot {
        return Some(
            "the CPU seems to be a pipeline, but has no delay slot; P5 and P6 need one".into(),
        );
    }
    let p6 = PRESETS.iter().find(|preset| preset.multiplies())?;
    let lacks = p6.machine.instructions.minus(machine.instructions).minus(*half_working);
    let is_near = !lacks.is_empty() && (multiplies(machine) || lacks == MULTIPLIER);
    (machine.delay_slot && !preset.multiplies() && is_near).then(|| {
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
        Overflow::Traps if machine.delay_slot && suits_exceptions(machine) => {
            " It also needs CP0, exceptions, the two timers and interrupts."
        }
        Overflow::Traps => " No program overflows.",
    };
    format!(
        "It needs {count} instructions{listed}, and memories for {im_words} instructions and {dm_words} data words.{overflow}"
    )
}
