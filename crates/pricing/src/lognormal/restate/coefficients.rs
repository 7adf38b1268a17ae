//! The coefficients of the equation in [`claim`](super::claim).

use super::affine::Affine;
use crate::OptionType;

/// Below this standard deviation of `y`, an interval's mesh would be lost in rounding.
pub(crate) const LEAST_DEVIATION: f64 = 1e-9;

/// Below this deviation, the limit of zero vol is tried before any grid.
pub(crate) const SMALL_DEVIATION: f64 = 100.0 * LEAST_DEVIATION;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coefficients {
    pub(crate) diffusion: f64,
    /// `rho`, at which a constant decays.
    pub(crate) discount: f64,
    /// `delta`, at which `exp(y)` decays.
    pub(crate) carry: f64,
}

impl Coefficients {
    /// For an interval of this `length`.
    pub(crate) fn new(
        option_type: OptionType,
        [rate, dividend_yield]: [f64; 2],
        vol: f64,
        length: f64,
    ) -> Self {
        let diffusion = 0.5 * (vol * vol).max(LEAST_DEVIATION * LEAST_DEVIATION / length);
        match option_type {
            OptionType::Put => Self { diffusion, discount: rate, carry: dividend_yield },
            OptionType::Call => Self { diffusion, discount: dividend_yield, carry: rate },
        }
    }

    pub(crate) fn drift(&self) -> f64 {
        self.discount - self.carry - self.diffusion
    }

    /// What exercising earns per year over holding, where both are worth `payoff`.
    pub(crate) fn exercise_gain(&self, payoff: Affine) -> Affine {
        payoff.scaled(self.discount, self.carry)
    }
}
