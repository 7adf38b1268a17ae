//! The accuracy that is wanted of one price, and how it is shared out.

use crate::lognormal::layout::plan::Brief;
use crate::lognormal::restate::claim::Claim;

/// The share of the tolerance that is set aside for cutting off the domain.
const TRUNCATION_SHARE: f64 = 0.1;
/// What rounding leaves, as a share of the size of the payoff.
pub(crate) const ROUNDING: f64 = 2e-14;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub(crate) tolerance: f64,
    pub(crate) greeks: bool,
    /// The size of the payoff, as a price.
    pub(crate) size: f64,
    pub(crate) spot: f64,
}

impl Goal {
    /// What cutting off the domain may cost. Greeks feel the edges more than the price does.
    pub(crate) fn truncation(&self, claim: &Claim) -> f64 {
        let for_greeks = if self.greeks { 1e-6 * claim.deviation.min(1.0) } else { 1e-3 };
        (TRUNCATION_SHARE * self.tolerance).min(for_greeks * self.size).max(1e-15 * self.size)
    }

    /// The plan that reaches this goal for `spots`, where one unit of `u` is worth `unit`.
    pub(crate) fn brief(&self, claim: &Claim, spots: [f64; 2], unit: f64) -> Brief {
        Brief {
            spots,
            allowance: self.truncation(claim) / unit,
            for_greeks: self.greeks,
            whole_life: false,
            focus: None,
        }
    }

    /// Whether rounding alone would exceed the tolerance, so that finer grids cannot help for long.
    pub(crate) fn is_beyond_rounding(&self, error: f64) -> bool {
        self.tolerance < ROUNDING * self.size && error < 1e5 * ROUNDING * self.size
    }

    /// The relative and the absolute error allowed in delta, gamma, theta, vega and rho.
    pub(crate) fn greek_allowances(&self) -> [(f64, f64); 5] {
        let money = self.size.min(self.spot);
        let per_spot = money / self.spot;
        let rest = (1.3e-3, 1.3e-5 * money);
        [(5e-5, 1e-4 * per_spot), (1e-3, 5e-4 * per_spot / self.spot), rest, rest, rest]
    }
}
