//! What the option is priced in: the spot, the rates, the dividends, and the model of the spot's motion.

use crate::contract::{Dividend, DividendModel};
use crate::curve::Curve;
use crate::model::{Heston, Jumps, LocalVol, Model, SecondAsset};

/// Today's market. Rates, yields and vols are fractions per year, continuously compounded: 0.05
/// for 5%. The rate and the yield are zero unless set; a price needs a vol, a local vol or a Heston
/// model, and any of them may have jumps.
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
    pub(crate) jumps: Option<Jumps>,
    /// Whether the spot is a futures price, whose yield is the rate.
    pub(crate) is_futures: bool,
    pub(crate) dividends: Vec<Dividend>,
    pub(crate) dividend_model: DividendModel,
    /// Boxed, so that a market of one asset stays small.
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) second: Option<Box<SecondAsset>>,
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
            jumps: None,
            is_futures: false,
            dividends: Vec::new(),
            dividend_model: DividendModel::Spot,
            second: None,
        }
    }

    /// A market in which a future trades at `price`. It has no drift (Black 1976), so it takes no
    /// yield and no dividends, and rho holds the futures price still.
    pub fn futures(price: f64) -> Self {
        Self { is_futures: true, ..Self::new(price) }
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

    /// Makes the model this local vol.
    #[must_use]
    pub fn with_local_vol(self, vol: LocalVol) -> Self {
        Self { model: Model::LocalVol(vol), ..self }
    }

    /// Adds jumps to the model.
    #[must_use]
    pub fn with_jumps(self, jumps: Jumps) -> Self {
        Self { jumps: Some(jumps), ..self }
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

    /// Adds the other asset of a spread, a basket, a max or a min.
    #[must_use]
    pub fn with_second_asset(self, asset: SecondAsset) -> Self {
        Self { second: Some(Box::new(asset)), ..self }
    }

    /// The second asset, if there is one.
    pub fn second_asset(&self) -> Option<&SecondAsset> {
        self.second.as_deref()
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

    /// The local vol, if that is the model.
    pub fn local_vol(&self) -> Option<&LocalVol> {
        match &self.model {
            Model::LocalVol(vol) => Some(vol),
            _ => None,
        }
    }

    /// The jumps, if any were added.
    pub fn jumps(&self) -> Option<Jumps> {
        self.jumps
    }

    /// Whether the spot is a [futures price](Self::futures).
    pub fn is_futures(&self) -> bool {
        self.is_futures
    }

    /// The jumps, if there is any chance of one.
    pub(crate) fn live_jumps(&self) -> Option<&Jumps> {
        self.jumps.as_ref().filter(|jumps| jumps.variance() > 0.0)
    }

    /// What the model has beyond Black-Scholes, as a refusal names it.
    pub(crate) fn beyond_black_scholes(&self) -> Option<&'static str> {
        self.model.name().or(self.live_jumps().map(|_| "jumps"))
    }

    /// What holding the underlying earns: the yield, or for a future the whole rate.
    pub(crate) fn earned_yield(&self) -> &Curve {
        if self.is_futures { &self.rate } else { &self.dividend_yield }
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
