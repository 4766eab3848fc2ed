//! The library Plexers.

use crate::hdl::logisim::model::Plexer;
use crate::hdl::logisim::model::Role::{CarryOut, Enable, In, Out, Select};
use crate::hdl::logisim::verilog::{Bits, Cell, Signal};

pub fn multiplexer(cell: &mut Cell, plexer: Plexer) {
    let select = cell.input(Select).value;
    let last = (1 << plexer.select_bits) - 1;
    let chosen = if last == 1 {
        cell.input(In(0)).unless(&select, &cell.input(In(1)))
    } else {
        let ways: Vec<_> = (0..=last).map(|way| cell.input(In(way))).collect();
        Signal::from_planes([0, 1, 2].map(|plane| {
            // The ways that equal the last one need no line of their own.
            let otherwise = ways[last].planes()[plane];
            let listed = (0..last).rev().filter(|&way| ways[way].planes()[plane] != otherwise);
            listed.fold(otherwise.clone(), |rest, way| {
                select.is(way as u64).choose(ways[way].planes()[plane], &rest)
            })
        }))
    };
    let output = Control::new(cell, plexer).apply(&chosen);
    cell.drive(Out(0), output);
}

/// A demultiplexer or a decoder: sends `data` to one of the outputs.
pub fn distribute(cell: &mut Cell, plexer: Plexer, data: &Signal) {
    let select = cell.input(Select).value;
    let control = Control::new(cell, plexer);
    let unselected = idle(plexer.floats_if_unselected, data.width());
    for way in 0..1 << plexer.select_bits {
        cell.drive(Out(way), control.apply(&unselected.unless(&select.is(way as u64), data)));
    }
}

fn idle(floats: bool, width: u32) -> Signal {
    if floats { Signal::floating(width) } else { Signal::zeros(width) }
}

/// What an enable or an undefined select makes of all outputs.
struct Control {
    floating: Bits,
    error: Bits,
    disabled: Bits,
    floats_if_disabled: bool,
}

impl Control {
    fn new(cell: &mut Cell, plexer: Plexer) -> Self {
        let select = cell.input(Select);
        let enable = cell.input(Enable);
        Self {
            floating: cell.keep("select_floats", select.floating.any()),
            error: cell.keep("control_error", select.error.any().or(&enable.error)),
            disabled: enable.low(),
            floats_if_disabled: plexer.floats_if_disabled,
        }
    }

    fn apply(&self, output: &Signal) -> Signal {
        let off = idle(self.floats_if_disabled, output.width());
        output.spoiled(&self.floating, &self.error).unless(&self.disabled, &off)
    }
}

pub fn priority_encoder(cell: &mut Cell, plexer: Plexer) {
    let width = plexer.select_bits;
    let enabled = cell.not_off(Enable);
    let mut index = Bits::zeros(width);
    let mut any = Bits::zeros(1);
    for way in 0..1 << width {
        let request = cell.input(In(way)).value;
        index = request.choose(&Bits::constant(width, way as u64), &index);
        any = any.or(&request);
    }
    let any = cell.keep("any", any);
    let output = Signal::defined(index).unless(&any.not(), &Signal::floating(width));
    cell.drive(Out(0), output.unless(&enabled.not(), &idle(plexer.floats_if_disabled, width)));
    cell.drive(Out(1), Signal::defined(enabled.and(&any)));
    cell.drive(CarryOut, Signal::defined(enabled.and_not(&any)));
}

pub fn bit_selector(cell: &mut Cell, group: u32) {
    let input = cell.input(In(0));
    let select = cell.input(Select);
    let chosen =
        (0..input.width().div_ceil(group)).rev().fold(Signal::zeros(group), |rest, index| {
            let low = index * group;
            let width = group.min(input.width() - index * group);
            let part = input.map(|plane| plane.slice(low, width).widen(group));
            rest.unless(&select.value.is(index.into()), &part)
        });
    cell.drive(Out(0), chosen.unless(&select.undefined().any(), &Signal::floating(group)));
}
