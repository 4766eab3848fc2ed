//! The kinds of check of a user's design, and the one path that they all take.
//!
//! `rows` holds any module to a reference or to tables. `specified` holds a design to a
//! [`Specification`](specified::Specification), such as that of a `cpu`. `self_checking` runs a
//! testbench of the user's own.

pub mod cpu;
pub mod rows;
pub mod self_checking;
pub mod specified;

use crate::engine::{Driver, UserDesign};
use crate::hdl::verilog::VERILATOR;
use crate::hdl::{self, Folder, Inputs, Sources, Top, Wanted, design_folder};
use crate::report::Reporter;
use crate::request::{Request, Simulator};
use crate::{Error, Result};
use std::sync::Arc;

pub trait Check {
    /// How to know the top among the modules in `folder`, by how well its ports fit.
    fn wanted(&mut self, folder: &Folder, reporter: &mut Reporter) -> Result<Wanted>;

    /// Readies the design that was found, and says what will drive it.
    fn prepare(&mut self, sources: &mut dyn Sources, reporter: &mut Reporter) -> Result<Driver>;

    /// Plans cases for `dut`, the design under test, and has a session run them.
    fn run(&mut self, dut: &Arc<UserDesign>, reporter: &mut Reporter) -> Result<()>;
}

/// Finds the design that `request` names, builds it, and has `check` run its cases.
pub fn run(check: &mut dyn Check, request: &Request, reporter: &mut Reporter) -> Result<()> {
    reporter.progress.doing("reading the design");
    let mut folder = design_folder(&request.paths, request.out(), &inputs(request))?;
    folder.fix.clone_from(&request.search.with_fix);
    let wanted = as_requested(check.wanted(&folder, reporter)?, request);
    let mut sources = reporter.noting(|warnings| hdl::find(&folder, &wanted, warnings))?;
    let driver = check.prepare(&mut *sources, reporter)?;
    reporter.progress.doing("building the design");
    let dut = reporter
        .noting(|warnings| UserDesign::build(sources, &folder, request, driver, warnings))?;
    check.run(&dut, reporter)
}

/// What `request` says of the files of the design under test.
fn inputs(request: &Request) -> Inputs<'_> {
    Inputs {
        includes: &request.build.include,
        models: &request.build.lib,
        testbench: None,
        is_submission: request.class.submission,
        within: &request.class.within,
    }
}

/// `wanted`, with the top and the macros that the user gave.
fn as_requested(wanted: Wanted, request: &Request) -> Wanted {
    let essentials = request.essentials();
    let command = Box::new(move |path, top| {
        let mut request = Request { paths: vec![path], ..essentials.clone() };
        request.build.top = top;
        request.class = Default::default();
        request.words()
    });
    // With both simulators the macro stays undefined, since they must be given the same design.
    let own =
        (request.build.sim == Some(Simulator::Verilator)).then(|| (VERILATOR.into(), "1".into()));
    Wanted {
        name: request.build.top.clone(),
        defines: own.into_iter().chain(request.build.define.clone()).collect(),
        command,
        ..wanted
    }
}

/// Fails if the user has set a parameter that none of `tops` has.
fn check_parameters(request: &Request, tops: &[&Top]) -> Result<()> {
    let is_known = |name: &str| tops.iter().any(|top| top.parameter_called(name).is_some());
    let Some((name, _)) = request.build.param.iter().find(|(name, _)| !is_known(name)) else {
        return Ok(());
    };
    let Top { place, name: top, .. } = tops[0];
    Err(Error::new(format_args!("{place}: `{top}` has no parameter `{name}`")))
}
