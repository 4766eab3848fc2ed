//! What the runs have reached in the user's module.

use super::body::Body;
use super::long::watched;
use super::pair::Pair;
use super::script::Rows;
use crate::Result;
use crate::engine::Backend;
use crate::hdl::Variant;
use crate::hdl::usage::Mark;
use crate::report::{Reach, Reporter};
use std::sync::Arc;

/// A statement of VHDL prints each time that it runs, so those that run at once lose their marks after this.
const FIRST_LOOK: u64 = 32;

/// The statements of the user's module are being counted.
pub struct Counted {
    /// The copy that counted them, if only Verilator runs the module.
    pub on_verilator: Option<Arc<Backend>>,
}

/// The statements that are part of the design as it is built, each with whether it has run.
fn statements(pair: &Pair) -> Vec<(usize, bool)> {
    let count = pair.bench.dut.sources.statements().len();
    let marks = pair.bench.tally().marks.clone();
    let tells_built = marks.contains(&Mark::Built { start: 0, end: 0 });
    let mut is_built = vec![!tells_built; count];
    for mark in &marks {
        if let Mark::Built { start, end } = *mark {
            is_built.iter_mut().take(end).skip(start).for_each(|is_built| *is_built = true);
        }
    }
    let built = (0..count).filter(|&number| is_built[number]);
    built.map(|number| (number, marks.contains(&Mark::Ran(number)))).collect()
}

pub fn unreached(pair: &Pair) -> Vec<usize> {
    statements(pair).into_iter().filter(|(_, has_run)| !has_run).map(|(number, _)| number).collect()
}

/// Counts the statements that `bodies` run, in a copy that gives no verdict. None if the simulator refuses that copy.
pub fn count(pair: &Pair, bodies: &[Body]) -> Result<Option<Counted>> {
    let dut = &pair.bench.dut;
    let mut counted = Counted { on_verilator: None };
    for until in [FIRST_LOOK, u64::MAX] {
        let chosen = unreached(pair);
        if chosen.is_empty() || until == FIRST_LOOK && dut.standard.is_none() {
            continue;
        }
        let backend = if dut.standard.is_none() {
            let backend = watched(dut, &chosen)?;
            if Arc::ptr_eq(&backend, &dut.fast()?) {
                return Ok(None);
            }
            counted.on_verilator.insert(backend).clone()
        } else {
            let is_from_zeros = pair.bench.from_zeros.get().is_some();
            let variant = if is_from_zeros { Variant::FromZeros } else { Variant::AsWritten };
            let marked = dut.sources.marked(&chosen).standard(variant);
            match dut.standard_copy(marked) {
                Err(error) if error.is_refusal() => return Ok(None),
                built => Arc::new(built?),
            }
        };
        for body in bodies.iter().take(if until == FIRST_LOOK { 2 } else { usize::MAX }) {
            if !unreached(pair).is_empty() {
                pair.bench.count_statements(&backend, until, || Rows::new(pair, body, 0))?;
            }
        }
    }
    Ok(Some(counted))
}

pub fn reach(pair: &Pair, is_counted: bool) -> Reach {
    let places = pair.bench.dut.sources.statements();
    let statements = if is_counted { statements(pair) } else { Vec::new() };
    let unreached = statements.iter().filter(|(_, has_run)| !has_run);
    let mut unreached: Vec<_> = unreached.map(|&(number, _)| places[number].clone()).collect();
    let reached = statements.len() - unreached.len();
    unreached.dedup();
    let outputs = &pair.wiring.outputs;
    Reach {
        statements: statements.len(),
        reached,
        unreached,
        output_bits: outputs.iter().map(|slot| slot.width as usize).sum(),
        toggled: pair.bench.tally().levels.toggled(outputs),
    }
}

/// Whether a statement of either module, or a level of an output bit, has not been reached.
pub fn has_gaps(pair: &Pair) -> bool {
    let ran = pair.shown().marks.iter().filter(|mark| matches!(mark, Mark::Ran(_))).count();
    ran < pair.reference.usage.watched_statements || reach(pair, true).is_below(100.0)
}

/// Reports what was reached, and gives no verdict if that is too little.
pub fn report(pair: &Pair, is_counted: bool, least: Option<f64>, reporter: &mut Reporter) {
    let reach = reach(pair, is_counted);
    if reporter.all_passed() && !pair.bench.tally().levels.has_zero_or_one() {
        reporter.unchecked(
            "the reference never gives an output a value of 0 or 1, so there is nothing to compare with\n\
             help: its registers may need a reset or a first value. If it has a clock or a reset that \
             cosim did not find, name it with --clock or --reset",
        );
    }
    pair.bench.warn_of_outputs(reporter);
    match least {
        Some(least) if least > 0.0 && !is_counted => reporter.unchecked(format_args!(
            "--min-coverage {least} cannot be checked, since the assignments that ran could not be counted"
        )),
        Some(least) if reach.is_below(least) => reporter.unchecked(format_args!(
            "no difference was found, but the coverage is {}%, and --min-coverage asks for {least}%\n\
             help: the line `coverage` says what was not reached. A smaller --param or more --cycles may reach it",
            (10.0 * reach.percent()).floor() / 10.0
        )),
        _ => {}
    }
    reporter.reach = Some(reach);
}
