//! The question put to the pricer.

use crate::contract::{Contract, Exercise};
use crate::market::Market;

/// A contract, its market, and the error allowed in its price.
///
/// ```
/// use thetagrid_pricing::{Contract, Market, Request};
///
/// let request = Request::new(Contract::call(105.0, 1.0), Market::new(100.0).with_vol(0.2));
/// assert_eq!(request.with_tolerance(1e-3).tolerance(), 1e-3);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Request {
    pub(crate) contract: Contract,
    pub(crate) market: Market,
    pub(crate) tolerance: Option<f64>,
}

impl Request {
    /// A request at the default [tolerance](Self::tolerance).
    #[inline]
    pub fn new(contract: Contract, market: Market) -> Self {
        Self { contract, market, tolerance: None }
    }

    /// Sets the absolute error allowed in the price.
    #[inline]
    #[must_use]
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The same request at another strike.
    pub(crate) fn struck(&self, strike: f64) -> Self {
        Self { contract: self.contract.clone().with_strike(strike), ..self.clone() }
    }

    /// The same request at another strike and a flat vol.
    pub(crate) fn on_smile(&self, [strike, vol]: [f64; 2]) -> Self {
        let struck = self.struck(strike);
        Self { market: struck.market.with_vol(vol), ..struck }
    }

    /// The same request at another spot.
    pub(crate) fn at_spot(&self, spot: f64) -> Self {
        Self { market: self.market.clone().with_spot(spot), ..self.clone() }
    }

    /// Whether [`sweep_expiries`](crate::Pricer::sweep_expiries) gains by having both: they are a
    /// European under a local vol, and differ only in their expiries.
    #[doc(hidden)]
    pub fn shares_march(&self, other: &Self) -> bool {
        self.market.local_vol().is_some()
            && self.contract.exercise == Exercise::European
            && self.contract.clone().with_expiry(other.contract.expiry) == other.contract
            && (&self.market, self.tolerance) == (&other.market, other.tolerance)
    }

    /// The contract.
    pub fn contract(&self) -> &Contract {
        &self.contract
    }

    /// The market.
    pub fn market(&self) -> &Market {
        &self.market
    }

    /// The absolute error allowed in the price. Unless set, it is 1e-6 of the spot, or of the amount
    /// if the payoff is cash. Under Heston it is 1e-5.
    pub fn tolerance(&self) -> f64 {
        self.tolerance_at(self.market.spot)
    }

    pub(crate) fn tolerance_at(&self, spot: f64) -> f64 {
        self.tolerance.unwrap_or_else(|| {
            let size = self.contract.payoff.cash().filter(|&amount| amount > 0.0).unwrap_or(spot);
            size / if self.market.heston().is_some() { 1e5 } else { 1e6 }
        })
    }
}
