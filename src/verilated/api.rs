//! The C interface of a model. Each type here mirrors one in cpp/cosim.h.

use crate::verilated::Chore;
use std::ffi::{c_char, c_int, c_void};

/// These give false if the design ended the simulation.
pub type Eval = unsafe extern "C" fn(*mut c_void, time: u64) -> bool;
pub type Cycle = unsafe extern "C" fn(*mut c_void, clock: *mut u8, fall: u64, rise: u64) -> bool;

#[repr(C)]
pub struct Start {
    pub seed: u64,
    pub random_registers: bool,
    pub registers_of_ones: bool,
    pub plusarg_count: c_int,
    pub plusargs: *const *const c_char,
}

#[repr(C)]
pub struct RawSignal {
    pub path: *const c_char,
    pub address: *mut u8,
    pub width: u32,
    pub length: u32,
    pub lowest: i32,
}

#[repr(C)]
pub enum Text {
    Printed,
    Warnings,
    WhyEnded,
}

/// The functions of one model. An `int` result is 0 or an `errno`.
#[repr(C)]
pub struct Api {
    pub(super) create: unsafe extern "C" fn(
        *const Start,
        ports: *mut *mut u8,
        cycles: *mut Option<Cycle>,
    ) -> *mut c_void,
    pub(super) eval: Eval,
    pub(super) eval_fast: Option<Eval>,
    pub(super) cycle: Option<Cycle>,
    pub(super) destroy: unsafe extern "C" fn(*mut c_void),
    pub(super) text: unsafe extern "C" fn(*mut c_void, Text, size: *mut usize) -> *const u8,
    pub(super) clear_printed: unsafe extern "C" fn(*mut c_void),
    pub(super) heed_assertions: unsafe extern "C" fn(*mut c_void, heeded: bool),
    pub(super) do_chore: unsafe extern "C" fn(*mut c_void, Chore) -> bool,
    pub(super) lacks_file: unsafe extern "C" fn(*mut c_void) -> bool,
    pub(super) time: unsafe extern "C" fn(*mut c_void) -> u64,
    pub(super) signals: unsafe extern "C" fn(*mut c_void, count: *mut usize) -> *const RawSignal,
    pub(super) open_waves: unsafe extern "C" fn(*mut c_void, path: *const c_char) -> c_int,
    pub(super) dump_waves: unsafe extern "C" fn(*mut c_void, time: u64) -> c_int,
    pub(super) close_waves: unsafe extern "C" fn(*mut c_void) -> c_int,
    pub(super) write_coverage: unsafe extern "C" fn(*mut c_void, path: *const c_char),
}
