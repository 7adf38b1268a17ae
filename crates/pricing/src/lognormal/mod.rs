//! Prices under Black-Scholes, to a tolerance.
//!
//! A request passes through these modules, in this order:
//!
//! | Step | Modules |
//! |---|---|
//! | Restate it as a put-like claim | [`scenario`], [`claim`], [`calendar`], [`asian`], [`touch`] |
//! | Choose the domain and the base grid | [`plan`], [`outlook`], [`perpetual`], [`stage`] |
//! | Sample the payoff, or what a date leaves | [`date`], [`piecewise`], [`smoothing`], [`regrid`] |
//! | March, in batches | [`descent`], [`period`], [`schedule`], [`stepper`] |
//! | Read the value at the spot | [`reading`], [`quote`] |
//! | Extrapolate, and refine or stop | [`job`], [`climb`], [`judgement`] |

mod affine;
mod asian;
mod boundary;
mod calendar;
mod claim;
mod climb;
mod date;
mod descent;
mod deterministic;
mod interpolation;
mod job;
mod judgement;
mod outlook;
mod pack;
mod period;
mod perpetual;
mod piecewise;
mod plan;
mod quote;
mod reading;
mod regrid;
mod scenario;
mod schedule;
mod slice;
mod smoothing;
mod stage;
mod stepper;
mod sweep;
mod touch;
mod watch;

pub(crate) use boundary::exercise_boundary;
use job::{Job, Outcome, Start};
pub(crate) use schedule::Engine;
pub(crate) use sweep::shared_solve;

use crate::Request;

/// Prices valid requests on this thread, and hands each outcome to `deliver` with its index.
pub(crate) fn price_all<'a>(
    requests: impl Iterator<Item = (usize, &'a Request)>,
    greeks: bool,
    engine: Engine,
    mut deliver: impl FnMut(usize, Outcome),
) {
    let expected = requests.size_hint().1.unwrap_or(0);
    let (mut indices, mut jobs) = (Vec::with_capacity(expected), Vec::with_capacity(expected));
    for (index, request) in requests {
        match Job::start(request, greeks, engine.most_work()) {
            Start::Known(outcome) => deliver(index, outcome),
            Start::Job(job) => {
                indices.push(index);
                jobs.push(job);
            }
        }
    }
    engine.run(&mut jobs);
    for (index, job) in indices.into_iter().zip(jobs) {
        if let Some(outcome) = job.outcome {
            deliver(index, outcome);
        }
    }
}
