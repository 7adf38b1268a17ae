//! European time values under Heston's and Bates's models, by Lewis's (2001) integral.
//!
//! With `k` the strike over the forward and `phi` the characteristic function of the log of the spot
//! over the forward, the time value exceeds that of Black's model by
//!
//! ```text
//! sqrt(k) / pi * integral over u > 0 of Re[k^(-iu) (phi_Black - phi)(u - i/2)] / (u^2 + 1/4)
//! ```
//!
//! The difference has no poles, so the trapezoidal rule errs only by the time values at strikes a
//! whole period away.

use std::f64::consts::{PI, TAU};

use nalgebra::{Complex, ComplexField};

use crate::black;

/// The period clears the strikes by so many deviations, and by so many lengths of an exponential tail.
const DEVIATIONS: f64 = 10.0;
const TAILS: f64 = 7.0;
const LONGEST_PERIOD: f64 = 50.0;
/// The integral stops once what is left is about this small, or at so many nodes.
const REMAINDER: f64 = 1e-9;
const MOST_NODES: usize = 8_000;

/// `v0`, `kappa`, `theta`, `xi`, `rho`, and the jumps' intensity, mean and vol.
pub(super) type Parameters = [f64; 8];

/// The characteristic function at `u - i/2`, in the form that has no branch cut (Albrecher and
/// others 2007).
fn characteristic(parameters: &Parameters, expiry: f64, u: f64) -> Complex<f64> {
    let [v0, kappa, theta, xi, rho, intensity, mean, vol] = *parameters;
    let (one, power) = (Complex::from(1.0), Complex::new(0.5, u));
    let beta = kappa - rho * xi * power;
    let root = ComplexField::sqrt(beta * beta + xi * xi * (u * u + 0.25));
    let (low, decay) = (-(u * u + 0.25) / (beta + root), ComplexField::exp(-root * expiry));
    let ratio = xi * xi * low / (beta + root);
    let rest = one - ratio * decay;
    let mut exponent = v0 * low * (one - decay) / rest
        + kappa * theta * (low * expiry - 2.0 / (xi * xi) * ComplexField::ln(rest / (one - ratio)));
    if intensity > 0.0 {
        let jump = ComplexField::exp(power * mean + 0.5 * vol * vol * power * power);
        exponent += intensity * expiry * (jump - one - power * (mean + 0.5 * vol * vol).exp_m1());
    }
    ComplexField::exp(exponent)
}

/// At each strike over the forward, the time value under each of `models`, which must be alike: they
/// share the first one's nodes, so that their differences are smooth.
pub(super) fn time_values<const N: usize>(
    models: &[Parameters; N],
    expiry: f64,
    ratios: &[f64],
) -> Vec<[f64; N]> {
    let [v0, kappa, theta, xi, _, intensity, mean, vol] = models[0];
    let memory = |speed: f64| -(-speed * expiry).exp_m1() / speed;
    let variance = theta * expiry + (v0 - theta) * memory(kappa);
    let jumps = if intensity > 0.0 { mean.abs() + 2.0 * vol } else { 0.0 };
    let clearance = DEVIATIONS * variance.sqrt()
        + TAILS * xi * memory(0.5 * kappa)
        + jumps * (3.0 + 2.0 * (intensity * expiry).sqrt());
    let furthest = ratios.iter().fold(0.0, |most, ratio| ratio.ln().abs().max(most));
    let step = TAU / (furthest + clearance).min(LONGEST_PERIOD);

    // The midpoint rule: the integrand is even, so this is the trapezoidal rule on the whole line.
    let mut terms: Vec<[[f64; N]; 2]> = Vec::new();
    while terms.len() < MOST_NODES {
        let u = (terms.len() as f64 + 0.5) * step;
        let square = u * u + 0.25;
        let control = (-0.5 * variance * square).exp();
        let own = models.each_ref().map(|model| characteristic(model, expiry, u));
        terms.push([own.map(|it| (control - it.re) / square), own.map(|it| -it.im / square)]);
        if own[0].norm_sqr().sqrt().max(control) < REMAINDER * u {
            break;
        }
    }
    let at = |&ratio: &f64| {
        let (sin, cos) = (-0.5 * step * ratio.ln()).sin_cos();
        let (mut phase, mut sums) = (Complex::new(cos, sin), [0.0; N]);
        let turn = phase * phase;
        for [real, imaginary] in &terms {
            for it in 0..N {
                sums[it] += phase.re * real[it] - phase.im * imaginary[it];
            }
            phase *= turn;
        }
        let control = black::time_value(ratio, variance.sqrt()).0;
        sums.map(|sum| control + ratio.sqrt() * step / PI * sum)
    };
    ratios.iter().map(at).collect()
}
