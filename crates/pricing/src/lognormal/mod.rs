//! Prices under Black-Scholes, to a tolerance.
//!
//! A request passes through these modules, in this order:
//!
//! | Step | Modules |
//! |---|---|
//! | Restate it as a put-like claim | [`scenario`], [`claim`], [`calendar`], [`asian`], [`touch`] |
//! | Choose the domain and the base grid | [`plan`], [`stage`], [`frame`], [`outlook`], [`features`], [`exercise`], [`resolution`] |
//! | Sample the payoff, or what a date leaves | [`date`], [`piecewise`], [`smoothing`], [`regrid`] |
//! | March, in batches | [`descent`], [`period`], [`schedule`], [`steps`], [`stepper`] |
//! | Read the value at the spot | [`reading`], [`quote`] |
//! | Extrapolate, and refine or stop | [`job`], [`climb`], [`goal`], [`rung`], [`judgement`], [`focus`] |

mod affine;
mod asian;
mod boundary;
mod calendar;
mod claim;
mod climb;
mod coefficients;
mod date;
mod descent;
mod deterministic;
mod exercise;
mod features;
mod focus;
mod frame;
mod goal;
mod interpolation;
mod job;
mod judgement;
mod outlook;
mod pack;
mod period;

mod piecewise;
mod plan;
mod quote;
mod reading;
mod regrid;
mod resolution;
mod rung;
mod scenario;
mod schedule;
mod slice;
mod smoothing;
mod stage;
mod stepper;
mod steps;
mod sweep;
mod touch;
mod watch;

pub(crate) use boundary::exercise_boundary;
use std::cell::RefCell;

use job::{Job, Outcome};
pub(crate) use schedule::Engine;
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
