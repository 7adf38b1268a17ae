//! One complementarity problem, with its rows scaled to a unit diagonal.

use crate::{
    Error, Matrix, Method,
    kernels::{check_length, finite_norm, larger, norm, relative, row_dot, rows},
};

#[derive(Default)]
pub(super) struct Scaling {
    /// 1 / a_ii.
    reciprocal: Vec<f64>,
    /// The norm of the scaled matrix.
    pub(super) matrix_norm: f64,
}

impl Scaling {
    pub(super) fn measure(&mut self, a: &Matrix, method: Method) -> Result<(), Error> {
        self.reciprocal.clear();
        self.matrix_norm = 0.0;
        for (i, (columns, values)) in rows(a).enumerate() {
            let diagonal = columns.iter().position(|&j| j == i).map_or(0.0, |k| values[k]);
            if !diagonal.is_normal() {
                let reason =
                    format!("the diagonal is zero in row {}, so the row has no sign", i + 1);
                return Err(Error::not_applicable(method, reason));
            }
            let (reciprocal, sum) = (1.0 / diagonal, values.iter().map(|v| v.abs()).sum::<f64>());
            self.reciprocal.push(reciprocal);
            self.matrix_norm = larger(self.matrix_norm, sum * reciprocal.abs());
        }
        Ok(())
    }
}

pub(super) struct Problem<'a> {
    pub(super) a: &'a Matrix,
    pub(super) scaling: &'a Scaling,
    pub(super) b: &'a [f64],
    pub(super) obstacle: &'a [f64],
    /// The norm of the scaled right-hand side.
    pub(super) b_norm: f64,
}

/// The two quantities that must be non-negative in a row, and not both positive.
#[derive(Clone, Copy)]
pub(super) struct Slack {
    /// (A w - b) / a_ii.
    pub(super) equation: f64,
    /// w - e.
    pub(super) obstacle: f64,
    /// What rounding alone may put into either.
    pub(super) rounding: f64,
}

impl Slack {
    #[inline]
    pub(super) fn violation(self) -> f64 {
        (if self.obstacle < self.equation { self.obstacle } else { self.equation }).abs()
    }
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        a: &'a Matrix,
        scaling: &'a Scaling,
        b: &'a [f64],
        obstacle: &'a [f64],
        w: &[f64],
    ) -> Result<Self, Error> {
        check_length("right-hand side", b, a.nrows())?;
        check_length("obstacle", obstacle, a.nrows())?;
        check_length("solution", w, a.nrows())?;
        finite_norm("right-hand side", b)?;
        if let Some(row) = obstacle.iter().position(|&e| e.is_nan() || e == f64::INFINITY) {
            return Err(Error::NonFiniteVector { vector: "obstacle", row, value: obstacle[row] });
        }
        let b_norm =
            b.iter().zip(&scaling.reciprocal).map(|(b, r)| (b * r).abs()).fold(0.0, larger);
        Ok(Self { a, scaling, b, obstacle, b_norm })
    }

    #[inline]
    pub(super) fn slacks(&self, w: &'a [f64]) -> impl Iterator<Item = Slack> {
        let data = self.b.iter().zip(&self.scaling.reciprocal).zip(w.iter().zip(self.obstacle));
        rows(self.a).zip(data).map(move |(row, ((b, reciprocal), (value, obstacle)))| {
            let size = (b * reciprocal).abs() + self.scaling.matrix_norm * value.abs();
            Slack {
                equation: (row_dot(row, w) - b) * reciprocal,
                obstacle: value - obstacle,
                rounding: 16.0 * f64::EPSILON * size,
            }
        })
    }

    /// |A| |w| + |b|.
    pub(super) fn scale(&self, w: &[f64]) -> f64 {
        self.scaling.matrix_norm * norm(w) + self.b_norm
    }

    /// |min(A w - b, w - e)|.
    pub(super) fn violation(&self, w: &[f64]) -> f64 {
        self.slacks(w).map(Slack::violation).fold(0.0, larger)
    }

    pub(super) fn residual(&self, w: &[f64]) -> f64 {
        let scale = self.scale(w);
        if scale.is_finite() { relative(self.violation(w), scale) } else { f64::INFINITY }
    }
}

/// A violation below this share of the problem's scale is ignored, even where it is large beside
/// its own row's values, as in the far tail of an option.
pub(super) const NEGLIGIBLE: f64 = 1e-18;
