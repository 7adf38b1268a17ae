//! The formulas of Black, Scholes and Merton, for checks and first guesses. No price comes from here.

/// The standard normal distribution function.
pub(crate) fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * std::f64::consts::FRAC_1_SQRT_2)
}

/// The standard normal density.
pub(crate) fn normal_density(x: f64) -> f64 {
    (-0.5 * x * x).exp() / std::f64::consts::TAU.sqrt()
}

/// Black's formula, undiscounted. `sign` is 1 for a call and -1 for a put, and `deviation` is the
/// vol times the square root of the expiry.
pub(crate) fn black(sign: f64, forward: f64, strike: f64, deviation: f64) -> f64 {
    if deviation <= 0.0 {
        return (sign * (forward - strike)).max(0.0);
    }
    let d1 = (forward / strike).ln() / deviation + 0.5 * deviation;
    sign * (forward * normal_cdf(sign * d1) - strike * normal_cdf(sign * (d1 - deviation)))
}
