//! Vega and rho, without a bump.
//!
//! The derivative of `u` by a parameter solves the pricing equation with a source. By smooth pasting
//! it is zero on the exercise boundary, however that moves. What it would be for a European, a sum of
//! `u`, `u_y` and `u_yy`, takes care of the source, and what is left solves the premium's own equation
//! with other boundary values. With the expiry as the unit of time, and a deviation `s`,
//!
//! ```text
//! u_r = u_y - u + A,      u_q = -u_y - B,      u_s = s (u_yy - u_y) - 2 (r A - q B) / s.
//! ```
//!
//! The two *exercise terms* are `A = tau` and `B = tau exp(y)` on the boundary, so they are the
//! interest and the dividends that are left to earn at exercise, discounted, for each unit of rate.
//! Each costs one more right-hand side in a step.

use super::put::Put;

/// `u_r`, `u_q` and `u_s`, from `u` with its two derivatives, and the exercise terms.
pub(super) fn by_parameters(
    put: &Put,
    [u, slope, curvature]: [f64; 3],
    [a, b]: [f64; 2],
) -> [f64; 3] {
    let gain = put.rate * a - put.dividend_yield * b;
    [slope - u + a, -slope - b, put.deviation * (curvature - slope) - 2.0 * gain / put.deviation]
}
