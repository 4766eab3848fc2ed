//! Builds the bundled designs, and lists the vectors that the binary carries.

#[allow(dead_code)]
#[path = "src/verilated/build/mod.rs"]
mod build;

use build::Recipe;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Each design's model and its board's, and three for unit tests.
fn recipes() -> Vec<Recipe> {
    let mut recipes = vec![
        model("sha224", "sha2").parameter("DIGEST_BITS", 224),
        model("sha256", "sha2").parameter("DIGEST_BITS", 256),
        model("router", "project_reti_logiche"),
        model("acc8", "acc8"),
        model("lzw", "lzw"),
        model("lzw-core", "lzw_core"),
        model("mips-cla", "mips_cla"),
        board("sha224", "board_sha2"),
        board("sha256", "board_sha2"),
        board("router", "board_router"),
        board("acc8", "board_acc8"),
        board("lzw", "board_lzw"),
        board("lzw-core", "board_lzw_core"),
        board("mips-cla", "board_mips"),
        model("board-lzw-raw", "board_lzw_raw"),
        model("mips-units", "mips_units").folder("src/mips/bench"),
        Recipe::new("clock_uses").folder("testbench/harness"),
        Recipe::new("port_kinds")
            .folder("testbench/harness")
            .parameter("WIDE", 100)
            .parameter("STEP", 3),
    ];
    // In the order of the rows in rtl/mips/mips_designs.vh.
    let cpus = "p3-basic p3-shift p3-jump p3-byte p3-logic p4 p4-addu full pipe";
    for (row, name) in cpus.split(' ').map(|cpu| format!("mips-{cpu}")).enumerate() {
        recipes.extend([
            model(&name, "mips_system").parameter("DESIGN", row),
            board(&name, "board_mips"),
        ]);
    }
    recipes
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
    if env::var_os("CARGO_FEATURE_DESIGNS").is_none() {
        return;
    }
    println!("cargo::rustc-env=COSIM_TARGET={}", env::var("TARGET").expect("Cargo sets TARGET"));
    println!("cargo::rerun-if-changed=rtl");
    println!("cargo::rerun-if-changed=vectors");
    build::compile(&recipes());
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    fs::write(out_dir.join("vectors.rs"), format!("&[{}]", carried("vectors".as_ref())))
        .expect("OUT_DIR is writable");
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
