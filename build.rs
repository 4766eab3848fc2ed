//! Builds the bundled designs, and lists the vectors that the binary carries.

#[allow(dead_code)]
#[path = "src/verilated/build/mod.rs"]
mod build;

use build::Recipe;
use build::toolchain::Toolchain;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// A line of `testbench/designs.txt`.
struct Listed<'a> {
    name: &'a str,
    testbench: &'a str,
    top: &'a str,
    parameters: &'a str,
    board: &'a str,
    about: &'a str,
}

fn designs() -> impl Iterator<Item = Listed<'static>> {
    let lines = include_str!("testbench/designs.txt").lines().filter(|line| !line.starts_with('#'));
    lines.map(|line| match line.split('|').map(str::trim).collect::<Vec<_>>()[..] {
        [name, testbench, top, parameters, board, about] => {
            Listed { name, testbench, top, parameters, board, about }
        }
        _ => panic!("this line of testbench/designs.txt needs six columns: {line}"),
    })
}

/// Each design's model and its board's, the board with no bridge, and three for unit tests.
fn recipes() -> Vec<Recipe> {
    let mut recipes = vec![
        model("board-lzw-raw", "board_lzw_raw"),
        model("mips-units", "mips_units").folder("testbench/mips/units"),
        Recipe::new("clock_uses").folder("testbench/harness"),
        Recipe::new("port_kinds")
            .folder("testbench/harness")
            .parameter("WIDE", 100)
            .parameter("STEP", 3),
    ];
    for design in designs() {
        let parameters = design.parameters.split(' ').filter_map(|pair| pair.split_once('='));
        let plain = model(design.name, design.top);
        recipes.push(parameters.fold(plain, |recipe, (name, value)| recipe.parameter(name, value)));
        recipes.push(board(design.name, design.board));
    }
    recipes
}

/// A macro that hands the list to another macro, in which each model is a Rust name.
fn list_as_macro() -> String {
    let row = |Listed { name, testbench, about, .. }| {
        let model = name.replace('-', "_");
        format!("({name:?}, {about:?}, {testbench}, {model}, board_{model})")
    };
    let rows: String = designs().map(row).collect();
    format!("macro_rules! with_designs {{ ($apply:ident) => {{ $apply! {{ {rows} }} }} }}")
}

/// Lets a test show as ignored when the data or the tool that it needs is missing.
fn tell_tests_what_is_here() {
    println!("cargo::rerun-if-env-changed=COSIM_DATA");
    if env::var_os("COSIM_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=outside_data");
    }
    if std::process::Command::new("mipsel-linux-gnu-as").arg("--version").output().is_ok() {
        println!("cargo::rustc-cfg=mips_binutils");
    }
    if build::toolchain::locate("chromium".as_ref()).is_some() {
        println!("cargo::rustc-cfg=chromium");
    }
}

/// Four cycles a bit, the fewest that the UART allows, keep a virtual board quick.
fn board(design: &str, top: &str) -> Recipe {
    let recipe = model(&format!("board-{design}"), top).parameter("NAME", format!("{design:?}"));
    recipe.parameter("CLOCK_HZ", 1_000_000).parameter("BAUD", 250_000)
}

/// A model whose modules are found by name in the folders of `rtl/`.
fn model(name: &str, top: &str) -> Recipe {
    entries("rtl".as_ref())
        .into_iter()
        .filter(|path| path.is_dir())
        .fold(Recipe::new(name).top(top), Recipe::folder)
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(outside_data, mips_binutils, chromium)");
    if env::var_os("CARGO_FEATURE_DESIGNS").is_none() {
        return;
    }
    println!("cargo::rustc-env=COSIM_TARGET={}", env::var("TARGET").expect("Cargo sets TARGET"));
    println!("cargo::rerun-if-changed=rtl");
    println!("cargo::rerun-if-changed=vectors");
    let mut recipes = recipes();
    // The large memories of some thirty models would add minutes to the build.
    recipes.iter_mut().for_each(|recipe| recipe.full_waves = false);
    build::compile(&recipes);
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    let vectors = format!("&[{}]", carried("vectors".as_ref()));
    for (file, text) in [("vectors.rs", vectors), ("designs.rs", list_as_macro())] {
        fs::write(out_dir.join(file), text).expect("OUT_DIR is writable");
    }
    carry_runtime(&out_dir);
    tell_tests_what_is_here();
}

/// The binary carries Verilator's runtime, which would otherwise be most of a user's first build.
fn carry_runtime(out_dir: &Path) {
    let target = env::var("TARGET").expect("Cargo sets TARGET");
    let toolchain = Toolchain::find(&target, &out_dir.join("cache")).expect("it built the models");
    let runtime = toolchain.runtime().expect("the models are linked with it");
    fs::copy(runtime, out_dir.join("runtime.o")).expect("OUT_DIR is writable");
    println!("cargo::rustc-env=COSIM_TOOLCHAIN={}", toolchain.identity);
}

/// Rust for the path and bytes of each file under `path`.
fn carried(path: &Path) -> String {
    if path.is_dir() {
        return entries(path).iter().map(|entry| carried(entry)).collect();
    }
    format!("({path:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),\n")
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing =
        fs::read_dir(folder).unwrap_or_else(|e| panic!("cannot read {}: {e}", folder.display()));
    let visible =
        listing.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<_> = visible.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}
