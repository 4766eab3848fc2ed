//! What `check`, `diff` and `table` share: the options, and one run or many.

use super::{EXIT_MISMATCH, class, watch};
use crate::check::{self, Check};
use crate::engine::{UserDesign, conclude};
use crate::formats::output::real_path;
use crate::formats::{in_use, leftovers};
use crate::hdl::is_source;
use crate::report::class::Handover;
use crate::report::{Invocation, Reporter};
use crate::request::{
    BatchOptions, Budget, BuildOptions, CaseOptions, ClassOptions, Command, ModuleOptions, Request,
    SearchOptions,
};
use crate::{Error, Result, locate};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(clap::Args)]
pub struct SharedOptions {
    #[command(flatten)]
    build: BuildOptions,
    #[command(flatten)]
    case: CaseOptions,
    #[command(flatten)]
    batch: BatchOptions,
    #[command(flatten)]
    search: SearchOptions,
    #[command(flatten)]
    class: ClassOptions,
}

impl SharedOptions {
    pub fn request(self, command: Command, paths: Vec<PathBuf>) -> Request {
        let Self { build, case, batch, search, class } = self;
        Request { command, paths, build, case, batch, search, class, ..Request::default() }
    }

    pub fn module_request(
        self,
        command: Command,
        path: PathBuf,
        module: ModuleOptions,
    ) -> Result<Request> {
        if self.case.max_cycles.is_some() {
            let error =
                Error::new("--max-cycles means nothing here, since each run has a fixed length");
            return Err(error.help("`cosim diff` takes --cycles"));
        }
        Ok(Request { module, ..self.request(command, vec![path]) })
    }
}

/// The module at `path`, for the `command` that only builds it and has `more` arguments.
pub fn module(
    command: &'static str,
    path: &Path,
    build: &BuildOptions,
    budget: Option<Budget>,
    more: Vec<OsString>,
) -> Result<Arc<UserDesign>> {
    let mut request =
        Request { paths: vec![path.into()], build: build.clone(), ..Request::default() };
    request.case.budget = budget;
    check::rows::module(&request, move |path, top| {
        Invocation([Invocation::of(command, &path, top).0, more.clone()].concat())
    })
}

/// Runs the check that `make` gives for `request`: once, on each save, or on each submission.
pub fn run<C: Check>(request: Request, make: impl FnOnce(&Request) -> Result<C>) -> Result<bool> {
    run_with(request, |request, reporter| check::run(&mut make(request)?, request, reporter))
}

/// The same for any `work` that reports its cases.
pub fn run_with(
    mut request: Request,
    work: impl FnOnce(&Request, &mut Reporter) -> Result<()>,
) -> Result<bool> {
    request.case.out = Some(out_folder(&request));
    if request.class.each {
        return class::run(&request);
    } else if request.class.watch {
        let all = [&request.paths[..], &inputs(&request)].concat();
        for input in all.iter().filter(|input| *input != Path::new("-")) {
            input.metadata().map_err(|e| Error::file("read", input, e))?;
        }
        return watch::run(&request, &|| all.clone());
    }
    locate::keep_verdict(EXIT_MISMATCH, request.class.summary.clone())?;
    let mut said = Handover::default();
    let run = || {
        protect(&request.paths)?;
        protect(&inputs(&request))?;
        let mut reporter = super::reporter(&request)?;
        if request.class.summary.is_none() {
            reporter.progress.keep_alive();
        }
        let result = work(&request, &mut reporter);
        said = reporter.handover();
        conclude(reporter, result)
    };
    let result = run();
    // A run of another shard, or against other inputs, says nothing of the last one's failures.
    let inputs = Some(request.command.inputs())
        .filter(|inputs| !inputs.is_empty())
        .unwrap_or(&request.paths);
    let inputs: Vec<_> = inputs.iter().map(|input| real_path(input)).collect();
    let command = format!("{inputs:?} {:?}", request.batch.shard.number());
    leftovers::update(request.out(), command.as_bytes(), result.is_ok());
    if let Some(path) = &request.class.summary {
        if let Err(error) = &result {
            said.summary.reason = error.to_string();
        }
        said.save(path)?;
    }
    result
}

/// The files that are read besides the design. For `check`, a design's name stands for its vectors.
pub fn inputs(request: &Request) -> Vec<PathBuf> {
    let is_check = matches!(request.command, Command::Check { .. });
    let is_name = |path: &Path| is_check && !path.exists() && super::preset(path).is_some();
    let own = request.command.inputs().iter().filter(|path| !is_name(path));
    own.chain(&request.build.lib).chain(&request.build.include).cloned().collect()
}

/// Keeps all outputs away from `inputs`, and from the sources beside those that are sources.
pub fn protect(inputs: &[PathBuf]) -> Result<()> {
    for input in inputs {
        in_use::protect(input)?;
        let home = input.parent().filter(|_| is_source(input)).map(|it| Path::new(".").join(it));
        let beside = home.into_iter().flat_map(std::fs::read_dir).flatten().flatten();
        let mut sources = beside.map(|entry| entry.path()).filter(|path| is_source(path));
        sources.try_for_each(|source| in_use::protect(&source))?;
    }
    Ok(())
}

/// What failures leave must not land among the files of a design, unless the user says so.
fn out_folder(request: &Request) -> PathBuf {
    let here = Path::new(".").canonicalize().unwrap_or_default();
    let holds_here = |path: &PathBuf| {
        let is_file = path.is_file() && is_source(path);
        let real = path.canonicalize().unwrap_or_default();
        path.exists()
            && real.ancestors().nth(is_file.into()).is_some_and(|home| here.starts_with(home))
    };
    let reference = match &request.command {
        Command::Diff(diff) => Some(&diff.reference),
        _ => None,
    };
    // A teacher needs the reports of a class, so they go elsewhere only if they would be read.
    let is_among_sources = match request.class.each {
        true => reference.is_some_and(|path| path.is_dir() && holds_here(path)),
        false => request.paths.iter().chain(reference).any(holds_here),
    };
    match request.case.out.is_none() && is_among_sources {
        true => std::env::temp_dir().join(format!("cosim-out-{}", std::process::id())),
        false => request.out().into(),
    }
}
