//! A European price under Heston or jumps as an integral, in Lewis's (2001) form. With `k = ln(F / K)`,
//!
//! ```text
//! call = discount (F - sqrt(F K) / pi * integral of Re(exp(i u k) phi(u - i/2)) / (u^2 + 1/4) du)
//! ```
//!
//! A digital is a derivative of this by the strike, which only weights the integrand.

use std::f64::consts::PI;

use nalgebra::{Complex, ComplexField};
use thetagrid_pricing::Payoff;

use crate::{Case, Heston, Model, formulas};

/// Heston's `phi(u - i/2)`, arranged so that the logarithm stays on its branch.
fn transform(Heston { v0, kappa, theta, xi, rho }: Heston, expiry: f64, u: f64) -> Complex<f64> {
    let source = u * u + 0.25;
    let damping = kappa - rho * xi * Complex::new(0.5, u);
    let root = (damping * damping + xi * xi * source).sqrt();
    let limit = -source / (damping + root);
    let (ratio, decay) = (limit * xi * xi / (damping + root), (-root * expiry).exp());
    let integral = limit * expiry - 2.0 / (xi * xi) * ((1.0 - ratio * decay) / (1.0 - ratio)).ln();
    (v0 * limit * (1.0 - decay) / (1.0 - ratio * decay) + kappa * theta * integral).exp()
}

/// A European vanilla or digital, with curves and with proportional or escrowed dividends.
///
/// The integrand is even and analytic within 1/2 of the axis, so the trapezoidal rule converges
/// geometrically. Taking out Black and Scholes's removes those two poles too.
pub fn european(case: &Case) -> f64 {
    let black = formulas::european(case);
    let heston = if let Model::Heston(model) = case.model { Some(model) } else { None };
    let (heston, variance) =
        (heston.filter(|it| it.xi > 0.0), case.model.total_variance(case.expiry));
    let (forward, deviation) = (case.forward(case.expiry), case.deviation());
    let moneyness = (forward / case.strike).ln();
    let weight = |u: f64| match case.payoff {
        Payoff::Cash(amount) => case.sign() * amount / case.strike * Complex::new(-0.5, u),
        Payoff::Asset => case.sign() * Complex::new(0.5, u),
        _ => Complex::from(1.0),
    };
    let tails = heston.map_or(0.0, |it| it.xi * case.expiry.min(1.0))
        + case.jumps.map_or(0.0, |it| it.size());
    let step = 0.15 / (deviation + tails).max(0.02);
    let mut integral = 0.0;
    for u in (0..).map(|index| (f64::from(index) + 0.5) * step) {
        let source = u * u + 0.25;
        let diffusion = heston
            .map_or((-0.5 * source * variance).exp().into(), |it| transform(it, case.expiry, u));
        let own = diffusion
            * case
                .jumps
                .map_or(0.0.into(), |it| case.expiry * it.exponent(Complex::new(0.5, u)))
                .exp();
        let known = (-0.5 * source * deviation * deviation).exp();
        let wave = weight(u) * Complex::new(0.0, u * moneyness).exp();
        integral += step * (wave * (own - known)).re / source;
        if wave.abs() * (diffusion.abs() + known) < 1e-11 * u {
            break;
        }
    }
    black - case.discount(0.0, case.expiry) * (forward * case.strike).sqrt() / PI * integral
}
