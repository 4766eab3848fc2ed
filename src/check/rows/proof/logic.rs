//! One bit as a four-state simulator has it, on symbols.

use super::graph::{Bit, Graph, HIGH, LOW};
use std::ops::Not;

/// A bit is 0, 1, `x` or doubtful. A doubtful bit is one whose value in a simulator the netlist
/// does not tell: it may be 0, 1, `x` or `z`.
#[derive(Clone, Copy)]
pub struct Logic {
    /// For a bit that is unknown, this is only a guess.
    pub value: Bit,
    /// It is `x`, or doubtful.
    pub unknown: Bit,
    pub doubtful: Bit,
}

pub const X: Logic = Logic { value: LOW, unknown: HIGH, doubtful: LOW };
pub const DOUBTFUL: Logic = Logic { value: LOW, unknown: HIGH, doubtful: HIGH };

impl From<Bit> for Logic {
    fn from(value: Bit) -> Self {
        Self { value, unknown: LOW, doubtful: LOW }
    }
}

impl Not for Logic {
    type Output = Self;

    fn not(self) -> Self {
        Self { value: !self.value, ..self }
    }
}

impl Logic {
    /// Whether it is known to be 1.
    pub fn is_high(self, graph: &mut Graph) -> Bit {
        graph.and(self.value, !self.unknown)
    }

    pub fn and(self, graph: &mut Graph, other: Self) -> Self {
        let zeros = [self, other].map(|side| (!side).is_high(graph));
        let is_zero = graph.any(zeros);
        let either = Self::taint(graph, &[self, other]);
        Self {
            value: graph.and(self.value, other.value),
            unknown: graph.and(either.unknown, !is_zero),
            doubtful: graph.and(either.doubtful, !is_zero),
        }
    }

    pub fn or(self, graph: &mut Graph, other: Self) -> Self {
        !(!self).and(graph, !other)
    }

    pub fn xor(self, graph: &mut Graph, other: Self) -> Self {
        Self { value: graph.xor(self.value, other.value), ..Self::taint(graph, &[self, other]) }
    }

    /// A 0 that is unknown, or doubtful, if one of `bits` is.
    pub fn taint(graph: &mut Graph, bits: &[Self]) -> Self {
        Self {
            value: LOW,
            unknown: graph.any(bits.iter().map(|bit| bit.unknown)),
            doubtful: graph.any(bits.iter().map(|bit| bit.doubtful)),
        }
    }

    /// The same bit, but doubtful if `condition` holds.
    pub fn doubted(self, graph: &mut Graph, condition: Bit) -> Self {
        Self {
            value: self.value,
            unknown: graph.or(self.unknown, condition),
            doubtful: graph.or(self.doubtful, condition),
        }
    }

    /// Chooses by a condition that is never unknown.
    pub fn select(graph: &mut Graph, condition: Bit, then: Self, otherwise: Self) -> Self {
        Self {
            value: graph.choose(condition, then.value, otherwise.value),
            unknown: graph.choose(condition, then.unknown, otherwise.unknown),
            doubtful: graph.choose(condition, then.doubtful, otherwise.doubtful),
        }
    }

    /// `self ? then : otherwise`. An unknown condition does no harm if both sides are the same.
    pub fn choose(self, graph: &mut Graph, then: Self, otherwise: Self) -> Self {
        let chosen = Self::select(graph, self.value, then, otherwise);
        if self.unknown == LOW {
            return chosen;
        }
        let difference = then.xor(graph, otherwise);
        let unknown = graph.or(difference.value, difference.unknown);
        let doubtful = graph.or(difference.doubtful, self.doubtful);
        let merged = Self { unknown, doubtful: graph.and(unknown, doubtful), ..chosen };
        Self::select(graph, self.unknown, merged, chosen)
    }

    /// `self === other`, which is also how `if` and `case` decide.
    pub fn is_same(self, graph: &mut Graph, other: Self) -> Self {
        let difference = self.xor(graph, other);
        let both_unknown = graph.and(self.unknown, other.unknown);
        let value = graph.choose(difference.unknown, both_unknown, !difference.value);
        Self::from(value).doubted(graph, difference.doubtful)
    }
}
