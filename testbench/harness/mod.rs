//! Tests of the harness itself, on small modules made for the purpose.

mod differential;

use super::models::{clock_uses, port_kinds};
use crate::build::Recipe;
use crate::engine::sim::verilator;
use crate::request::Budget;
use crate::verilated::{Library, PowerUp, Rtl};
use crate::{Input, Rig, Sim, Stop};

const MHZ: u64 = 1_000_000;

fn with_ports<T>(
    rig: &Rig,
    test: impl FnOnce(&mut Sim, &port_kinds::Ports) -> Result<T, Stop>,
) -> Result<T, Stop> {
    rig.run(&port_kinds::MODEL, |sim, dut: &port_kinds::Ports| {
        sim.clock(&dut.clk, 100 * MHZ);
        sim.reset(&dut.rst_n, false, 1)?;
        test(sim, dut)
    })
}

#[test]
fn ports_of_every_width_carry_their_bits_and_no_more() -> Result<(), Stop> {
    with_ports(&Rig::new(1), |sim, dut| {
        dut.narrow.set(0xf001);
        dut.r#match.set(u64::MAX);
        dut.wide_i.set([0, u32::MAX, u32::MAX, 0xf7]);
        sim.settle()?;
        assert_eq!(dut.wide_i.get(), [0, u32::MAX, u32::MAX, 7]);
        assert_eq!(dut.sum.get(), [0, 0xff, 0, 8]);
        Ok(())
    })
}

#[test]
fn an_inout_goes_both_ways() -> Result<(), Stop> {
    with_ports(&Rig::new(1), |sim, dut| {
        dut.pad.drive(5);
        sim.settle()?;
        assert_eq!((dut.pad_seen.get(), dut.pad.get()), (5, 5));
        dut.pad.release();
        dut.pad_enable.set(true);
        sim.settle()?;
        assert_eq!((dut.pad_seen.get(), dut.pad.get()), (0xa, 0xa));
        Ok(())
    })
}

#[test]
fn a_pulse_between_edges_resets_only_asynchronous_registers() -> Result<(), Stop> {
    with_ports(&Rig::new(1), |sim, dut| {
        (0..5).try_for_each(|_| sim.tick())?;
        sim.reset(&dut.rst_n, false, 0)?;
        assert_eq!((dut.sync_count.get(), dut.async_count.get()), (15, 0));
        Ok(())
    })
}

#[test]
fn a_second_clock_keeps_its_own_rate() -> Result<(), Stop> {
    with_ports(&Rig::new(1), |sim, dut| {
        sim.clock(&dut.slow_clk, 30 * MHZ);
        (0..100).try_for_each(|_| sim.tick())?;
        assert_eq!((dut.slow_count.get(), sim.cycle()), (30, 101));
        Ok(())
    })
}

#[test]
fn registers_start_at_values_that_the_seed_alone_decides() {
    let first_value =
        |seed| with_ports(&Rig::new(seed), |_, dut| Ok(dut.never_reset.get())).unwrap();
    let alone: Vec<_> = (0..50).map(first_value).collect();
    assert_ne!(alone[0], alone[1]);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!((0..50).map(first_value).collect::<Vec<_>>(), alone));
        }
    });
}

#[test]
fn a_design_can_end_its_case_but_not_the_process() {
    for (ending, cause) in
        [(1, "$finish at "), (2, "out of cheese"), (3, "failed assertion"), (4, "did not converge")]
    {
        let result = with_ports(&Rig::new(1), |sim, dut| {
            dut.ending.set(ending);
            sim.tick()
        });
        assert!(matches!(&result, Err(Stop::Fault(text)) if text.contains(cause)), "{result:?}");
    }
}

#[test]
fn printed_text_goes_to_the_testbench() -> Result<(), Stop> {
    with_ports(&Rig::new(1), |sim, dut| {
        let mut printed = Vec::new();
        dut.ending.set(5);
        for _ in 0..2 {
            sim.tick()?;
            sim.take_printed(&mut printed);
        }
        assert_eq!(printed, b"count 0\ncount 3\n");
        Ok(())
    })
}

#[test]
fn every_wait_has_a_budget() {
    let wait = |rig: Rig, budget| {
        let result = with_ports(&rig, |sim, dut| {
            sim.wait_for("a count of 30", budget, || dut.sync_count.get() == 30)
        });
        (result.map_err(|stop| stop.to_string()), rig.cycles())
    };
    assert_eq!(wait(Rig::new(1), 10), (Ok(()), 11));
    assert_eq!(wait(Rig::new(1), 9), (Err("waited 9 cycles for a count of 30".into()), 10));
    assert_eq!(
        wait(Rig::new(1).max_cycles(5), 10),
        (Err("the run did not end within 5 cycles".into()), 5)
    );
}

#[test]
fn ports_that_a_model_lacks_are_named() {
    let result = Rig::new(1).run(&clock_uses::MODEL, |_, _: &port_kinds::Ports| Ok(()));
    assert!(
        matches!(&result, Err(Stop::Error(error)) if error.to_string().contains("has no 1-bit input")),
        "{result:?}"
    );
}

#[test]
fn each_use_of_a_clock_works_on_the_fast_path() {
    let mut engine = clock_uses::MODEL.start(&PowerUp::default()).unwrap();
    let pins = engine.pins().to_vec();
    assert!(pins.iter().all(|pin| engine.edge(pin).is_some()));

    let counts = |clock: fn(&clock_uses::Ports) -> &Input<bool, 1>| {
        let run = |sim: &mut Sim, dut: &clock_uses::Ports| {
            sim.clock(clock(dut), MHZ);
            dut.gate.set(true);
            (0..10).try_for_each(|_| sim.tick())?;
            Ok([dut.count.get(), dut.fallen.get(), dut.gated_count.get()])
        };
        Rig::new(1).run(&clock_uses::MODEL, run).unwrap()
    };
    assert_eq!(counts(|dut| &dut.rising_clk), [10, 0, 0]);
    assert_eq!(counts(|dut| &dut.falling_clk), [0, 9, 0]);
    assert_eq!(counts(|dut| &dut.gated_clk), [0, 0, 10]);
}

/// Why `text` does not build with `flags`.
fn refusal(text: &str, flags: &str) -> String {
    let mut recipe = flags.split_whitespace().fold(Recipe::new("m"), Recipe::flag);
    recipe.inline = Some(("m.sv".into(), text.into()));
    verilator::builder(Budget::default()).unwrap().build(&recipe).unwrap_err().to_string()
}

#[test]
fn a_flag_that_the_harness_cannot_honour_is_refused_in_one_line() {
    let delayed = "module m (input clk, output reg y); always @(posedge clk) #1 y <= !y; endmodule";
    for flags in ["--threads 2", "--timing", "--sc", "--savable", "--prof-exec", "--lint-only"] {
        let error = refusal(delayed, flags);
        let flag = flags.split(' ').next().unwrap();
        assert!(error.contains(flag) && error.lines().count() == 1, "{flags}: {error}");
    }
    assert!(refusal(delayed, "--trace-fst").contains("a name that ends in .fst"));
}

#[test]
fn a_recipe_cannot_expose_what_is_not_there() {
    let mut recipe = Recipe::new("m").expose("inner.count");
    recipe.inline = Some(("m.v".into(), "module m; reg count; endmodule".into()));
    let error = verilator::builder(Budget::default()).unwrap().build(&recipe).unwrap_err();
    assert!(error.to_string().contains("no signal or memory `inner.count`"), "{error}");
}

#[test]
fn a_design_with_an_unknown_schedule_gets_no_fast_path() {
    let mut recipe = Recipe::new("m");
    let text = "class Box; int value; endclass
        module m (input clk, output int y); Box box;
          always @(posedge clk) begin box = new; box.value = y; y <= box.value + 1; end
        endmodule";
    recipe.inline = Some(("m.sv".into(), text.into()));
    let crate::verilated::Built { folder, .. } =
        verilator::builder(Budget::default()).unwrap().build_in_full(&recipe).unwrap();
    let mut engine = Library::open(&folder).unwrap().start(&PowerUp::default()).unwrap();
    let pins = engine.pins().to_vec();
    assert!(pins.iter().all(|pin| engine.edge(pin).is_none()));
}

#[test]
fn an_edit_rebuilds_the_models_whose_logic_it_changes() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write(
        "choice.v",
        "`include \"values.vh\"
        module choice #(parameter SECOND = 0) (output [7:0] value);
          if (SECOND) assign value = `SECOND; else assign value = `FIRST;
        endmodule",
    );
    let builder = verilator::builder(Budget::default()).unwrap();
    let build = |first: u8, second: u8| {
        write("values.vh", &format!("`define FIRST {first}\n`define SECOND {second}\n"));
        let recipe = |row| Recipe::new("choice").folder(folder.path()).parameter("SECOND", row);
        [0, 1].map(|row| builder.build(&recipe(row)).unwrap().folder)
    };
    let before = build(1, 2);
    let edited = build(1, 3);
    let undone = build(1, 2);
    assert_ne!(before[0], before[1]);
    assert_eq!(before[0], edited[0]);
    assert_ne!(before[1], edited[1]);
    assert_eq!(before, undone);
}
