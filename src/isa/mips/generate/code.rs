//! Writes text for a machine, with whichever instructions it has.
//!
//! Each method gives `None` if the machine lacks the instructions for it, or the room. It may
//! have written some words by then: the caller takes them back with [`Code::truncate`].

use crate::isa::mips::golden::Op::{self, *};
use crate::isa::mips::golden::{Form, Instruction, Machine, Program};
use std::ops::Range;

/// Every way to load a small constant can load one up to this.
pub const SMALL: u32 = 0x7fff;

/// The position of a word that is to lead to another: see [`Code::aim`].
#[derive(Clone, Copy, Debug)]
pub struct Site(pub usize);

#[derive(Clone, Debug)]
pub struct Code {
    pub machine: Machine,
    /// The addresses that loads and stores may use.
    pub data: Range<u32>,
    /// How long the text may grow, before [`Self::halt`].
    pub limit: usize,
    words: Vec<u32>,
}

impl Code {
    /// In a shared memory, the text stops where the assembler would start the data.
    pub fn new(machine: &Machine) -> Self {
        let end = 4 * machine.dm_words as u32;
        if machine.shared_memory {
            Self::with_room(machine, machine.text_index(machine.data_base), machine.data_base..end)
        } else {
            Self::with_room(machine, machine.im_words, 0..end)
        }
    }

    /// As [`Self::new`], but a shared memory has its data below the text, which may fill the rest.
    pub fn with_all_text(machine: &Machine) -> Self {
        let end =
            if machine.shared_memory { machine.reset_pc } else { 4 * machine.dm_words as u32 };
        Self::with_room(machine, machine.im_words, 0..end)
    }

    fn with_room(machine: &Machine, words: usize, data: Range<u32>) -> Self {
        let limit = words.saturating_sub(1 + usize::from(machine.delay_slot));
        Self { machine: *machine, data, limit, words: Vec::new() }
    }

    /// The position of the next word.
    pub fn here(&self) -> usize {
        self.words.len()
    }

    pub fn room(&self) -> usize {
        self.limit.saturating_sub(self.here())
    }

    pub fn truncate(&mut self, length: usize) {
        self.words.truncate(length);
    }

    /// The first of `ops` that the machine has.
    pub fn first(&self, ops: &[Op]) -> Option<Op> {
        ops.iter().copied().find(|&op| self.machine.instructions.contains(op))
    }

    pub fn word(&mut self, word: u32) -> Option<Site> {
        (self.room() > 0).then(|| {
            self.words.push(word);
            Site(self.words.len() - 1)
        })
    }

    /// Adds an instruction, which takes those of the operands that it has.
    pub fn put(&mut self, op: Op, rd: u8, rs: u8, rt: u8, immediate: u32) -> Option<Site> {
        self.word(Instruction::new(self.first(&[op])?, rd, rs, rt, immediate).encode())
    }

    /// Adds the first of `ops` that the machine has.
    pub fn any(&mut self, ops: &[Op], rd: u8, rs: u8, rt: u8, immediate: u32) -> Option<Site> {
        self.put(self.first(ops)?, rd, rs, rt, immediate)
    }

    pub fn nops(&mut self, count: usize) -> Option<()> {
        (count <= self.room()).then(|| self.words.resize(self.here() + count, 0))
    }

    /// Fills a delay slot, if there are any, with `nop`.
    pub fn empty_slot(&mut self) -> Option<()> {
        self.nops(self.machine.delay_slot.into())
    }

    /// Loads a constant up to [`SMALL`], in one word.
    pub fn small(&mut self, rd: u8, value: u32) -> Option<Site> {
        self.any(&[Ori, Addiu, Addi, Xori], rd, 0, 0, value)
    }

    /// Loads any constant, in as few words as it takes.
    pub fn constant(&mut self, rd: u8, value: u32) -> Option<()> {
        let high = value >> 16;
        let low = value & 0xffff;
        let or = self.first(&[Ori, Xori]);
        let add = self.first(&[Addiu, Addi]);
        match (or, add) {
            (Some(or), _) if high == 0 => self.put(or, rd, 0, 0, low),
            (_, Some(add)) if value as i16 as u32 == value => self.put(add, rd, 0, 0, low),
            _ if low == 0 => self.upper(rd, high),
            (Some(or), _) => self.upper(rd, high).and_then(|_| self.put(or, rd, rd, 0, low)),
            _ => self.upper(rd, high + (low >> 15)).and_then(|_| self.put(add?, rd, rd, 0, low)),
        }
        .map(drop)
    }

    fn upper(&mut self, rd: u8, half: u32) -> Option<Site> {
        self.put(Lui, rd, 0, 0, half).or_else(|| {
            self.small(rd, half)?;
            self.put(Sll, rd, 0, rd, 16)
        })
    }

    /// Writes `rd` to no purpose but that a log shows whether this word ran.
    pub fn marker(&mut self, rd: u8) -> Option<Site> {
        self.small(rd, self.here() as u32 & SMALL)
    }

    /// Adds `amount`, a 16-bit number, to `register`; through `scratch` if it has to.
    pub fn add(&mut self, register: u8, amount: i32, scratch: u8) -> Option<Site> {
        self.any(&[Addiu, Addi], register, register, 0, amount as u32).or_else(|| {
            let ops = if amount < 0 { [Subu, Sub, Addu, Add] } else { [Addu, Add, Subu, Sub] };
            let op = self.first(&ops)?;
            self.constant(scratch, if matches!(op, Addu | Add) { amount } else { -amount } as u32)?;
            self.put(op, register, register, scratch, 0)
        })
    }

    /// Copies a value of at most `bound` to `rd`, in such a way that `op` is what writes it.
    /// That may change HI, LO and the word at the start of the data.
    pub fn relay(&mut self, op: Op, rd: u8, from: u8, bound: u32) -> Option<Site> {
        let is_exact = match op {
            Lb | Lbu => bound < 0x80,
            Lh | Lhu | Andi => bound <= SMALL,
            _ => true,
        };
        let cell = self.data.start;
        match self.first(&[op]).filter(|_| is_exact)? {
            Add | Addu | Sub | Subu | Or | Xor | Addi | Addiu | Ori | Xori => {
                self.put(op, rd, from, 0, 0)
            }
            Sll | Srl | Sra | Sllv | Srlv | Srav => self.put(op, rd, 0, from, 0),
            And | Andi => self.put(op, rd, from, from, 0xffff),
            Nor => self.put(op, rd, from, 0, 0).and_then(|_| self.put(op, rd, rd, 0, 0)),
            Lb | Lbu | Lh | Lhu | Lw => {
                self.put(Sw, 0, 0, from, cell).and_then(|_| self.put(op, rd, 0, 0, cell))
            }
            Mfhi => self.put(Mthi, 0, from, 0, 0).and_then(|_| self.put(op, rd, 0, 0, 0)),
            Mflo => self.put(Mtlo, 0, from, 0, 0).and_then(|_| self.put(op, rd, 0, 0, 0)),
            _ => None,
        }
    }

    /// A branch or jump that is always taken, without its delay slot.
    pub fn goto(&mut self) -> Option<Site> {
        self.any(&[Beq, J, Bgez, Blez], 0, 0, 0, 0)
    }

    /// Makes the word at `site` lead to the word at `target`. A branch or jump goes there, and
    /// a [`Self::small`] loads its address.
    pub fn aim(&mut self, site: Site, target: usize) -> Option<()> {
        let pc = self.machine.text_address(site.0);
        let address = self.machine.text_address(target);
        let instruction = Instruction::decode(self.words[site.0])?;
        if matches!(instruction.op.form(), Form::Signed | Form::Unsigned) {
            return self.set_small(site, address);
        }
        // By difference, which keeps whatever the word has in unused fields.
        self.words[site.0] ^= instruction.encode() ^ instruction.aimed(pc, address)?.encode();
        Some(())
    }

    /// Makes the word at `site` lead to the next word.
    pub fn land(&mut self, site: Site) -> Option<()> {
        self.aim(site, self.here())
    }

    /// Changes the constant that a [`Self::small`] loads.
    pub fn set_small(&mut self, site: Site, value: u32) -> Option<()> {
        (value <= SMALL).then(|| self.words[site.0] = self.words[site.0] & !0xffff | value)
    }

    /// Ends the text with a self-loop, where the machine has an instruction for one.
    pub fn halt(mut self) -> Program {
        self.limit = self.machine.im_words;
        self.goto().and_then(|site| self.aim(site, site.0)).and_then(|()| self.empty_slot());
        self.finish()
    }

    pub fn finish(self) -> Program {
        Program::from_text(self.words)
    }
}
