//! The test that Cholesky, conjugate gradients and MINRES share.
//!
//! A finite-difference matrix with identity rows at its edges is not symmetric, since the
//! interior rows refer to the edges and not the reverse. But a row with nothing off its diagonal
//! fixes its unknown at once, and what matters is the matrix that is left.

use crate::{
    Error, Matrix, Method,
    kernels::{entry, rows},
};

/// A matrix that is symmetric, with a diagonal of one sign, once its fixed rows are eliminated.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symmetry {
    /// The rows with nothing off the diagonal.
    pub(crate) fixed: Vec<bool>,
    /// The sign of the other rows' diagonal: -1 for a matrix that can only be negative definite.
    pub(crate) sign: f64,
    next: Vec<usize>,
}

/// Whether each row has nothing off its diagonal.
pub(crate) fn fixed_rows(a: &Matrix) -> impl Iterator<Item = bool> {
    rows(a).enumerate().map(|(i, (columns, values))| {
        columns.iter().zip(values).all(|(&j, &value)| j == i || value == 0.0)
    })
}

impl Symmetry {
    /// Tests `a`, and says why `method` does not apply if it fails.
    pub(crate) fn inspect(&mut self, a: &Matrix, method: Method) -> Result<(), Error> {
        self.inspect_mirror(a, method)?;
        let first_free = self.fixed.iter().position(|&fixed| !fixed);
        self.sign = first_free.map_or(1.0, |i| entry(a, i, i).signum());

        let is_wrong = |&i: &usize| !self.fixed[i] && entry(a, i, i) * self.sign <= 0.0;
        let Some(i) = (0..a.nrows()).find(is_wrong) else { return Ok(()) };
        let reason = format!(
            "the matrix is not positive definite: its diagonal is {:?} in row {}; use sparse-lu, \
             minres or gmres",
            entry(a, i, i),
            i + 1
        );
        Err(Error::not_applicable(method, reason))
    }

    /// The same, whatever the signs on the diagonal.
    pub(crate) fn inspect_mirror(&mut self, a: &Matrix, method: Method) -> Result<(), Error> {
        self.fixed.clear();
        self.fixed.extend(fixed_rows(a));
        // Each row's next entry that no earlier row has asked for, so that none is searched for.
        let (offsets, all_columns, all_values) = a.csr_data();
        offsets.clone_into(&mut self.next);
        for (i, (columns, values)) in rows(a).enumerate().filter(|&(i, _)| !self.fixed[i]) {
            for (&j, &value) in columns.iter().zip(values).filter(|&(&j, _)| !self.fixed[j]) {
                let (at, end) = (&mut self.next[j], offsets[j + 1]);
                while *at < end && all_columns[*at] < i {
                    *at += 1;
                }
                let is_stored = *at < end && all_columns[*at] == i;
                let mirror = if is_stored { all_values[*at] } else { 0.0 };
                *at += usize::from(is_stored);
                if (value - mirror).abs() > 4.0 * f64::EPSILON * value.abs() {
                    let (i, j) = (i + 1, j + 1);
                    let reason = format!(
                        "the matrix is not symmetric: entry ({i}, {j}) is {value:?} and ({j}, {i}) \
                         is {mirror:?}; use sparse-lu, bicgstab or gmres"
                    );
                    return Err(Error::not_applicable(method, reason));
                }
            }
        }
        let zeros = (0..a.nrows()).find(|&i| self.fixed[i] && entry(a, i, i) == 0.0);
        zeros.map_or(Ok(()), |i| Err(Error::singular(format!("row {} is all zeros", i + 1))))
    }

    pub(crate) fn holds(a: &Matrix) -> bool {
        Self::default().inspect(a, Method::Cholesky).is_ok()
    }
}
