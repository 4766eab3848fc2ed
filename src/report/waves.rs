//! Reads signals from inside a design out of its waves.

use crate::formats::logic::Logic;
use crate::harness::Views;
use crate::harness::samples::Signal;
use std::path::Path;
use wellen::{Hierarchy, Var};

const MOST_ROWS: usize = 5;

/// Puts signals of the design in place of its ports: in the samples the outermost few that have a
/// `rank`, the lowest first; and in the layout all of the top module's.
pub fn look_inside(
    vcd: &Path,
    views: &mut Views,
    rank: impl Fn(&str, u32) -> Option<usize>,
) -> Option<()> {
    let file = std::io::BufReader::new(std::fs::File::open(vcd).ok()?);
    let mut waves = wellen::simple::read_from_reader(file).ok()?;
    let hierarchy = waves.hierarchy();
    // Every simulator puts the top module inside one scope of its own.
    let top = hierarchy.first_scope()?.scopes(hierarchy).next().map(|top| &hierarchy[top])?;
    let prefix = format!("{}.", top.full_name(hierarchy));
    let described =
        |var: &Var, hierarchy: &Hierarchy| Some((var.full_name(hierarchy), var.length()?));
    views.layout.as_mut()?.signals =
        top.vars(hierarchy).filter_map(|var| described(&hierarchy[var], hierarchy)).collect();

    let ranked = hierarchy.iter_vars().filter_map(|var| {
        let (name, width) = described(var, hierarchy)?;
        let path = name.strip_prefix(&prefix)?.to_owned();
        Some((
            path.matches('.').count(),
            rank(var.name(hierarchy), width)?,
            path,
            width,
            var.signal_ref(),
        ))
    });
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort();
    let outermost = ranked.first().map(|&(depth, ..)| depth);
    ranked.retain(|&(depth, ..)| Some(depth) == outermost);
    ranked.truncate(MOST_ROWS);

    let ticks = 10u64.pow(u32::try_from(-12 - hierarchy.timescale()?.unit.to_exponent()?).ok()?);
    waves.load_signals(&ranked.iter().map(|&(.., signal)| signal).collect::<Vec<_>>());
    let value = |signal, width: u32, time: u64| {
        let index = waves.time_table().partition_point(|&at| at <= time * ticks).checked_sub(1)?;
        let signal = waves.get_signal(signal)?;
        let bits = signal.get_value_at(&signal.get_offset(index as u32)?, 0).to_bit_string()?;
        Logic::parse(&bits, 1).filter(|bits| bits.unknown == 0).map(|bits| bits.hex(width))
    };
    let rows = ranked.into_iter().map(|(.., name, width, signal)| {
        let times = views.samples.cycles.iter();
        let values =
            times.map(|&(_, time)| value(signal, width, time).unwrap_or("x".into())).collect();
        Signal { name, width, values }
    });
    views.samples.signals = rows.collect();
    Some(())
}
