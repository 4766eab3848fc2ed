//! `cosim table`: a module against tables of port values.

mod columns;
mod file;
mod write;

pub(super) use write::Writer;

use super::bench::{Bench, Block, Script};
use super::diff::{has_latches, port_called};
use super::interface::Interface;
use super::{Task, Unit, board};
use crate::locate::Search;
use crate::report::Reporter;
use crate::runner::exam::warning;
use crate::runner::{AnyCase, Attempt, Extra, Job, Saved, Scope, Session, Target, as_argument};
use crate::sim::rows::{COUNTS, PULSE, Wiring};
use crate::{Error, Result, Stop};
use columns::{Column, Row};
use file::{Lines, TableFile};
use std::path::PathBuf;
use std::sync::Arc;

/// A longer table is worth the wait for Verilator. Icarus then runs the start of it.
const LONG: u64 = 150_000;
const SAMPLE: u64 = 20_000;

/// A table that was read through once, and is known to be sound.
struct Table {
    file: TableFile,
    columns: Vec<Column>,
    bench: Arc<Bench>,
    wiring: Wiring,
    rows: u64,
    /// A reset acts in some row, so the module's assertions count only after that.
    has_reset: bool,
    /// Rows that stand by themselves must each start from power-up.
    has_state: bool,
}

pub fn run(task: Task, paths: &[PathBuf], reporter: &mut Reporter) -> Result<()> {
    let Task { mine, settings, map, overrides, board, shard, mut session } = task;
    let files = paths.iter().map(|path| TableFile::open(path)).collect::<Result<Vec<_>>>()?;
    let headings = || files.iter().flat_map(|file| &file.header);
    let renamed = |name: &String| {
        map.iter().find(|pair| pair.0 == *name).map_or(name, |pair| &pair.1).clone()
    };
    let names = headings().map(|heading| renamed(&heading.name));
    let names: Vec<_> = names
        .filter(|name| name != "time" && !name.starts_with('<') && !name.contains('.'))
        .collect();
    reporter.progress.doing("building the module");
    let unit = warning(reporter, |warnings| {
        let sources = mine.find(&names, &settings, warnings)?;
        settings.check(&[sources.top()])?;
        Unit::build(sources, &mine.folder, &settings, warnings)
    })?;
    if let Some((theirs, own)) = map.iter().find(|(_, own)| port_called(&unit.ports, own).is_none())
    {
        return Err(Error::new(format_args!(
            "--map {theirs}={own}: `{}` has no port `{own}`",
            unit.top().name
        )));
    }
    // A saved failure may expect more bits than the port has.
    let mut ports = unit.ports.clone();
    for heading in headings().filter(|heading| heading.width.is_some_and(|width| width < 1 << 20)) {
        let own =
            columns::port_of(heading, &unit.ports, &map).filter(|port| port.name != heading.text);
        let port = ports.iter_mut().find(|port| own.is_some_and(|own| own.name == port.name));
        port.into_iter().for_each(|port| port.width = port.width.max(heading.width.unwrap_or(0)));
    }
    let overrides = overrides
        .renamed(|name| Some(port_called(&unit.ports, &renamed(&name.into()))?.name.to_string()));
    let interface = Interface::new(&ports, &unit.usage, &overrides)?;
    let has_state = !interface.clocks.is_empty()
        || files.iter().any(|file| file.is_vector) && has_latches(&unit, &interface)?;
    let wiring = interface.wiring(|name| Some(name.into()));
    let bench = Arc::new(Bench::new(interface, unit.clone(), wiring));
    reporter.progress.doing("reading the tables");
    let tables =
        files.into_iter().map(|file| Table::check(file, &bench, &map, has_state).map(Arc::new));
    let tables = tables.collect::<Result<Vec<_>>>()?;
    reporter.print(&format!(
        "checking {}\nfound  {}",
        unit.title(),
        bench.interface.description()
    ))?;
    unchecked_outputs(&tables).into_iter().for_each(|text| reporter.warn(text));

    session.judge = board::judge(&unit, board.as_ref())?;
    if board.is_none() && tables.iter().map(|table| table.rows).sum::<u64>() > LONG {
        reporter.progress.doing("building the module for long tables");
        session.judge = unit.fast_judge().unwrap_or(session.judge);
    }
    let jobs: Arc<[_]> = tables.iter().map(|table| table.job(&session)).collect();
    let (all, backend) = (jobs.clone(), unit.standard.clone().filter(|_| board.is_none()));
    // Nobody knows what to expect of fresh cases, so no fix is offered.
    session.search = Search::new(
        &session,
        (&unit.design, None),
        backend,
        (jobs.len(), Arc::new(move |index| all[index].clone())),
        None,
    );
    let (count, index) = shard.of(tables.len());
    session.run_all(count, |nth| jobs[index(nth)].clone(), reporter)
}

fn unchecked_outputs(tables: &[Arc<Table>]) -> Option<String> {
    let has_column = |name: &str| {
        tables
            .iter()
            .flat_map(|table| &table.columns)
            .any(|column| matches!(column, Column::Output(slot) if slot.port == name))
    };
    let outputs = tables.first()?.wiring.outputs.iter().filter(|slot| !has_column(&slot.port));
    let names: Vec<_> = outputs.map(|slot| format!("`{}`", slot.port)).collect();
    (!names.is_empty()).then(|| {
        format!("no table has a column for {}, so any value passes there", names.join(", "))
    })
}

impl Table {
    /// Reads the whole table, so that a mistake in it is found before any verdict.
    fn check(
        file: TableFile,
        bench: &Arc<Bench>,
        map: &[(String, String)],
        has_state: bool,
    ) -> Result<Self> {
        let interface = &bench.interface;
        let columns = columns::columns(&file, &bench.mine, interface, map)?;
        let mut table = Self {
            file,
            columns,
            bench: bench.clone(),
            wiring: bench.wiring.clone(),
            rows: 0,
            has_reset: false,
            has_state,
        };
        let (mut rows, mut has_reset, mut expects, mut drives_clocks) =
            (0, false, false, table.file.is_vector);
        let (mut reading, mut previous, mut sets) =
            (Reading::new(&table)?, None::<Row>, std::collections::HashSet::new());
        while let Some((number, row)) = &reading.ahead {
            let goes_on =
                previous.as_ref().is_some_and(|last| last.set == row.set && last.step > 0);
            let is_in_order = if goes_on {
                previous.as_ref().is_some_and(|last| last.step < row.step)
            } else {
                row.step > 0 && sets.insert(row.set)
            };
            if row.step > 0 && !is_in_order {
                return Err(table.file.error(
                    *number,
                    "the rows of a <set> must stand together, in the order of their <seq>",
                ));
            }
            let moved = |last: &Row| {
                interface
                    .clocks
                    .iter()
                    .any(|clock| clock.level(&last.inputs) != clock.level(&row.inputs))
            };
            drives_clocks |= previous.as_ref().is_some_and(moved);
            has_reset |=
                interface.resets.iter().any(|reset| reset.level(&row.inputs) == reset.active);
            let is_expected = |slot: &crate::sim::rows::Slot| {
                (0..slot.width)
                    .any(|bit| !slot.bit(&row.unknown, bit) || slot.bit(&row.values, bit))
            };
            expects = expects || table.wiring.outputs.iter().any(is_expected);
            previous.get_or_insert_default().clone_from(row);
            rows += 1;
            reading.step()?;
        }
        if !expects {
            let cause = if rows == 0 {
                "the table has no rows"
            } else {
                "the table expects no value of any output, so it checks nothing"
            };
            return Err(table.file.error(table.file.header_line, cause));
        }
        let has_column = |word: usize| {
            table
                .columns
                .iter()
                .any(|column| matches!(column, Column::Input(slot) if slot.words().contains(&word)))
        };
        let pulsed = interface
            .clocks
            .iter()
            .filter(|clock| !(table.file.is_vector || drives_clocks && has_column(clock.word)));
        (table.wiring.pulsed, table.rows, table.has_reset) =
            (interface.mask_of(pulsed), rows, has_reset);
        Ok(table)
    }

    fn job(self: &Arc<Self>, session: &Session) -> Job {
        let selector = [&session.replay[..], &[as_argument(&self.file.path)]].concat();
        Job {
            selector,
            sample: SAMPLE,
            ..Job::new("table", self.file.path.display().to_string(), self.clone())
        }
    }
}

impl AnyCase for Table {
    fn run(&self, mut target: Target, extra: Extra) -> Attempt {
        self.bench.run(&mut target, &self.wiring, &extra, || Reading::new(self))
    }

    fn check_expect(&self) -> Result<(), String> {
        Ok(())
    }

    /// Nobody knows what to expect of other rows.
    fn shrink(&self, _: u64) -> Box<dyn Iterator<Item = Arc<dyn AnyCase>> + '_> {
        Box::new(std::iter::empty())
    }

    fn save(&self) -> Saved {
        Saved::Files(vec![("table.txt", self.file.path.display().to_string())])
    }

    fn scope(&self) -> Scope {
        Scope::Required
    }
}

struct Reading<'a> {
    table: &'a Table,
    lines: Lines,
    /// The next row, after the number of its line.
    ahead: Option<(usize, Row)>,
    /// The line of each row in the last block.
    numbers: Vec<usize>,
    /// The set and the step of the last row of this run.
    last: Option<(u32, u32)>,
    was_reset: bool,
}

impl<'a> Reading<'a> {
    fn new(table: &'a Table) -> Result<Self> {
        let (lines, ahead) = (table.file.rows()?, Some(Default::default()));
        let mut reading = Self {
            table,
            lines,
            ahead,
            numbers: Vec::new(),
            last: None,
            was_reset: !table.has_reset,
        };
        reading.step().map(|()| reading)
    }

    fn step(&mut self) -> Result<()> {
        let Table { file, columns, bench, .. } = self.table;
        match (self.lines.next()?, &mut self.ahead) {
            (Some((number, line)), Some((at, row))) => {
                *at = number;
                row.read(file, columns, &bench.interface, (number, &line))
            }
            _ => {
                self.ahead = None;
                Ok(())
            }
        }
    }
}

impl Script for Reading<'_> {
    fn fill(&mut self, count: usize, block: &mut Block) -> Result<(), Stop> {
        let Table { file, wiring, bench, has_state, .. } = self.table;
        let pulse = if wiring.pulsed.iter().any(|&word| word != 0) { PULSE } else { 0 };
        self.numbers.clear();
        while self.numbers.len() < count
            && let Some((number, row)) = &self.ahead
        {
            let starts_afresh =
                self.last.is_some_and(|(set, step)| set != row.set || step == 0 || row.step == 0);
            if starts_afresh && file.is_vector && *has_state {
                break;
            }
            block.rows.push(pulse | if self.was_reset { COUNTS } else { 0 });
            block.rows.extend(
                row.inputs.iter().zip(&wiring.pulsed).skip(1).map(|(word, pulsed)| word & !pulsed),
            );
            block.expected.values.extend(&row.values);
            block.expected.unknown.extend(&row.unknown);
            self.was_reset |=
                bench.interface.resets.iter().any(|reset| reset.level(&row.inputs) == reset.active);
            self.numbers.push(*number);
            self.last = Some((row.set, row.step));
            self.step()?;
        }
        Ok(())
    }

    fn next_run(&mut self) -> bool {
        (self.last, self.was_reset) = (None, !self.table.has_reset);
        self.ahead.is_some()
    }

    fn origin(&self, nth: usize) -> Option<String> {
        Some(format!("in {}:{}", self.table.file.path.display(), self.numbers.get(nth)?))
    }
}
