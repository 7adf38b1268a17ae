//! A second lognormal asset, whose returns are correlated with those of the first.

use super::diffusion::validate_vols;
use crate::curve::Curve;
use crate::error::PricingError;
use crate::limits::{Checked, growth, positive_amount, require};

/// The other asset of a spread, a basket, a max or a min. It needs a vol; its yield and its
/// correlation are zero unless set.
///
/// ```
/// use thetagrid_pricing::{Contract, Market, Payoff, Pricer, Request, SecondAsset};
///
/// let second = SecondAsset::new(90.0).with_vol(0.15).with_correlation(0.5);
/// let market = Market::new(100.0).with_rate(0.03).with_vol(0.15).with_second_asset(second);
/// let exchange = Contract::call(0.0, 1.0).with_payoff(Payoff::Spread);
/// let valuation = Pricer::new().price(&Request::new(exchange, market))?;
/// assert!((valuation.price - 12.021727).abs() < 1e-4);
/// # Ok::<(), thetagrid_pricing::PricingError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SecondAsset {
    pub(crate) spot: f64,
    pub(crate) vol: Option<Curve>,
    pub(crate) dividend_yield: Curve,
    pub(crate) correlation: f64,
}

impl SecondAsset {
    /// An asset that trades at `spot`.
    pub fn new(spot: f64) -> Self {
        Self { spot, vol: None, dividend_yield: 0.0.into(), correlation: 0.0 }
    }

    /// Sets its instantaneous vol.
    #[must_use]
    pub fn with_vol(self, vol: impl Into<Curve>) -> Self {
        Self { vol: Some(vol.into()), ..self }
    }

    /// Sets its continuous dividend yield.
    #[must_use]
    pub fn with_dividend_yield(self, dividend_yield: impl Into<Curve>) -> Self {
        Self { dividend_yield: dividend_yield.into(), ..self }
    }

    /// Sets the correlation of its returns with the first asset's, from -1 to 1.
    #[must_use]
    pub fn with_correlation(self, correlation: f64) -> Self {
        Self { correlation, ..self }
    }

    /// Its spot.
    pub fn spot(&self) -> f64 {
        self.spot
    }

    /// Its vol, if one was set.
    pub fn vol(&self) -> Option<&Curve> {
        self.vol.as_ref()
    }

    /// Its continuous dividend yield.
    pub fn dividend_yield(&self) -> &Curve {
        &self.dividend_yield
    }

    /// The correlation of the two assets' returns.
    pub fn correlation(&self) -> f64 {
        self.correlation
    }

    /// The times at which its vol or its yield jumps.
    pub(crate) fn changes(&self) -> impl Iterator<Item = f64> {
        self.vol.iter().flat_map(Curve::changes).chain(self.dividend_yield.changes())
    }

    /// Refuses a parameter that is out of range, by the name of its column.
    pub(crate) fn validate(&self, expiry: f64) -> Checked {
        positive_amount("spot2", self.spot)?;
        let missing =
            || PricingError::invalid("vol2", format_args!("missing"), "give each asset a vol");
        validate_vols("vol2", self.vol.as_ref().ok_or_else(missing)?, expiry)?;
        growth("yield2", &self.dividend_yield, expiry)?;
        let in_range = self.correlation.abs() <= 1.0;
        require(in_range, "correlation", self.correlation, "it must be from -1 to 1")
    }
}
