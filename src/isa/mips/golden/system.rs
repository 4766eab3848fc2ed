//! The CPU of P7: the golden CPU with CP0 and exceptions. It knows no time, so its caller takes
//! the interrupts and stands for the devices.

use super::{Cpu, Form, HiLo, Instruction, Machine, Op, Program, RegisterWrite};
use super::{Retirement, SYSCALL, cpu::overflows};
use serde::{Deserialize, Serialize};

pub const HANDLER: u32 = 0x4180;
/// The same, in words from 0x3000.
pub const HANDLER_INDEX: usize = (HANDLER as usize - 0x3000) / 4;
pub const TIMERS: [u32; 2] = [0x7f00, 0x7f10];
/// A store here acknowledges the outside interrupt.
pub const GENERATOR: u32 = 0x7f20;
pub const ERET: u32 = 0x4200_0018;
pub const SR: u8 = 12;
pub const CAUSE: u8 = 13;
pub const EPC: u8 = 14;
const MFC0: u32 = 0x4000_0000;
const MTC0: u32 = 0x4080_0000;
/// The fields of those two that name registers.
const MOVED: u32 = 0x001f_f800;
const TEXT_END: u32 = 0x7000;
const DATA_END: u32 = 0x3000;

/// The years of P7, which differ in the outside interrupt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Serialize, Deserialize)]
pub enum Generation {
    TimersOnly,
    /// Up to 2020, the interrupt lasts for six cycles.
    Pulse,
    /// In 2021, it lasts until a store to the generator shows on the data port.
    DataPort,
    /// From 2022 that store has ports of its own, and there is `syscall`.
    OwnPort,
}

impl Generation {
    /// Whether the course supplies the timers, and says what CP0 holds outside the handler.
    pub fn is_recent(self) -> bool {
        self >= Self::DataPort
    }
}

/// The values of Cause's field ExcCode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ExcCode {
    Int = 0,
    AdEL = 4,
    AdES = 5,
    Syscall = 8,
    RI = 10,
    Ov = 12,
}

/// What the instruction at the PC will do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Plain(Instruction),
    /// The text says why, and continues a sentence about the instruction.
    Raise(ExcCode, &'static str),
    /// Right CPUs differ here. The text is of the same kind.
    Undefined(&'static str),
    /// It gives a register a value that the caller must supply.
    Read(u8, Origin),
    WriteCp0(u8, u32),
    WriteDevice(u32, u32),
    Return,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Cp0(u8),
    Timer(u32),
    /// HI or LO, while MIPS leaves it undefined.
    Anything,
}

/// `None` stands for a value in which right CPUs differ.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cp0 {
    /// SR's fields IM and IE, in their places.
    pub enables: Option<u32>,
    pub exl: bool,
    /// Cause's fields BD and ExcCode, in their places.
    pub cause: Option<u32>,
    pub epc: Option<u32>,
}

#[derive(Clone)]
pub struct System {
    cpu: Cpu,
    pub generation: Generation,
    pub cp0: Cp0,
    pub in_slot: bool,
    hi_lo: HiLo,
}

/// Whether `word` is `mfc0`, `mtc0` or `eret`.
pub fn is_cp0(word: u32) -> bool {
    word == ERET || matches!(word & !MOVED, MFC0 | MTC0)
}

impl System {
    pub fn new(machine: &Machine, program: &Program, generation: Generation) -> Self {
        let cpu = Cpu::new(machine, program);
        Self { cpu, generation, cp0: Cp0::default(), in_slot: false, hi_lo: HiLo::default() }
    }

    pub fn pc(&self) -> u32 {
        self.cpu.pc
    }

    /// Whether the last step ended a turn of a jump to itself.
    pub fn is_idle(&self) -> bool {
        self.cpu.halted
    }

    /// Whether the two are the same, given that they have made the same writes.
    pub fn is_like(&self, other: &Self) -> bool {
        let state = |Self { cpu, cp0, in_slot, hi_lo, .. }: &Self| {
            (cpu.pc, cpu.pending, cpu.hi, cpu.lo, *cp0, *in_slot, *hi_lo)
        };
        state(self) == state(other)
    }

    pub fn action(&self) -> Action {
        let pc = self.pc();
        let word = self.cpu.fetch();
        let instruction = word.and_then(|(_, instruction)| instruction);
        let action =
            if !pc.is_multiple_of(4) && instruction.is_some_and(|it| it.op.form().writes_hi_lo()) {
                Action::Undefined("is misaligned, and some CPUs start its work on HI and LO")
            } else if !pc.is_multiple_of(4) {
                Action::Raise(ExcCode::AdEL, "is at a misaligned address")
            } else if !(self.cpu.machine.reset_pc..TEXT_END).contains(&pc) {
                Action::Raise(ExcCode::AdEL, "is outside the instruction memory")
            } else {
                match word {
                    None => Action::Undefined("is beyond the end of the program"),
                    Some((_, Some(instruction))) => self.ordinary(instruction),
                    Some((word, None)) => self.privileged(word),
                }
            };
        match action {
            Action::Raise(..) if self.cp0.exl => {
                Action::Undefined("raises an exception while EXL is 1")
            }
            action => action,
        }
    }

    fn register(&self, number: u8) -> u32 {
        self.cpu.registers[usize::from(number)]
    }

    fn ordinary(&self, instruction: Instruction) -> Action {
        let Instruction { op, rd, rs, rt, immediate } = instruction;
        let operands = [self.register(rs), self.register(rt)];
        match op.form() {
            Form::Load | Form::Store => {
                self.access(instruction, operands[0].wrapping_add(immediate))
            }
            Form::MoveFrom if !self.hi_lo.allows(op) => Action::Read(rd, Origin::Anything),
            Form::CallTo if rd == rs => Action::Undefined("links into its own target register"),
            form if self.in_slot && form.is_transfer() => {
                Action::Undefined("is a branch or jump in a delay slot")
            }
            _ if overflows(instruction, operands) => Action::Raise(ExcCode::Ov, "overflows"),
            _ => Action::Plain(instruction),
        }
    }

    fn access(&self, instruction: Instruction, address: u32) -> Action {
        let Instruction { op, rd, rt, .. } = instruction;
        let is_store = op.form() == Form::Store;
        let raise = |why| Action::Raise(if is_store { ExcCode::AdES } else { ExcCode::AdEL }, why);
        let is_timer = TIMERS.iter().any(|&base| (base..base + 12).contains(&address));
        let is_generator = address & !3 == GENERATOR;
        if !address.is_multiple_of(op.access_bytes()) {
            raise("uses a misaligned address")
        } else if (address as usize) < 4 * self.cpu.machine.dm_words {
            Action::Plain(instruction)
        } else if is_timer && op.access_bytes() < 4 {
            raise("uses only a part of a timer's register")
        } else if is_timer && is_store && address % 16 == 8 {
            raise("stores to a timer's COUNT")
        } else if is_store && (is_timer || is_generator && self.generation.is_recent()) {
            Action::WriteDevice(address, self.register(rt))
        } else if is_timer {
            Action::Read(rd, Origin::Timer(address))
        } else if is_generator || address < DATA_END {
            Action::Undefined("uses an address that only some CPUs have")
        } else {
            raise("uses an address at which there is no memory and no device")
        }
    }

    fn privileged(&self, word: u32) -> Action {
        let rt = (word >> 16) as u8 % 32;
        let number = (word >> 11) as u8 % 32;
        match word & !MOVED {
            MFC0 => Action::Read(rt, Origin::Cp0(number)),
            MTC0 if matches!(number, SR | EPC) => Action::WriteCp0(number, self.register(rt)),
            MTC0 => Action::Undefined("writes a register of CP0 other than SR and EPC"),
            ERET if self.in_slot => Action::Undefined("is an `eret` in a delay slot"),
            ERET if !self.cp0.exl => Action::Undefined("is an `eret` while EXL is 0"),
            ERET if self.cp0.epc.is_none() => Action::Undefined("is an `eret` before EPC is set"),
            ERET => Action::Return,
            _ if word == SYSCALL && self.generation == Generation::OwnPort => {
                Action::Raise(ExcCode::Syscall, "is a system call")
            }
            _ if word == SYSCALL => Action::Undefined("is a `syscall`, which came in 2022"),
            _ => Action::Raise(ExcCode::RI, "is not one of the CPU's instructions"),
        }
    }

    /// Does what [`Self::action`] gave. `input` is the value for an [`Action::Read`].
    pub fn execute(&mut self, action: Action, input: u32) -> Retirement {
        let pc = self.pc();
        let mut retirement = Retirement { pc, instruction: 0, register: None, memory: None };
        self.cpu.halted = false;
        self.in_slot &= matches!(action, Action::Raise(..));
        match action {
            Action::Plain(instruction) => {
                let step = self.cpu.step().expect("the word was fetched");
                self.in_slot = instruction.op.form().is_transfer();
                self.note_hi_lo(instruction.op, step.operands);
                if matches!(instruction.op, Op::Jr | Op::Jalr) {
                    // With its low bits, which make the fetch fail.
                    self.cpu.pending = Some(step.operands[0]);
                }
                retirement = step.retirement;
            }
            Action::Raise(code, _) => self.enter(code),
            Action::Return => {
                self.cpu.pc = self.cp0.epc.unwrap_or(0);
                self.cp0.exl = false;
            }
            Action::Read(number @ 1.., _) => {
                self.cpu.registers[usize::from(number)] = input;
                retirement.register = Some(RegisterWrite { number, value: input });
                self.cpu.advance(None);
            }
            Action::WriteCp0(number, value) => {
                self.write_cp0(number, value);
                self.cpu.advance(None);
            }
            Action::Read(..) | Action::WriteDevice(..) | Action::Undefined(_) => {
                self.cpu.advance(None)
            }
        }
        if !self.cp0.exl {
            // Some CPUs clear these at `eret`, or keep them ready for the next exception.
            self.cp0.cause = None;
            self.cp0.epc = self.cp0.epc.filter(|_| self.generation.is_recent());
        }
        retirement
    }

    fn note_hi_lo(&mut self, op: Op, [s, t]: [u32; 2]) {
        let is_undefined = matches!(op, Op::Div | Op::Divu) && t == 0
            || op == Op::Div && (s as i32, t as i32) == (i32::MIN, -1);
        self.hi_lo = if is_undefined { HiLo::default() } else { self.hi_lo.after(op) };
    }

    pub fn write_cp0(&mut self, number: u8, value: u32) {
        if number == SR {
            self.cp0.enables = Some(value & 0xfc01);
            self.cp0.exl = value & 2 != 0;
        } else {
            self.cp0.epc = Some(value);
        }
    }

    /// Goes to the handler, with the instruction at the PC as the victim.
    pub fn enter(&mut self, code: ExcCode) {
        self.cp0.exl = true;
        self.cp0.cause = Some(u32::from(self.in_slot) << 31 | (code as u32) << 2);
        self.cp0.epc = Some(self.pc().wrapping_sub(4 * u32::from(self.in_slot)));
        self.cpu.pc = HANDLER;
        self.cpu.pending = None;
        self.cpu.halted = false;
        self.in_slot = false;
    }

    /// Lets the instruction at the PC change HI and LO, and nothing else.
    pub fn start_early(&mut self, Instruction { op, rs, rt, .. }: Instruction) {
        let pc = self.pc();
        self.cpu.halted = false;
        self.note_hi_lo(op, [self.register(rs), self.register(rt)]);
        self.cpu.step();
        self.cpu.pc = pc;
    }
}

impl Cp0 {
    /// A register's value, and the bits of it that are certain. Cause's field IP is not among them.
    pub fn read(&self, number: u8) -> (u32, u32) {
        let known = |value: Option<u32>, bits| value.map_or((0, 0), |value| (value, bits));
        match number {
            SR => {
                let (value, bits) = known(self.enables, 0xfc01);
                (value | u32::from(self.exl) << 1, bits | 2)
            }
            CAUSE => known(self.cause, 0x8000_007c),
            EPC => known(self.epc, u32::MAX),
            _ => (0, 0),
        }
    }
}
