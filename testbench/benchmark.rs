//! cosim's side of `scripts/bench`: the real testbenches, timed, with or without the golden model.

use super::lzw::{self, serial::Lzw};
use super::models::mips_p4;
use super::sha2::Sha2;
use crate::harness::Lockstep;
use crate::isa::mips::golden::Machine;
use crate::testbench::design::{Design, ExecInput};
use crate::testbench::golden::sha2::Variant;
use crate::testbench::mips::{self as mips, Mips};
use crate::{Error, Observer, Result, Rig, Stop};
use serde::Serialize;
use std::time::Instant;

#[derive(Serialize)]
struct Measurement {
    cycles: u64,
    seconds: f64,
    /// Over the observed events, as the drivers in `scripts/benchmarks` compute it.
    checksum: u32,
}

/// Runs `input` on one of the designs for which there are other drivers, and gives JSON.
pub fn measure(design: &str, input: &std::path::Path, lockstep: bool) -> Result<String> {
    let input = &ExecInput { path: input.into(), options: Default::default() };
    let measurement = match design {
        "mips-p4" => {
            timed(&Mips::new(Machine::P4, &mips_p4::MODEL), input, lockstep, |sum, event| {
                match event {
                    mips::Event::Retired(retired) => {
                        let step = retired.retirement();
                        let written = step.register.map_or(0, |write| write.value)
                            ^ step.memory.map_or(0, |write| write.word);
                        mix(sum, step.pc ^ written)
                    }
                    _ => sum,
                }
            })
        }
        "sha256" => timed(&Sha2(Variant::Sha256), input, lockstep, |sum, digest| {
            digest.words().iter().copied().fold(sum, mix)
        }),
        "lzw" => timed(&Lzw, input, lockstep, |sum, event| match event {
            lzw::events::Event::Byte(byte) => mix(sum, (*byte).into()),
            lzw::events::Event::End(_) => sum,
        }),
        _ => Err(Error::new(format_args!("there is no benchmark of {design}"))),
    };
    serde_json::to_string(&measurement?).map_err(Error::new)
}

fn mix(sum: u32, value: u32) -> u32 {
    sum.wrapping_mul(31).wrapping_add(value)
}

fn timed<D: Design>(
    design: &D,
    input: &ExecInput,
    lockstep: bool,
    add: impl Fn(u32, &D::Event) -> u32,
) -> Result<Measurement> {
    // Any budget of its own lifts a design's default one.
    let case = design.read_input(input)?;
    let rig = Rig::new(1).max_cycles(u64::MAX - 1);
    let started = Instant::now();
    let (checksum, result) = if lockstep {
        let mut summing = Summing { sum: 0, add, next: Lockstep::new(design.expected(&case)) };
        let result = design.drive(&case, &rig, &mut summing);
        (summing.sum, summing.next.conclude(result, None))
    } else {
        let mut summing = Summing { sum: 0, add, next: Unchecked };
        let result = design.drive(&case, &rig, &mut summing);
        (summing.sum, result)
    };
    result.map_err(Error::new)?;
    Ok(Measurement { cycles: rig.cycles(), seconds: started.elapsed().as_secs_f64(), checksum })
}

struct Summing<F, O> {
    sum: u32,
    add: F,
    next: O,
}

impl<E, F: Fn(u32, &E) -> u32, O: Observer<E>> Observer<E> for Summing<F, O> {
    #[inline(always)]
    fn observe(&mut self, cycle: u64, event: E) -> Result<(), Stop> {
        self.sum = (self.add)(self.sum, &event);
        self.next.observe(cycle, event)
    }
}

struct Unchecked;

impl<E> Observer<E> for Unchecked {
    #[inline(always)]
    fn observe(&mut self, _: u64, _: E) -> Result<(), Stop> {
        Ok(())
    }
}
