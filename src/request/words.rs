//! A request as the arguments that give it again. A test holds this against the parser.

use super::{Command, Request};
use crate::formats::output::as_argument;
use crate::report::Invocation;
use clap::ValueEnum;
use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;

struct Words(Vec<OsString>);

impl Words {
    fn plain(&mut self, words: impl IntoIterator<Item = &'static str>) -> &mut Self {
        self.0.extend(words.into_iter().map(Into::into));
        self
    }

    fn operands<'a>(&mut self, paths: impl IntoIterator<Item = &'a PathBuf>) -> &mut Self {
        self.0.extend(paths.into_iter().map(|path| as_argument(path)));
        self
    }

    fn flag(&mut self, name: &'static str, is_set: bool) -> &mut Self {
        self.plain(is_set.then_some(name))
    }

    fn paths<'a>(&mut self, name: &str, paths: impl IntoIterator<Item = &'a PathBuf>) -> &mut Self {
        self.0.extend(paths.into_iter().flat_map(|path| [name.into(), as_argument(path)]));
        self
    }

    fn values(&mut self, name: &str, values: impl IntoIterator<Item: Display>) -> &mut Self {
        for value in values.into_iter().map(|value| value.to_string()) {
            match value.starts_with('-') {
                true => self.0.push(format!("{name}={value}").into()),
                false => self.0.extend([name.into(), value.into()]),
            }
        }
        self
    }

    fn pairs(&mut self, name: &str, pairs: &[(String, String)]) -> &mut Self {
        self.values(name, pairs.iter().map(|(left, right)| format!("{left}={right}")))
    }
}

impl Request {
    pub fn words(&self) -> Invocation {
        let Self { command, paths, build, module, backend, design, case, batch, search, class } =
            self;
        let mut words = Words(Vec::new());
        match command {
            Command::Check { preset, programs, .. } => {
                words.plain(["check"]).plain(*preset).operands(paths);
                words.paths("--program", programs)
            }
            Command::Diff(diff) => {
                words.plain(["diff"]).operands([&diff.reference]).operands(paths);
                words.values("--ref-top", &diff.ref_top).values("--cycles", diff.cycles);
                words.values("--assume", &diff.assume).values("--min-coverage", diff.min_coverage);
                words.paths("--save-table", &diff.save_table)
            }
            Command::Table { tables, scope } => {
                words.plain(["table"]).operands(paths).operands(tables).values("--scope", scope)
            }
            Command::Testbench(options) => {
                words.plain(["testbench"]).operands([&options.testbench]).operands(paths);
                words.values("--pass", &options.pass).values("--fail", &options.fail)
            }
            Command::Test(options) => {
                words
                    .plain(["test"])
                    .paths("--file", [&options.file])
                    .paths("--each", &options.each);
                words.0.extend(options.names.iter().map(Into::into));
                &mut words
            }
            Command::Run { targets, cases, design } => {
                words.plain(["run"]).operands(targets).values("--case", cases);
                words.values("--design", design)
            }
            Command::Fuzz { design, cases } => {
                words.plain(["fuzz", design]).values("--cases", [cases])
            }
            Command::Exec { design, input, output } => {
                words.plain(["exec", design]).operands([input]).paths("-o", output)
            }
        };
        words.values("--shard", batch.shard.number().map(|_| batch.shard));
        words.0.extend(design.words());
        words.values("--seed", case.seed).values("--max-cycles", case.max_cycles);
        words.values("--budget", case.budget).paths("--vcd", &case.vcd).paths("--out", &case.out);

        let simulator = build.sim.or(backend.sim).and_then(|sim| sim.to_possible_value());
        words.paths("--rtl", &backend.rtl).paths("--coverage", &backend.coverage);
        words
            .values("--top", &build.top)
            .values("--sim", simulator.as_ref().map(|it| it.get_name()));
        words.pairs("--param", &build.param).pairs("--define", &build.define);
        words.paths("--include", &build.include).paths("--lib", &build.lib);

        let resets = module.reset.iter().map(|(line, level)| match level {
            Some(level) => format!("{line}={}", u8::from(*level)),
            None => line.to_string(),
        });
        words
            .pairs("--map", &module.map)
            .values("--clock", &module.clock)
            .values("--reset", resets);
        words.paths("--port", module.port.iter().chain(&backend.port));
        words.values("--baud", module.baud.or(backend.baud)).flag("--raw", backend.raw);

        words.values("--cases", command.cases());

        let fix = search.with_fix.as_ref().and_then(|fix| serde_json::to_string(fix).ok());
        words
            .values("--jobs", batch.jobs)
            .flag("--json", batch.json)
            .paths("--junit", &batch.junit);
        words.values("--search-time", search.search_time).flag("--no-search", search.no_search);
        words.values("--with-fix", fix).flag("--watch", class.watch).flag("--each", class.each);
        words.paths("--csv", &class.csv).paths("--summary", &class.summary);
        words.flag("--submission", class.submission).paths("--within", &class.within);
        Invocation(words.0)
    }
}
