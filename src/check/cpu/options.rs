//! The options that fit a check to another year's course.

use crate::isa::mips::golden::Overflow;
use crate::isa::mips::settings::Settings;
use crate::request::{DesignOption, Options};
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

impl From<Settings> for Options {
    fn from(settings: Settings) -> Self {
        settings.options().collect()
    }
}

pub fn parse(options: &Options) -> Result<Settings> {
    let words = |name, allowed: RangeInclusive<usize>| match options.parse(name)? {
        Some(words) if !allowed.contains(&words) => Err(Error::new(format_args!(
            "--{name} must be from {} to {}",
            allowed.start(),
            allowed.end()
        ))),
        words => Ok(words),
    };
    let overflow = |name: String| {
        let known = Overflow::ALL.into_iter().find(|overflow| overflow.name() == name);
        known.ok_or_else(|| Error::new("--overflow must be wrap, nothing or trap"))
    };
    Ok(Settings {
        delay_slot: options.has("delay-slot"),
        instructions: options.parse("isa")?,
        im_words: words("im-words", 16..=1 << 16)?,
        dm_words: words("dm-words", 4..=1 << 20)?,
        overflow: options.parse("overflow")?.map(overflow).transpose()?,
    })
}
