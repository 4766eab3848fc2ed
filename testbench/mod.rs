//! The testbenches, and the table of designs.

pub mod acc8;
pub mod benchmark;
pub mod board;
mod catalog;
#[cfg(test)]
mod damaged_files;
pub mod design;
pub mod golden;
#[cfg(test)]
mod harness;
pub mod lzw;
pub mod mips;
pub mod ported;
pub mod regression;
pub mod router;
pub mod sha2;

use crate::isa::mips::golden::Machine;
use catalog::Catalog;
use design::{Listed, Row};
use golden::sha2::Variant;
use mips::Mips;
use std::sync::LazyLock;

/// The models that build.rs lists.
pub mod models {
    crate::include_models!();
}

fn sha2(listed: Listed) -> Row {
    let variant = if listed.name == "sha224" { Variant::Sha224 } else { Variant::Sha256 };
    Row::new(listed, sha2::Sha2(variant))
}

fn router(listed: Listed) -> Row {
    Row::new(listed, router::Router)
}

fn acc8(listed: Listed) -> Row {
    Row::new(listed, acc8::Acc8)
}

fn lzw(listed: Listed) -> Row {
    Row::new(listed, lzw::serial::Lzw).with_raw_board(&models::board_lzw_raw::MODEL)
}

fn lzw_core(listed: Listed) -> Row {
    Row::new(listed, lzw::streams::LzwCore)
}

fn mips(listed: Listed) -> Row {
    Row::new(listed, Mips::new(Machine::named(listed.name).expect("it is a CPU"), listed.model))
}

macro_rules! rows {
    ($(($name:literal, $about:literal, $testbench:ident, $model:ident, $board:ident))*) => {
        vec![$($testbench(Listed {
            name: $name,
            about: $about,
            model: &models::$model::MODEL,
            board: Some(&models::$board::MODEL),
        })),*]
    };
}

include!(concat!(env!("OUT_DIR"), "/designs.rs"));

/// The designs of `designs.txt`.
pub fn catalog() -> Catalog<'static> {
    static TABLE: LazyLock<Vec<Row>> = LazyLock::new(|| with_designs!(rows));
    Catalog(&TABLE)
}
