//! What the option is priced in: the spot, the carry, and the model of the spot's motion.

use crate::Curve;

/// A drop in the spot at a known time. One at or before today is already paid, and one at expiry
/// comes before the payoff.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dividend {
    pub(crate) time: f64,
    pub(crate) cash: f64,
    pub(crate) fraction: f64,
}

impl Dividend {
    /// At `time`, in years from today, the spot drops by `amount`, but not below zero.
    pub fn cash(time: f64, amount: f64) -> Self {
        Self { time, cash: amount, fraction: 0.0 }
    }

    /// At `time`, in years from today, the spot loses `fraction` of itself: 0.02 for 2%.
    pub fn proportional(time: f64, fraction: f64) -> Self {
        Self { time, cash: 0.0, fraction }
    }
}

/// What is lognormal between cash dividends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DividendModel {
    /// The spot itself.
    #[default]
    Spot,
    /// The spot less the present value of the cash dividends up to expiry.
    Escrowed,
}

/// Heston's (1993) stochastic variance, `dv = kappa (theta - v) dt + xi sqrt(v) dW`.
///
/// ```
/// use thetagrid_pricing::Heston;
///
/// let model = Heston::new(0.0625).with_reversion(5.0, 0.16).with_vol_of_vol(0.9).with_correlation(0.1);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heston {
    pub(crate) v0: f64,
    pub(crate) kappa: f64,
    pub(crate) theta: f64,
    pub(crate) xi: f64,
    pub(crate) rho: f64,
}

impl Heston {
    /// A variance that starts at `v0` and, until the other parameters are set, stays there.
    pub fn new(v0: f64) -> Self {
        Self { v0, kappa: 0.0, theta: v0, xi: 0.0, rho: 0.0 }
    }

    /// Sets the speed `kappa` at which the variance returns to its long-run level `theta`.
    #[inline]
    #[must_use]
    pub fn with_reversion(self, kappa: f64, theta: f64) -> Self {
        Self { kappa, theta, ..self }
    }

    /// Sets the volatility of the variance.
    #[inline]
    #[must_use]
    pub fn with_vol_of_vol(self, xi: f64) -> Self {
        Self { xi, ..self }
    }

    /// Sets the correlation between the spot and its variance.
    #[inline]
    #[must_use]
    pub fn with_correlation(self, rho: f64) -> Self {
        Self { rho, ..self }
    }
}

/// How the spot diffuses. Private, so that a new model is only a new builder on [`Market`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Model {
    /// None given, as when the vol is to be implied.
    Unknown,
    BlackScholes(Curve),
    Heston(Heston),
}

/// Today's market. Rates, yields and vols are fractions per year, continuously compounded: 0.05
/// for 5%. The rate and the yield are zero unless set; a price needs a vol or a Heston model.
///
/// ```
/// use thetagrid_pricing::{Dividend, Market};
///
/// let market = Market::new(100.0)
///     .with_rate(0.05)
///     .with_vol(0.2)
///     .with_dividends([Dividend::cash(0.25, 1.2)]);
/// assert_eq!(market.spot(), 100.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Market {
    pub(crate) spot: f64,
    pub(crate) rate: Curve,
    pub(crate) dividend_yield: Curve,
    pub(crate) model: Model,
    pub(crate) dividends: Vec<Dividend>,
    pub(crate) dividend_model: DividendModel,
}

impl Market {
    /// A market in which the asset trades at `spot`.
    #[inline]
    pub fn new(spot: f64) -> Self {
        Self {
            spot,
            rate: 0.0.into(),
            dividend_yield: 0.0.into(),
            model: Model::Unknown,
            dividends: Vec::new(),
            dividend_model: DividendModel::Spot,
        }
    }

    /// Sets the spot.
    #[inline]
    #[must_use]
    pub fn with_spot(self, spot: f64) -> Self {
        Self { spot, ..self }
    }

    /// Sets the risk-free rate.
    #[inline]
    #[must_use]
    pub fn with_rate(self, rate: impl Into<Curve>) -> Self {
        Self { rate: rate.into(), ..self }
    }

    /// Sets the continuous dividend yield, or the foreign rate of a currency.
    #[inline]
    #[must_use]
    pub fn with_dividend_yield(self, dividend_yield: impl Into<Curve>) -> Self {
        Self { dividend_yield: dividend_yield.into(), ..self }
    }

    /// Makes the model Black-Scholes with this instantaneous vol.
    #[inline]
    #[must_use]
    pub fn with_vol(self, vol: impl Into<Curve>) -> Self {
        Self { model: Model::BlackScholes(vol.into()), ..self }
    }

    /// Makes the model Heston's.
    #[inline]
    #[must_use]
    pub fn with_heston(self, heston: Heston) -> Self {
        Self { model: Model::Heston(heston), ..self }
    }

    /// Sets the discrete dividends, in any order.
    #[must_use]
    pub fn with_dividends(self, dividends: impl IntoIterator<Item = Dividend>) -> Self {
        Self { dividends: dividends.into_iter().collect(), ..self }
    }

    /// Sets what is lognormal between cash dividends.
    #[inline]
    #[must_use]
    pub fn with_dividend_model(self, dividend_model: DividendModel) -> Self {
        Self { dividend_model, ..self }
    }

    /// The spot.
    pub fn spot(&self) -> f64 {
        self.spot
    }

    /// The risk-free rate.
    pub fn rate(&self) -> &Curve {
        &self.rate
    }

    /// The continuous dividend yield.
    pub fn dividend_yield(&self) -> &Curve {
        &self.dividend_yield
    }

    /// The vol, if the model is Black-Scholes.
    pub fn vol(&self) -> Option<&Curve> {
        match &self.model {
            Model::BlackScholes(vol) => Some(vol),
            _ => None,
        }
    }

    /// The parameters, if the model is Heston's.
    pub fn heston(&self) -> Option<Heston> {
        match self.model {
            Model::Heston(heston) => Some(heston),
            _ => None,
        }
    }

    /// The discrete dividends.
    pub fn dividends(&self) -> &[Dividend] {
        &self.dividends
    }
}
