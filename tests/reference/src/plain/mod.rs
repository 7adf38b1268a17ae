//! Prices from solvers that share no code with the pricer's.
//!
//! They are slow and plain: second-order differences in the spot itself, on grids that double until
//! their own extrapolated values settle. They never see the price that they are to check.

mod average;
mod diffusion;
mod heston;
mod jumps;
mod line;
mod march;
mod pair;

use thetagrid_pricing::Payoff;

use crate::{Case, Model, Reference};

/// The price to within `accuracy`, or to what the finest grid gives.
pub fn price(case: &Case, accuracy: f64) -> Reference {
    if case.payoff == Payoff::Spread && case.strike == 0.0 {
        return price(&case.in_second_asset(), accuracy);
    }
    refine(case, accuracy, |refinement| match case.payoff {
        _ if case.second.is_some() => pair::price(case, refinement),
        Payoff::Asian(fixings) => average::price(case, fixings, refinement),
        _ => march::solve(case, refinement)[0],
    })
}

/// Likewise the gamma, of any contract but an Asian.
pub fn gamma(case: &Case, accuracy: f64) -> Reference {
    refine(case, accuracy, |refinement| march::solve(case, refinement)[1])
}

/// Two extrapolated values can agree by chance, so the error is also at least this share of the one
/// before, or at first of the correction that extrapolation made.
const LEAST_DECAY: f64 = 1.0 / 16.0;

fn refine(case: &Case, accuracy: f64, solve: impl Fn(usize) -> f64) -> Reference {
    let finest = match (&case.model, case.jumps) {
        (Model::Heston(_), Some(_)) => 4,
        (Model::Heston(_), None) => 8,
        _ if case.second.is_some() => 8,
        (_, Some(_)) => 16,
        (_, None) => 32,
    };
    let extrapolate = |coarse: f64, fine: f64| (4.0 * fine - coarse) / 3.0;
    let (mut refinement, mut last) = (2, solve(2));
    let value = extrapolate(solve(1), last);
    let mut reference = Reference { value, error: (value - last).abs() };
    loop {
        refinement *= 2;
        let fine = solve(refinement);
        let value = extrapolate(last, fine);
        assert!(value.is_finite(), "{case}: the plain solver gave {value}");
        let error = (value - reference.value).abs().max(LEAST_DECAY * reference.error);
        (reference, last) = (Reference { value, error }, fine);
        if error <= accuracy || refinement == finest {
            return reference;
        }
    }
}
