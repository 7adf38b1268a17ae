//! Finite-difference option prices to a tolerance, each with an estimate of its error.
//!
//! A [`Contract`] and a [`Market`] make a [`Request`], which a [`Pricer`] answers with a
//! [`Valuation`] or a [`PricingError`]. The pricer chooses its own grids. To run one plain scheme on
//! a grid of your choice, see [`scheme`].
//!
//! ```
//! use thetagrid_pricing::{Contract, Dividend, Exercise, Market, Pricer, Request};
//!
//! let market = Market::new(100.0).with_rate(0.05).with_vol(0.3).with_dividends([Dividend::cash(0.5, 7.0)]);
//! let call = Contract::call(100.0, 1.0);
//! let book = [Exercise::European, Exercise::American]
//!     .map(|exercise| Request::new(call.clone().with_exercise(exercise), market.clone()));
//!
//! let results = Pricer::new().with_greeks(true).price_book(&book);
//! let (european, american) = (results[0].clone()?, results[1].clone()?);
//! assert!(american.price > european.price && american.error <= 1e-4);
//! # Ok::<(), thetagrid_pricing::PricingError>(())
//! ```

mod closed_form;
mod contract;
mod curve;
mod error;
mod extrapolation;
pub mod heston;
mod implied;
mod lognormal;
mod march;
mod market;
mod pricer;
mod request;
pub mod scheme;
mod validate;
mod valuation;

pub use contract::{Barrier, Contract, Exercise, Knock, Observation, OptionType, Payoff};
pub use curve::Curve;
pub use error::PricingError;
pub use market::{Dividend, DividendModel, Heston, Market};
pub use pricer::Pricer;
pub use request::Request;
pub use thetagrid_solvers::{Method, Preconditioner};
pub use valuation::{ExerciseRegion, Greeks, ImpliedVol, Valuation};
