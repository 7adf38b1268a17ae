//! From `u` and its derivatives in `y` back to a price and its derivatives in the spot and in time.

use super::affine::Affine;
use super::put::Claim;
use crate::contract::OptionType;
use crate::sensitivity::Quantities;

/// `u` at one `y`, and its derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Derivatives {
    pub(crate) value: f64,
    pub(crate) slope: f64,
    pub(crate) curvature: f64,
    /// What the model adds to `u_tau`, beyond diffusion at the first interval's mean vol.
    pub(crate) model_term: f64,
    pub(crate) exercised: bool,
}

impl Derivatives {
    pub(crate) fn new([value, slope, curvature]: [f64; 3]) -> Self {
        Self { value, slope, curvature, ..Self::default() }
    }

    pub(crate) fn of_affine(affine: Affine, y: f64, exercised: bool) -> Self {
        let exponential = affine.at(y) - affine.constant;
        Self { exercised, ..Self::new([affine.constant + exponential, exponential, exponential]) }
    }

    /// The claim's price and greeks at `spot`.
    pub(crate) fn quantities(&self, claim: &Claim, spot: f64) -> Quantities {
        let Self { value, slope, curvature, .. } = *self;
        let (numeraire, inverse) = (claim.numeraire(spot), spot.recip());
        let slope_in_log = if claim.option_type == OptionType::Put { slope } else { value - slope };
        let (price, delta) = (numeraire * value, numeraire * inverse * slope_in_log);
        let gamma = numeraire * inverse * inverse * (curvature - slope);
        let held = claim.today.theta(spot, [price, delta, gamma]) - numeraire * self.model_term;
        Quantities::new(price, delta, gamma, if self.exercised { 0.0 } else { held })
    }
}
