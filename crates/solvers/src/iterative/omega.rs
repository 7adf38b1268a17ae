//! The choice of SOR's relaxation factor.
//!
//! If the eigenvalues of the Jacobi matrix J = I - D⁻¹A fill an ellipse with real semi-axis α and
//! imaginary semi-axis β, the best factor for a consistently ordered matrix is
//!
//! ω = 2 / (1 + √(1 - α² + β²))
//!
//! (Young, *Iterative Solution of Large Linear Systems*, chapter 6). A diagonal similarity turns each
//! pair J_ij, J_ji of a tridiagonal or separable stencil into ±√|J_ij J_ji|. Pairs of like sign
//! (diffusion) then form a symmetric matrix, whose spectral radius is α. Pairs of unlike sign
//! (strong convection) form a skew-symmetric one, which gives β. Lanczos finds both.
//!
//! That ω is best for the worst error. A smooth error, such as a time step's, dies faster under a
//! larger one, so ω - 1 is raised to a power a little below 1.

use crate::{
    Matrix,
    kernels::{axpy, dot, entry, multiply, norm},
};

/// On heat matrices this shares the loss about evenly between rough and smooth errors.
const TOWARDS_SMOOTH: f64 = 0.875;

/// The relaxation factor for a matrix with no zero on its diagonal.
pub(super) fn young(a: &Matrix) -> f64 {
    let diagonal: Vec<f64> = (0..a.nrows()).map(|i| entry(a, i, i)).collect();
    let pair = |(i, j, value): (usize, usize, &f64)| {
        if i == j { 0.0 } else { value / diagonal[i] * (entry(a, j, i) / diagonal[j]) }
    };
    let products: Vec<f64> = a.triplet_iter().map(pair).collect();
    let mut part = a.clone();
    let mut squared_radius = |sign: f64| {
        for (value, product) in part.values_mut().iter_mut().zip(&products) {
            *value = (sign * product).max(0.0).sqrt();
        }
        perron_root(&part, sign).powi(2)
    };
    let (alpha_squared, beta_squared) = (squared_radius(1.0), squared_radius(-1.0));
    // Past 1 Jacobi itself may diverge, and the theory says nothing.
    if !(alpha_squared < 1.0 && beta_squared.is_finite()) {
        return 1.0;
    }
    let omega = 2.0 / (1.0 + (1.0 - alpha_squared + beta_squared).sqrt());
    if omega > 1.0 { 1.0 + (omega - 1.0).powf(TOWARDS_SMOOTH) } else { omega }
}

/// The largest eigenvalue ρ of a non-negative symmetric matrix, until 1 - sign ρ² is settled to 1%.
fn perron_root(s: &Matrix, sign: f64) -> f64 {
    const MOST_STEPS: usize = 4096;
    if norm(s.values()) == 0.0 {
        return 0.0;
    }
    let n = s.nrows();
    let (mut v, mut before, mut w) =
        (vec![(n as f64).sqrt().recip(); n], vec![0.0; n], vec![0.0; n]);
    // The diagonal of the Lanczos matrix, each entry with the off-diagonal one before it.
    let mut lanczos: Vec<(f64, f64)> = Vec::new();
    let (mut beta, mut root) = (0.0, 0.0);
    for step in 1..=MOST_STEPS {
        multiply(s, &v, &mut w);
        let alpha = dot(&v, &w);
        axpy(-alpha, &v, &mut w);
        axpy(-beta, &before, &mut w);
        lanczos.push((alpha, beta));
        beta = dot(&w, &w).sqrt();
        let exhausted = !(beta > 1e-12 && beta.is_finite());
        if exhausted || (step >= 4 && step.is_power_of_two()) {
            let earlier = std::mem::replace(&mut root, largest_eigenvalue(&lanczos));
            let gap = 1.0 - sign * root * root;
            if exhausted || gap <= 0.0 || root * root - earlier * earlier <= 0.01 * gap {
                break;
            }
        }
        std::mem::swap(&mut before, &mut v);
        v.iter_mut().zip(&w).for_each(|(v, w)| *v = w / beta);
    }
    root
}

/// Bisection: a shift lies above every eigenvalue when all pivots of shift I - T are positive.
fn largest_eigenvalue(tridiagonal: &[(f64, f64)]) -> f64 {
    let is_above = |shift: f64| {
        let mut pivot = 1.0;
        tridiagonal.iter().all(|&(alpha, beta)| {
            pivot = shift - alpha - beta * beta / pivot;
            pivot > 0.0
        })
    };
    let bound = tridiagonal.iter().map(|(alpha, beta)| alpha.abs() + beta).fold(0.0, f64::max);
    let (mut low, mut high) = (0.0, 2.0 * bound);
    for _ in 0..44 {
        let middle = 0.5 * (low + high);
        if is_above(middle) { high = middle } else { low = middle }
    }
    high
}
