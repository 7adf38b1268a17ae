//! Prices under Heston, against the Fourier integral, published values and Black-Scholes.

mod contracts;
mod european;
mod fourier;
mod grids;
mod refusals;

use thetagrid_pricing::{Contract, Heston, Market, OptionType, Pricer, Request, Valuation};

/// A vanilla, with every number open to change.
#[derive(Clone, Copy, Debug)]
struct Case {
    is_call: bool,
    spot: f64,
    strike: f64,
    expiry: f64,
    rate: f64,
    dividend_yield: f64,
    v0: f64,
    kappa: f64,
    theta: f64,
    xi: f64,
    rho: f64,
}

/// The put on which the literature tests early exercise.
const PUBLISHED: Case = Case {
    is_call: false,
    spot: 10.0,
    strike: 10.0,
    expiry: 0.25,
    rate: 0.1,
    dividend_yield: 0.0,
    v0: 0.0625,
    kappa: 5.0,
    theta: 0.16,
    xi: 0.9,
    rho: 0.1,
};

/// An index-like put, which breaks Feller's condition.
const SKEWED: Case = Case {
    is_call: false,
    spot: 100.0,
    strike: 105.0,
    expiry: 0.8,
    rate: 0.05,
    dividend_yield: 0.02,
    v0: 0.05,
    kappa: 1.5,
    theta: 0.06,
    xi: 0.7,
    rho: -0.7,
};

impl Case {
    fn contract(self) -> Contract {
        let side = if self.is_call { OptionType::Call } else { OptionType::Put };
        Contract::new(side, self.strike, self.expiry)
    }

    fn market(self) -> Market {
        let model = Heston::new(self.v0)
            .with_reversion(self.kappa, self.theta)
            .with_vol_of_vol(self.xi)
            .with_correlation(self.rho);
        Market::new(self.spot)
            .with_rate(self.rate)
            .with_dividend_yield(self.dividend_yield)
            .with_heston(model)
    }

    fn request(self) -> Request {
        Request::new(self.contract(), self.market())
    }

    /// The root of the variance that is expected to gather by expiry.
    fn deviation(self) -> f64 {
        let decay = self.kappa * self.expiry;
        let share = if decay > 0.0 { -(-decay).exp_m1() / decay } else { 1.0 };
        ((self.theta + (self.v0 - self.theta) * share) * self.expiry).sqrt()
    }
}

#[track_caller]
fn price(contract: Contract, market: Market) -> Valuation {
    Pricer::new().price(&Request::new(contract, market)).unwrap()
}

/// Checks that two prices differ by no more than their own estimates allow.
#[track_caller]
fn assert_agree(a: Valuation, b: Valuation) {
    assert!((a.price - b.price).abs() <= a.error + b.error, "{a:?} against {b:?}");
}
