//! `cosim table`: a module against tables of port values.

mod columns;
mod contents;
mod file;
mod form;
mod plan;
mod power_up;
mod reading;
mod write;

pub(super) use write::Writer;

use super::bench::Bench;
use super::diff::{has_latches, port_called};
use super::interface::Interface;
use super::{Task, Unit, board};
use crate::locate::Search;
use crate::report::Reporter;
use crate::runner::exam::warning;
use crate::runner::{
    AnyCase, Attempt, Extra, Job, Judge, Saved, Scope, Session, Target, as_argument,
};
use crate::{Error, Result};
use contents::{Setting, Table};
use file::TableFile;
use form::Form;
use reading::Reading;
use std::path::PathBuf;
use std::sync::Arc;

/// A longer table is worth the wait for Verilator. Icarus then runs the start of it.
const LONG: u64 = 150_000;
const SAMPLE: u64 = 20_000;

pub fn run(task: Task, paths: &[PathBuf], reporter: &mut Reporter) -> Result<()> {
    let files = paths.iter().map(|path| TableFile::open(path)).collect::<Result<Vec<_>>>()?;
    let bench = build(&task, &files, reporter)?;
    let Task { map, board, shard, mut session, .. } = task;
    let unit = &bench.mine;
    let has_state = !bench.interface.clocks.is_empty()
        || files.iter().any(TableFile::has_blanks) && has_latches(unit, &bench.interface)?;
    let setting = Setting {
        bench: bench.clone(),
        has_state,
        is_on_board: board.is_some(),
        seed: session.seed,
    };
    reporter.progress.doing("reading the tables");
    let read = |file: TableFile| {
        let columns = columns::columns(&file, unit, &bench.interface, &map)?;
        let (form, others) = Form::of(&file, &columns, has_state)?;
        Ok((Table::check(file.into(), columns, form, &setting)?, others))
    };
    let (mut tables, other_forms): (Vec<_>, Vec<_>) =
        files.into_iter().map(read).collect::<Result<_>>()?;
    reporter.print(&format!(
        "checking {}\nfound  {}",
        unit.title(),
        bench.interface.description()
    ))?;
    tables.iter().flat_map(Table::remarks).try_for_each(|line| reporter.print(&line))?;

    session.judge = board::judge(unit, board.as_ref())?;
    if board.is_none() && has_state {
        power_up::excuse(&mut tables, &bench)?.into_iter().for_each(|text| reporter.warn(text));
    }
    if let Some(zeros) = bench.from_zeros.get() {
        session.judge = Judge::new(zeros.clone(), None, Some(unit.design.clone()));
    }
    let tables: Vec<_> = tables.into_iter().map(Arc::new).collect();
    for (table, others) in tables.iter().zip(other_forms).filter(|_| board.is_none()) {
        table.refuse_if_misread(others, &session)?;
    }
    if board.is_none() && tables.iter().map(|table| table.plan.rows).sum::<u64>() > LONG {
        reporter.progress.doing("building the module for long tables");
        match unit.fast() {
            Ok(fast) => {
                let standard = bench.from_zeros.get().or(unit.standard.as_ref()).cloned();
                session.judge = Judge::new(fast, standard, Some(unit.design.clone()));
            }
            Err(error) if error.is_refusal() => {}
            Err(error) => return Err(error),
        }
    }
    let jobs: Arc<[_]> = tables.iter().map(|table| table.job(&session)).collect();
    let all = jobs.clone();
    // Nobody knows what to expect of fresh cases, so no fix is offered.
    session.search = Search::new(
        &session,
        (&unit.design, None),
        unit.standard.clone().filter(|_| board.is_none()),
        (jobs.len(), Arc::new(move |index| all[index].clone())),
        None,
    );
    let (count, index) = shard.of(tables.len());
    session.run_all(count, |nth| jobs[index(nth)].clone(), reporter)?;
    bench.warn_of_outputs(reporter);
    Ok(())
}

/// Finds the module that has the columns of `files` as its ports, and builds it.
fn build(task: &Task, files: &[TableFile], reporter: &mut Reporter) -> Result<Arc<Bench>> {
    let Task { mine, settings, map, overrides, .. } = task;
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
        let sources = mine.find(&names, settings, warnings)?;
        settings.check(&[sources.top()])?;
        Unit::build(sources, &mine.folder, settings, warnings)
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
            columns::port_of(heading, &unit.ports, map).filter(|port| port.name != heading.text);
        let port = ports.iter_mut().find(|port| own.is_some_and(|own| own.name == port.name));
        port.into_iter().for_each(|port| port.width = port.width.max(heading.width.unwrap_or(0)));
    }
    let overrides = overrides
        .renamed(|name| Some(port_called(&unit.ports, &renamed(&name.into()))?.name.to_string()));
    let interface = Interface::new(&ports, &unit.usage, &overrides)?;
    let wiring = interface.wiring(|name| Some(name.into()));
    Ok(Arc::new(Bench::new(interface, unit, wiring)))
}

impl Table {
    fn job(self: &Arc<Self>, session: &Session) -> Job {
        let selector = [&session.replay[..], &[as_argument(&self.file.path)]].concat();
        Job {
            selector,
            sample: SAMPLE,
            ..Job::new("table", self.file.path.display().to_string(), self.clone())
        }
    }

    /// A module is not blamed if it passes another form in which the table may have been meant.
    fn refuse_if_misread(self: &Arc<Self>, others: Vec<Form>, session: &Session) -> Result<()> {
        let bench = &self.setting.bench;
        let backend = bench.from_zeros.get().cloned().map_or_else(|| bench.mine.any(), Ok)?;
        let start =
            |table: &Arc<Self>| session.attempt(&backend, &table.job(session), Some(SAMPLE), None);
        for form in others {
            // A form in which the table has a mistake was not meant.
            let other = Self::check(self.file.clone(), self.columns.clone(), form, &self.setting);
            if let Ok(other) = other.map(Arc::new)
                && start(&other).result.is_ok()
                && start(self).blames_design()
            {
                return Err(self.form.doubt(&other.form, &self.file));
            }
        }
        Ok(())
    }
}

impl AnyCase for Table {
    fn run(&self, mut target: Target, extra: Extra) -> Attempt {
        self.setting.bench.run(&mut target, &self.wiring, &extra, || Ok(Reading::new(self)))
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
