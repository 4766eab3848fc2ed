//! Random first values, and the first reset.

use crate::{CLOCK_HZ, one_hot, random, stop, synchronisers};
use cosim::{Rig, Sim, Stop};
use std::collections::BTreeSet;

fn after_reset(
    rig: Rig,
    test: impl FnOnce(&mut Sim, &one_hot::Ports) -> Result<(), Stop>,
) -> Result<(), Stop> {
    rig.run(&one_hot::MODEL, |sim, dut: &one_hot::Ports| {
        sim.clock(&dut.clk, CLOCK_HZ);
        sim.reset(&dut.rst, true, 2)?;
        sim.reset(&dut.other_rst, true, 2)?;
        sim.tick()?;
        test(sim, dut)
    })
}

#[test]
fn assertions_do_not_count_before_the_first_reset_is_over() {
    for seed in 1..=40 {
        let mut printed = Vec::new();
        let collect = |sim: &mut Sim, _: &_| {
            sim.take_printed(&mut printed);
            Ok(())
        };
        after_reset(Rig::new(seed), collect).unwrap();
        assert_eq!(String::from_utf8(printed).unwrap(), "");
    }
}

#[test]
fn assertions_count_afterwards_even_in_a_reset() {
    let corrupted = after_reset(Rig::new(1), |sim, dut| {
        dut.corrupt.set(true);
        sim.reset(&dut.other_rst, true, 1)
    });
    assert!(stop(corrupted).contains("one_hot.sv:6"));
}

#[test]
fn a_complaint_that_reset_does_not_cure_is_not_lost() {
    let run = |plusarg| stop(after_reset(Rig::new(1).plusarg(plusarg), |_, _| Ok(())));
    assert!(run("bad-setting").contains("bad setting"));
    assert!(run("always-wrong").contains("wrong from the start"));
}

#[test]
fn an_asynchronous_reset_acts_even_if_it_powers_up_active() {
    for (seed, by_hand) in (1..=40).flat_map(|seed| [(seed, false), (seed, true)]) {
        let run = Rig::new(seed).run(&synchronisers::MODEL, |sim, dut: &synchronisers::Ports| {
            sim.clock(&dut.clk, CLOCK_HZ);
            if by_hand {
                (0..4).try_for_each(|_| sim.tick())?;
            } else {
                sim.reset(&dut.rst_n, false, 4)?;
            }
            let reset = [&dut.from_register, &dut.from_wire, &dut.from_initial, &dut.from_input];
            Ok((reset.map(|port| port.get()), dut.ripples.get()))
        });
        assert_eq!(run.unwrap(), ([42; 4], 2), "seed {seed}, by hand: {by_hand}");
    }
}

#[test]
fn near_seeds_give_unrelated_first_values() {
    let first = |seed| {
        let read =
            |_: &mut Sim, dut: &random::Ports| Ok((dut.first_bit.get(), dut.first_byte.get()));
        Rig::new(seed).run(&random::MODEL, read).unwrap()
    };
    let (bits, bytes): (Vec<_>, BTreeSet<_>) = (1..=200).map(first).unzip();
    // 200 draws from 256 values give 139 different ones on average.
    assert!((120..=160).contains(&bytes.len()), "{bytes:?}");
    assert!((70..=130).contains(&bits.iter().filter(|&&bit| bit).count()));
}

fn draws(seed: u64, meanwhile: impl Fn()) -> Vec<[u32; 5]> {
    let run = Rig::new(seed).run(&random::MODEL, |sim, dut: &random::Ports| {
        sim.clock(&dut.clk, CLOCK_HZ);
        let draw = |_| {
            meanwhile();
            sim.tick().map(|()| dut.drawn.get())
        };
        (0..20).map(draw).collect()
    });
    run.unwrap()
}

#[test]
fn random_numbers_depend_on_the_seed_alone() {
    let alone = draws(1, || ());
    assert_ne!(alone, draws(2, || ()));
    let in_range: BTreeSet<_> = alone.iter().map(|words| words[2]).collect();
    assert_eq!(in_range, [10, 11, 12].into());
    assert_eq!(alone, draws(1, || drop(std::thread::spawn(|| draws(2, || ())).join())));

    // Word 0 comes from `shuffle`, whose generator is the thread's.
    let nested = draws(1, || drop(draws(2, || ())));
    assert!(alone.iter().zip(nested).all(|(alone, nested)| alone[1..] == nested[1..]));
}
