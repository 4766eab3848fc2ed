//! Ports of each shape, variables inside a design, and waves.

use crate::{CLOCK_HZ, arrays, inner, stop};
use cosim::{Rig, Sim, Stop};
use std::collections::BTreeMap;
use std::path::Path;

#[test]
fn unpacked_and_signed_ports_carry_their_values() -> Result<(), Stop> {
    Rig::new(1).run(&arrays::MODEL, |sim, dut: &arrays::Ports| {
        assert_eq!((dut.sum.get(), dut.corner.get()), (0, [0; 3]));
        for (port, value) in dut.terms.iter().zip([3, -2048, 100]) {
            port.set_signed(value);
        }
        dut.grid[1][2].set([1, 2, 0xff]);
        sim.settle()?;
        assert_eq!(dut.sum.get_signed(), 3 - 2048 - 100);
        assert_eq!(dut.flags.each_ref().map(|flag| flag.get()), [true, true, false, false]);
        assert_eq!(dut.corner.get(), [1, 2, 0x3f]);
        Ok(())
    })
}

fn inside(
    rig: Rig,
    test: impl FnOnce(&mut Sim, &inner::Ports) -> Result<(), Stop>,
) -> Result<(), Stop> {
    rig.run(&inner::MODEL, |sim, dut: &inner::Ports| {
        sim.clock(&dut.clk, CLOCK_HZ);
        sim.tick()?;
        test(sim, dut)
    })
}

#[test]
fn a_register_inside_can_be_read_and_written() -> Result<(), Stop> {
    inside(Rig::new(1), |sim, dut| {
        let count = sim.signal::<u16>("leaf.count")?;
        count.set(0xf123);
        sim.settle()?;
        assert_eq!(dut.twice.get(), 0x246);
        sim.tick()?;
        assert_eq!(count.get(), 0x124);

        let wide = sim.signal::<[u32; 10]>("wide")?;
        wide.set([0; 10]);
        dut.write.set(true);
        sim.tick()?;
        assert_eq!(wide.get()[8..], [u32::MAX, 0xfff]);
        Ok(())
    })
}

#[test]
fn a_memory_inside_has_the_indices_of_the_verilog() -> Result<(), Stop> {
    inside(Rig::new(1), |sim, dut| {
        let ram = sim.memory::<u16>("ram")?;
        ram.load(77, &[7, 8, 9])?;
        sim.memory::<u8>("grid")?.set(5, 0x5a)?;
        sim.settle()?;
        assert_eq!(dut.other.get(), 0x5a);
        dut.address.set(78);
        sim.settle()?;
        assert_eq!(dut.word.get(), 8);
        dut.write.set(true);
        sim.tick()?;
        assert_eq!([ram.get(77)?, ram.get(78)?, ram.get(79)?], [7, 0xbeef, 9]);
        Ok(())
    })
}

#[test]
fn a_wrong_name_type_or_index_is_explained() {
    let error =
        |test: fn(&Sim) -> cosim::Result<()>| stop(inside(Rig::new(1), |sim, _| Ok(test(sim)?)));
    assert!(error(|sim| sim.signal::<u8>("_underscored").map(drop)).contains(".expose("));
    assert!(error(|sim| sim.signal::<u16>("top.leaf.count").map(drop)).contains("`leaf.count`"));
    assert!(error(|sim| sim.signal::<u32>("leaf.count").map(drop)).contains("type is `u16`"));
    assert!(error(|sim| sim.signal::<u16>("ram").map(drop)).contains("is a memory"));
    assert!(error(|sim| sim.memory::<u16>("ram")?.set(15, 0)).contains("16 to 79"));
    assert!(error(|sim| sim.memory::<u16>("ram")?.load(79, &[0, 0])).contains("no word 80"));
}

/// Each signal's changes, by its name without white space.
fn changes(path: &Path) -> BTreeMap<String, Vec<(u64, String)>> {
    let mut waves = wellen::simple::read(path).unwrap();
    let hierarchy = waves.hierarchy();
    assert_eq!(hierarchy.timescale().unwrap().unit, wellen::TimescaleUnit::PicoSeconds);
    let named = |var: &wellen::Var| (var.full_name(hierarchy), var.signal_ref());
    let signals: Vec<_> = hierarchy.iter_vars().map(named).collect();
    waves.load_signals(&signals.iter().map(|&(_, signal)| signal).collect::<Vec<_>>());
    let history = |signal| {
        let changes = waves.get_signal(signal).unwrap().iter_changes();
        changes.map(|(at, value)| (waves.time_table()[at as usize], value.to_string())).collect()
    };
    signals.into_iter().map(|(name, signal)| (name, history(signal))).collect()
}

#[test]
fn waves_hold_memories_and_are_the_same_in_both_formats() {
    let folder = tempfile::tempdir().unwrap();
    let [vcd, fst] = ["run.vcd", "run.fst"].map(|name| folder.path().join(name));
    for path in [&vcd, &fst] {
        let write = |sim: &mut Sim, dut: &inner::Ports| {
            dut.address.set(70);
            dut.write.set(true);
            (0..50).try_for_each(|_| sim.tick())
        };
        inside(Rig::new(1).waves(path), write).unwrap();
    }
    let waves = changes(&vcd);
    let last = |name: &str| &waves[&format!("TOP.inner.{name}")].last().unwrap().1;
    assert_eq!(*last("ram.[70]"), format!("{:b}", 0xbeef));
    assert_eq!((last("wide").len(), &**last("_underscored")), (300, "00000101"));
    assert_eq!(waves, changes(&fst));
    assert!(!std::fs::read(&fst).unwrap().trim_ascii().starts_with(b"$"));
    // The third file is the GTKWave layout.
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 3);
    assert!(
        stop(inside(Rig::new(1).waves("/no/folder.fst"), |_, _| Ok(()))).contains("folder.fst")
    );
}
