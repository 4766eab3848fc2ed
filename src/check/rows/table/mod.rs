//! `cosim table`: a module against tables of port values.

mod capture;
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
use super::{board, check_comparable, with_ports};
use crate::check::{Check, check_parameters};
use crate::engine::{AnyCase, Attempt, Driver, Extra, Job, Saved, Session, Target, UserDesign};
use crate::hdl::interface::Interface;
use crate::hdl::{Folder, Sources, Wanted};
use crate::locate::Search;
use crate::report::Reporter;
use crate::request::{Command, ModuleOptions, Request, Selector};
use crate::{Error, Result};
use capture::{Capture, is_capture};
use contents::{Setting, Table};
use file::TableFile;
use form::Form;
use reading::Reading;
use std::sync::Arc;

/// A longer table is worth the wait for Verilator. Icarus then runs the start of it.
const LONG: u64 = 150_000;
const SAMPLE: u64 = 20_000;

/// A module against tables of port values.
pub struct Tables {
    request: Request,
    files: Vec<TableFile>,
    /// These become tables once the ports are known.
    captures: Vec<Capture>,
}

impl Tables {
    pub fn open(request: &Request) -> Result<Self> {
        let scope = match &request.command {
            Command::Table { scope, .. } => scope.as_deref(),
            _ => None,
        };
        let mut tables = Self { request: request.clone(), files: Vec::new(), captures: Vec::new() };
        let port = |name: &str| request.module.mapped(name).to_owned();
        for path in request.command.inputs() {
            match is_capture(path) {
                true => tables.captures.push(Capture::open(path, scope, port)?),
                false => tables.files.push(TableFile::open(path)?),
            }
        }
        Ok(tables)
    }
}

impl Check for Tables {
    /// The module that has the columns as its ports.
    fn wanted(&mut self, _: &Folder, _: &mut Reporter) -> Result<Wanted> {
        let headings = self.files.iter().flat_map(|file| &file.header);
        let names = headings.map(|heading| self.request.module.mapped(&heading.name));
        let names = names.chain(self.captures.iter().flat_map(Capture::names));
        let is_port =
            |name: &&str| *name != "time" && !name.starts_with('<') && !name.contains('.');
        Ok(with_ports(names.filter(is_port).map(Into::into).collect()))
    }

    fn prepare(&mut self, sources: &mut dyn Sources, _: &mut Reporter) -> Result<Driver> {
        check_parameters(&self.request, &[sources.top()]).map(|()| Driver::Rows)
    }

    fn run(&mut self, dut: &Arc<UserDesign>, reporter: &mut Reporter) -> Result<()> {
        check_comparable(dut)?;
        let bench = bench(dut, &self.request.module, &self.files)?;
        for mut capture in self.captures.drain(..) {
            let (table, remark) = capture.table(&bench.interface)?;
            reporter.print(&remark)?;
            self.files.push(table);
        }
        run(&self.request, bench, std::mem::take(&mut self.files), reporter)
    }
}

fn run(
    request: &Request,
    bench: Arc<Bench>,
    files: Vec<TableFile>,
    reporter: &mut Reporter,
) -> Result<()> {
    let ModuleOptions { map, port: board, .. } = &request.module;
    let dut = &bench.dut;
    let has_state = !bench.interface.clocks.is_empty()
        || files.iter().any(TableFile::has_blanks) && has_latches(dut, &bench.interface)?;
    let setting = Setting {
        bench: bench.clone(),
        has_state,
        is_on_board: board.is_some(),
        seed: request.seed(),
    };
    reporter.progress.doing("reading the tables");
    let read = |file: TableFile| {
        let columns = columns::columns(
            &file,
            dut,
            &bench.interface,
            if file.is_capture { &[] } else { map },
        )?;
        let (form, others) = Form::of(&file, &columns, has_state)?;
        Ok((Table::check(file.into(), columns, form, &setting)?, others))
    };
    let (mut tables, other_forms): (Vec<_>, Vec<_>) =
        files.into_iter().map(read).collect::<Result<_>>()?;
    reporter.print(&format!(
        "checking {}\nfound  {}",
        dut.title(),
        bench.interface.description()
    ))?;
    tables.iter().flat_map(Table::remarks).try_for_each(|line| reporter.print(&line))?;

    let mut session =
        Session::new(request.clone(), board::simulators(dut, &request.module)?, &reporter.progress);
    if board.is_none() && has_state {
        power_up::excuse(&mut tables, &bench)?.into_iter().for_each(|text| reporter.warn(text));
    }
    if let Some(zeros) = bench.from_zeros.get() {
        session = session.on(dut.alone_on(zeros.clone()));
    }
    let tables: Vec<_> = tables.into_iter().map(Arc::new).collect();
    for (table, others) in tables.iter().zip(other_forms).filter(|_| board.is_none()) {
        table.refuse_if_misread(others, &session)?;
    }
    if board.is_none() && tables.iter().map(|table| table.plan.rows).sum::<u64>() > LONG {
        reporter.progress.doing("building the module for long tables");
        match dut.fast() {
            Ok(fast) => session = session.on(bench.beside_standard(fast)),
            Err(error) if error.is_refusal() => {}
            Err(error) => return Err(error),
        }
    }
    let jobs: Arc<[_]> = tables.iter().map(|table| table.job()).collect();
    let all = jobs.clone();
    session.locator = Some(Search::new(
        request,
        dut,
        None,
        (jobs.len(), Arc::new(move |index| all[index].clone())),
    ));
    session.run_shard(jobs.len(), |index| jobs[index].clone(), reporter)?;
    bench.warn_of_outputs(reporter);
    Ok(())
}

/// Lays out the ports of `dut` as `files` need them.
fn bench(
    dut: &Arc<UserDesign>,
    options: &ModuleOptions,
    files: &[TableFile],
) -> Result<Arc<Bench>> {
    let map = &options.map;
    let headings = || files.iter().flat_map(|file| &file.header);
    if let Some((theirs, own)) = map.iter().find(|(_, own)| port_called(&dut.ports, own).is_none())
    {
        return Err(Error::new(format_args!(
            "--map {theirs}={own}: `{}` has no port `{own}`",
            dut.top().name
        )));
    }
    // A saved failure may expect more bits than the port has.
    let mut ports = dut.ports.clone();
    for heading in headings().filter(|heading| heading.width.is_some_and(|width| width < 1 << 20)) {
        let own =
            columns::port_of(heading, &dut.ports, map).filter(|port| port.name != heading.text);
        let port = ports.iter_mut().find(|port| own.is_some_and(|own| own.name == port.name));
        port.into_iter().for_each(|port| port.width = port.width.max(heading.width.unwrap_or(0)));
    }
    let overrides = options
        .overrides()
        .renamed(|name| Some(port_called(&dut.ports, options.mapped(name))?.name.to_string()));
    let interface = Interface::new(&ports, &dut.usage, &overrides)?;
    let wiring = interface.wiring(|name| Some(name.into()));
    Ok(Arc::new(Bench::new(interface, dut.clone(), wiring)))
}

impl Table {
    fn job(self: &Arc<Self>) -> Job {
        let selector = Selector::File(self.file.path.clone());
        Job {
            selector,
            sample: SAMPLE,
            ..Job::new("table", self.file.path.display().to_string(), self.clone())
        }
    }

    /// A module is not blamed if it passes another form in which the table may have been meant.
    fn refuse_if_misread(self: &Arc<Self>, others: Vec<Form>, session: &Session) -> Result<()> {
        let bench = &self.setting.bench;
        let backend = bench.from_zeros.get().cloned().map_or_else(|| bench.dut.any(), Ok)?;
        let start = |table: &Arc<Self>| session.judge.attempt(&backend, &table.job(), Some(SAMPLE));
        let passes_only_as = |file: &Arc<TableFile>, form: &Form| {
            // A form in which the table has a mistake was not meant.
            let other =
                Self::check(file.clone(), self.columns.clone(), form.clone(), &self.setting);
            other.is_ok_and(|other| start(&other.into()).result.is_ok())
                && start(self).blames_design()
        };
        if let Some(form) = others.iter().find(|form| passes_only_as(&self.file, form)) {
            return Err(self.form.doubt(form, &self.file));
        }
        match &self.file.with_early_inputs {
            Some(file) if passes_only_as(file, &self.form) => Err(file
                .error(0, "inputs change at the same time as the clock, and the module agrees only if they change before it")
                .help("the waves do not show which was first; in the testbench, set the inputs with `<=`, or away from the edge")),
            _ => Ok(()),
        }
    }
}

impl AnyCase for Table {
    fn run(&self, mut target: Target, extra: Extra) -> Attempt {
        self.setting.bench.run(&mut target, &self.wiring, &extra, || Ok(Reading::new(self)))
    }

    fn save(&self) -> Saved {
        Saved::Files(vec![("table.txt", self.file.path.display().to_string())])
    }
}
