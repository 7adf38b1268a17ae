//! The grid crate against dense matrices, polynomials and Octave.

mod builders;
mod spline;
mod steps;
mod tensor;
mod uneven;

use proptest::test_runner::{Config, RngSeed};

/// Draws that `THETAGRID_SEED` changes.
fn seeded() -> Config {
    let seed =
        std::env::var("THETAGRID_SEED").map_or(0, |text| text.parse().expect("a whole number"));
    Config { rng_seed: RngSeed::Fixed(seed), failure_persistence: None, ..Config::default() }
}
