//! Any module as a design: against a reference module, or against tables of port values.
//!
//! The `Interface` of a module lays its ports out in rows. A
//! script gives rows together with the outputs that are expected of them, and the `bench` plays it
//! to the user's module. `diff` makes scripts of its stimulus and the reference, and `table` of
//! files. Both hand them to the engine as cases, so the judge, the shrinker and the reports are
//! those of every other command.

mod assume;
mod bench;
pub mod board;
pub mod diff;
mod proof;
mod stimulus;
pub mod table;
mod value;

use super::{as_requested, check_parameters, inputs};
use crate::engine::sim::process::Scratch;
use crate::engine::{Driver, UserDesign};
use crate::hdl::{self, Candidate, Top, Wanted, design_folder};
use crate::report::{Invocation, Reporter};
use crate::request::Request;
use crate::verilated::Direction;
use crate::{Error, Result};
use std::path::PathBuf;
use std::sync::Arc;

/// The module with the most of the `ports`, and among equals the outermost.
fn with_ports(ports: Vec<String>) -> Wanted {
    Wanted::new("any port", move |module: &Candidate| {
        let lacks = |name: &&String| !module.ports.iter().any(|own| own.eq_ignore_ascii_case(name));
        let lacking = ports.iter().filter(lacks).count();
        // With its ports misnamed, the outermost is still likelier than a part of it.
        let is_part = module.used && lacking > 0;
        (!module.ports.is_empty() || module.drawn.is_some())
            .then_some((usize::from(is_part), 2 * lacking + usize::from(module.used)))
    })
}

/// Fails unless `design` is whole, and has something to compare.
fn check_comparable(design: &UserDesign) -> Result<()> {
    design.refuse_if_incomplete()?;
    let Top { place, name, .. } = design.top();
    let has_output = design.ports.iter().any(|port| port.direction != Direction::Input);
    let lacks = || format!("{place}: `{name}` has no output, so there is nothing to compare");
    has_output.then_some(()).ok_or_else(|| Error::new(lacks()))
}

/// Builds the module that `request` names, for a command that runs no cases. That command has the
/// `words` for a path and a top.
pub fn module(
    request: &Request,
    words: impl Fn(PathBuf, Option<String>) -> Invocation + 'static,
) -> Result<Arc<UserDesign>> {
    let unpacked = Scratch::new(&[])?;
    let folder = design_folder(&request.paths, unpacked.path(), &inputs(request))?;
    let wanted =
        Wanted { command: Box::new(words), ..as_requested(with_ports(Vec::new()), request) };
    let design = Reporter::new(false, None)?.noting(|warnings| {
        let sources = hdl::find(&folder, &wanted, warnings)?;
        check_parameters(request, &[sources.top()])?;
        UserDesign::build(sources, &folder, request, Driver::Rows, warnings)
    })?;
    check_comparable(&design).map(|()| design)
}
