//! The question put to the pricer.

use crate::contract::{Contract, Payoff};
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

    /// The contract.
    pub fn contract(&self) -> &Contract {
        &self.contract
    }

    /// The market.
    pub fn market(&self) -> &Market {
        &self.market
    }

    /// The absolute error allowed in the price. Unless set, it is 1e-6 of the spot, 1e-6 of the
    /// amount for a cash payoff, and 1e-5 of the spot under Heston.
    pub fn tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(match self.contract.payoff {
            Payoff::Cash(amount) if amount > 0.0 => amount / 1e6,
            _ if self.market.heston().is_some() => self.market.spot / 1e5,
            _ => self.market.spot / 1e6,
        })
    }
}
