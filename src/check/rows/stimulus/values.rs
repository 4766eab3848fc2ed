//! The ways to draw one value for one input.

use super::Stimulus;
use crate::hdl::rows::Slot;

impl Stimulus<'_> {
    #[inline]
    pub(super) fn uniform(&mut self, index: usize) {
        let words = self.interface.inputs[index].words();
        self.row[words].iter_mut().for_each(|word| *word = self.rng.bits() as u32);
    }

    pub(super) fn small(&mut self, index: usize) {
        let value = self.rng.pick(&[1, 1, 2, 2, 3, 4]);
        self.words(index).fill(0);
        self.words(index)[0] = value;
    }

    /// The first row has each input of one bit at 1, and the second at 0.
    pub(super) fn setting(&mut self, index: usize) {
        let slot = &self.interface.inputs[index];
        let fitting = self.fitting_constants(slot);
        match (slot.width, self.rng.below(10)) {
            (1, _) if self.made < 2 => self.row[slot.at] = u32::from(self.made == 0),
            _ if self.made < 2 => self.small(index),
            (1, _) | (_, 9) => self.uniform(index),
            (_, 0..6) if fitting > 0 => {
                let constant = self.constants[self.rng.below(fitting)];
                slot.set_field(&mut self.row, 0, slot.width, constant);
            }
            (_, 8) => self.corner(index),
            _ => self.small(index),
        }
    }

    /// How many of the constants `slot` can hold.
    fn fitting_constants(&self, slot: &Slot) -> usize {
        self.constants.partition_point(|&constant| slot.width >= 128 || constant >> slot.width == 0)
    }

    pub(super) fn flip(&mut self, index: usize) {
        let place = self.rng.below(self.interface.inputs[index].width as usize);
        self.words(index)[place / 32] ^= 1 << (place % 32);
    }

    /// The larger of two, since a small one is soon hit by chance.
    pub(super) fn constant(&mut self) -> u128 {
        let mut draw =
            || self.constants.get(self.rng.below(self.constants.len())).copied().unwrap_or(1);
        draw().max(draw())
    }

    pub(super) fn corner(&mut self, index: usize) {
        let slot = &self.interface.inputs[index];
        let kind = self.rng.below(14);
        let place = self.rng.below(slot.width as usize) as u32;
        self.words(index).fill(if matches!(kind, 1 | 3 | 5) { !0 } else { 0 });
        match kind {
            0 | 1 => {}
            2 | 3 => slot.set(&mut self.row, slot.width - 1, kind == 2),
            4 | 5 => slot.set(&mut self.row, place, kind == 4),
            6 => (0..=place).step_by(128).for_each(|start| {
                slot.set_field(&mut self.row, start, (place + 1 - start).min(128), !0)
            }),
            7 => self.row[slot.at] = self.rng.below(4) as u32,
            _ => {
                let fitting = self.fitting_constants(slot);
                let constant = match kind {
                    8 | 9 if fitting > 0 => self.constants[self.rng.below(fitting)],
                    10 | 11 if fitting > 0 => {
                        self.constants[self.rng.below(fitting).max(self.rng.below(fitting))]
                    }
                    _ => self.constant(),
                };
                let constant = constant.wrapping_add_signed(self.rng.pick(&[0, 0, 0, 0, 1, -1]));
                // A constant may also be one field of a wider word.
                let (start, bits) = match kind == 13 {
                    true => (place & !3, (128 - constant.leading_zeros()).next_multiple_of(4)),
                    false => (0, 128),
                };
                (kind == 13).then(|| self.uniform(index));
                slot.set_field(&mut self.row, start, bits, constant);
            }
        }
    }
}
