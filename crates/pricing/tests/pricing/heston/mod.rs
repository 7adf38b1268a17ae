//! Prices under Heston, against the Fourier integral, published values and Black-Scholes.

mod contracts;
mod european;
mod grids;
mod refusals;

use approx::assert_abs_diff_eq;
use thetagrid_pricing::{Contract, Market, OptionType, Pricer, Request, Valuation};
use thetagrid_reference::{Case, Heston, flat, put};

/// The put on which the literature tests early exercise.
pub(crate) fn published() -> Case {
    let case = put().under(Heston { v0: 0.0625, kappa: 5.0, theta: 0.16, xi: 0.9, rho: 0.1 });
    Case { spot: 10.0, strike: 10.0, expiry: 0.25, rate: flat(0.1), carry: flat(0.0), ..case }
}

/// Index-like parameters, which break Feller's condition.
const SKEW: Heston = Heston { v0: 0.05, kappa: 1.5, theta: 0.06, xi: 0.7, rho: -0.7 };

/// A put under [`SKEW`].
pub(crate) fn skewed() -> Case {
    Case { strike: 105.0, expiry: 0.8, tol: 1e-3, ..put().under(SKEW) }
}

/// With S = 100, and the rate, the yield and the parameters in their usual order.
fn vanilla(side: OptionType, strike: f64, expiry: f64, numbers: [f64; 7]) -> Case {
    let [rate, carry, v0, kappa, theta, xi, rho] = numbers;
    let (rate, carry) = (flat(rate), flat(carry));
    let model = Heston { v0, kappa, theta, xi, rho };
    Case { side, strike, expiry, rate, carry, tol: 1e-3, ..put().under(model) }
}

#[track_caller]
fn price(contract: Contract, market: Market) -> Valuation {
    Pricer::new().price(&Request::new(contract, market)).unwrap()
}

/// Checks that two prices differ by no more than their own estimates allow.
#[track_caller]
fn assert_agree(a: Valuation, b: Valuation) {
    assert_abs_diff_eq!(a.price, b.price, epsilon = a.error + b.error);
}
