//! A table as a script: the rows that are played for the rows that are written.

use super::columns::Row;
use super::contents::Table;
use super::file::Lines;
use crate::check::rows::bench::{Block, Script};
use crate::hdl::rows::{COUNTS, PULSE};
use crate::{Result, Rng, Stop};

pub struct Reading<'a> {
    table: &'a Table,
    /// None before each pass through the table.
    lines: Option<Lines>,
    pass: u64,
    /// The next row, the number of its line (or its time in the waves) unless the pass is over, and how often it has been played.
    row: Row,
    line: Option<usize>,
    turns: u64,
    run: Run,
    rng: Rng,
    /// The rows that have been played in all.
    pub played: u64,
    /// For each row of the last block: its line, and whether an `x` input has been given a 1.
    origins: Vec<(usize, bool)>,
}

/// The rows since power-up.
#[derive(Default)]
struct Run {
    /// The `<set>` and `<seq>` of the last one, and the inputs that it had.
    last: Option<(u32, u32)>,
    inputs: Vec<u32>,
    /// The clock has changed for the next row already.
    has_ticked: bool,
    was_reset: bool,
    free_bits: u64,
    has_ones: bool,
}

impl<'a> Reading<'a> {
    pub fn new(table: &'a Table) -> Self {
        Self {
            table,
            lines: None,
            pass: 0,
            row: Row::default(),
            line: None,
            turns: 0,
            run: Run::default(),
            rng: Rng::new(table.setting.seed),
            played: 0,
            origins: Vec::new(),
        }
    }

    fn read_row(&mut self) -> Result<()> {
        let lines = match &mut self.lines {
            Some(lines) => lines,
            None => self.lines.insert(self.table.file.rows()?),
        };
        let next = lines.next()?;
        let time = |line: &str| {
            line.split(',').next()?.parse().ok().filter(|_| self.table.file.is_capture)
        };
        self.line = next.as_ref().map(|(number, line)| time(line).unwrap_or(*number));
        self.turns = 0;
        next.map_or(Ok(()), |(number, line)| self.row.read(self.table, number, &line))
    }

    /// Takes the inputs of the row, with the clocks that tick as they are, and a value for each `x`.
    fn apply_inputs(&mut self, choice: u64) {
        let Self { table, row, run, rng, .. } = self;
        if !table.setting.has_state {
            run.free_bits = 0;
            run.has_ones = false;
        }
        run.inputs.resize(row.inputs.len(), 0);
        for (at, word) in run.inputs.iter_mut().enumerate() {
            *word = *word & table.ticking[at] | row.inputs[at] & !table.wiring.pulsed[at];
            let mut free = row.free[at];
            while free != 0 {
                let level = table.plan.bit(choice, run.free_bits, rng);
                *word |= u32::from(level) << free.trailing_zeros();
                run.has_ones |= level;
                run.free_bits += 1;
                free &= free - 1;
            }
        }
    }

    /// Changes the clock. True if the row has other inputs, which must come after this edge.
    fn tick(&mut self) -> bool {
        let ticking = &self.table.ticking;
        self.run.inputs.iter_mut().zip(ticking).for_each(|(word, clocks)| *word ^= clocks);
        self.run.has_ticked = true;
        let old = self.run.inputs.iter().zip(ticking).map(|(word, clocks)| word & !clocks);
        self.row.free_bits() > 0 || old.ne(self.row.inputs.iter().copied())
    }

    fn push(&mut self, line: usize, expects: bool, block: &mut Block) {
        let Self { table, row, run, .. } = self;
        let pulse = if table.wiring.pulsed.iter().any(|&word| word != 0) { PULSE } else { 0 };
        block.rows.push(pulse | if run.was_reset || !table.has_reset { COUNTS } else { 0 });
        block.rows.extend(&run.inputs[1..]);
        let excused = table.excused.get(&self.played);
        for (at, (value, unknown)) in row.values.iter().zip(&row.unknown).enumerate() {
            let any = if expects { excused.map_or(0, |bits| bits[at]) } else { !0 };
            block.expected.values.push(value & !any);
            block.expected.unknown.push(unknown | any);
        }
        run.was_reset |= table.is_resetting(&run.inputs);
        self.origins.push((line, run.has_ones));
        self.played += 1;
    }
}

impl Script for Reading<'_> {
    fn fill(&mut self, count: usize, block: &mut Block) -> Result<(), Stop> {
        let table = self.table;
        let ticks = table.ticks();
        self.origins.clear();
        if self.lines.is_none() {
            self.read_row()?;
        }
        while self.origins.len() < count
            && let Some(line) = self.line
        {
            if self.turns == 0 && self.run.last.is_some_and(|last| table.restarts(last, &self.row))
            {
                break;
            } else if ticks && self.run.last.is_some() && !self.run.has_ticked && self.tick() {
                self.push(line, false, block);
                continue;
            }
            let values = table.plan.values_of_row(self.row.free_bits());
            self.apply_inputs(self.pass + self.turns % values);
            self.push(line, true, block);
            self.run.last = Some((self.row.set, self.row.step));
            self.run.has_ticked = false;
            self.turns += 1;
            if self.turns >= values.max(self.row.repeat.into()) {
                self.read_row()?;
            }
        }
        Ok(())
    }

    fn next_run(&mut self) -> bool {
        self.run = Run::default();
        if self.line.is_none() {
            self.lines = None;
            self.pass += 1;
        }
        self.pass < self.table.plan.passes()
    }

    fn origin(&self, nth: usize) -> Option<String> {
        let (line, has_ones) = self.origins.get(nth)?;
        let values = if *has_ones { ", with a value other than 0 for an `x` input" } else { "" };
        let file = &self.table.file;
        let joint = if file.is_capture { " just before its time #" } else { ":" };
        Some(format!("in {}{joint}{line}{values}", file.path.display()))
    }
}
