//! Results by column, on their way to NumPy.

use std::fmt::Display;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// Columns of numbers, and what there is to say about some of the rows.
#[derive(IntoPyObject)]
pub(crate) struct Answers {
    #[pyo3(into_py_with = arrays)]
    numbers: Numbers,
    /// The solver that ran, for each row of a scheme.
    pub(crate) solvers: Vec<&'static str>,
    failures: Vec<(usize, String)>,
    pub(crate) warnings: Vec<String>,
    rows: usize,
}

type Numbers = Vec<(&'static str, Vec<f64>)>;

impl Answers {
    pub(crate) fn new(names: &[&'static str], rows: usize) -> Self {
        Self {
            numbers: names.iter().map(|&name| (name, Vec::with_capacity(rows))).collect(),
            solvers: Vec::new(),
            failures: Vec::new(),
            warnings: Vec::new(),
            rows: 0,
        }
    }

    /// Adds a row. The columns that `numbers` does not reach get NaN.
    pub(crate) fn push(&mut self, numbers: impl IntoIterator<Item = f64>) {
        let mut numbers = numbers.into_iter();
        for (_, column) in &mut self.numbers {
            column.push(numbers.next().unwrap_or(f64::NAN));
        }
        self.rows += 1;
    }

    /// Adds a row that failed, with whatever was computed all the same.
    pub(crate) fn fail(&mut self, numbers: impl IntoIterator<Item = f64>, cause: impl Display) {
        self.failures.push((self.rows, cause.to_string()));
        self.push(numbers);
    }
}

fn arrays<'py>(
    numbers: std::borrow::Cow<'_, Numbers>,
    py: Python<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    let arrays = PyDict::new(py);
    for (name, column) in numbers.into_owned() {
        arrays.set_item(name, column.into_pyarray(py))?;
    }
    Ok(arrays.into_any())
}
