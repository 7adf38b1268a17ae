//! Times the solver's share of a march, apart from the assembly that every solver needs alike.

use std::time::Instant;

/// What the solver cost over a whole march.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// Seconds spent analysing and factoring matrices.
    pub setup_seconds: f64,
    /// Seconds spent solving steps.
    pub solve_seconds: f64,
    /// The bytes that the solver held in factors and work vectors.
    pub memory_bytes: usize,
    /// The worst step's backward error or, under an obstacle, its complementarity residual.
    pub backward_error: f64,
}

/// Runs `work`, and adds the time that it took to `seconds`, if there is such a count.
pub(super) fn timed<T>(seconds: Option<&mut f64>, work: impl FnOnce() -> T) -> T {
    let Some(seconds) = seconds else { return work() };
    let start = Instant::now();
    let outcome = work();
    *seconds += start.elapsed().as_secs_f64();
    outcome
}
