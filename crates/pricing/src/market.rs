//! What the option is priced in: the spot, the rates, the dividends, and the model of the spot's motion.

use crate::contract::{Dividend, DividendModel};
use crate::curve::Curve;
use crate::model::{Heston, Model};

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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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

    /// What is lognormal between cash dividends.
    pub fn dividend_model(&self) -> DividendModel {
        self.dividend_model
    }
}
