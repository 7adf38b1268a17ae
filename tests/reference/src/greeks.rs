//! The greeks as arrays, and the errors that the docs allow them.

use thetagrid_pricing::Greeks;

/// Each greek's name, and the error allowed in it: relative, plus absolute for a spot of 100.
pub const ALLOWED: [(&str, f64, f64); 8] = [
    ("delta", 1e-4, 2e-4),
    ("gamma", 2e-3, 1e-5),
    ("theta", 2e-3, 2e-3),
    ("vega", 2e-3, 2e-3),
    ("rho", 2e-3, 2e-3),
    ("vanna", 1e-2, 2e-3),
    ("volga", 1e-2, 5e-2),
    ("charm", 1e-2, 1e-3),
];

/// The greeks in that order.
pub fn values(it: &Greeks) -> [f64; 8] {
    [it.delta, it.gamma, it.theta, it.vega, it.rho, it.vanna, it.volga, it.charm]
}

/// The estimated errors of the first five.
pub fn errors(it: &Greeks) -> [f64; 5] {
    [it.delta_error, it.gamma_error, it.theta_error, it.vega_error, it.rho_error]
}

/// The error allowed in the greek at `index`, if it should be `want`.
pub fn allowed(index: usize, want: f64) -> f64 {
    let (_, relative, absolute) = ALLOWED[index];
    relative * want.abs() + absolute
}
