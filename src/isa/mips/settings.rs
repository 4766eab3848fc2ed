//! What one course asks of a CPU, where that differs from a machine of the table.

use super::golden::{InstructionSet, Machine, Op, Overflow};

/// The default changes nothing.
#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub delay_slot: bool,
    pub instructions: Option<InstructionSet>,
    pub im_words: Option<usize>,
    pub dm_words: Option<usize>,
    pub overflow: Option<Overflow>,
}

impl Settings {
    /// Those that turn the machine `from` into `to`.
    pub fn between(from: &Machine, to: &Machine) -> Self {
        Self {
            delay_slot: to.delay_slot != from.delay_slot,
            instructions: (to.instructions != from.instructions).then_some(to.instructions),
            im_words: (to.im_words != from.im_words).then_some(to.im_words),
            dm_words: (to.dm_words != from.dm_words).then_some(to.dm_words),
            overflow: (to.overflow != from.overflow).then_some(to.overflow),
        }
    }

    pub fn apply(self, base: Machine) -> Machine {
        Machine {
            delay_slot: self.delay_slot || base.delay_slot,
            instructions: self.instructions.unwrap_or(base.instructions),
            im_words: self.im_words.unwrap_or(base.im_words),
            dm_words: self.dm_words.unwrap_or(base.dm_words),
            overflow: self.overflow.unwrap_or(base.overflow),
            ..base
        }
    }

    /// The options that say the same, each without its dashes and with its value.
    pub fn options(self) -> impl Iterator<Item = (&'static str, Option<String>)> {
        let list = |set: InstructionSet| set.iter().map(Op::name).collect::<Vec<_>>().join(",");
        let values = [
            ("isa", self.instructions.map(list)),
            ("im-words", self.im_words.map(|words| words.to_string())),
            ("dm-words", self.dm_words.map(|words| words.to_string())),
            ("overflow", self.overflow.map(|overflow| overflow.name().into())),
        ];
        let flag = self.delay_slot.then_some(("delay-slot", None));
        flag.into_iter().chain(values.into_iter().filter(|(_, value)| value.is_some()))
    }
}
