//! Sources and sinks, and the report of `Rig::fuzz`, on a design with planted faults.

use crate::{CLOCK_HZ, skid};
use cosim::stream::{Sink, Source, transfer};
use cosim::{Failure, Rig, Rng, Stop};

/// It has no `Display`.
#[derive(Debug, PartialEq)]
struct Beat(u8);

fn fuzz(fault: u8, first_seed: u64) -> Result<(), Failure> {
    let waves = format!("{}/fault-{fault}.fst", env!("CARGO_TARGET_TMPDIR"));
    let rig = Rig::new(first_seed).plusarg(&format!("fault={fault}")).waves(waves);
    let generate = |rng: &mut Rng| rng.bytes(40);
    let golden = |bytes: &[u8]| bytes.iter().copied().map(Beat).collect();
    rig.fuzz(&skid::MODEL, 20, generate, golden, |sim, dut: &skid::Ports, bytes, observer| {
        sim.clock(&dut.clk, CLOCK_HZ);
        sim.reset(&dut.rst, true, 1)?;
        assert!(fault != 7 || bytes.len() < 3, "three are too many");
        let put = |&byte| dut.s_data.set(byte);
        let source = Source::new(&dut.s_valid, || dut.s_ready.get(), bytes, put);
        let sink = Sink::new(|| dut.m_valid.get(), &dut.m_ready, || Beat(dut.m_data.get()));
        let sink = if fault == 3 { sink.waits_for_valid() } else { sink };
        let source = source.stalls(90, sim.seed());
        let sink = sink.stalls(60, sim.seed());
        transfer(sim, [&dut.clk; 2], source, sink, 3, observer)
    })
}

#[test]
fn a_right_design_passes_however_long_the_ends_stall() -> Result<(), Failure> {
    fuzz(0, 1)
}

#[test]
fn each_broken_rule_of_the_handshake_is_named() {
    let stop = |fault| fuzz(fault, 1).unwrap_err().stop().to_string();
    assert!(stop(1).contains("waited for m_ready: valid fell"));
    assert!(stop(2).contains(") became Beat("));
    assert!(stop(3).contains("to take the beat that s_valid offers"));
    assert!(stop(4).contains("waited 3 cycles"));
    assert!(stop(6).contains("event 1 is missing"));
}

#[test]
fn a_failure_is_shrunk_and_shown_with_its_ports_waves_and_seed() {
    let failure = fuzz(5, 17).unwrap_err();
    let [step] = failure.steps() else { panic!("{failure}") };
    assert!(step.parse::<u8>().unwrap() >= 200 && matches!(failure.stop(), Stop::Mismatch(_)));
    assert!(wellen::simple::read(failure.waves().unwrap()).is_ok());
    let report = failure.to_string();
    let diff = format!("- Beat({step})\n+ Beat(0)");
    for part in [&diff, "from 40 steps to 1", "\nm_valid ", "COSIM_SEED=17 cargo test streams::a_"]
    {
        assert!(report.contains(part), "{report}");
    }
}

#[test]
fn a_panic_in_the_testbench_fails_its_case() {
    let failure = fuzz(7, 1).unwrap_err();
    assert_eq!(failure.steps().len(), 3);
    assert!(failure.stop().to_string().contains("three are too many"));
}

#[test]
fn the_seed_decides_the_stalls() {
    let offers = |seed| {
        let run = Rig::new(1).run(&skid::MODEL, |_, dut: &skid::Ports| {
            let mut source = Source::new(&dut.s_valid, || true, 0.., drop).stalls(30, seed);
            Ok((0..1000).map(|_| source.drive() && source.sample()).collect::<Vec<_>>())
        });
        run.unwrap()
    };
    assert!(offers(1) == offers(1) && offers(1) != offers(2));
    assert!((650..750).contains(&offers(1).iter().filter(|&&offered| offered).count()));
}
