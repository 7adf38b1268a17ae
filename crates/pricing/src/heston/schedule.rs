//! The time steps, from expiry back to today.

use crate::validate::SAME_TIME;
use crate::{Contract, Exercise};

/// Each refinement takes a whole multiple of this many steps over the life of a contract.
pub(super) const BASE_STEPS: usize = 4;

/// The time from a date at which the holder may exercise back to the one before, or to today.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub(super) start: f64,
    pub(super) end: f64,
    pub(super) steps: usize,
    /// Whether the steps shorten towards both ends. Equal steps share one factorisation.
    graded: bool,
}

impl Stretch {
    /// The time at which step `index` arrives, counting back from the end, and its length.
    ///
    /// An exercise boundary, or the jump at a barrier, spreads as the root of the time, so graded
    /// steps start out equal in that root. They shorten again at the last, which heals the layer of
    /// error that the splitting leaves beside a moving boundary.
    pub(super) fn step(self, index: usize) -> (f64, f64) {
        let (span, steps) = (self.end - self.start, self.steps as f64);
        let [before, after] = [index, index + 1].map(|taken| taken as f64 / steps);
        if self.graded {
            let [before, after] = [before, after].map(|share| share * share * (3.0 - 2.0 * share));
            (self.start + span * (1.0 - after), span * (after - before))
        } else {
            (self.start + span * (1.0 - after), span / steps)
        }
    }
}

/// The stretches of a contract, the last first. One without dates takes `time_steps`.
///
/// Each has a kink of its own to smooth, so a short one gets more than its share of the steps, and
/// all are refined in the same proportion.
pub(super) fn stretches(contract: &Contract, time_steps: usize, graded: bool) -> Vec<Stretch> {
    let instant = SAME_TIME * contract.expiry;
    let mut dates = vec![contract.expiry, 0.0];
    if let Exercise::Bermudan(times) = &contract.exercise {
        dates.extend(
            times.iter().filter(|&&time| instant < time && time < contract.expiry - instant),
        );
    }
    dates.sort_by(|a, b| b.total_cmp(a));
    dates.dedup_by(|earlier, later| *later - *earlier < instant);
    let stretches = dates.windows(2).map(|pair| {
        let (start, end) = (pair[1], pair[0]);
        let base = (BASE_STEPS as f64 * ((end - start) / contract.expiry).sqrt()).ceil();
        let steps = (base as usize).saturating_mul(time_steps).div_ceil(BASE_STEPS);
        Stretch { start, end, steps, graded }
    });
    stretches.collect()
}
