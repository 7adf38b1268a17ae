//! Jacobi and ILU(0) preconditioning (Saad, *Iterative Methods for Sparse Linear Systems*, 10.3).

use std::ops::Range;

use super::Weights;
use crate::{
    Error, Matrix, Method, Options, Preconditioner,
    kernels::{entry, row_dot},
};

/// The approximate inverse M⁻¹.
pub(super) struct Inverse {
    kind: Preconditioner,
    method: Method,
    /// The reciprocal of each pivot.
    scale: Vec<f64>,
    /// L, less its unit diagonal, and U, on the matrix's own pattern.
    factors: Vec<f64>,
    /// Where each row's diagonal entry is stored.
    diagonal: Vec<usize>,
}

impl Inverse {
    pub(super) fn new(options: &Options) -> Self {
        let (kind, method) = (options.preconditioner.unwrap_or_default(), options.method);
        Self { kind, method, scale: Vec::new(), factors: Vec::new(), diagonal: Vec::new() }
    }

    pub(super) fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        self.scale.clear();
        let outcome = match self.kind {
            Preconditioner::None => Ok(()),
            Preconditioner::Jacobi => (0..a.nrows()).try_for_each(|i| self.pivot(entry(a, i, i))),
            Preconditioner::Ilu0 => self.factor_incompletely(a),
        };
        outcome.map_err(|row| {
            let reason = format!(
                "the {} preconditioner meets a zero on the diagonal in row {}; use none, or sparse-lu",
                self.kind,
                row + 1
            );
            Error::not_applicable(self.method, reason)
        })
    }

    /// Takes the next row's pivot, or returns that row if the pivot is zero.
    fn pivot(&mut self, pivot: f64) -> Result<(), usize> {
        if !pivot.is_normal() {
            return Err(self.scale.len());
        }
        self.scale.push(1.0 / pivot);
        Ok(())
    }

    /// Elimination row by row, dropping every update that falls outside the pattern.
    fn factor_incompletely(&mut self, a: &Matrix) -> Result<(), usize> {
        let (offsets, columns, values) = a.csr_data();
        values.clone_into(&mut self.factors);
        self.diagonal.clear();
        for i in 0..a.nrows() {
            let (start, end) = (offsets[i], offsets[i + 1]);
            let diagonal = start + columns[start..end].binary_search(&i).map_err(|_| i)?;
            for at in start..diagonal {
                let k = columns[at];
                self.factors[at] *= self.scale[k];
                let (sources, targets) = (self.diagonal[k] + 1..offsets[k + 1], at + 1..end);
                let multiplier = self.factors[at];
                for (source, target) in shared_columns(columns, sources, targets) {
                    self.factors[target] -= multiplier * self.factors[source];
                }
            }
            self.diagonal.push(diagonal);
            self.pivot(self.factors[diagonal])?;
        }
        Ok(())
    }

    /// M⁻¹ r, which is put in z unless it is r itself. Any preconditioner undoes the scale of the
    /// rows. Without one, the `weights` must.
    pub(super) fn apply<'v>(
        &self,
        a: &Matrix,
        weights: Weights<'_>,
        r: &'v [f64],
        z: &'v mut [f64],
    ) -> &'v [f64] {
        match (self.kind, weights, &self.scale[..]) {
            (Preconditioner::None, Weights::Unit, _) => return r,
            (Preconditioner::None, Weights::Rows(scale), _)
            | (Preconditioner::Jacobi, _, scale) => {
                z.iter_mut().zip(r).zip(scale).for_each(|((z, r), scale)| *z = r * scale);
            }
            (Preconditioner::Ilu0, ..) => {
                let (offsets, columns) = (a.row_offsets(), a.col_indices());
                let part = |start, end| (&columns[start..end], &self.factors[start..end]);
                for (i, &diagonal) in self.diagonal.iter().enumerate() {
                    z[i] = r[i] - row_dot(part(offsets[i], diagonal), z);
                }
                for (i, &diagonal) in self.diagonal.iter().enumerate().rev() {
                    // The nearest unknown was found last, so its term comes last.
                    let (columns, values) = part(diagonal + 1, offsets[i + 1]);
                    let terms = columns.iter().zip(values).rev();
                    z[i] =
                        terms.fold(z[i], |rest, (&j, value)| rest - value * z[j]) * self.scale[i];
                }
            }
        }
        z
    }

    pub(super) fn words(&self) -> usize {
        self.scale.len() + self.factors.len() + self.diagonal.len()
    }
}

/// The places, in two sorted runs of `columns`, that hold the same column. The longer run is
/// searched and not walked, so that a dense row costs each other row only a logarithm.
fn shared_columns(
    columns: &[usize],
    first: Range<usize>,
    second: Range<usize>,
) -> impl Iterator<Item = (usize, usize)> {
    let is_swapped = first.len() > second.len();
    let (short, long) = if is_swapped { (second, first) } else { (first, second) };
    short.filter_map(move |at| {
        let found = long.start + columns[long.clone()].binary_search(&columns[at]).ok()?;
        Some(if is_swapped { (found, at) } else { (at, found) })
    })
}
