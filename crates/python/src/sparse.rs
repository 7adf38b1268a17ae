//! The backslash, for SciPy's matrices.

use std::time::{Duration, Instant};

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use thetagrid_solvers::{
    Accuracy, Choice, Complementarity, Condition, CsrMatrix, Error, LeastSquares, Options, Solver,
    backward_error, complementarity_residual,
};

use crate::{refusal, worker};

/// A canonical CSR matrix, and vectors stored one after another.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct System<'py> {
    shape: (usize, usize),
    offsets: PyReadonlyArray1<'py, usize>,
    columns: PyReadonlyArray1<'py, usize>,
    values: PyReadonlyArray1<'py, f64>,
    b: PyReadonlyArray1<'py, f64>,
    guess: Option<PyReadonlyArray1<'py, f64>>,
    obstacle: Option<PyReadonlyArray1<'py, f64>>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings {
    solver: String,
    preconditioner: Option<String>,
    tol: Option<f64>,
    omega: Option<f64>,
    sweeps: Option<usize>,
    max_iterations: Option<usize>,
    restart: Option<usize>,
    time_limit: Option<f64>,
    memory_budget: Option<usize>,
    threads: Option<i64>,
}

impl Settings {
    fn options(self) -> PyResult<Options> {
        let mut options = Options::new().with_method(self.solver.parse().map_err(refusal)?);
        options = options.with_parallel(true);
        if let Some(name) = self.preconditioner {
            options = options.with_preconditioner(name.parse().map_err(refusal)?);
        }
        if let Some(seconds) = self.time_limit {
            let limit = Duration::try_from_secs_f64(seconds).ok().filter(|it| !it.is_zero());
            let fault = || refusal(format!("time_limit is {seconds}: use seconds above 0"));
            options = options.with_time_limit(limit.ok_or_else(fault)?);
        }
        options = self.tol.into_iter().fold(options, Options::with_tolerance);
        options = self.omega.into_iter().fold(options, Options::with_omega);
        options = self.sweeps.into_iter().fold(options, Options::with_sweeps);
        options = self.max_iterations.into_iter().fold(options, Options::with_max_iterations);
        options = self.restart.into_iter().fold(options, Options::with_restart);
        Ok(self.memory_budget.into_iter().fold(options, Options::with_memory_budget))
    }
}

#[derive(IntoPyObject)]
pub(crate) struct Report {
    solver: &'static str,
    preconditioner: &'static str,
    reason: String,
    iterations: usize,
    backward_error: f64,
    condition: Option<f64>,
    rank: Option<usize>,
    residual: Option<f64>,
    omega: Option<f64>,
    memory_bytes: usize,
    setup_seconds: f64,
    solve_seconds: f64,
    warning: Option<String>,
}

impl Report {
    /// The report of a solve that has just ended, before any examination of it.
    fn new(choice: &Choice, iterations: usize, start: Instant, factored: Instant) -> Self {
        Self {
            solver: choice.method().name(),
            preconditioner: choice.preconditioner().name(),
            reason: choice.reason().to_owned(),
            iterations,
            backward_error: 0.0,
            condition: None,
            rank: None,
            residual: None,
            omega: None,
            memory_bytes: 0,
            setup_seconds: (factored - start).as_secs_f64(),
            solve_seconds: factored.elapsed().as_secs_f64(),
            warning: None,
        }
    }
}

#[pyfunction]
pub(crate) fn solve<'py>(
    py: Python<'py>,
    system: System<'py>,
    settings: Settings,
) -> PyResult<(Bound<'py, PyArray1<f64>>, Report)> {
    let (threads, options, (rows, width)) = (settings.threads, settings.options()?, system.shape);
    if system.guess.is_some() && !options.method().is_iterative() {
        let method = options.method();
        return Err(refusal(format!(
            "guess is for an iterative solver, and the solver is {method}"
        )));
    }
    let (offsets, columns) = (system.offsets.to_vec()?, system.columns.to_vec()?);
    let a = CsrMatrix::try_from_csr_data(rows, width, offsets, columns, system.values.to_vec()?);
    let (a, b) = (a.map_err(refusal)?, system.b.to_vec()?);
    let obstacle = system.obstacle.map(|obstacle| obstacle.to_vec()).transpose()?;
    let zeros = || vec![0.0; b.len() / rows.max(1) * width];
    let mut x = system.guess.map_or_else(|| Ok(zeros()), |guess| guess.to_vec())?;

    let outcome = worker::run(py, threads, move |_| {
        let report = match obstacle {
            None if LeastSquares::is_for(&a, &options) => fitted(&a, &options, &b, &mut x),
            None => linear(&a, &options, &b, &mut x),
            Some(obstacle) => obstructed(&a, &options, &b, &obstacle, &mut x),
        };
        report.map(|report| (x, report))
    });
    let (x, report) = outcome?.map_err(refusal)?;
    Ok((x.into_pyarray(py), report))
}

fn too_few_sweeps(options: &Options, error: f64) -> Option<String> {
    let sweeps = options.sweeps().filter(|_| error > options.tolerance());
    sweeps.map(|sweeps| format!("{sweeps} sweeps have not converged: the error is {error:.1e}"))
}

fn linear(
    a: &CsrMatrix<f64>,
    options: &Options,
    b: &[f64],
    x: &mut [f64],
) -> Result<Report, Error> {
    let start = Instant::now();
    let mut solver = Solver::new(a, &options.with_right_hand_sides(b.len() / a.nrows().max(1)))?;
    let factored = Instant::now();
    let iterations = solver.solve_many(b, x)?.iterations();
    let mut report = Report::new(solver.choice(), iterations, start, factored);
    (report.omega, report.memory_bytes) = (solver.omega(), solver.memory_bytes());

    let Accuracy { backward_error, rowwise_backward_error, condition, .. } =
        solver.examine(b, x)?;
    report.backward_error = backward_error;
    report.condition = condition.map(Condition::estimate);
    report.warning =
        too_few_sweeps(options, rowwise_backward_error).or(condition.and_then(Condition::warning));
    Ok(report)
}

fn fitted(
    a: &CsrMatrix<f64>,
    options: &Options,
    b: &[f64],
    x: &mut [f64],
) -> Result<Report, Error> {
    let start = Instant::now();
    let mut factors = LeastSquares::new(a, options)?;
    let factored = Instant::now();
    let residual = Some(factors.solve(b, x)?);
    let report = Report::new(factors.choice(), 0, start, factored);
    let pairs = x.chunks(a.ncols()).zip(b.chunks(a.nrows()));
    Ok(Report {
        backward_error: pairs.map(|(x, b)| backward_error(a, x, b)).fold(0.0, f64::max),
        condition: Some(factors.condition().estimate()),
        rank: Some(factors.rank()),
        residual,
        warning: factors.warning(),
        memory_bytes: factors.memory_bytes(),
        ..report
    })
}

fn obstructed(
    a: &CsrMatrix<f64>,
    options: &Options,
    b: &[f64],
    obstacle: &[f64],
    x: &mut [f64],
) -> Result<Report, Error> {
    let start = Instant::now();
    let mut solver = Complementarity::new(a, options)?;
    let factored = Instant::now();
    let iterations = solver.solve(b, obstacle, x)?.iterations();
    let report = Report::new(solver.choice(), iterations, start, factored);
    let backward_error = complementarity_residual(a, x, b, obstacle);
    Ok(Report {
        backward_error,
        warning: too_few_sweeps(options, backward_error),
        omega: solver.omega(),
        memory_bytes: solver.memory_bytes(),
        ..report
    })
}
