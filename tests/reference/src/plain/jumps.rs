//! The jump term `lambda (E[u(x exp(z))] - u(x))` as a dense matrix, for a `u` that is linear between
//! the nodes and beyond the last.

use nalgebra::{DMatrix, DVector, DVectorView};

use super::line::Line;
use crate::Jumps;

pub(super) struct Integral {
    matrix: DMatrix<f64>,
    /// What jumps past a knock-out's barrier bring.
    rebates: DVector<f64>,
}

impl Integral {
    /// `knocked_out` gives the rebate at a spot where the option is dead.
    pub(super) fn new(
        jumps: &Jumps,
        line: &Line,
        knocked_out: impl Fn(f64) -> Option<f64>,
    ) -> Self {
        let (x, size) = (&line.nodes, line.nodes.len());
        let (mut matrix, mut rebates) = (DMatrix::zeros(size, size), DVector::zeros(size));
        for i in 1..size {
            let mut before = [0.0; 2];
            for j in 1..size {
                let level = if j + 1 == size { f64::INFINITY } else { (x[j] / x[i]).ln() };
                let below = [jumps.below(level, 0.0), x[i] * jumps.below(level, 1.0)];
                let [chance, mean] = [0, 1].map(|part| below[part] - before[part]);
                before = below;
                if let Some(rebate) = knocked_out(x[j - 1].midpoint(x[j])) {
                    rebates[i] += chance * rebate;
                    continue;
                }
                let upper = (mean - chance * x[j - 1]) / (x[j] - x[j - 1]);
                matrix[(i, j - 1)] += chance - upper;
                matrix[(i, j)] += upper;
            }
            matrix[(i, i)] -= 1.0;
        }
        Self { matrix: jumps.intensity * matrix, rebates: jumps.intensity * rebates }
    }
}

/// The jump term of one row of values, from step to step.
#[derive(Clone, Default)]
pub(super) struct Source {
    /// The term at the start of the last step, and that step's length.
    last: Option<(DVector<f64>, f64)>,
}

impl Source {
    /// The term in the middle of a step of `dt` from `u`, by linear extrapolation.
    pub(super) fn next(&mut self, integral: Option<&Integral>, u: &[f64], dt: f64) -> Vec<f64> {
        let Some(integral) = integral.filter(|_| !u.is_empty()) else { return vec![0.0; u.len()] };
        let now = &integral.matrix * DVectorView::from(u) + &integral.rebates;
        let middle = match self.last.replace((now.clone(), dt)) {
            Some((before, length)) => &now + 0.5 * dt / length * (&now - before),
            None => now,
        };
        middle.data.into()
    }
}
