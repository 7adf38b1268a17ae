//! What the pricer is checked against: contracts as plain data, seeded draws of them, and prices
//! that share no code with the pricer's.

mod case;
mod command;
mod draw;
pub mod formulas;
pub mod fourier;
mod model;
pub mod plain;
mod steps;

pub use case::{Case, Payout, best_effort, call, cash, put, share};
pub use draw::{Draw, draws};
pub use model::{Heston, Model, flat_vol};
pub use steps::{Steps, flat};
