//! Holds both netlists against Icarus, with their inner signals, since Yosys may misread a source.

use super::graph::LOW;
use super::logic::Logic;
use super::miter::Miter;
use super::steering;
use crate::check::rows::diff::Pair;
use crate::engine::sim::process::Scratch;
use crate::engine::sim::rows::{STEP_TIME, Seen};
use crate::engine::{Backend, UserDesign};
use crate::error::Kind;
use crate::hdl::Variant;
use crate::hdl::rows::{COUNTS, Wiring};
use crate::request::Budget;
use crate::{Error, Result, Rig, Stop};
use std::collections::HashMap;
use std::convert::Infallible;
use std::path::Path;
use std::sync::Arc;

/// The unit on Icarus, even if the user asked for another simulator.
pub fn on_icarus(design: &UserDesign) -> Result<Arc<Backend>> {
    let build = || design.variant(Variant::AsWritten).map(Arc::new);
    let usable = |icarus: Arc<Backend>| match icarus.is_overloaded(design.budget) {
        true => Err(Error::refusal("it is too large")),
        false => Ok(icarus),
    };
    design.checker().map_or_else(build, Ok).and_then(usable).map_err(|error| match error.kind() {
        Kind::Refusal | Kind::NotInstalled => {
            Error::refusal("Icarus cannot run the module, so nothing confirms how Yosys reads it")
        }
        _ => error,
    })
}

/// It is a refusal if a netlist and Icarus differ.
pub fn check(pair: &Pair, miter: &mut Miter, budget: Budget) -> Result<()> {
    let sides = [(&pair.reference, &pair.wiring), (&pair.bench.dut, &pair.bench.wiring)];
    let backends = [on_icarus(sides[0].0)?, on_icarus(sides[1].0)?];
    let scratch = Scratch::new(&[])?;
    let vcd = scratch.path().join("waves.vcd");
    for (run, steps) in steering::runs(pair, miter, budget)?.into_iter().enumerate() {
        let mut rows = pair.bench.interface.first_reset(miter.by_edges);
        for step in &steps {
            let mut row = miter.row(pair, step.iter().map(|word| word & 1 == 1));
            row[0] &= !COUNTS;
            rows.extend(row);
        }
        let times = read_times(&pair.wiring, &rows);
        let times = &times[times.len() - steps.len()..];
        for (nth, (design, wiring)) in sides.into_iter().enumerate() {
            play(&backends[nth], wiring, &rows, &vcd)?;
            let waves = Waves::read(&vcd, &miter.signals[nth], design.top().is_drawn)?;
            if let Some(name) = waves.first_difference(miter, &steps, times, run == 0) {
                let whose = ["the reference", "your module"][nth];
                let reason = format!("Yosys and Icarus give `{name}` in {whose} different values");
                return Err(Error::refusal(reason));
            }
        }
    }
    Ok(())
}

/// When the outputs of each row are read.
fn read_times(wiring: &Wiring, rows: &[u32]) -> Vec<u64> {
    let mut applied = wiring.idle.clone();
    let mut time = STEP_TIME;
    let mut times = Vec::new();
    for row in rows.chunks(wiring.row_words()) {
        let Ok(()) = wiring.steps::<Infallible>(&mut applied, row, |_, step| {
            time += STEP_TIME;
            times.extend(step.reads.then_some(time - 1));
            Ok(())
        });
    }
    times
}

fn play(backend: &Backend, wiring: &Wiring, rows: &[u32], vcd: &Path) -> Result<()> {
    let _ = std::fs::remove_file(vcd);
    let mut player = backend.target(&Rig::new(0), None).player(wiring, false, Some(vcd))?;
    player.send(rows);
    match player.receive(&mut Seen::default()) {
        Ok(()) => player.finish(),
        Err(Stop::Error(error)) => Err(error),
        Err(stop) => {
            let cause = backend.translated(&stop.to_string());
            Err(Error::refusal(format_args!(
                "Icarus stops where Yosys's netlist does not: {cause}"
            )))
        }
    }
}

/// A signal that both Yosys and Icarus know.
struct Signal<'a> {
    name: &'a str,
    bits: &'a [Logic],
    /// Each time at which Icarus changed it, with its digits, highest first.
    changes: Vec<(u64, String)>,
}

struct Waves<'a> {
    signals: Vec<Signal<'a>>,
    /// In a drawn circuit, a floating bit is as good as `x`.
    is_drawn: bool,
}

impl<'a> Waves<'a> {
    fn read(vcd: &Path, signals: &'a [(String, Vec<Logic>)], is_drawn: bool) -> Result<Self> {
        let file = std::fs::File::open(vcd).map_err(|error| Error::file("read", vcd, error))?;
        let mut waves =
            wellen::simple::read_from_reader(std::io::BufReader::new(file)).map_err(|error| {
                Error::refusal(format_args!("cosim cannot read Icarus's waves: {error}"))
            })?;
        let hierarchy = waves.hierarchy();
        let mut known = HashMap::new();
        for variable in hierarchy.iter_vars() {
            // The first two scopes are the testbench and the top.
            let path = variable.full_name(hierarchy).replace('\\', "");
            known.extend(
                path.splitn(3, '.').nth(2).map(|name| (name.to_owned(), variable.signal_ref())),
            );
        }
        let shared: Vec<_> =
            signals.iter().filter_map(|signal| Some((signal, *known.get(&signal.0)?))).collect();
        if shared.is_empty() {
            return Err(Error::refusal("Yosys and Icarus know no signal by the same name"));
        }
        waves.load_signals(&shared.iter().map(|(_, id)| *id).collect::<Vec<_>>());
        let signals = shared.into_iter().map(|((name, bits), id)| {
            let all = waves.get_signal(id).into_iter().flat_map(|signal| signal.iter_changes());
            let change = |(index, value): (u32, wellen::SignalValue)| {
                Some((waves.time_table()[index as usize], value.to_bit_string()?))
            };
            Signal { name, bits, changes: all.filter_map(change).collect() }
        });
        Ok(Self { signals: signals.collect(), is_drawn })
    }

    /// An `always @*` does not run until one of its inputs changes, so a signal may start late. But
    /// in the run that `is_random` it must start at some time.
    fn first_difference(
        &self,
        miter: &Miter,
        steps: &[Vec<u64>],
        times: &[u64],
        is_random: bool,
    ) -> Option<&str> {
        let mut times = times.iter();
        let mut found = None;
        miter.graph.run(steps, |values| {
            let Some(&time) = times.next().filter(|_| found.is_none()) else { return };
            let is_set = |bit| bit != LOW && values.of(bit) & 1 == 1;
            let agrees = |(bit, digit): (&Logic, u8)| match digit {
                _ if is_set(bit.doubtful) => true,
                b'x' => is_set(bit.unknown),
                b'z' => is_set(bit.unknown) && self.is_drawn,
                _ => !is_set(bit.unknown) && is_set(bit.value) == (digit == b'1'),
            };
            let differs = |signal: &&Signal| {
                let past = signal.changes.partition_point(|change| change.0 <= time);
                let digits = signal.changes[..past].last().map_or("", |change| &change.1);
                let may_start_late = past == 1 && (signal.changes.len() > 1 || !is_random);
                if may_start_late && digits.bytes().all(|digit| digit == b'x') {
                    return false;
                }
                digits.len() != signal.bits.len()
                    || !signal.bits.iter().zip(digits.bytes().rev()).all(agrees)
            };
            found = self.signals.iter().find(differs).map(|signal| signal.name);
        });
        found
    }
}
