//! The options that fit a check to another year's course.

use crate::mips::golden::{Machine, Overflow};
use crate::runner::{DesignOption, Options};
use crate::{Error, Result};
use std::ops::RangeInclusive;

/// Most CPUs that have room for 4,096 instructions have this many data words.
const USUAL_DM_WORDS: usize = 3072;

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
        dm_words: words("dm-words", 4..=1 << 20)?.unwrap_or(bundled.dm_words.min(USUAL_DM_WORDS)),
        overflow: match options.parse::<String>("overflow")?.as_deref() {
            None | Some("wrap") => Overflow::Wraps,
            Some("nothing") => Overflow::WritesNothing,
            Some("trap") => Overflow::Traps,
            Some(_) => return Err(Error::new("--overflow must be wrap, nothing or trap")),
        },
        ..bundled
    })
}
