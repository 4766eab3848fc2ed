mod access;
mod clocks;
mod language;
mod power_up;
mod streams;

cosim::include_models!();

/// A cycle of this clock takes 10 ns.
const CLOCK_HZ: u64 = 100_000_000;

/// The text of what ended a run.
fn stop<T>(result: Result<T, cosim::Stop>) -> String {
    result.err().expect("the run fails").to_string()
}
