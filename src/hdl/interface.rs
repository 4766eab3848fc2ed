//! The ports of a module as rows, and which of them are clocks and resets.

use crate::hdl::rows::{COUNTS, PULSE, Slot, Wiring};
use crate::hdl::usage::{Line, Reset, Usage, is_clock_name, reset_name};
use crate::verilated::{Direction, PortInfo};
use crate::{Error, Result};

/// What the user says of clocks and resets. An empty list says that there are none.
#[derive(Clone, Default)]
pub struct Overrides {
    pub clocks: Option<Vec<Line>>,
    /// Each with the level at which it acts, if the user gave it.
    pub resets: Option<Vec<(Line, Option<bool>)>>,
}

impl Overrides {
    /// With each port called what `port` makes of its name, if anything.
    pub fn renamed(&self, port: impl Fn(&str) -> Option<String>) -> Self {
        let renamed = |line: &Line| Line {
            port: port(&line.port).unwrap_or(line.port.clone()),
            ..line.clone()
        };
        Self {
            clocks: self.clocks.as_ref().map(|clocks| clocks.iter().map(renamed).collect()),
            resets: self
                .resets
                .as_ref()
                .map(|resets| resets.iter().map(|(line, level)| (renamed(line), *level)).collect()),
        }
    }
}

pub struct Interface {
    pub inputs: Vec<Slot>,
    pub outputs: Vec<Slot>,
    pub output_words: usize,
    pub clocks: Vec<Control>,
    pub resets: Vec<Control>,
    /// The row at power-up: no reset acts, and all else is 0.
    pub idle: Vec<u32>,
}

/// A clock or a reset.
pub struct Control {
    pub line: Line,
    pub word: usize,
    pub mask: u32,
    /// The level at which a reset acts.
    pub active: bool,
    /// A reset that needs no clock, or a clock whose falling edge is used.
    pub acts_between_edges: bool,
    description: String,
}

impl Control {
    pub fn level(&self, row: &[u32]) -> bool {
        row[self.word] & self.mask != 0
    }

    pub fn set(&self, row: &mut [u32], level: bool) {
        row[self.word] = row[self.word] & !self.mask | if level { self.mask } else { 0 };
    }
}

/// Slots for `ports`, from the word `first` on, and the word after the last.
fn slots<'a>(ports: impl Iterator<Item = &'a PortInfo>, first: usize) -> (Vec<Slot>, usize) {
    let mut at = first;
    let slot = |port: &PortInfo| {
        let slot = Slot { port: port.name.to_string(), at, width: port.width };
        at = slot.words().end;
        slot
    };
    (ports.map(slot).collect(), at)
}

impl Interface {
    pub fn new(ports: &[PortInfo], usage: &Usage, overrides: &Overrides) -> Result<Self> {
        let side = |inputs: bool| {
            ports.iter().filter(move |port| (port.direction == Direction::Input) == inputs)
        };
        let (inputs, row_words) = slots(side(true), 1);
        let (outputs, output_words) = slots(side(false), 0);
        let clocks = Vec::new();
        let resets = Vec::new();
        let idle = vec![0; row_words];
        let mut interface = Self { inputs, outputs, output_words, clocks, resets, idle };
        let is_reset =
            |line: &Line| overrides.resets.iter().flatten().any(|(reset, _)| reset == line);
        let found =
            || interface.found_clocks(usage).into_iter().filter(|line| !is_reset(line)).collect();
        for line in overrides.clocks.clone().unwrap_or_else(found) {
            let used = usage.clocks.iter().filter(|clock| clock.line.port == line.port);
            let mut used =
                used.filter(|clock| clock.line.bit.zip(line.bit).is_none_or(|(a, b)| a == b));
            let (edges, falls) = match used.next().map(|clock| (clock.rises, clock.falls)) {
                Some((true, true)) => (" (both edges)", true),
                Some((false, _)) => (" (falling edge)", true),
                Some(_) => (" (rising edge)", false),
                None => ("", true),
            };
            let clock = interface.control("clock", line, edges)?;
            interface.clocks.push(Control { acts_between_edges: falls, ..clock });
        }
        let found = || {
            interface.found_resets(usage).into_iter().map(|it| (it.line, Some(it.active))).collect()
        };
        for (line, active) in overrides.resets.clone().unwrap_or_else(found) {
            let in_list =
                |list: &[Reset]| list.iter().find(|it| it.line == line).map(|it| it.active);
            let at_once = in_list(&usage.async_resets);
            let named = reset_name(&line.port);
            let active = active
                .or(at_once)
                .or(in_list(&usage.clears))
                .unwrap_or(named.is_none_or(|it| it.active));
            let kind = if at_once.is_some() { "asynchronous, " } else { "" };
            let reset = interface.control(
                "reset",
                line,
                &format!(" ({kind}acts at {})", u8::from(active)),
            )?;
            reset.set(&mut interface.idle, !active);
            interface.resets.push(Control {
                active,
                acts_between_edges: at_once.is_some(),
                ..reset
            });
        }
        let both = interface.resets.iter().find(|reset| interface.is_clock(&reset.line));
        match both {
            Some(reset) => Err(Error::new(format_args!(
                "`{}` cannot be both a clock and a reset",
                reset.line.port
            ))),
            None => Ok(interface),
        }
    }

    fn single_bits(&self) -> impl Iterator<Item = Line> {
        self.inputs.iter().filter(|slot| slot.width == 1).map(|slot| Line::whole(&slot.port))
    }

    /// The word and the mask of `line`, if it is one bit of an input.
    fn place(&self, line: &Line) -> Option<(usize, u32)> {
        let slot = self.inputs.iter().find(|slot| slot.port == line.port)?;
        let bit = line.bit.or((slot.width == 1).then_some(0)).filter(|&bit| bit < slot.width)?;
        Some((slot.at + bit as usize / 32, 1 << (bit % 32)))
    }

    fn is_clock(&self, line: &Line) -> bool {
        self.clocks.iter().any(|clock| self.place(line) == Some((clock.word, clock.mask)))
    }

    fn control(&self, kind: &str, line: Line, details: &str) -> Result<Control> {
        let (word, mask) = self.place(&line).ok_or_else(|| {
            let names: Vec<_> = self.single_bits().map(|line| line.port).collect();
            Error::new(format_args!("the {kind} `{line}` is not one bit of an input"))
                .help(format_args!("the inputs of one bit are: {}", names.join(", ")))
        })?;
        let description = format!("the {kind} `{line}`{details}");
        Ok(Control { line, word, mask, active: true, acts_between_edges: false, description })
    }

    fn found_clocks(&self, usage: &Usage) -> Vec<Line> {
        const MOST_BITS: u32 = 8;
        let mut lines = Vec::new();
        for line in usage.clocks.iter().map(|clock| &clock.line) {
            let Some(slot) = self.inputs.iter().find(|slot| slot.port == line.port) else {
                continue;
            };
            let bits = (0..slot.width)
                .filter(|&bit| line.bit.map_or(slot.width <= MOST_BITS, |own| own == bit));
            let own = bits.map(|bit| Line { bit: (slot.width > 1).then_some(bit), ..line.clone() });
            lines.extend(own.filter(|line| !lines.contains(line)).collect::<Vec<_>>());
        }
        if lines.is_empty() {
            self.single_bits().filter(|line| is_clock_name(&line.port)).collect()
        } else {
            lines
        }
    }

    /// Use counts before names. An input with no telling name must be the only one that clears.
    fn found_resets(&self, usage: &Usage) -> Vec<Reset> {
        let fits = |reset: &Reset| self.place(&reset.line).is_some() && !self.is_clock(&reset.line);
        let mut resets: Vec<_> =
            usage.async_resets.iter().filter(|reset| fits(reset)).cloned().collect();
        let has_state = !self.clocks.is_empty();
        for is_weak in [false, true] {
            let named = self.single_bits().filter_map(|line| {
                let said = reset_name(&line.port).filter(|said| said.is_weak == is_weak)?;
                let used = usage.clears.iter().find(|clear| clear.line == line).cloned();
                used.or((!is_weak).then_some(Reset { line, active: said.active }))
            });
            let is_new = |reset: &Reset| resets.iter().all(|known| known.line != reset.line);
            let named: Vec<_> = named.filter(fits).filter(is_new).collect();
            if has_state && (!is_weak || resets.is_empty()) {
                resets.extend(named);
            }
        }
        match &usage.leading_clears[..] {
            [only] if resets.is_empty() && fits(only) => vec![only.clone()],
            _ => resets,
        }
    }

    /// Says which clocks and resets there are.
    pub fn description(&self) -> String {
        let said = |controls: &[Control], kind: &str| match controls.is_empty() {
            true => format!("no {kind}"),
            false => controls.iter().map(|it| &*it.description).collect::<Vec<_>>().join(", "),
        };
        format!("{} and {}", said(&self.clocks, "clock"), said(&self.resets, "reset"))
    }

    /// A row that has the bits of `controls`.
    pub fn mask_of<'a>(&self, controls: impl IntoIterator<Item = &'a Control>) -> Vec<u32> {
        let mut row = vec![0; self.idle.len()];
        controls.into_iter().for_each(|control| control.set(&mut row, true));
        row
    }

    /// For a module in which `port` gives the name of each port that it has.
    pub fn wiring(&self, port: impl Fn(&str) -> Option<String>) -> Wiring {
        let own = |slots: &[Slot]| {
            slots
                .iter()
                .filter_map(|slot| Some(Slot { port: port(&slot.port)?, ..slot.clone() }))
                .collect()
        };
        Wiring {
            inputs: own(&self.inputs),
            outputs: own(&self.outputs),
            output_words: self.output_words,
            idle: self.idle.clone(),
            clocks: self.mask_of(&self.clocks),
            pulsed: self.mask_of(&self.clocks),
        }
    }

    /// The flags of a row that counts. If rows drive the clocks `by_edges`, it has no pulse.
    pub fn flags(&self, by_edges: bool) -> u32 {
        COUNTS | if by_edges || self.clocks.is_empty() { 0 } else { PULSE }
    }

    /// One cycle of each clock with all resets acting, or nothing if there is no reset.
    pub fn first_reset(&self, by_edges: bool) -> Vec<u32> {
        let mut row = self.idle.clone();
        let mut rows = Vec::new();
        row[0] = self.flags(by_edges) & !COUNTS;
        self.resets.iter().for_each(|reset| reset.set(&mut row, reset.active));
        for clock in self.clocks.iter().filter(|_| by_edges) {
            for level in [true, false] {
                clock.set(&mut row, level);
                rows.extend(&row);
            }
        }
        if self.resets.is_empty() {
            Vec::new()
        } else if rows.is_empty() {
            row
        } else {
            rows
        }
    }
}
