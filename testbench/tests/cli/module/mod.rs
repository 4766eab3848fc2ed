//! Any module: `diff`, `table`, `wrap` and `board PATH`.

mod board;
mod diff;
mod proof;
mod table;

use crate::support::{Sandbox, assert_says, failure};

/// The example's counters in `right` and `wrong`, and its table.
fn counters() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("right/counter.v", include_str!("../../../../examples/counter/reference.v"));
    sandbox.write("wrong/counter.v", include_str!("../../../../examples/counter/mine.v"));
    sandbox.write("tests.csv", include_str!("../../../../examples/counter/tests.csv"));
    sandbox
}
