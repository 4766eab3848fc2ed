//! The testbenches, and the table of designs.

pub mod acc8;
pub mod benchmark;
pub mod board;
#[cfg(test)]
mod damaged_files;
#[cfg(test)]
mod harness;
pub mod lzw;
pub mod regression;
pub mod router;
pub mod sha2;

use crate::golden::sha2::Variant;
use crate::mips::bench::Mips;
use crate::mips::golden::Machine;
use crate::runner::Row;
use crate::runner::targets::Catalog;
use models::*;
use sha2::Sha2;
use std::sync::LazyLock;

/// The models that build.rs lists.
pub mod models {
    crate::include_models!();
}

/// A row a design: its name, what it is, its testbench, and the model of its board.
#[rustfmt::skip]
fn table() -> Vec<Row> {
    vec![
        Row::new("sha224", "SHA-224 with padding in hardware, a byte a clock",
            Sha2(Variant::Sha224), &board_sha224::MODEL),
        Row::new("sha256", "SHA-256 with padding in hardware, a byte a clock",
            Sha2(Variant::Sha256), &board_sha256::MODEL),
        Row::new("router", "serial memory router with four output channels",
            router::Router, &board_router::MODEL),
        Row::new("acc8", "8-bit accumulator computer with hardwired control",
            acc8::Acc8, &board_acc8::MODEL),
        Row::new("lzw", "LZW encoder behind a 115,200-baud serial port",
            lzw::serial::Lzw, &board_lzw::MODEL).with_raw_board(&board_lzw_raw::MODEL),
        Row::new("lzw-core", "the LZW encoder behind valid/ready streams, for any length",
            lzw::streams::LzwCore, &board_lzw_core::MODEL),
        Row::new("mips-p3-basic", "single-cycle MIPS: seven instructions, 32-word memories",
            Mips::new(Machine::P3_BASIC, &mips_p3_basic::MODEL), &board_mips_p3_basic::MODEL),
        Row::new("mips-p3-shift", "single-cycle MIPS with sll",
            Mips::new(Machine::P3_SHIFT, &mips_p3_shift::MODEL), &board_mips_p3_shift::MODEL),
        Row::new("mips-p3-jump", "single-cycle MIPS with j, jal, jr and jalr",
            Mips::new(Machine::P3_JUMP, &mips_p3_jump::MODEL), &board_mips_p3_jump::MODEL),
        Row::new("mips-p3-byte", "single-cycle MIPS with byte and half access",
            Mips::new(Machine::P3_BYTE, &mips_p3_byte::MODEL), &board_mips_p3_byte::MODEL),
        Row::new("mips-p3-logic", "single-cycle MIPS with logic and compares, 32-word memories",
            Mips::new(Machine::P3_LOGIC, &mips_p3_logic::MODEL), &board_mips_p3_logic::MODEL),
        Row::new("mips-p4", "single-cycle MIPS of the P4 course, with add and sub",
            Mips::new(Machine::P4, &mips_p4::MODEL), &board_mips_p4::MODEL),
        Row::new("mips-p4-addu", "single-cycle MIPS of the P4 course, with addu and subu",
            Mips::new(Machine::P4_ADDU, &mips_p4_addu::MODEL), &board_mips_p4_addu::MODEL),
        Row::new("mips-full", "single-cycle MIPS with 50 instructions, multiply and divide",
            Mips::new(Machine::FULL, &mips_full::MODEL), &board_mips_full::MODEL),
        Row::new("mips-pipe", "five-stage pipelined MIPS with 50 instructions and a delay slot",
            Mips::new(Machine::PIPE, &mips_pipe::MODEL), &board_mips_pipe::MODEL),
        Row::new("mips-cla", "structural MIPS with look-ahead adders and a barrel shifter",
            Mips::new(Machine::CLA, &mips_cla::MODEL), &board_mips_cla::MODEL),
    ]
}

pub fn catalog() -> Catalog<'static> {
    static TABLE: LazyLock<Vec<Row>> = LazyLock::new(table);
    Catalog(&TABLE)
}
