//! A try at proving that two modules behave alike, or at finding inputs that tell them apart.
//!
//! Yosys makes a `netlist` of a copy of each module, which `prepare` writes. Each runs as a `machine`
//! on symbols, with the `logic` of a four-state simulator. The `miter` joins both in one `graph`,
//! and the `solver` looks for a way to a difference. If there is none, the `crosscheck` holds the
//! netlists against Icarus before the proof counts.

mod cells;
mod crosscheck;
mod graph;
mod logic;
mod machine;
mod miter;
mod netlist;
mod prepare;
mod solver;
mod steering;
mod tool;
mod words;

use super::assume::Assumption;
use super::diff::Pair;
use crate::engine::UserDesign;
use crate::hdl::{Flat, Language, SourceMap};
use crate::request::Budget;
use crate::{Error, Result};
use miter::{Miter, Netlists, Purpose};
use netlist::Netlist;
use prepare::Prepared;
use solver::{Answer, Effort, solve};

const EFFORT: Effort = Effort { merges: true, conflicts: 40_000, frames: 300, steps: 30_000_000 };
/// Yosys's work on an array grows with the square of its words.
const MOST_WORDS: u64 = 256;

pub enum Conclusion {
    Equal,
    /// Runs that may tell the modules apart, each as its rows, and whether they drive the clocks.
    /// If a simulator shows no difference in them, there is no proof for this reason.
    Differ {
        runs: Vec<Vec<Vec<u32>>>,
        by_edges: bool,
        reason: &'static str,
    },
    /// Why there is no answer. The same tools give this on any machine.
    Open(String),
}

/// An error is something that another try may not meet, such as a full disk or the limit on time.
pub fn attempt(pair: &Pair, budget: Budget) -> Result<Conclusion> {
    match try_all(pair, budget) {
        Err(error) if error.is_refusal() => Ok(Conclusion::Open(error.to_string())),
        other => other,
    }
}

fn try_all(pair: &Pair, budget: Budget) -> Result<Conclusion> {
    let units = [&pair.reference, &pair.bench.dut];
    if let Some(obstacle) = units.iter().find_map(|design| design.sources.obstacle_to_proof()) {
        return Err(Error::refusal(obstacle));
    }
    if !pair.lacking_bits.is_empty() {
        return Err(Error::refusal(
            "the bits of an output have other numbers than the reference's",
        ));
    }
    let legal = pair.assumption.as_ref().map(|assumption| {
        let flat = as_module(assumption);
        Netlist::of(&flat, &Prepared::new(&flat, &[], budget)?, false, budget)
    });
    // The standard says what an `x` decides in the reference. In the user's module it may decide
    // nothing, since hardware has 0 or 1 in its place.
    let netlists = Netlists {
        reference: netlist(units[0], true, budget)?,
        dut: netlist(units[1], false, budget)?,
        legal: legal.transpose()?,
    };
    // If the modules are known to differ at power-up, what is left to ask is whether that is all.
    let purpose = pair.excuse.get().map_or(Purpose::Proof, |_| Purpose::ProofFromZeros);
    let miter = Miter::new(pair, &netlists, purpose, budget)?;
    match solve(&miter.graph, miter.may_differ, EFFORT, budget)? {
        Answer::Never => {
            let mut miter = Miter::new(pair, &netlists, Purpose::CrossCheck, budget)?;
            crosscheck::check(pair, &mut miter, budget).map(|()| Conclusion::Equal)
        }
        Answer::After(steps) => counterexamples(pair, &miter, &steps, budget),
        Answer::Undecided => Err(Error::refusal(format_args!(
            "Yosys found no answer in the steps that it may take; {}",
            budget.advice()
        ))),
    }
}

fn netlist(design: &UserDesign, x_decides: bool, budget: Budget) -> Result<Netlist> {
    let flat = design.sources.for_synthesis();
    let source = Prepared::new(&flat, &design.parameters, budget)?;
    if !source.arrays.is_empty()
        && crosscheck::on_icarus(design)?.largest_memory().saturating_pow(2)
            > budget.cycles(MOST_WORDS.pow(2))
    {
        return Err(tool::too_large(budget));
    }
    Netlist::of(&flat, &source, x_decides, budget)
}

/// If `steps` lead only to an unknown value, a simulator may show nothing in them. So they are
/// varied too, and they must not hide a way to a plain difference.
fn counterexamples(
    pair: &Pair,
    miter: &Miter,
    steps: &[Vec<bool>],
    budget: Budget,
) -> Result<Conclusion> {
    let mut runs = vec![miter.rows(pair, steps)];
    let mut reason = "Yosys found a difference, but the simulator does not show it";
    if miter.differs != miter.may_differ {
        reason = "an output may depend on an unknown value, on an index that is out of range, or on \
            what a block without a clock has kept from its last run";
        runs.push(miter.rows(pair, &steering::variants(pair, miter, steps, miter.may_differ)));
        if let Answer::After(steps) = solve(&miter.graph, miter.differs, EFFORT, budget)? {
            runs.push(miter.rows(pair, &steps));
        }
    }
    runs.dedup();
    Ok(Conclusion::Differ { runs, by_edges: miter.by_edges, reason })
}

/// A module whose output `cosim$holds` says whether its inputs are legal.
fn as_module(assumption: &Assumption) -> Flat {
    let ports = assumption.ports.iter().map(|port| {
        let (high, low) = port.shape.range;
        format!(
            "input {}[{high}:{low}] \\{} , ",
            if port.shape.is_signed { "signed " } else { "" },
            port.name
        )
    });
    let ports = ports.collect::<String>();
    let top = "legal".to_owned();
    let text = format!(
        "module {top} ({ports}output cosim$holds); assign cosim$holds = |({}); endmodule\n",
        assumption.text
    );
    Flat {
        language: Language::SystemVerilog,
        text,
        map: SourceMap::of_own("legal.v"),
        top,
        ports: Vec::new(),
        tables: Vec::new(),
    }
}
