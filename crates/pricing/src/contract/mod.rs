//! What is priced, and the calendar of its events, in terms of the spot. No model and no grid.

mod barrier;
mod calendar;
mod dividend;
mod terms;

pub use barrier::{Barrier, Knock, Observation};
pub(crate) use calendar::{Date, SAME_TIME, dates, is_no_later};
pub use dividend::{Dividend, DividendModel};
pub use terms::{Contract, Exercise, OptionType, Payoff};
