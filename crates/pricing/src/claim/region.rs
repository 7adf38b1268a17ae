//! Where and when a claim may be exercised, for a report of its exercise boundary.

use super::put::Claim;
use crate::valuation::ExerciseRegion;

impl Claim {
    /// A `y` below which no boundary is sought. It lies within a few deviations of the strike, or of
    /// where interest equals yield.
    pub(crate) fn deepest_boundary(&self) -> f64 {
        let ratios = self
            .intervals
            .iter()
            .map(|part| part.coefficients.rate / part.coefficients.dividend_yield);
        let balance = ratios.filter(|ratio| *ratio > 0.0).fold(1.0, f64::min).ln();
        balance.max(-7.0) - (3.0 * self.deviation).min(4.0)
    }

    /// Whether the holder decides at the date that ends interval `index`.
    pub(crate) fn decides_at(&self, index: usize) -> bool {
        let date = &self.intervals[index].date;
        date.bermudan
            || index + 1 == self.intervals.len()
            || self.is_american_at(date.time) && date.pays_dividend()
    }

    /// The region between two `y`, which are NaN if it is empty.
    pub(crate) fn region(&self, time: f64, [low, high]: [f64; 2]) -> ExerciseRegion {
        let levels =
            self.barriers.filter(|barriers| barriers.continuous).map(|barriers| barriers.levels);
        let [least, most] = levels.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        let [a, b] = [low.max(least), high.min(most)].map(|y| self.spot_at(y));
        ExerciseRegion { time, spots: (low <= high).then_some((a.min(b), a.max(b))) }
    }
}
