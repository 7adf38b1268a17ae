//! The time steps of one interval.

use crate::claim::Interval;

/// A contract without dates takes a whole multiple of this many steps.
pub(crate) const BASE_STEPS: usize = 4;
/// About how many times of a whole life the exercise boundary is reported at.
const REPORTED_TIMES: f64 = 250.0;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TimeSteps {
    pub(crate) count: usize,
    duration: f64,
    /// Whether the steps shorten towards both ends. Equal steps share one factorisation.
    graded: bool,
    /// Its share of the whole life.
    share: f64,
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
            share: interval.length() / expiry,
        }
    }

    /// The steps in all the `intervals` of a life that would take `steps` without dates.
    pub(crate) fn total(intervals: &[Interval], steps: usize) -> usize {
        let expiry = intervals[intervals.len() - 1].date.time;
        let counts = intervals.iter().map(|it| Self::new(it, expiry, steps, false).count);
        counts.fold(0, usize::saturating_add)
    }

    /// Whether the exercise boundary is reported after so many steps. The first are too short for the
    /// mesh to place it.
    pub(super) fn is_reported(self, taken: usize) -> bool {
        let stride = (self.count as f64 / (REPORTED_TIMES * self.share)).ceil() as usize;
        taken > self.count / 32 && (self.count - taken).is_multiple_of(stride)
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
