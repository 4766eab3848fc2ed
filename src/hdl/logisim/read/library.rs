//! The components of Logisim's own libraries: their attributes, defaults and ports.

use super::attributes::Attributes;
use super::shape::{Shape, is_upright, mirrored, rotated};
use crate::Result;
use crate::hdl::logisim::model::Role::*;
use crate::hdl::logisim::model::{
    AtGoal, Bus, Component, Extension, Facing, FlipFlop, Function, Gate, Kind, Level, Plexer,
    Shift, Trigger, bits_for,
};

/// A RAM with no clock becomes one latch per bit, and synthesis tools choke on too many.
const MAX_LATCHED_ADDRESS_BITS: u32 = 8;
const ORIGIN: (i32, i32) = (0, 0);
const TRIGGERS: [(&str, Trigger); 4] = [
    ("rising", Trigger::Rising),
    ("falling", Trigger::Falling),
    ("high", Trigger::High),
    ("low", Trigger::Low),
];

/// A kind and its width, or nothing if the library has no such component.
type Lookup = Result<Option<(Kind, u32)>>;

/// The component, if `library` has one of this name that cosim knows.
pub fn component(library: &str, attributes: &Attributes) -> Result<Option<Component>> {
    let read = match library {
        "#Wiring" => wiring,
        "#Gates" => gates,
        "#Plexers" => plexers,
        "#Arithmetic" => arithmetic,
        "#Memory" => memory,
        "#I/O" | "#Base" => decorations,
        _ => return Ok(None),
    };
    let mut shape = Shape::new(&attributes.place);
    let found = read(&attributes.place.kind, attributes, &mut shape)?;
    Ok(found.map(|(kind, width)| shape.finish(kind, width)))
}

fn decorations(name: &str, _: &Attributes, shape: &mut Shape) -> Lookup {
    match name {
        "Text" | "7-Segment Display" | "Hex Digit Display" | "DotMatrix" | "TTY" => {}
        "LED" => _ = shape.port(Touch, ORIGIN, 1),
        "Button" => {
            shape.port(Out(0), ORIGIN, 1);
            return Ok(Some((Kind::Constant(0), 1)));
        }
        _ => return Ok(None),
    }
    Ok(Some((Kind::Display, 0)))
}

fn wiring(name: &str, attributes: &Attributes, shape: &mut Shape) -> Lookup {
    let width = attributes.width("width", 1)?;
    let (kind, role, width) = match name {
        "Pin" if attributes.flag("output", false)? => (Kind::Output, In(0), width),
        "Pin" => {
            let pulls = [("none", None), ("up", Some(Level::One)), ("down", Some(Level::Zero))];
            let pull = attributes.choice("pull", &pulls)?;
            (Kind::Input { pull, three_state: attributes.flag("tristate", true)? }, Out(0), width)
        }
        "Tunnel" => (Kind::Tunnel, Touch, width),
        "Probe" => (Kind::Display, Touch, 0),
        "Pull Resistor" => {
            let levels = [("0", Level::Zero), ("1", Level::One), ("X", Level::Error)];
            (Kind::Pull(attributes.choice("pull", &levels)?), Touch, 0)
        }
        "Constant" => (Kind::Constant(attributes.word("value", 1, width)?), Out(0), width),
        "Ground" => (Kind::Constant(0), Out(0), width),
        "Power" => (Kind::Constant((1 << width) - 1), Out(0), width),
        "Clock" => {
            let ticks = |name| attributes.number(name, 1, 1..=i32::MAX as u32);
            (Kind::Clock { high: ticks("highDuration")?, low: ticks("lowDuration")? }, Out(0), 1)
        }
        "Bit Extender" => {
            use Extension::*;
            let types = [("zero", Zero), ("one", One), ("sign", Sign), ("input", Input)];
            let extension = attributes.choice("type", &types)?;
            shape.port(In(0), (-40, 0), attributes.width("in_width", 8)?);
            if extension == Input {
                shape.port(In(1), (-20, -20), 1);
            }
            (Kind::Extender(extension), Out(0), attributes.width("out_width", 16)?)
        }
        "Splitter" => (splitter(attributes, shape)?, Touch, attributes.width("incoming", 2)?),
        _ => return Ok(None),
    };
    shape.port(role, ORIGIN, width);
    Ok(Some((kind, width)))
}

fn splitter(attributes: &Attributes, shape: &mut Shape) -> Result<Kind> {
    let width = attributes.width("incoming", 2)?;
    let count = attributes.width("fanout", 2)?;
    let share = |arm| (width / count + u32::from(arm < width % count)) as usize;
    let even_shares = (0..count).flat_map(|arm| std::iter::repeat_n(arm, share(arm)));
    let mut arms = Vec::new();
    for (bit, even_share) in (0..width).zip(even_shares) {
        let name = format!("bit{bit}");
        let default = if bit < count { bit } else { even_share };
        arms.push(match attributes.text(&name) {
            Some("none") => None,
            _ => Some(attributes.number(&name, default, 0..=count - 1)? as usize),
        });
    }

    let sides = [("left", Some(true)), ("right", Some(false)), ("center", None), ("legacy", None)];
    let left = attributes.choice("appear", &sides)?;
    let facing = attributes.facing(Facing::East)?;
    let count = count as i32;
    let first = match (is_upright(facing), left) {
        (false, None) => -10 * (count / 2),
        (false, Some(left)) if left == (facing == Facing::East) => -10 * count,
        (false, Some(_)) => 10,
        (true, None) => 10 * ((count - 1) / 2),
        (true, Some(left)) if left == (facing == Facing::North) => -10,
        (true, Some(_)) => 10 * count,
    };
    let step = if is_upright(facing) { -10 } else { 10 };
    for arm in 0..count as usize {
        let bits = arms.iter().filter(|&&taker| taker == Some(arm)).count();
        shape.port(Arm(arm), mirrored(facing, 20, first + step * arm as i32), bits as u32);
    }
    Ok(Kind::Splitter { arms })
}

fn gates(name: &str, attributes: &Attributes, shape: &mut Shape) -> Lookup {
    let width = attributes.width("width", 1)?;
    let facing = attributes.facing(Facing::East)?;
    let small_size = || attributes.choice("size", &[("30", 30), ("20", 20)]);
    let exclusive =
        || attributes.choice("xor", &[("1", Function::ExactlyOne), ("odd", Function::Odd)]);
    shape.port(Out(0), ORIGIN, width);
    // The last column is how far the drawing reaches beyond the gate's size.
    let (function, inverted, reach) = match name {
        "Controlled Buffer" | "Controlled Inverter" => {
            let inverted = name == "Controlled Inverter";
            let size = if inverted { small_size()? } else { 20 };
            let side = attributes.choice("control", &[("right", 10), ("left", -10)])?;
            shape.port(In(0), rotated(facing, -size, 0), width);
            shape.port(Enable, rotated(facing, 10 - size, side), 1);
            return Ok(Some((Kind::ControlledBuffer { inverted }, width)));
        }
        "Buffer" => (Function::Buffer, false, 20),
        "NOT Gate" => (Function::Buffer, true, small_size()?),
        "AND Gate" => (Function::And, false, 0),
        "NAND Gate" => (Function::And, true, 10),
        "OR Gate" => (Function::Or, false, 0),
        "NOR Gate" => (Function::Or, true, 10),
        "XOR Gate" => (exclusive()?, false, 10),
        "XNOR Gate" => (exclusive()?, true, 20),
        "Odd Parity" => (Function::Odd, false, 0),
        "Even Parity" => (Function::Odd, true, 0),
        _ => return Ok(None),
    };
    let mut negated = Vec::new();
    if function == Function::Buffer {
        shape.port(In(0), mirrored(facing, -reach, 0), width);
        negated.push(false);
    } else {
        let size = attributes.choice("size", &[("50", 50), ("30", 30), ("70", 70)])?;
        let count = attributes.number("inputs", 5, 2..=32)? as i32;
        for input in 0..count {
            let bubble = attributes.flag(&format!("negate{input}"), false)?;
            let x = -size - reach - 10 * i32::from(bubble);
            let at = mirrored(facing, x, gate_input_y(size, count, input));
            shape.port(In(input as usize), at, width);
            negated.push(bubble);
        }
    }
    let floats_at =
        attributes.choice("out", &[("01", None), ("0Z", Some(true)), ("Z1", Some(false))])?;
    Ok(Some((Kind::Gate(Gate { function, inverted, negated, floats_at }), width)))
}

fn gate_input_y(size: i32, count: i32, input: i32) -> i32 {
    let pitch = match (size, count) {
        (70, 4) => return 20 * (input - 1),
        (70, 3) => 30,
        (30, _) | (_, 4..) => 10,
        _ => 20,
    };
    let skips_the_middle = count % 2 == 0 && input >= count / 2;
    pitch * (input - count / 2 + i32::from(skips_the_middle))
}

fn plexers(name: &str, attributes: &Attributes, shape: &mut Shape) -> Lookup {
    let facing = attributes.facing(Facing::East)?;
    let at = |x, y| mirrored(facing, x, y);
    let upright = is_upright(facing);
    if name == "BitSelector" {
        let width = attributes.width("width", 8)?;
        let group = attributes.width("group", 1)?;
        let select_bits = bits_for((width.div_ceil(group) - 1).into());
        shape.port(Out(0), ORIGIN, group).port(In(0), at(-30, 0), width);
        shape.port(Select, at(-10, if upright { -10 } else { 10 }), select_bits);
        return Ok(Some((Kind::BitSelector { group }, width)));
    }
    let width = attributes.width("width", 1)?;
    let select_bits =
        attributes.number("select", if name == "Priority Encoder" { 3 } else { 1 }, 1..=5)?;
    let plexer = Plexer {
        select_bits,
        has_enable: attributes.flag("enable", true)?,
        floats_if_disabled: attributes.choice("disabled", &[("Z", true), ("0", false)])?,
        floats_if_unselected: attributes.flag("tristate", false)?,
    };
    let count = 1 << select_bits;
    let ways = || (0..count).map(|way: i32| (way as usize, way));
    let flipped = attributes.choice("selloc", &[("bl", false), ("tr", true)])? != upright;
    let (kind, width, select, enable) = match name {
        "Multiplexer" | "Demultiplexer" => {
            let gathers = name == "Multiplexer";
            let back = if gathers { -1 } else { 1 };
            shape.port(if gathers { Out(0) } else { In(0) }, ORIGIN, width);
            for (index, way) in ways() {
                let (x, y) =
                    if count == 2 { (30, 20 * way - 10) } else { (40, 10 * way - 5 * count) };
                shape.port(if gathers { In(index) } else { Out(index) }, at(back * x, y), width);
            }
            let side = (5 * count).max(20) * if flipped { -1 } else { 1 };
            let kind = if gathers { Kind::Multiplexer } else { Kind::Demultiplexer };
            (kind(plexer), width, at(back * 20, side), at(back * 10, side))
        }
        "Decoder" => {
            for (index, way) in ways() {
                let (x, y) = if count == 2 { (10, 20 * way + 10) } else { (20, 10 * way) };
                let y = if flipped { y } else { y - (10 * count).max(40) };
                shape.port(Out(index), at(x, y), 1);
            }
            (Kind::Decoder(plexer), 1, ORIGIN, at(-10, 0))
        }
        "Priority Encoder" => {
            let first = 10 - 5 * count;
            for (index, way) in ways() {
                shape.port(In(index), at(-40, first + 10 * way), 1);
            }
            shape.port(Out(0), ORIGIN, select_bits).port(Out(1), at(0, 10), 1);
            shape.port(Enable, at(-20, first + 10 * count), 1);
            shape.port(CarryOut, at(-20, first - 10), 1);
            return Ok(Some((Kind::PriorityEncoder(plexer), select_bits)));
        }
        _ => return Ok(None),
    };
    shape.port(Select, select, select_bits);
    if plexer.has_enable {
        shape.port(Enable, enable, 1);
    }
    Ok(Some((kind, width)))
}

fn arithmetic(name: &str, attributes: &Attributes, shape: &mut Shape) -> Lookup {
    let width = attributes.width("width", 8)?;
    let index_bits = bits_for((width - 1).into());
    let mut with_carries = |kind, carry_bits| {
        shape.port(In(0), (-40, -10), width).port(In(1), (-40, 10), width);
        shape.port(CarryIn, (-20, -20), carry_bits).port(CarryOut, (-20, 20), carry_bits);
        shape.port(Out(0), ORIGIN, width);
        kind
    };
    let kind = match name {
        "Adder" => with_carries(Kind::Adder, 1),
        "Subtractor" => with_carries(Kind::Subtractor, 1),
        "Multiplier" => with_carries(Kind::Multiplier, width),
        "Divider" => with_carries(Kind::Divider, width),
        "Negator" => {
            shape.port(In(0), (-40, 0), width).port(Out(0), ORIGIN, width);
            Kind::Negator
        }
        "Comparator" => {
            shape.port(In(0), (-40, -10), width).port(In(1), (-40, 10), width);
            shape.port(Out(0), (0, -10), 1).port(Out(1), ORIGIN, 1).port(Out(2), (0, 10), 1);
            let modes = [("twosComplement", true), ("unsigned", false)];
            Kind::Comparator { signed: attributes.choice("mode", &modes)? }
        }
        "Shifter" => {
            use Shift::*;
            shape.port(In(0), (-40, -10), width).port(Select, (-40, 10), index_bits);
            shape.port(Out(0), ORIGIN, width);
            let shifts = [
                ("ll", Left),
                ("lr", Right),
                ("ar", Arithmetic),
                ("rl", RotateLeft),
                ("rr", RotateRight),
            ];
            Kind::Shifter(attributes.choice("shift", &shifts)?)
        }
        "BitAdder" => {
            let inputs = attributes.number("inputs", 1, 1..=32)?;
            let count = inputs as i32;
            for input in 0..count {
                let y = if count == 2 { 20 * input - 10 } else { 10 * (input - (count - 1) / 2) };
                shape.port(In(input as usize), (-40, y), width);
            }
            shape.port(Out(0), ORIGIN, bits_for((width * inputs).into()));
            Kind::BitAdder { inputs: inputs as usize }
        }
        "BitFinder" => {
            shape.port(In(0), (-40, 0), width);
            shape.port(Out(0), ORIGIN, index_bits).port(Out(1), (-20, 20), 1);
            let types = [
                ("low1", (false, true)),
                ("high1", (true, true)),
                ("low0", (false, false)),
                ("high0", (true, false)),
            ];
            let (highest, one) = attributes.choice("type", &types)?;
            Kind::BitFinder { highest, one }
        }
        _ => return Ok(None),
    };
    Ok(Some((kind, width)))
}

fn memory(name: &str, attributes: &Attributes, shape: &mut Shape) -> Lookup {
    let any_trigger = || attributes.choice("trigger", &TRIGGERS);
    let edge = || attributes.choice("trigger", &TRIGGERS[..2]);
    let (flip_flop, trigger) = match name {
        "D Flip-Flop" => (FlipFlop::D, any_trigger()?),
        "T Flip-Flop" => (FlipFlop::T, edge()?),
        "J-K Flip-Flop" => (FlipFlop::Jk, edge()?),
        "S-R Flip-Flop" => (FlipFlop::Sr, any_trigger()?),
        "Register" | "Counter" => {
            let width = attributes.width("width", 8)?;
            shape.port(Out(0), ORIGIN, width).port(In(0), (-30, 0), width);
            shape.port(Enable, (-30, 10), 1).port(Clock, (-20, 20), 1).port(Clear, (-10, 20), 1);
            if name == "Register" {
                return Ok(Some((Kind::Register(any_trigger()?), width)));
            }
            shape.port(Load, (-30, -10), 1).port(CarryOut, (0, 10), 1);
            let goals = [
                ("wrap", AtGoal::Wrap),
                ("stay", AtGoal::Stay),
                ("continue", AtGoal::Continue),
                ("load", AtGoal::Load),
            ];
            let at_goal = attributes.choice("ongoal", &goals)?;
            let max = attributes.word("max", 0xff, width)?;
            return Ok(Some((Kind::Counter { trigger: edge()?, max, at_goal }, width)));
        }
        "Shift Register" => return shift_register(attributes, shape, edge()?),
        "ROM" | "RAM" => return array(name, attributes, shape),
        _ => return Ok(None),
    };
    match flip_flop {
        FlipFlop::D | FlipFlop::T => shape.port(In(0), (-40, 20), 1).port(Clock, (-40, 0), 1),
        FlipFlop::Jk | FlipFlop::Sr => {
            shape.port(In(0), (-40, 0), 1).port(In(1), (-40, 20), 1).port(Clock, (-40, 10), 1)
        }
    };
    shape.port(Out(0), ORIGIN, 1).port(Out(1), (0, 20), 1);
    shape.port(Clear, (-10, 30), 1).port(Enable, (-20, 30), 1).port(Preset, (-30, 30), 1);
    Ok(Some((Kind::FlipFlop(flip_flop, trigger), 1)))
}

fn shift_register(attributes: &Attributes, shape: &mut Shape, trigger: Trigger) -> Lookup {
    let width = attributes.width("width", 1)?;
    let length = attributes.number("length", 8, 1..=32)? as usize;
    let parallel = attributes.flag("parallel", true)?;
    let end = if parallel { 20 + 10 * length as i32 } else { 30 };
    shape.port(In(0), ORIGIN, width).port(Out(0), (end, 0), width);
    shape.port(Enable, (0, -10), 1).port(Clock, (0, 10), 1).port(Clear, (10, 20), 1);
    if parallel {
        shape.port(Load, (10, -20), 1);
        for stage in 1..=length {
            let x = 10 + 10 * stage as i32;
            shape.port(In(stage), (x, -20), width).port(Out(stage), (x, 20), width);
        }
    }
    Ok(Some((Kind::ShiftRegister { trigger, length, parallel }, width)))
}

fn array(name: &str, attributes: &Attributes, shape: &mut Shape) -> Lookup {
    let address_bits = attributes.number("addrWidth", 8, 2..=24)?;
    let width = attributes.width("dataWidth", 8)?;
    shape.port(Out(0), ORIGIN, width).port(Address, (-140, 0), address_bits);
    shape.port(Select, (-90, 40), 1);
    if name == "ROM" {
        let words = attributes.contents(address_bits, width)?;
        return Ok(Some((Kind::Rom { address_bits, words, loads_program: false }, width)));
    }
    let buses =
        [("combined", Bus::Combined), ("asynch", Bus::Asynchronous), ("separate", Bus::Separate)];
    let bus = attributes.choice("bus", &buses)?;
    if bus == Bus::Asynchronous && address_bits > MAX_LATCHED_ADDRESS_BITS {
        let place = &attributes.place;
        let cause = format_args!(
            "the {} has no clock, so it may have at most {MAX_LATCHED_ADDRESS_BITS} address bits",
            place.component()
        );
        return Err(place
            .error(cause)
            .help("set its Data Interface to \"Separate load and store ports\""));
    }
    shape.port(Load, (-50, 40), 1).port(Clear, (-30, 40), 1);
    match bus {
        Bus::Separate => shape.port(In(0), (-140, 20), width).port(Store, (-110, 40), 1),
        Bus::Combined | Bus::Asynchronous => shape.port(In(0), ORIGIN, width),
    };
    if bus != Bus::Asynchronous {
        shape.port(Clock, (-70, 40), 1);
    }
    Ok(Some((Kind::Ram { address_bits, bus, kept_bits: address_bits }, width)))
}
