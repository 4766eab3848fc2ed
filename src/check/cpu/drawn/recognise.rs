//! Which year's P3 a drawn CPU is, and what it has besides.

use super::enclose::WORD_ADDRESS_BITS;
use crate::Result;
use crate::check::cpu::Bundled;
use crate::check::cpu::presets::{FULL_DM, FULL_IM, SMALL, Year};
use crate::check::cpu::probes::{Features, Probes};
use crate::check::cpu::recognise::with_extras;
use crate::check::specified::Recognised;
use crate::hdl::logisim::Schematic;
use crate::isa::mips::golden::Op::*;
use crate::isa::mips::golden::{Machine, Overflow};

const NEW: Machine =
    Machine { instructions: Machine::P3_SHIFT.instructions.without(&[Sll]), ..Machine::P3_BASIC };
/// The words in each memory of the older course.
const TINY: usize = 32;

/// The latest year comes first, and wins a tie.
pub const PRESETS: [Year; 3] = [
    Year {
        name: "p3-2023",
        about: "the Logisim MIPS CPU of P3, from 2023",
        machine: Machine { instructions: NEW.instructions, dm_words: FULL_DM, ..Machine::P3_SHIFT },
        outside: None,
    },
    Year {
        name: "p3-2022",
        about: "the Logisim MIPS CPU of P3, in 2022",
        machine: NEW,
        outside: None,
    },
    Year {
        name: "p3-2021",
        about: "the Logisim MIPS CPU of P3, up to 2021",
        machine: Machine::P3_BASIC,
        outside: None,
    },
];

pub fn recognise(
    probes: &Probes,
    schematic: &Schematic,
    asked: Machine,
    bundled: Bundled,
) -> Result<Recognised> {
    let ports = probes.prober.ports();
    let address_bits =
        ports.iter().find(|port| port.name == "MemAddr").map_or(32, |port| port.width);
    let shows_pc = ports.iter().any(|port| port.name == "pc");
    let Some(Features { machine: mut shown, mut half_working, .. }) = probes.features()? else {
        let remarks = vec!["This is a guess, since not even an `ori` runs as it should.".into()];
        return Ok(Recognised {
            remarks,
            ..PRESETS[usize::from(!shows_pc)].preset(bundled).into()
        });
    };
    // With no PC on show, only the address that a call leaves tells where the program starts.
    if !shows_pc && !shown.instructions.contains(Jal) {
        let from_zero = Machine { instructions: Machine::FULL.instructions, ..Machine::P3_JUMP };
        Features { machine: shown, half_working, .. } = probes.features_from(from_zero, 1)?;
    }
    let present = shown.instructions.union(half_working);
    let score =
        |op| usize::from(present.contains(op)) + usize::from(shown.instructions.contains(op));
    let is_old = score(Addu) + score(Subu) > score(Add) + score(Sub);
    let instructions = if is_old { Machine::P3_BASIC } else { NEW }.instructions;
    let preset = PRESETS
        .iter()
        .filter(|preset| preset.machine.reset_pc == shown.reset_pc)
        .min_by_key(|preset| preset.machine.instructions != instructions);
    let preset = preset.expect("each first PC has a year");

    let memories = &schematic.lowered.memories;
    let words = |bits: Option<u32>| bits.map_or(usize::MAX, |bits| 1 << bits);
    let rom = words(
        memories
            .iter()
            .filter(|memory| memory.address.is_some())
            .map(|memory| memory.address_bits)
            .min(),
    );
    let ram = words(
        memories.iter().filter(|memory| memory.writable).map(|memory| memory.address_bits).max(),
    );
    let shown_words = words(Some(address_bits).filter(|&bits| bits <= WORD_ADDRESS_BITS));
    let whole = Machine { instructions: present.with(&[Beq]), delay_slot: false, ..shown };
    let mut warnings = Vec::new();
    let mut sizes = [TINY; 2];
    if shows_pc {
        let measured =
            if rom.min(ram) >= SMALL { probes.sizes(whole)? } else { [FULL_IM, FULL_DM] };
        // No year had that size, so a larger memory that wraps there has lost a bit of its address.
        let measured = [0, 1].map(|nth| {
            if measured[nth] == 2 * SMALL { [FULL_IM, FULL_DM][nth] } else { measured[nth] }
        });
        sizes = [measured[0].min(rom).max(TINY), measured[1].min(ram).min(shown_words).max(TINY)];
        for ((memory, full), words) in
            [("instruction", FULL_IM), ("data", FULL_DM)].into_iter().zip(sizes)
        {
            warnings.extend((words < full).then(|| {
                format!(
                    "the {memory} memory holds {words} words, and today's course asks for {full}"
                )
            }));
        }
    }
    let overflow = probes.overflow(whole)?.unwrap_or(Overflow::Wraps);
    let machine = Machine {
        instructions,
        overflow,
        im_words: sizes[0],
        dm_words: sizes[1],
        ..preset.machine
    };
    let explains_failure = instructions.minus(shown.instructions).is_empty()
        && (shows_pc && asked.reset_pc != machine.reset_pc
            || asked.im_words > machine.im_words
            || asked.dm_words > machine.dm_words
            || !asked.instructions.minus(shown.instructions).is_empty());
    Ok(Recognised {
        warnings,
        explains_failure,
        ..with_extras(bundled, preset, machine, [shown.instructions, half_working])
    })
}
