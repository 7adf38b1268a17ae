//! From `u` and its derivatives in `y` back to a price and its derivatives in the spot and in time.

use super::claim::Claim;
use crate::OptionType;
use crate::lognormal::values::reading::Reading;

/// What one solve says of one spot.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Quote {
    pub(crate) price: f64,
    pub(crate) delta: f64,
    pub(crate) gamma: f64,
    pub(crate) theta: f64,
}

/// The terms of the Black-Scholes equation today.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Today {
    /// The lognormal part of the spot.
    pub(crate) spot: f64,
    escrow: f64,
    rate: f64,
    dividend_yield: f64,
    vol: f64,
}

impl Today {
    pub(crate) fn of(claim: &Claim) -> Self {
        let first = &claim.intervals[0];
        let (rate, dividend_yield, vol) = (first.rate, first.dividend_yield, first.vol);
        Self { spot: claim.spot, escrow: first.escrow_at(0.0), rate, dividend_yield, vol }
    }

    /// Adds theta, which the equation gives wherever the option is held.
    pub(crate) fn complete(&self, price: f64, delta: f64, gamma: f64) -> Quote {
        let drift = (self.rate - self.dividend_yield) * self.spot + self.rate * self.escrow;
        let theta =
            self.rate * price - drift * delta - 0.5 * (self.vol * self.spot).powi(2) * gamma;
        Quote { price, delta, gamma, theta }
    }
}

impl Quote {
    pub(crate) fn new(claim: &Claim, spot: f64, reading: &Reading) -> Self {
        let [value, slope, curvature] = reading.derivatives;
        let (numeraire, inverse) = (claim.numeraire(spot), spot.recip());
        let slope_in_log = if claim.option_type == OptionType::Put { slope } else { value - slope };
        let delta = numeraire * inverse * slope_in_log;
        let gamma = numeraire * inverse * inverse * (curvature - slope);
        let held = Today { spot, ..Today::of(claim) }.complete(numeraire * value, delta, gamma);
        if reading.exercised { Self { theta: 0.0, ..held } } else { held }
    }
}
