//! The formulas of Black, Scholes and Merton, for checks and first guesses. No price comes from here.

/// The standard normal distribution function.
pub(crate) fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * std::f64::consts::FRAC_1_SQRT_2)
}

/// The standard normal density.
pub(crate) fn normal_density(x: f64) -> f64 {
    (-0.5 * x * x).exp() / std::f64::consts::TAU.sqrt()
}

/// Black's formula, undiscounted, and its slope in the `deviation`, which is the vol times the square
/// root of the expiry and is positive. `sign` is 1 for a call and -1 for a put.
pub fn black(sign: f64, forward: f64, strike: f64, deviation: f64) -> (f64, f64) {
    let d1 = (forward / strike).ln() / deviation + 0.5 * deviation;
    let value = forward * normal_cdf(sign * d1) - strike * normal_cdf(sign * (d1 - deviation));
    (sign * value, forward * normal_density(d1))
}
