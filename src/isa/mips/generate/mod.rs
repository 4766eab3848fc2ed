//! Test programs for any [`Machine`], and ways to shrink them.
//!
//! Random and directed programs use only the machine's instructions, need no `.data`, end in a
//! self-loop, and raise no [`Concern`](crate::isa::mips::golden::Concern): every right CPU runs them
//! alike. What cannot be written with the instructions at hand is left out.

mod code;
mod coverage;
mod directed;
mod exceptions;
mod overflow;
mod random;
mod shrink;
#[cfg(test)]
mod tests;

use crate::isa::mips::golden::{Form, InstructionSet, Machine, Op};
pub use coverage::Coverage;
pub use directed::directed;
pub use exceptions::{Exceptions, Test};
pub use random::random;
pub use shrink::{shrink, shrink_with_handler};

/// The operands at which arithmetic, comparison and extension go wrong.
const CORNERS: [u32; 10] =
    [0, 1, u32::MAX, 0x7fff_ffff, 0x8000_0000, 0x8000_0001, 0x7fff, 0x8000, 0xffff, 0xffff_8000];

/// The instructions of `machine` that no program can give values to, or show the results of.
pub fn untestable(machine: &Machine) -> InstructionSet {
    let has = |form| machine.instructions.iter().any(|op| op.form() == form);
    let has_constants = code::Code::new(machine).small(1, 1).is_some();
    let is_testable = |op: &Op| match op.form() {
        _ if !has_constants => false,
        Form::MulDiv | Form::MoveTo => has(Form::MoveFrom),
        Form::MoveFrom => has(Form::MulDiv) || has(Form::MoveTo),
        Form::Load => has(Form::Store),
        _ => true,
    };
    machine.instructions.iter().filter(|op| !is_testable(op)).collect()
}
