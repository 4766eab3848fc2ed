//! What each stage of the course has asked for, year by year.

use super::{Bundled, Course};
use crate::check::specified::Preset;
use crate::isa::mips::golden::Op::*;
use crate::isa::mips::golden::{HANDLER_INDEX, InstructionSet, Machine, Overflow};
use crate::isa::mips::settings::Settings;
use crate::request::Options;
use std::sync::Arc;

/// What today's course asks for, in words.
pub const FULL_IM: usize = 4096;
pub const FULL_DM: usize = 3072;
/// What it once asked for, in each memory.
pub const SMALL: usize = 1024;

pub const MULTIPLIER: InstructionSet =
    InstructionSet::of(&[Mult, Multu, Div, Divu, Mfhi, Mflo, Mthi, Mtlo]);

pub struct Year {
    pub name: &'static str,
    pub about: &'static str,
    /// It keeps the name of the bundled CPU that it is based on.
    pub machine: Machine,
    /// Whether the memories are outside the CPU, if that tells one year from another.
    pub outside: Option<bool>,
}

const P4_NEW: Machine = Machine { dm_words: FULL_DM, ..Machine::P4 };
const P4_OLD: Machine =
    Machine { instructions: Machine::P4_ADDU.instructions.without(&[J]), ..Machine::P4_ADDU };
const P6_OLD: Machine = Machine { dm_words: FULL_DM, ..Machine::PIPE };
const P6_NEW: Machine = Machine {
    instructions: Machine::P4
        .instructions
        .with(&[And, Or, Slt, Sltu, Addi, Andi, Lb, Lh, Sb, Sh, Bne])
        .union(MULTIPLIER),
    ..P6_OLD
};

/// In each stage the latest year comes first, and wins a tie.
pub const PRESETS: [Year; 9] = [
    Year {
        name: "p4-2022",
        about: "the single-cycle MIPS CPU of P4, from 2022",
        machine: P4_NEW,
        outside: None,
    },
    Year {
        name: "p4-2021",
        about: "the single-cycle MIPS CPU of P4, up to 2021",
        machine: P4_OLD,
        outside: None,
    },
    Year {
        name: "p5-2022",
        about: "the pipelined MIPS CPU of P5, from 2022",
        machine: Machine { delay_slot: true, ..P4_NEW },
        outside: None,
    },
    Year {
        name: "p5-2021",
        about: "the pipelined MIPS CPU of P5, up to 2021",
        machine: Machine { delay_slot: true, ..Machine::P4_ADDU },
        outside: None,
    },
    Year {
        name: "p6-2022",
        about: "the pipelined MIPS CPU of P6, from 2022",
        machine: P6_NEW,
        outside: Some(true),
    },
    Year {
        name: "p6-2021",
        about: "the pipelined MIPS CPU of P6, up to 2021",
        machine: P6_OLD,
        outside: None,
    },
    Year {
        name: "p7-2022",
        about: "the MIPS system of P7, from 2022",
        machine: Machine { overflow: Overflow::Traps, ..P6_NEW },
        outside: Some(true),
    },
    Year {
        name: "p7-2021",
        about: "the MIPS system of P7, in 2021",
        machine: Machine { overflow: Overflow::Traps, ..P6_OLD },
        outside: Some(true),
    },
    // A fetch from 0x5000 or beyond raises an exception.
    Year {
        name: "p7-2020",
        about: "the MIPS system of P7, up to 2020",
        machine: Machine { overflow: Overflow::Traps, im_words: 2048, ..P6_OLD },
        outside: Some(false),
    },
];

/// Whether the programs that test exceptions can run on `machine`.
pub fn suits_exceptions(machine: &Machine) -> bool {
    const HANDLER_WORDS: usize = 32;
    P6_NEW.instructions.minus(machine.instructions).is_empty()
        && machine.overflow == Overflow::Traps
        && machine.im_words >= HANDLER_INDEX + HANDLER_WORDS
        && (SMALL..=FULL_DM).contains(&machine.dm_words)
}

/// Most CPUs that have room for 4,096 instructions have fewer data words than the bundled ones.
pub fn usual(bundled: Machine) -> Machine {
    Machine { dm_words: bundled.dm_words.min(FULL_DM), ..bundled }
}

impl Year {
    pub fn preset(&self, bundled: Bundled) -> Preset {
        let Self { name, about, machine, .. } = *self;
        let base = usual(Machine::named(machine.name).expect("each machine is in the table"));
        let options = Settings::between(&base, &machine).into();
        let is_p7 = machine.overflow == Overflow::Traps;
        let specification = Arc::new(Course { is_p7, ..Course::new(&machine, bundled) });
        Preset { name, about, options, specification }
    }

    /// The options that make it ask for `machine`.
    pub fn options_for(&self, machine: &Machine) -> Options {
        Settings::between(&self.machine, machine).into()
    }

    /// What the years of one stage have in common.
    pub fn stage(&self) -> (bool, bool, Overflow) {
        (self.machine.delay_slot, self.multiplies(), self.machine.overflow)
    }

    pub fn multiplies(&self) -> bool {
        self.machine.instructions.contains(Mult)
    }
}
