//! Two clocks, each followed at its own rate.

use crate::{CLOCK_HZ, stop, two_clocks};
use cosim::{Rig, Sim, Stop};

/// These rise with the first clock, as it falls, or at times that have nothing to do with it.
const SECOND_CLOCKS: [u64; 6] = [100, 50, 20, 250, 37, 733];

fn for_each_rate(test: impl Fn(&mut Sim, &two_clocks::Ports, u64) -> Result<(), Stop>) {
    for megahertz in SECOND_CLOCKS {
        let run = Rig::new(1).run(&two_clocks::MODEL, |sim, dut: &two_clocks::Ports| {
            sim.clock(&dut.a_clk, CLOCK_HZ);
            sim.clock(&dut.b_clk, megahertz * 1_000_000);
            sim.domain(&dut.b_clk)?.reset(&dut.b_rst, true, 1)?;
            assert_eq!(dut.b_sum.get(), 0);
            test(sim, dut, megahertz)
        });
        run.unwrap();
    }
}

#[test]
fn each_edge_takes_the_input_that_was_set_for_it() {
    for_each_rate(|sim, dut, megahertz| {
        let mut sums = [0; 2];
        let mut edges = [0_u64; 2];
        let sides = [(&dut.a_clk, &dut.a_in), (&dut.b_clk, &dut.b_in)];
        // A tick may end just where the second clock is about to rise.
        sim.tick()?;
        while edges[0] < 1000 {
            for (side, (clock, input)) in sides.iter().enumerate() {
                input.set(200);
                sim.settle()?;
                if sim.rises_next(clock) {
                    edges[side] += 1;
                    input.set(edges[side] as u8);
                    sums[side] += u32::from(input.get());
                }
            }
            sim.next_edge()?;
            assert_eq!([dut.a_sum.get(), dut.b_sum.get()], sums);
        }
        assert!(edges[1].abs_diff(10 * megahertz) <= 8, "{edges:?}");
        Ok(())
    });
}

#[test]
fn a_domain_counts_and_waits_in_its_own_cycles() {
    for_each_rate(|sim, dut, _| {
        dut.b_in.set(1);
        let mut second = sim.domain(&dut.b_clk)?;
        second.tick()?;
        assert_eq!((second.cycle(), dut.b_sum.get()), (2, 1));
        second.wait_for("nine", 8, || dut.b_sum.get() == 9)?;
        assert_eq!(
            stop(second.wait_for("99", 3, || dut.b_sum.get() == 99)),
            "waited 3 cycles for 99"
        );
        assert_eq!(dut.b_sum.get(), 12);

        dut.a_in.set(1);
        (0..5).try_for_each(|_| sim.tick())?;
        assert_eq!((dut.a_sum.get(), sim.cycle()), (5, sim.domain(&dut.a_clk)?.cycle()));
        assert!(sim.domain(&dut.b_rst).is_err());

        let before = [sim.cycle(), sim.domain(&dut.b_clk)?.cycle()];
        sim.reset_all(&[(&dut.b_rst, true)], 3)?;
        let rises = [sim.cycle() - before[0], sim.domain(&dut.b_clk)?.cycle() - before[1]];
        assert_eq!((dut.b_sum.get(), rises[0].min(rises[1])), (0, 3));
        Ok(())
    });
}
