//! The inputs of one run, in a form that stays small however long the run is.

use super::hold::Hold;
use crate::check::rows::stimulus::Style;
use crate::hdl::interface::Interface;
use std::sync::Arc;

/// A listed row may stand for many equal ones. Its word of flags has the number of the others from this bit on.
const REPEATS: u32 = 2;

#[derive(Clone)]
pub struct Body {
    pub by_edges: bool,
    pub origin: Origin,
}

#[derive(Clone)]
pub enum Origin {
    Generated { style: Style, length: u64, seed: u64, resets_first: bool },
    Listed { rows: Arc<[u32]>, length: u64 },
    Held(Arc<Hold>),
}

/// How many cycles a listed row stands for.
pub fn cycles_of(row: &[u32]) -> u64 {
    u64::from(row[0] >> REPEATS) + 1
}

/// Makes `row` stand for so many cycles.
pub fn set_cycles(row: &mut [u32], cycles: u64) {
    row[0] = row[0] & ((1 << REPEATS) - 1) | ((cycles - 1) as u32) << REPEATS;
}

/// Adds a single `row` to `rows`, as a repeat of the last if it is one.
pub fn push_merged(rows: &mut Vec<Vec<u32>>, row: &[u32]) {
    if let Some(last) = rows.last_mut()
        && last[0] & ((1 << REPEATS) - 1) == row[0]
        && last.iter().zip(row).skip(1).all(|(last, own)| last == own)
        && let Some(flags) = last[0].checked_add(1 << REPEATS)
    {
        last[0] = flags;
    } else {
        rows.push(row.into());
    }
}

impl Body {
    pub fn generated(interface: &Interface, style: Style, length: u64, seed: u64) -> Self {
        Self {
            by_edges: style.is_by_edges(interface),
            origin: Origin::Generated { style, length, seed, resets_first: true },
        }
    }

    pub fn with_no_reset(interface: &Interface, style: Style, length: u64, seed: u64) -> Self {
        Self {
            by_edges: style.is_by_edges(interface),
            origin: Origin::Generated { style, length, seed, resets_first: false },
        }
    }

    pub fn listed(rows: Vec<Vec<u32>>, by_edges: bool) -> Self {
        let length = rows.iter().map(|row| cycles_of(row)).sum();
        Self { by_edges, origin: Origin::Listed { rows: rows.concat().into(), length } }
    }

    pub fn held(hold: &Arc<Hold>) -> Self {
        Self { by_edges: false, origin: Origin::Held(hold.clone()) }
    }

    /// Its rows, at the most.
    pub fn length(&self) -> u64 {
        match &self.origin {
            Origin::Generated { length, .. } | Origin::Listed { length, .. } => *length,
            Origin::Held(hold) => hold.most_cycles,
        }
    }

    pub fn is_listed(&self) -> bool {
        matches!(self.origin, Origin::Listed { .. })
    }
}
