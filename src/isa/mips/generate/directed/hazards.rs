//! Each instruction that writes a register, before each that reads it, at each distance at which
//! a five-stage pipeline must forward or stall.

use super::{A, B, PATTERN, Packer, RESULT, exercise, pass_marker, show_hi_lo};
use crate::isa::mips::generate::code::{Code, SMALL, Site};
use crate::isa::mips::golden::Op::{self, *};
use crate::isa::mips::golden::{Form, HiLo, RA};
use std::ops::RangeInclusive;

/// What the register holds before the producer. It is negative, and fresh values never are.
const STALE: u32 = 0xffff_edcb;
/// What most producers write: small enough for `lb`.
const FRESH: u32 = 0x25;
/// The register in question.
pub const SUBJECT: u8 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    Rs,
    Rt,
}

#[derive(Clone, Copy, Debug)]
struct Hazard {
    producer: Op,
    register: u8,
    distance: usize,
    consumer: Op,
    port: Port,
}

fn distances(packer: &Packer) -> RangeInclusive<usize> {
    1..=if packer.code.machine.delay_slot { 3 } else { 1 }
}

/// Each operation that reads a register, with each port through which it does.
pub fn readers(packer: &Packer) -> Vec<(Op, Port)> {
    let through =
        |reads: fn(Form) -> bool, port| packer.ops(reads).into_iter().map(move |op| (op, port));
    through(Form::reads_rs, Port::Rs).chain(through(Form::reads_rt, Port::Rt)).collect()
}

pub fn registers(packer: &mut Packer) {
    let consumers = readers(packer);
    let writers = packer.ops(|form| form.names_rd() || form == Form::Jump);
    // A write to `$0` must not be forwarded. One operation of each form shows that.
    let mut to_zero = packer.ops(Form::names_rd);
    to_zero.dedup_by_key(|op| op.form());
    let producers =
        writers.iter().filter(|&&op| op != J).map(|&op| (op, if op == Jal { RA } else { SUBJECT }));
    for (producer, register) in to_zero.iter().map(|&op| (op, 0)).chain(producers) {
        for distance in distances(packer) {
            for &(consumer, port) in &consumers {
                packer.probe(|code| {
                    Hazard { producer, register, distance, consumer, port }.write(code)
                });
            }
        }
    }
}

impl Hazard {
    fn write(self, code: &mut Code) -> Option<()> {
        let links = self.producer.form().is_transfer();
        let in_slot = links && code.machine.delay_slot && self.distance == 1;
        if in_slot && self.consumer.form().is_transfer() {
            return None;
        }
        code.constant(self.register, STALE)?;
        match self.consumer {
            Jr | Jalr if self.register == 0 => None,
            Jr | Jalr if links => self.call_and_return(code),
            Jr | Jalr => {
                let address = code.small(A, 0)?;
                code.relay(self.producer, self.register, A, SMALL)?;
                code.nops(self.distance - 1)?;
                code.put(self.consumer, RESULT, self.register, 0, 0)?;
                pass_marker(code)?;
                code.land(address)
            }
            _ => self.produce_and_consume(code),
        }
    }

    fn produce_and_consume(self, code: &mut Code) -> Option<()> {
        let Self { register, consumer, port, .. } = self;
        let cell = code.data.start;
        let form = consumer.form();
        let is_base = matches!(form, Form::Load | Form::Store) && port == Port::Rs;
        // The other operand is one against which the stale and the fresh value come out apart.
        let equal = (form == Form::Compare).then(|| code.small(B, 0));
        match consumer {
            Beq | Bne => {}
            Slt => code.constant(B, 0)?,
            And => code.constant(B, u32::MAX)?,
            _ if form.reads_rs() && form.reads_rt() || is_base => code.constant(B, 0x7654_3210)?,
            _ => {}
        }
        if form == Form::Load {
            code.put(Sw, 0, 0, B, cell)?;
        }
        let written = self.produce(code, is_base || equal.is_some())?;
        let fresh = if register == 0 { 0 } else { written };
        if let Some(site) = equal {
            code.set_small(site?, fresh)?;
        }
        code.nops(self.distance - 1)?;
        let immediate = match consumer {
            _ if is_base => i16::try_from(i64::from(cell) - i64::from(fresh)).ok()? as u32,
            Sb | Sh | Sw => cell,
            Andi => 0xffff,
            Sltiu => 0x8000,
            _ => 0,
        };
        match (port, form) {
            (Port::Rs, _) => exercise(code, consumer, register, B, immediate),
            (Port::Rt, Form::Store) => exercise(code, consumer, 0, register, immediate),
            (Port::Rt, _) if matches!(consumer, Div | Divu) && fresh == 0 => None,
            (Port::Rt, _) => exercise(code, consumer, B, register, immediate),
        }
    }

    /// Writes the register, and gives the value.
    fn produce(self, code: &mut Code, must_be_small: bool) -> Option<u32> {
        let Self { producer, register, .. } = self;
        if producer.form().is_transfer() {
            // The call goes to its own return address.
            let site = self.call(code)?;
            let after = code.here() + usize::from(code.machine.delay_slot);
            code.aim(site, after)?;
            return Some(code.machine.text_address(after));
        }
        if producer == Lui {
            let half = u32::from(!must_be_small || register == 0);
            return code.put(Lui, register, 0, 0, half).map(|_| half << 16);
        }
        code.small(A, FRESH)?;
        match producer {
            Slt | Sltu | Slti | Sltiu => code.put(producer, register, 0, A, FRESH).map(|_| 1),
            _ => code.relay(producer, register, A, FRESH).map(|_| FRESH),
        }
    }

    fn call(self, code: &mut Code) -> Option<Site> {
        let address = if self.producer == Jalr { Some(code.small(A, 0)?) } else { None };
        let call = code.put(self.producer, self.register, A, 0, 0)?;
        Some(address.unwrap_or(call))
    }

    fn call_and_return(self, code: &mut Code) -> Option<()> {
        let call = self.call(code)?;
        code.empty_slot()?;
        let out = code.goto()?;
        code.empty_slot()?;
        code.land(call)?;
        code.nops(self.distance - 1 - usize::from(code.machine.delay_slot))?;
        code.put(self.consumer, RESULT, self.register, 0, 0)?;
        pass_marker(code)?;
        code.land(out)
    }
}

/// Each instruction that writes HI or LO, before each that reads or writes them.
pub fn hi_and_lo(packer: &mut Packer) {
    let writers = packer.ops(|form| matches!(form, Form::MulDiv | Form::MoveTo));
    let users = packer.ops(|form| matches!(form, Form::MulDiv | Form::MoveTo | Form::MoveFrom));
    let pairs = writers.iter().flat_map(|&first| users.iter().map(move |&second| (first, second)));
    for distance in distances(packer) {
        packer.probes(
            |code| code.constant(B, PATTERN),
            pairs.clone(),
            |code, (first, second)| {
                let between =
                    Some(HiLo::default().after(first)).filter(|state| state.allows(second))?;
                // Each probe has operands of its own, so that no result is left over from another.
                code.constant(A, code.here() as u32 + 3)?;
                let rs = if first.form() == Form::MoveTo { A } else { B };
                code.put(first, 0, rs, A, 0)?;
                code.nops(distance - 1)?;
                code.put(second, RESULT, A + B - rs, B, 0)?;
                show_hi_lo(code, between.after(second))
            },
        );
    }
}
