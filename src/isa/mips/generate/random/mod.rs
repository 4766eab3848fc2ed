//! Random programs: a few long loops over short snippets, each of which tests one instruction.
//!
//! Nothing is run while a program is written. A snippet makes its own addresses and targets,
//! and locks the registers that hold them against whatever is written in between. Two registers
//! change at every turn of a loop, so that the same words keep meeting new values.

mod data;
mod flow;

use super::CORNERS;
use super::code::{Code, SMALL, Site};
use crate::Rng;
use crate::isa::mips::golden::{Form, GP, HiLo, Machine, Op, Program, RA, SP};
use flow::Routine;

/// About how many instructions a program runs for each word that it has.
const TURNS: usize = 80;
/// The most words that a program has, apart from padding.
const MAX_WORDS: usize = 900;
/// About how many words an outermost loop has.
const LOOP_WORDS: usize = 200;

/// A random program that runs some tens of thousands of instructions, if the machine has room.
pub fn random(machine: &Machine, rng: &mut Rng) -> Program {
    let reaches_end = rng.one_in(6);
    let code = if reaches_end { Code::with_all_text(machine) } else { Code::new(machine) };
    write(code, reaches_end, 0, rng)
}

/// The same after the words of `code`. It leaves the `reserved` registers alone, a bit each.
pub fn random_after(code: Code, reserved: u32, rng: &mut Rng) -> Program {
    write(code, false, reserved, rng)
}

fn write(code: Code, reaches_end: bool, reserved: u32, rng: &mut Rng) -> Program {
    let machine = code.machine;
    let words = rng.range(MAX_WORDS / 4..=MAX_WORDS).min(code.room());
    let mut generator = Generator::new(code, rng);
    generator.unreadable |= reserved;
    generator.set_registers(words / 6, reserved);
    let loops = words.div_ceil(LOOP_WORDS);
    for left in (0..loops).rev() {
        if reaches_end && left == 0 {
            generator.attempt(|g| g.skip_to_end(words / loops));
        }
        let turns = generator.rng.range(TURNS / 2..=TURNS * 2);
        if !(0..8).any(|_| generator.attempt(|g| g.repeat(words / loops, turns))) {
            generator.block(words / loops);
        }
    }
    if reaches_end {
        generator.block(generator.code.room());
    }
    super::overflow::without_overflow(&machine, generator.code.halt())
}

/// What a failed snippet must put back, besides the text.
#[derive(Clone, Copy, Debug, Default)]
struct State {
    /// The registers that must keep their values, a bit each.
    locked: u32,
    /// The registers written since the current subroutine began.
    written: u32,
    /// The last registers written, the latest first.
    recent: [u8; 3],
    hi_lo: HiLo,
    /// How many blocks are open.
    depth: usize,
    /// The most instructions that the text so far can run.
    steps: usize,
}

struct Generator<'a> {
    code: Code,
    rng: &'a mut Rng,
    state: State,
    ops: Vec<Op>,
    /// The operations that are safe on any operands.
    plain_ops: Vec<Op>,
    /// The two registers that every loop stirs.
    noise: [u8; 2],
    /// `$gp` and `$sp`, unless they have been set: MARS and our designs reset them differently.
    unreadable: u32,
    /// The addresses that most accesses go near, so that loads meet stores.
    hot_addresses: [u32; 6],
    routines: Vec<Routine>,
}

impl<'a> Generator<'a> {
    fn new(code: Code, rng: &'a mut Rng) -> Self {
        let ops: Vec<Op> = code.machine.instructions.iter().collect();
        let is_plain = |op: &Op| !op.form().is_transfer() && !matches!(op, Op::Div | Op::Divu);
        let first = code.data.start;
        let words = code.data.len() / 4;
        let mut hot_addresses = [0; 6].map(|_| first + 4 * rng.below(words) as u32);
        hot_addresses[..2].copy_from_slice(&[first, code.data.end - 4]);
        Self {
            plain_ops: ops.iter().copied().filter(is_plain).collect(),
            ops,
            code,
            rng,
            state: State::default(),
            noise: [0; 2],
            unreadable: 1 << GP | 1 << SP,
            hot_addresses,
            routines: Vec::new(),
        }
    }

    /// Sets the noise registers, and then as many others as about `words` allow.
    fn set_registers(&mut self, words: usize, reserved: u32) {
        let start = self.rng.below(31);
        // Stepping by a number prime to 31 visits every register.
        let stride = self.rng.range(1..=30);
        for index in 0..31 {
            let register = 1 + ((start + index * stride) % 31) as u8;
            if reserved >> register & 1 == 1 {
                continue;
            }
            // A lock on `$ra` would rule out `jal`.
            let noise = self.noise.iter().position(|&chosen| chosen == 0 && register != RA);
            let value = if noise.is_some() { self.rng.bits() as u32 | 1 } else { self.value() };
            let is_wanted = noise.is_some() || self.code.here() < words && !self.rng.one_in(8);
            if is_wanted && self.attempt(|g| g.constant(register, value)) {
                self.unreadable &= !(1 << register);
                if let Some(noise) = noise {
                    self.noise[noise] = self.lock(register);
                }
            }
        }
        self.state.locked |= self.unreadable;
    }

    /// Writes a snippet, or nothing if it fails. The locks that it takes end with it.
    fn attempt<T>(&mut self, snippet: impl FnOnce(&mut Self) -> Option<T>) -> bool {
        let start = self.code.here();
        let before = self.state;
        let routines = self.routines.len();
        let is_done = snippet(self).is_some();
        if is_done {
            self.state.locked = before.locked;
        } else {
            self.code.truncate(start);
            self.routines.truncate(routines);
            self.state = before;
        }
        is_done
    }

    /// Snippets, up to `words` words of them.
    fn block(&mut self, words: usize) {
        let limit = self.code.limit;
        self.code.limit = limit.min(self.code.here() + words);
        self.state.depth += 1;
        let mut failures = 0;
        while self.code.room() > 0 && failures < 4 + words / 4 {
            failures += usize::from(!self.attempt(Self::snippet));
        }
        self.state.depth -= 1;
        self.code.limit = limit;
    }

    fn snippet(&mut self) -> Option<()> {
        if self.rng.one_in(2) {
            return self.plain();
        }
        let op = self.rng.pick(&self.ops);
        match op.form() {
            Form::Load | Form::Store => self.access(op),
            Form::MulDiv | Form::MoveTo => self.use_hi_lo(op),
            Form::MoveFrom => self.plain_op(op),
            form if form.computes() => self.compute(op),
            _ => self.flow(op),
        }
    }

    /// Adds an instruction, and keeps track of it.
    fn put(&mut self, op: Op, rd: u8, rs: u8, rt: u8, immediate: u32) -> Option<Site> {
        let site = self.code.put(op, rd, rs, rt, immediate)?;
        self.state.hi_lo = self.state.hi_lo.after(op);
        self.wrote(if op.form().names_rd() || op == Op::Jal { rd } else { 0 });
        Some(site)
    }

    fn constant(&mut self, rd: u8, value: u32) -> Option<()> {
        self.code.constant(rd, value)?;
        self.wrote(rd);
        Some(())
    }

    fn wrote(&mut self, register: u8) {
        let state = &mut self.state;
        state.steps += 1;
        state.written |= 1 << register;
        if register != 0 {
            state.recent = [register, state.recent[0], state.recent[1]];
        }
    }

    fn lock(&mut self, register: u8) -> u8 {
        self.state.locked |= 1 << register & !1;
        register
    }

    fn is_locked(&self, register: u8) -> bool {
        self.state.locked >> register & 1 != 0
    }

    /// A register to read: often one just written, or one whose value keeps changing.
    fn source(&mut self) -> u8 {
        let register = match self.rng.below(16) {
            0..4 => self.state.recent[0],
            4..8 => self.rng.pick(&self.state.recent),
            8..11 => self.rng.pick(&self.noise),
            _ => self.rng.below(32) as u8,
        };
        if self.unreadable >> register & 1 == 0 { register } else { 0 }
    }

    /// A register to write, perhaps `$0`, and often one just written.
    fn destination(&mut self) -> u8 {
        let register = if self.rng.one_in(5) {
            self.rng.pick(&self.state.recent)
        } else {
            self.rng.below(32) as u8
        };
        if self.is_locked(register) { self.free() } else { register }
    }

    /// A register that is neither locked nor `$0`. Blocks nest too little to lock them all.
    fn free(&mut self) -> u8 {
        let start = self.rng.below(32) as u32;
        let offset = (self.state.locked | 1).rotate_right(start).trailing_ones();
        ((start + offset) % 32) as u8
    }

    /// Locks a free register, for the rest of the snippet.
    fn take(&mut self) -> u8 {
        let register = self.free();
        self.lock(register)
    }

    fn value(&mut self) -> u32 {
        let bit = 1 << self.rng.below(32);
        match self.rng.below(8) {
            0..3 => self.rng.pick(&CORNERS),
            3 => self.rng.pick(&[bit, !bit, bit - 1]),
            4 => self.rng.bits() as u32 & SMALL,
            _ => self.rng.bits() as u32,
        }
    }

    fn immediate(&mut self) -> u32 {
        let bit = 1 << self.rng.below(16);
        let any = self.rng.bits() as u32;
        self.rng.pick(&[0, 0xffff, 0x7fff, 0x8000, bit, !bit, any, any, any, any])
    }
}
