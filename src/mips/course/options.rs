//! The options that fit a check to another year's course.

use super::syllabus::FULL_DM;
use crate::mips::golden::{Machine, Op, Overflow};
use crate::runner::{DesignOption, Options};
use crate::{Error, Result};
use std::ops::RangeInclusive;

#[rustfmt::skip]
pub const OPTIONS: &[DesignOption] = &[
    DesignOption { name: "delay-slot", value: None,
        help: "MIPS: the CPU is a pipeline with one branch delay slot (P5, P6)" },
    DesignOption { name: "isa", value: Some("LIST"),
        help: "MIPS: its instructions, such as add,sub,ori,lw,sw,beq,lui [default: the design's]" },
    DesignOption { name: "im-words", value: Some("N"),
        help: "MIPS: words of instruction memory [default: the design's]" },
    DesignOption { name: "dm-words", value: Some("N"),
        help: "MIPS: words of data memory [default: the design's, up to 3072]" },
    DesignOption { name: "overflow", value: Some("WHAT"),
        help: "MIPS: what add, sub and addi do on overflow: wrap, nothing or trap [default: wrap]" },
];

/// Most CPUs that have room for 4,096 instructions have fewer data words than the bundled ones.
pub fn usual(bundled: Machine) -> Machine {
    Machine { dm_words: bundled.dm_words.min(FULL_DM), ..bundled }
}

/// The options that turn the machine `from` into `to`.
pub fn between(from: &Machine, to: &Machine) -> Options {
    let isa: Vec<_> = to.instructions.iter().map(Op::name).collect();
    let overflow = match to.overflow {
        Overflow::Wraps => "wrap",
        Overflow::WritesNothing => "nothing",
        Overflow::Traps => "trap",
    };
    let all = [
        (from.delay_slot != to.delay_slot, "delay-slot", None),
        (from.instructions != to.instructions, "isa", Some(isa.join(","))),
        (from.im_words != to.im_words, "im-words", Some(to.im_words.to_string())),
        (from.dm_words != to.dm_words, "dm-words", Some(to.dm_words.to_string())),
        (from.overflow != to.overflow, "overflow", Some(overflow.into())),
    ];
    let differing = all.into_iter().filter(|&(differs, ..)| differs);
    Options(differing.map(|(_, name, value)| (name, value.map(Into::into))).collect())
}

/// The machine that a user's CPU is held to.
pub fn machine(bundled: Machine, options: &Options) -> Result<Machine> {
    let words = |name, allowed: RangeInclusive<usize>| match options.parse(name)? {
        Some(words) if !allowed.contains(&words) => Err(Error::new(format_args!(
            "--{name} must be from {} to {}",
            allowed.start(),
            allowed.end()
        ))),
        words => Ok(words),
    };
    Ok(Machine {
        delay_slot: bundled.delay_slot || options.has("delay-slot"),
        instructions: options.parse("isa")?.unwrap_or(bundled.instructions),
        im_words: words("im-words", 16..=1 << 16)?.unwrap_or(bundled.im_words),
        dm_words: words("dm-words", 4..=1 << 20)?.unwrap_or(usual(bundled).dm_words),
        overflow: match options.parse::<String>("overflow")?.as_deref() {
            None | Some("wrap") => Overflow::Wraps,
            Some("nothing") => Overflow::WritesNothing,
            Some("trap") => Overflow::Traps,
            Some(_) => return Err(Error::new("--overflow must be wrap, nothing or trap")),
        },
        ..bundled
    })
}
