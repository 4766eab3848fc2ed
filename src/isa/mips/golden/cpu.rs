//! The golden CPU: an iterator of retired instructions.

use super::warning::note;
use super::{Concern, Instruction, Machine, Op, Overflow, Program, SYSCALL, Warning};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RegisterWrite {
    pub number: u8,
    pub value: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MemoryWrite {
    /// As the program computed it, less its low two bits. It is not wrapped.
    pub address: u32,
    /// The whole word after the store.
    pub word: u32,
}

/// What one instruction did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Retirement {
    pub pc: u32,
    pub instruction: u32,
    /// `None` for a write to `$0`.
    pub register: Option<RegisterWrite>,
    pub memory: Option<MemoryWrite>,
}

/// A [`Retirement`], with what went into it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub retirement: Retirement,
    /// A `nop`, if the word is outside the machine's set.
    pub instruction: Instruction,
    /// The values of `rs` and `rt`.
    pub operands: [u32; 2],
    /// Whether it was a jump, or a branch that was taken.
    pub taken: bool,
}

impl Step {
    /// The address that a load or store computed.
    #[inline]
    pub fn address(&self) -> u32 {
        self.operands[0].wrapping_add(self.instruction.immediate)
    }

    pub fn overflows(&self) -> bool {
        overflows(self.instruction, self.operands)
    }

    /// The registers that it read, for a report.
    pub fn describe_operands(&self) -> Option<String> {
        let [rs, rt] = self.operands;
        let value = |number| {
            format!("${number} = {:08x}", if number == self.instruction.rs { rs } else { rt })
        };
        let mut values: Vec<_> = self.instruction.sources().map(value).collect();
        values.dedup();
        (!values.is_empty()).then(|| format!("with {}", values.join(", ")))
    }
}

/// Whether the instruction is a signed sum or difference that does not fit.
pub(super) fn overflows(Instruction { op, immediate, .. }: Instruction, [s, t]: [u32; 2]) -> bool {
    match op {
        Op::Add => (s as i32).checked_add(t as i32).is_none(),
        Op::Sub => (s as i32).checked_sub(t as i32).is_none(),
        Op::Addi => (s as i32).checked_add(immediate as i32).is_none(),
        _ => false,
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// An instruction jumped to itself.
    SelfLoop,
    /// The PC came to the word after the last.
    FellOff,
    /// The PC went anywhere else outside the text.
    JumpedOut,
}

/// A word of text, decoded once.
#[derive(Clone, Copy, Debug)]
struct Decoded {
    word: u32,
    instruction: Instruction,
    in_set: bool,
    /// It is outside the set, or the machine minds an overflow: either is rare.
    special: bool,
    /// Where a branch, `j` or `jal` goes.
    target: u32,
}

impl Decoded {
    fn new(machine: &Machine, index: usize, word: u32) -> Self {
        let decoded = machine.decode(word);
        let mut instruction = decoded.unwrap_or(Instruction::NOP);
        if instruction.op == Op::Sltiu && machine.sltiu_zero_extends {
            instruction.immediate &= 0xffff;
        }
        let target = instruction.target(machine.text_address(index)).unwrap_or(0);
        let special = decoded.is_none() || machine.overflow != Overflow::Wraps;
        Self { word, instruction, in_set: decoded.is_some(), special, target }
    }
}

/// Runs a program until the PC leaves its text or an instruction jumps to itself. That jump
/// retires once, and so does its delay slot. Other programs run for ever: bound them with `take`.
#[derive(Clone, Debug)]
pub struct Cpu {
    pub(super) machine: Machine,
    text: Vec<Decoded>,
    memory: Vec<u32>,
    pub(super) registers: [u32; 32],
    pub(super) hi: u32,
    pub(super) lo: u32,
    pub(super) pc: u32,
    /// Where to go after the delay slot at `pc`.
    pub(super) pending: Option<u32>,
    pub(super) halted: bool,
    warnings: Vec<Warning>,
}

impl Cpu {
    pub fn new(machine: &Machine, program: &Program) -> Self {
        Self {
            machine: *machine,
            text: (0..)
                .zip(&program.text)
                .map(|(index, &word)| Decoded::new(machine, index, word))
                .collect(),
            memory: machine.initial_memory(program),
            registers: machine.initial_registers(),
            hi: 0,
            lo: 0,
            pc: machine.reset_pc,
            pending: None,
            halted: false,
            warnings: Vec::new(),
        }
    }

    /// A reset in mid-program. It clears the data memory, unless that is shared and so outside.
    pub fn reset(&mut self) {
        if !self.machine.shared_memory {
            self.memory.fill(0);
        }
        self.registers = self.machine.initial_registers();
        (self.hi, self.lo) = (0, 0);
        (self.pc, self.pending, self.halted) = (self.machine.reset_pc, None, false);
    }

    pub fn pc(&self) -> u32 {
        self.pc
    }

    pub fn registers(&self) -> &[u32; 32] {
        &self.registers
    }

    pub fn memory(&self) -> &[u32] {
        &self.memory
    }

    /// The first instruction outside the set, wrapped address and misaligned address so far.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// How the run ended, if it has.
    pub fn end(&self) -> Option<End> {
        let index = self.machine.text_index(self.pc);
        if self.halted {
            Some(End::SelfLoop)
        } else if index < self.text.len() {
            None
        } else {
            Some(if index == self.text.len() { End::FellOff } else { End::JumpedOut })
        }
    }

    /// The word at the PC, and its instruction if the machine has that.
    pub(super) fn fetch(&self) -> Option<(u32, Option<Instruction>)> {
        let decoded = self.text.get(self.machine.text_index(self.pc))?;
        Some((decoded.word, decoded.in_set.then_some(decoded.instruction)))
    }

    /// The rest of the run, in more detail than the retirements give.
    pub fn steps(&mut self) -> impl Iterator<Item = Step> {
        std::iter::from_fn(|| self.step())
    }

    // Inlined, so that a caller pays only for the parts of the step that it uses.
    #[inline(always)]
    pub fn step(&mut self) -> Option<Step> {
        if self.halted {
            return None;
        }
        let pc = self.pc;
        let Decoded { word, instruction, in_set, special, target } =
            *self.text.get(self.machine.text_index(pc))?;
        let Instruction { op, mut rd, rs, rt, immediate } = instruction;
        let s = self.registers[usize::from(rs % 32)];
        let t = self.registers[usize::from(rt % 32)];
        if special {
            if !in_set {
                self.warn(if word == SYSCALL { Concern::SystemCall } else { Concern::OutsideSet });
            } else if overflows(instruction, [s, t]) {
                rd = 0;
            }
        }
        let address = s.wrapping_add(immediate);
        let link = pc.wrapping_add(if self.machine.delay_slot { 8 } else { 4 });
        let target_if = |taken: bool| taken.then_some(target);

        let mut value = 0;
        let mut memory = None;
        let mut jump = None;
        match op {
            Op::Add | Op::Addu => value = s.wrapping_add(t),
            Op::Sub | Op::Subu => value = s.wrapping_sub(t),
            Op::And => value = s & t,
            Op::Or => value = s | t,
            Op::Xor => value = s ^ t,
            Op::Nor => value = !(s | t),
            Op::Slt => value = u32::from((s as i32) < t as i32),
            Op::Sltu => value = u32::from(s < t),
            Op::Sll => value = t.wrapping_shl(immediate),
            Op::Srl => value = t.wrapping_shr(immediate),
            Op::Sra => value = (t as i32).wrapping_shr(immediate) as u32,
            Op::Sllv => value = t.wrapping_shl(s),
            Op::Srlv => value = t.wrapping_shr(s),
            Op::Srav => value = (t as i32).wrapping_shr(s) as u32,
            Op::Addi | Op::Addiu => value = s.wrapping_add(immediate),
            Op::Slti => value = u32::from((s as i32) < immediate as i32),
            Op::Sltiu => value = u32::from(s < immediate),
            Op::Andi => value = s & immediate,
            Op::Ori => value = s | immediate,
            Op::Xori => value = s ^ immediate,
            Op::Lui => value = immediate << 16,
            Op::Lb => value = self.load(address, 1) as i8 as u32,
            Op::Lh => value = self.load(address, 2) as i16 as u32,
            Op::Lw => value = self.load(address, 4),
            Op::Lbu => value = self.load(address, 1) & 0xff,
            Op::Lhu => value = self.load(address, 2) & 0xffff,
            Op::Sb => memory = Some(self.store(address, 1, t)),
            Op::Sh => memory = Some(self.store(address, 2, t)),
            Op::Sw => memory = Some(self.store(address, 4, t)),
            Op::Beq => jump = target_if(s == t),
            Op::Bne => jump = target_if(s != t),
            Op::Blez => jump = target_if(s as i32 <= 0),
            Op::Bgtz => jump = target_if(s as i32 > 0),
            Op::Bltz => jump = target_if((s as i32) < 0),
            Op::Bgez => jump = target_if(s as i32 >= 0),
            Op::J | Op::Jal => (value, jump) = (link, target_if(true)),
            Op::Jr | Op::Jalr => (value, jump) = (link, Some(self.align(s, 4))),
            Op::Mult => self.set_product((i64::from(s as i32) * i64::from(t as i32)) as u64),
            Op::Multu => self.set_product(u64::from(s) * u64::from(t)),
            Op::Div | Op::Divu if t == 0 => {}
            Op::Div => {
                self.hi = (s as i32).wrapping_rem(t as i32) as u32;
                self.lo = (s as i32).wrapping_div(t as i32) as u32;
            }
            Op::Divu => (self.hi, self.lo) = (s % t, s / t),
            Op::Mfhi => value = self.hi,
            Op::Mflo => value = self.lo,
            Op::Mthi => self.hi = s,
            Op::Mtlo => self.lo = s,
        }
        self.registers[usize::from(rd % 32)] = value;
        self.registers[0] = 0;
        self.advance(jump);

        let register = (rd != 0).then_some(RegisterWrite { number: rd, value });
        let retirement = Retirement { pc, instruction: word, register, memory };
        Some(Step { retirement, instruction, operands: [s, t], taken: jump.is_some() })
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, jump: Option<u32>) {
        let (due, origin) = if self.machine.delay_slot {
            (std::mem::replace(&mut self.pending, jump), self.pc.wrapping_sub(4))
        } else {
            (jump, self.pc)
        };
        self.halted = due == Some(origin);
        self.pc = due.unwrap_or(self.pc.wrapping_add(4));
    }

    fn set_product(&mut self, product: u64) {
        (self.hi, self.lo) = ((product >> 32) as u32, product as u32);
    }

    #[inline]
    fn warn(&mut self, concern: Concern) {
        note(&mut self.warnings, concern, self.pc);
    }

    #[inline]
    fn align(&mut self, address: u32, bytes: u32) -> u32 {
        if !address.is_multiple_of(bytes) {
            self.warn(Concern::Misaligned);
        }
        address & !(bytes - 1)
    }

    /// The word of memory that an access reaches, and the bit of it where the access starts.
    #[inline]
    fn locate(&mut self, address: u32, bytes: u32) -> (usize, u32) {
        let mut index = address as usize / 4;
        if index >= self.memory.len() {
            self.warn(Concern::Wrapped);
            index %= self.memory.len();
        }
        (index, self.align(address, bytes) % 4 * 8)
    }

    /// The bytes at `address` in the low bits, with the rest of their word above them.
    #[inline]
    fn load(&mut self, address: u32, bytes: u32) -> u32 {
        let (index, shift) = self.locate(address, bytes);
        self.memory[index] >> shift
    }

    #[inline(always)]
    fn store(&mut self, address: u32, bytes: u32, value: u32) -> MemoryWrite {
        let (index, shift) = self.locate(address, bytes);
        let lanes = u32::MAX >> (32 - 8 * bytes) << shift;
        let word = self.memory[index] & !lanes | value << shift & lanes;
        self.memory[index] = word;
        if self.machine.shared_memory {
            self.rewrite_text(self.machine.text_index(4 * index as u32), word);
        }
        MemoryWrite { address: address & !3, word }
    }

    #[cold]
    fn rewrite_text(&mut self, index: usize, word: u32) {
        if let Some(decoded) = self.text.get_mut(index) {
            *decoded = Decoded::new(&self.machine, index, word);
        }
    }
}

impl Iterator for Cpu {
    type Item = Retirement;

    #[inline(always)]
    fn next(&mut self) -> Option<Retirement> {
        self.step().map(|step| step.retirement)
    }
}
