//! `thetagrid._core`, the compiled part of the Python package.
//!
//! The Python sources beside this crate turn their callers' arguments into flat columns, and the
//! answers back into arrays and frames. In between, `thetagrid-tables` reads the fields as it does
//! for the command line, and `thetagrid-pricing` and `thetagrid-solvers` do all the numerics.

#![cfg(feature = "extension")]

mod answers;
mod fit;
mod pricing;
mod scheme;
mod sparse;
mod table;
mod worker;

use pyo3::PyErr;
use pyo3::exceptions::PyValueError;

/// The compiled part of thetagrid. It is private, and may change in any release.
#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::fit::{Surface, fit};
    #[pymodule_export]
    use crate::pricing::{boundary, implied, price, price_on, sweep, sweep_smiles, sweep_spots};
    #[pymodule_export]
    use crate::scheme::{first_step, levels, scheme};
    #[pymodule_export]
    use crate::sparse::solve;
    #[pymodule_export]
    use crate::table::{LocalVol, Table, field_named, fields};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// A `ValueError`, which the Python side rewords and gives its public class.
fn refusal(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}
