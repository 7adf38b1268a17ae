//! Finite-difference option prices to a tolerance, each with an estimate of its error.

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
pub use valuation::{ExerciseRegion, Greeks, ImpliedVol, Valuation};
