//! Compiles Verilog into models, from a build script.
//!
//! ```no_run
//! // In `main` of build.rs:
//! use cosim::build::{Recipe, compile};
//! compile(&[Recipe::new("fifo").file("rtl/fifo.v").parameter("DEPTH", 16)]);
//! ```
//!
//! The crate then calls [`include_models!`](crate::include_models).
//!
//! | variable | effect |
//! |---|---|
//! | `VERILATOR` | the Verilator to run, in place of the one on `PATH` |
//! | `CXX`, `CXXFLAGS` | the C++ compiler, and more flags for it |
//! | `COSIM_CACHE` | a folder for compiled models, shared by profiles and checkouts |

// build.rs includes this folder by path, so nothing in it may use the rest of the crate.

mod bindings;
pub(crate) mod cache;
mod code;
mod exposed;
mod generated;
mod glue;
pub(crate) mod members;
mod recipe;
mod repairs;
mod resets;
mod schedule;
pub(crate) mod toolchain;
mod verilate;
mod warnings;

pub use recipe::Recipe;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, thread};
use toolchain::Toolchain;

/// Builds every recipe, links it into the crate, and writes its typed ports.
///
/// Only the models whose sources or flags changed are built again, several at a time.
/// Verilator's warnings become Cargo's. On a failure this prints the cause and ends the build script.
pub fn compile(recipes: &[Recipe]) {
    if let Err(message) = try_compile(recipes) {
        for line in message.lines() {
            println!("cargo::error={line}");
        }
        // With a zero status Cargo shows the errors alone, not the script's whole output.
        std::process::exit(0);
    }
}

fn try_compile(recipes: &[Recipe]) -> Result<(), String> {
    let from_cargo = |name| env::var(name).map_err(|_| "call `compile` from a build script");
    let out_dir = PathBuf::from(from_cargo("OUT_DIR")?);
    let package = from_cargo("CARGO_PKG_NAME")?;
    for name in ["VERILATOR", "VERILATOR_ROOT", "CXX", "CXXFLAGS"] {
        println!("cargo::rerun-if-env-changed={name}");
    }
    if recipes.is_empty() {
        return Err("there is no recipe to compile".into());
    }

    let toolchain = Toolchain::find(&from_cargo("TARGET")?, &out_dir.join("cache"))?;
    let jobs = env::var("NUM_JOBS").ok().and_then(|jobs| jobs.parse().ok()).unwrap_or(1);
    let symbol = |recipe: &Recipe| glue::symbol(&package, &recipe.name);
    let (runtime, models) = thread::scope(|scope| {
        let runtime = scope.spawn(|| toolchain.runtime());
        let models =
            map_in_parallel(recipes, jobs, |recipe| toolchain.model(recipe, &symbol(recipe)));
        (runtime.join().expect("building the runtime does not panic"), models)
    });

    let mut archive = cc::Build::new();
    let mut bindings = String::new();
    let mut watched = vec![toolchain.verilator().to_owned()];
    for (recipe, model) in recipes.iter().zip(models) {
        let model = model?;
        // An archive keeps one member a file name.
        let object = out_dir.join(format!("{}.o", symbol(recipe)));
        fs::copy(model.object(), &object).map_err(|e| cannot("write", &object, e))?;
        archive.object(object);
        bindings += &bindings::rust(recipe, &symbol(recipe), &model.port_table);
        warnings::show(recipe, &model.warnings, &out_dir);
        watched.extend(model.sources.into_iter().chain(recipe.searched().cloned()));
    }
    watched.sort();
    watched.dedup();
    for path in watched {
        println!("cargo::rerun-if-changed={}", path.display());
    }
    let library = glue::symbol(&package, "models");
    archive.object(runtime?).cpp(true).try_compile(&library).map_err(|e| e.to_string())?;
    toolchain.libraries().for_each(|name| println!("cargo::rustc-link-lib={name}"));
    let path = out_dir.join("cosim_models.rs");
    fs::write(&path, bindings).map_err(|e| cannot("write", &path, e))
}

fn map_in_parallel<T: Sync, R: Send>(
    items: &[T],
    jobs: usize,
    map: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < items.len());
    let work =
        || std::iter::from_fn(take).map(|index| (index, map(&items[index]))).collect::<Vec<_>>();
    let mut results: Vec<_> = thread::scope(|scope| {
        let workers: Vec<_> = (0..jobs.max(1)).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|w| w.join().expect("building does not panic")).collect()
    });
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

fn cannot(verb: &str, path: &Path, cause: std::io::Error) -> String {
    format!("cannot {verb} {}: {cause}", path.display())
}
