//! Collects the ports of a component, from their offsets when it faces east.

use super::outline::rotate;
use crate::hdl::logisim::model::{Component, Facing, Kind, Point, Port, Role, Site};

pub struct Shape {
    place: Site,
    ports: Vec<Port>,
}

impl Shape {
    pub fn new(place: &Site) -> Self {
        Self { place: place.clone(), ports: Vec::new() }
    }

    pub fn port(&mut self, role: Role, (x, y): (i32, i32), width: u32) -> &mut Self {
        let origin = self.place.position;
        self.ports.push(Port { role, at: Point { x: origin.x + x, y: origin.y + y }, width });
        self
    }

    pub fn finish(self, kind: Kind, width: u32) -> Component {
        Component { kind, width, ports: self.ports, place: self.place }
    }
}

/// How gates and plexers turn. It is not a rotation: inputs still count downward or to the right.
pub fn mirrored(facing: Facing, x: i32, y: i32) -> (i32, i32) {
    match facing {
        Facing::East => (x, y),
        Facing::West => (-x, y),
        Facing::North => (y, -x),
        Facing::South => (y, x),
    }
}

pub fn rotated(facing: Facing, x: i32, y: i32) -> (i32, i32) {
    let Point { x, y } = rotate(Point { x, y }, Facing::East, facing);
    (x, y)
}

pub fn is_upright(facing: Facing) -> bool {
    matches!(facing, Facing::North | Facing::South)
}
