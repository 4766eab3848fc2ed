//! What the runs have reached in the user's module.

use super::script::{Body, Pair, Rows};
use crate::report::{Reach, Reporter};
use crate::source::Variant;
use crate::{Error, Result};

/// A statement in a loop prints often, so those that run at once lose their marks after this.
const FIRST_LOOK: u64 = 32;

fn unreached(pair: &Pair, count: usize) -> Vec<usize> {
    let tally = pair.bench.tally.lock().expect("counting does not panic");
    (0..count).filter(|number| !tally.statements.contains(number)).collect()
}

/// The statements that none of `bodies` runs. They are counted in a copy, which gives no verdict.
pub fn unreached_by(pair: &Pair, bodies: &[Body]) -> Vec<usize> {
    let mine = &pair.bench.mine;
    let count = mine.design.sources.statements().len();
    for until in [FIRST_LOOK, u64::MAX] {
        let chosen = unreached(pair, count);
        if chosen.is_empty() {
            break;
        }
        let marked = mine.design.sources.marked(&chosen);
        let variant = if pair.bench.from_zeros.get().is_some() {
            Variant::FromZeros
        } else {
            Variant::AsWritten
        };
        let built = match mine.standard {
            Some(_) => mine.design.on_standard_from(marked.standard(variant), mine.budget).ok(),
            None if until == FIRST_LOOK => continue,
            None => mine.design.on_verilator(&*marked, mine.budget).and_then(Result::ok),
        };
        let Some(backend) = built else { break };
        for body in bodies.iter().take(if until == FIRST_LOOK { 2 } else { usize::MAX }) {
            if !unreached(pair, count).is_empty() {
                pair.bench.count_statements(&backend, until, || Rows::new(pair, body, 0));
            }
        }
    }
    unreached(pair, count)
}

/// It is an error if the reference never had a value to compare with.
pub fn report(pair: &Pair, has_statements: bool, reporter: &mut Reporter) -> Result<()> {
    let places =
        if has_statements { pair.bench.mine.design.sources.statements() } else { Vec::new() };
    let mut lines: Vec<_> =
        unreached(pair, places.len()).into_iter().map(|number| places[number].clone()).collect();
    let reached = places.len() - lines.len();
    lines.dedup();
    let tally = pair.bench.tally.lock().expect("counting does not panic");
    let (mut output_bits, mut toggled, mut undefined) = (0, 0, Vec::new());
    for slot in &pair.wiring.outputs {
        let levels = (0..slot.width)
            .map(|place| tally.levels.each_ref().map(|level| slot.bit(level, place)));
        output_bits += slot.width as usize;
        toggled += levels.clone().filter(|&levels| levels == [true; 2]).count();
        undefined.extend(
            levels
                .into_iter()
                .all(|levels| levels == [false; 2])
                .then(|| format!("`{}`", slot.port)),
        );
    }
    let said = format!("the reference never gives {} a value of 0 or 1", undefined.join(", "));
    if undefined.len() == pair.wiring.outputs.len() && reporter.all_passed() {
        return Err(Error::new(format_args!("{said}, so there is nothing to compare with")).help(
            "if it has a clock or a reset that cosim did not find, name it with --clock or --reset",
        ));
    } else if !undefined.is_empty() {
        reporter.warn(format!("{said}, so any value passes there"));
    }
    reporter.reach =
        Some(Reach { statements: places.len(), reached, unreached: lines, output_bits, toggled });
    Ok(())
}
