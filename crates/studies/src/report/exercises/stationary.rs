//! Jacobi, Gauss-Seidel and SOR on a symmetric positive definite system.

use std::f64::consts::PI;

use thetagrid_grid::tridiagonal;
use thetagrid_solvers::{Method, Options, Solver};

use super::PART;
use crate::plot::{Chart, Series};
use crate::report::Topic;
use crate::report::outcome::Outcome;
use crate::report::page::{Finding, Page, Verdict, rough};

const SIZE: usize = 20;

pub(in crate::report) const STATIONARY: Topic = Topic {
    name: "stationary",
    part: PART,
    title: "Jacobi, Gauss-Seidel and SOR on a definite tridiagonal system",
    build: stationary,
};

fn stationary(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "The system has 20 rows [−1, 2, −1] and a right-hand side of ones, so its solution is \
         <i>x<sub>i</sub></i> = <i>i</i> (21 − <i>i</i>) / 2. In the end each sweep multiplies the \
         error by the method's spectral radius.",
    );
    page.equations(&[
        "Jacobi: ρ = cos(π/21), &emsp; Gauss-Seidel: ρ², &emsp; SOR at its best ω: ω − 1",
    ]);
    let matrix = tridiagonal(&[-1.0; SIZE], &[2.0; SIZE], &[-1.0; SIZE])?;
    let exact = (1..=SIZE).map(|i| (i * (SIZE + 1 - i)) as f64 / 2.0);
    let rho = (PI / (SIZE + 1) as f64).cos();
    let omega = 2.0 / (1.0 + (1.0 - rho * rho).sqrt());
    let mut chart = Chart::new("Residual against sweeps", "sweeps", "backward error");
    let (mut counts, mut holds) = (Vec::new(), true);
    page.table(&["solver", "sweeps", "factor per sweep", "in theory", "error in x"]);
    for (options, theory) in [
        (Options::from(Method::Jacobi), rho),
        (Options::from(Method::GaussSeidel), rho * rho),
        (Options::from(Method::Sor).with_omega(omega), omega - 1.0),
    ] {
        let mut solver = Solver::new(&matrix, &options.with_history(true))?;
        let mut x = [0.0; SIZE];
        let sweeps = solver.solve(&[1.0; SIZE], &mut x)?.iterations();
        let (history, half) = (solver.history(), sweeps / 2);
        let factor = (history[sweeps] / history[half]).powf(1.0 / (sweeps - half) as f64);
        let error = x.iter().zip(exact.clone()).fold(0.0, |error, (a, b)| (a - b).abs().max(error));
        let [observed, predicted] = [factor, theory].map(|it| format!("{it:.4}"));
        page.row(options.method(), [sweeps.to_string(), observed, predicted, rough(error)]);
        holds &= error < 1e-8 && (factor.ln() / theory.ln() - 1.0).abs() < 0.1;
        counts.push(sweeps);
        let points = (0..).map(f64::from).zip(history.iter().copied());
        chart = chart.with_series(Series::line(options.method().name(), points));
    }
    page.figure("stationary", chart.with_log_y())?;
    Finding::Solved.given(
        holds,
        format!(
            "All three converge at the rates of the theory: Jacobi in {} sweeps, Gauss-Seidel in \
             {}, and SOR with ω = {omega:.3} in {}.",
            counts[0], counts[1], counts[2]
        ),
    )
}
