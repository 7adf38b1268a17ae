//! Brennan and Schwartz's projected elimination (1977), with Le Floc'h's double sweep
//! (arXiv 2203.08794).
//!
//! Eliminate from one edge, then substitute back, raising each value to the obstacle. For an
//! M-matrix the result never exceeds the solution, and equals it from the starting edge through
//! the first run of contact. So the larger of the two results, one from each edge, is the solution
//! whenever the contact set is one interval, at either edge or inside. The two sweeps are
//! independent chains, and running them in one loop takes little longer than running one.

use super::problem::{NEGLIGIBLE, Problem};
use crate::{
    Matrix,
    direct::tridiagonal_row,
    kernels::{larger, relative},
};

/// A row after elimination from one edge: y = b scale - behind y_behind, then w = y - ahead w_ahead.
#[derive(Clone, Copy, Default)]
struct Row {
    scale: f64,
    behind: f64,
    ahead: f64,
    y: f64,
}

impl Row {
    #[inline]
    fn eliminated([behind, diagonal, ahead]: [f64; 3], before: Self) -> Self {
        let scale = 1.0 / (diagonal - behind * before.ahead);
        Self { scale, behind: behind * scale, ahead: ahead * scale, y: 0.0 }
    }

    /// A row that refers to nothing ahead, such as a boundary condition, is final at once.
    #[inline]
    fn forward(&mut self, b: f64, obstacle: f64, behind: f64) -> f64 {
        let floor = if self.ahead == 0.0 { obstacle } else { f64::NEG_INFINITY };
        self.y = larger(b * self.scale - self.behind * behind, floor);
        self.y
    }

    #[inline]
    fn backward(&mut self, obstacle: f64, ahead: f64) -> f64 {
        self.y = larger(self.y - self.ahead * ahead, obstacle);
        self.y
    }
}

pub(super) struct BrennanSchwartz {
    /// Step k of the elimination from the first row, and of that from the last.
    steps: Vec<[Row; 2]>,
}

impl BrennanSchwartz {
    pub(super) fn new(rows: usize) -> Self {
        Self { steps: vec![Default::default(); rows] }
    }

    /// A zero pivot needs no test here: it spoils the answer, which is always checked.
    pub(super) fn factor(&mut self, a: &Matrix) {
        let [mut up, mut down] = [Row::default(); 2];
        for (i, step) in self.steps.iter_mut().enumerate() {
            let [left, diagonal, right] = tridiagonal_row(a, a.nrows() - 1 - i);
            up = Row::eliminated(tridiagonal_row(a, i), up);
            down = Row::eliminated([right, diagonal, left], down);
            *step = [up, down];
        }
    }

    /// Returns the residual if w is the solution. Otherwise w is a finite guess at it.
    pub(super) fn solve(&mut self, problem: &Problem<'_>, w: &mut [f64]) -> Option<f64> {
        let n = self.steps.len();
        let (b, obstacle) = (&problem.b[..n], &problem.obstacle[..n]);
        let (mut first, mut second) = (0.0, 0.0);
        for (i, [up, down]) in self.steps.iter_mut().enumerate() {
            first = up.forward(b[i], obstacle[i], first);
            second = down.forward(b[n - 1 - i], obstacle[n - 1 - i], second);
        }
        for (i, [up, down]) in self.steps.iter_mut().enumerate().rev() {
            first = up.backward(obstacle[i], first);
            second = down.backward(obstacle[n - 1 - i], second);
        }
        for (w, (up, down)) in w.iter_mut().zip(self.steps.iter().zip(self.steps.iter().rev())) {
            *w = larger(up[0].y, down[1].y);
        }

        let scale = problem.scale(w);
        if !scale.is_finite() {
            w.fill(0.0);
            return None;
        }
        let (mut worst, mut excess) = (0.0, 0.0);
        for slack in problem.slacks(w) {
            worst = larger(worst, slack.violation());
            // The two sweeps round differently, and a row may draw on both.
            excess = larger(excess, slack.violation() - 16.0 * slack.rounding);
        }
        (excess <= NEGLIGIBLE * scale).then(|| relative(worst, scale))
    }

    pub(super) fn words(&self) -> usize {
        8 * self.steps.len()
    }
}
