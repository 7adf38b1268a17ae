//! Prices under Black-Scholes, to a tolerance.
//!
//! A request passes through these modules, in this order:
//!
//! | Module | Job |
//! |---|---|
//! | [`restate`] | Turns it into a put-like claim, whatever its type, payoff and dividends |
//! | [`layout`] | Cuts the claim's life into stages, and gives each a base mesh and base steps |
//! | [`values`] | Samples the payoff, or what a date leaves, and later reads the value at the spot |
//! | [`solve`] | Marches each stage, in a batch with stages of other contracts |
//! | [`control`] | Extrapolates over refinements, and refines again or stops |
//!
//! [`sweep`] and [`boundary`] drive the same solve to other ends.

mod boundary;
mod control;
mod layout;
mod restate;
mod solve;
mod sweep;
mod values;

pub(crate) use boundary::exercise_boundary;
use control::job::Job;
pub(crate) use solve::schedule::Engine;
pub(crate) use sweep::Sweep;

use crate::Request;
use crate::pricer::Outcome;

/// Prices valid requests on this thread, each into the place beside it.
pub(crate) fn price_all<'a>(
    rows: impl Iterator<Item = (&'a Request, &'a mut Outcome)>,
    greeks: bool,
    engine: Engine,
) {
    let jobs = rows
        .filter_map(|(request, outcome)| Job::start(request, outcome, greeks, engine.most_work()));
    engine.run(jobs, drop);
}
