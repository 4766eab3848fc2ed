//! The points of a circuit that its wires join.
//!
//! A wire joins every port and every wire end that lies on it. Two wires that only cross stay apart.

use super::model::{Circuit, Point, quoted};
use super::sets::Sets;
use crate::{Error, Result};
use std::collections::HashSet;

/// A point as the coordinate that the wires of one direction keep, and the one that they run along.
type Along = (i32, i32);

pub struct Junctions {
    /// In order.
    pub points: Vec<Point>,
    /// Of indices in `points`.
    pub sets: Sets,
    pub on_wire: Vec<bool>,
}

impl Junctions {
    pub fn of(circuit: &Circuit) -> Result<Self> {
        let directions: [fn(Point) -> Along; 2] = [|at| (at.x, at.y), |at| (at.y, at.x)];
        let [upright, level] = directions.map(|along| {
            let runs_along = |&(from, to): &(Point, Point)| along(from).0 == along(to).0;
            let mut wires: Vec<_> = circuit.wires.iter().copied().filter(runs_along).collect();
            wires.sort_by_key(|&(from, _)| along(from));
            wires
        });
        let ports = circuit.components.iter().flat_map(|component| &component.ports);
        let ports: HashSet<_> = ports.map(|port| port.at).collect();
        let ends = [&upright, &level].map(|wires| -> HashSet<_> {
            wires.iter().flat_map(|&(from, to)| [from, to]).collect()
        });
        let mut points: Vec<_> = ends.iter().flatten().chain(&ports).copied().collect();
        points.sort();
        points.dedup();

        let mut sets = Sets::new(points.len());
        let mut on_wire = vec![false; points.len()];
        let mut passed_through = HashSet::new();
        for (along, wires) in directions.into_iter().zip([upright, level]) {
            let mut order: Vec<_> = points.iter().map(|&at| along(at)).zip(0..).collect();
            order.sort();
            for (from, to) in merged(&wires, along) {
                let rest = &order[order.partition_point(|&(at, _)| at < along(from))..];
                for &(_, point) in rest.iter().take_while(|&&(at, _)| at <= along(to)) {
                    sets.join(rest[0].1, point);
                    on_wire[point] = true;
                    let at = points[point];
                    let crosses = at != from && at != to && !passed_through.insert(at);
                    if crosses
                        && !ports.contains(&at)
                        && !ends.iter().all(|ends| ends.contains(&at))
                    {
                        return Err(unclear_crossing(circuit, at));
                    }
                }
            }
        }
        Ok(Self { points, sets, on_wire })
    }
}

/// Logisim never saves such a crossing. Whether it joins one depends on the order of its repairs.
fn unclear_crossing(circuit: &Circuit, at: Point) -> Error {
    let file = circuit.file.display();
    let name = quoted(&circuit.name);
    Error::new(format_args!(
        "{file}:{}: in circuit {name}, it is not clear whether the wires that cross at {at} are joined",
        circuit.line
    ))
    .help("open the file in Logisim, and save it again")
}

/// The longest stretches that `wires`, which are in order, make up.
fn merged(wires: &[(Point, Point)], along: fn(Point) -> Along) -> Vec<(Point, Point)> {
    let mut stretches: Vec<(Point, Point)> = Vec::new();
    for &(from, to) in wires {
        match stretches.last_mut() {
            Some((_, end)) if along(from) <= along(*end) => *end = to.max(*end),
            _ => stretches.push((from, to)),
        }
    }
    stretches
}
