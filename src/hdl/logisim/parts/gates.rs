//! The library Gates.

use crate::hdl::logisim::model::Role::{Enable, In, Out};
use crate::hdl::logisim::model::{Function, Gate, Level};
use crate::hdl::logisim::verilog::{Bits, Cell, Signal};

pub fn gate(cell: &mut Cell, gate: &Gate, width: u32, strict: bool) {
    let is_buffer = gate.function == Function::Buffer;
    let inputs: Vec<_> = (gate.negated.iter().enumerate())
        .filter(|&(index, _)| is_buffer || cell.is_wired(In(index)))
        .map(
            |(index, &negated)| {
                if negated { cell.input(In(index)).not() } else { cell.input(In(index)) }
            },
        )
        .collect();
    if inputs.is_empty() || strict && inputs.len() < gate.negated.len() {
        return cell.drive(Out(0), Signal::error(width));
    }
    let mut output = combine(cell, gate.function, &inputs);
    if gate.inverted {
        output = output.not();
    }
    if strict && is_buffer {
        output = output.pulled(Level::Error);
    }
    if let Some(level) = gate.floats_at {
        output = cell.keep_signal("level", &output);
        let mut released = if level { output.value.clone() } else { output.low() };
        if strict && is_buffer {
            // With this option, Logisim passes a fully defined value as it is.
            released = output.is_defined().choose(&Bits::zeros(width), &released);
        }
        output.floating = output.floating.or(&released);
        if level {
            output.value = if strict && is_buffer {
                output.value.and_not(&released)
            } else {
                Bits::zeros(width)
            };
        }
    }
    cell.drive(Out(0), output);
}

fn combine(cell: &mut Cell, function: Function, inputs: &[Signal]) -> Signal {
    let first = &inputs[0];
    let rest = &inputs[1..];
    let fold = |bits: fn(&Signal) -> Bits, operator: fn(&Bits, &Bits) -> Bits| {
        rest.iter().fold(bits(first), |all, input| operator(&all, &bits(input)))
    };
    let value = |input: &Signal| input.value.clone();
    let undefined = fold(Signal::undefined, Bits::or);
    let floating = Bits::zeros(first.width());
    match function {
        Function::ExactlyOne if inputs.len() != 2 => {
            let mut some = first.value.clone();
            let mut several = floating;
            for input in rest {
                several = several.or(&some.and(&input.value));
                some = cell.keep("some", some.or(&input.value));
            }
            Signal::with_errors(&some.and_not(&several), undefined)
        }
        // With one wired input, even a floating bit passes.
        _ if rest.is_empty() => first.clone(),
        Function::And => {
            let error = undefined.and_not(&fold(Signal::low, Bits::or));
            Signal { value: fold(value, Bits::and), floating, error }
        }
        Function::Or => {
            let value = fold(value, Bits::or);
            Signal { error: undefined.and_not(&value), value, floating }
        }
        _ => Signal::with_errors(&fold(value, Bits::xor), undefined),
    }
}

pub fn controlled_buffer(cell: &mut Cell, inverted: bool) {
    let input = cell.input(In(0));
    let control = cell.input(Enable);
    let passed = if inverted { input.not() } else { input };
    cell.drive(Out(0), passed.spoiled(&control.value.not(), &control.undefined()));
}
