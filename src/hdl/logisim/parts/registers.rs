//! Flip-flops, registers, counters and shift registers.

use super::clocking::{Clocking, Force};
use crate::hdl::logisim::model::Role::{CarryOut, Clear, Enable, In, Load, Out, Preset};
use crate::hdl::logisim::model::{AtGoal, FlipFlop};
use crate::hdl::logisim::verilog::{Bits, Cell, Signal};

/// Keeps its value if any bit of its input is undefined.
pub fn register(cell: &mut Cell, clocking: &Clocking) {
    let input = cell.input(In(0));
    let state = cell.register("state", &Bits::zeros(input.width()));
    let enable = cell.not_off(Enable).and(&input.is_defined());
    clocking.store(cell, &state, &[Force::clear(cell, &state)], &enable, &input.value);
    cell.drive(Out(0), Signal::defined(state));
}

pub fn flip_flop(cell: &mut Cell, clocking: &Clocking, kind: FlipFlop) {
    let first = cell.input(In(0));
    let second = cell.input(In(1));
    let clear = cell.input(Clear).value;
    let preset = cell.keep("preset", cell.input(Preset).value.and_not(&clear));
    let state = cell.register("state", &Bits::zeros(1));
    let both_defined = first.is_defined().and(&second.is_defined());
    let (changes, next) = match kind {
        FlipFlop::D => (first.is_defined(), first.value),
        FlipFlop::T => (first.value, state.not()),
        FlipFlop::Jk => (both_defined, state.choose(&second.value.not(), &first.value)),
        FlipFlop::Sr => (both_defined.and(&first.value.xor(&second.value)), first.value),
    };
    let set = Force { condition: preset.clone(), target: state.to_string(), value: 1 };
    let forces = [Force::clear(cell, &state), set];
    clocking.store(cell, &state, &forces, &cell.not_off(Enable).and(&changes), &next);
    // A preset that is on from the start has no edge.
    let output = state.or(&preset);
    cell.drive(Out(1), Signal::defined(output.not()));
    cell.drive(Out(0), Signal::defined(output));
}

/// Counts down if both load and count are on.
pub fn counter(cell: &mut Cell, clocking: &Clocking, max: u64, at_goal: AtGoal) {
    let input = cell.input(In(0));
    let width = input.width();
    let zero = Bits::zeros(width);
    let one = Bits::constant(width, 1);
    let max = Bits::constant(width, max);
    let load = cell.input(Load).value;
    let count = cell.not_off(Enable);
    let state = cell.register("state", &zero);

    let data = cell.keep("data", input.is_defined().choose(&input.value, &zero));
    // Logisim compares Java's integers, so 32 bits are signed and fewer are not.
    let sign = Bits::constant(width, 1 << 31);
    let too_large = data.xor(&sign).exceeds(&max.xor(&sign));
    let loaded = cell.keep("loaded", too_large.choose(&data.and(&max), &data));
    let stepped = load.choose(&state.apply("-", &one), &state.apply("+", &one));
    let arrived = cell.keep("at_goal", state.equals(&load.and(&count).choose(&zero, &max)));
    let after_goal = match at_goal {
        AtGoal::Wrap => load.choose(&max, &zero),
        AtGoal::Stay => state.clone(),
        AtGoal::Continue => stepped.clone(),
        AtGoal::Load => loaded.clone(),
    };
    let next = count.choose(&arrived.choose(&after_goal, &stepped), &loaded);
    clocking.store(cell, &state, &[Force::clear(cell, &state)], &count.or(&load), &next);
    cell.drive(CarryOut, Signal::defined(arrived.and_not(&cell.input(Clear).value)));
    cell.drive(Out(0), Signal::defined(state));
}

/// The only component that stores undefined bits.
pub fn shift_register(cell: &mut Cell, clocking: &Clocking, length: usize, parallel: bool) {
    let load = cell.input(Load).value;
    let enable = load.or(&cell.not_off(Enable));
    let mut previous = cell.input(In(0));
    let zeros = Bits::zeros(previous.width());
    for stage in 1..=length {
        let next = if parallel { previous.unless(&load, &cell.input(In(stage))) } else { previous };
        previous = Signal::from_planes([0, 1, 2].map(|plane| {
            let next = next.planes()[plane];
            if next.is_zero() {
                return zeros.clone();
            }
            let state = cell.register(&format!("stage{stage}{}", Signal::SUFFIXES[plane]), &zeros);
            clocking.store(cell, &state, &[Force::clear(cell, &state)], &enable, next);
            state.within(next.may)
        }));
        if parallel {
            cell.drive(Out(stage), previous.clone());
        }
    }
    cell.drive(Out(0), previous);
}
