//! Gives a user's Verilog to Verilator, in whichever dialect it turns out to be.

use super::process::{check_room, compile_unless};
use super::worker::Workers;
use crate::build::Recipe;
use crate::hdl::{Flat, Language};
use crate::request::Budget;
use crate::verilated::{Builder, cache_folder};
use crate::{Error, Result};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// Course work mixes `=` and `<=` on one variable and assigns to inputs, as its own tools allow.
const LENIENT: &str =
    "-Wno-BLKANDNBLK -Wno-ASSIGNIN -Wno-PROCASSWIRE -Wno-CONTASSREG -Wno-lint -Wno-style";
/// A carry may ripple through a vector for more than the usual 100 turns.
const SETTLING: &str = "--converge-limit 10000";
/// Verilator takes `<=` on a memory in a loop only once the loop is unrolled, which is slow.
const UNROLLED: &str = "--unroll-count 16384 --unroll-stmts 1000000";

/// A builder whose tools keep to `budget`.
pub fn builder(budget: Budget) -> Result<Builder> {
    builder_noting(budget, Arc::default(), Arc::default())
}

/// What the tools of one build have run into.
#[derive(Default)]
struct Trouble {
    /// A tool could not run to its end, so no further one runs.
    fatal: OnceLock<Error>,
    /// A tool has found fault with the design, or with the C++ that was made of it.
    has_refused: AtomicBool,
}

fn builder_noting(
    budget: Budget,
    trouble: Arc<Trouble>,
    is_abandoned: Arc<AtomicBool>,
) -> Result<Builder> {
    Builder::new(Box::new(move |command| {
        let fatal = trouble.fatal.get().cloned();
        let log = fatal.map_or_else(|| compile_unless(&is_abandoned, command, budget), Err);
        let log = log.map_err(|error| trouble.fatal.get_or_init(|| error).to_string())?;
        trouble.has_refused.fetch_or(!log.success && log.text.lines().any(refuses), Relaxed);
        if log.success { Ok(log.text) } else { Err(log.text) }
    }))
}

/// Whether a line of Verilator's or the C++ compiler's is about the design, and not the machine.
fn refuses(line: &str) -> bool {
    let has = |signs: &[&str]| signs.iter().any(|sign| line.contains(sign));
    line.starts_with("%Error") && has(&[".v:", "Internal Error", "internal fault", "aborted"])
        || line.starts_with(['V', '.']) && line.contains(": error:")
}

pub(super) fn flags(language: Language) -> String {
    let language = if language == Language::Verilog { "1364-2005" } else { "1800-2017" };
    format!("--default-language {language} {LENIENT} {SETTLING}")
}

pub fn build(
    flat: &Flat,
    parameters: &[(String, String)],
    for_rows: bool,
    budget: Budget,
    is_abandoned: &Arc<AtomicBool>,
) -> Result<Workers> {
    let trouble = Arc::<Trouble>::default();
    let builder = builder_noting(budget, trouble.clone(), is_abandoned.clone())?;
    let mut recipe = Recipe::new(&flat.top);
    recipe.parameters = parameters.into();
    recipe.inline = Some((flat.map.file.into(), flat.text.clone()));
    let build = |language| {
        let with = |more: &str| {
            let flags = format!("{} {more}", flags(language));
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
        Ok(built) => Ok(Workers::new(built, flat.tables.clone(), budget)),
        Err(error) => {
            trouble.fatal.get().cloned().map_or(Ok(()), Err)?;
            check_room(&cache_folder(), "set COSIM_CACHE to another folder")?;
            let error = flat.map.translate_error(&error);
            Err(if trouble.has_refused.load(Relaxed) { Error::refusal(error) } else { error })
        }
    }
}
