//! Prices that share no code and no method with the pricer's.
//!
//! The solvers here are slow and plain: second-order differences in the spot itself, TR-BDF2 in time,
//! and policy iteration for early exercise.

mod average;
mod line;
mod march;

use thetagrid_pricing::Payoff;

use crate::Case;

/// A reference price, and how far off it may itself be.
#[derive(Clone, Copy, Debug)]
pub struct Reference {
    /// The price.
    pub price: f64,
    /// An estimate of its error.
    pub error: f64,
}

/// Ever better references, from grids that double, each extrapolated with the one before.
pub fn refinements(case: &Case) -> impl Iterator<Item = Reference> {
    let solve = |refinement| match case.payoff {
        Payoff::Asian(fixings) => average::price(case, fixings, refinement),
        _ => march::price(case, refinement),
    };
    let mut prices = [0.0, solve(1), solve(2)];
    [4, 8, 16, 32].into_iter().map(move |refinement| {
        prices = [prices[1], prices[2], solve(refinement)];
        let [coarse, fine] = [0, 1].map(|i| (4.0 * prices[i + 1] - prices[i]) / 3.0);
        Reference { price: fine, error: (fine - coarse).abs() }
    })
}

/// The distance from `price` to the reference, less what the reference may itself be off by. Grids
/// are refined until they confirm the price to its tolerance, and the last is good to 5 `tol`.
pub fn miss(case: &Case, price: f64) -> f64 {
    let distance = |reference: &Reference| (reference.price - price).abs();
    let (mut grids, mut last) = (refinements(case).inspect(|r| assert!(r.price.is_finite())), None);
    let confirming = grids.find(|r| distance(last.insert(*r)) <= case.tol);
    let reference = confirming.or(last).expect("there are grids");
    assert!(confirming.is_some() || reference.error < 5.0 * case.tol, "{case}: {reference:?}");
    (distance(&reference) - reference.error).max(0.0)
}
