//! What programs put a CPU through, counted on the golden model.

use crate::isa::mips::golden::Op::{self, *};
use crate::isa::mips::golden::{Cpu, Form, Instruction, Machine, Program, RA, Step};
use std::fmt::{self, Display};

/// No more of a program is counted, since one that a user wrote need not end.
const MAX_STEPS: usize = 1 << 20;

/// The headings of the corners that are counted for each instruction, and where they apply.
type Column = (&'static str, fn(Op) -> bool);
const COLUMNS: [Column; 8] = [
    ("extreme", |op| reads(op) && !matches!(op.form(), Form::Load | Form::JumpTo | Form::CallTo)),
    ("equal", reads_two),
    ("1 bit off", reads_two),
    ("overflow", |op| matches!(op, Add | Addu | Sub | Subu | Addi | Addiu)),
    ("taken", |op| op.form().is_branch()),
    ("1 after", reads),
    ("2 after", reads),
    ("3 after", reads),
];
const TAKEN: usize = 4;
const LEGEND: &str = "\
extreme: an operand is -1, the lowest or the highest number; equal, 1 bit off: the two operands
N after: it reads a register that was written N instructions before";

fn reads(op: Op) -> bool {
    op.form().reads_rs() || op.form().reads_rt()
}

fn reads_two(op: Op) -> bool {
    op.form().reads_rs() && op.form().reads_rt()
}

/// How often one word of a program ran, and what it met.
#[derive(Clone, Copy, Default)]
struct Tally {
    columns: [u32; COLUMNS.len()],
    runs: u32,
    first_data_words: u32,
    last_data_words: u32,
    outer_returns: u32,
    is_last_word: bool,
}

impl Tally {
    fn runs_if(&self, condition: bool) -> u32 {
        if condition { self.runs } else { 0 }
    }
}

/// A corner that is counted over all instructions: the operations that can meet it, and how
/// often a word did. What the word itself tells is cheaper to ask once than at every step.
type Corner = (&'static str, fn(Op) -> bool, fn(Instruction, &Tally) -> u32);
const CORNERS: [Corner; 9] = [
    ("write to $0", |op| op.form().names_rd(), |word, tally| tally.runs_if(word.rd == 0)),
    ("negative offset", accesses, |word, tally| tally.runs_if((word.immediate as i32) < 0)),
    (
        "load into its own base",
        |op| op.form() == Form::Load,
        |word, tally| tally.runs_if(word.destination() == Some(word.rs)),
    ),
    ("first word of data memory", accesses, |_, tally| tally.first_data_words),
    ("last word of data memory", accesses, |_, tally| tally.last_data_words),
    ("last word of instruction memory", |_| true, |_, tally| tally.runs_if(tally.is_last_word)),
    (
        "branch taken backwards",
        |op| op.form().is_branch(),
        |word, tally| tally.columns[TAKEN] * u32::from((word.immediate as i32) < -1),
    ),
    (
        "jr through another register than $ra",
        |op| op == Jr,
        |word, tally| tally.runs_if(word.rs != RA),
    ),
    ("return past an inner call", |op| op == Jr, |_, tally| tally.outer_returns),
];

fn accesses(op: Op) -> bool {
    op.access_bytes() > 0
}

/// Counts of the instructions that programs ran, and of the corners that these met.
#[derive(Clone, Debug)]
pub struct Coverage {
    machine: Machine,
    /// For each operation: how often it ran, and then its [`COLUMNS`].
    rows: Vec<[u64; 1 + COLUMNS.len()]>,
    corners: [u64; CORNERS.len()],
    /// The registers written, read through `rs`, and read through `rt`: a bit each.
    registers: [u32; 3],
}

fn tallies(machine: &Machine, program: &Program) -> Vec<Tally> {
    let follows_call = |address: u32| {
        let call = machine.text_index(address).wrapping_sub(1 + usize::from(machine.delay_slot));
        let call = program.text.get(call).and_then(|&word| machine.decode(word));
        call.is_some_and(|call| matches!(call.op, Jal | Jalr))
    };
    let mut tallies = vec![Tally::default(); program.text.len()];
    let mut recent = [0; 3];
    let mut last_link = 0;
    for step in Cpu::new(machine, program).steps().take(MAX_STEPS) {
        let tally = &mut tallies[machine.text_index(step.retirement.pc)];
        tally.runs += 1;
        for (count, is_met) in tally.columns.iter_mut().zip(columns_met(&step, recent)) {
            *count += u32::from(is_met);
        }
        recent = [1 << step.instruction.rd & !1, recent[0], recent[1]];
        let data_word = step.address() as usize / 4;
        tally.first_data_words += u32::from(data_word == 0);
        tally.last_data_words += u32::from(data_word + 1 == machine.dm_words);
        match (step.instruction.op, step.operands[0]) {
            (Jal | Jalr, _) => last_link = step.retirement.register.map_or(0, |write| write.value),
            (Jr, to) => tally.outer_returns += u32::from(to != last_link && follows_call(to)),
            _ => {}
        }
    }
    if let Some(last) = tallies.get_mut(machine.im_words - 1) {
        last.is_last_word = true;
    }
    tallies
}

impl Coverage {
    pub fn new(machine: &Machine) -> Self {
        let rows = vec![Default::default(); Op::ALL.len()];
        Self { machine: *machine, rows, corners: Default::default(), registers: [0; 3] }
    }

    /// Runs `program`, and counts what it does.
    pub fn add(&mut self, program: &Program) {
        for (&word, tally) in program.text.iter().zip(tallies(&self.machine, program)) {
            // A `nop` is no test of `sll`, but it may be what the last word holds.
            let counts = tally.runs > 0 && (word != 0 || tally.is_last_word);
            let Some(word) = self.machine.decode(word).filter(|_| counts) else { continue };
            let Instruction { op, rd, rs, rt, .. } = word;
            add_all(&mut self.rows[op as usize], [tally.runs].into_iter().chain(tally.columns));
            let count =
                |(_, applies, count): Corner| if applies(op) { count(word, &tally) } else { 0 };
            add_all(&mut self.corners, CORNERS.map(count));
            self.use_registers([rd, rs, rt].map(|register| 1 << register));
        }
    }

    fn use_registers(&mut self, masks: [u32; 3]) {
        self.registers = [0, 1, 2].map(|port| self.registers[port] | masks[port]);
    }

    pub fn merge(&mut self, other: &Self) {
        for (row, &other) in self.rows.iter_mut().zip(&other.rows) {
            add_all(row, other);
        }
        add_all(&mut self.corners, other.corners);
        self.use_registers(other.registers);
    }
}

fn add_all(totals: &mut [u64], counts: impl IntoIterator<Item: Into<u64>>) {
    for (total, count) in totals.iter_mut().zip(counts) {
        *total += count.into();
    }
}

/// Which of the [`COLUMNS`] a step meets, given the registers written just before, as masks.
#[inline(always)]
fn columns_met(step: &Step, recent: [u32; 3]) -> [bool; COLUMNS.len()] {
    let Instruction { op, rs, rt, immediate, .. } = step.instruction;
    let [s, t] = step.operands.map(|operand| operand as i32);
    let is_extreme = |value| (value == -1) | (value == i32::MIN) | (value == i32::MAX);
    // An addition has `rt` or an immediate, and the other is 0.
    let sum = s.checked_add(t | immediate as i32);
    let difference = s.checked_sub(t);
    let overflows = if matches!(op, Sub | Subu) { difference.is_none() } else { sum.is_none() };
    let [first, second, third] = recent.map(|written| written & (1 << rs | 1 << rt) != 0);
    let is_one_bit_off = ((s ^ t) as u32).is_power_of_two();
    [
        is_extreme(s) | is_extreme(t),
        s == t,
        is_one_bit_off,
        overflows,
        step.taken,
        first,
        second,
        third,
    ]
}

impl Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let ops = self.machine.instructions.iter();
        write!(f, "{:6}{:>11}", "", "ran")?;
        COLUMNS.iter().try_for_each(|(heading, _)| write!(f, "{heading:>10}"))?;
        for op in ops.clone() {
            let [runs, counts @ ..] = self.rows[op as usize];
            write!(f, "\n{op:6}{runs:>11}")?;
            for ((_, applies), count) in COLUMNS.iter().zip(counts) {
                let cell = if applies(op) { count.to_string() } else { "-".into() };
                write!(f, " {cell:>9}")?;
            }
        }
        writeln!(f, "\n{LEGEND}\n")?;
        for ((name, applies, _), count) in CORNERS.iter().zip(self.corners) {
            if ops.clone().any(applies) {
                writeln!(f, "{name:37}{count:>10}")?;
            }
        }
        let [written, by_rs, by_rt] = self.registers.map(|mask| (mask & !1).count_ones());
        write!(f, "of 31 registers, {written} written, {by_rs} read through rs, {by_rt} through rt")
    }
}
