//! Both ends of `lzw-core`'s streams, cycle by cycle.

use super::case::{Beat, Case};
use crate::stream::{Sink, Source};
use crate::testbench::lzw::events::{Collector, Event};
use crate::testbench::models::lzw_core::Ports;
use crate::{Observer, Rng, Sim, Stop};

const CLOCK_HZ: u64 = 50_000_000;
const RESET_CYCLES: u64 = 1;
/// Well above the wipe after reset, and above the longest searches that one beat can wait for.
pub const PAUSE_CYCLES: u64 = 100_000;
/// How long the core must stay silent after its last block: longer than the wipe between blocks.
pub const SILENT_CYCLES: u64 = 200;

pub fn run(
    case: &Case,
    sim: &mut Sim,
    dut: &Ports,
    is_dut: bool,
    observer: &mut impl Observer<Event>,
) -> Result<(), Stop> {
    sim.clock(&dut.clk_i, CLOCK_HZ);
    if let Some(count) = case.conventions.reset_after {
        let beats = case.beats().take(count as usize);
        stream(sim, dut, case, is_dut, beats, |_, all_taken, _| Ok(!all_taken))?;
    }

    let mut collector = Collector::default();
    let mut blocks_left = case.blocks().count();
    // A user's design has its own timing.
    let limit = case.within_cycles.filter(|_| !is_dut).unwrap_or(u64::MAX);
    let start = sim.cycle() + RESET_CYCLES;
    let mut given_at = 0;
    stream(sim, dut, case, is_dut, case.beats(), |cycle, _, output| {
        if let Some((byte, last)) = output {
            given_at = cycle;
            observer.observe(cycle, collector.byte(byte))?;
            if last {
                observer.observe(cycle, collector.end())?;
                blocks_left = blocks_left.saturating_sub(1);
            }
        }
        if blocks_left > 0 && cycle - start >= limit {
            return Err(Stop::Fault(format!(
                "the core is too slow: its output is not complete {limit} cycles after reset"
            )));
        }
        Ok(blocks_left > 0 || cycle < given_at + SILENT_CYCLES)
    })
}

/// Resets the core and runs both streams for as long as `goes_on` says. That gets the cycle,
/// whether the core has taken all `beats`, and the byte and `last` that came out at the last edge.
#[inline(always)]
fn stream(
    sim: &mut Sim,
    dut: &Ports,
    case: &Case,
    is_dut: bool,
    beats: impl Iterator<Item = Beat>,
    mut goes_on: impl FnMut(u64, bool, Option<(u8, bool)>) -> Result<bool, Stop>,
) -> Result<(), Stop> {
    // Our core must also ignore the beat of an earlier run that is still on its pins.
    if is_dut {
        dut.in_valid_i.set(false);
    }
    sim.reset(&dut.rst_i, true, RESET_CYCLES)?;

    // What has no meaning is noise: the data of an empty beat, and all pins while there is no beat.
    let mut beat_noise = Rng::new(1);
    let mut idle_noise = Rng::new(2);
    let set = |data, last, empty| {
        dut.in_data_i.set(data);
        dut.in_last_i.set(last);
        dut.in_empty_i.set(empty);
    };
    let put = |beat| match beat {
        Beat { byte: Some(byte), last } => set(byte, last, false),
        Beat { byte: None, .. } => set(beat_noise.bits() as u8, beat_noise.one_in(2), true),
    };
    let get = || (dut.out_data_o.get(), dut.out_last_o.get());
    // A saved case stalls in the same cycles whatever the seed of its run.
    let mut source = Source::new(&dut.in_valid_i, || dut.in_ready_o.get(), beats, put)
        .stalls(case.conventions.in_stall, 0);
    let mut sink = Sink::new(|| dut.out_valid_o.get(), &dut.out_ready_i, get)
        .stalls(case.conventions.out_stall, 0);

    let mut output = None;
    let mut moved_at = sim.cycle();
    while goes_on(sim.cycle(), source.is_done(), output)? {
        if !source.drive() {
            set(idle_noise.bits() as u8, idle_noise.one_in(2), idle_noise.one_in(2));
        }
        sink.drive();
        // Our core's outputs come from registers alone, so they need no settling.
        if is_dut {
            sim.settle()?;
        }
        output = sink.sample()?;
        if source.sample() || output.is_some() {
            moved_at = sim.cycle();
        } else if sim.cycle() - moved_at >= PAUSE_CYCLES {
            let what = if source.is_done() { "out_valid_o" } else { "in_ready_o" };
            return Err(Stop::Hang(format!("waited {PAUSE_CYCLES} cycles for {what}")));
        }
        sim.tick()?;
    }
    Ok(())
}
