//! File formats. Text comes in through [`text::Source`], so all of them take the same encodings.

pub mod data;
pub mod image;
pub mod in_use;
pub mod leftovers;
pub mod logic;
pub mod output;
pub mod text;
pub mod vector;

/// The settings of every property test: the same cases in each run, and no files left behind.
#[cfg(test)]
pub fn quick_and_seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
