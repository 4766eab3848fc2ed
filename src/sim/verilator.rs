//! Gives a user's Verilog to Verilator, in whichever dialect it turns out to be.

use super::Budget;
use super::process::compile_unless;
use super::worker::Workers;
use crate::build::Recipe;
use crate::source::{Flat, Language};
use crate::verilated::Builder;
use crate::{Error, Result};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

/// Course work mixes `=` and `<=` on one variable and assigns to inputs, as its own tools allow.
const LENIENT: &str =
    "-Wno-BLKANDNBLK -Wno-ASSIGNIN -Wno-PROCASSWIRE -Wno-CONTASSREG -Wno-lint -Wno-style";
/// Verilator takes `<=` on a memory in a loop only once the loop is unrolled, which is slow.
const UNROLLED: &str = "--unroll-count 16384 --unroll-stmts 1000000";

/// A builder whose tools keep to `budget`.
pub fn builder(budget: Budget) -> Result<Builder> {
    builder_noting(budget, Arc::default(), Arc::default())
}

/// The same. If a tool goes over the budget, `spent` gets the error, and no further tool runs.
fn builder_noting(
    budget: Budget,
    spent: Arc<OnceLock<Error>>,
    is_abandoned: Arc<AtomicBool>,
) -> Result<Builder> {
    Builder::new(Box::new(move |command| {
        let log = spent
            .get()
            .cloned()
            .map_or_else(|| compile_unless(&is_abandoned, command, budget), Err);
        let log = log.map_err(|error| spent.get_or_init(|| error).to_string())?;
        if log.success { Ok(log.text) } else { Err(log.text) }
    }))
}

pub fn build(
    flat: &Flat,
    parameters: &[(String, String)],
    for_rows: bool,
    budget: Budget,
    is_abandoned: &Arc<AtomicBool>,
) -> Result<Workers> {
    let spent = Arc::new(OnceLock::new());
    let builder = builder_noting(budget, spent.clone(), is_abandoned.clone())?;
    let mut recipe = Recipe::new(&flat.top);
    recipe.parameters = parameters.into();
    recipe.inline = Some((flat.map.file.into(), flat.text.clone()));
    let build = |language| {
        let language = if language == Language::Verilog { "1364-2005" } else { "1800-2017" };
        let with = |more: &str| {
            let flags = format!("--default-language {language} {LENIENT} {more}");
            builder
                .build_for(&flags.split_whitespace().fold(recipe.clone(), Recipe::flag), for_rows)
        };
        with("").or_else(|error| match error.to_string().contains("BLKLOOPINIT") {
            true => with(UNROLLED),
            false => Err(error),
        })
    };
    let [likely, other] = flat.language.dialects();
    match build(likely).or_else(|error| build(other).map_err(|_| error)) {
        Ok((library, ports)) => Ok(Workers::new(library, ports, flat.tables.clone(), budget)),
        Err(error) => Err(spent.get().cloned().unwrap_or_else(|| flat.map.translate_error(&error))),
    }
}
