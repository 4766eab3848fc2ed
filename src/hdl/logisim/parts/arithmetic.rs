//! The library Arithmetic.

use crate::hdl::logisim::model::Role::{CarryIn, CarryOut, In, Out, Select};
use crate::hdl::logisim::model::{Shift, bits_for};
use crate::hdl::logisim::verilog::{Bits, Cell, Signal};

/// The lowest set bit of `bits`, and every bit above it.
fn upward(bits: &Bits) -> Bits {
    bits.or(&bits.negative())
}

/// A carry-in, which counts as zero if all of it floats.
fn carry_in(cell: &mut Cell) -> Signal {
    let carry = cell.input(CarryIn);
    let partly = carry.floating.not().any();
    let floating = match carry.width() {
        1 => Bits::zeros(1),
        width => partly.choose(&carry.floating, &Bits::zeros(width)),
    };
    Signal { floating: cell.keep("carry_floating", floating), ..carry }
}

/// The lowest undefined bit of the operands spoils its own bit of the sum and all above it.
pub fn adder(cell: &mut Cell, subtracts: bool) {
    let a = cell.input(In(0));
    let b = cell.input(In(1));
    let carry = carry_in(cell);
    let width = a.width();
    let operator = if subtracts { "-" } else { "+" };
    let wide = |bits: &Bits| bits.widen(width + 1);
    let sum = wide(&a.value).apply(operator, &wide(&b.value)).apply(operator, &wide(&carry.value));
    let sum = cell.keep("sum", sum);

    // A subtractor inverts its second operand, which turns floating bits into errors.
    let errors = wide(&a.error.or(&if subtracts { b.undefined() } else { b.error.clone() }));
    let errors = errors.or(&wide(&carry.error));
    let undefined = wide(&a.undefined().or(&b.undefined())).or(&wide(&carry.error));
    let undefined = cell.keep("undefined", undefined);
    let spoiled = cell.keep("spoiled", upward(&undefined));
    let is_error =
        if errors.is_zero() || a.floating.is_zero() && (subtracts || b.floating.is_zero()) {
            Bits::constant(1, (!errors.is_zero()).into())
        } else {
            cell.keep("is_error", errors.and(&undefined.negative()).and(&undefined).any())
        };
    let part = |low, width, is_error: &Bits| {
        let spoiled = spoiled.slice(low, width);
        let zeros = Bits::zeros(width);
        Signal {
            value: sum.slice(low, width).and_not(&spoiled),
            floating: is_error.choose(&zeros, &spoiled),
            error: is_error.choose(&spoiled, &zeros),
        }
    };
    cell.drive(Out(0), part(0, width, &is_error));
    cell.drive(CarryOut, part(width, 1, &is_error.or(&Bits::constant(1, subtracts.into()))));
}

pub fn multiplier(cell: &mut Cell) {
    let a = cell.input(In(0));
    let b = cell.input(In(1));
    let carry = carry_in(cell);
    let width = a.width();
    // Logisim computes with Java's integers, so 32 bits are signed and fewer are not.
    let wide = |input: &Signal| match width {
        32 => Bits::join(&[input.value.clone(), input.value.bit(31).repeat(32)]),
        _ => input.value.widen(2 * width),
    };
    let product = cell.keep("product", wide(&a).apply("*", &wide(&b)).apply("+", &wide(&carry)));
    let errors = cell.keep("errors", a.error.or(&b.error).or(&carry.error));
    let floats = cell.keep("floats", a.floating.or(&b.floating).or(&carry.floating));
    let error = upward(&errors);
    let floating = upward(&floats).and_not(&error);
    let value = product.slice(0, width).and_not(&upward(&floats)).and_not(&error);
    cell.drive(Out(0), Signal { value, floating, error });
    let upper = Signal::defined(product.slice(width, width));
    cell.drive(CarryOut, upper.spoiled(&floats.any(), &errors.any()));
}

pub fn divider(cell: &mut Cell) {
    let a = cell.input(In(0));
    let b = cell.input(In(1));
    let upper = carry_in(cell);
    let width = a.width();
    let one = Bits::constant(width, 1);
    let divisor = cell.keep("divisor", b.value.is(0).choose(&one, &b.value));
    // At 32 bits the dividend is signed, and the quotient is rounded down.
    let negative = if width == 32 { upper.value.bit(31) } else { Bits::zeros(1) };
    let dividend = Bits::join(&[a.value.clone(), upper.value.clone()]);
    let dividend = cell.keep("dividend", dividend.xor(&negative.repeat(2 * width)));
    let [quotient, remainder] = [("quotient", "/"), ("remainder", "%")].map(|(name, operator)| {
        cell.keep(name, dividend.apply(operator, &divisor.widen(2 * width))).slice(0, width)
    });
    let quotient = quotient.xor(&negative.repeat(width));
    let remainder = negative.choose(&divisor.apply("+", &remainder.not()), &remainder);
    let floating = cell.keep("floats", a.floating.or(&b.floating).or(&upper.floating).any());
    let error = cell.keep("is_error", a.error.or(&b.error).or(&upper.error).any());
    cell.drive(Out(0), Signal::defined(quotient).spoiled(&floating, &error));
    cell.drive(CarryOut, Signal::defined(remainder).spoiled(&floating, &error));
}

/// Up to the lowest 1, an undefined bit spoils those above it. Beyond that 1, bits are inverted.
pub fn negator(cell: &mut Cell) {
    let input = cell.input(In(0));
    let negative = input.value.negative();
    let beyond = cell.keep("beyond", input.value.xor(&negative));
    let spread = |plane: &Bits| upward(plane).and_not(&beyond).or(&plane.and(&beyond));
    let error = cell.keep("errors", spread(&input.error));
    let floating = cell.keep("floats", spread(&input.floating).and_not(&error));
    let value = negative.and_not(&floating.or(&error));
    cell.drive(Out(0), Signal { value, floating, error });
}

/// The highest bit that differs or is undefined decides.
pub fn comparator(cell: &mut Cell, signed: bool) {
    let a = cell.input(In(0));
    let b = cell.input(In(1));
    let undefined = cell.keep("undefined", a.undefined().or(&b.undefined()));
    let errors = cell.keep("errors", a.error.or(&b.error));
    let differing = cell.keep("differing", a.value.xor(&b.value).and_not(&undefined));
    let floating = cell.keep("undecided", undefined.exceeds(&differing));
    let error = cell.keep("is_error", errors.exceeds(&differing.or(&undefined.and_not(&errors))));
    let floating = if a.floating.or(&b.floating).is_zero() { Bits::zeros(1) } else { floating };
    let exceeds = |first: &Bits, second: &Bits| match signed {
        true => Bits::closed(format!("($signed({first}) > $signed({second}))"), 1),
        false => first.exceeds(second),
    };
    let a = &a.value;
    let b = &b.value;
    for (index, answer) in [exceeds(a, b), a.equals(b), exceeds(b, a)].into_iter().enumerate() {
        cell.drive(Out(index), Signal::defined(answer).spoiled(&floating, &error));
    }
}

pub fn shifter(cell: &mut Cell, shift: Shift) {
    let input = cell.input(In(0));
    let distance = cell.input(Select);
    let width = input.width();
    let amount = &distance.value;
    let whole = Bits::constant(amount.width + 1, width.into());
    let turn = cell.keep("turn", amount.widen(whole.width).apply("%", &whole));
    let back = whole.apply("-", &turn);
    let shifted = input.map(|plane| match shift {
        _ if plane.is_zero() => plane.clone(),
        Shift::Left => plane.apply("<<", amount),
        Shift::Right => plane.apply(">>", amount),
        Shift::Arithmetic => {
            Bits::closed(format!("$unsigned($signed({plane}) >>> {amount})"), width)
        }
        Shift::RotateLeft => plane.apply("<<", &turn).or(&plane.apply(">>", &back)),
        Shift::RotateRight => plane.apply(">>", &turn).or(&plane.apply("<<", &back)),
    });
    cell.drive(Out(0), shifted.unless(&distance.undefined().any(), &Signal::error(width)));
}

/// A bit of the count is an error if it is not the same in all counts that undefined inputs allow.
pub fn bit_adder(cell: &mut Cell, inputs: usize) {
    let inputs: Vec<_> = (0..inputs).map(|index| cell.input(In(index))).collect();
    let width = bits_for(u64::from(inputs[0].width()) * inputs.len() as u64);
    let mut count = |purpose, plane: fn(&Signal) -> Bits| {
        inputs.iter().fold(Bits::zeros(width), |sum, input| {
            let plane = cell.keep("bits", plane(input));
            let bits = (0..plane.width).map(|bit| plane.bit(bit).widen(width));
            let sum =
                bits.fold(sum, |sum, bit| if sum.is_zero() { bit } else { sum.apply("+", &bit) });
            cell.keep(purpose, sum)
        })
    };
    let least = count("ones", |input| input.value.clone());
    let open = count("undefined", Signal::undefined);
    let changing = if open.is_zero() { open } else { least.xor(&least.apply("+", &open)) };
    let changing = cell.keep("changing", changing);
    let errors: Vec<_> = (0..width).map(|bit| changing.slice(bit, width - bit).any()).collect();
    let error = cell.keep("errors", Bits::join(&errors));
    cell.drive(Out(0), Signal::with_errors(&least, error));
}

/// The search ends at the wanted bit, or with an error at an undefined one.
pub fn bit_finder(cell: &mut Cell, highest: bool, one: bool) {
    let input = cell.input(In(0));
    let width = bits_for((input.width() - 1).into());
    let undefined = cell.keep("undefined", input.undefined());
    let stops = cell.keep("stops", if one { input.low().not() } else { input.value.not() });
    let mut index = Bits::zeros(width);
    let mut error = Bits::zeros(1);
    for step in 0..input.width() {
        let bit = if highest { step } else { input.width() - 1 - step };
        index = stops.bit(bit).choose(&Bits::constant(width, bit.into()), &index);
        error = stops.bit(bit).choose(&undefined.bit(bit), &error);
    }
    let error = cell.keep("is_error", error);
    cell.drive(Out(0), Signal::defined(index).unless(&error, &Signal::error(width)));
    cell.drive(Out(1), Signal::with_errors(&stops.any(), error));
}
