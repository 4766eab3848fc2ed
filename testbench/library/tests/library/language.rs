//! What Verilog's own constructs do, with waves and without.

use crate::{CLOCK_HZ, edges, flagged, listed, sampled, stop, tasks};
use cosim::{Rig, Sim, Stop};

fn both_paths(seed: u64) -> [Rig; 2] {
    [Rig::new(seed), Rig::new(seed).waves("/dev/null")]
}

#[test]
fn other_edges_come_before_the_clocks() {
    for rig in both_paths(1) {
        let values = rig.run(&edges::MODEL, |sim, dut: &edges::Ports| {
            sim.clock(&dut.clk, CLOCK_HZ);
            (0..5).try_for_each(|_| sim.tick())?;
            dut.d.set(9);
            dut.clear.set(true);
            dut.sck.set(true);
            sim.tick()?;
            Ok((dut.after_clear.get(), dut.after_sck.get()))
        });
        assert_eq!(values.unwrap(), (0, 9));
    }
}

fn count_up(rig: &Rig, end: u8) -> Result<String, Stop> {
    rig.run(&sampled::MODEL, |sim, dut: &sampled::Ports| {
        sim.clock(&dut.clk, CLOCK_HZ);
        for value in 0..end {
            dut.d.set(value);
            sim.tick()?;
        }
        let mut printed = Vec::new();
        sim.take_printed(&mut printed);
        Ok(String::from_utf8(printed).unwrap())
    })
}

#[test]
fn past_holds_and_strobe_prints_once_per_cycle() {
    for rig in (1..=10).flat_map(both_paths) {
        assert_eq!(count_up(&rig, 5).unwrap(), "0\n1\n2\n3\n4\n");
    }
}

#[test]
fn a_broken_property_fails_in_its_cycle() {
    for rig in both_paths(1) {
        assert!(stop(count_up(&rig, 20)).contains("sampled.sv:10"));
        assert_eq!(rig.cycles(), 8);
    }
}

fn after_a_cycle<T>(
    rig: Rig,
    read: impl FnOnce(&mut Sim, &tasks::Ports) -> Result<T, Stop>,
) -> Result<T, Stop> {
    rig.run(&tasks::MODEL, |sim, dut: &tasks::Ports| {
        sim.clock(&dut.clk, CLOCK_HZ);
        sim.tick()?;
        read(sim, dut)
    })
}

#[test]
fn time_is_in_the_unit_of_each_module() {
    for rig in both_paths(1) {
        let passed = after_a_cycle(rig, |sim, dut| {
            let before = (dut.nanoseconds.get(), dut.tens.get());
            (0..3).try_for_each(|_| sim.tick())?;
            Ok((dut.nanoseconds.get() - before.0, dut.tens.get() - before.1))
        });
        assert_eq!(passed.unwrap(), (30, 3));
    }
}

#[test]
fn plusargs_come_from_the_rig_and_then_from_the_recipe() {
    let step = |rig| after_a_cycle(rig, |_, dut| Ok(dut.count.get())).unwrap();
    assert_eq!(step(Rig::new(1)), 3);
    assert_eq!(step(Rig::new(1).plusarg("+step=7")), 7);
    assert_eq!(step(Rig::new(1).plusarg("still")), 0);
    let own = after_a_cycle(Rig::new(1).plusarg("+verilator+help"), |_, _| Ok(()));
    assert!(stop(own).contains("cannot pass the plusarg"));
}

#[test]
fn monitor_prints_whatever_the_seed() {
    for rig in (1..=10).flat_map(both_paths) {
        let mut printed = Vec::new();
        let collect = |sim: &mut Sim, _: &_| {
            sim.take_printed(&mut printed);
            Ok(())
        };
        after_a_cycle(rig, collect).unwrap();
        assert!(printed.ends_with(b"count 3\n"), "{}", printed.escape_ascii());
    }
}

#[test]
fn a_final_block_has_the_last_word() {
    let run = |rig: Rig| after_a_cycle(rig.plusarg("tidy"), |_, _| Ok(()));
    assert!(stop(run(Rig::new(1))).contains("items left over"));
    run(Rig::new(1).plusarg("still")).unwrap();
}

#[test]
fn readmem_loads_its_last_word_or_names_the_missing_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.hex");
    let load = || {
        let rig = Rig::new(1).plusarg(&format!("table={}", path.display()));
        after_a_cycle(rig, |_, dut| Ok(dut.last_word.get()))
    };
    assert!(matches!(load(), Err(Stop::Error(error)) if error.to_string().contains("table.hex")));
    for text in ["11\n22\n", "11\n22"] {
        std::fs::write(&path, text).unwrap();
        assert_eq!(load().unwrap(), 0x22);
    }
}

#[test]
fn file_lists_defines_and_includes_reach_verilator() {
    let y = |model| Rig::new(1).run(model, |_, dut: &listed::Ports| Ok(dut.y.get())).unwrap();
    assert_eq!([y(&listed::MODEL), y(&flagged::MODEL)], [42, 52]);
}
