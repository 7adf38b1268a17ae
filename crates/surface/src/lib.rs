//! From an option chain to a market that prices anything.
//!
//! A [`Chain`] of [`Quote`]s gives [`Forwards`] by put-call parity, and a [`Fit`] of a [`Model`].
//! The fit's [`Surface`] holds a [`Market`](thetagrid_pricing::Market), and can be saved and loaded.
//!
//! ```
//! use thetagrid_pricing::{Contract, Exercise, OptionType, Pricer, Request};
//! use thetagrid_surface::{Chain, Model, Quote, Surface};
//!
//! // A strike, and the bids of its call and its put.
//! let bids = [(90.0, 13.25, 1.95), (95.0, 9.66, 3.27), (100.0, 6.65, 5.16), (110.0, 2.55, 10.86)];
//! let quotes = bids.into_iter().flat_map(|(strike, call, put)| {
//!     [(OptionType::Call, call), (OptionType::Put, put)]
//!         .map(|(side, bid)| Quote::new(side, strike, 0.5).with_spread(bid, bid + 0.1))
//! });
//! let fit = Chain::new(quotes).with_rate(0.04).fit(Model::LocalVol)?;
//! assert_eq!(fit.summary().inside, 4);
//!
//! let surface = Surface::from_json(&fit.surface().to_json())?; // or save and load
//! assert!((surface.forward(0.5) - 101.5).abs() < 0.1);
//! assert!((surface.vol(100.0, 0.5)? - 0.21).abs() < 0.01);
//! let put = Contract::put(97.0, 0.4).with_exercise(Exercise::American);
//! let valuation = Pricer::new().price(&Request::new(put, surface.market().clone()))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The layers. Each uses only those above it.
mod black;
mod carry;
mod error;
mod least_squares;
mod parallel;

mod chain;
mod slices;

mod flat;

mod forwards;
mod targets;

mod local;
mod stochastic;

mod surface;

mod file;
mod fit;

mod calibrate;

pub use carry::forward;
pub use chain::{Chain, Omission, Origin, Quote};
pub use error::{FileError, FitError, VolError};
pub use fit::{Fit, FittedQuote, SmilePoint, Summary};
pub use forwards::{Expiry, Forwards};
pub use surface::{Model, Surface};
