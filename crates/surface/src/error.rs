//! Why there is no fit, and why a file is no surface.

use thetagrid_pricing::PricingError;

/// Why a chain cannot be fitted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// Too few of its quotes tell a vol.
    #[error(
        "only {usable} of the {quotes} quotes can be used, and this fit needs {needed}: \
         {commonest}give more contracts that have a bid and an ask"
    )]
    #[non_exhaustive]
    TooFewQuotes {
        /// How many do.
        usable: usize,
        /// How many there are.
        quotes: usize,
        /// How many would do.
        needed: usize,
        /// The commonest reason for which the others were left out, as a clause.
        commonest: String,
    },
    /// Parity has nothing to work on, and nothing else gives the forward.
    #[error(
        "no strike has a price for both its call and its put, so parity cannot find the forward: \
         give --spot and --rate, and any --yield or --dividends"
    )]
    NoForward,
    /// It has more expiries than the limit.
    #[error("the chain has {0} expiries, and the limit is {1}: give fewer, all from one moment")]
    TooManyExpiries(usize, usize),
    /// Its calls and puts imply no believable forward or discount factor.
    #[error(
        "at the expiry of {0:.4} years the calls and puts imply no believable forward: check that \
         the strikes and the prices have one unit, and that calls and puts are not swapped"
    )]
    NoParity(f64),
    /// The pricer refuses its spot, its curves or its dividends.
    #[error(transparent)]
    Market(#[from] PricingError),
}

/// Why a surface cannot be read or written. The message names the file, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct FileError(pub(crate) String);

/// Why a surface has no implied vol at some strike and expiry.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum VolError {
    /// The option is all but worthless.
    #[error(
        "an option struck at {strike} with {years} years to run is worth too little to tell a \
         vol: ask nearer the forward"
    )]
    #[non_exhaustive]
    TooFar {
        /// Its strike.
        strike: f64,
        /// The years to its expiry.
        years: f64,
    },
    /// It cannot be priced.
    #[error(transparent)]
    Pricing(#[from] PricingError),
}
