//! The pricer's answers.

/// A price with an estimate of its error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Valuation {
    /// The value today, in the currency of the spot.
    pub price: f64,
    /// An estimate, meant to err on the large side, of the absolute error in `price`.
    pub error: f64,
    /// The sensitivities, if the pricer was asked for them.
    pub greeks: Option<Greeks>,
    /// Nodes times time steps, summed over every grid that was solved: the cost without a clock.
    /// Rows that share a solve share its work equally.
    pub work: u64,
}

/// Derivatives of the price.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default))]
pub struct Greeks {
    /// By the spot.
    pub delta: f64,
    /// Twice by the spot.
    pub gamma: f64,
    /// By today's date, per year, with expiry and every other date held: usually negative.
    pub theta: f64,
    /// By the vol, per unit (divide by 100 for a point). A curve moves in parallel; under Heston
    /// the vol is the initial one, the square root of `v0`.
    pub vega: f64,
    /// By the rate, per unit. A curve moves in parallel.
    pub rho: f64,
    /// By the second asset's spot. This and the next three are zero for a contract on one asset.
    pub delta2: f64,
    /// Twice by the second asset's spot.
    pub gamma2: f64,
    /// Once by each spot.
    pub cross_gamma: f64,
    /// By the second asset's vol, per unit.
    pub vega2: f64,
    /// Delta's derivative by the vol. This, volga and charm are zero unless
    /// [all greeks](crate::Pricer::with_all_greeks) were asked for.
    pub vanna: f64,
    /// Vega's derivative by the vol.
    pub volga: f64,
    /// Delta's derivative by today's date, per year.
    pub charm: f64,
    /// An estimate, meant to err on the large side, of the absolute error in `delta`.
    pub delta_error: f64,
    /// The same for `gamma`.
    pub gamma_error: f64,
    /// The same for `theta`.
    pub theta_error: f64,
    /// The same for `vega`.
    pub vega_error: f64,
    /// The same for `rho`.
    pub rho_error: f64,
}

impl Greeks {
    pub(crate) fn of_second_order(&self) -> [f64; 3] {
        [self.vanna, self.volga, self.charm]
    }

    pub(crate) fn of_second_asset(&self) -> [f64; 4] {
        [self.delta2, self.gamma2, self.cross_gamma, self.vega2]
    }
}

/// What a contract on two assets is worth today, at one pair of spots.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SpotValue {
    /// The value, from one grid and with no estimate of its error.
    pub price: f64,
    /// Whether it is best to exercise today.
    pub is_exercised: bool,
}

/// The vol at which a contract is worth its quote.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ImpliedVol {
    /// The flat Black-Scholes vol. The true price at this vol is within the tolerance of the quote.
    pub vol: f64,
    /// The sensitivities at this vol, if the pricer was asked for them.
    pub greeks: Option<Greeks>,
}

/// Where immediate exercise is optimal at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ExerciseRegion {
    /// Years from today.
    pub time: f64,
    /// The lowest and highest spots at which to exercise, or `None` if there are none. The range
    /// starts at zero for an ordinary put, and ends at infinity for an ordinary call.
    pub spots: Option<(f64, f64)>,
}
