//! Where the pins of a circuit lie when it is used as a subcircuit.

use super::attributes::FACINGS;
use super::xml::{Element, MAX_COORDINATE};
use crate::Result;
use crate::hdl::logisim::model::{Facing, Point};
use std::collections::HashMap;

pub struct Pin {
    /// Its index among the components of its circuit.
    pub index: usize,
    pub at: Point,
    pub facing: Facing,
}

/// Turns an offset clockwise, as far as it is from `from` to `to`.
pub fn rotate(offset: Point, from: Facing, to: Facing) -> Point {
    let quarters = (to as usize + 4 - from as usize) % 4;
    (0..quarters).fold(offset, |Point { x, y }, _| Point { x: -y, y: x })
}

/// The offsets of the pins for an instance that faces east, and the way that the anchor faces.
pub fn custom(appearance: Element, pins: &[Pin]) -> Result<(Vec<(usize, Point)>, Facing)> {
    let (anchor, facing) = match appearance.children("circ-anchor").last() {
        None => (Point { x: 100, y: 100 }, Facing::East),
        Some(anchor) => {
            let word = anchor.get("facing").unwrap_or("east");
            let found = FACINGS.iter().find(|(name, _)| *name == word);
            let wrong = || anchor.error("the anchor must face east, west, north or south");
            (centre(anchor)?, found.ok_or_else(wrong)?.1)
        }
    };
    let mut unplaced = HashMap::new();
    if let Some(Pin { at, .. }) =
        pins.iter().find(|pin| unplaced.insert(pin.at, pin.index).is_some())
    {
        let cause = format_args!("this appearance cannot tell the two Pins at {at} apart");
        return Err(appearance.error(cause).help("move one of them, and join them with a wire"));
    }
    let mut outline = Vec::new();
    for port in appearance.children("circ-port") {
        let at = centre(port)?;
        let offset = Point { x: at.x - anchor.x, y: at.y - anchor.y };
        if let Some(index) = unplaced.remove(&port.point("pin")?) {
            outline.push((index, rotate(offset, facing, Facing::East)));
        }
    }
    if let Some(at) = unplaced.keys().min() {
        let cause = format_args!("the appearance of this circuit has no port for the Pin at {at}");
        return Err(appearance.error(cause).help("open the file in Logisim, and save it again"));
    }
    Ok((outline, facing))
}

fn centre(shape: Element) -> Result<Point> {
    let number = |name: &str| {
        let number = shape.require(name)?.parse::<f64>().ok();
        number
            .filter(|number| number.abs() <= MAX_COORDINATE.into())
            .ok_or_else(|| shape.error(format_args!("the attribute \"{name}\" must be a number")))
    };
    let middle = |start, size| Ok((number(start)? + number(size)? / 2.0 + 0.5).floor() as i32);
    Ok(Point { x: middle("x", "width")?, y: middle("y", "height")? })
}

/// The offsets of the pins on the box that Logisim draws for a circuit with no appearance.
pub fn standard(pins: &[Pin]) -> Vec<(usize, Point)> {
    // A pin lies on the side opposite to the way it faces.
    let [east, north, west, south] = [Facing::West, Facing::South, Facing::East, Facing::North]
        .map(|facing| {
            let mut side: Vec<_> = pins.iter().filter(|pin| pin.facing == facing).collect();
            side.sort_by_key(|pin| match facing {
                Facing::East | Facing::West => (pin.at.y, pin.at.x),
                Facing::North | Facing::South => (pin.at.x, pin.at.y),
            });
            side
        });
    let across = north.len().max(south.len()) as i32;
    let down = east.len().max(west.len()) as i32;
    let length = |most: i32, others: i32| if most < 3 { 30 } else { 10 * (most + others.min(1)) };
    let width = length(across, down);
    let height = length(down, across);

    let mut outline = Vec::new();
    let mut lay = |side: &[&Pin], most: i32, others: i32, at: &dyn Fn(i32) -> Point| {
        let margin = match most {
            _ if others > 0 => 10,
            0 | 1 => 15,
            2 => 10,
            _ => 5,
        };
        let start = margin + 10 * ((most - side.len() as i32) / 2);
        outline.extend(side.iter().zip(0..).map(|(pin, step)| (pin.index, at(start + 10 * step))));
    };
    lay(&east, down, across, &|y| Point { x: width, y });
    lay(&north, across, down, &|x| Point { x, y: 0 });
    lay(&west, down, across, &|y| Point { x: 0, y });
    lay(&south, across, down, &|x| Point { x, y: height });

    let Some(&(_, anchor)) = outline.first() else { return outline };
    let offset = |at: Point| Point { x: at.x - anchor.x, y: at.y - anchor.y };
    outline.into_iter().map(|(index, at)| (index, offset(at))).collect()
}
