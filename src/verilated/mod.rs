//! The binding to Verilator: all of the project's `unsafe` and C++.
//!
//! `build` turns Verilog into an object file with one entry point, which yields a table of C
//! functions (`api`, `ffi`). A model is either linked into the program (`model`) or compiled and loaded
//! while it runs (`library`). Ports are read and written in place, through pointers (`pin`, `port`),
//! and so are the variables that a recipe exposes (`signal`).
#![allow(unsafe_code)]

mod api;
pub mod build;
mod engine;
mod ffi;
#[cfg(feature = "designs")]
mod library;
mod model;
mod pin;
mod port;
mod signal;

pub use api::Api;
pub use build::members::{Direction, PortInfo};
pub use engine::{Chore, Engine, PowerUp, Rtl};
pub use ffi::Edge;
#[cfg(feature = "designs")]
pub use library::{Builder, Built, Library, cache_folder};
pub use model::Model;
pub use pin::Pin;
pub use port::{Binder, Inout, Input, Output, Ports, Value};
pub use signal::{Signal, SignalArray, Variable};
