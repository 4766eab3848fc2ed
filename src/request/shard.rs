//! One share of a list of cases.

use std::fmt;
use std::str::FromStr;

/// Every `count`th case, from the `index`th.
#[derive(Clone, Copy)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub fn last_of(count: usize) -> Self {
        Self { index: count - 1, count }
    }

    /// Counted from 1, unless it is the only one.
    pub fn number(self) -> Option<usize> {
        (self.count > 1).then_some(self.index + 1)
    }

    /// This shard's share of `total` cases, as their number and a map from that range to theirs.
    pub fn of(self, total: usize) -> (usize, impl Fn(usize) -> usize) {
        let count = total.saturating_sub(self.index).div_ceil(self.count);
        (count, move |nth| self.index + nth * self.count)
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self::last_of(1)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.index + 1, self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(index, count)| (index.parse::<usize>(), count.parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Self { index: index - 1, count })
            }
            _ => Err("expected I/N with I from 1 to N, such as 2/4"),
        }
    }
}
