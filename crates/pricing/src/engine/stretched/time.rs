//! The time steps of one interval.

use crate::claim::Interval;

/// A contract without dates takes a whole multiple of this many steps.
pub(crate) const BASE_STEPS: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TimeSteps {
    pub(crate) count: usize,
    duration: f64,
    /// Whether the steps shorten towards both ends. Equal steps share one factorisation.
    graded: bool,
}

impl TimeSteps {
    /// For an interval of a life that would take `steps` without dates.
    ///
    /// Each has a kink of its own to smooth, so a short one gets more than its share of the steps,
    /// and all are refined in the same proportion.
    pub(crate) fn new(interval: &Interval, expiry: f64, steps: usize, graded: bool) -> Self {
        let base = (BASE_STEPS as f64 * (interval.length() / expiry).sqrt()).ceil() as usize;
        Self {
            count: base.saturating_mul(steps).div_ceil(BASE_STEPS),
            duration: interval.length(),
            graded,
        }
    }

    /// The time marched by the end of step `index`, and its length.
    ///
    /// An exercise boundary, or the jump at a barrier, spreads as the root of the time, so graded
    /// steps start out equal in that root. They shorten again at the last, which damps the error
    /// that a moving boundary has just stirred up.
    pub(crate) fn step(self, index: usize) -> (f64, f64) {
        let [before, after] = [index, index + 1].map(|taken| taken as f64 / self.count as f64);
        if self.graded {
            let [before, after] = [before, after].map(|share| share * share * (3.0 - 2.0 * share));
            (self.duration * after, self.duration * (after - before))
        } else {
            (self.duration * after, self.duration / self.count as f64)
        }
    }
}
