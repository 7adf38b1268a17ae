//! What the pricer is checked against: contracts as plain data, seeded draws of them, and prices
//! that share no code with the pricer's.
//!
//! The tests use them, and so does the command `trust`, which scores each of the [`FAMILIES`].

mod case;
mod command;
mod draw;
mod family;
pub mod formulas;
pub mod fourier;
pub mod greeks;
mod jumps;
mod model;
pub mod pair;
pub mod plain;
mod score;
mod source;
mod steps;

pub use case::{Case, Payout, best_effort, call, cash, put, share};
pub use draw::{Draw, draws, seed};
pub use family::{FAMILIES, Family};
pub use jumps::{Jumps, Sizes};
pub use model::{Heston, Model, Smile, flat_vol};
pub use pair::Second;
pub use score::{Score, allowed_too_low};
pub use source::{Reference, Source};
pub use steps::{Steps, flat};
