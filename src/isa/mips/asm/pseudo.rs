//! Pseudo-instructions. Each expands to just what MARS 4.5 makes of it, so that addresses and
//! logs agree with MARS's, even where something shorter would do.

use super::opcode::{Field, Opcode};
use super::operand::Operand::{self, Base, Label, Number, Register, Sum};
use crate::isa::mips::golden::{Machine, RA};

const ZERO: Operand = Register(0);
const AT: Operand = Register(1);

/// The mnemonics that are not also real instructions, and their operands.
const USAGE: &[(&str, &str)] = &[
    ("li", "a register and a number"),
    ("la", "a register and an address"),
    ("move not neg negu abs", "two registers"),
    ("subi subiu", "two registers and a number"),
    ("b", "a label"),
    ("beqz bnez", "a register and a label"),
    ("blt bltu ble bleu bgt bgtu bge bgeu", "a register, a register or number, and a label"),
    ("seq sne sgt sgtu sge sgeu sle sleu", "two registers, and a register or number"),
    ("mulu rem remu", "two registers, and a register or number"),
    ("rol ror", "two registers, and a register or a number from 0 to 31"),
];

/// The operands of a mnemonic that is only a pseudo-instruction.
pub fn usage(name: &str) -> Option<&'static str> {
    USAGE.iter().find(|(names, _)| names.split(' ').any(|known| known == name)).map(|row| row.1)
}

pub fn is_mnemonic(name: &str) -> bool {
    Opcode::named(name).is_some() || usage(name).is_some()
}

/// The real instructions for a mnemonic at `pc`, if it has the operands for any. How many
/// there are never depends on a label's address.
pub fn expand(
    name: &str,
    operands: &[Operand],
    machine: &Machine,
    pc: u32,
) -> Option<Vec<(Opcode, Vec<Operand>)>> {
    let mut expansion = Expansion { machine, pc, instructions: Vec::new() };
    match Opcode::named(name) {
        Some(opcode) if opcode.first_wrong_operand(operands).is_none() => {
            expansion.put(name, operands)
        }
        Some(opcode) if opcode.fields.contains(&Field::Base) => expansion.access(name, operands)?,
        _ => expansion.statement(name, operands)?,
    }
    Some(expansion.instructions)
}

fn is_signed(value: i32) -> bool {
    i16::try_from(value).is_ok()
}

fn is_unsigned(value: i32) -> bool {
    u16::try_from(value).is_ok()
}

/// The operands of a load, a store or `la`: the register, an offset, and perhaps a base.
fn split_address(operands: &[Operand]) -> Option<(Operand, Operand, Option<u8>)> {
    match *operands {
        [r @ Register(_), Base(base)] => Some((r, Number(0), Some(base))),
        [r @ Register(_), offset] => Some((r, offset, None)),
        [r @ Register(_), offset, Base(base)] => Some((r, offset, Some(base))),
        _ => None,
    }
}

fn value_of(offset: Operand) -> Option<i32> {
    match offset {
        Number(value) => Some(value),
        Label(address) | Sum(address) => Some(address as i32),
        Register(_) | Base(_) => None,
    }
}

struct Expansion<'a> {
    machine: &'a Machine,
    pc: u32,
    instructions: Vec<(Opcode, Vec<Operand>)>,
}

impl Expansion<'_> {
    fn put(&mut self, name: &str, operands: &[Operand]) {
        let opcode = Opcode::named(name).expect("expansions name real instructions");
        self.instructions.push((opcode, operands.to_vec()));
    }

    /// Whether `offset` is a label that MARS, in a compact memory layout, takes as 16 bits.
    fn is_near(&self, offset: Operand) -> bool {
        matches!(offset, Label(_)) && self.machine.reset_pc.max(self.machine.data_base) < 0x8000
    }

    /// Builds `value` in `register` from its two halves.
    fn halves(&mut self, register: Operand, value: i32) -> Operand {
        self.put("lui", &[AT, Number(value >> 16 & 0xffff)]);
        self.put("ori", &[register, AT, Number(value & 0xffff)]);
        register
    }

    /// A register as it is, or a number by way of `$at`.
    fn in_register(&mut self, operand: Operand) -> Operand {
        match operand {
            Number(value) if is_signed(value) => self.put("addi", &[AT, ZERO, operand]),
            Number(value) => _ = self.halves(AT, value),
            _ => return operand,
        }
        AT
    }

    fn statement(&mut self, name: &str, operands: &[Operand]) -> Option<()> {
        match (name, operands) {
            ("jalr", &[s @ Register(_)]) => self.put("jalr", &[Register(RA), s]),
            ("li" | "la", &[d @ Register(_), Number(value)]) => self.constant(d, value),
            ("break", &[Number(code @ 0..=0xf_ffff)]) => {
                self.instructions.push((Opcode::break_with(code as u32)?, Vec::new()))
            }
            ("la", _) => self.address(operands)?,
            ("b", &[to @ Label(_)]) => self.put("bgez", &[ZERO, to]),
            ("beqz" | "bnez", &[s @ Register(_), to @ Label(_)]) => {
                self.put(&name[..3], &[s, ZERO, to])
            }
            ("and" | "or" | "xor" | "andi" | "ori" | "xori", &[d @ Register(_), Number(value)]) => {
                self.immediate(name, d, d, value)?;
            }
            (_, &[d @ Register(_), s @ Register(_)]) => self.unary(name, d, s)?,
            (_, &[s @ Register(_), t @ (Register(_) | Number(_)), to @ Label(_)]) => {
                self.branch(name, s, t, to)?;
            }
            (_, &[d @ Register(_), s @ Register(_), t @ (Register(_) | Number(_))]) => {
                match (name, t) {
                    ("seq" | "sne" | "sgt" | "sgtu" | "sge" | "sgeu" | "sle" | "sleu", _) => {
                        self.set(name, d, s, t)
                    }
                    ("mul" | "mulu" | "div" | "divu" | "rem" | "remu", _) => {
                        self.multiply(name, d, s, t)
                    }
                    ("rol", _) => self.rotate(["srl", "sll"], d, s, t)?,
                    ("ror", _) => self.rotate(["sll", "srl"], d, s, t)?,
                    (_, Number(value)) => self.immediate(name, d, s, value)?,
                    _ => return None,
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn constant(&mut self, d: Operand, value: i32) {
        if is_signed(value) {
            self.put("addiu", &[d, ZERO, Number(value)]);
        } else if is_unsigned(value) {
            self.put("ori", &[d, ZERO, Number(value)]);
        } else {
            self.halves(d, value);
        }
    }

    fn address(&mut self, operands: &[Operand]) -> Option<()> {
        let (d, offset, base) = split_address(operands)?;
        let value = value_of(offset)?;
        match base.map(Register) {
            base if self.is_near(offset) || matches!(operands, [_, Base(_)]) => {
                self.put("addi", &[d, base.unwrap_or(ZERO), Number(value)]);
            }
            None => _ = self.halves(d, value),
            Some(base) => {
                match offset {
                    Number(value) if is_unsigned(value) => self.put("ori", &[AT, ZERO, offset]),
                    _ => _ = self.halves(AT, value),
                }
                self.put("add", &[d, base, AT]);
            }
        }
        Some(())
    }

    fn access(&mut self, name: &str, operands: &[Operand]) -> Option<()> {
        let (t, offset, base) = split_address(operands)?;
        let value = value_of(offset)?;
        let is_number = matches!(offset, Number(_));
        if self.is_near(offset) || is_number && is_signed(value) {
            self.put(name, &[t, Number(value), Base(base.unwrap_or(0))]);
            return Some(());
        }
        let low = if is_number && is_unsigned(value) {
            self.put("ori", &[AT, ZERO, offset]);
            0
        } else {
            // The low half is signed, so the high half rounds to the nearest.
            self.put("lui", &[AT, Number(value.wrapping_add(0x8000) >> 16 & 0xffff)]);
            i32::from(value as i16)
        };
        if let Some(base) = base {
            self.put("addu", &[AT, AT, Register(base)]);
        }
        self.put(name, &[t, Number(low), Base(1)]);
        Some(())
    }

    fn unary(&mut self, name: &str, d: Operand, s: Operand) -> Option<()> {
        match name {
            "move" => self.put("addu", &[d, ZERO, s]),
            "not" => self.put("nor", &[d, s, ZERO]),
            "neg" => self.put("sub", &[d, ZERO, s]),
            "negu" => self.put("subu", &[d, ZERO, s]),
            "abs" => {
                self.put("sra", &[AT, s, Number(31)]);
                self.put("xor", &[d, AT, s]);
                self.put("subu", &[d, d, AT]);
            }
            _ => return None,
        }
        Some(())
    }

    /// Arithmetic or logic with a number for its last operand.
    fn immediate(&mut self, name: &str, d: Operand, s: Operand, value: i32) -> Option<()> {
        let by_register = name.replacen('i', "", 1);
        let t = match by_register.as_str() {
            "add" if is_signed(value) => None,
            "and" | "or" | "xor" if is_unsigned(value) => None,
            "sub" => Some(self.in_register(Number(value))),
            "add" | "addu" | "subu" | "and" | "or" | "xor" => Some(self.halves(AT, value)),
            _ => return None,
        };
        match t {
            Some(t) => self.put(&by_register, &[d, s, t]),
            None => self.put(&(by_register + "i"), &[d, s, Number(value)]),
        }
        Some(())
    }

    fn branch(&mut self, name: &str, s: Operand, t: Operand, to: Operand) -> Option<()> {
        if let "beq" | "bne" = name {
            let t = self.in_register(t);
            self.put(name, &[t, s, to]);
            return Some(());
        }
        let (relation, slt, slti) = match name.strip_suffix('u') {
            Some(relation) => (relation, "sltu", "sltiu"),
            None => (name, "slt", "slti"),
        };
        let mut if_set = matches!(relation, "blt" | "bgt");
        match (relation, t) {
            ("blt" | "bge", Number(value)) if is_signed(value) => self.put(slti, &[AT, s, t]),
            ("blt" | "bge", _) => {
                let t = self.in_register(t);
                self.put(slt, &[AT, s, t]);
            }
            ("ble", Number(value)) if name == "ble" && is_signed(value) => {
                self.put("addi", &[AT, s, Number(-1)]);
                self.put("slti", &[AT, AT, t]);
                if_set = true;
            }
            ("ble" | "bgt", Number(value)) if name == relation && !is_signed(value) => {
                self.halves(AT, value.wrapping_add(1));
                self.put("slt", &[AT, s, AT]);
                if_set = !if_set;
            }
            ("ble" | "bgt", _) => {
                let t = self.in_register(t);
                self.put(slt, &[AT, t, s]);
            }
            _ => return None,
        }
        self.put(if if_set { "bne" } else { "beq" }, &[AT, ZERO, to]);
        Some(())
    }

    fn set(&mut self, name: &str, d: Operand, s: Operand, t: Operand) {
        let t = self.in_register(t);
        let relation = &name[..3];
        let slt = if name.ends_with('u') { "sltu" } else { "slt" };
        match relation {
            "seq" | "sne" => self.put("subu", &[d, s, t]),
            "sge" => self.put(slt, &[d, s, t]),
            _ => self.put(slt, &[d, t, s]),
        }
        if let "seq" | "sge" | "sle" = relation {
            self.put("ori", &[AT, ZERO, Number(1)]);
        }
        match relation {
            "seq" => self.put("sltu", &[d, d, AT]),
            "sne" => self.put("sltu", &[d, ZERO, d]),
            "sge" | "sle" => self.put("subu", &[d, AT, d]),
            _ => {}
        }
    }

    fn multiply(&mut self, name: &str, d: Operand, s: Operand, t: Operand) {
        if matches!(t, Register(_)) && !name.starts_with("mul") {
            // Skips a `break`, unless the divisor is zero.
            let slot = u32::from(self.machine.delay_slot);
            self.put("bne", &[t, ZERO, Label(self.pc + 8 + 4 * slot)]);
            if self.machine.delay_slot {
                self.put("nop", &[]);
            }
            self.put("break", &[]);
        }
        let t = self.in_register(t);
        match name {
            "mul" => return self.put("mul", &[d, s, t]),
            "mulu" => self.put("multu", &[s, t]),
            "div" | "rem" => self.put("div", &[s, t]),
            _ => self.put("divu", &[s, t]),
        }
        self.put(if name.starts_with("rem") { "mfhi" } else { "mflo" }, &[d]);
    }

    fn rotate(&mut self, [back, on]: [&str; 2], d: Operand, s: Operand, by: Operand) -> Option<()> {
        match by {
            Number(amount @ 0..=31) => {
                self.put(back, &[AT, s, Number((32 - amount) % 32)]);
                self.put(on, &[d, s, by]);
            }
            Register(_) => {
                self.put("subu", &[AT, ZERO, by]);
                self.put(&format!("{back}v"), &[AT, s, AT]);
                self.put(&format!("{on}v"), &[d, s, by]);
            }
            _ => return None,
        }
        self.put("or", &[d, d, AT]);
        Some(())
    }
}
