//! Which runs a comparison makes, and how long each is.

use super::pair::Pair;
use crate::check::rows::stimulus::{Style, data_bits, has_divider};

/// With no more input bits than these, every value is tried: at once, and on Verilator.
const SWEPT_BITS: [usize; 2] = [11, 20];
/// The long runs come in rounds. Those of the first have this length, and each round's are four
/// times as long as those of the last, up to the longest.
const LONG_RUNS: [u64; 2] = [1 << 12, 1 << 20];

#[derive(Clone, Copy)]
pub struct Run {
    pub name: &'static str,
    pub style: Style,
    pub length: u64,
}

fn run((name, style, length): (&'static str, Style, u64)) -> Run {
    Run { name, style, length }
}

fn sweep(pair: &Pair, bits: std::ops::RangeInclusive<usize>) -> Option<Run> {
    let count = data_bits(&pair.bench.interface).len();
    let is_plain = !pair.has_latches && pair.bench.interface.clocks.len() < 2;
    (bits.contains(&count) && is_plain).then(|| run(("every-input", Style::Sweep, 1 << count)))
}

/// Whether the short runs leave nothing untried.
pub fn is_exhausted(pair: &Pair) -> bool {
    let interface = &pair.bench.interface;
    interface.clocks.is_empty()
        && interface.resets.is_empty()
        && sweep(pair, 0..=SWEPT_BITS[0]).is_some()
}

/// The runs for the simulator that starts at once, within `cycles` in all. The first is tiny, since
/// most mistakes show at once.
pub fn short(pair: &Pair, mut cycles: u64) -> Vec<Run> {
    let has_clock = !pair.bench.interface.clocks.is_empty();
    let first = [("first", Style::Lively, 24), ("resets", Style::Busy, 400)].map(run);
    let clocked =
        [("edges", Style::Edges, 600), ("steady", Style::Steady, 1200), ("held", Style::Held, 640)];
    let mut runs: Vec<_> = first.into_iter().chain(sweep(pair, 0..=SWEPT_BITS[0])).collect();
    runs[1].name = if pair.bench.interface.resets.is_empty() { "busy" } else { "resets" };
    runs.push(run(("mixed", Style::Mixed, 1000)));
    runs.extend(clocked.map(run).into_iter().filter(|_| has_clock));
    let is_divided = has_clock && has_divider(&pair.bench.interface);
    runs.extend(is_divided.then(|| run(("small-divider", Style::Settled, 1200))));
    for run in &mut runs {
        run.length = run.length.min(cycles);
        cycles -= run.length;
    }
    runs.retain(|run| run.length > 0);
    runs
}

/// The long runs, which take `cycles` in all: their number, and the way to each. Only the
/// first such plan counts through every input.
pub fn long(
    pair: &Pair,
    cycles: u64,
    is_first: bool,
) -> (usize, impl Fn(usize) -> Run + Sync + use<>) {
    let styles: &[_] = match pair.bench.interface.clocks.is_empty() {
        true => &[("mixed", Style::Mixed), ("busy", Style::Busy)],
        false => &[
            ("held", Style::Held),
            ("steady", Style::Steady),
            ("small-values", Style::Settled),
            ("mixed", Style::Mixed),
            ("busy", Style::Busy),
            ("edges", Style::Edges),
        ],
    };
    let sweep = sweep(pair, SWEPT_BITS[0] + 1..=SWEPT_BITS[1])
        .filter(|sweep| is_first && sweep.length <= cycles);
    let mut first = Vec::from_iter(sweep);
    let mut left = cycles - sweep.map_or(0, |sweep| sweep.length);
    let lengths = std::iter::successors(Some(LONG_RUNS[0]), |length| Some(4 * length))
        .take_while(|&length| length < LONG_RUNS[1]);
    for (length, &(name, style)) in
        lengths.flat_map(|length| styles.iter().map(move |style| (length, style)))
    {
        let length = length.min(left);
        first.extend((length > 0).then_some(Run { name, style, length }));
        left -= length;
    }
    let count = first.len() + left.div_ceil(LONG_RUNS[1]) as usize;
    (count, move |index: usize| {
        first.get(index).copied().unwrap_or_else(|| {
            let nth = index - first.len();
            let (name, style) = styles[nth % styles.len()];
            Run { name, style, length: LONG_RUNS[1].min(left - nth as u64 * LONG_RUNS[1]) }
        })
    })
}
