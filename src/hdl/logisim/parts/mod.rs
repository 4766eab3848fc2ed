//! What each kind of component does, with floating and error bits.

mod arithmetic;
mod arrays;
mod clocking;
mod gates;
mod plexers;
mod registers;

use super::model::Role::{In, Out};
use super::model::{Component, Extension, Kind, Level};
use super::verilog::{Bits, Cell, Signal};
pub use arrays::Array;
use clocking::Clocking;

/// What a component needs to know of the design around it.
pub struct Setting<'a> {
    pub strict_gates: bool,
    pub derived_clock: bool,
    /// The name of the port that all Clocks follow.
    pub clock: &'a str,
}

/// Writes `component` into `cell`, and returns its array if it is a ROM or a RAM.
pub fn write(component: &Component, setting: &Setting, cell: &mut Cell) -> Option<Array> {
    let width = component.width;
    let clocking = |cell: &mut Cell, trigger| Clocking::new(cell, trigger, setting.derived_clock);
    match component.kind {
        Kind::Input { .. }
        | Kind::Output
        | Kind::Tunnel
        | Kind::Splitter { .. }
        | Kind::Pull(_)
        | Kind::Display
        | Kind::Constant(_)
        | Kind::Subcircuit(_) => {}
        Kind::Clock { high, low } => clocking::clock(cell, setting.clock, high.into(), low.into()),
        Kind::Extender(extension) => extender(cell, extension, width),
        Kind::Gate(ref gate) => gates::gate(cell, gate, width, setting.strict_gates),
        Kind::ControlledBuffer { inverted } => gates::controlled_buffer(cell, inverted),
        Kind::Multiplexer(plexer) => plexers::multiplexer(cell, plexer),
        Kind::Demultiplexer(plexer) => plexers::distribute(cell, plexer, &cell.input(In(0))),
        Kind::Decoder(plexer) => plexers::distribute(cell, plexer, &Signal::defined(Bits::ones(1))),
        Kind::PriorityEncoder(plexer) => plexers::priority_encoder(cell, plexer),
        Kind::BitSelector { group } => plexers::bit_selector(cell, group),
        Kind::Adder => arithmetic::adder(cell, false),
        Kind::Subtractor => arithmetic::adder(cell, true),
        Kind::Multiplier => arithmetic::multiplier(cell),
        Kind::Divider => arithmetic::divider(cell),
        Kind::Negator => arithmetic::negator(cell),
        Kind::Comparator { signed } => arithmetic::comparator(cell, signed),
        Kind::Shifter(shift) => arithmetic::shifter(cell, shift),
        Kind::BitAdder { inputs } => arithmetic::bit_adder(cell, inputs),
        Kind::BitFinder { highest, one } => arithmetic::bit_finder(cell, highest, one),
        Kind::FlipFlop(kind, trigger) => {
            let clocking = clocking(cell, trigger);
            registers::flip_flop(cell, &clocking, kind);
        }
        Kind::Register(trigger) => {
            let clocking = clocking(cell, trigger);
            registers::register(cell, &clocking);
        }
        Kind::Counter { trigger, max, at_goal } => {
            let clocking = clocking(cell, trigger);
            registers::counter(cell, &clocking, max, at_goal);
        }
        Kind::ShiftRegister { trigger, length, parallel } => {
            let clocking = clocking(cell, trigger);
            registers::shift_register(cell, &clocking, length, parallel);
        }
        Kind::Rom { ref words, loads_program, .. } => {
            return Some(arrays::rom(cell, width, words, loads_program));
        }
        Kind::Ram { bus, kept_bits, .. } => {
            return Some(arrays::ram(cell, bus, kept_bits, setting.derived_clock));
        }
    }
    None
}

/// What an input pin with a pull makes of the value outside. Unlike a resistor, it pulls errors too.
pub fn pulled_pin(cell: &mut Cell, outside: &Signal, level: Level, three_state: bool) -> Signal {
    let value = if level == Level::One { outside.low().not() } else { outside.value.clone() };
    let driven = outside.floating.not().any();
    if !three_state || driven.is_ones() {
        return Signal::defined(value);
    }
    // A three-state pin starts to pull only once something has driven it.
    let pulls = cell.register("pulls", &Bits::zeros(1));
    Clocking::level(driven.clone()).store(cell, &pulls, &[], &Bits::ones(1), &Bits::ones(1));
    Signal::floating(outside.width()).unless(&pulls.or(&driven), &Signal::defined(value))
}

fn extender(cell: &mut Cell, extension: Extension, width: u32) {
    let input = cell.input(In(0));
    if width <= input.width() {
        return cell.drive(Out(0), input.map(|plane| plane.slice(0, width)));
    }
    let fill = match extension {
        Extension::Zero => Signal::zeros(1),
        Extension::One => Signal::defined(Bits::ones(1)),
        Extension::Sign => input.map(|plane| plane.bit(plane.width - 1)),
        Extension::Input => cell.input(In(1)),
    };
    let upper = fill.map(|plane| plane.repeat(width - input.width()));
    cell.drive(Out(0), Signal::join(&[input, upper]));
}
