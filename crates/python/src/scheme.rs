//! The lecture schemes: their prices, their first step and their time levels.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;
use thetagrid_pricing::Request;
use thetagrid_pricing::scheme::{Scheme, SchemeError, Solution, closed_form};
use thetagrid_tables::{FieldError, Fields};

use crate::answers::Answers;
use crate::table::Table;
use crate::{refusal, worker};

const COLUMNS: &[&str] = &["price", "closed_form", "lambda", "iterations", "residual"];

type Array<'py, T> = Bound<'py, PyArray1<T>>;

struct Run {
    request: Request,
    scheme: Scheme,
}

/// A run's outcome without its curve, so that a table of runs holds few curves at a time.
#[derive(Default)]
struct Summary {
    numbers: Vec<f64>,
    solver: &'static str,
    warning: Option<String>,
    failure: Option<String>,
}

impl Run {
    fn read(fields: &Fields<'_>) -> Result<Self, FieldError> {
        Ok(Self { request: fields.request()?, scheme: fields.scheme()? })
    }

    fn solve(&self) -> Result<Solution, SchemeError> {
        self.scheme.solve(self.request.contract(), self.request.market())
    }

    fn summary(self) -> Summary {
        let outcome = self.solve();
        let failure = outcome.as_ref().err().map(SchemeError::to_string);
        let Some(it) = outcome.as_ref().map_or_else(SchemeError::unstable_solution, Some) else {
            return Summary { failure, ..Summary::default() };
        };
        let exact = closed_form(self.request.contract(), self.request.market()).unwrap_or(f64::NAN);
        let residual = it.residual.unwrap_or(f64::NAN);
        Summary {
            numbers: vec![it.price, exact, it.lambda, it.iterations as f64, residual],
            solver: it.solver.method().name(),
            warning: (!it.is_converged).then(|| {
                format!(
                    "the sweeps leave a residual of {residual:.1e}; leave sweeps out to converge"
                )
            }),
            failure,
        }
    }
}

#[pyfunction]
pub(crate) fn scheme(py: Python<'_>, table: &Table, threads: Option<i64>) -> PyResult<Answers> {
    let book = Arc::clone(&table.0);
    worker::run(py, threads, move |interrupt| {
        let mut answers = Answers::new(COLUMNS, book.rows);
        let unread =
            |fault: FieldError| Summary { failure: Some(fault.to_string()), ..Summary::default() };
        let run = |row| Run::read(&book.fields(row)).map_or_else(unread, Run::summary);
        interrupt.batches(book.rows, 1, |rows| {
            for summary in rows.into_par_iter().map(run).collect::<Vec<_>>() {
                answers.solvers.push(summary.solver);
                answers.warnings.extend(summary.warning);
                match summary.failure {
                    None => answers.push(summary.numbers),
                    Some(cause) => answers.fail(summary.numbers, cause),
                }
            }
        });
        answers
    })
}

#[derive(IntoPyObject)]
pub(crate) struct FirstStep<'py> {
    /// Values, columns and row offsets, in SciPy's order.
    matrix: (Array<'py, f64>, Array<'py, usize>, Array<'py, usize>),
    rhs: Array<'py, f64>,
    obstacle: Option<Array<'py, f64>>,
    start: Array<'py, f64>,
    solution: Array<'py, f64>,
}

/// The first step of the table's one run.
#[pyfunction]
pub(crate) fn first_step<'py>(py: Python<'py>, table: &Table) -> PyResult<FirstStep<'py>> {
    let Run { request, scheme } = Run::read(&table.0.fields(0)).map_err(refusal)?;
    let step = move |_: &_| scheme.first_step(request.contract(), request.market());
    let system = worker::run(py, Some(1), step)?.map_err(refusal)?;
    let (offsets, columns, values) = system.matrix.disassemble();
    Ok(FirstStep {
        matrix: (values.into_pyarray(py), columns.into_pyarray(py), offsets.into_pyarray(py)),
        rhs: system.rhs.into_pyarray(py),
        obstacle: system.obstacle.map(|obstacle| obstacle.into_pyarray(py)),
        start: system.start.into_pyarray(py),
        solution: system.step.into_pyarray(py),
    })
}

/// A time, with the spots, the values and the exercised nodes.
type Level<'py> = (f64, Array<'py, f64>, Array<'py, f64>, Array<'py, bool>);

/// Today's level of the table's one run, or all of them. An unstable run has levels too.
#[pyfunction]
pub(crate) fn levels<'py>(py: Python<'py>, table: &Table, all: bool) -> PyResult<Vec<Level<'py>>> {
    let run = Run::read(&table.0.fields(0)).map_err(refusal)?;
    let run = Run { scheme: run.scheme.with_surface(all), ..run };
    let solution = match worker::run(py, Some(1), move |_| run.solve())? {
        Err(SchemeError::Unstable { solution: Some(solution), .. }) => *solution,
        outcome => outcome.map_err(refusal)?,
    };
    let levels = if all { solution.surface } else { vec![solution.curve] };
    let arrays = levels.into_iter().map(|it| {
        let (spots, values) = (it.spots.into_pyarray(py), it.values.into_pyarray(py));
        (it.time, spots, values, it.exercised.into_pyarray(py))
    });
    Ok(arrays.collect())
}
