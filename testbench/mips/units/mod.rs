//! Each unit of the MIPS designs by itself, against plain Rust. Operations are listed in the
//! order of their codes in rtl/mips/mips_defs.vh.

use crate::testbench::models::mips_units::{MODEL, Ports};
use crate::{Rig, Rng, Sim, Stop};

type Operation = fn(u32, u32) -> u32;

/// Every pair of corner values, pairs that differ in one bit, each shift, and random pairs.
fn operands() -> Vec<(u32, u32)> {
    let corners = [
        0,
        1,
        2,
        0x7f,
        0x80,
        0x7fff,
        0x8000,
        0xffff,
        0x7fff_ffff,
        0x8000_0000,
        0x8000_0001,
        !1,
        !0,
    ];
    let mut pairs: Vec<_> = corners.iter().flat_map(|&a| corners.map(|b| (a, b))).collect();
    let mut rng = Rng::new(1);
    for bit in (0..32).cycle().take(512) {
        let [a, b] = [rng.bits() as u32, rng.bits() as u32];
        pairs.extend([(a, a ^ 1 << bit), (1 << bit, 0), (bit, b), (a, b >> bit), (a, b)]);
    }
    pairs
}

fn apply(sim: &mut Sim, dut: &Ports, code: u8, (a, b): (u32, u32)) -> Result<(), Stop> {
    dut.op_i.set(code);
    dut.a_i.set(a);
    dut.b_i.set(b);
    sim.settle()
}

/// Under each of `codes`, `output` must be what `model` gives for that code.
fn check(
    codes: impl IntoIterator<Item = u8>,
    output: fn(&Ports) -> u32,
    model: impl Fn(u8, u32, u32) -> u32,
) -> Result<(), Stop> {
    let operands = operands();
    Rig::new(1).run(&MODEL, |sim, dut| {
        for code in codes {
            for &(a, b) in &operands {
                apply(sim, dut, code, (a, b))?;
                assert_eq!(output(dut), model(code, a, b), "code {code:#b} on {a:#x}, {b:#x}");
            }
        }
        Ok(())
    })
}

fn check_each(output: fn(&Ports) -> u32, operations: &[Operation]) -> Result<(), Stop> {
    check(0..operations.len() as u8, output, |code, a, b| operations[usize::from(code)](a, b))
}

const LESS: Operation = |a, b| ((a as i32) < b as i32).into();
const LESS_UNSIGNED: Operation = |a, b| (a < b).into();
const LEFT: Operation = |a, b| b.wrapping_shl(a);
const RIGHT: Operation = |a, b| b.wrapping_shr(a);
const RIGHT_SIGNED: Operation = |a, b| (b as i32).wrapping_shr(a) as u32;

#[test]
fn alu() -> Result<(), Stop> {
    let operations: [Operation; _] = [
        u32::wrapping_add,
        u32::wrapping_sub,
        |a, b| a | b,
        |_, b| b,
        |a, b| a & b,
        |a, b| a ^ b,
        |a, b| !(a | b),
        LESS,
        LESS_UNSIGNED,
        LEFT,
        RIGHT,
        RIGHT_SIGNED,
    ];
    check_each(|dut| dut.alu_o.get(), &operations)
}

#[test]
fn comparator() -> Result<(), Stop> {
    let holds = |a: i32, b: i32| [a == b, a != b, a <= 0, a > 0, a < 0, a >= 0];
    check(
        0..6,
        |dut| dut.cmp_o.get().into(),
        |code, a, b| holds(a as i32, b as i32)[usize::from(code)].into(),
    )
}

#[test]
fn extender() -> Result<(), Stop> {
    let extended =
        |a: u32| [a as i16 as u32, a & 0xffff, a << 16, (a as i16 as u32) << 2, a & 0x3ff_ffff];
    check(0..5, |dut| dut.ext_o.get(), |code, a, _| extended(a)[usize::from(code)])
}

#[test]
fn sub_word_loads_and_merges() -> Result<(), Stop> {
    // A code is the offset, whether a load is signed, and the size.
    let codes = (0..32).filter(|code| code % 4 != 3);
    let lanes = |code: u8| {
        let offset = usize::from(code >> 3);
        let size = 4 >> (code % 4);
        offset / size * size..offset / size * size + size
    };
    check(
        codes.clone(),
        |dut| dut.loaded_o.get(),
        |code, word, _| {
            let part = &word.to_le_bytes()[lanes(code)];
            let negative = code & 4 != 0 && part[part.len() - 1] >= 0x80;
            let mut bytes = [if negative { 0xff } else { 0 }; 4];
            bytes[..part.len()].copy_from_slice(part);
            u32::from_le_bytes(bytes)
        },
    )?;
    check(
        codes,
        |dut| dut.merged_o.get(),
        |code, word, store| {
            let mut bytes = word.to_le_bytes();
            bytes[lanes(code)].copy_from_slice(&store.to_le_bytes()[..lanes(code).len()]);
            u32::from_le_bytes(bytes)
        },
    )
}

#[test]
fn multiplier_and_divider() -> Result<(), Stop> {
    let [mfhi, mflo, mult, multu, div, divu] = [1, 2, 5, 6, 7, 8];
    Rig::new(1).run(&MODEL, |sim, dut: &Ports| {
        sim.clock(&dut.clk_i, 1_000_000);
        sim.reset(&dut.rst_i, true, 1)?;
        let mut hi_lo = [0, 0];
        for (code, pair) in operands()
            .into_iter()
            .flat_map(|pair| [mult, div, multu, divu].map(|code| (code, pair)))
        {
            let widen =
                |x: u32| if code == mult || code == div { i128::from(x as i32) } else { x.into() };
            let a = widen(pair.0);
            let b = widen(pair.1);
            let cycles;
            (hi_lo, cycles) = match code {
                _ if code == mult || code == multu => {
                    ([((a * b) >> 32) as u32, (a * b) as u32], 10)
                }
                _ if b == 0 => (hi_lo, 1),
                _ => ([(a % b) as u32, (a / b) as u32], 34),
            };
            apply(sim, dut, code, pair)?;
            sim.tick()?;
            let started = sim.cycle();
            apply(sim, dut, mfhi, (0, 0))?;
            sim.wait_for("the result", 40, || !dut.muldiv_busy_o.get())?;
            let hi = dut.muldiv_o.get();
            apply(sim, dut, mflo, (0, 0))?;
            assert_eq!(
                ([hi, dut.muldiv_o.get()], sim.cycle() - started),
                (hi_lo, cycles),
                "code {code} on {a}, {b}"
            );
        }
        Ok(())
    })
}

#[test]
fn cla_4_on_every_input() -> Result<(), Stop> {
    Rig::new(1).run(&MODEL, |sim, dut| {
        for inputs in 0..512_u32 {
            let carry_in = inputs >> 8;
            let propagates = inputs >> 4 & 15;
            let generates = inputs & 15;
            let ripple = |carries: u32, bit: u32| {
                carries | ((generates | propagates & carries) & 1 << bit) << 1
            };
            apply(sim, dut, carry_in as u8, (propagates, generates))?;
            assert_eq!(
                u32::from(dut.carries_o.get()),
                (0..4).fold(carry_in, ripple),
                "inputs {inputs:#011b}"
            );
        }
        Ok(())
    })
}

#[test]
fn alu_32() -> Result<(), Stop> {
    let operations: [(u8, Operation); 9] = [
        (0b000000, |_, b| b),
        (0b000001, |a, b| a & b),
        (0b000010, |a, b| a | b),
        (0b000011, |a, b| a ^ b),
        (0b110001, |a, b| !(a | b)),
        (0b000100, u32::wrapping_add),
        (0b010100, u32::wrapping_sub),
        (0b010101, LESS_UNSIGNED),
        (0b011101, LESS),
    ];
    operations.into_iter().try_for_each(|(code, operation)| {
        check([code], |dut| dut.alu_32_o.get(), |_, a, b| operation(a, b))?;
        check([code], |dut| dut.zero_o.get().into(), |_, a, b| (operation(a, b) == 0).into())
    })
}

#[test]
fn barrel_shifter() -> Result<(), Stop> {
    check_each(|dut| dut.shifted_o.get(), &[|_, b| b, LEFT, RIGHT, RIGHT_SIGNED])
}
