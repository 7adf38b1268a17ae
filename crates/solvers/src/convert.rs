//! Matrices from other libraries.

use sprs::{CsMatViewI, SpIndex};

use crate::{CooMatrix, Matrix};

/// Copies a `sprs` matrix, stored by rows or by columns.
///
/// ```
/// use thetagrid_solvers::{backslash, from_sprs};
///
/// let a = sprs::CsMat::new_csc((2, 2), vec![0, 2, 3], vec![0, 1, 1], vec![1.0, 2.0, 4.0]);
/// assert_eq!(backslash(&from_sprs(a.view()), &[1.0, 10.0])?, [1.0, 2.0]);
/// # Ok::<(), thetagrid_solvers::Error>(())
/// ```
pub fn from_sprs<I: SpIndex, P: SpIndex>(a: CsMatViewI<'_, f64, I, P>) -> Matrix {
    let mut entries = CooMatrix::new(a.rows(), a.cols());
    for (&value, (i, j)) in a.iter() {
        entries.push(i.index(), j.index(), value);
    }
    Matrix::from(&entries)
}
