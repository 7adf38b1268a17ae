//! Finite-difference option prices to a tolerance, each with an estimate of its error.
//!
//! A [`Contract`] and a [`Market`] make a [`Request`], which a [`Pricer`] answers with a
//! [`Valuation`] or a [`PricingError`]. The pricer chooses its own grids. To run one plain scheme on
//! a grid of your choice, see [`scheme`].
//!
//! ```
//! use approx::assert_abs_diff_eq;
//! use thetagrid_pricing::{Contract, Dividend, Exercise, Market, Pricer, Request};
//!
//! let market = Market::new(100.0).with_rate(0.05).with_vol(0.3).with_dividends([Dividend::cash(0.5, 7.0)]);
//! let call = Contract::call(100.0, 1.0).with_exercise(Exercise::American);
//! let valuation = Pricer::new().price(&Request::new(call, market).with_tolerance(1e-4))?;
//! assert_abs_diff_eq!(valuation.price, 11.32606, epsilon = 1e-4);
//! println!("{valuation:.4}"); // 11.3261 ± 5.8e-5
//! # Ok::<(), thetagrid_pricing::PricingError>(())
//! ```
//!
//! # Tolerance
//!
//! The [tolerance](Request::tolerance) is the absolute error allowed in the price, in the currency of
//! the spot. The pricer refines its grid until its estimate, [`Valuation::error`], is within that. If
//! the finest grid allowed falls short, the answer is an error that still holds the
//! [best price](PricingError::best_effort). The estimate is meant to err on the large side, and is
//! not a bound. Greeks are refined to about 0.2%, whatever the tolerance.
//!
//! # Conventions
//!
//! | Quantity | Convention |
//! |---|---|
//! | Times | Years from today |
//! | Rates, yields, vols | Fractions per year, continuously compounded: 0.05 for 5% |
//! | A [`Curve`] | Instantaneous values: forward rates and forward vols |
//! | Theta | Per year, with expiry and every other date held |
//! | Vega, rho | Per unit: divide by 100 for a point |
//! | Events on one date | American exercise, dividends, the barrier or a fixing, Bermudan exercise or the payoff |
//!
//! Builders check nothing. Every field is checked when it is priced, and an error names it.
//!
//! # Models
//!
//! A [`Market`] has a vol or a [`Curve`] of vols, a [`LocalVol`], or [`Heston`]'s variance. Any of them
//! can have [`Jumps`] on top. Every contract is priced under each, but for an Asian, which needs
//! Black-Scholes. So does a spread, a basket, a max or a min, whose market has a [`SecondAsset`].
//!
//! # Many prices
//!
//! [`Pricer::price_book`] is several times quicker for each contract than [`Pricer::price`], because
//! it fills SIMD lanes, and gives the same bits. [`Pricer::sweep`] reads many strikes off one solve,
//! and [`Pricer::sweep_spots`] many spots.
//!
//! # Features
//!
//! With `serde`, contracts, markets, requests and answers can be serialised.

// The layers. Each uses only those above it.
mod valuation;

mod error;

mod curve;
mod limits;

mod contract;
mod model;

mod market;
mod request;
mod validate;

mod sensitivity;

mod claim;

mod line;
mod march;

mod engine;

mod refine;

mod approximate;
mod display;
pub mod heston;
mod pricer;
pub mod scheme;

pub use contract::{
    Barrier, Contract, Dividend, DividendModel, Exercise, Knock, Observation, OptionType, Payoff,
};
pub use curve::Curve;
pub use error::PricingError;
pub use market::Market;
#[doc(hidden)]
pub use model::black_scholes::black;
pub use model::{Heston, JumpSizes, Jumps, LocalVol, SecondAsset};
pub use pricer::{Grid, Measurement, Pricer};
#[doc(hidden)]
pub use refine::{ErrorTerms, Safety};
pub use request::Request;
pub use thetagrid_solvers::{Method, Preconditioner};
pub use valuation::{ExerciseRegion, Greeks, ImpliedVol, SpotValue, Valuation};
