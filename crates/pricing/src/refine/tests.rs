//! The loop and the estimate, on an engine whose prices are made up, so that their limit is known.

use std::task::{Context, Poll, Waker};

use approx::assert_abs_diff_eq;
use thetagrid_solvers::Options;

use super::extrapolation::{Extrapolation, correction, refinement};
use super::{Job, Settings};
use crate::claim::{Point, Scenario};
use crate::contract::Contract;
use crate::engine::{Alignment, Convergence, Engine, Family, Limits, Specification};
use crate::error::{Outcome, PricingError};
use crate::market::Market;
use crate::request::Request;
use crate::sensitivity::Quantities;

/// Its price at refinement `m` is what the function in place of its batch gives.
struct MadeUp(f64);

impl Engine for MadeUp {
    type Batch = fn(f64) -> f64;
    type Solution = f64;

    fn new(_: &Request, _: &Scenario, _: Specification, _: Options) -> Self {
        Self(f64::NAN)
    }

    fn convergence(&self, _: &Scenario) -> Convergence {
        Convergence { family: Family::Vanilla, is_smooth: true, least_level: 0, coarse_error: 0.0 }
    }

    fn cost(&self, refinement: usize) -> u64 {
        refinement.pow(2) as u64
    }

    fn limits(&self) -> Limits {
        Limits { price: 10_000, greeks: 10_000 }
    }

    fn truncation_error(&self) -> f64 {
        0.0
    }

    async fn solve(
        &mut self,
        prices: &Self::Batch,
        _: &Scenario,
        refinement: usize,
    ) -> Result<u64, PricingError> {
        self.0 = prices(refinement as f64);
        Ok(self.cost(refinement))
    }

    fn solution(&self) -> &f64 {
        &self.0
    }

    fn read(&self, _: &Scenario, price: &f64, _: Point, _: bool) -> Quantities {
        Quantities::new(*price, 0.0, 0.0, 0.0)
    }

    fn alignment_error(&self, _: &Scenario, _: &f64, _: f64) -> Alignment {
        Alignment::default()
    }
}

/// Refines a put that is worth from 20 to 120 under any model, to a tolerance of 1e-3.
fn refine(prices: fn(f64) -> f64) -> Outcome {
    let request = Request::new(Contract::put(120.0, 1.0), Market::new(100.0).with_vol(0.2));
    let (request, settings) = (request.with_tolerance(1e-3), Settings::default());
    let scenario = Scenario::of(&request)?;
    let job = Job { request: &request, scenario: &scenario, settings: &settings, terms: None };
    let task = std::pin::pin!(job.price::<MadeUp>(&prices));
    match task.poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => panic!("nothing was to be waited for"),
    }
}

fn is_refused(outcome: &Outcome) -> bool {
    matches!(outcome, Err(PricingError::ToleranceNotReached { .. }))
}

#[test]
fn extrapolation_removes_the_terms_that_it_is_meant_to() {
    let value = |level, fourth_order: f64| {
        let square = refinement(level).pow(2) as f64;
        7.0 + 3.0 * (1.0 + fourth_order / square) / square
    };
    for level in 2..8 {
        let three = |fourth_order| {
            Extrapolation::new(level, [2, 1, 0].map(|back| value(level - back, fourth_order)))
        };
        assert_abs_diff_eq!(three(0.0).second_order, 7.0, epsilon = 1e-13);
        assert_abs_diff_eq!(three(0.0).change, 0.0, epsilon = 1e-13);
        assert_abs_diff_eq!(three(-2.0).fourth_order, 7.0, epsilon = 1e-13);
        let two = [level - 1, level].map(|level| value(level, -2.0));
        assert_abs_diff_eq!(two[1] + correction(level, -2.0, two), 7.0, epsilon = 1e-13);
    }
}

#[test]
fn a_second_order_series_stops_at_its_third_level() {
    let valuation = refine(|m| 25.0 + 1.0 / (m * m)).unwrap();
    assert_abs_diff_eq!(valuation.price, 25.0, epsilon = 1e-12);
    assert_eq!(valuation.work, 4 + 9 + 16);
}

#[test]
fn a_term_that_is_not_removed_is_covered_by_the_estimate() {
    let valuation = refine(|m| 25.0 + 1.0 / (m * m) + 2.0 / m.powi(3)).unwrap();
    assert!(valuation.work > 4 + 9 + 16);
    assert_abs_diff_eq!(valuation.price, 25.0, epsilon = valuation.error);
}

#[test]
fn levels_that_agree_on_an_arbitrage_are_not_ok() {
    for prices in [|_| 4073.0, |_| 120.01, |_| 19.99, |_| -1.0] {
        let outcome = refine(prices);
        assert!(is_refused(&outcome), "{outcome:?}");
    }
}

/// The first differences are so small that extrapolation alone would accept them.
#[test]
fn levels_that_move_apart_are_not_ok() {
    let outcome = refine(|m| 25.0 + 6e-5 * m * m);
    assert!(is_refused(&outcome), "{outcome:?}");
}

#[test]
fn a_price_that_is_no_number_is_reported() {
    assert_eq!(refine(|m| if m < 4.0 { 25.0 } else { f64::NAN }), Err(PricingError::Overflow));
}
