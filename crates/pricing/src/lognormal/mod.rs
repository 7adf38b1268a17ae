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

use std::cell::RefCell;

pub(crate) use boundary::exercise_boundary;
use control::job::{Job, Outcome};
pub(crate) use solve::schedule::Engine;
pub(crate) use sweep::shared_solve;

use crate::Request;

/// Prices valid requests on this thread, and hands each outcome to `deliver` with its index.
pub(crate) fn price_all<'a>(
    requests: impl Iterator<Item = (usize, &'a Request)>,
    greeks: bool,
    engine: Engine,
    deliver: impl FnMut(usize, Outcome),
) {
    let deliver = RefCell::new(deliver);
    let jobs = requests.filter_map(|(index, request)| {
        let job = Job::start(index, request, greeks, engine.most_work());
        job.map_err(|outcome| deliver.borrow_mut()(index, outcome)).ok()
    });
    engine.run(jobs, |mut job| job.deliver(&mut *deliver.borrow_mut()));
}
