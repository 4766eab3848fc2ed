//! Seeded inputs for a module that nobody has described.
//!
//! Uniform random inputs never fill a queue, never finish a long count and never hit a wide
//! constant. So a run is cut into phases, and in each phase each input has a habit of its own.

mod values;

use crate::Rng;
use crate::hdl::interface::Interface;
use crate::hdl::rows::{Slot, word_mask};
use crate::hdl::usage::is_divider_name;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Every input is new in every cycle, and no reset comes.
    Lively,
    /// Counts through every value of the inputs.
    Sweep,
    /// Short phases, with many resets.
    Busy,
    /// Phases of all lengths, with few resets.
    Mixed,
    /// The same, with inputs and resets that change at any moment between the edges.
    Edges,
    /// Long phases, with no reset.
    Steady,
    /// Every input of one bit stays at 1 for half of the run, with no reset.
    Held,
    /// As `Steady`, but dividers and some other wide inputs keep one small value from start to end.
    Settled,
    /// Each row is worth holding: its wide inputs are small, or constants of the source.
    Settings,
}

#[derive(Clone, Copy)]
enum Habit {
    Uniform,
    Corners,
    Still,
    /// A new value one time in so many.
    Sticky(usize),
    /// Each bit has this level, but for one time in 2 to the given power.
    Leaning(bool, u32),
    Counting(u32),
    /// Stays below this, so that addresses come again.
    Small(usize),
    /// Follows another input.
    Echo(usize),
    Flipping,
    /// Sends a constant, highest bit first, with so many bits to go.
    Serial(u128, u32),
}

pub struct Stimulus<'a> {
    interface: &'a Interface,
    constants: &'a [u128],
    style: Style,
    by_edges: bool,
    length: u64,
    made: u64,
    rng: Rng,
    pub row: Vec<u32>,
    habits: Vec<Habit>,
    /// The inputs that keep their value.
    is_settled: Vec<bool>,
    /// For each input but the plain clocks and resets: its index, its last word with the bits that
    /// count there, and whether a clock is among its bits.
    free: Vec<(usize, usize, u32, bool)>,
    /// Rows until the next phase, and one in how many rows has a reset.
    left: u64,
    reset_odds: usize,
    /// The clock that this phase prefers.
    fastest: usize,
}

impl Style {
    /// Whether the rows drive the clocks themselves.
    pub fn is_by_edges(self, interface: &Interface) -> bool {
        interface.clocks.len() > usize::from(self != Self::Edges)
    }
}

/// Each bit of the inputs that is neither a clock nor a reset, as its word and its mask.
pub fn data_bits(interface: &Interface) -> Vec<(usize, u32)> {
    let controls = interface.mask_of(interface.clocks.iter().chain(&interface.resets));
    let of_slot = |slot: &Slot| {
        let at = slot.at;
        (0..slot.width).map(move |bit| (at + bit as usize / 32, 1 << (bit % 32)))
    };
    interface
        .inputs
        .iter()
        .flat_map(of_slot)
        .filter(|&(word, mask)| controls[word] & mask == 0)
        .collect()
}

pub fn has_divider(interface: &Interface) -> bool {
    interface.inputs.iter().any(|slot| slot.width > 2 && is_divider_name(&slot.port))
}

impl<'a> Stimulus<'a> {
    pub fn new(
        interface: &'a Interface,
        constants: &'a [u128],
        style: Style,
        length: u64,
        seed: u64,
    ) -> Self {
        let by_edges = style.is_by_edges(interface);
        let mut row = interface.idle.clone();
        row[0] = interface.flags(by_edges);
        let habits = vec![Habit::Uniform; interface.inputs.len()];
        let free = interface.inputs.iter().enumerate().filter_map(|(index, slot)| {
            let words = slot.words();
            let controls = interface.clocks.iter().chain(&interface.resets);
            let is_control =
                slot.width == 1 && controls.clone().any(|control| control.word == slot.at);
            let has_clock = interface.clocks.iter().any(|clock| words.contains(&clock.word));
            (!is_control)
                .then(|| (index, words.end - 1, word_mask(slot.width, words.len() - 1), has_clock))
        });
        let free = free.collect();
        let mut stimulus = Self {
            interface,
            constants,
            style,
            by_edges,
            length,
            made: 0,
            rng: Rng::new(seed),
            row,
            habits,
            is_settled: vec![false; interface.inputs.len()],
            free,
            left: 0,
            reset_odds: 0,
            fastest: 0,
        };
        if style == Style::Settled {
            stimulus.settle_dividers();
        }
        stimulus
    }

    /// Where no name tells which input is a divider, any wide one may be.
    fn settle_dividers(&mut self) {
        let is_named = has_divider(self.interface);
        for (index, slot) in self.interface.inputs.iter().enumerate() {
            if slot.width > 2
                && if is_named { is_divider_name(&slot.port) } else { self.rng.one_in(2) }
            {
                self.is_settled[index] = true;
                self.habits[index] = Habit::Still;
                self.guarded(index, Self::small);
            }
        }
    }

    /// Makes `row` the next one, but for its clocks.
    pub fn change_data(&mut self) {
        if self.left == 0 {
            self.start_phase();
        }
        if self.style == Style::Sweep {
            self.count_up();
        } else if self.style == Style::Settings {
            (0..self.free.len()).for_each(|nth| self.guarded(self.free[nth].0, Self::setting));
        } else {
            for nth in 0..self.free.len() {
                match self.free[nth] {
                    (index, _, _, true) => self.guarded(index, Self::follow_habit),
                    (index, last, mask, false) => {
                        self.follow_habit(index);
                        self.row[last] &= mask;
                    }
                }
            }
        }
        for reset in &self.interface.resets {
            let acts = self.reset_odds > 0 && self.rng.one_in(self.reset_odds);
            reset.set(&mut self.row, acts == reset.active);
        }
        (self.left, self.made) = (self.left - 1, self.made + 1);
    }

    /// Whether the next row should move a clock, and whether it should change anything else.
    pub fn plan(&mut self) -> (bool, bool) {
        match self.by_edges {
            true => self.rng.pick(&[
                (true, true),
                (true, true),
                (true, false),
                (true, false),
                (false, true),
            ]),
            false => (false, true),
        }
    }

    /// No two clocks move at once, since their order would be a race.
    pub fn move_clock(&mut self) {
        let clocks = &self.interface.clocks;
        let index =
            if self.rng.one_in(2) { self.fastest } else { self.rng.below(2 * clocks.len()) };
        let clock = &clocks[index % clocks.len()];
        self.row[clock.word] ^= clock.mask;
    }

    /// Gives one of `slots` another value, in the search for legal inputs.
    pub fn redraw(&mut self, slots: &[&Slot]) {
        let at = self.rng.pick(slots).at;
        if let Some(index) = self.interface.inputs.iter().position(|slot| slot.at == at) {
            let draw = self.rng.pick(&[Self::corner, Self::corner, Self::uniform, Self::flip]);
            self.guarded(index, draw);
        }
    }

    /// Takes back the changes since `before` of all inputs but one.
    pub fn keep_one_change(&mut self, before: &[u32]) {
        let changed = self
            .interface
            .inputs
            .iter()
            .filter(|slot| self.row[slot.words()] != before[slot.words()]);
        let changed: Vec<_> = changed.map(Slot::words).collect();
        let kept = self.rng.below(changed.len());
        for (_, words) in changed.into_iter().enumerate().filter(|(nth, _)| *nth != kept) {
            self.row[words.clone()].copy_from_slice(&before[words]);
        }
    }

    /// Lets `draw` change one input, but no clock in it and no bit beyond its width.
    fn guarded(&mut self, index: usize, draw: impl FnOnce(&mut Self, usize)) {
        let slot = &self.interface.inputs[index];
        let words = slot.words();
        let clocks = self.interface.clocks.iter().filter(|clock| words.contains(&clock.word));
        if clocks.clone().next().is_none() {
            draw(self, index);
        } else if slot.width > 1 {
            let levels: Vec<_> = clocks.clone().map(|clock| clock.level(&self.row)).collect();
            draw(self, index);
            clocks.zip(levels).for_each(|(clock, level)| clock.set(&mut self.row, level));
        }
        self.row[words.end - 1] &= word_mask(slot.width, words.len() - 1);
    }

    fn start_phase(&mut self) {
        let is_held = self.style == Style::Held;
        let longest = match self.style {
            Style::Busy => 32,
            Style::Steady | Style::Settled => self.length / 4,
            _ => (self.length / 8).min(4096),
        };
        let bits = self.rng.range(
            if matches!(self.style, Style::Steady | Style::Settled) { 4 } else { 1 }
                ..=longest.max(32).ilog2() as usize,
        );
        self.left = match self.style {
            Style::Lively | Style::Sweep | Style::Settings => u64::MAX,
            Style::Held => (self.length / if self.made == 0 { 2 } else { 8 }).max(1),
            _ => self.rng.range(1 << (bits - 1)..=1 << bits) as u64,
        };
        self.reset_odds = match self.style {
            Style::Busy => self.rng.pick(&[2, 8, 20, 40]),
            Style::Mixed => self.rng.pick(&[0, 0, 0, 200]),
            Style::Edges => self.rng.pick(&[0, 12, 60]),
            _ => 0,
        };
        self.fastest = self.rng.below(self.interface.clocks.len());
        if matches!(self.style, Style::Lively | Style::Sweep | Style::Settings) {
            return;
        }
        let is_plain = !is_held && self.rng.one_in(5);
        for (index, slot) in self.interface.inputs.iter().enumerate() {
            if self.is_settled[index] {
                continue;
            }
            let level = self.rng.one_in(2);
            self.habits[index] = match (slot.width, self.rng.below(12)) {
                _ if is_plain => Habit::Uniform,
                (1, _) if is_held => Habit::Leaning(level || self.made == 0, u32::MAX),
                (1, 0..4) => Habit::Still,
                (1, 4..7) => Habit::Leaning(level, self.rng.pick(&[2, 3, 4, 6])),
                (1, 7) => Habit::Sticky(self.rng.pick(&[3, 10, 40])),
                (1, 8) => Habit::Serial(0, 0),
                (1, _) | (_, 10..) => Habit::Uniform,
                (2.., 2..=4) => Habit::Corners,
                (_, 5) => Habit::Still,
                (_, 6) => Habit::Sticky(self.rng.pick(&[2, 4, 16])),
                (_, 7) => Habit::Leaning(level, self.rng.pick(&[2, 3, 5])),
                (_, 8) => Habit::Counting(if level { 1 } else { u32::MAX }),
                (_, 9) => Habit::Small(self.rng.pick(&[2, 4, 16])),
                (_, 0) => Habit::Echo(self.rng.below(self.habits.len())),
                _ => Habit::Flipping,
            };
            self.guarded(index, if level { Self::corner } else { Self::uniform });
        }
    }

    fn count_up(&mut self) {
        let controls = self.interface.clocks.iter().chain(&self.interface.resets);
        let mut rest = self.made;
        for slot in &self.interface.inputs {
            for bit in 0..slot.width {
                let place = (slot.at + bit as usize / 32, 1 << (bit % 32));
                if controls.clone().all(|control| (control.word, control.mask) != place) {
                    slot.set(&mut self.row, bit, rest & 1 == 1);
                    rest >>= 1;
                }
            }
        }
    }

    fn words(&mut self, index: usize) -> &mut [u32] {
        &mut self.row[self.interface.inputs[index].words()]
    }

    #[inline(always)]
    fn follow_habit(&mut self, index: usize) {
        let slot = &self.interface.inputs[index];
        match self.habits[index] {
            Habit::Still => {}
            Habit::Uniform => self.uniform(index),
            Habit::Corners => self.corner(index),
            Habit::Flipping => self.flip(index),
            Habit::Sticky(odds) => match self.rng.below(2 * odds) {
                0 => self.uniform(index),
                1 => self.corner(index),
                _ => {}
            },
            Habit::Leaning(level, power) => {
                for word in &mut self.row[slot.words()] {
                    let rare = if power > 32 {
                        0
                    } else {
                        (0..power).fold(!0, |rare, _| rare & self.rng.bits() as u32)
                    };
                    *word = if level { !rare } else { rare };
                }
            }
            Habit::Counting(step) => self.row[slot.at] = self.row[slot.at].wrapping_add(step),
            Habit::Small(bound) => {
                self.words(index).fill(0);
                self.row[slot.at] = self.rng.below(bound) as u32;
            }
            Habit::Echo(other) => {
                let inverted = if self.rng.one_in(6) { !0 } else { 0 };
                for (to, from) in slot.words().zip(self.interface.inputs[other].words()) {
                    self.row[to] = self.row[from] ^ inverted;
                }
                self.row[slot.at] =
                    self.row[slot.at].wrapping_add_signed(self.rng.pick(&[0, 0, 0, 1, -1]));
            }
            Habit::Serial(mut value, mut left) => {
                if left == 0 {
                    let constant = self.constant();
                    left = (128 - constant.leading_zeros())
                        .max(1)
                        .next_multiple_of(self.rng.pick(&[1, 4, 8]));
                    value = if self.rng.one_in(3) {
                        constant.reverse_bits() >> (128 - left)
                    } else {
                        constant
                    };
                }
                self.row[slot.at] = (value >> (left - 1)) as u32 & 1;
                self.habits[index] = Habit::Serial(value, left - 1);
            }
        }
    }
}
