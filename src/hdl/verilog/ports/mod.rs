//! Turns the ports that only SystemVerilog has into plain vectors, so that a top needs no wrapper.

mod arrays;
mod interfaces;
mod members;

pub use arrays::pack;
pub use interfaces::lower;
