//! A table that was read through once, and is known to be sound.

use super::columns::{Column, Row};
use super::file::TableFile;
use super::form::Form;
use super::plan::{Plan, Size};
use crate::Result;
use crate::check::rows::bench::Bench;
use crate::check::rows::value::Bare;
use crate::hdl::interface::Control;
use crate::hdl::rows::{Slot, Wiring};
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

/// What all tables of a command have in common.
#[derive(Clone)]
pub struct Setting {
    pub bench: Arc<Bench>,
    /// The module has a clock or a latch, so what came before a row matters.
    pub has_state: bool,
    pub is_on_board: bool,
    pub seed: u64,
}

pub struct Table {
    pub file: Arc<TableFile>,
    pub columns: Vec<Column>,
    pub form: Form,
    pub setting: Setting,
    pub wiring: Wiring,
    /// The clocks that change between two rows of a `<set>`, as a row.
    pub ticking: Vec<u32>,
    pub plan: Plan,
    /// A reset acts in some row, so the module's assertions count only after that.
    pub has_reset: bool,
    /// The output bits that may have any value, by the number of the row as it is played.
    pub excused: BTreeMap<u64, Vec<u32>>,
}

impl Table {
    /// Reads the whole table, so that a mistake in it is found before any verdict.
    pub fn check(
        file: Arc<TableFile>,
        columns: Vec<Column>,
        form: Form,
        setting: &Setting,
    ) -> Result<Self> {
        let mut table = Self {
            file,
            columns,
            form,
            setting: setting.clone(),
            wiring: setting.bench.wiring.clone(),
            ticking: Vec::new(),
            plan: Plan::default(),
            has_reset: false,
            excused: BTreeMap::new(),
        };
        let survey = Survey::of(&table)?;
        if !survey.expects {
            let cause = match survey.size.rows {
                0 => "the table has no rows",
                _ => "the table expects no value of any output, so it checks nothing",
            };
            return Err(table.file.error(table.file.header_line, cause));
        }
        let interface = &setting.bench.interface;
        let is_vector = table.form.is_vector;
        let has_column = |word: usize| {
            let mut columns = table.columns.iter();
            columns.any(|it| matches!(it, Column::Input(slot) if slot.words().contains(&word)))
        };
        let is_left_to_cosim =
            |clock: &&Control| !((is_vector || survey.moves_clocks) && has_column(clock.word));
        let clocks = interface.mask_of(interface.clocks.iter().filter(is_left_to_cosim));
        table.ticking = vec![0; clocks.len()];
        table.wiring.pulsed = clocks;
        if is_vector {
            std::mem::swap(&mut table.ticking, &mut table.wiring.pulsed);
        }
        table.has_reset = survey.has_reset;
        table.plan = Plan::new(&survey.size, setting.has_state, setting.is_on_board);
        Ok(table)
    }

    /// Whether the module is powered up again between two rows, each given by its `<set>` and `<seq>`.
    pub fn restarts(&self, (set, step): (u32, u32), next: &Row) -> bool {
        let is_joined = set == next.set && step > 0 && next.step > 0;
        self.form.is_vector && self.setting.has_state && !is_joined
    }

    pub fn ticks(&self) -> bool {
        self.ticking.iter().any(|&word| word != 0)
    }

    pub fn is_resetting(&self, inputs: &[u32]) -> bool {
        let resets = &self.setting.bench.interface.resets;
        resets.iter().any(|reset| reset.level(inputs) == reset.active)
    }

    /// How the table is read, where that is not plain to see.
    pub fn remarks(&self) -> Vec<String> {
        let rows = match self.columns.iter().any(Column::is_of_sequence) {
            true if self.ticks() => Some(
                "as a test vector of Logisim-evolution, where the clock changes once between two \
                rows of a <set>",
            ),
            false if self.setting.has_state && self.file.has_blanks() => {
                Some(self.form.describe_rows())
            }
            _ => None,
        };
        let binary = self.file.header.iter().zip(&self.form.numbers);
        let binary = binary.filter(|(_, numbers)| **numbers != Bare::Decimal);
        let names: Vec<_> = binary.map(|(heading, _)| format!("`{}`", heading.name)).collect();
        let numbers = (!names.is_empty() && !self.file.has_blanks())
            .then(|| format!("with binary numbers for {}", names.join(", ")));
        let path = self.file.path.display();
        let read = rows.map(String::from).into_iter().chain(numbers);
        let plan = self.plan.description().map(|plan| format!("plan   {path}: {plan}"));
        read.map(|how| format!("read   {path} {how}")).chain(plan).collect()
    }
}

/// What the rows of a table say as a whole.
#[derive(Default)]
struct Survey {
    size: Size,
    expects: bool,
    has_reset: bool,
    moves_clocks: bool,
    /// The `<set>`s so far, and the rows and `x` bits of the last run from power-up.
    sets: HashSet<u32>,
    rows_in_run: u64,
    bits_in_run: u64,
}

impl Survey {
    fn of(table: &Table) -> Result<Self> {
        let mut survey = Self::default();
        let mut lines = table.file.rows()?;
        let mut row = Row::default();
        let mut previous = None::<Row>;
        while let Some((number, line)) = lines.next()? {
            row.read(table, number, &line)?;
            survey.add(table, previous.as_ref(), &row).map_err(|e| table.file.error(number, e))?;
            std::mem::swap(previous.get_or_insert_default(), &mut row);
        }
        Ok(survey)
    }

    fn add(&mut self, table: &Table, previous: Option<&Row>, row: &Row) -> Result<(), String> {
        let is_in_order = match previous.filter(|last| last.set == row.set && last.step > 0) {
            _ if row.step == 0 => true,
            Some(last) => last.step < row.step,
            None => self.sets.insert(row.set),
        };
        if !is_in_order {
            return Err(
                "the rows of a <set> must stand together, in the order of their <seq>".into()
            );
        }
        if previous.is_none_or(|last| table.restarts((last.set, last.step), row)) {
            self.size.runs += 1;
            self.rows_in_run = 0;
            self.bits_in_run = 0;
        }
        let level = self.rows_in_run % 2;
        if row.clock.is_some_and(|clock| u64::from(clock) != level) {
            return Err(format!(
                "<clk> must be {level} here, since the clock starts at 0 and changes once \
                between two rows of a <set>"
            ));
        }
        let bits = row.free_bits();
        self.rows_in_run += u64::from(row.repeat);
        self.bits_in_run += u64::from(bits) * u64::from(row.repeat);
        self.size.rows += u64::from(row.repeat);
        self.size.most_bits_in_run = self.size.most_bits_in_run.max(self.bits_in_run);
        if bits > 0 {
            *self.size.rows_by_bits.entry(bits).or_default() += 1;
        }

        let interface = &table.setting.bench.interface;
        let moved = |last: &Row| {
            let mut clocks = interface.clocks.iter();
            clocks.any(|clock| clock.level(&last.inputs) != clock.level(&row.inputs))
        };
        self.moves_clocks |= previous.is_some_and(moved);
        self.has_reset |= table.is_resetting(&row.inputs);
        let is_expected = |slot: &Slot| {
            (0..slot.width).any(|bit| !slot.bit(&row.unknown, bit) || slot.bit(&row.values, bit))
        };
        self.expects = self.expects || table.wiring.outputs.iter().any(is_expected);
        Ok(())
    }
}
