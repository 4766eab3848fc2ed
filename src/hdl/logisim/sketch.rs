//! What a report says and draws of a circuit's components.

use super::Schematic;
use super::model::{Component, Kind, quoted};
use crate::report::{Figure, Place, Sketch, Suspect};

/// A circuit with more is not drawn, so that its page stays small.
const MOST_PARTS: usize = 4000;

impl Schematic {
    /// Tunnels that join nothing, though another in their circuit has nearly their label.
    pub fn misspelt_tunnels(&self) -> Vec<Suspect> {
        let mut found = Vec::new();
        for circuit in &self.drawing.circuits {
            let tunnels = || {
                circuit.components.iter().filter(|component| matches!(component.kind, Kind::Tunnel))
            };
            let label = |tunnel: &'_ Component| tunnel.place.label.trim().to_owned();
            let count =
                |own: &str| tunnels().filter(|other| other.place.label.trim() == own).count();
            let lone: Vec<_> = tunnels().filter(|tunnel| count(&label(tunnel)) == 1).collect();
            let is_read = |tunnel: &Component| {
                super::nets::Nets::of(circuit).is_ok_and(|nets| {
                    let index = circuit
                        .components
                        .iter()
                        .position(|other| std::ptr::eq(other, tunnel))
                        .unwrap_or(0);
                    nets.threads_of((index, 0)).iter().any(|&thread| {
                        nets.threads[thread].is_read && nets.threads[thread].drivers.is_empty()
                    })
                })
            };
            for &tunnel in lone.iter().take(50) {
                let own = label(tunnel);
                let likeness = |other: &Component| {
                    strsim::normalized_damerau_levenshtein(
                        &label(tunnel).to_lowercase(),
                        &label(other).to_lowercase(),
                    )
                };
                let others =
                    tunnels().filter(|other| other.width == tunnel.width && label(other) != own);
                // One of the two must be read with nothing to drive it, or no harm is done.
                let meant = others
                    .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
                    .filter(|other| likeness(other) >= 0.6 && (is_read(tunnel) || is_read(other)));
                found.extend(meant.map(|meant| Suspect {
                    place: (&tunnel.place).into(),
                    reason: format!(
                        "is joined to no other tunnel. Its label may be meant to be {}",
                        quoted(&label(meant))
                    ),
                }));
            }
        }
        found
    }

    /// The circuit that has the component at `place`, with that component marked.
    pub fn sketch(&self, place: &Place) -> Option<Sketch> {
        let is_it = |component: &Component| Place::from(&component.place) == *place;
        let circuit =
            self.drawing.circuits.iter().find(|circuit| circuit.components.iter().any(is_it))?;
        (circuit.components.len() + circuit.wires.len() <= MOST_PARTS).then_some(())?;
        let block = |component: &Component| {
            let points =
                || component.ports.iter().map(|port| port.at).chain([component.place.position]);
            let [left, top] = [points().map(|at| at.x).min(), points().map(|at| at.y).min()]
                .map(Option::unwrap_or_default);
            let [right, bottom] = [points().map(|at| at.x).max(), points().map(|at| at.y).max()]
                .map(Option::unwrap_or_default);
            let label = &component.place.label;
            let kind = &component.place.kind;
            let across = if right - left < 10 { 4 } else { 0 };
            let down = if component.ports.len() > 1 { 6 } else { 4 };
            Figure {
                bounds: [
                    left - across,
                    top - down,
                    right - left + 2 * across,
                    bottom - top + 2 * down,
                ],
                text: if label.is_empty() { kind } else { label }.chars().take(24).collect(),
                title: component.place.component(),
                is_tunnel: matches!(component.kind, Kind::Tunnel),
                is_marked: is_it(component),
            }
        };
        let wires = circuit.wires.iter().map(|(from, to)| [from.x, from.y, to.x, to.y]).collect();
        Some(Sketch {
            circuit: circuit.name.clone(),
            wires,
            blocks: circuit.components.iter().map(block).collect(),
        })
    }
}
